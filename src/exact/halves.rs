//! One neuron's chance of staying as it is, in all states at once.
//!
//! The sources are split into two halves, `C = A + B`. For every pair of half-states, `P(A + B ≤ x)` is
//! the atoms of `B` against all of `A`, the atoms of `A` against the continuous part of `B`, and the two
//! continuous parts against each other. The last is a Fourier series whose terms factor: a matrix product.

use std::f64::consts::TAU;

use fearless_simd::{dispatch, f64x8, prelude::*};
use num_complex::Complex64 as Complex;

use super::atoms::Atoms;
use super::law::Law;
use super::series::{self, MOST_TERMS};
use super::spectrum::{Spectrum, period_for, turns};
use super::sum::{Sum, Support};
use super::tail::{Cut, tail};
use super::workspace::{Tilt, Workspace, rung_frequency};
use crate::error::Result;
use crate::network::ConnectionId;
use crate::simd::{self, vectorized};

/// Frequencies that are held at once.
const CHUNK: usize = 128;
/// Half-states of each side in one tile of the matrix product.
const TILE: usize = 4;
/// Neighbouring half-states of the second side that stay in the cache together.
const BLOCK: usize = 64;
/// The most distinct atoms that one half may have over all its states.
const MOST_PLACES: usize = 4096;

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
    let (a, b) = (Half::new(work, threshold, high, slack)?, Half::new(work, 0.0, low, slack)?);
    let mut below = Below { values: vec![0.0; 1 << sources.len()], error: 0.0 };
    let unresolved = match a.places.len().max(b.places.len()) {
        0..=MOST_PLACES => {
            below.error = add_atoms(work, &a, &b, cut, tolerance / 4.0, &mut below.values)?;
            let (error, unresolved) = add_series(work, &a, &b, cut.x, tolerance / 2.0, &mut below.values)?;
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
    let most_fuzz = b.supports.iter().fold(0.0, |most, support| support.fuzz.max(most));
    for (row, a) in below.values.chunks_mut(b.len()).zip(&a.supports) {
        // Most sums spread well to both sides of the cut, which two comparisons show.
        let (inner, margin) = (a.hull(), 4.0 * (slack + a.fuzz + most_fuzz));
        for (value, b) in row.iter_mut().zip(&b.supports) {
            let spans = |(low, high): (f64, f64)| {
                inner.0 + low < cut.edge - margin && inner.1 + high > cut.edge + margin
            };
            let sides = || [false, true].map(|upper| a.plus(*b).reaches(cut.edge, slack, upper));
            *value = match if b.spread.is_some_and(spans) { [true; 2] } else { sides() } {
                [false, _] => 0.0,
                [_, false] => 1.0,
                _ => value.clamp(1e-30, 1.0 - f64::EPSILON),
            };
        }
    }
    below.error += 1e-14;
    Ok(below)
}

fn inputs(sources: &[ConnectionId], subset: usize) -> Vec<(ConnectionId, u32)> {
    sources
        .iter()
        .rev()
        .enumerate()
        .filter(|(bit, _)| subset >> bit & 1 == 1)
        .map(|(_, &id)| (id, 1))
        .collect()
}

/// The sums over every subset of some sources.
struct Half<'s> {
    sources: &'s [ConnectionId],
    sums: Vec<Sum>,
    supports: Vec<Support>,
    windows: Vec<(f64, f64)>,
    /// The probability that no continuous weight is present.
    none: Vec<f64>,
    /// The distinct places of all atoms, and each subset's atoms as indices into them with their masses.
    places: Vec<f64>,
    atoms: Vec<Vec<(usize, f64)>>,
}

impl<'s> Half<'s> {
    fn new(work: &mut Workspace, threshold: f64, sources: &'s [ConnectionId], slack: f64) -> Result<Self> {
        let sums: Vec<Sum> =
            (0..1 << sources.len()).map(|s| Sum::new(work, threshold, &inputs(sources, s), slack)).collect();
        let none: Vec<f64> = sums.iter().map(|sum| sum.shares(work, Tilt::NONE).none).collect();
        let (mut laws, mut places): (Vec<Atoms>, Vec<f64>) = (Vec::new(), Vec::new());
        for sum in &sums {
            work.control.check()?;
            if places.len() > MOST_PLACES {
                break;
            }
            let atoms = sum.atoms(work);
            places.extend(atoms.points.iter().map(|point| threshold + point.0));
            places.sort_by(f64::total_cmp);
            places.dedup_by(|later, kept| *later - *kept <= slack / 4.0);
            laws.push(atoms);
        }
        let index = |x: f64| places.partition_point(|&place| place <= threshold + x).saturating_sub(1);
        let atoms = |(law, &none): (&Atoms, &f64)| {
            law.points.iter().filter(|_| none > 0.0).map(|&(x, mass)| (index(x), none * mass)).collect()
        };
        Ok(Self {
            sources,
            supports: sums.iter().map(|sum| sum.support).collect(),
            windows: sums.iter().map(|sum| series::window(work, sum, Tilt::NONE)).collect(),
            atoms: laws.iter().zip(&none).map(atoms).collect(),
            sums,
            none,
            places,
        })
    }

