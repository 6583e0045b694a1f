//! A rare event estimated neuron by neuron.
//!
//! Where rows of weights are independent, the probability that all neurons do their part is the product
//! of their own probabilities `q`, each of which is common enough to count. For groups of n equal
//! neurons in R realizations,
//!
//! ```text
//! ln p = Σ n ln q        Var ln p = Σ n (1 − q) / (q R)
//! ```

use super::estimate::{Frequency, Z};

/// The 95% bound on the mean of a count that was 0. Neurons that never failed can hide so many failures.
const UNSEEN_FAILURES: f64 = 3.0;

/// The natural logarithm of a probability, with its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ProductEstimate {
    /// Minus infinity if some neuron never did its part. The interval then gives only a bound.
    pub ln: f64,
    pub ln_interval: [f64; 2],
}

impl ProductEstimate {
    /// The decimal logarithm of the estimate, or of one end of its interval.
    pub fn log10(self, end: Option<usize>) -> f64 {
        end.map_or(self.ln, |end| self.ln_interval[end]) / std::f64::consts::LN_10
    }

    /// From each group's number of neurons, and how often they did their part in all.
    pub fn new(groups: impl Iterator<Item = (u32, u64)>, realizations: u64) -> Self {
        let mut ln = 0.0;
        let mut variance = 0.0;
        let mut ln_unmet = None;
        for (neurons, hits) in groups {
            let n = f64::from(neurons);
            let frequency = Frequency {
                hits,
                trials: u64::from(neurons) * realizations,
            };
            if hits == 0 {
                *ln_unmet.get_or_insert(0.0) += n * frequency.interval()[1].ln();
                continue;
            }
            // The second term removes the bias of the logarithm of a frequency.
            let relative_variance = (1.0 - frequency.value()) / hits as f64;
            ln += n * (frequency.value().ln() + relative_variance / 2.0);
            variance += n * n * relative_variance;
        }

        let margin = (Z * variance.sqrt()).hypot(UNSEEN_FAILURES / realizations as f64);
        let high = (ln + margin).min(0.0);
        match ln_unmet {
            Some(ln_unmet) => Self {
                ln: f64::NEG_INFINITY,
                ln_interval: [f64::NEG_INFINITY, high + ln_unmet],
            },
            None => Self {
                ln,
                ln_interval: [ln - margin, high],
            },
        }
    }
}
