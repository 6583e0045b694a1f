//! What each tab shows.

use super::user::{BRAILLE, User};
use crate::tui::app::TerminalCommand;
use crate::tui::examples::{FIRST, FURTHER, TEMPLATES};

#[test]
fn the_picker_opens_bundled_and_new_networks() {
    let mut user = User::start(None, BRAILLE, None);
    user.sees("▸ four-neurons")
        .sees("worm * 303 neurons")
        .press("\n")
        .sees("16 states");
    user.press("Ojjjjjjjjj\n")
        .sees("New network")
        .sees("not connected")
        .press("A1")
        .sees("weight: normal, mean 1, sd 0.5");
}

#[test]
fn the_picker_says_in_full_what_each_example_shows() {
    let mut user = User::start(None, BRAILLE, None);
    user.sees("yeast")
        .sees("worm")
        .sees("new: empty")
        .misses("decimal-ties");
    let templates = TEMPLATES
        .iter()
        .map(|template| (template.name, template.summary));
    for (name, lesson) in FIRST.into_iter().chain(templates).chain(FURTHER) {
        user.sees(&format!("▸ {name} * {lesson}")).press("j");
    }
}

#[test]
fn the_network_tab_shows_laws_and_symmetry() {
    let mut user = User::open("four-neurons");
    user.press("1").sees_recorded("network");
    user.press("ljl")
        .sees("I[0] → E[1]")
        .sees("present with probability 0.1")
        .sees("weight: semicircle, center -2, radius 2");
    User::open("large-ei")
        .press_without_waiting("1m")
        .resize_without_waiting(80, 40)
        .wait_for("their inputs have the same law")
        .sees("neurons send both signs, 75% +");
    User::open("microcircuit")
        .press_without_waiting("1")
        .wait_for("nearly always excites");
}

#[test]
fn the_states_tab_lists_sorts_filters_and_pins() {
    let mut user = User::open("four-neurons");
    user.sees_recorded("states")
        .press("m")
        .sees("▸ 00 10 * 0.6202 * 0.6 * ± * 0.8350 * ▆")
        .sees("E < 1.142 and 2.8 ≤ I < 6.5");
    user.press("p/1?0?")
        .sees("4 of 16 states")
        .sees("◆ 00 10")
        .sees("▸ 10 01")
        .misses("11 10");
    user.press("?")
        .sees("Refused: the pattern has 5 places")
        .press("\x1b")
        .sees("16 states ·");
    user.press(":unpin all\no2")
        .sees("p_any ▼")
        .sees("▸ 00 00")
        .press("o3G")
        .sees("▸ 11 11")
        .press("y");
    assert!(
        matches!(&user.commands[..], [TerminalCommand::Copy(text)] if text.starts_with("1111\tp_here\t0.01"))
    );
}

#[test]
fn a_change_of_stimuli_never_leaves_an_old_number() {
    let mut user = User::open("four-neurons");
    user.press_without_waiting("m=E=1 I=2\n")
        .sees("E=1  I=2")
        .misses("0.6202")
        .misses("1.735")
        .sees("0.8350")
        .settle();
    user.press("=0\n]=4\n")
        .sees("0.6202")
        .press("+")
        .sees("I=4.2")
        .press("<-")
        .sees("I=4.1");
    user.press("=X=1\n")
        .sees("Refused: the network has no stimulus `X`")
        .press("\x1ba1110\nb")
        .sees("most probable at");
}

#[test]
fn classes_have_counts_a_plane_and_marks() {
    let mut user = User::open("shared-stimulus");
    user.resize(120, 30)
        .sees("groups of equal states")
        .sees("expected ▼ * states * p_here")
        .press(":broken sym\n")
        .sees("states · equal neurons differ")
        .sees("┌ * equal neurons differ * probabilities");
    let before = user.app.tabs.as_ref().unwrap().explorer.selected();
    user.press("v2")
        .sees("log10 of the expected number")
        .press("kl");
    assert_ne!(user.app.tabs.as_ref().unwrap().explorer.selected(), before);
}

#[test]
fn a_partial_list_says_so_and_takes_typed_states() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    let thresholds = (0..30).map(f64::from).collect::<Vec<_>>();
    let source = format!(
        "[[population]]\nname = 'A'\nsize = 30\nthreshold = {thresholds:?}\n\
         [[connection]]\ndistribution = 'normal'\nmean = 1\nsd = 1"
    );
    std::fs::write(&path, source).unwrap();
    let mut user = User::open(path);
    user.sees("partial list")
        .sees("has about * stationary states on average")
        .press("aA[29]\n")
        .sees("▸ 000000000000000000000000000001");
    user.press("3")
        .sees("expected")
        .sees("┌ sampled")
        .press("d3")
        .sees("┌ sampled")
        .sees("realizations, seed 0")
        .press("dG")
        .sees("Unavailable: it takes at most 26 neurons")
        .press("\x1b5")
        .sees("stationary; ≥");
}

