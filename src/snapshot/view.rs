//! What the explorer was showing. Everything has a default, so a snapshot from the command line
//! needs none of it.

#[cfg(feature = "explorer")]
use multistab_core::Network;
#[cfg(feature = "explorer")]
use multistab_core::model::Pattern;
#[cfg(feature = "explorer")]
use multistab_core::number::checked;
use multistab_core::query::Kind;
#[cfg(feature = "explorer")]
use multistab_core::query::MAX_REALIZATIONS;
use multistab_core::{Protocol, Update};
use serde::{Deserialize, Serialize};

use crate::output::cdf::CdfView;

/// The order of a list.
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Tab {
    Network,
    #[default]
    States,
    Diagram,
    Cdfs,
    Dynamics,
    Outcomes,
}

impl Tab {
    #[cfg(feature = "explorer")]
    pub const ALL: [Self; 6] = [
        Self::Network,
        Self::States,
        Self::Diagram,
        Self::Cdfs,
        Self::Dynamics,
        Self::Outcomes,
    ];

    #[cfg(feature = "explorer")]
    pub fn title(self) -> &'static str {
        match self {
            Self::Network => "Network",
            Self::States => "States",
            Self::Diagram => "Diagram",
            Self::Cdfs => "CDFs",
            Self::Dynamics => "Dynamics",
            Self::Outcomes => "Outcomes",
        }
    }
}

/// Which methods a diagram shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shown {
    #[default]
    Exact,
    Sampled,
    Both,
    /// The Gumbel limit, beside the exact map.
    Gumbel,
}

/// An axis that the user has chosen. Without a range, one is found.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct AxisView {
    /// The variable of a stimulus or a parameter.
    pub stimulus: usize,
    pub range: Option<[f64; 2]>,
}

/// The States tab's list of cycles of period 2.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CyclesView {
    /// Whether it stands in for the list of stationary states.
    pub shown: bool,
    pub sort: Sort,
    pub filter: String,
    pub only_broken: bool,
    /// Cycles, each as the bits of its states, as in `0000/1011`.
    pub selected: Option<String>,
    pub pinned: Vec<String>,
    pub typed: Vec<String>,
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
    #[serde(skip_serializing_if = "is_default")]
    pub cycles: CyclesView,
    /// `None` is the network's usual kind.
    pub kind: Option<Kind>,
    pub shown: Shown,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub logarithmic: bool,
    pub axes: Vec<AxisView>,
    /// On each axis. Until the user moves it, the cursor follows the stimuli.
    pub cursor: Option<Vec<f64>>,
    pub cdf: CdfView,
    pub realization: u64,
    /// Earlier files have the update rule here. Reading moves it to the settings.
    #[serde(skip_serializing)]
    pub update: Option<Update>,
    /// The state from which the raster starts, as bits.
    pub start: Option<String>,
    /// The starts, pulses and noise of the outcomes.
    #[serde(skip_serializing_if = "is_default")]
    pub protocol: Protocol,
    /// Each as `NAME=CONDITION`, or as the name of one of the file's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub readouts: Vec<String>,
    /// Whether the Outcomes tab shows the screen of clamps and cuts.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub screens: bool,
    /// In work that was rescued, the network file that its edits belong to.
    pub file: Option<String>,
    /// Likewise, a hash of that file's text when it was last read or written.
    pub file_fingerprint: Option<String>,
    /// Likewise, text from the editor that is not a valid network.
    pub draft: Option<String>,
    /// Likewise, how long its tally has been sampled without being saved.
    pub unsaved_seconds: Option<u64>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl AxisView {
    #[cfg(feature = "explorer")]
    pub fn fits(&self, network: &Network) -> bool {
        let is_range = |[from, to]: [f64; 2]| from < to && checked(from).and(checked(to)).is_ok();
        self.stimulus < network.variables() && self.range.is_none_or(is_range)
    }
}

impl CyclesView {
    /// Shows all rows again.
    #[cfg(feature = "explorer")]
    pub fn clear_filters(&mut self) {
        self.filter.clear();
        self.only_broken = false;
    }

    #[cfg(feature = "explorer")]
    fn fit(&mut self, network: &Network) {
        let is_cycle = |text: &String| {
            network
                .cycle(text)
                .is_ok_and(|cycle| cycle.states().len() == 2)
        };
        self.selected.take_if(|text| !is_cycle(text));
        self.pinned.retain(is_cycle);
        self.typed.retain(is_cycle);
    }
}

impl View {
    /// Whether the list of cycles is on the screen.
    #[cfg(feature = "explorer")]
    pub fn shows_cycles(&self) -> bool {
        self.tab == Tab::States && self.cycles.shown
    }

    /// Whether the screen of clamps and cuts is.
    #[cfg(feature = "explorer")]
    pub fn shows_screening(&self) -> bool {
        self.tab == Tab::Outcomes && self.screens
    }

    /// The view without what this network lacks, as after an edit, or in a snapshot that was
    /// changed by hand.
    #[cfg(feature = "explorer")]
    pub fn fitted(mut self, network: &Network) -> Self {
        let axes_fit = match self.axes.as_slice() {
            [x] => x.fits(network),
            [x, y] => x.fits(network) && y.fits(network) && x.stimulus != y.stimulus,
            _ => false,
        };
        if !axes_fit {
            self.axes.clear();
        }
        self.cursor
            .take_if(|place| place.iter().any(|value| !value.is_finite()));
        self.stimulus = self.stimulus.min(network.stimuli().len() - 1);
        self.realization = self.realization.min(MAX_REALIZATIONS - 1);

        let is_state = |counts: &Vec<u32>| network.state_with(counts.clone()).is_some();
        self.selected.take_if(|counts| !is_state(counts));
        self.pinned.retain(is_state);
        self.typed.retain(is_state);
        self.cycles.fit(network);
        if self.protocol.on(network).check(network).is_err() {
            self.protocol = Protocol::default();
        }
        self.readouts
            .retain(|word| network.named_readouts(std::slice::from_ref(word)).is_ok());
        self.start
            .take_if(|start| network.parse_neurons(start).is_err());

        let populations = network.populations().len();
        self.counts_plane
            .take_if(|&mut [x, y]| x == y || x.max(y) >= populations);
        if Pattern::parse(network, &self.filter).is_err() {
            self.filter.clear();
        }
        self
    }
}
