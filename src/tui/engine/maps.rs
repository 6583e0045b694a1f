//! Tasks behind the diagrams.

use super::{Job, Model, Quota, Shared, Task};
use crate::base::error::Result;
use crate::diagram::{self, Covered, Covering, Kind, Map, MeanBoxes, Plane};
use crate::exact::Exact;
use crate::network::{RealizationId, Rows, State};
use crate::sampling::{Estimator, Tally};

/// The mean boxes of some rows: sampled if there is a quota, and else exact. They serve every plane.
#[derive(Clone, PartialEq)]
pub(crate) struct Boxes {
    pub model: Shared<Model>,
    pub rows: Rows,
    pub quota: Option<Quota>,
}

pub(crate) struct Boxed {
    pub boxes: MeanBoxes,
    tally: Option<Tally>,
}

impl Task for Boxes {
    type Output = Boxed;

    fn run(&self, job: &mut Job<Boxed>) -> Result<Boxed> {
        let network = &*self.model.network;
        let Some(quota) = self.quota else {
            let boxes =
                MeanBoxes::exact(&Exact::controlled(network, job.control.clone()), &self.rows)?;
            return Ok(Boxed { boxes, tally: None });
        };
        let sampler = MeanBoxes::sampler(network, quota.seed, &self.rows, &job.control)?;
        let earlier = job
            .earlier
            .as_ref()
            .and_then(|earlier| earlier.tally.clone());
        let tally = earlier.map_or_else(|| sampler.empty_tally(), Ok)?;
        let output = |tally: &Tally| Boxed {
            boxes: MeanBoxes::sampled(network, tally),
            tally: Some(tally.clone()),
        };
        let covered = tally.covered.clone();
        job.sample(
            &sampler,
            (tally, covered),
            quota.goal(sampler.cost()),
            Tally::absorb,
            output,
        )
    }

    fn follows(&self, earlier: &Self) -> bool {
        (&self.model, &self.rows) == (&earlier.model, &earlier.rows)
            && self
                .quota
                .zip(earlier.quota)
                .is_some_and(|(quota, earlier)| quota.extends(earlier))
    }
}

/// What a map is made from.
#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    /// With the task that found them.
    Boxes(Boxes, Shared<Boxed>),
    Sum(Kind, Rows),
    State(State),
    Realization(Kind, RealizationId),
    Samples(Kind, Option<State>, Quota),
}

#[derive(Clone, PartialEq)]
pub(crate) struct Draw {
    pub model: Shared<Model>,
    pub plane: Plane,
    pub source: Source,
}

pub(crate) struct Drawn {
    pub map: Map,
    /// Behind an average over realizations.
    pub realizations: Option<u64>,
    covered: Option<Covered>,
}

impl Task for Draw {
    type Output = Drawn;

    fn run(&self, job: &mut Job<Drawn>) -> Result<Drawn> {
        let network = &*self.model.network;
        let plane = &self.plane;
        let control = &job.control;
        let exact = Exact::controlled(network, control.clone());
        let mut realizations = None;
        let map = match &self.source {
            Source::Boxes(_, found) => {
                realizations = found.tally.as_ref().map(Tally::realizations);
                found.boxes.map(network, plane)
            }
            Source::Sum(kind, rows) => diagram::expected(&exact, rows, plane, *kind)?,
            Source::State(state) => diagram::state(&exact, state, plane)?,
            Source::Realization(Kind::Periods, id) => {
                diagram::periods(network, *id, plane, control)?
            }
            Source::Realization(_, id) => diagram::single(network, *id, plane, control)?,
            Source::Samples(kind, state, quota) => {
                let covering = Covering::new(network, quota.seed, *kind, state.as_ref(), plane)?;
                let earlier = job
                    .earlier
                    .as_ref()
                    .and_then(|earlier| earlier.covered.clone());
                let total = earlier.unwrap_or_else(|| covering.empty());
                let output = |total: &Covered| Drawn {
                    map: covering.map(total),
                    realizations: Some(total.realizations),
                    covered: Some(total.clone()),
                };
                let covered = (0..total.realizations).into();
                let goal = quota.goal(covering.cost());
                return job.sample(&covering, (total, covered), goal, Covered::absorb, output);
            }
        };
        Ok(Drawn {
            map,
            realizations,
            covered: None,
        })
    }

    fn follows(&self, earlier: &Self) -> bool {
        let source_follows = match (&self.source, &earlier.source) {
            (Source::Boxes(task, _), Source::Boxes(old, _)) => task.follows(old),
            (Source::Samples(kind, state, quota), Source::Samples(old_kind, old_state, old)) => {
                (kind, state) == (old_kind, old_state) && quota.extends(*old)
            }
            _ => false,
        };
        source_follows && (&self.model, &self.plane) == (&earlier.model, &earlier.plane)
    }
}
