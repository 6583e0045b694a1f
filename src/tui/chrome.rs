//! What surrounds every tab: the header, the status line, the keys, and the help.

use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, inside};
use super::explorer::Explorer;
use super::keys::BINDINGS;
use super::look::{BOLD, DIM, PLAIN, SELECTED};
use super::work::ExplorerState;
use crate::base::number::{grouped, typed};
use crate::output::figure::Ink;
use crate::snapshot::Tab;
use crate::tui::engine::Activity;

/// The width of a column of the help.
const HELP_WIDTH: u16 = 56;

pub(super) fn header(canvas: &mut Canvas, area: Rect, work: &ExplorerState) {
    let network = work.network();
    let stimulus = |at: usize| {
        let text = format!(
            "{}={}",
            network.stimuli()[at].name,
            typed(work.settings.stimuli[at])
        );
        let is_marked = at == work.view.stimulus;
        [
            Span::raw(if is_marked { " ▸" } else { "  " }),
            Span::styled(text, if is_marked { BOLD } else { PLAIN }),
        ]
    };
    let tabs = |is_brief: bool| -> Line {
        let tab = |(number, tab): (usize, Tab)| match tab == work.view.tab {
            true => Span::styled(format!("[{number} {}]", tab.title()), SELECTED),
            false if is_brief => Span::raw(format!(" {number} ")),
            false => Span::raw(format!(" {number} {} ", tab.title())),
        };
        (1..).zip(Tab::ALL).map(tab).collect()
    };
    let count = network.stimuli().len();
    let room = usize::from(area.width);
    let name = format!(
        " {}{} ",
        if work.document.is_edited() { "*" } else { "" },
        network.name()
    );
    let width = |at: usize| stimulus(at).iter().map(Span::width).sum::<usize>();
    let tabs = tabs(tabs(false).width() + (0..count).map(width).take(2).sum::<usize>() + 4 > room);
    // The marked stimulus, and as many of its neighbours as fit.
    let mut shown = work.view.stimulus..work.view.stimulus + 1;
    let mut left = room.saturating_sub(tabs.width() + width(work.view.stimulus) + 4);
    let mut fits = |at: &usize| {
        left.checked_sub(width(*at))
            .map(|rest| left = rest)
            .is_some()
    };
    shown.start -= (0..shown.start).rev().take_while(&mut fits).count();
    shown.end += (shown.end..count).take_while(&mut fits).count();
    let more = (shown.len() < count).then(|| Span::styled(" …", DIM));
    let stimuli: Line = shown.flat_map(stimulus).chain(more).collect();
    let name_width = usize::from(canvas.width(&name))
        .min(room.saturating_sub(tabs.width() + stimuli.width() + 1));
    let widths = [name_width, tabs.width()].map(|width| Constraint::Length(width as u16));
    let [left, middle, right] = area.layout(&Layout::horizontal([
        widths[0],
        widths[1],
        Constraint::Fill(1),
    ]));
    canvas.write(left, Span::styled(name, BOLD));
    canvas.write(middle, tabs);
    canvas.write(
        Rect {
            width: right.width.saturating_sub(1),
            ..right
        },
        stimuli.right_aligned(),
    );
}

/// Words in the status line, which grows upwards to hold them.
pub(super) fn remark(canvas: &mut Canvas, area: Rect, words: &str, is_fault: bool) {
    let words = if is_fault {
        format!("Refused: {words}")
    } else {
        words.into()
    };
    let style = if is_fault {
        canvas.look.ink(Ink::Orange).patch(BOLD)
    } else {
        PLAIN
    };
    let width = canvas.width(&words);
    let room = area.width - 2;
    let above = if width <= room {
        0
    } else {
        (width / (room - room / 8)).min(4)
    };
    let area = Rect {
        y: area.y - above,
        height: above + 1,
        ..area
    };
    canvas.clear(area);
    canvas.paragraph(area.inner(Margin::new(1, 0)), Span::styled(words, style));
}

