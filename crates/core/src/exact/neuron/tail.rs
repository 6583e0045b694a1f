//! One tail of one critical stimulus, with a small relative error however far out it lies.
//!
//! Tilting the law by `exp(rate × C)` moves its bulk to the point `x`, where a Fourier series is
//! accurate. Chernoff's bound is the factor that undoes the tilt:
//!
//! ```text
//! P(C > x) = exp(K(rate) − rate × x) × E_tilted[exp(−rate × (C − x)); C > x]
//! ```

use std::f64::consts::TAU;

use super::cdf::CriticalCdf;
use super::critical::CriticalStimulus;
use super::heavy;
use super::series::{self, Series, minimize};
use super::workspace::{TILTS_PER_OCTAVE, Tilt, Workspace};
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::base::simd::vectorized;
use crate::exact::fourier::{BATCH, Phasors, Spectrum};
use crate::exact::probability::Probability;
use crate::exact::weight::Atom;

/// The absolute error allowed in a factor of `p_here`, so that some thirty stay within 1e-6.
const ABSOLUTE_TOLERANCE: f64 = 3e-8;
/// The relative error allowed in a factor, which is about 1e-5 in its decimal logarithm.
const RELATIVE_TOLERANCE: f64 = 2e-5;
/// No series is asked for an error below the rounding of its terms, which are of order 1.
const MIN_TOLERANCE: f64 = 1e-16;
/// An error of up to this many times the allowance is not worth a second computation.
const ACCEPTED_EXCESS: f64 = 4.0;

/// The relative error allowed for rounding in the sums and products of a closed form.
const CLOSED_FORM_ROUNDING: f64 = 1e-13;
/// The relative error allowed for the special functions that give a weight's smaller tail.
const WEIGHT_TAIL_ERROR: f64 = 1e-8;
/// The error of the asymptotic formulas for the logarithm of a weight's tail.
const LN_TAIL_ERROR: f64 = 1e-5;
/// The relative error allowed for rounding in that logarithm, which can be huge.
const LN_TAIL_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Below this, a closed form is about to underflow.
const MIN_CLOSED_FORM: f64 = 1e-280;
/// Closed-form parts with less tilted mass are within rounding, and are only counted as error.
const MIN_CLOSED_SHARE: f64 = 1e-15;
/// They are also counted as error under a bound below `exp` of this, where they could underflow.
const LN_MIN_CLOSED_UNIT: f64 = -600.0;

/// Tails whose bound is above `exp` of this need no tilt.
const LN_BULK: f64 = -4.0;
/// A tilt whose bound is above `exp` of this gains too few digits to be worth a heavy tail's series.
const LN_WEAK_TILT: f64 = -8.0;
/// Below `exp` of this, the tilts are too far apart for a series to add anything to the bound.
pub const LN_REMOTE: f64 = -5e6;
/// Where only the absolute error matters, a bound below this share of it is the whole answer.
const NEGLIGIBLE_SHARE: f64 = 1e-9;
/// A first guess at a tail in units of its bound. It is `1 / (z √2π)` for a normal law, and this
/// is the value at `z` = 20.
const FIRST_GUESS: f64 = 0.02;
const MAX_ATTEMPTS: usize = 3;
/// A tail beyond this many standard deviations needs the finest choice of tilts.
const FAR_SDS: f64 = 20.0;
/// The steps by which a tilt that is far too strong is weakened before the search for the best.
const LEAP: i32 = 16 * TILTS_PER_OCTAVE;
/// The search for a tilt stops when a step lowers the logarithm of the bound by less than this.
const MIN_SADDLE_GAIN: f64 = 0.5;

/// A point on a stimulus axis.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub x: f64,
    /// The cutoff: `x` moved by the slack, so that ties fall on the right side.
    pub edge: f64,
}

/// `P(C ≤ edge)` and `P(C > edge)`.
#[derive(Debug, Clone, Copy)]
pub struct Tails {
    pub below: Probability,
    pub above: Probability,
}

