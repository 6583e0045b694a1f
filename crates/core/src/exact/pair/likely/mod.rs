//! The likeliest cycles of period 2 and their total, where they are too many to list.
//!
//! Every method hands cycles to one shortlist, and says how heavy a cycle can be that it has not
//! handed over. Each module imports only those below it:
//!
//! ```text
//! estimate  tempering   classes: the total by importance sampling; where the weight lies
//! boxes  bound          classes: branch and bound over boxes of counts; the bound of a box
//! sparse  steps         single cycles: by variable elimination; by bounds from single steps
//! shortlist             the cycles that were weighed, and the climb from the best
//! receiver              the probabilities of many chosen cycles; one unit's factors in them
//! orthant               the closed form for normal inputs
//! ```

mod bound;
mod boxes;
mod estimate;
mod orthant;
mod receiver;
mod shortlist;
mod sparse;
mod steps;
mod tempering;
#[cfg(test)]
mod tests;

pub use shortlist::TIE;

use self::receiver::Weigher;
use self::shortlist::Shortlist;
use crate::base::error::Result;
use crate::base::math::ln_add;
use crate::exact::likeliest::{Found, Wanted};
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::StatePair;

/// The work that each method may do, in about nanoseconds.
const BUDGET: f64 = 3e9;
/// The share of that for the climb from the best cycles.
const CLIMB_SHARE: f64 = 0.25;

/// The expected number of all cycles of period 2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CycleTotal {
    /// The natural logarithm of the value.
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    /// Whether every cycle was summed or bounded. If not, it is an estimate.
    pub is_exact: bool,
}

pub struct LikelyCycles {
    /// As by [`StatePair::as_cycle`].
    pub found: Found<(StatePair, Probability)>,
    pub total: Option<CycleTotal>,
}

impl Exact<'_> {
    /// Where bounds do not prove the list, it also climbs from the cycles that `seeds` gives. `None` if
    /// the network's cycles can only be computed one by one, if at all.
    pub(crate) fn likely_cycles(
        &self,
        stimuli: &[f64],
        wanted: Wanted,
        seeds: impl FnOnce() -> Result<Vec<StatePair>>,
    ) -> Result<Option<LikelyCycles>> {
        if !self.network().has_product_formulas() {
            return Ok(None);
        }
        // Without any row, nothing would tell a search where to stop.
        let top = wanted.top.map(|top| top.max(1));
        let wanted = Wanted { top, ..wanted };
        let weigher = Weigher::new(self, stimuli);
        let search = |weigher| search(&weigher, wanted, BUDGET, seeds);
        weigher.map(search).transpose()
    }
}

fn search(
    weigher: &Weigher,
    wanted: Wanted,
    budget: f64,
    seeds: impl FnOnce() -> Result<Vec<StatePair>>,
) -> Result<LikelyCycles> {
    let mut shortlist = Shortlist::new(weigher, wanted);
    let has_classes = weigher.network().has_classes();
    let (mut total, ln_unweighed) = if has_classes {
        let rest = boxes::search(&mut shortlist, budget)?;
        (Some(bounded_total(&shortlist, rest)), Some(rest.ln_largest))
    } else if let Some((total, ln_next)) = sparse::search(&mut shortlist, budget)? {
        (total, Some(ln_next))
    } else {
        (None, steps::search(&mut shortlist, budget)?)
    };
    let is_settled = ln_unweighed.is_some_and(|ln| shortlist.is_settled_by(ln));
    if !is_settled {
        let mut unlimited = f64::INFINITY;
        shortlist.weigh(seeds()?, &mut unlimited)?;
        shortlist.climb(CLIMB_SHARE * budget)?;
    }
    // The estimate comes after the seeds, since those can lie on a peak that no swarm would find.
    if let Some(bounded) = total.filter(|total| has_classes && !total.is_exact) {
        total = better_total(&mut shortlist, bounded, budget)?;
        if !is_settled {
            shortlist.climb(CLIMB_SHARE * budget)?;
        }
    }
    Ok(LikelyCycles {
        found: shortlist.into_found(ln_unweighed),
        total,
    })
}

/// From bounds or by sampling, whichever has the smaller error.
fn better_total(
    shortlist: &mut Shortlist,
    bounded: CycleTotal,
    budget: f64,
) -> Result<Option<CycleTotal>> {
    let bounded = Some(bounded).filter(|total| total.ln_error < total.ln);
    let both = estimate::total(shortlist, budget)?
        .into_iter()
        .chain(bounded);
    Ok(both.min_by(|a, b| a.ln_error.total_cmp(&b.ln_error)))
}

/// The sum over the weighed classes, with the bound on the rest in its error.
fn bounded_total(shortlist: &Shortlist, rest: boxes::Rest) -> CycleTotal {
    let CycleTotal { ln, ln_error, .. } = shortlist.total();
    CycleTotal {
        ln,
        ln_error: ln_add(ln_error, rest.ln_sum),
        is_exact: rest.is_negligible_beside(ln),
    }
}
