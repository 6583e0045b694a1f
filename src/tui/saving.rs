//! Saving snapshots, the network file and exports, and reloading the network file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use multistab_core::{Control, Network, Quantity, Result, StatesQuery, refuse};

use super::dialog::{Prompt, Question, Reply, say};
use super::export::{Export, font_warning, is_table};
use super::state::ExplorerState;
use super::variables::lost_values_note;
use crate::edit::Disk;
use crate::output::figure::Encoding;
use crate::platform::files::{self, slug};
use crate::snapshot::{Contents, Destination, Results, Snapshot};
use crate::tui::engine::{Activity, ExportTask};

/// The path that the user has typed, with `~/` expanded.
fn parse_path(text: &str) -> Result<PathBuf> {
    if text.is_empty() {
        refuse!("type a file name");
    }
    if let Some(rest) = text.strip_prefix("~/")
        && let Some(home) = std::env::home_dir()
    {
        return Ok(home.join(rest));
    }
    Ok(text.into())
}

/// Runs `save` at once or, if it would replace a file that these `contents` may replace, after asking.
fn confirm_replace(
    explorer: &mut ExplorerState,
    path: PathBuf,
    contents: Contents,
    save: impl FnOnce(&mut ExplorerState, &Path) -> Result<Reply> + 'static,
) -> Result<Reply> {
    contents.check_write(&path, explorer.imported_path.as_deref())?;
    if !path.exists() {
        return save(explorer, &path);
    }
    let is_own_file = explorer.document.path() == Some(&path);
    let reason = if is_own_file && explorer.document.has_file_changed() {
        "may hold newer work than what was read from it"
    } else {
        "exists"
    };
    Question::new(format!("{} {reason}. Replace it?", path.display()))
        .on('y', "replace it", move |explorer| {
            // The file may have changed while the question was open.
            contents.check_write(&path, None)?;
            save(explorer, &path)
        })
        .ask_or_decline("keep it")
}

/// Asks where to save a snapshot of what is on the screen.
pub(super) fn snapshot(explorer: &ExplorerState) -> Reply {
    let suggestion = match &explorer.snapshot_path {
        Some(path) => path.display().to_string(),
        None => format!("{}-snapshot.toml", slug(explorer.network().name())),
    };
    ask_for_snapshot(suggestion, save_snapshot)
}

/// Asks where to save the snapshot of an earlier run.
pub(super) fn earlier_snapshot(snapshot: Snapshot) -> Reply {
    let suggestion = format!("{}-earlier-snapshot.toml", slug(snapshot.network.name()));
    ask_for_snapshot(suggestion, move |explorer, path| {
        save_to(explorer, path, &snapshot, None)
    })
}

fn ask_for_snapshot(
    suggestion: String,
    save: impl Fn(&mut ExplorerState, &Path) -> Result<Reply> + Clone + 'static,
) -> Reply {
    let accept = move |explorer: &mut ExplorerState, text: &str| {
        let path = parse_path(text)?;
        confirm_replace(explorer, path, Contents::Snapshot, save.clone())
    };
    Reply::Ask(Prompt::new(
        "save snapshot as",
        suggestion,
        "Enter saves, Esc cancels",
        accept,
    ))
}

/// The likeliest rows, as a snapshot lists them for its readers. They hold `p_here` alone, which is
/// known already, so saving never waits.
fn snapshot_results(explorer: &ExplorerState) -> Result<Option<Results>> {
    let Some(list) = explorer.list.finished() else {
        return Ok(None);
    };
    let query = StatesQuery {
        quantities: vec![Quantity::PHere],
        ..StatesQuery::default()
    };
    let tally = explorer.tally.get().map(|tally| &**tally);
    let mut report = list.rearranged(list.order.clone(), &query, tally, &Control::default())?;
    report.totals = explorer.totals();
    Ok(Some(Results::of(&report)))
}

fn save_to(
    explorer: &mut ExplorerState,
    path: &Path,
    snapshot: &Snapshot,
    results: Option<Results>,
) -> Result<Reply> {
    let mut message = format!("Saved {}.", path.display());
    Destination::open(path)?.save(snapshot, results, |kept| {
        message += &format!(" Note: {kept}.");
    })?;
    explorer.samples.mark_saved(snapshot);
    say(message)
}

fn save_snapshot(explorer: &mut ExplorerState, path: &Path) -> Result<Reply> {
    let results = snapshot_results(explorer)?;
    let reply = save_to(explorer, path, &explorer.snapshot(), results)?;
    explorer.document.mark_snapshot();
    explorer.snapshot_path = Some(path.into());
    Ok(reply)
}

/// Asks where to write the network file.
pub(super) fn write_network(explorer: &ExplorerState) -> Reply {
    write_network_then(explorer, |explorer, path| {
        let mut message = format!("Wrote {}.", path.display());
        if explorer.broken_draft.is_some() {
            message += " It lacks the edited text that has an error; e opens that.";
        }
        say(message)
    })
}

