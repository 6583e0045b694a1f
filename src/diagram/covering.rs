//! Sampled diagrams: averages, over realizations, of how many boxes cover each point.

use std::ops::Range;

use super::plane::{Cover, Lattice};
use super::{Kind, Map, Plane};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::base::simd::vectorized;
use crate::network::{Network, State};
use crate::sampling::{Chosen, Estimator, Frequency, MAX_SWEPT, MeanEstimate, Sweep};

pub(crate) struct Covering<'a> {
    kind: Kind,
    plane: &'a Plane,
    lattice: Lattice,
    source: Source<'a>,
}

enum Source<'a> {
    One(Chosen<'a>),
    /// With the bits of each population whose symmetry a state must break, if it must.
    All(Sweep<'a>, Option<Vec<usize>>),
}

/// Each point's sum over some realizations, and the sum of its squares.
#[derive(Clone)]
pub(crate) struct Covered {
    pub realizations: u64,
    sums: Vec<f64>,
    squares: Vec<f64>,
}

impl Covered {
    pub fn absorb(&mut self, other: &Self) {
        self.realizations += other.realizations;
        let pairs = self
            .sums
            .iter_mut()
            .zip(&other.sums)
            .chain(self.squares.iter_mut().zip(&other.squares));
        pairs.for_each(|(sum, term)| *sum += term);
    }
}

impl<'a> Covering<'a> {
    /// `state` is needed for [`Kind::State`] alone.
    pub fn new(
        network: &'a Network,
        seed: u64,
        kind: Kind,
        state: Option<&State>,
        plane: &'a Plane,
    ) -> Result<Self> {
        let source = match (
            state.filter(|_| kind == Kind::State),
            Sweep::new(network, seed),
        ) {
            (Some(state), _) => Source::One(Chosen::new(network, seed, vec![state.clone()])),
            (None, Some(sweep)) => {
                let bits = |at: usize| {
                    network.populations()[at]
                        .neurons
                        .clone()
                        .map(|n| 1 << (network.neurons() - 1 - n))
                        .sum::<usize>()
                };
                Source::All(
                    sweep,
                    (kind == Kind::Broken).then(|| {
                        network
                            .symmetric_populations()
                            .into_iter()
                            .map(bits)
                            .collect()
                    }),
                )
            }
            (None, None) => refuse!(
                "a sampled `{}` diagram visits every state of a realization, which takes at most {MAX_SWEPT} neurons, \
                 not {}; the exact `mean`, `expected` and `state` diagrams work at this size",
                kind.name(),
                grouped(network.neurons())
            ),
        };
        Ok(Self {
            kind,
            plane,
            lattice: Lattice::new(network, plane),
            source,
        })
    }

    pub fn empty(&self) -> Covered {
        Covered {
            realizations: 0,
            sums: vec![0.0; self.plane.len()],
            squares: vec![0.0; self.plane.len()],
        }
    }

    pub fn map(&self, covered: &Covered) -> Map {
        let trials = covered.realizations;
        let margin = |(&sum, &square): (&f64, &f64)| match self.kind {
            Kind::State | Kind::Multistable | Kind::None => Frequency {
                hits: sum as u64,
                trials,
            }
            .margin(),
            _ => MeanEstimate::new(sum, square, trials).margin,
        };
        let margins = covered
            .sums
            .iter()
            .zip(&covered.squares)
            .map(margin)
            .collect();
        Map {
            values: covered.sums.iter().map(|sum| sum / trials as f64).collect(),
            margins: Some(margins),
        }
    }

    /// Adds what a cover has counted: one realization's boxes, or one state's box in many.
    fn take(&self, cover: &mut Cover, covered: &mut Covered) {
        let kind = self.kind;
        let width = self.plane.x.points;
        cover.drain(|row, counts| {
            let points = covered.sums[row * width..]
                .iter_mut()
                .zip(&mut covered.squares[row * width..])
                .zip(counts);
            vectorized! {
                for ((sum, square), &count) in points {
                    let value = f64::from(match kind {
                        Kind::Multistable => i32::from(count >= 2),
                        Kind::None => i32::from(count == 0),
                        _ => count,
                    });
                    *sum = *sum + value;
                    *square = *square + value * value;
                }
            }
        });
    }
}

impl Estimator for Covering<'_> {
    type Count = Covered;

    fn cost(&self) -> f64 {
        match &self.source {
            Source::One(chosen) => chosen.cost() + 100.0,
            Source::All(sweep, _) => 3.0 * sweep.cost() + self.plane.len() as f64,
        }
    }

    fn block(&self) -> u64 {
        ((4e6 / self.cost()) as u64)
            .clamp(Sweep::BATCH, 4096)
            .next_power_of_two()
    }

    fn width(&self) -> usize {
        rayon::current_num_threads().min(1 + (1 << 22) / self.plane.len())
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<Covered> {
        let mut covered = Covered {
            realizations: numbers.end - numbers.start,
            ..self.empty()
        };
        match &self.source {
            Source::One(chosen) => {
                let mut cover = Cover::new(self.plane);
                chosen.for_each(numbers, control, |_, ends| {
                    self.lattice
                        .within_box(self.plane, ends)
                        .into_iter()
                        .for_each(|b| cover.add(b))
                })?;
                self.take(&mut cover, &mut covered);
            }
            Source::All(sweep, symmetric) => {
                let counts = |state: usize| {
                    symmetric.as_ref().is_none_or(|all| {
                        all.iter().any(|&bits| ![0, bits].contains(&(state & bits)))
                    })
                };
                let mut covers: Vec<_> = numbers
                    .clone()
                    .take(Sweep::BATCH as usize)
                    .map(|_| Cover::new(self.plane))
                    .collect();
                for first in numbers.clone().step_by(covers.len().max(1)) {
                    let batch = first..numbers.end.min(first + Sweep::BATCH);
                    sweep.boxes(
                        batch.clone(),
                        &self.lattice.rest,
                        self.plane.free(),
                        control,
                        |at, state, spans| {
                            self.lattice
                                .within(spans)
                                .filter(|_| counts(state))
                                .into_iter()
                                .for_each(|b| covers[at].add(b));
                        },
                    )?;
                    covers
                        .iter_mut()
                        .zip(batch)
                        .for_each(|(cover, _)| self.take(cover, &mut covered));
                }
            }
        }
        Ok(covered)
    }
}
