//! Exact diagrams of `p_here`, which is a product with one factor for each stimulus.

use rayon::prelude::*;

use super::{Axis, Kind, Map, Plane};
use crate::base::error::{Error, Result};
use crate::base::simd::vectorized;
use crate::exact::{Exact, GumbelApproximation, Probit};
use crate::network::{Network, Rows, State};

/// Adds the outer product of two factors, given by their logarithms, times `exp(ln_rest)`.
fn add_product(values: &mut [f64], ln_x: &[f64], ln_y: &[f64], ln_rest: f64) {
    let peak = ln_x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let along: Vec<f64> = ln_x.iter().map(|ln| (ln - peak).exp()).collect();
    for (row, ln) in values.chunks_mut(along.len()).zip(ln_y) {
        let height = (ln + peak + ln_rest).exp();
        if height > 0.0 {
            vectorized! { row.iter_mut().zip(&along).for_each(|(value, x)| *value += if *x > 0.0 { height * x } else { 0.0 }) }
        }
    }
}

/// The map of one state from the logarithm of any stimulus's factor at any value.
fn product_map(plane: &Plane, ln_factor: impl Fn(usize, f64) -> Result<f64> + Sync) -> Result<Map> {
    let along = |axis: Axis| {
        axis.values()
            .into_par_iter()
            .map(|x| ln_factor(axis.stimulus, x))
            .collect::<Result<Vec<_>>>()
    };
    let rest = plane
        .fixed()
        .map(|(stimulus, x)| ln_factor(stimulus, x))
        .sum::<Result<f64>>()?;
    let mut values = vec![0.0; plane.len()];
    add_product(
        &mut values,
        &along(plane.x)?,
        &plane.y.map_or(Ok(vec![0.0]), along)?,
        rest,
    );
    Ok(values.into())
}

/// `p_here` of one state.
pub(crate) fn state(exact: &Exact, state: &State, plane: &Plane) -> Result<Map> {
    exact.control().begin(
        "points",
        (plane.x.points + plane.y.map_or(0, |y| y.points)) as u64,
    );
    product_map(plane, |stimulus, x| {
        exact.control().advance(1)?;
        Ok(exact.factor(state, stimulus, x)?.ln())
    })
}

/// The same in the Gumbel limit.
pub(crate) fn gumbel_state(
    network: &Network,
    state: &State,
    plane: &Plane,
    probit: Probit,
) -> Result<Map> {
    let limits = GumbelApproximation::new(network, state, probit);
    match limits.obstacle() {
        Some(obstacle) => Err(Error::input(obstacle.to_string())),
        None => product_map(plane, |stimulus, x| {
            Ok(limits.ln_factor(stimulus, x).unwrap_or(f64::NAN))
        }),
    }
}

/// The expected number of stationary states or, for [`Kind::Broken`], of those that break a symmetry.
pub(crate) fn expected(exact: &Exact, rows: &Rows, plane: &Plane, kind: Kind) -> Result<Map> {
    const WAVE: usize = 256;
    let network = exact.network();
    let symmetric = (kind == Kind::Broken).then(|| network.symmetric_populations());
    let places = |axis: Axis| (axis.stimulus, axis.values());
    let x = places(plane.x);
    let y = plane.y.map(places);
    // The logarithms of a row's factors along both axes, and of all else.
    let factors = |row: usize| {
        let state = rows.state(network, row);
        if symmetric
            .as_ref()
            .is_some_and(|symmetric| !network.breaks_symmetry(&state, symmetric))
        {
            return Ok(None);
        }
        let groups = network.neuron_groups(&state);
        let along = |stimulus: usize, values: &[f64]| {
            // The count of a class multiplies a neuron's error by up to the size of its population.
            let sizes = network
                .populations()
                .iter()
                .filter(|p| p.stimulus == stimulus)
                .map(|p| p.size());
            let sharers = if network.has_classes() {
                sizes.max().unwrap_or(1)
            } else {
                1
            };
            let laws =
                exact.bifurcation_within(&groups, stimulus, 4e-7 / (sharers as f64).sqrt())?;
            Ok(values
                .iter()
                .map(|&x| laws.ln_factor(x, network.cutoffs(stimulus, x)))
                .collect::<Vec<_>>())
        };
        let rest = plane
            .fixed()
            .map(|(stimulus, x)| Ok(along(stimulus, &[x])?[0]))
            .sum::<Result<f64>>()?;
        if rest == f64::NEG_INFINITY {
            return Ok(None);
        }
        let ln_y = y
            .as_ref()
            .map_or(Ok(vec![0.0]), |(stimulus, values)| along(*stimulus, values))?;
        Ok(Some((
            along(x.0, &x.1)?,
            ln_y,
            rest + network.ln_multiplicity(&state),
        )))
    };
    exact.control().begin(network.row_noun(), rows.len() as u64);
    let mut values = vec![0.0; plane.len()];
    let wave = WAVE.min(1 + (1 << 22) / x.1.len());
    let band = plane.height().div_ceil(rayon::current_num_threads());
    for first in (0..rows.len()).step_by(wave) {
        let wave = (first..rows.len().min(first + wave))
            .into_par_iter()
            .map(factors)
            .collect::<Result<Vec<_>>>()?;
        // Each point adds its rows in order, however the plane is shared out.
        values
            .par_chunks_mut(band * x.1.len())
            .enumerate()
            .for_each(|(index, values)| {
                wave.iter().flatten().for_each(|(ln_x, ln_y, rest)| {
                    add_product(values, ln_x, &ln_y[index * band..], *rest)
                });
            });
        exact.control().advance(wave.len() as u64)?;
    }
    Ok(values.into())
}
