//! Diagrams: which routine makes each kind by each method, and the maps that result.

use super::budget::{Budget, Quota, is_left_out};
use super::job::{Job, Request};
use super::listing;
use super::model::{Model, Shared};
use super::note::Note;
use super::settings::{Method, Settings};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::{grouped, significant};
use crate::base::remedy::Remedy;
use crate::diagram::{self, Kind, Map, MapSampler, MapSums, MeanBoxes, Plane, SampleSpec};
use crate::exact::{Exact, GumbelApproximation, Probit};
use crate::network::{Network, RealizationId, Rows, State};
use crate::sampling::Tally;
use crate::search::Steps;

/// What a diagram shows.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct DiagramSubject {
    pub kind: Kind,
    /// The state of [`Kind::State`].
    pub state: Option<State>,
    /// The seed of all samples, and the realization of the kinds that show one.
    pub realization: RealizationId,
    /// For the search of each realization.
    pub budget: Steps,
}

/// A method that has diagrams, with its parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Solver {
    Exact,
    Sampled(Quota),
    Gumbel(Probit),
}

/// The mean boxes of some rows. They serve every plane.
#[derive(Clone, PartialEq)]
pub(crate) struct BoxesRequest {
    pub model: Shared<Model>,
    pub rows: Rows,
    pub solver: Solver,
}

pub(crate) struct FoundBoxes {
    pub boxes: MeanBoxes,
    tally: Option<Tally>,
    note: Option<Note>,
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
            Solver::Sampled(quota) => {
                let sampler = MeanBoxes::sampler(network, quota.seed, &self.rows, &job.control)?;
                let earlier = job
                    .earlier
                    .as_ref()
                    .and_then(|earlier| earlier.tally.clone());
                job.sample(&sampler, earlier, quota, |tally| FoundBoxes {
                    boxes: MeanBoxes::sampled(network, tally),
                    tally: Some(tally.clone()),
                    note: quota.shortfall(tally.realizations()),
                })
            }
            Solver::Gumbel(probit) => gumbel_boxes(network, &self.rows, probit),
        }
    }

    fn follows(&self, earlier: &Self) -> bool {
        let (Solver::Sampled(quota), Solver::Sampled(earlier_quota)) =
            (self.solver, earlier.solver)
        else {
            return false;
        };
        self.model == earlier.model && self.rows == earlier.rows && quota.extends(earlier_quota)
    }
}

fn gumbel_boxes(network: &Network, rows: &Rows, probit: Probit) -> Result<FoundBoxes> {
    let any_class = GumbelApproximation::new(network, &network.state_at(0), probit);
    if let Some(obstacle) = any_class.structural_obstacle() {
        return Err(Error::input(obstacle.to_string()));
    }
    let (boxes, left_out) = MeanBoxes::gumbel(network, rows, probit);
    let note = Note::new(format!(
        "the Gumbel limit does not apply to {} of the {} classes, which its diagram leaves out",
        grouped(left_out),
        grouped(rows.len())
    ));
    Ok(FoundBoxes {
        boxes,
        tally: None,
        note: Some(note),
    })
}

/// Says below which value a map of the Gumbel limit's `p_here` fails, if it does anywhere.
fn gumbel_tail_note(
    network: &Network,
    state: &State,
    probit: Probit,
    plane: &Plane,
    map: &Map,
) -> Option<Note> {
    let limit = GumbelApproximation::new(network, state, probit);
    let failing =
        (0..plane.len()).filter(|&point| limit.fails_at(&plane.stimuli_at(point)) == Some(true));
    let highest = failing.map(|point| map.values[point]).reduce(f64::max)?;
    Some(Note::new(format!(
        "the Gumbel limit fails in its tails: values up to {} can be off by a factor of 2 or far more",
        significant(highest, 2)
    )))
}

/// How a map is made. It holds only what the map depends on, so that nothing else restarts it.
#[derive(Clone, PartialEq)]
pub(crate) enum Routine {
    /// With the boxes, if they are known already.
    MeanBoxes(BoxesRequest, Option<Shared<FoundBoxes>>),
    ExactSum(Kind, Rows),
    ExactState(State),
    GumbelState(State, Probit),
    Single(RealizationId, Steps),
    Periods(RealizationId),
    Sampled(SampleSpec, Quota),
}

