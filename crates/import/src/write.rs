//! The network file, laid out for people to read and edit.

use std::fmt::{self, Display, Formatter, Write};
use std::path::Path;

use toml_edit::{Key, Value};

use super::graph::{Edge, require_memory};
use super::message::quoted;
use super::number::format_number;
use super::options::{Family, ImportOption, Keyword, Spelling};
use super::populations::{Partition, Population};
use super::variability::Variability;
use crate::base::error::{Result, refuse};
use crate::base::text::{MAX_FILE_BYTES, is_command};
use crate::network::{NEURON_COLUMNS, Ties, checked, edges_as_toml, quoted_if_needed};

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
        let estimate = self.estimated_edge_bytes();
        check_length(estimate, spelling)?;
        // The list of edges is held up to three times over while it is put into the file.
        require_memory(estimate, 4)?;
        let toml = self.to_string();
        check_length(toml.len(), spelling)?;
        Ok(toml)
    }

    /// The length of the list of edges, from an even sample of its lines.
    fn estimated_edge_bytes(&self) -> usize {
        const SAMPLE_LINES: usize = 1000;

        let neurons: Vec<_> = self.partition.neurons().collect();
        let end = |neuron: usize| match self.partition.is_anonymous {
            true => neuron.to_string(),
            false => neurons[neuron].name.clone(),
        };
        let step = self.weights.len().div_ceil(SAMPLE_LINES).max(1);
        let mut sample = String::new();
        for edge in self.weights.iter().step_by(step) {
            self.push_edge(
                &mut sample,
                [&end(edge.source), &end(edge.target)],
                edge.weight,
            );
        }
        sample.len() * step
    }

    /// Refuses any number that the reader of network files would.
    fn check_magnitudes(&self) -> Result<()> {
        let name = |neuron| {
            let neuron = self.partition.neurons().nth(neuron);
            quoted(neuron.map_or("", |neuron| &neuron.name))
        };
        let by_size = |a: &&Edge, b: &&Edge| a.weight.abs().total_cmp(&b.weight.abs());
        let edges = self.weights.iter();
        for edge in [edges.clone().min_by(by_size), edges.max_by(by_size)]
            .into_iter()
            .flatten()
        {
            for (key, parameter) in self.variability.parameters() {
                let value = parameter(self.variability, edge.weight);
                if let Err(fault) = checked(value) {
                    let (source, target) = (name(edge.source), name(edge.target));
                    refuse!("the weight from {source} to {target}: its {key}, {value:e}, {fault}");
                }
            }
        }
        for neuron in self.partition.neurons() {
            if let Err(fault) = checked(neuron.threshold) {
                refuse!("the threshold of {} {fault}", quoted(&neuron.name));
            }
        }
        if let Err(fault) = checked(self.variability.probability) {
            refuse!("the probability {fault}");
        }
        Ok(())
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

        self.write_remark(f)?;
        let mut table = NEURON_COLUMNS.join(" ");
        for (key, _) in variability.parameters() {
            write!(table, " {key}")?;
        }
        table.push('\n');
        let ends = self.edge_ends();
        for edge in self.weights {
            self.push_edge(
                &mut table,
                [&ends[edge.source], &ends[edge.target]],
                edge.weight,
            );
        }
        writeln!(f, "edges = {}", edges_as_toml(&table))
    }

    fn push_edge(&self, table: &mut String, [source, target]: [&str; 2], weight: f64) {
        table.extend([source, " ", target]);
        for (_, parameter) in self.variability.parameters() {
            table.push(' ');
            table.push_str(&format_number(parameter(self.variability, weight)));
        }
        table.push('\n');
    }

    /// Says how the parameters follow from the measured weights.
    fn write_remark(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.variability.signs_only {
            return writeln!(
                f,
                "# Only the signs are known. Each size is uniform on (0, 1)."
            );
        }
        match self.variability.spread.map(format_number) {
            Some(spread) => writeln!(f, "# Each sd is {spread} times the size of its mean."),
            None => Ok(()),
        }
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

        self.write_remark(f)?;
        for (key, parameter) in variability.parameters() {
            self.write_matrix(f, key, |weight| parameter(variability, weight))?;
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
        if self.variability.signs_only {
            writeln!(f, "update = \"async\"  # one neuron at a time")?;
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

fn check_length(bytes: usize, spelling: Spelling) -> Result<()> {
    if bytes as u64 > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        let option = spelling.of(ImportOption::Neurons);
        refuse!(
            "the network file would exceed the limit of {limit} MiB; \
             choose some neurons with {option}"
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
