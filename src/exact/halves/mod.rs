//! One neuron's chance of staying as it is, in all states at once.
//!
//! The sources are split into two halves, `C = A + B`. For every pair of half-states, `P(A + B ≤ x)` is
//! the atoms of `B` against all of `A`, the atoms of `A` against the continuous part of `B`, and the two
//! continuous parts against each other. The last is a Fourier series whose terms factor: a matrix product.

mod half;
mod product;

use std::f64::consts::{PI, TAU};

use super::law::Law;
use super::series::MAX_TERMS;
use super::spectrum::{integrating_turns, mapped, period_for};
use super::sum::Sum;
use super::tail::{Cut, tail};
use super::workspace::{Workspace, rung_frequency};
use crate::base::error::Result;
use crate::network::ConnectionId;
use half::{Half, MAX_PLACES, inputs};
use product::{CHUNK, Row, SINGLE_ROUNDING, Staircase};

/// `P(C ≤ edge)` for every subset of a neuron's sources; the first source is the highest bit of the index.
pub(super) struct Below {
    /// Exactly 0 or 1 where, and only where, the supports say so.
    pub values: Vec<f64>,
    pub error: f64,
}

pub(super) fn below(
    work: &mut Workspace,
    threshold: f64,
    sources: &[ConnectionId],
    slack: f64,
    cut: Cut,
    tolerance: f64,
) -> Result<Below> {
    let (high, low) = sources.split_at(sources.len() / 2);
    let a = Half::new(work, threshold, high, slack)?;
    let b = Half::new(work, 0.0, low, slack)?;
    let mut below = Below {
        values: vec![0.0; 1 << sources.len()],
        error: 0.0,
    };
    let unresolved = match a.places.len().max(b.places.len()) {
        0..=MAX_PLACES => {
            below.error = add_atoms(work, &a, &b, cut, tolerance / 4.0, &mut below.values)?;
            let (error, unresolved) =
                add_series(work, &a, &b, cut.x, tolerance / 2.0, &mut below.values)?;
            below.error += error;
            unresolved
        }
        _ => (0..below.values.len()).collect(),
    };
    for subset in unresolved {
        work.control.check()?;
        let sum = Sum::new(work, threshold, &inputs(sources, subset), slack);
        let found = tail(work, &sum, cut, false, 1)?;
        below.values[subset] = found.value();
        below.error = below.error.max(found.error());
    }
    let most_fuzz = b
        .supports
        .iter()
        .fold(0.0, |most, support| support.fuzz.max(most));
    for (row, a) in below.values.chunks_mut(b.len()).zip(&a.supports) {
        // Most sums spread well to both sides of the cut, which two comparisons show.
        let inner = a.hull();
        let margin = 4.0 * (slack + a.fuzz + most_fuzz);
        for (value, b) in row.iter_mut().zip(&b.supports) {
            let spans = |(low, high): (f64, f64)| {
                inner.0 + low < cut.edge - margin && inner.1 + high > cut.edge + margin
            };
            let sides = || [false, true].map(|upper| a.plus(*b).reaches(cut.edge, slack, upper));
            *value = match if b.spread.is_some_and(spans) {
                [true; 2]
            } else {
                sides()
            } {
                [false, _] => 0.0,
                [_, false] => 1.0,
                _ => value.clamp(1e-30, 1.0 - f64::EPSILON),
            };
        }
    }
    below.error += 1e-14;
    Ok(below)
}

