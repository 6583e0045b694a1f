//! A list of states or classes, with each method's numbers side by side.
//!
//! ```text
//! compute          the steps of a report
//! sampled_total    the mean number of stationary states in its sample
//! sampling         which of its rows are sampled, and in how many realizations
//! tally            a sample of given rows alone
//! result           the report and its rows
//! ```

mod compute;
mod result;
pub(super) mod sampled_total;
mod sampling;
mod tally;

pub use result::{PermanentRow, Report, Row, SampledRow};
pub use tally::{SampleQuery, StateSample};

use super::plan::Plan;
use crate::analysis::Quantity;
use crate::base::error::{Result, refuse};
use crate::base::method::Method;
use crate::exact::Wanted;
use crate::network::{Network, Readout, State};

/// Asks which states are stationary, and with what probability. The answer is a [`Report`].
///
/// By default it lists all states or classes, the likeliest first, or a partial list of the
/// likeliest where they are too many.
#[derive(Debug, Clone, PartialEq)]
pub struct StatesQuery {
    /// The methods, and the sample.
    pub plan: Plan,
    /// What is computed for each row.
    pub quantities: Vec<Quantity>,
    /// Only these rows, in this order.
    pub states: Vec<State>,
    /// Only so many of the likeliest.
    pub top: Option<usize>,
    /// Only those with at least this `p_here` or, for classes, this expected count.
    pub above: Option<f64>,
    /// States that a partial list must hold too.
    pub including: Vec<State>,
    /// Whether every row of the list is sampled, however long that takes. Otherwise only the
    /// first ones of a slow list are, unless the query chooses its rows.
    pub samples_all: bool,
    /// Cuts the answer to its first rows, and spares the work on the others. Unlike `top`, it
    /// changes no number.
    pub limit: Option<usize>,
    /// Whether to add the totals over all states, and the patterns of large populations.
    pub has_summary: bool,
    /// Whether to add the variance of the number of stationary states.
    pub has_variance: bool,
    /// The summary also has the mean number of stationary states that meet each of these.
    pub readouts: Vec<Readout>,
}

impl Default for StatesQuery {
    fn default() -> Self {
        Self {
            plan: Plan::default(),
            quantities: Quantity::ALL.into(),
            states: Vec::new(),
            top: None,
            above: None,
            including: Vec::new(),
            samples_all: false,
            limit: None,
            has_summary: true,
            has_variance: false,
            readouts: Vec::new(),
        }
    }
}

impl StatesQuery {
    /// Whether it asks for this quantity.
    pub fn wants(&self, quantity: Quantity) -> bool {
        self.quantities.contains(&quantity)
    }

    /// Whether it says which rows to show.
    pub fn chooses_rows(&self) -> bool {
        self.wanted() != Wanted::default() || !self.states.is_empty()
    }

    /// Whether anything is wanted that does not depend on the current stimuli.
    fn wants_box_statistics(&self) -> bool {
        self.wants(Quantity::PAny) || self.wants(Quantity::Means)
    }

    fn wanted(&self) -> Wanted {
        Wanted {
            top: self.top,
            above: self.above,
        }
    }

    /// Whether it asks for a method that can give this quantity.
    fn has(&self, network: &Network, method: Method, quantity: Quantity) -> bool {
        self.plan.uses(method) && method.gives(network, quantity)
    }

    fn check(&self, network: &Network) -> Result<()> {
        network.check_states(self.states.iter().chain(&self.including))?;
        if self
            .above
            .is_some_and(|level| level.is_nan() || level <= 0.0)
        {
            refuse!("`above` must be a number above 0");
        }
        self.plan.check()?;
        self.plan.check_methods(network, &self.quantities)
    }
}

impl Network {
    /// Fails if one of these states belongs to another network.
    pub(super) fn check_states<'s>(
        &self,
        mut states: impl Iterator<Item = &'s State>,
    ) -> Result<()> {
        if states.any(|state| self.state_with(state.counts().to_vec()).is_none()) {
            refuse!("the state belongs to another network");
        }
        Ok(())
    }
}