impl Tails {
    pub const BELOW: Self = Self {
        below: Probability::ONE,
        above: Probability::ZERO,
    };

    /// From one tail. It should be the smaller, since the complement keeps only absolute accuracy.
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

/// The errors that a tail may have. It must meet both.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    absolute: f64,
    /// `None` if only the tail's complement is wanted.
    relative: Option<f64>,
}

impl Allowance {
    /// For a tail that is raised to this power, which multiplies its error.
    pub fn new(power: u32) -> Self {
        Self {
            absolute: ABSOLUTE_TOLERANCE / f64::from(power),
            relative: Some(RELATIVE_TOLERANCE / f64::from(power)),
        }
    }

    /// For a tail whose `power` is wanted only to this relative error.
    pub fn within(tolerance: f64, power: u32) -> Self {
        let for_tail = tolerance / f64::from(power);
        Self {
            absolute: for_tail,
            relative: Some(for_tail),
        }
    }

    /// The error allowed in `value`, with both in these units.
    pub fn in_units(self, unit: f64, value: f64) -> f64 {
        let from_relative = match self.relative {
            Some(relative) => relative * value,
            None => 1.0,
        };
        (self.absolute / unit).min(from_relative).max(MIN_TOLERANCE)
    }

    /// The logarithm of the bound below which no series is summed.
    fn ln_min_bound(self) -> f64 {
        match self.relative {
            Some(_) => LN_REMOTE,
            None => (self.absolute * NEGLIGIBLE_SHARE).ln(),
        }
    }
}

/// `P(C > edge)` if `upper`, and else `P(C ≤ edge)`, accurate enough to be raised to `power`.
pub fn tail(
    work: &mut Workspace,
    sum: &CriticalStimulus,
    cut: Cut,
    upper: bool,
    power: u32,
) -> Result<Probability> {
    within(work, sum, cut, upper, Allowance::new(power))
}

/// [`tail`] with any allowance.
pub fn within(
    work: &mut Workspace,
    sum: &CriticalStimulus,
    cut: Cut,
    upper: bool,
    mut allowance: Allowance,
) -> Result<Probability> {
    if !sum.has_mass(cut.edge, upper) {
        return Ok(Probability::ZERO);
    }
    if !sum.has_mass(cut.edge, !upper) {
        return Ok(Probability::ONE);
    }
    // Compute a side that has a closed form, or else the side away from the mean.
    let closed = closed_side(sum, cut, upper);
    let side = closed.unwrap_or(cut.x > sum.mean);
    let tail = Tail {
        sum,
        cut,
        upper: side,
    };
    let found = if closed.is_some() {
        tail.without_series(work)
    } else {
        if side != upper {
            allowance.relative = None;
        }
        tail.with_series(work, allowance)?
    };
    Ok(if side == upper {
        found
    } else {
        found.complement()
    })
}

/// [`tail`] for both sides, with one series at most.
pub fn both(work: &mut Workspace, sum: &CriticalStimulus, cut: Cut, power: u32) -> Result<Tails> {
    if closed_side(sum, cut, true).is_some() {
        return Ok(Tails {
            below: tail(work, sum, cut, false, power)?,
            above: tail(work, sum, cut, true, power)?,
        });
    }
    let upper = cut.x > sum.mean;
    let smaller = tail(work, sum, cut, upper, power)?;
    Ok(Tails::from_side(upper, smaller))
}

/// A side whose tail needs no series: `upper` if that is one.
pub fn closed_side(sum: &CriticalStimulus, cut: Cut, upper: bool) -> Option<bool> {
    let is_closed = |side| sum.terms() < 2 || !sum.has_continuous_mass(cut.edge, side);
    [upper, !upper].into_iter().find(|&side| is_closed(side))
}

/// The tail that is to be computed.
#[derive(Clone, Copy)]
struct Tail<'a> {
    sum: &'a CriticalStimulus,
    cut: Cut,
    upper: bool,
}

