//! The font that is built in for PNG figures, and the characters that it lacks.

use std::collections::BTreeSet;

use skrifa::{FontRef, MetadataProvider};

use crate::base::text::is_command;

/// More than this would make the warning hard to read.
const MAX_LISTED: usize = 6;

pub(super) fn data() -> &'static [u8] {
    dejavu::sans::regular()
}

/// A warning if the font cannot draw all of the text.
pub(super) fn warning(text: &str) -> Option<String> {
    let font = FontRef::new(data()).ok()?;
    let glyphs = font.charmap();
    // Control characters are drawn as spaces.
    let is_missing = |&c: &char| !c.is_ascii() && !is_command(c) && glyphs.map(c).is_none();
    let missing: BTreeSet<char> = text.chars().filter(is_missing).collect();
    if missing.is_empty() {
        return None;
    }
    let mut listed: Vec<String> = missing
        .iter()
        .take(MAX_LISTED)
        .map(char::to_string)
        .collect();
    if missing.len() > MAX_LISTED {
        listed.push("and more".into());
    }
    let listed = listed.join(" ");
    Some(format!(
        "a PNG shows boxes for characters that its font lacks ({listed}); use .svg to keep them"
    ))
}
