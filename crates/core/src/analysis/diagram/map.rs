//! One method's map of one network: which routine makes each kind.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::result::{Diagram, MethodMap, SumScope};
use crate::analysis::budget::SamplePlan;
use crate::analysis::job::Job;
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::outcomes::ShareMapper;
use crate::analysis::{likelihood, listing, sparse, total};
use crate::base::error::{Error, Obstacle, Result};
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::diagram::{self, Kind, Map, MapSampler, MapSums, MeanBoxes, SampleSpec};
use crate::exact::{Exact, GumbelApproximation, Probit, Wanted};
use crate::network::{Guarantee, Rows};
use crate::sampling::{Estimator, Tally};

/// What serves every plane of one network.
#[derive(Default)]
pub(in crate::analysis) struct DiagramCache(Mutex<Cached>);

#[derive(Default)]
struct Cached {
    /// The last partial list, with the stimuli at which it was chosen.
    rows: Option<(Vec<f64>, Rows)>,
    /// Each method's last mean boxes.
    boxes: BTreeMap<Method, Shared<FoundBoxes>>,
}

/// One method's mean boxes.
pub(super) struct FoundBoxes {
    pub boxes: MeanBoxes,
    /// The rows, the seed and the probit from which they come.
    source: (Rows, u64, Probit),
    tally: Option<Tally>,
    note: Option<Note>,
}

/// Makes one method's map of a diagram.
#[derive(Clone, Copy)]
pub(super) struct Mapper<'a> {
    pub diagram: &'a Diagram,
    pub method: Method,
    pub sample_plan: SamplePlan,
    /// How many networks share the limits on time.
    pub networks: usize,
}

