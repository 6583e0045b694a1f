//! Seeded random networks and damaged files, for property tests.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use super::damage::damage;
use super::{FAMILIES, Network, Realization, State, Ties};

/// The file of a network of three small populations on two stimuli. All its numbers are tenths, so
/// ties are common. With `classes`, the neurons of each population are interchangeable.
pub fn random_source(seed: u64, classes: bool) -> String {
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
    let distribution = random_distribution(rng, only_discrete);
    let probability = [0.0, 0.3, 0.5, 0.8, 1.0].choose(rng).unwrap();
    format!("probability = {probability:?}\n{distribution}")
}

fn random_distribution(rng: &mut impl Rng, only_discrete: bool) -> String {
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
    format!("distribution = '{family}'\n{parameters}\n")
}

/// What the populations of a [`random_model`] are like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variety {
    /// Their neurons are interchangeable.
    Classes,
    /// Thresholds and laws can depend on a neuron's place.
    Neurons,
    /// Also, the two directions of a pair are coupled.
    CoupledPairs,
}

/// Two populations with a random mixture of spins, fixed in-degrees and random thresholds. The
/// seeds take turns with the tie rules and with spins.
pub fn random_model(seed: u64, sizes: [usize; 2], variety: Variety) -> Network {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let ties = Ties::ALL[seed as usize % 3].name();
    let spins = seed % 2 == 1;
    let only_discrete = seed % 5 < 2;
    let by_place = variety != Variety::Classes;
    let mut text = format!("ties = '{ties}'\nspins = {spins}\n[stimuli]\n");
    for name in ["A", "B"] {
        text += &format!("{name} = {:?}\n", tenths(rng, 0, 3));
    }

    for (name, size) in ["A", "B"].into_iter().zip(sizes) {
        let threshold = if by_place && name == "A" {
            "'0.1 * i'".to_owned()
        } else if rng.random() {
            inline_table(&random_distribution(rng, only_discrete))
        } else {
            tenths(rng, 0, 3).to_string()
        };
        text += &format!("[[population]]\nname = '{name}'\nsize = {size}\n");
        text += &format!("threshold = {threshold}\n");
        match rng.random_range(0..3) {
            0 => text += "autapse = false\n",
            1 => text += &format!("autapse = {}\n", inline_table(&random_law(rng, true))),
            _ => {}
        }
    }

    for to in ["A", "B"] {
        for (from, size) in ["A", "B"].into_iter().zip(sizes) {
            text += &format!("[[connection]]\nto = '{to}'\nfrom = '{from}'\n");
            if rng.random_bool(0.35) {
                text += &random_law(rng, only_discrete);
                continue;
            }
            text += &format!("indegree = {}\n", rng.random_range(1..size));
            text += &if !by_place || rng.random() {
                random_distribution(rng, only_discrete)
            } else if only_discrete || rng.random() {
                "distribution = 'constant'\nvalue = '0.1 * (i - j)'\n".to_owned()
            } else {
                "distribution = 'uniform'\nmean = '0.1 * (j - i)'\nsd = 0.2\n".to_owned()
            };
        }
    }

    if variety == Variety::CoupledPairs {
        text += "[[connection]]\nto = 'A'\nfrom = 'A'\nprobability = 0.6\nreciprocity = 0.9\n";
        text += &format!(
            "correlation = 1\n{}",
            random_distribution(rng, only_discrete)
        );
    }
    Network::from_toml(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn inline_table(keys: &str) -> String {
    format!("{{ {} }}", keys.trim_end().replace('\n', ", "))
}

/// Two populations of the normal family, with unequal means. The seeds take turns with spins,
/// correlations, autapses and random thresholds.
pub fn normal_model(seed: u64, sizes: [usize; 2]) -> Network {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let spins = seed % 2 == 1;
    let correlation = [1.0, 0.3, 0.8][seed as usize % 3];
    let mut text = format!("spins = {spins}\n");
    for (name, size) in ["A", "B"].into_iter().zip(sizes) {
        text += &format!("[[population]]\nname = '{name}'\nsize = {size}\n");
        text += [
            "autapse = false\n",
            "autapse = false\nthreshold = 0.2\n",
            "threshold = -0.3\n",
            "autapse = { distribution = 'constant', value = 0.4 }\n",
            "threshold = { distribution = 'normal', mean = 0.1, sd = 0.5 }\n",
        ]
        .choose(rng)
        .unwrap();
    }
    let means = [(); 2].map(|()| [(); 2].map(|()| tenths(rng, -3, 3)));
    text += &format!("[[connection]]\ndistribution = 'normal'\nmean = {means:?}\nsd = 0.7\n");
    Network::from_toml(&format!("{text}correlation = {correlation:?}")).unwrap()
}

/// A number of either sign. With the probability `extreme` its size is anything from 1e-99 to 1e99,
/// and else about 1.
pub fn any_size(rng: &mut impl Rng, extreme: f64) -> f64 {
    let reach = [20, 98].choose(rng).unwrap();
    let exponent = rng.random_range(-reach..=*reach) * i32::from(rng.random_bool(extreme));
    let sign = if rng.random() { -1.0 } else { 1.0 };
    sign * rng.random_range(0.3..2.0) * 10_f64.powi(exponent)
}

/// The keys of a `[[connection]]` whose mean and width have [`any_size`].
pub fn law_of_any_size(rng: &mut impl Rng, extreme: f64) -> String {
    let mean = any_size(rng, extreme);
    let families = [
        "constant",
        "normal",
        "laplace",
        "uniform",
        "semicircle",
        "gamma",
    ];
    let family = *families.choose(rng).unwrap();
    let parameters = match family {
        "constant" => format!("value = {mean:e}"),
        "gamma" => format!("mean = {mean:e}\nsd = {:e}", mean.abs() / 2.0),
        _ => format!("mean = {mean:e}\nsd = {:e}", any_size(rng, extreme).abs()),
    };
    let probability = [0.5, 0.8, 1.0].choose(rng).unwrap();
    format!("probability = {probability:?}\ndistribution = '{family}'\n{parameters}\n")
}

/// A random multiple of 0.1 between `from` and `to` tenths.
fn tenths(rng: &mut impl Rng, from: i32, to: i32) -> f64 {
    f64::from(rng.random_range(from..=to)) / 10.0
}

pub fn random_network(seed: u64, classes: bool) -> Network {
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

    /// The same network with a huge or tiny first threshold, or last block, or both.
    pub(crate) fn with_mixed_scales(&self, seed: u64) -> Self {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut text = self.source().to_owned();
        if !seed.is_multiple_of(3) {
            let replaced = format!("threshold = {:e} # ", any_size(rng, 1.0));
            text = text.replacen("threshold = ", &replaced, 1);
        }
        if seed % 3 != 1 {
            let to = &self.populations.last().unwrap().name;
            let from = &self.populations.choose(rng).unwrap().name;
            text += &format!("\n[[connection]]\nto = '{to}'\nfrom = '{from}'\n");
            text += &law_of_any_size(rng, 1.0);
        }
        Self::from_toml(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
    }

    /// One synchronous step, straight from the weights and the definition of the model.
    pub(crate) fn step_by_definition(
        &self,
        realization: &Realization,
        state: &[bool],
    ) -> Vec<bool> {
        /// Sums of tenths that are this close are equal.
        const ROUNDING: f64 = 1e-12;
        let thresholds = self.draw_thresholds(realization.id);
        let silent = if self.has_spins() { -1.0 } else { 0.0 };
        let fires = |target: usize| {
            let mut margin = self.stimuli[self.stimulus_of(target)].value - thresholds[target];
            for (source, &active) in state.iter().enumerate() {
                margin += realization.weight(target, source) * if active { 1.0 } else { silent };
            }
            match self.ties.name() {
                _ if margin.abs() > ROUNDING => margin > 0.0,
                "keep" => state[target],
                rule => rule == "fire",
            }
        };
        (0..state.len()).map(fires).collect()
    }

    pub(crate) fn all_states(&self) -> impl Iterator<Item = State> {
        (0..self.listed().unwrap()).map(|index| self.state_at(index))
    }
}
