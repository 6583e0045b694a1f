//! What the chooser offers besides the user's files: examples to explore, and templates to start from.

use crate::edit::BLANK;

/// A bundled network, and what it shows in a line that fits beside its name in 80 columns.
pub(super) type Example = (&'static str, &'static str);

/// Those above the templates.
pub(super) const FIRST: [Example; 6] = [
    ("four-neurons", "Start here: all 16 states at a glance"),
    ("yeast", "The cell cycle's seven fixed points"),
    ("worm", "Self-sustaining circuits of C. elegans"),
    ("toggle-triad", "Three genes, and the fates they choose"),
    ("working-memory", "A cue, a memory, and its loss to noise"),
    ("clusters-5", "Five clusters that compete"),
];

/// Those below them. The other bundled networks are test cases, which open by name.
pub(super) const FURTHER: [Example; 9] = [
    ("large-ei", "The paper's large network oscillates"),
    ("spin-glass", "States multiply as the size N grows"),
    ("ring-30", "A bump of activity anywhere on a ring"),
    ("brunel", "A sparse network ruled by inhibition"),
    ("brunel-indegree", "Inhibition g ends the all-on state"),
    ("microcircuit", "A cortical column of eight populations"),
    ("wagner", "Stable patterns of gene expression"),
    ("yeast-random", "Which fixed points survive varied weights"),
    ("mixed-20", "A million states, each one exact"),
];

/// The text that a network of one's own starts from.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Template {
    pub name: &'static str,
    pub summary: &'static str,
    pub source: &'static str,
}

pub(super) static TEMPLATES: [Template; 4] = [
    Template {
        name: "new: E and I",
        summary: "Two populations, with inhibition g",
        source: include_str!("templates/excitation-inhibition.toml"),
    },
    Template {
        name: "new: clusters",
        summary: "Q clusters that share their inhibition",
        source: include_str!("templates/clusters.toml"),
    },
    Template {
        name: "new: gene circuit",
        summary: "A switch of two genes, with markers",
        source: include_str!("templates/gene-circuit.toml"),
    },
    Template {
        name: "new: empty",
        summary: "Two neurons without connections",
        source: BLANK,
    },
];
