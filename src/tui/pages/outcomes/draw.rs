//! Drawing the Outcomes tab: the answer, the rows, and the activity or its course.

use multistab_core::answer::{Outcomes, Place, Share, Signal};
use multistab_core::model::Prevalence;
use multistab_core::number::significant;
use multistab_core::text::shortened;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::OutcomesPage;
use crate::output::figure::{Ink, Panel};
use crate::output::outcomes::{circumstances, course_panels, headline, place_text, share_text};
use crate::tui::canvas::{Canvas, padded};
use crate::tui::pages::list::{ListColumn, ListTable};
use crate::tui::pages::text::{styled_lines, waiting_text};
use crate::tui::plot;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM};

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
    let width = usize::from(body.width.saturating_sub(2));
    let mut lines = styled_lines(&headline(outcomes), width, BOLD);
    let mut details = circumstances(outcomes);
    if outcomes.drift.is_some() {
        details += "; still drifting";
    }
    lines.extend(styled_lines(&details, width, DIM));
    let heading = Constraint::Length((lines.len() as u16).min(body.height / 4));
    let [top, body] = body.layout(&Layout::vertical([heading, Constraint::Fill(1)]));
    canvas.lines(top, lines);

    let course = if page.hides_course {
        Vec::new()
    } else {
        course_panels(outcomes)
    };
    let rows_height =
        (outcomes.rows.len() as u16 + 3).min(body.height / if course.is_empty() { 2 } else { 3 });
    let [list, rest] = body.layout(&if body.width >= WIDE_BODY && course.is_empty() {
        Layout::horizontal([Constraint::Fill(3), Constraint::Fill(2)])
    } else {
        Layout::vertical([Constraint::Length(rows_height), Constraint::Fill(1)])
    });
    draw_rows(canvas, outcomes, page.cursor, list);
    if course.is_empty() {
        return draw_signals(canvas, outcomes, rest);
    }
    let areas = rest.layout_vec(&Layout::horizontal(vec![Constraint::Fill(1); course.len()]));
    for (panel, area) in course.iter().zip(areas) {
        match panel {
            Panel::Chart(chart) => {
                let area = canvas.panel(area, &format!("{} over time", chart.y.label));
                plot::chart_with_legend(canvas, area, chart);
            }
            Panel::Heatmap(map) => {
                let area = canvas.panel(area, &format!("{} over time", map.quantity));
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
    share_text(share).replace("+-", "±")
}

fn draw_rows(canvas: &mut Canvas, outcomes: &Outcomes, cursor: usize, area: Rect) {
    let network = outcomes.network();
    let mut title = "where the long run is spent".to_owned();
    if outcomes.unlisted > 0.0 {
        title += &format!(" · other rows hold {}", significant(outcomes.unlisted, 2));
    }
    let area = canvas.pane(area, &title, true);
    let height = usize::from(area.height.saturating_sub(1)).max(1);
    let first = cursor / height * height;
    let rows =
        &outcomes.rows[first.min(outcomes.rows.len())..outcomes.rows.len().min(first + height)];
    let has_spread = rows.iter().any(|row| row.share.sd.is_some());
    let spread_width = if has_spread { SPREAD_WIDTH } else { 0 };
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
    let column = |heading: &str, width, is_number| ListColumn {
        heading: heading.into(),
        width,
        is_number,
    };
    let table = ListTable {
        columns: vec![
            column(heading, label_width, false),
            column("share", share_width, true),
            column("spread", spread_width, true),
            column("", bar_width, false),
        ],
        rows: rows.len(),
        pinned: 0,
        cursor: Some(cursor - first),
    };
    table.draw(canvas, area, |canvas, row, column| match column {
        0 => Span::raw(labels[row].clone()),
        1 => Span::raw(shares[row].clone()),
        2 => Span::styled(
            rows[row]
                .share
                .sd
                .map(|sd| format!("{sd:.3}"))
                .unwrap_or_default(),
            DIM,
        ),
        _ => Span::styled(
            canvas.theme.bar(rows[row].share.value, bar_width),
            canvas.theme.ink(Ink::Blue),
        ),
    });
}

/// The readouts, and as many activities as fit: if not all, then the largest.
fn draw_signals(canvas: &mut Canvas, outcomes: &Outcomes, area: Rect) {
    let columns = (area.width.saturating_sub(2) / SIGNAL_WIDTH).max(1);
    let height = usize::from(area.height.saturating_sub(2)).max(1);
    let room = (height * usize::from(columns)).saturating_sub(outcomes.readouts.len());
    let mut activity = Vec::from_iter(&outcomes.activity);
    let mut title = if outcomes.readouts.is_empty() {
        "activity"
    } else {
        "readouts and activity"
    }
    .to_owned();
    if activity.len() > room {
        let largest_first = |a: &&Signal, b: &&Signal| b.share.value.total_cmp(&a.share.value);
        activity.select_nth_unstable_by(room, largest_first);
        activity.truncate(room);
        activity.sort_by(largest_first);
        title += &format!(" · the {room} most active of {}", outcomes.activity.len());
    }
    let area = canvas.panel(area, &title);
    let readouts = outcomes.readouts.iter().map(|signal| (signal, Ink::Orange));
    let signals =
        Vec::from_iter(readouts.chain(activity.into_iter().map(|signal| (signal, Ink::Green))));
    let name_width = signals
        .iter()
        .map(|(signal, _)| signal.name.width())
        .max()
        .unwrap_or(0)
        .min(MAX_NAME_WIDTH);
    let share_width = signals
        .iter()
        .map(|(signal, _)| signed(signal.share).width())
        .max()
        .unwrap_or(0);
    let needed = signals.len().div_ceil(height).clamp(1, columns.into());
    let areas = area.layout_vec(&Layout::horizontal(vec![Constraint::Fill(1); needed]));
    for (signals, area) in signals.chunks(height).zip(areas) {
        let line = |&(signal, ink): &(&Signal, Ink)| {
            let name = padded(&shortened(&signal.name, name_width), name_width);
            let text = format!(" {name} {} ", padded(&signed(signal.share), share_width));
            let bar = canvas.theme.bar(
                signal.share.value,
                area.width.saturating_sub(canvas.width(&text) + 1),
            );
            Line::from_iter([Span::raw(text), Span::styled(bar, canvas.theme.ink(ink))])
        };
        let lines = Vec::from_iter(signals.iter().map(line));
        canvas.lines(area, lines);
    }
}