pub(super) fn status(canvas: &mut Canvas, area: Rect, explorer: &Explorer) {
    const WIDTH: usize = 16;
    let work = &explorer.work;
    let mut line = Line::raw(" ");
    if let Some(fault) = &work.file_fault {
        line.push_span(Span::styled(
            fault,
            canvas.look.ink(Ink::Orange).patch(BOLD),
        ));
    } else if let Some(progress) = explorer.progress {
        let done = (progress.share() * WIDTH as f64) as usize;
        line.push_span(Span::styled("━".repeat(done), canvas.look.ink(Ink::Blue)));
        let export = if work.export.is_busy() {
            " (exporting; Esc stops it)"
        } else {
            ""
        };
        line.extend([
            Span::styled("─".repeat(WIDTH - done), DIM),
            format!(" {progress}{export}").into(),
        ]);
    } else if explorer.is_computing {
        line.push_span("computing…");
    } else {
        let count = work
            .tally
            .get()
            .map(|tally| format!("{} realizations, ", grouped(tally.realizations())));
        line.push_span(Span::styled(
            format!("{}seed {}", count.unwrap_or_default(), work.settings.seed),
            DIM,
        ));
    }
    if work.is_paused() {
        line.push_span(Span::styled("  paused: space resumes", BOLD));
    } else if explorer
        .progress
        .is_some_and(|progress| progress.unit == "realizations")
    {
        line.push_span(Span::styled("  space pauses", DIM));
    }
    canvas.write(area, line);
}

/// As many of the keys that apply as there is room for.
pub(super) fn footer(canvas: &mut Canvas, area: Rect, tab: Option<Tab>) {
    let applying = BINDINGS
        .iter()
        .filter(|key| !key.hint.is_empty() && (key.tab.is_none() || key.tab == tab));
    let mut hints: Vec<_> = applying.map(|key| (key.label, key.hint)).collect();
    if tab.is_none() {
        hints = vec![("↑↓", "move"), ("⏎", "open")];
    }
    let width = |(label, hint): &(&str, &str)| canvas.width(label) + canvas.width(hint) + 3;
    let last = &[("s", "save"), ("?", "help"), ("q", "quit")][usize::from(tab.is_none())..];
    let mut seen = Vec::new();
    let mut room = area.width.saturating_sub(last.iter().map(width).sum());
    hints.retain(|hint| {
        let fits = !seen.contains(hint)
            && room
                .checked_sub(width(hint))
                .map(|left| room = left)
                .is_some();
        seen.push(*hint);
        fits
    });
    let spans = |(label, hint)| {
        [
            Span::styled(format!(" {label}"), BOLD),
            Span::styled(format!(" {hint} "), DIM),
        ]
    };
    let mut line: Line = hints
        .into_iter()
        .chain(last.iter().copied())
        .flat_map(spans)
        .collect();
    line.spans
        .last_mut()
        .into_iter()
        .for_each(|span| span.content = span.content.trim_end().to_owned().into());
    canvas.write(area, line);
}

/// The current tab's keys, then those for all tabs, then the rest.
fn help_lines(tab: Option<Tab>) -> Vec<Line<'static>> {
    let others = Tab::ALL.into_iter().map(Some).filter(|other| *other != tab);
    let section = |scope: Option<Tab>| {
        let keys = BINDINGS
            .iter()
            .filter(move |key| key.tab == scope && !key.help.is_empty());
        let keys = keys.map(|key| {
            Line::from_iter([
                Span::styled(format!("{:>7}  ", key.label), BOLD),
                key.help.into(),
            ])
        });
        let title = Span::styled(scope.map_or("Everywhere", Tab::title), BOLD.underlined());
        [Line::from_iter([" ".into(), title])]
            .into_iter()
            .chain(keys)
            .chain([Line::default()])
    };
    tab.map(Some)
        .into_iter()
        .chain([None])
        .chain(others)
        .flat_map(section)
        .collect()
}

/// How far the help can scroll.
pub(super) fn help_scroll(area: Rect, tab: Option<Tab>) -> usize {
    let inside = inside(area);
    help_lines(tab).len().saturating_sub(
        usize::from((inside.width / HELP_WIDTH).max(1)) * usize::from(inside.height),
    )
}

pub(super) fn help(canvas: &mut Canvas, area: Rect, tab: Option<Tab>, first: usize) {
    let first = first.min(help_scroll(area, tab));
    let more = if first < help_scroll(area, tab) {
        " · ↓ more"
    } else {
        ""
    };
    let inside = canvas.popup(area, &format!("Keys{more} · Esc closes"));
    let mut lines = help_lines(tab).into_iter().skip(first);
    let columns = vec![Constraint::Fill(1); (inside.width / HELP_WIDTH).max(1).into()];
    for column in inside.layout_vec(&Layout::horizontal(columns)) {
        canvas.lines(column, &mut lines);
    }
}
