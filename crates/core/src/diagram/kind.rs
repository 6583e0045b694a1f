//! What a diagram can show.

use serde::{Deserialize, Serialize};

use crate::base::method::Method;

/// The quantity that a diagram shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The mean number of stationary states
    Expected,
    /// The number of stable patterns of large populations, in the mean field
    Stable,
    /// How many boxes between mean bifurcation points cover each point
    Mean,
    /// The probability that one state is stationary
    State,
    /// The sampled probability of two or more stationary states
    Multistable,
    /// The sampled probability of no stationary state
    None,
    /// The mean number of stationary states that break a homogeneous population's symmetry
    Broken,
    /// One realization's number of stationary states
    Single,
    /// The shortest period among one realization's attractors
    Periods,
    /// The mean number of cycles of period 2
    Cycles,
    /// The sampled probability of any cycle, beside stationary states or not
    Oscillating,
    /// The long-run share of a readout
    Share,
    /// The decimal logarithm of the probability of what is given
    Likelihood,
}

impl Kind {
    /// In the order of menus.
    pub const ALL: [Self; 13] = [
        Self::Expected,
        Self::Stable,
        Self::Multistable,
        Self::None,
        Self::Mean,
        Self::Broken,
        Self::State,
        Self::Share,
        Self::Likelihood,
        Self::Oscillating,
        Self::Cycles,
        Self::Single,
        Self::Periods,
    ];

    /// The question that it helps to answer. [`Self::ALL`] keeps the kinds of one question together.
    pub fn question(self) -> &'static str {
        match self {
            Self::Expected
            | Self::Stable
            | Self::Multistable
            | Self::None
            | Self::Mean
            | Self::Broken => "How many states are stationary?",
            Self::State | Self::Share | Self::Likelihood => "Where is one state likely?",
            Self::Oscillating | Self::Cycles => "Does the network oscillate?",
            Self::Single | Self::Periods => "What does one realization do?",
        }
    }

    /// What it shows, in a few words.
    pub fn summary(self) -> &'static str {
        match self {
            Self::Mean => "how many states' mean ranges overlap",
            Self::Stable => "the number of stable patterns, in the mean field",
            Self::Expected => "the mean number of stationary states",
            Self::State => "how probably one chosen state is stationary",
            Self::Multistable => "how probably two or more states are stationary",
            Self::None => "how probably no state is stationary",
            Self::Broken => "the mean number in which equal neurons differ",
            Self::Single => "one realization's number of stationary states",
            Self::Periods => "one realization's shortest period",
            Self::Cycles => "the mean number of cycles of period 2",
            Self::Likelihood => "how probable what is given would be there",
            Self::Share => "how much activity ends in a readout",
            Self::Oscillating => "how probably there is a cycle of any period",
        }
    }

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Expected => "expected",
            Self::Stable => "stable",
            Self::State => "state",
            Self::Multistable => "multistable",
            Self::None => "none",
            Self::Broken => "broken",
            Self::Single => "single",
            Self::Periods => "periods",
            Self::Cycles => "cycles",
            Self::Share => "share",
            Self::Likelihood => "likelihood",
            Self::Oscillating => "oscillating",
        }
    }

    /// What the values are.
    pub fn quantity(self) -> &'static str {
        match self {
            Self::Mean => "overlapping mean boxes",
            Self::Stable => "number of stable patterns",
            Self::Expected => "mean number of stationary states",
            Self::State => "probability of being stationary",
            Self::Multistable => "probability of two or more stationary states",
            Self::None => "probability of no stationary state",
            Self::Broken => "mean number of symmetry-breaking states",
            Self::Single => "number of stationary states",
            Self::Periods => "shortest period",
            Self::Cycles => "mean number of cycles of period 2",
            Self::Share => "long-run share",
            Self::Likelihood => "log10 probability of what is given",
            Self::Oscillating => "probability of any cycle",
        }
    }

    /// The approximation that takes the place of the exact method, if one does.
    pub fn approximation(self) -> Option<&'static str> {
        (self == Self::Stable).then_some("mean field")
    }

    /// Whether its values are whole numbers.
    pub fn is_whole(self) -> bool {
        matches!(
            self,
            Self::Stable | Self::Mean | Self::Single | Self::Periods
        )
    }

    /// Whether its values count states, patterns or cycles.
    pub fn is_count(self) -> bool {
        !self.is_probability() && !matches!(self, Self::Periods | Self::Likelihood)
    }

    /// Whether its values are probabilities.
    pub fn is_probability(self) -> bool {
        matches!(
            self,
            Self::State | Self::Multistable | Self::None | Self::Oscillating | Self::Share
        )
    }

    /// Whether a method has it for some networks.
    pub fn has(self, method: Method) -> bool {
        match method {
            Method::Exact => matches!(
                self,
                Self::Expected
                    | Self::Stable
                    | Self::Mean
                    | Self::State
                    | Self::Broken
                    | Self::Cycles
                    | Self::Share
                    | Self::Likelihood
            ),
            Method::Sampled => self != Self::Stable,
            Method::Gumbel => matches!(self, Self::Mean | Self::State),
            Method::Permanent => false,
        }
    }

    /// Whether it follows synchronous updates, whatever the network's rule.
    pub fn is_synchronous(self) -> bool {
        self.is_of_cycles() || self == Self::Periods
    }

    /// What a realization with this many stationary states, or cycles, adds to an average.
    #[inline(always)]
    pub(super) fn value_of_count(self, count: f64) -> f64 {
        match self {
            Self::Multistable => f64::from(count >= 2.0),
            Self::None => f64::from(count == 0.0),
            Self::Oscillating => f64::from(count > 0.0),
            _ => count,
        }
    }

    /// How a value stands to the true one if states were missed.
    pub(crate) fn bound(self) -> &'static str {
        if self == Self::None {
            "at most"
        } else {
            "at least"
        }
    }

    pub(super) fn is_of_cycles(self) -> bool {
        matches!(self, Self::Cycles | Self::Oscillating)
    }

    /// Whether it shows one realization, and not the ensemble.
    pub fn is_of_one_realization(self) -> bool {
        matches!(self, Self::Single | Self::Periods)
    }
}
