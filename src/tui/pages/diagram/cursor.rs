//! The Diagram tab's side panel: the value at the cursor, and the states that make it up.

use ratatui::layout::Rect;
use ratatui::text::{Line, Text};

use super::data::{DiagramPage, Method, methods};
use crate::analysis::{self, Diagram};
use crate::base::number::{short, significant};
use crate::diagram::Kind;
use crate::network::{Network, Prevalence, State};
use crate::output::wording::probability_text;
use crate::output::wording::stimuli_text;
use crate::tui::canvas::{Canvas, PENDING};
use crate::tui::pages::text::labelled;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM};

/// The columns that the side pane has for the names of a state.
const NAMES_WIDTH: usize = 18;

/// The states that are listed in a panel below the map, where they share one line.
const MIN_STATES: usize = 8;

pub(super) fn draw(
    canvas: &mut Canvas,
    page: &DiagramPage,
    explorer: &ExplorerState,
    diagram: &Diagram,
    area: Rect,
    is_beside: bool,
) {
    let network = explorer.network();
    let stimuli = page.cursor_stimuli(explorer);
    let coordinates = page.cursor_turns(explorer).into_iter();
    let title = stimuli_text(network, coordinates.clone());
    let title_fits = canvas.width(&title) + 4 <= area.width;
    let area = canvas.panel(area, if title_fits { &title } else { "cursor" });
    if !page.has_map(explorer) {
        return;
    }

    let values = methods(explorer).iter().map(|&method| {
        (
            analysis::Method::from(method).name(),
            value_text(page, explorer, diagram, method),
        )
    });
    if page.is_scan(explorer) {
        return draw_scan(canvas, page, explorer, values, area);
    }
    let heading = heading(explorer.view.kind);
    let max_states = usize::from(area.height).max(MIN_STATES);
    let states = match states_at_cursor(page, explorer, &stimuli, max_states) {
        None => vec![PENDING.into()],
        Some(states) if states.is_empty() && !heading.is_empty() => {
            vec!["none".into()]
        }
        Some(states) => states,
    };
    if !is_beside {
        return canvas.lines(
            area,
            [labelled(values), labelled([(heading, states.join("  "))])],
        );
    }

    let mut lines = Vec::new();
    if !title_fits {
        for coordinate in coordinates {
            let text = stimuli_text(network, std::iter::once(coordinate));
            lines.push(Line::styled(format!(" {text}"), BOLD));
        }
    }
    lines.extend(values.map(|value| labelled([value])));
    lines.push(Line::default());
    lines.push(Line::styled(format!(" {heading}"), DIM));
    let room = usize::from(area.height).saturating_sub(lines.len());
    let has_more = states.len() > room;
    let shown = if has_more {
        room.saturating_sub(1)
    } else {
        room
    };
    lines.extend(
        states
            .iter()
            .take(shown)
            .map(|state| Line::from(format!(" {state}"))),
    );
    if has_more {
        lines.push(Line::styled(" and more", DIM));
    }
    canvas.lines(area, lines);
}

/// Over parameters, the states at the cursor belong to another network. So the values come with why
/// they are blank, or with the way there.
fn draw_scan(
    canvas: &mut Canvas,
    page: &DiagramPage,
    explorer: &ExplorerState,
    values: impl Iterator<Item = (&'static str, String)>,
    area: Rect,
) {
    let point = cursor_point(page, explorer);
    let reason = methods(explorer).iter().find_map(|&method| {
        let slices = page.slots(method).map.get()?.slices.as_ref()?;
        Some(slices.reason_at(point)?.to_string())
    });
    let remark = match &reason {
        Some(reason) => reason.lines().next().unwrap_or_default(),
        None => "Enter goes to the network at the cursor.",
    };
    let mut text = Text::from_iter(values.map(|value| labelled([value])));
    text.push_line(Line::styled(remark, DIM));
    canvas.paragraph(area, text);
}

fn cursor_point(page: &DiagramPage, explorer: &ExplorerState) -> usize {
    let points = page.cursor_points(explorer);
    let row = points.get(1).copied().unwrap_or(0);
    row * page.axes[0].axis.points + points[0]
}

/// A method's value at the cursor, with its margin if it has one.
fn value_text(
    page: &DiagramPage,
    explorer: &ExplorerState,
    diagram: &Diagram,
    method: Method,
) -> String {
    let Some(drawn) = page.slots(method).map.get() else {
        return PENDING.into();
    };
    let index = cursor_point(page, explorer);
    if drawn.map.values[index].is_nan() {
        return "blank".into();
    }
    let mut value = short(drawn.map.values[index]);
    if let Some(bound) = diagram.bound(drawn.method) {
        value = format!("{bound} {value}");
    }
    match &drawn.map.margins {
        Some(margins) => format!("{value} ±{}", significant(margins[index], 1)),
        None => value,
    }
}

fn heading(kind: Kind) -> &'static str {
    match kind {
        Kind::State | Kind::Cycles | Kind::Oscillating => "",
        Kind::Mean => "mean boxes here",
        Kind::Single => "stationary here",
        Kind::Periods => "attractors, × period",
        _ => "likeliest here",
    }
}

