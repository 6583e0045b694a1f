//! What `?` says.

use super::user::User;
use crate::snapshot::Tab;
use crate::tui::keymap::bindings;

/// The words of the help's first screen, whatever its line breaks.
fn words(user: &mut User) -> String {
    let screen = user.press("?").screen().replace('│', " ");
    user.press("\x1b");
    screen.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_first_screen_explains_the_selection_with_its_numbers() {
    let mut user = User::open("four-neurons");
    let sentences = [
        ("2", "stimuli, E=0, I=4. Here 0.6202, or 62% of all"),
        ("2", "to suit each realization. Here 0.8350"),
        ("j", "Here 0.4274, or 43%"),
        ("kv1", "Here 0.4405, or 44%"),
        (
            "v3",
            "At E=0, I=4, the mean number of stationary states is 1.735.",
        ),
        ("4", "Its mean is 1.142"),
        ("5", "of 16."),
        ("1", "Each of the 4 neurons"),
    ];
    for (keys, sentence) in sentences {
        let words = words(user.press(keys));
        assert!(words.contains(sentence), "`{sentence}` is not in: {words}");
    }
}

#[test]
fn scrolling_reaches_every_key() {
    let mut user = User::open("four-neurons");
    user.press("?").sees_recorded("help");
    let mut seen = user.screen();
    while user.has("for more") {
        user.key(crossterm::event::KeyCode::PageDown);
        seen += &user.screen();
    }
    for binding in bindings(Some(Tab::States)).filter(|binding| !binding.help.is_empty()) {
        let line = format!("{}  {}", binding.label, binding.help);
        assert!(seen.contains(&line), "{line}");
    }
    user.press("\x1b").sees("16 states");
}
