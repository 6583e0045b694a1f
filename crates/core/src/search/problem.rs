//! Each neuron's condition for keeping its value, in integers.
//!
//! A search adds and removes weights in ever new orders, and must decide ties before a state is
//! complete. In 64-bit fixed point every such sum is exact. Rounding the weights once moves a sum
//! far less than the slack of the tie rule, so the decisions are those of the other engines.

use std::ops::Index;

use super::solutions::{Region, Span};
use crate::base::math::GridAxis;
use crate::network::{Network, Realization};

/// A neuron's weights and threshold add up to at most 2⁶⁰, which leaves room for its stimulus.
const MAGNITUDE_BITS: i32 = 60;
/// A smaller magnitude would need a scale beyond the range of a double.
const MIN_MAGNITUDE: f64 = 1e-200;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Edge {
    /// The neuron at the other end.
    pub neuron: u32,
    /// In the target's fixed point.
    pub weight: i64,
}

impl Edge {
    /// The value of the target that loses room if the source takes this value.
    pub fn opposes(self, is_source_active: bool) -> bool {
        (self.weight > 0) != is_source_active
    }
}

/// A list of edges for each neuron, in compressed sparse rows.
#[derive(Debug)]
pub(super) struct Adjacency {
    starts: Vec<usize>,
    edges: Vec<Edge>,
}

impl Adjacency {
    fn transposed(&self) -> Self {
        let mut starts = vec![0; self.starts.len()];
        for edge in &self.edges {
            starts[edge.neuron as usize + 1] += 1;
        }
        for neuron in 1..starts.len() {
            starts[neuron] += starts[neuron - 1];
        }
        let mut next = starts.clone();
        let mut edges = vec![Edge::default(); self.edges.len()];
        for neuron in 0..self.starts.len() as u32 - 1 {
            for edge in &self[neuron] {
                let place = &mut next[edge.neuron as usize];
                edges[*place] = Edge { neuron, ..*edge };
                *place += 1;
            }
        }
        Self { starts, edges }
    }
}

impl Index<u32> for Adjacency {
    type Output = [Edge];

    fn index(&self, neuron: u32) -> &[Edge] {
        &self.edges[self.starts[neuron as usize]..self.starts[neuron as usize + 1]]
    }
}

/// One neuron's condition.
#[derive(Debug, Clone, Copy)]
pub(super) struct Constraint {
    /// For being silent and for being active, while all neurons are free.
    pub rooms: [i64; 2],
    /// One value is safe if the other's room is at most this. It is the self-connection, less 1.
    pub gap: i64,
    /// The largest magnitude of a weight.
    pub largest: i64,
    /// The axis of its stimulus.
    pub axis: Option<usize>,
}

impl Constraint {
    /// Whether every input allows exactly one value, as it does without a self-connection.
    pub fn is_function(self) -> bool {
        self.gap == -1
    }
}

#[derive(Debug, Default)]
pub(super) struct StimulusAxis {
    /// In the fixed point that its neurons share.
    values: Vec<i64>,
    pub neurons: Vec<u32>,
}

impl StimulusAxis {
    /// How much of a neuron's input a span leaves open.
    pub fn width(&self, span: Span) -> i64 {
        self.values[span.last] - self.values[span.first]
    }

    /// The points of a span at which a neuron with this room can keep its value.
    pub fn narrowed(&self, span: Span, active: bool, room: i64) -> Span {
        let values = &self.values[span.first..=span.last];
        if active {
            let least = self.values[span.last] - room;
            Span {
                first: span.first + values.partition_point(|&x| x < least),
                ..span
            }
        } else {
            let most = self.values[span.first] + room;
            Span {
                last: span.first + values.partition_point(|&x| x <= most) - 1,
                ..span
            }
        }
    }
}

/// The fixed point of one neuron's input.
#[derive(Debug, Clone, Copy, Default)]
struct Scale {
    /// A term of this size outweighs the stimulus and all terms of the other sign. A larger one is
    /// cut down to it, which changes no decision and leaves the digits to the others.
    decisive: f64,
    /// `|θ| + Σ|w|` of the terms so cut, plus the slack.
    magnitude: f64,
    /// The numbers that are rounded: the weights, the threshold and the stimulus.
    terms: i64,
    /// A power of two.
    factor: f64,
}

