//! Where a sum of connections can lie. Supports decide which probabilities are exactly 0 or 1.

/// The lowest and the highest value.
pub(crate) type Interval = (f64, f64);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Support {
    /// Where the sum lies if no continuous weight is present. `None` if that cannot happen.
    pub atoms: Option<Interval>,
    /// Where it lies if at least one is.
    pub continuous: Option<Interval>,
    /// How far rounding can have moved the ends of `continuous`, in addition to the slack.
    pub rounding_bound: f64,
}

impl Support {
    /// The support of a discrete law.
    #[inline]
    pub fn discrete(low: f64, high: f64) -> Self {
        Self {
            atoms: Some((low, high)),
            continuous: None,
            rounding_bound: 0.0,
        }
    }

    /// The smallest interval that holds both parts.
    #[inline]
    pub fn hull(self) -> Interval {
        const EMPTY: Interval = (f64::INFINITY, f64::NEG_INFINITY);
        hull_of_two(self.atoms, self.continuous).unwrap_or(EMPTY)
    }

    /// The support of the sum of two independent variables. The sum is continuous if either is.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let continuous_in_self = interval_sum(self.continuous, Some(other.hull()));
        let continuous_only_in_other = interval_sum(self.atoms, other.continuous);
        Self {
            atoms: interval_sum(self.atoms, other.atoms),
            continuous: hull_of_two(continuous_in_self, continuous_only_in_other),
            rounding_bound: self.rounding_bound + other.rounding_bound,
        }
    }

    /// Whether the continuous part has any mass above `cutoff` if `upper`, or else at or below it.
    pub fn has_continuous_mass(self, cutoff: f64, slack: f64, upper: bool) -> bool {
        let Some((low, high)) = self.continuous else {
            return false;
        };
        // One slack leads back from the cutoff to the stimulus, and one more covers a tie with it.
        let margin = 2.0 * slack + self.rounding_bound;
        if upper {
            high > cutoff + margin
        } else {
            low < cutoff - margin
        }
    }

    /// Whether the sum has any mass above `cutoff` if `upper`, or else at or below it.
    pub fn has_mass(self, cutoff: f64, slack: f64, upper: bool) -> bool {
        if self.has_continuous_mass(cutoff, slack, upper) {
            return true;
        }
        let Some((low, high)) = self.atoms else {
            return false;
        };
        if upper { high > cutoff } else { low <= cutoff }
    }
}

/// `[a, b] + [c, d] = [a + c, b + d]`, which is empty if either is.
#[inline]
fn interval_sum(first: Option<Interval>, second: Option<Interval>) -> Option<Interval> {
    let (a, b) = first?;
    let (c, d) = second?;
    Some((a + c, b + d))
}

/// [`crate::base::number::hull`] without an iterator, since every term of every sum comes through
/// here.
#[inline]
fn hull_of_two(first: Option<Interval>, second: Option<Interval>) -> Option<Interval> {
    match (first, second) {
        (Some((a, b)), Some((c, d))) => Some((a.min(c), b.max(d))),
        _ => first.or(second),
    }
}
