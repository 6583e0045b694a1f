//! One method's map of a plane, and the choice of its routine.

use super::boxes::{BoxesRequest, FoundBoxes};
use super::scan::{Scan, Slices};
use super::subject::{DiagramSubject, Solver, SumScope};
use crate::analysis::budget::SamplePlan;
use crate::analysis::job::{Job, Request};
use crate::analysis::model::{Model, Shared};
use crate::analysis::note::Note;
use crate::analysis::settings::Method;
use crate::analysis::{sparse, total};
use crate::base::error::{Error, Obstacle, Result};
use crate::diagram::{self, Kind, Map, MapSampler, MapSums, Plane, Regions, SampleSpec};
use crate::exact::{Exact, Probit};
use crate::network::{Guarantee, RealizationId, Rows, State, Update};
use crate::sampling::Tally;
use crate::search::Steps;

/// How a map is made. It holds only what the map depends on, so that nothing else restarts it.
#[derive(Clone, PartialEq)]
pub enum Routine {
    /// With the boxes, if they are known already.
    MeanBoxes(BoxesRequest, Option<Shared<FoundBoxes>>),
    ExactSum(Kind, Rows),
    /// The same sum over classes that are too many to list.
    EstimatedSum(Kind),
    /// The sum over all states of a sparse network, by elimination.
    EliminatedSum,
    Stable(Update),
    ExactState(State),
    /// For one of so many networks that make up a diagram.
    ExactCycles {
        networks: usize,
    },
    GumbelState(State, Probit),
    Single(RealizationId, Steps),
    Periods(RealizationId),
    Sampled(SampleSpec, SamplePlan),
    /// Any of those, for each value of the parameters on the axes.
    OverParameters(Scan),
    /// The method does not apply to this network.
    Refused(Method, Error),
}

impl Routine {
    /// `None` if the solver has no such diagram, or the rows or the state that it needs are absent.
    pub fn choose(
        model: &Shared<Model>,
        subject: &DiagramSubject,
        solver: Solver,
        rows: Option<&Rows>,
        plane: &Plane,
    ) -> Option<Self> {
        let kind = subject.kind;
        let state = subject.state.clone();
        let budget = subject.budget;
        let sampled = |state, sample_plan: SamplePlan| {
            Self::Sampled(
                SampleSpec {
                    kind,
                    state,
                    seed: sample_plan.seed,
                    budget,
                },
                sample_plan,
            )
        };
        if kind == Kind::Stable {
            return (solver == Solver::Exact).then_some(Self::Stable(subject.update));
        }
        if (kind, solver) == (Kind::Cycles, Solver::Exact) {
            let subject = "the exact `cycles` diagram";
            return Some(
                match model.network.require(&Guarantee::PRODUCT_FORMULAS, subject) {
                    Ok(()) => Self::ExactCycles { networks: 1 },
                    Err(reason) => Self::Refused(Method::Exact, reason),
                },
            );
        }
        if solver == Solver::Exact && kind.has_exact() && !kind.is_exact_for(&model.network) {
            let reason = Method::Exact.obstacle(&model.network)?;
            return Some(Self::Refused(Method::Exact, reason));
        }
        Some(match (kind, solver) {
            (Kind::Mean, _) => {
                let boxes = BoxesRequest {
                    model: model.clone(),
                    rows: rows?.clone(),
                    solver,
                };
                Self::MeanBoxes(boxes, None)
            }
            (Kind::Single, _) => Self::Single(subject.realization, budget),
            (Kind::Periods, _) => Self::Periods(subject.realization),
            (Kind::State, Solver::Exact) => Self::ExactState(state?),
            (Kind::State, Solver::Gumbel(probit)) => Self::GumbelState(state?, probit),
            (Kind::State, Solver::Sampled(sample_plan)) => sampled(Some(state?), sample_plan),
            (_, Solver::Exact) if subject.is_eliminated(model, plane) => Self::EliminatedSum,
            (Kind::Expected | Kind::Broken, Solver::Exact)
                if total::is_estimated(&model.network) =>
            {
                Self::EstimatedSum(kind)
            }
            (Kind::Expected | Kind::Broken, Solver::Exact) => Self::ExactSum(kind, rows?.clone()),
            (_, Solver::Sampled(sample_plan)) => sampled(None, sample_plan),
            (_, Solver::Exact | Solver::Gumbel(_)) => return None,
        })
    }

