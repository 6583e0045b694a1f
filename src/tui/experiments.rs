//! Clamping, cutting and conditioning: on what is under the cursor, or what is typed.

use multistab_core::{Ensemble, Given, Intervention, Job, Result, refuse};

use super::dialog::{Prompt, Reply, say};
use super::edits::Edit;
use super::engine::Task;
use super::state::ExplorerState;

/// What a cursor can point at, by the names that select it.
pub(super) enum Target {
    /// A neuron or a population.
    Neurons(String),
    Connection {
        from: String,
        to: String,
    },
}

impl ExplorerState {
    /// Replaces all clamps and cuts, as one edit.
    pub fn set_interventions(&mut self, interventions: Vec<Intervention>) -> Result<()> {
        self.edit(Edit::new("the clamp or cut", move |draft, _| {
            draft.set_interventions(&interventions);
            Ok(())
        }))
    }
}

/// Takes neurons from free to off, to on and back, and cuts a connection or mends it.
pub(super) fn toggle(explorer: &mut ExplorerState, target: Target) -> Result<Reply> {
    let steps = match target {
        Target::Neurons(name) => vec![Intervention::Off(name.clone()), Intervention::On(name)],
        Target::Connection { from, to } => vec![Intervention::Cut(from, to)],
    };
    let mut interventions = explorer.network().interventions().to_vec();
    let taken = steps.iter().position(|step| interventions.contains(step));
    let next = steps.get(taken.map_or(0, |taken| taken + 1));
    interventions.retain(|made| !steps.contains(made));
    interventions.extend(next.cloned());
    explorer.set_interventions(interventions)?;
    say(match next {
        Some(Intervention::Off(name)) => {
            format!("{name} is clamped off. X again clamps it on, and u undoes it.")
        }
        Some(Intervention::On(name)) => format!("{name} is clamped on. X again frees it."),
        Some(Intervention::Cut(from, to)) => format!("{from} → {to} is cut. u undoes that."),
        None => "It is as the network has it again.".into(),
    })
}

/// Conditions on these states at the present stimuli or, if they are given already, no longer.
pub(super) fn toggle_given(explorer: &mut ExplorerState, states: Vec<String>) -> Result<Reply> {
    if states.is_empty() {
        return say("Select a state, a cycle or a synchronous trajectory first.");
    }
    if !explorer.network().interventions().is_empty() {
        return say(
            "What is given holds without clamps and cuts. Take those back first, and make them afterwards.",
        );
    }
    let given = Given {
        states,
        stimuli: explorer.settings.stimuli.clone(),
    };
    let was_given = explorer.network().given().contains(&given);
    let edit = Edit::new("the observation", move |draft, network| {
        draft.toggle_given(network, &given);
        Ok(())
    });
    explorer.edit(edit.slow_if(true))?;
    say(if was_given {
        "That is no longer given."
    } else {
        "Every tab now shows the networks that do this. Tab 1 has their weights, and u undoes it."
    })
}

/// Finds the probability of what is given, which the network then remembers.
#[derive(Clone, PartialEq)]
pub(super) struct LikelihoodTask(pub Ensemble);

impl Task for LikelihoodTask {
    type Output = ();

    fn run(&self, job: &mut Job<()>) -> Result<()> {
        self.0.network().likelihood(&job.control).map(drop)
    }
}

pub(super) fn prompt(explorer: &ExplorerState) -> Prompt {
    let network = explorer.network();
    let current = Vec::from_iter(network.interventions().iter().map(ToString::to_string));
    let [first, last] = [0, network.neurons() - 1].map(|neuron| network.neuron_name(neuron));
    let hint = format!("as in off {first}; on {last}; cut {first},{last}. * matches any text");
    Prompt::new(
        "clamps and cuts",
        current.join("; "),
        hint,
        |explorer, text| {
            let network = explorer.network().unchanged();
            let parse = |text: &str| {
                let intervention = match text.split_once(' ') {
                    Some(("off", neurons)) => Intervention::Off(neurons.trim().into()),
                    Some(("on", neurons)) => Intervention::On(neurons.trim().into()),
                    Some(("cut", ends)) => network.parse_cut(ends)?,
                    _ => refuse!("`{text}` must start with off, on or cut"),
                };
                Ok(intervention)
            };
            let parts = text
                .split(';')
                .map(str::trim)
                .filter(|part| !part.is_empty());
            let interventions = parts.map(parse).collect::<Result<_>>()?;
            explorer.set_interventions(interventions)?;
            Ok(Reply::Done)
        },
    )
}
