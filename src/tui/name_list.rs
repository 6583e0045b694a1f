//! All active neurons of a state, or of each state of a cycle, in a box that scrolls.

use multistab_core::Network;
use multistab_core::number::grouped;
use ratatui::layout::{Constraint, Margin, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::canvas::{Canvas, inside};
use super::keys::Move;
use super::theme::BOLD;

const MAX_WIDTH: u16 = 100;
const GAP: usize = 2;
/// Names stand in columns of at most this width. A longer one takes several.
const MAX_COLUMN_WIDTH: usize = 12;

pub(super) struct NameList {
    states: Vec<Vec<String>>,
    neurons: usize,
    /// The first line in view.
    first: usize,
}

impl NameList {
    pub fn new(network: &Network, states: &[Vec<bool>]) -> Self {
        let names = |state: &Vec<bool>| network.active_by_name(state).iter().collect();
        Self {
            states: states.iter().map(names).collect(),
            neurons: network.neurons(),
            first: 0,
        }
    }

    fn lines(&self, screen: Rect) -> Vec<Line<'static>> {
        // The border and the padding take four columns.
        let width = usize::from(screen.width.min(MAX_WIDTH).saturating_sub(4));
        let longest = self.states.iter().flatten().map(|name| name.width()).max();
        let column = (longest.unwrap_or(0) + GAP).min(MAX_COLUMN_WIDTH);
        let mut lines = Vec::new();
        for (step, names) in self.states.iter().enumerate() {
            let active = grouped(names.len());
            let mut heading = format!("{active} of {} neurons", grouped(self.neurons));
            if self.states.len() > 1 {
                heading = format!("step {step}: {heading}");
            }
            lines.push(Line::styled(heading, BOLD));

            let mut text = String::new();
            let mut used = 0;
            for name in names {
                if used > 0 && used + name.width() > width {
                    lines.push(Line::raw(text.trim_end().to_owned()));
                    text.clear();
                    used = 0;
                }
                let room = (name.width() + GAP).next_multiple_of(column);
                text += name;
                text += &" ".repeat(room - name.width());
                used += room;
            }
            lines.push(Line::raw(text.trim_end().to_owned()));
        }
        lines
    }

    pub fn scroll(&mut self, step: Move, screen: Rect) {
        let height = usize::from(inside(screen).height);
        let positions = self.lines(screen).len().saturating_sub(height) + 1;
        self.first = step.along(self.first, positions, height);
    }

    pub fn draw(&self, canvas: &mut Canvas, screen: Rect) {
        let lines = self.lines(screen);
        let height = lines.len().min(inside(screen).height.into());
        let first = self.first.min(lines.len() - height);
        let has_more = first + height < lines.len();
        let more = if has_more { " · ↓ more" } else { "" };
        let outer = screen.centered(
            Constraint::Max(MAX_WIDTH),
            Constraint::Length(height as u16 + 2),
        );
        let area = canvas.popup(outer, &format!("Active neurons{more} · Esc closes"));
        canvas.lines(area.inner(Margin::new(1, 0)), lines.into_iter().skip(first));
    }
}
