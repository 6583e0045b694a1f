//! A list of states or classes with their exact `p_here`, and its ranking.

use crate::base::parallel;
use crate::base::parallel::in_pool;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::candidates::{likely_states, ln_frequencies};
use super::ensemble::Ensemble;
use super::model::{FactorCache, Shared};
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::exact::{Exact, Probability, Wanted, uniform_states};
use crate::network::{EqualPopulations, Network, Rows, State};

/// The rows that need no search: all or, where they are too many, the uniform states and `more`.
pub(super) fn rows_without_search(network: &Network, more: &[State]) -> Rows {
    if let Some(len) = network.listed() {
        return Rows::All(len);
    }
    let mut states = BTreeSet::from_iter(uniform_states(network));
    states.extend(more.iter().cloned().chain(network.given_states()));
    Rows::Chosen(states.into_iter().collect())
}

/// The rows of a list, and what is proved of those that it lacks.
pub(super) struct Selection {
    pub rows: Rows,
    /// The logarithm of an expected count that no missing row exceeds, if one is proved.
    pub ln_complete_above: Option<f64>,
}

impl From<Rows> for Selection {
    fn from(rows: Rows) -> Self {
        Self {
            ln_complete_above: matches!(rows, Rows::All(_)).then_some(f64::NEG_INFINITY),
            rows,
        }
    }
}

/// All rows or, where they are too many, a partial list of the `wanted` and the `named` ones.
pub(super) fn rows(
    exact: &Exact,
    stimuli: &[f64],
    named: &[State],
    wanted: Wanted,
) -> Result<Selection> {
    let network = exact.network();
    if let Some(len) = network.listed() {
        return Ok(Rows::All(len).into());
    }
    let mut found = if network.has_classes() && network.has_exact_p_here() {
        exact.best_classes(stimuli, wanted)?
    } else {
        likely_states(exact, stimuli, wanted)?
    };
    found.rows.extend_from_slice(named);
    Ok(Selection {
        rows: rows_without_search(network, &found.rows),
        ln_complete_above: found.ln_complete_above,
    })
}

/// All rows, or a partial list of them, with their exact `p_here`.
#[derive(Debug, Clone)]
pub struct Listing {
    /// The states or classes.
    pub rows: Rows,
    pub(super) stimuli: Vec<f64>,
    /// For the first rows, and for all once the listing is done.
    pub p_here: Vec<Probability>,
    /// Where `p_here` has no exact value, the logarithms of rough estimates, which give only the order.
    ln_estimates: Vec<f64>,
    /// Empty where rows are states.
    ln_multiplicities: Vec<f64>,
    /// See [`Selection::ln_complete_above`].
    pub ln_complete_above: Option<f64>,
}

impl Listing {
    /// The rows with no value yet.
    pub(super) fn empty(selection: Selection, stimuli: &[f64]) -> Self {
        Self {
            stimuli: stimuli.to_vec(),
            rows: selection.rows,
            ln_complete_above: selection.ln_complete_above,
            p_here: Vec::new(),
            ln_estimates: Vec::new(),
            ln_multiplicities: Vec::new(),
        }
    }

    /// `watch` sees a listing of chosen rows grow.
    pub(super) fn new(
        exact: &Exact,
        selection: Selection,
        stimuli: &[f64],
        cache: &mut FactorCache,
        watch: impl FnMut(&Self),
    ) -> Result<Self> {
        let network = exact.network();
        let mut listing = Self::empty(selection, stimuli);
        if network.has_classes() {
            listing.ln_multiplicities = (0..listing.rows.len())
                .into_par_iter()
                .map(|row| listing.rows.ln_multiplicity(network, row))
                .collect();
        }
        match listing.rows {
            _ if !network.has_exact_p_here() => {
                listing.ln_estimates =
                    ln_frequencies(network, &listing.rows, stimuli, exact.control())?;
            }
            Rows::All(len) if !network.has_product_formulas() => {
                exact.control().begin(network.row_noun(), len as u64);
                listing.p_here = exact.all_p_here(stimuli)?;
            }
            Rows::All(_) => listing.fill_at_once(exact, stimuli, cache)?,
            Rows::Chosen(_) => listing.fill_row_by_row(exact, stimuli, watch)?,
        }
        Ok(listing)
    }

