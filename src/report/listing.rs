//! The list of rows with their exact `p_here`, and its order.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use crate::base::error::Result;
use crate::base::number::ln_sum;
use crate::exact::{Exact, Probability, uniform_states};
use crate::network::{Network, Rows, State};

/// The rows that need no search: all, or where they are too many, the uniform states and `more`.
pub(crate) fn first_rows(network: &Network, more: &[State]) -> Rows {
    let chosen = || {
        uniform_states(network)
            .into_iter()
            .chain(more.iter().cloned())
            .collect::<BTreeSet<_>>()
    };
    network
        .listed()
        .map_or_else(|| Rows::Chosen(chosen().into_iter().collect()), Rows::All)
}

/// [`first_rows`], and in a partial list what a search finds.
pub(crate) fn rows(exact: &Exact, stimuli: &[f64], typed: &[State]) -> Result<Rows> {
    let found = if exact.network().listed().is_some() {
        Vec::new()
    } else {
        exact.search(stimuli)?
    };
    Ok(first_rows(exact.network(), &[typed, &found].concat()))
}

/// Each stimulus's factor of the full list at the value it last had, so that a change of one stimulus
/// leaves the others' work standing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Factors(Vec<(usize, f64, Arc<Vec<Probability>>)>);

impl Factors {
    /// The most probabilities that are kept: 64 MB.
    const MAX: usize = 1 << 22;

    fn get(&self, stimulus: usize, x: f64) -> Option<Arc<Vec<Probability>>> {
        self.0
            .iter()
            .find(|kept| (kept.0, kept.1) == (stimulus, x))
            .map(|kept| Arc::clone(&kept.2))
    }

