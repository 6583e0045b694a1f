//! Drawing the Outcomes tab: the answer, the rows, and the activity or its course.

use multistab_core::answer::{Outcomes, Place, Share, Signal};
use multistab_core::model::Prevalence;
use multistab_core::number::significant;
use multistab_core::text::shortened;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::{OutcomesPage, ROWS, before};
use crate::output::figure::{Ink, Panel, Scale};
use crate::output::outcomes::{
    certain_text, circumstances, course_panels, headline, is_diffuse, place_text, ranked_activity,
    share_text,
};
use crate::tui::canvas::{Canvas, padded};
use crate::tui::pages::list::{ListColumn, ListTable};
use crate::tui::pages::text::{bar_heading, draw_answer, styled_lines, waiting_text, with_symbols};
use crate::tui::plot;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{DIM, PLAIN, SELECTED};

/// From this width on, the two panes stand side by side.
const WIDE_BODY: u16 = 110;
const SHARE_WIDTH: u16 = 20;
const SPREAD_WIDTH: u16 = 6;
const MIN_BAR_WIDTH: u16 = 10;
/// The columns of one signal, with its name, its share and its bar.
const SIGNAL_WIDTH: u16 = 38;
const MAX_NAME_WIDTH: usize = 12;

pub(super) fn draw(canvas: &mut Canvas, page: &OutcomesPage, explorer: &ExplorerState, body: Rect) {
    let Some(outcomes) = page.outcomes.get() else {
        return canvas.notice(
            body,
            &waiting_text(&[&page.outcomes], explorer.is_sampling_paused),
        );
    };
    let mut details = circumstances(outcomes);
    if outcomes.drift.is_some() {
        details += "; still drifting";
    }
    let before = page.before.get().map(|before| &**before);
    let before = before.filter(|before| before.network().neurons() == outcomes.network().neurons());
    let answer = match before {
        Some(before) => before::summary([before, outcomes]),
        None => headline(outcomes),
    };
    let body = draw_answer(canvas, body, &answer, &details);

    let course = if page.hides_course {
        Vec::new()
    } else {
        course_panels(outcomes)
    };
    if is_diffuse(outcomes) {
        return draw_without_rows(canvas, page, outcomes, before, &course, body);
    }
    let signals =
        (outcomes.readouts.len() + outcomes.activity.len()).min(body.height.into()) as u16;
    let room = if course.is_empty() {
        body.height.saturating_sub(signals + 2).max(body.height / 2)
    } else {
        body.height / 3
    };
    let rows_height = (outcomes.rows.len() as u16 + 3).min(room);
    let [list, rest] = body.layout(&if body.width >= WIDE_BODY && course.is_empty() {
        Layout::horizontal([Constraint::Fill(3), Constraint::Fill(2)])
    } else {
        Layout::vertical([Constraint::Length(rows_height), Constraint::Fill(1)])
    });
    draw_rows(canvas, page, outcomes, before, list);
    if course.is_empty() {
        return draw_signals(canvas, page, outcomes, before, rest);
    }
    draw_course(canvas, &course, rest);
}

/// Where no state stands out, the neurons say more than the rows.
fn draw_without_rows(
    canvas: &mut Canvas,
    page: &OutcomesPage,
    outcomes: &Outcomes,
    before: Option<&Outcomes>,
    course: &[Panel],
    area: Rect,
) {
    if !course.is_empty() {
        return draw_course(canvas, course, area);
    }
    let width = usize::from(area.width.saturating_sub(2));
    let mut lines = Vec::new();
    for text in certain_text(
        outcomes,
        (width - width / 10) * usize::from(area.height / 9).max(1),
    ) {
        lines.extend(styled_lines(&text, width, PLAIN));
    }
    let height = Constraint::Length(lines.len() as u16);
    let [signals, certain] = area.layout(&Layout::vertical([Constraint::Fill(1), height]));
    draw_signals(canvas, page, outcomes, before, signals);
    canvas.lines(certain, lines);
}

