//! Neurons and weighted edges, whichever layout they came from.

use std::collections::HashSet;

use super::message::{Summary, counted, quoted};
use super::options::{ImportOption, Spelling};
use crate::base::error::{Result, refuse};
use crate::base::text::is_command;
use crate::network::MAX_NEURONS;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    /// Not zero.
    pub weight: f64,
}

/// A directed graph, in which an edge may be repeated.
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

    /// Adds the reverse of each of the edges with these indices, unless another of them gives it.
    pub fn add_reverses(&mut self, undirected: &[usize], summary: &mut Summary) {
        if undirected.is_empty() {
            return;
        }
        let ends = |&index: &usize| (self.edges[index].source, self.edges[index].target);
        let listed: HashSet<(usize, usize)> = undirected.iter().map(ends).collect();
        let mut added = 0;
        for &index in undirected {
            let edge = self.edges[index];
            if !listed.contains(&(edge.target, edge.source)) {
                added += 1;
                self.edges.push(Edge {
                    source: edge.target,
                    target: edge.source,
                    weight: edge.weight,
                });
            }
        }
        let edges = counted(added, "undirected edge");
        summary.add(match undirected.len() - added {
            0 => format!("Added the reverse of {edges}."),
            rest => format!("Added the reverse of {edges}; the file has that of {rest} more."),
        });
    }

    pub fn transpose(&mut self) {
        for edge in &mut self.edges {
            std::mem::swap(&mut edge.source, &mut edge.target);
        }
    }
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
