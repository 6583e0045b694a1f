//! What each bundled network shows, for the opening screen.

/// A name and a line that fits beside it in 80 columns.
const LESSONS: [(&str, &str); 18] = [
    ("four-neurons", "Start here: all 16 states at a glance"),
    ("equal-thresholds", "Bifurcation points that coincide"),
    ("decimal-ties", "An input exactly at the threshold"),
    (
        "every-distribution",
        "Every family of weights, side by side",
    ),
    ("mixed-12", "4,096 states, no two weights alike"),
    ("mixed-20", "A million states, each one exact"),
    ("shared-stimulus", "Two populations on one stimulus"),
    ("large-ei", "Bistability of low and high activity"),
    ("microcircuit", "A cortical column of eight populations"),
    ("brunel", "A sparse network ruled by inhibition"),
    ("brunel-indegree", "Inhibition g ends the all-on state"),
    ("clusters-5", "Five clusters that compete"),
    ("ring-30", "A bump of activity anywhere on a ring"),
    ("spin-glass", "States multiply as the size N grows"),
    ("wagner", "Stable patterns of gene expression"),
    ("yeast", "The cell cycle's seven fixed points"),
    ("yeast-random", "Which of them survive varied weights"),
    ("worm", "Self-sustaining circuits of C. elegans"),
];

pub(super) fn lesson(name: &str) -> Option<&'static str> {
    let &(_, lesson) = LESSONS.iter().find(|(known, _)| *known == name)?;
    Some(lesson)
}
