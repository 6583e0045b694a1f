//! The ensemble given what was observed.
//!
//! That a state steps to another is one inequality on each row of weights. So the rows are still
//! independent, and each is drawn from its own law given its inequalities.
//!
//! ```text
//! sampler       how each kind of row is drawn
//! chain  table  a Markov chain for rare rows; all rows that fit, where they are few
//! row           one neuron's possible inputs, and what the steps demand of them
//! steps         the observations as single steps
//! ```

mod chain;
mod row;
mod sampler;
mod steps;
mod table;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub(crate) use row::RowLaw;
use sampler::Sampler;
pub(crate) use steps::{Step, Steps};

use super::builder::tree::{Table, Value};
use super::dependent::DependentDraw;
use super::draw::Synapse;
use super::{Network, RealizationId, State};
use crate::base::error::{Result, refuse};

/// Something that was observed, at some stimuli and before any clamp or cut.
#[derive(Debug, Clone, PartialEq)]
pub struct Given {
    /// As [`Network::state`] reads them. One state is stationary. Of several, a synchronous step
    /// leads from each to the next.
    pub states: Vec<String>,
    /// In the order of [`Network::stimulus_names`].
    pub stimuli: Vec<f64>,
}

/// The probability of all that is given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Likelihood {
    /// Its logarithm.
    pub ln: f64,
    /// At 95%, or as wide as the error of an exact one.
    pub ln_interval: [f64; 2],
    /// Whether no row was sampled for it.
    pub is_exact: bool,
}

/// All that is given, and how to draw from it.
#[derive(Debug)]
pub(crate) struct Conditions {
    pub given: Vec<Given>,
    pub steps: Steps,
    /// One for each of the steps' kinds of row.
    samplers: Vec<Sampler>,
    /// Roughly the number of weights that a realization draws, with those that it throws away.
    work: f64,
    pub likelihood: OnceLock<Likelihood>,
}

impl fmt::Display for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "given {}", self.states.join("/"))
    }
}

impl Given {
    /// As a `[[given]]` table.
    pub(super) fn to_table(&self, network: &Network) -> Table {
        let mut table = Table::default();
        match &self.states[..] {
            [state] => table.set("state", state.as_str().into()),
            path => table.set("path", Value::texts(path)),
        }
        for (name, &value) in network.stimulus_names().zip(&self.stimuli) {
            table.set_within("stimuli", name, toml::Value::from(value).into());
        }
        table
    }
}

impl Network {
    /// The observations that all its realizations agree with.
    pub fn given(&self) -> &[Given] {
        self.conditions
            .as_ref()
            .map_or(&[], |conditions| &conditions.given)
    }

    pub(crate) fn conditions(&self) -> Option<&Conditions> {
        self.conditions.as_deref()
    }

    /// Whether anything is given.
    pub fn is_conditioned(&self) -> bool {
        self.conditions.is_some()
    }

    /// Whether any rows are so rare that a Markov chain draws them, which is not exact.
    pub fn is_drawn_by_chains(&self) -> bool {
        let mut samplers = self
            .conditions()
            .into_iter()
            .flat_map(|conditions| &conditions.samplers);
        samplers.any(|sampler| matches!(sampler, Sampler::Chain { .. }))
    }

    /// The network as it was observed, with nothing given. It keeps a row for each state.
    pub(crate) fn prior(&self) -> Self {
        Self {
            conditions: None,
            ..self.unchanged().clone()
        }
    }

    /// Whether single states have an exact `p_here` under what is given: one step, of independent
    /// weights that nothing has changed since.
    pub(crate) fn has_one_given_step(&self) -> bool {
        let is_one = self
            .conditions()
            .is_some_and(|conditions| conditions.steps.list.len() == 1);
        is_one && !self.has_indegrees() && Arc::ptr_eq(&self.wiring, &self.unchanged().wiring)
    }

    /// The states that are given as stationary, with any clamps.
    pub(crate) fn given_states(&self) -> impl Iterator<Item = State> {
        let steps = self
            .conditions()
            .into_iter()
            .flat_map(|conditions| &conditions.steps.list);
        steps.filter(|step| step.from == step.to).map(|step| {
            let mut active = step.from.clone();
            self.apply_clamps(&mut active);
            self.state_of(&active)
        })
    }

    /// The number of weights that conditions make a realization draw, or 0 without any.
    pub(crate) fn conditioning_work(&self) -> f64 {
        self.conditions().map_or(0.0, |conditions| conditions.work)
    }

    /// Conditions a network that has no changes on just these observations.
    pub(super) fn condition(&mut self, given: Vec<Given>) -> Result<()> {
        self.conditions = None;
        if given.is_empty() {
            return Ok(());
        }
        if self.couplings().len() > 0 {
            refuse!(
                "nothing can be given where `correlation` or `reciprocity` couples a pair's two \
                 directions, since rows of weights are drawn one by one"
            );
        }
        let steps = Steps::new(self, &given)?;
        let (samplers, work) = Sampler::all(self, &steps)?;
        self.conditions = Some(Arc::new(Conditions {
            given,
            steps,
            samplers,
            work,
            likelihood: OnceLock::new(),
        }));
        self.derive_from_wiring();
        Ok(())
    }

    /// Draws a realization, row by row. A random threshold comes as one more source, after the last
    /// neuron.
    pub(super) fn draw_given(
        &self,
        conditions: &Conditions,
        id: RealizationId,
        store: &mut dyn FnMut(Synapse),
    ) {
        let mut draw = DependentDraw::new(self, id);
        let mut work = sampler::Workspace::default();
        for (target, &kind) in conditions.steps.kind_of.iter().enumerate() {
            let law = RowLaw::new(self, &conditions.steps, kind as usize);
            conditions.samplers[kind as usize].draw(&law, target, &mut draw, &mut work);
            work.row.iter().copied().for_each(&mut *store);
        }
    }
}
