//! The weights under what is given: as JSON, as tables, and as a figure.

mod figure;
mod json;
mod tables;

use multistab_core::answer::{WeightRow, Weights};

use crate::output::wording::{sample_text, with_changes};

/// The weights, of which only the first rows may be wanted.
#[derive(Clone, Copy)]
pub(crate) struct Inferred<'a> {
    pub weights: &'a Weights,
    pub top: Option<usize>,
}

impl<'a> Inferred<'a> {
    /// Those that are asked for, or else so many.
    fn rows(self, usual: usize) -> &'a [WeightRow] {
        let rows = &self.weights.rows;
        &rows[..self.top.unwrap_or(usual).min(rows.len())]
    }

    /// The names of a row's source and target.
    fn ends(self, row: &WeightRow) -> [&'a str; 2] {
        [row.from, row.to].map(|group| self.weights.groups[group].name.as_str())
    }

    fn circumstances(self) -> String {
        let Weights {
            ensemble,
            query,
            realizations,
            ..
        } = self.weights;
        with_changes(
            sample_text(*realizations, query.plan.seed),
            ensemble.network(),
        )
    }
}

/// Whether a row's mean has moved by more than twice the margin of its interval.
fn has_moved(row: &WeightRow) -> bool {
    (row.given.mean.mean - row.prior.mean).abs() > 2.0 * row.given.mean.margin
}
