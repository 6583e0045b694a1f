//! The expected count at some stimuli: exact values, and the approximation that they calibrate.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::inputs::{Sides, ln_normal_slopes, ln_stays};
use super::smooth::{Offsets, SmoothCount};
use crate::base::error::Result;
use crate::base::math::{ln_difference, ln_normal_above};
use crate::exact::neuron::{Allowance, CriticalStimulus, Cut, Workspace, tail};
use crate::exact::{Exact, Probability};
use crate::network::{EqualPopulations, Guarantee, NeuronGroup};

const NEEDED_GUARANTEES: [Guarantee; 2] = [
    Guarantee::IndependentRows,
    Guarantee::InterchangeableNeurons,
];

/// The relative error allowed in the factor of one side of a population. Forty stay within 0.2%.
const FACTOR_TOLERANCE: f64 = 5e-5;
/// The relative error of the logarithm of a normal tail, from the asymptotic formula far out.
const NORMAL_LN_ERROR: f64 = 1e-8;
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

impl ExactCount {
    /// Of `exp(ln_states)` states, each with this probability.
    pub fn new(ln_states: f64, p: Probability) -> Self {
        Self {
            ln: p.ln() + ln_states,
            ln_bound: p.ln_bound() + ln_states,
        }
    }
}

/// A sorted class with its count.
#[derive(Debug, Clone)]
pub(super) struct Counted {
    pub class: Vec<u32>,
    pub count: ExactCount,
    /// The logarithm of the number of classes that it stands for, among equal populations.
    pub ln_orbit: f64,
}

impl Counted {
    /// The logarithm of the sum over its orbit.
    pub fn ln_sum(&self) -> f64 {
        self.count.ln + self.ln_orbit
    }

    /// The logarithm of the error of that sum.
    pub fn ln_error(&self) -> f64 {
        ln_difference(self.count.ln_bound, self.count.ln) + self.ln_orbit
    }
}

pub(super) struct Landscape<'a, 'n> {
    pub exact: &'a Exact<'n>,
    pub smooth: SmoothCount,
    pub equal: EqualPopulations,
    pub stimuli: &'a [f64],
}

impl<'a, 'n> Landscape<'a, 'n> {
    pub fn new(exact: &'a Exact<'n>, stimuli: &'a [f64]) -> Result<Self> {
        let network = exact.network();
        if network.normal_family().is_none() {
            network.require(&NEEDED_GUARANTEES, "the search for peaks")?;
        }
        Ok(Self {
            exact,
            smooth: SmoothCount::new(network, stimuli),
            equal: EqualPopulations::new(network),
            stimuli,
        })
    }

    /// A seed that differs among stimuli, so that the points of a diagram try different starts.
    pub fn seed(&self) -> u64 {
        let bits: Vec<u64> = self.stimuli.iter().map(|x| (x + 0.0).to_bits()).collect();
        FxBuildHasher.hash_one(bits)
    }

    /// Whether the weights depend on each other, so that `p_here` is no product of tails.
    pub fn is_correlated(&self) -> bool {
        self.exact.network().normal_family().is_some()
    }

    pub fn exact_count(&self, class: &[u32]) -> Result<ExactCount> {
        if let Some(state) = self.exact.network().state_with(class.to_vec())
            && self.is_correlated()
        {
            let p_here = self.exact.p_here(&state, self.stimuli)?;
            return Ok(ExactCount::new(self.smooth.ln_multiplicity(class), p_here));
        }
        self.exact.with_workspace(|work| {
            self.count_from(class, |target, active| {
                self.stays(work, target, class, active)
            })
        })
    }

    /// A class's count, from the probability that an active or a silent neuron of a population stays.
    pub fn count_from(
        &self,
        class: &[u32],
        mut stays: impl FnMut(usize, bool) -> Result<Probability>,
    ) -> Result<ExactCount> {
        let mut p_here = Probability::ONE;
        let mut factors: Vec<Probability> = Vec::with_capacity(class.len());
        for target in 0..class.len() {
            let factor = match self.equal.twin(class, target) {
                Some(twin) => factors[twin],
                None => self.factor(target, class, |active| stays(target, active))?,
            };
            factors.push(factor);
            p_here = p_here * factor;
            if p_here == Probability::ZERO {
                break;
            }
        }
        Ok(ExactCount::new(self.smooth.ln_multiplicity(class), p_here))
    }

    pub fn counted(&self, class: Vec<u32>, count: ExactCount) -> Counted {
        Counted {
            ln_orbit: self.equal.ln_orbit(&class),
            class,
            count,
        }
    }

    /// The probability that all of a population's neurons stay as they are.
    pub fn factor(
        &self,
        target: usize,
        class: &[u32],
        mut stays: impl FnMut(bool) -> Result<Probability>,
    ) -> Result<Probability> {
        let silent = self.smooth.sizes[target] - class[target];
        let mut factor = Probability::ONE;
        for (active, neurons) in [(true, class[target]), (false, silent)] {
            if neurons > 0 {
                factor = factor * stays(active)?.pow(neurons);
            }
        }
        Ok(factor)
    }

    /// The probability that one `active` or silent neuron of a population stays.
    pub fn stays(
        &self,
        work: &mut Workspace,
        target: usize,
        class: &[u32],
        active: bool,
    ) -> Result<Probability> {
        if self.smooth.inputs[target].is_normal {
            return Ok(self.normal_stays(target, class, active));
        }
        let group = self.exact.network().class_group(class, target, active);
        self.tail(work, target, &group, !active)
    }

    /// [`Self::stays`] for an input that is normal or constant.
    pub fn normal_stays(&self, target: usize, class: &[u32], active: bool) -> Probability {
        let probit = self.smooth.probit(target, class, active);
        match ln_stays(probit, active) {
            f64::NEG_INFINITY => Probability::ZERO,
            ln => Probability::from_ln(ln, ln * (1.0 - NORMAL_LN_ERROR)),
        }
    }

    /// The probability that a group's critical stimulus lies above its cut if `upper`, and else below.
    pub fn tail(
        &self,
        work: &mut Workspace,
        target: usize,
        group: &NeuronGroup,
        upper: bool,
    ) -> Result<Probability> {
        let sum = CriticalStimulus::of(work, group);
        let allowance = Allowance::within(FACTOR_TOLERANCE, self.smooth.sizes[target]);
        tail::within(work, &sum, self.cut(group), upper, allowance)
    }

    /// The offsets that make the approximation exact at this class.
    pub fn calibrate(&self, class: &[u32]) -> Result<Offsets> {
        if self.is_correlated() {
            return Ok(self.smooth.no_offsets());
        }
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
        let approximate = self.smooth.probit(target, class, active);
        if !approximate.is_finite() || self.smooth.inputs[target].is_normal {
            return Ok(0.0);
        }
        let group = self.exact.network().class_group(class, target, active);

        // The smaller tail gives both. The upper one is that of not firing.
        let mut upper = approximate > 0.0;
        let mut tail = self.tail(work, target, &group, upper)?;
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

    /// The point that decides a group's critical stimulus.
    pub fn cut(&self, group: &NeuronGroup) -> Cut {
        let x = self.stimuli[group.stimulus];
        let cutoffs = self.exact.network().ties().cutoffs(x, group.slack.at(x));
        let edge = cutoffs.of(group.active);
        Cut { x, edge }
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
