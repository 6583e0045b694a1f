//! Every state's successor in one realization of a small network, all over a plane.
//!
//! In each state, a neuron fires from one point of its stimulus's axis on. So the table of successors
//! changes only at those points, and is the same throughout the rectangles between them.

use std::ops::Range;

use super::plane::Plane;
use super::raster::{Raster, Rectangle};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Network, Realization};

/// The switches of this many neurons can take 170 MB.
pub(super) const MAX_NEURONS: usize = 20;

/// A neuron that starts to fire after one state.
#[derive(Clone, Copy)]
struct Switch {
    state: u32,
    bit: u32,
}

/// Neighbouring points of an axis, and the switches at the first of them.
struct Stretch {
    points: Range<usize>,
    switches: Vec<Switch>,
}

impl Stretch {
    /// From the switches at each point of an axis.
    fn all(at_points: Vec<Vec<Switch>>) -> Vec<Self> {
        let mut stretches: Vec<Self> = Vec::new();
        for (point, switches) in at_points.into_iter().enumerate() {
            match stretches.last_mut() {
                Some(last) if switches.is_empty() => last.points.end += 1,
                _ => stretches.push(Self {
                    points: point..point + 1,
                    switches,
                }),
            }
        }
        stretches
    }

    fn apply(&self, successors: &mut [u32]) {
        for switch in &self.switches {
            successors[switch.state as usize] |= switch.bit;
        }
    }
}

/// Roughly the nanoseconds of [`for_each_table`], if a visit takes `per_state` for each state.
pub(super) fn cost(network: &Network, plane: &Plane, per_state: f64) -> f64 {
    /// For one neuron's critical stimulus in one state, and its place on the axis.
    const PER_CRITICAL: f64 = 25.0;

    let neurons = network.neurons();
    let states = (neurons as f64).exp2();
    let mut tables = 1.0;
    for axis in plane.axes() {
        let driven = (0..neurons).filter(|&neuron| network.stimulus_of(neuron) == axis.variable);
        tables *= (axis.points as f64).min(1.0 + driven.count() as f64 * states);
    }
    8.0 * Realization::drawing_work(network)
        + states * (PER_CRITICAL * neurons as f64 + per_state * tables)
}

/// Covers the plane with rectangles, and visits each with the index of every state's successor.
/// The raster is one without slack.
pub(super) fn for_each_table(
    network: &Network,
    realization: &Realization,
    plane: &Plane,
    raster: &Raster,
    control: &Control,
    mut visit: impl FnMut(Rectangle, &[u32]),
) -> Result<()> {
    let neurons = network.neurons();
    let slacks: Vec<_> = (0..neurons).map(|neuron| network.slack(neuron)).collect();
    let axes = [&raster.columns, &raster.rows];
    let mut switches = axes.map(|points| vec![Vec::new(); points.len()]);
    let mut at_row_start = vec![0_u32; 1 << neurons];
    let mut active = vec![false; neurons];
    let mut criticals = vec![0.0; neurons];
    for (state, successor) in (0_u32..).zip(&mut at_row_start) {
        for (neuron, active) in active.iter_mut().enumerate() {
            *active = state >> neuron & 1 == 1;
        }
        realization.criticals(&active, &mut criticals);
        for (neuron, (&active, &critical)) in active.iter().zip(&criticals).enumerate() {
            let bit = 1 << neuron;
            let stimulus = network.stimulus_of(neuron);
            let onset = network.ties().onset(active, critical, slacks[neuron]);
            let Some(axis) = plane
                .free()
                .iter()
                .position(|&variable| variable == Some(stimulus))
            else {
                if raster.fixed[stimulus].fires(active, onset) {
                    *successor |= bit;
                }
                continue;
            };
            match axes[axis].partition_point(|point| !point.fires(active, onset)) {
                0 => *successor |= bit,
                first if first < axes[axis].len() => {
                    switches[axis][first].push(Switch { state, bit })
                }
                _ => {}
            }
        }
    }

    let [columns, rows] = switches.map(Stretch::all);
    let mut successors = at_row_start.clone();
    for row in &rows {
        control.check()?;
        row.apply(&mut at_row_start);
        successors.copy_from_slice(&at_row_start);
        for column in &columns {
            column.apply(&mut successors);
            let rectangle = Rectangle {
                columns: column.points.clone(),
                rows: row.points.clone(),
            };
            visit(rectangle, &successors);
        }
    }
    Ok(())
}

/// The number of cycles of period 2, each counted at its lower state.
pub(super) fn count_two_cycles(successors: &[u32]) -> usize {
    let steps = (0_u32..).zip(successors);
    steps
        .filter(|&(state, &next)| (successors[next as usize] == state) & (state < next))
        .count()
}

/// Whether any cycle has two or more states. Each path runs until it meets an earlier one, or itself.
/// `paths` is room for the number of the path that first came to each state.
pub(super) fn has_cycle(successors: &[u32], paths: &mut Vec<u32>) -> bool {
    const UNSEEN: u32 = u32::MAX;
    paths.clear();
    paths.resize(successors.len(), UNSEEN);
    (0..successors.len() as u32).any(|start| {
        let mut state = start as usize;
        while paths[state] == UNSEEN {
            paths[state] = start;
            state = successors[state] as usize;
        }
        paths[state] == start && successors[state] as usize != state
    })
}
