//! Neurons by name, and edits of a network that is too large to be read between two keys.

use crossterm::event::{Event, KeyCode};

use super::user::User;
use crate::tui::tabs::Tabs;

#[test]
fn the_worm_is_shown_by_name_with_the_rest_a_key_away() {
    let mut user = User::open("worm");
    user.wait_for("RMDDR,RMDVL * 0.6921").misses("00000000");
    user.press_without_waiting("aRMDDR,RMDVL,LegacyBodyWallMuscles\ni")
        .sees("3 of 303 neurons")
        .sees("LegacyBodyWallMuscles * RMDDR * RMDVL");
    user.press_without_waiting("\x1b1/ASHL\n")
        .sees("inputs: * outputs:")
        .sees("ASHL: mean weight");
    user.press_without_waiting("lf").sees("AIAL: mean weight");
    user.press_without_waiting("/ASH\n").sees("did you mean");
}

fn ring_file(folder: &std::path::Path) -> std::path::PathBuf {
    let mut text = String::from(
        "[[population]]\nname = 'A'\nsize = 3000\nthreshold = 9\n\
         [[connection]]\ndistribution = 'constant'\nedges = '''\nfrom to value\n",
    );
    for neuron in 0..3000 {
        text += &format!("{neuron} {} 2\n", (neuron + 1) % 3000);
    }
    let path = folder.join("ring.toml");
    std::fs::write(&path, text + "'''\n").unwrap();
    path
}

fn has_waiting_edits(user: &User) -> bool {
    let Tabs { explorer, .. } = user.app.tabs.as_ref().unwrap();
    !explorer.edits.is_empty()
}

#[test]
fn edits_of_a_large_network_run_in_the_background_and_none_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let path = ring_file(folder.path());
    let mut user = User::open(&path);
    user.press("1/A[0],A[1]\n\n").sees("value A[0]→A[1] 2");

    // A refresh could already find the edit done, so there is none after this key.
    user.press_without_waiting("\n7");
    user.app.handle(Event::Key(KeyCode::Enter.into()));
    assert!(has_waiting_edits(&user));
    user.press_without_waiting("/A[5],A[9]\n\n\n-1\nw\n");
    let written = std::fs::read_to_string(&path).unwrap();
    assert!(written.contains("\n0 1 7\n") && written.contains("\nA[5] A[9] -1\n"));

    user.settle();
    user.press("gj\nsideways\n")
        .sees("ties = sideways is not applied");
}
