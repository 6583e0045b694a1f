//! What the supports of the critical stimuli alone say about a state's bifurcation points.

use super::integrals::Means;
use crate::exact::probability::Probability;
use crate::exact::weight::{Interval, Support};
use crate::network::{End, Ends, tidy};

pub(super) struct Supports {
    /// The smallest interval that can hold each end. `None` if no neuron sets it.
    hulls: Ends<Option<Interval>>,
    /// The same from the neurons' atoms alone.
    atoms: Ends<Option<Interval>>,
    rounding_bound: f64,
    slack: f64,
}

impl Supports {
    /// From the supports of the neurons that set each end.
    pub fn new<I: Iterator<Item = Support>>(side: impl Fn(End) -> I, slack: f64) -> Self {
        let hull_of = |end| range_of_end(side(end).map(Support::hull), end);
        let atoms_of = |end| range_of_end(side(end).filter_map(|support| support.atoms), end);
        let all = side(End::Lower).chain(side(End::Upper));
        Self {
            hulls: Ends::from_fn(hull_of),
            atoms: Ends::from_fn(atoms_of),
            rounding_bound: all
                .map(|support| support.rounding_bound)
                .fold(0.0, f64::max),
            slack,
        }
    }

    /// `P(lower < upper)` where the supports decide it.
    pub fn certain_order(&self) -> Option<Probability> {
        let (Some(lower), Some(upper)) = (self.hulls.lower, self.hulls.upper) else {
            return Some(Probability::ONE);
        };
        let (min_lower, max_lower) = lower;
        let (min_upper, max_upper) = upper;
        let margin = self.slack + self.rounding_bound;
        if min_lower >= max_upper - margin {
            return Some(Probability::ZERO);
        }
        // Hulls that only touch can still give a tie, if both have an atom there.
        let can_tie = match (self.atoms.lower, self.atoms.upper) {
            (Some((_, highest_atom)), Some((lowest_atom, _))) => {
                max_lower - highest_atom <= margin && lowest_atom - min_upper <= margin
            }
            _ => false,
        };
        let is_ordered = if can_tie {
            max_lower < min_upper - self.slack
        } else {
            max_lower <= min_upper + margin
        };
        is_ordered.then_some(Probability::ONE)
    }

    /// Computed means, kept within the supports, and made exact where an end is fixed or infinite.
    pub fn clamp(&self, means: Means) -> Means {
        let clamped = |end: End| match self.hulls[end] {
            None => end.unbounded(),
            Some((low, high)) if low == high => tidy(low, self.slack),
            Some((low, high)) => means.of(end).clamp(low, high),
        };
        Means {
            lower: clamped(End::Lower),
            upper: clamped(End::Upper),
            error: means.error,
        }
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
