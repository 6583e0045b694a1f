//! A critical stimulus as a sum of independent terms, split by how many continuous weights are present.
//!
//! With none, the law has only atoms. With one, it is a mixture of shifted weights. Both are kept in
//! closed form, and hold every jump and the sharpest kinks. The smooth *remainder* is left to Fourier series.

use std::sync::Arc;

use super::atoms::Atoms;
use super::input::Input;
use super::workspace::{Tilt, Workspace};
use crate::network::ConnectionId;

/// The paper's `C_i = θ_i - S_i` in one state.
#[derive(Debug, Clone)]
pub(super) struct Sum {
    pub threshold: f64,
    pub slack: f64,
    pub discrete: Vec<(ConnectionId, u32)>,
    pub continuous: Vec<(Arc<Input>, u32)>,
    pub mean: f64,
    pub variance: f64,
    /// The mean of the threshold and the discrete terms alone.
    pub discrete_mean: f64,
    pub support: Support,
}

/// Where a sum can lie.
#[derive(Debug, Clone, Copy)]
pub(super) struct Support {
    /// With no continuous weight present.
    pub atoms: Option<(f64, f64)>,
    /// With at least one.
    pub spread: Option<(f64, f64)>,
    /// How far rounding can have moved the ends of `spread`, in addition to the slack.
    pub fuzz: f64,
}

/// The probabilities, under some tilt, that no continuous weight is present, and that each is the only one.
#[derive(Debug, Clone, Default)]
pub(super) struct Shares {
    pub none: f64,
    pub single: Vec<f64>,
}

impl Shares {
    pub fn total(&self) -> f64 {
        self.none + self.single.iter().sum::<f64>()
    }
}

impl Support {
    #[inline]
    pub fn hull(self) -> (f64, f64) {
        union(self.atoms, self.spread).unwrap_or((f64::INFINITY, f64::NEG_INFINITY))
    }

    /// The support of the sum of two independent variables.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let add = |a: Option<(f64, f64)>, b: Option<(f64, f64)>| {
            a.zip(b).map(|(a, b)| (a.0 + b.0, a.1 + b.1))
        };
        let spread = union(
            add(self.spread, Some(other.hull())),
            add(self.atoms, other.spread),
        );
        Self {
            atoms: add(self.atoms, other.atoms),
            spread,
            fuzz: self.fuzz + other.fuzz,
        }
    }

    /// Whether the continuous part has any mass above `edge`, or else at or below it.
    pub fn spreads(self, edge: f64, slack: f64, upper: bool) -> bool {
        let margin = 2.0 * slack + self.fuzz;
        self.spread.is_some_and(|(low, high)| {
            if upper {
                high > edge + margin
            } else {
                low < edge - margin
            }
        })
    }

    /// Whether the sum has any mass above `edge`, or else at or below it.
    pub fn reaches(self, edge: f64, slack: f64, upper: bool) -> bool {
        self.spreads(edge, slack, upper)
            || self
                .atoms
                .is_some_and(|(low, high)| if upper { high > edge } else { low <= edge })
    }
}

impl Sum {
    pub fn new(
        work: &mut Workspace,
        threshold: f64,
        inputs: &[(ConnectionId, u32)],
        slack: f64,
    ) -> Self {
        work.tidy();
        let mut sum = Self {
            threshold,
            slack,
            discrete: Vec::new(),
            continuous: Vec::with_capacity(inputs.len()),
            mean: threshold,
            variance: 0.0,
            discrete_mean: threshold,
            support: Support {
                atoms: Some((threshold, threshold)),
                spread: None,
                fuzz: 0.0,
            },
        };
        for &(id, count) in inputs {
            let n = f64::from(count);
            let (mean, variance, support) = if let Some(input) = work.input(id) {
                let term = (input.mean, input.variance, input.support(n));
                sum.continuous.push((input, count));
                term
            } else {
                let connection = work.network.connection(id);
                let (low, high) = connection.weight.support();
                let (low, high) = if connection.probability < 1.0 {
                    (low.min(0.0), high.max(0.0))
                } else {
                    (low, high)
                };
                sum.discrete.push((id, count));
                sum.discrete_mean -= n * connection.mean();
                let support = Support {
                    atoms: Some((-n * high, -n * low)),
                    spread: None,
                    fuzz: 0.0,
                };
                (connection.mean(), connection.variance(), support)
            };
            sum.mean -= n * mean;
            sum.variance += n * variance;
            sum.support = sum.support.plus(support);
        }
        sum
    }

