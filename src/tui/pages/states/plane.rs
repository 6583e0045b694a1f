//! The plane of two populations' active counts, as a heatmap of expected counts.

use std::f64::consts::LN_10;

use multistab_core::Result;
use multistab_core::number::round_step;
use ratatui::layout::{Constraint, Layout, Rect};

use super::order::CountsPlaneTask;
use crate::output::figure::{AxisRange, Heatmap, Scale};
use crate::tui::canvas::{Canvas, inside};
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{Activity, Slot};
use crate::tui::keys::{Action, Move, cycled};
use crate::tui::pages::text::waiting_text;
use crate::tui::plot::{self, Pooling};
use crate::tui::state::ExplorerState;

/// About this many values are sorted to estimate a quantile.
const QUANTILE_SAMPLE: usize = 997;
/// The least range of the colour scale, in decades.
const MIN_DECADES: f64 = 4.0;

struct Areas {
    map: Rect,
    legend: Rect,
}

fn layout(area: Rect) -> Areas {
    let [map, legend] = inside(area).layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(1),
    ]));
    Areas { map, legend }
}

fn sizes(explorer: &ExplorerState, populations: [usize; 2]) -> [usize; 2] {
    populations.map(|index| explorer.network().populations()[index].size())
}

fn cursor(explorer: &ExplorerState, populations: [usize; 2]) -> Option<[f64; 2]> {
    let counts = explorer.network().active_counts(&explorer.selected()?);
    Some(populations.map(|index| counts[index].into()))
}

pub(super) fn act(
    action: Action,
    explorer: &mut ExplorerState,
    slot: &Slot<CountsPlaneTask>,
    area: Rect,
) -> Result<Option<Reply>> {
    let count = explorer.network().populations().len();
    match (action, explorer.view.counts_plane) {
        (Action::View, None) if count < 2 => {
            return say("The plane of active counts needs two populations.").map(Some);
        }
        (Action::View, None) => {
            explorer.view.counts_plane = Some([0, 1]);
            explorer.clear_filters();
        }
        (Action::View | Action::Back, Some(_)) => explorer.view.counts_plane = None,
        (Action::Axis(axis), Some(mut pair)) => {
            let next = cycled(pair[axis], 1, count);
            if next == pair[1 - axis] {
                pair[1 - axis] = pair[axis];
            }
            pair[axis] = next;
            explorer.view.counts_plane = Some(pair);
        }
        (Action::Move(step), Some(pair)) => {
            // One cell, which may be many neurons.
            let [width, height] = sizes(explorer, pair);
            let plot = plot::plot_area(layout(area).map);
            let strides = [
                width.div_ceil(plot.width.max(1).into()),
                height.div_ceil(plot.height.max(1).into()),
            ];
            move_cursor(explorer, slot, pair, step, strides);
        }
        (Action::Shift(step), Some(pair)) => move_cursor(explorer, slot, pair, step, [1, 1]),
        _ => return Ok(None),
    }
    Ok(Some(Reply::Done))
}

/// Selects the state that lies `strides` neurons away along each axis, if the plane has one there.
fn move_cursor(
    explorer: &mut ExplorerState,
    slot: &Slot<CountsPlaneTask>,
    populations: [usize; 2],
    step: Move,
    strides: [usize; 2],
) {
    let (Some(cursor), Some(points)) = (cursor(explorer, populations), slot.get()) else {
        return;
    };
    let sizes = sizes(explorer, populations);
    let moved = |axis: usize| {
        let count = cursor[axis] + step.steps()[axis] * strides[axis] as f64;
        (count as usize).min(sizes[axis])
    };
    if let Some(cell) = points[moved(1) * (sizes[0] + 1) + moved(0)] {
        explorer.select(&explorer.network().state_at(cell.likeliest as usize));
    }
}

/// Most of a large plane lies thousands of decades below its peak, so the colours go to the highest
/// fifth of the values.
fn color_scale(values: &[f64]) -> Scale {
    let finite = values.iter().copied().filter(|value| value.is_finite());
    let high = finite.reduce(f64::max).unwrap_or(0.0);
    let mut sample: Vec<f64> = values
        .iter()
        .copied()
        .step_by(values.len() / QUANTILE_SAMPLE + 1)
        .filter(|value| value.is_finite())
        .collect();
    sample.sort_by(f64::total_cmp);
    let decades = match sample.get(sample.len() * 4 / 5) {
        Some(quantile) => (high - quantile).max(MIN_DECADES),
        None => MIN_DECADES,
    };
    let step = round_step(decades / 5.0);
    Scale::Linear {
        low: ((high - decades) / step).floor() * step,
        high: high.ceil(),
    }
}

pub(super) fn heatmap(explorer: &ExplorerState, slot: &Slot<CountsPlaneTask>) -> Option<Heatmap> {
    let populations = explorer.view.counts_plane?;
    let values = slot
        .get()?
        .iter()
        .map(|cell| cell.map_or(f64::NAN, |cell| cell.ln_expected / LN_10))
        .collect::<Vec<_>>();
    let scale = color_scale(&values);
    let [x, y] = populations
        .map(|index| &explorer.network().populations()[index])
        .map(|population| AxisRange::counting(&population.name, population.size()));
    Some(Heatmap {
        title: String::new(),
        x,
        y,
        columns: sizes(explorer, populations)[0] + 1,
        values: values.into(),
        scale,
        quantity: "log10 of the expected number of states".into(),
        marker: None,
    })
}

pub(super) fn draw(
    canvas: &mut Canvas,
    explorer: &ExplorerState,
    slot: &Slot<CountsPlaneTask>,
    populations: [usize; 2],
    area: Rect,
) {
    canvas.panel(
        area,
        "log10 of the expected number of stationary states, by active neurons",
    );
    let Areas { map, legend } = layout(area);
    let Some(picture) = heatmap(explorer, slot) else {
        let mut text = waiting_text(&[slot, &explorer.list], false);
        if slot.error().is_some() {
            text += "; v goes back to the likeliest of them";
        }
        return canvas.notice(map, &text);
    };
    let mut line = plot::legend(canvas.theme, &picture.scale);
    line.push_span(" (blank: less)");
    canvas.write(legend, line);
    plot::heatmap(
        canvas,
        map,
        &picture,
        Pooling::Max,
        cursor(explorer, populations).map(Into::into),
    );
}
