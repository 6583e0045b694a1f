//! Chooses the grid and each neuron's series, and refines them until the error estimate passes.

use std::f64::consts::{FRAC_PI_3, PI, TAU};
use std::ops::Range;

use fearless_simd::{Simd, dispatch};

use super::curves::{Curves, GridNeuron};
use super::grid::{GridSeries, VectorGrid};
use super::products::{GridIntegrals, Products};
use crate::base::error::Result;
use crate::base::number::hull;
use crate::base::simd;
use crate::exact::fourier::{frequency_at, half_octave_below, period_for};
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace, series};
use crate::exact::probability::Probability;
use crate::exact::state::integrals::{GRID_ROUNDING, IntervalStatistics, MEAN_TOLERANCE, Means};
use crate::exact::state::supports::{Supports, end_set_by, range_of_end};
use crate::exact::weight::{Atom, Interval};
use crate::network::{End, Ends, NeuronGroup};

/// The most continuous weights in a sum.
const MAX_WEIGHTS: u32 = 128;
/// The least and the most steps across the widest window.
const MIN_STEPS: f64 = 64.0;
const MAX_STEPS: f64 = 4096.0;
/// The least number of steps in a period.
const MIN_PERIOD_STEPS: f64 = 100.0;
/// The most that the grid may span, in widths of the widest window.
const MAX_SPAN: f64 = 4.0;
/// The widest window must exceed this share of its distance from zero, and of so many slacks, for
/// rounding and ties to be negligible beside a step.
const MIN_RELATIVE_WIDTH: f64 = 1e-6;
const SLACKS_PER_SCALE: f64 = 1e12;
/// Steps and periods are simple multiples of this. With a round unit, the kinks of round weights
/// would all fall alike between the points, and their errors would add up.
const UNIT: f64 = FRAC_PI_3;

const MAX_ATTEMPTS: usize = 4;
/// The error is taken to fall as `step^ORDER`, as it does at the edge of a semicircle law.
const ORDER: f64 = 2.5;
/// A new step aims a little below the tolerance.
const SAFETY: f64 = 0.9;

/// The most that the series of one end may leave out, for the effect on the integrals to be of
/// second order.
const MAX_TRUNCATION: f64 = 1e-3;
/// At first, a series may leave out this many tolerances for each unit of mass in atoms. The error
/// estimate checks the choice, so it affects only speed.
const FIRST_TRUNCATION: f64 = 5.0;
/// The error of `P(lower < upper)` for each unit of the product of both ends' truncation errors. It
/// is a safety factor: the ripples of the two ends can be in step over several wavelengths.
const RIPPLE_CORRELATION: f64 = 10.0;
/// Atoms with less mass get no Euler-Maclaurin correction.
const MIN_JUMP: f64 = 1e-12;
/// The error allowed for those atoms, for the singles that are left out, and for the transforms'
/// rounding.
const ERROR_FLOOR: f64 = 1e-10;

/// One thread's caches and buffers for the trapezoid rule.
#[derive(Default)]
pub(in crate::exact::state) struct TrapezoidWorkspace {
    curves: Curves,
    products: Products,
}

impl TrapezoidWorkspace {
    /// Frees the caches on another thread.
    pub fn discard(self) {
        rayon::spawn(move || drop(self));
    }
}

/// The choices for one attempt.
struct Discretization {
    grid: VectorGrid,
    /// For each end, the vectors in which its product is not 0.
    spans: Ends<Range<usize>>,
    /// What each series should leave out at most.
    series_tolerance: f64,
}

