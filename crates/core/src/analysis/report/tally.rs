//! A sample of given rows alone, for as long as somebody watches it grow.

use std::ops::Deref;

use super::Report;
use crate::analysis::budget::Budget;
use crate::analysis::{Ensemble, Job, Plan, Query, Shared};
use crate::base::error::{Result, refuse};
use crate::network::{Network, Rows};
use crate::sampling::{Estimator, Sampler, Tally};

/// Asks for the sampled half of a [`Report`], for rows that are known already.
#[derive(Debug, Clone, PartialEq)]
pub struct SampleQuery {
    /// The seed and the number of realizations.
    pub plan: Plan,
    /// The states or classes to count.
    pub rows: Rows,
}

/// The answer to a [`SampleQuery`].
#[derive(Clone)]
pub struct StateSample {
    ensemble: Ensemble,
    seed: u64,
    pub(super) tally: Shared<Tally>,
}

impl Deref for StateSample {
    type Target = Tally;

    fn deref(&self) -> &Tally {
        &self.tally
    }
}

impl SampleQuery {
    /// The rows that are worth sampling unasked: all if that is cheap, and else the likeliest of a
    /// report. `None` if that takes a report, and there is none.
    pub fn usual_rows(network: &Network, report: Option<&Report>) -> Option<Rows> {
        /// All classes are sampled only if they are this few, and this many realizations are quick.
        const MAX_CLASSES: usize = 4096;
        const QUICK_REALIZATIONS: u64 = 30_000;
        const LIKELIEST: usize = 32;
        /// A sample says nothing of a row that it will never meet.
        const MIN_P_HERE: f64 = 1e-6;

        if let Some(len) = network.listed() {
            let is_quick = || {
                let sampler =
                    Sampler::new(network, 0, Rows::All(len), &network.stimulus_values(), true);
                Budget::BATCH.affords(sampler.cost(), QUICK_REALIZATIONS)
            };
            if !network.has_classes()
                || !network.has_exact_p_here()
                || (len <= MAX_CLASSES && is_quick())
            {
                return Some(Rows::All(len));
            }
        }
        let mut states = Vec::new();
        for row in report?.rows().take(LIKELIEST) {
            if states.is_empty() || row.p_here.is_none_or(|p| p.value() > MIN_P_HERE) {
                states.push(row.state);
            }
        }
        Some(Rows::Chosen(states.into()))
    }

    /// The number of realizations that its sample is to have in the end.
    pub fn goal(&self, ensemble: &Ensemble) -> u64 {
        let cost = self.sampler(ensemble, false).cost();
        self.plan.sample_plan(false).goal(cost)
    }

    /// Its answer so far, from a tally that was saved for it.
    pub fn holding(&self, ensemble: &Ensemble, tally: Tally) -> StateSample {
        StateSample {
            ensemble: ensemble.clone(),
            seed: self.plan.seed,
            tally: Shared::new(tally),
        }
    }

    fn sampler<'e>(&self, ensemble: &'e Ensemble, keeps_means: bool) -> Sampler<'e> {
        let rows = self.rows.clone();
        let stimuli = ensemble.stimuli();
        Sampler::new(
            ensemble.network(),
            self.plan.seed,
            rows,
            stimuli,
            keeps_means,
        )
    }
}

impl Query for SampleQuery {
    type Answer = StateSample;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<StateSample>) -> Result<StateSample> {
        let network = ensemble.network();
        self.plan.check()?;
        match &self.rows {
            Rows::Chosen(states) => network.check_states(states.iter())?,
            Rows::All(len) if network.listed() == Some(*len) => {}
            Rows::All(_) => refuse!("the rows belong to another network"),
        }
        let record = job.entry.as_ref().and_then(|entry| entry.record());
        let earlier = job.earlier.as_deref().filter(|_| job.entry.is_none());
        let keeps_means = match (record, earlier) {
            (Some(record), _) => record.has_means(),
            (None, Some(earlier)) => earlier.keeps_means(),
            (None, None) => self.rows.len() <= Tally::MAX_WITH_MEANS,
        };
        let earlier = earlier.map(|earlier| Tally::clone(earlier));
        let sampler = self.sampler(ensemble, keeps_means);
        job.sample_and_keep(&sampler, earlier, self.plan.sample_plan(false), |tally| {
            self.holding(ensemble, tally.clone())
        })
    }

    /// A tally can be hours of work, so a lower goal keeps it too.
    fn builds_on(&self, ensemble: &Ensemble, earlier: &StateSample) -> bool {
        earlier.ensemble.shares_network(ensemble)
            && earlier.stimuli == ensemble.stimuli()
            && earlier.rows == self.rows
            && earlier.seed == self.plan.seed
    }
}
