//! The graph view: the network's nodes and edges, and a list of the edges with their densities.

use multistab_core::Network;
use multistab_core::model::Weight;
use multistab_core::number::{grouped, hull, significant};
use multistab_core::text::shortened;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::data::Units;
use super::draw::draw_weight;
use crate::output::figure::{Edge, Graph};
use crate::output::graph::connection;
use crate::output::{self};
use crate::tui::canvas::{Canvas, row, scrolled};
use crate::tui::keys::{DEFAULT_PAGE, MatrixIndex, Move};
use crate::tui::plot;
use crate::tui::theme::{DIM, SELECTED, Theme};

/// All edges are drawn if the picture has this many cells for each. If not, only those of the
/// selected source are.
const CELLS_PER_EDGE: usize = 45;
/// In a smaller picture, the nodes would cover each other.
const MIN_PICTURE_WIDTH: u16 = 26;
const MIN_PICTURE_HEIGHT: u16 = 14;
const MAX_LIST_WIDTH: u16 = 64;
const MAX_NAME_COLUMNS: usize = 8;
const PROBABILITY_WIDTH: u16 = 7;
/// A density fills at most this share of its line, so that the lines read apart.
const DENSITY_HEIGHT: f64 = 0.75;
/// A bin with less than this share of the peak is left blank.
const MIN_VISIBLE_SHARE: f64 = 0.01;

fn entry_of(edge: &Edge) -> MatrixIndex {
    MatrixIndex {
        row: edge.target,
        column: edge.source,
    }
}

/// The place in the list of the edge at this entry, or of the next one.
fn position(graph: &Graph, entry: MatrixIndex) -> usize {
    let is_before = |edge: &Edge| (edge.source, edge.target) < (entry.column, entry.row);
    let last = graph.edges.len().saturating_sub(1);
    graph.edges.partition_point(is_before).min(last)
}

/// The cursor on an edge, after any step. Left and right go to another source.
pub(super) fn moved(network: &Network, entry: MatrixIndex, step: Option<Move>) -> MatrixIndex {
    let Ok(graph) = output::graph::graph(network) else {
        return entry;
    };
    let here = position(&graph, entry);
    let first_of = |column: usize| position(&graph, MatrixIndex { row: 0, column });
    let place = match step {
        None => here,
        Some(Move::Right) => first_of(entry.column + 1),
        Some(Move::Left) => match graph.edges[..here].last() {
            Some(previous) => first_of(previous.source),
            None => here,
        },
        Some(step) => step.along(here, graph.edges.len(), DEFAULT_PAGE),
    };
    graph.edges.get(place).map_or(entry, entry_of)
}

pub(super) fn draw(canvas: &mut Canvas, page: &super::NetworkPage, units: Units, body: Rect) {
    let entry = page.entry;
    let graph = match output::graph::graph(units.network) {
        Ok(graph) => graph,
        Err(cause) => {
            let area = canvas.panel(body, "graph");
            let text = format!("There are {cause}.\n\nv goes back to the values and the matrix.");
            return canvas.notice(area, &text);
        }
    };
    let list_width = Constraint::Length((body.width / 2 + 2).min(MAX_LIST_WIDTH));
    let [left, right] = body.layout(&Layout::horizontal([Constraint::Fill(1), list_width]));
    // The border and the heading take three lines.
    let list_height = Constraint::Length((graph.edges.len() as u16 + 3).min(right.height / 2));
    let [list, weight] = right.layout(&Layout::vertical([list_height, Constraint::Fill(1)]));
    let cursor = position(&graph, entry);
    draw_picture(canvas, &graph, units, cursor, left);
    draw_list(canvas, &graph, units.network, cursor, list);
    draw_weight(canvas, page, units, weight);
}

fn draw_picture(canvas: &mut Canvas, graph: &Graph, units: Units, cursor: usize, area: Rect) {
    if area.width < MIN_PICTURE_WIDTH || area.height < MIN_PICTURE_HEIGHT {
        let area = canvas.panel(area, "graph");
        return canvas.notice(area, "It needs a larger window.");
    }
    let selected = graph.edges.get(cursor).copied();
    let mut edges = graph.edges.clone();
    let mut title = if units.are_neurons {
        "neurons"
    } else {
        "populations"
    }
    .to_owned();
    if let Some(selected) = selected
        && edges.len() * CELLS_PER_EDGE > area.area() as usize
    {
        edges.retain(|edge| edge.source == selected.source);
        title = format!(
            "only edges from {} · ← → others",
            graph.nodes[selected.source].name
        );
    }
    let area = canvas.panel(area, &title);
    let [picture, below] = area.layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(1),
    ]));
    plot::graph(canvas, picture, graph, &edges, selected);

    let mut legend = Line::default();
    for sign in graph.signs() {
        legend.push_span(plot::edge_sample(canvas.theme, sign));
        legend.push_span(Span::styled(format!(" {} ", sign.name()), DIM));
    }
    if legend.width() > below.width.into() {
        for span in &mut legend.spans {
            span.content = span
                .content
                .replace("atory", ".")
                .replace("itory", ".")
                .into();
        }
    }
    canvas.write(below, legend.centered());
}

