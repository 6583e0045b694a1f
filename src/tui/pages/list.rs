//! The layout that the lists of states and of cycles share.

use ratatui::layout::{Constraint, Layout, Rect};

use crate::tui::canvas::inside;
use crate::tui::state::ExplorerState;

/// From this height on, the details get enough room for charts.
const TALL_BODY: u16 = 36;

pub(super) struct Areas {
    pub list: Rect,
    pub details: Rect,
}

/// The lines that remain below a list of all states, if it is short.
fn spare_lines(explorer: &ExplorerState, body: Rect) -> u16 {
    let view = &explorer.view;
    let is_list_of_states = !view.shows_cycles() && view.counts_plane.is_none();
    match explorer.network().listed() {
        // The border, the heading and the separator below pinned rows take four lines.
        Some(len) if is_list_of_states => {
            usize::from(body.height).saturating_sub(len + view.pinned.len() + 4) as u16
        }
        _ => 0,
    }
}

pub(super) fn layout(explorer: &ExplorerState, body: Rect) -> Areas {
    let height = if body.height >= TALL_BODY {
        spare_lines(explorer, body).clamp(body.height * 3 / 10, body.height / 2)
    } else {
        // The border, three lines of values, and a line for each of up to four stimuli.
        let needed = 5 + explorer.settings.stimuli.len().min(4) as u16;
        needed.min(body.height * 2 / 5)
    };
    let [list, details] = body.layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(height),
    ]));
    Areas { list, details }
}

/// How the lines of the list are shared.
pub(super) struct ListLines<Row> {
    /// The pinned rows that are shown: the latest, in up to half of the lines.
    pub pinned: Vec<Row>,
    /// The number of other rows that fit below them.
    pub scrolling: usize,
}

impl<Row> ListLines<Row> {
    pub fn new(mut pinned: Vec<Row>, list: Rect) -> Self {
        let height = usize::from(inside(list).height.saturating_sub(1));
        pinned.drain(..pinned.len().saturating_sub(height / 2));
        let separator = usize::from(!pinned.is_empty());
        let scrolling = height - pinned.len() - separator;
        Self { pinned, scrolling }
    }
}
