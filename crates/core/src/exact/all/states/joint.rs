//! A bound on the tightest neurons of a partial state together.
//!
//! Each neuron's own bound lets every free source take the value that suits that neuron best. But
//! neurons pull a source in different directions. For any `λ_i ≥ 0`, `ln q_i` lies below a line
//! `λ_i m_i + e_i` in the neuron's mean margin, and in a sum of lines those pulls cancel:
//!
//! ```text
//! Σ_i ln q_i ≤ Σ_i (λ_i c_i + e_i) + ½ Σ_j |d_j|        with        d_j = Σ_i ±λ_i w_ij
//! ```
//!
//! Here `c_i` is the mean margin with every free source at ½, `w_ij` is what source j adds to the mean
//! input by being active, and the sign is that of the margin. A source that goes against its `d_j`
//! lowers the bound by `|d_j|`. This is the surrogate constraint of the search of one realization,
//! with soft conditions, and it shrinks a tree by a factor of ten to several hundred.

use super::bounds::{PartialState, StateBounds};

/// A neuron is tight if its `c` is below this share of its reach, plus its spread.
const TIGHT_SHARE: f64 = 0.12;
/// Its `λ` is in proportion to that shortfall, over the square of its reach plus so many spreads.
const SPREADS: f64 = 4.0;
/// The slope of `ln Φ` falls by about this for each unit of its argument, around 0 and below.
const CURVATURE: f64 = 0.9;
/// In choosing the common factor of the `λ`, a spread counts as at least this share of the reach.
const MIN_SPREAD_SHARE: f64 = 1e-3;

/// Room for the work, which also holds its result.
pub(super) struct JointBound {
    /// Each tight neuron with its value and its `λ`.
    tight: Vec<(usize, bool, f64)>,
    /// `d_j` for each neuron.
    pub pulls: Vec<f64>,
}

impl JointBound {
    pub fn new(neurons: usize) -> Self {
        Self {
            tight: Vec::new(),
            pulls: vec![0.0; neurons],
        }
    }

    /// The neurons in the last bound.
    pub fn tight_neurons(&self) -> usize {
        self.tight.len()
    }

    /// What this adds to the logarithm of the product of the neurons' own bounds, `ln_keeps`. It is
    /// `None` where no `λ` promises to lower that.
    pub fn ln_change(
        &mut self,
        bounds: &StateBounds,
        state: &PartialState,
        ln_keeps: &[[f64; 2]],
    ) -> Option<f64> {
        self.tight.clear();
        self.pulls.fill(0.0);
        let mut slack = 0.0;
        let mut for_normal = 0.0;
        let mut variance = 0.0;
        let mut max_factor = f64::INFINITY;
        for (neuron, value) in state.values.iter().enumerate() {
            let Some(active) = *value else {
                continue;
            };
            let reach = state.reaches[neuron];
            let center = state.best_mean(neuron, active) - reach / 2.0;
            let spread = bounds.spread(state, neuron, active);
            let shortfall = TIGHT_SHARE * reach + spread - center;
            let rate = shortfall / (reach + SPREADS * spread).powi(2);
            if !(rate > 0.0 && rate.is_finite() && bounds.max_rate(neuron) > 0.0) {
                continue;
            }
            let signed = if active { rate } else { -rate };
            for (pull, effect) in self.pulls.iter_mut().zip(&bounds.effects[neuron]) {
                *pull += signed * effect;
            }
            slack += rate * center;
            for_normal += f64::from(bounds.is_normal(neuron)) * rate * spread;
            variance += (rate * spread.max(MIN_SPREAD_SHARE * reach)).powi(2);
            max_factor = max_factor.min(bounds.max_rate(neuron) / rate);
            self.tight.push((neuron, active, rate));
        }
        for (pull, value) in self.pulls.iter().zip(&state.values) {
            slack += f64::from(value.is_none()) * pull.abs() / 2.0;
        }

        // This factor minimizes the bound if each e is a parabola in λ.
        let factor = (CURVATURE * (for_normal - slack) / variance).min(max_factor);
        if !(factor > 0.0 && factor.is_finite()) {
            return None;
        }
        for pull in &mut self.pulls {
            *pull *= factor;
        }
        let change = |&(neuron, active, rate): &(usize, bool, f64)| {
            bounds.intercept(state, neuron, active, factor * rate)
                - ln_keeps[neuron][usize::from(active)]
        };
        Some(factor * slack + self.tight.iter().map(change).sum::<f64>())
    }
}
