//! Menus of choices, and commands by name.

use super::user::User;

#[test]
fn a_menu_describes_its_choices_and_keeps_out_those_that_are_unavailable() {
    let mut user = User::open("four-neurons");
    user.press("3d")
        .sees("How many states are stationary?")
        .sees("▸ 1 * expected * the mean number")
        .sees("broken * unavailable: no population is homogeneous")
        .press("6")
        .sees("Unavailable: no population")
        .press("\x1b")
        .sees("mean number of stationary states");
    user.press("d5").sees("overlapping mean boxes");
    User::open("spin-glass")
        .press("o")
        .sees("p_any * unavailable: the weights depend on each other");
}

#[test]
fn axes_are_chosen_from_menus_and_never_coincide() {
    let mut user = User::open("four-neurons");
    user.press("3");
    let mut axes_after = |keys| {
        let view = &user.press(keys).app.tabs.as_ref().unwrap().explorer.view;
        Vec::from_iter(view.axes.iter().map(|axis| axis.stimulus))
    };
    assert_eq!(axes_after("c2"), [1, 0]);
    assert_eq!(axes_after("C3"), [1]);
    assert_eq!(axes_after("C2\x1b"), [1]);
    assert_eq!(axes_after("c1"), [0]);
    assert_eq!(axes_after("C2"), [0, 1]);
}

#[test]
fn a_command_is_found_by_name_and_runs_on_its_own_tab() {
    let mut user = User::open("four-neurons");
    user.press(":seed")
        .sees("▸ * seed * set the random seed")
        .misses("zoom")
        .press("\n7\n")
        .sees("seed 7");
    user.press(":diagram multi\n")
        .sees("[3 Diagram]")
        .sees("two or more");
    user.press(":Next Real\n").sees("realization 1 ·");
    user.press(":qqq\n")
        .sees("Nothing has this name")
        .press("\x1b")
        .misses("Type a command");
    assert!(user.commands.is_empty());
}