    fn len(&self) -> usize {
        self.sums.len()
    }

    fn window(&self) -> (f64, f64) {
        self.windows
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |all, one| (all.0.min(one.0), all.1.max(one.1)))
    }

    /// The mass of a subset's continuous part, and its first moment.
    fn moments(&self, subset: usize) -> (f64, f64) {
        let (sum, none) = (&self.sums[subset], self.none[subset]);
        (1.0 - none, sum.mean - none * sum.discrete_mean)
    }

    /// For each subset, a bound on the spectrum of its continuous part from a rung upward.
    fn envelopes(&self, work: &mut Workspace, rung: i32) -> Vec<f64> {
        self.sums.iter().map(|sum| 2.0 * series::unresolved(work, sum, Tilt::NONE, rung, true)).collect()
    }

    /// The spectra of the continuous parts at `CHUNK` harmonics from `first` on, times `weights`: for each
    /// subset the real parts, then the imaginary ones.
    fn spectra(
        &self,
        work: &mut Workspace,
        period: f64,
        first: usize,
        weights: &Spectrum,
        rows: &mut Vec<Row>,
    ) {
        let chunk = |spectrum: &Spectrum| -> Row {
            [&spectrum.re, &spectrum.im].map(|part| std::array::from_fn(|k| part[first + k]))
        };
        // The spectrum of a subset's atoms is `none` times that of its discrete sources.
        let mut discrete = vec![[&weights.re, &weights.im].map(|part| std::array::from_fn(|k| part[k]))];
        let mut discrete_of = vec![0];
        rows.resize(self.len(), [[0.0; CHUNK]; 2]);
        rows[0] = [[0.0; CHUNK]; 2];
        for (bit, &id) in self.sources.iter().rev().enumerate() {
            let (known, new) = rows.split_at_mut(1 << bit);
            if let Some(input) = work.input(id) {
                let (p, mut own) = (input.probability, [[0.0; CHUNK]; 2]);
                for (k, value) in (0..CHUNK).zip(input.shape.harmonics(0.0, period, first)) {
                    (own[0][k], own[1][k]) = (value.re, value.im);
                }
                for (subset, (old, new)) in known.iter().zip(new).enumerate() {
                    let (none, atoms) = (self.none[subset], &discrete[discrete_of[subset]]);
                    vectorized! {
                        for k in 0..CHUNK {
                            let (re, im) = (old[0][k] + none * atoms[0][k], old[1][k] + none * atoms[1][k]);
                            new[0][k] = (1.0 - p) * old[0][k] + p * (re * own[0][k] - im * own[1][k]);
                            new[1][k] = (1.0 - p) * old[1][k] + p * (re * own[1][k] + im * own[0][k]);
                        }
                    }
                }
                discrete_of.extend_from_within(..);
            } else {
                let own = chunk(work.discrete_spectrum(id, Tilt::NONE, period, first + CHUNK));
                known.iter().zip(new).for_each(|(old, new)| *new = times(old, &own));
                let count = discrete.len();
                discrete.extend((0..count).map(|old| times(&discrete[old], &own)).collect::<Vec<_>>());
                discrete_of.extend(discrete_of.clone().into_iter().map(|old| old + count));
            }
        }
    }
}

type Row = [[f64; CHUNK]; 2];

