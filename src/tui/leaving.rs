//! The questions on leaving a network: one for each thing that would be lost.

use std::time::Duration;

use super::dialog::{Exit, Question, Reply};
use super::saving;
use super::shelf::PRECIOUS;
use super::work::ExplorerState;
use crate::base::error::Result;
use crate::base::number::duration;
use crate::network::Network;
use crate::report::{Settings, stimuli_text};
use crate::tui::engine::Activity;

pub(super) fn leave(work: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    if !work.document.is_edited() && work.broken_draft.is_none() {
        return without_edits(work, exit);
    }
    warning("The network has unsaved edits.", exit, without_edits)
        .on('w', "write the file", move |work| {
            Ok(saving::write(work, Some(exit)))
        })
        .or_not("stay")
}

/// Goes on once the edits are written or given up.
pub(super) fn without_edits(work: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    if !work.export.is_busy() {
        return without_export(work, exit);
    }
    warning("An export is still under way.", exit, without_export).or_not("stay")
}

fn without_export(work: &mut ExplorerState, exit: Exit) -> Result<Reply> {
    let describe =
        |time: Duration, network: &Network, Settings { stimuli, seed, .. }: &Settings| {
            let time = duration(time);
            let place = stimuli_text(network, stimuli.iter().copied().enumerate());
            let when = if network.same_model(work.network()) {
                ""
            } else {
                ", from before an edit,"
            };
            format!("{time} of sampling at {place} with seed {seed}{when} are unsaved.")
        };
    let current = (work.unsaved_time > PRECIOUS)
        .then(|| describe(work.unsaved_time, work.network(), &work.settings));
    let shelved = || work.shelf.unsaved_beyond(PRECIOUS);
    let first_shelved = shelved().next().filter(|_| current.is_none()).cloned();
    let earlier = shelved().map(|one| {
        describe(
            one.unsaved_time,
            &one.snapshot.network,
            &one.snapshot.settings,
        )
    });
    let lines: Vec<_> = current.into_iter().chain(earlier).collect();
    let label = match lines.len() {
        0 => return Ok(Reply::Leave(exit)),
        1 => "save a snapshot",
        _ => "save the first as a snapshot",
    };
    warning(lines.join("\n"), exit, |_, exit| Ok(Reply::Leave(exit)))
        .on('s', label, |work| {
            Ok(first_shelved.map_or_else(|| saving::snapshot(work), saving::shelved))
        })
        .or_not("stay")
}

fn warning(
    text: impl Into<String>,
    exit: Exit,
    go_on: fn(&mut ExplorerState, Exit) -> Result<Reply>,
) -> Question {
    let label = if exit == Exit::Quit {
        "quit anyway"
    } else {
        "leave anyway"
    };
    Question::new(text).on('y', label, move |work| go_on(work, exit))
}
