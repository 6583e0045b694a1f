//! The grid of stimulus values that a diagram covers, and values on it.

use super::axis::Axis;
use crate::base::error::{Result, refuse, too_large};
use crate::base::number::grouped;

/// One or two axes, and the values at which the other stimuli stay.
#[derive(Debug, Clone, PartialEq)]
pub struct Plane {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis, which a curve lacks.
    pub y: Option<Axis>,
    /// Every stimulus's value. Those on the axes are 0, so that they do not tell planes apart.
    stimuli: Vec<f64>,
}

impl Plane {
    /// The most points of a diagram.
    pub const MAX_POINTS: usize = 1 << 22;
    /// Each value of a parameter, or each pair of values, is a network of its own.
    const MAX_NETWORKS: usize = 100_000;

    pub(crate) fn new(x: Axis, y: Option<Axis>, stimuli: &[f64]) -> Result<Self> {
        let points = x.points.saturating_mul(y.map_or(1, |y| y.points));
        if points > Self::MAX_POINTS {
            too_large!(
                "the diagram would have {} points, and the limit is {}",
                grouped(points),
                grouped(Self::MAX_POINTS)
            );
        }
        let parameters = std::iter::once(x)
            .chain(y)
            .filter(|axis| axis.variable >= stimuli.len());
        let networks: usize = parameters.map(|axis| axis.points).product();
        if networks > Self::MAX_NETWORKS {
            too_large!(
                "the diagram would compute {} networks, one for each value of its parameters, and \
                 the limit is {}; give fewer points",
                grouped(networks),
                grouped(Self::MAX_NETWORKS)
            );
        }
        if y.is_some_and(|y| y.variable == x.variable) {
            refuse!("both axes are the same stimulus or parameter; choose two different ones");
        }
        let mut stimuli = stimuli.to_vec();
        for axis in std::iter::once(x).chain(y) {
            if let Some(value) = stimuli.get_mut(axis.variable) {
                *value = 0.0;
            }
        }
        Ok(Self { x, y, stimuli })
    }

    /// The horizontal axis, and the vertical one if there is one.
    pub fn axes(&self) -> impl Iterator<Item = Axis> + use<> {
        std::iter::once(self.x).chain(self.y)
    }

    /// A plane of one point.
    pub(crate) fn point(stimuli: &[f64]) -> Result<Self> {
        let only = Axis {
            variable: 0,
            from: stimuli[0],
            to: stimuli[0],
            points: 1,
        };
        Self::new(only, None, stimuli)
    }

    /// Whether an axis is a parameter, so that the network differs from point to point.
    pub fn has_parameter(&self) -> bool {
        self.axes().any(|axis| axis.variable >= self.stimuli.len())
    }

    /// Each axis's variable with its value at one point.
    pub fn coordinates(&self, point: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let indices = [point % self.x.points, point / self.x.points];
        self.axes()
            .zip(indices)
            .map(|(axis, index)| (axis.variable, axis.value(index)))
    }

    /// The stimulus or parameter on each axis.
    pub(crate) fn free(&self) -> [Option<usize>; 2] {
        [Some(self.x.variable), self.y.map(|y| y.variable)]
    }

    /// The stimuli that are on no axis, with their values.
    pub(crate) fn fixed(&self) -> impl Iterator<Item = (usize, f64)> {
        let all = self.stimuli.iter().copied().enumerate();
        all.filter(|&(stimulus, _)| !self.free().contains(&Some(stimulus)))
    }

    pub(crate) fn height(&self) -> usize {
        self.y.map_or(1, |y| y.points)
    }

    /// The number of points.
    #[allow(clippy::len_without_is_empty, reason = "a plane is never empty")]
    pub fn len(&self) -> usize {
        self.x.points * self.height()
    }

    /// Every stimulus's value at one point. Points are numbered row by row from the lowest `y`.
    pub(crate) fn stimuli_at(&self, point: usize) -> Vec<f64> {
        let mut stimuli = self.stimuli.clone();
        for (variable, value) in self.coordinates(point) {
            if let Some(stimulus) = stimuli.get_mut(variable) {
                *stimulus = value;
            }
        }
        stimuli
    }
}

/// A value for each point of a plane.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Map {
    pub values: Vec<f64>,
    /// For an average over realizations, how far each value's 95% interval reaches. For an
    /// estimated sum over classes, each value's error.
    pub margins: Option<Vec<f64>>,
}

impl From<Vec<f64>> for Map {
    fn from(values: Vec<f64>) -> Self {
        Self {
            values,
            margins: None,
        }
    }
}
