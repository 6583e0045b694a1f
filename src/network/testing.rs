//! Seeded random networks and damaged files, for property tests.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{FAMILIES, Network, Ties};

/// The text with a few stretches cut out, repeated or replaced.
pub(crate) fn damage(text: &str, rng: &mut impl Rng) -> String {
    const SCRAPS: [&str; 16] = [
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
    let mut text = text.to_owned();
    for _ in 0..rng.random_range(1..4) {
        let start = text.floor_char_boundary(rng.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + [0, 1, 1, 3, 40, 100_000].choose(rng).unwrap());
        let scrap = if rng.random_bool(0.2) {
            text[start..end].repeat(2)
        } else {
            SCRAPS.choose(rng).unwrap().to_string()
        };
        text.replace_range(start..end, &scrap);
    }
    text
}

/// The file of a network of three small populations on two stimuli. All its numbers are tenths, so ties
/// are common. With `classes`, the neurons of each population are interchangeable.
pub(crate) fn random_source(seed: u64, classes: bool) -> String {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let tenths = |rng: &mut Xoshiro256PlusPlus, from: i32, to: i32| {
        f64::from(rng.random_range(from..=to)) / 10.0
    };
    let mut text = format!("ties = '{}'\n", Ties::ALL[seed as usize % 3].name());
    writeln!(
        text,
        "[stimuli]\nx = {:?}\ny = {:?}",
        tenths(rng, 0, 4),
        tenths(rng, 0, 4)
    )
    .unwrap();
    for (name, stimulus, size) in [
        ("A", "x", 2),
        ("B", "y", 2),
        ("C", "x", rng.random_range(1..=2)),
    ] {
        let first = tenths(rng, 0, 4);
        let thresholds = if classes || name != "A" {
            vec![first; size]
        } else {
            vec![first, first + 0.25]
        };
        writeln!(
            text,
            "[[population]]\nname = '{name}'\nsize = {size}\nstimulus = '{stimulus}'"
        )
        .unwrap();
        writeln!(
            text,
            "threshold = {thresholds:?}{}",
            if rng.random() {
                "\nautapse = false"
            } else {
                ""
            }
        )
        .unwrap();
    }
    for (to, from) in ["A", "B", "C"]
        .into_iter()
        .flat_map(|to| ["A", "B", "C"].map(|from| (to, from)))
    {
        let family = if seed % 4 == 3 {
            FAMILIES[rng.random_range(0..2)].0
        } else {
            FAMILIES.choose(rng).unwrap().0
        };
        let mean = tenths(rng, 1, 6) * if rng.random_bool(0.35) { -1.0 } else { 1.0 };
        let parameters = match family {
            "constant" => format!("value = {mean:?}"),
            "discrete" => format!("values = [{mean:?}, 0.1, -0.2]\nmasses = [0.5, 0.3, 0.2]"),
            "exponential" => format!("mean = {mean:?}"),
            "table" => format!("x = [{:?}, {mean:?}, 1]\ndensity = [1, 3, 0]", mean - 0.3),
            _ => format!(
                "mean = {mean:?}\nsd = {:?}",
                mean.abs() * tenths(rng, 2, 10)
            ),
        };
        let probability = [0.0, 0.3, 0.5, 0.8, 1.0].choose(rng).unwrap();
        writeln!(
            text,
            "[[connection]]\nto = '{to}'\nfrom = '{from}'\nprobability = {probability:?}"
        )
        .unwrap();
        writeln!(text, "distribution = '{family}'\n{parameters}").unwrap();
    }
    text
}

pub(crate) fn random_network(seed: u64, classes: bool) -> Network {
    Network::from_toml(&random_source(seed, classes)).unwrap()
}

impl Network {
    /// The same network with its rows as states.
    pub(crate) fn without_classes(&self) -> Self {
        Self {
            has_classes: false,
            ..self.clone()
        }
    }

    pub(crate) fn all_states(&self) -> impl Iterator<Item = super::State> {
        (0..self.listed().unwrap()).map(|index| self.state_at(index))
    }
}