/// A part of a tail, with its absolute error.
struct TailPart {
    value: f64,
    error: f64,
}

impl Tail<'_> {
    fn contains(self, atom: f64) -> bool {
        (atom > self.cut.edge) == self.upper
    }

    /// The tail, where the remainder has no mass in it.
    fn without_series(self, work: &mut Workspace) -> Probability {
        let Self { sum, cut, upper } = self;
        let TailPart { value, error } = if sum.has_continuous_mass(cut.edge, upper) {
            self.atoms_and_singles(work)
        } else {
            self.atoms_only(work)
        };
        if value + error < MIN_CLOSED_FORM
            && let Some(tail) = self.in_logarithms(work)
        {
            return tail;
        }
        Probability::about(value, error + CLOSED_FORM_ROUNDING * value)
    }

    /// `none × P(θ + D in the tail)`, where `D` is the sum of the discrete terms.
    fn atoms_only(self, work: &mut Workspace) -> TailPart {
        let Self { sum, cut, upper } = self;
        let none = sum.shares(work, Tilt::NONE).none;
        let (value, error) = sum.discrete_tail(work, cut.edge - sum.threshold, upper);
        TailPart {
            value: none * value,
            error: none * error,
        }
    }

    /// `Σ_d P(D = d) (none × [θ + d in the tail] + Σ_j single_j P(θ + d − J_j in the tail))`
    fn atoms_and_singles(self, work: &mut Workspace) -> TailPart {
        let Self { sum, cut, upper } = self;
        let shares = sum.shares(work, Tilt::NONE);
        let atoms = sum.atoms(work);
        let mut rounding = 0.0;
        let term = |atom: &Atom| {
            let shift = sum.threshold + atom.at;
            let offset = sum.offset(cut.x, shift);
            let mut given_atom = shares.none * f64::from(self.contains(shift));
            for (input, &share) in sum.weights().zip(&shares.single) {
                if share > 0.0 {
                    let weight = &input.weight;
                    let tail = if upper {
                        weight.above(offset)
                    } else {
                        weight.below(offset)
                    };
                    given_atom += share * tail;
                    let smaller = tail.min(1.0 - tail);
                    if smaller > 0.0 {
                        let relative =
                            weight
                                .tail_rounding(offset, cut.x.abs() + shift.abs(), || smaller.ln());
                        rounding += atom.mass * share * smaller * relative;
                    }
                }
            }
            atom.mass * given_atom
        };
        let value: f64 = atoms.points.iter().map(term).sum();
        let error =
            shares.total() * atoms.error + WEIGHT_TAIL_ERROR * value.min(1.0 - value) + rounding;
        TailPart { value, error }
    }

    /// `ln p + ln Σ_d P(D = d) P(θ + d − J in the tail)`, for a lone continuous weight `J` with no
    /// atom in the tail.
    fn in_logarithms(self, work: &mut Workspace) -> Option<Probability> {
        let Self { sum, cut, upper } = self;
        let ([(input, _)], 1) = (&sum.continuous[..], sum.terms()) else {
            return None;
        };
        let atoms = sum.atoms(work);
        let mut ln_terms = Vec::with_capacity(atoms.points.len());
        for atom in &atoms.points {
            let shift = sum.threshold + atom.at;
            if input.probability < 1.0 && self.contains(shift) {
                return None;
            }
            let ln_tail = input.weight.ln_tail(sum.offset(cut.x, shift), upper)?;
            ln_terms.push(atom.mass.ln() + ln_tail);
        }
        let ln = input.probability.ln() + ln_sum(ln_terms.into_iter());
        if !ln.is_finite() {
            return None;
        }
        let magnitude = cut.x.abs() + sum.threshold.abs();
        let rounding = input
            .weight
            .tail_rounding(cut.x - sum.discrete_mean, magnitude, || ln);
        let ln_error = LN_TAIL_ERROR + LN_TAIL_ROUNDING * ln.abs() + rounding;
        Some(Probability::from_ln(ln, (ln + ln_error).min(0.0)).widened(atoms.error))
    }

    /// The tail from a tilted series, or from the CDF with its bands if that is more accurate.
    fn with_series(self, work: &mut Workspace, allowance: Allowance) -> Result<Probability> {
        let Self { sum, cut, upper } = self;
        let by_integral = heavy::below(work, sum, cut.x).map(|(below, error)| {
            Probability::about(if upper { 1.0 - below } else { below }, error)
        });
        if let Some(found) = by_integral
            && found.error() <= allowance.in_units(1.0, found.value())
        {
            return Ok(found);
        }
        let (tilt, ln_bound) = saddle(work, sum, cut.x);
        // Without a useful tilt, no series has more than an absolute accuracy either.
        if let Some(found) = by_integral
            && found.error() <= ACCEPTED_EXCESS * allowance.absolute
            && ln_bound > LN_WEAK_TILT
        {
            return Ok(found);
        }
        if ln_bound < allowance.ln_min_bound() {
            return Ok(Probability::scaled(0.0, 1.0, ln_bound));
        }
        let found = self.under_tilt(work, tilt, ln_bound, allowance);
        if found.error() > ACCEPTED_EXCESS * allowance.absolute {
            let cdf = CriticalCdf::new(work, sum.clone(), allowance.absolute, (cut.x, cut.x))?;
            if cdf.error < found.error() {
                let below = cdf.below(cut.x, cut.edge);
                let value = if upper { 1.0 - below } else { below };
                return Ok(Probability::about(value, cdf.error));
            }
        }
        Ok(found)
    }

    /// The closed forms plus the remainder's series, computed in units of Chernoff's bound.
    fn under_tilt(
        self,
        work: &mut Workspace,
        tilt: Tilt,
        ln_bound: f64,
        allowance: Allowance,
    ) -> Probability {
        let Self { sum, cut, upper } = self;
        let unit = ln_bound.exp();
        let shares = sum.shares(work, tilt);
        let closed_share = shares.total();
        let closed = if closed_share < MIN_CLOSED_SHARE || ln_bound < LN_MIN_CLOSED_UNIT {
            TailPart {
                value: 0.0,
                error: closed_share,
            }
        } else {
            let TailPart { value, error } = self.atoms_and_singles(work);
            TailPart {
                value: value / unit,
                error: error / unit,
            }
        };
        let (low, high) = series::window(work, sum, tilt);
        let window = (low.min(cut.x), high.max(cut.x));
        let bound_alone = Probability::scaled(0.0, 1.0, ln_bound).widened(sum.neglected());
        if !(window.1 - window.0).is_finite() {
            return bound_alone;
        }

        // A guess at the value sets the tolerance. If it was too high, the value found does.
        let mut value = FIRST_GUESS;
        let mut error = f64::INFINITY;
        for _ in 0..MAX_ATTEMPTS {
            let tolerance = allowance.in_units(unit, value);
            let series = Series::plan(work, sum, tilt, window, tolerance, false);
            let weights = weights(&series, sum.threshold, cut.x, upper);
            let spectrum = series.spectrum(work, sum, &shares, 0.0);
            value = closed.value + spectrum.real_product(&weights);
            // The rounding of `ln_bound` is a relative error of the unit.
            let rounding = series.rounding(sum) * (1.0 + ln_bound.abs() * value.abs());
            error = closed.error + series.error + rounding;

            let is_accurate = series.error <= ACCEPTED_EXCESS * allowance.in_units(unit, value);
            let is_longest = series.error > tolerance;
            if is_accurate || is_longest {
                break;
            }
        }
        // Rounding can leave a series no digit, or not even a number.
        if value.is_finite() && error < 1.0 {
            Probability::scaled(value, error, ln_bound).widened(sum.neglected())
        } else {
            bound_alone
        }
    }
}

