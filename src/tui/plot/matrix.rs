//! A window on a matrix of any size, about its cursor.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::base::number::significant;
use crate::output::figure::Ink;
use crate::tui::canvas::{Canvas, row};
use crate::tui::look::{BOLD, DIM, SELECTED};

/// Rows are targets, and columns are sources.
pub(in crate::tui) struct Matrix<'a> {
    pub size: usize,
    pub name: &'a dyn Fn(usize) -> String,
    /// By row and column; `None` where nothing is connected.
    pub value: &'a dyn Fn(usize, usize) -> Option<f64>,
    pub cursor: [usize; 2],
}

impl Matrix<'_> {
    /// Cells show their numbers where there is room, and else their sign and size.
    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let window = |cursor: usize, room: u16| {
            let len = self.size.min(room.into());
            let first = cursor.saturating_sub(len / 2).min(self.size - len);
            first..first + len
        };
        let targets = window(self.cursor[0], area.height.saturating_sub(1));
        let longest = targets
            .clone()
            .map(|unit| canvas.width(&(self.name)(unit)))
            .max()
            .unwrap_or(0);
        // Where the columns are too narrow for names, rows and columns are numbered.
        let has_room =
            (usize::from(longest) + 1) * (self.size + 1) <= area.width.into() && longest < 9;
        let label = |unit: usize| {
            if has_room {
                (self.name)(unit)
            } else {
                format!("{unit:>2} {}", (self.name)(unit))
            }
        };
        let names: Vec<String> = targets.clone().map(label).collect();
        let margin = names
            .iter()
            .map(|name| canvas.width(name) + 1)
            .max()
            .unwrap_or(0)
            .min(area.width / 3);
        let width = (usize::from(area.width - margin) / self.size)
            .clamp(if self.size > 10 { 3 } else { 2 }, 9) as u16;
        let sources = window(self.cursor[1], (area.width - margin) / width);
        let cells = targets.clone().flat_map(|target| {
            sources
                .clone()
                .filter_map(move |source| (self.value)(target, source))
        });
        let largest = cells.fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
        let place = |line: usize, column: usize| Rect {
            x: area.x + margin + width * column as u16,
            width,
            ..row(area, line)
        };

        let hidden = [(targets.len(), "↓"), (sources.len(), "→")]
            .map(|(shown, arrow)| if shown < self.size { arrow } else { "" });
        if hidden != [""; 2] {
            canvas.write(
                Rect {
                    width: margin,
                    ..area
                },
                Span::styled(format!("more {}", hidden.concat()), DIM),
            );
        }
        for (column, source) in sources.clone().enumerate() {
            let head = if has_room {
                (self.name)(source)
            } else {
                (source % 100).to_string()
            };
            canvas.write(
                place(0, column),
                Line::styled(head, if source == self.cursor[1] { BOLD } else { DIM })
                    .right_aligned(),
            );
        }
        for (line, (target, name)) in (1..).zip(targets.zip(names)) {
            let style = if target == self.cursor[0] { BOLD } else { DIM };
            canvas.write(
                Rect {
                    width: margin.saturating_sub(1),
                    ..row(area, line)
                },
                Span::styled(name, style),
            );
            for (column, source) in sources.clone().enumerate() {
                let cell = entry(canvas, (self.value)(target, source), largest, width);
                canvas.write(place(line, column), Line::from(cell).right_aligned());
                if [target, source] == self.cursor {
                    canvas.restyle(
                        place(line, column),
                        Style::reset().patch(SELECTED).patch(BOLD),
                    );
                }
            }
        }
    }
}

fn entry(canvas: &Canvas, value: Option<f64>, largest: f64, width: u16) -> Span<'static> {
    let Some(value) = value else {
        return Span::styled("·", DIM);
    };
    let look = canvas.look;
    let share = value.abs() / largest;
    let width = usize::from(width);
    let number = (1..=3)
        .rev()
        .map(|digits| significant(value, digits))
        .find(|text| text.len() < width && width > 4);
    let text = number.unwrap_or_else(|| {
        let ramp = if look.is_ascii() {
            ['.', ':', '*', '#']
        } else {
            ['░', '▒', '▓', '█']
        };
        let shade = ramp[((4.0 * share) as usize).min(3)]
            .to_string()
            .repeat(width - 1);
        format!("{}{shade}", if value < 0.0 { '-' } else { ' ' })
    });
    let style = match look.has_shades() && !text.ends_with(['░', '▒', '▓', '█']) {
        true => look.on_shade(0.5 + 0.5 * value / largest),
        false => look.ink(if value < 0.0 { Ink::Blue } else { Ink::Orange }),
    };
    Span::styled(format!("{text:>width$}"), style)
}