fn draw_list(canvas: &mut Canvas, graph: &Graph, network: &Network, cursor: usize, area: Rect) {
    let count = graph.edges.len();
    let title = format!("connection {} of {}", count.min(cursor + 1), grouped(count));
    let area = canvas.pane(area, &title, true);
    let weight_of = |edge: &Edge| &connection(network, edge.target, edge.source).weight;
    let axes = graph
        .edges
        .iter()
        .map(|edge| output::weight::axis(weight_of(edge)));
    let Some((low, high)) = hull(axes.map(|axis| (axis.from, axis.to))) else {
        return;
    };
    let name = |node: usize| shortened(&graph.nodes[node].name, MAX_NAME_COLUMNS);
    let name_widths = (0..graph.nodes.len()).map(|node| canvas.width(&name(node)));
    let name_width = name_widths.max().unwrap_or(0);
    let [sources, arrows, targets, probabilities, densities] = area.layout(
        &Layout::horizontal([
            Constraint::Length(name_width),
            Constraint::Length(2),
            Constraint::Length(name_width),
            Constraint::Length(PROBABILITY_WIDTH),
            Constraint::Fill(1),
        ])
        .spacing(1),
    );
    canvas.write(probabilities, Span::styled("present", DIM));
    canvas.write(densities, density_heading(low, high, densities.width));

    let height = usize::from(area.height.saturating_sub(1));
    let first = scrolled(0, cursor, height, count);
    for (index, edge) in graph.edges.iter().enumerate().skip(first).take(height) {
        let line = index - first + 1;
        let theme = canvas.theme;
        canvas.write(row(sources, line), name(edge.source));
        canvas.write(row(arrows, line), plot::edge_sample(theme, edge.sign));
        canvas.write(row(targets, line), name(edge.target));
        let percent = format!("{}%", significant(100.0 * edge.probability, 4));
        canvas.write(row(probabilities, line), Line::raw(percent).right_aligned());
        let masses = binned(weight_of(edge), low, high, densities.width.into());
        let style = theme.ink(edge.sign.ink());
        canvas.write(
            row(densities, line),
            Span::styled(sparkline(theme, &masses), style),
        );
        if index == cursor {
            canvas.restyle(
                row(sources.union(probabilities), line),
                Style::reset().patch(SELECTED),
            );
        }
    }
}

/// The ends of the axis that all densities share, with its name between them if there is room.
fn density_heading(low: f64, high: f64, width: u16) -> Span<'static> {
    let low = significant(low, 3);
    let high = significant(high, 3);
    let room = usize::from(width).saturating_sub(low.len() + high.len());
    let mut names = ["weight density", "weight"].into_iter();
    let name = names.find(|name| name.len() + 2 <= room).unwrap_or(" ");
    Span::styled(format!("{low}{name:^room$}{high}"), DIM)
}

/// A weight's mass in each of `bins` even bins from `low` to `high`, up to a common factor.
fn binned(weight: &Weight, low: f64, high: f64, bins: usize) -> Vec<f64> {
    let width = (high - low) / bins as f64;
    let middles: Vec<f64> = (0..bins)
        .map(|bin| low + width * (bin as f64 + 0.5))
        .collect();
    if let Some(densities) = weight.density(&middles, width) {
        return densities;
    }
    let atoms = match weight {
        Weight::Discrete(atoms) => atoms.to_vec(),
        _ => vec![(weight.mean(), 1.0)],
    };
    let mut masses = vec![0.0; bins];
    for (value, mass) in atoms {
        if let Some(bin) = masses.get_mut(((value - low) / width) as usize) {
            *bin += mass;
        }
    }
    masses
}

fn sparkline(theme: Theme, masses: &[f64]) -> String {
    let peak = masses.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let cell = |mass: &f64| {
        if mass / peak < MIN_VISIBLE_SHARE {
            " ".to_owned()
        } else {
            theme.sparkline(&[DENSITY_HEIGHT * mass / peak], 1)
        }
    };
    masses.iter().map(cell).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_fall_into_their_bins() {
        assert_eq!(
            binned(&Weight::Constant(1.5), -2.0, 2.0, 4),
            [0.0, 0.0, 0.0, 1.0]
        );
        let uniform = Weight::Uniform {
            low: -1.0,
            high: 1.0,
        };
        for (found, expected) in binned(&uniform, -2.0, 2.0, 4)
            .iter()
            .zip([0.0, 0.5, 0.5, 0.0])
        {
            assert!((found - expected).abs() < 1e-12);
        }
    }
}
