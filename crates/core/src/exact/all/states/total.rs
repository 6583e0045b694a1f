//! The mean number of stationary states of a sparse network, `Σ_states Π_i q_i`.
//!
//! The same sum is taken over each `q_i` plus its error, which bounds the error of the total.

use rayon::prelude::*;

use super::condition::Accuracy;
use super::graph::{FactorGraph, Sweep};
use crate::base::error::Result;
use crate::elimination::{Wide, fits_in_memory};
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::Network;

/// A total with a larger relative error is computed again, from tables that resolve tiny entries.
const TOLERANCE: f64 = 2e-5;
/// Over a grid, an absolute error below this is enough too.
const GRID_TOLERANCE: f64 = 1e-6;
/// The roundings that each neuron adds to a total: of its table, its products and its sum.
const ROUNDINGS_PER_NEURON: f64 = 8.0;
/// The points of a grid share their tables if those take no more than this.
const MAX_SHARED_BYTES: u64 = 256 << 20;
/// Points are computed side by side if each takes no more than this.
const MAX_BYTES_EACH: u64 = 8 << 20;

/// The mean number of stationary states.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExactTotal {
    pub ln: f64,
    /// The logarithm of the value plus its error.
    ln_bound: f64,
}

impl ExactTotal {
    pub fn value(self) -> f64 {
        self.ln.exp()
    }

    /// It is 0 only for a total that is surely 0.
    pub fn relative_error(self) -> f64 {
        if self.ln_bound == f64::NEG_INFINITY {
            return 0.0;
        }
        (self.ln_bound - self.ln).exp_m1()
    }

    pub fn error(self) -> f64 {
        if self.ln == f64::NEG_INFINITY {
            return self.ln_bound.exp();
        }
        self.value() * self.relative_error()
    }
}

impl FactorGraph {
    /// The steps, of about a nanosecond, that [`Exact::sparse_totals`] takes.
    pub fn steps(&self, network: &Network, sweeps: &[Sweep]) -> f64 {
        let points = Sweep::points(sweeps) as f64;
        let for_tables = if self.table_bytes(sweeps) <= MAX_SHARED_BYTES {
            self.table_steps(network, sweeps)
        } else {
            points * self.table_steps(network, &[])
        };
        for_tables + points * self.elimination_steps()
    }
}

/// The place of a stimulus's value at a point, if it is swept. The first sweep runs fastest.
fn place_at(sweeps: &[Sweep], stimulus: usize, point: usize) -> usize {
    let sweep = sweeps.iter().position(|sweep| sweep.stimulus == stimulus);
    sweep.map_or(0, |sweep| {
        point / Sweep::points(&sweeps[..sweep]) % sweeps[sweep].values.len()
    })
}

fn with_bound(entry: Probability) -> [Wide; 2] {
    [entry.ln(), entry.ln_bound()].map(Wide::from_ln)
}

impl Exact<'_> {
    /// The total at these stimuli.
    pub fn sparse_total(&self, graph: &FactorGraph, stimuli: &[f64]) -> Result<ExactTotal> {
        self.control.begin("sums over all states", 1);
        let mut total = self.total_at(graph, stimuli, Accuracy::Absolute)?;
        if total.relative_error() > TOLERANCE && graph.best_accuracy() == Accuracy::Relative {
            total = self.total_at(graph, stimuli, Accuracy::Relative)?;
        }
        self.control.advance(1)?;
        Ok(total)
    }

    /// The total at each point of a grid, in which the first sweep runs fastest. Each neuron has
    /// one stimulus, so it needs a table for each value of that, and not for each point.
    pub fn sparse_totals(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        sweeps: &[Sweep],
    ) -> Result<Vec<ExactTotal>> {
        let points = Sweep::points(sweeps);
        self.control.begin("points", points as u64);
        let bytes = graph.table_bytes(sweeps);
        let shared = (bytes <= MAX_SHARED_BYTES && fits_in_memory(bytes + graph.bytes()))
            .then(|| self.condition_tables(graph, stimuli, sweeps, Accuracy::Absolute, with_bound))
            .transpose()?;

        let at_point = |point: usize| {
            let mut stimuli = stimuli.to_vec();
            for &Sweep {
                stimulus,
                ref values,
            } in sweeps
            {
                stimuli[stimulus] = values[place_at(sweeps, stimulus, point)];
            }
            let mut total = match &shared {
                Some(tables) => self.sum_of(graph, |condition| {
                    let stimulus = graph.conditions[condition].stimulus;
                    &tables[condition][place_at(sweeps, stimulus, point)]
                })?,
                None => self.total_at(graph, &stimuli, Accuracy::Absolute)?,
            };
            if total.error() > GRID_TOLERANCE && total.relative_error() > TOLERANCE {
                total = self.total_at(graph, &stimuli, graph.best_accuracy())?;
            }
            self.control.advance(1)?;
            Ok(total)
        };
        if graph.bytes() <= MAX_BYTES_EACH {
            (0..points).into_par_iter().map(at_point).collect()
        } else {
            (0..points).map(at_point).collect()
        }
    }

    fn total_at(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        accuracy: Accuracy,
    ) -> Result<ExactTotal> {
        let tables = self.condition_tables(graph, stimuli, &[], accuracy, with_bound)?;
        self.sum_of(graph, |condition| &tables[condition][0])
    }

    fn sum_of<'t>(
        &self,
        graph: &FactorGraph,
        table_of: impl Fn(usize) -> &'t [[Wide; 2]],
    ) -> Result<ExactTotal> {
        let factors = graph.factors(table_of);
        let [ln, ln_bound] = graph.plan.sum(&factors, &self.control)?.map(Wide::ln);
        let roundings = ROUNDINGS_PER_NEURON * factors.len() as f64;
        Ok(ExactTotal {
            ln,
            ln_bound: ln_bound.max(ln) + f64::EPSILON * roundings,
        })
    }
}