#[test]
fn the_diagram_tab_has_a_cursor_kinds_and_axes() {
    let mut user = User::open("four-neurons");
    user.press("3d5")
        .sees("overlapping mean boxes")
        .sees("E=0, I=4")
        .sees("exact 3")
        .sees(" 0001")
        .sees("0 * 1 * 2 * 3 * cursor");
    user.press("d1")
        .sees("exact 1.735")
        .sees("0.6202 0010")
        .press("v1")
        .sees("exact * sampled");
    user.press("lk\n")
        .sees("E=0.8  I=6")
        .press("zzC3")
        .sees("cursor")
        .misses("I ↑");
    for (keys, kind) in [
        ("d7", "state 00"),
        ("d3", "two or more"),
        ("d4", "no stationary"),
        ("dGk\n", "realization 0"),
        ("dG\n", "shortest period"),
        ("dGkk\n", "cycles of period 2"),
        ("d0", "any cycle"),
    ] {
        user.press(keys).misses("Kind of diagram").sees(kind);
    }
    User::open("yeast")
        .press("3")
        .sees("genes →")
        .sees("exact 7");
}

#[test]
fn the_cdfs_tab_marks_jumps_means_and_the_stimulus() {
    let mut user = User::open("four-neurons");
    user.press("a1110\n\n")
        .sees("1110")
        .sees("E · P(X ≤ x) * I · P(X ≤ x)")
        .sees("lower • sampled ┊ mean 1.428")
        .sees("▲ jumps")
        .sees("now 4");
    user.press("v").sees("E · density").sees("▲ jumps 0.");
    User::open("shared-stimulus")
        .resize(160, 48)
        .press("a1111100000111000001100000\n4v")
        .sees("density");
}

#[test]
fn the_dynamics_tab_has_attractors_a_raster_and_a_census() {
    let mut user = User::open("yeast");
    user.press("5").sees_recorded("dynamics");
    user.press("\n")
        .sees("stationary from step 0")
        .press(":flip\n")
        .sees("Cln3 * ■···")
        .sees("stationary from step 12");
    user.press(":update rule\n")
        .sees("realizations · async")
        .press("u")
        .sees("realizations · sync");
    user.press("v")
        .sees("weight Cln3 → Cln3: -1")
        .press("nn")
        .sees("realization 2")
        .press(":own diagram\n")
        .sees("single");
}

#[test]
fn the_tabs_keep_their_titles_beside_parameters() {
    User::open_without_waiting("spin-glass")
        .sees("Spin glass * Network [2 States] Diagram * Outcomes * ▸field=0");
}

#[test]
fn every_tab_leads_with_its_answer() {
    let mut user = User::open("four-neurons");
    let answers = [
        (
            "2",
            "A realization has 1.735 stationary states on average; the likeliest is 0010",
        ),
        ("3", "The mean number of stationary states lies between"),
        ("4", "On average, state 0010 is stationary for E < 1.142"),
        ("5", "Realization 0 has 2 stationary states and 1 cycle"),
        ("6", "of the long run is spent in"),
    ];
    for (tab, answer) in answers {
        let screen = user.press(tab).screen();
        assert!(screen.lines().nth(1).unwrap().contains(answer), "{screen}");
    }
}

#[test]
fn named_neurons_are_listed_by_name_and_negligible_rows_are_folded() {
    User::open("toggle-triad").sees("▸ any 1 of A,B,C * 0.7500");
    let mut user = User::open("yeast");
    user.sees("The network has 7 stationary states.")
        .sees("Cdh1,Sic1")
        .sees("The other 2,041 rows");
    user.press("G")
        .sees("▸ * 1 ")
        .sees("The other")
        .press("mG")
        .sees("▸ * +8 * 0");
    User::open("yeast")
        .press("4")
        .misses("(none)")
        .sees("2 of 7");
}

#[test]
fn a_selection_that_vanishes_gives_way_to_the_top() {
    let mut user = User::open("yeast");
    user.press("jjj=5\n").sees("▸ Cln3,MBF * 1");
}

#[test]
fn a_template_has_its_inhibition_changed_in_twelve_keys() {
    let mut user = User::start(None, BRAILLE, None);
    user.press("jjjjjj\n").sees("There are 2 stable patterns");
    user.press("=g=5\n").sees("There is 1 stable pattern");
}

#[test]
fn enter_in_the_matrix_lands_on_the_number_that_it_shows() {
    let mut user = User::open("four-neurons");
    user.press("1l\n").sees("▸ center E[1]→E[0]");
    user.press("lv2\n").sees("▸ probability E[1]→E[0]");
}
