//! Outcomes, clamps, the reference, screens and observations.

use super::user::User;

#[test]
fn outcomes_follow_the_start() {
    let mut user = User::open("yeast");
    user.press("6").sees_recorded("outcomes");
    user.press("aCln3,Cdh1,Sic1\n")
        .sees("100% of the long run is spent in Cdh1,Sic1");
}

#[test]
fn a_file_with_a_course_opens_on_it() {
    User::open("working-memory")
        .sees("[6 Outcomes]")
        .sees("probability over time");
}

#[test]
fn a_clamp_is_listed_compared_and_undone() {
    let mut user = User::open("yeast");
    user.press("B:knock out\noff Sic1\n")
        .sees("off Sic1")
        .sees("compared with")
        .sees("change");
    user.press("u")
        .sees("Undone: the clamp or cut")
        .misses("off Sic1");
    user.press("6lX")
        .sees("Cln3 is clamped off")
        .press("X")
        .sees("on Cln3");
}

#[test]
fn enter_applies_a_row_of_the_screen() {
    let mut user = User::open("yeast");
    user.press("6v")
        .sees("moves the outcomes most")
        .press("\n")
        .sees("Applied: ")
        .sees("compared with");
}

#[test]
fn an_observation_conditions_every_tab() {
    let mut user = User::open("four-neurons");
    user.press("|")
        .sees("given 0010; P(given) 0.62")
        .sees("▸ 00 10 * 1");
    user.press("1").sees("given");
    user.press(":diagram likelihood\n")
        .sees("The log10 probability of what is given lies between");
    user.press("uu2").misses("P(given)").sees("0.6202");
}

#[test]
fn a_whole_population_can_be_clamped_in_a_folded_list() {
    for (network, clamp) in [("large-ei", "off I"), ("working-memory", "on E1")] {
        let mut user = User::open_without_waiting(network);
        user.press_without_waiting(&format!(" 2:knock out\n{clamp}\n"));
        user.wait_for(clamp).wait_for("with nearby");
    }
}

#[test]
fn undo_names_each_setting_that_it_takes_back() {
    let mut user = User::open("yeast");
    user.press("6T3\n5n");
    user.press("u")
        .sees("Undone: the change of the realization");
    user.press("u").sees("Undone: the change of the time");
}

#[test]
fn the_raster_shows_a_way_into_a_stationary_state_until_a_neuron_is_chosen() {
    let mut user = User::open("yeast");
    user.press("5")
        .sees("into the attractor")
        .misses("from step 0");
    user.press("l").sees("stationary from step 0");
}
