//! The network file, laid out for people to read and edit.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use toml_edit::{Key, Value};

use super::cast::{Cast, Population};
use super::options::{Family, Options, Ties, keyword};
use super::tidy;
use crate::base::error::{Result, refuse};
use crate::base::text::is_command;
use crate::network::MAX_MAGNITUDE;

/// Lists longer than this many bytes are broken into lines.
const LINE_WIDTH: usize = 96;
/// Matrices with more columns than this are not padded into alignment.
const MAX_ALIGNED: usize = 64;

/// How the weights vary around the measured ones.
#[derive(Clone, Copy)]
pub(super) struct Variability {
    probability: f64,
    family: Family,
    /// The standard deviation over the weight's magnitude, for the families that take one.
    spread: Option<f64>,
}

impl Variability {
    pub fn new(options: &Options) -> Result<Self> {
        let probability = options.probability.unwrap_or(1.0);
        let spread = options.spread;
        if !(0.0..=1.0).contains(&probability) {
            refuse!("--probability must be between 0 and 1, not {probability}");
        }
        let family = options.distribution.unwrap_or(if spread.is_some() {
            Family::Normal
        } else {
            Family::Constant
        });
        match (family, spread) {
            (Family::Constant | Family::Exponential, None) => {}
            (Family::Constant | Family::Exponential, Some(_)) => {
                refuse!("--distribution {} has no --spread to set", keyword(family))
            }
            (_, None) => refuse!(
                "--distribution {} needs a --spread, such as 0.3 for 30%",
                keyword(family)
            ),
            (_, Some(spread)) if spread.is_finite() && spread >= 0.0 => {}
            (_, Some(spread)) => {
                refuse!("--spread must be a finite number of at least 0, not {spread}")
            }
        }
        Ok(Self {
            probability,
            family,
            spread,
        })
    }

    fn sd(self, weight: f64) -> f64 {
        if weight == 0.0 {
            0.0
        } else {
            tidy(self.spread.unwrap_or(0.0) * weight.abs())
        }
    }
}

pub(super) fn network(
    origin: &Path,
    cast: &Cast,
    weights: &[Vec<f64>],
    variability: Variability,
    ties: Option<Ties>,
) -> Result<String> {
    let weight = weights
        .iter()
        .flatten()
        .fold(0.0, |largest, weight| weight.abs().max(largest));
    let threshold = cast
        .neurons()
        .fold(0.0, |largest, neuron| neuron.threshold.abs().max(largest));
    for (what, size) in [
        ("weight", weight),
        ("standard deviation", variability.sd(weight)),
        ("threshold", threshold),
    ] {
        if size > MAX_MAGNITUDE {
            refuse!(
                "a {what} of size {size:e} is beyond the limit of {MAX_MAGNITUDE:e}; use a larger unit"
            );
        }
    }
    Ok(NetworkFile {
        origin,
        cast,
        weights,
        variability,
        ties: ties.unwrap_or(Ties::Fire),
    }
    .to_string())
}

struct NetworkFile<'a> {
    origin: &'a Path,
    cast: &'a Cast,
    weights: &'a [Vec<f64>],
    variability: Variability,
    ties: Ties,
}

impl Display for NetworkFile<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let stem = self
            .origin
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .replace(is_command, "?");
        writeln!(f, "# Made by `multistab import`.")?;
        writeln!(f, "name = {}", Value::from(stem))?;
        writeln!(
            f,
            "ties = \"{}\"  # input exactly at threshold: fire, silent or keep",
            keyword(self.ties)
        )?;
        writeln!(f, "\n[stimuli]")?;
        for population in &self.cast.populations {
            writeln!(f, "{} = 0", Key::new(&population.name))?;
        }
        self.cast
            .populations
            .iter()
            .try_for_each(|population| self.population(f, population))?;
        self.connection(f)
    }
}

impl NetworkFile<'_> {
    fn population(
        &self,
        f: &mut Formatter<'_>,
        Population { name, neurons }: &Population,
    ) -> fmt::Result {
        writeln!(f, "\n[[population]]\nname = {}", Value::from(name))?;
        if self.cast.is_anonymous {
            writeln!(f, "size = {}", neurons.len())?;
        } else {
            list(
                f,
                "neurons",
                neurons
                    .iter()
                    .map(|neuron| Value::from(&neuron.name).to_string())
                    .collect(),
            )?;
        }
        let thresholds: Vec<String> = neurons
            .iter()
            .map(|neuron| number(neuron.threshold))
            .collect();
        match &thresholds[..] {
            [first, rest @ ..] if rest.iter().all(|other| other == first) => {
                writeln!(f, "threshold = {first}")
            }
            _ => list(f, "threshold", thresholds),
        }
    }

    fn connection(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Variability {
            probability,
            family,
            spread,
        } = self.variability;
        writeln!(
            f,
            "\n# Rows are targets and columns are sources, both in the order of the neurons above."
        )?;
        writeln!(f, "[[connection]]\ndistribution = \"{}\"", keyword(family))?;
        self.matrix(
            f,
            if family == Family::Constant {
                "value"
            } else {
                "mean"
            },
            |weight| weight,
        )?;
        if let Some(spread) = spread {
            writeln!(f, "# {} times the size of each mean.", number(spread))?;
            self.matrix(f, "sd", |weight| self.variability.sd(weight))?;
        }
        // A constant weight of 0 that is always present is no connection already.
        if family == Family::Constant && probability == 1.0 {
            return Ok(());
        }
        writeln!(
            f,
            "# That a connection is present: 0 where none was measured."
        )?;
        self.matrix(f, "probability", |weight| {
            if weight == 0.0 { 0.0 } else { probability }
        })
    }

    fn matrix(&self, f: &mut Formatter<'_>, key: &str, entry: impl Fn(f64) -> f64) -> fmt::Result {
        let cell = |weight: &f64| number(entry(*weight));
        let width = match self.weights.len() {
            ..=MAX_ALIGNED => self
                .weights
                .iter()
                .flatten()
                .map(|weight| cell(weight).len())
                .max()
                .unwrap_or(0),
            _ => 0,
        };
        writeln!(f, "{key} = [")?;
        for (row, target) in self.weights.iter().zip(self.cast.neurons()) {
            for (column, weight) in row.iter().enumerate() {
                write!(
                    f,
                    "{}{:>width$}",
                    if column == 0 { "  [" } else { ", " },
                    cell(weight)
                )?;
            }
            if self.cast.is_anonymous {
                writeln!(f, "],")
            } else {
                writeln!(f, "],  # {}", target.name)
            }?;
        }
        writeln!(f, "]")
    }
}

fn list(f: &mut Formatter<'_>, key: &str, items: Vec<String>) -> fmt::Result {
    let joined = items.join(", ");
    if joined.len() <= LINE_WIDTH {
        return writeln!(f, "{key} = [{joined}]");
    }
    write!(f, "{key} = [")?;
    let mut used = LINE_WIDTH;
    for item in items {
        if used + item.len() > LINE_WIDTH {
            write!(f, "\n ")?;
            used = 0;
        }
        write!(f, " {item},")?;
        used += item.len() + 2;
    }
    writeln!(f, "\n]")
}

/// The shortest TOML number that reads back as the same value.
fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-5..1e15 => format!("{value}"),
        _ => format!("{value:e}"),
    }
}
