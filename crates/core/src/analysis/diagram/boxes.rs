//! The boxes between the mean bifurcation points of some rows.

use super::subject::Solver;
use crate::analysis::job::{Job, Request};
use crate::analysis::model::{Model, Shared};
use crate::analysis::note::Note;
use crate::base::error::{Error, Obstacle, Result};
use crate::diagram::MeanBoxes;
use crate::exact::{Exact, GumbelApproximation, Probit};
use crate::network::{Network, Rows};
use crate::sampling::Tally;

/// The mean boxes of some rows. They serve every plane.
#[derive(Clone, PartialEq)]
pub struct BoxesRequest {
    pub model: Shared<Model>,
    pub rows: Rows,
    pub solver: Solver,
}

pub struct FoundBoxes {
    pub boxes: MeanBoxes,
    pub(super) tally: Option<Tally>,
    pub(super) note: Option<Note>,
}

impl Request for BoxesRequest {
    type Output = FoundBoxes;

    fn run(&self, job: &mut Job<FoundBoxes>) -> Result<FoundBoxes> {
        let network = &*self.model.network;
        match self.solver {
            Solver::Exact => {
                let exact = Exact::controlled(network, job.control.clone());
                let boxes = MeanBoxes::exact(&exact, &self.rows)?;
                Ok(FoundBoxes {
                    boxes,
                    tally: None,
                    note: None,
                })
            }
            Solver::Sampled(sample_plan) => {
                let sampler =
                    MeanBoxes::sampler(network, sample_plan.seed, &self.rows, &job.control)?;
                let earlier = job
                    .earlier
                    .as_ref()
                    .and_then(|earlier| earlier.tally.clone());
                job.survey(&sampler, earlier, sample_plan, |tally| FoundBoxes {
                    boxes: MeanBoxes::sampled(network, &self.rows, tally),
                    tally: Some(tally.clone()),
                    note: sample_plan.shortfall(tally.realizations()),
                })
            }
            Solver::Gumbel(probit) => gumbel_boxes(network, &self.rows, probit),
        }
    }

    fn follows(&self, earlier: &Self) -> bool {
        let (Solver::Sampled(sample_plan), Solver::Sampled(earlier_sample_plan)) =
            (self.solver, earlier.solver)
        else {
            return false;
        };
        self.model == earlier.model
            && self.rows == earlier.rows
            && sample_plan.extends(earlier_sample_plan)
    }
}

fn gumbel_boxes(network: &Network, rows: &Rows, probit: Probit) -> Result<FoundBoxes> {
    let any_class = GumbelApproximation::new(network, &network.state_at(0), probit);
    if let Some(obstacle) = any_class.structural_obstacle() {
        return Err(Error::from(Obstacle::GumbelLimit(obstacle.to_string())));
    }
    let (boxes, left_out) = MeanBoxes::gumbel(network, rows, probit);
    let note = Note::GumbelLacksClasses {
        lacking: left_out,
        classes: rows.len(),
    };
    Ok(FoundBoxes {
        boxes,
        tally: None,
        note: Some(note),
    })
}
