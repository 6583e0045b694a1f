//! What the engines find, gathered for people and programs: rows of states, their distributions, and pictures.

mod budget;
mod cdf;
mod json;
pub(crate) mod listing;
mod motion;
mod picture;
mod row;
mod sampled;
mod settings;
mod table;
mod tabulate;

use rayon::prelude::*;

pub(crate) use budget::{DEFAULT_REALIZATIONS, affordable, check_feasible, is_affordable};
pub(crate) use cdf::{CdfView, Distributions, curves_csv};
pub(crate) use json::{ByName, Lazy};
pub(crate) use motion::{CensusTaker, census_table, raster, raster_figure, weights_csv};
pub(crate) use picture::{DiagramPicture, stimuli_text};
pub(crate) use row::{Row, mean_text, probability_text};
pub(crate) use sampled::Sampling;
pub(crate) use settings::{Method, Quantity, Settings, Shard};
pub(crate) use table::{Cell, Table};

use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::exact::{
    BoxStatistics, ByPermanents, Exact, GumbelApproximation, Integrated, Probability,
};
use crate::network::{Network, Rows, State};
use crate::sampling::Tally;
use listing::{Factors, Listing, rank};

/// With chosen states, the whole list is computed too, for its expected count, if it is no longer than this.
const SHORT_LIST: usize = 256;

pub(crate) struct Report<'a> {
    pub network: &'a Network,
    pub settings: &'a Settings,
    rows: Rows,
    /// The rows that are shown, in order.
    order: Vec<u32>,
    listing: Option<Listing>,
    ln_expected: Option<f64>,
    /// For each place in `order`.
    extents: Vec<BoxStatistics>,
    by_permanents: Vec<PermanentRow>,
    counts: Option<&'a Tally>,
    /// The means of the rows shown, where `counts` keeps none.
    means: Option<Tally>,
    /// The tally to save, whether or not this report uses it, and the realizations that it is to have in the end.
    pub saved: (Option<&'a Tally>, Option<u64>),
    /// What the user should know about these numbers.
    pub notes: Vec<String>,
}

/// A row by the paper's own route.
#[derive(Debug, Clone)]
pub(crate) struct PermanentRow {
    p_here: f64,
    /// For each stimulus, if asked for.
    integrals: Vec<Integrated>,
}

impl<'a> Report<'a> {
    pub fn new(
        network: &'a Network,
        settings: &'a Settings,
        sampling: &'a mut Sampling<'_>,
        control: &Control,
    ) -> Result<Self> {
        if let (Some(obstacle), [Method::Gumbel]) = (
            GumbelApproximation::general_obstacle(network),
            settings.methods(),
        ) {
            return Err(Error::input(obstacle.to_string()));
        }
        let exact = Exact::controlled(network, control.clone());
        let stimuli = &settings.stimuli;
        let list =
            |rows: Rows| Listing::new(&exact, rows, stimuli, &mut Factors::default(), |_| ());
        let is_chosen = !settings.states.is_empty();
        let rows = if is_chosen {
            Rows::Chosen(settings.states.clone().into())
        } else {
            listing::rows(&exact, stimuli, &[])?
        };

        let is_ranked_by_samples =
            !is_chosen && settings.methods() == [Method::Sampled] && network.listed().is_some();
        let needs_listing = if is_chosen {
            settings.uses(Method::Exact)
        } else {
            !is_ranked_by_samples
        };
        let listing = needs_listing.then(|| list(rows.clone())).transpose()?;
        let ln_expected = match network.listed() {
            _ if !settings.uses(Method::Exact) => None,
            Some(len @ ..=SHORT_LIST) if is_chosen => list(Rows::All(len))?.ln_expected(),
            _ => listing.as_ref().and_then(Listing::ln_expected),
        };
        let mut order = match &listing {
            Some(listing) if !is_chosen => listing.ranking(settings.top),
            _ if is_chosen => {
                (0..rows.len().min(settings.top.unwrap_or(usize::MAX)) as u32).collect()
            }
            _ => Vec::new(),
        };

        let mut notes = Vec::new();
        if settings.uses(Method::Sampled) {
            sampling.count(
                network,
                settings,
                &rows,
                (!is_ranked_by_samples).then_some(&order),
                control,
                &mut notes,
            )?;
        }
        let counts = sampling
            .tally
            .as_ref()
            .filter(|_| settings.uses(Method::Sampled));
        if let Some(tally) = counts.filter(|_| is_ranked_by_samples) {
            order = rank(rows.len(), settings.top, |row| {
                (tally.here(row).hits as f64).ln() + rows.ln_multiplicity(network, row)
            });
        }
        let saved = (sampling.tally.as_ref(), sampling.goal);
        let mut report = Self {
            listing,
            ln_expected,
            saved,
            notes,
            ..Self::bare(network, settings, rows, order, counts)
        };
        report.complete(&exact)?;
        exact.discard();
        Ok(report)
    }

    /// A report on these rows of a finished listing, with a tally as it stands.
    pub fn of_listing(
        exact: &Exact<'a>,
        settings: &'a Settings,
        listing: Listing,
        order: Vec<u32>,
        counts: Option<&'a Tally>,
    ) -> Result<Self> {
        let bare = Self::bare(
            exact.network(),
            settings,
            listing.rows.clone(),
            order,
            counts,
        );
        let mut report = Self {
            ln_expected: listing.ln_expected(),
            listing: Some(listing),
            ..bare
        };
        report.complete(exact).map(|()| report)
    }

