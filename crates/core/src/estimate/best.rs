//! The likeliest classes: by branch and bound where that ends, and else from every summit downward.

use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use super::branch::{BranchAndBound, Order};
use super::flood::{Move, moved, near_moves};
use super::landscape::{Counted, Landscape, nearest_class};
use super::peak::{Peak, inside, relax};
use super::proposal::Proposal;
use super::search::{DEPTH, MAX_POPULATIONS, SearchEffort, random_starts};
use super::{Summed, TotalRequest};
use crate::base::error::Result;
use crate::base::math::Keyed;
use crate::base::parallel;
use crate::exact::{Exact, Found, Wanted};
use crate::network::{EqualPopulations, State};

/// The starts for networks with too many populations for Newton's method.
const RELAXED_STARTS: usize = 64;

impl Exact<'_> {
    /// The wanted classes. The summits of the other broad peaks come with them, unless a limit was set
    /// and proved.
    pub(crate) fn best_classes(&self, stimuli: &[f64], wanted: Wanted) -> Result<Found<State>> {
        self.control().begin("searches for classes", 1);
        let landscape = Landscape::new(self, stimuli)?;
        let found = if landscape.is_correlated() {
            let summits = landscape.correlated_summits(Summed::All)?;
            let peaks = summits.iter().map(|top| Peak::of_class(&landscape, top));
            landscape.around_peaks(&Vec::from_iter(peaks), &[], wanted)?
        } else if landscape.smooth.len() > MAX_POPULATIONS {
            landscape.stable_classes()?
        } else {
            landscape.best_classes(wanted)?
        };
        let state = |class| self.network().state_with(class);
        Ok(Found {
            rows: found.rows.into_iter().filter_map(state).collect(),
            ln_complete_above: found.ln_complete_above,
        })
    }
}

impl Landscape<'_, '_> {
    fn best_classes(&self, wanted: Wanted) -> Result<Found<Vec<u32>>> {
        let terrain = self.terrain(SearchEffort::THOROUGH, &[])?;
        let mut search = BranchAndBound::new(self, Order::ByClass)?;
        let mut ranking = BestClasses::new(wanted);
        let mut ranked = 0;
        let is_proved = search.run(terrain.budget(false), |search| {
            for counted in &search.counted[ranked..] {
                ranking.add(counted);
            }
            ranked = search.counted.len();
            search.ln_open_class() <= ranking.ln_level()
        })?;
        let ln_open = search.ln_open_class();
        if is_proved {
            let (mut rows, ln_left_out) = ranking.finish(&self.equal);
            if let Some(found) = terrain.peaks.filter(|_| wanted == Wanted::default()) {
                rows.extend(high_classes(&self.summits(&found.peaks)?));
            }
            return Ok(Found {
                rows,
                ln_complete_above: Some(ln_left_out.max(ln_open)),
            });
        }

        let (found, counted) =
            self.after_bounds(terrain, search, &TotalRequest::alone(self.stimuli))?;
        let mut peaks = found.peaks;
        let highest = (counted.iter()).max_by(|a, b| a.count.ln.total_cmp(&b.count.ln));
        peaks.extend(highest.map(|counted| Peak::of_class(self, counted)));
        let mut found = self.around_peaks(&peaks, &counted, wanted)?;
        // Bounds that have fallen below the best class prove at least the first rows.
        if highest.is_some_and(|counted| ln_open <= counted.count.ln) {
            let (rows, ln_left_out) = ranking.finish(&self.equal);
            found.rows.extend(rows);
            found.ln_complete_above = Some(ln_left_out.max(ln_open));
        }
        Ok(found)
    }

    /// The wanted ones of the `known` classes and of those around the peaks, and each peak's summit.
    pub fn around_peaks(
        &self,
        peaks: &[Peak],
        known: &[Counted],
        wanted: Wanted,
    ) -> Result<Found<Vec<u32>>> {
        let summits = self.summits(peaks)?;
        let mut walk = BestFirst::new(self, wanted);
        known.iter().chain(&summits).for_each(|one| walk.add(one));
        for summit in &summits {
            if summit.count.ln_bound >= walk.ranking.ln_level() {
                let mut peak = Peak::of_class(self, summit);
                peak.offsets = self.calibrate(&summit.class)?;
                walk.spread(&peak, vec![summit.class.clone()])?;
            }
        }
        let (mut rows, _) = walk.ranking.finish(&self.equal);
        rows.extend(high_classes(&summits));
        Ok(Found::unproved(rows))
    }

