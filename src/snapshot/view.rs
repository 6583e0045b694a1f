//! What the explorer was showing. Everything has a default, so a snapshot from the command line needs none of it.

use serde::{Deserialize, Serialize};

use crate::diagram::Kind;
use crate::dynamics::Update;
use crate::report::CdfView;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Tab {
    Network,
    #[default]
    States,
    Diagram,
    Cdfs,
    Dynamics,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sort {
    /// By expected count, which for a state is `p_here`.
    #[default]
    Expected,
    /// By `p_here`, which for a class is the probability of each of its states.
    PHere,
    PAny,
    State,
}

/// Which methods a diagram shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shown {
    #[default]
    Exact,
    Sampled,
    Both,
}

/// An axis that the user has chosen. Without a range, one is found.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct AxisView {
    pub stimulus: usize,
    pub range: Option<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct View {
    pub tab: Tab,
    /// The stimulus that keys nudge.
    pub stimulus: usize,
    pub sort: Sort,
    pub filter: String,
    pub only_broken: bool,
    /// States, each as its active count in every population of a class, or in every neuron.
    pub selected: Option<Vec<u32>>,
    pub pinned: Vec<Vec<u32>>,
    pub typed: Vec<Vec<u32>>,
    /// The two populations whose plane of active counts stands in for the list.
    pub counts_plane: Option<[usize; 2]>,
    pub kind: Kind,
    pub shown: Shown,
    pub axes: Vec<AxisView>,
    pub cdf: CdfView,
    pub realization: u64,
    pub update: Update,
    /// The state from which the raster starts, as bits.
    pub start: Option<String>,
}
