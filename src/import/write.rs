//! The network file, laid out for people to read and edit.

use std::fmt::{self, Display, Formatter, Write};
use std::path::Path;

use toml_edit::{Key, Value};

use super::graph::Edge;
use super::options::{Family, ImportOption, Spelling};
use super::populations::{Partition, Population};
use super::variability::Variability;
use crate::base::error::{Result, refuse};
use crate::base::text::{MAX_FILE_BYTES, is_command};
use crate::network::{MAX_MAGNITUDE, NEURON_COLUMNS, Ties, edges_as_toml, quoted_if_needed};

/// Lists longer than this many bytes are broken into lines.
const LINE_WIDTH: usize = 96;
/// The weights of more neurons than this are written as a list of edges, and not as a matrix.
const MAX_NEURONS_IN_MATRIX: usize = 64;

pub(super) struct NetworkFile<'a> {
    /// The imported file, which gives the network its name.
    pub origin: &'a Path,
    pub partition: &'a Partition,
    pub weights: &'a [Edge],
    pub variability: Variability,
    pub ties: Ties,
    pub spins: bool,
}

impl NetworkFile<'_> {
    /// The text, unless it would exceed a limit of the network reader.
    pub fn to_toml(&self, spelling: Spelling) -> Result<String> {
        self.check_magnitudes()?;
        let toml = self.to_string();
        if toml.len() as u64 > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            let option = spelling.of(ImportOption::Neurons);
            refuse!(
                "the network file would exceed the limit of {limit} MiB; \
                 choose some neurons with {option}"
            );
        }
        Ok(toml)
    }

    fn check_magnitudes(&self) -> Result<()> {
        let weight = largest_magnitude(self.weights.iter().map(|edge| edge.weight));
        let threshold = largest_magnitude(self.partition.neurons().map(|neuron| neuron.threshold));
        check_magnitude("weight", weight)?;
        check_magnitude("standard deviation", self.variability.sd(weight))?;
        check_magnitude("threshold", threshold)
    }

    fn write_population(&self, f: &mut Formatter<'_>, population: &Population) -> fmt::Result {
        let neurons = &population.neurons;
        writeln!(f, "\n[[population]]")?;
        writeln!(f, "name = {}", Value::from(&population.name))?;
        if self.partition.is_anonymous {
            writeln!(f, "size = {}", neurons.len())?;
        } else {
            let names: Vec<String> = neurons
                .iter()
                .map(|neuron| Value::from(&neuron.name).to_string())
                .collect();
            write_list(f, "neurons", &names)?;
        }

        let thresholds: Vec<String> = neurons
            .iter()
            .map(|neuron| format_number(neuron.threshold))
            .collect();
        if let [first, rest @ ..] = &thresholds[..]
            && rest.iter().all(|other| other == first)
        {
            return writeln!(f, "threshold = {first}");
        }
        write_list(f, "threshold", &thresholds)
    }

    /// The key of the measured weights.
    fn weight_key(&self) -> &'static str {
        if self.variability.family == Family::Constant {
            "value"
        } else {
            "mean"
        }
    }

    /// What each neuron is called in a list of edges.
    fn edge_ends(&self) -> Vec<String> {
        let populations = &self.partition.populations;
        let mut ends = Vec::new();
        for population in populations {
            for (place, neuron) in population.neurons.iter().enumerate() {
                let name = match (self.partition.is_anonymous, populations.len()) {
                    (false, _) => neuron.name.clone(),
                    (true, 1) => place.to_string(),
                    (true, _) => format!("{}[{place}]", population.name),
                };
                ends.push(quoted_if_needed(&name).into_owned());
            }
        }
        ends
    }

    fn write_edges(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let variability = self.variability;
        writeln!(f, "\n# Pairs that are not listed are not connected.")?;
        writeln!(f, "[[connection]]")?;
        writeln!(f, "distribution = \"{}\"", variability.family.name())?;
        if variability.probability != 1.0 {
            let probability = format_number(variability.probability);
            writeln!(f, "probability = {probability}")?;
        }

        let mut table = format!("{} {}", NEURON_COLUMNS.join(" "), self.weight_key());
        if let Some(spread) = variability.spread {
            let spread = format_number(spread);
            writeln!(f, "# Each sd is {spread} times the size of its mean.")?;
            table += " sd";
        }
        table.push('\n');
        let ends = self.edge_ends();
        for edge in self.weights {
            let weight = format_number(edge.weight);
            write!(
                table,
                "{} {} {weight}",
                ends[edge.source], ends[edge.target]
            )?;
            if variability.spread.is_some() {
                write!(table, " {}", format_number(variability.sd(edge.weight)))?;
            }
            table.push('\n');
        }
        writeln!(f, "edges = {}", edges_as_toml(&table))
    }

    fn write_matrices(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let variability = self.variability;
        let is_constant = variability.family == Family::Constant;
        writeln!(
            f,
            "\n# Rows are targets and columns are sources, both in the order of the neurons above."
        )?;
        writeln!(f, "[[connection]]")?;
        writeln!(f, "distribution = \"{}\"", variability.family.name())?;

        self.write_matrix(f, self.weight_key(), |weight| weight)?;
        if let Some(spread) = variability.spread {
            let spread = format_number(spread);
            writeln!(f, "# {spread} times the size of each mean.")?;
            self.write_matrix(f, "sd", |weight| variability.sd(weight))?;
        }

        // A constant weight of 0 that is always present is no connection already.
        if is_constant && variability.probability == 1.0 {
            return Ok(());
        }
        writeln!(
            f,
            "# That a connection is present: 0 where none was measured."
        )?;
        self.write_matrix(f, "probability", |weight| {
            variability.probability_of(weight)
        })
    }

    /// Writes the matrix that has `entry(weight)` in place of each weight.
    fn write_matrix(
        &self,
        f: &mut Formatter<'_>,
        key: &str,
        entry: impl Fn(f64) -> f64,
    ) -> fmt::Result {
        let cell = |weight: f64| format_number(entry(weight));
        let size = self.partition.neurons().count();
        let mut rows = vec![vec![0.0; size]; size];
        for edge in self.weights {
            rows[edge.target][edge.source] = edge.weight;
        }
        let widths = rows.iter().flatten().map(|&weight| cell(weight).len());
        let width = widths.max().unwrap_or(0);

        writeln!(f, "{key} = [")?;
        for (row, target) in rows.iter().zip(self.partition.neurons()) {
            for (column, &weight) in row.iter().enumerate() {
                let before = if column == 0 { "  [" } else { ", " };
                write!(f, "{before}{:>width$}", cell(weight))?;
            }
            if self.partition.is_anonymous {
                writeln!(f, "],")?;
            } else {
                writeln!(f, "],  # {}", target.name)?;
            }
        }
        writeln!(f, "]")
    }
}