    /// The best class of each peak, the highest first.
    fn summits(&self, peaks: &[Peak]) -> Result<Vec<Counted>> {
        let control = self.exact.control();
        control.begin("peaks", peaks.len() as u64);
        let climb = |peak: &Peak| {
            let summit = self.summit(peak)?;
            control.advance(1)?;
            Ok(summit)
        };
        let summits = parallel::try_map(peaks.iter(), climb)?;
        let mut summits: Vec<Counted> = summits.into_iter().flatten().collect();
        summits.sort_by(|a, b| b.count.ln.total_cmp(&a.count.ln));
        Ok(summits)
    }

    /// The classes near the stable fixed points that some starts reach.
    fn stable_classes(&self) -> Result<Found<Vec<u32>>> {
        let relaxed = |start: &Vec<f64>| {
            self.exact.control().check()?;
            Ok(nearest_class(&relax(&self.smooth, start)))
        };
        let starts = random_starts(&self.smooth, RELAXED_STARTS, 0);
        let classes = parallel::try_map(starts.iter(), relaxed)?;
        Ok(Found::unproved(classes))
    }
}

/// Those of the sorted summits that are not negligible.
fn high_classes(summits: &[Counted]) -> impl Iterator<Item = Vec<u32>> {
    let is_high = |summit: &&Counted| summit.count.ln >= summits[0].count.ln - DEPTH;
    summits.iter().filter(is_high).map(|top| top.class.clone())
}

/// A move along a ridge changes one count by up to this, and the others as the ridge demands.
const MAX_RIDGE_STEP: i32 = 4;
/// The most neighbours of one class that wait for an exact count.
const MAX_CANDIDATES: usize = 64;
/// A walk ends after so many classes in a row that are not wanted: the least if the approximation
/// promises no other, and the most if it is too poor to say.
const MIN_MISSES: usize = 3;
const MAX_MISSES: usize = 200;

impl Landscape<'_, '_> {
    /// The best class of a peak, unless none is possible.
    pub fn summit(&self, peak: &Peak) -> Result<Option<Counted>> {
        let mut starts = vec![nearest_class(&peak.counts)];
        // On a narrow ridge, rounding each count by itself can land far below the top.
        let proposal = Proposal::new(self, &peak.counts, &peak.offsets, 1.0);
        starts.extend(proposal.draw(&vec![0.5; self.smooth.len()]));
        let wanted = Wanted::top(1);
        let mut walk = BestFirst::new(self, wanted);
        walk.spread(peak, starts)?;
        let (best, _) = walk.ranking.finish(&self.equal);
        Ok(best.first().and_then(|class| walk.counted.remove(class)))
    }

    /// Changes of one count, of two, and of all along the peak's ridges.
    fn moves(&self, peak: &Peak) -> BTreeSet<Move> {
        let len = self.smooth.len();
        let counts = inside(&self.smooth, &peak.counts);
        let slopes = self.smooth.slopes(&counts, &peak.offsets);
        let scales = &slopes.binomial_precisions;
        let factors = slopes.precision.damped_factors(scales, &mut 0.0);
        let mut moves = BTreeSet::from_iter(near_moves(len));
        for first in 0..len {
            // A column of the covariance says how the other counts follow this one.
            let unit: Vec<f64> = (0..len).map(|index| f64::from(index == first)).collect();
            let column = factors.solve(&unit);
            for step in -MAX_RIDGE_STEP..=MAX_RIDGE_STEP {
                let scale = f64::from(step) / column[first];
                moves.insert(column.iter().map(|c| (c * scale).round() as i32).collect());
            }
        }
        moves
    }
}

/// A best-first walk on exact counts. The approximation says which neighbour gets the next one.
struct BestFirst<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    pub ranking: BestClasses,
    counted: FxHashMap<Vec<u32>, Counted>,
}