    /// With no exact values yet.
    fn bare(
        network: &'a Network,
        settings: &'a Settings,
        rows: Rows,
        order: Vec<u32>,
        counts: Option<&'a Tally>,
    ) -> Self {
        Self {
            network,
            settings,
            rows,
            order,
            listing: None,
            ln_expected: None,
            extents: Vec::new(),
            by_permanents: Vec::new(),
            counts,
            means: None,
            saved: (None, None),
            notes: Vec::new(),
        }
    }

    /// Computes what is needed for the rows that are shown, and for no others.
    fn complete(&mut self, exact: &Exact) -> Result<()> {
        let network = self.network;
        let settings = self.settings;
        let control = exact.control();
        if settings.uses(Method::Permanent) {
            self.by_permanents =
                self.for_each_row(control, |state| by_permanents(exact, settings, state))?;
        }
        if settings.uses(Method::Exact) && settings.wants_extents() {
            self.extents = self.for_each_row(control, |state| exact.box_statistics(state))?;
        }
        if let Some(counts) = self
            .counts
            .filter(|tally| settings.wants(Quantity::Means) && !tally.keeps_means())
        {
            self.means = Some(sampled::means(
                network,
                settings,
                counts,
                &self.rows,
                &self.order,
                control,
            )?);
        }
        if network.listed().is_none() && settings.states.is_empty() {
            self.notes.push(format!(
                "the list is partial: of about {} {}, it holds those with whole populations on or off, and the \
                 likeliest that a search found; add others with --state",
                crate::base::number::from_ln(network.log10_rows() * std::f64::consts::LN_10, 2),
                network.row_noun()
            ));
        }
        if self.counts.is_some() && network.vanishing_share() > 1e-3 {
            self.notes.push(format!(
                "about {:.1}% of a gamma weight's draws are lost in the rounding of the thresholds, so sampling \
                 sees ties where the exact engine sees none",
                100.0 * network.vanishing_share()
            ));
        }
        let obstacle = |place| {
            GumbelApproximation::new(network, &self.state(place), settings.probit).obstacle()
        };
        let obstacles: Vec<_> = (0..self.len())
            .filter(|_| settings.uses(Method::Gumbel))
            .filter_map(obstacle)
            .collect();
        if let Some(first) = obstacles.first() {
            self.notes.push(format!(
                "for {} of {} rows, {first}",
                obstacles.len(),
                self.len()
            ));
        }
        let errors = self
            .extents
            .iter()
            .map(|extent| extent.p_any)
            .chain((0..self.len()).filter_map(|place| self.p_here(place)));
        let worst = errors.map(Probability::error).fold(0.0, f64::max);
        if worst > 1e-6 {
            self.notes.push(format!(
                "some exact probabilities reach only ±{worst:.0e}; each row has its own error"
            ));
        }
        Ok(())
    }

    fn for_each_row<T: Send>(
        &self,
        control: &Control,
        compute: impl Fn(&State) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        control.begin(self.network.row_noun(), self.len() as u64);
        let rows = &self.rows;
        let network = self.network;
        let one = |&(row, place): &(u32, usize)| {
            let found = compute(&rows.state(network, row as usize))?;
            control.advance(1).map(|()| (place, found))
        };
        // States with equal active counts have sums of about one width, and so share what is in the caches.
        let mut by_row: Vec<_> = self.order.iter().copied().zip(0..).collect();
        by_row.sort_by_cached_key(|&(row, _)| {
            (
                network.active_counts(&rows.state(network, row as usize)),
                row.reverse_bits(),
            )
        });
        let mut found = by_row
            .par_iter()
            .with_max_len(32)
            .map(one)
            .collect::<Result<Vec<_>>>()?;
        found.sort_unstable_by_key(|(place, _)| *place);
        Ok(found.into_iter().map(|(_, found)| found).collect())
    }

    /// The number of rows shown.
    pub fn len(&self) -> usize {
        self.order.len()
    }

    fn state(&self, place: usize) -> State {
        self.rows.state(self.network, self.order[place] as usize)
    }

    fn p_here(&self, place: usize) -> Option<Probability> {
        self.listing
            .as_ref()
            .filter(|_| self.settings.uses(Method::Exact))
            .map(|listing| listing.p_here[self.order[place] as usize])
    }

    pub fn realizations(&self) -> u64 {
        self.counts.map_or(0, Tally::realizations)
    }

    /// The exact expected number of stationary states, over all of them.
    pub fn expected(&self) -> Option<f64> {
        self.ln_expected.map(f64::exp)
    }

    /// The mean number of stationary states in the sample, if it has counted every state.
    fn sampled_expected(&self) -> Option<f64> {
        let tally = self
            .counts
            .filter(|tally| matches!(tally.rows, Rows::All(_)) && !self.network.has_classes())?;
        Some(
            (0..tally.rows.len())
                .map(|row| tally.get(row, Tally::HERE))
                .sum::<f64>()
                / tally.realizations() as f64,
        )
    }
}

fn by_permanents(exact: &Exact, settings: &Settings, state: &State) -> Result<PermanentRow> {
    let mut row = PermanentRow {
        p_here: 1.0,
        integrals: Vec::new(),
    };
    for ((stimulus, &x), laws) in settings
        .stimuli
        .iter()
        .enumerate()
        .zip(&exact.bifurcations(state)?)
    {
        let route = ByPermanents::new(laws, exact.control())?;
        row.p_here *= route.factor(x, exact.network().cutoffs(stimulus, x))?;
        row.integrals.extend(
            settings
                .wants_extents()
                .then(|| route.integrate())
                .transpose()?,
        );
    }
    Ok(row)
}