impl Display for NetworkFile<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let stem = self.origin.file_stem().unwrap_or_default();
        let name = stem.to_string_lossy().replace(is_command, "?");
        let ties = self.ties.name();
        writeln!(f, "# Made by `multistab import`.")?;
        writeln!(f, "name = {}", Value::from(name))?;
        writeln!(
            f,
            "ties = \"{ties}\"  # input exactly at threshold: fire, silent or keep"
        )?;

        if self.spins {
            writeln!(f, "spins = true  # a silent neuron sends -1")?;
        }

        writeln!(f, "\n[stimuli]")?;
        for population in &self.partition.populations {
            writeln!(f, "{} = 0", Key::new(&population.name))?;
        }
        for population in &self.partition.populations {
            self.write_population(f, population)?;
        }
        if self.partition.neurons().count() > MAX_NEURONS_IN_MATRIX {
            self.write_edges(f)
        } else {
            self.write_matrices(f)
        }
    }
}

fn largest_magnitude(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).fold(0.0, f64::max)
}

fn check_magnitude(what: &str, size: f64) -> Result<()> {
    if size > MAX_MAGNITUDE {
        refuse!(
            "a {what} of size {size:e} is beyond the limit of {MAX_MAGNITUDE:e}; use a larger unit"
        );
    }
    Ok(())
}

fn write_list(f: &mut Formatter<'_>, key: &str, items: &[String]) -> fmt::Result {
    let joined = items.join(", ");
    if joined.len() <= LINE_WIDTH {
        return writeln!(f, "{key} = [{joined}]");
    }
    write!(f, "{key} = [")?;
    // The first item starts a new line too.
    let mut line_length = LINE_WIDTH;
    for item in items {
        if line_length + item.len() > LINE_WIDTH {
            write!(f, "\n ")?;
            line_length = 0;
        }
        write!(f, " {item},")?;
        line_length += item.len() + " ,".len();
    }
    writeln!(f, "\n]")
}

/// The shortest TOML number that reads back as the same value.
fn format_number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-5..1e15 => format!("{value}"),
        _ => format!("{value:e}"),
    }
}