impl Scale {
    /// Beyond twice the magnitude, a stimulus decides alone, whatever its size.
    fn number(self, x: f64) -> i64 {
        (x.clamp(-2.0 * self.magnitude, 2.0 * self.magnitude) * self.factor) as i64
    }

    /// A threshold or a weight.
    fn term(self, term: f64) -> i64 {
        self.number(term.clamp(-self.decisive, self.decisive))
    }

    /// However small a weight is, it breaks a tie that has no slack.
    fn weight(self, weight: f64) -> i64 {
        let size = self.term(weight.abs()).max(2 * self.terms);
        if weight < 0.0 { -size } else { size }
    }

    /// The slack, with the most that rounding to fixed point can add.
    fn slack(self, slack: f64) -> i64 {
        self.number(slack) + self.terms
    }
}

/// The conditions for `period` copies of a network, of which each is driven by the one before it,
/// and the first by the last. Its stationary states are the states that recur after that period.
#[derive(Debug)]
pub(super) struct Problem {
    pub constraints: Vec<Constraint>,
    pub sources: Adjacency,
    pub targets: Adjacency,
    pub axes: [StimulusAxis; 2],
    /// The whole grid.
    pub region: Region,
}

/// What a [`Problem`] is made from.
#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    pub network: &'a Network,
    pub realization: &'a Realization,
    /// Those on an axis are not used.
    pub stimuli: &'a [f64],
    /// At most two.
    pub grid: &'a [GridAxis],
    pub period: usize,
}

impl Statement<'_> {
    fn axis_of(self, neuron: usize) -> Option<usize> {
        let stimulus = self.network.stimulus_of(neuron);
        self.grid.iter().position(|axis| axis.stimulus == stimulus)
    }

    /// The values that a neuron's stimulus takes, in increasing order.
    fn values_of(&self, neuron: usize) -> &[f64] {
        match self.axis_of(neuron) {
            Some(axis) => &self.grid[axis].values,
            None => std::slice::from_ref(&self.stimuli[self.network.stimulus_of(neuron)]),
        }
    }

    /// The largest magnitude of those values.
    fn reach_of(self, neuron: usize) -> f64 {
        let values = self.values_of(neuron);
        values[0].abs().max(values[values.len() - 1].abs())
    }

    fn slack_of(self, neuron: usize) -> f64 {
        self.network.slack(neuron).at(self.reach_of(neuron))
    }

    /// Visits each term of each neuron's `input − threshold`.
    fn for_each_term(self, outputs: &[Vec<(usize, f64)>], mut visit: impl FnMut(usize, f64)) {
        for (source, outputs) in outputs.iter().enumerate() {
            visit(source, -self.realization.resting(source));
            for &(target, weight) in outputs {
                visit(target, weight);
            }
        }
    }

    /// Each neuron has its own scale, but those on an axis share one.
    fn scales(self, outputs: &[Vec<(usize, f64)>]) -> Vec<Scale> {
        let mut by_sign = vec![[0.0_f64; 2]; outputs.len()];
        self.for_each_term(outputs, |neuron, term| {
            by_sign[neuron][usize::from(term > 0.0)] += term.abs();
        });
        let unconnected = |(neuron, [negative, positive]): (usize, [f64; 2])| {
            let slack = self.slack_of(neuron);
            let opposed = negative.min(positive) + self.reach_of(neuron) + slack;
            Scale {
                decisive: (2.0 * opposed).max(MIN_MAGNITUDE),
                magnitude: slack,
                terms: 1,
                factor: 1.0,
            }
        };
        let mut scales: Vec<Scale> = by_sign.into_iter().enumerate().map(unconnected).collect();
        self.for_each_term(outputs, |neuron, term| {
            let scale = &mut scales[neuron];
            scale.magnitude += term.abs().min(scale.decisive);
            scale.terms += 1;
        });
        let mut shared = [0.0_f64; 2];
        for (neuron, scale) in scales.iter().enumerate() {
            if let Some(axis) = self.axis_of(neuron) {
                shared[axis] = shared[axis].max(scale.magnitude);
            }
        }
        for (neuron, scale) in scales.iter_mut().enumerate() {
            let magnitude = self
                .axis_of(neuron)
                .map_or(scale.magnitude, |axis| shared[axis]);
            scale.magnitude = magnitude.max(MIN_MAGNITUDE);
            scale.factor = libm::scalbn(1.0, MAGNITUDE_BITS - 1 - libm::ilogb(scale.magnitude));
        }
        scales
    }

    /// The least summed input, stimulus included, at which a neuron that is now `active` fires.
    fn level(self, neuron: usize, scale: Scale, active: bool) -> i64 {
        let threshold = scale.term(self.realization.resting(neuron));
        let slack = scale.slack(self.slack_of(neuron));
        if self.network.ties().fires(active) {
            threshold - slack
        } else {
            threshold + slack + 1
        }
    }

    /// The self-connection, with the lower level that the tie rule may give an active neuron.
    fn self_weight(self, neuron: usize, scale: Scale) -> i64 {
        let autapse = self.realization.effect(neuron, neuron);
        let own = if autapse == 0.0 {
            0
        } else {
            scale.weight(autapse)
        };
        own + self.level(neuron, scale, false) - self.level(neuron, scale, true)
    }

    fn targets(self, outputs: &[Vec<(usize, f64)>], scales: &[Scale]) -> Adjacency {
        let neurons = outputs.len();
        let mut starts = vec![0];
        let mut edges = Vec::new();
        for copy in 0..self.period {
            let first_driven = (copy + 1) % self.period * neurons;
            for (source, outputs) in outputs.iter().enumerate() {
                let edge = |target: usize, weight| Edge {
                    neuron: (first_driven + target) as u32,
                    weight,
                };
                let others = outputs.iter().filter(|&&(target, _)| target != source);
                edges.extend(
                    others.map(|&(target, weight)| edge(target, scales[target].weight(weight))),
                );
                // With one copy, the self-connection is part of the neuron's own condition.
                let own = self.self_weight(source, scales[source]);
                if self.period > 1 && own != 0 {
                    edges.push(edge(source, own));
                }
                starts.push(edges.len());
            }
        }
        Adjacency { starts, edges }
    }

    /// With the level L, the self-connection s and the stimulus x:
    ///
    /// ```text
    /// room to be active = (Σ positive weights + highest x + s) − L
    /// room to be silent = (L − 1) − (Σ negative weights + lowest x)
    /// ```
    fn constraint(self, neuron: usize, scale: Scale, sources: &[Edge]) -> Constraint {
        let axis = self.axis_of(neuron);
        let values = self.values_of(neuron);
        let mut lowest = scale.number(values[0]);
        let mut highest = scale.number(values[values.len() - 1]);
        let mut largest = 0;
        for edge in sources {
            lowest += edge.weight.min(0);
            highest += edge.weight.max(0);
            largest = largest.max(edge.weight.abs());
        }
        let level = self.level(neuron, scale, false);
        let own = if self.period == 1 {
            self.self_weight(neuron, scale)
        } else {
            0
        };
        Constraint {
            rooms: [level - 1 - lowest, highest + own - level],
            gap: own - 1,
            largest,
            axis,
        }
    }
}

