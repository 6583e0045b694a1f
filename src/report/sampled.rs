//! The sampling behind a report: which rows, which realizations, and what can be carried over.

use super::budget::{DEFAULT_REALIZATIONS, affordable, check_feasible, is_affordable};
use super::{Quantity, Settings, Shard};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::number::grouped;
use crate::network::{Network, Rows};
use crate::sampling::{Coverage, Estimator, Sampler, Tally};

/// The rows that are sampled unasked when all would take too long.
const FIRST_ROWS: usize = 20;

/// A tally that outlives the report, so that it can be saved however the run ends.
pub(crate) struct Sampling<'a> {
    /// What earlier work has counted, and in the end what this work has.
    pub tally: Option<Tally>,
    /// The number of realizations that the whole job is to have, once it is known.
    pub goal: Option<u64>,
    pub shard: Option<Shard>,
    /// Whether to stop at what the tally holds, however far that is from the goal.
    pub is_frozen: bool,
    /// Whether the tally is to be saved, and so should cover as many rows as come cheaply.
    pub is_kept: bool,
    /// Sees the tally and the goal after each piece of work.
    pub watch: &'a mut (dyn FnMut(&Tally, u64) + Send),
}

/// The rows in `order`, as rows of their own.
fn selection(network: &Network, rows: &Rows, order: &[u32]) -> Rows {
    let states = || {
        order
            .iter()
            .map(|&row| rows.state(network, row as usize))
            .collect()
    };
    if order.len() == rows.len() {
        rows.clone()
    } else {
        Rows::Chosen(states())
    }
}

impl Sampling<'_> {
    /// Brings the tally up to the goal, for the rows in `order` or, without one, for all.
    pub(super) fn count(
        &mut self,
        network: &Network,
        settings: &Settings,
        rows: &Rows,
        order: Option<&Vec<u32>>,
        control: &Control,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let needed = order.map_or_else(|| rows.clone(), |order| selection(network, rows, order));
        let fresh = self.plan(network, settings, rows, order, &needed, notes);
        let goal = *self.goal.insert(
            settings
                .realizations
                .unwrap_or_else(|| affordable(fresh.cost())),
        );
        if settings.realizations.is_none() && goal < DEFAULT_REALIZATIONS {
            notes.push(format!(
                "sampling is slow here, so it stops at {} realizations; ask for more with --realizations",
                grouped(goal)
            ));
        }
        let wanted = match (&self.tally, self.shard) {
            (Some(tally), _) if self.is_frozen => tally.covered.clone(),
            (_, Some(shard)) => shard.of(goal).into(),
            (_, None) => Coverage::from(0..goal),
        };
        let serves = |tally: &Tally| {
            // Rows that nobody asked to have sampled may go without.
            let is_lenient = settings.methods.is_none()
                && settings.states.is_empty()
                && settings.top.is_none()
                && self.is_frozen;
            let rows = if fresh.rows().len() < needed.len() {
                fresh.rows()
            } else {
                &needed
            };
            let has_rows = matches!(tally.rows, Rows::All(_))
                || tally.rows == *rows
                || is_lenient
                || order.is_some()
                    && (0..rows.len()).all(|row| {
                        tally
                            .rows
                            .find(network, &rows.state(network, row))
                            .is_some()
                    });
            has_rows
                && tally.stimuli == settings.stimuli
                && tally.covered.without(&wanted).len() == 0
        };
        let (sampler, tally) = match self.tally.take() {
            Some(tally) if serves(&tally) => {
                (Sampler::continuing(network, settings.seed, &tally), tally)
            }
            saved => {
                notes.extend(saved.map(|_| {
                    "the snapshot's tallies do not answer this request, so it is sampled afresh"
                        .into()
                }));
                let tally = fresh.empty_tally()?;
                (fresh, tally)
            }
        };
        let missing = wanted.without(&tally.covered);
        let tally = self.tally.insert(tally);
        check_feasible(sampler.cost(), missing.len())?;
        control.resume("realizations", tally.realizations(), wanted.len());
        for mut range in missing.ranges().iter().cloned() {
            while !range.is_empty() {
                range = sampler.wave(range, control, |block| tally.absorb(&block))?;
                (self.watch)(tally, goal);
            }
        }
        Ok(())
    }

    /// The cheapest sampler that covers the rows needed, or the first of them if that is all we can afford.
    fn plan<'n>(
        &self,
        network: &'n Network,
        settings: &Settings,
        rows: &Rows,
        order: Option<&Vec<u32>>,
        needed: &Rows,
        notes: &mut Vec<String>,
    ) -> Sampler<'n> {
        let sampler = |rows: Rows| {
            // The means of a long list are wanted only for the few rows that its counts put on top.
            let is_needed = rows.len() <= Tally::MAX_WITH_MEANS
                || (settings.top.is_none() && settings.states.is_empty());
            Sampler::new(
                network,
                settings.seed,
                rows,
                &settings.stimuli,
                settings.wants(Quantity::Means) && is_needed,
            )
        };
        let mut best = sampler(needed.clone());
        if let Some(len) = network.listed().filter(|_| !network.has_classes()) {
            let all = sampler(Rows::All(len));
            if all.cost() < best.cost() || (self.is_kept && len <= Tally::MAX_WITH_MEANS) {
                best = all;
            }
        }
        let is_optional =
            settings.methods.is_none() && settings.states.is_empty() && settings.top.is_none();
        match order.filter(|order| {
            is_optional && order.len() > FIRST_ROWS && !is_affordable(best.cost(), 1000)
        }) {
            None => best,
            Some(order) => {
                notes.push(format!(
                    "only the first {FIRST_ROWS} rows are sampled, since all would take long; \
                     --top, --state or --method exact,sampled samples every row shown"
                ));
                sampler(selection(network, rows, &order[..FIRST_ROWS]))
            }
        }
    }
}

/// The means of the rows in `order`, over the realizations of a tally that keeps none.
pub(super) fn means(
    network: &Network,
    settings: &Settings,
    counts: &Tally,
    rows: &Rows,
    order: &[u32],
    control: &Control,
) -> Result<Tally> {
    let shown = if matches!(counts.rows, Rows::Chosen(_)) {
        counts.rows.clone()
    } else {
        selection(network, rows, order)
    };
    let sampler = Sampler::new(network, settings.seed, shown, &settings.stimuli, true);
    let mut tally = sampler.empty_tally()?;
    for range in counts.covered.ranges() {
        sampler.run(range.clone(), control, |block| tally.absorb(&block))?;
    }
    Ok(tally)
}
