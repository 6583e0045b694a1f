//! The mean number of stationary states of a sparse network, `Σ_states Π_i q_i`, and its largest terms.
//!
//! The same sum is taken over each `q_i` plus its error, which bounds the error of the total. States are
//! ranked by `p_here` plus its error too, so the first that is left out bounds all others.

use super::condition::Resolution;
use super::goal::Goal;
use super::graph::FactorGraph;
use crate::base::error::Result;
use crate::base::math::{GridAxis, ln_sum};
use crate::base::parallel;
use crate::elimination::{LnMax, Wide, fits_in_memory};
use crate::exact::likeliest::Found;
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{Cube, Network};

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
    pub ln_bound: f64,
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
    pub fn steps(&self, network: &Network, axes: &[GridAxis]) -> f64 {
        let points = GridAxis::points(axes) as f64;
        let for_tables = if self.table_bytes(axes) <= MAX_SHARED_BYTES {
            self.table_steps(network, axes)
        } else {
            points * self.table_steps(network, &[])
        };
        for_tables + points * self.elimination_steps()
    }
}

/// The place of a stimulus's value at a point, if it is on an axis. The first axis runs fastest.
fn place_at(axes: &[GridAxis], stimulus: usize, point: usize) -> usize {
    let axis = axes.iter().position(|axis| axis.stimulus == stimulus);
    axis.map_or(0, |axis| {
        point / GridAxis::points(&axes[..axis]) % axes[axis].values.len()
    })
}

fn with_bound(entry: Probability) -> [Wide; 2] {
    [entry.ln(), entry.ln_bound()].map(Wide::from_ln)
}

impl Exact<'_> {
    /// The total at these stimuli.
    pub(crate) fn sparse_total(&self, graph: &FactorGraph, stimuli: &[f64]) -> Result<ExactTotal> {
        self.control.begin("sums over all states", 1);
        let mut total = self.total_at(graph, stimuli, Resolution::Absolute)?;
        if total.relative_error() > TOLERANCE && graph.best_resolution() == Resolution::Relative {
            total = self.total_at(graph, stimuli, Resolution::Relative)?;
        }
        self.control.advance(1)?;
        Ok(total)
    }

    /// The part of that total which lies in some disjoint cubes. A neuron's own table has its value
    /// as the highest bit, so a cube sets half of that table to 0.
    pub(crate) fn sparse_total_within(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        cubes: &[Cube],
    ) -> Result<ExactTotal> {
        let tables =
            self.condition_tables(graph, stimuli, &[], graph.best_resolution(), with_bound)?;
        let within = |cube: &Cube| {
            let mut factors = graph.factors(|condition| &tables[condition][0]);
            let masked = |&(neuron, active): &(usize, bool)| {
                // A neuron's own value is the lowest bit of its table.
                let mut table = factors[neuron].to_vec();
                let others = table.iter_mut().skip(usize::from(!active)).step_by(2);
                others.for_each(|entry| *entry = [Wide::ZERO; 2]);
                table
            };
            let masked = Vec::from_iter(cube.iter().map(masked));
            for (&(neuron, _), table) in cube.iter().zip(&masked) {
                factors[neuron] = table;
            }
            self.sum_of(graph, &factors)
        };
        let parts: Vec<_> = cubes.iter().map(within).collect::<Result<_>>()?;
        Ok(ExactTotal {
            ln: ln_sum(parts.iter().map(|part| part.ln)),
            ln_bound: ln_sum(parts.iter().map(|part| part.ln_bound)),
        })
    }

    /// The total at each point of a grid, in which the first axis runs fastest. Each neuron has
    /// one stimulus, so it needs a table for each value of that, and not for each point.
    pub(crate) fn sparse_totals(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        axes: &[GridAxis],
    ) -> Result<Vec<ExactTotal>> {
        let points = GridAxis::points(axes);
        self.control.begin("points", points as u64);
        let bytes = graph.table_bytes(axes);
        let shared = (bytes <= MAX_SHARED_BYTES && fits_in_memory(bytes + graph.bytes()))
            .then(|| self.condition_tables(graph, stimuli, axes, Resolution::Absolute, with_bound))
            .transpose()?;

        let at_point = |point: usize| {
            let mut stimuli = stimuli.to_vec();
            for axis in axes {
                stimuli[axis.stimulus] = axis.values[place_at(axes, axis.stimulus, point)];
            }
            let mut total = match &shared {
                Some(tables) => self.sum_of(
                    graph,
                    &graph.factors(|condition| {
                        let stimulus = graph.conditions[condition].stimulus;
                        &tables[condition][place_at(axes, stimulus, point)]
                    }),
                )?,
                None => self.total_at(graph, &stimuli, Resolution::Absolute)?,
            };
            if total.error() > GRID_TOLERANCE && total.relative_error() > TOLERANCE {
                total = self.total_at(graph, &stimuli, graph.best_resolution())?;
            }
            self.control.advance(1)?;
            Ok(total)
        };
        if graph.bytes() <= MAX_BYTES_EACH {
            parallel::try_map(0..points, at_point)
        } else {
            (0..points).map(at_point).collect()
        }
    }

    fn total_at(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        resolution: Resolution,
    ) -> Result<ExactTotal> {
        let tables = self.condition_tables(graph, stimuli, &[], resolution, with_bound)?;
        self.sum_of(graph, &graph.factors(|condition| &tables[condition][0]))
    }

    fn sum_of(&self, graph: &FactorGraph, factors: &[&[[Wide; 2]]]) -> Result<ExactTotal> {
        let [ln, ln_bound] = graph.plan.sum(factors, &self.control)?.map(Wide::ln);
        let roundings = ROUNDINGS_PER_NEURON * factors.len() as f64;
        Ok(ExactTotal {
            ln,
            ln_bound: ln_bound.max(ln) + f64::EPSILON * roundings,
        })
    }
}

