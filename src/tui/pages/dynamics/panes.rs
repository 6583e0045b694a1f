//! Drawing the Dynamics tab.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::DynamicsPage;
use crate::base::number::{grouped, short, significant};
use crate::dynamics::{MAX_ENUMERATED, Update, bit_string};
use crate::network::{Network, Realization};
use crate::output::figure::{Ink, Scale};
use crate::report::raster;
use crate::sampling::Frequency;
use crate::tui::canvas::{Canvas, inside, row, scrolled};
use crate::tui::engine::Activity;
use crate::tui::look::{BOLD, DIM, PLAIN, SELECTED};
use crate::tui::pages::{frequency_text, interval_text, waiting_text};
use crate::tui::plot::{self, Matrix, Pool};
use crate::tui::work::ExplorerState;

/// The attractors with the census, and the raster or the weights.
fn layout(body: Rect) -> [Rect; 2] {
    body.layout(&Layout::horizontal([
        Constraint::Length((body.width / 2).min(62)),
        Constraint::Fill(1),
    ]))
}

/// The width of the names beside the raster, if it has a line for each neuron.
fn name_width(body: Rect, network: &Network) -> Option<u16> {
    let area = inside(layout(body)[1]);
    let longest = || {
        (0..network.neurons())
            .map(|neuron| network.neuron_name(neuron).chars().count())
            .max()
            .unwrap_or(0)
    };
    (network.neurons() + 2 <= area.height.into())
        .then(|| (longest() + 3).min(usize::from(area.width / 2)) as u16)
}

pub(super) fn raster_columns(body: Rect, network: &Network) -> usize {
    let area = inside(layout(body)[1]);
    name_width(body, network)
        .map_or(plot::plot_area(area).width, |names| area.width - names)
        .max(2)
        .into()
}

pub(super) fn draw(canvas: &mut Canvas, page: &DynamicsPage, work: &ExplorerState, body: Rect) {
    if let Some(error) = page.realization.error() {
        let area = canvas.panel(body, "no realization");
        return canvas.notice(
            area,
            &format!("{error}: see the States, Diagram and CDFs tabs."),
        );
    }
    let [left, picture] = layout(body);
    let needed = page.listed(work).take(500).count().max(4) as u16 + 4 + detail_lines(left);
    let [attractors, census] = left.layout(&Layout::vertical([
        Constraint::Length(needed.min(left.height * 2 / 3)),
        Constraint::Fill(1),
    ]));
    let title = format!("realization {} · attractors", work.view.realization);
    let attractors = canvas.pane(attractors, &title, !page.is_in_picture);
    draw_attractors(canvas, page, work, attractors, detail_lines(left));
    draw_census(canvas, page, work, census);
    match page.realization.get().filter(|_| page.shows_weights) {
        Some(realization) => draw_weights(canvas, page, work.network(), realization, picture),
        None => draw_raster(
            canvas,
            page,
            work,
            picture,
            name_width(body, work.network()),
        ),
    }
}

/// The lines below the attractors that describe the selected one.
fn detail_lines(left: Rect) -> u16 {
    (left.height / 7).min(6)
}

