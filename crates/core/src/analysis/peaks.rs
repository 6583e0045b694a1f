//! A long list of classes, folded into the peaks of the expected count.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::listing::Listing;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::{ln_difference, ln_sum};
use crate::estimate::{Accuracy, PeakSum};
use crate::mean_field::{FixedPoint, MeanField, RateMap};
use crate::network::{EqualPopulations, Network, Rows, State};

/// A complete list of up to so many classes is short enough to scroll through.
const MAX_UNFOLDED: usize = 1000;
/// A peak this far below the highest, in logarithms, is negligible: a factor of 1e-30.
const PEAK_DEPTH: f64 = 69.0;
/// Flanks are followed down to 1e-50 of the highest peak, so that every peak's sum has all its
/// digits.
const FLANK_DEPTH: f64 = 115.0;
/// A summit that rises less than this above the pass to a higher one, a factor of 100, is part of
/// that peak. Whole counts break a narrow, slanting ridge into many such bumps.
const MIN_PROMINENCE: f64 = 4.6;

/// What the rows of a [`Peak`] are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PeakKind {
    /// All classes around one summit.
    Whole {
        /// The logarithm of the sum of their expected counts.
        ln_expected: f64,
    },
    /// The summit of a peak, in a partial list.
    Summit,
    /// All negligible rows and, in a partial list, all that are no summits.
    Rest,
}

/// The rows of a list that belong together.
pub struct Peak {
    /// How they do.
    pub kind: PeakKind,
    /// By falling expected count. There is at least one.
    pub rows: Vec<u32>,
}

/// Whether the classes are too many to scroll through.
pub(super) fn has_many_classes(network: &Network) -> bool {
    network.has_classes() && network.listed().is_none_or(|len| len > MAX_UNFOLDED)
}

/// The peaks of a finished list of many classes, the largest first. `ranking` has its rows by
/// falling expected count, apart from any that a clamp rules out.
pub fn peaks(
    network: &Network,
    listing: &Listing,
    ranking: &[u32],
    control: &Control,
) -> Result<Option<Vec<Peak>>> {
    let is_finished = !ranking.is_empty() && listing.p_here.len() == listing.rows.len();
    if !has_many_classes(network) || !is_finished {
        return Ok(None);
    }
    let ln_top = listing.ln_count(ranking[0] as usize);
    if !ln_top.is_finite() {
        return Ok(None);
    }
    let is_above = |row: u32, depth: f64| listing.ln_count(row as usize) > ln_top - depth;
    let above = |depth| &ranking[..ranking.partition_point(|&row| is_above(row, depth))];

    let mut peaks = match listing.rows {
        Rows::All(_) => basins(network, listing, above(FLANK_DEPTH), control)?,
        Rows::Chosen(ref states) => summits(states, above(PEAK_DEPTH)),
    };
    peaks.retain(|peak| is_above(peak.rows[0], PEAK_DEPTH));

    let mut is_in_peak = vec![false; listing.rows.len()];
    for &row in peaks.iter().flat_map(|peak| &peak.rows) {
        is_in_peak[row as usize] = true;
    }
    let mut rest = ranking.to_vec();
    rest.retain(|&row| !is_in_peak[row as usize]);
    if !rest.is_empty() {
        peaks.push(Peak {
            kind: PeakKind::Rest,
            rows: rest,
        });
    }
    Ok(Some(peaks))
}

fn ln_highest(listing: &Listing) -> f64 {
    let ln_counts = (0..listing.rows.len()).map(|row| listing.ln_count(row));
    ln_counts.fold(f64::NEG_INFINITY, f64::max)
}

/// Whether a class of a whole list is too low to be part of any of its peaks.
pub(super) fn is_negligible(network: &Network, listing: &Listing, class: Vec<u32>) -> bool {
    let row = network
        .state_with(class)
        .map(|state| network.index_of(&state));
    row.is_none_or(|row| listing.ln_count(row) <= ln_highest(listing) - PEAK_DEPTH)
}

