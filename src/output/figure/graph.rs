//! A graph: named nodes, and edges whose ends show their signs and whose widths show their
//! probabilities.

use std::f64::consts::PI;

use multistab_core::number::grouped;
use multistab_core::text::shortened;

use super::palette::Rgb;
use super::ring::{Graph, Node, Ring, Sign};
use super::svg::{Anchor, BLACK, Font, GREY, LineStyle, Point, Rect, Svg, WHITE, text_width};

const MAX_NODE_RADIUS: f64 = 34.0;
const NODE_FILL: Rgb = Rgb(0xf3, 0xf3, 0xf3);
const NAME_SIZE: f64 = 16.0;
const MAX_NAME_COLUMNS: usize = 12;
/// The room between a node and its edges.
const GAP: f64 = 4.0;
const HEAD_LENGTH: f64 = 13.0;
const HEAD_HALF_WIDTH: f64 = 6.5;
/// The widths of edges with probabilities near 0, and of the most probable one.
const MIN_LINE_WIDTH: f64 = 0.6;
const MAX_LINE_WIDTH: f64 = 3.0;
/// One in so many points of a path is written to the file.
const POINT_STRIDE: usize = 10;
const LEGEND_HEIGHT: f64 = 64.0;
const LEGEND_FONT: Font = Font {
    size: 14.0,
    colour: GREY,
};

pub(super) fn draw(svg: &mut Svg, cell: Rect, graph: &Graph) {
    let nodes = graph.nodes.len();
    let half_side = cell.width.min(cell.height - LEGEND_HEIGHT) / 2.0;
    // Nodes take up about a third of the ring at most, and loops need room outside it.
    let node_radius = (0.28 * PI * half_side / nodes as f64).min(MAX_NODE_RADIUS);
    let ring_radius = half_side - 2.5 * node_radius;
    let ring = Ring {
        nodes,
        center: cell.at(0.5, 0.5).offset(0.0, -LEGEND_HEIGHT / 2.0),
        half_width: ring_radius,
        half_height: ring_radius,
        loop_radius: 1.15 * node_radius,
    };
    let probabilities = graph.edges.iter().map(|edge| edge.probability);
    let highest = probabilities.fold(0.0, f64::max);
    for edge in &graph.edges {
        let is_outside =
            |point: Point, node| point.distance(ring.position(node)) > node_radius + GAP;
        let mut path = ring.path(edge);
        path.retain(|&point| is_outside(point, edge.source) && is_outside(point, edge.target));
        let width = MIN_LINE_WIDTH + (MAX_LINE_WIDTH - MIN_LINE_WIDTH) * edge.probability / highest;
        draw_edge(svg, &path, edge.sign, width);
    }
    for (index, node) in graph.nodes.iter().enumerate() {
        draw_node(svg, ring.position(index), node_radius, node);
    }
    draw_legend(svg, cell, graph);
}

/// An excitatory edge ends in an arrowhead, an inhibitory one in a bar, and a balanced one in a
/// circle.
fn draw_edge(svg: &mut Svg, path: &[Point], sign: Sign, width: f64) {
    let Some(&tip) = path.last() else { return };
    let Some(neck) = path
        .iter()
        .rposition(|point| point.distance(tip) >= HEAD_LENGTH)
    else {
        return;
    };
    let base = path[neck];
    let scale = HEAD_HALF_WIDTH / base.distance(tip);
    let across_x = scale * (base.y - tip.y);
    let across_y = scale * (tip.x - base.x);
    let sides = |point: Point| {
        [
            point.offset(across_x, across_y),
            point.offset(-across_x, -across_y),
        ]
    };

    let colour = sign.ink().rgb();
    let mut line: Vec<Point> = path[..neck].iter().copied().step_by(POINT_STRIDE).collect();
    line.push(base);
    if sign != Sign::Excitatory {
        line.push(tip);
    }
    svg.line(&line, LineStyle::solid(colour, width));
    match sign {
        Sign::Excitatory => {
            let [left, right] = sides(base);
            svg.polygon(&[left, tip, right], colour, 1.0);
        }
        Sign::Inhibitory => svg.line(&sides(tip), LineStyle::solid(colour, MAX_LINE_WIDTH + 1.0)),
        Sign::Balanced => svg.circle(tip, GAP + 1.0, WHITE, colour),
    }
}

fn draw_node(svg: &mut Svg, center: Point, radius: f64, node: &Node) {
    svg.circle(center, radius, NODE_FILL, BLACK);
    let mut write = |text: &str, down: f64, largest: f64, colour: Rgb| {
        let size = largest.min(1.7 * radius / text_width(text, 1.0));
        svg.text(
            center.offset(0.0, down * radius),
            Font { size, colour },
            Anchor::Middle,
            text,
        );
    };
    let name = shortened(&node.name, MAX_NAME_COLUMNS);
    match node.size {
        Some(size) => {
            write(&name, -0.2, NAME_SIZE, BLACK);
            write(&grouped(size), 0.35, 0.33 * radius, GREY);
        }
        None => write(&name, 0.0, NAME_SIZE, BLACK),
    }
}

fn draw_legend(svg: &mut Svg, cell: Rect, graph: &Graph) {
    const ENTRY_WIDTH: f64 = 150.0;
    const SAMPLE_LENGTH: u8 = 40;

    let bottom = cell.at(0.5, 0.0);
    let width = ENTRY_WIDTH * graph.signs().count() as f64;
    let mut start = bottom.offset(-width / 2.0, -50.0);
    for sign in graph.signs() {
        let path: Vec<Point> = (0..=SAMPLE_LENGTH)
            .map(|x| start.offset(x.into(), 0.0))
            .collect();
        draw_edge(svg, &path, sign, 2.0);
        let label = start.offset(f64::from(SAMPLE_LENGTH) + 10.0, 0.0);
        svg.text(label, LEGEND_FONT, Anchor::Start, sign.name());
        start = start.offset(ENTRY_WIDTH, 0.0);
    }
    let remark = if graph.edges.is_empty() {
        "nothing is connected"
    } else {
        "by the sign of the mean weight; thicker lines are more probable"
    };
    svg.text(
        bottom.offset(0.0, -24.0),
        LEGEND_FONT,
        Anchor::Middle,
        remark,
    );
}