fn draw_attractors(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    work: &ExplorerState,
    area: Rect,
    detail_lines: u16,
) {
    let Some(found) = page.attractors.get() else {
        return canvas.notice(area, &waiting_text(&[&page.attractors], false));
    };
    let network = work.network();
    let count = page.listed(work).count();
    let is_sync = work.view.update == Update::Sync;
    let lost = if found.unsettled > 0 {
        format!(", {} unsettled", found.unsettled)
    } else {
        String::new()
    };
    let summary = match found.is_complete {
        true => format!(
            " {}, from all {} starts",
            grouped(count),
            grouped(found.starts)
        ),
        false => format!(
            " incomplete: {} from {} starts{lost}",
            grouped(count),
            grouped(found.starts)
        ),
    };
    let details = page.cycle.get().map(|cycle| {
        let (states, ends) = &**cycle;
        let interval = |(at, ends): (usize, &[f64; 2])| {
            interval_text(
                network,
                at,
                ends.map(|end| end.is_finite().then(|| short(end))),
            )
        };
        let name = |state: &Vec<bool>| {
            network
                .active_names(state)
                .filter(|names| !names.is_empty())
                .unwrap_or_else(|| brief(network, state))
        };
        let ends = ends
            .iter()
            .enumerate()
            .map(interval)
            .collect::<Vec<_>>()
            .join(", ");
        [
            format!(" for {ends}"),
            format!(
                " {}",
                states
                    .iter()
                    .take(20)
                    .map(name)
                    .collect::<Vec<_>>()
                    .join(" → ")
            ),
        ]
    });
    let line = Constraint::Length(1);
    let [top, heading, list, bottom] = area.layout(&Layout::vertical([
        line,
        line,
        Constraint::Fill(1),
        Constraint::Length(detail_lines),
    ]));
    canvas.write(
        top,
        Span::styled(summary, if found.is_complete { DIM } else { BOLD }),
    );
    let width = grouped(found.starts).len().max(5);
    canvas.write(
        heading,
        Span::styled(format!("  period {:>width$}  state", "basin"), BOLD),
    );
    let first = scrolled(0, page.place, list.height.into(), count);
    for (line, attractor) in page
        .listed(work)
        .skip(first)
        .take(list.height.into())
        .enumerate()
    {
        let is_selected = first + line == page.place;
        let basin = if is_sync {
            grouped(attractor.basin)
        } else {
            "-".into()
        };
        let mark = if is_selected { '▸' } else { ' ' };
        let state = brief(network, &found.first(attractor, network.neurons()));
        canvas.write(
            row(list, line),
            format!("{mark} {:>6} {basin:>width$}  {state}", attractor.period),
        );
        canvas.restyle(
            row(list, line),
            if is_selected && !page.is_in_picture {
                SELECTED
            } else {
                PLAIN
            },
        );
    }
    canvas.paragraph(
        bottom,
        details
            .into_iter()
            .flatten()
            .map(Line::from)
            .collect::<Vec<_>>(),
    );
}

/// Bits or, where they would not fit a line, active counts.
fn brief(network: &Network, state: &[bool]) -> String {
    let count = |p: &crate::network::Population| {
        format!(
            "{}={}",
            p.name,
            state[p.neurons.clone()].iter().filter(|&&on| on).count()
        )
    };
    if state.len() <= 32 {
        bit_string(state)
    } else {
        network
            .populations()
            .iter()
            .map(count)
            .collect::<Vec<_>>()
            .join(",")
    }
}