/// The peaks of a [whole](Listing::is_whole) list that are not negligible, the largest first.
pub(super) fn peak_sums(
    network: &Network,
    listing: &Listing,
    control: &Control,
) -> Result<Vec<PeakSum>> {
    let ln_top = ln_highest(listing);
    let is_above = |row: u32, depth: f64| listing.ln_count(row as usize) > ln_top - depth;
    let all_rows = 0..listing.rows.len() as u32;
    let high = all_rows.filter(|&row| is_above(row, FLANK_DEPTH)).count();
    let mut peaks = basins(network, listing, &listing.ranking(Some(high)), control)?;
    peaks.retain(|peak| is_above(peak.rows[0], PEAK_DEPTH));

    let equal = EqualPopulations::new(network);
    let mut copies = BTreeMap::<Vec<u32>, Vec<Peak>>::new();
    for peak in peaks {
        let summit = equal.sorted(network.state_at(peak.rows[0] as usize).counts());
        copies.entry(summit).or_default().push(peak);
    }
    let sum = |(summit, copies): (Vec<u32>, Vec<Peak>)| {
        let rows = copies.iter().flat_map(|peak| &peak.rows);
        let ln = ln_sum(rows.clone().map(|&row| listing.ln_count(row as usize)));
        let ln_bound = ln_sum(rows.map(|&row| listing.ln_count_bound(row as usize)));
        PeakSum {
            summit,
            copies: copies.len() as f64,
            ln,
            ln_error: ln_difference(ln_bound, ln),
            accuracy: Accuracy::Summed,
        }
    };
    let mut sums: Vec<PeakSum> = copies.into_iter().map(sum).collect();
    sums.sort_by(|a, b| b.ln.total_cmp(&a.ln));
    Ok(sums)
}

/// The first rows of a partial list's ranking that have no higher one among their neighbours.
fn summits(states: &[State], ranking: &[u32]) -> Vec<Peak> {
    let are_neighbours = |a: u32, b: u32| {
        let counts = states[a as usize].counts().iter();
        let pairs = counts.zip(states[b as usize].counts());
        let squares = pairs.map(|(a, &b)| u64::from(a.abs_diff(b)).pow(2));
        // One or two counts differ by 1.
        squares.sum::<u64>() <= 2
    };
    let summit = |(rank, &row): (usize, &u32)| {
        let is_on_flank = ranking[..rank].iter().any(|&to| are_neighbours(row, to));
        (!is_on_flank).then(|| Peak {
            kind: PeakKind::Summit,
            rows: vec![row],
        })
    };
    ranking.iter().enumerate().filter_map(summit).collect()
}

