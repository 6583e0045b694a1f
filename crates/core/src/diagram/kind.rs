//! What a diagram can show.

use serde::{Deserialize, Serialize};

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
}

impl Kind {
    pub const ALL: [Self; 11] = [
        Self::Mean,
        Self::Expected,
        Self::State,
        Self::Multistable,
        Self::None,
        Self::Broken,
        Self::Single,
        Self::Periods,
        Self::Cycles,
        Self::Oscillating,
        Self::Stable,
    ];

    /// One line on what it shows.
    pub fn description(self) -> &'static str {
        match self {
            Self::Mean => "How many boxes between mean bifurcation points cover each point",
            Self::Expected => "The mean number of stationary states",
            Self::Stable => "The number of stable patterns of large populations, in the mean field",
            Self::State => "The probability that one state is stationary",
            Self::Multistable => "The sampled probability of two or more stationary states",
            Self::None => "The sampled probability of no stationary state",
            Self::Broken => {
                "The mean number of stationary states that break a homogeneous population's symmetry"
            }
            Self::Single => "One realization's number of stationary states",
            Self::Periods => "The shortest period among one realization's attractors",
            Self::Cycles => "The mean number of cycles of period 2",
            Self::Oscillating => {
                "The sampled probability of any cycle, beside stationary states or not"
            }
        }
    }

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
            Self::Oscillating => "probability of any cycle",
        }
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
        !self.is_probability() && self != Self::Periods
    }

    pub fn is_probability(self) -> bool {
        matches!(
            self,
            Self::State | Self::Multistable | Self::None | Self::Oscillating
        )
    }

    pub fn has_exact(self) -> bool {
        matches!(
            self,
            Self::Expected | Self::Stable | Self::Mean | Self::State | Self::Broken | Self::Cycles
        )
    }

    pub fn has_sampled(self) -> bool {
        self != Self::Stable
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
    pub fn bound(self) -> &'static str {
        if self == Self::None {
            "at most"
        } else {
            "at least"
        }
    }

    pub fn is_of_cycles(self) -> bool {
        matches!(self, Self::Cycles | Self::Oscillating)
    }

    pub fn is_of_one_realization(self) -> bool {
        matches!(self, Self::Single | Self::Periods)
    }
}
