//! A report and its rows.

use super::StatesQuery;
use crate::analysis::listing::Listing;
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::patterns::Patterns;
use crate::analysis::{Ensemble, Method, Quantity, Totals};
use crate::base::error::Result;
use crate::exact::{BoxStatistics, GumbelApproximation, Integrated, Probability, SecondMoment};
use crate::network::{End, Ends, Network, Rows, State};
use crate::sampling::{Frequency, MeanEstimate, NeuronTally, ProductEstimate, Tally};

/// The answer to a [`StatesQuery`]: a list of states or classes, with each method's numbers.
///
/// Those are held in columns, since there can be a million rows. [`Self::row`] gathers one.
#[derive(Clone)]
pub struct Report {
    /// What it is about.
    pub ensemble: Ensemble,
    /// What was asked.
    pub query: StatesQuery,
    /// The mean number of stationary states, over all of them.
    pub totals: Totals,
    /// The logarithm of the sum over a partial list, which is a lower bound on that number.
    pub ln_listed: Option<f64>,
    /// The logarithm of an expected count that no missing row exceeds, if one is proved.
    pub ln_complete_above: Option<f64>,
    /// Of large populations.
    pub patterns: Option<Patterns>,
    /// If the variance of that number was asked for: it, or why it is not known.
    pub variance: Option<Result<SecondMoment>>,
    /// What a reader should know.
    pub notes: Vec<Note>,
    /// The mean number of stationary states that meet each of the query's readouts.
    pub readouts: Vec<crate::analysis::ReadoutCount>,
    /// The list from which the rows were chosen.
    pub listing: Shared<Listing>,
    /// The listing's row at each place.
    pub order: Vec<u32>,
    /// For the first places, where a state is given.
    pub(super) p_here_given: Vec<Probability>,
    /// These two have an entry for each place, or none if they were not asked for.
    pub(super) statistics: Vec<BoxStatistics>,
    pub(super) by_permanents: Vec<PermanentRow>,
    pub(super) counts: Option<Shared<Tally>>,
    /// The means of the rows shown, where `counts` keeps none.
    pub(super) means: Option<Tally>,
    pub(super) by_neuron: Option<NeuronTally>,
}

/// A row by the paper's own route.
#[derive(Debug, Clone)]
pub struct PermanentRow {
    /// The probability of being stationary at the current stimuli.
    pub p_here: f64,
    /// For each stimulus, if asked for.
    pub integrals: Vec<Integrated>,
}

/// A row in the sample.
pub struct SampledRow {
    /// How often it is stationary at the current stimuli.
    pub here: Frequency,
    /// How often it is stationary at some stimuli.
    pub any: Frequency,
    /// `p_here` again, neuron by neuron.
    pub by_neuron: Option<ProductEstimate>,
    /// For each stimulus; empty if they were not asked for.
    pub means: Vec<Ends<MeanEstimate>>,
}

/// One state or class. What was not asked for, or is not known, is `None`.
pub struct Row<'r> {
    /// The state, or the class.
    pub state: State,
    /// The logarithm of the number of states in it.
    pub ln_multiplicity: f64,
    /// The exact probability that one of them is stationary at the current stimuli.
    pub p_here: Option<Probability>,
    /// The exact `p_any` and means.
    pub statistics: Option<&'r BoxStatistics>,
    /// The same from the sample.
    pub sampled: Option<SampledRow>,
    /// The same in the large-network limit.
    pub gumbel: Option<GumbelApproximation>,
    /// The same by permanents.
    pub by_permanents: Option<&'r PermanentRow>,
    stimuli: &'r [f64],
}

impl Report {
    /// The network of its ensemble.
    pub fn network(&self) -> &Network {
        self.ensemble.network()
    }

    /// Whether a method was asked for, and can give this quantity.
    pub fn has(&self, method: Method, quantity: Quantity) -> bool {
        self.query.has(self.network(), method, quantity)
    }

    /// The number of rows shown.
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// The number of rows in the list from which the shown rows were chosen.
    pub fn listed_len(&self) -> usize {
        self.listing.rows.len()
    }

    /// Whether the rows were chosen from all that the network has.
    pub fn is_complete(&self) -> bool {
        self.network().listed().is_some()
    }

    /// The size of the sample, if there is one.
    pub fn realizations(&self) -> Option<u64> {
        self.counts.as_deref().map(Tally::realizations)
    }

    /// Whether no row is shown.
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub(super) fn p_here(&self, place: usize) -> Option<Probability> {
        let listed = self.listing.p_here.get(self.order[place] as usize);
        let known = listed.or(self.p_here_given.get(place));
        known
            .copied()
            .filter(|_| self.query.plan.uses(Method::Exact))
    }

    pub(super) fn state(&self, place: usize) -> State {
        self.listing
            .rows
            .state(self.network(), self.order[place] as usize)
    }

