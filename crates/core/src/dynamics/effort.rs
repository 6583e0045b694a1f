//! Which attractors to look for, and how hard.

use std::str::FromStr;

use crate::network::Update;
use crate::search::Steps;

/// The most states that a search lists unasked, and the most neuron values in all of them.
const MAX_LISTED: usize = 100_000;
const MAX_LISTED_BITS: usize = 20_000_000;

/// How hard to look where not every state can be followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Effort {
    /// The number of random starts.
    pub starts: usize,
    /// Steps of time after which a start is given up.
    pub steps: usize,
    /// The periods to search for alone, with no starts.
    pub periods: Option<Periods>,
    /// For each search.
    pub budget: Steps,
    /// The most attractors of one period that a search lists. It counts the rest.
    pub listed: usize,
}

impl Effort {
    /// Up to so many neurons, every state is a start of synchronous updates.
    pub const MAX_ENUMERATED: usize = super::MAX_ENUMERATED;

    /// A few seconds for up to about a million weights. A step takes time in proportion to the number of weights.
    pub fn for_size(neurons: usize) -> Self {
        Self {
            starts: (20_000_000 / neurons.saturating_mul(neurons)).clamp(8, 1000),
            steps: if neurons > 1000 { 200 } else { 2000 },
            periods: None,
            budget: Steps::USUAL,
            listed: MAX_LISTED.min(MAX_LISTED_BITS / neurons),
        }
    }

    /// The same for a census. Under asynchronous updates a step is N of them, and with many
    /// realizations a few starts for each are the best use of time.
    pub fn for_census(neurons: usize, update: Update) -> Self {
        let usual = Self::for_size(neurons);
        match update {
            Update::Sync => usual,
            Update::Async => Self {
                starts: usual.starts.min(16),
                steps: 200,
                ..usual
            },
        }
    }

    /// The periods that the complete search looks for.
    pub(crate) fn searched(self) -> Periods {
        self.periods.unwrap_or(Periods::STATIONARY)
    }
}

/// A set of periods, with a bit for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Periods(u64);

impl Periods {
    const MAX: u32 = u64::BITS;
    /// Period 1 alone.
    pub const STATIONARY: Self = Self(1);
    pub(crate) const TWO: Self = Self(2);

    pub(crate) fn contains(self, period: u32) -> bool {
        (1..=Self::MAX).contains(&period) && self.0 >> (period - 1) & 1 == 1
    }

    /// In increasing order.
    pub fn iter(self) -> impl Iterator<Item = u32> {
        (1..=Self::MAX).filter(move |&period| self.contains(period))
    }

    /// These periods and their divisors. A search for one period also finds those that divide it.
    pub(crate) fn with_divisors(self) -> impl Iterator<Item = u32> {
        (1..=Self::MAX)
            .filter(move |&divisor| self.iter().any(|period| period.is_multiple_of(divisor)))
    }
}

impl FromStr for Periods {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut bits = 0;
        for word in text.split(',') {
            let Ok(period @ 1..=Self::MAX) = word.trim().parse::<u32>() else {
                return Err(format!(
                    "write whole numbers from 1 to {}, as in 1,2",
                    Self::MAX
                ));
            };
            bits |= 1 << (period - 1);
        }
        Ok(Self(bits))
    }
}
