//! Tasks about the whole list of states or classes.

use std::sync::PoisonError;

use rayon::prelude::*;

use super::{Job, Model, Shared, Task};
use crate::base::error::{Result, refuse};
use crate::base::number::ln_sum;
use crate::exact::Exact;
use crate::network::{Pattern, Rows, State};
use crate::report::listing::{self, Listing, rank};
use crate::snapshot::Sort;

/// Exact `p_here` for every row.
#[derive(Clone, PartialEq)]
pub(crate) struct List {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    /// States that a partial list must hold.
    pub typed: Vec<State>,
}

pub(crate) struct Listed {
    pub listing: Listing,
    pub ln_expected: Option<f64>,
    /// The first rows by expected count, once all are known.
    pub likeliest: Vec<u32>,
}

impl Task for List {
    type Output = Listed;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<Listed>) -> Result<Listed> {
        let exact = Exact::controlled(&self.model.network, job.control.clone());
        let partial = |listing: Listing| Listed {
            listing,
            ln_expected: None,
            likeliest: Vec::new(),
        };
        job.show(|| {
            partial(Listing::empty(listing::first_rows(
                &self.model.network,
                &self.typed,
            )))
        });
        let rows = listing::rows(&exact, &self.stimuli, &self.typed)?;
        let kept = || {
            self.model
                .factors
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let mut factors = kept().clone();
        let show = |listing: &Listing| job.show(|| partial(listing.clone()));
        let listing = Listing::new(&exact, rows, &self.stimuli, &mut factors, show)?;
        *kept() = factors;
        Ok(Listed {
            ln_expected: listing.ln_expected(),
            likeliest: listing.ranking(Some(64)),
            listing,
        })
    }
}

/// The logarithm of `p_any` for every row, to sort by.
#[derive(Clone, PartialEq)]
pub(crate) struct AllAny {
    pub model: Shared<Model>,
    pub rows: Rows,
}

impl Task for AllAny {
    type Output = Vec<f64>;

    fn run(&self, job: &mut Job<Vec<f64>>) -> Result<Vec<f64>> {
        let network = &*self.model.network;
        let len = self.rows.len();
        let exact = Exact::controlled(network, job.control.clone());
        let mut known = job.earlier.as_deref().cloned().unwrap_or_default();
        exact
            .control()
            .resume("rows to sort", known.len() as u64, len as u64);
        job.hold_back();
        while known.len() < len {
            let of_row = |row: usize| {
                let p_any = exact.p_any(&self.rows.state(network, row))?;
                exact.control().advance(1).map(|()| p_any.ln())
            };
            let wave = known.len()..len.min(known.len() + 64 * rayon::current_num_threads());
            known.extend(
                wave.into_par_iter()
                    .map(of_row)
                    .collect::<Result<Vec<_>>>()?,
            );
            job.show(|| known.clone());
        }
        Ok(known)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Criteria {
    pub sort: Sort,
    pub pattern: Pattern,
    pub only_broken: bool,
}

/// The rows that pass a filter, in order. Those whose value is not known yet come last.
#[derive(Clone, PartialEq)]
pub(crate) struct Order {
    pub model: Shared<Model>,
    pub listed: Shared<Listed>,
    pub criteria: Criteria,
    pub ln_any: Option<Shared<Vec<f64>>>,
}

impl Task for Order {
    type Output = (Rows, Vec<u32>);
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let network = &*self.model.network;
        let listing = &self.listed.listing;
        let Criteria {
            sort,
            pattern,
            only_broken,
        } = &self.criteria;
        let mut order = match (sort, &self.ln_any) {
            (Sort::Expected, _) => listing.ranking(None),
            (Sort::PHere, _) => rank(listing.p_here.len(), None, |row| listing.p_here[row].ln()),
            (Sort::PAny, Some(ln_any)) => rank(ln_any.len(), None, |row| ln_any[row]),
            _ => Vec::new(),
        };
        order.extend(order.len() as u32..listing.rows.len() as u32);
        if *only_broken || !pattern.is_empty() {
            let passes = |&row: &u32| {
                let state = listing.rows.state(network, row as usize);
                pattern.matches(network, &state)
                    && (!only_broken || network.breaks_symmetry(&state, &self.model.symmetric))
            };
            let control = &job.control;
            order = order
                .into_par_iter()
                .take_any_while(|_| control.check().is_ok())
                .filter(passes)
                .collect();
        }
        job.control.check().map(|()| (listing.rows.clone(), order))
    }

    // An order is no number, and keeping it spares the eye a blank list.
    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
    }
}

/// The list, added up over the active counts of two populations.
#[derive(Clone, PartialEq)]
pub(crate) struct CountsPlane {
    pub model: Shared<Model>,
    pub listed: Shared<Listed>,
    pub populations: [usize; 2],
}

impl Task for CountsPlane {
    /// For each pair of counts, the first running fastest: the logarithm of the expected number of
    /// stationary states, and the row that adds most to it.
    type Output = Vec<(f64, u32)>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let network = &*self.model.network;
        let listing = &self.listed.listing;
        if network.listed().is_none() {
            refuse!(
                "the plane of active counts adds up all {}, and this network has too many to list; \
                 v goes back to the likeliest of them",
                network.row_noun()
            );
        }
        let [x, y] = self.populations;
        let [width, height] = self
            .populations
            .map(|at| network.populations()[at].size() + 1);
        let mut points: Vec<Option<(f64, u32)>> = vec![None; width * height];
        for row in 0..listing.p_here.len() {
            job.control.check()?;
            let counts = network.active_counts(&listing.rows.state(network, row));
            let ln = listing.ln_count(row);
            let (sum, best) = points[counts[y] as usize * width + counts[x] as usize]
                .get_or_insert((f64::NEG_INFINITY, row as u32));
            *sum = ln_sum([*sum, ln].into_iter());
            if ln > listing.ln_count(*best as usize) {
                *best = row as u32;
            }
        }
        Ok(points
            .into_iter()
            .map(|point| point.unwrap_or((f64::NAN, 0)))
            .collect())
    }
}
