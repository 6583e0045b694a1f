//! The trapezoid rule for the [integrals](super::integrals): the quick route for sums of continuous
//! weights.
//!
//! Each CDF enters without its atom, and without the frequencies that the grid cannot carry. What
//! is left out oscillates about zero, so it changes an integral only where it meets more of its
//! kind, or a jump. Fourth differences show how much that can be. The jumps, which lie on the
//! thresholds, get Euler-Maclaurin corrections. A state for which no affordable grid is fine enough
//! is left to [`super::quadrature`]. Each module imports only those below it:
//!
//! ```text
//! products    the products of the CDFs, and their integrals
//! stencils    interpolation and the Euler-Maclaurin correction at a jump
//! curves      one neuron's CDF on the grid
//! periodic    its periodic part, from its spectrum and a low-pass filter
//! store       cached rows of numbers that many states share
//! grid        evenly spaced points, in vectors of eight
//! ```

mod curves;
mod grid;
mod periodic;
mod products;
mod stencils;
mod store;

use std::f64::consts::{FRAC_PI_3, PI};
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{Simd, dispatch};

use self::curves::{Curves, GridNeuron, with_margins};
use self::grid::{GridSeries, VectorGrid};
use self::products::{GridIntegrals, Products};
use self::store::MAX_TERMS;
use crate::base::error::Result;
use crate::base::math::hull;
use crate::base::simd;
use crate::base::slack::Slack;
use crate::exact::fourier::{half_octave_below, period_for};
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace, series};
use crate::exact::probability::Probability;
use crate::exact::state::integrals::{
    GRID_ROUNDING, IntervalStatistics, MEAN_TOLERANCE, Means, Supports, end_set_by, range_of_end,
};
use crate::exact::weight::{Atom, ContinuousInput, Interval};
use crate::network::{End, Ends, NeuronGroup};

/// The most continuous weights in a sum.
const MAX_WEIGHTS: u32 = 128;
/// The least and the most steps across the widest window.
const MIN_STEPS: f64 = 64.0;
const MAX_STEPS: f64 = 4096.0;
// A period is at most 1.5 times a window with its margins, and has a term for every two steps.
const _: () = assert!(0.8 * MAX_STEPS <= MAX_TERMS as f64);
/// The least number of steps in a period. All that are possible above it are multiples of 16.
const MIN_PERIOD_STEPS: f64 = 80.0;
/// The most that the grid may span, in widths of the widest window.
const MAX_SPAN: f64 = 4.0;
/// The widest window must exceed this share of its distance from zero, and of so many slacks, for
/// rounding and ties to be negligible beside a step.
const MIN_RELATIVE_WIDTH: f64 = 1e-6;
const SLACKS_PER_SCALE: f64 = 1e12;
/// Steps and periods are simple multiples of this. With a round unit, the kinks of round weights
/// would all fall alike between the points, and their errors would add up.
const UNIT: f64 = FRAC_PI_3;

/// A small probability keeps this relative accuracy, down to the second number as its error.
const RELATIVE_TOLERANCE: f64 = 1.5e-3;
const MIN_TOLERANCE: f64 = 4e-8;

const MAX_ATTEMPTS: usize = 6;
/// The error is taken to fall as `step^ORDER`, as it does at the edge of a semicircle law.
const ORDER: f64 = 2.5;
/// The least and the most by which a step is divided. The error falls faster than foreseen once a
/// kink is resolved from a jump beside it.
const MIN_REFINEMENT: f64 = 1.1;
const MAX_REFINEMENT: f64 = 3.0;

/// A weight is narrow if its characteristic function can exceed this beyond the Nyquist frequency,
/// unless it has a single peak and spreads over a step or more.
const NARROW_MODULUS: f64 = 0.5;
/// The most detail that may be hidden in one end, for its effect to be of second order.
const MAX_HIDDEN: f64 = 1e-3;
/// The error of `P(lower < upper)` for each unit of the product of both ends' hidden detail. It
/// is a safety factor: the ripples of the two ends can be in step over several wavelengths.
const RIPPLE_CORRELATION: f64 = 10.0;
/// Atoms with less mass get no Euler-Maclaurin correction.
const MIN_JUMP: f64 = 1e-12;
/// The error allowed for those atoms, and for the transforms' rounding.
const ERROR_FLOOR: f64 = 1e-10;

/// One thread's caches and buffers for the trapezoid rule.
#[derive(Default)]
pub(super) struct TrapezoidWorkspace {
    curves: Curves,
    products: Products,
}

impl TrapezoidWorkspace {
    /// Frees the caches on another thread.
    pub fn discard(self) {
        rayon::spawn(move || drop(self));
    }
}

