//! Exact totals beyond the full list, for networks that are sparse enough for elimination.

use super::model::Model;
use super::note::Note;
use crate::base::control::Control;
use crate::base::error::{Result, too_large};
use crate::base::math::GridAxis;
use crate::diagram::{Axis, Map, Plane};
use crate::exact::{Exact, ExactTotal};
use crate::network::Network;
use crate::search::Steps;

/// A total with a larger relative error earns a note, and one beyond the second is not given.
const USUAL_ERROR: f64 = 1e-4;
const MAX_ERROR: f64 = 0.01;
/// In a diagram, an absolute error below this needs no note either.
const NEGLIGIBLE_ERROR: f64 = 1e-6;
/// A diagram may take this share of the budget of a search.
const BUDGET_SHARE: f64 = 0.3;

/// The mean number of stationary states, if the list is partial and elimination gives it.
pub(super) fn total(model: &Model, exact: &Exact, stimuli: &[f64]) -> Result<Option<ExactTotal>> {
    let Some(graph) = model.factor_graph(exact.control())? else {
        return Ok(None);
    };
    let total = exact.sparse_total(graph, stimuli)?;
    Ok((total.relative_error() <= MAX_ERROR).then_some(total))
}

/// Says so if totals have a larger relative error than usual.
pub(super) fn accuracy_note(relative_error: f64) -> Option<Note> {
    (relative_error > USUAL_ERROR).then_some(Note::TotalError(relative_error))
}

/// The axes that are stimuli.
fn sweeps(network: &Network, plane: &Plane) -> Vec<GridAxis> {
    let sweep = |axis: Axis| GridAxis {
        stimulus: axis.variable,
        values: axis.values(),
    };
    let of_stimuli = plane
        .axes()
        .filter(|axis| network.parameter_at(axis.variable).is_none());
    of_stimuli.map(sweep).collect()
}

/// Whether the list is partial, and elimination gives the total all over this plane within the
/// budget. The networks along a parameter are taken to cost as much as this one.
pub(super) fn is_map_in_reach(model: &Model, plane: &Plane, budget: Steps) -> bool {
    let Ok(Some(graph)) = model.factor_graph(&Control::default()) else {
        return false;
    };
    let sweeps = sweeps(&model.network, plane);
    let networks = plane.len() / GridAxis::points(&sweeps);
    networks as f64 * graph.steps(&model.network, &sweeps) <= BUDGET_SHARE * budget.0 as f64
}

/// The total all over a plane of stimuli.
pub(super) fn map(model: &Model, exact: &Exact, plane: &Plane) -> Result<(Map, Option<Note>)> {
    let Some(graph) = model.factor_graph(exact.control())? else {
        too_large!("the network is too dense for an exact sum over all states");
    };
    let sweeps = sweeps(exact.network(), plane);
    let totals = exact.sparse_totals(graph, &plane.stimuli_at(0), &sweeps)?;
    let notable = totals
        .iter()
        .filter(|total| total.error() > NEGLIGIBLE_ERROR);
    let error = notable
        .map(|total| total.relative_error())
        .fold(0.0, f64::max);
    let values = Vec::from_iter(totals.iter().map(|total| total.value()));
    Ok((values.into(), accuracy_note(error)))
}
