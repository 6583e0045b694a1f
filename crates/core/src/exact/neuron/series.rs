//! The Fourier series of a critical stimulus's remainder: its period, its length and its terms.

use std::f64::consts::TAU;
use std::ops::Range;

use super::critical::{CriticalStimulus, Shares};
use super::workspace::{TILTS_PER_OCTAVE, Tilt, Workspace};
use crate::exact::fourier::{Spectrum, frequency_at, half_octave_below, period_for};
use crate::exact::weight::{Algebra, Interval, Part, reach};
use crate::network::ConnectionId;

/// The longest series. What it cannot resolve is left to [`super::bands`].
pub const MAX_TERMS: usize = 1 << 14;
/// Lengths are multiples of the lanes of a vector.
const LANES: usize = 8;
/// A mass of `exp(−WINDOW_DEPTH)`, about one rounding, may lie outside the window on each side.
const WINDOW_DEPTH: f64 = 36.0;
/// Chernoff's bound gives a normal law a window of 17 standard deviations. One of this width or
/// less is not worth trying to narrow.
const NARROW_WINDOW_SDS: f64 = 16.0;
/// The search for an end of the window stops at gains below this many standard deviations.
const WINDOW_PRECISION_SDS: f64 = 0.01;
/// The error of an end from Chernoff's bound, relative to the mean. It is a difference quotient of
/// cumulants, whose rates can be as close as one step.
const CHERNOFF_ROUNDING: f64 = 4.0 * TILTS_PER_OCTAVE as f64 * f64::EPSILON;
/// A single with a smaller share is far below rounding, and is not subtracted from a spectrum.
const MIN_SINGLE_SHARE: f64 = 1e-30;
/// The roundings allowed for summing a series, in addition to one for each factor of its terms.
const SUM_ROUNDINGS: u32 = 4;
/// The roundings allowed for a position. Each shifts the law by `ε × position / period` periods.
const PHASE_ROUNDINGS: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub struct Series {
    pub tilt: Tilt,
    /// Whether the singles belong to the remainder too.
    pub has_singles: bool,
    /// Where the tilted law lies.
    pub window: Interval,
    pub period: f64,
    pub len: usize,
    /// An estimate of what the omitted terms add to the CDF anywhere.
    pub error: f64,
}

impl Series {
    /// The shortest series whose error is within `tolerance`, or else the longest.
    pub fn plan(
        work: &mut Workspace,
        sum: &CriticalStimulus,
        tilt: Tilt,
        window: Interval,
        tolerance: f64,
        has_singles: bool,
    ) -> Self {
        // Far from zero, rounding can shrink a window to a point.
        let period = period_for((window.1 - window.0).max(f64::EPSILON * reach(window)));
        let half_octave_of = |terms: usize| half_octave_below(TAU * terms as f64 / period);
        let mut error_at = |half_octave| unresolved(work, sum, tilt, half_octave, has_singles);

        // The error only falls with the frequency, so bisect.
        let mut low = half_octave_of(LANES);
        let mut high = half_octave_of(MAX_TERMS - LANES);
        let mut error_at_high = None;
        while high - low > 1 {
            let middle = low.midpoint(high);
            let error = error_at(middle);
            if error <= tolerance {
                high = middle;
                error_at_high = Some(error);
            } else {
                low = middle;
            }
        }
        let terms = (frequency_at(high) * period / TAU) as usize + 1;
        Self {
            tilt,
            has_singles,
            window,
            period,
            len: terms.next_multiple_of(LANES),
            error: error_at_high.unwrap_or_else(|| error_at(high)),
        }
    }

    /// The remainder's tilted characteristic function, with the threshold put at `threshold`:
    ///
    /// ```text
    /// (Π_j (q_j + p_j φ_j)^n_j − none − Σ_j single_j φ_j) × Π_discrete φ_k^n_k × exp(it × threshold)
    /// ```
    ///
    /// A pool is one more factor. The sum over singles is left out if they belong to the remainder.
    pub fn spectrum(
        &self,
        work: &mut Workspace,
        sum: &CriticalStimulus,
        shares: &Shares,
        threshold: f64,
    ) -> Spectrum {
        let Self {
            tilt, period, len, ..
        } = *self;
        let mut spectrum = Spectrum::constant(1.0, len);
        for (input, count) in &sum.continuous {
            let tilted = work.tilted(input, tilt);
            let weight = work.spectrum(input, tilt, period, len);
            spectrum.multiply_by_power(tilted.absent, tilted.present, weight, *count);
        }
        for pool in sum.pools(false) {
            spectrum.multiply(&pool.spectrum(work, tilt, period, len));
        }
        if shares.none > 0.0 {
            for re in &mut spectrum.re {
                *re -= shares.none;
            }
        }
        for (input, &share) in sum.weights().zip(&shares.single) {
            if !self.has_singles && share > MIN_SINGLE_SHARE {
                spectrum.add(-share, work.spectrum(input, tilt, period, len));
            }
        }
        for &(id, count) in &sum.discrete {
            let connection = work.discrete_spectrum(id, tilt, period, len);
            spectrum.multiply_by_power(0.0, 1.0, connection, count);
        }
        for pool in sum.pools(true) {
            spectrum.multiply(&pool.spectrum(work, tilt, period, len));
        }
        if threshold != 0.0 {
            spectrum.multiply(work.shift_spectrum(threshold, period, len));
        }
        spectrum
    }

