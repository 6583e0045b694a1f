//! How the weights of the network vary around the measured ones.

use super::number::round_to_15_digits;
use super::options::{Family, ImportOption, Keyword, Options};
use crate::base::error::{Result, refuse};

#[derive(Clone, Copy)]
pub(super) struct Variability {
    /// That a measured connection is present.
    pub probability: f64,
    pub family: Family,
    /// The standard deviation over the weight's magnitude, for the families that take one.
    pub spread: Option<f64>,
    /// Each magnitude is uniform on (0, 1), whatever was measured.
    pub signs_only: bool,
}

/// A key of the distribution, and its value for a measured weight.
pub(super) type Parameter = (&'static str, fn(Variability, f64) -> f64);

impl Variability {
    pub fn new(options: &Options) -> Result<Self> {
        let probability = options.probability.unwrap_or(1.0);
        if !(0.0..=1.0).contains(&probability) {
            let option = options.spelling.of(ImportOption::Probability);
            refuse!("{option} must be between 0 and 1, not {probability}");
        }
        if options.signs_only && (options.distribution.is_some() || options.spread.is_some()) {
            let signs_only = options.spelling.of(ImportOption::SignsOnly);
            let distribution = options.spelling.of(ImportOption::Distribution);
            let spread = options.spelling.of(ImportOption::Spread);
            refuse!("{signs_only} has a law of its own; leave out {distribution} and {spread}");
        }
        let family = match options.distribution {
            Some(family) => family,
            None if options.spread.is_some() => Family::Normal,
            None => Family::Constant,
        };
        check_spread(family, options)?;
        Ok(Self {
            probability,
            family: if options.signs_only {
                Family::Uniform
            } else {
                family
            },
            spread: options.spread,
            signs_only: options.signs_only,
        })
    }

    pub fn parameters(self) -> &'static [Parameter] {
        const VALUE: Parameter = ("value", |_, weight| weight);
        const MEAN: Parameter = ("mean", |_, weight| weight);
        const SD: Parameter = ("sd", Variability::sd);
        const LOW: Parameter = ("low", |_, weight| if weight < 0.0 { -1.0 } else { 0.0 });
        const HIGH: Parameter = ("high", |_, weight| if weight > 0.0 { 1.0 } else { 0.0 });
        match self.family {
            _ if self.signs_only => &[LOW, HIGH],
            Family::Constant => &[VALUE],
            Family::Exponential => &[MEAN],
            _ => &[MEAN, SD],
        }
    }

    /// `sd = spread × |weight|`
    fn sd(self, weight: f64) -> f64 {
        if weight == 0.0 {
            return 0.0;
        }
        round_to_15_digits(self.spread.unwrap_or(0.0) * weight.abs())
    }

    /// A measured weight of 0 means no connection.
    pub fn probability_of(self, weight: f64) -> f64 {
        if weight == 0.0 { 0.0 } else { self.probability }
    }
}

fn check_spread(family: Family, options: &Options) -> Result<()> {
    let distribution = options.spelling.of(ImportOption::Distribution);
    let spread = options.spelling.of(ImportOption::Spread);
    let name = family.name();
    match options.spread {
        None if family.takes_spread() => {
            refuse!("{distribution} {name} needs a {spread}, such as 0.3 for 30%")
        }
        Some(_) if !family.takes_spread() => {
            refuse!("{distribution} {name} has no {spread} to set")
        }
        Some(value) if !value.is_finite() || value < 0.0 => {
            refuse!("{spread} must be a finite number of at least 0, not {value}")
        }
        _ => Ok(()),
    }
}
