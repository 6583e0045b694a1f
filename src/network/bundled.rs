//! The example networks that are built into the program.

macro_rules! bundle {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../networks/", $name, ".toml")))),*]
    };
}

/// Each network's name and file.
pub(crate) const BUNDLED: [(&str, &str); 11] = bundle![
    "four-neurons",
    "equal-thresholds",
    "decimal-ties",
    "every-distribution",
    "mixed-12",
    "mixed-20",
    "shared-stimulus",
    "large-ei",
    "microcircuit",
    "yeast",
    "yeast-random"
];
