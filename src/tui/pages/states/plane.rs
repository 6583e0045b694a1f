//! The plane of two populations' active counts, as a heatmap of expected counts.

use std::f64::consts::LN_10;

use ratatui::layout::{Constraint, Layout, Rect};

use crate::base::error::Result;
use crate::base::number::round_step;
use crate::output::figure::{AxisRange, Heatmap, Scale};
use crate::tui::actions::cycled;
use crate::tui::canvas::{Canvas, inside};
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{CountsPlane, Slot};
use crate::tui::keys::Action;
use crate::tui::pages::waiting_text;
use crate::tui::plot::{self, Pool};
use crate::tui::work::ExplorerState;

/// The map and its legend.
fn layout(area: Rect) -> [Rect; 2] {
    inside(area).layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(1),
    ]))
}

fn sizes(work: &ExplorerState, populations: [usize; 2]) -> [usize; 2] {
    populations.map(|at| work.network().populations()[at].size())
}

fn cursor(work: &ExplorerState, populations: [usize; 2]) -> Option<[f64; 2]> {
    let counts = work.network().active_counts(&work.selected()?);
    Some(populations.map(|at| counts[at].into()))
}

pub(super) fn act(
    action: Action,
    work: &mut ExplorerState,
    slot: &Slot<CountsPlane>,
    area: Rect,
) -> Result<Option<Reply>> {
    let count = work.network().populations().len();
    match (action, work.view.counts_plane) {
        (Action::View, None) if count < 2 => {
            return say("The plane of active counts needs two populations.").map(Some);
        }
        (Action::View, None) => {
            work.view.counts_plane = Some([0, 1]);
            work.view.filter = String::new();
            work.view.only_broken = false;
        }
        (Action::View | Action::Back, Some(_)) => work.view.counts_plane = None,
        (Action::NextAxis(axis), Some(mut pair)) => {
            let next = cycled(pair[axis], 1, count);
            pair[1 - axis] = if next == pair[1 - axis] {
                pair[axis]
            } else {
                pair[1 - axis]
            };
            pair[axis] = next;
            work.view.counts_plane = Some(pair);
        }
        (Action::Move(step) | Action::Shift(step), Some(pair)) => {
            let sizes = sizes(work, pair);
            let plot = plot::plot_area(layout(area)[0]);
            let Some(cursor) = cursor(work, pair) else {
                return Ok(Some(Reply::Done));
            };
            let [x, y] = [(0, plot.width), (1, plot.height)].map(|(axis, cells)| {
                let stride = if action == Action::Shift(step) {
                    1
                } else {
                    sizes[axis].div_ceil(cells.max(1).into())
                };
                ((cursor[axis] + step.steps()[axis] * stride as f64) as usize).min(sizes[axis])
            });
            if let Some(&(_, row)) = slot
                .get()
                .map(|points| &points[y * (sizes[0] + 1) + x])
                .filter(|point| !point.0.is_nan())
            {
                work.select(&work.network().state_at(row as usize));
            }
        }
        _ => return Ok(None),
    }
    Ok(Some(Reply::Done))
}

pub(super) fn heatmap(work: &ExplorerState, slot: &Slot<CountsPlane>) -> Option<Heatmap> {
    let populations = work.view.counts_plane?;
    let values = slot
        .get()?
        .iter()
        .map(|(ln, _)| ln / LN_10)
        .collect::<Vec<_>>();
    // Most of a large plane lies thousands of decades below its peak, so the shades go to the best fifth.
    let mut probes: Vec<f64> = values
        .iter()
        .copied()
        .step_by(values.len() / 997 + 1)
        .filter(|v| v.is_finite())
        .collect();
    probes.sort_by(f64::total_cmp);
    let high = values
        .iter()
        .copied()
        .filter(|value| value.is_finite())
        .reduce(f64::max)
        .unwrap_or(0.0);
    let depth = probes
        .get(probes.len() * 4 / 5)
        .map_or(0.0, |low| high - low)
        .max(4.0);
    let step = round_step(depth / 5.0);
    let [x, y] = populations
        .map(|at| &work.network().populations()[at])
        .map(|one| AxisRange::counting(&one.name, one.size()));
    Some(Heatmap {
        title: String::new(),
        x,
        y,
        columns: sizes(work, populations)[0] + 1,
        values: values.into(),
        scale: Scale::Linear {
            low: ((high - depth) / step).floor() * step,
            high: high.ceil(),
        },
        quantity: "log10 of the expected number of states".into(),
        marker: None,
    })
}

pub(super) fn draw(
    canvas: &mut Canvas,
    work: &ExplorerState,
    slot: &Slot<CountsPlane>,
    populations: [usize; 2],
    area: Rect,
) {
    canvas.panel(
        area,
        "log10 of the expected number of stationary states, by active neurons",
    );
    let [map, legend] = layout(area);
    let Some(picture) = heatmap(work, slot) else {
        return canvas.notice(map, &waiting_text(&[slot, &work.list], false));
    };
    let mut line = plot::legend(canvas.look, &picture.scale);
    line.push_span(" (blank: less)");
    canvas.write(legend, line);
    plot::heatmap(
        canvas,
        map,
        &picture,
        Pool::Max,
        cursor(work, populations).map(Into::into),
    );
}
