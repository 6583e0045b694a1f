//! Exact diagrams of `p_here`, which is a product with one factor for each stimulus. Over a plane,
//! it is an outer product: `p_here(x, y) = f_x(x) · f_y(y) · Π_fixed f_s`.

use super::axis::Axis;
use super::kind::Kind;
use super::plane::{Map, Plane};
use super::pointwise;
use crate::base::error::{Error, Obstacle, Result};
use crate::base::number::UNDERFLOW;
use crate::base::parallel;
use crate::base::simd::vectorized;
use crate::exact::{Exact, GumbelApproximation, Probit};
use crate::network::{Network, Rows, State};

/// The error allowed in one state's factors, which leaves room below 1e-6 for a product of two.
const TOLERANCE: f64 = 4e-7;
/// The most rows whose factors are held at once, and the most numbers that they may take.
const MAX_ROWS_AT_ONCE: usize = 256;
const MAX_NUMBERS_AT_ONCE: usize = 1 << 22;

/// The logarithms of one row's factors.
struct LnFactors {
    x: Vec<f64>,
    y: Vec<f64>,
    /// Of the fixed stimuli, and of anything else that is the same at all points.
    constant: f64,
}

impl LnFactors {
    /// Adds the outer product to some rows of a plane, from `first_row` on.
    fn add_to(&self, values: &mut [f64], first_row: usize) {
        // Scaling by the peak keeps both factors within the range of a double.
        let peak = self.x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let profile: Vec<f64> = self.x.iter().map(|ln| (ln - peak).exp()).collect();
        for (row, ln_y) in values.chunks_mut(profile.len()).zip(&self.y[first_row..]) {
            let height = (ln_y + peak + self.constant).exp();
            if height > 0.0 {
                vectorized! {
                    for (value, &x) in row.iter_mut().zip(&profile) {
                        // An infinite height times 0 would be NaN.
                        *value += if x > 0.0 { height * x } else { 0.0 };
                    }
                }
            }
        }
    }
}

/// The map of one state, from the logarithm of any stimulus's factor at any value.
fn product_map(plane: &Plane, ln_factor: impl Fn(usize, f64) -> Result<f64> + Sync) -> Result<Map> {
    let along = |axis: Axis| -> Result<Vec<f64>> {
        parallel::try_map(axis.values(), |x| ln_factor(axis.variable, x))
    };
    let fixed = plane.fixed().map(|(stimulus, x)| ln_factor(stimulus, x));
    let factors = LnFactors {
        constant: fixed.sum::<Result<f64>>()?,
        x: along(plane.x)?,
        y: match plane.y {
            Some(y) => along(y)?,
            None => vec![0.0],
        },
    };
    let mut values = vec![0.0; plane.len()];
    factors.add_to(&mut values, 0);
    for (row, ln_y) in values.chunks_mut(factors.x.len()).zip(&factors.y) {
        for (value, ln_x) in row.iter_mut().zip(&factors.x) {
            if *value < UNDERFLOW && (ln_x + ln_y + factors.constant).is_finite() {
                *value = UNDERFLOW;
            }
        }
    }
    Ok(values.into())
}

/// `p_here` of one state.
pub fn state(exact: &Exact, state: &State, plane: &Plane) -> Result<Map> {
    if !exact.network().has_product_formulas() {
        return pointwise::state(exact, state, plane);
    }
    let factors = plane.axes().map(|axis| axis.points).sum::<usize>() + plane.fixed().count();
    exact.control().begin("points", factors as u64);
    product_map(plane, |stimulus, x| {
        exact.control().advance(1)?;
        Ok(exact.factor(state, stimulus, x)?.ln())
    })
}

