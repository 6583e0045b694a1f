//! Upper bounds on each neuron's probability of keeping its value, given a partial state.
//!
//! A neuron keeps a value if its *margin* `M = ±(x − θ + Σ_j J_j)` is not negative, with the upper
//! sign for being active. A few *terms* describe the margin, each a sum over the sources, and the
//! bound rises with each. A free source counts with the larger of its two values in every term.
//!
//! ```text
//! normal or constant weights   E M, Var M, −Var M    q ≤ Φ(E M / sd), with the best sd
//! any others                   E M, max M, K(λ)      ln q ≤ λ E M + K(λ) for each λ (Chernoff)
//! ```
//!
//! `K(λ) = ln E exp(λ (M − E M))` is kept for a few rates `λ`.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::keeping::is_normal;
use crate::base::math::{bisect, ln_normal_above};
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace};
use crate::network::{ConnectionId, Network};

const MEAN: usize = 0;
const VARIANCE: usize = 1;
const MINUS_VARIANCE: usize = 2;
const MAXIMUM: usize = 1;
const FIRST_CUMULANT: usize = 2;
/// Each `λ` times the margin's standard deviation. It is the best one so many of those from 0.
const RATES: [f64; 6] = [0.6, 1.2, 2.0, 3.2, 5.5, 12.0];
/// Rounding moves a term by less than this share of the sizes of its parts.
const ROUNDING: f64 = 1e-12;
/// No value of `ln Φ` in a table is off by more.
const LN_PHI_ERROR: f64 = 1e-9;

type Terms = [f64; FIRST_CUMULANT + RATES.len()];
/// For being silent, and for being active.
type Margins = [Terms; 2];

#[derive(Debug, Clone, Copy)]
enum Law {
    Normal,
    Other {
        rates: [f64; RATES.len()],
        /// The logarithm of the least bound that its cumulants prove.
        ln_floor: f64,
    },
}

/// Some neurons' values, and what they leave of each neuron's margins.
#[derive(Clone)]
pub(super) struct PartialState {
    pub values: Vec<Option<bool>>,
    /// How far the free sources can still move each neuron's mean input.
    pub reaches: Vec<f64>,
    margins: Vec<Margins>,
}

impl PartialState {
    /// The largest mean that the margin for this value can still have.
    pub fn best_mean(&self, neuron: usize, active: bool) -> f64 {
        self.terms(neuron, active)[MEAN]
    }

    fn terms(&self, neuron: usize, active: bool) -> &Terms {
        &self.margins[neuron][usize::from(active)]
    }
}

pub(super) struct StateBounds {
    laws: Vec<Law>,
    /// While all neurons are free.
    pub initial: PartialState,
    /// For each target, what each other neuron adds to its mean input by being active.
    pub effects: Vec<Vec<f64>>,
    /// For each source and each of its values, what each of its targets loses.
    losses: Vec<[Vec<(usize, Margins)>; 2]>,
    /// A typical standard deviation of each neuron's margin.
    pub spreads: Vec<f64>,
}

impl StateBounds {
    /// The network's weights are independent.
    pub fn new(work: &mut Workspace, stimuli: &[f64]) -> Self {
        let neurons = work.network.neurons();
        let mut bounds = Self {
            laws: Vec::new(),
            initial: PartialState {
                values: vec![None; neurons],
                reaches: Vec::new(),
                margins: Vec::new(),
            },
            effects: Vec::new(),
            losses: vec![Default::default(); neurons],
            spreads: Vec::new(),
        };
        for neuron in 0..neurons {
            bounds.add_neuron(work, neuron, stimuli[work.network.stimulus_of(neuron)]);
        }
        bounds
    }

    fn add_neuron(&mut self, work: &mut Workspace, neuron: usize, x: f64) {
        let network = work.network;
        let threshold_input = network.threshold_input(network.population_of(neuron), neuron);
        let mut sources = network.inputs_of(neuron);
        let all = Vec::from_iter(sources.iter().map(|&(_, id)| id).chain([threshold_input]));
        sources.retain(|&(source, _)| source != neuron);
        let spread = typical_spread(network, &all);
        let law = Law::of(work, &all, spread);

        let mut initial = Margins::default();
        let mut losses = vec![[Margins::default(); 2]; sources.len()];
        for active in [false, true] {
            let side = Side::new(law, active);
            let autapse = network.delivered(network.between(neuron, neuron), active);
            let edge = network.neuron_cutoffs(neuron, x).of(active);
            let mut parts = vec![
                [side.constant(edge - network.threshold(neuron)); 2],
                [side.connection(work, threshold_input); 2],
                [side.connection(work, autapse); 2],
            ];
            let fixed = parts.len();
            for &(_, id) in &sources {
                parts
                    .push([false, true].map(|on| side.connection(work, network.delivered(id, on))));
            }

            let size = |term: usize| {
                let sizes = parts.iter().flatten().map(|terms| terms[term].abs());
                sizes.filter(|size| size.is_finite()).sum::<f64>()
            };
            let side = usize::from(active);
            for term in 0..initial[side].len() {
                // This stands for infinity: a bound that holds it is above 1, and so is true.
                let huge = match (law, term.checked_sub(FIRST_CUMULANT)) {
                    (Law::Other { rates, .. }, Some(rate)) => 2.0 * rates[rate] * size(MEAN),
                    _ => 0.0,
                } + (2.0 * size(term) + 1.0);
                for (place, part) in parts.iter().enumerate() {
                    let values = part.map(|terms| terms[term].min(huge));
                    let best = values[0].max(values[1]);
                    initial[side][term] += best + ROUNDING * (values[0].abs() + values[1].abs());
                    if let Some(source) = place.checked_sub(fixed) {
                        for (loss, value) in losses[source].iter_mut().zip(values) {
                            loss[side][term] = best - value;
                        }
                    }
                }
            }
        }

        for (&(source, _), losses) in sources.iter().zip(losses) {
            for (targets, loss) in self.losses[source].iter_mut().zip(losses) {
                targets.push((neuron, loss));
            }
        }
        self.laws.push(law);
        let mut effects = vec![0.0; network.neurons()];
        for &(source, id) in &sources {
            effects[source] = network.swing() * network.connection(id).mean();
        }
        self.initial.margins.push(initial);
        self.initial
            .reaches
            .push(effects.iter().map(|effect| effect.abs()).sum());
        self.effects.push(effects);
        self.spreads.push(spread);
    }

