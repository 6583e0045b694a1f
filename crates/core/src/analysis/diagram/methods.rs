//! The maps of one plane by several methods, and what is known of each.

use super::map::{MapRequest, MethodMap, Routine};
use super::scan::Scan;
use super::subject::{DiagramSubject, Solver, SumScope};
use crate::analysis::budget::{Budget, SamplePlan};
use crate::analysis::job::Request;
use crate::analysis::listing;
use crate::analysis::model::{Model, Shared};
use crate::analysis::note::Note;
use crate::analysis::report::sampled_total::is_searchable;
use crate::analysis::settings::{Method, Settings};
use crate::analysis::survey::Ledger;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::diagram::{Kind, Plane};
use crate::exact::{Exact, Wanted};
use crate::network::Rows;

/// The maps of one plane by several methods.
#[derive(Clone)]
pub struct Diagram {
    pub model: Shared<Model>,
    pub subject: DiagramSubject,
    pub plane: Plane,
    /// The current value of every stimulus.
    pub stimuli: Vec<f64>,
    /// Over parameters, the stimuli that stay where they are; the others follow the file.
    pub held: Vec<Option<f64>>,
    /// See [`Scan::rounds_sizes`].
    pub rounds_sizes: bool,
    /// Whether it is drawn on a logarithmic scale.
    pub is_logarithmic: bool,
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
            held: model.network.moved_stimuli(stimuli),
            rounds_sizes: false,
            is_logarithmic: false,
            maps: Vec::new(),
            refusals: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Adds a map, or the reason why there is none, for each method of the settings. Sampled
    /// sums go to the ledger.
    pub fn compute(
        &mut self,
        settings: &Settings,
        ledger: &Ledger,
        control: &Control,
    ) -> Result<()> {
        let kind = self.subject.kind;
        let is_exact = kind.is_exact_for(&self.model.network);
        let mut sample_plan = settings.sample_plan(Budget::BATCH, is_exact);
        let mut methods = match &settings.methods {
            _ if kind.is_of_one_realization() => &[Method::Sampled],
            None if !kind.has_exact() => &[Method::Sampled],
            None if !kind.has_sampled() => &[Method::Exact],
            _ => settings.methods(),
        };
        if settings.methods.is_none() && self.prefers_sample() {
            sample_plan.budget = Budget::STAND_IN;
            let sampled = self.map(
                Method::Sampled,
                settings,
                sample_plan,
                None,
                ledger,
                control,
            );
            self.add(Method::Sampled, sampled)?;
            if self
                .maps
                .iter()
                .any(|found| found.exceeded_budget.is_none())
            {
                self.notes.push(Note::ExactBoundLeftOut);
                return Ok(());
            }
            methods = &[Method::Exact];
        }
        let rows = self.rows(methods, control)?;
        for &method in methods {
            let map = self.map(
                method,
                settings,
                sample_plan,
                rows.as_ref(),
                ledger,
                control,
            );
            self.add(method, map)?;
        }
        Ok(())
    }

    /// Whether the exact mean number of stationary states would be only a bound, where a sample
    /// can give all of it.
    pub fn prefers_sample(&self) -> bool {
        let scope = SumScope::of(&self.model, &self.subject, Method::Exact, &self.plane);
        self.subject.kind == Kind::Expected
            && scope == SumScope::Partial
            && is_searchable(&self.model.network)
    }

    /// Takes in a method's map with its notes, or the reason why it has none.
    fn add(&mut self, method: Method, map: Result<MethodMap>) -> Result<()> {
        match map {
            Ok(map) => {
                self.notes.extend(map.notes.iter().cloned());
                if map.map.values.contains(&f64::INFINITY) {
                    self.notes.push(Note::Overflow);
                }
                self.notes
                    .extend(map.exceeded_budget.map(Note::SearchCutShort));
                self.maps.push(Shared::new(map));
            }
            Err(error) if error.rules_out_method() => self.refusals.push((method, error)),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The full list, or a partial one if one of these methods adds it up.
    fn rows(&mut self, methods: &[Method], control: &Control) -> Result<Option<Rows>> {
        let network = &*self.model.network;
        let is_partial = |&method: &Method| {
            SumScope::of(&self.model, &self.subject, method, &self.plane) == SumScope::Partial
        };
        let is_partial = methods.iter().any(is_partial) && !self.plane.has_parameter();
        if !is_partial {
            return Ok(network.listed().map(Rows::All));
        }
        let exact = Exact::controlled(network, control.clone());
        let rows = listing::rows(&exact, &self.stimuli, &[], Wanted::default())?.rows;
        self.notes.push(Note::PartialDiagram {
            rows: rows.len(),
            noun: network.row_noun(),
        });
        Ok(Some(rows))
    }

    fn map(
        &self,
        method: Method,
        settings: &Settings,
        sample_plan: SamplePlan,
        rows: Option<&Rows>,
        ledger: &Ledger,
        control: &Control,
    ) -> Result<MethodMap> {
        let kind = self.subject.kind;
        let solver = match method {
            Method::Exact => Some(Solver::Exact),
            Method::Sampled => Some(Solver::Sampled(sample_plan)),
            Method::Gumbel => Some(Solver::Gumbel(settings.probit)),
            Method::Permanent => None,
        };
        let routine = solver.and_then(|solver| self.routine(solver, rows));
        let routine = routine.ok_or_else(|| method.lacks(kind))?;
        let request = MapRequest {
            model: self.model.clone(),
            plane: self.plane.clone(),
            routine,
        };
        ledger.keeping(request).answer(control)
    }

    /// See [`Routine::choose`].
    pub fn routine(&self, solver: Solver, rows: Option<&Rows>) -> Option<Routine> {
        if !self.plane.has_parameter() {
            return Routine::choose(&self.model, &self.subject, solver, rows, &self.plane);
        }
        // Where a stimulus on an axis stands now changes no map.
        let mut held = self.held.clone();
        for axis in self.plane.axes() {
            if let Some(value) = held.get_mut(axis.variable) {
                *value = None;
            }
        }
        Some(Routine::OverParameters(Scan {
            subject: self.subject.clone(),
            solver,
            held,
            rounds_sizes: self.rounds_sizes,
        }))
    }

    /// The stimuli that have one value all over the plane.
    pub fn fixed_stimuli(&self) -> impl Iterator<Item = (usize, f64)> {
        let follows = |stimulus: usize| {
            self.plane.has_parameter()
                && self.held[stimulus].is_none()
                && self.model.network.stimuli()[stimulus].has_parameters
        };
        self.plane
            .fixed()
            .filter(move |&(stimulus, _)| !follows(stimulus))
    }

    /// Whether every map counts all the states that it is about.
    pub fn is_complete(&self) -> bool {
        self.maps
            .iter()
            .all(|found| self.scope(found.method) == SumScope::Whole)
    }

    /// How much of the network's rows a method's map adds up.
    pub fn scope(&self, method: Method) -> SumScope {
        match self.maps.iter().find(|found| found.method == method) {
            Some(found) if found.exceeded_budget.is_some() => SumScope::CutShort,
            Some(found) => found.scope,
            None => SumScope::of(&self.model, &self.subject, method, &self.plane),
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
            .rposition(|(_, error)| !error.is_sample_left_out())?;
        Some(self.refusals.remove(last).1)
    }
}
