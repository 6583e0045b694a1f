//! A screen of clamps and cuts as JSON, as tables, and as a figure.

mod figure;
mod json;
mod tables;
pub(crate) mod wording;

use multistab_core::answer::{Screen, ScreenRow};

/// A screen, of which only the first rows may be wanted.
#[derive(Clone, Copy)]
pub(crate) struct Ranking<'a> {
    pub screen: &'a Screen,
    pub top: Option<usize>,
}

impl<'a> Ranking<'a> {
    /// Those that are asked for, or else so many.
    fn rows(self, usual: usize) -> &'a [ScreenRow] {
        let rows = &self.screen.rows;
        &rows[..self.top.unwrap_or(usual).min(rows.len())]
    }
}