    /// What rounding adds to the error: through many factors, and through positions far from zero.
    pub fn rounding(&self, sum: &CriticalStimulus) -> f64 {
        let factors = sum.terms() + sum.discrete_terms();
        let position = sum.mean.abs().max(sum.threshold.abs());
        let from_phases = PHASE_ROUNDINGS * position / self.period;
        f64::EPSILON * (f64::from(factors + SUM_ROUNDINGS) + from_phases)
    }
}

/// Bounds on the modulus of a spectrum, split by the number of continuous weights present.
#[derive(Clone, Copy)]
struct ModulusBounds {
    none: f64,
    single: f64,
    several: f64,
}

impl ModulusBounds {
    /// Those of the constant 0.
    const ONE: Self = Self {
        none: 1.0,
        single: 0.0,
        several: 0.0,
    };

    /// The binomial expansion of `(q + c)^n`: `q^n`, `n q^(n − 1) c`, and the rest.
    #[inline]
    fn of_power(q: f64, c: f64, n: i32) -> Self {
        if n == 1 {
            return Self {
                none: q,
                single: c,
                several: 0.0,
            };
        }
        let none = q.powi(n);
        let single = f64::from(n) * q.powi(n - 1) * c;
        // The difference allows a rounding for each factor. It cancels when c is tiny, where the
        // union bound over pairs is tight.
        let whole = (q + c).powi(n) * (1.0 + f64::from(n) * f64::EPSILON);
        let difference = whole - none - single;
        let pairs = f64::from(n) * f64::from(n - 1) / 2.0 * c * c * (q + c).powi(n - 2);
        Self {
            none,
            single,
            several: difference.max(0.0).min(pairs),
        }
    }

    /// The bounds for the sum of two independent terms.
    #[inline]
    fn times(self, other: Self) -> Self {
        Self {
            none: self.none * other.none,
            single: self.single * other.none + self.none * other.single,
            several: self.several * (other.none + other.single + other.several)
                + self.single * (other.single + other.several)
                + self.none * other.several,
        }
    }
}

/// The bounds of a pool, from the envelope of each kind. The absent kind has none.
struct AsBounds(Vec<Option<f64>>);

impl Algebra for AsBounds {
    type Law = ModulusBounds;

    fn zero(&mut self) -> ModulusBounds {
        ModulusBounds::ONE
    }

    fn copies(&mut self, kind: usize, counts: Range<u32>) -> Vec<ModulusBounds> {
        let copies = |count: u32| match self.0[kind] {
            Some(envelope) if count > 0 => ModulusBounds::of_power(0.0, envelope, count as i32),
            _ => ModulusBounds::ONE,
        };
        counts.map(copies).collect()
    }

    fn mixture<'a>(
        &mut self,
        parts: impl Iterator<Item = Part<'a, ModulusBounds>>,
    ) -> ModulusBounds {
        let mut mixture = ModulusBounds {
            none: 0.0,
            ..ModulusBounds::ONE
        };
        for Part {
            mass,
            terms: [a, b],
        } in parts
        {
            let part = a.times(*b);
            mixture.none += mass * part.none;
            mixture.single += mass * part.single;
            mixture.several += mass * part.several;
        }
        mixture
    }
}

/// The truncation error of a series that ends at a half-octave: half of a bound on the remainder's
/// spectrum from there on.
///
/// Detail too fine for the series moves the CDF by at most half its mass. The bound is built from
/// the envelopes of single weights, so it also holds for a spectrum that dies down and revives.
pub fn unresolved(
    work: &mut Workspace,
    sum: &CriticalStimulus,
    tilt: Tilt,
    half_octave: i32,
    has_singles: bool,
) -> f64 {
    let mut bounds = ModulusBounds::ONE;
    for (input, count) in &sum.continuous {
        let tilted = work.tilted(input, tilt);
        let present = tilted.present * work.envelope(input, tilt, half_octave);
        bounds = bounds.times(ModulusBounds::of_power(
            tilted.absent,
            present,
            *count as i32,
        ));
    }
    for input in sum.pools(false) {
        let Some(selection) = work.selection(&input.pool, tilt) else {
            return f64::INFINITY;
        };
        let envelope = |&(id, _): &(ConnectionId, u32)| {
            let input = work.input(id)?;
            Some(work.envelope(&input, tilt, half_octave))
        };
        let envelopes = input.pool.kinds.iter().map(envelope).collect();
        bounds = bounds.times(selection.sum(&mut AsBounds(envelopes)));
    }
    let singles = if has_singles { bounds.single } else { 0.0 };
    (bounds.several + singles) / 2.0
}

