//! The Fourier series of a sum's remainder: its period, how many terms it needs, and their values.

use std::f64::consts::TAU;

use super::spectrum::{Spectrum, period_for};
use super::sum::{Shares, Sum};
use super::workspace::{TILTS_PER_OCTAVE, Tilt, Workspace, rung_frequency};

/// The longest series. What it cannot resolve is left to [`super::detail`].
pub(super) const MAX_TERMS: usize = 1 << 14;
/// Minus the logarithm of the mass that may lie outside the window on each side.
const WINDOW_DEPTH: f64 = 36.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Series {
    pub tilt: Tilt,
    /// Whether the terms with one continuous weight belong to the remainder too.
    pub has_singles: bool,
    /// Where the tilted law lies.
    pub window: (f64, f64),
    pub period: f64,
    pub len: usize,
    /// An estimate of what the omitted terms add to the distribution function anywhere.
    pub error: f64,
}

impl Series {
    /// The shortest series whose error is within `tolerance`, or else the longest.
    pub fn plan(
        work: &mut Workspace,
        sum: &Sum,
        tilt: Tilt,
        window: (f64, f64),
        tolerance: f64,
        has_singles: bool,
    ) -> Self {
        let period = period_for(window.1 - window.0);
        let rung_of = |terms: usize| (2.0 * (TAU * terms as f64 / period).log2()).floor() as i32;
        let mut error_at = |rung| unresolved(work, sum, tilt, rung, has_singles);
        // Bisection on the ladder, along which the error only falls.
        let mut low = rung_of(8);
        let mut high = rung_of(MAX_TERMS - 8);
        let mut error = None;
        while high - low > 1 {
            let middle = low.midpoint(high);
            match error_at(middle) {
                found if found <= tolerance => (high, error) = (middle, Some(found)),
                _ => low = middle,
            }
        }
        let len = ((rung_frequency(high) * period / TAU) as usize + 1).next_multiple_of(8);
        Self {
            tilt,
            has_singles,
            window,
            period,
            len,
            error: error.unwrap_or_else(|| error_at(high)),
        }
    }

    /// The remainder's tilted characteristic function, with the threshold put at `threshold`.
    pub fn spectrum(
        &self,
        work: &mut Workspace,
        sum: &Sum,
        shares: &Shares,
        threshold: f64,
    ) -> Spectrum {
        let Self {
            tilt, period, len, ..
        } = *self;
        let mut spectrum = Spectrum::constant(1.0, len);
        for (input, count) in &sum.continuous {
            let tilted = work.tilted(input, tilt);
            spectrum.multiply(
                tilted.absent,
                tilted.present,
                work.spectrum(input, tilt, period, len),
                *count,
            );
        }
        if shares.none > 0.0 {
            spectrum.re.iter_mut().for_each(|re| *re -= shares.none);
        }
        for ((input, _), &share) in sum.continuous.iter().zip(&shares.single) {
            if !self.has_singles && share > 1e-30 {
                spectrum.add(-share, work.spectrum(input, tilt, period, len));
            }
        }
        for &(id, count) in &sum.discrete {
            spectrum.multiply(
                0.0,
                1.0,
                work.discrete_spectrum(id, tilt, period, len),
                count,
            );
        }
        if threshold != 0.0 {
            spectrum.multiply(0.0, 1.0, work.shift_spectrum(threshold, period, len), 1);
        }
        spectrum
    }

    /// What rounding adds to the error: through high powers, and through places far from zero.
    pub fn rounding(&self, sum: &Sum) -> f64 {
        let terms = sum.terms() + sum.discrete.iter().map(|(_, count)| count).sum::<u32>();
        f64::EPSILON
            * (f64::from(terms + 4) + 4.0 * sum.mean.abs().max(sum.threshold.abs()) / self.period)
    }
}