/// The panels of a course over time, side by side.
pub(in crate::tui::pages) fn draw_course(canvas: &mut Canvas, course: &[Panel], area: Rect) {
    let areas = area.layout_vec(&Layout::horizontal(vec![Constraint::Fill(1); course.len()]));
    for (panel, area) in course.iter().zip(areas) {
        match panel {
            Panel::Chart(chart) => {
                let area = canvas.panel(area, &format!("{} over time", chart.y.label));
                plot::chart_with_legend(canvas, area, chart);
            }
            Panel::Heatmap(map) => {
                let subset = if map.title.is_empty() { "" } else { " · " };
                let title = format!("{} over time{subset}{}", map.quantity, map.title);
                let area = canvas.panel(area, &title);
                let [area, legend] = area.layout(&Layout::vertical([
                    Constraint::Fill(1),
                    Constraint::Length(1),
                ]));
                plot::heatmap(canvas, area, map, plot::Pooling::First, None);
                canvas.write(legend, plot::legend(canvas.theme, &map.scale));
            }
            _ => {}
        }
    }
}

fn signed(share: Share) -> String {
    with_symbols(&share_text(share))
}

fn draw_rows(
    canvas: &mut Canvas,
    page: &OutcomesPage,
    outcomes: &Outcomes,
    before: Option<&Outcomes>,
    area: Rect,
) {
    let cursor = page.cursor;
    let network = outcomes.network();
    let mut title = "where the long run is spent".to_owned();
    if outcomes.unlisted > 0.0 {
        title += &format!(" · other rows hold {}", significant(outcomes.unlisted, 2));
    }
    let area = canvas.pane(area, &title, page.activity_cursor.is_none());
    let height = usize::from(area.height.saturating_sub(1)).max(1);
    let first = cursor / height * height;
    let rows =
        &outcomes.rows[first.min(outcomes.rows.len())..outcomes.rows.len().min(first + height)];
    let has_spread = rows.iter().any(|row| row.share.sd.is_some());
    let spread_width = if has_spread || before.is_some() {
        SPREAD_WIDTH
    } else {
        0
    };
    let shares = Vec::from_iter(rows.iter().map(|row| signed(row.share)));
    let share_width = (shares
        .iter()
        .map(|text| canvas.width(text))
        .max()
        .unwrap_or(0))
    .clamp(5, SHARE_WIDTH);
    let room = ListTable::width(area).saturating_sub(share_width + spread_width + 3);
    let others = Prevalence::among_patterns(rows.iter().filter_map(|row| row.place.state()));
    let most = usize::from(room.saturating_sub(MIN_BAR_WIDTH));
    let labels = Vec::from_iter(
        rows.iter()
            .map(|row| place_text(network, &row.place, &others, most)),
    );
    let heading = match rows.first().map(|row| &row.place) {
        Some(Place::Rates { .. }) => "rates",
        _ if network.has_neuron_names() => "active neurons",
        _ => "state",
    };
    let widest = labels
        .iter()
        .map(|label| label.width())
        .fold(heading.len(), usize::max);
    let label_width = widest.min(most) as u16;
    let bar_width = room - label_width;
    // A round share, so that the bars stand still while the sample grows.
    let largest = outcomes.rows.first().map_or(1.0, |row| row.share.value);
    let full_bar = Scale::fitting([largest].into_iter(), false).top();
    let column = |heading: &str, width, is_number| ListColumn {
        heading: heading.into(),
        width,
        is_number,
    };
    let table = ListTable {
        columns: vec![
            column(heading, label_width, false),
            column("share", share_width, true),
            column(
                if before.is_some() { "change" } else { "spread" },
                spread_width,
                true,
            ),
            column(
                &bar_heading(&significant(full_bar, 2), bar_width),
                bar_width,
                false,
            ),
        ],
        rows: rows.len(),
        pinned: 0,
        cursor: Some(cursor - first),
    };
    table.draw(canvas, area, |canvas, row, column| match column {
        0 => Span::raw(labels[row].clone()),
        1 => Span::raw(shares[row].clone()),
        2 if let Some(before) = before => {
            let change = rows[row].share.value - before::share_in(before, &rows[row].place);
            Span::raw(before::change_text([before, outcomes], change))
        }
        2 => Span::styled(
            rows[row]
                .share
                .sd
                .map(|sd| format!("{sd:.3}"))
                .unwrap_or_default(),
            DIM,
        ),
        _ => Span::styled(
            canvas
                .theme
                .bar(rows[row].share.value / full_bar, bar_width),
            canvas.theme.ink(Ink::Blue),
        ),
    });
}

