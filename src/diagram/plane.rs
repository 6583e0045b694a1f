//! The grid of stimulus values that a diagram covers.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, refuse};
use crate::base::number::{grouped, round_step, tidy};
use crate::exact::uniform_states;
use crate::network::{Network, State, TieCutoffs};

/// Evenly spaced values of one stimulus, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub stimulus: usize,
    pub from: f64,
    pub to: f64,
    pub points: usize,
}

impl Axis {
    pub fn step(self) -> f64 {
        (self.to - self.from) / (self.points.max(2) - 1) as f64
    }

    /// The decimal number that the user means, so that a point can lie exactly on a threshold.
    pub fn value(self, index: usize) -> f64 {
        match index {
            0 => self.from,
            _ if index + 1 == self.points => self.to,
            _ => tidy(
                self.from + self.step() * index as f64,
                self.from.abs().max(self.to.abs()),
            ),
        }
    }

    pub fn values(self) -> Vec<f64> {
        (0..self.points).map(|index| self.value(index)).collect()
    }

    /// A round range that shows the structure of one state, or else of the whole network, and the value `here`.
    pub fn around(
        network: &Network,
        stimulus: usize,
        here: f64,
        state: Option<&State>,
        points: usize,
    ) -> Self {
        // The states with whole populations on or off have the most extreme inputs.
        let (states, sds) = match state {
            Some(state) => (vec![state.clone()], 3.5),
            None => (uniform_states(network), 0.5),
        };
        let mut low = here;
        let mut high = here;
        let most_states = (4_000_000 / network.neurons().min(2000).pow(2)).max(2);
        let sampled = states
            .iter()
            .step_by(states.len().div_ceil(most_states))
            .chain(states.last());
        for group in sampled
            .flat_map(|state| network.neuron_groups(state))
            .filter(|group| group.stimulus == stimulus)
        {
            let (mean, variance) = network.moments(&group);
            low = low.min(mean - sds * variance.sqrt());
            high = high.max(mean + sds * variance.sqrt());
        }
        let weights = network
            .connections()
            .iter()
            .map(|connection| connection.mean().abs());
        let fallback = [high.abs(), weights.fold(0.0, f64::max), 1.0]
            .into_iter()
            .find(|&size| size > 0.0);
        let margin = if high - low > 1e-9 * high.abs() {
            0.08 * (high - low)
        } else {
            fallback.unwrap_or(1.0)
        };
        Self::rounded(stimulus, low - margin, high + margin, points)
    }

    /// The axis from and to round numbers that covers this range.
    pub fn rounded(stimulus: usize, low: f64, high: f64, points: usize) -> Self {
        let step = round_step((high - low) / 30.0);
        let round = |steps: f64| tidy(steps * step, step);
        Self {
            stimulus,
            from: round((low / step).floor()),
            to: round((high / step).ceil()),
            points,
        }
    }

    /// The same range or a little more, with at most as many points and a round step.
    pub fn with_round_step(self) -> Self {
        let step = round_step(self.step());
        let first = (self.from / step + 1e-9).floor();
        let last = (self.to / step - 1e-9).ceil();
        Self {
            from: tidy(first * step, step),
            to: tidy(last * step, step),
            points: (last - first) as usize + 1,
            ..self
        }
    }
}

/// One or two axes, and the values at which the other stimuli stay.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Plane {
    pub x: Axis,
    pub y: Option<Axis>,
    /// Every stimulus's value; those on the axes are 0, since they do not matter.
    rest: Vec<f64>,
}

impl Plane {
    pub const MAX_POINTS: usize = 1 << 22;

    pub fn new(x: Axis, y: Option<Axis>, stimuli: &[f64]) -> Result<Self> {
        let points = x.points.saturating_mul(y.map_or(1, |y| y.points));
        if points > Self::MAX_POINTS {
            refuse!(
                "the diagram would have {} points, and the limit is {}",
                grouped(points),
                grouped(Self::MAX_POINTS)
            );
        } else if y.is_some_and(|y| y.stimulus == x.stimulus) {
            refuse!("both axes are the same stimulus; choose two different ones");
        }
        let mut plane = Self {
            x,
            y,
            rest: Vec::new(),
        };
        plane.rest = stimuli
            .iter()
            .enumerate()
            .map(|(at, &value)| if plane.is_free(at) { 0.0 } else { value })
            .collect();
        Ok(plane)
    }