/// The error of cutting the series off at a rung: half of a bound on the spectrum from there on.
///
/// Detail too fine for the series moves the distribution function by at most half its mass. The bound
/// is built from the moduli of single weights, so a spectrum that dies down and revives cannot fool it.
pub(super) fn unresolved(
    work: &mut Workspace,
    sum: &Sum,
    tilt: Tilt,
    rung: i32,
    has_singles: bool,
) -> f64 {
    let mut none = 1.0;
    let mut single = 0.0;
    let mut several = 0.0;
    for (input, count) in &sum.continuous {
        let tilted = work.tilted(input, tilt);
        let q = tilted.absent;
        let c = tilted.present * work.envelope(input, tilt, rung);
        let (own_none, own_single, own_several) = match *count as i32 {
            1 => (q, c, 0.0),
            n => {
                let own_none = q.powi(n);
                let own_single = f64::from(n) * q.powi(n - 1) * c;
                // The second form is a bound that does not cancel when c is tiny.
                let pairs = f64::from(n) * f64::from(n - 1) / 2.0 * c * c * (q + c).powi(n - 2);
                let rest =
                    (q + c).powi(n) * (1.0 + f64::from(n) * f64::EPSILON) - own_none - own_single;
                (own_none, own_single, rest.max(0.0).min(pairs))
            }
        };
        several = several * (own_none + own_single + own_several)
            + single * (own_single + own_several)
            + none * own_several;
        single = single * own_none + none * own_single;
        none *= own_none;
    }
    (several + if has_singles { single } else { 0.0 }) / 2.0
}

/// An interval that holds all of the tilted sum but for rounding.
pub(super) fn window(work: &mut Workspace, sum: &Sum, tilt: Tilt) -> (f64, f64) {
    let (mut low, mut high) = sum.support.hull();
    if tilt == Tilt::NONE {
        let mut near = sum.threshold;
        let mut far = sum.threshold;
        for &(id, count) in &sum.discrete {
            let (first, last) = work.atoms(id, 1).span();
            near = near + f64::from(count) * first;
            far = far + f64::from(count) * last;
        }
        for (input, count) in &sum.continuous {
            let (first, last) = input.shape.reach;
            let (first, last) = if input.probability < 1.0 {
                (first.min(0.0), last.max(0.0))
            } else {
                (first, last)
            };
            near = near + f64::from(*count) * first;
            far = far + f64::from(*count) * last;
        }
        low = low.max(near);
        high = high.min(far);
        // No bound from the cumulants comes closer than a normal law's eight standard deviations by much.
        if high - low <= 16.0 * sum.variance.sqrt() {
            return (low, high);
        }
    }
    (
        low.max(chernoff_end(work, sum, tilt, -1.0)),
        high.min(chernoff_end(work, sum, tilt, 1.0)),
    )
}

/// The place in `direction` beyond which Chernoff's bound leaves the tilted sum no mass to speak of.
fn chernoff_end(work: &mut Workspace, sum: &Sum, tilt: Tilt, direction: f64) -> f64 {
    let rate = tilt.rate();
    let base = sum.cumulant(work, tilt, sum.mean);
    let guess = (2.0 * WINDOW_DEPTH / sum.variance)
        .sqrt()
        .max(rate.abs() / 16.0);
    let distance = |halvings: i32| {
        let other = Tilt::near(rate + direction * guess * (f64::from(halvings) / 2.0).exp2());
        // Without a tilt of our own, a coarser ladder serves, and is reused more.
        let other = if tilt == Tilt::NONE {
            other.stronger(-other.step.rem_euclid(TILTS_PER_OCTAVE / 2))
        } else {
            other
        };
        let gain = direction * (other.rate() - rate);
        if gain > 0.0 {
            (sum.cumulant(work, other, sum.mean) - base + WINDOW_DEPTH) / gain
        } else {
            f64::INFINITY
        }
    };
    sum.mean + direction * descend(distance, 1, 0.01 * sum.variance.sqrt()).1
}

/// The lowest point of a valley over the integers, searched from 0 in steps of `stride` and then finer
/// ones, until a step gains less than `enough`. The function may be infinite from some point upward.
pub(super) fn descend(
    mut height: impl FnMut(i32) -> f64,
    mut stride: i32,
    enough: f64,
) -> (i32, f64) {
    const MAX_STEPS: usize = 200;
    let mut place = 0;
    let mut lowest = height(0);
    while stride > 0 {
        for direction in [-1, 1] {
            let start = place;
            for _ in 0..MAX_STEPS {
                let next = height(place + direction * stride);
                let is_lost = lowest == f64::INFINITY && direction < 0;
                if next >= lowest - enough && !is_lost {
                    break;
                }
                place = place + direction * stride;
                lowest = next;
            }
            if place != start {
                break;
            }
        }
        stride /= 2;
    }
    (place, lowest)
}