    /// `p_here = Π_stimuli factor`, with each factor computed for all rows at once.
    fn fill_at_once(
        &mut self,
        exact: &Exact,
        stimuli: &[f64],
        cache: &mut FactorCache,
    ) -> Result<()> {
        let all: Vec<usize> = (0..stimuli.len()).collect();
        let mut uncached = all.clone();
        uncached.retain(|&stimulus| cache.get(stimulus, stimuli[stimulus]).is_none());
        let (unit, total) = exact.effort(&uncached);
        exact.control().begin(unit, total);

        self.p_here.resize(self.rows.len(), Probability::ONE);
        // Two at a time, so that one's serial stretches overlap with the other's parallel ones.
        for pair in all.chunks(2) {
            let factors_of = |&stimulus: &usize| match cache.get(stimulus, stimuli[stimulus]) {
                Some(factors) => Ok(factors),
                None => exact.all_factors(stimulus, stimuli[stimulus]).map(Arc::new),
            };
            let found = parallel::try_map(pair, factors_of)?;
            for (&stimulus, factors) in pair.iter().zip(found) {
                let products = self.p_here.par_iter_mut().zip(factors.par_iter());
                products.for_each(|(product, &factor)| *product = *product * factor);
                cache.insert(stimulus, stimuli[stimulus], factors);
            }
        }
        Ok(())
    }

    fn fill_row_by_row(
        &mut self,
        exact: &Exact,
        stimuli: &[f64],
        mut watch: impl FnMut(&Self),
    ) -> Result<()> {
        let network = exact.network();
        let len = self.rows.len();
        let rows_at_once = 16 * rayon::current_num_threads();
        exact.control().begin(network.row_noun(), len as u64);
        // Classes that differ by swaps of equal populations share their value.
        let equal = EqualPopulations::new(network);
        let mut known: BTreeMap<Vec<u32>, Probability> = BTreeMap::new();
        for first in (0..len).step_by(rows_at_once) {
            let chunk = first..len.min(first + rows_at_once);
            let states: Vec<State> = chunk.map(|row| self.rows.state(network, row)).collect();
            let key = |state: &State| equal.sorted(state.counts());
            let mut new: BTreeMap<_, _> = states.iter().map(|state| (key(state), state)).collect();
            new.retain(|key, _| !known.contains_key(key));
            let of_state = |(key, state)| Ok((key, exact.p_here(state, stimuli)?));
            known.extend(parallel::try_map(new, of_state)?);
            self.p_here
                .extend(states.iter().map(|state| known[&key(state)]));
            exact.control().advance(states.len() as u64)?;
            watch(self);
        }
        Ok(())
    }

    /// Whether it has anything by which to rank rows yet.
    pub fn has_values(&self) -> bool {
        !self.p_here.is_empty() || !self.ln_estimates.is_empty()
    }

    /// Whether it has the value of every row of the network.
    pub(super) fn is_whole(&self) -> bool {
        matches!(self.rows, Rows::All(len) if len == self.p_here.len())
    }

    /// The logarithm of the number of states in a row.
    pub fn ln_multiplicity(&self, row: usize) -> f64 {
        self.ln_multiplicities.get(row).copied().unwrap_or(0.0)
    }

    /// The logarithm of a row's expected count, `multiplicity · p_here`.
    pub fn ln_count(&self, row: usize) -> f64 {
        self.p_here[row].ln() + self.ln_multiplicity(row)
    }

    /// The logarithm of that count plus its error.
    pub(super) fn ln_count_bound(&self, row: usize) -> f64 {
        self.p_here[row].ln_bound() + self.ln_multiplicity(row)
    }

    /// The `wanted` rows of a finished listing, by falling expected count. A row is kept if it
    /// reaches the floor within its error.
    pub(super) fn wanted_rows(&self, wanted: Wanted) -> Vec<u32> {
        let mut rows = self.ranking(wanted.top);
        if wanted.above.is_some() {
            rows.retain(|&row| self.ln_count_bound(row as usize) >= wanted.ln_floor());
        }
        rows
    }

    /// The logarithm of an expected count that no row exceeds but those that are `shown`, if one is
    /// proved.
    pub(super) fn ln_level_beside(&self, shown: &[u32]) -> Option<f64> {
        if self.p_here.len() < self.rows.len() {
            return None;
        }
        let mut is_shown = vec![false; self.rows.len()];
        for &row in shown {
            is_shown[row as usize] = true;
        }
        let hidden = (0..self.rows.len()).filter(|&row| !is_shown[row]);
        let bounds = hidden.map(|row| self.ln_count_bound(row));
        Some(bounds.fold(self.ln_complete_above?, f64::max))
    }

    /// The logarithm of the expected number of stationary states, if all rows are here.
    pub(super) fn ln_expected(&self) -> Option<f64> {
        let ln_counts = (0..self.rows.len()).map(|row| self.ln_count(row));
        self.is_whole().then(|| ln_sum(ln_counts))
    }