/// Adds the terms in which one half has no continuous weight, and returns their error.
fn add_atoms(
    work: &mut Workspace,
    a: &Half,
    b: &Half,
    cut: Cut,
    tolerance: f64,
    values: &mut [f64],
) -> Result<f64> {
    let mut errors = [0.0_f64; 2];
    let mut law_of = |side: usize, sum: &Sum| {
        work.control.check()?;
        let others = &[b, a][side].places;
        let law = Law::new(
            work,
            sum.clone(),
            tolerance,
            (cut.x - others[others.len() - 1], cut.x - others[0]),
        )?;
        errors[side] = errors[side].max(law.error);
        Ok(law)
    };
    // For each place of an atom of A, the continuous parts of all subsets of B.
    let mut continuous = vec![vec![0.0; b.len()]; a.places.len()];
    for (subset, sum) in b.sums.iter().enumerate() {
        let law = law_of(1, sum)?;
        continuous
            .iter_mut()
            .zip(&a.places)
            .for_each(|(row, place)| row[subset] = law.continuous(cut.x - place));
    }
    for ((row, sum), atoms) in values.chunks_mut(b.len()).zip(&a.sums).zip(&a.atoms) {
        let law = law_of(0, sum)?;
        let whole: Vec<f64> = b
            .places
            .iter()
            .map(|place| law.below(cut.x - place, cut.edge - place))
            .collect();
        for (value, atoms) in row.iter_mut().zip(&b.atoms) {
            *value = atoms.iter().map(|&(place, mass)| mass * whole[place]).sum();
        }
        atoms
            .iter()
            .for_each(|&(place, mass)| super::spectrum::add_scaled(row, mass, &continuous[place]));
    }
    Ok(errors[0] + errors[1])
}

/// Adds the terms in which both halves have a continuous weight. Returns their error, and the subsets for
/// which the series does not converge.
fn add_series(
    work: &mut Workspace,
    a: &Half,
    b: &Half,
    x: f64,
    tolerance: f64,
    values: &mut [f64],
) -> Result<(f64, Vec<usize>)> {
    let low = a.window().0 + b.window().0;
    let high = a.window().1 + b.window().1;
    let moments: Vec<_> = (0..b.len()).map(|subset| b.moments(subset)).collect();
    let period = period_for(1.02 * (x - low).max(high - x));
    for (subset, row) in values.chunks_mut(b.len()).enumerate() {
        let (mass, moment) = a.moments(subset);
        for (value, (other_mass, other_moment)) in row.iter_mut().zip(&moments) {
            let both = mass * other_mass;
            let line = both / 2.0 + (both * x - mass * other_moment - moment * other_mass) / period;
            *value += if x >= high {
                both
            } else if x > low {
                line
            } else {
                0.0
            };
        }
    }
    if x <= low || x >= high {
        return Ok((0.0, Vec::new()));
    }

    let (mut rows, mut singles): ([Vec<_>; 2], [Vec<_>; 2]) = Default::default();
    let mut rung = i32::MIN;
    let ones = Row([[1.0; CHUNK], [0.0; CHUNK]]);
    let turns = integrating_turns(-TAU * ((x - a.sums[0].threshold) % period) / period);
    let weights = mapped(turns, |_, turn| 2.0 * turn);
    // Every pair with any mass has a share in the first terms.
    let mut stairs = Staircase::new(
        [a, b].map(|half| half.none.iter().map(|none| 1.0 - none).collect()),
        0.0,
    );
    let mut rounding = 8.0 * f64::EPSILON * low.abs().max(high.abs()) / period;
    for first in (0..4 * MAX_TERMS).step_by(CHUNK) {
        if first > 0 && rung_frequency(rung + 1) <= TAU * first as f64 / period {
            rung = (2.0 * (TAU * first as f64 / period).log2()).floor() as i32;
            stairs = Staircase::new(
                [a, b].map(|half| half.envelopes(work, rung)),
                2.0 * tolerance,
            );
        }
        let height = stairs.height();
        if height <= 2.0 * tolerance {
            return Ok((
                if height > 0.0 || first > 0 {
                    tolerance + rounding
                } else {
                    0.0
                },
                Vec::new(),
            ));
        }
        a.spectra(work, period, first, Row::of(&weights, first), &mut rows[0]);
        b.spectra(work, period, first, ones, &mut rows[1]);
        // The later terms are so small that single precision, which is twice as quick, loses nothing of note.
        let loss = SINGLE_ROUNDING * height * CHUNK as f64 / (PI * first as f64);
        if rounding + loss <= tolerance / 16.0 {
            rounding += loss;
            rows.iter()
                .zip(&mut singles)
                .for_each(|(rows, singles)| product::shorten(rows, singles));
            stairs.add(&singles, values, &work.control)?;
        } else {
            stairs.add(&rows, values, &work.control)?;
        }
    }
    let is_unresolved = |&subset: &usize| stairs.needs_terms(subset / b.len(), subset % b.len());
    Ok((
        tolerance + rounding,
        (0..values.len()).filter(is_unresolved).collect(),
    ))
}
