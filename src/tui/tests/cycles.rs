//! The list of cycles, and the spread of the number of stationary states.

use std::fs;
use std::path::PathBuf;

use multistab_core::DynamicsQuery;
use multistab_core::model::StatePair;

use super::user::User;
use crate::snapshot::Tab;
use crate::tui::app::TerminalCommand;

/// One population that inhibits itself, with these further keys for its connections.
fn inhibitory(size: usize, keys: &str) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("network.toml");
    let source = format!(
        "[[population]]\nname = 'A'\nsize = {size}\nthreshold = -0.5\n\
         [[connection]]\ndistribution = 'normal'\nmean = -0.3\nsd = 1\n{keys}"
    );
    fs::write(&path, source).unwrap();
    (folder, path)
}

/// The raster's start and its successor, which must lead back to it.
#[track_caller]
fn cycle_on_screen(user: &User) -> StatePair {
    let explorer = &user.app.tabs.as_ref().unwrap().explorer;
    assert_eq!(explorer.view.tab, Tab::Dynamics, "{}", user.screen());
    let network = explorer.network();
    let start = network
        .parse_neurons(explorer.view.start.as_ref().unwrap())
        .unwrap();
    let query = DynamicsQuery {
        start: Some(start.clone()),
        ..DynamicsQuery::weights(explorer.id())
    };
    let trajectory = explorer.ensemble().ask(&query).unwrap().trajectory.unwrap();
    assert_eq!(trajectory.states[2], start);
    network.pair_of(&start, &trajectory.states[1])
}

#[track_caller]
fn assert_enter_shows(user: &mut User, cycle: &str) {
    user.press(&format!("a{cycle}\n\n"));
    let network = user.app.tabs.as_ref().unwrap().explorer.network();
    let wanted = network.cycle(cycle).unwrap().pair(network).unwrap();
    assert_eq!(cycle_on_screen(user), wanted.as_cycle());
}

#[test]
fn the_spread_stands_beside_the_mean() {
    // The variance is 0.9187921.
    User::open("four-neurons")
        .sees("A realization has 1.735 stationary states on average")
        .sees("the number stationary has sd 0.96")
        .press("+")
        .sees("has sd")
        .misses("1.735");
    User::open("yeast").misses("has sd");
}

#[test]
fn cycles_are_listed_sorted_filtered_and_copied() {
    let mut user = User::open("four-neurons");
    user.press("v1").sees_recorded("cycles");
    user.press("o2")
        .sees("▸ 0000/0001")
        .press("G")
        .sees("▸ 1110/1111");
    user.press("o1/1011\n")
        .sees("15 of 120")
        .sees("▸ 0000/1011");
    user.press("/1?11/0100\n")
        .sees("2 of 120")
        .sees("▸ 0100/1111");
    user.press("/0/0/\n")
        .sees("Refused: these cycles have two states");
    user.press("\x1b\x1ba1010/0110\n")
        .sees("▸ 0110/1010 * 0.0294")
        .press("y");
    let copied = TerminalCommand::Copy("0110/1010\tp_here\t0.029446".into());
    assert_eq!(user.commands, [copied]);
    user.press("a0000/0001/0011\n")
        .sees("Refused: this list has cycles of period 2");
    user.press("\x1bv").sees("16 states");
}

#[test]
fn a_wide_list_has_every_column_of_the_command() {
    User::open("four-neurons")
        .press("v1m")
        .resize(160, 48)
        .sees(
            "p_here ▼ * error * sampled p_here * sampled p_any * sampled lower E * sampled upper E",
        );
}

#[test]
fn a_nudge_shows_no_old_value() {
    let mut user = User::open("four-neurons");
    user.press("v1").press_without_waiting("+");
    user.sees("0000/1011").misses("0.4405").misses("0.6737");
}

#[test]
fn pins_lead_the_export_and_return_with_a_snapshot() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("cycles.csv");
    let snapshot = folder.path().join("work.toml");
    let mut user = User::open("four-neurons");
    user.press("v1jpj").sees("◆ 0100/1111").sees("▸ 0100/1011");
    user.press(&format!("x{}\n", table.display()));
    let text = fs::read_to_string(table).unwrap();
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(lines.len(), 121);
    assert!(lines[1].starts_with("0100/1111,0,0.08507"), "{}", lines[1]);
    assert!(lines[2].starts_with("0000/1011,0,0.44051"), "{}", lines[2]);

    user.press(&format!("s{}\n", snapshot.display()));
    User::open(&snapshot)
        .sees("◆ 0100/1111")
        .sees("▸ 0100/1011");
}

#[test]
fn enter_shows_a_realization_with_the_cycle_or_one_of_its_class() {
    assert_enter_shows(User::open("four-neurons").press("v1"), "1000/1111");

    let (_folder, path) = inhibitory(12, "");
    let mut user = User::open(path);
    user.press("v1").sees("kinds of 2-cycles");
    assert_enter_shows(&mut user, "111100000000/100011111000");
}

#[test]
fn a_cycle_that_is_too_rare_is_reported_with_its_probability() {
    let (_folder, path) = inhibitory(4, "");
    let mut user = User::open(path);
    // Without input all neurons fire, so one of them cannot follow silence alone.
    user.press("v1a0000/0001\n\n").sees("its probability is 0");
    user.press("=30\na0000/1111\n\n")
        .sees("Not found in the first 1,000,000 realizations of seed 0. Its probability");
}

#[test]
fn coupled_pairs_have_a_partial_list_that_is_sampled_only() {
    let (_folder, path) = inhibitory(6, "probability = 0.5\nreciprocity = 0.9");
    let mut user = User::open(path);
    user.press("v1")
        .sees("has about * cycles of period 2")
        .sees("partial list")
        .sees("no exact value * sampled");
    user.press("a000000/000001\n")
        .sees("▸ A=0/A=1 * 0 in 2,000");
}