    fn method(&self) -> Method {
        match self {
            Self::MeanBoxes(boxes, _) => boxes.solver.method(),
            Self::OverParameters(scan) => scan.solver.method(),
            Self::Refused(method, _) => *method,
            Self::ExactSum(..)
            | Self::EstimatedSum(_)
            | Self::EliminatedSum
            | Self::Stable(_)
            | Self::ExactState(_)
            | Self::ExactCycles { .. } => Method::Exact,
            Self::GumbelState(..) => Method::Gumbel,
            Self::Single(..) | Self::Periods(_) | Self::Sampled(..) => Method::Sampled,
        }
    }
}

/// One method's map of a plane.
#[derive(Clone, PartialEq)]
pub struct MapRequest {
    pub model: Shared<Model>,
    pub plane: Plane,
    pub routine: Routine,
}

pub struct MethodMap {
    pub method: Method,
    pub map: Map,
    /// The number behind an average over realizations; the least, if it differs among points.
    pub realizations: Option<u64>,
    pub scope: SumScope,
    pub notes: Vec<Note>,
    /// The budget that a search ran out of, which makes the values bounds.
    pub exceeded_budget: Option<Steps>,
    /// Of a mean diagram over two stimuli, which states are where.
    pub regions: Option<Regions>,
    /// Over parameters, what it is made of.
    pub slices: Option<Slices>,
    pub(super) sums: Option<MapSums>,
}

impl MapRequest {
    /// The request for the `found` map on another plane, from the same realizations.
    pub fn redrawn(&self, plane: Plane, found: &MethodMap) -> Self {
        let mut routine = self.routine.clone();
        if let Routine::Sampled(.., sample_plan) = &mut routine {
            sample_plan.realizations = found.realizations;
        }
        Self {
            model: self.model.clone(),
            plane,
            routine,
        }
    }

    pub(super) fn result(&self, map: Map) -> MethodMap {
        let scope = match &self.routine {
            Routine::MeanBoxes(
                BoxesRequest {
                    rows: Rows::Chosen(_),
                    ..
                },
                _,
            )
            | Routine::ExactSum(_, Rows::Chosen(_)) => SumScope::Partial,
            Routine::EstimatedSum(_) => SumScope::Estimated,
            _ => SumScope::Whole,
        };
        MethodMap {
            scope,
            regions: None,
            slices: None,
            method: self.routine.method(),
            map,
            realizations: None,
            notes: Vec::new(),
            exceeded_budget: None,
            sums: None,
        }
    }

    fn map_of_sums(
        &self,
        sampler: &MapSampler,
        spec: &SampleSpec,
        sample_plan: SamplePlan,
        sums: &MapSums,
    ) -> MethodMap {
        let mut found = MethodMap {
            realizations: Some(sums.realizations),
            notes: Vec::from_iter(sample_plan.shortfall(sums.realizations)),
            sums: Some(sums.clone()),
            ..self.result(sampler.map(sums))
        };
        if !sums.is_complete && spec.kind == Kind::Oscillating {
            found.scope = SumScope::CutShort;
            found.notes.push(Note::FewStarts);
        } else if !sums.is_complete {
            found.exceeded_budget = Some(spec.budget);
        }
        found
    }

    fn map_of_boxes(&self, found: &FoundBoxes) -> MethodMap {
        let network = &self.model.network;
        let result = self.result(found.boxes.map(network, &self.plane));
        let is_partial = result.scope == SumScope::Partial;
        MethodMap {
            realizations: found.tally.as_ref().map(Tally::realizations),
            notes: Vec::from_iter(found.note.clone()),
            regions: found.boxes.regions(network, &self.plane, is_partial),
            ..result
        }
    }
}