    pub fn free(&self) -> [Option<usize>; 2] {
        [Some(self.x.stimulus), self.y.map(|y| y.stimulus)]
    }

    fn is_free(&self, stimulus: usize) -> bool {
        self.free().contains(&Some(stimulus))
    }

    /// The stimuli that are on no axis, with their values.
    pub fn fixed(&self) -> impl Iterator<Item = (usize, f64)> {
        self.rest
            .iter()
            .copied()
            .enumerate()
            .filter(|&(stimulus, _)| !self.is_free(stimulus))
    }

    pub fn height(&self) -> usize {
        self.y.map_or(1, |y| y.points)
    }

    pub fn len(&self) -> usize {
        self.x.points * self.height()
    }

    /// Every stimulus's value at one point.
    pub fn stimuli_at(&self, column: usize, row: usize) -> Vec<f64> {
        let mut stimuli = self.rest.clone();
        stimuli[self.x.stimulus] = self.x.value(column);
        self.y
            .into_iter()
            .for_each(|y| stimuli[y.stimulus] = y.value(row));
        stimuli
    }
}

/// A plane with the tie rule folded into every point, for finding the points within a box.
pub(super) struct Lattice {
    axes: [Vec<TieCutoffs>; 2],
    /// For every stimulus; those of the axes mean nothing.
    pub rest: Vec<TieCutoffs>,
}

impl Lattice {
    pub fn new(network: &Network, plane: &Plane) -> Self {
        let along = |axis: Axis| {
            axis.values()
                .into_iter()
                .map(|x| network.cutoffs(axis.stimulus, x))
                .collect()
        };
        let y = plane.y.map_or_else(
            || {
                vec![TieCutoffs {
                    active: 0.0,
                    silent: 0.0,
                }]
            },
            along,
        );
        Self {
            axes: [along(plane.x), y],
            rest: network.all_cutoffs(&plane.rest),
        }
    }

    /// The columns and the rows within these `[lower, upper]`, if there are any.
    pub fn within(&self, spans: [[f64; 2]; 2]) -> Option<[Range<usize>; 2]> {
        let along = |axis: usize| {
            let points = &self.axes[axis];
            let [lower, upper] = spans[axis];
            let range = points.partition_point(|at| at.active < lower)
                ..points.partition_point(|at| at.silent < upper);
            (!range.is_empty()).then_some(range)
        };
        Some([along(0)?, along(1)?])
    }

    /// The same for a box that is given for all stimuli.
    pub fn within_box(&self, plane: &Plane, ends: &[[f64; 2]]) -> Option<[Range<usize>; 2]> {
        let is_cut = plane
            .fixed()
            .all(|(at, _)| self.rest[at].within(ends[at][0], ends[at][1]));
        is_cut.then(|| {
            self.within(
                plane
                    .free()
                    .map(|axis| axis.map_or([f64::NEG_INFINITY, f64::INFINITY], |at| ends[at])),
            )
        })?
    }
}

/// Counts how many rectangles cover each point, from their corners alone.
pub(super) struct Cover {
    stride: usize,
    corners: Vec<i32>,
}

impl Cover {
    pub fn new(plane: &Plane) -> Self {
        Self {
            stride: plane.x.points + 1,
            corners: vec![0; (plane.x.points + 1) * (plane.height() + 1)],
        }
    }

    pub fn add(&mut self, [columns, rows]: [Range<usize>; 2]) {
        for (row, sign) in [(rows.start, 1), (rows.end, -1)] {
            self.corners[row * self.stride + columns.start] += sign;
            self.corners[row * self.stride + columns.end] -= sign;
        }
    }

    /// Hands out each row's counts, and starts afresh.
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[i32])) {
        let mut counts = vec![0; self.stride - 1];
        let rows = self.corners.len() / self.stride - 1;
        for (row, corners) in self.corners.chunks(self.stride).take(rows).enumerate() {
            if corners.iter().fold(0, |any, corner| any | corner) != 0 {
                let mut running = 0;
                for (count, corner) in counts.iter_mut().zip(corners) {
                    running += corner;
                    *count += running;
                }
            }
            take(row, &counts);
        }
        self.corners.fill(0);
    }
}
