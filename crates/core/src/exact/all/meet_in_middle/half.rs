//! The sums over every subset of half of a neuron's sources.

use std::ops::Range;

use super::chunk::{CHUNK, Chunk};
use super::pools::SourcePool;
use crate::base::error::Result;
use crate::base::math::{set_bits, sort_and_merge};
use crate::base::simd::vectorized;
use crate::base::slack::Slack;
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace, series};
use crate::exact::weight::{Atoms, Interval, Support};
use crate::network::{ConnectionId, Network, NeuronGroup};

/// The most distinct atoms that one half may have over all its subsets.
const MAX_PLACES: usize = 4096;
/// Atoms no further apart than this share of the slack are one. Merging in both halves then moves a
/// sum by too little to change a tie.
const MERGE_DISTANCE: f64 = 0.25;

/// Some of a neuron's inputs.
#[derive(Clone, Copy)]
pub(in crate::exact::all) struct Inputs<'s> {
    pub threshold: f64,
    /// The input that stands for a random threshold, or the absent one.
    pub threshold_input: ConnectionId,
    /// The first is the highest bit of a subset.
    pub sources: &'s [ConnectionId],
    /// The connection of a source in a pool is the one that it has if it is chosen.
    pub pools: &'s [SourcePool],
    pub stimulus: usize,
    pub slack: f64,
}

impl<'s> Inputs<'s> {
    fn source(self, bit: usize) -> ConnectionId {
        self.sources[self.sources.len() - 1 - bit]
    }

    fn is_pooled(self, bit: usize) -> bool {
        self.pools.iter().any(|pool| pool.mask >> bit & 1 == 1)
    }

    /// The critical stimulus while a subset of the sources is active.
    pub fn sum(self, work: &mut Workspace, subset: usize) -> CriticalStimulus {
        let network: &Network = work.network;
        let delivered = |bit: usize| {
            (
                network.delivered(self.source(bit), subset >> bit & 1 == 1),
                1,
            )
        };
        let independent = (0..self.sources.len()).filter(|&bit| !self.is_pooled(bit));
        let mut neuron = NeuronGroup {
            stimulus: self.stimulus,
            active: false,
            count: 1,
            threshold: self.threshold,
            slack: Slack::constant(self.slack),
            inputs: independent.map(delivered).collect(),
            pools: Vec::new(),
        };
        neuron.inputs.push((self.threshold_input, 1));
        for pool in self.pools {
            let mut kinds: Vec<_> = set_bits(pool.mask).map(delivered).collect();
            kinds.push((ConnectionId::ABSENT, pool.without_weight));
            neuron.add_pool(pool.draws, kinds);
        }
        neuron.inputs.retain(|&(id, _)| id != ConnectionId::ABSENT);
        CriticalStimulus::of(work, &neuron)
    }

    /// The bits of the second half.
    pub(super) fn low_bits(self) -> usize {
        (1 << self.sources.len().div_ceil(2)) - 1
    }

    /// The pools of each half, with its own bits. None may lie in both.
    pub(super) fn pools_of_halves(self) -> [Vec<SourcePool>; 2] {
        let low = self.low_bits();
        let (second, mut first): (Vec<SourcePool>, Vec<SourcePool>) =
            self.pools.iter().partition(|pool| pool.mask & low != 0);
        for pool in &mut first {
            pool.mask >>= low.count_ones();
        }
        [first, second]
    }

    /// The first half has the threshold.
    pub(super) fn halves(self, pools: &'s [Vec<SourcePool>; 2]) -> [Self; 2] {
        let (first, second) = self.sources.split_at(self.sources.len() / 2);
        let without_threshold = Self {
            threshold: 0.0,
            threshold_input: ConnectionId::ABSENT,
            sources: second,
            pools: &pools[1],
            ..self
        };
        let with_threshold = Self {
            sources: first,
            pools: &pools[0],
            ..self
        };
        [with_threshold, without_threshold]
    }
}

/// An atom of one subset's sum.
pub(super) struct IndexedAtom {
    /// An index into [`Half::places`].
    pub place: usize,
    pub mass: f64,
}

/// The part of a subset's law in which some continuous weight is present.
pub(super) struct ContinuousPart {
    pub mass: f64,
    /// Its mean times its mass.
    pub moment: f64,
}

/// Each vector but `places` has an entry for each subset.
pub(super) struct Half<'s> {
    inputs: Inputs<'s>,
    pub sums: Vec<CriticalStimulus>,
    /// Copies of the sums' supports, close together for the loop over all pairs.
    pub supports: Vec<Support>,
    /// The probability that no continuous weight is present.
    atomic_masses: Vec<f64>,
    /// Incomplete if [`Self::has_too_many_atoms`].
    pub atoms: Vec<Vec<IndexedAtom>>,
    /// The distinct places of all atoms, in order.
    pub places: Vec<f64>,
    /// An interval that holds every sum but for rounding.
    pub window: Interval,
}

