//! The observations as single steps, and the kinds of row that they make.

use rustc_hash::FxHashMap;

use super::Given;
use crate::base::error::{Result, refuse, too_large};
use crate::base::number::grouped;
use crate::base::text::shortened;
use crate::network::Network;

/// The most values of all neurons in all steps.
const MAX_VALUES: usize = 20_000_000;
/// The columns for a state in a message.
const LABEL_WIDTH: usize = 40;

/// One synchronous step that was observed.
#[derive(Debug, Clone)]
pub struct Step {
    pub from: Vec<bool>,
    pub to: Vec<bool>,
    pub stimuli: Vec<f64>,
    /// What a message calls it.
    pub name: String,
}

/// What one step asks of one neuron's summed input.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    /// The least input at which it fires.
    pub bound: f64,
    pub fires: bool,
}

/// Neurons whose rows have one law, apart from their own place in it.
#[derive(Debug, Clone)]
pub struct Kind {
    pub first: usize,
    pub count: u32,
    /// One for each step.
    pub demands: Vec<Demand>,
}

/// The distinct steps.
#[derive(Debug, Clone)]
pub struct Steps {
    pub list: Vec<Step>,
    /// For each neuron, and then for a random threshold: what it sends in each step.
    sent: Vec<f64>,
    pub kinds: Vec<Kind>,
    /// For each neuron.
    pub kind_of: Vec<u32>,
}

impl Demand {
    /// One that every input meets.
    pub const NONE: Self = Self {
        bound: f64::MIN,
        fires: true,
    };

    /// How far an input is from meeting it. It is 0 only if it does.
    #[inline(always)]
    pub fn shortfall(self, input: f64) -> f64 {
        let is_met = (input >= self.bound) == self.fires;
        f64::from(!is_met) * ((input - self.bound).abs() + f64::MIN_POSITIVE)
    }
}

impl Steps {
    pub(super) fn new(network: &Network, given: &[Given]) -> Result<Self> {
        let states: usize = given.iter().map(|one| one.states.len()).sum();
        if states * network.neurons() > MAX_VALUES {
            too_large!(
                "at most {} states can be given for so many neurons",
                grouped(MAX_VALUES / network.neurons())
            );
        }
        let mut list = Vec::<Step>::new();
        for Given { states, stimuli } in given {
            if states.is_empty() || stimuli.len() != network.stimuli().len() {
                refuse!("what is given needs a state, and a value for each stimulus");
            }
            let read =
                |text: &String| Ok((network.parse_neurons(text)?, shortened(text, LABEL_WIDTH)));
            let mut path: Vec<_> = states.iter().map(read).collect::<Result<_>>()?;
            if let [only] = &path[..] {
                path.push(only.clone());
            }
            for [(from, first), (to, second)] in path.array_windows() {
                if list
                    .iter()
                    .any(|known| (&known.from, &known.to, &known.stimuli) == (from, to, stimuli))
                {
                    continue;
                }
                list.push(Step {
                    name: if from == to {
                        format!("`{first}` stays")
                    } else {
                        format!("`{first}` steps to `{second}`")
                    },
                    from: from.clone(),
                    to: to.clone(),
                    stimuli: stimuli.clone(),
                });
            }
        }
        Ok(Self::of(network, list))
    }

    /// The same steps where the first has these stimuli. The others keep their distance from it.
    pub fn moved_to(&self, network: &Network, stimuli: &[f64]) -> Self {
        let mut list = self.list.clone();
        for step in &mut list {
            for ((value, first), new) in step
                .stimuli
                .iter_mut()
                .zip(&self.list[0].stimuli)
                .zip(stimuli)
            {
                *value = new + (*value - first);
            }
        }
        Self::of(network, list)
    }

    fn of(network: &Network, list: Vec<Step>) -> Self {
        let silent = 1.0 - network.swing();
        let mut steps = Self {
            sent: Vec::new(),
            kinds: Vec::new(),
            kind_of: Vec::new(),
            list,
        };
        let mut known = FxHashMap::default();
        for neuron in 0..network.neurons() {
            steps.sent.extend(
                steps
                    .list
                    .iter()
                    .map(|step| if step.from[neuron] { 1.0 } else { silent }),
            );
            let population = network.population_of(neuron);
            let is_shared = network.listed_inputs(neuron).len() == 0
                && network.threshold_inputs(population).len() <= 1;
            let next = steps.kinds.len();
            let kind = match is_shared {
                true => *known
                    .entry((
                        population,
                        network.threshold(neuron).to_bits(),
                        steps.values_of(neuron),
                    ))
                    .or_insert(next),
                false => next,
            };
            if kind == next {
                steps.kinds.push(Kind {
                    first: neuron,
                    count: 0,
                    demands: steps
                        .list
                        .iter()
                        .map(|step| step.demand(network, neuron))
                        .collect(),
                });
            }
            steps.kinds[kind].count += 1;
            steps.kind_of.push(kind as u32);
        }
        steps.sent.extend(steps.list.iter().map(|_| 1.0));
        steps
    }

    /// A neuron's values before and after each step.
    pub fn values_of(&self, neuron: usize) -> Vec<[bool; 2]> {
        self.list
            .iter()
            .map(|step| [step.from[neuron], step.to[neuron]])
            .collect()
    }

    /// What a source sends in each step.
    #[inline(always)]
    pub(super) fn sent_by(&self, source: usize) -> &[f64] {
        &self.sent[source * self.list.len()..][..self.list.len()]
    }
}

impl Step {
    fn demand(&self, network: &Network, neuron: usize) -> Demand {
        let cutoffs = network.neuron_cutoffs(neuron, self.stimuli[network.stimulus_of(neuron)]);
        Demand {
            bound: network.threshold(neuron) - cutoffs.of(self.from[neuron]),
            fires: self.to[neuron],
        }
    }
}
