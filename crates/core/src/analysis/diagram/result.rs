//! The maps of one plane by several methods, and what is known of each.

use super::map::FoundBoxes;
use super::query::DiagramQuery;
use super::scan::Slices;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::report::sampled_total::is_searchable;
use crate::analysis::{sparse, total};
use crate::base::error::{Error, Result, refuse};
use crate::base::method::Method;
use crate::diagram::{Kind, Map, MapSums, NEGLIGIBLE_SHARE, Plane, Regions};
use crate::network::{Network, RealizationId, State};
use crate::search::Steps;

/// The answer to a [`DiagramQuery`]: the maps of one plane by several methods.
#[derive(Clone)]
pub struct Diagram {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: DiagramQuery,
    /// The axes, with all that the query left open.
    pub plane: Plane,
    /// One for each method that has an answer.
    pub maps: Vec<Shared<MethodMap>>,
    /// The methods that were asked for and have no map, each with the reason.
    pub refusals: Vec<(Method, Error)>,
    /// What a reader should know about the maps.
    pub notes: Vec<Note>,
    /// Over parameters, the stimuli that stay where they are; the others follow the file.
    pub(crate) held: Vec<Option<f64>>,
}

/// One method's values over a plane.
#[derive(Clone)]
pub struct MethodMap {
    /// The method. For [`Kind::Stable`], [`Method::Exact`] stands for the mean-field approximation.
    pub method: Method,
    /// Row by row from the lowest `y`. NaN marks a point without a value.
    pub values: Vec<f64>,
    /// For an average over realizations, how far each value's 95% interval reaches. For an
    /// estimated sum over classes, each value's error.
    pub margins: Option<Vec<f64>>,
    /// The number behind an average over realizations; the least, if it differs among points.
    pub realizations: Option<u64>,
    /// Whether the values count all states.
    pub scope: SumScope,
    /// Of a mean diagram over two stimuli, which states are where.
    pub regions: Option<Regions>,
    /// Over parameters, what it is made of.
    pub slices: Option<Slices>,
    pub(super) notes: Vec<Note>,
    /// The length of the partial list that it adds up.
    pub(super) partial_rows: Option<usize>,
    /// The budget that a search ran out of.
    pub(super) exceeded_budget: Option<Steps>,
    pub(super) boxes: Option<Shared<FoundBoxes>>,
    pub(super) sums: Option<MapSums>,
}

/// How a map stands to the sum over all states, from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SumScope {
    /// No list limits it.
    Whole,
    /// It estimates that sum, and its margins are its errors.
    Estimated,
    /// It adds up a partial list, and so is a lower bound.
    Partial,
    /// A search ran out of its budget, or had only some starts, so it is a bound.
    CutShort,
}

impl MethodMap {
    pub(super) fn new(method: Method, Map { values, margins }: Map) -> Self {
        Self {
            method,
            values,
            margins,
            realizations: None,
            scope: SumScope::Whole,
            regions: None,
            slices: None,
            notes: Vec::new(),
            partial_rows: None,
            exceeded_budget: None,
            boxes: None,
            sums: None,
        }
    }

    /// The largest margin as a share of its value, apart from negligible margins.
    pub fn relative_error(&self) -> f64 {
        let pairs = self.values.iter().zip(self.margins.iter().flatten());
        pairs
            .filter(|(_, error)| **error > NEGLIGIBLE_SHARE)
            .map(|(value, error)| error / value)
            .fold(0.0, f64::max)
    }
}

