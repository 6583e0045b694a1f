//! Which states a partial list is to hold.

use crate::exact::likeliest::Wanted;
use crate::network::Network;

/// A list for which the user has set no limit holds the states with at least this `p_here`.
const LIKELY: f64 = 0.01;
/// The terms of all summed inputs of such a list, at a few microseconds each.
const USUAL_TERMS: f64 = 1.5e6;
const MIN_ROWS: usize = 16;
const MAX_USUAL_ROWS: usize = 3000;
/// The most neuron values of any list: 128 MB.
const MAX_VALUES: usize = 1 << 25;
/// A state that reaches a wanted level but for this relative error counts as reaching it.
const ROUNDING: f64 = 1e-9;

/// The `least` likeliest states, and then those above a level, up to the `most` likeliest.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    least: usize,
    pub most: usize,
    pub(super) ln_level: f64,
    /// Whether the user has asked for these rows, which is worth a longer search.
    pub is_asked_for: bool,
}

impl Goal {
    pub fn new(network: &Network, wanted: Wanted) -> Self {
        if wanted == Wanted::default() {
            // About half of the sources are active.
            let terms = network.neurons() as f64 + network.possible_connections() / 2.0;
            let most = ((USUAL_TERMS / terms) as usize).clamp(MIN_ROWS, MAX_USUAL_ROWS);
            return Self::usual(most);
        }
        Self {
            least: 0,
            most: wanted
                .rows()
                .min((MAX_VALUES / network.neurons()).max(MIN_ROWS)),
            ln_level: wanted.ln_floor() - ROUNDING,
            is_asked_for: true,
        }
    }

    fn usual(most: usize) -> Self {
        Self {
            least: Wanted::default().rows().min(most),
            most,
            ln_level: LIKELY.ln(),
            is_asked_for: false,
        }
    }

    /// For a search that proves nothing. It finds more from a longer list than the shortest that
    /// may be wanted.
    pub(super) fn for_climbing(self) -> Self {
        let usual = Self::usual(usize::MAX);
        if self.ln_level == f64::NEG_INFINITY {
            let least = usual.least.max(self.most);
            return Self { least, ..usual };
        }
        let ln_level = usual.ln_level.min(self.ln_level);
        Self { ln_level, ..usual }
    }

    /// The logarithm that a further state must exceed, once states with these are known. They
    /// stand in falling order.
    pub(super) fn ln_cut(self, known: &[f64]) -> f64 {
        let last_of = |count: usize| match count.checked_sub(1) {
            Some(place) => known.get(place).copied().unwrap_or(f64::NEG_INFINITY),
            None => f64::INFINITY,
        };
        last_of(self.least).min(self.ln_level.max(last_of(self.most)))
    }

    /// How many of those states the list holds.
    pub(super) fn rows_among(self, known: &[f64]) -> usize {
        let possible = known.partition_point(|&ln| ln > f64::NEG_INFINITY);
        let above = known.partition_point(|&ln| ln > self.ln_level);
        above.max(self.least).min(self.most).min(possible)
    }
}
