//! Named cycles, realization by realization: whether each is there, and its box of stimuli.

use std::collections::BTreeMap;
use std::ops::Range;

use super::boxes::{BoxTest, DrawnBox, DrawnNeuron};
use super::coverage::Coverage;
use super::estimate::{Frequency, MeanEstimate, ProductEstimate};
use super::estimator::{Counts, Estimator};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{End, Ends, Network, Realization, RealizationId, StateSequence};

/// The counts and sums of some cycles over the first realizations.
#[derive(Debug, Clone)]
pub struct CycleTally {
    pub realizations: u64,
    rows: Vec<CycleCounts>,
}

#[derive(Debug, Clone)]
struct CycleCounts {
    here: u64,
    any: u64,
    /// For each stimulus and end, the sum and the sum of squares.
    sums: Vec<Ends<[f64; 2]>>,
    /// For each group of equal neurons, their number and how often one took all its steps. It is
    /// empty unless rows of weights are independent.
    groups: Vec<(u32, u64)>,
}

/// What a sample says of one cycle.
#[derive(Debug, Clone)]
pub struct SampledCycle {
    /// How often it is there at the current stimuli.
    pub here: Frequency,
    /// How often it is there at any.
    pub any: Frequency,
    /// The first again, from single neurons, if rows of weights are independent.
    pub by_neuron: Option<ProductEstimate>,
    /// For each stimulus.
    pub means: Vec<Ends<MeanEstimate>>,
}

impl CycleTally {
    pub fn row(&self, network: &Network, row: usize) -> Option<SampledCycle> {
        let trials = self.realizations;
        let counts = self.rows.get(row).filter(|_| trials > 0)?;
        let mean = |[sum, squares]: [f64; 2]| {
            let is_set_by_clamp = network.unless_clamped(sum).is_infinite();
            let squares = if is_set_by_clamp {
                f64::INFINITY
            } else {
                squares
            };
            MeanEstimate::new(network.unless_clamped(sum), squares, trials)
        };
        let by_neuron = || ProductEstimate::new(counts.groups.iter().copied(), trials);
        let frequency = |hits| Frequency { hits, trials };
        Some(SampledCycle {
            here: frequency(counts.here),
            any: frequency(counts.any),
            by_neuron: (!counts.groups.is_empty()).then(by_neuron),
            means: counts.sums.iter().map(|ends| ends.map(mean)).collect(),
        })
    }
}

impl Counts for CycleTally {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations)
    }

    fn absorb(&mut self, other: &Self) {
        self.realizations += other.realizations;
        for (own, other) in self.rows.iter_mut().zip(&other.rows) {
            own.here += other.here;
            own.any += other.any;
            for (own, other) in own.sums.iter_mut().zip(&other.sums) {
                for end in End::BOTH {
                    own[end] = [own[end][0] + other[end][0], own[end][1] + other[end][1]];
                }
            }
            for (own, other) in own.groups.iter_mut().zip(&other.groups) {
                own.1 += other.1;
            }
        }
    }
}

/// The box in which a realization has this cycle: the intersection of the boxes of its steps.
/// `visit` sees each step's states and critical stimuli.
fn cycle_box(
    network: &Network,
    realization: &Realization,
    cycle: &StateSequence,
    mut visit: impl FnMut(&[bool], &[bool], &[f64]),
) -> Vec<Ends> {
    let mut ends = vec![Ends::UNBOUNDED; network.stimuli().len()];
    let mut of_step = ends.clone();
    let mut critical = vec![0.0; network.neurons()];
    for (now, next) in cycle.steps() {
        realization.criticals(now, &mut critical);
        network.stimulus_box(next, &critical, &mut of_step);
        for (ends, step) in ends.iter_mut().zip(&of_step) {
            ends.narrow(true, step.lower);
            ends.narrow(false, step.upper);
        }
        visit(now, next, &critical);
    }
    ends
}

/// Gives `visit_box` that box, and `visit_step` the steps as in [`cycle_box`].
pub(super) fn with_cycle_box<T>(
    network: &Network,
    realization: &Realization,
    cycle: &StateSequence,
    visit_step: impl FnMut(&[bool], &[bool], &[f64]),
    visit_box: impl FnOnce(DrawnBox) -> T,
) -> T {
    let ends = cycle_box(network, realization, cycle, visit_step);
    // Each neuron in each step, with the value that it is to take.
    let neurons = |visit: &mut dyn FnMut(DrawnNeuron)| {
        cycle_box(network, realization, cycle, |_, next, critical| {
            DrawnNeuron::all(network, next, critical).for_each(&mut *visit);
        });
    };
    visit_box(DrawnBox::new(&ends, &neurons))
}

