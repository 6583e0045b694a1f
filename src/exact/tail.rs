//! One tail of one critical stimulus, with a small relative error however far out it lies.
//!
//! Tilting the law by `exp(rate × C)` moves its bulk to the place in question, where a Fourier series
//! is accurate. Chernoff's bound is the factor that undoes the tilt.

use num_complex::Complex64 as Complex;

use super::law::Law;
use super::probability::Probability;
use super::series::{self, Series, descend};
use super::sum::Sum;
use super::workspace::{TILTS_PER_OCTAVE, Tilt, Workspace};
use crate::error::Result;

/// The errors allowed in a tail raised to the number of neurons that share it.
const ABSOLUTE: f64 = 3e-8;
const RELATIVE: f64 = 2e-5;
/// Tails whose bound is above this need no tilt.
const LN_BULK: f64 = -4.0;

/// A place on a stimulus axis, and the same place moved by the slack to the side on which ties fall.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    pub x: f64,
    pub edge: f64,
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
    let is_outer = |upper: bool| sum.terms() < 2 || !sum.support.spreads(cut.edge, sum.slack, upper);
    let side = match [upper, !upper].into_iter().find(|&side| is_outer(side)) {
        Some(side) => side,
        None => cut.x > sum.mean,
    };
    let mut tail = Tail { work, sum, cut, upper: side };
    let small = if is_outer(side) {
        let (value, error) = tail.closed_form(sum.support.spreads(cut.edge, sum.slack, side));
        Probability::about(value, error + 1e-13 * value)
    } else {
        tail.with_series(ABSOLUTE / f64::from(power), (side == upper).then(|| RELATIVE / f64::from(power)))?
    };
    Ok(if side == upper { small } else { small.complement() })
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
        let Self { sum, cut, upper, .. } = *self;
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
            let singles = sum.continuous.iter().zip(&shares.single).filter(|(_, share)| **share > 0.0);
            let singles = singles.map(|((input, _), share)| {
                share * if upper { input.shape.above(offset) } else { input.shape.below(offset) }
            });
            mass * singles.fold(shares.none * f64::from((shift > cut.edge) == upper), |sum, term| sum + term)
        };
        let value: f64 = atoms.points.iter().map(of_shift).sum();
        (value, shares.total() * atoms.error + 1e-8 * value.min(1.0 - value))
    }

    fn with_series(&mut self, absolute: f64, relative: Option<f64>) -> Result<Probability> {
        let (tilt, ln_bound) = self.saddle();
        if relative.is_none() && ln_bound < (absolute * 1e-9).ln() {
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
        let window = (low.min(self.cut.x), high.max(self.cut.x));
        let allowed =
            |value: f64| (absolute / unit).min(relative.map_or(1.0, |relative| relative * value)).max(1e-16);

        // A first guess at the value sets the tolerance. If it was too high, the value found does.
        let (mut value, mut error) = (0.02, f64::INFINITY);
        for _ in 0..3 {
            let tolerance = allowed(value);
            let series = Series::plan(self.work, self.sum, tilt, window, tolerance, false);
            value = closed + self.remainder(&series, &shares);
            error = closed_error
                + series.error
                + series.rounding(self.sum) * (1.0 + ln_bound.abs() * value.abs());
            if series.error <= 4.0 * allowed(value) || series.error > tolerance {
                break;
            }
        }
        let neglected: f64 =
            self.sum.continuous.iter().map(|(input, n)| f64::from(*n) * input.shape.neglected()).sum();
        let mut found = Probability::scaled(value, error, ln_bound);
        if neglected > 0.0 {
            found = Probability::from_ln(
                found.ln(),
                crate::number::ln_sum([found.ln_bound(), neglected.ln()].into_iter()),
            );
        }
        if found.error() > 4.0 * absolute {
            let law = Law::new(self.work, self.sum.clone(), absolute, (self.cut.x, self.cut.x))?;
            if law.error < found.error() {
                let below = law.below(self.cut.x, self.cut.edge);
                found = Probability::about(if self.upper { 1.0 - below } else { below }, law.error);
            }
        }
        Ok(found)
    }

    /// The tilt that makes Chernoff's bound on the tail least, and the logarithm of that bound.
    fn saddle(&mut self) -> (Tilt, f64) {
        let Self { sum, cut, .. } = *self;
        let distance = cut.x - sum.mean;
        if distance * distance < sum.variance {
            return (Tilt::NONE, 0.0);
        }
        let guess = Tilt::near(distance / sum.variance);
        // Few coarse tilts are reused more. A far tail needs a fine one, and a heavy one room beyond it.
        let stride = if distance * distance > 400.0 * sum.variance { 1 } else { 2 };
        let guess = guess.stronger(-guess.step.rem_euclid(stride));
        let bound = |steps: i32| {
            let tilt = guess.stronger(steps * stride);
            let has_room = sum.cumulant(self.work, tilt.stronger(2), cut.x).is_finite();
            if has_room { sum.cumulant(self.work, tilt, cut.x) } else { f64::INFINITY }
        };
        match descend(bound, TILTS_PER_OCTAVE / 4, 0.5) {
            (steps, ln_bound) if ln_bound < LN_BULK => (guess.stronger(steps * stride), ln_bound),
            _ => (Tilt::NONE, 0.0),
        }
    }

    /// The integral of `exp(-rate (c - x))` over the tilted remainder, from `x` to the end of the window.
    fn remainder(&mut self, series: &Series, shares: &super::sum::Shares) -> f64 {
        let spectrum = series.spectrum(self.work, self.sum, shares, 0.0);
        let (rate, frequency) = (series.tilt.rate(), std::f64::consts::TAU / series.period);
        // The window's free space is shared out, to keep this end away from the law's own edges.
        let spare = (series.period - (series.window.1 - series.window.0)) / 2.0;
        let length = if self.upper { series.window.1 + spare } else { series.window.0 - spare } - self.cut.x;
        let start = (self.cut.x - self.sum.threshold) % series.period;
        let (near_turn, far_turn) =
            (Complex::cis(-frequency * start), Complex::cis(-frequency * (start + length)));
        let (mut near, mut far) = (Complex::ONE, Complex::from((-rate * length).exp()));
        let mut total = spectrum.re[0] * if rate == 0.0 { length } else { -(-rate * length).exp_m1() / rate };
        for k in 1..spectrum.len() {
            (near, far) = (near * near_turn, far * far_turn);
            let (term, t) = (spectrum.at(k) * (near - far), frequency * k as f64);
            total += 2.0 * (term.re * rate + term.im * t) / (rate * rate + t * t);
        }
        total * length.signum() / series.period
    }
}
