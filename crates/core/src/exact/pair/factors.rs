//! Many factors of one neuron. They share few laws, which are evaluated once at common nodes. Each
//! factor is then a sum over the nodes.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::mesh::{Integrands, MAX_VALUES, Mesh};
use super::sources::{Key, Keys, Sources, Term};
use crate::base::error::Result;
use crate::base::math::sort_and_merge;
use crate::base::parallel;
use crate::base::simd::vectorized;
use crate::exact::neuron::{CriticalCdf, CriticalStimulus, EVERYWHERE};
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{ConnectionId, Role, TieCutoffs};

/// The error allowed in the probability of a pair, which the neurons share equally.
const TOLERANCE: f64 = 8e-7;
/// No factor is asked for a smaller error, which only smooth laws could reach.
const MIN_TOLERANCE: f64 = 2e-9;
/// The shares of a factor's tolerance for each of its three laws, and for the quadrature.
const CDF_SHARE: f64 = 0.2;
const QUADRATURE_SHARE: f64 = 0.5;
/// The error of adding up a factor: some tens of roundings of a number below 1.
const SUM_ROUNDING: f64 = 1e-14;
/// Lighter atoms are left out. A million of them stay within that rounding.
const MIN_ATOM: f64 = 1e-20;
/// The independent sums of a loop over the nodes, which fill a vector.
const LANES: usize = 8;

/// What is asked of two states.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PairEvent {
    /// Each is the other's successor.
    Cycle,
    BothStationary,
}

/// One neuron's probability of doing its part.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Factor {
    pub value: f64,
    /// It is 0 only where the supports decide the value.
    pub error: f64,
}

impl Factor {
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// The probability that so many such neurons all do their part.
    pub fn pow(self, count: u32) -> Probability {
        match (self.value, self.error) {
            (0.0, 0.0) => Probability::ZERO,
            (1.0, 0.0) => Probability::ONE,
            (value, error) => Probability::about(value, error).pow(count),
        }
    }
}

/// One factor that is wanted.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub keys: Keys,
    pub own: Role,
    /// The caller's number for it.
    pub entry: usize,
}

/// The neuron whose factors are computed. Its fixed threshold is moved to the stimulus's side.
pub(super) struct Neuron<'a, 'n> {
    pub exact: &'a Exact<'n>,
    pub event: PairEvent,
    pub x: f64,
    pub cutoffs: TieCutoffs,
    pub slack: f64,
    pub tolerance: f64,
}

/// The laws of some cases, and the two lists in which they stand.
struct Laws {
    cdfs: Vec<CriticalCdf>,
    /// Indices into `cdfs`.
    shared: Vec<usize>,
    remainders: Vec<usize>,
    /// For each case, its place among `shared`, and its two places among `remainders`.
    places: Vec<[usize; 3]>,
}

/// The atoms of the shared laws, where ties matter.
struct AtomNodes {
    /// For each shared law, nodes with their masses.
    atoms: Vec<Vec<(usize, f64)>>,
    /// For each remainder and node, the probability that a silent neuron fires, and an active one.
    fires: Vec<Vec<[f64; 2]>>,
}

impl<'a, 'n> Neuron<'a, 'n> {
    pub fn new(exact: &'a Exact<'n>, target: usize, event: PairEvent, stimuli: &[f64]) -> Self {
        let network = exact.network();
        let stimulus = network.stimulus_of(target);
        let threshold = network.threshold(target);
        let cutoffs = network.neuron_cutoffs(target, stimuli[stimulus]);
        Self {
            exact,
            event,
            x: stimuli[stimulus] - threshold,
            cutoffs: TieCutoffs {
                active: cutoffs.active - threshold,
                silent: cutoffs.silent - threshold,
            },
            slack: network.slack(target).at(stimuli[stimulus]),
            tolerance: (TOLERANCE / network.neurons() as f64).max(MIN_TOLERANCE),
        }
    }

