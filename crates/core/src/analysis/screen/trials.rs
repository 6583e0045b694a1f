//! The changes that a screen tries.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::query::ScreenQuery;
use crate::base::bits::Bits;
use crate::base::error::{Error, Result, refuse};
use crate::base::hint::Hint;
use crate::base::number::grouped;
use crate::network::{ConnectionId, Intervention, Network};

/// The most rows of a screen.
const MAX_TRIALS: usize = 3_000_000;

/// What a screen does to each neuron or connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Each {
    /// Clamp each neuron off
    Off,
    /// Clamp each neuron on
    On,
    /// Cut each connection
    Cut,
}

impl Each {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Off, Self::On, Self::Cut];

    /// As options spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::On => "on",
            Self::Cut => "cut",
        }
    }
}

/// One clamp or one cut. They sort in the order of the neurons.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Step {
    Clamp { neuron: usize, active: bool },
    Cut { source: usize, target: usize },
}

impl Step {
    pub fn intervention(self, network: &Network) -> Intervention {
        let name = |neuron| network.neuron_name(neuron);
        match self {
            Self::Clamp {
                neuron,
                active: false,
            } => Intervention::Off(name(neuron)),
            Self::Clamp {
                neuron,
                active: true,
            } => Intervention::On(name(neuron)),
            Self::Cut { source, target } => Intervention::Cut(name(source), name(target)),
        }
    }

    /// The neuron whose update it changes.
    pub fn target(self) -> usize {
        let (Self::Clamp { neuron: target, .. } | Self::Cut { target, .. }) = self;
        target
    }

    pub fn as_clamp(self) -> Option<(usize, bool)> {
        match self {
            Self::Clamp { neuron, active } => Some((neuron, active)),
            Self::Cut { .. } => None,
        }
    }

    fn renamed(self, mut name: impl FnMut(usize) -> usize) -> Self {
        match self {
            Self::Clamp { neuron, active } => Self::Clamp {
                neuron: name(neuron),
                active,
            },
            Self::Cut { source, target } => Self::Cut {
                source: name(source),
                target: name(target),
            },
        }
    }
}

/// What one row changes.
#[derive(Debug, Clone)]
pub(super) struct Trial {
    pub steps: Vec<Step>,
    /// Whether it stands for others, on interchangeable neurons.
    pub has_copies: bool,
    /// See [`super::ScreenRow::clamps_measure`].
    pub clamps_measure: bool,
}

impl Trial {
    pub fn clamps(&self) -> impl Iterator<Item = (usize, bool)> {
        self.steps.iter().filter_map(|step| step.as_clamp())
    }

    /// The network with its changes.
    pub fn network(&self, network: &Network) -> Result<Network> {
        network.with_interventions(&Vec::from_iter(
            self.steps.iter().map(|step| step.intervention(network)),
        ))
    }
}

/// The trials of a screen, in a fixed order. Neurons of one population are interchangeable where
/// the network has classes and no names, and they have the same `role` in the question.
pub(super) fn trials<R: Hash + Eq>(
    network: &Network,
    query: &ScreenQuery,
    role: impl Fn(usize) -> R,
) -> Result<Vec<Trial>> {
    let among = match &query.among {
        Some(list) => network.select(list)?,
        None => Vec::from_iter(0..network.neurons()),
    };
    let has_cuts = query.each.contains(&Each::Cut);
    let is_symmetric = network.has_classes() && !network.has_neuron_names();
    let mut groups = Vec::<Vec<usize>>::new();
    let mut places = FxHashMap::default();
    for neuron in among {
        let key = (
            network.population_of(neuron),
            role(neuron),
            (!is_symmetric).then_some(neuron),
        );
        let place = *places.entry(key).or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(neuron);
    }
    // A row names at most so many neurons, so those stand for a whole group.
    let named = (1 + usize::from(has_cuts)) * (1 + usize::from(query.pairs));
    let mut group_of = FxHashMap::default();
    for group in &groups {
        group_of.extend(group.iter().take(named).map(|&neuron| (neuron, &group[..])));
    }
    let steps = steps(network, &query.each, &group_of);
    let count = if query.pairs {
        steps.len().saturating_mul(steps.len().saturating_sub(1)) / 2
    } else {
        steps.len()
    };
    if count > MAX_TRIALS {
        let message = format!(
            "this screen has {} rows, and the limit is {}",
            grouped(count),
            grouped(MAX_TRIALS)
        );
        return Err(Error::too_large(message).with_hint(Hint::NarrowScreen));
    }
    let mut seen = FxHashSet::default();
    let mut trials = Vec::new();
    let mut add = |steps: Vec<Step>| {
        let (steps, has_copies) = if is_symmetric {
            first_of_its_kind(steps, &group_of)
        } else {
            (steps, false)
        };
        if !is_symmetric || seen.insert(steps.clone()) {
            trials.push(Trial {
                steps,
                has_copies,
                clamps_measure: false,
            });
        }
    };
    for (place, &first) in steps.iter().enumerate() {
        if !query.pairs {
            add(vec![first]);
            continue;
        }
        let contradicts = |second: Step| {
            first.as_clamp().is_some()
                && second.as_clamp().is_some()
                && first.target() == second.target()
        };
        for &second in steps[place + 1..]
            .iter()
            .filter(|&&second| !contradicts(second))
        {
            add(vec![first, second]);
        }
    }
    if trials.is_empty() {
        refuse!("there is nothing to screen among these neurons");
    }
    Ok(trials)
}