impl Diagram {
    /// Checks a query and chooses its axes, but computes no map.
    pub fn new(ensemble: &Ensemble, query: &DiagramQuery) -> Result<Self> {
        let network = ensemble.network();
        if query.state.is_some() != (query.kind == Kind::State) {
            refuse!("the `state` diagram needs a state, and no other kind takes one");
        }
        if query.readout.is_some() != (query.kind == Kind::Share) {
            refuse!("the `share` diagram needs a readout, and no other kind takes one");
        }
        if query.kind == Kind::Likelihood && !network.is_conditioned() {
            refuse!("the `likelihood` diagram needs a state or a path that is given");
        }
        if let Some(state) = &query.state {
            network.check_state(state)?;
        }
        let mut held = network.moved_stimuli(ensemble.stimuli());
        for name in &query.held {
            let stimulus = network.stimulus_index(name)?;
            held[stimulus] = Some(ensemble.stimuli()[stimulus]);
        }
        Ok(Self {
            ensemble: ensemble.clone(),
            query: query.clone(),
            plane: query.plane(ensemble)?,
            maps: Vec::new(),
            refusals: Vec::new(),
            notes: Vec::new(),
            held,
        })
    }

    /// The network of its ensemble.
    pub fn network(&self) -> &Network {
        self.ensemble.network()
    }

    /// A method's map, if it has one.
    pub fn map(&self, method: Method) -> Option<&Shared<MethodMap>> {
        self.maps.iter().find(|map| map.method == method)
    }

    /// The realization of the kinds that show one.
    pub fn realization(&self) -> RealizationId {
        RealizationId {
            seed: self.query.plan.seed,
            number: self.query.realization,
        }
    }

    /// The number of realizations behind its average, if it has one.
    pub fn realizations(&self) -> Option<u64> {
        self.maps.iter().find_map(|map| map.realizations)
    }

    /// The stimuli that have one value all over the plane.
    pub fn fixed_stimuli(&self) -> impl Iterator<Item = (usize, f64)> {
        let follows = |stimulus: usize| {
            self.plane.has_parameter()
                && self.held[stimulus].is_none()
                && self.network().stimuli()[stimulus].has_parameters
        };
        self.plane
            .fixed()
            .filter(move |&(stimulus, _)| !follows(stimulus))
    }

    /// In a mean diagram over stimuli, the states whose boxes hold these stimuli, by the first map.
    pub fn states_at(&self, stimuli: &[f64]) -> Option<impl Iterator<Item = &State> + use<'_>> {
        let found = self.maps.first()?.boxes.as_ref()?;
        let boxes = found.boxes.at(self.network(), stimuli);
        Some(boxes.map(|one| &one.state))
    }

    /// Whether every map counts all the states that it is about.
    pub fn is_complete(&self) -> bool {
        self.maps.iter().all(|map| map.scope == SumScope::Whole)
    }

    /// The scope of a method's map or, until it has one, the scope that it is to have.
    pub fn scope(&self, method: Method) -> SumScope {
        let (network, kind) = (self.network(), self.query.kind);
        if let Some(map) = self.map(method) {
            return map.scope;
        }
        match (kind, method) {
            _ if network.listed().is_some() => SumScope::Whole,
            (_, Method::Exact) if !kind.applies(method, network) => SumScope::Whole,
            (_, Method::Exact) if self.is_eliminated() => SumScope::Whole,
            (Kind::Expected | Kind::Broken, Method::Exact) if total::is_estimated(network) => {
                SumScope::Estimated
            }
            (Kind::Expected | Kind::Broken, Method::Exact) | (Kind::Mean, _) => SumScope::Partial,
            _ => SumScope::Whole,
        }
    }

    /// "at least" or "at most", if a method's map is only a bound.
    pub fn bound(&self, method: Method) -> Option<&'static str> {
        (self.scope(method) >= SumScope::Partial).then(|| self.query.kind.bound())
    }

    /// Whether the exact mean number of stationary states would be only a bound, where a sample
    /// can give all of it.
    pub fn prefers_sample(&self) -> bool {
        self.query.kind == Kind::Expected
            && self.scope(Method::Exact) == SumScope::Partial
            && is_searchable(self.network())
    }

    /// Whether its exact map is a sum over all states by elimination.
    pub(super) fn is_eliminated(&self) -> bool {
        self.query.kind == Kind::Expected
            && sparse::is_map_in_reach(&self.ensemble.model, &self.plane, self.query.budget)
    }
}
