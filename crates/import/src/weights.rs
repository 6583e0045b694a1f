//! The connections among the neurons that are kept.

use multistab_core::{Result, refuse};

use super::graph::{Edge, Graph, require_memory};
use super::message::{Summary, counted, quoted};
use super::number::round_to_15_digits;
use super::options::{ImportOption, Spelling};
use super::populations::{Neuron, Partition};

/// One edge for each connected pair, by source and then by target. Neurons are numbered in the
/// order of the partition.
pub(super) fn assemble(
    graph: Graph,
    partition: &Partition,
    spelling: Spelling,
    summary: &mut Summary,
) -> Result<Vec<Edge>> {
    let neurons: Vec<&Neuron> = partition.neurons().collect();
    let dropped_neurons = graph.names.len() - neurons.len();
    let EdgeSums {
        mut edges,
        repeated_edges,
        cancelled_pairs,
        dropped_edges,
    } = sum_edges(graph, &neurons)?;
    let negated = negate_inhibitory(&mut edges, &neurons);

    if repeated_edges > 0 {
        let edges = counted(repeated_edges, "repeated edge");
        summary.add(format!("Merged {edges} by adding the weights."));
    }
    if cancelled_pairs > 0 {
        let connections = counted(cancelled_pairs, "connection");
        summary.warn(format!("left out {connections} whose weights add up to 0."));
    }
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
    summary.add(format!(
        "The network has {} in {}, and {}.",
        counted(neurons.len(), "neuron"),
        counted(partition.populations.len(), "population"),
        counted(edges.len(), "connection")
    ));
    Ok(edges)
}

struct EdgeSums {
    edges: Vec<Edge>,
    /// Edges that were added to an earlier one between the same neurons.
    repeated_edges: usize,
    cancelled_pairs: usize,
    /// Edges from or to a neuron that is not kept.
    dropped_edges: usize,
}

fn sum_edges(graph: Graph, neurons: &[&Neuron]) -> Result<EdgeSums> {
    let mut positions = vec![None; graph.names.len()];
    for (position, neuron) in neurons.iter().enumerate() {
        positions[neuron.index] = Some(position);
    }
    let renumbered = |edge: Edge| {
        Some(Edge::new(
            positions[edge.source]?,
            positions[edge.target]?,
            edge.weight,
        ))
    };
    let listed = graph.edges.len();
    require_memory(listed, size_of::<Edge>())?;
    let mut edges: Vec<Edge> = graph.edges.into_iter().filter_map(renumbered).collect();
    let kept = edges.len();

    // The sort is stable, so repeated edges are added in the order of the file.
    let pair = |edge: &Edge| (edge.source, edge.target);
    edges.sort_by_key(pair);
    edges.dedup_by(|next, first| {
        let is_repeated = pair(next) == pair(first);
        if is_repeated {
            first.weight = round_to_15_digits(first.weight + next.weight);
        }
        is_repeated
    });
    if let Some(edge) = edges.iter().find(|edge| !edge.weight.is_finite()) {
        let name = quoted(&neurons[edge.source].name);
        refuse!("the repeated edges from {name} add up to infinity");
    }
    let repeated_edges = kept - edges.len();
    edges.retain(|edge| edge.weight != 0.0);
    Ok(EdgeSums {
        cancelled_pairs: kept - repeated_edges - edges.len(),
        edges,
        repeated_edges,
        dropped_edges: listed - kept,
    })
}

/// Makes the positive weights from inhibitory neurons negative, and returns how many there were.
fn negate_inhibitory(edges: &mut [Edge], neurons: &[&Neuron]) -> usize {
    let mut negated = 0;
    for edge in edges {
        if neurons[edge.source].is_inhibitory && edge.weight > 0.0 {
            edge.weight = -edge.weight;
            negated += 1;
        }
    }
    negated
}
