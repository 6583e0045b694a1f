//! Which methods answer a query, and how large their sample is.

use serde::{Deserialize, Serialize};

use super::budget::{Budget, SamplePlan};
use super::note::Note;
use crate::base::error::{Error, Obstacle, Result, refuse};
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::base::number::grouped;
use crate::exact::{GumbelApproximation, Probit};
use crate::network::{Guarantee, Network};
use crate::sampling::MAX_REALIZATIONS;

/// Which methods answer a query, and how large their sample is. What is sampled depends on nothing
/// but the ensemble, the query and its plan.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    /// `None` is exact and sampled, the latter as far as it is quick.
    pub methods: Option<Vec<Method>>,
    /// With a realization's number, it fixes all of its weights.
    pub seed: u64,
    /// `None` leaves the number to the budget.
    pub realizations: Option<u64>,
    /// How much is sampled where no number is given, and how much is refused.
    pub budget: Budget,
    /// The normal quantiles of the Gumbel limit.
    pub probit: Probit,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            methods: None,
            seed: 0,
            realizations: None,
            budget: Budget::BATCH,
            probit: Probit::Exact,
        }
    }
}

impl Plan {
    /// The exact method alone.
    pub fn exact() -> Self {
        Self {
            methods: Some(vec![Method::Exact]),
            ..Self::default()
        }
    }

    /// A sample of so many realizations alone.
    pub fn sampled(realizations: u64) -> Self {
        Self {
            methods: Some(vec![Method::Sampled]),
            realizations: Some(realizations),
            ..Self::default()
        }
    }

    /// The methods that are named, or else the default ones.
    pub fn methods(&self) -> &[Method] {
        self.methods.as_deref().unwrap_or(&Method::DEFAULT)
    }

    /// Whether a method is among [`Self::methods`].
    pub fn uses(&self, method: Method) -> bool {
        self.methods().contains(&method)
    }

    /// The realizations to sample. Where no methods are named, `is_check` says that exact values
    /// stand beside them, so that sampling is kept brief, or left out where it cannot be.
    pub(crate) fn sample_plan(&self, is_check: bool) -> SamplePlan {
        let is_optional = is_check && self.methods.is_none();
        let budget = if is_optional && self.budget == Budget::BATCH {
            Budget::CHECK
        } else {
            self.budget
        };
        SamplePlan {
            seed: self.seed,
            realizations: self.realizations,
            budget,
            is_optional,
        }
    }

    /// Fails if the number of realizations is out of range.
    pub(crate) fn check(&self) -> Result<()> {
        if !matches!(self.realizations, None | Some(1..=MAX_REALIZATIONS)) {
            let most = grouped(MAX_REALIZATIONS);
            refuse!("the number of realizations must be from 1 to {most}");
        }
        Ok(())
    }

    /// Whether it is an `earlier` plan, or the same with a larger number of realizations.
    pub(crate) fn extends(&self, earlier: &Self) -> bool {
        let numbers = self.realizations.zip(earlier.realizations);
        let mut lowered = self.clone();
        if numbers.is_some_and(|(now, before)| now > before) {
            lowered.realizations = earlier.realizations;
        }
        lowered == *earlier
    }

    /// Fails if none of the methods gives any of these quantities for this network.
    pub(crate) fn check_methods(&self, network: &Network, quantities: &[Quantity]) -> Result<()> {
        let obstacle = |method: Method| {
            if method == Method::Gumbel {
                let reason = GumbelApproximation::general_obstacle(network)?;
                return Some(Error::from(Obstacle::GumbelLimit(reason.to_string())));
            }
            let gives_any = quantities.iter().any(|&one| method.gives(network, one));
            method.obstacle(network).filter(|_| !gives_any)
        };
        let obstacles: Option<Vec<Error>> = self.methods().iter().copied().map(obstacle).collect();
        match obstacles.into_iter().flatten().next() {
            Some(first) => Err(first.with_hint(Hint::UseMethod(Method::Sampled))),
            None => Ok(()),
        }
    }

    /// Says which of the methods lack some of these quantities, and why.
    pub(crate) fn obstacle_notes(&self, network: &Network, quantities: &[Quantity]) -> Vec<Note> {
        let lacks_some =
            |method: &&Method| quantities.iter().any(|&one| !method.gives(network, one));
        let lacking = self.methods().iter().filter(lacks_some);
        lacking
            .filter_map(|method| method.obstacle(network))
            .map(Note::Omitted)
            .collect()
    }
}

impl Method {
    /// Whether the dependence among a network's weights leaves it this quantity.
    pub fn gives(self, network: &Network, quantity: Quantity) -> bool {
        match (self, quantity) {
            (Self::Sampled | Self::Gumbel, _) => true,
            (Self::Exact, Quantity::PHere) => {
                network.has_exact_p_here() || network.has_one_given_step()
            }
            (Self::Exact | Self::Permanent, _) => network.has_product_formulas(),
        }
    }

    /// Why it does not give them all. The Gumbel limit has reasons of its own for each row.
    pub fn obstacle(self, network: &Network) -> Option<Error> {
        let subject = match self {
            Self::Sampled | Self::Gumbel => return None,
            Self::Exact if self.gives(network, Quantity::PHere) => {
                "apart from p_here, the exact method"
            }
            Self::Exact => "the exact method",
            Self::Permanent => "the permanent method",
        };
        network.require(&Guarantee::PRODUCT_FORMULAS, subject).err()
    }
}

/// What a report can compute for each row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// The probability of being stationary at the current stimuli
    PHere,
    /// The probability of being stationary for some stimuli
    PAny,
    /// The means of the bifurcation points
    Means,
}

impl Quantity {
    /// In the order of a report's columns.
    pub const ALL: [Self; 3] = [Self::PHere, Self::PAny, Self::Means];

    /// As options and JSON spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::PHere => "p_here",
            Self::PAny => "p_any",
            Self::Means => "means",
        }
    }
}
