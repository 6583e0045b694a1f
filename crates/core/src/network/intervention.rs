//! Clamps and cuts.
//!
//! A clamped neuron gets a threshold that no input reaches, so every engine takes it as it is. Where
//! only a part of a population is changed, that population is split, so that there are still classes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use super::builder::tree::{Table, Value};
use super::names::NameIndex;
use super::{
    Connection, ConnectionId, MAX_MAGNITUDE, Network, NeuronGroup, Population, Rows, State,
};
use crate::base::bits::Bits;
use crate::base::error::{Result, refuse};

/// The threshold of a neuron that is clamped off.
const UNREACHED: f64 = MAX_MAGNITUDE;
/// A change that would add more populations than this leaves no classes.
const MAX_NEW_POPULATIONS: usize = 16;

/// A clamp or a cut. Neurons are given as [`Network::select`] reads them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Intervention {
    /// These neurons are silent from the start, whatever their input.
    Off(String),
    /// These are active.
    On(String),
    /// The connections from the first neurons to the second are taken away.
    Cut(String, String),
}

impl fmt::Display for Intervention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off(neurons) => write!(f, "off {neurons}"),
            Self::On(neurons) => write!(f, "on {neurons}"),
            Self::Cut(from, to) => write!(f, "cut {from},{to}"),
        }
    }
}

impl From<&Intervention> for Table {
    fn from(intervention: &Intervention) -> Self {
        let (key, value) = match intervention {
            Intervention::Off(neurons) => ("off", neurons.as_str().into()),
            Intervention::On(neurons) => ("on", neurons.as_str().into()),
            Intervention::Cut(from, to) => ("cut", Value::texts([from, to])),
        };
        let mut table = Self::default();
        table.set(key, value);
        table
    }
}

/// Some sources, and some targets that they no longer reach.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Cut {
    from: Bits,
    to: Bits,
}

impl Cut {
    pub fn covers(&self, target: usize, source: usize) -> bool {
        self.to.get(target) && self.from.get(source)
    }
}

impl Network {
    /// The clamps and cuts that were made, in their order.
    pub fn interventions(&self) -> &[Intervention] {
        self.changes
            .as_ref()
            .map_or(&[], |changes| &changes.interventions)
    }

    /// Reads `FROM,TO`. A name can hold a comma, so of several commas the one counts that has
    /// neurons on both sides.
    pub fn parse_cut(&self, text: &str) -> Result<Intervention> {
        let sides = |(comma, _): (usize, &str)| [&text[..comma], &text[comma + 1..]].map(str::trim);
        let mut readings = Vec::from_iter(text.match_indices(',').map(sides));
        if readings.len() > 1 {
            readings.retain(|sides| sides.iter().all(|side| self.select(side).is_ok()));
        }
        match readings[..] {
            [[from, to]] => Ok(Intervention::Cut(from.into(), to.into())),
            _ => refuse!("a cut is written FROM,TO, with one name or pattern on each side"),
        }
    }

    /// The value at which a neuron is clamped, if it is.
    pub fn clamp(&self, neuron: usize) -> Option<bool> {
        self.changes.as_ref()?.clamps.get(&neuron).copied()
    }

    /// Each clamped neuron with its value.
    pub fn clamps(&self) -> impl Iterator<Item = (usize, bool)> {
        let clamps = self.changes.iter().flat_map(|changes| &changes.clamps);
        clamps.map(|(&neuron, &active)| (neuron, active))
    }

    /// The number of neurons that are not clamped.
    pub(crate) fn free_neurons(&self) -> usize {
        self.neurons()
            - self
                .changes
                .as_ref()
                .map_or(0, |changes| changes.clamps.len())
    }

    /// Whether any neuron is clamped.
    pub fn has_clamps(&self) -> bool {
        self.free_neurons() < self.neurons()
    }

