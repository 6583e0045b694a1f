//! Editing the network's text in the user's editor.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use multistab_core::text::MAX_FILE_BYTES;
use multistab_core::{Error, Result, text};

use super::dialog::{Reply, say};
use super::saving;
use super::state::ExplorerState;
use super::variables::lost_values_note;
use crate::platform::editor::EditorEnd;
use crate::platform::files::{self, slug};

/// Other users of the machine cannot read the copy.
const FOLDER_MODE: u32 = 0o700;

/// Opens the network file in an editor or, if the file does not hold what is shown, a copy of the
/// text.
pub(super) fn edit_with(
    explorer: &mut ExplorerState,
    editor: impl FnOnce(&Path) -> Result<EditorEnd>,
) -> Result<Reply> {
    let is_file_current = !explorer.document.is_edited() && explorer.broken_draft.is_none();
    if is_file_current && let Some(path) = explorer.document.path() {
        editor(path)?;
        return saving::check_file(explorer).unwrap_or(Ok(Reply::Done));
    }
    edit_copy(explorer, editor)
}

fn edit_copy(
    explorer: &mut ExplorerState,
    editor: impl FnOnce(&Path) -> Result<EditorEnd>,
) -> Result<Reply> {
    let mut folder = tempfile::Builder::new()
        .prefix("multistab-")
        .permissions(Permissions::from_mode(FOLDER_MODE))
        .tempdir()
        .map_err(|cause| Error::failure(format!("cannot make a file to edit: {cause}")))?;
    let name = format!("{}.toml", slug(explorer.network().name()));
    let path = folder.path().join(&name);
    let draft = explorer
        .broken_draft
        .as_deref()
        .unwrap_or(explorer.network().source());
    files::write(&path, draft.as_bytes())?;

    let end = match editor(&path) {
        Ok(end) => end,
        Err(error) if fs::read(&path).is_ok_and(|saved| saved != draft.as_bytes()) => {
            // Not every failure of an editor is meant to drop the text.
            folder.disable_cleanup(true);
            return Err(Error::failure(format!(
                "the edit is cancelled: {error}.\nWhat it has saved is in {}",
                path.display()
            )));
        }
        Err(error) => return Err(error.within("the edit is cancelled")),
    };
    if end == EditorEnd::CutOff {
        // An editor that is cut off puts what the user has not saved beside the file.
        folder.disable_cleanup(true);
    }
    let source = match text::read(&path) {
        Ok(source) => source,
        Err(error) => {
            if let Some(source) = read_lossily(&path) {
                explorer.broken_draft = Some(source);
            }
            return Err(error);
        }
    };
    apply(explorer, source, &name)
}

/// What can be read of a file with a damaged encoding.
fn read_lossily(path: &Path) -> Option<String> {
    if path.metadata().ok()?.len() > MAX_FILE_BYTES {
        return None;
    }
    let bytes = fs::read(path).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

/// Makes the text the network or, if it is refused, keeps it as a draft.
fn apply(explorer: &mut ExplorerState, source: String, name: &str) -> Result<Reply> {
    let network = match explorer.document.read(&source, name) {
        Ok(network) => network,
        Err(error) => {
            explorer.broken_draft = Some(source);
            return Err(error);
        }
    };
    explorer.broken_draft = None;
    explorer.file_error = None;
    let note = lost_values_note(explorer.network(), &network);
    explorer.change_document(|document| document.edit(network));
    if explorer.document.is_edited() {
        say(format!("Edited. w writes the network file.{note}"))
    } else {
        Ok(Reply::Done)
    }
}
