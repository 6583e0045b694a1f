//! The question what each clamp or cut changes.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::result::{Effect, Screen, Value};
use super::trials::{Each, Trial, trials};
use super::{following, stationary};
use crate::analysis::budget::SamplePlan;
use crate::analysis::{Ensemble, Job, Plan, Query};
use crate::base::error::{Error, Result, refuse};
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::base::number::{duration, grouped};
use crate::base::parallel;
use crate::network::{Network, Pattern, Protocol, Readout};

/// A screen that takes more nanoseconds than this is refused, unless its sample is asked for.
const MAX_UNASKED_COST: f64 = 3e11;
/// That cost is of at least so many units, since fewer tell no effect from chance.
const USEFUL_SAMPLE: u64 = 100;

/// What a screen measures. It is part of the snapshot format.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// The total variation distance between the shares with and without the change, over the neurons
    /// that it does not clamp.
    #[default]
    Shift,
    /// The long-run share of a readout.
    Share(Readout),
    /// That of a state, in which each clamped neuron has its value.
    ShareOfState(String),
    /// The mean number of stationary states.
    States,
    /// That of those which meet a readout.
    StatesWith(Readout),
    /// The probability that a state is stationary.
    PHere(String),
}

impl Measure {
    /// As options and JSON spell it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Shift => "shift",
            Self::Share(_) | Self::ShareOfState(_) => "share",
            Self::States | Self::StatesWith(_) => "states",
            Self::PHere(_) => "p_here",
        }
    }

    /// Whether it follows activity in time, and so depends on the protocol and the update rule.
    pub fn follows_activity(&self) -> bool {
        matches!(self, Self::Shift | Self::Share(_) | Self::ShareOfState(_))
    }

    /// The state that it names.
    pub fn state(&self) -> Option<&str> {
        match self {
            Self::ShareOfState(state) | Self::PHere(state) => Some(state),
            _ => None,
        }
    }

    /// The readout that it names.
    pub fn readout(&self) -> Option<&Readout> {
        match self {
            Self::Share(readout) | Self::StatesWith(readout) => Some(readout),
            _ => None,
        }
    }

    /// The condition of its readout, which is empty without one.
    pub(super) fn pattern(&self, network: &Network) -> Result<Pattern> {
        self.readout()
            .map_or(Ok(Pattern::default()), |readout| readout.pattern(network))
    }
}

/// Asks for the effect of each clamp or cut on a measure. The answer is a [`Screen`].
#[derive(Debug, Clone, PartialEq)]
pub struct ScreenQuery {
    /// The kinds of change. The default is to clamp each neuron off, and on.
    pub each: Vec<Each>,
    /// Whether to try each pair of these changes, in place of each alone.
    pub pairs: bool,
    /// Only these neurons, as [`Network::select`] reads them, and the connections among them.
    pub among: Option<String>,
    /// What is compared.
    pub measure: Measure,
    /// The starts, the pulses and the noise of a share or a shift.
    pub protocol: Protocol,
    /// The method, and the sample.
    pub plan: Plan,
}

impl Default for ScreenQuery {
    fn default() -> Self {
        Self {
            each: vec![Each::Off, Each::On],
            pairs: false,
            among: None,
            measure: Measure::Shift,
            protocol: Protocol::default(),
            plan: Plan::default(),
        }
    }
}

impl ScreenQuery {
    /// The same with all that it leaves to a network's file.
    pub fn on(&self, ensemble: &Ensemble) -> Self {
        let network = ensemble.network();
        let mut query = self.clone();
        if self.measure.follows_activity() {
            query.protocol = Protocol {
                time: None,
                ..self.protocol.on(network)
            };
            query
                .protocol
                .count_starts_as(&mut query.plan.realizations, network);
        }
        query
    }

    /// Fails if it does not fit an ensemble. That measures nothing.
    pub fn check(&self, ensemble: &Ensemble) -> Result<()> {
        self.on(ensemble).trials(ensemble.network()).map(drop)
    }

    /// Whether it would sample nothing.
    pub fn is_exact(&self, ensemble: &Ensemble) -> Result<bool> {
        self.with_screening(ensemble, |screening| {
            if self.measure.follows_activity() {
                following::is_exact(screening)
            } else {
                stationary::is_exact(screening)
            }
        })
    }