/// Up to `max` of the states that make up the value at the cursor, once they are known.
fn states_at_cursor(
    page: &DiagramPage,
    explorer: &ExplorerState,
    stimuli: &[f64],
    max: usize,
) -> Option<Vec<String>> {
    let network = explorer.network();
    match explorer.view.kind {
        Kind::State | Kind::Cycles | Kind::Oscillating => Some(Vec::new()),
        Kind::Mean => {
            let found = page.slots(methods(explorer)[0]).boxes.get()?;
            let boxes = found.boxes.at(network, stimuli).take(max);
            Some(
                boxes
                    .map(|mean_box| brief_label(network, &mean_box.state, &Prevalence::default()))
                    .collect(),
            )
        }
        Kind::Single | Kind::Periods => attractors(page, explorer, max),
        _ => likeliest_states(page, explorer, max),
    }
}

fn attractors(page: &DiagramPage, explorer: &ExplorerState, max: usize) -> Option<Vec<String>> {
    let found = page.attractors.get()?;
    let shown = found
        .list
        .iter()
        .filter(|attractor| attractor.period == 1 || explorer.view.kind == Kind::Periods);
    let mut lines = Vec::new();
    for &attractor in shown.take(max) {
        let state = found.first(attractor, explorer.network().neurons());
        let mut line = explorer
            .network()
            .brief_label(&state, &Prevalence::default(), NAMES_WIDTH);
        if attractor.period > 1 {
            line += &format!(" ×{}", attractor.period);
        }
        lines.push(line);
    }
    Some(lines)
}

fn likeliest_states(
    page: &DiagramPage,
    explorer: &ExplorerState,
    max: usize,
) -> Option<Vec<String>> {
    let network = explorer.network();
    let listed = page.list.finished()?;
    let listing = &listed.listing;
    let first_rows = listed.likeliest.iter().take(max);
    let others =
        Prevalence::among(first_rows.map(|&row| listing.rows.state(network, row as usize)));
    let mut lines = Vec::new();
    for &row in &listed.likeliest {
        if lines.len() == max {
            break;
        }
        let row = row as usize;
        let state = listing.rows.state(network, row);
        let p_here = listing.p_here.get(row);
        if p_here.is_some_and(|p| !p.ln().is_finite()) {
            continue;
        }
        if explorer.view.kind == Kind::Broken && !explorer.model.breaks_symmetry(&state) {
            continue;
        }
        let label = brief_label(network, &state, &others);
        lines.push(match p_here {
            Some(&p) => format!(
                "{} {label}",
                probability_text(p, listing.ln_multiplicity(row), 4)
            ),
            None => label,
        });
    }
    Some(lines)
}

/// A state's label, without the names of populations if they would leave no room for the counts.
fn brief_label(network: &Network, state: &State, others: &Prevalence) -> String {
    if !network.has_classes() {
        return network.brief_label(&network.neurons_of(state), others, NAMES_WIDTH);
    }
    if network.populations().len() <= 2 {
        return network.label(state);
    }
    let counts: Vec<_> = state.counts().iter().map(u32::to_string).collect();
    counts.join(" ")
}
