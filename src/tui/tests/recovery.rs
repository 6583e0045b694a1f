//! What is rescued when the explorer is cut off, and what becomes of text from the editor.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use multistab_core::{Error, Result};
use tempfile::TempDir;

use super::saving::{NEW_THRESHOLDS, four_neurons};
use super::user::{BRAILLE, User};
use crate::platform::editor::EditorEnd;
use crate::tui::app::TerminalCommand;
use crate::tui::recovery::RecoveryDir;

const TYPO: &[u8] = b"nome = 'An hour of work'";

/// A network file, and a state folder beside it.
struct Home {
    folder: TempDir,
    file: PathBuf,
    source: String,
}

impl Home {
    fn new() -> Self {
        let (folder, file, source) = four_neurons();
        Self {
            folder,
            file,
            source,
        }
    }

    fn state(&self) -> PathBuf {
        self.folder.path().join("state")
    }

    fn start(&self) -> User {
        User::start(Some(&self.file), BRAILLE, Some(&self.state()))
    }
}

/// An editor that saves this text, and ends in this way.
fn saving(text: &[u8], end: Result<EditorEnd>) -> impl FnOnce(&Path) -> Result<EditorEnd> {
    move |path| {
        fs::write(path, text).unwrap();
        end
    }
}

fn text_in_editor(user: &mut User) -> String {
    let mut text = String::new();
    user.app.edit_with(|path| {
        text = fs::read_to_string(path).unwrap();
        Ok(EditorEnd::Finished)
    });
    text
}

#[test]
fn recovered_edits_ask_before_replacing_a_newer_file() {
    let home = Home::new();
    let newer_text = home.source.clone() + "# newer\n";
    for newer in [newer_text.as_bytes(), b"not\0text"] {
        fs::write(&home.file, &home.source).unwrap();
        let mut next = home.start();
        home.start().press(NEW_THRESHOLDS).app.rescue();
        fs::write(&home.file, newer).unwrap();
        next.press("R").sees("may have changed").app.rescue();

        // Being rescued a second time does not make the newer file known.
        let mut user = User::start(None, BRAILLE, Some(&home.state()));
        user.press("Rw\n").sees("Replace it?").press("nqy");
        assert_eq!(fs::read(&home.file).unwrap(), newer);
    }
}

#[test]
fn rescued_edits_without_a_fingerprint_open_and_ask() {
    let home = Home::new();
    home.start().press(NEW_THRESHOLDS).app.rescue();
    // On a slow machine, the earlier tally is rescued too.
    let path = &RecoveryDir(Some(home.state())).list()[0].path;
    let text = fs::read_to_string(path).unwrap();
    fs::write(path, text.replace("file_fingerprint", "#")).unwrap();
    let mut user = home.start();
    user.press("R").sees("*Four neurons");
    user.press("w\n").sees("Replace it?");
}

#[test]
fn a_draft_with_an_error_is_rescued() {
    let home = Home::new();
    let damaged_utf8 = b"\xef\xbb\xbfR\xc3\xa9seau R\xe9seau";
    for text in [TYPO, damaged_utf8] {
        let mut user = User::start(Some("yeast".as_ref()), BRAILLE, Some(&home.state()));
        user.app.edit_with(saving(text, Ok(EditorEnd::Finished)));
        assert!(user.app.rescue().contains("rescued.toml"));

        let mut user = home.start();
        user.press("R").sees("has an error");
        assert_eq!(text_in_editor(&mut user), String::from_utf8_lossy(text));
        user.press("qy");
    }
}

#[test]
fn writing_and_quitting_do_not_discard_a_draft() {
    let home = Home::new();
    let draft = home.folder.path().join("draft.toml");
    let mut user = home.start();
    user.press(NEW_THRESHOLDS);
    user.app.edit_with(saving(TYPO, Ok(EditorEnd::Finished)));
    user.press("\x1bw\n").sees("lacks the edited text");
    user.press("2").sees("last good network");
    user.press(NEW_THRESHOLDS.replace('2', "3").as_str());

    user.press("q").sees("has an error, and is not saved");
    user.press("w").sees("four-neurons-draft.toml");
    user.press(&format!("{}\n", draft.display()));
    user.sees("unsaved edits").press("y");
    assert_eq!(user.commands, [TerminalCommand::Quit]);
    assert_eq!(fs::read(draft).unwrap(), TYPO);
}

#[test]
fn an_editor_that_fails_cancels_the_edit() {
    let mut user = User::open("four-neurons");
    let before = text_in_editor(&mut user);
    let failure = Err(Error::failure("`vi` failed"));
    let mut copy = PathBuf::new();
    user.app.edit_with(|path| {
        copy = path.into();
        saving(TYPO, failure)(path)
    });
    user.sees("cancelled: `vi` failed").sees("has saved is in");
    assert_eq!(text_in_editor(&mut user), before);
    assert_eq!(fs::read(&copy).unwrap(), TYPO);
    fs::remove_dir_all(copy.parent().unwrap()).unwrap();
}

#[test]
fn edits_are_on_disk_for_as_long_as_they_are_unsaved() {
    let home = Home::new();
    let is_kept = |user: &mut User, wanted: bool| {
        let is_whole = |entry: fs::DirEntry| entry.path().extension() == Some("toml".as_ref());
        let files = || home.state().read_dir().into_iter().flatten().flatten();
        while files().any(is_whole) != wanted {
            user.woken.recv_timeout(Duration::from_secs(60)).unwrap();
            user.settle();
        }
    };
    let mut user = home.start();
    is_kept(user.press(NEW_THRESHOLDS), true);
    // They are not offered while their explorer runs.
    home.start().misses("Press R");
    is_kept(user.press("u"), false);
    is_kept(user.press("U"), true);
    is_kept(user.press("w\n"), false);
    is_kept(user.press("u"), true);
    is_kept(user.press("qy"), false);
}

#[test]
fn the_state_folder_is_private() {
    let home = Home::new();
    let mode = || home.state().metadata().unwrap().permissions().mode() & 0o777;
    home.start().press(NEW_THRESHOLDS).app.rescue();
    assert_eq!(mode(), 0o700);

    fs::set_permissions(home.state(), Permissions::from_mode(0o755)).unwrap();
    home.start();
    assert_eq!(mode(), 0o700);
}
