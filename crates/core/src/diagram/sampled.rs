//! Sampled diagrams: averages, over realizations, of how many boxes cover each point.

use std::ops::Range;

use super::kind::Kind;
use super::oscillations::PlaneCycles;
use super::plane::{Map, Plane};
use super::raster::{CoverCounter, DrawnRaster};
use super::searched::{PlaneSearch, PointCounts};
use crate::base::control::Control;
use crate::base::error::{Result, too_large};
use crate::base::number::grouped;
use crate::base::simd::vectorized;
use crate::network::{Network, RealizationId, State};
use crate::sampling::{
    Counts, Coverage, Estimator, Frequency, MAX_SWEPT, MeanEstimate, StateSampler, Sweep,
};
use crate::search::{MIN_SEARCHED, Steps};

/// Each point's sum over some realizations, and the sum of its squares.
#[derive(Clone)]
pub struct MapSums {
    pub realizations: u64,
    /// Whether every search found all that the values depend on.
    pub is_complete: bool,
    pub sums: Vec<f64>,
    pub squares: Vec<f64>,
}

impl MapSums {
    /// Those of no realization, at so many points.
    pub fn zero(points: usize) -> Self {
        Self {
            realizations: 0,
            is_complete: true,
            sums: vec![0.0; points],
            squares: vec![0.0; points],
        }
    }

    /// Adds one realization's value at a point.
    pub fn add(&mut self, point: usize, value: f64) {
        self.sums[point] += value;
        self.squares[point] += value * value;
    }
}

impl Counts for MapSums {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations)
    }

    fn absorb(&mut self, other: &Self) {
        self.realizations += other.realizations;
        self.is_complete &= other.is_complete;
        for (sum, term) in self.sums.iter_mut().zip(&other.sums) {
            *sum += term;
        }
        for (sum, term) in self.squares.iter_mut().zip(&other.squares) {
            *sum += term;
        }
    }
}

/// Fills [`MapSums`].
pub struct MapSampler<'a> {
    kind: Kind,
    seed: u64,
    plane: &'a Plane,
    raster: DrawnRaster<'a>,
    states: States<'a>,
}