    /// Whether every clamped neuron has its value in a state.
    pub fn allows(&self, state: &State) -> bool {
        if !self.has_classes {
            return self
                .clamps()
                .all(|(neuron, active)| state.counts[neuron] == u32::from(active));
        }
        let mut populations = self.populations.iter().zip(&state.counts);
        populations.all(|(population, &count)| {
            let clamp = self.clamp(population.neurons.start);
            clamp.is_none_or(|active| count as usize == usize::from(active) * population.size())
        })
    }

    /// An `order` of rows without those in which a clamped neuron lacks its value.
    pub fn allowed(&self, rows: &Rows, mut order: Vec<u32>) -> Vec<u32> {
        if self.has_clamps() {
            order.retain(|&row| self.allows(&rows.state(self, row as usize)));
        }
        order
    }

    /// [`Self::neuron_groups`] without the clamped neurons that have their value. Those stay at any
    /// stimulus, and so set no bifurcation point.
    pub(crate) fn free_groups(&self, state: &State) -> Vec<NeuronGroup> {
        let mut groups = self.neuron_groups(state);
        if self.has_clamps() {
            groups.retain(|group| group.threshold != threshold_for(group.active));
        }
        groups
    }

    /// Gives each clamped neuron of a state its value.
    pub(super) fn apply_clamps(&self, active: &mut [bool]) {
        self.clamps()
            .for_each(|(neuron, value)| active[neuron] = value);
    }

    /// A critical stimulus or a bifurcation point, which is infinite if it is a clamped neuron's.
    pub(crate) fn unless_clamped(&self, critical: f64) -> f64 {
        let is_clamped = self.has_clamps() && critical.abs() > UNREACHED / 2.0;
        if is_clamped {
            f64::INFINITY.copysign(critical)
        } else {
            critical
        }
    }

    /// Makes one, unless it is made already.
    pub(super) fn intervene(&mut self, intervention: Intervention) -> Result<()> {
        self.changes_mut();
        let is_new = match &intervention {
            Intervention::Off(neurons) => self.hold(&self.select(neurons)?, false)?,
            Intervention::On(neurons) => self.hold(&self.select(neurons)?, true)?,
            Intervention::Cut(from, to) => {
                let [sources, targets] = [self.select(from)?, self.select(to)?];
                let cut = Cut {
                    from: self.as_bits(&sources),
                    to: self.as_bits(&targets),
                };
                if !self.unchanged().has_any_of(&cut) && !self.has_any_of(&cut) {
                    refuse!("there is no connection from `{from}` to `{to}` to cut");
                }
                self.has_any_of(&cut) && self.cut(cut).map(|()| true)?
            }
        };
        if is_new {
            self.changes_mut().interventions.push(intervention);
            self.derive_from_wiring();
        }
        Ok(())
    }

    fn as_bits(&self, neurons: &[usize]) -> Bits {
        let mut bits = Bits::silent(self.neurons());
        neurons.iter().for_each(|&neuron| bits.set(neuron, true));
        bits
    }

    /// Returns whether any was free.
    fn hold(&mut self, neurons: &[usize], active: bool) -> Result<bool> {
        if let Some(&neuron) = neurons
            .iter()
            .find(|&&neuron| self.clamp(neuron) == Some(!active))
        {
            refuse!("`{}` cannot be both on and off", self.neuron_name(neuron));
        }
        if neurons.iter().all(|&neuron| self.clamp(neuron).is_some()) {
            return Ok(false);
        }
        let held = self.as_bits(neurons);
        self.split_around(&[&held]);
        self.changes_mut()
            .clamps
            .extend(neurons.iter().map(|&neuron| (neuron, active)));
        for population in &mut self.populations {
            let threshold = |neuron| {
                if held.get(neuron) {
                    threshold_for(active)
                } else {
                    population.threshold(neuron)
                }
            };
            let mut thresholds = Vec::from_iter(population.neurons.clone().map(threshold));
            if thresholds
                .iter()
                .all(|&threshold| threshold == thresholds[0])
            {
                thresholds = vec![thresholds[0]];
            }
            population.thresholds = thresholds;
        }
        Ok(true)
    }

