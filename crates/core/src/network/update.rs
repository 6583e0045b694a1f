//! The order in which neurons take their next values.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Update {
    /// All neurons at once.
    #[default]
    Sync,
    /// One random neuron at each step.
    Async,
}

impl Update {
    pub const ALL: [Self; 2] = [Self::Sync, Self::Async];

    /// As a network file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sync => "sync",
            Self::Async => "async",
        }
    }

    pub fn adjective(self) -> &'static str {
        match self {
            Self::Sync => "synchronous",
            Self::Async => "asynchronous",
        }
    }

    /// Asynchronous updates keep the fixed points, and no cycle.
    pub fn has_period(self, period: u32) -> bool {
        self == Self::Sync || period == 1
    }
}
