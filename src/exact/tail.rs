//! One tail of one critical stimulus, with a small relative error however far out it lies.
//!
//! Tilting the law by `exp(rate × C)` moves its bulk to the place in question, where a Fourier series
//! is accurate. Chernoff's bound is the factor that undoes the tilt.

use std::f64::consts::TAU;

use super::law::Law;
use super::probability::Probability;
use super::series::{self, Series, descend};
use super::spectrum::{RUN, Spectrum, Turns};
use super::sum::Sum;
use super::workspace::{TILTS_PER_OCTAVE, Tilt, Workspace};
use crate::base::error::Result;
use crate::base::number::ln_sum;
use crate::base::simd::vectorized;

/// Below this, a closed form is about to underflow.
const TINY: f64 = 1e-280;
/// Tails whose bound is above this need no tilt.
const LN_BULK: f64 = -4.0;
/// Below this, the ladder of tilts is too coarse for a series to add anything to the bound.
pub(super) const LN_REMOTE: f64 = -5e6;

/// A place on a stimulus axis, and the same place moved by the slack to the side on which ties fall.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    pub x: f64,
    pub edge: f64,
}

/// `P(C ≤ edge)` and `P(C > edge)`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tails {
    pub below: Probability,
    pub above: Probability,
}

impl Tails {
    pub const BELOW: Self = Self {
        below: Probability::ONE,
        above: Probability::ZERO,
    };

    /// From one of them, which had better be the smaller.
    pub fn from_side(upper: bool, tail: Probability) -> Self {
        let other = tail.complement();
        if upper {
            Self {
                below: other,
                above: tail,
            }
        } else {
            Self {
                below: tail,
                above: other,
            }
        }
    }

    pub fn side(self, upper: bool) -> Probability {
        if upper { self.above } else { self.below }
    }
}

/// The errors that a tail may have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Allowance {
    absolute: f64,
    relative: f64,
}

impl Allowance {
    /// For a tail that is raised to this power.
    pub fn new(power: u32) -> Self {
        Self {
            absolute: 3e-8 / f64::from(power),
            relative: 2e-5 / f64::from(power),
        }
    }

    /// The error allowed in `value`, with both in these units.
    pub fn in_units(self, unit: f64, value: f64) -> f64 {
        let relative = if self.relative.is_finite() {
            self.relative * value
        } else {
            1.0
        };
        (self.absolute / unit).min(relative).max(1e-16)
    }
}

/// `P(C > edge)` if `upper`, and else `P(C ≤ edge)`, accurate enough to be raised to `power`.
pub(super) fn tail(
    work: &mut Workspace,
    sum: &Sum,
    cut: Cut,
    upper: bool,
    power: u32,
) -> Result<Probability> {
    if !sum.support.reaches(cut.edge, sum.slack, upper) {
        return Ok(Probability::ZERO);
    } else if !sum.support.reaches(cut.edge, sum.slack, !upper) {
        return Ok(Probability::ONE);
    }
    let closed = closed_side(sum, cut, upper);
    let side = closed.unwrap_or(cut.x > sum.mean);
    let mut tail = Tail {
        work,
        sum,
        cut,
        upper: side,
    };
    let small = if closed.is_some() {
        let (value, error) = tail.closed_form(sum.support.spreads(cut.edge, sum.slack, side));
        let far = (value + error < TINY).then(|| tail.far_out()).flatten();
        far.unwrap_or_else(|| Probability::about(value, error + 1e-13 * value))
    } else {
        let mut allowance = Allowance::new(power);
        if side != upper {
            allowance.relative = f64::INFINITY;
        }
        tail.with_series(allowance)?
    };
    Ok(if side == upper {
        small
    } else {
        small.complement()
    })
}

/// [`tail`] for both sides, with one series at most.
pub(super) fn both(work: &mut Workspace, sum: &Sum, cut: Cut, power: u32) -> Result<Tails> {
    let mut of_side = |upper: bool| tail(work, sum, cut, upper, power);
    Ok(match closed_side(sum, cut, true) {
        Some(_) => Tails {
            below: of_side(false)?,
            above: of_side(true)?,
        },
        None => Tails::from_side(cut.x > sum.mean, of_side(cut.x > sum.mean)?),
    })
}

