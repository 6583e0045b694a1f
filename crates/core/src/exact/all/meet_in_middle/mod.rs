//! One neuron's CDF at one point, for every subset of its sources, by meeting in the middle.
//!
//! The sources are split into two halves, `C = A + B`. For every pair of subsets, `P(A + B ≤ x)`
//! has three parts: the atoms of `B` with all of `A`, the atoms of `A` with the continuous part of
//! `B`, and the two continuous parts together. The last is a Fourier series whose terms factor, so
//! for all pairs it is a matrix product. Its values have a row for each subset of `A`, and a column for each of `B`.
//!
//! Each module imports only those below it:
//!
//! ```text
//! half      the sums over every subset of one half
//! pools     the sources among which an in-degree chooses
//! product   the matrix product
//! chunk     a stretch of a spectrum
//! ```

mod chunk;
mod half;
mod pools;
mod product;

use std::f64::consts::{PI, TAU};

pub(super) use half::Inputs;
pub(super) use pools::SourcePool;

use self::chunk::{CHUNK, Chunk, to_single_precision};
use self::half::Half;
use self::product::{SINGLE_ROUNDING, Staircase};
use crate::base::error::Result;
use crate::exact::fourier::{
    add_scaled, frequency_at, half_octave_below, integrating_phasors, mapped, period_for,
};
use crate::exact::neuron::{CriticalCdf, CriticalStimulus, Cut, MAX_TERMS, Workspace, tail};
use crate::network::TieCutoffs;

/// The share of the tolerance for the CDFs of each half.
const CDF_SHARE: f64 = 0.25;
/// The share for the terms that the series leaves out.
const SERIES_SHARE: f64 = 0.5;
/// Single precision is used while all rounding stays within this share of the series' tolerance.
const ROUNDING_SHARE: f64 = 1.0 / 16.0;
/// The absolute error of adding up a value: some tens of roundings of a number below 1.
const SUM_ROUNDING: f64 = 1e-14;
/// The relative error of a place on the axis: a few roundings. Over the period, it gives the error
/// of the linear part and the phases.
const PLACE_ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Values that the supports do not decide stay within these limits, so that 0 and 1 mean certainty.
const MIN_UNCERTAIN: f64 = 1e-30;
const MAX_UNCERTAIN: f64 = 1.0 - f64::EPSILON;
/// The period is at least this many times the distance from `x` to either end of the window.
const PERIOD_MARGIN: f64 = 1.02;
/// The longest series. It serves all pairs, so it may be longer than that of a single sum.
const MAX_SHARED_TERMS: usize = 4 * MAX_TERMS;

/// `P(C ≤ cutoff)` for every subset of a neuron's sources.
pub(super) struct SubsetCdfs {
    /// The first source is the highest bit of the index. A value is exactly 0 or 1 where, and only
    /// where, the supports say so.
    pub values: Vec<f64>,
    /// The largest error of any value.
    pub error: f64,
}

/// The same at the cutoffs of an active neuron and of a silent one.
pub(super) struct TiedCdfs {
    if_active: SubsetCdfs,
    /// `None` if the tie rule gives a silent neuron the same cutoff.
    if_silent: Option<SubsetCdfs>,
}

impl TiedCdfs {
    pub fn new(
        x: f64,
        cutoffs: TieCutoffs,
        mut cdfs_at: impl FnMut(Cut) -> Result<SubsetCdfs>,
    ) -> Result<Self> {
        let mut at = |edge| cdfs_at(Cut { x, edge });
        let differ = cutoffs.silent != cutoffs.active;
        Ok(Self {
            if_active: at(cutoffs.active)?,
            if_silent: differ.then(|| at(cutoffs.silent)).transpose()?,
        })
    }

    pub fn of(&self, active: bool) -> &SubsetCdfs {
        let if_silent = self.if_silent.as_ref().filter(|_| !active);
        if_silent.unwrap_or(&self.if_active)
    }
}

/// A pool that lies in both halves ties them together, so the CDFs are then a mixture over its
/// splits. There is at most one, since a population's sources are consecutive.
pub(super) fn subset_cdfs(
    work: &mut Workspace,
    inputs: Inputs,
    cut: Cut,
    tolerance: f64,
) -> Result<SubsetCdfs> {
    let low = inputs.low_bits();
    let mut pools = inputs.pools.to_vec();
    let is_shared = |pool: &SourcePool| pool.mask & low != 0 && pool.mask & !low != 0;
    let Some(shared) = pools.iter().position(is_shared) else {
        return of_independent_halves(work, inputs, cut, tolerance);
    };

    let mut tails = vec![[0.0; 2]; 1 << inputs.sources.len()];
    let mut error = SUM_ROUNDING;
    for (mass, parts) in pools.remove(shared).splits(low) {
        let pools = &[&pools[..], &parts].concat();
        let cdfs = of_independent_halves(work, Inputs { pools, ..inputs }, cut, tolerance)?;
        error += mass * cdfs.error;
        for ([below, above], value) in tails.iter_mut().zip(cdfs.values) {
            *below += mass * value;
            *above += mass * (1.0 - value);
        }
    }
    let values = tails.into_iter().map(cdf_from_tails).collect();
    Ok(SubsetCdfs { values, error })
}

