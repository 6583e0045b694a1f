//! The number of stable patterns over a plane, by continuation.
//!
//! Patterns are searched for at the crossings of a few rows and columns, and followed along those.
//! From there they are followed along every row and every column. A pattern that ends at a fold
//! falls to another, which is then followed back, as in a sweep that shows hysteresis.

use super::plane::{Map, Plane};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::mean_field::{FixedPoint, FixedPoints, MeanField, THOROUGH};
use crate::network::{Network, Update};

/// The most crossings along each axis of a plane, and along a curve.
const CROSSINGS_PER_AXIS: usize = 9;
const CROSSINGS_OF_CURVE: usize = 33;
/// The crossings share the corners of so many thorough searches.
const SHARED_SEARCHES: usize = 4;

/// The map, and whether a search was cut short, so that its values are lower bounds.
pub fn stable(
    network: &Network,
    plane: &Plane,
    update: Update,
    control: &Control,
) -> Result<(Map, bool)> {
    let sweeps = Sweeps {
        field: MeanField::new(network)?,
        plane,
        control,
    };
    let width = plane.x.points;
    let rows = Direction::new(plane, width, plane.height(), 1, width);
    let columns = Direction::new(plane, plane.height(), width, width, 1);
    let crossings = sweeps.search_crossings(&rows, &columns)?;
    let is_cut_short = crossings.iter().any(|(_, found)| found.is_cut_short);

    let mut values = vec![0.0; plane.len()];
    let lines = rows.count + columns.count + rows.stops.len() + columns.stops.len();
    control.begin("rows and columns", lines as u64);
    for (along, across) in [(&rows, &columns), (&columns, &rows)] {
        for (point, count) in sweeps.counts(along, across, &crossings, update)? {
            values[point] = count.max(values[point]);
        }
    }
    Ok((values.into(), is_cut_short))
}

/// The rows of a plane, or its columns.
struct Direction {
    /// The points of each line, and the number of lines.
    length: usize,
    count: usize,
    /// How far a point's number moves along a line, and from line to line.
    step: usize,
    spacing: usize,
    /// The places along a line at which one of the few chosen lines crosses it.
    stops: Vec<usize>,
}

impl Direction {
    fn new(plane: &Plane, length: usize, count: usize, step: usize, spacing: usize) -> Self {
        let most = match plane.y {
            Some(_) => CROSSINGS_PER_AXIS,
            None => CROSSINGS_OF_CURVE,
        };
        let gaps = length.min(most) - 1;
        let stop = |index: usize| index * (length - 1) / gaps.max(1);
        Self {
            length,
            count,
            step,
            spacing,
            stops: (0..=gaps).map(stop).collect(),
        }
    }

    fn points(&self, line: usize) -> impl Iterator<Item = usize> {
        (0..self.length).map(move |place| line * self.spacing + place * self.step)
    }
}

struct Sweeps<'a> {
    field: MeanField<'a>,
    plane: &'a Plane,
    control: &'a Control,
}

impl Sweeps<'_> {
    /// Each crossing's point, with its patterns.
    fn search_crossings(
        &self,
        rows: &Direction,
        columns: &Direction,
    ) -> Result<Vec<(usize, FixedPoints)>> {
        let in_row = |&row: &usize| rows.stops.iter().map(move |stop| row * rows.spacing + stop);
        let points: Vec<usize> = columns.stops.iter().flat_map(in_row).collect();
        let corners = (SHARED_SEARCHES * THOROUGH / points.len()).min(THOROUGH);
        self.control.begin("searches", points.len() as u64);
        let search = |point: usize| {
            let map = self.field.at(&self.plane.stimuli_at(point));
            let found = map.search(corners, point as u64, self.control)?;
            self.control.advance(1)?;
            Ok((point, found))
        };
        parallel::try_map(points, search)
    }

    /// Each point with its number of stable patterns, from the lines `along` one direction. They
    /// start from what the few lines `across` them have found.
    fn counts(
        &self,
        along: &Direction,
        across: &Direction,
        crossings: &[(usize, FixedPoints)],
        update: Update,
    ) -> Result<Vec<(usize, f64)>> {
        let from_crossings = |&stop: &usize| {
            let known = |point: usize| {
                let crossing = crossings.iter().find(|(other, _)| *other == point);
                crossing.map_or_else(FixedPoints::default, |(_, found)| found.clone())
            };
            let points: Vec<usize> = across.points(stop).collect();
            self.follow(&points, points.iter().copied().map(known).collect())
        };
        let seeds = parallel::try_map(&along.stops, from_crossings)?;

        let of_line = |line: usize| {
            let mut known = vec![FixedPoints::default(); along.length];
            for (&stop, seeds) in along.stops.iter().zip(&seeds) {
                known[stop] = seeds[line].clone();
            }
            let points: Vec<usize> = along.points(line).collect();
            let found = self.follow(&points, known)?;
            let counts = found.iter().map(|found| found.stable_count(update));
            Ok(points.into_iter().zip(counts).collect::<Vec<_>>())
        };
        let lines = parallel::try_map(0..along.count, of_line)?;
        Ok(lines.concat())
    }

    /// Follows what is `found` at some points of a line to the others, forwards and then backwards.
    fn follow(&self, points: &[usize], mut found: Vec<FixedPoints>) -> Result<Vec<FixedPoints>> {
        // For each place, the patterns that are known to go on at the place before it.
        let mut traced: Vec<Vec<FixedPoint>> = vec![Vec::new(); points.len()];
        for place in 1..points.len() {
            let sources: Vec<_> = found[place - 1].list.iter().collect();
            let ends = self.settle(points[place], &sources)?;
            let steady = (sources.into_iter().zip(&ends))
                .filter_map(|(source, end)| end.clone().filter(|end| is_steady(source, end)));
            traced[place] = steady.collect();
            for end in ends.into_iter().flatten() {
                found[place].insert(end);
            }
        }
        for place in (1..points.len()).rev() {
            let is_untraced = |point: &&FixedPoint| {
                !(traced[place].iter()).any(|other| other.coincides_with(point))
            };
            let sources: Vec<_> = found[place].list.iter().filter(is_untraced).collect();
            for end in self
                .settle(points[place - 1], &sources)?
                .into_iter()
                .flatten()
            {
                found[place - 1].insert(end);
            }
        }
        self.control.advance(1)?;
        Ok(found)
    }

    /// Where each of these patterns settles at a point.
    fn settle(&self, point: usize, sources: &[&FixedPoint]) -> Result<Vec<Option<FixedPoint>>> {
        if sources.is_empty() {
            return Ok(Vec::new());
        }
        let map = self.field.at(&self.plane.stimuli_at(point));
        let settle = |source: &&FixedPoint| {
            self.control.check()?;
            Ok(map.settle(&source.rates))
        };
        sources.iter().map(settle).collect()
    }
}

/// Whether a pattern has moved so little that it is plainly the same one.
fn is_steady(before: &FixedPoint, after: &FixedPoint) -> bool {
    const MAX_CHANGE: f64 = 0.02;

    let mut pairs = before.rates.iter().zip(&after.rates);
    before.copies == after.copies && pairs.all(|(a, b)| (a - b).abs() <= MAX_CHANGE)
}
