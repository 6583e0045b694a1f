//! Everything that reads or writes a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::dialog::{Exit, Prompt, Question, Reply, say};
use super::leaving;
use super::pages::Export;
use super::shelf::Shelved;
use super::work::ExplorerState;
use crate::base::error::{Error, Result, refuse};
use crate::base::text;
use crate::edit::Disk;
use crate::network::Network;
use crate::output::figure::Encoding;
use crate::platform::files::{self, slug};
use crate::snapshot::{Results, Snapshot};
use crate::tui::engine::{Activity, ExportTask};

fn path_of(text: &str) -> Result<PathBuf> {
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        _ if text.is_empty() => refuse!("type a file name"),
        (Some(rest), Some(home)) => Ok(home.join(rest)),
        _ => Ok(text.into()),
    }
}

/// Runs `save` at once, or after asking if it would replace a file.
fn guarded(
    work: &mut ExplorerState,
    path: PathBuf,
    replaces: bool,
    save: impl FnOnce(&mut ExplorerState, &Path) -> Result<Reply> + 'static,
) -> Result<Reply> {
    if !replaces {
        return save(work, &path);
    }
    let question = Question::new(format!("{} exists. Replace it?", path.display()));
    question
        .on('y', "replace it", move |work| save(work, &path))
        .or_not("keep it")
}

pub(super) fn snapshot(work: &ExplorerState) -> Reply {
    let own = work
        .snapshot_path
        .as_ref()
        .map(|path| path.display().to_string());
    let offer = own.unwrap_or_else(|| format!("{}-snapshot.toml", slug(work.network().name())));
    ask_for_snapshot(offer, save_snapshot)
}

pub(super) fn shelved(shelved: Shelved) -> Reply {
    let offer = format!(
        "{}-earlier-snapshot.toml",
        slug(shelved.snapshot.network.name())
    );
    ask_for_snapshot(offer, move |work, path| {
        shelved.snapshot.save(path, Some(&shelved.tally), None)?;
        work.shelf.mark_saved(&shelved.tally);
        say(format!("Saved {}.", path.display()))
    })
}

fn ask_for_snapshot(
    offer: String,
    save: impl Fn(&mut ExplorerState, &Path) -> Result<Reply> + Clone + 'static,
) -> Reply {
    Reply::Ask(Prompt::new(
        "save snapshot as",
        offer,
        "Enter saves, Esc cancels",
        move |work, text| {
            let path = path_of(text)?;
            Snapshot::check_destination(&path)?;
            guarded(work, path.clone(), path.exists(), save.clone())
        },
    ))
}

fn save_snapshot(work: &mut ExplorerState, path: &Path) -> Result<Reply> {
    let network = work.network();
    let tally = work.tally.get().map(|tally| &**tally);
    let results = work.list.finished().map(|listed| {
        let row = |&row: &u32| {
            let state = listed.listing.rows.state(network, row as usize);
            let sampled =
                tally.and_then(|tally| Some(tally.here(tally.rows.find(network, &state)?).value()));
            (
                state,
                Some(listed.listing.p_here[row as usize]),
                None,
                sampled,
            )
        };
        Results::new(
            network,
            listed.ln_expected.map(f64::exp),
            listed.likeliest.iter().map(row),
        )
    });
    work.snapshot().save(path, tally, results)?;
    work.document.mark_snapshot();
    work.snapshot_path = Some(path.into());
    work.unsaved_time = Duration::ZERO;
    say(format!("Saved {}.", path.display()))
}

