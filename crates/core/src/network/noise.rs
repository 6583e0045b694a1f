//! Noise, which is drawn anew at every update of a neuron.

use std::fmt;
use std::str::FromStr;

use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::{Generator, Network, parse_number};
use crate::base::error::{Error, Result, refuse};
use crate::base::math::ln_normal_above;
use crate::base::number::typed;

/// How an update can go against a neuron's input. With `u = input + stimulus − threshold`, each kind
/// gives the probability that the neuron becomes active. A level of 0 is no noise.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Noise {
    /// `Φ(u / sd)`: normal noise on the input.
    Sd(f64),
    /// `1 / (1 + exp(−d u / T))`, with d = 2 for spins and else 1: Glauber's rule.
    Temperature(f64),
    /// The noiseless result, reversed with this probability.
    Flip(f64),
}

/// What decides one update.
#[derive(Clone, Copy)]
pub struct Urge {
    /// `u`, which is 0 at a tie.
    pub margin: f64,
    /// The result without noise.
    pub fires: bool,
}

impl Noise {
    /// The kinds, as files and options spell them.
    pub const KINDS: [&str; 3] = ["sd", "temperature", "flip"];

    /// One of [`Self::KINDS`] at some level.
    pub fn new(kind: &str, level: f64) -> Result<Self> {
        let noise = match kind {
            "sd" => Self::Sd(level),
            "temperature" => Self::Temperature(level),
            "flip" => Self::Flip(level),
            _ => refuse!("`{kind}` is no kind of noise; write sd, temperature or flip"),
        };
        noise.check().map(|()| noise)
    }

    pub(crate) fn check(self) -> Result<()> {
        match self {
            Self::Flip(p) if !(0.0..=1.0).contains(&p) => {
                refuse!("the probability `flip` must lie between 0 and 1")
            }
            _ if !(0.0..f64::INFINITY).contains(&self.level()) => {
                refuse!(
                    "the noise's `{}` must be a number of at least 0",
                    self.kind()
                )
            }
            _ => Ok(()),
        }
    }

    /// One of [`Self::KINDS`].
    pub fn kind(self) -> &'static str {
        match self {
            Self::Sd(_) => "sd",
            Self::Temperature(_) => "temperature",
            Self::Flip(_) => "flip",
        }
    }

    /// Its number.
    pub fn level(self) -> f64 {
        let (Self::Sd(level) | Self::Temperature(level) | Self::Flip(level)) = self;
        level
    }

    /// The logarithm of the probability that the neuron is `active` next, or silent. It does not
    /// underflow. `swing` is the d of Glauber's rule.
    pub(crate) fn ln_chance(self, active: bool, urge: Urge, swing: f64) -> f64 {
        let margin = if active { urge.margin } else { -urge.margin };
        match self {
            Self::Sd(sd) => ln_normal_tail(-margin / sd),
            Self::Temperature(temperature) => {
                let x = swing * margin / temperature;
                x.min(0.0) - (-x.abs()).exp().ln_1p()
            }
            Self::Flip(p) if active == urge.fires => (-p).ln_1p(),
            Self::Flip(p) => p.ln(),
        }
    }

    /// Draws whether the neuron is active next.
    #[inline]
    pub(crate) fn draw(self, urge: Urge, swing: f64, rng: &mut Generator) -> bool {
        match self {
            Self::Sd(sd) => urge.margin > sd * rng.sample::<f64, _>(StandardNormal),
            Self::Temperature(temperature) => {
                let odds_against = libm::exp(-swing * urge.margin / temperature);
                rng.random::<f64>() * (1.0 + odds_against) < 1.0
            }
            Self::Flip(p) => urge.fires != (rng.random::<f64>() < p),
        }
    }
}

/// `ln P(Z > z)`, with two more terms of the asymptotic series, `5 / 2z⁴ − 37 / 3z⁶`. Weak noise
/// needs them, since ratios of such tails are the result.
fn ln_normal_tail(z: f64) -> f64 {
    let further = if z < 30.0 {
        0.0
    } else {
        2.5 / z.powi(4) - 37.0 / (3.0 * z.powi(6))
    };
    ln_normal_above(z) + further
}

/// Reads `sd=0.2`, `temperature=1` or `flip=0.01`.
impl FromStr for Noise {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((kind, level)) = text.split_once('=') else {
            refuse!("write sd=X, temperature=T or flip=P");
        };
        Self::new(kind.trim(), parse_number(level)?)
    }
}

impl fmt::Display for Noise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.kind(), typed(self.level()))
    }
}

impl Network {
    /// Each population's noise: that which is `given` for all, or else the file's.
    pub fn noise(&self, given: Option<Noise>) -> Vec<Option<Noise>> {
        let of_population =
            |own: &Option<Noise>| given.or(*own).filter(|noise| noise.level() > 0.0);
        self.noise.iter().map(of_population).collect()
    }

    /// The same for each neuron. It is empty if none has any.
    pub(crate) fn neuron_noise(&self, given: Option<Noise>) -> Vec<Option<Noise>> {
        let by_population = self.noise(given);
        let mut each = Vec::new();
        if by_population.iter().any(Option::is_some) {
            for (population, noise) in self.populations.iter().zip(by_population) {
                each.resize(population.neurons.end, noise);
            }
            self.clamps().for_each(|(neuron, _)| each[neuron] = None);
        }
        each
    }

    /// What decides a neuron's update, from its critical stimulus and the value of its stimulus.
    pub(crate) fn urge(&self, neuron: usize, active: bool, critical: f64, stimulus: f64) -> Urge {
        let slack = self.slack(neuron).at(stimulus);
        let fires = self.ties.cutoffs(stimulus, slack).fires(active, critical);
        Urge::new(stimulus - critical, slack, fires)
    }
}

impl Urge {
    #[inline]
    pub fn new(margin: f64, slack: f64, fires: bool) -> Self {
        let margin = if margin.abs() <= slack { 0.0 } else { margin };
        Self { margin, fires }
    }
}