    fn trials(&self, network: &Network) -> Result<Vec<Trial>> {
        self.plan.check()?;
        if !matches!(
            self.plan.methods.as_deref(),
            None | Some([Method::Exact | Method::Sampled])
        ) {
            refuse!("a screen takes one method at a time: exact or sampled");
        }
        if !self.measure.follows_activity() && self.protocol != Protocol::default() {
            refuse!("stationary states do not depend on starts, pulses or noise; leave those out");
        }
        if !self.measure.follows_activity()
            && self.plan.realizations.is_some()
            && !self.plan.uses(Method::Sampled)
        {
            refuse!("the exact method samples no realizations; leave out their number");
        }
        self.protocol.check(network)?;
        let named = [self.protocol.start(), self.measure.state()]
            .into_iter()
            .flatten();
        let states: Vec<_> = named
            .map(|state| network.parse_neurons(state))
            .collect::<Result<_>>()?;
        let alone = Vec::from_iter(self.measure.pattern(network)?.named_neurons());
        let mut trials = trials(network, self, |neuron| {
            let values = Vec::from_iter(states.iter().map(|state| state[neuron]));
            (values, alone.contains(&neuron).then_some(neuron))
        })?;
        let measured = self.measure.state().and(states.last());
        let is_of_measure = |(neuron, active): (usize, bool)| {
            alone.contains(&neuron) || measured.is_some_and(|state| state[neuron] != active)
        };
        for trial in &mut trials {
            let clamps_measure = trial.clamps().any(is_of_measure);
            trial.clamps_measure = clamps_measure;
        }
        Ok(trials)
    }

    /// Sets the screen up, and does something with it.
    fn with_screening<T>(
        &self,
        ensemble: &Ensemble,
        work: impl FnOnce(Screening) -> Result<T>,
    ) -> Result<T> {
        let query = &self.on(ensemble);
        let trials = &query.trials(ensemble.network())?.into();
        work(Screening {
            ensemble,
            query,
            trials,
        })
    }
}

impl Query for ScreenQuery {
    type Answer = Screen;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Screen>) -> Result<Screen> {
        self.with_screening(ensemble, |screening| {
            if self.measure.follows_activity() {
                following::run(screening, job)
            } else {
                stationary::run(screening, job)
            }
        })
    }
}

/// A screen under way.
#[derive(Clone, Copy)]
pub(super) struct Screening<'a> {
    pub ensemble: &'a Ensemble,
    pub query: &'a ScreenQuery,
    pub trials: &'a Arc<[Trial]>,
}

impl<'a> Screening<'a> {
    pub fn network(self) -> &'a Network {
        self.ensemble.network()
    }

    pub fn answer(self, baseline: Value, effects: &[Effect]) -> Screen {
        Screen::new(self.ensemble, self.query, self.trials, baseline, effects)
    }

    /// Refuses so many nanoseconds of work that nobody has asked for.
    pub fn check_cost(self, cost: f64) -> Result<()> {
        if cost <= MAX_UNASKED_COST {
            return Ok(());
        }
        let time = Duration::try_from_secs_f64(cost / 1e9).unwrap_or(Duration::MAX);
        let rows = grouped(self.trials.len());
        let message = format!(
            "the {rows} rows of this screen would take about {} on one core",
            duration(time)
        );
        Err(Error::too_large(message).with_hint(Hint::NarrowScreen))
    }

    /// The same for a sample whose units have this cost.
    pub fn check_sample(self, plan: SamplePlan, cost: f64) -> Result<()> {
        match plan.checked_goal(cost) {
            Ok(_) if plan.realizations.is_some() => Ok(()),
            _ => self.check_cost(cost * plan.goal(cost).max(USEFUL_SAMPLE) as f64),
        }
    }

    /// Finds each trial's exact effect, and shows the rows as they come.
    pub fn exactly(
        self,
        baseline: Value,
        job: &mut Job<Screen>,
        effect: impl Fn(&Trial) -> Result<Effect> + Sync,
    ) -> Result<Screen> {
        let control = job.control.clone();
        control.begin("changes", self.trials.len() as u64);
        let mut effects = Vec::new();
        let batch = (self.trials.len() / 64).max(2 * rayon::current_num_threads());
        for trials in self.trials.chunks(batch) {
            let counted =
                |trial| effect(trial).and_then(|effect| control.advance(1).map(|()| effect));
            effects.extend(parallel::try_map(trials, counted)?);
            job.show(|| self.answer(baseline, &effects));
        }
        Ok(self.answer(baseline, &effects))
    }
}