/// `P(lower < upper)` to within `tolerance`, and the means. `None` if the rule does not apply, or
/// does not reach the tolerance.
pub(super) fn integrate(
    work: &mut Workspace,
    own_work: &mut TrapezoidWorkspace,
    groups: &[NeuronGroup],
    stimulus: usize,
    tolerance: f64,
) -> Result<Option<IntervalStatistics>> {
    let Some(neurons) = grid_neurons(work, groups, stimulus) else {
        return Ok(None);
    };
    let slack = widest_slack(&neurons);
    let side = |end: End| neurons.iter().filter(move |neuron| neuron.end == end);
    let supports = Supports::new(
        |end| side(end).map(|neuron| neuron.sum.support),
        Slack::constant(slack),
    );
    let ranges = Ends::from_fn(|end| range_of_end(side(end).map(|neuron| neuron.window), end));
    let (low, high) = hull(ranges.lower.into_iter().chain(ranges.upper)).unwrap_or_default();
    let variances = neurons.iter().map(|neuron| neuron.sum.variance);
    let largest_sd = variances.fold(0.0, f64::max).sqrt();
    let widest = neurons.iter().map(GridNeuron::width).fold(0.0, f64::max);
    let scale = low.abs().max(high.abs()).max(slack * SLACKS_PER_SCALE);
    let span = high - low;
    let is_unresolved = span > 0.0 && span < widest / MAX_STEPS;
    if widest <= MIN_RELATIVE_WIDTH * scale || span > MAX_SPAN * widest || is_unresolved {
        return Ok(None);
    }

    let atom_mass: f64 = neurons.iter().map(|neuron| neuron.atom).sum();
    let certain_order = supports.certain_order();
    // Jumps matter far more to the order than to the means.
    let jump_mass = if certain_order.is_some() {
        0.0
    } else {
        atom_mass
    };
    let mut step = first_step(&neurons, largest_sd, jump_mass);
    for _ in 0..MAX_ATTEMPTS {
        work.control.check()?;
        step = step.clamp(widest / (2.0 * MAX_STEPS), widest / MIN_STEPS);
        step = UNIT / period_for(UNIT / step);
        if widest / step > MAX_STEPS {
            break;
        }
        let grid = VectorGrid::covering(with_margins((low, high), step), step);
        let spans = nonzero_spans(grid, ranges);
        let (found, hidden) =
            dispatch!(simd::level(), simd => sweep(simd, work, own_work, &neurons, grid, &spans));

        let (start, end) = grid.bounds();
        let rounding = ERROR_FLOOR + GRID_ROUNDING * start.abs().max(end.abs()) / step;
        // Hidden detail oscillates too, so it counts only against jumps and more of its kind.
        let hidden_pairs = RIPPLE_CORRELATION * hidden.lower * hidden.upper;
        let hidden_at_jumps = (hidden.lower + hidden.upper) * atom_mass.min(1.0);
        let order_error = found.order_error + hidden_pairs + rounding;
        let area_error = found.area_errors.lower.max(found.area_errors.upper);
        let mean_error = step * (area_error + hidden_at_jumps + rounding) + slack;
        let allowed = tolerance.min((RELATIVE_TOLERANCE * found.order).max(MIN_TOLERANCE));
        let error_ratios = [
            // The means too have one budget for both the CDFs and their integration.
            mean_error / (2.0 * MEAN_TOLERANCE * largest_sd),
            if certain_order.is_some() {
                0.0
            } else {
                order_error / allowed
            },
            hidden.lower.max(hidden.upper) / MAX_HIDDEN,
        ];
        if error_ratios.iter().all(|&ratio| ratio <= 1.0) {
            let means = Means {
                lower: end - step * found.areas.lower,
                upper: start + step * found.areas.upper,
                errors: Ends::from_fn(|_| mean_error),
            };
            let p_ordered =
                certain_order.unwrap_or_else(|| Probability::about(found.order, order_error));
            return Ok(Some(IntervalStatistics {
                p_ordered,
                means: supports.clamp(means),
            }));
        }
        let error_ratio = error_ratios.into_iter().fold(1.0, f64::max);
        step /= error_ratio
            .powf(1.0 / ORDER)
            .clamp(MIN_REFINEMENT, MAX_REFINEMENT);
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
        let atom = sum.atom_mass(work);
        let window = series::window(work, &sum, Tilt::NONE);
        neurons.push(GridNeuron {
            end: end_set_by(group.active),
            sum,
            atom,
            window,
        });
    }
    Some(neurons)
}

