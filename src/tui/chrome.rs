//! What surrounds every tab: the header, the status line and the keys.

use multistab_core::number::{grouped, significant, typed};
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, trim_end, wrapping_width};
use super::keymap::bindings;
use super::state::ExplorerState;
use super::tabs::Tabs;
use super::theme::{BOLD, DIM, PLAIN, SELECTED};
use crate::output::figure::Ink;
use crate::output::screen::wrapped;
use crate::output::wording::{changes_text, with_changes};
use crate::snapshot::{Tab, View};
use crate::tui::engine::Activity;

const PROGRESS_BAR_WIDTH: usize = 16;
/// How many lines a long message may cover above the status line.
const MAX_EXTRA_MESSAGE_LINES: u16 = 4;
/// The columns around the network's name.
const NAME_MARGIN: usize = 4;
/// The most columns that the tabs and the variables leave to the name.
const MAX_NAME_RESERVE: usize = 16;
/// The digits in the header of a value that follows from an expression.
const DERIVED_DIGITS: usize = 6;

/// The network's name, the tabs and the variables.
pub(super) fn header(canvas: &mut Canvas, area: Rect, explorer: &ExplorerState) {
    let network = explorer.network();
    let room = usize::from(area.width);

    // The tabs lose their numbers to make room for all variables, and their titles for any one.
    let widths =
        (0..network.variables()).map(|variable| variable_label(explorer, variable).width());
    let reserve = (usize::from(canvas.width(network.name())) + NAME_MARGIN).min(MAX_NAME_RESERVE);
    let choices = [
        (TabLabel::Full, widths.clone().sum()),
        (TabLabel::Title, widths.max().unwrap_or(0)),
    ];
    let tab_bar = choices.into_iter().find_map(|(label, wanted): (_, usize)| {
        let tab_bar = tab_labels(explorer.view.tab, label);
        (tab_bar.width() + wanted + reserve <= room).then_some(tab_bar)
    });
    let tab_bar = tab_bar.unwrap_or_else(|| tab_labels(explorer.view.tab, TabLabel::Number));
    let variables = variable_labels(explorer, room.saturating_sub(tab_bar.width() + reserve));

    let edit_mark = if explorer.document.is_edited() {
        "*"
    } else {
        ""
    };
    let name_room = room.saturating_sub(tab_bar.width() + variables.width() + 1);
    let name = format!(" {edit_mark}{}", network.name());
    let name_width = usize::from(canvas.width(&name)).min(name_room.saturating_sub(1));
    let [left, _, middle, mut right] = area.layout(&Layout::horizontal([
        Constraint::Length(name_width as u16),
        Constraint::Length(1),
        Constraint::Length(tab_bar.width() as u16),
        Constraint::Fill(1),
    ]));
    right.width = right.width.saturating_sub(1);
    canvas.write(left, Span::styled(name, BOLD));
    canvas.write(middle, tab_bar);
    canvas.write(right, variables.right_aligned());
}

/// A line for the clamps and cuts, and one for the reference. The list also names what has changed.
pub(super) fn banner_height(explorer: &ExplorerState) -> u16 {
    let comparison = match (&explorer.reference, explorer.view.tab) {
        (None, _) => 0,
        (Some(_), Tab::States | Tab::Diagram) => 3,
        (Some(_), _) => 1,
    };
    u16::from(changes_text(explorer.network(), 1).is_some()) + comparison
}

pub(super) fn banner(canvas: &mut Canvas, area: Rect, explorer: &ExplorerState) {
    let width = usize::from(area.width.saturating_sub(2));
    let changes =
        Some(with_changes(String::new(), explorer.network())).filter(|text| !text.is_empty());
    let style = canvas.theme.ink(Ink::Orange).patch(BOLD);
    let mut lines =
        Vec::from_iter(changes.map(|changes| Line::styled(format!(" {changes}"), style)));
    if let Some(reference) = &explorer.reference {
        lines.push(Line::styled(
            format!(" compared with {}", reference.description()),
            DIM,
        ));
        let error = explorer.comparison.error().map(ToString::to_string);
        let text = explorer
            .comparison
            .get()
            .map(|text| text.to_string())
            .or(error);
        lines.extend(
            wrapped(&text.unwrap_or_default(), width)
                .iter()
                .map(|line| Line::raw(format!(" {line}"))),
        );
    }
    lines.truncate(area.height.into());
    canvas.lines(area, lines);
}