    /// The row at a place, which must be below [`Self::len`].
    pub fn row(&self, place: usize) -> Row<'_> {
        let network = self.network();
        let state = self.state(place);
        let gumbel = self
            .query
            .plan
            .uses(Method::Gumbel)
            .then(|| GumbelApproximation::new(network, &state, self.query.plan.probit));
        Row {
            ln_multiplicity: network.ln_multiplicity(&state),
            p_here: self.p_here(place),
            statistics: self.statistics.get(place),
            sampled: self.sampled_row(place, &state),
            gumbel,
            by_permanents: self.by_permanents.get(place),
            stimuli: self.ensemble.stimuli(),
            state,
        }
    }

    /// The rows that are shown, in their order.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|place| self.row(place))
    }

    fn sampled_row(&self, place: usize, state: &State) -> Option<SampledRow> {
        let counts = self
            .counts
            .as_deref()
            .filter(|tally| tally.realizations() > 0)?;
        // Chosen rows are mostly in the order of their tally, which spares a search.
        let find = |tally: &Tally| match &tally.rows {
            Rows::Chosen(states) if states.get(place) == Some(state) => Some(place),
            rows => rows.find(self.network(), state),
        };
        let row = find(counts)?;
        let sums = self.means.as_ref().unwrap_or(counts);
        let means = find(sums).and_then(|row| sums.all_means(row));
        let mut means = means.unwrap_or_default();
        for (stimulus, ends) in means.iter_mut().enumerate() {
            *ends = ends.map(|estimate| self.ensemble.model.widened(estimate, state, stimulus));
        }
        Some(SampledRow {
            here: counts.here(row),
            any: counts.any(row),
            by_neuron: self
                .by_neuron
                .as_ref()
                .and_then(|tally| tally.p_here(state)),
            means,
        })
    }
}

impl Row<'_> {
    /// Exact `p_here` or `p_any`.
    pub fn exact(&self, quantity: Quantity) -> Option<Probability> {
        match quantity {
            Quantity::PHere => self.p_here,
            Quantity::PAny => Some(self.statistics?.p_any),
            Quantity::Means => None,
        }
    }

    /// Sampled `p_here` or `p_any`.
    pub fn frequency(&self, quantity: Quantity) -> Option<Frequency> {
        let sampled = self.sampled.as_ref()?;
        match quantity {
            Quantity::PHere => Some(sampled.here),
            Quantity::PAny => Some(sampled.any),
            Quantity::Means => None,
        }
    }

    /// The logarithm of `p_here` in the Gumbel limit, where that holds.
    pub fn gumbel_ln_p_here(&self) -> Option<f64> {
        self.gumbel.as_ref()?.ln_p_here(self.stimuli)
    }

    /// Whether the Gumbel limit has a `p_here`, and fails in the tail where the stimuli lie.
    pub fn gumbel_fails_here(&self) -> Option<bool> {
        self.gumbel.as_ref()?.fails_at(self.stimuli)
    }

    /// Whether the Gumbel limit applies, and still has no value for a quantity, since that lies in a tail.
    pub fn gumbel_fails(&self, quantity: Quantity) -> bool {
        let applies = self
            .gumbel
            .as_ref()
            .is_some_and(|limit| limit.obstacle().is_none());
        applies
            && quantity != Quantity::Means
            && self.probability(Method::Gumbel, quantity).is_none()
    }

    /// `p_here` or `p_any` by one method.
    pub fn probability(&self, method: Method, quantity: Quantity) -> Option<f64> {
        match (method, quantity) {
            (_, Quantity::Means) => None,
            (Method::Exact, _) => self.exact(quantity).map(Probability::value),
            (Method::Sampled, _) => self.frequency(quantity).map(Frequency::value),
            (Method::Gumbel, Quantity::PHere) => self.gumbel_ln_p_here().map(f64::exp),
            (Method::Gumbel, Quantity::PAny) => self.gumbel.as_ref()?.p_any(),
            (Method::Permanent, Quantity::PHere) => Some(self.by_permanents?.p_here),
            (Method::Permanent, Quantity::PAny) => {
                let integrals = &self.by_permanents?.integrals;
                Some(integrals.iter().map(|integrals| integrals.order).product())
            }
        }
    }

    /// The sampled mean of one bifurcation point, with its interval.
    pub fn sampled_mean(&self, stimulus: usize, end: End) -> Option<MeanEstimate> {
        Some(self.sampled.as_ref()?.means.get(stimulus)?[end])
    }

    /// The mean of one bifurcation point by one method.
    pub fn mean(&self, method: Method, stimulus: usize, end: End) -> Option<f64> {
        match method {
            Method::Exact => Some(self.statistics?.means[stimulus].of(end)),
            Method::Sampled => Some(self.sampled_mean(stimulus, end)?.mean),
            Method::Gumbel => self.gumbel.as_ref()?.mean(stimulus, end),
            Method::Permanent => Some(self.by_permanents?.integrals.get(stimulus)?.from_cdf[end]),
        }
    }

    /// The estimated error of the exact probabilities.
    pub fn error(&self) -> Option<f64> {
        let known = [Quantity::PHere, Quantity::PAny].map(|quantity| self.exact(quantity));
        known
            .into_iter()
            .flatten()
            .map(Probability::error)
            .reduce(f64::max)
    }

    /// The estimated error of the exact means.
    pub fn mean_error(&self) -> Option<f64> {
        let errors = self.statistics?.means.iter().map(|means| means.error());
        Some(errors.fold(0.0, f64::max))
    }

    /// The logarithm of the exact expected count, `multiplicity · p_here`.
    pub fn ln_count(&self) -> Option<f64> {
        Some(self.p_here?.ln() + self.ln_multiplicity)
    }
}