fn draw_census(canvas: &mut Canvas, page: &DynamicsPage, work: &ExplorerState, area: Rect) {
    let Some(census) = page.census.get() else {
        let area = canvas.panel(area, "across realizations");
        return canvas.notice(area, &waiting_text(&[&page.census], work.pauses_all));
    };
    let partly = if work.network().neurons() > MAX_ENUMERATED {
        ", incomplete"
    } else {
        ""
    };
    let area = canvas.panel(
        area,
        &format!(
            "sync, in a sample of {}{partly}",
            grouped(census.realizations)
        ),
    );
    let stationary: Vec<_> = census
        .stationary
        .iter()
        .map(|(states, &hits)| (format!("{states} stationary"), hits))
        .collect();
    let cycles: Vec<_> = census
        .periods
        .iter()
        .filter(|(period, _)| **period > 1)
        .map(|(period, &hits)| (format!("period {period}"), hits))
        .collect();
    // Each list has half of the lines and what the other leaves. The rarest events go first.
    let height = usize::from(area.height);
    let for_cycles = cycles
        .len()
        .min((height / 2).max(height.saturating_sub(stationary.len())));
    let mut lines = Vec::new();
    for (events, room, ink) in [
        (stationary, height - for_cycles, Ink::Blue),
        (cycles, for_cycles, Ink::Orange),
    ] {
        let mut shown: Vec<usize> = (0..events.len()).collect();
        shown.sort_by_key(|&at| std::cmp::Reverse(events[at].1));
        shown.truncate(room);
        shown.sort_unstable();
        for (event, hits) in shown.iter().map(|&at| &events[at]) {
            let frequency = Frequency {
                hits: *hits,
                trials: census.realizations,
            };
            let bar = Span::styled(
                canvas
                    .look
                    .bar(frequency.value(), area.width.saturating_sub(32)),
                canvas.look.ink(ink),
            );
            lines.push(Line::from_iter([
                format!(" {event:<14}{:<15} ", frequency_text(frequency)).into(),
                bar,
            ]));
        }
    }
    let hidden = (census.stationary.len()
        + census.periods.keys().filter(|&&period| period > 1).count())
        - lines.len();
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

fn draw_weights(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    network: &Network,
    realization: &Realization,
    area: Rect,
) {
    let [target, source] = page.neuron;
    let name = &|neuron| network.neuron_name(neuron);
    let title = format!(
        "weight {} → {}: {}",
        name(source),
        name(target),
        significant(realization.weight(target, source), 6)
    );
    let area = canvas.pane(area, &title, page.is_in_picture);
    let value =
        &|target, source| Some(realization.weight(target, source)).filter(|&weight| weight != 0.0);
    Matrix {
        size: network.neurons(),
        name,
        value,
        cursor: page.neuron,
    }
    .draw(canvas, area);
}

fn draw_raster(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    work: &ExplorerState,
    area: Rect,
    name_width: Option<u16>,
) {
    let network = work.network();
    let selected = page.neuron[0];
    let update = if work.view.update == Update::Sync {
        "sync"
    } else {
        "async"
    };
    let start = match (&work.view.start, page.listed(work).next()) {
        (Some(_), _) => "your start",
        (None, Some(_)) => "the attractor",
        (None, None) => "the listed state",
    };
    let area = canvas.pane(area, &format!("{update}, from {start}"), page.is_in_picture);
    let (Some(task), Some(traced)) = (page.trace.task(), page.trace.get()) else {
        return canvas.notice(area, &waiting_text(&[&page.trace], false));
    };
    let outcome = match traced
        .settled
        .map(|(column, period)| (column * task.stride, period))
    {
        Some((step, 1)) => format!(" stationary from step {step}"),
        Some((step, period)) => format!(" period {period} from step {step}"),
        None => " not settled yet; c continues".into(),
    };
    let Some(margin) = name_width else {
        let [map, words] = area.layout(&Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(2),
        ]));
        let picture = crate::output::figure::Heatmap {
            scale: Scale::Linear {
                low: 0.0,
                high: 1.0,
            },
            ..raster(&traced.states, task.stride)
        };
        plot::heatmap(
            canvas,
            map,
            &picture,
            Pool::Mean,
            Some((0.0, selected as f64)),
        );
        let neuron = format!(
            " ╳ {} starts {}",
            network.neuron_name(selected),
            if task.start[selected] {
                "active"
            } else {
                "silent"
            }
        );
        return canvas.lines(words, [outcome.into(), Line::styled(neuron, DIM)]);
    };
    let steps = Rect {
        x: area.x + margin,
        width: area.width - margin,
        ..area
    };
    let ruler: String = (0..traced.states.len() / 5)
        .map(|at| format!("{:<5}", 5 * at * task.stride))
        .collect();
    canvas.write(area, Span::styled(" step", DIM));
    canvas.write(steps, Span::styled(ruler, DIM));
    for neuron in 0..network.neurons() {
        let name = format!(
            "{} {}",
            if neuron == selected { '▸' } else { ' ' },
            network.neuron_name(neuron)
        );
        let style = if neuron == selected && page.is_in_picture {
            SELECTED
        } else {
            PLAIN
        };
        canvas.write(
            Rect {
                width: margin.saturating_sub(1),
                ..row(area, neuron + 1)
            },
            Span::styled(name, style),
        );
        let on = Span::styled("■", canvas.look.ink(Ink::Blue));
        let off = Span::styled("·", DIM);
        canvas.write(
            row(steps, neuron + 1),
            Line::from_iter(
                traced
                    .states
                    .iter()
                    .map(|s| if s[neuron] { on.clone() } else { off.clone() }),
            ),
        );
    }
    canvas.write(
        row(
            area,
            (network.neurons() + 2).min(usize::from(area.height) - 1),
        ),
        outcome,
    );
}