/// The readouts and the activities, in as many columns as fit.
fn draw_signals(
    canvas: &mut Canvas,
    page: &OutcomesPage,
    outcomes: &Outcomes,
    before: Option<&Outcomes>,
    area: Rect,
) {
    let columns = usize::from(area.width.saturating_sub(2) / SIGNAL_WIDTH).max(1);
    let height = usize::from(area.height.saturating_sub(2)).max(1);
    let readouts = outcomes.readouts.iter().map(|signal| (signal, Ink::Orange));
    let activity = ranked_activity(outcomes, ROWS)
        .into_iter()
        .map(|signal| (signal, Ink::Green));
    let cursor = page
        .activity_cursor
        .map(|cursor| outcomes.readouts.len() + cursor);
    let room = height * columns;
    let first = cursor.unwrap_or(0) / room * room;
    let signals = Vec::from_iter(readouts.chain(activity).enumerate().skip(first).take(room));

    let mut title = String::from(if outcomes.readouts.is_empty() {
        "activity"
    } else {
        "readouts and activity"
    });
    if signals.len() < outcomes.readouts.len() + outcomes.activity.len() {
        title += &format!(
            " · {} of {}; → scrolls",
            signals.len(),
            outcomes.readouts.len() + outcomes.activity.len()
        );
    }
    let area = canvas.pane(area, &title, cursor.is_some());
    let numbers = |signal: &Signal| {
        let change = before.and_then(|before| {
            let earlier = before
                .readouts
                .iter()
                .chain(&before.activity)
                .find(|one| one.name == signal.name)?;
            Some(before::change_text(
                [before, outcomes],
                signal.share.value - earlier.share.value,
            ))
        });
        Vec::from_iter([signed(signal.share)].into_iter().chain(change)).join(" ")
    };
    let widest = |width: &dyn Fn(&Signal) -> usize| {
        signals
            .iter()
            .map(|(_, (signal, _))| width(signal))
            .max()
            .unwrap_or(0)
    };
    let name_width = widest(&|signal| signal.name.width()).min(MAX_NAME_WIDTH);
    let numbers_width = widest(&|signal| numbers(signal).width());
    let needed = signals.len().div_ceil(height).clamp(1, columns);
    let areas = area.layout_vec(&Layout::horizontal(vec![Constraint::Fill(1); needed]));
    for (signals, area) in signals.chunks(height).zip(areas) {
        let line = |&(place, (signal, ink)): &(usize, (&Signal, Ink))| {
            let name = format!(
                " {}",
                padded(&shortened(&signal.name, name_width), name_width)
            );
            let numbers = format!(" {} ", padded(&numbers(signal), numbers_width));
            let bar_width = area
                .width
                .saturating_sub(canvas.width(&name) + canvas.width(&numbers) + 1);
            Line::from_iter([
                Span::styled(
                    name,
                    if cursor == Some(place) {
                        SELECTED
                    } else {
                        PLAIN
                    },
                ),
                Span::raw(numbers),
                Span::styled(
                    canvas.theme.bar(signal.share.value, bar_width),
                    canvas.theme.ink(ink),
                ),
            ])
        };
        let lines = Vec::from_iter(signals.iter().map(line));
        canvas.lines(area, lines);
    }
}