/// The saddle point: the tilt that minimizes `K(rate) − rate × x`, and that minimum. It is the
/// logarithm of Chernoff's bound on the tail beyond `x`. In the bulk, it is no tilt and 0.
pub fn saddle(work: &mut Workspace, sum: &CriticalStimulus, x: f64) -> (Tilt, f64) {
    let distance = x - sum.mean;
    if distance * distance < sum.variance {
        return (Tilt::NONE, 0.0);
    }
    // Coarse tilts are reused more, but a far tail needs a fine one.
    let is_far = distance * distance > FAR_SDS * FAR_SDS * sum.variance;
    let stride = if is_far { 1 } else { 2 };
    let mut normal_saddle = Tilt::near(distance / sum.variance).rounded_down(stride);
    // An exponential tail allows only rates up to some limit, however far away x is.
    let mut is_too_strong = |tilt: Tilt| {
        tilt.rate().abs() * sum.variance.sqrt() > 1.0 && sum.cumulant(work, tilt, x).is_infinite()
    };
    while is_far && is_too_strong(normal_saddle.stronger(-LEAP)) {
        normal_saddle = normal_saddle.stronger(-LEAP);
    }
    let ln_bound_at = |steps: i32| {
        let tilt = normal_saddle.stronger(steps * stride);
        // The window needs a stronger tilt with a finite cumulant, which a heavy tail may lack.
        let has_room = sum.cumulant(work, tilt.stronger(2), x).is_finite();
        if has_room {
            sum.cumulant(work, tilt, x)
        } else {
            f64::INFINITY
        }
    };
    let (steps, ln_bound) = minimize(ln_bound_at, TILTS_PER_OCTAVE / 4, MIN_SADDLE_GAIN);
    if ln_bound < LN_BULK {
        (normal_saddle.stronger(steps * stride), ln_bound)
    } else {
        (Tilt::NONE, 0.0)
    }
}