    /// The number of continuous terms.
    pub fn terms(&self) -> u32 {
        self.continuous.iter().map(|(_, count)| count).sum()
    }

    pub fn shares(&self, work: &mut Workspace, tilt: Tilt) -> Shares {
        let mut shares = Shares {
            none: 1.0,
            single: Vec::with_capacity(self.continuous.len()),
        };
        for (input, count) in &self.continuous {
            let tilted = work.tilted(input, tilt);
            let others_absent = power(tilted.absent, count - 1);
            shares
                .single
                .push(shares.none * f64::from(*count) * tilted.present * others_absent);
            shares.none *= others_absent * tilted.absent;
        }
        let mut later_absent = 1.0;
        for (single, (input, count)) in shares.single.iter_mut().zip(&self.continuous).rev() {
            *single *= later_absent;
            later_absent *= power(work.tilted(input, tilt).absent, *count);
        }
        shares
    }

    /// `ln E exp(rate × (sum - origin))`
    pub fn cumulant(&self, work: &mut Workspace, tilt: Tilt, origin: f64) -> f64 {
        let rate = tilt.rate();
        let continuous: f64 = self
            .continuous
            .iter()
            .map(|(input, n)| f64::from(*n) * work.tilted(input, tilt).cumulant)
            .sum();
        let discrete: f64 = self
            .discrete
            .iter()
            .map(|&(id, n)| f64::from(n) * work.discrete_cumulant(id, rate))
            .sum();
        let cumulant = rate * (self.threshold - origin) + continuous + discrete;
        if cumulant.is_finite() {
            cumulant
        } else {
            f64::INFINITY
        }
    }

    /// Roughly the mean and the variance under a tilt, from differences of cumulants.
    pub fn tilted_moments(&self, work: &mut Workspace, tilt: Tilt) -> (f64, f64) {
        if tilt == Tilt::NONE {
            return (self.mean, self.variance);
        }
        let point = |steps| {
            (
                tilt.stronger(steps).rate(),
                self.cumulant(work, tilt.stronger(steps), self.mean),
            )
        };
        let [(a, at_a), (b, at_b), (c, at_c)] = [-1, 0, 1].map(point);
        let before = (at_b - at_a) / (b - a);
        let after = (at_c - at_b) / (c - b);
        (
            self.mean + before.midpoint(after),
            2.0 * (after - before) / (c - a),
        )
    }

    /// The mass that transforms leave out.
    pub fn neglected(&self) -> f64 {
        self.continuous
            .iter()
            .map(|(input, count)| f64::from(*count) * input.shape.neglected())
            .sum()
    }

    /// The law of the discrete terms, without the threshold.
    pub fn atoms(&self, work: &mut Workspace) -> Atoms {
        add_up(work, &self.discrete)
    }

    /// The same as two parts of about equal size, which are far smaller than their sum.
    pub fn atoms_in_halves(&self, work: &mut Workspace) -> [Atoms; 2] {
        let mut halves = [(Vec::new(), 0.0), (Vec::new(), 0.0)];
        for &(id, count) in &self.discrete {
            let (terms, ln_size) = &mut halves[usize::from(halves[1].1 < halves[0].1)];
            terms.push((id, count));
            *ln_size += (work.atoms(id, count).points.len() as f64).ln();
        }
        halves.map(|(terms, _)| add_up(work, &terms))
    }

    /// The distance from `center` to `x`, which is 0 for a tie.
    pub fn offset(&self, x: f64, center: f64) -> f64 {
        if (x - center).abs() <= self.slack {
            0.0
        } else {
            x - center
        }
    }
}

/// [`crate::base::number::hull`] of two intervals, without an iterator: every term of every sum comes through here.
#[inline]
fn union(a: Option<(f64, f64)>, b: Option<(f64, f64)>) -> Option<(f64, f64)> {
    a.zip(b)
        .map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)))
        .or(a)
        .or(b)
}

/// A cancelled sum stops growing; its result is thrown away by whoever next checks the control.
fn add_up(work: &mut Workspace, terms: &[(ConnectionId, u32)]) -> Atoms {
    let terms: Vec<_> = terms
        .iter()
        .map(|&(id, count)| work.atoms(id, count))
        .collect();
    let running = terms.iter().take_while(|_| work.control.check().is_ok());
    Atoms::dense_sum(&terms)
        .unwrap_or_else(|| running.fold(Atoms::zero(), |sum, term| sum.plus(term)))
}

/// Most exponents are 0 or 1, for which `powi` is a needless call.
fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        0 => 1.0,
        1 => base,
        _ => base.powi(exponent as i32),
    }
}
