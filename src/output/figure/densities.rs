//! A small chart of each edge's weight distribution, in rows of targets and columns of sources.

use multistab_core::number::significant;
use multistab_core::text::shortened;

use super::ring::Edge;
use super::svg::{Anchor, BLACK, Font, GREY, LIGHT_GREY, LineStyle, Margins, Point, Rect, Svg};
use super::{Chart, Densities};

/// The room that each chart gets at least, and at most.
const MIN_CHART_WIDTH: f64 = 100.0;
const MIN_CHART_HEIGHT: f64 = 76.0;
const MAX_CHART_SIDE: f64 = 260.0;
/// Around the grid, for its names and the remark below it.
const MARGINS: Margins = Margins {
    left: 110.0,
    top: 34.0,
    right: 20.0,
    bottom: 44.0,
};
/// Around a curve, for the probability and the ends of the axis.
const CHART_MARGINS: Margins = Margins {
    left: 8.0,
    top: 22.0,
    right: 8.0,
    bottom: 20.0,
};
const MAX_NAME_COLUMNS: usize = 10;
const NAME_FONT: Font = Font {
    size: 13.0,
    colour: BLACK,
};
const NUMBER_FONT: Font = Font {
    size: 10.0,
    colour: GREY,
};
const FILL_OPACITY: f64 = 0.25;

pub(super) fn width(densities: &Densities) -> f64 {
    MARGINS.left + MARGINS.right + MIN_CHART_WIDTH * densities.graph.nodes.len() as f64
}

pub(super) fn height(densities: &Densities) -> f64 {
    MARGINS.top + MARGINS.bottom + MIN_CHART_HEIGHT * densities.graph.nodes.len() as f64
}

pub(super) fn draw(svg: &mut Svg, cell: Rect, densities: &Densities) {
    let nodes = &densities.graph.nodes;
    let count = nodes.len() as f64;
    let grid = cell.inset(MARGINS);
    let width = (grid.width / count).min(MAX_CHART_SIDE);
    let height = (grid.height / count).min(MAX_CHART_SIDE);
    let corner = grid
        .at(0.5, 0.5)
        .offset(-width * count / 2.0, -height * count / 2.0);
    let place = |target: usize, source: usize| Rect {
        x: corner.x + width * source as f64,
        y: corner.y + height * target as f64,
        width,
        height,
    };

    let rule = LineStyle::solid(LIGHT_GREY, 1.0);
    for line in 0..=nodes.len() {
        let left = corner.offset(0.0, height * line as f64);
        svg.line(&[left, left.offset(width * count, 0.0)], rule);
        let top = corner.offset(width * line as f64, 0.0);
        svg.line(&[top, top.offset(0.0, height * count)], rule);
    }
    for (index, node) in nodes.iter().enumerate() {
        let name = shortened(&node.name, MAX_NAME_COLUMNS);
        let above = place(0, index).at(0.5, 1.0).offset(0.0, -14.0);
        svg.text(above, NAME_FONT, Anchor::Middle, &format!("from {name}"));
        let beside = place(index, 0).at(0.0, 0.5).offset(-8.0, 0.0);
        svg.text(beside, NAME_FONT, Anchor::End, &format!("to {name}"));
    }
    for (edge, chart) in densities.graph.edges.iter().zip(&densities.charts) {
        draw_chart(svg, place(edge.target, edge.source), edge, chart);
    }
    let font = Font {
        colour: GREY,
        ..NAME_FONT
    };
    let remark = "each weight's distribution, if present (probability p); a dashed line marks 0";
    svg.text(
        cell.at(0.5, 0.0).offset(0.0, -24.0),
        font,
        Anchor::Middle,
        remark,
    );
}

fn draw_chart(svg: &mut Svg, cell: Rect, edge: &Edge, chart: &Chart) {
    let plot = cell.inset(CHART_MARGINS);
    let at = |x: f64, y: f64| plot.at(chart.x.share(x), chart.y.share(y));
    let colour = edge.sign.ink().rgb();
    for series in &chart.series {
        let curve: Vec<Point> = series.points.iter().map(|&(x, y)| at(x, y)).collect();
        if let [first, .., last] = curve[..] {
            let feet = [last, first].map(|end| Point::new(end.x, plot.y + plot.height));
            svg.polygon(&[&curve[..], &feet].concat(), colour, FILL_OPACITY);
        }
        svg.line(&curve, LineStyle::solid(colour, 1.5));
    }
    let axis = LineStyle::solid(GREY, 1.0);
    svg.line(&[plot.at(0.0, 0.0), plot.at(1.0, 0.0)], axis);
    if chart.x.from < 0.0 && 0.0 < chart.x.to {
        let dashed = LineStyle {
            is_dashed: true,
            ..axis
        };
        svg.line(&[at(0.0, 0.0), at(0.0, chart.y.to)], dashed);
    }
    for (x, anchor) in [(chart.x.from, Anchor::Start), (chart.x.to, Anchor::End)] {
        svg.text(
            at(x, 0.0).offset(0.0, 10.0),
            NUMBER_FONT,
            anchor,
            &significant(x, 4),
        );
    }
    let probability = format!("p = {}", significant(edge.probability, 4));
    let font = Font {
        size: 12.0,
        ..NAME_FONT
    };
    svg.text(
        cell.at(0.5, 1.0).offset(0.0, 12.0),
        font,
        Anchor::Middle,
        &probability,
    );
}