/// How the tabs that are not in view are named.
#[derive(Clone, Copy)]
enum TabLabel {
    Full,
    Title,
    Number,
}

fn tab_labels(current: Tab, label: TabLabel) -> Line<'static> {
    let mut line = Line::default();
    for (number, tab) in (1..).zip(Tab::ALL) {
        let title = tab.title();
        line.push_span(match label {
            _ if tab == current => Span::styled(format!("[{number} {title}]"), SELECTED),
            TabLabel::Full => format!(" {number} {title} ").into(),
            TabLabel::Title if tab < current => format!("{title} ").into(),
            TabLabel::Title => format!(" {title}").into(),
            TabLabel::Number => format!(" {number} ").into(),
        });
    }
    line
}

fn variable_label(explorer: &ExplorerState, variable: usize) -> Line<'static> {
    let network = explorer.network();
    let value = explorer.variable_value(variable);
    let is_derived = match network.parameter_at(variable) {
        Some(parameter) => parameter.is_derived(),
        None => {
            network.stimuli()[variable].has_parameters && network.stimuli()[variable].value == value
        }
    };
    let number = if is_derived && value.fract() != 0.0 {
        significant(value, DERIVED_DIGITS)
    } else {
        typed(value)
    };
    let text = format!("{}={number}", network.variable_name(variable));
    if variable == explorer.selected_variable() {
        Line::from_iter([Span::raw(" ▸"), Span::styled(text, BOLD)])
    } else {
        Line::from_iter([Span::raw("  "), Span::raw(text)])
    }
}

/// The marked variable, and as many of its neighbours as fit in `room` columns.
fn variable_labels(explorer: &ExplorerState, room: usize) -> Line<'static> {
    let count = explorer.network().variables();
    let width = |index: usize| variable_label(explorer, index).width();
    let marked = explorer.selected_variable();
    let mut shown = marked..marked + 1;
    let mut room = room.saturating_sub(width(marked));
    while shown.start > 0 && width(shown.start - 1) <= room {
        shown.start -= 1;
        room -= width(shown.start);
    }
    while shown.end < count && width(shown.end) <= room {
        room -= width(shown.end);
        shown.end += 1;
    }
    let mut line: Line = shown
        .clone()
        .flat_map(|index| variable_label(explorer, index))
        .collect();
    if shown.len() < count {
        line.push_span(Span::styled(" …", DIM));
    }
    line
}

/// A message in the status line.
pub(super) fn message(canvas: &mut Canvas, area: Rect, text: &str) {
    growing_line(canvas, area, text, PLAIN);
}

/// Why a prompt's text was refused, in the status line.
pub(super) fn refusal(canvas: &mut Canvas, area: Rect, reason: &str) {
    let style = error_style(canvas);
    growing_line(canvas, area, &format!("Refused: {reason}"), style);
}

fn error_style(canvas: &Canvas) -> Style {
    canvas.theme.ink(Ink::Orange).patch(BOLD)
}

/// Text in a line that grows upwards to hold it.
fn growing_line(canvas: &mut Canvas, mut area: Rect, text: &str, style: Style) {
    let width = canvas.width(text);
    let room = area.width - 2;
    let extra_lines = if width <= room {
        0
    } else {
        (width / wrapping_width(room)).min(MAX_EXTRA_MESSAGE_LINES)
    };
    area.y -= extra_lines;
    area.height = extra_lines + 1;
    canvas.clear(area);
    canvas.paragraph(area.inner(Margin::new(1, 0)), Span::styled(text, style));
}