    /// Gives a free neuron a value. Returns the number of its targets.
    pub fn set(&self, state: &mut PartialState, source: usize, active: bool) -> usize {
        state.values[source] = Some(active);
        let losses = &self.losses[source][usize::from(active)];
        for &(target, ref loss) in losses {
            state.reaches[target] -= self.effects[target][source].abs();
            let terms = state.margins[target].as_flattened_mut();
            for (term, loss) in terms.iter_mut().zip(loss.as_flattened()) {
                *term -= loss;
            }
        }
        losses.len()
    }

    pub fn is_normal(&self, neuron: usize) -> bool {
        matches!(self.laws[neuron], Law::Normal)
    }

    /// The logarithm of a bound on the probability that a neuron keeps this value.
    #[inline]
    pub fn ln_keeps(&self, state: &PartialState, neuron: usize, active: bool) -> f64 {
        let terms = state.terms(neuron, active);
        let mean = terms[MEAN];
        match &self.laws[neuron] {
            Law::Normal if mean < 0.0 => ln_phi_bound(mean / terms[VARIANCE].sqrt()),
            Law::Normal if terms[MINUS_VARIANCE] >= 0.0 => 0.0,
            Law::Normal => ln_phi_bound(mean / (-terms[MINUS_VARIANCE]).sqrt()),
            Law::Other { .. } if terms[MAXIMUM] < 0.0 => f64::NEG_INFINITY,
            Law::Other { rates, ln_floor } => {
                let lines = rates.iter().zip(&terms[FIRST_CUMULANT..]);
                let bounds = lines.map(|(rate, cumulant)| rate * mean + cumulant);
                bounds.fold(0.0, f64::min).max(*ln_floor)
            }
        }
    }

    /// A standard deviation that the margin for this value can still have.
    #[inline]
    pub fn spread(&self, state: &PartialState, neuron: usize, active: bool) -> f64 {
        let terms = state.terms(neuron, active);
        match self.laws[neuron] {
            Law::Normal => ((terms[VARIANCE] - terms[MINUS_VARIANCE]) / 2.0)
                .max(0.0)
                .sqrt(),
            Law::Other { .. } => self.spreads[neuron],
        }
    }

    /// The largest rate that has an [intercept](Self::intercept).
    pub fn max_rate(&self, neuron: usize) -> f64 {
        match &self.laws[neuron] {
            Law::Normal => f64::INFINITY,
            Law::Other { ln_floor, .. } if ln_floor.is_finite() => 0.0,
            Law::Other { rates, .. } => rates[rates.len() - 1],
        }
    }

    /// An `e` for which `ln q ≤ rate · E M + e`, whatever the free sources do.
    #[inline]
    pub fn intercept(&self, state: &PartialState, neuron: usize, active: bool, rate: f64) -> f64 {
        let terms = state.terms(neuron, active);
        match &self.laws[neuron] {
            // It is convex in the standard deviation, and so is largest at an end.
            Law::Normal => {
                let at = |variance: f64| ln_phi_intercept(rate * variance.max(0.0).sqrt());
                at(terms[VARIANCE]).max(at(-terms[MINUS_VARIANCE]))
            }
            // An average of two lines above ln q is one too.
            Law::Other { rates, .. } => {
                let line = |place: usize| (rates[place], terms[FIRST_CUMULANT + place]);
                let next = rates
                    .partition_point(|&known| known < rate)
                    .min(rates.len() - 1);
                let (low_rate, low) = next.checked_sub(1).map_or((0.0, 0.0), line);
                let (high_rate, high) = line(next);
                low + (high - low) * (rate - low_rate) / (high_rate - low_rate)
            }
        }
    }
}

