//! The mean number of stationary states that meet a readout.

use std::ops::Range;

use rayon::prelude::*;

use super::budget::Budget;
use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::listing::Listing;
use super::plan::Plan;
use super::report::sampled_total::{SampledTotal, is_searchable};
use crate::base::bits::Bits;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::method::Method;
use crate::diagram::MapSums;
use crate::exact::Exact;
use crate::network::{Network, Pattern, Readout, Realization, RealizationId};
use crate::sampling::{Estimator, MeanEstimate};
use crate::search::{Count, Search, Steps, approximately};

/// The most parts into which elimination splits a readout.
const MAX_CUBES: usize = 256;
/// The most stationary states of a realization that are listed and tested.
const MAX_LISTED: usize = 1 << 16;

/// Asks for the mean number of stationary states that meet a readout.
#[derive(Debug, Clone, PartialEq)]
pub struct ReadoutQuery {
    /// The condition.
    pub readout: Readout,
    /// It is sampled where it is not exact, or where that method is named.
    pub plan: Plan,
}

/// What is known of that number.
#[derive(Debug, Clone)]
pub struct ReadoutCount {
    /// The condition.
    pub readout: Readout,
    /// Over all states.
    pub exact: Option<ExactCount>,
    /// From complete searches of sampled realizations.
    pub sampled: Option<SampledTotal>,
    /// In a report that has neither: the logarithm of the sum over its partial list, a lower bound.
    pub ln_listed: Option<f64>,
}

/// An exact mean number of stationary states.
#[derive(Debug, Clone, Copy)]
pub struct ExactCount {
    /// Its logarithm.
    pub ln: f64,
    /// The logarithm of the value plus its error.
    pub ln_bound: f64,
}

impl ExactCount {
    /// As far as its error reaches on both sides.
    pub fn interval(self) -> [f64; 2] {
        let [value, bound] = [self.ln, self.ln_bound].map(f64::exp);
        [(2.0 * value - bound).max(0.0), bound]
    }
}

impl Query for ReadoutQuery {
    type Answer = ReadoutCount;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<ReadoutCount>) -> Result<ReadoutCount> {
        let network = ensemble.network();
        let pattern = self.readout.pattern(network)?;
        let mut count = ReadoutCount {
            readout: self.readout.clone(),
            exact: None,
            sampled: None,
            ln_listed: None,
        };
        if self.plan.uses(Method::Exact) {
            count.exact = exact_count(ensemble, &pattern, &job.control)?;
        }
        let is_wanted = count.exact.is_none() || self.plan.methods.is_some();
        if !(is_wanted && self.plan.uses(Method::Sampled) && is_searchable(network)) {
            return Ok(count);
        }
        let sampler = CountSampler::new(ensemble, pattern, self.plan.seed, &job.control)?;
        if !sampler.is_in_reach {
            return Ok(count);
        }
        let mut plan = self.plan.sample_plan(false);
        plan.budget = Budget::STAND_IN;
        job.sample(&sampler, None, plan, |sums| ReadoutCount {
            sampled: Some(SampledTotal {
                estimate: MeanEstimate::of_count(sums.sums[0], sums.squares[0], sums.realizations),
                realizations: sums.realizations,
                is_complete: sums.is_complete,
            }),
            ..count.clone()
        })
    }
}

/// The sum over the whole list, or by elimination over the cubes of the pattern.
pub(super) fn exact_count(
    ensemble: &Ensemble,
    pattern: &Pattern,
    control: &Control,
) -> Result<Option<ExactCount>> {
    let network = ensemble.network();
    if !network.has_exact_p_here() {
        return Ok(None);
    }
    let exact = Exact::controlled(network, control.clone());
    if let Some(listing) = ensemble.whole_list(&exact)? {
        return Ok(Some(listed_count(network, &listing, pattern)));
    }
    let (Some(cubes), Some(graph)) = (
        pattern.cubes(MAX_CUBES),
        ensemble.model.factor_graph(control)?,
    ) else {
        return Ok(None);
    };
    let total = exact.sparse_total_within(graph, ensemble.stimuli(), &cubes)?;
    Ok(Some(ExactCount {
        ln: total.ln,
        ln_bound: total.ln_bound,
    }))
}

/// `Σ_rows multiplicity × p_here × the share of the row's states that meet the pattern`
pub(super) fn listed_count(network: &Network, listing: &Listing, pattern: &Pattern) -> ExactCount {
    let term = |row: usize| {
        let p_here = listing.p_here.get(row)?;
        let state = listing.rows.state(network, row);
        let ln_states = network.ln_multiplicity(&state) + pattern.share_of(network, &state).ln();
        Some([p_here.ln() + ln_states, p_here.ln_bound() + ln_states])
    };
    let terms: Vec<_> = (0..listing.rows.len())
        .into_par_iter()
        .filter_map(term)
        .collect();
    let [ln, ln_bound] =
        [0, 1].map(|which| crate::base::math::ln_sum(terms.iter().map(|term| term[which])));
    ExactCount { ln, ln_bound }
}

/// Counts the stationary states that meet a pattern, in sampled realizations.
pub(super) struct CountSampler<'a> {
    ensemble: &'a Ensemble,
    pattern: Pattern,
    seed: u64,
    cost: f64,
    pub is_in_reach: bool,
}

impl<'a> CountSampler<'a> {
    pub fn new(
        ensemble: &'a Ensemble,
        pattern: Pattern,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        let network = ensemble.network();
        let realization = Realization::new(network, RealizationId::TRIAL)?;
        let forecast =
            search(ensemble, &realization, control).forecast(&[], 1, listed(&pattern))?;
        Ok(Self {
            ensemble,
            pattern,
            seed,
            cost: 5000.0 + 5.0 * Realization::drawing_work(network) + forecast.steps,
            is_in_reach: forecast.is_in_reach,
        })
    }
}

fn listed(pattern: &Pattern) -> usize {
    if pattern.is_empty() { 0 } else { MAX_LISTED }
}

fn search<'a>(
    ensemble: &'a Ensemble,
    realization: &'a Realization,
    control: &'a Control,
) -> Search<'a> {
    Search {
        network: ensemble.network(),
        realization,
        stimuli: ensemble.stimuli(),
        budget: Steps::USUAL,
        control,
    }
}

/// One realization's number, and whether that is all of them.
pub(super) fn count_in(
    ensemble: &Ensemble,
    pattern: &Pattern,
    id: RealizationId,
    control: &Control,
) -> Result<(f64, bool)> {
    let realization = Realization::new(ensemble.network(), id)?;
    let found = search(ensemble, &realization, &control.for_part()).stationary(listed(pattern))?;
    if pattern.is_empty() {
        return Ok((approximately(&found.count()), found.is_complete));
    }
    let meeting = found
        .listed
        .iter()
        .filter(|state| pattern.holds(&Bits::from(&state[..])));
    let is_all_listed = found.count() == Count::from(found.listed.len());
    Ok((meeting.count() as f64, found.is_complete && is_all_listed))
}

impl Estimator for CountSampler<'_> {
    type Counts = MapSums;

    fn cost(&self) -> f64 {
        self.cost
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(MapSums::zero(1))
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<MapSums> {
        let mut total = self.empty()?;
        for number in numbers {
            let id = RealizationId {
                seed: self.seed,
                number,
            };
            let (count, is_complete) = count_in(self.ensemble, &self.pattern, id, control)?;
            total.realizations += 1;
            total.is_complete &= is_complete;
            total.add(0, count);
        }
        Ok(total)
    }
}