impl Routine {
    /// `None` if the solver has no such diagram, or the rows or the state that it needs are absent.
    pub fn choose(
        model: &Shared<Model>,
        subject: &DiagramSubject,
        solver: Solver,
        rows: Option<&Rows>,
    ) -> Option<Self> {
        let kind = subject.kind;
        let state = subject.state.clone();
        let budget = subject.budget;
        let sampled = |state, quota: Quota| {
            Self::Sampled(
                SampleSpec {
                    kind,
                    state,
                    seed: quota.seed,
                    budget,
                },
                quota,
            )
        };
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
            (Kind::State, Solver::Sampled(quota)) => sampled(Some(state?), quota),
            (Kind::Expected | Kind::Broken, Solver::Exact) => Self::ExactSum(kind, rows?.clone()),
            (_, Solver::Sampled(quota)) => sampled(None, quota),
            (_, Solver::Exact | Solver::Gumbel(_)) => return None,
        })
    }

    fn method(&self) -> Method {
        match self {
            Self::MeanBoxes(boxes, _) => match boxes.solver {
                Solver::Exact => Method::Exact,
                Solver::Sampled(_) => Method::Sampled,
                Solver::Gumbel(_) => Method::Gumbel,
            },
            Self::ExactSum(..) | Self::ExactState(_) => Method::Exact,
            Self::GumbelState(..) => Method::Gumbel,
            Self::Single(..) | Self::Periods(_) | Self::Sampled(..) => Method::Sampled,
        }
    }
}

/// One method's map of a plane.
#[derive(Clone, PartialEq)]
pub(crate) struct MapRequest {
    pub model: Shared<Model>,
    pub plane: Plane,
    pub routine: Routine,
}

pub(crate) struct MethodMap {
    pub method: Method,
    pub map: Map,
    /// The number behind an average over realizations.
    pub realizations: Option<u64>,
    pub note: Option<Note>,
    /// The budget that a search ran out of, which makes the values bounds.
    pub exceeded_budget: Option<Steps>,
    sums: Option<MapSums>,
}

impl MapRequest {
    /// The request for the `found` map on another plane, from the same realizations.
    pub fn redrawn(&self, plane: Plane, found: &MethodMap) -> Self {
        let mut routine = self.routine.clone();
        if let Routine::Sampled(.., quota) = &mut routine {
            quota.realizations = found.realizations;
        }
        Self {
            model: self.model.clone(),
            plane,
            routine,
        }
    }

    fn result(&self, map: Map) -> MethodMap {
        MethodMap {
            method: self.routine.method(),
            map,
            realizations: None,
            note: None,
            exceeded_budget: None,
            sums: None,
        }
    }

