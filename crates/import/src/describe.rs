//! The measured weights as the description of a network, with a distribution around each.

use multistab_core::number::{checked, lossless};
use multistab_core::text::{MAX_FILE_BYTES, is_command};
use multistab_core::{
    Connections, Law, Network, NetworkBuilder, Neurons, Numbers, Result, Ties, Update, refuse,
};

use super::graph::{Edge, require_memory};
use super::message::quoted;
use super::number::round_to_15_digits;
use super::options::{Family, ImportOption, Keyword, Options};
use super::populations::{Partition, Population};

/// The weights of more neurons than this become a list of edges, and not a matrix.
const MAX_NEURONS_IN_MATRIX: usize = 64;

/// How the weights of the network vary around the measured ones.
#[derive(Clone, Copy)]
pub(super) struct Variability {
    /// That a measured connection is present.
    probability: f64,
    family: Family,
    /// The standard deviation over the weight's magnitude, for the families that take one.
    spread: Option<f64>,
    /// Each magnitude is uniform on (0, 1), whatever was measured.
    signs_only: bool,
}

/// A key of the distribution, and its value for a measured weight.
type Parameter = (&'static str, fn(Variability, f64) -> f64);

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

    fn parameters(self) -> &'static [Parameter] {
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
        round_to_15_digits(self.spread.unwrap_or(0.0) * weight.abs())
    }

    /// How the parameters follow from the measured weights.
    fn remark(self) -> Option<String> {
        if self.signs_only {
            return Some("Only the signs are known. Each size is uniform on (0, 1).".into());
        }
        let spread = lossless(self.spread?);
        Some(format!("Each sd is {spread} times the size of its mean."))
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

pub(super) struct Measured<'a> {
    pub partition: &'a Partition,
    pub weights: &'a [Edge],
    pub variability: Variability,
}

impl Measured<'_> {
    /// The description, unless it would exceed a limit of networks or of their files.
    pub fn describe(&self, name: &str, options: &Options) -> Result<NetworkBuilder> {
        let ends = self.edge_ends();
        self.check_magnitudes()?;
        self.check_length(&ends, options)?;
        let usual_ties = if options.signs_only {
            Ties::Keep
        } else {
            Ties::default()
        };
        let mut builder = Network::builder()
            .comment("Made by `multistab import`.")
            .name(&name.replace(is_command, "?"))
            .ties(options.ties.unwrap_or(usual_ties));
        if options.spins || options.signs_only {
            builder = builder.spins();
        }
        if options.signs_only {
            builder = builder.update(Update::Async);
        }
        for population in &self.partition.populations {
            builder = builder.stimulus(&population.name, 0);
            builder = builder.population(self.neurons(population));
        }
        Ok(builder.connect(match ends.len() {
            size @ ..=MAX_NEURONS_IN_MATRIX => self.matrices(size),
            _ => self.edges(ends),
        }))
    }

    /// Refuses any number that a network would, by the names of its neurons.
    fn check_magnitudes(&self) -> Result<()> {
        let name = |neuron| {
            let neuron = self.partition.neurons().nth(neuron);
            quoted(neuron.map_or("", |neuron| &neuron.name))
        };
        let by_size = |a: &&Edge, b: &&Edge| a.weight.abs().total_cmp(&b.weight.abs());
        let edges = self.weights.iter();
        let extremes = [edges.clone().min_by(by_size), edges.max_by(by_size)];
        for edge in extremes.into_iter().flatten() {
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

    /// Refuses a network whose file could not be read back, judging by an even sample of its edges.
    fn check_length(&self, ends: &[String], options: &Options) -> Result<()> {
        const SAMPLE_EDGES: usize = 1000;
        /// The quotation marks and the comma around a name, and a threshold.
        const BYTES_PER_NEURON: usize = 28;

        let step = self.weights.len().div_ceil(SAMPLE_EDGES).max(1);
        let mut bytes = ends.iter().map(|end| end.len() + BYTES_PER_NEURON).sum();
        for edge in self.weights.iter().step_by(step) {
            bytes += step * (ends[edge.source].len() + ends[edge.target].len() + 2);
            for (_, parameter) in self.variability.parameters() {
                bytes += step * (lossless(parameter(self.variability, edge.weight)).len() + 1);
            }
        }
        if bytes as u64 > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            let option = options.spelling.of(ImportOption::Neurons);
            refuse!(
                "the network file would exceed the limit of {limit} MiB; \
                 choose some neurons with {option}"
            );
        }
        // The list of edges is held up to three times over while it is put into a file.
        require_memory(bytes, 4)
    }

    fn neurons(&self, Population { name, neurons }: &Population) -> Neurons {
        let population = if self.partition.is_anonymous {
            Neurons::new(name, neurons.len())
        } else {
            Neurons::named(name, neurons.iter().map(|neuron| &neuron.name))
        };
        let thresholds = Vec::from_iter(neurons.iter().map(|neuron| neuron.threshold));
        match thresholds[..] {
            [first, ..] if thresholds.iter().all(|&other| other == first) => {
                population.threshold(first)
            }
            _ => population.threshold(thresholds),
        }
    }

    /// What each neuron is called in a list of edges.
    fn edge_ends(&self) -> Vec<String> {
        let populations = &self.partition.populations;
        let mut ends = Vec::new();
        for population in populations {
            for (place, neuron) in population.neurons.iter().enumerate() {
                ends.push(match (self.partition.is_anonymous, populations.len()) {
                    (false, _) => neuron.name.clone(),
                    (true, 1) => place.to_string(),
                    (true, _) => format!("{}[{place}]", population.name),
                });
            }
        }
        ends
    }

    fn edges(&self, ends: Vec<String>) -> Connections {
        let variability = self.variability;
        let mut law = Law::new(variability.family.name());
        if variability.probability != 1.0 {
            law = law.probability(variability.probability);
        }
        for (key, parameter) in variability.parameters() {
            let values = self
                .weights
                .iter()
                .map(|edge| parameter(variability, edge.weight));
            law = law.with(key, Vec::from_iter(values));
        }
        let pairs = self.weights.iter().map(|edge| (edge.source, edge.target));
        Connections::edges_among(ends, pairs, law)
            .comment(None, "Pairs that are not listed are not connected.")
            .comment(Some("edges"), &variability.remark().unwrap_or_default())
    }

    fn matrices(&self, size: usize) -> Connections {
        let variability = self.variability;
        let matrix = |entry: &dyn Fn(f64) -> f64| {
            let mut rows = vec![vec![0.0; size]; size];
            for edge in self.weights {
                rows[edge.target][edge.source] = entry(edge.weight);
            }
            Numbers::rows_are_targets(rows)
        };
        let mut law = Law::new(variability.family.name());
        for (key, parameter) in variability.parameters() {
            law = law.with(key, matrix(&|weight| parameter(variability, weight)));
        }
        // A constant weight of 0 that is always present is no connection already.
        if variability.family != Family::Constant || variability.probability != 1.0 {
            law = law.probability(matrix(&|_| variability.probability));
        }
        let (first_key, _) = variability.parameters()[0];
        let layout =
            "Rows are targets and columns are sources, both in the order of the neurons above.";
        let presence = "That a connection is present: 0 where none was measured.";
        Connections::all(law)
            .comment(None, layout)
            .comment(Some(first_key), &variability.remark().unwrap_or_default())
            .comment(Some("probability"), presence)
    }
}
