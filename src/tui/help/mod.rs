//! The help: what the tab in view shows, said for its selection, and then the keys.

mod cdfs;
mod diagram;
mod dynamics;
mod guide;
mod lists;
mod network;
mod outcomes;

pub(super) use diagram::kind_detail;
use guide::heading_line;
pub(super) use guide::{Guide, Reading, RowReading};
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, inside};
use super::keymap;
use super::keys::Move;
use super::state::ExplorerState;
use super::theme::{BOLD, Theme};
use crate::snapshot::Tab;

/// The least width of a column of the help, where there are several.
const COLUMN_WIDTH: u16 = 72;

/// The explanation of the tab in view.
pub(super) fn guide(explorer: &ExplorerState, reading: &Reading) -> Guide {
    let mut guide = Guide::default();
    match explorer.view.tab {
        Tab::Network => network::explain(&mut guide, explorer, reading),
        Tab::States if explorer.view.shows_cycles() => {
            lists::explain_cycles(&mut guide, explorer, reading);
        }
        Tab::States => lists::explain_states(&mut guide, explorer, reading),
        Tab::Diagram => diagram::explain(&mut guide, explorer, reading),
        Tab::Outcomes if explorer.view.screens => outcomes::explain_screening(&mut guide),
        Tab::Outcomes => outcomes::explain(&mut guide),
        Tab::Cdfs => cdfs::explain(&mut guide, explorer),
        Tab::Dynamics => dynamics::explain(&mut guide, explorer, reading),
    }
    guide.heading("Around every tab");
    guide.term(
        "top right",
        "The stimuli, which are constant inputs to groups of neurons, and any parameters. \
         + and - change the one marked ▸, ] marks the next, and = lets you type them.",
    );
    guide.term(
        "orange line",
        "Any clamps and cuts, which X makes and u takes back. After B, it also names the reference \
         from which changes are shown.",
    );
    guide.term("…", "A number that is still being computed.");
    guide
}

/// The explanation of the opening screen.
pub(super) fn opening_guide() -> Guide {
    let mut guide = Guide::default();
    guide.heading("What multistab does");
    guide.paragraph(
        "It studies networks of binary neurons whose weights are drawn at random and then stay \
         fixed. It tells which patterns of activity sustain themselves, how probable that is, and \
         how it changes with the stimuli.",
    );
    guide.heading("Where to start");
    guide.paragraph(
        "Choose four-neurons and press Enter. On every tab, ? explains what is on the screen, and \
         : finds a command by name.",
    );
    guide
}

fn key_lines(current: Option<Tab>) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for section in current.map(Some).into_iter().chain([None]) {
        lines.push(Line::default());
        lines.push(heading_line(&match section {
            Some(tab) => format!("Keys on the {} tab", tab.title()),
            None => "Keys on every tab".into(),
        }));
        for binding in keymap::section(section) {
            if !binding.help.is_empty() {
                let label = Span::styled(format!("{:>6}  ", binding.label), BOLD);
                lines.push(Line::from_iter([label, binding.help.into()]));
            }
        }
    }
    lines
}

/// The help, laid out for a screen.
pub(super) struct Help {
    screen: Rect,
    columns: Vec<Rect>,
    lines: Vec<Line<'static>>,
}

impl Help {
    pub fn new(guide: &Guide, tab: Option<Tab>, theme: Theme, screen: Rect) -> Self {
        let area = inside(screen).inner(Margin::new(1, 0));
        let count = usize::from(area.width / COLUMN_WIDTH).max(1);
        let layout = Layout::horizontal(vec![Constraint::Fill(1); count]).spacing(3);
        let columns = area.layout_vec(&layout);
        let width = columns.iter().map(|column| column.width).min();
        let mut lines = guide.lines(theme, width.unwrap_or(0).into());
        lines.extend(key_lines(tab));
        Self {
            screen,
            columns,
            lines,
        }
    }

    fn max_scroll(&self) -> usize {
        let visible = self.columns.len() * usize::from(self.columns[0].height);
        self.lines.len().saturating_sub(visible)
    }

    /// The first line in view after a step from `first`.
    pub fn scrolled(&self, first: usize, step: Move) -> usize {
        let page = usize::from(self.columns[0].height);
        step.along(first.min(self.max_scroll()), self.max_scroll() + 1, page)
    }

    pub fn draw(self, canvas: &mut Canvas, first: usize) {
        let first = first.min(self.max_scroll());
        let more = if first < self.max_scroll() {
            " · ↓ or PgDn for more, and the keys"
        } else {
            ""
        };
        canvas.popup(self.screen, &format!("Help{more} · Esc closes"));
        let mut lines = self.lines.into_iter().skip(first);
        for column in self.columns {
            canvas.lines(column, &mut lines);
        }
    }
}
