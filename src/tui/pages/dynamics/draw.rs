//! Drawing the Dynamics tab.

use crate::output::dynamics::rates_chart;
use crate::output::outcomes::course_panels;
use crate::output::wording::interval_text;
use crate::tui::pages::outcomes::draw::draw_course;
use multistab_core::answer::{Settled, Trajectory};
use multistab_core::model::{Ends, Prevalence, Realization};
use multistab_core::number::{grouped, short, significant};
use multistab_core::{Network, Update};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::census::draw_census;
use super::data::DynamicsPage;
use crate::output::dynamics::{named_rows, raster, stationary_text};
use crate::output::figure::{Heatmap, Ink, Scale, Series};
use crate::tui::canvas::{Canvas, inside, row, scrolled};
use crate::tui::engine::Activity;
use crate::tui::pages::text::{styled_lines, waiting_text, with_symbols};
use crate::tui::plot::{self, Matrix, Pooling};
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM, PLAIN, SELECTED};

const MAX_LEFT_WIDTH: u16 = 62;
/// The states of a cycle that are written out.
const MAX_CYCLE_STATES: usize = 20;
/// The most columns for the names of each of them.
const MAX_NAMES_WIDTH: usize = 70;
/// The raster's time axis has a label in every so many columns.
const COLUMNS_PER_LABEL: usize = 5;

/// The columns for a name in the raster, where only the neurons that fire are shown.
const NAME_WIDTH_AMONG_MANY: usize = 10;

struct Areas {
    /// The attractors and the census.
    left: Rect,
    /// The raster or the weights.
    picture: Rect,
}

fn layout(body: Rect) -> Areas {
    let width = Constraint::Length((body.width / 2).min(MAX_LEFT_WIDTH));
    let [left, picture] = body.layout(&Layout::horizontal([width, Constraint::Fill(1)]));
    Areas { left, picture }
}

/// The width of the names beside the raster, if its neurons may get a line each.
fn name_width(body: Rect, network: &Network) -> Option<u16> {
    let area = inside(layout(body).picture);
    let longest = if network.neurons() + 2 <= area.height.into() {
        let names = (0..network.neurons()).map(|neuron| network.neuron_name(neuron));
        names.map(|name| name.width()).max()?
    } else if network.has_neuron_names() {
        NAME_WIDTH_AMONG_MANY
    } else {
        return None;
    };
    Some((longest + 3).min(usize::from(area.width / 2)) as u16)
}

pub(super) fn raster_columns(body: Rect, network: &Network) -> usize {
    let area = inside(layout(body).picture);
    let columns = match name_width(body, network) {
        Some(names) => area.width - names,
        None => plot::plot_area(area).width,
    };
    columns.max(2).into()
}

pub(super) fn draw(canvas: &mut Canvas, page: &DynamicsPage, explorer: &ExplorerState, body: Rect) {
    if page.realization.weights.error().is_some() {
        return match page.mean_field.get() {
            Some(outcomes) => draw_course(canvas, &course_panels(outcomes), body),
            None => canvas.notice(body, &waiting_text(&[&page.mean_field], false)),
        };
    }
    let Areas { left, picture } = layout(body);
    // The border and two headings take four lines. No screen shows 500 attractors.
    let list_lines = page.listed(explorer).take(500).count().max(4) as u16;
    let needed = list_lines + 4 + detail_lines(left);
    let [attractors, census] = left.layout(&Layout::vertical([
        Constraint::Length(needed.min(left.height * 2 / 3)),
        Constraint::Fill(1),
    ]));
    let title = format!("realization {} · attractors", explorer.view.realization);
    let attractors = canvas.pane(attractors, &title, !page.is_in_picture);
    draw_attractors(canvas, page, explorer, attractors, detail_lines(left));
    draw_census(canvas, page, explorer, census);
    if page.shows_weights
        && let Some(report) = page.realization.weights.get()
    {
        draw_weights(
            canvas,
            page,
            explorer.network(),
            &report.realization,
            picture,
        );
    } else {
        draw_raster(
            canvas,
            page,
            explorer,
            picture,
            name_width(body, explorer.network()),
        );
    }
}

/// The lines below the attractors that describe the selected one.
fn detail_lines(left: Rect) -> u16 {
    (left.height / 7).min(6)
}