fn times(a: &Row, b: &Row) -> Row {
    [
        std::array::from_fn(|k| a[0][k] * b[0][k] - a[1][k] * b[1][k]),
        std::array::from_fn(|k| a[0][k] * b[1][k] + a[1][k] * b[0][k]),
    ]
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
        let law =
            Law::new(work, sum.clone(), tolerance, (cut.x - others[others.len() - 1], cut.x - others[0]))?;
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
        let whole: Vec<f64> =
            b.places.iter().map(|place| law.below(cut.x - place, cut.edge - place)).collect();
        for (value, atoms) in row.iter_mut().zip(&b.atoms) {
            *value = atoms.iter().map(|&(place, mass)| mass * whole[place]).sum();
        }
        atoms.iter().for_each(|&(place, mass)| super::spectrum::add_scaled(row, mass, &continuous[place]));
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
    let (low, high) = (a.window().0 + b.window().0, a.window().1 + b.window().1);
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

    let (mut a_rows, mut b_rows, ones) = (Vec::new(), Vec::new(), Spectrum::constant(1.0, CHUNK));
    let (mut rung, mut envelopes) =
        (i32::MIN, [a, b].map(|half| half.none.iter().map(|none| 1.0 - none).collect::<Vec<_>>()));
    let mut orders = [a, b].map(|half| (0..half.len()).collect::<Vec<_>>());
    let rounding = 8.0 * f64::EPSILON * low.abs().max(high.abs()) / period;
    for first in (0..4 * MOST_TERMS).step_by(CHUNK) {
        if first > 0 && rung_frequency(rung + 1) <= TAU * first as f64 / period {
            rung = (2.0 * (TAU * first as f64 / period).log2()).floor() as i32;
            envelopes = [a, b].map(|half| half.envelopes(work, rung));
            // Slowest to decay first, so that the pairs that still need terms form a staircase.
            for ((order, size), block) in orders.iter_mut().zip(&envelopes).zip([a.len(), BLOCK]) {
                order.chunks_mut(block).for_each(|block| block.sort_by(|&i, &j| size[j].total_cmp(&size[i])));
            }
        }
        let largest = envelopes.each_ref().map(|sizes| sizes.iter().fold(0.0, |most, &size| size.max(most)));
        if largest[0] * largest[1] <= 2.0 * tolerance {
            return Ok((
                if largest[0] * largest[1] > 0.0 || first > 0 { tolerance + rounding } else { 0.0 },
                Vec::new(),
            ));
        }
        let mut weights = Spectrum::default();
        let turn = (x - a.sums[0].threshold) % period;
        let weight = |(turn, k): (Complex, usize)| {
            if k == 0 { Complex::ZERO } else { Complex::I * turn * 2.0 / (TAU * k as f64) }
        };
        weights.extend_to(CHUNK, turns(-TAU * turn / period, first).zip(first..).map(weight));
        a.spectra(work, period, first, &weights, &mut a_rows);
        b.spectra(work, period, first, &ones, &mut b_rows);
        let needs_terms =
            |i: usize, j: usize| first == 0 || envelopes[0][i] * envelopes[1][j] > 2.0 * tolerance;
        for block in orders[1].chunks(BLOCK) {
            work.control.check()?;
            for rows in orders[0].chunks(TILE).take_while(|rows| needs_terms(rows[0], block[0])) {
                for columns in block.chunks(TILE).take_while(|columns| needs_terms(rows[0], columns[0])) {
                    let pick = |all: &[usize], n: usize| all[n.min(all.len() - 1)];
                    let tile = real_products(
                        std::array::from_fn(|n| &a_rows[pick(rows, n)]),
                        std::array::from_fn(|n| &b_rows[pick(columns, n)]),
                    );
                    for (&i, products) in rows.iter().zip(tile) {
                        columns
                            .iter()
                            .zip(products)
                            .for_each(|(&j, product)| values[i * b.len() + j] += product);
                    }
                }
            }
        }
    }
    let is_unresolved =
        |&subset: &usize| envelopes[0][subset / b.len()] * envelopes[1][subset % b.len()] > 2.0 * tolerance;
    Ok((tolerance + rounding, (0..values.len()).filter(is_unresolved).collect()))
}

/// `Re Σ_k a_k b_k` for every pair of rows.
fn real_products(a: [&Row; TILE], b: [&Row; TILE]) -> [[f64; TILE]; TILE] {
    dispatch!(simd::level(), simd => tile(simd, a, b))
}

#[inline(always)]
fn tile<S: Simd>(simd: S, a: [&Row; TILE], b: [&Row; TILE]) -> [[f64; TILE]; TILE] {
    let mut sums = [[f64x8::splat(simd, 0.0); TILE]; TILE];
    for (part, sign) in [(1, -1.0), (0, 1.0)] {
        for k in (0..CHUNK / 8).map(|n| 8 * n) {
            for j in 0..TILE {
                let column = f64x8::from_slice(simd, &b[j][part][k..k + 8]);
                for i in 0..TILE {
                    sums[i][j] += f64x8::from_slice(simd, &a[i][part][k..k + 8]) * column;
                }
            }
        }
        for sum in sums.as_flattened_mut() {
            *sum *= sign;
        }
    }
    let mut products = [[0.0; TILE]; TILE];
    for (product, sum) in products.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *product = simd::total(*sum);
    }
    products
}