/// `P(lower < upper)` to within `tolerance`, and the means. `None` if the rule does not apply, or
/// does not reach the tolerance.
pub(in crate::exact::state) fn integrate(
    work: &mut Workspace,
    own_work: &mut TrapezoidWorkspace,
    groups: &[NeuronGroup],
    stimulus: usize,
    tolerance: f64,
) -> Result<Option<IntervalStatistics>> {
    let slack = work.network.stimuli()[stimulus].slack;
    let Some(neurons) = grid_neurons(work, groups, stimulus) else {
        return Ok(None);
    };
    let side = |end: End| neurons.iter().filter(move |neuron| neuron.end == end);
    let supports = Supports::new(|end| side(end).map(|neuron| neuron.sum.support), slack);
    let ranges = Ends::from_fn(|end| range_of_end(side(end).map(|neuron| neuron.window), end));
    let (low, high) = hull(ranges.lower.into_iter().chain(ranges.upper)).unwrap_or_default();
    let variances = neurons.iter().map(|neuron| neuron.sum.variance);
    let largest_sd = variances.fold(0.0, f64::max).sqrt();
    let widest = neurons.iter().map(GridNeuron::width).fold(0.0, f64::max);
    let scale = low.abs().max(high.abs()).max(slack * SLACKS_PER_SCALE);
    if widest <= MIN_RELATIVE_WIDTH * scale || high - low > MAX_SPAN * widest {
        return Ok(None);
    }

    // What a series leaves out oscillates, so it counts only against jumps and other such ripples.
    let atom_mass: f64 = neurons.iter().map(|neuron| neuron.shares.none).sum();
    let mut series_tolerance = (FIRST_TRUNCATION * tolerance / atom_mass).min(MAX_TRUNCATION / 4.0);
    let mut step = first_step(&neurons, largest_sd);
    let certain_order = supports.certain_order();
    for _ in 0..MAX_ATTEMPTS {
        work.control.check()?;
        step = step.clamp(widest / (2.0 * MAX_STEPS), widest / MIN_STEPS);
        step = UNIT / period_for(UNIT / step);
        if widest / step > MAX_STEPS {
            break;
        }
        let grid = VectorGrid::covering((low, high), step);
        let discretization = Discretization {
            grid,
            spans: nonzero_spans(grid, ranges),
            series_tolerance,
        };
        let (found, truncation) = dispatch!(simd::level(), simd => sweep(simd, work, own_work, &neurons, &discretization));

        let (start, end) = grid.bounds();
        let rounding = ERROR_FLOOR + GRID_ROUNDING * start.abs().max(end.abs()) / step;
        let ripples_on_ripples = RIPPLE_CORRELATION * truncation.lower * truncation.upper;
        let ripples_on_jumps = (truncation.lower + truncation.upper) * atom_mass.min(1.0);
        let order_error = found.order_error + ripples_on_ripples + rounding;
        let mean_error = step * (found.area_error + ripples_on_jumps + rounding) + slack;
        let error_ratios = [
            // The means too have one budget for both the CDFs and their integration.
            mean_error / (2.0 * MEAN_TOLERANCE * largest_sd),
            if certain_order.is_some() {
                0.0
            } else {
                order_error / tolerance
            },
            truncation.lower.max(truncation.upper) / MAX_TRUNCATION,
        ];
        if error_ratios.iter().all(|&ratio| ratio <= 1.0) {
            let means = Means {
                lower: end - step * found.areas.lower,
                upper: start + step * found.areas.upper,
                error: mean_error,
            };
            let p_ordered =
                certain_order.unwrap_or_else(|| Probability::about(found.order, order_error));
            return Ok(Some(IntervalStatistics {
                p_ordered,
                means: supports.clamp(means),
            }));
        }
        let error_ratio = error_ratios.into_iter().fold(1.0, f64::max);
        step = step * SAFETY * error_ratio.powf(-1.0 / ORDER);
        series_tolerance /= 2.0 * error_ratio;
    }
    Ok(None)
}

/// The neurons on one stimulus, if each is a group of its own with a few continuous weights only.
fn grid_neurons(
    work: &mut Workspace,
    groups: &[NeuronGroup],
    stimulus: usize,
) -> Option<Vec<GridNeuron>> {
    let mut neurons = Vec::with_capacity(groups.len());
    for group in groups.iter().filter(|group| group.stimulus == stimulus) {
        let sum = CriticalStimulus::of(work, group);
        if group.count > 1 || sum.discrete_terms() > 0 || sum.terms() > MAX_WEIGHTS {
            return None;
        }
        let shares = sum.shares(work, Tilt::NONE);
        let window = series::window(work, &sum, Tilt::NONE);
        neurons.push(GridNeuron {
            end: end_set_by(group.active),
            sum,
            shares,
            window,
        });
    }
    Some(neurons)
}

/// `P(lower ≤ x)` is 0 below the range of `lower`, and `P(upper > x)` above that of `upper`.
fn nonzero_spans(grid: VectorGrid, ranges: Ends<Option<Interval>>) -> Ends<Range<usize>> {
    let start = ranges.lower.map_or(0, |range| grid.span(range).start);
    let end = ranges
        .upper
        .map_or(grid.vectors, |range| grid.span(range).end);
    Ends {
        lower: start..grid.vectors,
        upper: 0..end,
    }
}

