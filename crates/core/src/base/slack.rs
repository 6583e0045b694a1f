//! How far rounding can move a sum of decimal numbers.

/// The slack allows for one rounding for each term of a sum, and this many more.
const EXTRA_ROUNDINGS: usize = 3;

/// The slack is never zero, so that a tie at 0 is decided by the rule as well. This is far below
/// any number that a file can hold, and still a normal `f64`.
const MIN_SLACK: f64 = 1e-290;

/// The most that rounding can move a sum, which depends on what the sum comes to.
///
/// A sum of n terms that comes to x has positive terms P and negative terms N with
/// `P − N = x`, so its magnitude `P + N` is `2 min(P, N) + |x|`. A huge term that nothing can cancel
/// therefore blurs only the values that are as huge.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Slack {
    /// `ε (3 + n)`
    per_magnitude: f64,
    /// The most that `2 min(P, N)` can be.
    cancelling: f64,
    /// The most that `P + N` can be.
    magnitude: f64,
}

impl Slack {
    /// The same at every value.
    pub fn constant(slack: f64) -> Self {
        Self {
            per_magnitude: 1.0,
            cancelling: slack,
            magnitude: slack,
        }
    }

    /// Around the value `x`: `ε (3 + n) min(P + N, 2 min(P, N) + |x|)`.
    #[inline]
    pub fn at(self, x: f64) -> f64 {
        let magnitude = self.magnitude.min(self.cancelling + x.abs());
        (self.per_magnitude * magnitude).max(MIN_SLACK)
    }

    /// The most that it is at any value.
    pub fn widest(self) -> f64 {
        self.at(f64::INFINITY)
    }

    /// A bound on both slacks at every value, if `pick` is `min` or `max`.
    pub fn combined(self, other: Self, pick: fn(f64, f64) -> f64) -> Self {
        Self {
            per_magnitude: pick(self.per_magnitude, other.per_magnitude),
            cancelling: pick(self.cancelling, other.cancelling),
            magnitude: pick(self.magnitude, other.magnitude),
        }
    }
}

/// The terms that a sum can have.
#[derive(Debug, Clone, Copy, Default)]
pub struct Terms {
    count: usize,
    /// The most that they can add, and take away.
    positive: f64,
    negative: f64,
    magnitude: f64,
}

impl Terms {
    /// Adds `count` terms that lie between `low` and `high`.
    pub fn add(&mut self, count: u32, (low, high): (f64, f64)) {
        let n = f64::from(count);
        self.count += count as usize;
        self.positive += n * high.max(0.0);
        self.negative += n * (-low).max(0.0);
        self.magnitude += n * high.max(-low);
    }

    pub fn slack(self) -> Slack {
        Slack {
            per_magnitude: f64::EPSILON * (EXTRA_ROUNDINGS + self.count) as f64,
            cancelling: 2.0 * self.positive.min(self.negative),
            magnitude: self.magnitude,
        }
    }
}
