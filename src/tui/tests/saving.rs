//! Editing, saving, and the ways in which work could be lost.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use multistab_core::Network;

use super::user::{BRAILLE, User};
use crate::platform::editor::EditorEnd;
use crate::tui::app::TerminalCommand;

pub(super) fn four_neurons() -> (tempfile::TempDir, PathBuf, String) {
    let folder = tempfile::tempdir().unwrap();
    let source = Network::bundled("four-neurons")
        .unwrap()
        .source()
        .to_owned();
    let path = folder.path().join("four.toml");
    fs::write(&path, &source).unwrap();
    (folder, path, source)
}

/// Goes to the thresholds of E, and types over them.
pub(super) const NEW_THRESHOLDS: &str = "1gjjjjjjjj\n2, 1\n";

#[test]
fn an_edit_recomputes_and_is_undone_asked_about_and_written() {
    let (_folder, path, source) = four_neurons();
    let mut user = User::open(&path);
    user.press("1jjjjjjjj\nx\n")
        .sees("Refused: `threshold` names `x`, which no earlier parameter defines")
        .press("\x1b");
    user.press(NEW_THRESHOLDS)
        .press("2")
        .sees("*Four neurons")
        .misses("1.735")
        .press("u")
        .sees("1.735")
        .press("U");
    user.press("q").sees("unsaved edits").press("n");
    assert!(user.commands.is_empty());
    user.press("qw\n");
    assert_eq!(user.commands, [TerminalCommand::Quit]);
    assert_eq!(
        fs::read_to_string(path).unwrap(),
        source.replace("[0, 1]", "[2, 1]")
    );
}

#[test]
fn a_changed_file_is_reloaded_and_a_broken_one_is_not() {
    let (_folder, path, source) = four_neurons();
    let mut user = User::open(&path);
    let change = |user: &mut User, text: String| {
        fs::write(&path, text).unwrap();
        assert!(user.app.check_file());
        user.settle();
    };
    change(&mut user, source.replace("size = 2", "sise = 2 "));
    user.sees("did you mean `size`")
        .press("\x1b")
        .sees("1.735")
        .sees("last good network");
    change(&mut user, source.replace("I = 4", "I = 2.25"));
    user.sees("I=2.25").sees("Reloaded").press(NEW_THRESHOLDS);
    change(&mut user, source.clone() + "# more\n");
    user.sees("unsaved edits here")
        .press("nw\n")
        .sees("Replace it?");
}

#[test]
fn text_from_the_editor_is_kept_even_if_it_is_broken() {
    let mut user = User::open("four-neurons");
    let replace = |from, to| {
        move |path: &Path| {
            let text = fs::read_to_string(path).unwrap().replace(from, to);
            crate::platform::files::write(path, text.as_bytes())?;
            Ok(EditorEnd::Finished)
        }
    };
    user.app
        .edit_with(replace("name = \"Four neurons\"", "nome = \"Mine\""));
    user.sees("did you mean `name`")
        .press("\x1b")
        .app
        .edit_with(replace("nome", "name"));
    user.sees("*Mine");
}

#[test]
fn a_snapshot_brings_back_the_screen_and_asks_before_replacing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("work.toml");
    let mut user = User::open("four-neurons");
    user.press("+]jpjo2/0\nj")
        .press(&format!("s{}\n", path.display()))
        .sees("Saved")
        .press("0");
    assert_eq!(User::open(&path).screen(), user.screen());
    user.press("s\n")
        .sees("Replace it?")
        .press("n")
        .press(&format!("s{}/no/such\n", folder.path().display()))
        .sees("Refused: cannot write");

    let longer = User::open(&path)
        .press("r3000\n")
        .sees("3,000 realizations")
        .screen();
    assert_eq!(
        user.press("\x1br1000\n:seed\n1\n:seed\n0\nr3000\n")
            .screen(),
        longer
    );
    // A stray nudge does not cost the tally.
    user.press("r10\n+")
        .sees(" 10 realizations")
        .press("-")
        .sees("3,000 realizations");
}

/// Twenty million realizations of `four-neurons`.
const LONG_RUN: &str = include_str!("../../../tests/released/long.toml");

#[test]
fn a_long_run_is_kept_beside_the_snapshot_that_replaces_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.toml");
    let kept = |number| fs::read_to_string(path.with_added_extension(format!("kept-{number}")));
    fs::write(&path, LONG_RUN).unwrap();
    let mut user = User::open(&path);
    user.press("s\ny").sees("Saved");
    assert!(kept(1).is_err());
    let saved = fs::read_to_string(&path).unwrap();
    user.press("r10\n+s\ny").sees("run.toml.kept-1");
    assert_eq!(kept(1).unwrap(), saved);

    // A command saves to the file while the question is open.
    user.press("s\n");
    fs::write(&path, LONG_RUN).unwrap();
    user.press("y");
    assert_eq!(kept(2).unwrap(), LONG_RUN);
}

#[test]
fn no_key_writes_over_work_of_another_kind() {
    let (folder, _, source) = four_neurons();
    let edges = "source,target,weight\nA,B,1\nB,A,1\n";
    let path = |name: &str| folder.path().join(name);
    fs::write(path("edges.csv"), edges).unwrap();
    let mut user = User::open(path("edges.csv"));
    for (keys, name, text, objection) in [
        ("wx", "run.csv", LONG_RUN, "overwrite a snapshot"),
        ("x", "network.csv", &source, "overwrite a network file"),
        ("s", "network.csv", &source, "is not a snapshot"),
        ("swx", "edges.csv", edges, "overwrite the input"),
    ] {
        fs::write(path(name), text).unwrap();
        for key in keys.chars() {
            user.press(&format!("{key}{}\n", path(name).display()));
            user.sees(objection).press("y\x1b");
            assert_eq!(fs::read_to_string(path(name)).unwrap(), text);
        }
    }
}