/// A step that is likely to resolve each sum, and the kinks of the singles. The error estimate
/// checks it, so its constants affect only speed.
fn first_step(neurons: &[GridNeuron], largest_sd: f64) -> f64 {
    const STEPS_PER_SD: f64 = 7.0;
    const KINK_TOLERANCE: f64 = 2e-5;
    let mut smallest_sd = largest_sd;
    let mut squared_kinks = 0.0_f64;
    for neuron in neurons.iter().filter(|neuron| neuron.sum.variance > 0.0) {
        smallest_sd = smallest_sd.min(neuron.sum.variance.sqrt());
        for (input, share) in neuron.sum.weights().zip(&neuron.shares.single) {
            let sharpness = largest_sd / input.weight.width();
            squared_kinks += share * share * sharpness.powi(3);
        }
    }
    let for_sums = smallest_sd / STEPS_PER_SD;
    let for_kinks = largest_sd * (KINK_TOLERANCE / squared_kinks.sqrt()).powf(1.0 / ORDER);
    for_sums.min(for_kinks)
}

/// The integrals on one grid, and for each end the sum of its series' truncation errors.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    work: &mut Workspace,
    own_work: &mut TrapezoidWorkspace,
    neurons: &[GridNeuron],
    discretization: &Discretization,
) -> (GridIntegrals, Ends) {
    let TrapezoidWorkspace { curves, products } = own_work;
    let grid = discretization.grid;
    let slack = neurons[0].sum.slack;
    let jumps = neurons
        .iter()
        .filter(|neuron| neuron.shares.none > MIN_JUMP)
        .map(|neuron| neuron.sum.threshold);
    products.reset(grid, &discretization.spans, jumps, slack);

    let mut truncation = Ends::<f64>::default();
    for neuron in neurons {
        let own_span = grid.span(neuron.window);
        let end_span = &discretization.spans[neuron.end];
        let span = own_span.start.max(end_span.start)..own_span.end.min(end_span.end);
        if span.is_empty() {
            continue;
        }
        let (series, error) = plan_series(work, neuron, grid.step, discretization.series_tolerance);
        let atom = Atom {
            at: grid.position(products.tied(neuron.sum.threshold, slack)),
            mass: neuron.shares.none,
        };
        let own_grid = grid.around(&span);
        let curve = products.add_factor(neuron.end, span, atom, error);
        curves.prepare_pools(work, neuron, series);
        curves.sample(simd, neuron, series, own_grid, curve);
        truncation[neuron.end] += error;
    }
    (products.integrate(simd, grid), truncation)
}

/// A neuron's series and its truncation error. The series ends where it meets `tolerance`, or else
/// near the grid's Nyquist frequency.
#[inline(always)]
fn plan_series(
    work: &mut Workspace,
    neuron: &GridNeuron,
    step: f64,
    tolerance: f64,
) -> (GridSeries, f64) {
    /// The search starts this many half-octaves below the Nyquist frequency.
    const SEARCHED: i32 = 4;
    /// With two kinked weights present, a spectrum falls as about the third power, which is this
    /// many bits in a half-octave.
    const BITS_PER_HALF_OCTAVE: f64 = 1.5;

    let period = UNIT * period_for(neuron.width().max(MIN_PERIOD_STEPS * step) / UNIT);
    let points = (period / step).round() as usize;
    let nyquist = half_octave_below(PI / step);
    let mut half_octave = nyquist - SEARCHED;
    loop {
        let error = series::unresolved(work, &neuron.sum, Tilt::NONE, half_octave, false);
        if error <= tolerance || half_octave == nyquist {
            let terms = frequency_at(half_octave) * period / TAU;
            let vectors = (terms as usize / 8 + 1).min(points / 16);
            return (
                GridSeries {
                    period,
                    points,
                    vectors,
                },
                error,
            );
        }
        let missing = (error / tolerance).log2() / BITS_PER_HALF_OCTAVE;
        let skipped = missing.min(f64::from(SEARCHED)) as i32;
        half_octave = nyquist.min(half_octave + 1 + skipped);
    }
}