/// If a listed state has a larger relative error, its errors may have put it there.
const MAX_ERROR: f64 = 1e-3;

impl Exact<'_> {
    pub(crate) fn ranked_states(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        goal: Goal,
    ) -> Result<Found<Vec<bool>>> {
        let (found, error) = self.rank(graph, stimuli, goal, Resolution::Absolute)?;
        if error > MAX_ERROR && graph.best_resolution() == Resolution::Relative {
            return Ok(self.rank(graph, stimuli, goal, Resolution::Relative)?.0);
        }
        Ok(found)
    }

    /// The states, and the largest error of the logarithm of one.
    fn rank(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        goal: Goal,
        resolution: Resolution,
    ) -> Result<(Found<Vec<bool>>, f64)> {
        self.control.begin("states at most", goal.most as u64);
        let tables = self.condition_tables(graph, stimuli, &[], resolution, |entry| entry)?;
        let bound = |entry: &Probability| LnMax(entry.ln_bound().min(0.0));
        let bounds_of =
            |tables: &Vec<Vec<Probability>>| Vec::from_iter(tables[0].iter().map(bound));
        let bounds = Vec::from_iter(tables.iter().map(bounds_of));
        let values = graph.factors(|condition| &tables[condition][0]);
        let factors = graph.factors(|condition| &bounds[condition]);

        let mut ranking = graph.plan.ranking(&factors, goal.most, &self.control)?;
        let mut ln_bounds = Vec::new();
        let mut error: f64 = 0.0;
        while ranking.ln_next() > goal.ln_cut(&ln_bounds) {
            ln_bounds.push(ranking.ln_next());
            let Some(state) = ranking.take() else {
                break;
            };
            let p_here: Probability = graph.plan.entries_at(&values, state).copied().product();
            error = error.max(p_here.ln_bound() - p_here.ln());
            self.control.advance(1)?;
        }
        let found = Found {
            ln_complete_above: Some(ranking.ln_next()),
            rows: ranking.into_taken(),
        };
        Ok((found, error))
    }
}
