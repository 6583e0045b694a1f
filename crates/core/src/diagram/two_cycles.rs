//! The exact mean number of cycles of period 2 over a plane.
//!
//! A cycle's probability has one factor for each stimulus, so a plane takes only as many evaluations as
//! its two axes have points:
//!
//! ```text
//! E[C₂](x, y) = Σ_cycles multiplicity · fixed factors · X(x) · Y(y)
//! ```

use std::time::Duration;

use rayon::prelude::*;

use super::plane::{Map, Plane};
use crate::base::error::{Error, Result};
use crate::base::hint::Hint;
use crate::base::memory;
use crate::base::method::Method;
use crate::base::number::duration;
use crate::exact::Exact;
use crate::network::{Network, StatePair};

/// Roughly the nanoseconds of one unit's factors at one stimulus: for its laws, and for each pair.
const TABLE_TIME: f64 = 2e6;
const PAIR_TIME: f64 = 1500.0;
/// A diagram that would take more nanoseconds of one core than this, five minutes, is refused.
const MAX_TIME: f64 = 300e9;
/// From this many cycles on, one point's tables are large enough to keep all threads busy.
const MIN_CYCLES_TO_SHARE: usize = 20_000;

/// The diagram may consist of several `networks` like this one, which share the time.
pub fn two_cycles(exact: &Exact, plane: &Plane, networks: usize) -> Result<Map> {
    let network = exact.network();
    let Some(pairs) = network.all_pairs() else {
        let message = format!(
            "the exact `cycles` diagram sums over all pairs of {}, which are too many here",
            network.row_noun()
        );
        return Err(Error::too_large(message).with_hint(Hint::UseMethod(Method::Sampled)));
    };
    check_duration(network, plane, pairs.len(), networks)?;
    let all = (0..pairs.len()).into_par_iter().map(|row| pairs.at(row));
    let cycles: Vec<StatePair> = all
        .filter(|pair| !pair.is_diagonal() && pair.as_cycle() == *pair)
        .collect();
    memory::require(
        (8 * cycles.len() * plane.height()) as u64,
        "the exact `cycles` diagram",
    )?;

    let control = exact.control();
    let evaluations = plane.fixed().count() + plane.axes().map(|axis| axis.points).sum::<usize>();
    control.begin("values of stimuli", evaluations as u64);
    let factors = |stimulus: usize, x: f64| -> Result<Vec<f64>> {
        let factors = exact.cycle_factors(&cycles, stimulus, x)?;
        control.advance(1)?;
        Ok(factors)
    };
    // Large tables come one at a time, since each takes much memory while it is made.
    let per_task = if cycles.len() < MIN_CYCLES_TO_SHARE {
        1
    } else {
        usize::MAX
    };

    let mut weights: Vec<f64> = cycles.iter().map(|cycle| cycle.ln_cycles().exp()).collect();
    for (stimulus, x) in plane.fixed() {
        weights = times(factors(stimulus, x)?, &weights);
    }
    let rows: Vec<Vec<f64>> = match plane.y {
        Some(axis) => {
            let row = |y: f64| Ok(times(factors(axis.variable, y)?, &weights));
            axis.values()
                .into_par_iter()
                .with_min_len(per_task)
                .map(row)
                .collect::<Result<_>>()?
        }
        None => vec![weights],
    };
    let column = |x: f64| -> Result<Vec<f64>> {
        let factors = factors(plane.x.variable, x)?;
        let sum = |row: &Vec<f64>| {
            row.iter()
                .zip(&factors)
                .fold(0.0, |sum, (a, b)| sum + a * b)
        };
        Ok(rows.iter().map(sum).collect())
    };
    let xs = plane.x.values().into_par_iter().with_min_len(per_task);
    let columns: Vec<Vec<f64>> = xs.map(column).collect::<Result<_>>()?;

    let width = plane.x.points;
    let at_point = |point: usize| columns[point % width][point / width];
    Ok(Vec::from_iter((0..plane.len()).map(at_point)).into())
}

fn times(mut factors: Vec<f64>, others: &[f64]) -> Vec<f64> {
    for (factor, other) in factors.iter_mut().zip(others) {
        *factor *= other;
    }
    factors
}

fn check_duration(network: &Network, plane: &Plane, pairs: usize, networks: usize) -> Result<()> {
    let on_axes = plane.axes().map(|axis| (axis.variable, axis.points));
    let all = on_axes.chain(plane.fixed().map(|(stimulus, _)| (stimulus, 1)));
    let tables: usize = all
        .map(|(stimulus, points)| points * network.units_driven_by(stimulus).len())
        .sum();
    let for_tables = tables as f64 * (TABLE_TIME + PAIR_TIME * pairs as f64);
    let for_sums = plane.len() as f64 * pairs as f64 / 2.0;
    let time = (for_tables + for_sums) * networks as f64;
    if time <= MAX_TIME {
        return Ok(());
    }
    let message = format!(
        "the exact `cycles` diagram would take about {} on one core, and needs fewer points",
        duration(Duration::from_secs_f64(time * 1e-9))
    );
    Err(Error::too_large(message).with_hint(Hint::UseMethod(Method::Sampled)))
}
