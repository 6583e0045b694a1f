//! The layout that the lists of states and of cycles share.

use ratatui::layout::{Constraint, Layout, Rect};

use crate::mean_field::MeanField;
use crate::tui::canvas::inside;
use crate::tui::state::ExplorerState;

/// From this height on, the details get enough room for charts.
const TALL_BODY: u16 = 36;
/// Below this height, the list needs all the room.
const MIN_PATTERNS_BODY: u16 = 18;

pub(super) struct Areas {
    /// Empty unless the patterns of populations are shown.
    pub patterns: Rect,
    pub list: Rect,
    pub details: Rect,
}

/// The patterns get up to a sixth of the lines, beside their border and heading.
fn patterns_height(explorer: &ExplorerState, body: Rect) -> u16 {
    let view = &explorer.view;
    let is_list_of_states = !view.shows_cycles() && view.counts_plane.is_none();
    if !is_list_of_states
        || !MeanField::suits(explorer.network())
        || body.height < MIN_PATTERNS_BODY
    {
        return 0;
    }
    3 + explorer
        .pattern_count
        .clamp(1, usize::from(body.height / 6)) as u16
}

/// The lines that remain below a list of all states, if it is short.
fn spare_lines(explorer: &ExplorerState, body: Rect) -> u16 {
    let view = &explorer.view;
    let is_list_of_states = !view.shows_cycles() && view.counts_plane.is_none();
    match explorer.network().listed() {
        // The border, the heading and the separator below pinned rows take four lines.
        Some(len) if is_list_of_states => {
            let height = body.height - patterns_height(explorer, body);
            usize::from(height).saturating_sub(len + view.pinned.len() + 4) as u16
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
    let [patterns, list, details] = body.layout(&Layout::vertical([
        Constraint::Length(patterns_height(explorer, body)),
        Constraint::Fill(1),
        Constraint::Length(height),
    ]));
    Areas {
        patterns,
        list,
        details,
    }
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
