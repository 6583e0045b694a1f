//! The weight matrix of the neurons that are kept.

use super::graph::Graph;
use super::message::{Summary, counted, quoted};
use super::number::round_to_15_digits;
use super::options::{ImportOption, Spelling};
use super::populations::{Neuron, Partition};
use crate::base::error::{Result, refuse};

/// The matrix in the order of the partition, with a row for each target.
pub(super) fn assemble(
    graph: &Graph,
    partition: &Partition,
    spelling: Spelling,
    summary: &mut Summary,
) -> Result<Vec<Vec<f64>>> {
    let neurons: Vec<&Neuron> = partition.neurons().collect();
    let EdgeSums {
        mut weights,
        repeated_edges,
        dropped_edges,
    } = sum_edges(graph, &neurons)?;
    let negated = negate_inhibitory(&mut weights, &neurons);

    if repeated_edges > 0 {
        let edges = counted(repeated_edges, "repeated edge");
        summary.add(format!("Merged {edges} by adding the weights."));
    }
    let dropped_neurons = graph.names.len() - neurons.len();
    if dropped_neurons > 0 {
        let neurons = counted(dropped_neurons, "neuron");
        let edges = counted(dropped_edges, "edge");
        let option = spelling.of(ImportOption::Neurons);
        summary.add(format!("Left out {neurons} and {edges} beyond {option}."));
    }
    let inhibitory = neurons.iter().filter(|neuron| neuron.is_inhibitory).count();
    if inhibitory > 0 {
        let negated = counted(negated, "weight");
        let inhibitory = counted(inhibitory, "inhibitory neuron");
        summary.add(format!("Made {negated} of {inhibitory} negative."));
    }
    let connections = weights.iter().flatten().filter(|&&weight| weight != 0.0);
    summary.add(format!(
        "The network has {} in {}, and {}.",
        counted(neurons.len(), "neuron"),
        counted(partition.populations.len(), "population"),
        counted(connections.count(), "connection")
    ));
    Ok(weights)
}

struct EdgeSums {
    weights: Vec<Vec<f64>>,
    /// Edges that were added to an earlier one between the same neurons.
    repeated_edges: usize,
    /// Edges from or to a neuron that is not kept.
    dropped_edges: usize,
}

fn sum_edges(graph: &Graph, neurons: &[&Neuron]) -> Result<EdgeSums> {
    let mut positions = vec![None; graph.names.len()];
    for (position, neuron) in neurons.iter().enumerate() {
        positions[neuron.index] = Some(position);
    }
    let size = neurons.len();
    let mut sums = EdgeSums {
        weights: vec![vec![0.0; size]; size],
        repeated_edges: 0,
        dropped_edges: 0,
    };
    let mut seen = vec![vec![false; size]; size];
    for edge in &graph.edges {
        let (Some(target), Some(source)) = (positions[edge.target], positions[edge.source]) else {
            sums.dropped_edges += 1;
            continue;
        };
        let weight = &mut sums.weights[target][source];
        if seen[target][source] {
            sums.repeated_edges += 1;
            *weight = round_to_15_digits(*weight + edge.weight);
        } else {
            seen[target][source] = true;
            *weight = edge.weight;
        }
        if !weight.is_finite() {
            let name = quoted(&graph.names[edge.source]);
            refuse!("the repeated edges from {name} add up to infinity");
        }
    }
    Ok(sums)
}

/// Makes the positive weights from inhibitory neurons negative, and returns how many there were.
fn negate_inhibitory(weights: &mut [Vec<f64>], neurons: &[&Neuron]) -> usize {
    let mut negated = 0;
    for row in weights {
        for (weight, source) in row.iter_mut().zip(neurons) {
            if source.is_inhibitory && *weight > 0.0 {
                *weight = -*weight;
                negated += 1;
            }
        }
    }
    negated
}
