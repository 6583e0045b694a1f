//! A list sorted, filtered, or added up over the active counts of two populations.

use multistab_core::answer::{Peak, Report, Shared, peaks, rank};
use multistab_core::model::{Pattern, Rows};
use multistab_core::number::ln_sum;
use multistab_core::{Ensemble, Exact, Job, Method, Result, refuse};
use rayon::prelude::*;

use crate::snapshot::Sort;
use crate::tui::engine::Task;

/// A row that counts for less than this share of the first one is folded away.
pub(super) const NEGLIGIBLE: f64 = 1e-9;
/// A list of up to so many rows is never folded.
const MAX_UNFOLDED: usize = 16;

/// The logarithm of `p_any` for every row, to sort by.
#[derive(Clone, PartialEq)]
pub(in crate::tui) struct PAnyTask {
    pub ensemble: Ensemble,
    pub rows: Rows,
}

impl Task for PAnyTask {
    type Output = Vec<f64>;

    fn run(&self, job: &mut Job<Vec<f64>>) -> Result<Vec<f64>> {
        let network = self.ensemble.network();
        let len = self.rows.len();
        let exact = Exact::controlled(network, job.control.clone());
        let control = job.control.clone();
        let of_row = |row: usize| {
            let p_any = exact.p_any(&self.rows.state(network, row))?;
            control.advance(1)?;
            Ok(p_any.ln())
        };

        let mut known = job.earlier.as_deref().cloned().unwrap_or_default();
        control.resume("rows to sort", known.len() as u64, len as u64);
        job.hold_back();
        while known.len() < len {
            let chunk = known.len()..len.min(known.len() + 64 * rayon::current_num_threads());
            let found: Vec<f64> = chunk.into_par_iter().map(of_row).collect::<Result<_>>()?;
            known.extend(found);
            job.show(|| known.clone());
        }
        Ok(known)
    }
}

#[derive(Clone, PartialEq)]
pub(in crate::tui) struct Criteria {
    pub sort: Sort,
    pub pattern: Pattern,
    pub only_broken: bool,
}

/// The rows that pass a filter, in order. Those whose value is not known yet come last.
#[derive(Clone, PartialEq)]
pub(in crate::tui) struct OrderTask {
    pub list: Shared<Report>,
    pub criteria: Criteria,
    pub ln_any: Option<Shared<Vec<f64>>>,
}

pub(in crate::tui) struct Order {
    pub rows: Rows,
    /// The row at each place.
    pub places: Vec<u32>,
    /// So many of the first places are not [negligible](NEGLIGIBLE).
    pub weighty: usize,
    /// The same rows by peak, for many classes in their usual order without a filter.
    pub peaks: Option<Vec<Peak>>,
}

impl Task for OrderTask {
    type Output = Order;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<Order>) -> Result<Order> {
        let network = self.list.network();
        let listing = &self.list.listing;
        let control = &job.control;
        let Criteria {
            sort,
            pattern,
            only_broken,
        } = &self.criteria;

        let mut places = match (sort, &self.ln_any) {
            (Sort::Expected, _) => listing.ranking(None),
            (Sort::PHere, _) if listing.p_here.is_empty() => listing.ranking(None),
            (Sort::PHere, _) => rank(listing.p_here.len(), None, |row| listing.p_here[row].ln()),
            (Sort::PAny, Some(ln_any)) => rank(ln_any.len(), None, |row| ln_any[row]),
            (Sort::PAny, None) | (Sort::State, _) => Vec::new(),
        };
        places.extend(places.len() as u32..listing.rows.len() as u32);

        places = network.allowed(&listing.rows, places);
        let is_filtered = *only_broken || !pattern.is_empty();
        if is_filtered {
            let passes = |&row: &u32| {
                let state = listing.rows.state(network, row as usize);
                pattern.matches(network, &state)
                    && (!only_broken || self.list.ensemble.breaks_symmetry(&state))
            };
            let until_cancelled = places
                .into_par_iter()
                .take_any_while(|_| control.check().is_ok());
            places = until_cancelled.filter(passes).collect();
        }
        control.check()?;
        let peaks = if *sort == Sort::Expected && !is_filtered {
            peaks(network, listing, &places, control)?
        } else {
            None
        };
        let is_foldable = *sort == Sort::Expected
            && !is_filtered
            && places.len() > MAX_UNFOLDED
            && listing.p_here.len() == listing.rows.len();
        let mut weighty = places.len();
        if is_foldable {
            let ln_least = listing.ln_count(places[0] as usize) + NEGLIGIBLE.ln();
            weighty = places.partition_point(|&row| listing.ln_count(row as usize) >= ln_least);
        }
        Ok(Order {
            rows: listing.rows.clone(),
            places,
            weighty,
            peaks,
        })
    }

    /// Keep the old row order until the new one arrives, so the list does not flicker.
    fn follows(&self, earlier: &Self, _: &Self::Output) -> bool {
        self.list.ensemble.shares_network(&earlier.list.ensemble)
    }
}

/// The list, added up over the active counts of two populations.
#[derive(Clone, PartialEq)]
pub(in crate::tui) struct CountsPlaneTask {
    pub list: Shared<Report>,
    pub populations: [usize; 2],
}

/// The rows with one pair of active counts.
#[derive(Clone, Copy)]
pub(in crate::tui) struct CountsCell {
    /// The logarithm of their expected number of stationary states.
    pub ln_expected: f64,
    /// The row that adds most to it.
    pub likeliest: u32,
}

impl Task for CountsPlaneTask {
    /// The first population's count runs fastest. A cell is `None` until one of its rows is known.
    type Output = Vec<Option<CountsCell>>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let network = self.list.network();
        let listing = &self.list.listing;
        if network.listed().is_none() {
            refuse!(
                "the plane of active counts adds up all {}, and this network has too many to list",
                network.row_noun()
            );
        }
        if let Some(reason) = Method::Exact.obstacle(network)
            && !network.has_exact_p_here()
        {
            return Err(reason);
        }
        let [x, y] = self.populations;
        let width = network.populations()[x].size() + 1;
        let height = network.populations()[y].size() + 1;
        let mut cells = vec![None; width * height];
        for row in 0..listing.p_here.len() {
            job.control.check()?;
            let counts = network.active_counts(&listing.rows.state(network, row));
            let empty = CountsCell {
                ln_expected: f64::NEG_INFINITY,
                likeliest: row as u32,
            };
            let cell = cells[counts[y] as usize * width + counts[x] as usize].get_or_insert(empty);
            let ln_count = listing.ln_count(row);
            cell.ln_expected = ln_sum([cell.ln_expected, ln_count].into_iter());
            if ln_count > listing.ln_count(cell.likeliest as usize) {
                cell.likeliest = row as u32;
            }
        }
        Ok(cells)
    }
}
