//! Sampled diagrams: averages, over realizations, of how many boxes cover each point.

use std::ops::Range;

use super::kind::Kind;
use super::plane::{Map, Plane};
use super::raster::{CoverCounter, Raster};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::base::simd::vectorized;
use crate::network::{Network, State};
use crate::sampling::{
    Counts, Coverage, Estimator, Frequency, MAX_SWEPT, MeanEstimate, StateSampler, Sweep,
};

/// Each point's sum over the first realizations, and the sum of its squares.
#[derive(Clone)]
pub(crate) struct MapSums {
    pub realizations: u64,
    sums: Vec<f64>,
    squares: Vec<f64>,
}

impl Counts for MapSums {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations)
    }

    fn absorb(&mut self, other: &Self) {
        self.realizations += other.realizations;
        for (sum, term) in self.sums.iter_mut().zip(&other.sums) {
            *sum += term;
        }
        for (sum, term) in self.squares.iter_mut().zip(&other.squares) {
            *sum += term;
        }
    }
}

/// Fills [`MapSums`].
pub(crate) struct MapSampler<'a> {
    kind: Kind,
    plane: &'a Plane,
    raster: Raster<'a>,
    states: States<'a>,
}

/// The states whose boxes are counted.
enum States<'a> {
    One(StateSampler<'a>),
    All(Sweep<'a>),
    /// Those in which one of these sets of bits is partly on.
    Broken(Sweep<'a>, Vec<usize>),
}

impl<'a> MapSampler<'a> {
    /// `state` is needed for [`Kind::State`] alone.
    pub fn new(
        network: &'a Network,
        seed: u64,
        kind: Kind,
        state: Option<&State>,
        plane: &'a Plane,
    ) -> Result<Self> {
        let states = match (kind, state, Sweep::new(network, seed)) {
            (Kind::State, Some(state), _) => {
                States::One(StateSampler::new(network, seed, vec![state.clone()]))
            }
            (Kind::Broken, _, Some(sweep)) => States::Broken(sweep, symmetric_bits(network)),
            (_, _, Some(sweep)) => States::All(sweep),
            (_, _, None) => refuse!(
                "a sampled `{}` diagram visits every state of a realization, which takes at most \
                 {MAX_SWEPT} neurons, not {}; the exact `mean`, `expected` and `state` diagrams \
                 work at this size",
                kind.name(),
                grouped(network.neurons())
            ),
        };
        Ok(Self {
            kind,
            plane,
            raster: Raster::new(network, plane),
            states,
        })
    }

    /// The averages, with their intervals.
    pub fn map(&self, total: &MapSums) -> Map {
        let trials = total.realizations;
        let margin = |(&sum, &square): (&f64, &f64)| match self.kind {
            Kind::State | Kind::Multistable | Kind::None => Frequency {
                hits: sum as u64,
                trials,
            }
            .margin(),
            _ => MeanEstimate::of_count(sum, square, trials).margin,
        };
        Map {
            values: total.sums.iter().map(|sum| sum / trials as f64).collect(),
            margins: Some(total.sums.iter().zip(&total.squares).map(margin).collect()),
        }
    }

    /// Moves what a counter holds into the sums: one realization's boxes, or one state's in many.
    fn add_counts(&self, counter: &mut CoverCounter, total: &mut MapSums) {
        let kind = self.kind;
        let width = self.plane.x.points;
        counter.drain(|row, counts| {
            let sums = &mut total.sums[row * width..];
            let squares = &mut total.squares[row * width..];
            vectorized! {
                for ((sum, square), &count) in sums.iter_mut().zip(squares).zip(counts) {
                    let value = f64::from(match kind {
                        Kind::Multistable => i32::from(count >= 2),
                        Kind::None => i32::from(count == 0),
                        _ => count,
                    });
                    *sum += value;
                    *square += value * value;
                }
            }
        });
    }

    fn count_state(
        &self,
        state: &StateSampler,
        numbers: Range<u64>,
        total: &mut MapSums,
        control: &Control,
    ) -> Result<()> {
        let mut counter = CoverCounter::new(self.plane);
        state.for_each_box(numbers, control, |_, ends| {
            if let Some(rectangle) = self.raster.slice(ends) {
                counter.add(rectangle);
            }
        })?;
        self.add_counts(&mut counter, total);
        Ok(())
    }

    /// Counts the states whose index `is_counted`.
    fn count_sweep(
        &self,
        sweep: &Sweep,
        is_counted: impl Fn(usize) -> bool,
        numbers: Range<u64>,
        total: &mut MapSums,
        control: &Control,
    ) -> Result<()> {
        let batch_size = Sweep::BATCH.min(numbers.end - numbers.start);
        let mut counters: Vec<_> = (0..batch_size)
            .map(|_| CoverCounter::new(self.plane))
            .collect();
        let axes = self.plane.free();
        for first in numbers.clone().step_by(Sweep::BATCH as usize) {
            let batch = first..numbers.end.min(first + Sweep::BATCH);
            sweep.for_each_box(batch.clone(), &self.raster.fixed, axes, control, |found| {
                if is_counted(found.state)
                    && let Some(rectangle) = self.raster.rectangle(found.ends)
                {
                    counters[found.realization].add(rectangle);
                }
            })?;
            for counter in counters.iter_mut().take(batch.count()) {
                self.add_counts(counter, total);
            }
        }
        Ok(())
    }
}

/// For each homogeneous population, its neurons' bits in the index of a state.
fn symmetric_bits(network: &Network) -> Vec<usize> {
    let bit = |neuron: usize| 1_usize << (network.neurons() - 1 - neuron);
    let bits = |population: usize| {
        network.populations()[population]
            .neurons
            .clone()
            .map(bit)
            .sum()
    };
    network
        .symmetric_populations()
        .into_iter()
        .map(bits)
        .collect()
}

impl Estimator for MapSampler<'_> {
    type Counts = MapSums;

    fn cost(&self) -> f64 {
        match &self.states {
            States::One(state) => state.cost() + 100.0,
            States::All(sweep) | States::Broken(sweep, _) => {
                3.0 * sweep.cost() + self.plane.len() as f64
            }
        }
    }

    /// Longer than usual, since each block fills a whole plane.
    fn block_size(&self) -> u64 {
        let fitting = (4e6 / self.cost()) as u64;
        fitting.clamp(Sweep::BATCH, 4096).next_power_of_two()
    }

    fn parallel_blocks(&self) -> usize {
        rayon::current_num_threads().min(1 + Plane::MAX_POINTS / self.plane.len())
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(MapSums {
            realizations: 0,
            sums: vec![0.0; self.plane.len()],
            squares: vec![0.0; self.plane.len()],
        })
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<MapSums> {
        let mut total = self.empty()?;
        total.realizations = numbers.end - numbers.start;
        match &self.states {
            States::One(state) => self.count_state(state, numbers, &mut total, control)?,
            States::All(sweep) => {
                self.count_sweep(sweep, |_| true, numbers, &mut total, control)?
            }
            States::Broken(sweep, populations) => {
                let is_broken = |state: usize| {
                    populations
                        .iter()
                        .any(|&bits| state & bits != 0 && state & bits != bits)
                };
                self.count_sweep(sweep, is_broken, numbers, &mut total, control)?;
            }
        }
        Ok(total)
    }
}