    /// `sources` gives those of a case's entry.
    pub fn factors(
        &self,
        cases: &[Case],
        sources: &(impl Fn(usize) -> Vec<Sources> + Sync),
    ) -> Result<Vec<Factor>> {
        let laws = self.laws(cases, sources)?;
        let pick = |indices: &[usize]| -> Vec<&CriticalCdf> {
            indices.iter().map(|&law| &laws.cdfs[law]).collect()
        };
        let integrands = Integrands {
            shared: &pick(&laws.shared),
            remainders: &pick(&laws.remainders),
            x: self.x,
            slack: self.slack,
        };
        let borders = integrands.borders();
        let atom_places = self.atom_places(integrands.shared);

        let values =
            integrands.values(borders.len()) + 2 * atom_places.len() * laws.remainders.len();
        if values > MAX_VALUES / 2 && cases.len() > 1 {
            drop(laws);
            let (first, second) = cases.split_at(cases.len() / 2);
            return Ok([
                self.factors(first, sources)?,
                self.factors(second, sources)?,
            ]
            .concat());
        }

        let mesh = integrands.mesh(
            &borders,
            QUADRATURE_SHARE * self.tolerance,
            self.exact.control(),
        )?;
        let atoms = self.atom_nodes(integrands, &atom_places);
        let factor = |(case, &places): (&Case, &[usize; 3])| {
            self.exact.control().check()?;
            Ok(self.factor(case.own, places, integrands, &mesh, &atoms))
        };
        cases
            .par_iter()
            .zip(&laws.places)
            .with_min_len(64)
            .map(factor)
            .collect()
    }

    fn laws(
        &self,
        cases: &[Case],
        sources: &(impl Fn(usize) -> Vec<Sources> + Sync),
    ) -> Result<Laws> {
        let mut examples: Vec<(usize, Term)> = Vec::new();
        let mut law_of: FxHashMap<Key, usize> = FxHashMap::default();
        let mut lists = [Vec::new(), Vec::new()];
        let mut place_of = [FxHashMap::<Key, usize>::default(), FxHashMap::default()];
        let mut places = Vec::with_capacity(cases.len());
        for case in cases {
            places.push(Term::ALL.map(|term| {
                let key = case.keys.terms[term as usize];
                let list = usize::from(term != Term::Shared);
                *place_of[list].entry(key).or_insert_with(|| {
                    let law = law_of.entry(key).or_insert_with(|| {
                        examples.push((case.entry, term));
                        examples.len() - 1
                    });
                    lists[list].push(*law);
                    lists[list].len() - 1
                })
            }));
        }

        let network = self.exact.network();
        let cdf = |&(entry, term): &(usize, Term)| {
            let delivered = |some: Sources| (some.delivered(network, term), some.count);
            let mut inputs: Vec<_> = sources(entry).into_iter().map(delivered).collect();
            inputs.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
            crate::network::merge_equal(&mut inputs);
            self.exact.with_workspace(|work| {
                let sum = CriticalStimulus::new(work, 0.0, &inputs, self.slack);
                CriticalCdf::new(work, sum, CDF_SHARE * self.tolerance, EVERYWHERE)
            })
        };
        let [shared, remainders] = lists;
        Ok(Laws {
            cdfs: parallel::try_map(examples.iter(), cdf)?,
            shared,
            remainders,
            places,
        })
    }

    /// Atoms that are far closer than the slack are one, which changes no tie.
    fn atom_places(&self, shared: &[&CriticalCdf]) -> Vec<f64> {
        let atoms = shared.iter().flat_map(|law| law.atoms(MIN_ATOM));
        let mut places: Vec<f64> = atoms.map(|atom| atom.at).collect();
        sort_and_merge(&mut places, |_| self.slack / 4.0);
        places
    }

    fn atom_nodes(&self, integrands: Integrands, places: &[f64]) -> AtomNodes {
        let atoms = |law: &&CriticalCdf| {
            let node = |at: f64| places.partition_point(|&place| place <= at) - 1;
            law.atoms(MIN_ATOM)
                .map(|atom| (node(atom.at), atom.mass))
                .collect()
        };
        let fires = |law: &&CriticalCdf| {
            let at_place = |&s: &f64| {
                [false, true].map(|active| law.below(self.x - s, self.cutoffs.of(active) - s))
            };
            places.iter().map(at_place).collect()
        };
        AtomNodes {
            atoms: integrands.shared.iter().map(atoms).collect(),
            fires: parallel::map(integrands.remainders, fires),
        }
    }

