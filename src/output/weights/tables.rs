//! The weights under what is given, as a table for people and as one for programs.

use std::io::{self, Write};

use multistab_core::answer::{MeanEstimate, WeightRow};
use multistab_core::number::{grouped, significant};
use multistab_core::text::shortened;

use super::{Inferred, has_moved};
use crate::output::screen::write_paragraph;
use crate::output::table::{Cell, Columns, Table};
use crate::output::wording::{estimate_text, likelihood_text, sampled_mean_text};

/// The rows of a table for people, unless a number is asked for.
const USUAL_ROWS: usize = 20;
const NAME_WIDTH: usize = 24;

/// One of a row's three quantities: given what was observed, and without that.
type Quantity = fn(&WeightRow) -> (MeanEstimate, f64);

const QUANTITIES: [(&str, Quantity); 3] = [
    ("mean", |row| (row.given.mean, row.prior.mean)),
    ("p_present", |row| {
        (row.given.p_present, row.prior.p_present)
    }),
    ("p_positive", |row| {
        (row.given.p_positive, row.prior.p_positive)
    }),
];

impl<'a> Inferred<'a> {
    fn names(self, row: &WeightRow) -> [String; 2] {
        let [from, to] = self.ends(row).map(|name| shortened(name, NAME_WIDTH));
        [from, if row.is_autapse { "itself".into() } else { to }]
    }

    fn headline(self) -> String {
        let probability = format!(
            "What is given has the probability {}",
            likelihood_text(self.weights.likelihood)
        );
        if self.weights.ensemble.network().is_constant() {
            return "What is given holds, and the weights are constant, so it says nothing about them.".into();
        }
        let Some(first) = self.weights.rows.iter().find(|row| has_moved(row)) else {
            return format!("{probability}, and moves no mean weight beyond chance.");
        };
        let [from, to] = self.names(first);
        let [before, after] = [
            significant(first.prior.mean, 3),
            sampled_mean_text(first.given.mean),
        ];
        format!(
            "{probability}. It says most about the weight from {from} to {to}, whose mean goes from {before} to {after}."
        )
    }

    /// The answer and the first rows, in so many columns.
    pub fn write_text(self, width: usize, out: &mut dyn Write) -> io::Result<()> {
        write_paragraph(&self.headline(), width, out)?;
        let name = self.weights.ensemble.network().name();
        write_paragraph(&format!("{name}: {}", self.circumstances()), width, out)?;
        writeln!(out)?;

        // The rows after the last that has moved are in the order of chance.
        let last_moved = self.weights.rows.iter().rposition(has_moved);
        let rows = self.rows(last_moved.map_or(USUAL_ROWS, |last| USUAL_ROWS.min(last + 1)));
        let mut columns = Columns::<&WeightRow>::empty();
        for (end, heading) in ["from", "to"].into_iter().enumerate() {
            columns.add(heading, move |row| Cell::Text(self.names(row)[end].clone()));
        }
        columns.add("mean", |row| Cell::Written(estimate_text(row.given.mean)));
        columns.add("was", |row| Cell::Written(significant(row.prior.mean, 3)));
        for &(name, quantity) in &QUANTITIES[1..] {
            if rows.iter().any(|row| quantity(row).1 < 1.0) {
                columns.add(name, move |row| {
                    Cell::Written(format!("{:.2}", quantity(row).0.mean))
                });
                columns.add("was", move |row| {
                    Cell::Written(format!("{:.2}", quantity(row).1))
                });
            }
        }
        columns.into_table(rows.iter()).write_aligned(out)?;
        if let more @ 1.. = self.weights.rows.len() - rows.len() {
            write_paragraph(
                &format!("{} more rows follow; --top K shows K rows.", grouped(more)),
                width,
                out,
            )?;
        }
        Ok(())
    }

    pub fn table_for_programs(self) -> Table<'a> {
        let mut columns = Columns::<&WeightRow>::empty();
        for (end, heading) in ["from", "to"].into_iter().enumerate() {
            columns.add(heading, move |row| Cell::Text(self.ends(row)[end].into()));
        }
        columns.add("autapse", |row| Cell::Flag(row.is_autapse));
        columns.add("pairs", |row| Cell::Number(row.pairs as f64));
        for (name, quantity) in QUANTITIES {
            columns.add(name, move |row| Some(quantity(row).0.mean));
            for (end, suffix) in ["low", "high"].into_iter().enumerate() {
                columns.add(format!("{name}_{suffix}"), move |row| {
                    quantity(row).0.interval().map(|ends| ends[end])
                });
            }
            columns.add(format!("prior_{name}"), move |row| Some(quantity(row).1));
        }
        columns.add("shift", |row| Some(row.shift));
        columns.add_variables(&self.weights.ensemble);
        columns.into_table(self.rows(usize::MAX).iter())
    }
}
