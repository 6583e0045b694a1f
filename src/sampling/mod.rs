//! Monte Carlo estimates from sampled realizations. Nothing here uses the numerics of the exact engine.
//!
//! Realizations are counted in blocks whose borders depend only on the network, and blocks are added
//! up in order, so no result depends on the number of threads.

mod chosen;
mod coverage;
mod estimate;
mod histogram;
mod sums;
mod sweep;
mod tally;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use chosen::Chosen;
pub(crate) use coverage::Coverage;
pub(crate) use estimate::{Frequency, MeanEstimate};
pub(crate) use histogram::{Histogram, Histograms};
pub(crate) use sweep::{MAX_SWEPT, Sweep};
pub(crate) use tally::{Sampler, Tally};

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::number::grouped;

/// The most realizations of one run. Counts are exact far beyond it.
pub(crate) const MAX_REALIZATIONS: u64 = 1_000_000_000_000;

/// Reads a number of realizations, such as `5000` or `1e6`.
pub(crate) fn parse_realizations(text: &str) -> Result<u64, String> {
    let is_allowed =
        |count: &f64| count.fract() == 0.0 && (1.0..=MAX_REALIZATIONS as f64).contains(count);
    let count = text.replace('_', "").parse().ok().filter(is_allowed);
    count.map(|count| count as u64).ok_or(format!(
        "give a whole number from 1 to {}",
        grouped(MAX_REALIZATIONS)
    ))
}

/// A count over realizations that can be taken block by block.
pub(crate) trait Estimator: Sync {
    type Count: Send;

    /// Roughly the nanoseconds that one realization takes on one core.
    fn cost(&self) -> f64;

    /// Realizations in a block.
    fn block(&self) -> u64 {
        ((1e6 / self.cost()) as u64)
            .clamp(1, 4096)
            .next_power_of_two()
    }

    /// Blocks that may be under way at once.
    fn width(&self) -> usize {
        4 * rayon::current_num_threads()
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Self::Count>;

    /// Counts the first few blocks of `wanted` in parallel, hands them to `absorb` in order, and returns
    /// what is left. If it is cancelled, nothing has been absorbed.
    fn wave(
        &self,
        wanted: Range<u64>,
        control: &Control,
        absorb: impl FnMut(Self::Count),
    ) -> Result<Range<u64>> {
        let block = self.block();
        let first = wanted.start / self.block();
        let blocks = (first..)
            .take(self.width())
            .map(|n| (n * block).max(wanted.start)..((n + 1) * block).min(wanted.end));
        let blocks: Vec<_> = blocks.take_while(|block| !block.is_empty()).collect();
        let end = blocks.last().map_or(wanted.end, |last| last.end);
        let counts: Vec<_> = blocks
            .into_par_iter()
            .with_max_len(1)
            .map(|block| self.count(block, control))
            .collect::<Result<_>>()?;
        counts.into_iter().for_each(absorb);
        let _ = control.advance(end - wanted.start); // The next wave notices a cancellation.
        Ok(end..wanted.end)
    }

    /// Counts all of `wanted`.
    fn run(
        &self,
        mut wanted: Range<u64>,
        control: &Control,
        mut absorb: impl FnMut(Self::Count),
    ) -> Result<()> {
        control.resume("realizations", wanted.start, wanted.end);
        while !wanted.is_empty() {
            wanted = self.wave(wanted, control, &mut absorb)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
