//! The numbers of a page's selection, for the help to put into sentences.

use crate::dynamics::Attractor;
use crate::exact::Probability;

pub(in crate::tui) enum Reading {
    Nothing,
    /// The selection in the page's own words.
    Text(String),
    Row(RowReading),
    /// The diagram's cursor, and the value there once it is known.
    Point {
        place: String,
        value: Option<String>,
    },
    Attractor {
        attractor: Attractor,
        /// The number of starting states that were tried.
        starts: u64,
    },
}

/// A row of the list of states or of cycles. A value is `None` where it is not known.
pub(in crate::tui) struct RowReading {
    pub label: String,
    /// The logarithm of the number of states or cycles that the row stands for.
    pub ln_multiplicity: f64,
    pub p_here: Option<Probability>,
    pub p_any: Option<Probability>,
    pub sampled_here: Option<String>,
    pub sampled_any: Option<String>,
}