    fn factor(
        &self,
        own: Role,
        [shared, first, second]: [usize; 3],
        laws: Integrands,
        mesh: &Mesh,
        nodes: &AtomNodes,
    ) -> Factor {
        let now = own.values();
        let next = match self.event {
            PairEvent::Cycle => own.swapped().values(),
            PairEvent::BothStationary => now,
        };
        let remainders = [laws.remainders[first], laws.remainders[second]];

        // The supports alone can rule out a step, or make both certain.
        let can_give = |state: usize, fires: bool| {
            let support = laws.shared[shared]
                .sum
                .support
                .plus(remainders[state].sum.support);
            support.has_mass(self.cutoffs.of(now[state]), self.slack, !fires)
        };
        if !(can_give(0, next[0]) && can_give(1, next[1])) {
            return Factor::default();
        }
        if !(can_give(0, !next[0]) || can_give(1, !next[1])) {
            return Factor::new(1.0, 0.0);
        }

        let outcome = Outcome::new(next, self.exact.network().has_spins());
        let at_atom = |&(node, mass): &(usize, f64)| {
            let g = nodes.fires[first][node][usize::from(now[0])];
            let h = nodes.fires[second][node][usize::from(now[1])];
            mass * outcome.probability(g, h)
        };
        let from_atoms: f64 = nodes.atoms[shared].iter().map(at_atom).sum();
        let from_mesh = outcome.integral(
            &mesh.masses[shared],
            &mesh.below[first],
            &mesh.below[second],
        );
        let of_laws = laws.shared[shared].error + remainders[0].error + remainders[1].error;
        let of_mesh = if laws.shared[shared].is_discrete() {
            0.0
        } else {
            mesh.error
        };
        Factor {
            value: (from_atoms + from_mesh).clamp(0.0, 1.0),
            error: of_laws + of_mesh + SUM_ROUNDING,
        }
    }
}

/// The probability of a neuron's two next values, given the probabilities g and h that it fires in
/// each state. It fires in both with the probability `g h`, or among spins `max(g + h − 1, 0)`.
#[derive(Clone, Copy)]
struct Outcome {
    /// For each state, the probability of the wanted value is `offset + sign × P(it fires)`.
    offsets: [f64; 2],
    signs: [f64; 2],
    has_spins: bool,
}

impl Outcome {
    fn new(next: [bool; 2], has_spins: bool) -> Self {
        Self {
            offsets: next.map(|fires| f64::from(!fires)),
            signs: next.map(|fires| if fires { 1.0 } else { -1.0 }),
            has_spins,
        }
    }

    #[inline(always)]
    fn probability(self, g: f64, h: f64) -> f64 {
        let first = self.offsets[0] + self.signs[0] * g;
        let second = self.offsets[1] + self.signs[1] * h;
        if !self.has_spins {
            first * second
        } else if self.signs[0] == self.signs[1] {
            (first + second - 1.0).max(0.0)
        } else {
            first.min(second)
        }
    }

    fn integral(self, masses: &[f64], g: &[f64], h: &[f64]) -> f64 {
        let mut sums = [0.0; LANES];
        let (whole, rest) = masses.as_chunks::<LANES>();
        vectorized! {
            for ((masses, g), h) in whole.iter().zip(g.as_chunks::<LANES>().0).zip(h.as_chunks::<LANES>().0) {
                for lane in 0..LANES {
                    sums[lane] += masses[lane] * self.probability(g[lane], h[lane]);
                }
            }
        }
        let last = (masses.len() - rest.len()..masses.len())
            .map(|node| masses[node] * self.probability(g[node], h[node]));
        sums.into_iter().chain(last).sum()
    }
}
