//! A screen as ranked bars or, for pairs, as a matrix.

use multistab_core::answer::ScreenRow;
use multistab_core::number::grouped;
use multistab_core::query::Measure;
use multistab_core::text::shortened;

use super::Ranking;
use super::wording::{circumstances, measure_text, row_text, value_text};
use crate::output::figure::{AxisRange, Bar, Bars, Figure, Heatmap, Marks, Panel, Scale};

const USUAL_BARS: usize = 20;
const MAX_BARS: usize = 100;
/// The most single changes along each side of a matrix, and the columns for their labels.
const MAX_SIDE: usize = 20;
const LABEL_WIDTH: usize = 18;

impl Ranking<'_> {
    pub fn figure(self) -> Figure {
        let screen = self.screen;
        let measure = measure_text(&screen.query.measure);
        let (title, quantity) = match screen.query.measure {
            Measure::Shift => (measure, "shift".to_owned()),
            _ => (
                format!("what changes {measure}"),
                format!("change from {}", value_text(screen.baseline)),
            ),
        };
        let panel = if screen.query.pairs && !screen.rows.is_empty() {
            Panel::Heatmap(self.matrix(quantity))
        } else {
            Panel::Bars(self.bars(quantity))
        };
        Figure {
            title: format!("{}: {title}", screen.network().name()),
            subtitle: circumstances(screen),
            panels: vec![panel],
        }
    }

    fn bars(self, mut quantity: String) -> Bars {
        let screen = self.screen;
        let rows = self.rows(USUAL_BARS);
        let rows = &rows[..rows.len().min(MAX_BARS)];
        if rows.len() < screen.trials {
            quantity += &format!(
                " (the {} largest of {})",
                rows.len(),
                grouped(screen.trials)
            );
        }
        let bar = |row: &ScreenRow| {
            let change = row.effect.change;
            Bar {
                label: row_text(screen, row),
                // What may be chance gets its interval, and no bar.
                exact: row.effect.is_significant.then_some(change.value),
                sampled: screen.sample.map(|_| (change.value, change.interval)),
            }
        };
        Bars {
            quantity,
            method: if screen.sample.is_some() {
                "beyond chance"
            } else {
                "exact"
            },
            rows: "",
            cells: None,
            bars: rows.iter().map(bar).collect(),
        }
    }

    /// The pairs of those single changes that come first in the ranking. A pair that was not tried
    /// is blank.
    fn matrix(self, quantity: String) -> Heatmap {
        let screen = self.screen;
        let mut labels = Vec::new();
        let mut cells = Vec::new();
        let mut is_whole = true;
        for row in &screen.rows {
            let mut place_of = |label: String| {
                if !labels.contains(&label) && labels.len() < MAX_SIDE {
                    labels.push(label.clone());
                }
                labels.iter().position(|known| *known == label)
            };
            let pair = row.interventions(screen.network());
            match [&pair[0], &pair[1]].map(|one| place_of(one.to_string())) {
                [Some(a), Some(b)] => {
                    cells.extend([[a, b], [b, a]].map(|cell| (cell, row.effect.change.value)))
                }
                _ => is_whole = false,
            }
        }

        // Labels read from the top down, and the rows of a heatmap from the bottom up.
        let side = labels.len();
        let mut values = vec![f64::NAN; side * side];
        for ([row, column], change) in cells {
            values[(side - 1 - row) * side + column] = change;
        }
        let numbered = |(place, label): (usize, &String)| {
            format!("{}: {}", place + 1, shortened(label, LABEL_WIDTH))
        };
        let axis = |label: &str, names| AxisRange {
            marks: Marks::Names(names),
            ..AxisRange::counting(label, side - 1)
        };
        Heatmap {
            title: if is_whole {
                String::new()
            } else {
                format!("the {side} changes in the strongest pairs")
            },
            x: axis(
                "the other change, by its number",
                (1..=side).map(|number| number.to_string()).collect(),
            ),
            y: axis("", labels.iter().enumerate().map(numbered).rev().collect()),
            columns: side,
            scale: Scale::signed(values.iter().copied()),
            values: values.into(),
            quantity,
            marker: None,
        }
    }
}
