//! One axis of a diagram or a chart, and the choice of its range.

use super::frame::edge_range;
use crate::base::number::{round_step, tidy};
use crate::exact::uniform_states;
use crate::network::{Network, Parameter, State};

/// The share of a range that is added on each side.
const MARGIN: f64 = 0.08;
/// Regions run on beyond their outermost edges, and get this share of the range between those.
const OUTER_REGION: f64 = 0.25;
/// A range is rounded outward to a step of about this share of its width.
const ROUNDING_STEPS: f64 = 30.0;
/// A range is at least this share of its distance from zero, so that its points can be told apart.
const MIN_RELATIVE_WIDTH: f64 = 1e-10;
/// A quotient that is this close to a whole number is taken for it.
const ROUNDING: f64 = 1e-9;

/// Evenly spaced values of one stimulus or parameter, both ends included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    /// A stimulus or a parameter; see [`Network::variable_index`].
    pub variable: usize,
    /// The first value.
    pub from: f64,
    /// The last value.
    pub to: f64,
    /// The number of values.
    pub points: usize,
}

impl Axis {
    /// The distance between two neighbouring values.
    pub fn step(self) -> f64 {
        (self.to - self.from) / (self.points.max(2) - 1) as f64
    }

    /// The decimal number that the user means, so that a point can lie exactly on a threshold.
    pub fn value(self, index: usize) -> f64 {
        if index == 0 {
            return self.from;
        }
        if index + 1 == self.points {
            return self.to;
        }
        let scale = self.from.abs().max(self.to.abs());
        tidy(self.from + self.step() * index as f64, scale)
    }

    /// All values, in increasing order.
    pub fn values(self) -> Vec<f64> {
        (0..self.points).map(|index| self.value(index)).collect()
    }

    /// A round range that holds the value `here`, and the values at which a diagram changes: that
    /// of one state, or else those of the whole network.
    pub fn around(
        network: &Network,
        stimulus: usize,
        here: f64,
        state: Option<&State>,
        points: usize,
    ) -> Self {
        let critical = || Self::around_critical(network, stimulus, here, state, points);
        if state.is_some() {
            return critical();
        }
        let edges = edge_range(network, &extreme_states(network), stimulus);
        let Some((first, last)) = edges.filter(|&(first, last)| is_wide(first, last)) else {
            return critical();
        };
        let outer = OUTER_REGION * (last - first);
        let mut low = first - outer;
        let mut high = last + outer;
        if network.has_classes() {
            let margin = MARGIN * (high.max(here) - low.min(here));
            low = low.min(here - margin);
            high = high.max(here + margin);
        } else {
            // Unlike neurons switch one by one, also far from the edges of those few states.
            let critical = critical();
            low = low.min(critical.from);
            high = high.max(critical.to);
            if (low, high) == (critical.from, critical.to) {
                return critical;
            }
        }
        Self::rounded(stimulus, low, high, points)
    }

