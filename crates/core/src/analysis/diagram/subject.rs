//! What a diagram shows, and by which method.

use crate::analysis::budget::SamplePlan;
use crate::analysis::model::Model;
use crate::analysis::peaks::has_many_classes;
use crate::analysis::settings::{Method, Quantity};
use crate::analysis::{sparse, total};
use crate::base::error::{Error, Obstacle};
use crate::base::hint::Hint;
use crate::diagram::{Kind, Plane};
use crate::exact::Probit;
use crate::mean_field::MeanField;
use crate::network::{Network, RealizationId, State, Update};
use crate::search::Steps;

/// What a diagram shows.
#[derive(Debug, Clone, PartialEq)]
pub struct DiagramSubject {
    pub kind: Kind,
    /// The state of [`Kind::State`].
    pub state: Option<State>,
    /// The seed of all samples, and the realization of the kinds that show one.
    pub realization: RealizationId,
    /// For the search of each realization, or for an exact sum by elimination.
    pub budget: Steps,
    /// Under which the patterns of [`Kind::Stable`] are stable.
    pub update: Update,
}

impl DiagramSubject {
    /// Whether its exact map of this plane is a sum over all states by elimination.
    pub(super) fn is_eliminated(&self, model: &Model, plane: &Plane) -> bool {
        self.kind == Kind::Expected && sparse::is_map_in_reach(model, plane, self.budget)
    }
}

/// A method that has diagrams, with its parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solver {
    Exact,
    Sampled(SamplePlan),
    Gumbel(Probit),
}

impl Solver {
    pub(super) fn method(self) -> Method {
        match self {
            Self::Exact => Method::Exact,
            Self::Sampled(_) => Method::Sampled,
            Self::Gumbel(_) => Method::Gumbel,
        }
    }
}

impl Method {
    /// The error for a kind of diagram that it never has.
    pub(super) fn lacks(self, kind: Kind) -> Error {
        let other = if kind.has_exact() {
            Self::Exact
        } else {
            Self::Sampled
        };
        Error::from(Obstacle::NoSuchDiagram(self, kind.name())).with_hint(Hint::UseMethod(other))
    }
}

impl Kind {
    /// The default, which agrees with the headline of the network's list.
    pub fn usual(network: &Network) -> Self {
        if has_many_classes(network) && MeanField::suits(network) {
            Self::Stable
        } else {
            Self::Expected
        }
    }

    /// Whether this network has the diagram by the exact method.
    pub fn is_exact_for(self, network: &Network) -> bool {
        if self == Self::Stable {
            return MeanField::check(network).is_ok();
        }
        if self == Self::Cycles {
            return network.has_product_formulas() && network.has_all_pairs();
        }
        let needed = match self {
            Self::State | Self::Expected | Self::Broken => Quantity::PHere,
            _ => Quantity::Means,
        };
        self.has_exact() && Method::Exact.gives(network, needed)
    }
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

impl SumScope {
    /// That of a method's map for one network, unless a search is cut short.
    pub(super) fn of(
        model: &Model,
        subject: &DiagramSubject,
        method: Method,
        plane: &Plane,
    ) -> Self {
        let network = &*model.network;
        let kind = subject.kind;
        match (kind, method) {
            _ if network.listed().is_some() => Self::Whole,
            (_, Method::Exact) if !kind.is_exact_for(network) => Self::Whole,
            (_, Method::Exact) if subject.is_eliminated(model, plane) => Self::Whole,
            (Kind::Expected | Kind::Broken, Method::Exact) if total::is_estimated(network) => {
                Self::Estimated
            }
            (Kind::Expected | Kind::Broken, Method::Exact) | (Kind::Mean, _) => Self::Partial,
            _ => Self::Whole,
        }
    }
}
