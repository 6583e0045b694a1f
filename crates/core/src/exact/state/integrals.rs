//! What integrating over one stimulus axis gives, by either quadrature.
//!
//! With `A(x) = P(lower ≤ x)` and `B(x) = P(upper > x)`, over a range that holds both laws:
//!
//! ```text
//! E lower = end − ∫ A dx        E upper = start + ∫ B dx        P(lower < upper) = −∫ A(x−) dB(x)
//! ```

use crate::base::slack::Slack;
use crate::exact::probability::Probability;
use crate::exact::weight::{Interval, Support};
use crate::network::{End, Ends, tidy};

/// The tolerance for the means, in standard deviations of the widest critical stimulus.
pub(super) const MEAN_TOLERANCE: f64 = 1e-6;
/// The error allowed for rounding in a sum over a grid, relative to the position of its far end.
pub(super) const GRID_ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The means of a state's bifurcation points for one stimulus. An end that no neuron sets is
/// infinite.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Means {
    /// The mean of `lower`.
    pub lower: f64,
    /// The mean of `upper`.
    pub upper: f64,
    /// An estimate of the error of each.
    pub errors: Ends,
}

impl Means {
    /// The mean of this end.
    pub fn of(self, end: End) -> f64 {
        match end {
            End::Lower => self.lower,
            End::Upper => self.upper,
        }
    }

    /// The larger of the two errors.
    pub fn error(self) -> f64 {
        self.errors.lower.max(self.errors.upper)
    }

    /// With `origin` added to both.
    pub(super) fn shifted(self, origin: f64) -> Self {
        let rounding = f64::EPSILON * origin.abs();
        Self::from_ends(Ends::from_fn(|end| {
            (origin + self.of(end), self.errors[end] + rounding)
        }))
    }

    /// From each end's mean and error.
    pub(super) fn from_ends(ends: Ends<(f64, f64)>) -> Self {
        Self {
            lower: ends.lower.0,
            upper: ends.upper.0,
            errors: ends.map(|(_, error)| error),
        }
    }
}

/// The statistics of the interval from `lower` to `upper` on one axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct IntervalStatistics {
    /// `P(lower < upper)`, which is this stimulus's factor of `p_any`.
    pub p_ordered: Probability,
    pub means: Means,
}

/// What the supports of the critical stimuli alone say about a state's bifurcation points.
pub(super) struct Supports {
    /// The smallest interval that can hold each end. `None` if no neuron sets it.
    hulls: Ends<Option<Interval>>,
    /// The same without what may be only rounding.
    sure_hulls: Ends<Option<Interval>>,
    /// The same from the neurons' atoms alone.
    atoms: Ends<Option<Interval>>,
    slack: Slack,
}

impl Supports {
    /// From the supports of the neurons that set each end.
    pub fn new<I: Iterator<Item = Support>>(side: impl Fn(End) -> I, slack: Slack) -> Self {
        let hull_of = |end| range_of_end(side(end).map(Support::hull), end);
        let atoms_of = |end| range_of_end(side(end).filter_map(|support| support.atoms), end);
        let sure_hull_of = |end| range_of_end(side(end).map(Support::sure_hull), end);
        Self {
            hulls: Ends::from_fn(hull_of),
            atoms: Ends::from_fn(atoms_of),
            sure_hulls: Ends::from_fn(sure_hull_of),
            slack,
        }
    }

    /// `P(lower < upper)` where the supports decide it.
    pub fn certain_order(&self) -> Option<Probability> {
        let (Some(hulls), Some(sure)) = (self.hulls.transpose(), self.sure_hulls.transpose())
        else {
            return Some(Probability::ONE);
        };
        // Whether a is at most b, or ties with it.
        let is_at_most = |a: f64, b: f64| a <= b + self.slack.at(b);
        let (min_lower, max_lower) = sure.lower;
        let (min_upper, max_upper) = sure.upper;
        if is_at_most(max_upper, min_lower) {
            return Some(Probability::ZERO);
        }
        // Hulls that only touch can still give a tie, if both have an atom there.
        let can_tie = self.atoms.transpose().is_some_and(|atoms| {
            is_at_most(max_lower, atoms.lower.1) && is_at_most(atoms.upper.0, min_upper)
        });
        let is_ordered = if can_tie {
            !is_at_most(hulls.upper.0, hulls.lower.1)
        } else {
            is_at_most(max_lower, min_upper)
        };
        is_ordered.then_some(Probability::ONE)
    }

    /// Computed means, kept within the supports, and made exact where an end is fixed or infinite.
    pub fn clamp(&self, means: Means) -> Means {
        Means::from_ends(Ends::from_fn(|end| match self.hulls[end] {
            None => (end.unbounded(), 0.0),
            Some((low, high)) if low == high => {
                let slack = self.slack.at(low);
                (tidy(low, slack), slack)
            }
            Some((low, high)) => (means.of(end).clamp(low, high), means.errors[end]),
        }))
    }
}

/// The range of the largest (for `lower`) or the smallest (for `upper`) of variables that lie in
/// these intervals.
pub(super) fn range_of_end(
    intervals: impl Iterator<Item = Interval>,
    end: End,
) -> Option<Interval> {
    let pick = match end {
        End::Lower => f64::max,
        End::Upper => f64::min,
    };
    intervals.reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1)))
}

/// The end that an active neuron sets, or a silent one.
pub(super) fn end_set_by(active: bool) -> End {
    if active { End::Lower } else { End::Upper }
}
