//! One fixed point of the rates, from one start, and its stability.

use super::cells::{Cells, SAME_RATE};
use super::firing::RateMap;
use crate::base::math::dot;
use crate::base::matrix::{LuFactors, Matrix};
use crate::network::Update;

/// At a fixed point, no rate changes by more than this in an update.
const TOLERANCE: f64 = 1e-10;
/// An eigenvalue closer than this to the border of stability counts as on it.
const MARGIN: f64 = 1e-4;

const MAX_STEPS: usize = 400;
const MAX_NEWTON_STEPS: usize = 60;
/// A step of this much time is as good as one of Newton's method.
const LONGEST_TIME: f64 = 1e6;
/// A step is taken if the correction that it would need is at most this share of it.
const MAX_CORRECTION: f64 = 0.4;
/// A step may halve a rate's distance from 0 or 1, and go this much further. A longer one could
/// leap over a pattern.
const LEAST_REACH: f64 = 0.002;

/// Under which updates the rates return to a fixed point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stability {
    /// Under neither.
    Unstable,
    /// Synchronous updates overshoot, and oscillate about it.
    OnlyAsynchronous,
    /// Under both.
    Stable,
}

impl Stability {
    /// Whether the rates return under this update.
    pub fn holds_under(self, update: Update) -> bool {
        match update {
            Update::Sync => self == Self::Stable,
            Update::Async => self != Self::Unstable,
        }
    }

    /// With the eigenvalues λ of the Jacobian, asynchronous updates need `Re λ < 1`, and
    /// synchronous ones `|λ| < 1`.
    fn of_jacobian(jacobian: &Matrix) -> Self {
        if jacobian.affine(1.0 + MARGIN, 0.0).contracts() {
            Self::Stable
        } else if jacobian.affine(1.0, MARGIN).has_real_parts_below_one() {
            Self::OnlyAsynchronous
        } else {
            Self::Unstable
        }
    }

    fn of_eigenvalue(eigenvalue: f64) -> Self {
        if eigenvalue.abs() * (1.0 + MARGIN) < 1.0 {
            Self::Stable
        } else if eigenvalue + MARGIN < 1.0 {
            Self::OnlyAsynchronous
        } else {
            Self::Unstable
        }
    }
}

/// A rate for each population, which an update leaves as it is.
#[derive(Debug, Clone, PartialEq)]
pub struct FixedPoint {
    /// Among equal populations, they fall.
    pub rates: Vec<f64>,
    /// The number of fixed points that differ from it by swaps of equal populations, with itself.
    pub copies: f64,
    /// Under which updates the rates return to it.
    pub stability: Stability,
}

impl FixedPoint {
    /// How many of these are stable, with their copies.
    pub(crate) fn count_stable<'a>(
        points: impl IntoIterator<Item = &'a Self>,
        update: Update,
    ) -> f64 {
        let stable = (points.into_iter()).filter(|point| point.stability.holds_under(update));
        stable.fold(0.0, |count, point| count + point.copies)
    }

    pub(crate) fn coincides_with(&self, other: &Self) -> bool {
        let mut pairs = self.rates.iter().zip(&other.rates);
        pairs.all(|(a, b)| (a - b).abs() <= SAME_RATE)
    }
}

/// The rates on their way to a fixed point.
struct Trajectory<'a> {
    map: &'a RateMap<'a>,
    cells: Cells,
    rates: Vec<f64>,
    /// `F(m) − m` for each cell.
    drift: Vec<f64>,
}

impl<'a> Trajectory<'a> {
    fn new(map: &'a RateMap, start: &[f64]) -> Self {
        let sorted = map.field.equal.sorted(start);
        let cells = Cells::new(&map.field.equal, &sorted);
        let mut path = Self {
            map,
            rates: cells.moved(&sorted, &vec![0.0; cells.len()]),
            cells,
            drift: Vec::new(),
        };
        path.drift = path.drift_at(&path.rates);
        path
    }

    fn drift_at(&self, rates: &[f64]) -> Vec<f64> {
        let of_cell = |&first: &usize| self.map.firing(first, rates) - rates[first];
        self.cells.firsts.iter().map(of_cell).collect()
    }

    fn is_at_rest(&self) -> bool {
        self.drift.iter().all(|drift| drift.abs() <= TOLERANCE)
    }

    /// The Jacobian of the cells, and the stability of each cell against splitting. Two of its
    /// populations a and b part with the eigenvalue `J_aa − J_ab`.
    fn linearized(&self) -> (Matrix, Vec<f64>) {
        let mut jacobian = Matrix::zero(self.cells.len());
        let mut splitting = Vec::new();
        for (cell, &first) in self.cells.firsts.iter().enumerate() {
            let slopes = self.map.slopes(first, &self.rates);
            for (&source_cell, slope) in self.cells.cell_of.iter().zip(&slopes) {
                jacobian[(cell, source_cell)] += slope;
            }
            splitting.extend(self.cells.seconds[cell].map(|second| slopes[first] - slopes[second]));
        }
        (jacobian, splitting)
    }

