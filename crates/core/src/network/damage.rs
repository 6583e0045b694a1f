//! Damaged files, for tests of readers.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// The text with a few stretches cut out, repeated or replaced.
pub fn damage(text: &str, rng: &mut impl Rng) -> String {
    const FRAGMENTS: [&str; 16] = [
        "",
        "0",
        "-1",
        "nan",
        "1e999",
        "99999999999",
        "[",
        "]",
        "\"",
        "=",
        "\n",
        ",",
        "é",
        "\x1b",
        "[[",
        "true",
    ];
    const LENGTHS: [usize; 6] = [0, 1, 1, 3, 40, 100_000];

    let mut text = text.to_owned();
    for _ in 0..rng.random_range(1..4) {
        let start = text.floor_char_boundary(rng.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + LENGTHS.choose(rng).unwrap());
        let replacement = if rng.random_bool(0.2) {
            text[start..end].repeat(2)
        } else {
            FRAGMENTS.choose(rng).unwrap().to_string()
        };
        text.replace_range(start..end, &replacement);
    }
    text
}
