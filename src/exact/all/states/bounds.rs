//! Upper bounds on each neuron's probability of keeping its value, given a partial state.
//!
//! A neuron keeps a value if its *margin* `M = ±(x − θ + Σ_j J_j)` is not negative, with the upper
//! sign for being active. A few *terms* describe the margin, each a sum over the sources, and the
//! bound rises with each. A free source counts with the larger of its two values in every term.
//!
//! ```text
//! normal or constant weights   E M, Var M, −Var M             q ≤ Φ(E M / sd), with the best sd
//! any others                   E M, max M, ln E exp(λ M)      q ≤ E exp(λ M) for each λ (Chernoff)
//! ```

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::keeping::is_normal;
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace};
use crate::exact::weight::ln_normal_above;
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

type Terms = [f64; FIRST_CUMULANT + RATES.len()];
/// For being silent, and for being active.
pub(super) type Margins = [Terms; 2];

#[derive(Debug, Clone, Copy)]
enum Law {
    Normal,
    /// With the logarithm of the least bound that its cumulants prove.
    Other {
        ln_floor: f64,
    },
}

pub(super) struct Bounds {
    laws: Vec<Law>,
    /// While all neurons are free.
    pub initial: Vec<Margins>,
    /// For each source and each of its values, what each of its targets loses.
    losses: Vec<[Vec<(usize, Margins)>; 2]>,
    /// A typical standard deviation of each neuron's margin.
    pub spreads: Vec<f64>,
}

impl Bounds {
    /// The network's weights are independent.
    pub fn new(work: &mut Workspace, stimuli: &[f64]) -> Self {
        let neurons = work.network.neurons();
        let mut bounds = Self {
            laws: Vec::new(),
            initial: Vec::new(),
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
        let law = Law::of(work, &all);

        let mut initial = Margins::default();
        let mut losses = vec![[Margins::default(); 2]; sources.len()];
        for active in [false, true] {
            let side = Side::new(law, active, spread);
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

            let side = usize::from(active);
            for term in 0..initial[side].len() {
                let sizes = parts.iter().flatten().map(|terms| terms[term].abs());
                let size: f64 = sizes.filter(|size| size.is_finite()).sum();
                // This stands for infinity: a sum that holds it is positive, and so bounds nothing.
                let huge = 2.0 * size + 1.0;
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
        self.initial.push(initial);
        self.spreads.push(spread);
    }

    /// Takes from every margin what it loses when this source has this value. Returns their number.
    pub fn set(&self, margins: &mut [Margins], source: usize, active: bool) -> usize {
        let losses = &self.losses[source][usize::from(active)];
        for (target, loss) in losses {
            let terms = margins[*target].as_flattened_mut();
            for (term, loss) in terms.iter_mut().zip(loss.as_flattened()) {
                *term -= loss;
            }
        }
        losses.len()
    }

    /// The logarithm of a bound on the probability that a neuron keeps this value.
    #[inline]
    pub fn ln_keeps(&self, neuron: usize, margins: &Margins, active: bool) -> f64 {
        let terms = &margins[usize::from(active)];
        match self.laws[neuron] {
            Law::Normal if terms[MEAN] < 0.0 => ln_phi_bound(terms[MEAN] / terms[VARIANCE].sqrt()),
            Law::Normal if terms[MINUS_VARIANCE] >= 0.0 => 0.0,
            Law::Normal => ln_phi_bound(terms[MEAN] / (-terms[MINUS_VARIANCE]).sqrt()),
            Law::Other { .. } if terms[MAXIMUM] < 0.0 => f64::NEG_INFINITY,
            Law::Other { ln_floor } => {
                let cumulants = terms[FIRST_CUMULANT..].iter().copied();
                cumulants.fold(0.0, f64::min).max(ln_floor)
            }
        }
    }
}

/// The largest mean that the margin for this value can still have.
pub(super) fn best_mean(margins: &Margins, active: bool) -> f64 {
    margins[usize::from(active)][MEAN]
}

/// With half of the sources active.
fn typical_spread(network: &Network, inputs: &[ConnectionId]) -> f64 {
    let variances = inputs.iter().map(|&id| network.connection(id).variance());
    let share = if network.has_spins() { 1.0 } else { 0.5 };
    (share * variances.sum::<f64>()).sqrt()
}

impl Law {
    fn of(work: &mut Workspace, inputs: &[ConnectionId]) -> Self {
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
            ln_floor: (MARGIN * neglected).ln(),
        }
    }
}

/// One value of one neuron.
struct Side {
    law: Law,
    sign: f64,
    /// Of the critical stimulus, whose sign is the opposite of the input's.
    tilts: [Tilt; RATES.len()],
}

impl Side {
    fn new(law: Law, active: bool, spread: f64) -> Self {
        let sign = if active { 1.0 } else { -1.0 };
        Self {
            law,
            sign,
            tilts: RATES.map(|rate| Tilt::near(-sign * rate / spread)),
        }
    }

    fn constant(&self, input: f64) -> Terms {
        let mut terms = Terms::default();
        terms[MEAN] = self.sign * input;
        if let Law::Other { .. } = self.law {
            terms[MAXIMUM] = terms[MEAN];
            terms[FIRST_CUMULANT..].copy_from_slice(&self.tilts.map(|tilt| -tilt.rate() * input));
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
        if let Law::Normal = self.law {
            terms[VARIANCE] = connection.variance();
            terms[MINUS_VARIANCE] = -connection.variance();
            return terms;
        }
        let critical = CriticalStimulus::new(work, 0.0, &[(id, 1)], 0.0);
        let (low, high) = critical.support.hull();
        terms[MAXIMUM] = (-self.sign * low).max(-self.sign * high);
        let cumulants = self.tilts.map(|tilt| critical.cumulant(work, tilt, 0.0));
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
            let slope = (-z * z / 2.0 - ln).exp() / (2.0 * PI).sqrt();
            (ln - slope * z + 1e-9, slope)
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
