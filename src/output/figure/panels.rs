//! The layout of a figure and of each kind of panel.

use super::svg::{Anchor, Area, BLACK, FAINT, GREY, Svg, WHITE, text_width};
use super::{AxisRange, Bars, Chart, Figure, Heatmap, Ink, Marks, Panel, Rgb, Scale, Stroke};
use crate::base::number::ticks;
use crate::base::text::shortened;

const HEADER: f64 = 78.0;
const PANEL_WIDTH: f64 = 680.0;
const LABEL: f64 = 17.0;
const SMALL: f64 = 14.0;
const BAR_PITCH: f64 = 28.0;

pub(super) fn draw(figure: &Figure) -> String {
    let columns = figure.panels.len().clamp(1, 2);
    let height_of = |panel: &Panel| match panel {
        Panel::Chart(_) | Panel::Heatmap(_) => 560.0,
        Panel::Bars(bars) => 120.0 + BAR_PITCH * bars.bars.len() as f64,
    };
    let height = figure.panels.iter().map(height_of).fold(0.0, f64::max);
    let width = if columns == 1 {
        1.3 * PANEL_WIDTH
    } else {
        PANEL_WIDTH
    };
    let whole = width * columns as f64;
    let mut svg = Svg::new(
        whole,
        HEADER + height * figure.panels.len().div_ceil(columns) as f64,
    );
    for (text, y, size, colour) in [
        (&figure.title, 28.0, 23.0, BLACK),
        (&figure.subtitle, 58.0, 15.0, GREY),
    ] {
        let size = f64::min(size, (whole - 40.0) / text_width(text, 1.0)).max(11.0);
        svg.text(
            (whole / 2.0, y),
            size,
            Anchor::Middle,
            colour,
            &shortened(text, (whole / 6.8) as usize),
        );
    }
    for (index, panel) in figure.panels.iter().enumerate() {
        let cell = Area {
            x: width * (index % columns) as f64,
            y: HEADER + height * (index / columns) as f64,
            width,
            height,
        };
        match panel {
            Panel::Chart(panel) => chart(&mut svg, cell, panel),
            Panel::Heatmap(panel) => heatmap(&mut svg, cell, panel),
            Panel::Bars(panel) => bars(&mut svg, cell, panel),
        }
    }
    svg.finish()
}

fn inset(cell: Area, [left, top, right, bottom]: [f64; 4]) -> Area {
    Area {
        x: cell.x + left,
        y: cell.y + top,
        width: cell.width - left - right,
        height: cell.height - top - bottom,
    }
}

fn x_axis(svg: &mut Svg, plot: Area, x: &AxisRange) {
    for (tick, label) in x.ticks(7) {
        let (px, py) = plot.at(x.share(tick), 0.0);
        svg.line([(px, py), (px, py + 6.0)], BLACK, 1.2, false);
        svg.text((px, py + 20.0), SMALL, Anchor::Middle, BLACK, &label);
    }
    let (px, py) = plot.at(0.5, 0.0);
    svg.text(
        (px, py + 47.0),
        LABEL,
        Anchor::Middle,
        BLACK,
        &shortened(&x.label, 60),
    );
}

fn frame(svg: &mut Svg, plot: Area, title: &str, x: &AxisRange, y: &AxisRange) {
    x_axis(svg, plot, x);
    for (tick, label) in y.ticks(6) {
        let (px, py) = plot.at(0.0, y.share(tick));
        svg.line([(px - 6.0, py), (px, py)], BLACK, 1.2, false);
        svg.text(
            (px - 10.0, py),
            SMALL,
            Anchor::End,
            BLACK,
            &shortened(&label, 16),
        );
    }
    svg.text(
        (plot.x - 76.0, plot.at(0.0, 0.5).1),
        LABEL,
        Anchor::Upward,
        BLACK,
        &shortened(&y.label, 48),
    );
    svg.text(
        (plot.at(0.5, 0.0).0, plot.y - 18.0),
        LABEL,
        Anchor::Middle,
        BLACK,
        &shortened(title, 56),
    );
    outline(svg, plot);
}

fn outline(svg: &mut Svg, area: Area) {
    svg.line(
        [(0., 0.), (1., 0.), (1., 1.), (0., 1.), (0., 0.)].map(|(x, y)| area.at(x, y)),
        BLACK,
        1.2,
        false,
    );
}

