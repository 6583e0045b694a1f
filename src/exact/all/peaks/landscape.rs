//! The expected count at some stimuli: exact values, and the approximation that they calibrate.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::equal::EqualPopulations;
use super::mean_field::{MeanField, Offsets, Sides};
use super::probit::ln_normal_slopes;
use crate::base::error::Result;
use crate::exact::neuron::{Allowance, CriticalStimulus, Cut, Workspace, tail};
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::exact::weight::ln_normal_above;
use crate::network::Guarantee;

const NEEDED_GUARANTEES: [Guarantee; 2] = [
    Guarantee::IndependentRows,
    Guarantee::InterchangeableNeurons,
];

/// The relative error allowed in the factor of one side of a population. Forty stay within 0.2%.
const FACTOR_TOLERANCE: f64 = 5e-5;
/// A tail that is 0 is calibrated to this probit, whose tail of 4e-11 is negligible in any
/// population. A larger one would hide the nearby classes where the tail is not 0.
const IMPOSSIBLE_PROBIT: f64 = 6.5;
/// Newton's method for a probit has converged after these steps.
const PROBIT_STEPS: usize = 6;

/// A class's exact expected count, in logarithms.
#[derive(Debug, Clone, Copy)]
pub(super) struct ExactCount {
    pub ln: f64,
    /// Of the count plus its error.
    pub ln_bound: f64,
}

pub(super) struct Landscape<'a, 'n> {
    pub exact: &'a Exact<'n>,
    pub field: MeanField,
    pub equal: EqualPopulations,
    stimuli: &'a [f64],
}

impl<'a, 'n> Landscape<'a, 'n> {
    pub fn new(exact: &'a Exact<'n>, stimuli: &'a [f64]) -> Result<Self> {
        let network = exact.network();
        network.require(&NEEDED_GUARANTEES, "the search for peaks")?;
        Ok(Self {
            exact,
            field: MeanField::new(network, stimuli),
            equal: EqualPopulations::new(network),
            stimuli,
        })
    }

    /// A seed that differs among stimuli, so that the points of a diagram try different starts.
    pub fn seed(&self) -> u64 {
        let bits: Vec<u64> = self.stimuli.iter().map(|x| (x + 0.0).to_bits()).collect();
        FxBuildHasher.hash_one(bits)
    }

    pub fn exact_count(&self, class: &[u32]) -> Result<ExactCount> {
        let network = self.exact.network();
        let mut p_here = Probability::ONE;
        self.exact.with_workspace(|work| {
            let mut factors: Vec<Probability> = Vec::with_capacity(class.len());
            for target in 0..class.len() {
                let factor = match self.equal.twin(class, target) {
                    Some(twin) => factors[twin],
                    None => self.factor(work, target, class)?,
                };
                factors.push(factor);
                p_here = p_here * factor;
                if p_here == Probability::ZERO {
                    break;
                }
            }
            Ok(())
        })?;
        let state = network.state_with(class.to_vec());
        let ln_multiplicity = state.map_or(0.0, |state| network.ln_multiplicity(&state));
        Ok(ExactCount {
            ln: p_here.ln() + ln_multiplicity,
            ln_bound: p_here.ln_bound() + ln_multiplicity,
        })
    }

    /// The probability that all of a population's neurons stay as they are.
    pub fn factor(
        &self,
        work: &mut Workspace,
        target: usize,
        class: &[u32],
    ) -> Result<Probability> {
        let silent = self.field.sizes[target] - class[target];
        let mut factor = Probability::ONE;
        for (active, neurons) in [(true, class[target]), (false, silent)] {
            if neurons > 0 {
                let (sum, cut) = self.critical_stimulus(work, target, class, active);
                let allowance = Allowance::within(FACTOR_TOLERANCE, neurons);
                factor = factor * tail::within(work, &sum, cut, !active, allowance)?.pow(neurons);
            }
        }
        Ok(factor)
    }

    /// The offsets that make the approximation exact at this class.
    pub fn calibrate(&self, class: &[u32]) -> Result<Offsets> {
        self.exact.with_workspace(|work| {
            let mut offsets = Vec::with_capacity(class.len());
            for target in 0..class.len() {
                offsets.push(match self.equal.twin(class, target) {
                    Some(twin) => offsets[twin],
                    None => self.calibrate_one(work, target, class)?,
                });
            }
            Ok(offsets)
        })
    }

    /// One population's part of [`Self::calibrate`].
    pub fn calibrate_one(
        &self,
        work: &mut Workspace,
        target: usize,
        class: &[u32],
    ) -> Result<Sides> {
        Ok(Sides {
            active: self.offset(work, target, class, true)?,
            silent: self.offset(work, target, class, false)?,
        })
    }

    /// The exact probit of firing, minus the approximate one.
    fn offset(
        &self,
        work: &mut Workspace,
        target: usize,
        class: &[u32],
        active: bool,
    ) -> Result<f64> {
        let approximate = self.field.probit(target, class, active);
        if !approximate.is_finite() {
            return Ok(0.0);
        }
        let (sum, cut) = self.critical_stimulus(work, target, class, active);
        // The smaller tail gives both. The upper one is that of not firing.
        let allowance = Allowance::within(FACTOR_TOLERANCE, self.field.sizes[target]);
        let mut upper = approximate > 0.0;
        let mut tail = tail::within(work, &sum, cut, upper, allowance)?;
        if tail.value() > 0.5 {
            upper = !upper;
            tail = tail.complement();
        }
        let sign = if upper { 1.0 } else { -1.0 };
        let distance = if tail == Probability::ZERO {
            IMPOSSIBLE_PROBIT.max(sign * approximate)
        } else if tail.is_bound() {
            upper_quantile(tail.ln_bound()).max(sign * approximate)
        } else {
            upper_quantile(tail.ln())
        };
        Ok(sign * distance - approximate)
    }

    /// The law of an active or a silent neuron's critical stimulus, and the point that decides it.
    fn critical_stimulus(
        &self,
        work: &mut Workspace,
        target: usize,
        class: &[u32],
        active: bool,
    ) -> (CriticalStimulus, Cut) {
        let network = self.exact.network();
        let group = network.class_group(class, target, active);
        let x = self.stimuli[group.stimulus];
        let edge = network.cutoffs(group.stimulus, x).of(active);
        let sum = CriticalStimulus::of(work, &group);
        (sum, Cut { x, edge })
    }
}

/// The class that is nearest to fractional counts.
pub(super) fn nearest_class(counts: &[f64]) -> Vec<u32> {
    counts.iter().map(|count| count.round() as u32).collect()
}

/// The `z` with `ln P(Z > z) = ln_tail` for a standard normal `Z`, by Newton's method from above.
fn upper_quantile(ln_tail: f64) -> f64 {
    let ln_tail = ln_tail.min(0.5_f64.ln());
    let mut z = (-2.0 * ln_tail).sqrt();
    for _ in 0..PROBIT_STEPS {
        let ln_at_z = ln_normal_above(z);
        let (slope, _) = ln_normal_slopes(-z, ln_at_z);
        z += (ln_at_z - ln_tail) / slope;
    }
    z
}
