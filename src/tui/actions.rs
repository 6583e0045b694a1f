//! The actions that mean the same on every tab.

use super::commands::Named;
use super::keys::Command;
use super::menu::{Item, Menu};
use multistab_core::model::Pattern;
use multistab_core::number::{parse_number, parse_realizations, typed};
use multistab_core::{Error, Network, Result, Update, refuse};

use super::dialog::{Exit, Prompt, Reply, STATE_HINT, parse_whole_number, say};
use super::keys::{Action, cycled};
use super::name_list::NameList;
use super::pages::Page;
use super::pages::outcomes::prompts;
use super::pages::states::rows::BestStimuliTask;
use super::state::ExplorerState;
use super::{commands, confirm_exit, experiments, saving};
use crate::snapshot::Tab;
use crate::tui::engine::{Activity, Slot};

pub(super) fn act(action: Action, explorer: &mut ExplorerState, page: &dyn Page) -> Result<Reply> {
    match action {
        Action::GoTo(tab) => explorer.view.tab = tab,
        Action::NextTab(step) => {
            explorer.view.tab = Tab::ALL[cycled(explorer.view.tab as usize, step, Tab::ALL.len())]
        }
        Action::Back if explorer.export.is_busy() || explorer.best.is_busy() => {
            explorer.export = Slot::default();
            explorer.best = Slot::default();
            return say("Stopped.");
        }
        Action::Back if explorer.view.tab == Tab::States => explorer.clear_filters(),
        Action::Back => explorer.view.tab = Tab::States,
        Action::NextState(step) => {
            explorer.select_position(explorer.cursor.saturating_add_signed(step))
        }
        Action::NextVariable(step) => explorer.select_next_variable(step),
        Action::NextRealization(step) => {
            explorer.view.realization = explorer.view.realization.saturating_add_signed(step as i64)
        }
        Action::Nudge(sign) => {
            // A key that is held down runs into the end of a parameter's range, and needs no box.
            if let Err(refusal) = explorer.nudge(sign) {
                return say(refusal.to_string());
            }
        }
        Action::NudgeSize(sign) => {
            let step = explorer.resize_nudge(sign);
            return say(format!("+ and - now move it by {}.", typed(step)));
        }
        Action::BestStimuli => {
            let task = explorer.selected().map(|state| BestStimuliTask {
                ensemble: explorer.own_ensemble(),
                state,
            });
            explorer.best.want(&explorer.engine, task);
        }
        Action::Pause => {
            explorer.is_sampling_paused = !explorer.is_paused();
            explorer.resume_tally();
        }
        Action::Undo => {
            if explorer.edits.cancel_last() {
                return say("The edit is taken back.");
            }
            return say(match explorer.undo() {
                Some(step) => format!("Undone: {step}. U redoes it."),
                None => "There is nothing to undo.".into(),
            });
        }
        Action::Redo => {
            // An edit that is under way has ended the history that could be redone.
            let step = explorer.edits.is_empty().then(|| explorer.redo()).flatten();
            return say(match step {
                Some(step) => format!("Redone: {step}."),
                None => "There is nothing to redo.".into(),
            });
        }
        Action::Copy => {
            return match page.selection(explorer) {
                Some(text) => Ok(Reply::Copy(text)),
                None => say("Nothing is selected."),
            };
        }
        Action::Inspect => {
            let states = page.selected_states(explorer);
            if states.is_empty() {
                return say("No single state is selected.");
            }
            return Ok(Reply::List(NameList::new(explorer.network(), &states)));
        }
        Action::ChooseView => {
            let item = |(name, summary, action): Named| {
                Item::new(Command { tab: None, action }, name, summary)
            };
            let items = page.views(explorer).into_iter().map(item).collect();
            return Ok(Reply::Menu(Menu::numbered("Show", items)));
        }
        Action::ChooseAddition => return Ok(Reply::Menu(commands::additions())),
        Action::More => {
            explorer.shows_more = !explorer.shows_more;
            return say(if explorer.shows_more {
                "All columns, rows and values are shown. m folds the rare ones again."
            } else {
                "The rare columns, rows and values are folded. m shows them."
            });
        }
        Action::Commands => return Ok(Reply::Menu(commands::menu(explorer.view.tab))),
        Action::Editor => return Ok(Reply::Editor),
        Action::Snapshot => return Ok(saving::snapshot(explorer)),
        Action::Write => return Ok(saving::write_network(explorer)),
        Action::Export => {
            return match page.export(explorer) {
                Ok(export) => Ok(saving::export(explorer, export)),
                Err(reason) => say(format!("Not now: {reason}.")),
            };
        }
        Action::Quit | Action::Interrupt => return confirm_exit::leave(explorer, Exit::Quit),
        Action::Browse => return confirm_exit::leave(explorer, Exit::Browse),
        Action::Recover => return confirm_exit::leave(explorer, Exit::Recover),
        Action::TypeVariables => return Ok(Reply::Ask(variables_prompt(explorer))),
        Action::Find => {
            explorer.view.tab = Tab::States;
            explorer.view.cycles.shown = false;
            return Ok(Reply::Ask(filter_prompt(explorer)));
        }
        Action::TypeState => {
            return Ok(Reply::Ask(Prompt::new(
                "state",
                "",
                STATE_HINT,
                go_to_state,
            )));
        }
        Action::Update => explorer.set_update(match explorer.update() {
            Update::Sync => Update::Async,
            Update::Async => Update::Sync,
        }),
        Action::Clamp | Action::TypeInterventions => {
            return match page.target(explorer).filter(|_| action == Action::Clamp) {
                Some(target) => experiments::toggle(explorer, target),
                None => Ok(Reply::Ask(experiments::prompt(explorer))),
            };
        }
        Action::Given => return experiments::toggle_given(explorer, page.observation(explorer)),
        Action::Reference if explorer.reference.is_some() => {
            explorer.reference = None;
            return say("The reference is dropped.");
        }
        Action::Reference => {
            explorer.keep_reference();
            return say(
                "Kept as the reference. Change anything to see the difference; B drops it.",
            );
        }
        Action::Noise => return Ok(Reply::Ask(prompts::noise(explorer))),
        Action::Pulses => return Ok(Reply::Ask(prompts::pulses(explorer))),
        Action::Time => return Ok(Reply::Ask(prompts::time(explorer))),
        Action::Readouts => return Ok(Reply::Ask(prompts::readouts(explorer))),
        Action::Realizations => return Ok(Reply::Ask(realizations_prompt(explorer))),
        Action::Seed => return Ok(Reply::Ask(seed_prompt(explorer))),
        _ => {}
    }
    Ok(Reply::Done)
}