/// The status line when there is no message: an error in the file, progress, or the sample's size.
pub(super) fn status(canvas: &mut Canvas, area: Rect, tabs: &Tabs) {
    let explorer = &tabs.explorer;
    let mut line = Line::raw(" ");
    if explorer.broken_draft.is_some() {
        let error = "The edited text has an error, so this is the last good network. e opens it.";
        line.push_span(Span::styled(error, error_style(canvas)));
    } else if let Some(error) = &explorer.file_error {
        line.push_span(Span::styled(error, error_style(canvas)));
    } else if !explorer.edits.is_empty() {
        line.push_span(explorer.edits.activity());
    } else if let Some(progress) = tabs.progress {
        let done = (progress.share() * PROGRESS_BAR_WIDTH as f64) as usize;
        line.push_span(Span::styled("━".repeat(done), canvas.theme.ink(Ink::Blue)));
        line.push_span(Span::styled("─".repeat(PROGRESS_BAR_WIDTH - done), DIM));
        let mut text = format!(" {progress}");
        if explorer.export.is_busy() {
            text += " (exporting; Esc stops it)";
        } else if progress.unit == "realizations searched" {
            text += " (Esc stops)";
        }
        line.push_span(text);
    } else if tabs.is_computing {
        line.push_span("computing…");
    } else {
        let mut text = if explorer.draws_realizations() {
            format!("seed {}", explorer.settings.seed)
        } else {
            "the weights are constant".into()
        };
        if let Some(tally) = explorer.tally.get() {
            text = format!("{} realizations, {text}", grouped(tally.realizations()));
        }
        line.push_span(Span::styled(text, DIM));
    }
    let is_sampling = tabs
        .progress
        .is_some_and(|progress| progress.unit == "realizations");
    if explorer.is_paused() {
        line.push_span(Span::styled("  paused: space resumes", BOLD));
    } else if is_sampling {
        line.push_span(Span::styled("  space pauses", DIM));
    }
    canvas.write(area, line);
}

/// An entry of the footer.
#[derive(Clone, Copy, PartialEq)]
struct KeyHint {
    key: &'static str,
    meaning: &'static str,
}

impl KeyHint {
    fn new(key: &'static str, meaning: &'static str) -> Self {
        Self { key, meaning }
    }

    /// With its three spaces.
    fn width(self, canvas: &Canvas) -> u16 {
        canvas.width(self.key) + canvas.width(self.meaning) + 3
    }
}

/// As many of the keys that apply as there is room for.
pub(super) fn footer(canvas: &mut Canvas, area: Rect, view: Option<&View>) {
    let tab = view.map(|view| view.tab);
    let shows_cycles = view.is_some_and(View::shows_cycles);
    let mut always = vec![KeyHint::new("?", "help"), KeyHint::new("q", "quit")];
    let optional = if tab.is_some() {
        always.insert(0, KeyHint::new(":", "commands"));
        bindings(tab)
            .map(|binding| {
                let meaning = if shows_cycles {
                    binding.hint_for_cycles()
                } else if view.is_some_and(View::shows_screening) {
                    binding.hint_for_screening()
                } else {
                    binding.hint
                };
                KeyHint::new(binding.label, meaning)
            })
            .filter(|hint| !hint.meaning.is_empty())
            .collect()
    } else {
        vec![KeyHint::new("↑↓", "move"), KeyHint::new("⏎", "open")]
    };

    let reserved = always.iter().map(|hint| hint.width(canvas)).sum();
    let mut room = area.width.saturating_sub(reserved);
    let mut shown = Vec::new();
    for hint in optional {
        if !shown.contains(&hint) && hint.width(canvas) <= room {
            room -= hint.width(canvas);
            shown.push(hint);
        }
    }
    shown.extend(always);

    let mut line = Line::default();
    for hint in shown {
        line.push_span(Span::styled(format!(" {}", hint.key), BOLD));
        line.push_span(Span::styled(format!(" {} ", hint.meaning), DIM));
    }
    trim_end(&mut line);
    canvas.write(area, line);
}