/// Groups the first rows of a complete list's ranking by the summit that they lead up to.
///
/// This is a watershed with persistence. Rows are visited from the highest down, and each joins its
/// best neighbour. Where it touches two peaks it is a pass, and the lower one must stand out or
/// be the top of a pattern.
fn basins(
    network: &Network,
    listing: &Listing,
    ranking: &[u32],
    control: &Control,
) -> Result<Vec<Peak>> {
    let lattice = Lattice::of(network);
    let height = |rank: usize| listing.ln_count(ranking[rank] as usize);
    let mut ranks = vec![u32::MAX; listing.rows.len()];
    let mut forest = Forest::default();
    let field = MeanField::suits(network)
        .then(|| MeanField::new(network))
        .transpose()?;
    let mut tops = field.as_ref().map(|field| PatternTops {
        map: field.at(&listing.stimuli),
        known: Vec::new(),
    });
    let mut is_top = Vec::with_capacity(ranking.len());
    for (rank, &row) in ranking.iter().enumerate() {
        control.check()?;
        let class = network.state_at(row as usize);
        let around = lattice.around(row, class.counts());
        let mut higher: Vec<usize> = around.into_iter().map(|row| ranks[row] as usize).collect();
        higher.retain(|&other| other < rank);
        ranks[row as usize] = rank as u32;
        is_top.push(higher.is_empty() && tops.as_mut().is_some_and(|tops| tops.admit(&class)));
        forest
            .parents
            .push(higher.iter().copied().fold(rank, usize::min));

        let summits: Vec<usize> = higher.iter().map(|&other| forest.root(other)).collect();
        let highest = summits.iter().copied().fold(rank, usize::min);
        for summit in summits {
            if !is_top[summit] && height(summit) - height(rank) < MIN_PROMINENCE {
                forest.parents[summit] = highest;
            }
        }
    }

    let mut members = FxHashMap::<usize, Vec<u32>>::default();
    for (rank, &row) in ranking.iter().enumerate() {
        members.entry(forest.root(rank)).or_default().push(row);
    }
    let with_sum = |rows: Vec<u32>| {
        let ln_counts = rows.iter().map(|&row| listing.ln_count(row as usize));
        (ln_sum(ln_counts), rows)
    };
    let mut summed: Vec<_> = members.into_values().map(with_sum).collect();
    summed.sort_by(|(a, a_rows), (b, b_rows)| b.total_cmp(a).then(a_rows[0].cmp(&b_rows[0])));
    let whole = |(ln_expected, rows)| Peak {
        kind: PeakKind::Whole { ln_expected },
        rows,
    };
    Ok(summed.into_iter().map(whole).collect())
}

/// The highest summit on each fixed point of the rates.
struct PatternTops<'f> {
    map: RateMap<'f>,
    /// Each fixed point, with the rates of that summit.
    known: Vec<(FixedPoint, Vec<f64>)>,
}

impl PatternTops<'_> {
    /// Whether a summit is such a one, or a copy of it. Summits must come from the highest down.
    fn admit(&mut self, summit: &State) -> bool {
        let Some(point) = self.map.beneath(summit.counts()) else {
            return false;
        };
        let rates = self.map.field.rates_of(summit.counts());
        match (self.known.iter()).find(|(other, _)| other.coincides_with(&point)) {
            Some((_, highest)) => *highest == rates,
            None => {
                self.known.push((point, rates));
                true
            }
        }
    }
}

/// Disjoint sets of ranks. A root is its own parent.
#[derive(Default)]
struct Forest {
    parents: Vec<usize>,
}

impl Forest {
    /// It halves the path on the way, which keeps later searches short.
    fn root(&mut self, mut rank: usize) -> usize {
        while self.parents[rank] != rank {
            self.parents[rank] = self.parents[self.parents[rank]];
            rank = self.parents[rank];
        }
        rank
    }
}

/// The classes as a grid, with an axis for each population.
struct Lattice {
    sizes: Vec<i64>,
    /// How far the row's number moves with each population's count.
    strides: Vec<i64>,
}

impl Lattice {
    fn of(network: &Network) -> Self {
        let populations = network.populations();
        let stride = |axis: usize| {
            let mut counts = vec![0; populations.len()];
            counts[axis] = 1;
            let one_active = network.state_with(counts);
            one_active.map_or(0, |state| network.index_of(&state) as i64)
        };
        Self {
            sizes: populations.iter().map(|one| one.size() as i64).collect(),
            strides: (0..populations.len()).map(stride).collect(),
        }
    }

    /// The rows in which one or two of a row's counts differ by 1.
    fn around(&self, row: u32, counts: &[u32]) -> Vec<usize> {
        let steps = |axis: usize| {
            let count = i64::from(counts[axis]);
            let down = (count > 0).then_some(-self.strides[axis]);
            let up = (count < self.sizes[axis]).then_some(self.strides[axis]);
            down.into_iter().chain(up)
        };
        let mut rows = Vec::new();
        for axis in 0..counts.len() {
            for first in steps(axis) {
                for second in (0..axis).flat_map(steps).chain([0]) {
                    rows.push((i64::from(row) + first + second) as usize);
                }
            }
        }
        rows
    }
}
