//! A graph on a ring: names for nodes, and lines that end in a mark of their sign.

use std::f64::consts::SQRT_2;

use multistab_core::text::shortened;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

use super::dots::{braille, braille_bit};
use crate::output::figure::{Edge, Graph, Point, Ring, Sign};
use crate::tui::canvas::Canvas;
use crate::tui::theme::{BOLD, PLAIN, SELECTED, Theme};

/// The Braille dots across and down a cell. Lengths are in dots, which are about square.
const CELL_WIDTH: f64 = 2.0;
const CELL_HEIGHT: f64 = 4.0;
const MAX_NAME_COLUMNS: usize = 8;
/// Edges keep this far from a name, which leaves room for several marks around it.
const CLEARANCE: f64 = 4.5;
const MIN_LOOP_RADIUS: f64 = 6.0;
const MAX_LOOP_RADIUS: f64 = 12.0;
/// A mark points the way that its edge took over so many of its last points.
const HEADING_POINTS: usize = 10;

/// The mark at the end of an edge that runs this far to the right and down.
fn mark(theme: Theme, sign: Sign, right: f64, down: f64) -> char {
    let [unicode, ascii] = match sign {
        Sign::Inhibitory => ['●', 'o'],
        Sign::Balanced => ['◇', '~'],
        Sign::Excitatory if right >= down.abs() => ['►', '>'],
        Sign::Excitatory if -right >= down.abs() => ['◄', '<'],
        Sign::Excitatory if down > 0.0 => ['▼', 'v'],
        Sign::Excitatory => ['▲', '^'],
    };
    if theme.is_ascii() { ascii } else { unicode }
}

/// An edge of this sign, for lists and legends.
pub(in crate::tui) fn edge_sample(theme: Theme, sign: Sign) -> Span<'static> {
    Span::styled(
        format!("─{}", mark(theme, sign, 1.0, 0.0)),
        theme.ink(sign.ink()),
    )
}

/// Draws all nodes and these edges. The selected edge is thick, and its mark is highlighted.
pub(in crate::tui) fn graph(
    canvas: &mut Canvas,
    area: Rect,
    graph: &Graph,
    edges: &[Edge],
    selected: Option<Edge>,
) {
    if area.is_empty() {
        return;
    }
    let names: Vec<String> = graph
        .nodes
        .iter()
        .map(|node| shortened(&node.name, MAX_NAME_COLUMNS))
        .collect();
    let name_width = names
        .iter()
        .map(|name| canvas.width(name))
        .max()
        .unwrap_or(0);
    let has_loops = graph.edges.iter().any(|edge| edge.source == edge.target);
    let mut drawing = Drawing::new(area, names.len(), name_width, has_loops);

    let mut edges = edges.to_vec();
    edges.sort_by_key(|&edge| Some(edge) == selected);
    for &edge in &edges {
        drawing.line(canvas, edge, Some(edge) == selected);
    }
    for (node, name) in names.iter().enumerate() {
        drawing.name(canvas, node, name);
    }
    for &edge in &edges {
        drawing.mark(canvas, edge, Some(edge) == selected);
    }
}

struct Drawing {
    area: Rect,
    ring: Ring,
    /// Half the width of the longest name.
    name_reach: f64,
    /// The Braille dots of each cell, row by row from the top.
    dots: Vec<u8>,
}

impl Drawing {
    fn new(area: Rect, nodes: usize, name_width: u16, has_loops: bool) -> Self {
        let width = f64::from(area.width) * CELL_WIDTH;
        let height = f64::from(area.height) * CELL_HEIGHT;
        let name_reach = f64::from(name_width) * CELL_WIDTH / 2.0;
        let loop_radius =
            (width.min(height) / (nodes + 5) as f64).clamp(MIN_LOOP_RADIUS, MAX_LOOP_RADIUS);
        let loop_room = if has_loops { 2.0 * loop_radius } else { 0.0 };
        // One or two nodes have their loops above them.
        let (side_room, drop) = if nodes <= 2 {
            (loop_room / 2.0, loop_room / 4.0)
        } else {
            (loop_room, 0.0)
        };
        // Four nodes lie on the ring's diagonals, so it can reach beyond the area.
        let stretch = if nodes == 4 { SQRT_2 } else { 1.0 };
        let ring = Ring {
            nodes,
            center: Point::new(width / 2.0, height / 2.0 + drop),
            half_width: stretch * (width / 2.0 - side_room.max(name_reach) - CELL_WIDTH).max(0.0),
            half_height: stretch * (height / 2.0 - loop_room.max(CELL_HEIGHT) - 1.0).max(0.0),
            loop_radius,
        };
        Self {
            area,
            ring,
            name_reach,
            dots: vec![0; area.area() as usize],
        }
    }

