//! Parameters as variables, and the Network and Dynamics tabs of the field's models.

use std::path::PathBuf;

use crossterm::event::{Event, KeyCode};
use multistab_core::number::significant;
use tempfile::TempDir;

use super::user::User;
use crate::platform::editor::EditorEnd;
use crate::tui::state::ExplorerState;

const SOURCE: &str = "[parameters]\ng = 2\nN = 4\nh = 'g / 3'\n[stimuli]\nA = '2 * g'\n\
    [[population]]\nname = 'A'\nsize = 'N'\n\
    threshold = { distribution = 'normal', mean = 'g', sd = 1 }\n\
    [[connection]]\ndistribution = 'normal'\nindegree = 2\nmean = 'h'\nsd = 'g'\n";

fn file(source: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    std::fs::write(&path, source).unwrap();
    (folder, path)
}

fn explorer(user: &User) -> &ExplorerState {
    &user.app.tabs.as_ref().unwrap().explorer
}

#[test]
fn a_parameter_is_nudged_and_typed_and_is_no_edit() {
    let (_folder, path) = file(SOURCE);
    let mut user = User::open(path);
    user.resize(120, 24).sees("▸A=4  g=2  N=4  h=0.666667");
    user.press("]+").sees("A=4.1 ▸g=2.05  N=4");
    assert_eq!(explorer(&user).view.stimulus, 0);
    user.press("]<<+").sees("▸N=5").sees("6 groups");
    user.press("=3\n-")
        .sees("N=2 is not possible: `indegree` is 2")
        .sees("▸N=3");

    // A stimulus that has been moved stays, and what the prompt offers goes on following.
    user.press("=A=1, g=3, h=0.683333333333333\n")
        .sees("A=1  g=3 ▸N=3  h=1");
    user.press("=g=6\n").sees("A=1  g=6");
    user.press("=A=9, g=-1\n")
        .sees("Refused: g=-1 is not possible")
        .sees("A=1  g=6");
    assert!(!explorer(&user).document.is_edited());
}

#[test]
fn undo_takes_back_each_change_in_turn_and_says_which() {
    let (_folder, path) = file(SOURCE);
    let mut user = User::open(path);
    user.resize(120, 24)
        .press("1j\nkeep\n2+++=g=5\n:update rule\n");
    user.press("u")
        .sees("Undone: the change of the update rule");
    user.press("u").sees("Undone: g=5").sees("g=2  N=4");
    assert!(explorer(&user).document.is_edited());
    user.press("u").sees("Undone: A=").sees("▸A=4  g=2");
    user.press("u")
        .sees("Undone: the edit at `ties = \"keep\"`");
    assert!(!explorer(&user).document.is_edited());
    user.press("u").sees("nothing to undo");
    user.press("UUU").sees("Redone: g=5").sees("g=5  N=4");
    user.press("+U").sees("nothing to redo");
}

#[test]
fn the_realization_selection_and_pins_outlast_a_turn() {
    let (_folder, path) = file(SOURCE);
    let mut user = User::open(path);
    user.press("aA=3\np5nnv");
    let threshold = |user: &User| {
        let explorer = explorer(user);
        explorer.network().draw_thresholds(explorer.id())[0]
    };
    let before = threshold(&user);
    let shown = format!("threshold of A[0]: {}", significant(before + 1.0, 6));
    user.press("=g=3\n").sees("realization 2").sees(&shown);
    assert_eq!(explorer(&user).view.selected, Some(vec![3]));
    assert_eq!(explorer(&user).view.pinned, [[3]]);
}

#[test]
fn a_set_parameter_outlasts_edits_the_editor_and_reloading() {
    let (_folder, path) = file(SOURCE);
    let mut user = User::open(&path);
    user.resize(120, 24);
    user.press("=g=4\n1j\nkeep\n")
        .sees("ties * keep")
        .sees("g * 2  set to 4");

    user.app.edit_with(|copy| {
        std::fs::write(copy, SOURCE).unwrap();
        Ok(EditorEnd::Finished)
    });
    user.press("1").sees("ties * fire").sees("g=4");
    std::fs::write(&path, SOURCE.replace("N = 4", "N = 10")).unwrap();
    assert!(user.app.check_file());
    user.settle();
    user.sees("g=4  N=10");

    // Accepting the file's definition returns to it.
    user.press("jj\n\n").sees("A=4  g=2").misses("set to");
    user.press("u").sees("g=4  N=10");
    std::fs::write(&path, SOURCE.replace("sd = 'g'", "sd = '3 - g'")).unwrap();
    assert!(user.app.check_file());
    user.settle();
    user.sees("g=2").sees("The value set for g is dropped");
}

#[test]
fn nudges_of_a_large_file_add_up_in_the_background() {
    let padding = "# A comment that makes the file long.\n".repeat(1000);
    let (_folder, path) = file(&format!("{padding}{SOURCE}"));
    let mut user = User::open(path);
    user.press("]");
    // Without a refresh, the queue cannot have moved on.
    user.app.handle(Event::Key(KeyCode::Char('+').into()));
    assert!(!explorer(&user).edits.is_empty());
    user.press_without_waiting("++++-").settle();
    user.sees("A=4.4 ▸g=2.2 ");
    user.press("=-1\n")
        .sees("g=-1 is not possible")
        .sees("▸g=2.2 ");
}

#[test]
fn a_parameter_without_effect_on_the_weights_keeps_the_tally() {
    let (_folder, path) = file(&SOURCE.replace("N = 4", "N = 4\nunused = 1"));
    let mut user = User::open(path);
    user.press(" =unused=2\n").sees("2,000 realizations");
    let mut values = explorer(&user).network().parameter_values();
    assert!(values.any(|parameter| parameter == ("unused", 2.0)));
}

#[test]
fn the_marked_one_of_many_variables_is_in_view() {
    let more: String = (0..12)
        .map(|index| format!("parameter{index} = 1\n"))
        .collect();
    let (_folder, path) = file(&SOURCE.replace("[stimuli]", &format!("{more}[stimuli]")));
    let mut user = User::open(path);
    user.press("[").sees("net * [2 States] * ▸parameter11=1 …");
    user.press("]").sees("▸A=4");
}

#[test]
fn the_network_tab_lists_parameters_and_says_what_the_model_is() {
    let (_folder, path) = file(SOURCE);
    let mut user = User::open(path);
    user.resize(120, 24)
        .press("1")
        .sees("h * g / 3")
        .sees("threshold * normal, mean g")
        .sees("exactly 2 of 3 sources");
    user.press("A3k = 2 * N\n").sees("k=8");
    user.press("jjj:remove\n").sees("`g` is still in use");
    user.press("\x1bjjj:remove\n").misses("k=8");

    User::open("spin-glass")
        .press("1")
        .sees("12 neurons that send ±1")
        .sees("correlation 1 with the reverse weight");
}