impl<'s> Half<'s> {
    pub fn new(work: &mut Workspace, inputs: Inputs<'s>) -> Result<Self> {
        let Inputs {
            threshold, slack, ..
        } = inputs;
        let subsets = 0..1 << inputs.sources.len();
        let sums: Vec<_> = subsets.map(|subset| inputs.sum(work, subset)).collect();
        let atomic_masses: Vec<f64> = sums
            .iter()
            .map(|sum| sum.shares(work, Tilt::NONE).none)
            .collect();

        let mut discrete_laws = Vec::new();
        let mut places: Vec<f64> = Vec::new();
        for sum in &sums {
            work.control.check()?;
            if places.len() > MAX_PLACES {
                break;
            }
            let law = sum.atoms(work);
            places.extend(law.points.iter().map(|atom| threshold + atom.at));
            sort_and_merge(&mut places, |_| MERGE_DISTANCE * slack);
            discrete_laws.push(law);
        }
        let atoms = discrete_laws
            .iter()
            .zip(&atomic_masses)
            .map(|(law, &mass)| indexed_atoms(law, threshold, mass, &places))
            .collect();

        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for sum in &sums {
            let (first, last) = series::window(work, sum, Tilt::NONE);
            low = low.min(first);
            high = high.max(last);
        }
        Ok(Self {
            inputs,
            supports: sums.iter().map(|sum| sum.support).collect(),
            sums,
            atomic_masses,
            atoms,
            places,
            window: (low, high),
        })
    }

    /// The number of subsets.
    pub fn len(&self) -> usize {
        self.sums.len()
    }

    pub fn has_too_many_atoms(&self) -> bool {
        self.places.len() > MAX_PLACES
    }

    pub fn has_atoms(&self) -> bool {
        self.atoms.iter().any(|atoms| !atoms.is_empty())
    }

    pub fn continuous_parts(&self) -> Vec<ContinuousPart> {
        let part = |(sum, atomic_mass): (&CriticalStimulus, &f64)| ContinuousPart {
            mass: 1.0 - atomic_mass,
            moment: sum.mean - atomic_mass * sum.discrete_mean,
        };
        self.sums
            .iter()
            .zip(&self.atomic_masses)
            .map(part)
            .collect()
    }

    /// For each subset, the mass of its continuous part, which bounds that part's whole spectrum.
    pub fn continuous_masses(&self) -> Vec<f64> {
        self.atomic_masses.iter().map(|mass| 1.0 - mass).collect()
    }

    /// For each subset, a bound on the spectrum of its continuous part from a half-octave upward.
    pub fn envelopes(&self, work: &mut Workspace, half_octave: i32) -> Vec<f64> {
        // The error of truncation is half of this bound.
        let envelope = |sum| 2.0 * series::unresolved(work, sum, Tilt::NONE, half_octave, true);
        self.sums.iter().map(envelope).collect()
    }

    /// Fills `spectra` with those of the subsets' continuous parts, without the threshold, at the
    /// harmonics from `first` on, and times `weights`.
    ///
    /// Each source doubles the subsets that are known.
    pub fn spectra(
        &self,
        work: &mut Workspace,
        period: f64,
        first: usize,
        weights: Chunk,
        spectra: &mut Vec<Chunk>,
    ) {
        let network = work.network;
        let mut term = |id: ConnectionId| Term::new(work, id, period, first);
        spectra.resize(self.len(), Chunk::ZERO);
        spectra[0] = Chunk::ZERO;
        let mut atomic = AtomicParts {
            spectra: vec![weights],
            parts: vec![(1.0, 0)],
        };

        if let Some(threshold) = term(self.inputs.threshold_input) {
            threshold.add_in_place(&mut spectra[..1], &mut atomic);
        }
        for (bit, &id) in self.inputs.sources.iter().rev().enumerate() {
            let (silent, active) = spectra.split_at_mut(1 << bit);
            atomic.parts.extend_from_within(..);
            if self.inputs.is_pooled(bit) {
                active[..silent.len()].copy_from_slice(silent);
                continue;
            }
            if let Some(term) = term(id) {
                for ((old, new), &part) in silent.iter().zip(active).zip(&atomic.parts) {
                    term.add(old, atomic.of(part), new);
                }
                term.add_to_atoms(&mut atomic, 1 << bit..2 << bit);
            }
            if let Some(term) = term(network.delivered(id, false)) {
                term.add_in_place(silent, &mut atomic);
            }
        }

        // Discrete pools come last, so that the spectra of the atoms need not follow them.
        let mut pools = self.inputs.pools.to_vec();
        let is_discrete = |pool: &SourcePool| {
            let first_source = self.inputs.source(pool.mask.trailing_zeros() as usize);
            network.connection(first_source).weight.is_discrete()
        };
        pools.sort_by_key(is_discrete);
        for pool in pools.into_iter().filter(|pool| pool.draws > 0) {
            let source = |bit: usize| {
                let spectrum = |active| {
                    let delivered = network.delivered(self.inputs.source(bit), active);
                    term(delivered).map_or(Chunk::ONE, |term| term.spectrum)
                };
                (1 << bit, [false, true].map(spectrum))
            };
            let sources: Vec<_> = set_bits(pool.mask).map(source).collect();
            let mut of_pool = vec![Chunk::ZERO; pool.mask + 1];
            pool.spectra(&sources, &mut of_pool);
            let emptiness = (!is_discrete(&pool)).then(|| pool.emptiness());
            for (subset, spectrum) in spectra.iter_mut().enumerate() {
                let term = Term::of_pool(of_pool[subset & pool.mask], emptiness);
                let old = *spectrum;
                term.add(&old, atomic.of(atomic.parts[subset]), spectrum);
                atomic.parts[subset].0 *= emptiness.unwrap_or(1.0);
            }
        }
    }
}

