//! The last row and column of a pivot table, which sum up the others and are no neuron.

use multistab_core::Result;

use crate::graph::{Edge, Graph};
use crate::message::{Summary, answer, ask, quoted};
use crate::options::{ImportOption, Names, Options};
use crate::vocabulary::is_among;

/// Margins are often printed with few digits.
const TOLERANCE: f64 = 1e-3;
/// In a smaller matrix, a last row and column may hold the sums by chance.
const MIN_SIZE_FOR_SUMS: usize = 4;

pub(super) fn is_margin_label(name: &str) -> bool {
    is_among(
        name,
        &["all", "(all)", "total", "totals", "grand total", "sum"],
    )
}

/// Removes a margin that both its name and its numbers show, and asks if only one of them does.
/// `columns` are the neurons of the columns, and the first `height` neurons are those of the rows.
pub(super) fn remove(
    graph: &mut Graph,
    height: usize,
    columns: &[usize],
    options: &Options,
    summary: &mut Summary,
) -> Result<()> {
    let Some(&last_column) = columns.last() else {
        return Ok(());
    };
    if !graph.is_named || options.dialect.names == Some(Names::Both) {
        return Ok(());
    }
    let last_row = height - 1;
    // The later neuron goes first, so that the other keeps its number.
    let mut candidates = vec![last_row.max(last_column), last_row.min(last_column)];
    candidates.dedup();
    for neuron in candidates {
        let is_labelled = is_margin_label(&graph.names[neuron]);
        if !is_labelled && height < MIN_SIZE_FOR_SUMS {
            continue;
        }
        let as_row = (neuron == last_row).then(|| Sums::of(graph, neuron, |edge| edge));
        let as_column = (neuron == last_column).then(|| Sums::of(graph, neuron, Edge::reversed));
        let sides = || as_row.iter().chain(&as_column);
        let name = quoted(&graph.names[neuron]);
        let has_sums = sides().all(Sums::are_totals);
        let has_means = sides().all(Sums::are_means);
        // Among equal weights, any neuron that is joined to all others has their means.
        let looks_so = has_sums || (has_means && sides().any(Sums::differ));
        if is_labelled && (has_sums || has_means) {
            summary.add(format!("Left out {name}, which sums up the other neurons."));
            graph.remove(neuron);
        } else if (is_labelled || looks_so) && options.neurons.is_empty() {
            return Err(ask(
                format!("{name} comes last and looks like a sum; remove it if it is one"),
                [answer(
                    format!("{name} is a neuron"),
                    ImportOption::Names,
                    "both",
                )],
            ));
        }
    }
    Ok(())
}

/// For each column, its entry in one row and what the other rows have.
struct Sums(Vec<Column>);

#[derive(Clone, Copy, Default)]
struct Column {
    margin: f64,
    total: f64,
    entries: f64,
}

impl Sums {
    /// `turn` can exchange rows and columns.
    fn of(graph: &Graph, row: usize, turn: fn(Edge) -> Edge) -> Self {
        let mut columns = vec![Column::default(); graph.names.len()];
        for edge in graph.edges.iter().copied().map(turn) {
            let column = &mut columns[edge.source];
            if edge.target == row {
                column.margin = edge.weight;
            } else {
                column.total += edge.weight;
                column.entries += 1.0;
            }
        }
        // The mean of all entries is not the mean of their means.
        columns.remove(row);
        Self(columns)
    }

    fn are_totals(&self) -> bool {
        self.agree_with(|column| column.total)
    }

    fn are_means(&self) -> bool {
        self.agree_with(|column| column.total / column.entries.max(1.0))
    }

    fn differ(&self) -> bool {
        let mut margins = self
            .0
            .iter()
            .map(|column| column.margin)
            .filter(|&margin| margin != 0.0);
        margins
            .next()
            .is_some_and(|first| margins.any(|margin| margin != first))
    }

    fn agree_with(&self, expected: fn(&Column) -> f64) -> bool {
        let agrees = |column: &Column| {
            (column.margin - expected(column)).abs() <= TOLERANCE * column.margin.abs().max(1e-9)
        };
        self.0.iter().any(|column| column.margin != 0.0) && self.0.iter().all(agrees)
    }
}