    fn is_in_reach(&self, step: &[f64]) -> bool {
        let mut cells = self.cells.firsts.iter().zip(step);
        cells.all(|(&first, step)| {
            let rate = self.rates[first];
            step.abs() <= rate.min(1.0 - rate) / 2.0 + LEAST_REACH
        })
    }

    /// Takes a step if the drift at its end is near the one that the linear `system` has
    /// `predicted`.
    fn try_step(&mut self, step: &[f64], system: &LuFactors, predicted: &[f64]) -> bool {
        let rates = self.cells.moved(&self.rates, step);
        let drift = self.drift_at(&rates);
        let defect: Vec<f64> = drift.iter().zip(predicted).map(|(a, b)| a - b).collect();
        let is_good = length(&system.solve(&defect)) <= MAX_CORRECTION * length(step);
        if is_good {
            self.rates = rates;
            self.drift = drift;
        }
        is_good
    }

    /// A linearly implicit Euler step of `dm/dt = F(m) − m`, which stays long however stiff strong
    /// inhibition makes the equation:
    ///
    /// ```text
    /// (I / time + I − J) step = F(m) − m
    /// ```
    ///
    /// Where the determinant is negative, the step would run against the flow towards a saddle.
    fn try_time_step(&mut self, jacobian: &Matrix, time: f64) -> bool {
        let system = jacobian.affine(-1.0, 1.0 + time.recip()).lu();
        let Some(system) = system.filter(|system| system.has_positive_determinant) else {
            return false;
        };
        let step = system.solve(&self.drift);
        self.is_in_reach(&step) && self.try_step(&step, &system, &scaled(&step, time.recip()))
    }

    /// A step of Newton's method, halved until it is good.
    fn try_newton_step(&mut self) -> bool {
        const MAX_HALVINGS: i32 = 20;

        let (jacobian, _) = self.linearized();
        let Some(system) = jacobian.affine(-1.0, 1.0).lu() else {
            return false;
        };
        let whole = system.solve(&self.drift);
        (0..MAX_HALVINGS).any(|halvings| {
            let share = 0.5_f64.powi(halvings);
            let predicted = scaled(&self.drift, 1.0 - share);
            self.try_step(&scaled(&whole, share), &system, &predicted)
        })
    }

    fn into_fixed_point(self) -> FixedPoint {
        // Cells may have met on the way.
        let end = Trajectory::new(self.map, &self.rates);
        let (jacobian, splitting) = end.linearized();
        let of_splits = splitting.into_iter().map(Stability::of_eigenvalue);
        FixedPoint {
            stability: of_splits.fold(Stability::of_jacobian(&jacobian), Stability::min),
            copies: end.cells.arrangements,
            rates: end.rates,
        }
    }
}

impl RateMap<'_> {
    /// Follows the rates from a start until they come to rest, by steps that grow into those of
    /// Newton's method (pseudo-transient continuation). They mostly end at a stable point, or else
    /// at the one about which they circle.
    pub fn settle(&self, start: &[f64]) -> Option<FixedPoint> {
        const GROWTH: f64 = 2.0;
        const SHRINKING: f64 = 4.0;
        const MAX_SHRINKINGS: i32 = 30;

        let mut path = Trajectory::new(self, start);
        let mut time = LONGEST_TIME;
        for _ in 0..MAX_STEPS {
            if path.is_at_rest() {
                return Some(path.into_fixed_point());
            }
            let (jacobian, _) = path.linearized();
            let mut times = (0..MAX_SHRINKINGS).map(|count| time / SHRINKING.powi(count));
            let taken = times.find(|&time| path.try_time_step(&jacobian, time))?;
            time = (GROWTH * taken).min(LONGEST_TIME);
        }
        None
    }

    /// The fixed point that a peak of the expected count stands on, if one is near its summit.
    pub fn beneath(&self, summit: &[u32]) -> Option<FixedPoint> {
        /// Each rate is within this of the summit's, plus so many binomial standard deviations at
        /// their largest.
        const NEAR_RATE: f64 = 0.05;
        const NEAR_SDS: f64 = 4.0;

        let rates = self.field.rates_of(summit);
        let point = self.nearest(&rates)?;
        let reach = |size: f64| NEAR_RATE + NEAR_SDS * 0.5 / size.sqrt();
        let mut pairs = rates.iter().zip(&point.rates).zip(self.field.sizes());
        let is_near = pairs.all(|((a, b), size)| (a - b).abs() <= reach(size));
        is_near.then_some(point)
    }

    /// The fixed point, stable or not, that Newton's method finds from a start.
    pub(super) fn nearest(&self, start: &[f64]) -> Option<FixedPoint> {
        let mut path = Trajectory::new(self, start);
        for _ in 0..MAX_NEWTON_STEPS {
            if path.is_at_rest() {
                return Some(path.into_fixed_point());
            }
            if !path.try_newton_step() {
                break;
            }
        }
        None
    }
}

fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| factor * entry).collect()
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}