/// The states whose boxes are counted.
enum States<'a> {
    One(StateSampler<'a>),
    All(Sweep<'a>),
    Searched(PlaneSearch<'a>),
    /// Those that lie on cycles.
    Cycles(PlaneCycles<'a>),
    /// Those in which one of these sets of bits is partly on.
    Broken(Sweep<'a>, Vec<usize>),
}

/// What a [`MapSampler`] counts, and in which realizations.
#[derive(Debug, Clone, PartialEq)]
pub struct SampleSpec {
    pub kind: Kind,
    /// For [`Kind::State`] alone.
    pub state: Option<State>,
    pub seed: u64,
    /// For the search of each realization.
    pub budget: Steps,
}

impl<'a> States<'a> {
    fn choose(
        network: &'a Network,
        spec: &SampleSpec,
        plane: &'a Plane,
        control: &Control,
    ) -> Result<Self> {
        if let (Kind::State, Some(state)) = (spec.kind, &spec.state) {
            return Ok(Self::One(StateSampler::new(
                network,
                spec.seed,
                vec![state.clone()],
            )));
        }
        if spec.kind.is_of_cycles() {
            return PlaneCycles::new(network, plane, spec.kind, spec.budget, control)
                .map(Self::Cycles);
        }
        let Some(sweep) = Sweep::new(network, spec.seed) else {
            if matches!(spec.kind, Kind::Broken | Kind::Periods) {
                too_large!(
                    "a sampled `{}` diagram visits every state of a realization, which takes at most \
                     {MAX_SWEPT} neurons, not {}; the other kinds work at this size",
                    spec.kind.name(),
                    grouped(network.neurons())
                );
            }
            return PlaneSearch::new(network, plane, 1, spec.budget, control).map(Self::Searched);
        };
        if spec.kind == Kind::Broken {
            return Ok(Self::Broken(sweep, symmetric_bits(network)));
        }
        // Both give the same counts, so take the quicker.
        let all = Self::All(sweep);
        if network.neurons() >= MIN_SEARCHED {
            let searched = Self::Searched(PlaneSearch::new(
                network,
                plane,
                1,
                Steps::UNLIMITED,
                control,
            )?);
            if searched.cost(plane) < all.cost(plane) {
                return Ok(searched);
            }
        }
        Ok(all)
    }

    /// Roughly the nanoseconds that one realization takes.
    fn cost(&self, plane: &Plane) -> f64 {
        let points = plane.len() as f64;
        match self {
            Self::One(state) => state.cost() + 100.0,
            Self::All(sweep) | Self::Broken(sweep, _) => 3.0 * sweep.cost() + points,
            Self::Searched(search) => search.forecast.steps + 3.0 * points,
            Self::Cycles(cycles) => cycles.cost + 3.0 * points,
        }
    }
}

impl<'a> MapSampler<'a> {
    pub fn new(
        network: &'a Network,
        spec: &SampleSpec,
        plane: &'a Plane,
        control: &Control,
    ) -> Result<Self> {
        Ok(Self {
            kind: spec.kind,
            seed: spec.seed,
            plane,
            raster: DrawnRaster::new(network, plane),
            states: States::choose(network, spec, plane, control)?,
        })
    }

    /// Whether its searches are likely to be complete.
    pub fn is_in_reach(&self) -> bool {
        match &self.states {
            States::Searched(search) => search.forecast.is_in_reach,
            States::Cycles(cycles) => cycles.is_in_reach,
            _ => true,
        }
    }

    /// The averages, with their intervals.
    pub fn map(&self, total: &MapSums) -> Map {
        let trials = total.realizations;
        let margin = |(&sum, &square): (&f64, &f64)| {
            if self.kind.is_probability() {
                let hits = sum as u64;
                Frequency { hits, trials }.margin()
            } else {
                MeanEstimate::of_count(sum, square, trials).margin
            }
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
                    let value = kind.value_of_count(count.into());
                    *sum += value;
                    *square += value * value;
                }
            }
        });
    }

    /// Adds up the realizations one by one, from their counts at all points.
    fn count_each(
        &self,
        counts_of: impl Fn(RealizationId) -> Result<PointCounts>,
        numbers: Range<u64>,
        total: &mut MapSums,
    ) -> Result<()> {
        let saturated = self.kind.value_of_count(f64::INFINITY);
        for number in numbers {
            let counts = counts_of(RealizationId {
                seed: self.seed,
                number,
            })?;
            let mut could_change = false;
            for ((sum, square), &count) in total
                .sums
                .iter_mut()
                .zip(&mut total.squares)
                .zip(&counts.values)
            {
                let value = self.kind.value_of_count(count);
                *sum += value;
                *square += value * value;
                could_change |= value != saturated;
            }
            total.is_complete &= counts.is_complete || !could_change;
        }
        Ok(())
    }

    fn count_state(
        &self,
        state: &StateSampler,
        numbers: Range<u64>,
        total: &mut MapSums,
        control: &Control,
    ) -> Result<()> {
        let mut counter = CoverCounter::new(self.plane);
        state.for_each_box(numbers, control, |_, drawn| {
            if let Some(rectangle) = self.raster.slice(drawn) {
                counter.add(rectangle, 1);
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
            sweep.for_each_box(
                batch.clone(),
                &self.raster.possibly.fixed,
                axes,
                control,
                |found| {
                    if is_counted(found.state)
                        && let Some(rectangle) = self.raster.slice(found.drawn)
                    {
                        counters[found.realization].add(rectangle, 1);
                    }
                },
            )?;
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
        self.states.cost(self.plane)
    }

    /// Longer than usual, since each block fills a whole plane.
    fn block_size(&self) -> u64 {
        let fitting = (4e6 / self.cost()) as u64;
        let least = if matches!(self.states, States::Searched(_) | States::Cycles(_)) {
            1
        } else {
            Sweep::BATCH
        };
        fitting.clamp(least, 4096).next_power_of_two()
    }

    fn parallel_blocks(&self) -> usize {
        rayon::current_num_threads().min(1 + Plane::MAX_POINTS / self.plane.len())
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(MapSums {
            realizations: 0,
            is_complete: true,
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
            States::Searched(search) => {
                self.count_each(|id| search.counts(id, control), numbers, &mut total)?
            }
            States::Cycles(cycles) => {
                self.count_each(|id| cycles.counts(id, control), numbers, &mut total)?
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
