//! What the user asks for: the stimuli, the sample, the methods, and the rows.

use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::budget::{Budget, SamplePlan};
use crate::base::error::{Error, Result};
pub use crate::base::method::Method;
use crate::exact::{Probit, Wanted};
use crate::network::{Guarantee, Network, State, Update};

impl Method {
    /// Whether the dependence among a network's weights leaves it this quantity.
    pub fn gives(self, network: &Network, quantity: Quantity) -> bool {
        match (self, quantity) {
            (Self::Sampled | Self::Gumbel, _) => true,
            (Self::Exact, Quantity::PHere) => network.has_exact_p_here(),
            (Self::Exact | Self::Permanent, _) => network.has_product_formulas(),
        }
    }

    /// Why it does not give them all. The Gumbel limit has reasons of its own for each row.
    pub fn obstacle(self, network: &Network) -> Option<Error> {
        let subject = match self {
            Self::Sampled | Self::Gumbel => return None,
            Self::Exact if network.has_exact_p_here() => "apart from p_here, the exact method",
            Self::Exact => "the exact method",
            Self::Permanent => "the permanent method",
        };
        network.require(&Guarantee::PRODUCT_FORMULAS, subject).err()
    }
}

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
    pub const ALL: [Self; 3] = [Self::PHere, Self::PAny, Self::Means];

    pub fn name(self) -> &'static str {
        match self {
            Self::PHere => "p_here",
            Self::PAny => "p_any",
            Self::Means => "means",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    /// By expected count, which for a state is `p_here`.
    #[default]
    Expected,
    /// By `p_here`, which for a class is the probability of each of its states.
    PHere,
    PAny,
    State,
}

/// One of several equal shares of the realizations, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const MAX: u32 = 1_000_000;

    pub fn of(self, realizations: u64) -> Range<u64> {
        let border = |index: u32| {
            (u128::from(realizations) * u128::from(index) / u128::from(self.count)) as u64
        };
        border(self.index)..border(self.index + 1)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((index, count)) = text.split_once('/')
            && let (Ok(index), Ok(count)) = (index.parse(), count.parse())
            && index < count
            && count <= Self::MAX
        {
            return Ok(Self { index, count });
        }
        Err(format!(
            "write I/N with I from 0 to N - 1 and N at most {}, as in 0/4",
            Self::MAX
        ))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub stimuli: Vec<f64>,
    pub seed: u64,
    /// `None` leaves the number to the [`Budget`].
    pub realizations: Option<u64>,
    /// `None` is exact and sampled, the latter as far as it is affordable.
    pub methods: Option<Vec<Method>>,
    pub quantities: Vec<Quantity>,
    /// The rows, in this order; all rows if there are none.
    pub states: Vec<State>,
    pub top: Option<usize>,
    /// The least `p_here` of a row or, for a class, its least expected count.
    pub above: Option<f64>,
    pub probit: Probit,
    /// In place of the network's own rule.
    pub update: Option<Update>,
}

impl Settings {
    pub fn new(stimuli: Vec<f64>) -> Self {
        Self {
            stimuli,
            seed: 0,
            realizations: None,
            methods: None,
            quantities: Quantity::ALL.into(),
            states: Vec::new(),
            top: None,
            above: None,
            probit: Probit::Exact,
            update: None,
        }
    }

    /// The realizations to sample. Where the user has named no methods, `is_check` says that exact
    /// values stand beside them, so that sampling is kept brief, or left out where it cannot be.
    pub fn sample_plan(&self, budget: Budget, is_check: bool) -> SamplePlan {
        let is_optional = is_check && self.methods.is_none();
        let budget = if is_optional && budget == Budget::BATCH {
            Budget::CHECK
        } else {
            budget
        };
        SamplePlan {
            seed: self.seed,
            realizations: self.realizations,
            budget,
            is_optional,
        }
    }

    pub fn plan(&self) -> super::Plan {
        super::Plan {
            methods: self.methods.clone(),
            seed: self.seed,
            realizations: self.realizations,
            budget: Budget::BATCH,
            probit: self.probit,
        }
    }

    /// The report that they ask for.
    pub fn states_query(&self) -> super::StatesQuery {
        super::StatesQuery {
            plan: self.plan(),
            quantities: self.quantities.clone(),
            states: self.states.clone(),
            top: self.top,
            above: self.above,
            ..super::StatesQuery::default()
        }
    }

    pub fn update(&self, network: &Network) -> Update {
        self.update.unwrap_or(network.update())
    }

    pub fn wanted(&self) -> Wanted {
        Wanted {
            top: self.top,
            above: self.above,
        }
    }

    /// Whether the user has said which rows to show.
    pub fn chooses_rows(&self) -> bool {
        self.wanted() != Wanted::default() || !self.states.is_empty()
    }

    pub fn methods(&self) -> &[Method] {
        self.methods.as_deref().unwrap_or(&Method::DEFAULT)
    }

    pub fn uses(&self, method: Method) -> bool {
        self.methods().contains(&method)
    }

    pub fn wants(&self, quantity: Quantity) -> bool {
        self.quantities.contains(&quantity)
    }

    /// Whether anything is wanted that does not depend on the current stimuli.
    pub fn wants_box_statistics(&self) -> bool {
        self.wants(Quantity::PAny) || self.wants(Quantity::Means)
    }
}
