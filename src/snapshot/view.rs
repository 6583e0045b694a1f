//! What the explorer was showing. Everything has a default, so a snapshot from the command line needs none of it.

use serde::{Deserialize, Serialize};

use crate::diagram::Kind;
use crate::dynamics::Update;
use crate::network::{Network, Pattern, checked};
use crate::report::CdfView;
use crate::sampling::MAX_REALIZATIONS;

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

impl Tab {
    pub const ALL: [Self; 5] = [
        Self::Network,
        Self::States,
        Self::Diagram,
        Self::Cdfs,
        Self::Dynamics,
    ];

    pub fn title(self) -> &'static str {
        ["Network", "States", "Diagram", "CDFs", "Dynamics"][self as usize]
    }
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
    /// On each axis. Until the user moves it, the cursor follows the stimuli.
    pub cursor: Option<Vec<f64>>,
    pub cdf: CdfView,
    pub realization: u64,
    pub update: Update,
    /// The state from which the raster starts, as bits.
    pub start: Option<String>,
    /// In work that was rescued, the network file that its edits belong to.
    pub file: Option<String>,
    /// Likewise, how long its tally has been sampled without being saved.
    pub unsaved_seconds: Option<u64>,
}

impl View {
    /// The view without what this network lacks, as after an edit or in a snapshot that was changed by hand.
    pub fn fitted(mut self, network: &Network) -> Self {
        let is_state = |counts: &Vec<u32>| network.state_with(counts.clone()).is_some();
        let stimuli = network.stimuli().len();
        let populations = network.populations().len();
        let is_range = |[from, to]: [f64; 2]| from < to && checked(from).and(checked(to)).is_ok();
        let is_axis = |axis: &AxisView| axis.stimulus < stimuli && axis.range.is_none_or(is_range);
        let are_axes = match self.axes.as_slice() {
            [x] => is_axis(x),
            [x, y] => is_axis(x) && is_axis(y) && x.stimulus != y.stimulus,
            _ => false,
        };
        self.axes.retain(|_| are_axes);
        self.cursor
            .take_if(|place| place.iter().any(|value| !value.is_finite()));
        self.stimulus = self.stimulus.min(stimuli - 1);
        self.realization = self.realization.min(MAX_REALIZATIONS - 1);
        self.selected.take_if(|counts| !is_state(counts));
        self.pinned.retain(is_state);
        self.typed.retain(is_state);
        self.counts_plane
            .take_if(|[x, y]| x == y || *x.max(y) >= populations);
        self.start
            .take_if(|start| network.parse_neurons(start).is_err());
        if Pattern::parse(network, &self.filter).is_err() {
            self.filter.clear();
        }
        self
    }
}
