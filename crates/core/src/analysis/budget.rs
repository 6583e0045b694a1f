//! How much sampling is done unasked, and how much is refused.
//!
//! Costs are in nanoseconds on one core. They are estimated from the request alone and never
//! measured, so the same command gives the same numbers on every machine.

use std::time::Duration;

use super::note::Note;
use crate::base::error::{Error, Obstacle, Result};
use crate::base::hint::Hint;
use crate::base::number::{duration, grouped};

const SECOND: f64 = 1e9;
/// Optional sampling is left out if its fewest realizations take this many times the budget.
const MAX_OVERRUN: f64 = 8.0;

/// The limits on sampling.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Budget {
    /// The number of realizations where the user gives none, and they are quick.
    usual: u64,
    /// The number where they are slow.
    fewest: u64,
    /// The time that sampling may take where the user gives no number.
    unasked_time: f64,
    /// The time, for each thread, above which any sampling is refused.
    max_time: f64,
}

impl Budget {
    /// For a result that the user waits for.
    pub const BATCH: Self = Self {
        usual: 10_000,
        fewest: 100,
        unasked_time: 15.0 * SECOND,
        max_time: 30.0 * 86_400.0 * SECOND,
    };

    /// For a check beside exact values, which nobody has asked for.
    pub const CHECK: Self = Self {
        fewest: 2,
        unasked_time: 0.5 * SECOND,
        ..Self::BATCH
    };

    /// For a sample that stands in for an exact value which is out of reach.
    pub const STAND_IN: Self = Self {
        fewest: 10,
        unasked_time: 2.0 * SECOND,
        ..Self::BATCH
    };

    /// For shares across realizations.
    pub(super) const OUTCOMES: Self = Self {
        fewest: 10,
        unasked_time: 3.0 * SECOND,
        ..Self::BATCH
    };

    /// For shares across the starts of constant weights.
    pub(super) const STARTS: Self = Self {
        usual: 1_000_000,
        ..Self::OUTCOMES
    };

    /// For results that are shown as they grow, and can be stopped at any time.
    pub const STREAMING: Self = Self {
        usual: 100_000,
        fewest: 100,
        unasked_time: 300.0 * SECOND,
        max_time: f64::INFINITY,
    };

    /// The budget of one of so many parts, each of which has a sample of its own.
    pub(super) fn shared_among(self, parts: usize) -> Self {
        /// The time for all parts together.
        const TIME: f64 = 30.0 * SECOND;

        Self {
            unasked_time: TIME / parts as f64,
            fewest: self.fewest.max(10),
            ..self
        }
    }

    /// The budget of one of so many parts, which share its time.
    pub(super) fn divided(self, parts: usize) -> Self {
        Self {
            unasked_time: self.unasked_time / parts as f64,
            ..self
        }
    }

    /// Whether so many realizations of this cost can be sampled unasked.
    pub(super) fn affords(self, cost: f64, realizations: u64) -> bool {
        cost * realizations as f64 <= self.unasked_time
    }

    /// The largest of 1, 2 and 5 times a power of ten that is affordable, up to the usual number.
    fn unasked(self, cost: f64) -> u64 {
        let powers = (0..=self.usual.ilog10())
            .rev()
            .map(|power| 10_u64.pow(power));
        let mut counts = powers.flat_map(|power| [5 * power, 2 * power, power]);
        let affordable = counts.find(|&count| count <= self.usual && self.affords(cost, count));
        affordable.unwrap_or(0).max(self.fewest)
    }

    /// Refuses sampling that could not end.
    pub(super) fn check_feasible(self, cost: f64, realizations: u64) -> Result<()> {
        let time = cost * realizations as f64;
        if time <= self.max_time * rayon::current_num_threads() as f64 {
            return Ok(());
        }
        let time = Duration::try_from_secs_f64(time / SECOND).unwrap_or(Duration::MAX);
        let message = format!(
            "{} realizations would take about {} on one core",
            grouped(realizations),
            duration(time)
        );
        Err(Error::too_large(message).with_hint(Hint::LessSampling))
    }
}

/// Which realizations to sample.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SamplePlan {
    pub seed: u64,
    /// `None` leaves the number to the budget.
    pub realizations: Option<u64>,
    pub budget: Budget,
    /// Whether sampling is left out if even the fewest realizations exceed the budget.
    pub is_optional: bool,
}

impl SamplePlan {
    /// The number of realizations, if each has this cost.
    pub fn goal(self, cost: f64) -> u64 {
        self.realizations
            .unwrap_or_else(|| self.budget.unasked(cost))
    }

    /// [`Self::goal`], or why there is to be no sampling.
    pub(super) fn checked_goal(self, cost: f64) -> Result<u64> {
        let goal = self.goal(cost);
        let is_slow = !self.budget.affords(cost / MAX_OVERRUN, goal);
        if self.is_optional && self.realizations.is_none() && is_slow {
            return Err(Obstacle::SlowSample.into());
        }
        self.budget.check_feasible(cost, goal)?;
        Ok(goal)
    }

    /// Says so if the budget has cut the usual number of realizations down to `goal`.
    pub(super) fn shortfall(self, goal: u64) -> Option<Note> {
        let is_cut = self.realizations.is_none() && goal < self.budget.usual;
        is_cut.then_some(Note::SmallSample(goal))
    }
}
