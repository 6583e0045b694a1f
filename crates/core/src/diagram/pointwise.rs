//! Exact diagrams of `p_here` one point at a time: where it is no product over the stimuli, or the
//! points are too few for whole CDFs to pay.

use rayon::prelude::*;

use super::kind::Kind;
use super::plane::{Map, Plane};
use crate::base::error::Result;
use crate::base::parallel;
use crate::exact::{Exact, Probability};
use crate::network::{Rows, State};

/// Up to this many points, the full list is quicker than the CDFs of every row.
const FEW_POINTS: usize = 8;

/// Whether a sum over these rows is to be taken point by point.
pub(super) fn is_better(exact: &Exact, rows: &Rows, plane: &Plane) -> bool {
    let is_quicker = plane.len() <= FEW_POINTS && matches!(rows, Rows::All(_));
    is_quicker || !exact.network().has_product_formulas()
}

fn at_each_point(
    exact: &Exact,
    plane: &Plane,
    value: impl Fn(&[f64]) -> Result<f64> + Sync,
) -> Result<Map> {
    exact.control().begin("points", plane.len() as u64);
    let at_point = |point: usize| {
        let value = value(&plane.stimuli_at(point))?;
        exact.control().advance(1)?;
        Ok(value)
    };
    let values = parallel::try_map(0..plane.len(), at_point);
    values.map(Map::from)
}

/// `p_here` of one state.
pub(super) fn state(exact: &Exact, state: &State, plane: &Plane) -> Result<Map> {
    at_each_point(exact, plane, |stimuli| {
        Ok(exact.p_here(state, stimuli)?.value())
    })
}

/// `Σ_rows multiplicity · p_here`
pub(super) fn expected(exact: &Exact, rows: &Rows, plane: &Plane, kind: Kind) -> Result<Map> {
    let network = exact.network();
    let symmetric = network.symmetric_populations();
    let ln_weight = |row: usize| {
        if kind == Kind::Broken && !network.breaks_symmetry(&rows.state(network, row), &symmetric) {
            return f64::NEG_INFINITY;
        }
        rows.ln_multiplicity(network, row)
    };
    let ln_weights: Vec<f64> = (0..rows.len()).into_par_iter().map(ln_weight).collect();

    let lister = Exact::controlled(network, exact.control().for_part());
    at_each_point(exact, plane, |stimuli| {
        let p_here: Vec<Probability> = match rows {
            Rows::All(len) if network.has_product_formulas() => products(&lister, stimuli, *len)?,
            Rows::All(_) => lister.all_p_here(stimuli)?,
            Rows::Chosen(states) => states
                .iter()
                .map(|state| lister.p_here(state, stimuli))
                .collect::<Result<_>>()?,
        };
        Ok(p_here
            .iter()
            .zip(&ln_weights)
            .map(|(p, ln_weight)| (p.ln() + ln_weight).exp())
            .sum())
    })
}

/// `p_here = Π_stimuli factor`, for all `len` rows.
fn products(exact: &Exact, stimuli: &[f64], len: usize) -> Result<Vec<Probability>> {
    let mut products = vec![Probability::ONE; len];
    for (stimulus, &x) in stimuli.iter().enumerate() {
        for (product, factor) in products.iter_mut().zip(exact.all_factors(stimulus, x)?) {
            *product = *product * factor;
        }
    }
    Ok(products)
}
