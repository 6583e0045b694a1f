//! The likeliest classes: by branch and bound where that ends, and else from every summit downward.

use rayon::prelude::*;

use super::ascent::relax;
use super::branch::{BranchAndBound, Order};
use super::landscape::{Counted, Landscape, nearest_class};
use super::peak::Peak;
use super::ranking::Ranking;
use super::search::{DEPTH, MAX_POPULATIONS, SearchEffort, random_starts};
use super::sums::{Summed, TotalRequest};
use super::walk::Walk;
use crate::base::error::Result;
use crate::exact::likeliest::{Found, Wanted};
use crate::exact::state::Exact;
use crate::network::State;

/// The starts for networks with too many populations for Newton's method.
const RELAXED_STARTS: usize = 64;

impl Exact<'_> {
    /// The wanted classes. The summits of the other broad peaks come with them, unless a limit was set
    /// and proved.
    pub fn best_classes(&self, stimuli: &[f64], wanted: Wanted) -> Result<Found<State>> {
        self.control().begin("searches for classes", 1);
        let landscape = Landscape::new(self, stimuli)?;
        let found = if landscape.is_correlated() {
            let summits = landscape.correlated_summits(Summed::All)?;
            let peaks = summits.iter().map(|top| Peak::of_class(&landscape, top));
            landscape.around_peaks(&Vec::from_iter(peaks), &[], wanted)?
        } else if landscape.field.len() > MAX_POPULATIONS {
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
        let mut ranking = Ranking::new(wanted);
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
        let mut walk = Walk::new(self, wanted);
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
        let summits: Vec<_> = peaks.par_iter().map(climb).collect::<Result<_>>()?;
        let mut summits: Vec<Counted> = summits.into_iter().flatten().collect();
        summits.sort_by(|a, b| b.count.ln.total_cmp(&a.count.ln));
        Ok(summits)
    }

    /// The classes near the stable fixed points that some starts reach.
    fn stable_classes(&self) -> Result<Found<Vec<u32>>> {
        let relaxed = |start: &Vec<f64>| {
            self.exact.control().check()?;
            Ok(nearest_class(&relax(&self.field, start)))
        };
        let starts = random_starts(&self.field, RELAXED_STARTS, 0);
        let classes = starts.par_iter().map(relaxed).collect::<Result<_>>()?;
        Ok(Found::unproved(classes))
    }
}

/// Those of the sorted summits that are not negligible.
fn high_classes(summits: &[Counted]) -> impl Iterator<Item = Vec<u32>> {
    let is_high = |summit: &&Counted| summit.count.ln >= summits[0].count.ln - DEPTH;
    summits.iter().filter(is_high).map(|top| top.class.clone())
}
