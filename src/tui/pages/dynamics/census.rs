//! The Dynamics tab's panel of attractors across realizations.

use std::cmp::Reverse;

use multistab_core::answer::Census;
use multistab_core::number::grouped;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::data::DynamicsPage;
use crate::output::dynamics::{Bounded, Event, Relation, cycle_events, stationary_events};
use crate::output::figure::Ink;
use crate::output::wording::rounded_interval;
use crate::tui::canvas::Canvas;
use crate::tui::pages::text::{frequency_text, waiting_text};
use crate::tui::state::ExplorerState;
use crate::tui::theme::DIM;

/// The columns of a census line that come before its bar.
const CENSUS_TEXT_WIDTH: u16 = 32;
/// The table of periods leaves the probabilities at least this many lines.
const MIN_EVENT_LINES: usize = 3;
const MIN_MEAN_WIDTH: usize = 14;

/// A heading, and a line for each of the `room` periods that take the most starts.
fn period_lines(census: &Census, room: usize) -> Vec<Line<'static>> {
    let share = |period: &u32| {
        census
            .share_of_starts(*period)
            .map_or(0.0, |share| share.mean)
    };
    let mut periods: Vec<u32> = census.periods().collect();
    periods.sort_by(|a, b| share(b).total_cmp(&share(a)));
    periods.truncate(room);
    periods.sort_unstable();

    let mean = |period: u32| Bounded::count(census, period).in_signs();
    let widths = periods.iter().map(|&period| mean(period).chars().count());
    let width = widths.fold(MIN_MEAN_WIDTH, usize::max);
    let columns =
        |period: &str, mean: &str, share: &str| format!(" {period:<6} {mean:<width$}  {share}");
    let mut lines = vec![Line::styled(
        columns("period", "mean number", "of the starts"),
        DIM,
    )];
    for period in periods {
        let share = Bounded::share(census, period).map(Bounded::in_signs);
        let share = share.unwrap_or_default();
        lines.push(Line::from(columns(
            &period.to_string(),
            &mean(period),
            &share,
        )));
    }
    lines
}

/// The `room` most frequent rows, in their original order.
fn most_frequent(rows: &[Event], room: usize) -> Vec<&Event> {
    let mut indices: Vec<usize> = (0..rows.len()).collect();
    indices.sort_by_key(|&index| Reverse(rows[index].frequency.hits));
    indices.truncate(room);
    indices.sort_unstable();
    indices.into_iter().map(|index| &rows[index]).collect()
}

pub(super) fn draw_census(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    explorer: &ExplorerState,
    area: Rect,
) {
    if !explorer.draws_realizations() && page.census.get().is_none() {
        let area = canvas.panel(area, "across realizations");
        return canvas.notice(area, "Nothing is random, so all are like this one.");
    }
    let Some(census) = page.census.get().map(|report| &report.census) else {
        let area = canvas.panel(area, "across realizations");
        return canvas.notice(
            area,
            &waiting_text(&[&page.census], explorer.is_sampling_paused),
        );
    };
    let title = format!(
        "across {} realizations · {}",
        grouped(census.realizations),
        explorer.update().name()
    );
    let area = canvas.panel(area, &title);
    let stationary = stationary_events(census);
    let cycles = cycle_events(census);
    let mut lines = Vec::new();
    let mean = Bounded::count(census, 1).in_signs();
    lines.push(Line::from(
        if census.frequency(1).hits == 0 && !census.has_all_of(1) {
            " no stationary state was found".into()
        } else {
            format!(" {mean} stationary on average")
        },
    ));
    if let Some(transient) = Bounded::transient(census).map(Bounded::in_signs) {
        lines.push(Line::from(format!(" {transient} steps of transient")));
    }
    // The table of periods has half of the lines that two headings and those probabilities leave.
    let spare = usize::from(area.height).saturating_sub(lines.len() + 2 + MIN_EVENT_LINES);
    let shown_periods = spare.div_ceil(2).min(census.periods().count());
    if shown_periods > 0 {
        lines.extend(period_lines(census, shown_periods));
    }
    lines.push(Line::styled(" attractors     share of realizations", DIM));
    let headings = lines.len();
    // Each list has half of the lines and what the other leaves. The rarest rows are left out.
    let height = usize::from(area.height).saturating_sub(headings);
    let for_cycles = cycles
        .len()
        .min((height / 2).max(height.saturating_sub(stationary.len())));
    let mut add_lines = |rows: &[Event], room: usize, ink: Ink| {
        for Event {
            label,
            frequency,
            relation,
        } in most_frequent(rows, room)
        {
            let [low, high] = rounded_interval(*frequency, 3);
            let probability = match relation {
                Relation::Equal => frequency_text(*frequency),
                Relation::AtLeast if low == 0.0 && frequency.hits > 0 => "seldom seen".into(),
                Relation::AtLeast => format!("≥{low}"),
                Relation::AtMost => format!("≤{high}"),
            };
            let text = format!(" {label:<14} {probability:<16}");
            let bar = canvas.theme.bar(
                frequency.value(),
                area.width.saturating_sub(CENSUS_TEXT_WIDTH),
            );
            lines.push(Line::from_iter([
                Span::raw(text),
                Span::styled(bar, canvas.theme.ink(ink)),
            ]));
        }
    };
    add_lines(&stationary, height - for_cycles, Ink::Blue);
    add_lines(&cycles, for_cycles, Ink::Orange);
    let hidden = headings + stationary.len() + cycles.len() - lines.len();
    let hidden = hidden + census.periods().count() - shown_periods;
    canvas.lines(area, lines);
    if hidden > 0 {
        let border = Rect {
            y: area.bottom(),
            height: 1,
            ..area
        };
        canvas.write(
            border,
            Line::from(Span::styled(format!(" {hidden} rarer not shown "), DIM)).right_aligned(),
        );
    }
}
