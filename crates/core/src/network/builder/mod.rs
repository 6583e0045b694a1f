//! Describing a network: the one way to make one.
//!
//! A builder only collects a description, in the words of network files. [`super::read`] fills one
//! from a file, and makes the network of any. So both ways have the same rules.
//!
//! ```text
//! law     laws, and the numbers in them
//! write   the description as a network file
//! tree    the description
//! ```

mod law;
#[cfg(test)]
mod tests;
pub(super) mod tree;
pub(super) mod write;

use std::sync::Arc;

pub use law::{Law, Numbers};
use rustc_hash::FxHashMap;
use tree::{Column, EdgeList, Table, Value};

use super::{Network, Noise, Ties, Update};

/// Describes a network, from populations and laws or from arrays. Nothing is checked before
/// [`Self::build`].
///
/// ```
/// use multistab_core::{Connections, Law, Network, Neurons};
///
/// let network = Network::builder()
///     .parameter("g", 4.5)
///     .population(Neurons::new("E", 80).threshold(1.0))
///     .population(Neurons::new("I", 20).threshold(Law::normal(1.0, 0.1)))
///     .stimulus("E", 0.5)
///     .connect(Connections::all(Law::normal(0.2, 0.05).probability(0.1)).from("E"))
///     .connect(Connections::all(Law::constant("-0.2 * g")).from("I").indegree(5))
///     .build()?;
/// assert_eq!(network.neurons(), 100);
/// # Ok::<(), multistab_core::Error>(())
/// ```
///
/// Measured weights come as a [matrix](Numbers::rows_are_targets) or as a list of edges:
///
/// ```
/// use multistab_core::{Connections, Law, Network, Neurons};
///
/// let edges = [("A", "B"), ("B", "C"), ("C", "A")];
/// let network = Network::builder()
///     .population(Neurons::named("ring", ["A", "B", "C"]).threshold([0.5, 0.5, -1.0]))
///     .connect(Connections::edges(edges, Law::normal([1.0, 2.0, -3.0], 0.1)))
///     .build()?;
/// assert!(Network::from_toml(&network.to_toml())?.same_model(&network));
/// # Ok::<(), multistab_core::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct NetworkBuilder {
    pub(super) root: Table,
    /// The file from which the description was read.
    pub(super) text: Option<Arc<str>>,
}

impl Network {
    /// Starts to describe a network.
    pub fn builder() -> NetworkBuilder {
        NetworkBuilder::default()
    }
}

/// The keys and tables of a network file, without its text. Lists of `edges` have no such form.
impl From<toml::Table> for NetworkBuilder {
    fn from(table: toml::Table) -> Self {
        Self {
            root: table.into(),
            text: None,
        }
    }
}

impl NetworkBuilder {
    fn with(mut self, key: &str, value: Value) -> Self {
        self.root.set(key, value);
        self
    }

    /// The network's title.
    pub fn name(self, name: &str) -> Self {
        self.with("name", name.into())
    }

    /// A few words about the network.
    pub fn description(self, description: &str) -> Self {
        self.with("description", description.into())
    }

    /// A comment at the top of the network's file.
    pub fn comment(mut self, text: &str) -> Self {
        self.root.add_comment(None, text);
        self
    }

    /// What input exactly at threshold does. The default is to fire.
    pub fn ties(self, ties: Ties) -> Self {
        self.with("ties", ties.name().into())
    }

    /// The order in which neurons take their next values. The default is all at once.
    pub fn update(self, update: Update) -> Self {
        self.with("update", update.name().into())
    }

    /// Lets a silent neuron send −1 in place of 0.
    pub fn spins(self) -> Self {
        self.with("spins", Value::Boolean(true))
    }

    /// A number that expressions can name, and that [`Network::with_parameters`] can change.
    pub fn parameter(mut self, name: &str, value: impl Into<Numbers>) -> Self {
        self.root
            .set_within("parameters", name, value.into().into());
        self
    }

    /// The value of a stimulus. The default is 0.
    pub fn stimulus(mut self, name: &str, value: impl Into<Numbers>) -> Self {
        self.root.set_within("stimuli", name, value.into().into());
        self
    }

    /// The noise of every population that has none of its own.
    pub fn noise(mut self, noise: Noise) -> Self {
        self.root.set("noise", noise.into());
        self
    }

    /// A named condition on a state, such as `E>80,I<10`.
    pub fn readout(mut self, name: &str, condition: &str) -> Self {
        self.root.set_within("readouts", name, condition.into());
        self
    }

    /// Adds a population. Neurons are numbered in the order in which they are added.
    pub fn population(mut self, neurons: Neurons) -> Self {
        self.root.push("population", neurons.0);
        self
    }

    /// Adds connections. They replace any earlier ones between the same populations.
    pub fn connect(mut self, connections: Connections) -> Self {
        self.root.push("connection", connections.0);
        self
    }
}

impl From<Noise> for Value {
    fn from(noise: Noise) -> Self {
        let mut table = Table::default();
        table.set(noise.kind(), Self::Number(noise.level()));
        table.into()
    }
}