/// With half of the sources active.
fn typical_spread(network: &Network, inputs: &[ConnectionId]) -> f64 {
    let variances = inputs.iter().map(|&id| network.connection(id).variance());
    let share = if network.has_spins() { 1.0 } else { 0.5 };
    (share * variances.sum::<f64>()).sqrt()
}

impl Law {
    fn of(work: &mut Workspace, inputs: &[ConnectionId], spread: f64) -> Self {
        /// A bound so many times the mass that cumulants leave out holds with that mass too, but
        /// for rounding.
        const MARGIN: f64 = 1e10;

        if inputs
            .iter()
            .all(|&id| is_normal(work.network.connection(id)))
        {
            return Self::Normal;
        }
        let once = Vec::from_iter(inputs.iter().map(|&id| (id, 1)));
        let neglected = CriticalStimulus::new(work, 0.0, &once, 0.0).neglected();
        Self::Other {
            rates: RATES.map(|rate| Tilt::near(rate / spread).rate()),
            ln_floor: (MARGIN * neglected).ln(),
        }
    }
}

/// One value of one neuron.
struct Side {
    law: Law,
    sign: f64,
}

impl Side {
    fn new(law: Law, active: bool) -> Self {
        let sign = if active { 1.0 } else { -1.0 };
        Self { law, sign }
    }

    fn constant(&self, input: f64) -> Terms {
        let mut terms = Terms::default();
        terms[MEAN] = self.sign * input;
        if let Law::Other { .. } = self.law {
            terms[MAXIMUM] = terms[MEAN];
        }
        terms
    }

    fn connection(&self, work: &mut Workspace, id: ConnectionId) -> Terms {
        let mut terms = Terms::default();
        if id == ConnectionId::ABSENT {
            return terms;
        }
        let connection = work.network.connection(id);
        terms[MEAN] = self.sign * connection.mean();
        let Law::Other { rates, .. } = self.law else {
            terms[VARIANCE] = connection.variance();
            terms[MINUS_VARIANCE] = -connection.variance();
            return terms;
        };
        // A critical stimulus subtracts the connection.
        let critical = CriticalStimulus::new(work, 0.0, &[(id, 1)], 0.0);
        let (low, high) = critical.support.hull();
        terms[MAXIMUM] = (-self.sign * low).max(-self.sign * high);
        let cumulants =
            rates.map(|rate| critical.cumulant(work, Tilt::near(-self.sign * rate), critical.mean));
        terms[FIRST_CUMULANT..].copy_from_slice(&cumulants);
        terms
    }
}

/// An upper bound on `ln Φ(z)`. That is concave, so the tangent at the nearest point of a grid lies
/// above it, by at most 0.0005.
#[inline]
fn ln_phi_bound(z: f64) -> f64 {
    const LOWEST: f64 = -28.0;
    const HIGHEST: f64 = 5.0;
    const POINTS_PER_UNIT: f64 = 16.0;
    /// Each as its value at 0, and its slope `φ / Φ`.
    static TANGENTS: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
        let tangent = |point: usize| {
            let z = LOWEST + point as f64 / POINTS_PER_UNIT;
            let ln = ln_normal_above(-z);
            let slope = ln_phi_slope(z);
            (ln - slope * z + LN_PHI_ERROR, slope)
        };
        let last = (HIGHEST - LOWEST) * POINTS_PER_UNIT;
        (0..=last as usize).map(tangent).collect()
    });

    if z > HIGHEST {
        return 0.0;
    }
    if z < LOWEST {
        return -z * z / 2.0;
    }
    let (at_zero, slope) = TANGENTS[((z - LOWEST) * POINTS_PER_UNIT + 0.5) as usize];
    (at_zero + slope * z).min(0.0)
}

/// `φ(z) / Φ(z)`
fn ln_phi_slope(z: f64) -> f64 {
    (-z * z / 2.0 - ln_normal_above(-z)).exp() / (2.0 * PI).sqrt()
}

/// An upper bound on `max_z (ln Φ(z) − slope · z)`. That is convex, so its chords lie above it, and so
/// does Chernoff's `slope² / 2`.
#[inline]
fn ln_phi_intercept(slope: f64) -> f64 {
    const STEEPEST: f64 = 24.0;
    const POINTS_PER_UNIT: f64 = 32.0;
    const BISECTIONS: usize = 32;
    static INTERCEPTS: LazyLock<Vec<f64>> = LazyLock::new(|| {
        let intercept = |point: usize| {
            let slope = point as f64 / POINTS_PER_UNIT;
            let (low, _) = bisect((-STEEPEST, STEEPEST), BISECTIONS, |z| {
                ln_phi_slope(z) > slope
            });
            ln_normal_above(-low) - slope * low + LN_PHI_ERROR
        };
        (0..=(STEEPEST * POINTS_PER_UNIT) as usize)
            .map(intercept)
            .collect()
    });

    let place = slope * POINTS_PER_UNIT;
    match INTERCEPTS.get(place as usize..) {
        Some([low, high, ..]) => low + (high - low) * place.fract(),
        _ => slope * slope / 2.0,
    }
}
