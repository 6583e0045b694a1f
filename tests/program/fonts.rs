//! The commands warn of names that a PNG cannot show.

use crate::common::{Folder, assert_contains};

#[test]
fn every_command_that_draws_names_the_missing_characters() {
    let folder = Folder::with_file(
        "net.toml",
        "name = 'Réseau α 名'\n[[population]]\nname = 'A'",
    );
    for command in ["report", "cdf --state 1", "diagram", "dynamics --from 1"] {
        let notes = folder.notes(&format!("{command} net.toml --output f.png"));
        assert_contains(&notes, "font lacks (名)");
    }
    let notes = folder.notes("report net.toml --output f.svg");
    assert!(!notes.contains("font"), "{notes}");
}
