//! Whether a box counts towards `p_here` and `p_any`, one stimulus at a time.

use crate::network::{Ends, Network, TieCutoffs};

/// What decides whether an interval holds the current stimulus, and whether it holds any.
#[derive(Clone, Copy)]
pub(super) struct BoxTest {
    pub cutoffs: TieCutoffs,
    pub slack: f64,
}

impl BoxTest {
    /// For each stimulus, at these values.
    pub fn all(network: &Network, stimuli: &[f64]) -> Vec<Self> {
        let test = |(stimulus, &value): (usize, &f64)| Self {
            cutoffs: network.cutoffs(stimulus, value),
            slack: network.stimuli()[stimulus].slack,
        };
        stimuli.iter().enumerate().map(test).collect()
    }

    pub fn holds_here(self, Ends { lower, upper }: Ends) -> bool {
        self.cutoffs.within(lower, upper)
    }

    pub fn holds_any(self, Ends { lower, upper }: Ends) -> bool {
        lower + self.slack < upper
    }

    /// An interval that passes either test has `lower ≤ upper + margin`. The distance between the
    /// cutoffs would do; twice that allows for its rounding.
    pub fn margin(self) -> f64 {
        2.0 * (self.cutoffs.active - self.cutoffs.silent).max(0.0)
    }
}