/// `P(lower ≤ x)` is 0 below the range of `lower`, and `P(upper > x)` above that of `upper`.
fn nonzero_spans(grid: VectorGrid, ranges: Ends<Option<Interval>>) -> Ends<Range<usize>> {
    let span = |range| grid.span(with_margins(range, grid.step));
    let start = ranges.lower.map_or(0, |range| span(range).start);
    let end = ranges.upper.map_or(grid.vectors, |range| span(range).end);
    Ends {
        lower: start..grid.vectors,
        upper: 0..end,
    }
}

/// A step that is likely to resolve each sum, and the kinks beside jumps of this mass. The error
/// estimate checks that, so those constants affect only speed.
///
/// The step also resolves the patterns of tables. A finer pattern could repeat so evenly that it
/// leaves no roughness on the grid.
fn first_step(neurons: &[GridNeuron], largest_sd: f64, jump_mass: f64) -> f64 {
    const STEPS_PER_SD: f64 = 4.0;
    /// The steps in the largest standard deviation for a mass of 1. They go as its fourth root.
    const STEPS_FOR_JUMPS: f64 = 48.0;
    const STEPS_PER_PATTERN: f64 = 2.5;
    let mut step = largest_sd / (STEPS_FOR_JUMPS * jump_mass.sqrt().sqrt());
    for GridNeuron { sum, .. } in neurons.iter().filter(|neuron| neuron.sum.variance > 0.0) {
        step = step.min(sum.variance.sqrt() / STEPS_PER_SD);
        for input in sum.weights() {
            step = step.min(input.finest_pattern * STEPS_PER_PATTERN.recip());
        }
    }
    step
}

/// The integrals on one grid, and for each end the sum of its neurons' [`hidden_detail`]. `spans`
/// has the vectors in which each end's product is not 0.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    work: &mut Workspace,
    own_work: &mut TrapezoidWorkspace,
    neurons: &[GridNeuron],
    grid: VectorGrid,
    spans: &Ends<Range<usize>>,
) -> (GridIntegrals, Ends) {
    let TrapezoidWorkspace { curves, products } = own_work;
    let slack = widest_slack(neurons);
    let jumps = neurons
        .iter()
        .filter(|neuron| neuron.atom > MIN_JUMP)
        .map(|neuron| neuron.sum.threshold);
    products.reset(grid, spans, jumps, slack);

    let nyquist = half_octave_below(PI / grid.step);
    let mut all_hidden = Ends::<f64>::default();
    for neuron in neurons {
        let reach = neuron.reach(grid.step);
        let own_span = grid.span(reach);
        let end_span = &spans[neuron.end];
        let span = own_span.start.max(end_span.start)..own_span.end.min(end_span.end);
        if span.is_empty() {
            continue;
        }
        let series = series_over(reach, grid.step);
        let hidden = hidden_detail(work, &neuron.sum, grid.step, nyquist);
        let atom = Atom {
            at: grid.position(products.tied(neuron.sum.threshold, slack)),
            mass: neuron.atom,
        };
        let own_grid = grid.around(&span);
        let curve = products.add_factor(neuron.end, span, atom, hidden);
        curves.prepare_pools(work, neuron, series);
        let cut_offs = curves.sample(simd, neuron, series, own_grid, curve, &work.control);
        products.add_cut_offs(neuron.end, cut_offs);
        all_hidden[neuron.end] += hidden;
    }
    (products.integrate(simd, grid), all_hidden)
}

/// The shortest series whose period holds an interval.
#[inline(always)]
fn series_over((low, high): Interval, step: f64) -> GridSeries {
    let period = UNIT * period_for((high - low).max(MIN_PERIOD_STEPS * step) / UNIT);
    GridSeries {
        period,
        points: (period / step).round() as usize,
    }
}

/// A bound on the detail of a CDF that may leave no trace on the grid. Sums of narrow weights can
/// form a comb, whose spectrum dies down before the `nyquist` half-octave and revives after it.
#[inline(always)]
fn hidden_detail(work: &mut Workspace, sum: &CriticalStimulus, step: f64, nyquist: i32) -> f64 {
    let is_narrow = |input: &Arc<ContinuousInput>| {
        input.single_peak_sd < step && work.envelope(input, Tilt::NONE, nyquist) > NARROW_MODULUS
    };
    if sum.weights().any(is_narrow) {
        series::unresolved(work, sum, Tilt::NONE, nyquist, false)
    } else {
        0.0
    }
}

/// The slack within which the jumps of different neurons are one.
fn widest_slack(neurons: &[GridNeuron]) -> f64 {
    let slacks = neurons.iter().map(|neuron| neuron.sum.slack.widest());
    slacks.fold(0.0, f64::max)
}