    fn map_of_boxes(&self, found: &FoundBoxes) -> MethodMap {
        MethodMap {
            realizations: found.tally.as_ref().map(Tally::realizations),
            note: found.note.clone(),
            ..self.result(found.boxes.map(&self.model.network, &self.plane))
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
            Routine::MeanBoxes(_, Some(found)) => return Ok(self.map_of_boxes(found)),
            Routine::MeanBoxes(boxes, None) => {
                return Ok(self.map_of_boxes(&boxes.answer(control)?));
            }
            Routine::ExactSum(kind, rows) => diagram::expected(&exact, rows, plane, *kind)?,
            Routine::ExactState(state) => diagram::state(&exact, state, plane)?,
            Routine::GumbelState(state, probit) => {
                let map = diagram::gumbel_state(network, state, plane, *probit)?;
                let note = gumbel_tail_note(network, state, *probit, plane, &map);
                return Ok(MethodMap {
                    note,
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
            Routine::Sampled(spec, quota) => {
                let sampler = MapSampler::new(network, spec, plane, control)?;
                if quota.is_optional && !sampler.is_in_reach() {
                    let message = "a sample would give only bounds at this size, so it is left out";
                    return Err(Error::input(message).with_remedy(Remedy::AskForSampling));
                }
                let earlier = job
                    .earlier
                    .as_ref()
                    .and_then(|earlier| earlier.sums.clone());
                return job.sample(&sampler, earlier, *quota, |sums| MethodMap {
                    realizations: Some(sums.realizations),
                    note: quota.shortfall(sums.realizations),
                    exceeded_budget: (!sums.is_complete).then_some(spec.budget),
                    sums: Some(sums.clone()),
                    ..self.result(sampler.map(sums))
                });
            }
        };
        Ok(self.result(map))
    }

    fn follows(&self, earlier: &Self) -> bool {
        let extends = match (&self.routine, &earlier.routine) {
            (Routine::MeanBoxes(boxes, _), Routine::MeanBoxes(old, _)) => boxes.follows(old),
            (Routine::Sampled(spec, quota), Routine::Sampled(old_spec, old)) => {
                spec == old_spec && quota.extends(*old)
            }
            _ => false,
        };
        extends && self.model == earlier.model && self.plane == earlier.plane
    }
}

/// The maps of one plane by several methods.
#[derive(Clone)]
pub(crate) struct Diagram {
    pub model: Shared<Model>,
    pub subject: DiagramSubject,
    pub plane: Plane,
    /// The current value of every stimulus.
    pub stimuli: Vec<f64>,
    pub maps: Vec<Shared<MethodMap>>,
    /// The methods that were asked for and have no map, each with the reason.
    pub refusals: Vec<(Method, Error)>,
    pub notes: Vec<Note>,
}

impl Diagram {
    /// A diagram that has no map yet.
    pub fn new(
        model: &Shared<Model>,
        subject: DiagramSubject,
        plane: Plane,
        stimuli: &[f64],
    ) -> Self {
        Self {
            model: model.clone(),
            subject,
            plane,
            stimuli: stimuli.to_vec(),
            maps: Vec::new(),
            refusals: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Adds a map, or the reason why there is none, for each method of the settings.
    pub fn compute(&mut self, settings: &Settings, control: &Control) -> Result<()> {
        let kind = self.subject.kind;
        let rows = self.rows(control)?;
        let is_only_sampled =
            kind.is_of_one_realization() || (!kind.has_exact() && settings.methods.is_none());
        let methods = if is_only_sampled {
            &[Method::Sampled]
        } else {
            settings.methods()
        };
        for &method in methods {
            match self.map(method, settings, rows.as_ref(), control) {
                Ok(map) => {
                    self.notes.extend(map.note.clone());
                    self.notes
                        .extend(map.exceeded_budget.map(Note::of_search_beyond));
                    self.maps.push(Shared::new(map));
                }
                Err(error) if error.kind() == ErrorKind::Input => {
                    self.refusals.push((method, error));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// The rows that the diagram adds up, if it does.
    fn rows(&mut self, control: &Control) -> Result<Option<Rows>> {
        if !self.subject.kind.sums_rows() {
            return Ok(None);
        }
        let network = &*self.model.network;
        let rows = listing::rows(
            &Exact::controlled(network, control.clone()),
            &self.stimuli,
            &[],
        )?;
        if !self.is_complete() {
            self.notes.push(Note::new(format!(
                "the {} are too many to list, so this diagram is partial: it counts {} of them",
                network.row_noun(),
                rows.len()
            )));
        }
        Ok(Some(rows))
    }

    fn map(
        &self,
        method: Method,
        settings: &Settings,
        rows: Option<&Rows>,
        control: &Control,
    ) -> Result<MethodMap> {
        let kind = self.subject.kind;
        let solver = match method {
            Method::Exact => Some(Solver::Exact),
            Method::Sampled => Some(Solver::Sampled(
                settings.quota(Budget::BATCH, kind.has_exact()),
            )),
            Method::Gumbel => Some(Solver::Gumbel(settings.probit)),
            Method::Permanent => None,
        };
        let routine =
            solver.and_then(|solver| Routine::choose(&self.model, &self.subject, solver, rows));
        let Some(routine) = routine else {
            let message = format!(
                "the method `{}` has no `{}` diagram",
                method.name(),
                kind.name()
            );
            let other = if kind.has_exact() {
                Method::Exact
            } else {
                Method::Sampled
            };
            return Err(Error::input(message).with_remedy(Remedy::UseMethod(other.name())));
        };
        MapRequest {
            model: self.model.clone(),
            plane: self.plane.clone(),
            routine,
        }
        .answer(control)
    }

    /// Whether it counts every state that it is about, and not only a partial list.
    pub fn is_complete(&self) -> bool {
        !self.subject.kind.sums_rows() || self.model.network.listed().is_some()
    }

    /// The number of realizations behind its average, if it has one.
    pub fn realizations(&self) -> Option<u64> {
        self.maps.iter().find_map(|map| map.realizations)
    }

    /// If no method has a map, takes out the refusal that best says why.
    pub fn take_failure(&mut self) -> Option<Error> {
        if !self.maps.is_empty() {
            return None;
        }
        let last = self
            .refusals
            .iter()
            .rposition(|(_, error)| !is_left_out(error))?;
        Some(self.refusals.remove(last).1)
    }
}
