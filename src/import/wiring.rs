//! Neurons and weighted edges, whichever layout they came from.

use super::cast::Cast;
use super::{Notes, counted, quoted, tidy};
use crate::base::error::{Result, refuse};
use crate::base::text::is_command;

/// The most that a network file's neuron-by-neuron matrix may have.
const MAX_NEURONS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    /// Not zero.
    pub weight: f64,
}

pub(super) struct Wiring {
    /// Unique. Where the file has none, these are the neurons' numbers from 0.
    pub names: Vec<String>,
    pub is_named: bool,
    edges: Vec<Edge>,
}

impl Wiring {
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

    pub fn check_size(neurons: usize) -> Result<()> {
        if neurons > MAX_NEURONS {
            refuse!(
                "{neurons} neurons are more than the limit of {MAX_NEURONS}; choose some with --neurons"
            );
        }
        Ok(())
    }

    pub fn transpose(&mut self) {
        for edge in &mut self.edges {
            (edge.source, edge.target) = (edge.target, edge.source);
        }
    }

    /// The weight matrix of the cast, in its order: a row for each target. Repeated edges add up.
    pub fn weights_among(&self, cast: &Cast, notes: &mut Notes) -> Result<Vec<Vec<f64>>> {
        let neurons: Vec<_> = cast.neurons().collect();
        let mut position = vec![None; self.names.len()];
        for (at, neuron) in neurons.iter().enumerate() {
            position[neuron.index] = Some(at);
        }
        let mut weights = vec![vec![0.0f64; neurons.len()]; neurons.len()];
        let mut seen = vec![vec![false; neurons.len()]; neurons.len()];
        let mut outside = 0;
        let mut repeated = 0;
        for edge in &self.edges {
            let (Some(target), Some(source)) = (position[edge.target], position[edge.source])
            else {
                outside += 1;
                continue;
            };
            let weight = &mut weights[target][source];
            if std::mem::replace(&mut seen[target][source], true) {
                repeated += 1;
                *weight = tidy(*weight + edge.weight);
            } else {
                *weight = edge.weight;
            }
            if !weight.is_finite() {
                refuse!(
                    "the repeated edges from {} add up to infinity",
                    quoted(&self.names[edge.source])
                );
            }
        }

        let mut connections = 0;
        let mut flipped = 0;
        for (weight, source) in weights
            .iter_mut()
            .flat_map(|row| row.iter_mut().zip(&neurons))
        {
            connections += usize::from(*weight != 0.0);
            if source.is_inhibitory && *weight > 0.0 {
                *weight = -*weight;
                flipped = flipped + 1;
            }
        }

        if repeated > 0 {
            notes.push(format!(
                "Merged {} by adding the weights.",
                counted(repeated, "repeated edge")
            ));
        }
        if let left_out @ 1.. = self.names.len() - neurons.len() {
            let left_out = counted(left_out, "neuron");
            let outside = counted(outside, "edge");
            notes.push(format!(
                "Left out {left_out} and {outside} beyond --neurons."
            ));
        }
        if let inhibitory @ 1.. = neurons.iter().filter(|neuron| neuron.is_inhibitory).count() {
            let flipped = counted(flipped, "weight");
            let inhibitory = counted(inhibitory, "inhibitory neuron");
            notes.push(format!("Made {flipped} of {inhibitory} negative."));
        }
        notes.push(format!(
            "The network has {} in {}, and {}.",
            counted(neurons.len(), "neuron"),
            counted(cast.populations.len(), "population"),
            counted(connections, "connection")
        ));
        Ok(weights)
    }
}

pub(super) fn check_name(name: &str) -> Result<()> {
    if name.is_empty() {
        refuse!("a name is missing");
    }
    if name.contains(is_command) {
        refuse!(
            "the name {} holds a line break or another control character",
            quoted(name)
        );
    }
    Ok(())
}