    /// Whether it has a connection that a cut covers.
    fn has_any_of(&self, cut: &Cut) -> bool {
        cut.to.active().any(|target| {
            let from_population = |projection: &super::wiring::Projection| {
                let itself = cut.from.get(target) && projection.from == self.population_of(target);
                let others = cut
                    .from
                    .count(self.populations[projection.from].neurons.clone())
                    - u32::from(itself);
                (others > 0 && projection.others != ConnectionId::ABSENT)
                    || (itself && projection.own != ConnectionId::ABSENT)
            };
            self.projections(self.population_of(target))
                .iter()
                .any(from_population)
                || self
                    .listed_inputs(target)
                    .any(|(source, _)| cut.from.get(source))
        })
    }

    /// Takes away whole blocks where it can, and else single connections.
    fn cut(&mut self, cut: Cut) -> Result<()> {
        self.split_around(&[&cut.from, &cut.to]);
        let is_whole = |bits: &Bits, population: usize| {
            let neurons = &self.populations[population].neurons;
            bits.count(neurons.clone()) as usize == neurons.len()
        };
        let mut blocks = Vec::new();
        let mut pairs = BTreeMap::new();
        for (to, targets) in self.populations.iter().enumerate() {
            for (from, sources) in self.populations.iter().enumerate() {
                if is_whole(&cut.to, to) && is_whole(&cut.from, from) {
                    blocks.push([to, from]);
                } else if cut.to.count(targets.neurons.clone()) > 0
                    && cut.from.count(sources.neurons.clone()) > 0
                {
                    self.require_room_to_list(to, from)?;
                    for target in targets.neurons.clone().filter(|&target| cut.to.get(target)) {
                        let inputs = self.inputs_of(target).into_iter().map(|(source, _)| source);
                        let covered = inputs.filter(|&source| {
                            cut.from.get(source) && sources.neurons.contains(&source)
                        });
                        pairs.extend(covered.map(|source| ([target, source], Connection::ABSENT)));
                    }
                }
            }
        }
        self.wiring = Arc::new(self.wiring_with(&pairs, &blocks)?);
        self.changes_mut().cuts.push(cut);
        Ok(())
    }

    /// Splits the populations of a network with classes wherever one of these sets begins or ends.
    /// Named neurons need no classes, and an in-degree cannot choose from two populations.
    fn split_around(&mut self, sets: &[&Bits]) {
        let changes_at = |&neuron: &usize| {
            sets.iter()
                .any(|set| set.get(neuron) != set.get(neuron - 1))
        };
        if !self.has_classes || self.has_neuron_names() {
            return;
        }
        let mut parts = Vec::new();
        let mut parents = Vec::new();
        let mut split = BTreeSet::new();
        for (index, population) in self.populations.iter().enumerate() {
            let neurons = &population.neurons;
            let borders = Vec::from_iter((neurons.start + 1..neurons.end).filter(changes_at));
            split.extend((!borders.is_empty()).then_some(index));
            let borders = [&[neurons.start], &borders[..], &[neurons.end]].concat();
            for &[start, end] in borders.array_windows() {
                parents.push(index);
                parts.push(self.part_of(population, start, end));
            }
        }
        let chooses_from_split = |to| self.indegrees(to).any(|(from, _)| split.contains(&from));
        let added = parts.len() - self.unchanged().populations.len();
        if split.is_empty()
            || added > MAX_NEW_POPULATIONS
            || (0..self.populations.len()).any(chooses_from_split)
        {
            return;
        }
        self.wiring = Arc::new(self.wiring_of_parts(&parts, &parents));
        self.noise = parents.iter().map(|&parent| self.noise[parent]).collect();
        self.declarations = self.declarations.of_parts(&parents);
        self.names = Arc::new(NameIndex::new(&parts));
        self.populations = parts;
    }

    /// It is named as it can be selected: `E[0-9]`.
    fn part_of(&self, population: &Population, start: usize, end: usize) -> Population {
        Population {
            name: self.selection_text(&Vec::from_iter(start..end)),
            neurons: start..end,
            ..population.clone()
        }
    }
}

fn threshold_for(active: bool) -> f64 {
    if active { -UNREACHED } else { UNREACHED }
}