impl Mapper<'_> {
    pub fn run(self, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let (kind, method) = (self.diagram.query.kind, self.method);
        if !kind.has(method) {
            let other = if kind.has(Method::Exact) {
                Method::Exact
            } else {
                Method::Sampled
            };
            let error = Error::from(Obstacle::NoSuchDiagram(method, kind.name()));
            return Err(error.with_hint(Hint::UseMethod(other)));
        }
        if self.diagram.plane.has_parameter() {
            return self.scan(job);
        }
        match (method, &job.earlier) {
            (Method::Sampled, _) | (_, None) => self.compute(job),
            (_, Some(earlier)) => Ok(MethodMap::clone(earlier)),
        }
    }

    fn compute(self, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let Diagram {
            ensemble,
            query,
            plane,
            ..
        } = self.diagram;
        let network = self.diagram.network();
        let control = &job.control.clone();
        let exact = Exact::controlled(network, control.clone());
        let id = self.diagram.realization();
        if self.method == Method::Exact
            && !matches!(query.kind, Kind::Stable | Kind::Cycles | Kind::Share)
            && !query.kind.applies(Method::Exact, network)
            && let Some(obstacle) = Method::Exact.obstacle(network)
        {
            return Err(obstacle);
        }
        Ok(match (query.kind, self.method, &query.state) {
            (Kind::Mean, ..) => self.mean(&self.rows(&exact)?, job)?,
            (Kind::Likelihood, ..) => {
                self.result(likelihood::map(network, plane, self.networks, control)?)
            }
            (Kind::Share, ..) => self.share(job)?,
            (Kind::Stable, ..) => {
                let update = ensemble.update();
                let (map, is_cut_short) = diagram::stable(network, plane, update, control)?;
                let mut found = self.result(map);
                if is_cut_short {
                    found.scope = SumScope::CutShort;
                }
                found
            }
            (Kind::Single, ..) => {
                let (map, is_complete) =
                    diagram::single(network, id, plane, query.budget, control)?;
                self.searched(map, is_complete)
            }
            (Kind::Periods, ..) => self.result(diagram::periods(network, id, plane, control)?),
            (_, Method::Sampled, _) => self.sampled(job)?,
            (_, Method::Gumbel, Some(state)) => {
                let probit = query.plan.probit;
                let mut found = self.result(diagram::gumbel_state(network, state, plane, probit)?);
                let failing = found.values.iter().filter(|value| value.is_nan()).count();
                let points = plane.len();
                let note = Note::GumbelFailsAtPoints { failing, points };
                found.notes.extend((failing > 0).then_some(note));
                found
            }
            (_, _, Some(state)) => self.result(diagram::state(&exact, state, plane)?),
            (Kind::Cycles, ..) => {
                network.require(&Guarantee::PRODUCT_FORMULAS, "the exact `cycles` diagram")?;
                self.result(diagram::two_cycles(&exact, plane, self.networks)?)
            }
            _ => self.exact_sum(&exact)?,
        })
    }

    fn result(self, map: Map) -> MethodMap {
        MethodMap::new(self.method, map)
    }

    /// The result of adding up these rows.
    fn summed(self, map: Map, rows: &Rows) -> MethodMap {
        let mut found = self.result(map);
        if let Rows::Chosen(states) = rows {
            found.scope = SumScope::Partial;
            found.partial_rows = Some(states.len());
        }
        found
    }

    /// The result of searches, which is a bound unless they were complete.
    fn searched(self, map: Map, is_complete: bool) -> MethodMap {
        let mut found = self.result(map);
        if !is_complete {
            found.scope = SumScope::CutShort;
            match self.diagram.query.kind {
                Kind::Oscillating => found.notes.push(Note::FewStarts),
                _ => found.exceeded_budget = Some(self.diagram.query.budget),
            }
        }
        found
    }

    fn cache(&self) -> MutexGuard<'_, Cached> {
        let DiagramCache(cached) = &self.diagram.ensemble.model.diagrams;
        cached.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The full list or, where that is too long, the likeliest rows at the ensemble's stimuli.
    fn rows(self, exact: &Exact) -> Result<Rows> {
        let stimuli = self.diagram.ensemble.stimuli();
        if let Some((chosen_at, rows)) = &self.cache().rows
            && chosen_at == stimuli
        {
            return Ok(rows.clone());
        }
        let rows = listing::rows(exact, stimuli, &[], Wanted::default())?.rows;
        self.cache().rows = Some((stimuli.to_vec(), rows.clone()));
        Ok(rows)
    }

    /// `Σ_states p_here`: by elimination, as an estimate, or over a list.
    fn exact_sum(self, exact: &Exact) -> Result<MethodMap> {
        let (kind, plane) = (self.diagram.query.kind, &self.diagram.plane);
        if self.diagram.is_eliminated() {
            let (map, note) = sparse::map(&self.diagram.ensemble.model, exact, plane)?;
            let mut found = self.result(map);
            found.notes.extend(note);
            return Ok(found);
        }
        if total::is_estimated(exact.network()) {
            let (map, accuracy) = diagram::estimated(exact, plane, kind)?;
            let mut found = self.result(map);
            found.scope = SumScope::Estimated;
            let note = total::accuracy_note(found.relative_error(), accuracy);
            found.notes.extend(note);
            return Ok(found);
        }
        let rows = self.rows(exact)?;
        Ok(self.summed(diagram::expected(exact, &rows, plane, kind)?, &rows))
    }

    /// The average over realizations.
    fn sampled(self, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let Diagram { query, plane, .. } = self.diagram;
        let spec = SampleSpec {
            kind: query.kind,
            state: query.state.clone(),
            seed: self.sample_plan.seed,
            budget: query.budget,
        };
        let sampler = MapSampler::new(self.diagram.network(), &spec, plane, &job.control)?;
        let entry = job.entry.as_ref();
        let is_begun = entry.is_some_and(|entry| entry.record().is_some());
        if self.sample_plan.is_optional && !is_begun && !sampler.is_in_reach() {
            return Err(Obstacle::SampleOfBounds.into());
        }
        let earlier = job.earlier.as_ref().and_then(|map| map.sums.clone());
        job.sample_and_keep(&sampler, earlier, self.sample_plan, |sums: &MapSums| {
            let mut found = self.searched(sampler.map(sums), sums.is_complete);
            let shortfall = self.sample_plan.shortfall(sums.realizations);
            found.notes.splice(..0, shortfall);
            found.realizations = Some(sums.realizations);
            found.sums = Some(sums.clone());
            found
        })
    }

    fn share(self, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let mapper = ShareMapper::new(self.diagram, self.method, self.networks, &job.control)?;
        if self.method == Method::Exact {
            return Ok(self.result(mapper.exact(&job.control)?));
        }
        let earlier = job.earlier.as_ref().and_then(|map| map.sums.clone());
        job.sample_and_keep(
            &mapper,
            earlier,
            mapper.sample_plan(self.networks),
            |sums: &MapSums| {
                let (map, note) = mapper.sampled(sums);
                let mut found = self.result(map);
                found.notes.extend(note);
                found.realizations = Some(sums.realizations);
                found.sums = Some(sums.clone());
                found
            },
        )
    }

    /// The mean diagram, from boxes that are kept for other planes.
    fn mean(self, rows: &Rows, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let network = self.diagram.network();
        let plan = &self.diagram.query.plan;
        let source = (rows.clone(), plan.seed, plan.probit);
        let known = self.cache().boxes.get(&self.method).cloned();
        let known = known.filter(|known| known.source == source);
        let keep = |boxes, tally, note| {
            let found = Shared::new(FoundBoxes {
                boxes,
                source: source.clone(),
                tally,
                note,
            });
            self.cache().boxes.insert(self.method, found.clone());
            self.map_of_boxes(&found, rows)
        };
        match (self.method, known) {
            (Method::Sampled, known) => {
                let counted = known.as_ref().and_then(|known| known.realizations());
                if let Some(known) = &known {
                    if counted == plan.realizations && job.entry.is_none() {
                        return Ok(self.map_of_boxes(known, rows));
                    }
                    if plan.realizations.is_none_or(|goal| counted <= Some(goal)) {
                        job.show(|| self.map_of_boxes(known, rows));
                    }
                }
                let sampler = MeanBoxes::sampler(network, plan.seed, rows, &job.control)?;
                let goal = self.sample_plan.goal(sampler.cost());
                let earlier = known.filter(|_| counted <= Some(goal));
                let earlier = earlier.and_then(|known| known.tally.clone());
                job.sample_and_keep(&sampler, earlier, self.sample_plan, |tally: &Tally| {
                    let boxes = MeanBoxes::sampled(network, rows, tally);
                    keep(boxes, Some(tally.clone()), None)
                })
            }
            (_, Some(known)) => Ok(self.map_of_boxes(&known, rows)),
            (Method::Gumbel, None) => {
                let any_class =
                    GumbelApproximation::new(network, &network.state_at(0), plan.probit);
                if let Some(obstacle) = any_class.structural_obstacle() {
                    return Err(Obstacle::GumbelLimit(obstacle.to_string()).into());
                }
                let (boxes, lacking) = MeanBoxes::gumbel(network, rows, plan.probit);
                let classes = rows.len();
                let note = Note::GumbelLacksClasses { lacking, classes };
                Ok(keep(boxes, None, Some(note)))
            }
            (_, None) => {
                let exact = Exact::controlled(network, job.control.clone());
                Ok(keep(MeanBoxes::exact(&exact, rows)?, None, None))
            }
        }
    }

    fn map_of_boxes(self, found: &Shared<FoundBoxes>, rows: &Rows) -> MethodMap {
        let (network, plane) = (self.diagram.network(), &self.diagram.plane);
        let mut map = self.summed(found.boxes.map(network, plane), rows);
        let is_partial = map.scope == SumScope::Partial;
        map.regions = found.boxes.regions(network, plane, is_partial);
        map.realizations = found.realizations();
        let shortfall = map
            .realizations
            .and_then(|count| self.sample_plan.shortfall(count));
        map.notes.extend(shortfall.or(found.note.clone()));
        map.boxes = Some(found.clone());
        map
    }
}

impl FoundBoxes {
    fn realizations(&self) -> Option<u64> {
        self.tally.as_ref().map(Tally::realizations)
    }
}