/// An interval that holds all of the tilted law but for rounding.
pub fn window(work: &mut Workspace, sum: &CriticalStimulus, tilt: Tilt) -> Interval {
    let (mut low, mut high) = sum.support.hull();
    if tilt == Tilt::NONE {
        let (first, last) = effective_support(work, sum);
        low = low.max(first);
        high = high.min(last);
        if high - low <= NARROW_WINDOW_SDS * sum.variance.sqrt() {
            return (low, high);
        }
    }
    low = low.max(chernoff_end(work, sum, tilt, -1.0));
    high = high.min(chernoff_end(work, sum, tilt, 1.0));
    (low, high)
}

/// The threshold plus the effective supports of all terms.
fn effective_support(work: &mut Workspace, sum: &CriticalStimulus) -> Interval {
    let mut low = sum.threshold;
    let mut high = sum.threshold;
    for &(id, count) in &sum.discrete {
        let (first, last) = work.atoms(id, 1).span();
        low += f64::from(count) * first;
        high += f64::from(count) * last;
    }
    for (input, count) in &sum.continuous {
        let (mut first, mut last) = input.weight.effective_support;
        if input.probability < 1.0 {
            first = first.min(0.0);
            last = last.max(0.0);
        }
        low += f64::from(*count) * first;
        high += f64::from(*count) * last;
    }
    for pool in &sum.pools {
        let (first, last) = pool.extremes(|id| match work.input(id) {
            Some(input) => input.weight.effective_support,
            None => work.atoms(id, 1).span(),
        });
        low += first;
        high += last;
    }
    (low, high)
}

/// The end of the window in `direction`, which is ±1. By Chernoff's bound, its distance from the
/// mean is `min_s (K(s) − K(rate) + WINDOW_DEPTH) / |s − rate|`, over the rates `s` on that side
/// and with `K` taken about the mean.
fn chernoff_end(work: &mut Workspace, sum: &CriticalStimulus, tilt: Tilt, direction: f64) -> f64 {
    let rate = tilt.rate();
    let own_cumulant = sum.cumulant(work, tilt, sum.mean);
    // Start from the best |s − rate| for a normal law, but at least a step away from the tilt.
    let normal_gap = (2.0 * WINDOW_DEPTH / sum.variance).sqrt();
    let first_gap = normal_gap.max(rate.abs() / f64::from(TILTS_PER_OCTAVE));
    let distance = |half_octaves: i32| {
        let scale = (f64::from(half_octaves) / 2.0).exp2();
        let mut other = Tilt::near(rate + direction * first_gap * scale);
        if tilt == Tilt::NONE {
            // Coarser rates serve here, and are reused more.
            other = other.rounded_down(TILTS_PER_OCTAVE / 2);
        }
        let gap = direction * (other.rate() - rate);
        if gap > 0.0 {
            (sum.cumulant(work, other, sum.mean) - own_cumulant + WINDOW_DEPTH) / gap
        } else {
            f64::INFINITY
        }
    };
    let (_, least_distance) = minimize(distance, 1, WINDOW_PRECISION_SDS * sum.variance.sqrt());
    let rounding = CHERNOFF_ROUNDING * (sum.mean.abs() + sum.threshold.abs());
    sum.mean + direction * (least_distance + rounding)
}

/// Pattern search for the minimum of a unimodal function of the integers, which may be infinite
/// from some point upward. It moves from 0 in steps of `stride`, and halves the stride when a step
/// gains less than `min_gain`. Returns the argument and the value.
pub(super) fn minimize(
    mut function: impl FnMut(i32) -> f64,
    mut stride: i32,
    min_gain: f64,
) -> (i32, f64) {
    const MAX_STEPS: usize = 200;
    let mut best = 0;
    let mut lowest = function(0);
    while stride > 0 {
        for direction in [-1, 1] {
            let start = best;
            for _ in 0..MAX_STEPS {
                let next = function(best + direction * stride);
                let seeks_finite_value = lowest == f64::INFINITY && direction < 0;
                if next >= lowest - min_gain && !seeks_finite_value {
                    break;
                }
                best += direction * stride;
                lowest = next;
            }
            if best != start {
                break;
            }
        }
        stride /= 2;
    }
    (best, lowest)
}
