//! Counting over realizations, block by block.
//!
//! The borders of the blocks depend only on the request, and blocks are added up in order, so no
//! result depends on the number of threads.

use std::ops::Range;

use super::coverage::Coverage;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;

/// The time that a block should take, in nanoseconds: long beside the cost of starting a task, and
/// short beside the time in which a cancellation must be noticed.
pub(super) const BLOCK_TIME: f64 = 1e6;
pub(super) const MAX_BLOCK: u64 = 4096;

/// Counts or sums over some realizations.
pub trait Counts: Send {
    /// The realizations that are counted.
    fn covered(&self) -> Coverage;

    /// Adds the counts of other realizations.
    fn absorb(&mut self, other: &Self);
}

/// A Monte Carlo estimator: it turns a range of realizations into [`Counts`].
pub trait Estimator: Sync {
    /// What it counts.
    type Counts: Counts;

    /// Roughly the nanoseconds that one realization takes on one core.
    fn cost(&self) -> f64;

    /// The number of realizations in a block.
    fn block_size(&self) -> u64 {
        let fitting = (BLOCK_TIME / self.cost()) as u64;
        fitting.clamp(1, MAX_BLOCK).next_power_of_two()
    }

    /// The number of blocks that may be under way at once.
    fn parallel_blocks(&self) -> usize {
        4 * rayon::current_num_threads()
    }

    /// The counts of no realization.
    fn empty(&self) -> Result<Self::Counts>;

    /// The counts of one block.
    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Self::Counts>;

    /// Counts the first few blocks of `wanted` in parallel, adds them to `total` in order, and
    /// returns the realizations that are left. If it is cancelled, `total` stays as it was.
    fn count_round(
        &self,
        wanted: Range<u64>,
        total: &mut Self::Counts,
        control: &Control,
    ) -> Result<Range<u64>> {
        let size = self.block_size();
        let mut blocks = Vec::new();
        let mut start = wanted.start;
        while start < wanted.end && blocks.len() < self.parallel_blocks() {
            let end = (start + 1).next_multiple_of(size).min(wanted.end);
            blocks.push(start..end);
            start = end;
        }
        let counts: Vec<Self::Counts> =
            parallel::try_map(blocks, |block| self.count(block, control))?;
        for block in counts {
            total.absorb(&block);
        }
        Ok(start..wanted.end)
    }
}
