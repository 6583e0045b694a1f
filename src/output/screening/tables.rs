//! A screen as a table for people, and as one for programs.

use std::io::{self, Write};

use multistab_core::answer::{ScreenRow, Value};
use multistab_core::number::grouped;
use multistab_core::query::Measure;

use super::Ranking;
use super::wording::{change_text, circumstances, headline, row_text, value_text};
use crate::output::screen::write_paragraph;
use crate::output::table::{Cell, Columns, Table};

/// The rows of a table for people, unless a number is asked for.
const USUAL_ROWS: usize = 20;

impl<'a> Ranking<'a> {
    /// The answer and the first rows, in so many columns.
    pub fn write_text(self, width: usize, out: &mut dyn Write) -> io::Result<()> {
        let screen = self.screen;
        write_paragraph(&headline(screen), width, out)?;
        let title = format!("{}: {}", screen.network().name(), circumstances(screen));
        write_paragraph(&title, width, out)?;
        writeln!(out)?;

        let rows = self.rows(USUAL_ROWS);
        let mut columns = Columns::<&ScreenRow>::empty();
        columns.add("experiment", |row| Cell::Text(row_text(screen, row)));
        columns.add(screen.query.measure.name(), |row| {
            Cell::Written(value_text(row.effect.value))
        });
        if screen.query.measure != Measure::Shift {
            columns.add("change", |row| {
                Cell::Written(change_text(row.effect, screen.baseline))
            });
        }
        if screen.sample.is_some() {
            columns.add("", |row| Cell::mark(row.effect.is_significant));
        }
        columns.into_table(rows.iter()).write_aligned(out)?;

        if screen.sample.is_some() {
            let legend = format!(
                "* is beyond chance, at 5% for all {} comparisons together.",
                grouped(screen.trials)
            );
            write_paragraph(&legend, width, out)?;
        }
        if rows.iter().any(ScreenRow::clamps_measure) {
            let legend = match screen.query.measure.state() {
                Some(_) => {
                    "(measured) clamps a neuron against the state, so the row is for the state with that neuron changed."
                }
                None => "(measured) clamps a neuron of the readout itself.",
            };
            write_paragraph(legend, width, out)?;
        }
        if let more @ 1.. = screen.rows.len() - rows.len() {
            write_paragraph(
                &format!("{} more rows follow; --top K shows K rows.", grouped(more)),
                width,
                out,
            )?;
        }
        Ok(())
    }

    pub fn table_for_programs(self) -> Table<'a> {
        let screen = self.screen;
        let number = |value: Value| {
            value
                .ln
                .map_or(Cell::Number(value.value), |ln| Cell::from_ln(Some(ln)))
        };
        let mut columns = Columns::<&ScreenRow>::empty();
        columns.add("label", |row| Cell::Text(row.label(screen.network())));
        columns.add("value", move |row| number(row.effect.value));
        columns.add("value_low", |row| Some(row.effect.value.interval[0]));
        columns.add("value_high", |row| Some(row.effect.value.interval[1]));
        columns.add("change", |row| Some(row.effect.change.value));
        columns.add("change_low", |row| Some(row.effect.change.interval[0]));
        columns.add("change_high", |row| Some(row.effect.change.interval[1]));
        columns.add("significant", |row| Cell::Flag(row.effect.is_significant));
        columns.add("has_copies", |row| Cell::Flag(row.has_copies()));
        columns.add("clamps_measure", |row| Cell::Flag(row.clamps_measure()));
        columns.add("baseline", move |_| number(screen.baseline));
        columns.add("measure", |_| {
            Cell::Text(screen.query.measure.name().into())
        });
        columns.add("method", |_| Cell::Text(screen.route.name().into()));
        columns.add("update", |_| {
            Cell::Text(screen.ensemble.update().name().into())
        });
        columns.add_variables(&screen.ensemble);
        columns.into_table(self.rows(usize::MAX).iter())
    }
}