    /// The cell that holds a point, if it is in view.
    fn cell(&self, point: Point) -> Option<Position> {
        let column = point.x / CELL_WIDTH;
        let line = point.y / CELL_HEIGHT;
        let is_inside = (0.0..self.area.width.into()).contains(&column)
            && (0.0..self.area.height.into()).contains(&line);
        is_inside.then(|| Position::new(self.area.x + column as u16, self.area.y + line as u16))
    }

    /// An edge's points outside the ellipses around the names at its ends.
    fn path(&self, edge: Edge) -> Vec<Point> {
        let is_outside = |point: Point, node: usize| {
            let center = self.ring.position(node);
            let across = (point.x - center.x) / (self.name_reach + CLEARANCE);
            let down = (point.y - center.y) / (CELL_HEIGHT / 2.0 + CLEARANCE);
            across.hypot(down) > 1.0
        };
        let mut path = self.ring.path(&edge);
        path.retain(|&point| is_outside(point, edge.source) && is_outside(point, edge.target));
        path
    }

    fn line(&mut self, canvas: &mut Canvas, edge: Edge, is_selected: bool) {
        let style = canvas.theme.ink(edge.sign.ink());
        for point in self.path(edge) {
            if canvas.theme.is_ascii() {
                if let Some(cell) = self.cell(point) {
                    canvas.put(cell, if is_selected { '*' } else { '.' }, style);
                }
            } else if is_selected {
                for (right, down) in [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)] {
                    self.dot(canvas, point.offset(right, down), style.patch(BOLD));
                }
            } else {
                self.dot(canvas, point, style);
            }
        }
    }

    fn dot(&mut self, canvas: &mut Canvas, point: Point, style: Style) {
        let Some(cell) = self.cell(point) else { return };
        let line = usize::from(cell.y - self.area.y);
        let column = usize::from(cell.x - self.area.x);
        let bits = &mut self.dots[line * usize::from(self.area.width) + column];
        let from_top = (point.y % CELL_HEIGHT) as usize;
        *bits |= braille_bit((point.x % CELL_WIDTH) as usize, 3 - from_top);
        canvas.put(cell, braille(*bits), style);
    }

    fn name_area(&self, node: usize, width: u16) -> Option<Rect> {
        let half_width = f64::from(width) * CELL_WIDTH / 2.0;
        let start = self.cell(self.ring.position(node).offset(1.0 - half_width, 0.0))?;
        Some(Rect::new(start.x, start.y, width, 1).intersection(self.area))
    }

    fn name(&self, canvas: &mut Canvas, node: usize, name: &str) {
        if let Some(area) = self.name_area(node, canvas.width(name)) {
            canvas.write(area, Span::styled(name, Style::reset().patch(BOLD)));
        }
    }

    fn mark(&self, canvas: &mut Canvas, edge: Edge, is_selected: bool) {
        let path = self.path(edge);
        let Some(&tip) = path.last() else { return };
        let Some(cell) = self.cell(tip) else { return };
        let before = path[path.len().saturating_sub(HEADING_POINTS)];
        let symbol = mark(canvas.theme, edge.sign, tip.x - before.x, tip.y - before.y);
        let emphasis = if is_selected { SELECTED } else { PLAIN };
        canvas.put(
            cell,
            symbol,
            canvas.theme.ink(edge.sign.ink()).patch(emphasis),
        );
    }
}