/// A mixture's CDF, from sums of both tails, so that it is 0 or 1 only where all its parts are.
pub(super) fn cdf_from_tails([below, above]: [f64; 2]) -> f64 {
    let value = below / (below + above);
    if below > 0.0 && above > 0.0 {
        uncertain(value)
    } else {
        value
    }
}

fn of_independent_halves(
    work: &mut Workspace,
    inputs: Inputs,
    cut: Cut,
    tolerance: f64,
) -> Result<SubsetCdfs> {
    let pools = inputs.pools_of_halves();
    let [first_half, second_half] = inputs.halves(&pools);
    let a = Half::new(work, first_half)?;
    let b = Half::new(work, second_half)?;
    let mut values = vec![0.0; 1 << inputs.sources.len()];
    let mut error = 0.0;

    let unresolved = if a.has_too_many_atoms() || b.has_too_many_atoms() {
        (0..values.len()).collect()
    } else {
        error += fill_atomic_terms(work, &a, &b, cut, CDF_SHARE * tolerance, &mut values)?;
        let series_tolerance = SERIES_SHARE * tolerance;
        let outcome = add_continuous_terms(work, &a, &b, cut.x, series_tolerance, &mut values)?;
        error += outcome.error;
        outcome.unresolved
    };

    // What the halves cannot resolve is computed one subset at a time.
    for subset in unresolved {
        work.control.check()?;
        let sum = inputs.sum(work, subset);
        let below = tail(work, &sum, cut, false, 1)?;
        values[subset] = below.value();
        error = below.error().max(error);
    }

    apply_supports(&a, &b, cut.edge, inputs.slack, &mut values);
    Ok(SubsetCdfs {
        values,
        error: error + SUM_ROUNDING,
    })
}

/// A value that the supports do not decide.
pub(super) fn uncertain(value: f64) -> f64 {
    value.clamp(MIN_UNCERTAIN, MAX_UNCERTAIN)
}

/// Sets the values that the supports decide to 0 or 1, and keeps all others strictly between.
fn apply_supports(a: &Half, b: &Half, cutoff: f64, slack: f64, values: &mut [f64]) {
    let b_bounds = b.supports.iter().map(|support| support.rounding_bound());
    let b_rounding_bound = b_bounds.fold(0.0, f64::max);
    for (row, a_support) in values.chunks_mut(b.len()).zip(&a.supports) {
        let (a_low, a_high) = a_support.hull();
        // At least twice the margin of `Support::has_mass`, so that the short cut agrees with it.
        let margin = 4.0
            * (slack
                + 2.0 * f64::EPSILON * cutoff.abs()
                + a_support.rounding_bound()
                + b_rounding_bound);
        let straddles_cutoff = |(low, high): (f64, f64)| {
            a_low + low < cutoff - margin && a_high + high > cutoff + margin
        };
        for (value, b_support) in row.iter_mut().zip(&b.supports) {
            *value = uncertain(*value);
            // Most sums reach well to both sides of the cutoff, which two comparisons show.
            if b_support.continuous.is_some_and(straddles_cutoff) {
                continue;
            }
            let support = a_support.plus(*b_support);
            if !support.has_mass(cutoff, slack, false) {
                *value = 0.0;
            } else if !support.has_mass(cutoff, slack, true) {
                *value = 1.0;
            }
        }
    }
}

/// Fills in the terms in which a half has no continuous weight, and returns their error:
///
/// ```text
/// Σ_{atoms β of B} P(B = β) F_A(x − β)  +  Σ_{atoms α of A} P(A = α) G_B(x − α)
/// ```
///
/// `G_B` is the continuous part of the CDF of `B`.
fn fill_atomic_terms(
    work: &mut Workspace,
    a: &Half,
    b: &Half,
    cut: Cut,
    tolerance: f64,
    values: &mut [f64],
) -> Result<f64> {
    // The CDF of a sum, to be evaluated at `x` minus each of these places.
    let mut cdf_of = |sum: &CriticalStimulus, places: &[f64]| {
        work.control.check()?;
        let focus = (cut.x - places[places.len() - 1], cut.x - places[0]);
        CriticalCdf::new(work, sum.clone(), tolerance, focus)
    };

    // `G_B(x − α)`, with a row for each place α and a column for each subset of B.
    let mut b_continuous = vec![vec![0.0; b.len()]; a.places.len()];
    let mut b_error: f64 = 0.0;
    let needed = if a.has_atoms() { &b.sums[..] } else { &[] };
    for (subset, sum) in needed.iter().enumerate() {
        let law = cdf_of(sum, &a.places)?;
        b_error = b_error.max(law.error);
        for (row, place) in b_continuous.iter_mut().zip(&a.places) {
            row[subset] = law.continuous(cut.x - place);
        }
    }

    let mut a_error: f64 = 0.0;
    let b_has_atoms = b.has_atoms();
    for (subset, row) in values.chunks_mut(b.len()).enumerate() {
        if b_has_atoms {
            let law = cdf_of(&a.sums[subset], &b.places)?;
            a_error = a_error.max(law.error);
            let below = |place: &f64| law.below(cut.x - place, cut.edge - place);
            let a_below: Vec<f64> = b.places.iter().map(below).collect();
            for (value, atoms) in row.iter_mut().zip(&b.atoms) {
                let terms = atoms.iter().map(|atom| atom.mass * a_below[atom.place]);
                *value = terms.sum();
            }
        }
        for atom in &a.atoms[subset] {
            add_scaled(row, atom.mass, &b_continuous[atom.place]);
        }
    }
    Ok(a_error + b_error)
}

