//! The sums over every subset of half of a neuron's sources.

use super::chunk::{CHUNK, Chunk};
use crate::base::error::Result;
use crate::base::simd::vectorized;
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace, series};
use crate::exact::weight::{Atoms, Interval, Support};
use crate::network::ConnectionId;

/// The most distinct atoms that one half may have over all its subsets.
const MAX_PLACES: usize = 4096;
/// Atoms no further apart than this share of the slack are one. Merging in both halves then moves a
/// sum by too little to change a tie.
const MERGE_DISTANCE: f64 = 0.25;

/// The sources in a subset, each with a count of 1. The first source is the highest bit.
pub(super) fn subset_inputs(sources: &[ConnectionId], subset: usize) -> Vec<(ConnectionId, u32)> {
    sources
        .iter()
        .rev()
        .enumerate()
        .filter(|(bit, _)| subset >> bit & 1 == 1)
        .map(|(_, &id)| (id, 1))
        .collect()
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
    sources: &'s [ConnectionId],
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
    pub fn new(
        work: &mut Workspace,
        threshold: f64,
        sources: &'s [ConnectionId],
        slack: f64,
    ) -> Result<Self> {
        let sum_of = |subset| {
            let inputs = subset_inputs(sources, subset);
            CriticalStimulus::new(work, threshold, &inputs, slack)
        };
        let sums: Vec<_> = (0..1 << sources.len()).map(sum_of).collect();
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
            places.sort_by(f64::total_cmp);
            places.dedup_by(|later, kept| *later - *kept <= MERGE_DISTANCE * slack);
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
            sources,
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
    /// Each source doubles the subsets that are known. If a subset's continuous part has the
    /// spectrum `S`, and its atoms `D`, then a source with the spectrum `φ` makes `S` into
    ///
    /// ```text
    /// (1 − p) S + p (S + D) φ    for a continuous weight that is present with probability p
    /// S φ                        for a discrete connection
    /// ```
    pub fn spectra(
        &self,
        work: &mut Workspace,
        period: f64,
        first: usize,
        weights: Chunk,
        spectra: &mut Vec<Chunk>,
    ) {
        // `D` is a subset's atomic mass times the spectrum of its discrete sources. Subsets with
        // the same discrete sources share that spectrum.
        let mut discrete_spectra = vec![weights];
        let mut discrete_index = vec![0];
        // The empty subset has no continuous part, so its chunk stays 0.
        spectra.resize(self.len(), Chunk::ZERO);
        for (bit, &id) in self.sources.iter().rev().enumerate() {
            let (without_source, with_source) = spectra.split_at_mut(1 << bit);
            let pairs = without_source.iter().zip(with_source);
            if let Some(input) = work.input(id) {
                let p = input.probability;
                let own = Chunk::of_sequence(input.weight.harmonics(0.0, period), first);
                for (subset, (old, new)) in pairs.enumerate() {
                    let atomic_mass = self.atomic_masses[subset];
                    let discrete = &discrete_spectra[discrete_index[subset]];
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
                discrete_index.extend_from_within(..);
            } else {
                let spectrum = work.discrete_spectrum(id, Tilt::NONE, period, first + CHUNK);
                let own = Chunk::of_spectrum(spectrum, first);
                for (old, new) in pairs {
                    *new = old.times(&own);
                }
                let known = discrete_spectra.len();
                for index in 0..known {
                    discrete_spectra.push(discrete_spectra[index].times(&own));
                }
                for subset in 0..1 << bit {
                    discrete_index.push(discrete_index[subset] + known);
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