fn draw_attractors(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    explorer: &ExplorerState,
    area: Rect,
    detail_lines: u16,
) {
    let Some(found) = page.realization.found() else {
        return canvas.notice(area, &waiting_text(&[&page.realization.attractors], false));
    };
    let network = explorer.network();
    let count = page.listed(explorer).count();
    let is_sync = explorer.update() == Update::Sync;
    let starts = grouped(found.starts);
    let summary = if found.is_complete {
        format!("{} found, from all {starts} starts", grouped(count))
    } else {
        let mut text = stationary_text(found);
        if is_sync {
            let cycles = found
                .list
                .iter()
                .filter(|attractor| attractor.period > 1)
                .count();
            text += &format!("; ≥{cycles} cycles, {starts} starts");
        }
        if is_sync && found.unsettled > 0 {
            text += &format!(", {} unsettled", found.unsettled);
        }
        text
    };
    let text_width = usize::from(area.width).saturating_sub(1);
    let summary = styled_lines(
        &summary,
        text_width,
        if found.is_complete { DIM } else { BOLD },
    );
    let [top, heading, list, bottom] = area.layout(&Layout::vertical([
        Constraint::Length(summary.len() as u16),
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(detail_lines),
    ]));
    canvas.lines(top, summary);
    let width = starts.len().max(5);
    canvas.write(
        heading,
        Span::styled(format!("  period {:>width$}  state", "basin"), BOLD),
    );
    let first = scrolled(0, page.selected, list.height.into(), count);
    let visible = page.listed(explorer).skip(first).take(list.height.into());
    let with_state = |attractor| (attractor, found.first(attractor, network.neurons()));
    let visible: Vec<_> = visible.map(with_state).collect();
    let others = Prevalence::among_patterns(visible.iter().map(|(_, state)| state));
    for (line, (attractor, state)) in visible.iter().enumerate() {
        let is_selected = first + line == page.selected;
        let basin = if is_sync {
            grouped(attractor.basin)
        } else {
            "-".into()
        };
        let mark = if is_selected { '▸' } else { ' ' };
        let mut text = format!("{mark} {:>6} {basin:>width$}  ", attractor.period);
        let room = list.width.saturating_sub(canvas.width(&text));
        text += &network.brief_label(state, &others, room.into());
        canvas.write(row(list, line), text);
        if is_selected && !page.is_in_picture {
            canvas.restyle(row(list, line), SELECTED);
        }
    }
    if let Some(cycle) = page.cycle.get() {
        let range = format!("exists for {}", box_text(network, &cycle.ends));
        let mut lines = styled_lines(&range, text_width, PLAIN);
        lines.push(Line::from(format!(
            " {}",
            cycle_text(network, &cycle.states)
        )));
        canvas.paragraph(bottom, lines);
    }
}

/// The interval of each stimulus in which an attractor exists.
fn box_text(network: &Network, intervals: &[Ends]) -> String {
    let mut parts = Vec::new();
    for (stimulus, ends) in intervals.iter().enumerate() {
        let ends = ends.map(|end| end.is_finite().then(|| short(end)));
        parts.push(interval_text(network, stimulus, ends));
    }
    with_symbols(&parts.join(", "))
}

/// The first states of a cycle, by the names of their active neurons if they have any.
fn cycle_text(network: &Network, states: &[Vec<bool>]) -> String {
    let states = &states[..states.len().min(MAX_CYCLE_STATES)];
    let others = Prevalence::among_patterns(states);
    let mut parts = Vec::new();
    for state in states {
        parts.push(match network.active_names(state) {
            Some(names) if !names.is_empty() => {
                names.rarest_first(&others).shortened(MAX_NAMES_WIDTH)
            }
            _ => network.brief_label(state, &others, MAX_NAMES_WIDTH),
        });
    }
    parts.join(" → ")
}

fn draw_weights(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    network: &Network,
    realization: &Realization,
    area: Rect,
) {
    let target = page.cursor.row;
    let source = page.cursor.column;
    let name = &|neuron| network.neuron_name(neuron);
    let title = format!(
        "weight {} → {}: {}",
        name(source),
        name(target),
        significant(realization.weight(target, source), 6)
    );
    let area = canvas.pane(area, &title, page.is_in_picture);
    let mut notes = Vec::new();
    if network.has_random_thresholds() {
        let threshold = significant(network.draw_thresholds(realization.id)[target], 6);
        notes.push(Line::from(format!(
            " threshold of {}: {threshold}",
            name(target)
        )));
    }
    if network.has_spins() {
        notes.push(Line::styled(" a silent neuron sends -1", DIM));
    }
    let [area, below] = area.layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(notes.len() as u16),
    ]));
    canvas.lines(below, notes);
    let value =
        &|target, source| Some(realization.weight(target, source)).filter(|&weight| weight != 0.0);
    Matrix {
        size: network.neurons(),
        name,
        value,
        cursor: page.cursor,
    }
    .draw(canvas, area);
}