fn mark(svg: &mut Svg, stroke: Stroke, ink: Ink, points: impl IntoIterator<Item = (f64, f64)>) {
    match stroke {
        Stroke::Solid | Stroke::Dashed => {
            svg.line(points, ink.rgb(), 2.4, stroke == Stroke::Dashed)
        }
        Stroke::Dots => points
            .into_iter()
            .for_each(|point| svg.circle(point, 3.2, WHITE, ink.rgb())),
        Stroke::Jumps => points
            .into_iter()
            .for_each(|point| svg.circle(point, 4.5, ink.rgb(), BLACK)),
    }
}

fn chart(svg: &mut Svg, cell: Area, chart: &Chart) {
    let plot = inset(cell, [98.0, 40.0, 30.0, 150.0]);
    for tick in ticks(chart.y.from, chart.y.to, 6) {
        svg.line(
            [0.0, 1.0].map(|x| plot.at(x, chart.y.share(tick))),
            FAINT,
            1.0,
            false,
        );
    }
    frame(svg, plot, &chart.title, &chart.x, &chart.y);
    let mut keys = Vec::new();
    for rule in chart
        .rules
        .iter()
        .filter(|rule| (0.0..=1.0).contains(&chart.x.share(rule.x)))
    {
        svg.line(
            [0.0, 1.0].map(|y| plot.at(chart.x.share(rule.x), y)),
            rule.ink.rgb(),
            1.2,
            rule.ink != Ink::Plain,
        );
        keys.push((&rule.label, rule.ink, None));
    }
    for (index, series) in chart.series.iter().enumerate() {
        let known = series
            .points
            .iter()
            .filter(|(x, y)| (0.0..=1.0).contains(&chart.x.share(*x)) && !y.is_nan());
        mark(
            svg,
            series.stroke,
            series.ink,
            known.map(|&(x, y)| plot.at(chart.x.share(x), chart.y.share(y).clamp(0.0, 1.0))),
        );
        keys.insert(index, (&series.label, series.ink, Some(series.stroke)));
    }
    for (index, (label, ink, stroke)) in keys.into_iter().enumerate() {
        let x = cell.x + 50.0 + (index % 3) as f64 * (cell.width - 50.0) / 3.0;
        let y = plot.y + plot.height + 78.0 + 20.0 * (index / 3) as f64;
        match stroke {
            Some(stroke @ (Stroke::Dots | Stroke::Jumps)) => {
                mark(svg, stroke, ink, [(x + 12.0, y)])
            }
            Some(stroke) => mark(svg, stroke, ink, [(x, y), (x + 24.0, y)]),
            None => svg.line(
                [(x + 12.0, y - 8.0), (x + 12.0, y + 8.0)],
                ink.rgb(),
                1.2,
                ink != Ink::Plain,
            ),
        }
        svg.text(
            (x + 31.0, y),
            SMALL,
            Anchor::Start,
            BLACK,
            &shortened(label, 24),
        );
    }
}

fn heatmap(svg: &mut Svg, cell: Area, map: &Heatmap) {
    let plot = inset(
        cell,
        [
            if matches!(map.y.marks, Marks::Names(_)) {
                160.0
            } else {
                98.0
            },
            40.0,
            140.0,
            72.0,
        ],
    );
    // Each point owns the stretch around it. Unless it stands for a whole number, the frame halves the outermost.
    let [(x, across), (y, up)] =
        [(&map.x, map.columns), (&map.y, map.rows())].map(|(extent, count)| {
            let step = (extent.to - extent.from) / (count.max(2) - 1) as f64;
            let margin = if extent.marks == Marks::Numbers && count > 1 {
                0.0
            } else {
                0.5
            };
            let border = move |index: usize| {
                ((index as f64 - 0.5 + margin) / (count as f64 - 1.0 + 2.0 * margin))
                    .clamp(0.0, 1.0)
            };
            (
                AxisRange {
                    from: extent.from - margin * step,
                    to: extent.to + margin * step,
                    ..extent.clone()
                },
                border,
            )
        });
    let shade = |value: &f64| {
        if value.is_nan() {
            FAINT
        } else {
            Rgb::ramp((map.scale.share(*value) * 120.0).round() / 120.0)
        }
    };
    for (row, values) in map.values.chunks(map.columns).enumerate() {
        let mut column = 0;
        for run in values
            .iter()
            .map(shade)
            .collect::<Vec<_>>()
            .chunk_by(|a, b| a == b)
        {
            let (left, top) = plot.at(across(column), up(row + 1));
            column += run.len();
            let (right, bottom) = plot.at(across(column), up(row));
            // A little overlap leaves no seams in viewers that smooth edges.
            svg.fill(
                Area {
                    x: left,
                    y: top - 0.4,
                    width: right - left + 0.4,
                    height: bottom - top + 0.4,
                },
                run[0],
            );
        }
    }
    frame(svg, plot, &map.title, &x, &y);
    let shares = map.marker.map(|place| [x.share(place.0), y.share(place.1)]);
    if let Some([across, up]) =
        shares.filter(|shares| shares.iter().all(|share| (0.0..=1.0).contains(share)))
    {
        svg.circle(plot.at(across, up), 5.0, WHITE, BLACK);
    }

    let bar = Area {
        x: plot.x + plot.width + 18.0,
        width: 20.0,
        ..plot
    };
    let swatches: Vec<f64> = match &map.scale {
        Scale::Levels(levels) => levels.iter().map(|&level| map.scale.share(level)).collect(),
        Scale::Linear { .. } => (0..=120).map(|n| f64::from(n) / 120.0).collect(),
    };
    let count = swatches.len() as f64;
    for (index, share) in swatches.into_iter().enumerate() {
        svg.fill(
            Area {
                y: bar.at(0.0, (index + 1) as f64 / count).1,
                height: bar.height / count + 0.4,
                ..bar
            },
            Rgb::ramp(share),
        );
    }
    outline(svg, bar);
    for (index, (value, label)) in map.scale.labels(6).into_iter().enumerate() {
        let up = if matches!(map.scale, Scale::Levels(_)) {
            (index as f64 + 0.5) / count
        } else {
            map.scale.share(value)
        };
        svg.text(
            (bar.x + 26.0, bar.at(0.0, up).1),
            SMALL,
            Anchor::Start,
            BLACK,
            &label,
        );
    }
    svg.text(
        (bar.x + 100.0, bar.at(0.0, 0.5).1),
        LABEL,
        Anchor::Upward,
        BLACK,
        &map.quantity,
    );
}

