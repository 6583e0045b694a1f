//! What the keys do that mean the same on every tab.

use super::dialog::{Exit, Prompt, Reply, say};
use super::keys::Action;
use super::pages::Page;
use super::work::ExplorerState;
use super::{leaving, saving};
use crate::base::error::{Error, Result, refuse};
use crate::base::number::{round_step, tidy, typed};
use crate::edit::Document;
use crate::network::{Pattern, checked, parse_number};
use crate::report::stimuli_text;
use crate::sampling::parse_realizations;
use crate::snapshot::Tab;
use crate::tui::engine::{Activity, Best, Slot};

/// The place that is `step` further on in a ring of `len`.
pub(super) fn cycled(place: usize, step: isize, len: usize) -> usize {
    (place + len).saturating_add_signed(step) % len
}

pub(super) fn act(action: Action, work: &mut ExplorerState, page: &dyn Page) -> Result<Reply> {
    let marked = work.view.stimulus;
    match action {
        Action::GoTo(tab) => work.view.tab = tab,
        Action::NextTab(step) => {
            work.view.tab = Tab::ALL[cycled(work.view.tab as usize, step, Tab::ALL.len())]
        }
        Action::Back if work.export.is_busy() || work.best.is_busy() => {
            work.export = Slot::default();
            work.best = Slot::default();
            return say("Stopped.");
        }
        Action::Back if work.view.tab == Tab::States => {
            (work.view.filter, work.view.only_broken) = Default::default()
        }
        Action::Back => work.view.tab = Tab::States,
        Action::NextState(step) => work.select_place(work.cursor.saturating_add_signed(step)),
        Action::NextStimulus(step) => {
            work.view.stimulus = cycled(marked, step, work.settings.stimuli.len())
        }
        Action::NextRealization(step) => {
            work.view.realization = work.view.realization.saturating_add_signed(step as i64)
        }
        Action::Nudge(sign) => {
            let step = *work.nudge(marked);
            let value = &mut work.settings.stimuli[marked];
            *value = checked(tidy(*value + sign as f64 * step, step)).unwrap_or(*value);
        }
        Action::NudgeSize(sign) => {
            let step = work.nudge(marked);
            *step = round_step(*step * if sign > 0 { 1.5 } else { 0.35 }).clamp(1e-99, 1e99);
            return say(format!("+ and - now move it by {}.", typed(*step)));
        }
        Action::BestStimuli => {
            let task = work.selected().map(|state| Best {
                model: work.model.clone(),
                state,
            });
            work.best.want(&work.engine, task);
        }
        Action::Pause => (work.pauses_all, work.pauses_tally) = (!work.is_paused(), false),
        Action::Undo if !work.change_document(Document::undo) => {
            return say("There is nothing to undo.");
        }
        Action::Redo if !work.change_document(Document::redo) => {
            return say("There is nothing to redo.");
        }
        Action::Undo => return say("Undone. U redoes it."),
        Action::Copy => {
            return page
                .selection(work)
                .map_or_else(|| say("Nothing is selected."), |text| Ok(Reply::Copy(text)));
        }
        Action::Editor => return Ok(Reply::Editor),
        Action::Snapshot => return Ok(saving::snapshot(work)),
        Action::Write => return Ok(saving::write(work, None)),
        Action::Export => {
            return page.export(work).map_or_else(
                |why| say(format!("Not now: {why}.")),
                |export| Ok(saving::export(work, export)),
            );
        }
        Action::Quit | Action::Interrupt => return leaving::leave(work, Exit::Quit),
        Action::Browse => return leaving::leave(work, Exit::Browse),
        Action::Recover => return leaving::leave(work, Exit::Recover),
        _ => return Ok(prompt(action, work).map_or(Reply::Done, Reply::Ask)),
    }
    Ok(Reply::Done)
}

fn prompt(action: Action, work: &mut ExplorerState) -> Option<Prompt> {
    let network = work.network().clone();
    Some(match action {
        Action::TypeStimuli => {
            let now = stimuli_text(&network, work.settings.stimuli.iter().copied().enumerate());
            let advice = format!(
                "NAME=VALUE with commas between, or just a number for {}",
                network.stimuli()[work.view.stimulus].name
            );
            Prompt::new("stimuli", now, advice, set_stimuli)
        }
        Action::Find => {
            work.view.tab = Tab::States;
            let name = &network.populations()[0].name;
            let advice = format!(
                "bits such as 1?0?, counts such as {name}=1 or {name}>1, or neurons' names; ! negates a name"
            );
            let filter = |work: &mut ExplorerState, text: &str| {
                Pattern::parse(work.network(), text)?;
                work.view.filter = text.into();
                work.view.counts_plane = None;
                Ok(Reply::Done)
            };
            Prompt::new("find", &work.view.filter, advice, filter).live()
        }
        Action::AddState => Prompt::new("state", "", STATE_ADVICE, |work, text| {
            work.select(&work.network().state(text)?);
            (work.view.filter, work.view.only_broken) = Default::default();
            Ok(Reply::Done)
        }),
        Action::Realizations => {
            let now = work
                .snapshot()
                .settings
                .realizations
                .map(|count| count.to_string());
            Prompt::new(
                "realizations",
                now.unwrap_or_default(),
                "how many to sample, such as 5000 or 1e6",
                |work, text| {
                    work.settings.realizations =
                        Some(parse_realizations(text).map_err(Error::input)?);
                    work.pauses_all = false;
                    work.pauses_tally = false;
                    Ok(Reply::Done)
                },
            )
        }
        Action::Seed => Prompt::new(
            "seed",
            work.settings.seed.to_string(),
            "another seed starts sampling afresh",
            |work, text| {
                whole(text, u64::MAX)
                    .map(|seed| work.settings.seed = seed)
                    .map(|()| Reply::Done)
            },
        ),
        _ => return None,
    })
}

pub(super) const STATE_ADVICE: &str =
    "bits (1110), active counts (E=240,I=80) or active neurons (Cdh1,Sic1)";

pub(super) fn whole(text: &str, most: u64) -> Result<u64> {
    match text.parse() {
        Ok(number) if number <= most => Ok(number),
        _ => refuse!("give a whole number from 0 to {most}"),
    }
}

fn set_stimuli(work: &mut ExplorerState, text: &str) -> Result<Reply> {
    let mut stimuli = work.settings.stimuli.clone();
    if let Ok(value) = parse_number(text) {
        stimuli[work.view.stimulus] = value;
    } else {
        // Without commas, spaces part the assignments.
        let is_spaced = !text.contains(',')
            && text
                .split_whitespace()
                .all(|part| part.len() > 2 && part.contains('='));
        for part in text
            .split(if is_spaced { ' ' } else { ',' })
            .filter(|part| !part.trim().is_empty())
        {
            let Some((name, value)) = part.rsplit_once('=') else {
                parse_number(part)?;
                refuse!("write NAME=VALUE for each stimulus, and decimals with a point");
            };
            stimuli[work.network().stimulus_index(name.trim())?] = parse_number(value)?;
        }
    }
    work.settings.stimuli = stimuli;
    Ok(Reply::Done)
}
