//! The Network tab's fields, matrix and cursors.

use multistab_core::Network;
use multistab_core::model::{Connection, Coupling};
use multistab_core::number::{grouped, short};
use multistab_core::query::PopulationsQuery;

use super::fields::FieldList;
use super::given::DrawnWeights;
use super::partners::Partners;
use crate::output::graph;
use crate::tui::engine::{Asked, Slot};
use crate::tui::keys::MatrixIndex;

/// How many entries are searched for a first connection to put the cursor on.
const MAX_SEARCHED_ENTRIES: usize = 10_000;

#[derive(Default)]
pub(in crate::tui) struct NetworkPage {
    pub(super) fields: FieldList,
    /// One neuron's connections, while they stand in place of the matrix.
    pub(super) partners: Option<Partners>,
    /// Whether the cursors have been given their first places.
    pub(super) is_placed: bool,
    /// The matrix's cursor.
    pub(super) entry: MatrixIndex,
    pub(super) is_in_matrix: bool,
    /// Whether the graph stands in place of the values and the matrix.
    pub(super) shows_graph: bool,
    pub(super) quantity: MatrixQuantity,
    /// The selected connection's weights, where something is given.
    pub(super) drawn: Slot<DrawnWeights>,
    pub(super) facts: Slot<Asked<PopulationsQuery>>,
}

/// Which number of each connection the matrix shows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum MatrixQuantity {
    #[default]
    Mean,
    Probability,
    Spread,
}

impl MatrixQuantity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean weight",
            Self::Probability => "probability",
            Self::Spread => "sd of the weight",
        }
    }

    /// The keys of a block that set it, the most direct first.
    pub fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Mean => &["mean", "center", "value", "values", "low"],
            Self::Probability => &[],
            Self::Spread => &["sd", "radius", "scale", "high", "values"],
        }
    }

    pub fn next(self) -> Self {
        match self {
            Self::Mean => Self::Probability,
            Self::Probability => Self::Spread,
            Self::Spread => Self::Mean,
        }
    }

    pub fn of(self, connection: &Connection) -> f64 {
        match self {
            Self::Mean => connection.weight.mean(),
            Self::Probability => connection.probability,
            Self::Spread => connection.weight.variance().sqrt(),
        }
    }
}

/// The rows and columns of the matrix: neurons if any of their connections differ, and else
/// populations.
#[derive(Clone, Copy)]
pub(super) struct Units<'n> {
    pub network: &'n Network,
    pub are_neurons: bool,
}

impl<'n> Units<'n> {
    pub fn of(network: &'n Network) -> Self {
        Self {
            network,
            are_neurons: graph::shows_neurons(network),
        }
    }

    pub fn len(self) -> usize {
        if self.are_neurons {
            self.network.neurons()
        } else {
            self.network.populations().len()
        }
    }

    pub fn name(self, unit: usize) -> String {
        if self.are_neurons {
            self.network.neuron_name(unit)
        } else {
            self.network.populations()[unit].name.clone()
        }
    }

    /// A target and a source that stand for an entry. Within a population they are different
    /// neurons.
    pub fn neurons(self, entry: MatrixIndex) -> [usize; 2] {
        graph::representatives(self.network, entry.row, entry.column)
    }

    pub fn connection(self, entry: MatrixIndex) -> Option<&'n Connection> {
        let connection = graph::connection(self.network, entry.row, entry.column);
        (connection.probability > 0.0).then_some(connection)
    }

    pub fn first_connected(self) -> Option<MatrixIndex> {
        let len = self.len();
        for row in 0..len {
            if let Some((column, _)) = self.network.listed_inputs(row).next() {
                return Some(MatrixIndex { row, column });
            }
        }
        (0..len.pow(2).min(MAX_SEARCHED_ENTRIES))
            .map(|index| MatrixIndex {
                row: index / len,
                column: index % len,
            })
            .find(|&entry| self.connection(entry).is_some())
    }

    /// The rows that a column is connected to, each with its connection.
    pub fn outputs(self, column: usize) -> Vec<(usize, &'n Connection)> {
        if self.are_neurons {
            let targets = self.network.outputs_of(column).into_iter();
            return targets
                .map(|(row, id)| (row, self.network.connection(id)))
                .collect();
        }
        let connected = |row| Some((row, self.connection(MatrixIndex { row, column })?));
        (0..self.len()).filter_map(connected).collect()
    }

    pub fn title(self, entry: MatrixIndex) -> String {
        format!("{} → {}", self.name(entry.column), self.name(entry.row))
    }

    /// Lines on a connection's law, and on how it depends on other connections.
    pub fn describe(self, entry: MatrixIndex) -> Vec<String> {
        let Some(Connection {
            probability,
            weight,
        }) = self.connection(entry)
        else {
            return vec!["not connected".into()];
        };
        let law = format!("weight: {weight}");
        let independent = vec![
            format!("present with probability {}", short(*probability)),
            law.clone(),
        ];
        let [target, source] = self.neurons(entry);
        if target == source {
            return independent;
        }
        let network = self.network;
        let to = network.population_of(target);
        let from = network.population_of(source);
        let mut lines = match network.indegree(to, from) {
            Some(indegree) => {
                let chosen = grouped(indegree as usize);
                let candidates = grouped(network.candidates(to, from) as usize);
                vec![format!("exactly {chosen} of {candidates} sources"), law]
            }
            None => independent,
        };
        let Coupling {
            correlation,
            reciprocity,
        } = network.coupling(to, from);
        if correlation != 0.0 {
            lines.push(format!(
                "correlation {} with the reverse weight",
                short(correlation)
            ));
        }
        if let Some(reciprocity) = reciprocity {
            lines.push(format!(
                "reciprocated with probability {}",
                short(reciprocity)
            ));
        }
        lines
    }
}