fn draw_raster(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    explorer: &ExplorerState,
    area: Rect,
    name_width: Option<u16>,
) {
    let network = explorer.network();

    let update = if explorer.update() == Update::Sync {
        "sync"
    } else {
        "async"
    };
    let start = match (&explorer.view.start, page.attractor_start(explorer)) {
        (Some(_), _) => "your start",
        (None, Some(_)) if page.way_in().is_some() => "afar into the attractor",
        (None, Some(_)) => "the attractor",
        (None, None) => "the States tab's row",
    };
    let area = canvas.pane(area, &format!("{update}, from {start}"), page.is_in_picture);
    let Some(traced) = page.trajectory() else {
        return canvas.notice(area, &waiting_text(&[&page.trace], false));
    };
    let outcome = match traced.settled {
        Some(Settled { from, period: 1 }) => {
            format!(" stationary from step {}", from * traced.stride)
        }
        Some(Settled { from, period }) => {
            format!(" period {period} from step {}", from * traced.stride)
        }
        None => " not settled yet; :continue goes on".into(),
    };
    let room = usize::from(area.height.saturating_sub(2));
    if let Some(margin) = name_width
        && let Some(mut neurons) = named_rows(network, &traced.states, room)
    {
        let mut outcome = outcome;
        if neurons.len() < network.neurons() {
            outcome += "; the rest are silent";
        }
        // The selected neuron has a line even if it never fires.
        if page.is_in_picture
            && let Err(place) = neurons.binary_search(&page.cursor.row)
        {
            neurons.insert(place, page.cursor.row);
        }
        draw_neuron_lines(canvas, page, network, traced, &neurons, area, margin);
        let line = (neurons.len() + 2).min(usize::from(area.height) - 1);
        return canvas.write(row(area, line), outcome);
    }

    // Where nothing moves, names say more than flat lines.
    let is_still = matches!(traced.settled, Some(Settled { from: 0, period: 1 }));
    if is_still
        && !page.is_in_picture
        && let Some(names) = network.active_names(&traced.states[0])
    {
        let heading = format!(
            "It stays, with {} active; i lists them, and → shows each neuron.",
            grouped(names.len())
        );
        let width = usize::from(area.width.saturating_sub(1));
        let mut lines = styled_lines(&heading, width, DIM);
        lines.extend(styled_lines(
            &names.shortened(area.area() as usize * 2 / 3),
            width,
            PLAIN,
        ));
        return canvas.lines(area, lines);
    }

    // Many neurons are shown as their populations' rates, until one is to be chosen.
    if !page.is_in_picture
        && network.has_long_states()
        && network.populations().len() <= Series::MAX_DISTINCT
    {
        let [chart, text] = area.layout(&Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(2),
        ]));
        plot::chart_with_legend(
            canvas,
            chart,
            &rates_chart(network, &traced.states, traced.stride),
        );
        return canvas.lines(
            text,
            [outcome.into(), Line::styled(" → shows each neuron", DIM)],
        );
    }

    // There are more neurons than lines, so the raster is a heatmap.
    let selected = page.cursor.row;
    let [map, text] = area.layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(3),
    ]));
    let picture = Heatmap {
        scale: Scale::Linear {
            low: 0.0,
            high: 1.0,
        },
        ..raster(&traced.states, traced.stride)
    };
    plot::heatmap(
        canvas,
        map,
        &picture,
        Pooling::Mean,
        Some((0.0, selected as f64)),
    );
    let activity = if traced.states[0][selected] {
        "active"
    } else {
        "silent"
    };
    let neuron = format!(" ╳ {} starts {activity}", network.neuron_name(selected));
    let legend = Line::styled(" neurons upwards; bright is active", DIM);
    canvas.lines(text, [legend, outcome.into(), Line::styled(neuron, DIM)]);
}

/// A raster with a line for each of these neurons, and names in the first `margin` columns.
fn draw_neuron_lines(
    canvas: &mut Canvas,
    page: &DynamicsPage,
    network: &Network,
    Trajectory { states, stride, .. }: &Trajectory,
    neurons: &[usize],
    area: Rect,
    margin: u16,
) {
    let names = Rect {
        width: margin.saturating_sub(1),
        ..area
    };
    let steps = Rect {
        x: area.x + margin,
        width: area.width - margin,
        ..area
    };
    let time_labels: String = (0..states.len() / COLUMNS_PER_LABEL)
        .map(|index| format!("{:<COLUMNS_PER_LABEL$}", COLUMNS_PER_LABEL * index * stride))
        .collect();
    canvas.write(
        names,
        Span::styled(if margin > 5 { " step" } else { "" }, DIM),
    );
    canvas.write(steps, Span::styled(time_labels, DIM));

    let active = Span::styled("■", canvas.theme.ink(Ink::Blue));
    let silent = Span::styled("·", DIM);
    for (place, &neuron) in (1..).zip(neurons) {
        let is_selected = neuron == page.cursor.row;
        let marker = if is_selected { '▸' } else { ' ' };
        let style = if is_selected && page.is_in_picture {
            SELECTED
        } else {
            PLAIN
        };
        let name = format!("{marker} {}", network.neuron_name(neuron));
        canvas.write(row(names, place), Span::styled(name, style));
        let mut line = Line::default();
        for state in states {
            line.push_span(if state[neuron] {
                active.clone()
            } else {
                silent.clone()
            });
        }
        canvas.write(row(steps, place), line);
    }
}
