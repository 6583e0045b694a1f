//! Where a sum of connections can lie. Supports decide which probabilities are exactly 0 or 1.

/// The lowest and the highest value.
pub type Interval = (f64, f64);

/// The relative error of an end of a support: a few roundings.
pub(super) const END_ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Debug, Clone, Copy)]
pub struct Support {
    /// Where the sum lies if no continuous weight is present. `None` if that cannot happen.
    pub atoms: Option<Interval>,
    /// Where it lies if at least one is.
    pub continuous: Option<Interval>,
    /// How far rounding can have moved the lower and the upper end, in addition to the slack. Each
    /// has its own, since a huge weight may add to only one.
    pub rounding: (f64, f64),
}

impl Support {
    /// The support of a discrete law.
    #[inline]
    pub fn discrete(low: f64, high: f64) -> Self {
        Self {
            atoms: Some((low, high)),
            continuous: None,
            rounding: (0.0, 0.0),
        }
    }

    /// The smallest interval that holds both parts.
    #[inline]
    pub fn hull(self) -> Interval {
        const EMPTY: Interval = (f64::INFINITY, f64::NEG_INFINITY);
        hull_of_two(self.atoms, self.continuous).unwrap_or(EMPTY)
    }

    /// The hull without what may be only rounding.
    pub fn sure_hull(self) -> Interval {
        let (low, high) = self.hull();
        (low + self.rounding.0, high - self.rounding.1)
    }

    /// How far rounding can have moved either end.
    pub fn rounding_bound(self) -> f64 {
        self.rounding.0.max(self.rounding.1)
    }

    /// The support of the sum of two independent variables. The sum is continuous if either is.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let continuous_in_self = interval_sum(self.continuous, Some(other.hull()));
        let continuous_only_in_other = interval_sum(self.atoms, other.continuous);
        Self {
            atoms: interval_sum(self.atoms, other.atoms),
            continuous: hull_of_two(continuous_in_self, continuous_only_in_other),
            rounding: (
                self.rounding.0 + other.rounding.0,
                self.rounding.1 + other.rounding.1,
            ),
        }
    }

    /// Whether the continuous part has any mass above `cutoff` if `upper`, or else at or below it.
    pub fn has_continuous_mass(self, cutoff: f64, slack: f64, upper: bool) -> bool {
        let Some((low, high)) = self.continuous else {
            return false;
        };
        // One slack leads back from the cutoff to the stimulus, and one more covers a tie with it.
        let margin = 2.0 * slack + END_ROUNDING * cutoff.abs();
        if upper {
            high > cutoff + margin + self.rounding.1
        } else {
            low < cutoff - margin - self.rounding.0
        }
    }

    /// Whether the sum has any mass above `cutoff` if `upper`, or else at or below it.
    pub fn has_mass(self, cutoff: f64, slack: f64, upper: bool) -> bool {
        if self.has_continuous_mass(cutoff, slack, upper) {
            return true;
        }
        let reaches = |(low, high): Interval| if upper { high > cutoff } else { low <= cutoff };
        if self.atoms.is_some_and(reaches) {
            return true;
        }
        // A continuous part that lies all within rounding of the cutoff acts as an atom.
        let middle = self.continuous.map(|(low, high)| low.midpoint(high));
        !self.has_continuous_mass(cutoff, slack, !upper)
            && middle.is_some_and(|middle| reaches((middle, middle)))
    }
}

/// How far an interval extends from zero.
pub fn reach((low, high): Interval) -> f64 {
    low.abs().max(high.abs())
}

/// Whether two intervals have a point in common.
pub fn meet(first: Interval, second: Interval) -> bool {
    first.0 <= second.1 && second.0 <= first.1
}

/// `[a, b] + [c, d] = [a + c, b + d]`, which is empty if either is.
#[inline]
fn interval_sum(first: Option<Interval>, second: Option<Interval>) -> Option<Interval> {
    let (a, b) = first?;
    let (c, d) = second?;
    Some((a + c, b + d))
}

/// [`crate::base::math::hull`] without an iterator, since every term of every sum comes through
/// here.
#[inline]
fn hull_of_two(first: Option<Interval>, second: Option<Interval>) -> Option<Interval> {
    match (first, second) {
        (Some((a, b)), Some((c, d))) => Some((a.min(c), b.max(d))),
        _ => first.or(second),
    }
}
