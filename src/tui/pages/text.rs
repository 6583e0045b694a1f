//! Text that several pages show.

use crate::output::screen::wrapped;
use multistab_core::answer::Frequency;
use multistab_core::number::{from_ln, grouped};
use multistab_core::{End, Network, State};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::output::figure::Ink;
use crate::output::wording::rounded_interval;
use crate::tui::canvas::Canvas;
use crate::tui::engine::Activity;
use crate::tui::theme::BOLD;
use crate::tui::theme::{DIM, Theme};
use multistab_core::model::bit_string;
use ratatui::layout::{Constraint, Layout, Rect};

/// More columns than any title has.
const MAX_TITLE_WIDTH: usize = 250;
/// From this many trials on, `0 in N` is too long for a column.
const MAX_TRIALS_SHOWN: u64 = 1_000_000_000;
/// Just under ln 1,000,000. Smaller multiplicities are written in full.
const LN_MAX_EXACT_MULTIPLICITY: f64 = 13.8;

/// The size of a class, from its logarithm.
pub(super) fn multiplicity_text(ln: f64) -> String {
    let digits = if ln < LN_MAX_EXACT_MULTIPLICITY { 6 } else { 2 };
    from_ln(ln, digits)
}

/// The heading of a column of bars: what a full one stands for, in the longest words that fit.
pub(super) fn bar_heading(full: &str, width: u16) -> String {
    let wordings = [format!("full bar = {full}"), format!("full = {full}")];
    let fitting = wordings.into_iter().find(|text| text.len() <= width.into());
    fitting.unwrap_or_default()
}

/// A sparkline of one end's CDF, in that end's colour.
pub(super) fn cdf_sparkline(theme: Theme, cdf: &[f64], end: End, width: u16) -> Span<'static> {
    Span::styled(theme.sparkline(cdf, width), theme.ink(end_ink(end)))
}

/// An estimate and its margin, with about one digit more than the sample supports. Zero hits are
/// written as `0 in N`, since they do not tell a small probability from 0. Where the margin would
/// pass 0 or 1, it is the interval alone.
pub(super) fn frequency_text(frequency: Frequency) -> String {
    if frequency.hits == 0 && frequency.trials < MAX_TRIALS_SHOWN {
        return format!("0 in {}", grouped(frequency.trials));
    }
    // The margin falls as 1/√trials, so a hundred times the trials give one more digit.
    let decimals = (2 + frequency.trials.max(1).ilog10() as usize / 2).min(4);
    if !frequency.has_plain_margin() {
        let [low, high] = rounded_interval(frequency, decimals);
        return format!("{low}..{high}");
    }
    let scale = 10_f64.powi(decimals as i32);
    let margin = (frequency.margin() * scale).ceil() / scale;
    format!("{:.decimals$} ±{margin:.decimals$}", frequency.value())
}

/// A state in a title. A long one will be cut off, so the number of active neurons goes first.
pub(super) fn state_title(network: &Network, state: &State) -> String {
    let label = network.named_label(state, MAX_TITLE_WIDTH);
    if network.has_classes() || !network.has_long_states() {
        return label;
    }
    let active: u32 = state.counts().iter().sum();
    if active == 0 {
        return "all neurons silent".into();
    }
    let label = &label[..label.floor_char_boundary(MAX_TITLE_WIDTH)];
    format!("{} active (i lists them): {label}", grouped(active))
}

/// A state in full, as it can be typed: by name if it is long and has any.
pub(super) fn typed_state(network: &Network, state: &State) -> String {
    match network.state_names(state) {
        Some(names) if network.has_long_states() && !names.is_empty() => names.joined(),
        _ => network.label(state),
    }
}

/// A line of values, each after its dimmed label.
pub(super) fn labelled<'t>(pairs: impl IntoIterator<Item = (&'t str, String)>) -> Line<'t> {
    let mut line = Line::default();
    for (label, value) in pairs {
        line.push_span(Span::styled(format!(" {label} "), DIM));
        line.push_span(format!("{value} "));
    }
    line
}

/// ASCII text with the symbols that the screen has.
pub(in crate::tui) fn with_symbols(text: &str) -> String {
    text.replace("+-", "±")
        .replace("<=", "≤")
        .replace(">=", "≥")
}

/// Why an area is empty: an error of one of these requests, or that they are still running.
pub(super) fn waiting_text(activities: &[&dyn Activity], is_paused: bool) -> String {
    match activities.iter().find_map(|activity| activity.error()) {
        Some(error) => error.to_string(),
        None if is_paused => "Sampling is paused; space resumes it.".into(),
        None => "computing…".into(),
    }
}

/// The value of an end that no neuron bounds.
pub(super) fn infinity_text(end: End) -> &'static str {
    match end {
        End::Lower => "−∞",
        End::Upper => "∞",
    }
}

fn end_ink(end: End) -> Ink {
    match end {
        End::Lower => Ink::Blue,
        End::Upper => Ink::Orange,
    }
}

/// Text in lines of this width after a space, broken after spaces and commas.
pub(super) fn styled_lines(text: &str, width: usize, style: Style) -> Vec<Line<'static>> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive([' ', ',']) {
        match lines.last_mut() {
            Some(line) if line.width() + word.trim_end().width() <= width => *line += word,
            _ if word == " " => {}
            _ => lines.push(word.into()),
        }
    }
    let styled = |line: &String| Line::styled(format!(" {}", line.trim_end()), style);
    lines.iter().map(styled).collect()
}

/// Draws a tab's answer, and below it what that depends on. Returns the room that is left.
pub(super) fn draw_answer(canvas: &mut Canvas, body: Rect, answer: &str, details: &str) -> Rect {
    let width = usize::from(body.width.saturating_sub(2));
    let mut lines = Vec::new();
    for (text, style) in [(answer, BOLD), (details, DIM)] {
        let parts = wrapped(&with_symbols(text), width);
        lines.extend(
            parts
                .iter()
                .map(|part| Line::styled(format!(" {part}"), style)),
        );
    }
    let height = Constraint::Length((lines.len() as u16).min(body.height / 4));
    let [top, rest] = body.layout(&Layout::vertical([height, Constraint::Fill(1)]));
    canvas.lines(top, lines);
    rest
}

/// Each state as it can be typed: by its active neurons if they have names, and else as bits.
pub(super) fn typed_path(network: &Network, states: &[Vec<bool>]) -> Vec<String> {
    let typed = |state: &Vec<bool>| {
        let names = network.active_names(state).map(|names| names.joined());
        names
            .filter(|names| network.parse_neurons(names).as_ref() == Ok(state))
            .unwrap_or_else(|| bit_string(state))
    };
    states.iter().map(typed).collect()
}