/// A side whose tail needs no series: `upper` if that is one.
pub(super) fn closed_side(sum: &Sum, cut: Cut, upper: bool) -> Option<bool> {
    [upper, !upper]
        .into_iter()
        .find(|&side| sum.terms() < 2 || !sum.support.spreads(cut.edge, sum.slack, side))
}

struct Tail<'a, 'n> {
    work: &'a mut Workspace<'n>,
    sum: &'a Sum,
    cut: Cut,
    upper: bool,
}

impl Tail<'_, '_> {
    /// What the atoms contribute, and the terms with one continuous weight if asked, with its error.
    fn closed_form(&mut self, with_singles: bool) -> (f64, f64) {
        let Self {
            sum, cut, upper, ..
        } = *self;
        let shares = sum.shares(self.work, Tilt::NONE);
        if !with_singles {
            let [a, b] = sum.atoms_in_halves(self.work);
            return (
                shares.none * a.tail_of_sum(&b, cut.edge - sum.threshold, upper),
                shares.none * (a.error + b.error),
            );
        }
        let atoms = sum.atoms(self.work);
        let of_shift = |&(shift, mass): &(f64, f64)| {
            let shift = sum.threshold + shift;
            let offset = sum.offset(cut.x, shift);
            let singles = sum
                .continuous
                .iter()
                .zip(&shares.single)
                .filter(|(_, share)| **share > 0.0);
            let singles = singles.map(|((input, _), share)| {
                share
                    * if upper {
                        input.shape.above(offset)
                    } else {
                        input.shape.below(offset)
                    }
            });
            mass * singles.fold(
                shares.none * f64::from((shift > cut.edge) == upper),
                |sum, term| sum + term,
            )
        };
        let value: f64 = atoms.points.iter().map(of_shift).sum();
        (
            value,
            shares.total() * atoms.error + 1e-8 * value.min(1.0 - value),
        )
    }

    /// The tail of a lone continuous weight in logarithms, where no atom lies in it.
    fn far_out(&mut self) -> Option<Probability> {
        let Self {
            sum, cut, upper, ..
        } = *self;
        let [(input, 1)] = &sum.continuous[..] else {
            return None;
        };
        let atoms = sum.atoms(self.work);
        let of_shift = |&(shift, mass): &(f64, f64)| {
            let shift = sum.threshold + shift;
            let has_atom = input.probability < 1.0 && (shift > cut.edge) == upper;
            Some(
                mass.ln()
                    + input
                        .shape
                        .ln_tail(sum.offset(cut.x, shift), upper)
                        .filter(|_| !has_atom)?,
            )
        };
        let terms: Vec<f64> = atoms.points.iter().map(of_shift).collect::<Option<_>>()?;
        let ln = input.probability.ln() + ln_sum(terms.into_iter());
        let error = 1e-5 + 16.0 * f64::EPSILON * ln.abs();
        ln.is_finite()
            .then(|| Probability::scaled(1.0, error, ln).widened(atoms.error))
    }

