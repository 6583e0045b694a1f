//! The sums over every subset of half of a neuron's sources.

use super::product::{CHUNK, Row};
use crate::base::error::Result;
use crate::base::simd::vectorized;
use crate::exact::atoms::Atoms;
use crate::exact::series;
use crate::exact::sum::{Sum, Support};
use crate::exact::workspace::{Tilt, Workspace};
use crate::network::ConnectionId;

/// The most distinct atoms that one half may have over all its states.
pub(super) const MAX_PLACES: usize = 4096;

pub(super) fn inputs(sources: &[ConnectionId], subset: usize) -> Vec<(ConnectionId, u32)> {
    sources
        .iter()
        .rev()
        .enumerate()
        .filter(|(bit, _)| subset >> bit & 1 == 1)
        .map(|(_, &id)| (id, 1))
        .collect()
}

pub(super) struct Half<'s> {
    sources: &'s [ConnectionId],
    pub sums: Vec<Sum>,
    pub supports: Vec<Support>,
    windows: Vec<(f64, f64)>,
    /// The probability that no continuous weight is present.
    pub none: Vec<f64>,
    /// The distinct places of all atoms, and each subset's atoms as indices into them with their masses.
    pub places: Vec<f64>,
    pub atoms: Vec<Vec<(usize, f64)>>,
}

impl<'s> Half<'s> {
    pub fn new(
        work: &mut Workspace,
        threshold: f64,
        sources: &'s [ConnectionId],
        slack: f64,
    ) -> Result<Self> {
        let sums: Vec<Sum> = (0..1 << sources.len())
            .map(|s| Sum::new(work, threshold, &inputs(sources, s), slack))
            .collect();
        let none: Vec<f64> = sums
            .iter()
            .map(|sum| sum.shares(work, Tilt::NONE).none)
            .collect();
        let (mut laws, mut places): (Vec<Atoms>, Vec<f64>) = (Vec::new(), Vec::new());
        for sum in &sums {
            work.control.check()?;
            if places.len() > MAX_PLACES {
                break;
            }
            let atoms = sum.atoms(work);
            places.extend(atoms.points.iter().map(|point| threshold + point.0));
            places.sort_by(f64::total_cmp);
            places.dedup_by(|later, kept| *later - *kept <= slack / 4.0);
            laws.push(atoms);
        }
        let index = |x: f64| {
            places
                .partition_point(|&place| place <= threshold + x)
                .saturating_sub(1)
        };
        let atoms = |(law, &none): (&Atoms, &f64)| {
            law.points
                .iter()
                .filter(|_| none > 0.0)
                .map(|&(x, mass)| (index(x), none * mass))
                .collect()
        };
        Ok(Self {
            sources,
            supports: sums.iter().map(|sum| sum.support).collect(),
            windows: sums
                .iter()
                .map(|sum| series::window(work, sum, Tilt::NONE))
                .collect(),
            atoms: laws.iter().zip(&none).map(atoms).collect(),
            sums,
            none,
            places,
        })
    }

    pub fn len(&self) -> usize {
        self.sums.len()
    }

    pub fn window(&self) -> (f64, f64) {
        self.windows
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |all, one| {
                (all.0.min(one.0), all.1.max(one.1))
            })
    }

    /// The mass of a subset's continuous part, and its first moment.
    pub fn moments(&self, subset: usize) -> (f64, f64) {
        let sum = &self.sums[subset];
        let none = self.none[subset];
        (1.0 - none, sum.mean - none * sum.discrete_mean)
    }

    /// For each subset, a bound on the spectrum of its continuous part from a rung upward.
    pub fn envelopes(&self, work: &mut Workspace, rung: i32) -> Vec<f64> {
        self.sums
            .iter()
            .map(|sum| 2.0 * series::unresolved(work, sum, Tilt::NONE, rung, true))
            .collect()
    }

    /// The spectra of the continuous parts at `CHUNK` harmonics from `first` on, times `weights`: for each
    /// subset the real parts, then the imaginary ones.
    pub fn spectra(
        &self,
        work: &mut Workspace,
        period: f64,
        first: usize,
        weights: Row,
        rows: &mut Vec<Row>,
    ) {
        // The spectrum of a subset's atoms is `none` times that of its discrete sources.
        let mut discrete = vec![weights];
        let mut discrete_of = vec![0];
        // The first row, of no sources, stays 0.
        rows.resize(self.len(), Row([[0.0; CHUNK]; 2]));
        for (bit, &id) in self.sources.iter().rev().enumerate() {
            let (known, new) = rows.split_at_mut(1 << bit);
            if let Some(input) = work.input(id) {
                let p = input.probability;
                let Row(own) = Row::of(input.shape.harmonics(0.0, period), first);
                for (subset, (Row(old), Row(new))) in known.iter().zip(new).enumerate() {
                    let none = self.none[subset];
                    let Row(atoms) = &discrete[discrete_of[subset]];
                    vectorized! {
                        for k in 0..CHUNK {
                            let re = old[0][k] + none * atoms[0][k];
                            let im = old[1][k] + none * atoms[1][k];
                            new[0][k] = (1.0 - p) * old[0][k] + p * (re * own[0][k] - im * own[1][k]);
                            new[1][k] = (1.0 - p) * old[1][k] + p * (re * own[1][k] + im * own[0][k]);
                        }
                    }
                }
                discrete_of.extend_from_within(..);
            } else {
                let own = work.discrete_spectrum(id, Tilt::NONE, period, first + CHUNK);
                let own =
                    Row([&own.re, &own.im].map(|part| std::array::from_fn(|k| part[first + k])));
                known
                    .iter()
                    .zip(new)
                    .for_each(|(old, new)| *new = times(old, &own));
                let count = discrete.len();
                discrete.extend(
                    (0..count)
                        .map(|old| times(&discrete[old], &own))
                        .collect::<Vec<_>>(),
                );
                discrete_of.extend(discrete_of.clone().into_iter().map(|old| old + count));
            }
        }
    }
}

fn times(Row(a): &Row, Row(b): &Row) -> Row {
    Row([
        std::array::from_fn(|k| a[0][k] * b[0][k] - a[1][k] * b[1][k]),
        std::array::from_fn(|k| a[0][k] * b[1][k] + a[1][k] * b[0][k]),
    ])
}