/// `p_here` of one class in the Gumbel limit, and NaN where that fails.
pub fn gumbel_state(
    network: &Network,
    state: &State,
    plane: &Plane,
    probit: Probit,
) -> Result<Map> {
    let limit = GumbelApproximation::new(network, state, probit);
    if let Some(obstacle) = limit.obstacle() {
        return Err(Error::from(Obstacle::GumbelLimit(obstacle.to_string())));
    }
    let at_point = |point| {
        limit
            .ln_p_here(&plane.stimuli_at(point))
            .map_or(f64::NAN, f64::exp)
    };
    let values: Vec<f64> = parallel::map(0..plane.len(), at_point);
    Ok(values.into())
}

/// `E[Z] = Σ_rows multiplicity · p_here`: over all these rows or, for [`Kind::Broken`], over those
/// that break a symmetry.
pub fn expected(exact: &Exact, rows: &Rows, plane: &Plane, kind: Kind) -> Result<Map> {
    if pointwise::is_better(exact, rows, plane) {
        return pointwise::expected(exact, rows, plane, kind);
    }
    let network = exact.network();
    let symmetric = (kind == Kind::Broken).then(|| network.symmetric_populations());
    let axis_values: Vec<Vec<f64>> = plane.axes().map(Axis::values).collect();
    let factors_of = |row: usize| {
        let state = rows.state(network, row);
        match &symmetric {
            Some(symmetric) if !network.breaks_symmetry(&state, symmetric) => Ok(None),
            _ => expected_count(exact, &state, plane, &axis_values),
        }
    };

    exact.control().begin(network.row_noun(), rows.len() as u64);
    let rows_at_once = MAX_ROWS_AT_ONCE.min(1 + MAX_NUMBERS_AT_ONCE / plane.x.points);
    let band_height = plane.height().div_ceil(rayon::current_num_threads());
    let mut values = vec![0.0; plane.len()];
    for first in (0..rows.len()).step_by(rows_at_once) {
        let terms = parallel::try_map(first..rows.len().min(first + rows_at_once), factors_of)?;
        // Each point adds its terms in order, however the plane is shared out among threads.
        let bands = values.chunks_mut(band_height * plane.x.points);
        parallel::map(bands.enumerate(), |(band, values)| {
            for factors in terms.iter().flatten() {
                factors.add_to(values, band * band_height);
            }
        });
        exact.control().advance(terms.len() as u64)?;
    }
    Ok(values.into())
}

/// The factors of one row's expected count, or `None` if that is 0 all over the plane.
fn expected_count(
    exact: &Exact,
    state: &State,
    plane: &Plane,
    axis_values: &[Vec<f64>],
) -> Result<Option<LnFactors>> {
    let network = exact.network();
    let groups = network.free_groups(state);
    let ln_factors = |stimulus: usize, values: &[f64]| -> Result<Vec<f64>> {
        let laws = exact.bifurcation_within(&groups, stimulus, tolerance(network, stimulus))?;
        Ok(values.iter().map(|&x| laws.ln_factor(x)).collect())
    };
    let mut ln_fixed = 0.0;
    for (stimulus, x) in plane.fixed() {
        ln_fixed += ln_factors(stimulus, &[x])?[0];
    }
    if ln_fixed == f64::NEG_INFINITY {
        return Ok(None);
    }
    Ok(Some(LnFactors {
        y: match plane.y {
            Some(y) => ln_factors(y.variable, &axis_values[1])?,
            None => vec![0.0],
        },
        x: ln_factors(plane.x.variable, &axis_values[0])?,
        constant: ln_fixed + network.ln_multiplicity(state),
    }))
}

/// In a class, one neuron's error is shared by up to a whole population, so it must be smaller.
fn tolerance(network: &Network, stimulus: usize) -> f64 {
    if !network.has_classes() {
        return TOLERANCE;
    }
    let driven = network
        .populations()
        .iter()
        .filter(|one| one.stimulus == stimulus);
    let largest = driven
        .map(|population| population.size())
        .max()
        .unwrap_or(1);
    TOLERANCE / (largest as f64).sqrt()
}
