//! The effects of a screen's changes.

use std::sync::Arc;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::query::ScreenQuery;
use super::trials::Trial;
use crate::analysis::{Ensemble, Note, Route};
use crate::diagram::MapSums;
use crate::network::{Intervention, Network};
use crate::sampling::MeanEstimate;

/// The chance that any row of a screen without effects is called one.
const FAMILY_LEVEL: f64 = 0.05;

/// The answer to a [`ScreenQuery`]. A partial one has fewer rows, or a smaller sample.
#[derive(Debug, Clone)]
pub struct Screen {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: ScreenQuery,
    /// How the effects were found. Stationary states are exact, or simulated.
    pub route: Route,
    /// The sampled realizations or, where the weights are constant, starts.
    pub sample: Option<u64>,
    /// The measure without any change.
    pub baseline: Value,
    /// The largest change first.
    pub rows: Vec<ScreenRow>,
    /// The number of rows of the whole screen.
    pub trials: usize,
    /// What a reader should know.
    pub notes: Vec<Note>,
}

/// A number with its interval: at 95%, or as wide as the error of an exact one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Value {
    /// The estimate, or the exact number.
    pub value: f64,
    /// Its lower and its upper end.
    pub interval: [f64; 2],
    /// Of an exact count or probability: its logarithm, which holds where that underflows.
    pub ln: Option<f64>,
}

/// One change, or a pair of them.
#[derive(Debug, Clone)]
pub struct ScreenRow {
    trials: Arc<[Trial]>,
    index: usize,
    /// What it does.
    pub effect: Effect,
}

/// What a change does to the measure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effect {
    /// The measure with the change.
    pub value: Value,
    /// That minus the baseline. Samples are paired, so it is more precise than both.
    pub change: Value,
    /// Whether it is beyond its error or, by Bonferroni's rule for all rows together, beyond chance.
    pub is_significant: bool,
}

impl ScreenRow {
    /// Its clamps and cuts.
    pub fn interventions(&self, network: &Network) -> Vec<Intervention> {
        let steps = self.trials[self.index].steps.iter();
        steps.map(|step| step.intervention(network)).collect()
    }

    /// As in `off A; off B`.
    pub fn label(&self, network: &Network) -> String {
        let interventions = self.interventions(network);
        Vec::from_iter(interventions.iter().map(ToString::to_string)).join("; ")
    }

    /// Whether it clamps a neuron that the measure names, so that its effect is partly by definition:
    /// any of a readout, or one of a state to the other value, which makes that another state.
    pub fn clamps_measure(&self) -> bool {
        self.trials[self.index].clamps_measure
    }

    /// Whether it also stands for the same change of interchangeable neurons.
    pub fn has_copies(&self) -> bool {
        self.trials[self.index].has_copies
    }
}

impl Value {
    pub(super) fn within(value: f64, error: f64) -> Self {
        Self {
            value,
            interval: [value - error, value + error],
            ln: None,
        }
    }

    /// From the logarithms of an exact value, and of that plus its error.
    pub(super) fn from_ln(ln: f64, ln_bound: f64) -> Self {
        let error = ln_bound.exp() - ln.exp();
        Self {
            ln: Some(ln),
            ..Self::within(ln.exp(), error.max(0.0)).at_most(f64::INFINITY)
        }
    }

    /// With its interval cut to the range from 0 to this.
    pub(super) fn at_most(self, most: f64) -> Self {
        let interval = self.interval.map(|end| end.clamp(0.0, most));
        Self { interval, ..self }
    }

    /// With its interval cut to this size on both sides of 0.
    fn no_larger_than(self, size: f64) -> Self {
        let interval = self.interval.map(|end| end.clamp(-size, size));
        Self { interval, ..self }
    }

    fn of(estimate: MeanEstimate) -> Self {
        Self {
            value: estimate.mean,
            interval: estimate
                .interval()
                .unwrap_or([f64::NEG_INFINITY, f64::INFINITY]),
            ln: None,
        }
    }

    /// The larger distance to an end of its interval.
    pub fn error(self) -> f64 {
        (self.interval[1] - self.value).max(self.value - self.interval[0])
    }
}

impl Effect {
    /// That of a change which cannot reach what is measured.
    pub(super) fn none(baseline: Value) -> Self {
        Self {
            value: baseline,
            change: Value::within(0.0, 0.0),
            is_significant: false,
        }
    }