/// The spectra of the subsets' atoms. Subsets with the same discrete terms share one.
struct AtomicParts {
    spectra: Vec<Chunk>,
    /// For each subset, the mass of its atoms and the index of their spectrum.
    parts: Vec<(f64, usize)>,
}

impl AtomicParts {
    fn of(&self, (mass, index): (f64, usize)) -> (f64, &Chunk) {
        (mass, &self.spectra[index])
    }
}

/// The spectrum `φ` of a discrete connection, or of a continuous weight.
struct Term {
    spectrum: Chunk,
    /// The probability `p` that a continuous weight is present.
    presence: Option<f64>,
}

impl Term {
    /// `None` for the absent connection.
    fn new(work: &mut Workspace, id: ConnectionId, period: f64, first: usize) -> Option<Self> {
        if id == ConnectionId::ABSENT {
            return None;
        }
        let input = work.input(id);
        let spectrum = match &input {
            Some(input) => Chunk::of_sequence(input.weight.harmonics(0.0, period), first),
            None => Chunk::of_spectrum(
                work.discrete_spectrum(id, Tilt::NONE, period, first + CHUNK),
                first,
            ),
        };
        Some(Self {
            spectrum,
            presence: input.map(|input| input.probability),
        })
    }

    /// A continuous pool has an `emptiness` q. Where it has a weight, its spectrum is
    /// `(φ − q) / (1 − q)`.
    fn of_pool(mut spectrum: Chunk, emptiness: Option<f64>) -> Self {
        if let Some(q) = emptiness.filter(|&q| q > 0.0) {
            spectrum.re = spectrum.re.map(|re| (re - q) / (1.0 - q));
            spectrum.im = spectrum.im.map(|im| im / (1.0 - q));
        }
        Self {
            spectrum,
            presence: emptiness.map(|q| 1.0 - q),
        }
    }

    /// If a sum's continuous part has the spectrum `S`, and its atoms `D`, this term makes `S` into
    ///
    /// ```text
    /// (1 − p) S + p (S + D) φ    for a continuous weight
    /// S φ                        for a discrete connection
    /// ```
    fn add(&self, old: &Chunk, (atomic_mass, discrete): (f64, &Chunk), new: &mut Chunk) {
        let own = &self.spectrum;
        let Some(p) = self.presence else {
            *new = old.times(own);
            return;
        };
        vectorized! {
            for k in 0..CHUNK {
                let re = old.re[k] + atomic_mass * discrete.re[k];
                let im = old.im[k] + atomic_mass * discrete.im[k];
                let present_re = re * own.re[k] - im * own.im[k];
                let present_im = re * own.im[k] + im * own.re[k];
                new.re[k] = (1.0 - p) * old.re[k] + p * present_re;
                new.im[k] = (1.0 - p) * old.im[k] + p * present_im;
            }
        }
    }

    /// Adds this term to the first subsets, whose continuous parts have these spectra.
    fn add_in_place(&self, spectra: &mut [Chunk], atomic: &mut AtomicParts) {
        for (spectrum, &part) in spectra.iter_mut().zip(&atomic.parts) {
            let old = *spectrum;
            self.add(&old, atomic.of(part), spectrum);
        }
        self.add_to_atoms(atomic, 0..spectra.len());
    }

    fn add_to_atoms(&self, atomic: &mut AtomicParts, subsets: Range<usize>) {
        let mut products = vec![None; atomic.spectra.len()];
        for (mass, index) in &mut atomic.parts[subsets] {
            match self.presence {
                Some(p) => *mass *= 1.0 - p,
                None => {
                    *index = *products[*index].get_or_insert_with(|| {
                        atomic
                            .spectra
                            .push(atomic.spectra[*index].times(&self.spectrum));
                        atomic.spectra.len() - 1
                    });
                }
            }
        }
    }
}

/// The atoms of `law`, moved by the threshold and scaled to a total of `mass`.
fn indexed_atoms(law: &Atoms, threshold: f64, mass: f64, places: &[f64]) -> Vec<IndexedAtom> {
    let mut atoms = Vec::new();
    if mass > 0.0 {
        for atom in &law.points {
            let places_below = places.partition_point(|&place| place <= threshold + atom.at);
            atoms.push(IndexedAtom {
                place: places_below.saturating_sub(1),
                mass: mass * atom.mass,
            });
        }
    }
    atoms
}
