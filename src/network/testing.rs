//! Seeded random networks and damaged files, for property tests.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{FAMILIES, Network, State, Ties};

/// The text with a few stretches cut out, repeated or replaced.
pub(crate) fn damage(text: &str, rng: &mut impl Rng) -> String {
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

/// The file of a network of three small populations on two stimuli. All its numbers are tenths, so
/// ties are common. With `classes`, the neurons of each population are interchangeable.
pub(crate) fn random_source(seed: u64, classes: bool) -> String {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let ties = Ties::ALL[seed as usize % 3].name();
    let x = tenths(rng, 0, 4);
    let y = tenths(rng, 0, 4);
    let mut text = format!("ties = '{ties}'\n[stimuli]\nx = {x:?}\ny = {y:?}\n");

    let last_size = rng.random_range(1..=2);
    for (name, stimulus, size) in [("A", "x", 2), ("B", "y", 2), ("C", "x", last_size)] {
        let mut thresholds = vec![tenths(rng, 0, 4); size];
        if !classes && name == "A" {
            thresholds[1] += 0.25;
        }
        text += &format!("[[population]]\nname = '{name}'\nsize = {size}\n");
        text += &format!("stimulus = '{stimulus}'\nthreshold = {thresholds:?}\n");
        if rng.random() {
            text += "autapse = false\n";
        }
    }

    let only_discrete = seed % 4 == 3;
    for to in ["A", "B", "C"] {
        for from in ["A", "B", "C"] {
            text += &format!("[[connection]]\nto = '{to}'\nfrom = '{from}'\n");
            text += &random_law(rng, only_discrete);
        }
    }
    text
}

/// The keys of a `[[connection]]` that give its probability and its distribution.
fn random_law(rng: &mut impl Rng, only_discrete: bool) -> String {
    let (family, _) = if only_discrete {
        FAMILIES[rng.random_range(0..2)] // These are `constant` and `discrete`.
    } else {
        *FAMILIES.choose(rng).unwrap()
    };
    let magnitude = tenths(rng, 1, 6);
    let sign = if rng.random_bool(0.35) { -1.0 } else { 1.0 };
    let mean = magnitude * sign;
    let parameters = match family {
        "constant" => format!("value = {mean:?}"),
        "discrete" => format!("values = [{mean:?}, 0.1, -0.2]\nmasses = [0.5, 0.3, 0.2]"),
        "exponential" => format!("mean = {mean:?}"),
        "table" => format!("x = [{:?}, {mean:?}, 1]\ndensity = [1, 3, 0]", mean - 0.3),
        _ => format!("mean = {mean:?}\nsd = {:?}", magnitude * tenths(rng, 2, 10)),
    };
    let probability = [0.0, 0.3, 0.5, 0.8, 1.0].choose(rng).unwrap();
    format!("probability = {probability:?}\ndistribution = '{family}'\n{parameters}\n")
}

/// A random multiple of 0.1 between `from` and `to` tenths.
fn tenths(rng: &mut impl Rng, from: i32, to: i32) -> f64 {
    f64::from(rng.random_range(from..=to)) / 10.0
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

    pub(crate) fn all_states(&self) -> impl Iterator<Item = State> {
        (0..self.listed().unwrap()).map(|index| self.state_at(index))
    }
}
