//! The part of a matrix of any size that lies around its cursor.

use crate::output::figure::Ramp;
use crate::tui::theme::Theme;
use std::ops::Range;

use multistab_core::number::{hull, significant};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::output::figure::Ink;
use crate::tui::canvas::{Canvas, row};
use crate::tui::keys::MatrixIndex;
use crate::tui::theme::{BOLD, DIM, SELECTED};

const MAX_CELL_WIDTH: usize = 9;
const BLOCK_RAMP: [char; 4] = ['░', '▒', '▓', '█'];
const ASCII_RAMP: [char; 4] = ['.', ':', '*', '#'];

/// Rows are targets, and columns are sources.
pub(in crate::tui) struct Matrix<'a> {
    pub size: usize,
    pub name: &'a dyn Fn(usize) -> String,
    /// By row and column; `None` where nothing is connected.
    pub value: &'a dyn Fn(usize, usize) -> Option<f64>,
    pub cursor: MatrixIndex,
}

impl Matrix<'_> {
    /// Cells show their numbers where there is room, and else their sign and size. The last line is
    /// the legend.
    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let [area, legend_area] = area.layout(&Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(1),
        ]));
        let targets = self.window(self.cursor.row, area.height.saturating_sub(1));
        let name_widths = targets.clone().map(|unit| canvas.width(&(self.name)(unit)));
        let longest = usize::from(name_widths.max().unwrap_or(0));
        // Where the columns are too narrow for names, rows and columns are numbered.
        let names_fit =
            (longest + 1) * (self.size + 1) <= area.width.into() && longest < MAX_CELL_WIDTH;
        let row_labels: Vec<String> = targets
            .clone()
            .map(|unit| self.row_label(unit, names_fit))
            .collect();
        let label_widths = row_labels.iter().map(|label| canvas.width(label) + 1);
        let margin = label_widths.max().unwrap_or(0).min(area.width / 3);
        // Two-digit column numbers need a third character between them.
        let min_width = if self.size > 10 { 3 } else { 2 };
        let width =
            (usize::from(area.width - margin) / self.size).clamp(min_width, MAX_CELL_WIDTH) as u16;
        let sources = self.window(self.cursor.column, (area.width - margin) / width);
        let values = self.values(&targets, &sources);
        // It is always positive, so that it can be divided by.
        let largest = values
            .iter()
            .map(|value| value.abs())
            .fold(f64::MIN_POSITIVE, f64::max);
        let legend = legend(canvas, &values, largest, width, legend_area.width);
        canvas.write(legend_area, legend);
        let cell_area = |line: usize, source: usize| Rect {
            x: area.x + margin + width * (source - sources.start) as u16,
            width,
            ..row(area, line)
        };

        let mut arrows = String::new();
        if targets.len() < self.size {
            arrows.push('↓');
        }
        if sources.len() < self.size {
            arrows.push('→');
        }
        if !arrows.is_empty() {
            let corner = Rect {
                width: margin,
                ..area
            };
            canvas.write(corner, Span::styled(format!("more {arrows}"), DIM));
        }
        for source in sources.clone() {
            let heading = if names_fit {
                (self.name)(source)
            } else {
                (source % 100).to_string()
            };
            let style = if source == self.cursor.column {
                BOLD
            } else {
                DIM
            };
            canvas.write(
                cell_area(0, source),
                Line::styled(heading, style).right_aligned(),
            );
        }
        for (target, label) in targets.clone().zip(row_labels) {
            let line = target - targets.start + 1;
            let style = if target == self.cursor.row { BOLD } else { DIM };
            let label_area = Rect {
                width: margin.saturating_sub(1),
                ..row(area, line)
            };
            canvas.write(label_area, Span::styled(label, style));
            for source in sources.clone() {
                let cell = entry(canvas, (self.value)(target, source), largest, width);
                canvas.write(cell_area(line, source), Line::from(cell).right_aligned());
                if target == self.cursor.row && source == self.cursor.column {
                    canvas.restyle(
                        cell_area(line, source),
                        Style::reset().patch(SELECTED).patch(BOLD),
                    );
                }
            }
        }
    }

    /// Up to `room` rows or columns, centred on the cursor's.
    fn window(&self, cursor: usize, room: u16) -> Range<usize> {
        let len = self.size.min(room.into());
        let first = cursor.saturating_sub(len / 2).min(self.size - len);
        first..first + len
    }

    fn row_label(&self, unit: usize, names_fit: bool) -> String {
        let name = (self.name)(unit);
        if names_fit {
            name
        } else {
            format!("{unit:>2} {name}")
        }
    }

    /// The values in view.
    fn values(&self, targets: &Range<usize>, sources: &Range<usize>) -> Vec<f64> {
        let row = |target| {
            sources
                .clone()
                .filter_map(move |source| (self.value)(target, source))
        };
        targets.clone().flat_map(row).collect()
    }
}

/// What the lowest and the highest value in view look like, and an absent connection.
fn legend(
    canvas: &Canvas,
    values: &[f64],
    largest: f64,
    cell_width: u16,
    room: u16,
) -> Line<'static> {
    let mut line = Line::default();
    if let Some((low, high)) = hull(values.iter().map(|&value| (value, value))) {
        let mut ends = vec![(low, "min"), (high, "max")];
        if low == high {
            ends = vec![(low, "all")];
        }
        for (value, name) in ends {
            let number = significant(value, 3);
            let sample = entry(canvas, Some(value), largest, cell_width);
            line.push_span(Span::styled(format!(" {name} "), DIM));
            if fitting_number(value, cell_width.into()).is_some() {
                line.push_span(Span::styled(format!(" {number} "), sample.style));
            } else {
                line.push_span(sample);
                line.push_span(format!(" {number}"));
            }
        }
    }
    let mut remarks = ["  · not connected", "  · none"].into_iter();
    let fits = |remark: &&str| line.width() + usize::from(canvas.width(remark)) <= room.into();
    if let Some(remark) = remarks.find(fits) {
        line.push_span(Span::styled(remark, DIM));
    }
    line
}

fn entry(canvas: &Canvas, value: Option<f64>, largest: f64, width: u16) -> Span<'static> {
    let Some(value) = value else {
        return Span::styled("·", DIM);
    };
    let theme = Theme {
        ramp: Ramp::Signed,
        ..canvas.theme
    };
    let share = value.abs() / largest;
    let width = usize::from(width);
    let text = fitting_number(value, width).unwrap_or_else(|| {
        let ramp = if theme.is_ascii() {
            ASCII_RAMP
        } else {
            BLOCK_RAMP
        };
        let shade = ramp[((4.0 * share) as usize).min(3)].to_string();
        let sign = if value < 0.0 { '-' } else { ' ' };
        format!("{sign}{}", shade.repeat(width - 1))
    });
    let style = if theme.has_shades() && !text.ends_with(BLOCK_RAMP) {
        theme.on_shade(0.5 + 0.5 * value / largest)
    } else if value < 0.0 {
        theme.ink(Ink::Blue)
    } else {
        theme.ink(Ink::Orange)
    };
    Span::styled(format!("{text:>width$}"), style)
}

/// The value with up to three digits, if a cell of this width is wide enough for numbers.
fn fitting_number(value: f64, width: usize) -> Option<String> {
    const MIN_WIDTH: usize = 5;
    if width < MIN_WIDTH {
        return None;
    }
    (1..=3)
        .rev()
        .map(|digits| significant(value, digits))
        .find(|text| text.len() < width)
}
