//! One neuron's factor for every way in which its sources can be split between two states.
//!
//! The table has an axis for the neuron's own role, one for each unit whose neurons are sources, and one
//! for all the units among which a fixed in-degree chooses. It is computed for the chosen sources, and
//! then mixed along those axes.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::factors::{Case, Factor, Neuron, PairEvent};
use super::sources::{Key, Keys, Sources, merged};
use crate::base::error::{Result, too_large};
use crate::exact::state::Exact;
use crate::network::{Block, ConnectionId, Network, Role, Split, StatePair};

/// The most entries of a table for the chosen sources.
const MAX_ENTRIES: usize = 1 << 22;

/// The neurons of one unit as sources, without the target itself.
struct Member {
    unit: usize,
    id: ConnectionId,
    /// The splits that the table has.
    splits: Vec<Split>,
}

struct SourceAxis {
    members: Vec<Member>,
    indegree: Option<u32>,
}

impl SourceAxis {
    fn len(&self) -> usize {
        self.members
            .iter()
            .map(|member| member.splits.len())
            .product()
    }

    /// The sources at one place.
    fn sources(&self, mut place: usize) -> Vec<Sources> {
        let mut sources = Vec::new();
        for Member { id, splits, .. } in self.members.iter().rev() {
            let split = splits[place % splits.len()];
            place /= splits.len();
            sources.extend(Sources::of_split(*id, split));
        }
        merged(sources)
    }

    /// The sets of sources that can be connected: one for each place, or all that can be chosen.
    fn connected(&self) -> Result<Connected> {
        let places = (0..self.len()).map(|place| self.sources(place));
        let mut connected = Connected::default();
        let Some(draws) = self.indegree else {
            connected.sets.extend(places);
            return Ok(connected);
        };
        for sources in places {
            let choices = Choices::new(&sources, draws);
            let is_whole = choices.for_each(|counts, key, _| {
                connected.indices.entry(key).or_insert_with(|| {
                    connected.sets.push(choices.chosen(counts));
                    connected.sets.len() - 1
                });
                connected.sets.len() * sources.len() <= MAX_ENTRIES
            });
            if !is_whole {
                return too_many_choices();
            }
        }
        Ok(connected)
    }
}

fn too_many_choices<T>() -> Result<T> {
    too_large!(
        "the exact method cannot sum over all the ways in which these in-degrees divide among two states"
    )
}

#[derive(Default)]
struct Connected {
    sets: Vec<Vec<Sources>>,
    /// For an in-degree, by the keys of its choices.
    indices: FxHashMap<Key, usize>,
}

pub(super) struct Table {
    /// The unit of the neuron itself.
    unit: usize,
    /// The neuron's own roles, which are the first axis.
    roles: Vec<Role>,
    axes: Vec<SourceAxis>,
    factors: Vec<Factor>,
}

impl Table {
    /// That of a unit's neurons in every pair of states or, given one pair and one role, in that.
    pub fn new(
        exact: &Exact,
        unit: usize,
        only: Option<(&StatePair, Role)>,
        event: PairEvent,
        stimuli: &[f64],
    ) -> Result<Self> {
        let network = exact.network();
        let target = network.first_neuron_of(unit);
        let to = network.population_of(target);
        let neuron = Neuron::new(exact, target, event, stimuli);

        let roles = only.map_or(Role::ALL.into(), |(_, role)| vec![role]);
        let axes = axes(network, unit, target, only);
        let own_sources = |&role: &Role| {
            let one = |id, role| Sources { id, role, count: 1 };
            let bias = network.threshold_input(to, target);
            vec![
                one(network.between(target, target), role),
                one(bias, Role::Both),
            ]
        };
        let mut connected = vec![Connected {
            sets: roles.iter().map(own_sources).collect(),
            ..Connected::default()
        }];
        for axis in &axes {
            connected.push(axis.connected()?);
        }

        let mut factors = chosen_factors(&neuron, &roles, &connected)?;
        if axes.iter().any(|axis| axis.indegree.is_some()) {
            // Each pass moves the last axis to the front, so the axes end in their original order.
            for (index, sets) in connected.iter().enumerate().rev() {
                exact.control().check()?;
                factors =
                    mix_last_axis(&factors, sets, index.checked_sub(1).map(|axis| &axes[axis]));
            }
        }
        Ok(Self {
            unit,
            roles,
            axes,
            factors,
        })
    }

    /// The factor of a neuron with this role in a pair.
    pub fn factor(&self, pair: &StatePair, role: Role) -> Factor {
        let mut entry = if self.roles.len() == 1 {
            0
        } else {
            role as usize
        };
        let members = self.axes.iter().flat_map(|axis| &axis.members);
        for member in members.filter(|member| member.splits.len() > 1) {
            let split = pair.splits[member.unit];
            let split = if member.unit == self.unit {
                split.without(role)
            } else {
                split
            };
            entry = entry * member.splits.len() + split.index();
        }
        self.factors[entry]
    }
}