fn filter_prompt(explorer: &ExplorerState) -> Prompt {
    let name = &explorer.network().populations()[0].name;
    let hint = format!(
        "bits such as 1?0?, counts such as {name}=1 or {name}>1, or neurons' names; \
         ! negates a name"
    );
    Prompt::new("find", &explorer.view.filter, hint, set_filter).live()
}

fn set_filter(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    Pattern::parse(explorer.network(), text)?;
    explorer.view.filter = text.into();
    explorer.view.counts_plane = None;
    Ok(Reply::Done)
}

fn go_to_state(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    let state = explorer.network().state(text)?;
    explorer.select(&state);
    explorer.clear_filters();
    Ok(Reply::Done)
}

fn realizations_prompt(explorer: &ExplorerState) -> Prompt {
    let goal = explorer.snapshot().settings.realizations;
    let current = goal.map(|count| count.to_string()).unwrap_or_default();
    let hint = "how many to sample, such as 5000 or 1e6";
    Prompt::new("realizations", current, hint, set_realizations)
}

fn set_realizations(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    explorer.settings.realizations = Some(parse_realizations(text).map_err(Error::input)?);
    explorer.is_sampling_paused = false;
    explorer.resume_tally();
    Ok(Reply::Done)
}

fn seed_prompt(explorer: &ExplorerState) -> Prompt {
    let current = explorer.settings.seed.to_string();
    let hint = "another seed starts sampling afresh";
    Prompt::new("seed", current, hint, set_seed)
}

fn set_seed(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    explorer.settings.seed = parse_whole_number(text, u64::MAX)?;
    Ok(Reply::Done)
}

fn variables_prompt(explorer: &ExplorerState) -> Prompt {
    let network = explorer.network();
    let assignment = |variable| {
        format!(
            "{}={}",
            network.variable_name(variable),
            typed(explorer.variable_value(variable))
        )
    };
    let current: Vec<String> = (0..network.variables()).map(assignment).collect();
    let marked = network.variable_name(explorer.selected_variable());
    let hint = format!("NAME=VALUE with commas between, or just a number for {marked}");
    Prompt::new("set", current.join(", "), hint, set_variables)
}

fn set_variables(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    let mut assignments = match parse_number(text) {
        Ok(value) => vec![(explorer.selected_variable(), value)],
        Err(_) => parse_assignments(explorer.network(), text)?,
    };
    // A variable that is left as the prompt has offered it goes on following its expression.
    assignments.retain(|&(variable, value)| {
        let waiting = explorer
            .edits
            .destination(explorer.network().variable_name(variable));
        typed(value) != typed(waiting.unwrap_or(explorer.variable_value(variable)))
    });
    explorer.assign_variables(&assignments)?;
    Ok(Reply::Done)
}

/// Each `NAME=VALUE` as a variable and its value.
fn parse_assignments(network: &Network, text: &str) -> Result<Vec<(usize, f64)>> {
    // Without commas, spaces separate the assignments.
    let is_assignment = |part: &str| part.len() > 2 && part.contains('=');
    let is_spaced = !text.contains(',') && text.split_whitespace().all(is_assignment);
    let separator = if is_spaced { ' ' } else { ',' };
    let mut assignments = Vec::new();
    for part in text.split(separator).filter(|part| !part.trim().is_empty()) {
        let Some((name, value)) = part.rsplit_once('=') else {
            parse_number(part)?;
            refuse!("write NAME=VALUE for each one, and decimals with a point");
        };
        let value = parse_number(value)?;
        let variable = network.variable_index(name.trim())?;
        assignments.retain(|&(earlier, _)| earlier != variable);
        assignments.push((variable, value));
    }
    Ok(assignments)
}
