//! What a search for the likeliest rows is asked for, and what it can prove.
//!
//! A row's *weight* is its expected count: `p_here` for a single state or cycle, and the
//! multiplicity times that for a class.

/// The rows that a partial list is to hold.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Wanted {
    /// So many of the largest weight.
    pub top: Option<usize>,
    /// Those with at least this weight. With `top`, the first of them.
    pub above: Option<f64>,
}

impl Wanted {
    /// The length of a list for which the user has set no limit.
    const USUAL_ROWS: usize = 50;
    /// The length of the longest partial list.
    pub(crate) const MAX_ROWS: usize = 1 << 20;

    /// The likeliest rows, whatever their weight.
    pub(crate) fn top(rows: usize) -> Self {
        Self {
            top: Some(rows),
            above: None,
        }
    }

    /// The most rows that are wanted.
    pub fn rows(self) -> usize {
        match (self.top, self.above) {
            (Some(top), _) => top.min(Self::MAX_ROWS),
            (None, Some(_)) => Self::MAX_ROWS,
            (None, None) => Self::USUAL_ROWS,
        }
    }

    /// The logarithm of the least weight that is wanted.
    pub(crate) fn ln_floor(self) -> f64 {
        self.above.map_or(f64::NEG_INFINITY, f64::ln)
    }
}

/// The rows that a search has found, in any order. They can be more than were wanted.
#[derive(Debug, Clone)]
pub struct Found<Row> {
    pub rows: Vec<Row>,
    /// The logarithm of a weight that no missing row exceeds, if bounds have proved one. It is
    /// `−∞` where every other row is impossible.
    pub ln_complete_above: Option<f64>,
}

impl<Row> Found<Row> {
    /// Rows from a search that proves nothing.
    pub fn unproved(rows: Vec<Row>) -> Self {
        Self {
            rows,
            ln_complete_above: None,
        }
    }
}
