//! A network as a graph, with the weight distribution of each connection.

use multistab_core::model::Connection;
use multistab_core::number::grouped;
use multistab_core::{Network, Result, refuse};

use crate::output::figure::{Densities, Edge, Figure, Graph, Node, Panel, Sign};
use crate::output::weight;
use crate::output::wording::{free_parameters, stimuli_text, with_changes};

/// Up to this size, a network is always shown neuron by neuron.
const MAX_SMALL_NETWORK: usize = 8;
/// With more nodes, a grid of their weights' densities would dwarf the graph.
const MAX_NODES_WITH_DENSITIES: usize = 8;
/// With more nodes, the arrows cannot be told apart.
const MAX_NODES: usize = 30;

/// Whether a network is shown neuron by neuron, since it is small or the connections of single
/// neurons differ. If not, it is shown population by population.
pub(crate) fn shows_neurons(network: &Network) -> bool {
    network.listed_connections() > 0 || network.neurons() <= MAX_SMALL_NETWORK
}

/// A target and a source neuron that stand for two nodes. Within a population they are different
/// neurons.
pub(crate) fn representatives(network: &Network, target: usize, source: usize) -> [usize; 2] {
    if shows_neurons(network) {
        return [target, source];
    }
    let populations = network.populations();
    [
        populations[target].neurons.start,
        populations[source].neurons.end - 1,
    ]
}

/// The connection between two nodes.
pub(crate) fn connection(network: &Network, target: usize, source: usize) -> &Connection {
    let [target, source] = representatives(network, target, source);
    network.connection(network.between(target, source))
}

fn nodes(network: &Network) -> Result<Vec<Node>> {
    if shows_neurons(network) {
        if network.neurons() > MAX_NODES {
            refuse!(
                "too many nodes for a graph: each of the {} neurons has connections of its own, \
                 and a graph holds at most {MAX_NODES}",
                grouped(network.neurons())
            );
        }
        let node = |neuron| Node {
            name: network.neuron_name(neuron),
            size: None,
        };
        return Ok((0..network.neurons()).map(node).collect());
    }
    let populations = network.populations();
    if populations.len() > MAX_NODES {
        refuse!(
            "too many nodes for a graph: the network has {} populations, and a graph holds at \
             most {MAX_NODES}",
            grouped(populations.len())
        );
    }
    let nodes = populations.iter().map(|population| Node {
        name: population.name.clone(),
        size: Some(population.size()),
    });
    Ok(nodes.collect())
}

/// The nodes, and the edges in the order of their sources.
pub(crate) fn graph(network: &Network) -> Result<Graph> {
    let nodes = nodes(network)?;
    let mut edges = Vec::new();
    for source in 0..nodes.len() {
        for target in 0..nodes.len() {
            let connection = connection(network, target, source);
            if connection.probability > 0.0 {
                edges.push(Edge {
                    source,
                    target,
                    probability: connection.probability,
                    sign: Sign::of(connection.weight.mean()),
                });
            }
        }
    }
    Ok(Graph { nodes, edges })
}

/// The graph and, beside a small one, the distribution of each weight.
pub(crate) fn figure(network: &Network) -> Result<Figure> {
    let graph = graph(network)?;
    let chart = |edge: &Edge| weight::chart(&connection(network, edge.target, edge.source).weight);
    let densities = (graph.nodes.len() <= MAX_NODES_WITH_DENSITIES).then(|| Densities {
        charts: graph.edges.iter().map(chart).collect(),
        graph: graph.clone(),
    });
    let mut panels = vec![Panel::Graph(graph)];
    panels.extend(densities.map(Panel::Densities));
    let mut subtitle = if shows_neurons(network) {
        "each node is a neuron".to_owned()
    } else {
        "each node is a population, and p is for one pair of different neurons".to_owned()
    };
    if !network.parameters().is_empty() {
        subtitle += &format!("; {}", stimuli_text(network, free_parameters(network)));
    }
    if network.is_conditioned() {
        subtitle += "; the laws before any observation, of which `weights` has those after";
    }
    Ok(Figure {
        title: format!("{}: connections and weights", network.name()),
        subtitle: with_changes(subtitle, network),
        panels,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph_of(name: &str) -> Result<Graph> {
        graph(&Network::bundled(name)?)
    }

    #[test]
    fn arrows_run_from_the_columns_of_the_papers_table_to_its_rows() {
        let graph = graph_of("four-neurons").unwrap();
        assert_eq!((graph.nodes.len(), graph.edges.len()), (4, 13));
        let edge = |source, target| {
            let mut edges = graph.edges.iter();
            let edge = edges.find(|edge| (edge.source, edge.target) == (source, target))?;
            Some((edge.probability, edge.sign))
        };
        assert_eq!(edge(1, 0), Some((0.5, Sign::Excitatory)));
        assert_eq!(edge(3, 0), Some((0.6, Sign::Inhibitory)));
        assert_eq!(edge(0, 3), None);
    }

    #[test]
    fn large_networks_have_populations_as_nodes_or_are_refused() {
        let graph = graph_of("large-ei").unwrap();
        let sizes: Vec<_> = graph.nodes.iter().map(|node| node.size).collect();
        assert_eq!(sizes, [Some(640), Some(160)]);
        let probabilities: Vec<_> = graph.edges.iter().map(|edge| edge.probability).collect();
        assert_eq!(probabilities, [0.7, 1.0, 0.9, 0.8]);
        assert_eq!(
            graph_of("spin-glass").unwrap().edges[0].sign,
            Sign::Balanced
        );
        let refusal = graph_of("worm").unwrap_err().to_string();
        assert!(refusal.contains("303 neurons") && refusal.contains("at most 30"));
    }

    #[test]
    fn the_figure_gives_the_probability_of_every_connection() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("graph.svg");
        let network = Network::bundled("four-neurons").unwrap();
        figure(&network).unwrap().save(&path).unwrap();
        let svg = std::fs::read_to_string(path).unwrap();
        assert_eq!(svg.matches(">p = ").count(), 13);
        assert_eq!(svg.matches(">p = 0.5<").count(), 3);
        assert!(!svg.contains("NaN"));
    }
}