fn axes(
    network: &Network,
    unit: usize,
    target: usize,
    only: Option<(&StatePair, Role)>,
) -> Vec<SourceAxis> {
    let to = network.population_of(target);
    let member = |source_unit: usize, id: ConnectionId, size: u32| Member {
        unit: source_unit,
        id,
        splits: match only {
            Some((pair, role)) if source_unit == unit => vec![pair.splits[unit].without(role)],
            Some((pair, _)) => vec![pair.splits[source_unit]],
            None => Split::all(size).collect(),
        },
    };

    let mut axes = Vec::new();
    for (from, population) in network.populations().iter().enumerate() {
        let indegree = network.indegree(to, from);
        let connected = |id: ConnectionId| {
            if indegree.is_some() {
                network.when_chosen(id)
            } else {
                id
            }
        };
        let of_neuron = |(source, id): (usize, ConnectionId)| {
            (source != target).then(|| member(source, connected(id), 1))
        };
        let members: Vec<Member> = match network.block(to, from) {
            Block::Uniform {
                others: ConnectionId::ABSENT,
                ..
            } => continue,
            Block::Uniform { others, .. } if network.has_classes() => vec![member(
                from,
                connected(others),
                network.candidates(to, from),
            )],
            Block::PerPair if indegree.is_none() => network
                .listed_inputs_from(target, from)
                .filter_map(of_neuron)
                .collect(),
            _ => population
                .neurons
                .clone()
                .map(|source| (source, network.between(target, source)))
                .filter_map(of_neuron)
                .collect(),
        };
        if indegree.is_some() || only.is_some() {
            axes.push(SourceAxis { members, indegree });
        } else {
            axes.extend(members.into_iter().map(|member| SourceAxis {
                members: vec![member],
                indegree,
            }));
        }
    }
    axes
}

/// The factors for every combination of the connected sets, of which the first are the neuron's own.
fn chosen_factors(neuron: &Neuron, roles: &[Role], connected: &[Connected]) -> Result<Vec<Factor>> {
    let network = neuron.exact.network();
    let len = connected
        .iter()
        .map(|axis| axis.sets.len())
        .fold(1, usize::saturating_mul);
    if len > MAX_ENTRIES {
        return too_many_choices();
    }
    let mut all_keys = vec![Keys::default()];
    for axis in connected {
        let own: Vec<Keys> = axis
            .sets
            .iter()
            .map(|sources| Keys::of(network, sources))
            .collect();
        all_keys = all_keys
            .iter()
            .flat_map(|earlier| own.iter().map(|&keys| earlier.plus(keys)))
            .collect();
    }

    let sources = |mut entry: usize| {
        let mut sources = Vec::new();
        for Connected { sets, .. } in connected.iter().rev() {
            sources.extend_from_slice(&sets[entry % sets.len()]);
            entry /= sets.len();
        }
        sources
    };
    let role = |entry: usize| roles[entry / (len / roles.len())];
    distinct_factors(neuron, all_keys, role, sources)
}

/// The factor of each entry, from its keys, the neuron's own role and its sources.
pub(super) fn distinct_factors(
    neuron: &Neuron,
    all_keys: Vec<Keys>,
    role: impl Fn(usize) -> Role,
    sources: impl Fn(usize) -> Vec<Sources> + Sync,
) -> Result<Vec<Factor>> {
    let len = all_keys.len();
    // Many entries have the same three sums, or have them with the two states swapped.
    let mut cases: Vec<Case> = Vec::new();
    let mut known: FxHashMap<([Key; 3], Role), u32> = FxHashMap::default();
    known.reserve(len / 2);
    let mut case_of = Vec::with_capacity(len);
    for (entry, keys) in all_keys.into_iter().enumerate() {
        let own = role(entry);
        let [shared, first, second] = keys.terms;
        let swapped = ([shared, second, first], own.swapped());
        let key = (keys.terms, own).min(swapped);
        case_of.push(*known.entry(key).or_insert_with(|| {
            cases.push(Case { keys, own, entry });
            cases.len() as u32 - 1
        }));
    }
    drop(known);

    // Among spins, only the cases with the same differing sources have laws in common.
    let mut sorted = cases;
    sorted.par_sort_unstable_by_key(|case| (case.keys.differing, case.keys.terms[0], case.entry));
    let batches = sorted.par_chunk_by(|a, b| a.keys.differing == b.keys.differing);
    let found: Vec<Vec<Factor>> = batches
        .map(|batch| neuron.factors(batch, &sources))
        .collect::<Result<_>>()?;

    let mut factors = vec![Factor::default(); sorted.len()];
    for (case, factor) in sorted.iter().zip(found.into_iter().flatten()) {
        factors[case_of[case.entry] as usize] = factor;
    }
    Ok(case_of
        .into_iter()
        .map(|case| factors[case as usize])
        .collect())
}

/// Turns the last axis from its connected sets into its places, and makes it the first.
fn mix_last_axis(
    factors: &[Factor],
    connected: &Connected,
    axis: Option<&SourceAxis>,
) -> Vec<Factor> {
    let len = connected.sets.len();
    let Some((axis, draws)) = axis.and_then(|axis| Some((axis, axis.indegree?))) else {
        return (0..len)
            .flat_map(|set| factors[set..].iter().step_by(len))
            .copied()
            .collect();
    };
    let at_place = |place: usize| {
        let mut parts = Vec::new();
        Choices::new(&axis.sources(place), draws).for_each(|_, key, mass| {
            parts.push((connected.indices[&key], mass));
            true
        });
        let total: f64 = parts.iter().map(|(_, mass)| mass).sum();
        let mix = move |line: &[Factor]| {
            let mean = |of: fn(Factor) -> f64| {
                parts
                    .iter()
                    .map(|&(set, mass)| mass * of(line[set]))
                    .sum::<f64>()
                    / total
            };
            let value = mean(|factor| factor.value);
            let error = mean(|factor| factor.error);
            let is_certain = error == 0.0 && (value == 0.0 || value == 1.0);
            let widened = error + (1.0 - total).abs() + f64::EPSILON;
            Factor::new(value, if is_certain { 0.0 } else { widened })
        };
        factors.chunks(len).map(mix)
    };
    (0..axis.len())
        .into_par_iter()
        .flat_map_iter(at_place)
        .collect()
}