#[test]
fn rescued_edits_are_offered_at_the_next_start() {
    let (folder, path, source) = four_neurons();
    let recovery_dir = Some(folder.path().join("state"));
    let start = || User::start(Some(&path), BRAILLE, recovery_dir.as_deref());
    assert_eq!(start().app.rescue(), "");
    assert!(
        start()
            .press(NEW_THRESHOLDS)
            .app
            .rescue()
            .contains("rescued.toml")
    );
    User::start(None, BRAILLE, recovery_dir.as_deref()).sees("▸ four-neurons, * rescued");
    start()
        .sees("Press R")
        .press("R")
        .sees("*Four neurons")
        .press("w\nq");
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        source.replace("[0, 1]", "[2, 1]")
    );
    start().misses("Press R");
}

impl User {
    /// Lets the tally on the screen have taken this long.
    fn has_sampled(&mut self, minutes: u64) -> &mut Self {
        let samples = &mut self.app.tabs.as_mut().unwrap().explorer.samples;
        samples
            .of_mut(crate::snapshot::Tab::States)
            .unwrap()
            .unsaved_time = Duration::from_secs(60 * minutes);
        self
    }
}

#[test]
fn long_sampling_outlasts_other_stimuli_seeds_and_networks() {
    let mut user = User::open("four-neurons");
    user.press("r3000\n")
        .has_sampled(20)
        .press("r4000\n+")
        .has_sampled(10)
        .press("r5000\n:seed\n1\n");
    user.has_sampled(2)
        .press("r10\n")
        .press(NEW_THRESHOLDS)
        .press("2++--")
        .sees(" 10 realizations");
    user.press("u2")
        .sees("5,000 realizations")
        .press(":seed\n0\n")
        .sees("5,000 realizations");
    user.press("-").sees("4,000 realizations");
}

#[test]
fn quitting_asks_about_each_thing_that_would_be_lost() {
    let (folder, path, _) = four_neurons();
    let mut user = User::open(&path);
    let saved = folder.path().join("earlier.toml");
    user.press("r3000\n")
        .has_sampled(20)
        .press(":seed\n1\nr10\nq");
    user.sees("20 min * at E=0, I=4 with seed 0")
        .press("n")
        .press(NEW_THRESHOLDS);
    user.press("q")
        .sees("unsaved edits")
        .press("y")
        .sees("20 min * before an edit")
        .press("n");
    user.press("qw\n")
        .sees("20 min")
        .press(&format!("s{}\n", saved.display()))
        .sees("Saved");
    assert!(user.commands.is_empty());
    assert_eq!(user.press("q").commands, [TerminalCommand::Quit]);
    User::open(&saved).sees("3,000 realizations").sees("1.735");
}

#[test]
fn sampling_that_was_put_aside_is_rescued_and_stays_unsaved() {
    let (folder, path, _) = four_neurons();
    let recovery_dir = Some(folder.path().join("state"));
    let start = || User::start(Some(&path), BRAILLE, recovery_dir.as_deref());
    let message = start()
        .press("r3000\n")
        .has_sampled(20)
        .press("r10\n")
        .press(NEW_THRESHOLDS)
        .app
        .rescue();
    assert_eq!(message.matches("rescued.toml").count(), 2, "{message}");
    start().press("R").sees("*Four neurons").press("qy");
    let mut user = start();
    user.sees("earlier sampling of")
        .press("R2")
        .sees("3,000 realizations")
        .sees("1.735");
    user.press("q").sees("20 min").press("y");
    start().misses("Press R");
}

#[test]
fn every_tab_exports_pictures_and_tables() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::open("four-neurons");
    let tables = [
        "target\\source,E[0],E[1]",
        "state,log10_multiplicity,exact_p_here",
        "E,I,exact",
        "stimulus,curve,x,y",
        "target\\source,E[0],E[1]",
    ];
    for (tab, table) in (1..).zip(tables) {
        for (ending, start) in [("csv", table), ("svg", "<svg")] {
            let path = folder.path().join(format!("{tab}.{ending}"));
            user.press(&format!("{tab}x{}\n", path.display()))
                .sees("Wrote");
            assert!(
                fs::read_to_string(path).unwrap().starts_with(start),
                "{tab}.{ending}"
            );
        }
    }
    user.press("xfigure.jpg\n")
        .sees("must end in .png, .svg or .csv");
}

#[cfg(feature = "png")]
#[test]
fn every_tab_exports_a_png_that_is_not_blank() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::open("four-neurons");
    for tab in 1..=5 {
        let path = folder.path().join(format!("{tab}.png"));
        user.press(&format!("{tab}x{}\n", path.display()))
            .sees("Wrote");
        let picture = resvg::tiny_skia::Pixmap::decode_png(&fs::read(path).unwrap()).unwrap();
        // Text and axes are grey, so coloured pixels come from the data.
        let colored = picture
            .pixels()
            .iter()
            .filter(|pixel| pixel.red().abs_diff(pixel.blue()) > 40)
            .count();
        assert!(colored > 500, "tab {tab} has {colored} coloured pixels");
    }
}
