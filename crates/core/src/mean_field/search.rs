//! The stable fixed points, from many starts and from the neighbours of each that is found.

use rand::{RngExt, SeedableRng};

use super::cells::Cells;
use super::firing::RateMap;
use super::fixed_point::{FixedPoint, Stability};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::network::{Generator, Update};

/// The corners for a search that stands alone.
pub const THOROUGH: usize = 1024;
/// There is one start at random rates for so many corners that are allowed.
const CORNERS_PER_RANDOM_START: usize = 8;
/// The nanoseconds after which a search stops.
const BUDGET: f64 = 2e9;
/// The starts that are followed together.
const BATCH: usize = 64;

/// Distinct fixed points, up to swaps of equal populations.
#[derive(Debug, Clone, Default)]
pub struct FixedPoints {
    pub list: Vec<FixedPoint>,
    /// Whether a search ran out of its budget while it had starts left.
    pub is_cut_short: bool,
}

impl FixedPoints {
    /// Returns whether the point is new.
    pub fn insert(&mut self, point: FixedPoint) -> bool {
        let is_new = !self.list.iter().any(|known| known.coincides_with(&point));
        if is_new {
            self.list.push(point);
        }
        is_new
    }

    /// The number of stable patterns, with their copies.
    pub fn stable_count(&self, update: Update) -> f64 {
        FixedPoint::count_stable(&self.list, update)
    }
}

impl RateMap<'_> {
    /// The points that are stable under asynchronous updates or, if there are none, the unstable
    /// ones that were met. At most so many `corners` serve as starts, and the seed picks them.
    pub fn search(&self, corners: usize, seed: u64, control: &Control) -> Result<FixedPoints> {
        let affordable = (BUDGET / self.cost_of_corner() / 2.0) as usize;
        let mut starts = self.first_starts(corners.min(affordable.max(BATCH)), seed);
        let mut found = FixedPoints::default();
        let mut spent = 0.0;
        while !starts.is_empty() && spent < BUDGET {
            let batch: Vec<_> = starts.drain(..BATCH.min(starts.len())).collect();
            let settle = |start: &Vec<f64>| control.check().map(|()| self.settle(start));
            let ends = parallel::try_map(&batch, settle)?;
            spent += batch.iter().map(|start| self.cost_from(start)).sum::<f64>();
            for point in ends.into_iter().flatten() {
                if found.insert(point.clone()) && point.stability != Stability::Unstable {
                    starts.extend(self.neighbours(&point.rates));
                }
            }
        }
        found.is_cut_short = !starts.is_empty();
        if found.stable_count(Update::Async) > 0.0 {
            (found.list).retain(|point| point.stability != Stability::Unstable);
        }
        Ok(found)
    }

    /// Roughly the nanoseconds that so many cells take to settle.
    fn cost(&self, cells: usize) -> f64 {
        const STEPS: f64 = 40.0;
        let cells = cells as f64;
        let populations = self.field.populations() as f64;
        let of_cell = 15.0 * populations + self.field.cost_of_grid();
        STEPS * (500.0 + cells * of_cell + 0.3 * cells.powi(3))
    }

    fn cost_from(&self, start: &[f64]) -> f64 {
        let equal = &self.field.equal;
        self.cost(Cells::new(equal, &equal.sorted(start)).len())
    }

    fn cost_of_corner(&self) -> f64 {
        self.cost(self.sets().iter().map(|set| set.len().min(2)).sum())
    }

    /// The sets of equal populations, also those of one.
    fn sets(&self) -> Vec<Vec<usize>> {
        let mut sets = self.field.equal.groups().to_vec();
        let grouped = sets.concat();
        let single = (0..self.field.populations()).filter(|one| !grouped.contains(one));
        sets.extend(single.map(|population| vec![population]));
        sets
    }

    /// Corners, at which each population is all on or all off, and then random rates.
    fn first_starts(&self, max_corners: usize, seed: u64) -> Vec<Vec<f64>> {
        let populations = self.field.populations();
        let rng = &mut Generator::seed_from_u64(seed);
        let mut starts = self.all_corners(max_corners).unwrap_or_else(|| {
            let corner = |index: usize| {
                let density = index as f64 / (max_corners - 1) as f64;
                let rates = (0..populations).map(|_| f64::from(rng.random_bool(density)));
                rates.collect()
            };
            (0..max_corners).map(corner).collect()
        });

        let affordable = (BUDGET / 4.0 / self.cost(populations)) as usize;
        for _ in 0..(max_corners / CORNERS_PER_RANDOM_START).min(affordable) {
            // Low rates are the usual ones.
            let power = rng.random_range(1..=3);
            let rates = (0..populations).map(|_| rng.random::<f64>().powi(power));
            starts.push(rates.collect());
        }
        starts
    }

    /// Up to swaps of equal populations. `None` if they are more than `max`.
    fn all_corners(&self, max: usize) -> Option<Vec<Vec<f64>>> {
        let mut corners = vec![vec![0.0; self.field.populations()]];
        for set in self.sets() {
            if corners.len() * (set.len() + 1) > max {
                return None;
            }
            let mut latest = corners.clone();
            for population in set {
                for corner in &mut latest {
                    corner[population] = 1.0;
                }
                corners.extend_from_slice(&latest);
            }
        }
        Some(corners)
    }

    /// A pattern with one population switched on, or off.
    fn neighbours(&self, rates: &[f64]) -> Vec<Vec<f64>> {
        /// A rate this near an end is there already.
        const NEAR: f64 = 1e-3;

        let mut neighbours = Vec::new();
        for population in Cells::new(&self.field.equal, rates).firsts {
            for end in [0.0, 1.0] {
                if (rates[population] - end).abs() > NEAR {
                    let mut neighbour = rates.to_vec();
                    neighbour[population] = end;
                    neighbours.push(neighbour);
                }
            }
        }
        neighbours
    }
}