/// Asks where to write the network file, and leaves afterwards if the user was about to.
pub(super) fn write(work: &ExplorerState, then: Option<Exit>) -> Reply {
    let own = work.document.path().map(|path| path.display().to_string());
    let offer = own.unwrap_or_else(|| format!("{}.toml", slug(work.network().name())));
    Reply::Ask(Prompt::new(
        "write network to",
        offer,
        "Enter writes, Esc cancels",
        move |work, text| {
            let path = path_of(text)?;
            let replaces = work.document.would_overwrite(&path);
            guarded(work, path, replaces, move |work, path| {
                work.document.save(path)?;
                work.file_fault = None;
                then.map_or_else(
                    || say(format!("Wrote {}.", path.display())),
                    |exit| leaving::without_edits(work, exit),
                )
            })
        },
    ))
}

pub(super) fn export(work: &ExplorerState, export: Export) -> Reply {
    let offer = format!("{}-{}", slug(work.network().name()), export.name);
    let advice = format!(
        ".png or .svg for {}, .csv for {}",
        export.picture, export.table
    );
    let write = Arc::new(export.write);
    Reply::Ask(Prompt::new(
        "export to",
        offer,
        advice,
        move |work, text| {
            let path = path_of(text)?;
            let write = Arc::clone(&write);
            if !super::pages::is_table(&path) && Encoding::of(&path).is_err() {
                refuse!("the name must end in .png, .svg or .csv");
            } else if work.export.is_busy() {
                refuse!("another export is still under way");
            }
            files::check_writable(&path)?;
            guarded(work, path.clone(), path.exists(), move |work, path| {
                let path = path.to_owned();
                let export = ExportTask::new(move |control| {
                    Ok(format!(
                        "Wrote {}{}.",
                        path.display(),
                        write(&path, control)?
                    ))
                });
                work.export.want(&work.engine, export);
                Ok(Reply::Done)
            })
        },
    ))
}

/// What to tell the user if the network file has changed.
pub(super) fn check_file(work: &mut ExplorerState) -> Option<Result<Reply>> {
    let reload = |work: &mut ExplorerState, network: Box<Network>| {
        work.change_document(|document| document.reload(*network));
        say("Reloaded the network file. u undoes that.")
    };
    let changed = match work.document.check_disk() {
        Disk::Unchanged => return None,
        Disk::Restored => return work.file_fault.take().map(|_| Ok(Reply::Done)),
        Disk::Changed(changed) => changed,
    };
    work.file_fault = changed
        .is_err()
        .then(|| "The file has an error, so this is the last good network. e opens it.".into());
    Some(changed.and_then(|network| {
        if !work.document.is_edited() {
            return reload(work, network);
        }
        let question =
            Question::new("The network file has changed, and there are unsaved edits here.");
        question
            .on('y', "reload it (u brings the edits back)", move |work| {
                reload(work, network)
            })
            .or_not("keep the edits")
    }))
}

/// Opens the network file in an editor or, if the file does not hold what is shown, a copy of the text.
pub(super) fn edit_with(
    work: &mut ExplorerState,
    editor: impl FnOnce(&Path) -> Result<()>,
) -> Result<Reply> {
    if let Some(path) = work
        .document
        .path()
        .filter(|_| !work.document.is_edited() && work.broken_draft.is_none())
    {
        editor(path)?;
        return check_file(work).unwrap_or(Ok(Reply::Done));
    }
    let folder = tempfile::tempdir()
        .map_err(|cause| Error::failure(format!("cannot make a file to edit: {cause}")))?;
    let name = format!("{}.toml", slug(work.network().name()));
    let path = folder.path().join(&name);
    files::write(
        &path,
        work.broken_draft
            .as_deref()
            .unwrap_or(work.network().source())
            .as_bytes(),
    )?;
    editor(&path)?;
    let source = text::read(&path)?;
    let network = Network::parse(&source, &name);
    work.broken_draft = network.is_err().then_some(source);
    work.file_fault = network.is_err().then(|| {
        "The edited text has an error, so this is the last good network. e opens it.".into()
    });
    let network = network?;
    work.change_document(|document| document.edit(network));
    if work.document.is_edited() {
        say("Edited. w writes the network file.")
    } else {
        Ok(Reply::Done)
    }
}