    /// The logarithm of the sum over a partial list, once all its rows are known. It is a lower
    /// bound on the expected number of stationary states.
    pub(super) fn ln_listed(&self) -> Option<f64> {
        let Rows::Chosen(states) = &self.rows else {
            return None;
        };
        let len = states.len();
        (self.p_here.len() == len).then(|| ln_sum((0..len).map(|row| self.ln_count(row))))
    }

    /// The rows that are known so far, by falling expected count.
    pub fn ranking(&self, top: Option<usize>) -> Vec<u32> {
        if !self.ln_estimates.is_empty() {
            return rank(self.rows.len(), top, |row| {
                self.ln_estimates[row] + self.ln_multiplicity(row)
            });
        }
        // Among rows whose estimate is 0, those that are merely too small come first.
        rank(self.p_here.len(), top, |row| match self.ln_count(row) {
            f64::NEG_INFINITY if self.p_here[row].is_bound() => f64::MIN,
            ln => ln,
        })
    }
}

/// The first `top` of `len` rows by falling score, and by their number where that ties.
pub fn rank(len: usize, top: Option<usize>, score: impl Fn(usize) -> f64 + Sync) -> Vec<u32> {
    struct Scored {
        score: f64,
        row: u32,
    }
    // Adding zero turns -0 into 0, which the total order would tell apart.
    let scored = |row: usize| Scored {
        score: score(row) + 0.0,
        row: row as u32,
    };
    let order = |a: &Scored, b: &Scored| b.score.total_cmp(&a.score).then(a.row.cmp(&b.row));

    let mut rows: Vec<Scored> = (0..len).into_par_iter().map(scored).collect();
    if let Some(top) = top
        && top < len
    {
        rows.select_nth_unstable_by(top, order);
        rows.truncate(top);
    }
    rows.par_sort_unstable_by(order);
    rows.into_iter().map(|scored| scored.row).collect()
}

impl Ensemble {
    /// The listing of all rows, unless they are too many.
    pub(super) fn whole_list(&self, exact: &Exact) -> Result<Option<Shared<Listing>>> {
        let Some(len) = self.network().listed() else {
            return Ok(None);
        };
        let listing = self.model.whole_list.at(self.stimuli(), || {
            let mut cache = self.model.factors();
            let rows = Rows::All(len).into();
            let listing =
                in_pool(|| Listing::new(exact, rows, self.stimuli(), &mut cache, |_| ()))?;
            self.model.keep_factors(cache);
            Ok(listing)
        });
        listing.map(Some)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::testing::random_network;

    fn listing(network: &Network, stimuli: &[f64], cache: &mut FactorCache) -> Listing {
        let rows = Rows::All(network.listed().unwrap());
        Listing::new(&Exact::new(network), rows.into(), stimuli, cache, |_| ()).unwrap()
    }

    #[test]
    fn classes_agree_with_listing_all_states() {
        for seed in 0..12 {
            let network = random_network(seed, true);
            let flat = network.without_classes();
            let stimuli = network.stimulus_values();
            let classes = listing(&network, &stimuli, &mut FactorCache::default());
            let states = listing(&flat, &stimuli, &mut FactorCache::default());
            let total = |listing: &Listing| listing.ln_expected().unwrap().exp();
            assert!((total(&classes) - total(&states)).abs() < 1e-6);

            let by_class = Exact::new(&network);
            let by_state = Exact::new(&flat);
            for (state, p_here) in flat.all_states().zip(&states.p_here) {
                let class = network.state_of(&flat.neurons_of(&state));
                let of_class = classes.p_here[network.index_of(&class)];
                assert!((of_class.value() - p_here.value()).abs() < 1e-6);
                let any_of_class = by_class.p_any(&class).unwrap().value();
                let any_of_state = by_state.p_any(&state).unwrap().value();
                assert!((any_of_class - any_of_state).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn cached_factors_change_nothing() {
        for name in ["mixed-12", "shared-stimulus"] {
            let network = Network::bundled(name).unwrap();
            let mut cache = FactorCache::default();
            listing(&network, &[0.5, 0.25], &mut cache);
            let untouched = cache.get(1, 0.25).unwrap();

            let with_cache = listing(&network, &[0.7, 0.25], &mut cache);
            let afresh = listing(&network, &[0.7, 0.25], &mut FactorCache::default());
            assert!(with_cache.p_here == afresh.p_here);
            assert!(cache.get(0, 0.5).is_none());
            assert!(cache.get(1, 0.25).unwrap() == untouched);
        }
    }
}
