//! Changes to a network's text or parameters. Slow ones are applied in the background, in order.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use multistab_core::number::typed;
use multistab_core::{Network, Result};

use super::engine::Engine;
use crate::edit::{Draft, without_location};

/// Within these sizes an edit takes a few milliseconds, and is applied at once.
const MAX_QUICK_BYTES: usize = 20_000;
const MAX_QUICK_CONNECTIONS: usize = 10_000;
const MAX_QUICK_POPULATIONS: usize = 100;
/// A parameter that grows by more than this factor may be a size that makes reading slow.
const MAX_QUICK_GROWTH: f64 = 4.0;

/// Whether the network's text is read so quickly that a key can wait for it.
pub(super) fn is_quick_to_read(network: &Network) -> bool {
    network.source().len() <= MAX_QUICK_BYTES
        && !network.is_conditioned()
        && network.listed_connections() <= MAX_QUICK_CONNECTIONS
        && network.populations().len() <= MAX_QUICK_POPULATIONS
}

type Change = dyn FnOnce(&mut Draft, &Network) -> Result<()> + Send;

pub(super) enum Edit {
    Text {
        /// What the user has asked for, to repeat if it is refused later.
        description: String,
        change: Box<Change>,
        /// Whether the changed network may take far longer to read than the present one.
        may_be_slow: bool,
    },
    Turn(Turn),
    /// Returns a parameter that is set to its definition in the file.
    Release(String),
}

/// New values for some variables. They go by name, since an earlier edit may renumber the variables.
#[derive(Clone)]
pub(super) struct Turn {
    parameters: Vec<(String, f64)>,
    stimuli: Vec<(String, f64)>,
}

/// What has come of an [`Edit`].
pub(super) enum Outcome {
    Edited(Network),
    /// With the stimuli that were turned along with the parameters.
    Assigned(Network, Vec<(String, f64)>),
}

impl Turn {
    pub fn new(network: &Network, assignments: &[(usize, f64)]) -> Self {
        let mut parameters = Vec::new();
        let mut stimuli = Vec::new();
        for &(variable, value) in assignments {
            let named = (network.variable_name(variable).to_owned(), value);
            match network.parameter_at(variable) {
                Some(_) => parameters.push(named),
                None => stimuli.push(named),
            }
        }
        Self {
            parameters,
            stimuli,
        }
    }

    fn description(&self) -> String {
        let assignment = |(name, value): &(String, f64)| format!("{name}={}", typed(*value));
        let assignments: Vec<String> = self.parameters.iter().map(assignment).collect();
        assignments.join(", ")
    }

    fn value_of(&self, parameter: &str) -> Option<f64> {
        let (_, value) = self
            .parameters
            .iter()
            .rfind(|(name, _)| name == parameter)?;
        Some(*value)
    }

    /// Whether nothing of an `earlier` turn is left after this one.
    fn supersedes(&self, earlier: &Self) -> bool {
        let mut parameters = earlier.parameters.iter();
        earlier.stimuli.is_empty() && parameters.all(|(name, _)| self.value_of(name).is_some())
    }

    fn may_be_slow(&self, network: &Network) -> bool {
        network.parameter_values().any(|(name, old)| {
            let limit = MAX_QUICK_GROWTH * old.abs().max(1.0);
            self.value_of(name).is_some_and(|new| new.abs() > limit)
        })
    }

    fn apply(self, network: &Network) -> Result<Outcome> {
        let values = self.parameters.iter();
        let values: Vec<_> = values
            .map(|(name, value)| (name.as_str(), *value))
            .collect();
        match network.with_parameters(&values) {
            Ok(assigned) => Ok(Outcome::Assigned(assigned, self.stimuli)),
            Err(error) => {
                let place = format!("{} is not possible", self.description());
                Err(without_location(error, network.name()).within(place))
            }
        }
    }
}

fn release(network: &Network, parameter: &str) -> Result<Outcome> {
    let name = network.name();
    let mut overrides = network.overrides();
    overrides.retain(|set| set.name != parameter);
    match Network::parse_with(network.source(), name, &overrides) {
        Ok(released) => Ok(Outcome::Assigned(released.named(name), Vec::new())),
        Err(error) => Err(without_location(error, name)),
    }
}

