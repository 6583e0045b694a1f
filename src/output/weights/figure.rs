//! The weights under what is given, as a matrix and as a graph.

use multistab_core::answer::WeightRow;
use multistab_core::text::shortened;

use super::{Inferred, has_moved};
use crate::output::figure::{
    AxisRange, Edge, Figure, Graph, Heatmap, Marks, Node, Panel, Scale, Sign,
};

/// The most neurons or blocks along each side of the matrix, and around the graph.
const MAX_SIDE: usize = 24;
const NAME_WIDTH: usize = 14;
/// The edges of the graph for each of its nodes, unless a number of rows is asked for.
const EDGES_PER_NODE: usize = 2;

impl<'a> Inferred<'a> {
    pub fn figure(self) -> Figure {
        let weights = self.weights;
        let mut shown = Vec::new();
        for group in weights.rows.iter().flat_map(|row| [row.from, row.to]) {
            if shown.len() < MAX_SIDE && !shown.contains(&group) {
                shown.push(group);
            }
        }
        shown.sort_unstable();
        let mut subtitle = self.circumstances();
        subtitle += "; the graph has the connections that moved most";
        let panels = [
            Panel::Heatmap(self.matrix(&shown)),
            Panel::Graph(self.graph(&shown)),
        ];
        Figure {
            title: format!(
                "{}: the weights, given what was observed",
                weights.ensemble.network().name()
            ),
            subtitle,
            panels: panels.into_iter().filter(|_| !shown.is_empty()).collect(),
        }
    }

    /// The rows among some groups, each with the places of its source and its target. A block's
    /// autapses would hide its other connections.
    fn rows_among(self, shown: &[usize]) -> impl Iterator<Item = (&'a WeightRow, [usize; 2])> {
        let weights = self.weights;
        let rows = weights
            .rows
            .iter()
            .filter(|row| !row.is_autapse || row.pairs == 1);
        rows.filter_map(|row| {
            Some((
                row,
                [
                    shown.binary_search(&row.from).ok()?,
                    shown.binary_search(&row.to).ok()?,
                ],
            ))
        })
    }

    fn matrix(self, shown: &[usize]) -> Heatmap {
        let groups = &self.weights.groups;
        let side = shown.len().max(1);
        // Names read from the top down, and the rows of a heatmap from the bottom up.
        let mut values = vec![f64::NAN; side * side];
        for (row, [from, to]) in self.rows_among(shown) {
            values[(side - 1 - to) * side + from] = row.given.mean.mean;
        }
        let numbered = |(place, &group): (usize, &usize)| {
            format!(
                "{}: to {}",
                place + 1,
                shortened(&groups[group].name, NAME_WIDTH)
            )
        };
        let axis = |label: &str, names| AxisRange {
            marks: Marks::Names(names),
            ..AxisRange::counting(label, side - 1)
        };
        Heatmap {
            title: if side < groups.len() {
                format!("{side} of {} neurons or blocks", groups.len())
            } else {
                String::new()
            },
            x: axis(
                "from, by its number",
                (1..=side).map(|number| number.to_string()).collect(),
            ),
            y: axis("", shown.iter().enumerate().map(numbered).rev().collect()),
            columns: side,
            scale: Scale::signed(values.iter().copied()),
            values: values.into(),
            quantity: "mean weight".into(),
            marker: None,
        }
    }

    fn graph(self, shown: &[usize]) -> Graph {
        let node = |&group: &usize| {
            let group = &self.weights.groups[group];
            Node {
                name: shortened(&group.name, NAME_WIDTH),
                size: Some(group.neurons.len()).filter(|&size| size > 1),
            }
        };
        let edge = |(row, [source, target]): (&WeightRow, [usize; 2])| Edge {
            source,
            target,
            probability: row.given.p_present.mean,
            sign: Sign::of(row.given.mean.mean),
        };
        let moved = self.rows_among(shown).filter(|(row, _)| has_moved(row));
        Graph {
            nodes: shown.iter().map(node).collect(),
            edges: moved
                .take(self.top.unwrap_or(EDGES_PER_NODE * shown.len()))
                .map(edge)
                .collect(),
        }
    }
}
