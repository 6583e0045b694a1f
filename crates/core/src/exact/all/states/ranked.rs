//! The likeliest states of a sparse network, by elimination with maxima.
//!
//! States are ranked by `p_here` plus its error, so the first that is left out bounds all others.

use super::condition::Accuracy;
use super::goal::Goal;
use super::graph::FactorGraph;
use crate::base::error::Result;
use crate::elimination::LnMax;
use crate::exact::likeliest::Found;
use crate::exact::probability::Probability;
use crate::exact::state::Exact;

/// If a listed state has a larger relative error, its errors may have put it there.
const MAX_ERROR: f64 = 1e-3;

impl Exact<'_> {
    pub fn ranked_states(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        goal: Goal,
    ) -> Result<Found<Vec<bool>>> {
        let (found, error) = self.rank(graph, stimuli, goal, Accuracy::Absolute)?;
        if error > MAX_ERROR && graph.best_accuracy() == Accuracy::Relative {
            return Ok(self.rank(graph, stimuli, goal, Accuracy::Relative)?.0);
        }
        Ok(found)
    }

    /// The states, and the largest error of the logarithm of one.
    fn rank(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        goal: Goal,
        accuracy: Accuracy,
    ) -> Result<(Found<Vec<bool>>, f64)> {
        self.control.begin("states at most", goal.most as u64);
        let tables = self.condition_tables(graph, stimuli, &[], accuracy, |entry| entry)?;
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