impl Edit {
    /// A change to the text.
    pub fn new(
        description: impl Into<String>,
        change: impl FnOnce(&mut Draft, &Network) -> Result<()> + Send + 'static,
    ) -> Self {
        Self::Text {
            description: description.into(),
            change: Box::new(change),
            may_be_slow: false,
        }
    }

    /// Sends it to the background on a `condition`, however quickly the present network is read.
    pub fn slow_if(mut self, condition: bool) -> Self {
        if let Self::Text { may_be_slow, .. } = &mut self {
            *may_be_slow = condition;
        }
        self
    }

    /// Whether a key can wait for it.
    pub fn is_quick(&self, network: &Network) -> bool {
        let may_be_slow = match self {
            Self::Text { may_be_slow, .. } => *may_be_slow,
            Self::Turn(turn) => turn.may_be_slow(network),
            Self::Release(_) => network.listed_connections() > 0,
        };
        is_quick_to_read(network) && !may_be_slow
    }

    fn as_turn(&self) -> Option<&Turn> {
        match self {
            Self::Text { .. } | Self::Release(_) => None,
            Self::Turn(turn) => Some(turn),
        }
    }

    pub fn apply(self, network: &Network) -> Result<Outcome> {
        match self {
            Self::Text { change, .. } => {
                let mut draft = Draft::of(network)?;
                change(&mut draft, network.unchanged())?;
                draft.finish(network).map(Outcome::Edited)
            }
            Self::Turn(turn) => turn.apply(network),
            Self::Release(parameter) => release(network, &parameter),
        }
    }

    /// [`Self::apply`], with an error that says which edit it is about.
    fn apply_later(self, network: &Network) -> Result<Outcome> {
        let Self::Text { description, .. } = &self else {
            return self.apply(network);
        };
        let place = format!("{description} is not applied");
        self.apply(network).map_err(|error| error.within(place))
    }
}

struct Running {
    receiver: Receiver<Result<Outcome>>,
    /// `None` for a change to the text.
    turn: Option<Turn>,
}

#[derive(Default)]
pub(super) struct EditQueue {
    running: Option<Running>,
    waiting: VecDeque<Edit>,
}

impl EditQueue {
    pub fn is_empty(&self) -> bool {
        self.running.is_none() && self.waiting.is_empty()
    }

    /// Of a run of nudges that has to wait, only the last is kept.
    pub fn push(&mut self, edit: Edit) {
        if let Some(turn) = edit.as_turn()
            && let Some(Edit::Turn(earlier)) = self.waiting.back()
            && turn.supersedes(earlier)
        {
            self.waiting.pop_back();
        }
        self.waiting.push_back(edit);
    }

    /// The turns that are under way, the latest first.
    fn assignments(&self) -> impl Iterator<Item = &Turn> {
        let running = self.running.iter().flat_map(|running| &running.turn);
        let waiting = self.waiting.iter().filter_map(Edit::as_turn);
        running.chain(waiting).rev()
    }

    /// The value that a parameter is on its way to.
    pub fn destination(&self, parameter: &str) -> Option<f64> {
        self.assignments().find_map(|turn| turn.value_of(parameter))
    }

    /// What is being done, for the status line.
    pub fn activity(&self) -> String {
        match self.assignments().next() {
            Some(turn) => format!("setting {}…", turn.description()),
            None => "applying the edit…".into(),
        }
    }

    /// Takes back the latest edit, and returns whether there was one.
    pub fn cancel_last(&mut self) -> bool {
        self.waiting.pop_back().is_some() || self.running.take().is_some()
    }

    /// Starts the next edit of `network` unless one is running, and gives the outcome of one that
    /// has ended. If it `waits`, there is an outcome unless the queue is empty.
    pub fn advance(
        &mut self,
        engine: &Engine,
        network: &Arc<Network>,
        waits: bool,
    ) -> Option<Result<Outcome>> {
        if self.running.is_none() {
            let edit = self.waiting.pop_front()?;
            let turn = edit.as_turn().cloned();
            let network = Arc::clone(network);
            let (sender, receiver) = mpsc::channel();
            engine.spawn(move || {
                // Nobody listens if the edit has been taken back.
                let _ = sender.send(edit.apply_later(&network));
            });
            self.running = Some(Running { receiver, turn });
        }
        let receiver = &self.running.as_ref()?.receiver;
        let outcome = if waits {
            receiver.recv().ok()?
        } else {
            receiver.try_recv().ok()?
        };
        self.running = None;
        Some(outcome)
    }
}
