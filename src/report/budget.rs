//! How much sampling is done unasked, and how much is refused. The estimates depend on the request
//! alone, so the same command gives the same numbers on every machine.

use std::time::Duration;

use crate::base::error::{Result, refuse};
use crate::base::number::{duration, grouped};

pub(crate) const DEFAULT_REALIZATIONS: u64 = 10_000;
const FEWEST_REALIZATIONS: u64 = 100;
/// Nanoseconds on one core that sampling may take if the user has not asked for it in so many words.
const PATIENCE: f64 = 15e9;
/// A month on one core.
const LONGEST: f64 = 30.0 * 86_400e9;

/// Whether so many realizations of this cost in nanoseconds can be sampled unasked.
pub(crate) fn is_affordable(cost: f64, realizations: u64) -> bool {
    cost * realizations as f64 <= PATIENCE
}

/// The number of realizations where the user has given none.
pub(crate) fn affordable(cost: f64) -> u64 {
    let fewer = std::iter::successors(Some(DEFAULT_REALIZATIONS), |count| Some(count / 10));
    fewer
        .take_while(|&count| count > FEWEST_REALIZATIONS)
        .find(|&count| is_affordable(cost, count))
        .unwrap_or(FEWEST_REALIZATIONS)
}

/// Refuses sampling that could not end.
pub(crate) fn check_feasible(cost: f64, realizations: u64) -> Result<()> {
    let nanoseconds = cost * realizations as f64;
    if nanoseconds > LONGEST * rayon::current_num_threads() as f64 {
        refuse!(
            "{} realizations would take about {} on one core; ask for fewer, choose rows with --top or --state, \
             or share the work out with --shard",
            grouped(realizations),
            duration(Duration::try_from_secs_f64(nanoseconds * 1e-9).unwrap_or(Duration::MAX))
        );
    }
    Ok(())
}