impl Problem {
    pub fn new(statement: Statement) -> Self {
        let neurons = statement.realization.neurons();
        let mut outputs: Vec<Vec<_>> = (0..neurons)
            .map(|source| statement.realization.outputs(source))
            .collect();
        for (_, weight) in outputs.iter_mut().flatten() {
            *weight *= statement.network.swing();
        }
        let scales = statement.scales(&outputs);
        let targets = statement.targets(&outputs, &scales);
        let sources = targets.transposed();

        let mut constraints = Vec::new();
        let mut axes: [StimulusAxis; 2] = Default::default();
        for index in 0..(statement.period * neurons) as u32 {
            let neuron = index as usize % neurons;
            let constraint = statement.constraint(neuron, scales[neuron], &sources[index]);
            if let Some(axis) = constraint.axis {
                axes[axis].neurons.push(index);
            }
            constraints.push(constraint);
        }

        let mut region = Region([Span { first: 0, last: 0 }; 2]);
        for ((axis, span), grid) in axes.iter_mut().zip(&mut region.0).zip(statement.grid) {
            span.last = grid.values.len() - 1;
            if let Some(&neuron) = axis.neurons.first() {
                let scale = scales[neuron as usize];
                axis.values = grid.values.iter().map(|&x| scale.number(x)).collect();
            }
        }
        Self {
            constraints,
            sources,
            targets,
            axes,
            region,
        }
    }

    pub fn constraint(&self, neuron: u32) -> Constraint {
        self.constraints[neuron as usize]
    }

    pub fn len(&self) -> usize {
        self.constraints.len()
    }

    pub fn edges(&self) -> usize {
        self.targets.edges.len()
    }
}