/// The weights `w_k` for which `Re Σ_k φ_k w_k` is the remainder's tail in units of Chernoff's
/// bound, where `φ` is the tilted spectrum with its threshold put at 0:
///
/// ```text
/// w_k = (2 / period) ∫ exp(−rate (c − x) − i t_k (c − θ)) dc
/// ```
///
/// The integral is over the `c` between `x` and the end of the window, and `w_0` is halved.
pub fn weights(series: &Series, threshold: f64, x: f64, upper: bool) -> Spectrum {
    let (low, high) = series.window;
    let period = series.period;
    let rate = series.tilt.rate();
    let fundamental = TAU / period;
    // End halfway between the window and its next periodic copy, away from the edges of both.
    let margin = (period - (high - low)) / 2.0;
    let end = if upper { high + margin } else { low - margin };
    let length = end - x;
    let start = (x - threshold) % period;
    let at_start = Phasors::new(-fundamental * start);
    let at_end = Phasors::new(-fundamental * (start + length));
    let decay = (-rate * length).exp();
    let scale = length.signum() / period;

    // w_k = 2 × scale × (at_start − decay × at_end) / (rate + it)
    let mut weights = Spectrum::constant(0.0, series.len);
    vectorized! {
        let batches = weights.re.chunks_mut(BATCH).zip(weights.im.chunks_mut(BATCH));
        for (batch, (re, im)) in batches.enumerate() {
            let at_start = at_start.batch(batch * BATCH);
            let at_end = at_end.batch(batch * BATCH);
            for n in 0..re.len().min(im.len()).min(BATCH) {
                let t = fundamental * f64::from((batch * BATCH + n) as i32);
                let a = at_start.re[n] - decay * at_end.re[n];
                let b = at_start.im[n] - decay * at_end.im[n];
                let size = 2.0 * scale / (rate * rate + t * t);
                re[n] = (a * rate + b * t) * size;
                im[n] = (b * rate - a * t) * size;
            }
        }
    }
    let integral_of_decay = if rate == 0.0 {
        length
    } else {
        -(-rate * length).exp_m1() / rate
    };
    weights.re[0] = scale * integral_of_decay;
    weights.im[0] = 0.0;
    weights
}