    /// A round range that holds the value `here`, and the critical stimuli of one state or else of
    /// the whole network.
    fn around_critical(
        network: &Network,
        stimulus: usize,
        here: f64,
        state: Option<&State>,
        points: usize,
    ) -> Self {
        let (states, sds) = match state {
            Some(state) => (vec![state.clone()], 3.5),
            None => (extreme_states(network), 0.5),
        };
        // In a large network given neuron by neuron, a few hubs would set the whole range.
        let has_outliers = state.is_none() && !network.has_classes() && network.has_long_states();
        let mut low = here;
        let mut high = here;
        for state in &states {
            let mut lows = Vec::new();
            let mut highs = Vec::new();
            for group in network.neuron_groups(state) {
                if group.stimulus == stimulus && network.unless_clamped(group.threshold).is_finite()
                {
                    let (mean, variance) = network.moments(&group);
                    lows.push(mean - sds * variance.sqrt());
                    highs.push(mean + sds * variance.sqrt());
                }
            }
            if lows.is_empty() {
                continue;
            }
            let left_out = if has_outliers { lows.len() / 3 } else { 0 };
            let (_, &mut lowest, _) = lows.select_nth_unstable_by(left_out, f64::total_cmp);
            let descending = |a: &f64, b: &f64| b.total_cmp(a);
            let (_, &mut highest, _) = highs.select_nth_unstable_by(left_out, descending);
            low = low.min(lowest);
            high = high.max(highest);
        }
        if is_wide(low, high) {
            return Self::with_margin(stimulus, low, high, points);
        }
        // The range is a single point, so its own size or that of the weights sets the scale.
        let weights = network
            .connections()
            .iter()
            .map(|connection| connection.mean().abs());
        let scales = [high.abs(), weights.fold(0.0, f64::max)];
        let margin = scales.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0);
        Self::rounded(stimulus, low - margin, high + margin, points)
    }

    /// From 0 to twice a parameter's value or, for a size, from a quarter of it.
    pub fn of_parameter(variable: usize, parameter: &Parameter, points: usize) -> Self {
        let value = parameter.value;
        if parameter.is_whole && value >= 1.0 {
            let axis = Self {
                variable,
                from: (value / 4.0).ceil(),
                to: 2.0 * value,
                points,
            };
            return axis.with_whole_values();
        }
        let (low, high) = if value == 0.0 {
            (-1.0, 1.0)
        } else {
            (value.min(0.0), value.max(0.0))
        };
        Self::rounded(variable, 2.0 * low, 2.0 * high, points).with_round_step()
    }

    /// With a whole step and at most as many points. It may end a little sooner.
    pub(crate) fn with_whole_values(self) -> Self {
        let step = self.step().ceil().max(1.0);
        let steps = ((self.to - self.from) / step).floor();
        Self {
            to: self.from + steps * step,
            points: steps as usize + 1,
            ..self
        }
    }

    /// [`Self::rounded`], with some room on both sides.
    pub(crate) fn with_margin(stimulus: usize, low: f64, high: f64, points: usize) -> Self {
        let margin = MARGIN * (high - low);
        Self::rounded(stimulus, low - margin, high + margin, points)
    }

    /// The axis from and to round numbers that covers this range.
    pub fn rounded(stimulus: usize, low: f64, high: f64, points: usize) -> Self {
        let lacking = (MIN_RELATIVE_WIDTH * high.abs() - (high - low)).max(0.0);
        let (low, high) = (low - lacking / 2.0, high + lacking / 2.0);
        let step = round_step((high - low) / ROUNDING_STEPS);
        Self {
            variable: stimulus,
            from: tidy((low / step).floor() * step, step),
            to: tidy((high / step).ceil() * step, step),
            points,
        }
    }

    /// The same range or a little more, with at most as many points and a round step.
    pub(crate) fn with_round_step(self) -> Self {
        let step = round_step(self.step());
        let first = (self.from / step + ROUNDING).floor();
        let last = (self.to / step - ROUNDING).ceil();
        Self {
            variable: self.variable,
            from: tidy(first * step, step),
            to: tidy(last * step, step),
            points: (last - first) as usize + 1,
        }
    }
}

/// Whether a range is more than a single point.
fn is_wide(low: f64, high: f64) -> bool {
    high - low > ROUNDING * high.abs()
}

/// States with whole populations on or off, which have the most extreme inputs. Of a large matrix
/// only a few are taken, since each costs a pass over all weights.
fn extreme_states(network: &Network) -> Vec<State> {
    const MAX_WEIGHTS_READ: usize = 4_000_000;
    let states = uniform_states(network);
    let units = if network.has_classes() {
        /// A population costs about as much as this many single neurons.
        const NEURONS_PER_POPULATION: usize = 8;
        NEURONS_PER_POPULATION * network.populations().len()
    } else {
        network.neurons()
    };
    let weights = units.min(2000).pow(2);
    let affordable = (MAX_WEIGHTS_READ / weights).max(2);
    let spread = states.iter().step_by(states.len().div_ceil(affordable));
    let mut chosen: Vec<State> = spread.chain(states.last()).cloned().collect();
    chosen.dedup();
    chosen
}
