//! Undo and redo, for every change that alters the numbers on the screen.
//!
//! No action has to announce itself: whenever the [`Moment`] differs from the last, that is a step.

use std::sync::Arc;

use multistab_core::number::typed;
use multistab_core::query::Kind;
use multistab_core::text::shortened;
use multistab_core::{Network, Protocol, Update};

use super::state::ExplorerState;

/// The columns for an edited line in a message.
const LINE_WIDTH: usize = 40;

/// All that undo brings back.
#[derive(Clone)]
pub(super) struct Moment {
    network: Arc<Network>,
    stimuli: Vec<f64>,
    update: Option<Update>,
    seed: u64,
    protocol: Protocol,
    readouts: Vec<String>,
    realizations: Option<u64>,
    realization: u64,
    kind: Option<Kind>,
}

impl Moment {
    fn of(explorer: &ExplorerState) -> Self {
        Self {
            network: explorer.network().clone(),
            stimuli: explorer.settings.stimuli.clone(),
            update: explorer.settings.update,
            seed: explorer.settings.seed,
            protocol: explorer.view.protocol.clone(),
            readouts: explorer.view.readouts.clone(),
            realizations: explorer.settings.realizations,
            realization: explorer.view.realization,
            kind: explorer.view.kind,
        }
    }

    fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.network, &other.network)
            && self.stimuli == other.stimuli
            && self.setting_changed_from(other).is_none()
    }

    fn setting_changed_from(&self, before: &Self) -> Option<&'static str> {
        let (now, then) = (&self.protocol, &before.protocol);
        let settings = [
            (self.update != before.update, "the update rule"),
            (self.seed != before.seed, "the seed"),
            (now.noise != then.noise, "the noise"),
            (now.pulses != then.pulses, "the pulses"),
            (now.time != then.time, "the time"),
            (now != then, "the start"),
            (self.readouts != before.readouts, "the readouts"),
            (
                self.realizations != before.realizations,
                "the number of realizations",
            ),
            (self.realization != before.realization, "the realization"),
            (self.kind != before.kind, "the kind of diagram"),
        ];
        settings
            .into_iter()
            .find_map(|(has_changed, name)| has_changed.then_some(name))
    }

    /// Each stimulus and parameter, as in `g=5`.
    fn assignments(&self) -> Vec<String> {
        let network = &self.network;
        let assignment = |variable| {
            let value = network.variable_value(variable, &self.stimuli);
            format!("{}={}", network.variable_name(variable), typed(value))
        };
        (0..network.variables()).map(assignment).collect()
    }

    /// The step that has led here, in words.
    fn step_from(&self, before: &Self) -> String {
        let (new, old) = (&self.network, &before.network);
        if new.interventions() != old.interventions() {
            return "the clamp or cut".into();
        }
        if new.given() != old.given() {
            return "the observation".into();
        }
        if new.source() != old.source() {
            let mut old_lines = old.source().lines();
            let line = new
                .source()
                .lines()
                .find(|&line| old_lines.next() != Some(line));
            return match line.map(str::trim).filter(|line| !line.is_empty()) {
                Some(line) => format!("the edit at `{}`", shortened(line, LINE_WIDTH)),
                None => "the edit of the network".into(),
            };
        }
        if let Some(setting) = self.setting_changed_from(before) {
            return format!("the change of {setting}");
        }
        let earlier = before.assignments();
        let mut changed = self.assignments();
        changed.retain(|assignment| !earlier.contains(assignment));
        if changed.is_empty() {
            "the setting of a parameter".into()
        } else {
            changed.join(", ")
        }
    }
}

/// Nudges in a row are one step.
#[derive(Default, PartialEq)]
enum Nudging {
    #[default]
    No,
    Begun,
    Recorded,
}

#[derive(Default)]
pub(super) struct History {
    past: Vec<Moment>,
    present: Option<Moment>,
    future: Vec<Moment>,
    nudging: Nudging,
}

impl History {
    /// Starts a run of nudges, or ends it. It is called before each action.
    pub fn before_action(&mut self, is_nudge: bool) {
        if !is_nudge {
            self.nudging = Nudging::No;
        } else if self.nudging == Nudging::No {
            self.nudging = Nudging::Begun;
        }
    }
}

impl ExplorerState {
    /// Makes a step of whatever has changed since the last call.
    pub fn record_step(&mut self) {
        let now = Moment::of(self);
        let history = &mut self.history;
        let Some(before) = history
            .present
            .replace(now.clone())
            .filter(|before| !before.is_same_as(&now))
        else {
            return;
        };
        history.future.clear();
        match history.nudging {
            Nudging::No => history.past.push(before),
            Nudging::Begun => {
                history.past.push(before);
                history.nudging = Nudging::Recorded;
            }
            // Nudges that cancel out are no step.
            Nudging::Recorded => {
                if history
                    .past
                    .pop_if(|start| start.is_same_as(&now))
                    .is_some()
                {
                    history.nudging = Nudging::Begun;
                }
            }
        }
    }

    /// Takes back the last step, and says what that was.
    pub fn undo(&mut self) -> Option<String> {
        let earlier = self.history.past.pop()?;
        let now = Moment::of(self);
        let step = now.step_from(&earlier);
        self.history.future.push(now);
        self.go_to(earlier);
        Some(step)
    }

    /// Makes the step again that was undone last, and says what that is.
    pub fn redo(&mut self) -> Option<String> {
        let later = self.history.future.pop()?;
        let now = Moment::of(self);
        let step = later.step_from(&now);
        self.history.past.push(now);
        self.go_to(later);
        Some(step)
    }

    fn go_to(&mut self, moment: Moment) {
        self.history.present = Some(moment.clone());
        self.change_document(|document| document.set(moment.network));
        self.settings.stimuli = moment.stimuli;
        self.settings.update = moment.update;
        self.settings.seed = moment.seed;
        self.view.protocol = moment.protocol;
        self.view.readouts = moment.readouts;
        self.settings.realizations = moment.realizations;
        self.view.realization = moment.realization;
        self.view.kind = moment.kind;
    }
}