pub struct CycleSampler<'a> {
    network: &'a Network,
    seed: u64,
    stimuli: &'a [f64],
    cycles: &'a [StateSequence],
    /// For each cycle and neuron, its group: the neurons of one unit with the same values.
    groups: Vec<Vec<usize>>,
}

impl<'a> CycleSampler<'a> {
    pub fn new(
        network: &'a Network,
        seed: u64,
        stimuli: &'a [f64],
        cycles: &'a [StateSequence],
    ) -> Self {
        let groups_of = |cycle: &StateSequence| {
            let mut known = BTreeMap::new();
            let group = |neuron: usize| {
                let unit = if network.has_classes() {
                    network.population_of(neuron)
                } else {
                    neuron
                };
                let values: Vec<bool> = cycle.states().iter().map(|state| state[neuron]).collect();
                let next = known.len();
                *known.entry((unit, values)).or_insert(next)
            };
            (0..network.neurons()).map(group).collect()
        };
        Self {
            network,
            seed,
            stimuli,
            cycles,
            groups: cycles.iter().map(groups_of).collect(),
        }
    }

    /// The nanoseconds that one realization takes, for cycles with so many steps together.
    pub fn cost_of(network: &Network, steps: usize) -> f64 {
        let of_step =
            60.0 + 5.0 * network.neurons() as f64 + Realization::held_weights(network) / 10.0;
        8.0 * Realization::drawing_work(network) + steps as f64 * of_step + 200.0
    }
}

impl Estimator for CycleSampler<'_> {
    type Counts = CycleTally;

    fn cost(&self) -> f64 {
        let steps: usize = self.cycles.iter().map(|cycle| cycle.states().len()).sum();
        Self::cost_of(self.network, steps)
    }

    fn empty(&self) -> Result<CycleTally> {
        Realization::check_size(self.network)?;
        let counts = |group_of: &Vec<usize>| {
            let mut groups = Vec::new();
            if self.network.has_independent_rows() {
                for &group in group_of {
                    groups.resize(groups.len().max(group + 1), (0, 0));
                    groups[group].0 += 1;
                }
            }
            CycleCounts {
                here: 0,
                any: 0,
                sums: vec![Ends::default(); self.stimuli.len()],
                groups,
            }
        };
        Ok(CycleTally {
            realizations: 0,
            rows: self.groups.iter().map(counts).collect(),
        })
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<CycleTally> {
        let network = self.network;
        let cutoffs = network.all_neuron_cutoffs(self.stimuli);
        let tests = BoxTest::all(network, self.stimuli);
        let mut follows = vec![true; network.neurons()];
        let mut tally = self.empty()?;
        for number in numbers {
            control.check()?;
            let seed = self.seed;
            let realization = Realization::new(network, RealizationId { seed, number })?;
            for ((cycle, counts), group_of) in
                self.cycles.iter().zip(&mut tally.rows).zip(&self.groups)
            {
                follows.fill(true);
                let take_step = |now: &[bool], next: &[bool], critical: &[f64]| {
                    for (neuron, follows) in follows.iter_mut().enumerate() {
                        *follows &=
                            cutoffs[neuron].fires(now[neuron], critical[neuron]) == next[neuron];
                    }
                };
                with_cycle_box(network, &realization, cycle, take_step, |drawn| {
                    counts.any += u64::from(drawn.verdict(&tests).any);
                    for (sums, ends) in counts.sums.iter_mut().zip(drawn.ends) {
                        for end in End::BOTH {
                            sums[end][0] += ends[end];
                            sums[end][1] += ends[end] * ends[end];
                        }
                    }
                });
                counts.here += u64::from(!follows.contains(&false));
                for (&group, &follows) in group_of.iter().zip(&follows) {
                    if let Some((_, hits)) = counts.groups.get_mut(group) {
                        *hits += u64::from(follows);
                    }
                }
            }
            tally.realizations += 1;
        }
        Ok(tally)
    }
}
