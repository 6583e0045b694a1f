//! The example networks that are built into the program.

use super::Network;
use crate::base::error::{Error, Named, Result};

macro_rules! bundle {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../networks/", $name, ".toml")))),*]
    };
}

/// Each network's name and file.
pub const BUNDLED: [(&str, &str); 20] = bundle![
    "four-neurons",
    "equal-thresholds",
    "decimal-ties",
    "every-distribution",
    "mixed-12",
    "mixed-20",
    "shared-stimulus",
    "large-ei",
    "microcircuit",
    "brunel",
    "brunel-indegree",
    "clusters-5",
    "ring-30",
    "spin-glass",
    "wagner",
    "yeast",
    "yeast-random",
    "worm",
    "toggle-triad",
    "working-memory"
];

impl Network {
    /// Opens one of the networks that are built into the program, such as `four-neurons`.
    pub fn bundled(name: &str) -> Result<Self> {
        let Some((_, source)) = BUNDLED.iter().find(|(known, _)| *known == name) else {
            let known = BUNDLED.map(|(known, _)| known);
            return Err(Error::unknown(Named::BundledNetwork, name, known));
        };
        Self::parse(source, name)
    }
}
