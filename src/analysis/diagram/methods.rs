//! The maps of one plane by several methods, and what is known of each.

use super::map::{MapRequest, MethodMap, Routine};
use super::subject::{DiagramSubject, Solver};
use crate::analysis::budget::{Budget, is_left_out};
use crate::analysis::job::Request;
use crate::analysis::model::{Model, Shared};
use crate::analysis::note::Note;
use crate::analysis::settings::{Method, Settings};
use crate::analysis::{listing, total};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::remedy::Remedy;
use crate::diagram::{Kind, Plane};
use crate::exact::Exact;
use crate::network::Rows;

/// How a map stands to the sum over all states.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SumScope {
    /// No list limits it.
    Whole,
    /// It estimates that sum, and its margins are its errors.
    Estimated,
    /// It adds up a partial list, and so is a lower bound.
    Partial,
    /// A search ran out of its budget, so it is a bound.
    CutShort,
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
        let is_only_sampled =
            kind.is_of_one_realization() || (!kind.has_exact() && settings.methods.is_none());
        let methods = if is_only_sampled {
            &[Method::Sampled]
        } else {
            settings.methods()
        };
        let rows = self.rows(methods, control)?;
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

    /// The full list, or a partial one if one of these methods adds it up.
    fn rows(&mut self, methods: &[Method], control: &Control) -> Result<Option<Rows>> {
        let network = &*self.model.network;
        let is_partial = methods
            .iter()
            .any(|&method| self.scope(method) == SumScope::Partial);
        if !is_partial {
            return Ok(network.listed().map(Rows::All));
        }
        let (rows, note) = listing::rows(
            &Exact::controlled(network, control.clone()),
            &self.stimuli,
            &[],
        )?;
        self.notes.extend(note);
        self.notes.push(Note::new(format!(
            "the {} are too many to list, so this diagram is partial: it counts {} of them, and \
                 its sums are lower bounds",
            network.row_noun(),
            rows.len()
        )));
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

    /// Whether every map counts all the states that it is about.
    pub fn is_complete(&self) -> bool {
        self.maps
            .iter()
            .all(|found| self.scope(found.method) == SumScope::Whole)
    }

    /// How much of the network's rows a method's map adds up.
    pub fn scope(&self, method: Method) -> SumScope {
        let network = &self.model.network;
        let found = self.maps.iter().find(|found| found.method == method);
        match (self.subject.kind, method) {
            _ if found.is_some_and(|found| found.exceeded_budget.is_some()) => SumScope::CutShort,
            _ if network.listed().is_some() => SumScope::Whole,
            (Kind::Expected | Kind::Broken, Method::Exact) if total::is_estimated(network) => {
                SumScope::Estimated
            }
            (Kind::Expected | Kind::Broken, Method::Exact) | (Kind::Mean, _) => SumScope::Partial,
            _ => SumScope::Whole,
        }
    }

    /// "at least" or "at most", if a method's map is only a bound.
    pub fn bound(&self, method: Method) -> Option<&'static str> {
        let is_bound = matches!(self.scope(method), SumScope::Partial | SumScope::CutShort);
        is_bound.then(|| self.subject.kind.bound())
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
