//! What a survey samples: all that its sums depend on, apart from the network and the seed.
//!
//! These fields are part of the snapshot format.

use serde::{Deserialize, Serialize};

use crate::analysis::diagram::Diagram;
use crate::diagram::{Axis, Kind};
use crate::dynamics::{Effort, Periods};
use crate::network::Network;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Topic {
    /// The tally of some states at these stimuli. A snapshot has a table of its own for it.
    #[serde(skip)]
    States(Vec<f64>),
    Census(CensusTopic),
    Diagram(DiagramTopic),
}

/// The stimuli, and the fields of an [`Effort`] that a census uses.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CensusTopic {
    stimuli: Vec<f64>,
    pub starts: usize,
    pub steps: usize,
    /// As in `1,2`.
    periods: Option<String>,
    pub budget: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DiagramTopic {
    pub kind: Kind,
    /// As its active counts.
    pub state: Option<Vec<u32>>,
    pub budget: u64,
    /// Each as its variable, its two ends and its number of points.
    axes: Vec<(usize, f64, f64, usize)>,
    /// The stimuli that stay where they are, with their values.
    pub held: Vec<(usize, f64)>,
    /// Whether a size on an axis takes the nearest whole value.
    pub rounds_sizes: bool,
}

impl Topic {
    pub fn of_census(stimuli: &[f64], effort: Effort) -> Self {
        let text = |periods: Periods| {
            let words: Vec<_> = periods.iter().map(|period| period.to_string()).collect();
            words.join(",")
        };
        Self::Census(CensusTopic {
            stimuli: stimuli.to_vec(),
            starts: effort.starts,
            steps: effort.steps,
            periods: effort.periods.map(text),
            budget: effort.budget.0,
        })
    }

    pub fn of_diagram(diagram: &Diagram) -> Self {
        let Diagram { query, plane, .. } = diagram;
        let mut held: Vec<_> = plane.fixed().collect();
        if plane.has_parameter() {
            let moved = |(stimulus, _): (usize, f64)| Some((stimulus, diagram.held[stimulus]?));
            held = held.into_iter().filter_map(moved).collect();
        }
        let is_size = |axis: Axis| {
            let parameter = diagram.network().parameter_at(axis.variable);
            parameter.is_some_and(|parameter| parameter.is_whole)
        };
        Self::Diagram(DiagramTopic {
            kind: query.kind,
            state: query.state.as_ref().map(|state| state.counts().to_vec()),
            budget: query.budget.0,
            axes: plane
                .axes()
                .map(|axis| (axis.variable, axis.from, axis.to, axis.points))
                .collect(),
            held,
            rounds_sizes: query.rounds_sizes && plane.axes().any(is_size),
        })
    }

    pub fn census(&self) -> Option<&CensusTopic> {
        match self {
            Self::Census(census) => Some(census),
            _ => None,
        }
    }

    pub fn diagram(&self) -> Option<&DiagramTopic> {
        match self {
            Self::Diagram(diagram) => Some(diagram),
            _ => None,
        }
    }

    /// Whether it is the tally of a list of states.
    pub fn is_states(&self) -> bool {
        matches!(self, Self::States(_))
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Self::States(_) => "report",
            Self::Census(_) => "census",
            Self::Diagram(_) => "diagram",
        }
    }

    /// The names of the parameters on its axes.
    pub fn parameters<'a>(&self, network: &'a Network) -> Vec<&'a str> {
        let axes = self.diagram().into_iter().flat_map(DiagramTopic::axes);
        let parameters = axes.filter_map(|axis| network.parameter_at(axis.variable));
        parameters
            .map(|parameter| parameter.name.as_str())
            .collect()
    }
}

impl CensusTopic {
    pub fn periods(&self) -> Option<Periods> {
        self.periods.as_ref()?.parse().ok()
    }
}

impl DiagramTopic {
    /// The horizontal axis, and the vertical one if there is one.
    pub fn axes(&self) -> impl Iterator<Item = Axis> {
        self.axes.iter().map(|&(variable, from, to, points)| Axis {
            variable,
            from,
            to,
            points,
        })
    }
}