    /// Of two exact values. A difference within their errors is 0.
    pub(super) fn exact(baseline: Value, value: Value) -> Self {
        /// Values that underflow differ if their logarithms do by more than this.
        const LN_RESOLUTION: f64 = 1e-3;
        let change = value.value - baseline.value;
        let error = value.error() + baseline.error();
        let is_significant = match (baseline.ln, value.ln) {
            (Some(a), Some(b)) if baseline.value.max(value.value) < f64::MIN_POSITIVE => {
                (a - b).abs() > LN_RESOLUTION
            }
            _ => change.abs() > error,
        };
        let interval = [change - error, change + error];
        Self {
            value,
            change: Value {
                value: if is_significant { change } else { 0.0 },
                interval,
                ln: None,
            },
            is_significant,
        }
    }

    /// The logarithm of the change's size.
    fn ln_size(self, baseline: Value) -> f64 {
        match (baseline.ln, self.value.ln) {
            (Some(a), Some(b)) if self.is_significant => {
                crate::base::math::ln_difference(a.max(b), a.min(b))
            }
            _ => self.change.value.abs().ln(),
        }
    }
}

/// How many times wider than its own interval a row's must be for all `trials` to hold together.
pub(super) fn widening(trials: usize, units: u64) -> f64 {
    let Ok(student) = StudentsT::new(0.0, 1.0, units.saturating_sub(1).min(1000) as f64) else {
        return f64::INFINITY;
    };
    let quantile = |level: f64| student.inverse_cdf(level / 2.0);
    quantile(FAMILY_LEVEL / trials as f64) / quantile(FAMILY_LEVEL)
}

/// Paired samples in [`MapSums`]: the baseline, and then each trial's value and its change.
pub(super) struct Paired;

impl Paired {
    pub fn empty(trials: usize) -> MapSums {
        MapSums::zero(1 + 2 * trials)
    }

    pub fn add(sums: &mut MapSums, trial: usize, baseline: f64, value: f64) {
        sums.add(1 + 2 * trial, value);
        sums.add(2 + 2 * trial, value - baseline);
    }

    /// The baseline and each effect, for values that are shares or else counts.
    pub fn effects(
        sums: &MapSums,
        are_shares: bool,
        is_inert: impl Fn(usize) -> bool,
    ) -> (Value, Vec<Effect>) {
        let trials = sums.sums.len() / 2;
        let units = sums.realizations;
        let estimate = if are_shares {
            MeanEstimate::of_share
        } else {
            MeanEstimate::of_count
        };
        let value =
            |place: usize| Value::of(estimate(sums.sums[place], sums.squares[place], units));
        let baseline = value(0);
        let widening = widening(trials, units);
        let effect = |trial: usize| {
            if is_inert(trial) {
                return Effect::none(baseline);
            }
            let place = 2 + 2 * trial;
            let change =
                MeanEstimate::new(sums.sums[place], sums.squares[place], units).allowing_jumps(1.0);
            Effect {
                value: value(place - 1),
                change: Value::of(change).no_larger_than(if are_shares {
                    1.0
                } else {
                    f64::INFINITY
                }),
                is_significant: change.mean.abs() > widening * change.margin,
            }
        };
        (baseline, (0..trials).map(effect).collect())
    }
}

impl Screen {
    /// With the effects of the first trials, and no sample or note yet.
    pub(super) fn new(
        ensemble: &Ensemble,
        query: &ScreenQuery,
        trials: &Arc<[Trial]>,
        baseline: Value,
        effects: &[Effect],
    ) -> Self {
        let row = |(index, &effect)| ScreenRow {
            trials: Arc::clone(trials),
            index,
            effect,
        };
        let mut rows = Vec::from_iter(effects.iter().enumerate().map(row));
        // Sizes that differ only by rounding keep the order of the neurons.
        rows.sort_by_cached_key(|row| (-1e8 * row.effect.ln_size(baseline)).round() as i64);
        Self {
            ensemble: ensemble.clone(),
            query: query.clone(),
            route: Route::Exact,
            sample: None,
            baseline,
            rows,
            trials: trials.len(),
            notes: Vec::new(),
        }
    }

    /// The network of its ensemble.
    pub fn network(&self) -> &Network {
        self.ensemble.network()
    }
}