/// A population, for [`NetworkBuilder::population`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Neurons(Table);

impl Neurons {
    /// So many neurons, which are called `name[0]`, `name[1]` and so on.
    pub fn new(name: &str, size: impl Into<Numbers>) -> Self {
        Self::called(name).with("size", size.into())
    }

    /// One neuron for each of these `names`.
    pub fn named(name: &str, names: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::called(name).with("neurons", Value::texts(names))
    }

    fn called(name: &str) -> Self {
        Self(Table::default()).with("name", name)
    }

    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0.set(key, value.into());
        self
    }

    /// One number, one for each neuron, an expression in `i`, or a [`Law`]. The default is 0.
    pub fn threshold(self, threshold: impl Into<Numbers>) -> Self {
        self.with("threshold", threshold.into())
    }

    /// Takes its input from this [stimulus](NetworkBuilder::stimulus), which others can share. The
    /// default is one of its own, with the population's name.
    pub fn stimulus(self, name: &str) -> Self {
        self.with("stimulus", name)
    }

    /// The law of each neuron's connection to itself, whatever the other connections say.
    pub fn autapse(self, law: Law) -> Self {
        self.with("autapse", Numbers::from(law))
    }

    /// Its own noise.
    pub fn noise(self, noise: Noise) -> Self {
        self.with("noise", noise)
    }

    /// Makes so many populations alike, with a number after each name.
    pub fn copies(self, copies: impl Into<Numbers>) -> Self {
        self.with("copies", copies.into())
    }
}

/// The connections among some populations, for [`NetworkBuilder::connect`]. By default that is
/// among all.
#[derive(Debug, Clone)]
#[must_use]
pub struct Connections(Table);

impl Connections {
    /// Every pair of neurons has this law, also a neuron and itself.
    pub fn all(law: Law) -> Self {
        Self(law.into())
    }

    /// Only these pairs `(source, target)` are connected. A list in the law has a number for each.
    ///
    /// A neuron is given by its name, or as in `E[3]`. Where its side has just one population,
    /// without names, its number there will do.
    pub fn edges<N: ToString>(pairs: impl IntoIterator<Item = (N, N)>, law: Law) -> Self {
        let mut names = Vec::new();
        let mut indices = FxHashMap::default();
        let mut index = |neuron: N| {
            *indices.entry(neuron.to_string()).or_insert_with(|| {
                names.push(neuron.to_string());
                names.len() - 1
            })
        };
        let pairs = pairs.into_iter();
        let pairs = Vec::from_iter(pairs.map(|(source, target)| (index(source), index(target))));
        Self::edges_among(names, pairs, law)
    }

    /// [`Self::edges`] with each neuron given by its index into `names`, which is quicker.
    pub fn edges_among(
        names: Vec<String>,
        pairs: impl IntoIterator<Item = (usize, usize)>,
        law: Law,
    ) -> Self {
        let mut table = Table::default();
        let mut columns = Vec::new();
        for (key, values) in law.0 {
            match values.into_numbers() {
                Ok(numbers) => columns.push(Column::new(&key, numbers)),
                Err(value) => table.set(&key, value),
            }
        }
        let narrow = |index| u32::try_from(index).unwrap_or(u32::MAX);
        let ends = pairs
            .into_iter()
            .map(|pair| <[_; 2]>::from(pair).map(narrow));
        let edges = EdgeList {
            names,
            ends: ends.collect(),
            columns,
            text: None,
        };
        Self(table).with("edges", Value::Edges(Box::new(edges)))
    }

    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0.set(key, value.into());
        self
    }

    /// Takes the sources from this population. Each call adds one.
    pub fn from(mut self, population: &str) -> Self {
        self.0.push("from", population);
        self
    }

    /// Takes the targets from this population. Each call adds one.
    pub fn to(mut self, population: &str) -> Self {
        self.0.push("to", population);
        self
    }

    /// Joins only the [copies](Neurons::copies) that have the same number.
    pub fn same_copy(self) -> Self {
        self.with("same_copy", Value::Boolean(true))
    }

    /// Takes the law's mean and standard deviation as those of the summed input from a population.
    pub fn scaled(self) -> Self {
        self.with("scaled", Value::Boolean(true))
    }

    /// Gives each target exactly so many sources in each population, chosen at random.
    pub fn indegree(self, sources: impl Into<Numbers>) -> Self {
        self.with("indegree", sources.into())
    }

    /// The correlation of `J_ij` and `J_ji`, where both are present.
    pub fn correlation(self, correlation: impl Into<Numbers>) -> Self {
        self.with("correlation", correlation.into())
    }

    /// The share of the present connections whose reverse is present too.
    pub fn reciprocity(self, reciprocity: impl Into<Numbers>) -> Self {
        self.with("reciprocity", reciprocity.into())
    }

    /// A comment in the network's file: above one `key` of these connections, or else above all.
    pub fn comment(mut self, key: Option<&str>, text: &str) -> Self {
        self.0.add_comment(key, text);
        self
    }
}
