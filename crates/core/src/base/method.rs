//! The ways to compute an answer.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A way to compute an answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// The product formulas
    Exact,
    /// Monte Carlo over realizations
    Sampled,
    /// The paper's large-network limit
    Gumbel,
    /// The paper's formulas with permanents, as a cross-check
    Permanent,
}

impl Method {
    /// Every method.
    pub const ALL: [Self; 4] = [Self::Exact, Self::Sampled, Self::Gumbel, Self::Permanent];
    /// Those that are used unless others are named.
    pub const DEFAULT: [Self; 2] = [Self::Exact, Self::Sampled];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Sampled => "sampled",
            Self::Gumbel => "gumbel",
            Self::Permanent => "permanent",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