impl<'a, 'n> BestFirst<'a, 'n> {
    pub fn new(landscape: &'a Landscape<'a, 'n>, wanted: Wanted) -> Self {
        Self {
            landscape,
            ranking: BestClasses::new(wanted),
            counted: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, counted: &Counted) {
        if !self.counted.contains_key(&counted.class) {
            self.ranking.add(counted);
            self.counted.insert(counted.class.clone(), counted.clone());
        }
    }

    fn ln_count(&mut self, class: &[u32]) -> Result<f64> {
        if !self.counted.contains_key(class) {
            let count = self.landscape.exact_count(class)?;
            self.add(&self.landscape.counted(class.to_vec(), count));
        }
        Ok(self.counted[class].count.ln)
    }

    /// Goes on while a class could be wanted if its forecast were too low by twice the worst so far.
    pub fn spread(&mut self, peak: &Peak, starts: Vec<Vec<u32>>) -> Result<()> {
        let landscape = self.landscape;
        let smooth = &landscape.smooth;
        let moves = landscape.moves(peak);
        let mut seen = FxHashSet::default();
        let mut waiting = BinaryHeap::new();
        for start in starts {
            waiting.push(Keyed::new(f64::INFINITY, landscape.equal.sorted(&start)));
        }
        let mut worst_surprise: f64 = 0.0;
        let mut misses = 0;
        while let Some(Keyed {
            key, item: class, ..
        }) = waiting.pop()
        {
            let level = self.ranking.ln_level();
            let is_hopeless = key + 2.0 * worst_surprise < level;
            if misses >= if is_hopeless { MIN_MISSES } else { MAX_MISSES } {
                break;
            }
            landscape.exact.control().check()?;
            seen.insert(class.clone());
            let ln = self.ln_count(&class)?;
            // A forecast that is too high counts too, where it was for a class that matters.
            if (ln - key).is_finite() && (ln > key || !is_hopeless) {
                worst_surprise = worst_surprise.max((ln - key).abs());
            }
            misses = if ln > level { 0 } else { misses + 1 };
            if key.is_finite() && ln + 2.0 * worst_surprise < level {
                continue;
            }

            let misfit = ln - smooth.ln_count(&class, &peak.offsets);
            let misfit = if misfit.is_finite() { misfit } else { 0.0 };
            let neighbours: BTreeSet<Vec<u32>> = (moves.iter())
                .filter_map(|step| moved(&class, step, &smooth.sizes))
                .map(|neighbour| landscape.equal.sorted(&neighbour))
                .filter(|neighbour| !seen.contains(neighbour))
                .collect();
            let with_forecast =
                |item: Vec<u32>| Keyed::new(smooth.ln_count(&item, &peak.offsets) + misfit, item);
            let mut candidates: Vec<_> = neighbours.into_iter().map(with_forecast).collect();
            candidates.retain(|candidate| candidate.key > f64::NEG_INFINITY);
            candidates.sort();
            for candidate in candidates.into_iter().rev().take(MAX_CANDIDATES) {
                seen.insert(candidate.item.clone());
                waiting.push(candidate);
            }
        }
        Ok(())
    }
}

/// The likeliest of the classes seen so far.
struct BestClasses {
    wanted: Wanted,
    /// The least likely is on top.
    kept: BinaryHeap<Keyed<Counted>>,
    /// The classes in their orbits.
    rows: usize,
    /// The logarithm of a bound on the count of every class that was not kept.
    ln_left_out: f64,
}

impl BestClasses {
    pub fn new(wanted: Wanted) -> Self {
        Self {
            wanted,
            kept: BinaryHeap::new(),
            rows: 0,
            ln_left_out: f64::NEG_INFINITY,
        }
    }

    /// The logarithm of the count that a class must exceed to be wanted.
    pub fn ln_level(&self) -> f64 {
        match self.kept.peek() {
            Some(last) if self.rows >= self.wanted.rows() => -last.key,
            _ => self.wanted.ln_floor(),
        }
    }

    /// Each class may be added only once.
    pub fn add(&mut self, counted: &Counted) {
        let ln = counted.count.ln_bound;
        if ln == f64::NEG_INFINITY || ln < self.ln_level() {
            self.ln_left_out = self.ln_left_out.max(ln);
            return;
        }
        self.rows += rows_of(counted);
        self.kept.push(Keyed::new(-ln, counted.clone()));
        while let Some(last) = self.kept.peek()
            && self.rows - rows_of(&last.item) >= self.wanted.rows()
        {
            self.rows -= rows_of(&last.item);
            self.ln_left_out = self.ln_left_out.max(-last.key);
            self.kept.pop();
        }
    }

    /// The wanted classes, and the logarithm of a bound on all others that were added.
    pub fn finish(self, equal: &EqualPopulations) -> (Vec<Vec<u32>>, f64) {
        let mut classes = Vec::new();
        for Keyed { key, item, .. } in self.kept.into_sorted_vec() {
            for class in equal.orbit(&item.class) {
                if classes.len() == self.wanted.rows() {
                    return (classes, -key);
                }
                classes.push(class);
            }
        }
        (classes, self.ln_left_out)
    }
}

/// The size of an orbit, or more than any list holds.
fn rows_of(counted: &Counted) -> usize {
    (counted.ln_orbit.exp().round() as usize).min(Wanted::MAX_ROWS + 1)
}
