//! Neurons and weighted edges, whichever layout they came from.

use std::collections::HashSet;

use multistab_core::model::MAX_NEURONS;
use multistab_core::text::is_command;
use multistab_core::{Result, memory, refuse};

use super::message::{Summary, counted, quoted};
use super::options::{ImportOption, Spelling};

/// The most memory that a neuron takes on its way into the network file, with a short name.
const BYTES_PER_NEURON: usize = 400;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    /// Not zero.
    pub weight: f64,
}

impl Edge {
    pub fn new(source: usize, target: usize, weight: f64) -> Self {
        Self {
            source,
            target,
            weight,
        }
    }

    pub fn reversed(self) -> Self {
        Self::new(self.target, self.source, self.weight)
    }

    /// Adds it to a list, unless the list cannot grow within the memory that is left.
    pub fn push_to(self, edges: &mut Vec<Self>) -> Result<()> {
        if edges.len() == edges.capacity() {
            require_memory(edges.len(), size_of::<Self>())?;
        }
        edges.push(self);
        Ok(())
    }
}

/// Which other undirected edge, listed the other way round, is the same edge over again.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Twin {
    Any,
    OfEqualWeight,
    None,
}

/// A directed graph, in which an edge may be repeated.
#[derive(Clone)]
pub(super) struct Graph {
    /// Unique. Where the file has none, these are the neurons' numbers from 0.
    pub names: Vec<String>,
    pub is_named: bool,
    pub edges: Vec<Edge>,
}

impl Graph {
    pub fn named(names: Vec<String>, edges: Vec<Edge>) -> Self {
        Self {
            names,
            is_named: true,
            edges,
        }
    }

    pub fn numbered(size: usize, edges: Vec<Edge>) -> Self {
        Self {
            names: (0..size).map(|number| number.to_string()).collect(),
            is_named: false,
            edges,
        }
    }

    /// Adds the reverse of each of the edges with these indices, unless a twin among them gives it.
    pub fn add_reverses(
        &mut self,
        undirected: &[usize],
        twin: Twin,
        summary: &mut Summary,
    ) -> Result<()> {
        /// A set's entry, with room to spare, and the reverse.
        const BYTES_PER_EDGE: usize = 100;

        if undirected.is_empty() {
            return Ok(());
        }
        require_memory(undirected.len(), BYTES_PER_EDGE)?;
        let key = |edge: Edge| {
            let weight = if twin == Twin::Any { 0.0 } else { edge.weight };
            (edge.source, edge.target, weight.to_bits())
        };
        let listed: HashSet<_> = match twin {
            Twin::None => HashSet::new(),
            _ => undirected
                .iter()
                .map(|&index| key(self.edges[index]))
                .collect(),
        };
        let mut added = 0;
        for &index in undirected {
            let reverse = self.edges[index].reversed();
            if reverse.source != reverse.target && !listed.contains(&key(reverse)) {
                added += 1;
                reverse.push_to(&mut self.edges)?;
            }
        }
        let edges = counted(added, "undirected edge");
        summary.add(match undirected.len() - added {
            0 => format!("Added the reverse of {edges}."),
            rest => format!("Added the reverse of {edges}; the file has that of {rest} more."),
        });
        Ok(())
    }

    pub fn transpose(&mut self) {
        for edge in &mut self.edges {
            *edge = edge.reversed();
        }
    }

    /// An edge whose reverse has another weight, if there is one. This reorders the edges.
    pub fn asymmetric_edge(&mut self) -> Option<Edge> {
        /// A computed matrix may be symmetric only to its last digits.
        const ROUNDING: f64 = 1e-14;

        let pair = |edge: &Edge| (edge.source.min(edge.target), edge.source.max(edge.target));
        self.edges.sort_unstable_by_key(pair);
        self.edges
            .chunk_by(|a, b| pair(a) == pair(b))
            .find_map(|edges| {
                let first = edges[0];
                let sum_from = |source| {
                    let edges = edges.iter().filter(|edge| edge.source == source);
                    edges.map(|edge| edge.weight).sum::<f64>()
                };
                let weight = sum_from(first.source);
                let differs = (weight - sum_from(first.target)).abs() > ROUNDING * weight.abs();
                differs.then_some(Edge { weight, ..first })
            })
    }

    /// Takes a neuron out, with its edges.
    pub fn remove(&mut self, neuron: usize) {
        self.names.remove(neuron);
        self.edges
            .retain(|edge| edge.source != neuron && edge.target != neuron);
        for edge in &mut self.edges {
            edge.source -= usize::from(edge.source > neuron);
            edge.target -= usize::from(edge.target > neuron);
        }
    }
}

/// Refuses to go on unless so many more items of this size fit into memory.
pub(super) fn require_memory(items: usize, bytes_each: usize) -> Result<()> {
    memory::require(items as u64 * bytes_each as u64, "the import")
}

pub(super) fn require_memory_for_neurons(neurons: usize) -> Result<()> {
    require_memory(neurons, BYTES_PER_NEURON)
}

pub(super) fn check_size(neurons: usize, spelling: Spelling) -> Result<()> {
    if neurons > MAX_NEURONS {
        let option = spelling.of(ImportOption::Neurons);
        refuse!(
            "{neurons} neurons are more than the limit of {MAX_NEURONS}; choose some with {option}"
        );
    }
    Ok(())
}

pub(super) fn check_name(name: &str) -> Result<()> {
    if name.is_empty() {
        refuse!("a name is missing");
    }
    if name.contains(is_command) {
        let name = quoted(name);
        refuse!("the name {name} holds a line break or another control character");
    }
    Ok(())
}

/// Refuses a list that does not give each of so many neurons a name of its own.
pub(super) fn check_names(names: &[String], neurons: usize) -> Result<()> {
    if names.len() != neurons || neurons == 0 {
        refuse!(
            "there are {} for {}",
            counted(names.len(), "name"),
            counted(neurons, "neuron")
        );
    }
    let mut seen = HashSet::new();
    for name in names {
        check_name(name)?;
        if !seen.insert(name) {
            refuse!("two neurons are named {}", quoted(name));
        }
    }
    Ok(())
}
