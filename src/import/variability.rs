//! How the weights of the network vary around the measured ones.

use super::number::round_to_15_digits;
use super::options::{Family, ImportOption, Options};
use crate::base::error::{Result, refuse};

#[derive(Clone, Copy)]
pub(super) struct Variability {
    /// That a measured connection is present.
    pub probability: f64,
    pub family: Family,
    /// The standard deviation over the weight's magnitude, for the families that take one.
    pub spread: Option<f64>,
}

impl Variability {
    pub fn new(options: &Options) -> Result<Self> {
        let probability = options.probability.unwrap_or(1.0);
        if !(0.0..=1.0).contains(&probability) {
            let option = options.spelling.of(ImportOption::Probability);
            refuse!("{option} must be between 0 and 1, not {probability}");
        }
        let family = match options.distribution {
            Some(family) => family,
            None if options.spread.is_some() => Family::Normal,
            None => Family::Constant,
        };
        check_spread(family, options)?;
        Ok(Self {
            probability,
            family,
            spread: options.spread,
        })
    }

    /// `sd = spread × |weight|`
    pub fn sd(self, weight: f64) -> f64 {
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