/// Asks where to write the network file, and runs `then` once it is written.
pub(super) fn write_network_then(
    explorer: &ExplorerState,
    then: impl FnOnce(&mut ExplorerState, &Path) -> Result<Reply> + Copy + 'static,
) -> Reply {
    let suggestion = match explorer.document.path() {
        Some(path) => path.display().to_string(),
        None => format!("{}.toml", slug(explorer.network().name())),
    };
    let write = move |explorer: &mut ExplorerState, path: &Path| {
        explorer.document.save(path)?;
        explorer.file_error = None;
        then(explorer, path)
    };
    let accept = move |explorer: &mut ExplorerState, text: &str| {
        let path = parse_path(text)?;
        if path.exists() && !explorer.document.would_overwrite(&path) {
            // The file holds just what was read from it.
            return write(explorer, &path);
        }
        confirm_replace(explorer, path, Contents::Network, write)
    };
    Reply::Ask(Prompt::new(
        "write network to",
        suggestion,
        "Enter writes, Esc cancels",
        accept,
    ))
}

/// Asks where to write the editor's text that has an error, and runs `then` once it is written.
pub(super) fn write_draft_then(
    explorer: &ExplorerState,
    then: impl FnOnce(&mut ExplorerState) -> Result<Reply> + Copy + 'static,
) -> Reply {
    let suggestion = format!("{}-draft.toml", slug(explorer.network().name()));
    let write = move |explorer: &mut ExplorerState, path: &Path| {
        if let Some(draft) = &explorer.broken_draft {
            files::write(path, draft.as_bytes())?;
        }
        explorer.broken_draft = None;
        then(explorer)
    };
    let accept = move |explorer: &mut ExplorerState, text: &str| {
        confirm_replace(explorer, parse_path(text)?, Contents::Network, write)
    };
    Reply::Ask(Prompt::new(
        "write the text to",
        suggestion,
        "Enter writes, Esc cancels",
        accept,
    ))
}

/// Asks where to export a page.
pub(super) fn export(explorer: &ExplorerState, export: Export) -> Reply {
    let suggestion = format!("{}-{}", slug(explorer.network().name()), export.name);
    let hint = format!(
        ".png or .svg for {}, .csv for {}",
        export.picture, export.table
    );
    let export = Arc::new(export);
    let accept = move |explorer: &mut ExplorerState, text: &str| {
        let path = parse_path(text)?;
        if !is_table(&path) && Encoding::of(&path).is_err() {
            refuse!("the name must end in .png, .svg or .csv");
        }
        if explorer.export.is_busy() {
            refuse!("another export is still under way");
        }
        let export = Arc::clone(&export);
        confirm_replace(explorer, path, Contents::Other, move |explorer, path| {
            start_export(explorer, export, path.to_owned())
        })
    };
    Reply::Ask(Prompt::new("export to", suggestion, hint, accept))
}

fn start_export(explorer: &mut ExplorerState, export: Arc<Export>, path: PathBuf) -> Result<Reply> {
    let network = explorer.network().clone();
    let task = ExportTask::new(move |control| {
        let note = (export.write)(&path, control)?;
        let mut message = format!("Wrote {}{note}.", path.display());
        if let Some(warning) = font_warning(&network, &path) {
            message += &format!(" Note: {warning}.");
        }
        Ok(message)
    });
    explorer.export.want(&explorer.engine, task);
    Ok(Reply::Done)
}

/// Reacts to a change of the network file. Returns `None` if the screen stays as it is.
pub(super) fn check_file(explorer: &mut ExplorerState) -> Option<Result<Reply>> {
    match explorer.document.check_disk() {
        Disk::Unchanged => None,
        Disk::Restored => {
            let had_error = explorer.file_error.take().is_some();
            had_error.then_some(Ok(Reply::Done))
        }
        Disk::Changed(Ok(network)) => {
            explorer.file_error = None;
            Some(reload_or_ask(explorer, *network))
        }
        Disk::Changed(Err(error)) => {
            let message = "The file has an error, so this is the last good network. e opens it.";
            explorer.file_error = Some(message.into());
            Some(Err(error))
        }
    }
}

fn reload_or_ask(explorer: &mut ExplorerState, network: Network) -> Result<Reply> {
    let reload = |explorer: &mut ExplorerState| {
        let note = lost_values_note(explorer.network(), &network);
        explorer.change_document(|document| document.reload(network));
        say(format!("Reloaded the network file. u undoes that.{note}"))
    };
    if !explorer.document.is_edited() {
        return reload(explorer);
    }
    Question::new("The network file has changed, and there are unsaved edits here.")
        .on('y', "reload it (u brings the edits back)", reload)
        .ask_or_decline("keep the edits")
}