    fn keep(&mut self, stimulus: usize, x: f64, factors: Arc<Vec<Probability>>) {
        self.0.retain(|kept| kept.0 != stimulus);
        if (self.0.len() + 1) * factors.len() <= Self::MAX {
            self.0.push((stimulus, x, factors));
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Listing {
    pub rows: Rows,
    /// For the first rows, and for all once the listing is done.
    pub p_here: Vec<Probability>,
    /// Empty where rows are states.
    ln_multiplicities: Vec<f64>,
}

impl Listing {
    /// The rows with no value yet.
    pub fn empty(rows: Rows) -> Self {
        Self {
            rows,
            p_here: Vec::new(),
            ln_multiplicities: Vec::new(),
        }
    }

    /// `show` sees a listing of chosen rows grow.
    pub fn new(
        exact: &Exact,
        rows: Rows,
        stimuli: &[f64],
        kept: &mut Factors,
        show: impl FnMut(&Self),
    ) -> Result<Self> {
        let network = exact.network();
        let mut listing = Self::empty(rows);
        if network.has_classes() {
            let rows = (0..listing.rows.len()).into_par_iter();
            listing.ln_multiplicities = rows
                .map(|row| listing.rows.ln_multiplicity(network, row))
                .collect();
        }
        match listing.rows {
            Rows::All(_) => listing.fill_at_once(exact, stimuli, kept)?,
            Rows::Chosen(_) => listing.fill_in_waves(exact, stimuli, show)?,
        }
        Ok(listing)
    }

    fn fill_at_once(&mut self, exact: &Exact, stimuli: &[f64], kept: &mut Factors) -> Result<()> {
        let new: Vec<_> = (0..stimuli.len())
            .filter(|&at| kept.get(at, stimuli[at]).is_none())
            .collect();
        let (noun, total) = exact.effort(&new);
        exact.control().begin(noun, total);
        self.p_here.resize(self.rows.len(), Probability::ONE);
        for pair in stimuli
            .iter()
            .copied()
            .enumerate()
            .collect::<Vec<_>>()
            .chunks(2)
        {
            let of_stimulus = |&(at, x): &(usize, f64)| {
                kept.get(at, x)
                    .map_or_else(|| exact.all_factors(at, x).map(Arc::new), Ok)
            };
            for (&(at, x), factors) in pair.iter().zip(
                pair.par_iter()
                    .map(of_stimulus)
                    .collect::<Result<Vec<_>>>()?,
            ) {
                self.p_here
                    .par_iter_mut()
                    .zip(factors.par_iter())
                    .for_each(|(product, &factor)| *product = *product * factor);
                kept.keep(at, x, factors);
            }
        }
        Ok(())
    }

    fn fill_in_waves(
        &mut self,
        exact: &Exact,
        stimuli: &[f64],
        mut show: impl FnMut(&Self),
    ) -> Result<()> {
        let network = exact.network();
        let len = self.rows.len();
        let wave = 16 * rayon::current_num_threads();
        exact.control().begin(network.row_noun(), len as u64);
        for first in (0..len).step_by(wave) {
            let of_row = |row: usize| {
                let p_here = exact.p_here(&self.rows.state(network, row), stimuli)?;
                exact.control().advance(1).map(|()| p_here)
            };
            let rows = (first..len.min(first + wave)).into_par_iter();
            self.p_here
                .extend(rows.map(of_row).collect::<Result<Vec<_>>>()?);
            show(self);
        }
        Ok(())
    }

    pub fn is_done(&self) -> bool {
        self.p_here.len() == self.rows.len()
    }

    pub fn ln_multiplicity(&self, row: usize) -> f64 {
        self.ln_multiplicities.get(row).copied().unwrap_or(0.0)
    }

    /// The logarithm of the expected number of a row's states that are stationary.
    pub fn ln_count(&self, row: usize) -> f64 {
        self.p_here[row].ln() + self.ln_multiplicity(row)
    }

    /// The logarithm of the expected number of stationary states, if all of them are here.
    pub fn ln_expected(&self) -> Option<f64> {
        (self.is_done() && matches!(self.rows, Rows::All(_)))
            .then(|| ln_sum((0..self.rows.len()).map(|row| self.ln_count(row))))
    }

    /// The likeliest rows that are known so far.
    pub fn ranking(&self, top: Option<usize>) -> Vec<u32> {
        // Among rows whose estimate is 0, those that are merely too small come first.
        rank(self.p_here.len(), top, |row| match self.ln_count(row) {
            f64::NEG_INFINITY if self.p_here[row].is_bound() => f64::MIN,
            ln => ln,
        })
    }
}

/// The first `top` of `len` rows by falling score, and by their number where that ties.
pub(crate) fn rank(
    len: usize,
    top: Option<usize>,
    score: impl Fn(usize) -> f64 + Sync,
) -> Vec<u32> {
    let mut scored: Vec<(f64, u32)> = (0..len)
        .into_par_iter()
        .map(|row| (score(row) + 0.0, row as u32))
        .collect();
    let order = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    if let Some(top) = top.filter(|&top| top < len) {
        scored.select_nth_unstable_by(top, order);
        scored.truncate(top);
    }
    scored.par_sort_unstable_by(order);
    scored.into_iter().map(|(_, row)| row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::testing::random_network;

    fn listing(network: &Network, stimuli: &[f64], kept: &mut Factors) -> Listing {
        Listing::new(
            &Exact::new(network),
            Rows::All(network.listed().unwrap()),
            stimuli,
            kept,
            |_| (),
        )
        .unwrap()
    }

    #[test]
    fn classes_agree_with_listing_all_states() {
        for network in (0..12).map(|seed| random_network(seed, true)) {
            let flat = network.without_classes();
            let stimuli = network.stimulus_values();
            let [classes, states] = [&network, &flat]
                .map(|network| listing(network, &stimuli, &mut Factors::default()));
            assert!(
                (classes.ln_expected().unwrap().exp() - states.ln_expected().unwrap().exp()).abs()
                    < 1e-6
            );
            let by_class = Exact::new(&network);
            let by_state = Exact::new(&flat);
            for (state, p_here) in flat.all_states().zip(&states.p_here) {
                let class = network.state_of(&flat.neurons_of(&state));
                assert!(
                    (classes.p_here[network.index_of(&class)].value() - p_here.value()).abs()
                        < 1e-6
                );
                assert!(
                    (by_class.p_any(&class).unwrap().value()
                        - by_state.p_any(&state).unwrap().value())
                    .abs()
                        < 1e-6
                );
            }
        }
    }

    #[test]
    fn kept_factors_change_nothing() {
        for name in ["mixed-12", "shared-stimulus"] {
            let network = Network::bundled(name).unwrap();
            let mut kept = Factors::default();
            listing(&network, &[0.5, 0.25], &mut kept);
            let untouched = kept.get(1, 0.25).unwrap();
            assert!(
                listing(&network, &[0.7, 0.25], &mut kept).p_here
                    == listing(&network, &[0.7, 0.25], &mut Factors::default()).p_here
            );
            assert!(kept.get(0, 0.5).is_none() && kept.get(1, 0.25).unwrap() == untouched);
        }
    }
}
