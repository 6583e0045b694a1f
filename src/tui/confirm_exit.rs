//! The questions before leaving a network: one for each thing that would be lost.
//!
//! They come in this order: edited text with an error, unsaved edits, a running export, and long
//! unsaved sampling.

use std::time::Duration;

use multistab_core::number::{duration, typed};
use multistab_core::{Network, Result};

use super::dialog::{Exit, Question, Reply};
use super::samples::LONG_RUN;
use super::saving;
use super::state::ExplorerState;
use crate::output::wording::stimuli_text;
use crate::snapshot::Settings;
use crate::tui::engine::Activity;

/// Leaves the network, once the user has agreed to each loss.
pub(super) fn leave(explorer: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    if explorer.broken_draft.is_none() {
        return check_edits(explorer, exit);
    }
    let text = "The edited text has an error, and is not saved.";
    warning(text, exit, check_edits)
        .on('e', "edit it", |_| Ok(Reply::Editor))
        .on('w', "write it to a file", move |explorer| {
            Ok(saving::write_draft_then(explorer, move |explorer| {
                check_edits(explorer, exit)
            }))
        })
        .ask_or_decline("stay")
}

fn check_edits(explorer: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    if !explorer.document.is_edited() {
        return check_export(explorer, exit);
    }
    warning("The network has unsaved edits.", exit, check_export)
        .on('w', "write the file", move |explorer| {
            Ok(saving::write_network_then(explorer, move |explorer, _| {
                check_export(explorer, exit)
            }))
        })
        .ask_or_decline("stay")
}

fn check_export(explorer: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    if !explorer.export.is_busy() {
        return check_sampling(explorer, exit);
    }
    warning("An export is still under way.", exit, check_sampling).ask_or_decline("stay")
}

fn check_sampling(explorer: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    let mut lines = Vec::new();
    if explorer.unsaved_sampling() > LONG_RUN {
        lines.push(describe_unsaved(
            explorer,
            explorer.unsaved_sampling(),
            explorer.network(),
            &explorer.settings,
        ));
    }
    // `s` saves the run of the first line, which may be an earlier one.
    let mut earlier_to_save = None;
    for run in explorer
        .samples
        .others_unsaved(explorer.network(), LONG_RUN)
    {
        let snapshot = run.snapshot();
        lines.push(describe_unsaved(
            explorer,
            run.unsaved_time,
            &snapshot.network,
            &snapshot.settings,
        ));
        if lines.len() == 1 {
            earlier_to_save = Some(snapshot);
        }
    }
    let label = match lines.len() {
        0 => return Ok(Reply::Leave(exit)),
        1 => "save a snapshot",
        _ => "save the first as a snapshot",
    };
    warning(lines.join("\n"), exit, |_, exit| Ok(Reply::Leave(exit)))
        .on('s', label, |explorer| match earlier_to_save {
            Some(snapshot) => Ok(saving::earlier_snapshot(snapshot)),
            None => Ok(saving::snapshot(explorer)),
        })
        .ask_or_decline("stay")
}

fn describe_unsaved(
    explorer: &ExplorerState,
    time: Duration,
    network: &Network,
    settings: &Settings,
) -> String {
    let time = duration(time);
    let mut place = stimuli_text(network, settings.stimuli.iter().copied().enumerate());
    for (name, value) in network.parameter_values() {
        place += &format!(", {name}={}", typed(value));
    }
    let seed = settings.seed;
    let present = explorer.network();
    let when = if network.same_model(present) || network.source() == present.source() {
        ""
    } else {
        ", from before an edit,"
    };
    format!("{time} of sampling at {place} with seed {seed}{when} are unsaved.")
}

/// A question whose answer `y` accepts the loss and goes on to `next_check`.
fn warning(
    text: impl Into<String>,
    exit: Exit,
    next_check: fn(&mut ExplorerState, Exit) -> Result<Reply>,
) -> Question {
    let label = if exit == Exit::Quit {
        "quit anyway"
    } else {
        "leave anyway"
    };
    Question::new(text).on('y', label, move |explorer| next_check(explorer, exit))
}