#[derive(Default)]
struct SeriesOutcome {
    error: f64,
    /// The subsets for which the series has not converged.
    unresolved: Vec<usize>,
}

/// Adds the terms in which both halves have a continuous weight. With `t_k = 2πk / period`, and the
/// spectra `φ_A` and `φ_B` of the continuous parts, they are
///
/// ```text
/// mass × (1/2 + (x − mean) / period) − Σ_{k ≥ 1} Im(φ_A(t_k) φ_B(t_k) exp(−i t_k x)) / πk
/// ```
fn add_continuous_terms(
    work: &mut Workspace,
    a: &Half,
    b: &Half,
    x: f64,
    tolerance: f64,
    values: &mut [f64],
) -> Result<SeriesOutcome> {
    let low = a.window.0 + b.window.0;
    let high = a.window.1 + b.window.1;
    let period = period_for(PERIOD_MARGIN * (x - low).max(high - x));
    let b_parts = b.continuous_parts();
    for (row, a_part) in values.chunks_mut(b.len()).zip(a.continuous_parts()) {
        for (value, b_part) in row.iter_mut().zip(&b_parts) {
            let mass = a_part.mass * b_part.mass;
            if x >= high {
                *value += mass;
            } else if x > low {
                let offset = mass * x - a_part.mass * b_part.moment - a_part.moment * b_part.mass;
                *value += mass / 2.0 + offset / period;
            }
        }
    }
    if x <= low || x >= high {
        return Ok(SeriesOutcome::default());
    }

    // The weight of term k is `i exp(−i t_k (x − θ)) / πk`, since the spectra omit the threshold θ.
    let angle = -TAU * ((x - a.sums[0].threshold) % period) / period;
    let weights = mapped(integrating_phasors(angle), |_, phasor| 2.0 * phasor);
    // Truncation errs by at most half of a bound on the rest of the spectrum.
    let negligible = 2.0 * tolerance;
    let mut rounding = PLACE_ROUNDING * low.abs().max(high.abs()) / period;
    // Every pair with any mass needs the first terms.
    let mut stairs = Staircase::new(a.continuous_masses(), b.continuous_masses(), 0.0);
    let mut half_octave = i32::MIN;
    let mut a_spectra = Vec::new();
    let mut b_spectra = Vec::new();
    let mut a_singles = Vec::new();
    let mut b_singles = Vec::new();
    for first in (0..MAX_SHARED_TERMS).step_by(CHUNK) {
        let frequency = TAU * first as f64 / period;
        if first > 0 && frequency_at(half_octave + 1) <= frequency {
            half_octave = half_octave_below(frequency);
            let a_envelopes = a.envelopes(work, half_octave);
            let b_envelopes = b.envelopes(work, half_octave);
            stairs = Staircase::new(a_envelopes, b_envelopes, negligible);
        }
        let height = stairs.height();
        if height <= negligible {
            let has_mass = height > 0.0 || first > 0;
            return Ok(SeriesOutcome {
                error: if has_mass { tolerance + rounding } else { 0.0 },
                unresolved: Vec::new(),
            });
        }

        let chunk_weights = Chunk::of_sequence(&weights, first);
        a.spectra(work, period, first, chunk_weights, &mut a_spectra);
        b.spectra(work, period, first, Chunk::ONE, &mut b_spectra);
        // Term k is at most `height / πk`. Later terms are small enough for single precision, which
        // is twice as fast.
        let single_rounding = SINGLE_ROUNDING * height * CHUNK as f64 / (PI * first as f64);
        if rounding + single_rounding <= ROUNDING_SHARE * tolerance {
            rounding += single_rounding;
            to_single_precision(&a_spectra, &mut a_singles);
            to_single_precision(&b_spectra, &mut b_singles);
            stairs.add(&a_singles, &b_singles, values, &work.control)?;
        } else {
            stairs.add(&a_spectra, &b_spectra, values, &work.control)?;
        }
    }
    let is_unresolved = |&subset: &usize| stairs.needs_terms(subset / b.len(), subset % b.len());
    Ok(SeriesOutcome {
        error: tolerance + rounding,
        unresolved: (0..values.len()).filter(is_unresolved).collect(),
    })
}