impl Request for MapRequest {
    type Output = MethodMap;

    fn run(&self, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let network = &*self.model.network;
        let plane = &self.plane;
        let control = &job.control;
        let exact = Exact::controlled(network, control.clone());
        let map = match &self.routine {
            Routine::Refused(_, reason) => return Err(reason.clone()),
            Routine::OverParameters(scan) => return scan.run(self, job),
            Routine::MeanBoxes(_, Some(found)) => return Ok(self.map_of_boxes(found)),
            Routine::MeanBoxes(boxes, None) => {
                let mut job = Job::with_account(control.clone(), job.account.clone());
                return Ok(self.map_of_boxes(&boxes.run(&mut job)?));
            }
            Routine::ExactSum(kind, rows) => diagram::expected(&exact, rows, plane, *kind)?,
            Routine::EstimatedSum(kind) => {
                let found = diagram::estimated(&exact, plane, *kind)?;
                let error = diagram::largest_relative_error(&found.map);
                return Ok(MethodMap {
                    notes: Vec::from_iter(total::accuracy_note(error, found.accuracy)),
                    ..self.result(found.map)
                });
            }
            Routine::EliminatedSum => {
                let (map, note) = sparse::map(&self.model, &exact, plane)?;
                return Ok(MethodMap {
                    notes: Vec::from_iter(note),
                    ..self.result(map)
                });
            }
            Routine::Stable(update) => {
                let (map, is_cut_short) = diagram::stable(network, plane, *update, control)?;
                let mut found = self.result(map);
                if is_cut_short {
                    found.scope = SumScope::CutShort;
                }
                return Ok(found);
            }
            Routine::ExactState(state) => diagram::state(&exact, state, plane)?,
            Routine::ExactCycles { networks } => diagram::two_cycles(&exact, plane, *networks)?,
            Routine::GumbelState(state, probit) => {
                let map = diagram::gumbel_state(network, state, plane, *probit)?;
                let note = gumbel_tail_note(&map);
                return Ok(MethodMap {
                    notes: Vec::from_iter(note),
                    ..self.result(map)
                });
            }
            Routine::Single(id, budget) => {
                let (map, is_complete) = diagram::single(network, *id, plane, *budget, control)?;
                let exceeded_budget = (!is_complete).then_some(*budget);
                return Ok(MethodMap {
                    exceeded_budget,
                    ..self.result(map)
                });
            }
            Routine::Periods(id) => diagram::periods(network, *id, plane, control)?,
            Routine::Sampled(spec, sample_plan) => {
                let sampler = MapSampler::new(network, spec, plane, control)?;
                let is_begun = job
                    .account
                    .as_ref()
                    .is_some_and(|account| account.record().is_some());
                if sample_plan.is_optional && !is_begun && !sampler.is_in_reach() {
                    return Err(Obstacle::SampleOfBounds.into());
                }
                let earlier = job
                    .earlier
                    .as_ref()
                    .and_then(|earlier| earlier.sums.clone());
                return job.survey(&sampler, earlier, *sample_plan, |sums| {
                    self.map_of_sums(&sampler, spec, *sample_plan, sums)
                });
            }
        };
        Ok(self.result(map))
    }

    fn follows(&self, earlier: &Self) -> bool {
        let extends = match (&self.routine, &earlier.routine) {
            (Routine::MeanBoxes(boxes, _), Routine::MeanBoxes(old, _)) => boxes.follows(old),
            (Routine::Sampled(spec, sample_plan), Routine::Sampled(old_spec, old)) => {
                spec == old_spec && sample_plan.extends(*old)
            }
            _ => false,
        };
        extends && self.model == earlier.model && self.plane == earlier.plane
    }
}

/// Says why a map of the Gumbel limit's `p_here` has gaps, if it has any.
fn gumbel_tail_note(map: &Map) -> Option<Note> {
    let gaps = map.values.iter().filter(|value| value.is_nan()).count();
    (gaps > 0).then_some(Note::GumbelFailsAtPoints {
        failing: gaps,
        points: map.values.len(),
    })
}
