//! The Network tab's graph.

use super::user::User;

#[test]
fn the_graph_lists_each_connection_and_leads_to_its_values() {
    let mut user = User::open("four-neurons");
    user.press("1v1")
        .sees("─► excitatory ─● inhibitory")
        .sees("E[1] ─► E[0] * 50%");
    user.press("g")
        .sees("connection 1 of 13")
        .sees("E[0] → E[1]");
    user.press("ll")
        .sees("I[0] → E[0]")
        .sees("semicircle, center -3");
    user.press("jh").sees("I[0] → E[0]");
    user.press("\n")
        .misses("connection 7 of 13")
        .sees("I[0]→E[0]");
}

#[test]
fn the_graph_is_exported_and_asks_for_room_in_a_small_window() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.svg");
    let mut user = User::open("four-neurons");
    user.press(&format!("1v1x{}\n", path.display()));
    assert!(
        std::fs::read_to_string(path)
            .unwrap()
            .contains("connections and weights")
    );
    for (width, height) in [(40, 12), (41, 50), (200, 12)] {
        user.resize(width, height).sees("larger");
    }
}

#[test]
fn a_crowded_graph_says_what_it_leaves_out() {
    User::open("microcircuit")
        .press_without_waiting("1v1")
        .sees("only edges from L23E");
    User::open("worm")
        .press_without_waiting("1v1")
        .sees("too many nodes for a graph");
}
