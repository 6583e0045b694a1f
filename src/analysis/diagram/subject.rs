//! What a diagram shows, and by which method.

use crate::analysis::budget::Quota;
use crate::diagram::Kind;
use crate::exact::Probit;
use crate::network::{RealizationId, State};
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
