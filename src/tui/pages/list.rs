//! What the lists of states and of cycles share: their layout, their table and their orders.

use multistab_core::Network;
use multistab_core::answer::MeanField;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use crate::snapshot::Sort;
use crate::tui::canvas::{Canvas, inside, row};
use crate::tui::keys::{Choice, Command};
use crate::tui::menu::{Item, Menu};
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM, SELECTED};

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
    } else if patterns_height(explorer, body) > 0 && !explorer.shows_more {
        0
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

pub(super) struct ListColumn {
    pub heading: String,
    pub width: u16,
    /// Numbers are aligned to the right.
    pub is_number: bool,
}

/// The rows in view. Their first column is the label.
pub(super) struct ListTable {
    pub columns: Vec<ListColumn>,
    pub rows: usize,
    /// So many of the first rows stand apart.
    pub pinned: usize,
    /// The selected one among the others.
    pub cursor: Option<usize>,
}

impl ListTable {
    /// What the markers and the margin leave to the columns.
    pub fn width(area: Rect) -> u16 {
        area.width.saturating_sub(3)
    }

    /// `cell` is given the numbers of a row and of a column.
    pub fn draw(
        &self,
        canvas: &mut Canvas,
        area: Rect,
        cell: impl Fn(&Canvas, usize, usize) -> Span<'static>,
    ) {
        let cells = Rect {
            x: area.x + 2,
            width: Self::width(area),
            ..area
        };
        let widths = self
            .columns
            .iter()
            .map(|column| Constraint::Length(column.width));
        let places = cells.layout_vec(&Layout::horizontal(widths).spacing(1));
        let write = |canvas: &mut Canvas, line: usize, column: usize, span: Span<'static>| {
            let mut text = Line::from(span);
            if self.columns[column].is_number {
                text = text.right_aligned();
            }
            canvas.write(row(places[column], line), text);
        };
        for (index, column) in self.columns.iter().enumerate() {
            write(canvas, 0, index, Span::styled(column.heading.clone(), BOLD));
        }
        if self.pinned > 0 {
            let separator = Span::styled("─".repeat(area.width.into()), DIM);
            canvas.write(row(area, self.pinned + 1), separator);
        }
        for index in 0..self.rows {
            // The heading comes first, and a separator follows the pinned rows.
            let line = index + 1 + usize::from(self.pinned > 0 && index >= self.pinned);
            for column in 0..self.columns.len() {
                let span = cell(canvas, index, column);
                write(canvas, line, column, span);
            }
            let label = Rect {
                width: places[0].right() - area.x,
                ..row(area, line)
            };
            if index < self.pinned {
                canvas.write(label, "◆");
            } else if self.cursor == Some(index - self.pinned) {
                canvas.write(label, "▸");
                canvas.restyle(row(area, line), BOLD);
                // Only the label is in reverse video, which would invert bars and sparklines.
                canvas.restyle(label, SELECTED);
            }
        }
    }
}

const DEPENDENT_WEIGHTS: &str = "the weights depend on each other";

fn item(sort: Sort, name: &str, summary: impl Into<String>) -> Item<Command> {
    Item::new(Choice::Sort(sort).into(), name, summary)
}

/// The orders by probability, for rows that are each a `noun` or a class of them.
fn likeliest_first(network: &Network, noun: &str) -> Vec<Item<Command>> {
    let by_p_here = |sort| {
        item(sort, "p_here", "the likeliest at these stimuli first").with_detail(format!(
            "p_here is the probability that a random network has one given {noun} at the present \
             stimuli."
        ))
    };
    if !network.has_classes() {
        return vec![by_p_here(Sort::Expected)];
    }
    let summary = format!("the rows with the most {noun}s on average first");
    let expected = item(Sort::Expected, "expected", summary).with_detail(format!(
        "A row's number of {noun}s times p_here: how many of them a random network has at the \
         present stimuli, on average."
    ));
    vec![expected, by_p_here(Sort::PHere)]
}

fn by_label(network: &Network, noun: &str) -> Item<Command> {
    let summary = if network.has_classes() {
        "by the numbers of active neurons"
    } else {
        "in the order of the bits"
    };
    item(Sort::State, noun, summary).with_detail("This order stays the same at all stimuli.")
}

pub(super) fn states_menu(network: &Network, current: Sort) -> Menu<Command> {
    let mut items = likeliest_first(network, "stationary state");
    let obstacle = (!network.has_product_formulas()).then_some(DEPENDENT_WEIGHTS);
    items.push(
        item(Sort::PAny, "p_any", "the likeliest at some stimuli first")
            .with_detail(
                "p_any is the probability that some range of stimuli makes the state stationary. \
                 Sorting needs its exact value for every row, which takes a while in a long list.",
            )
            .unless(obstacle),
    );
    items.push(by_label(network, "state"));
    Menu::new("Sort by", items, &Choice::Sort(current).into())
}

pub(super) fn cycles_menu(network: &Network, current: Sort) -> Menu<Command> {
    let mut items = likeliest_first(network, "cycle");
    items.push(by_label(network, "cycle"));
    Menu::new("Sort by", items, &Choice::Sort(current).into())
}
