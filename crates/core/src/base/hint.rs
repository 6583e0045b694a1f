//! Changes to a request that would get past an error or a limit.

use super::method::Method;

/// The library names a hint, and each front end words it with its own flags or keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hint {
    /// Ask for the sampled method by name.
    AskForSampling,
    /// Give a larger number of realizations.
    MoreRealizations,
    /// Give this number of realizations, to finish a run.
    Continue {
        /// Those of the whole run.
        realizations: u64,
    },
    /// Ask for fewer realizations or rows, or split the work into shards.
    LessSampling,
    /// Ask for fewer rows, or for no means.
    SmallerTally,
    /// Ask for rows or methods by name, which has all rows sampled.
    SampleAllRows,
    /// Name more states.
    NameStates,
    /// Name more cycles.
    NameCycles,
    /// Ask for a number of rows, which has all of those cycles sampled.
    SampleAllCycles,
    /// Use this method.
    UseMethod(Method),
    /// Allow more starts or steps.
    MoreStarts,
    /// Simulate for longer.
    LongerHorizon,
    /// Ask for the outcomes, which need no realization of a large network.
    AskForOutcomes,
    /// Allow the search more steps.
    LargerBudget,
    /// Ask for a longer list of attractors.
    LongerList,
    /// Take a census of the stationary states.
    TakeCensus,
    /// Screen fewer neurons or kinds of change, or ask for the sample by its size.
    NarrowScreen,
}

/// One way to settle what a file leaves open.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Answer {
    /// What the file is then taken to say.
    pub meaning: String,
    /// The options that say so, each by its name and its value. That of a flag is empty.
    pub options: Vec<(&'static str, String)>,
}

impl Answer {
    /// Both answers together.
    pub fn and(mut self, other: Self) -> Self {
        self.meaning = format!("{}; {}", self.meaning, other.meaning);
        self.options.extend(other.options);
        self
    }

    /// Whether it sets this option.
    pub fn gives(&self, option: &str) -> bool {
        self.options.iter().any(|&(name, _)| name == option)
    }
}