/// Every single clamp and cut among some neurons, in order.
fn steps(network: &Network, each: &[Each], among: &FxHashMap<usize, &[usize]>) -> Vec<Step> {
    let mut steps = Vec::new();
    for &neuron in among.keys() {
        for (kind, active) in [(Each::Off, false), (Each::On, true)] {
            if each.contains(&kind) && network.clamp(neuron).is_none() {
                steps.push(Step::Clamp { neuron, active });
            }
        }
        if !each.contains(&Each::Cut) {
            continue;
        }
        let sources: Vec<usize> = if network.has_classes() {
            among
                .keys()
                .copied()
                .filter(|&source| network.between(neuron, source) != ConnectionId::ABSENT)
                .collect()
        } else {
            let inputs = network
                .inputs_of(neuron)
                .into_iter()
                .map(|(source, _)| source);
            inputs.filter(|source| among.contains_key(source)).collect()
        };
        steps.extend(sources.into_iter().map(|source| Step::Cut {
            source,
            target: neuron,
        }));
    }
    steps.sort_unstable();
    steps
}

/// The same steps on the first neurons of their groups, and whether any group has more.
fn first_of_its_kind(
    mut steps: Vec<Step>,
    group_of: &FxHashMap<usize, &[usize]>,
) -> (Vec<Step>, bool) {
    let mut has_copies = false;
    let mut renamed = |steps: &[Step]| {
        let mut met = Vec::new();
        let mut rename = |neuron: usize| {
            let group = group_of[&neuron];
            has_copies |= group.len() > 1;
            if !met.contains(&neuron) {
                met.push(neuron);
            }
            let earlier = met.iter().take_while(|&&other| other != neuron);
            group[earlier
                .filter(|&other| group_of[other][0] == group[0])
                .count()]
        };
        let mut steps = Vec::from_iter(steps.iter().map(|step| step.renamed(&mut rename)));
        steps.sort_unstable();
        steps
    };
    let forward = renamed(&steps);
    steps.reverse();
    (forward.min(renamed(&steps)), has_copies)
}

/// The neurons from which a path of possible connections leads to one of these. A path ends at a
/// clamped neuron, which hears nothing.
pub(super) fn upstream(network: &Network, neurons: impl Iterator<Item = usize>) -> Bits {
    let mut reached = Bits::silent(network.neurons());
    let mut is_taken = vec![false; network.populations().len()];
    let mut open = Vec::from_iter(neurons);
    while let Some(neuron) = open.pop() {
        if reached.get(neuron) || network.clamp(neuron).is_some() {
            continue;
        }
        reached.set(neuron, true);
        open.extend(network.listed_inputs(neuron).map(|(source, _)| source));
        for projection in network.projections(network.population_of(neuron)) {
            if projection.others != ConnectionId::ABSENT
                && !std::mem::replace(&mut is_taken[projection.from], true)
            {
                open.extend(network.populations()[projection.from].neurons.clone());
            }
        }
    }
    reached
}