fn bars(svg: &mut Svg, cell: Area, panel: &Bars) {
    let labels: Vec<String> = panel
        .bars
        .iter()
        .map(|bar| shortened(&bar.label, 52))
        .collect();
    let margin = labels
        .iter()
        .map(|label| 1.07 * text_width(label, SMALL))
        .fold(40.0, f64::max);
    let plot = inset(cell, [margin + 58.0, 40.0, 40.0, 80.0]);
    let values = panel
        .bars
        .iter()
        .flat_map(|bar| [bar.exact, bar.sampled.map(|(_, interval)| interval[1])])
        .flatten();
    let x = AxisRange::new(&panel.quantity, 0.0, Scale::fitting(values, false).top());
    for tick in ticks(x.from, x.to, 7) {
        svg.line(
            [0.0, 1.0].map(|y| plot.at(x.share(tick), y)),
            FAINT,
            1.0,
            false,
        );
    }
    let place = |value: f64| plot.at(x.share(value).min(1.0), 0.0).0;
    let whisker = |svg: &mut Svg, y: f64, [low, middle, high]: [f64; 3]| {
        svg.line([(low, y), (high, y)], BLACK, 1.6, false);
        svg.circle((middle, y), 4.0, WHITE, BLACK);
    };
    for (index, (bar, label)) in panel.bars.iter().zip(&labels).enumerate() {
        let y = plot.y + BAR_PITCH * (index as f64 + 0.5);
        svg.text((plot.x - 10.0, y), SMALL, Anchor::End, BLACK, label);
        if let Some(exact) = bar.exact {
            svg.fill(
                Area {
                    x: plot.x,
                    y: y - 10.0,
                    width: place(exact) - plot.x,
                    height: 20.0,
                },
                Ink::Blue.rgb(),
            );
        }
        if let Some((value, [low, high])) = bar.sampled {
            whisker(svg, y, [low, value, high].map(place));
        }
    }
    x_axis(svg, plot, &x);
    outline(svg, plot);
    svg.text(
        (cell.x + 22.0, plot.at(0.0, 0.5).1),
        LABEL,
        Anchor::Upward,
        BLACK,
        "state",
    );
    let y = plot.y - 18.0;
    if panel.bars.iter().any(|bar| bar.exact.is_some()) {
        svg.fill(
            Area {
                x: plot.x,
                y: y - 7.0,
                width: 24.0,
                height: 14.0,
            },
            Ink::Blue.rgb(),
        );
        svg.text((plot.x + 32.0, y), SMALL, Anchor::Start, BLACK, "exact");
    }
    if panel.bars.iter().any(|bar| bar.sampled.is_some()) {
        whisker(svg, y, [100.0, 112.0, 124.0].map(|x| plot.x + x));
        svg.text(
            (plot.x + 132.0, y),
            SMALL,
            Anchor::Start,
            BLACK,
            "sampled, with 95% interval",
        );
    }
}
