//! Rows that give one connection more than once: repeated, or listed both ways.

use multistab_core::Result;

use crate::graph::{Edge, Graph, Twin};
use crate::message::{Summary, answer, ask, counted, quoted};
use crate::options::{ImportOption, Options, Repeats};

/// The edges that run both ways, by their indices.
#[derive(Default)]
pub(crate) struct Undirected {
    pub by_file: Vec<usize>,
    pub by_option: Vec<usize>,
}

impl Undirected {
    /// In a graph format each edge is one of its own, while a table may list it from both ends.
    pub fn add_reverses(
        &self,
        graph: &mut Graph,
        is_graph_format: bool,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<()> {
        let (by_file, by_option) = match options.rows.repeats {
            Some(Repeats::Sum) => (Twin::None, Twin::None),
            _ if is_graph_format => (Twin::None, Twin::Any),
            _ => (Twin::OfEqualWeight, Twin::Any),
        };
        graph.add_reverses(&self.by_file, by_file, summary)?;
        graph.add_reverses(&self.by_option, by_option, summary)?;
        if options.rows.all_undirected
            && let Some(edge) = graph.asymmetric_edge()
        {
            let option = options.spelling.of(ImportOption::Repeats);
            summary.warn(format!(
                "{} and {} are listed both ways with different weights, which were kept; \
                 {option} sum adds them up.",
                quoted(&graph.names[edge.source]),
                quoted(&graph.names[edge.target])
            ));
        }
        Ok(())
    }
}

/// Keeps one of the edges with the same ends and weight, if the user says so or there are no
/// weights to add up.
pub(crate) fn count_once(
    graph: &mut Graph,
    has_weights: bool,
    options: &Options,
    summary: &mut Summary,
) -> Result<()> {
    let given = options.rows.repeats;
    if given.map_or(has_weights, |repeats| repeats == Repeats::Sum) {
        return Ok(());
    }
    let key = |edge: &Edge| (edge.source, edge.target, edge.weight.to_bits());
    let listed = graph.edges.len();
    graph.edges.sort_unstable_by_key(key);
    graph.edges.dedup_by_key(|edge| key(edge));

    let has_both_signs =
        |pair: &&[Edge]| (pair[0].source, pair[0].target) == (pair[1].source, pair[1].target);
    if given.is_none()
        && let Some(pair) = graph.edges.windows(2).find(has_both_signs)
    {
        let source = quoted(&graph.names[pair[0].source]);
        let target = quoted(&graph.names[pair[0].target]);
        return Err(ask(
            format!("one row says that {source} excites {target}, and another that it inhibits"),
            [
                answer("opposite signs cancel", ImportOption::Repeats, "once"),
                answer("each row adds 1 or -1", ImportOption::Repeats, "sum"),
            ],
        ));
    }
    if graph.edges.len() < listed {
        let edges = counted(listed - graph.edges.len(), "repeated edge");
        let option = options.spelling.of(ImportOption::Repeats);
        match given {
            Some(_) => summary.add(format!("Left out {edges}.")),
            None => summary.warn(format!(
                "left out {edges}; give {option} sum if each counts."
            )),
        }
    }
    Ok(())
}