    fn with_series(&mut self, allowance: Allowance) -> Result<Probability> {
        let Allowance { absolute, relative } = allowance;
        let x = self.cut.x;
        let (tilt, ln_bound) = saddle(self.work, self.sum, x);
        if ln_bound
            < if relative.is_finite() {
                LN_REMOTE
            } else {
                (absolute * 1e-9).ln()
            }
        {
            return Ok(Probability::scaled(0.0, 1.0, ln_bound));
        }
        // Everything below is in units of the bound.
        let unit = ln_bound.exp();
        let shares = self.sum.shares(self.work, tilt);
        let (closed, closed_error) = match shares.total() {
            share if share < 1e-15 || ln_bound < -600.0 => (0.0, share),
            _ => {
                let (value, error) = self.closed_form(true);
                (value / unit, error / unit)
            }
        };
        let (low, high) = series::window(self.work, self.sum, tilt);
        let window = (low.min(x), high.max(x));
        let allowed = |value: f64| allowance.in_units(unit, value);

        // A first guess at the value sets the tolerance. If it was too high, the value found does.
        let mut value = 0.02;
        let mut error = f64::INFINITY;
        for _ in 0..3 {
            let tolerance = allowed(value);
            let series = Series::plan(self.work, self.sum, tilt, window, tolerance, false);
            let weights = weights(&series, self.sum.threshold, x, self.upper);
            value = closed
                + series
                    .spectrum(self.work, self.sum, &shares, 0.0)
                    .real_product(&weights);
            error = closed_error
                + series.error
                + series.rounding(self.sum) * (1.0 + ln_bound.abs() * value.abs());
            if series.error <= 4.0 * allowed(value) || series.error > tolerance {
                break;
            }
        }
        let mut found = Probability::scaled(value, error, ln_bound).widened(self.sum.neglected());
        if found.error() > 4.0 * absolute {
            let law = Law::new(self.work, self.sum.clone(), absolute, (x, x))?;
            if law.error < found.error() {
                let below = law.below(x, self.cut.edge);
                found = Probability::about(if self.upper { 1.0 - below } else { below }, law.error);
            }
        }
        Ok(found)
    }
}

/// The tilt that makes Chernoff's bound on the tail beyond `x` least, and the logarithm of that bound.
pub(super) fn saddle(work: &mut Workspace, sum: &Sum, x: f64) -> (Tilt, f64) {
    let distance = x - sum.mean;
    if distance * distance < sum.variance {
        return (Tilt::NONE, 0.0);
    }
    let guess = Tilt::near(distance / sum.variance);
    // Few coarse tilts are reused more. A far tail needs a fine one, and a heavy one room beyond it.
    let stride = if distance * distance > 400.0 * sum.variance {
        1
    } else {
        2
    };
    let guess = guess.stronger(-guess.step.rem_euclid(stride));
    let bound = |steps: i32| {
        let tilt = guess.stronger(steps * stride);
        let has_room = sum.cumulant(work, tilt.stronger(2), x).is_finite();
        if has_room {
            sum.cumulant(work, tilt, x)
        } else {
            f64::INFINITY
        }
    };
    match descend(bound, TILTS_PER_OCTAVE / 4, 0.5) {
        (steps, ln_bound) if ln_bound < LN_BULK => (guess.stronger(steps * stride), ln_bound),
        _ => (Tilt::NONE, 0.0),
    }
}

/// What each term of a tilted series, whose threshold is put at 0, adds to the integral of `exp(-rate (c - x))`
/// from `x` to the end of the window.
pub(super) fn weights(series: &Series, threshold: f64, x: f64, upper: bool) -> Spectrum {
    let Series {
        window: (low, high),
        period,
        len,
        ..
    } = *series;
    let rate = series.tilt.rate();
    let frequency = TAU / period;
    // The window's free space is shared out, to keep this end away from the law's own edges.
    let spare = (period - (high - low)) / 2.0;
    let start = (x - threshold) % period;
    let length = if upper { high + spare } else { low - spare } - x;
    let [near, far] = [start, start + length].map(|place| Turns::new(-frequency * place));
    let decay = (-rate * length).exp();
    let scale = length.signum() / period;
    let mut weights = Spectrum::constant(0.0, len);
    vectorized! {
        for (run, (re, im)) in weights.re.chunks_mut(RUN).zip(weights.im.chunks_mut(RUN)).enumerate() {
            let near = near.run(run * RUN);
            let far = far.run(run * RUN);
            for n in 0..re.len().min(im.len()).min(RUN) {
                let t = frequency * f64::from((run * RUN + n) as i32);
                let a = near[0][n] - decay * far[0][n];
                let b = near[1][n] - decay * far[1][n];
                let size = 2.0 * scale / (rate * rate + t * t);
                re[n] = (a * rate + b * t) * size;
                im[n] = (b * rate - a * t) * size;
            }
        }
    }
    weights.re[0] = scale
        * if rate == 0.0 {
            length
        } else {
            -(-rate * length).exp_m1() / rate
        };
    weights.im[0] = 0.0;
    weights
}
