//! The question where activity goes, and its sample.

use std::ops::Range;
use std::sync::Arc;

use super::result::Outcomes;
use super::route::{Follower, Route, grouping};
use crate::analysis::saved::{Record, Recorded};
use crate::analysis::{Ensemble, Job, Plan, Query};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::mean_field::MeanField;
use crate::network::{Protocol, Readout, RealizationId, Stream};
use crate::outcomes::{Observer, ShareSums, Study};
use crate::sampling::Estimator;

/// The starts of the mean field, where equal populations compete, and elsewhere.
const RIVAL_STARTS: u64 = 64;
const RATE_STARTS: u64 = 4;
/// A realization that takes more nanoseconds than this to draw is large in memory too.
const LARGE_DRAWING: f64 = 1e8;

/// Asks where activity goes: the long-run share of each state, and of each readout. The answer is
/// [`Outcomes`].
///
/// The plan can name the exact method or the sampled one. By default, every start is followed where
/// the network is small.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OutcomesQuery {
    /// The starts, the pulses and the noise.
    pub protocol: Protocol,
    /// `None` is those of the network's file.
    pub readouts: Option<Vec<Readout>>,
    /// The most rows. By default there are fewer, the longer the states are.
    pub top: Option<usize>,
    /// The method, and the sample.
    pub plan: Plan,
}

impl OutcomesQuery {
    /// The same with all that it leaves to a network's file.
    pub fn on(&self, ensemble: &Ensemble) -> Self {
        let network = ensemble.network();
        let mut protocol = self.protocol.on(network);
        let mut plan = self.plan.clone();
        protocol.count_starts_as(&mut plan.realizations, network);
        Self {
            protocol,
            plan,
            readouts: Some(
                self.readouts
                    .clone()
                    .unwrap_or_else(|| network.readouts().to_vec()),
            ),
            top: self.top,
        }
    }

    /// The route that it would take. That checks it, and samples nothing.
    pub fn route(&self, ensemble: &Ensemble) -> Result<Route> {
        let query = self.on(ensemble);
        let study = query.study(ensemble, crate::outcomes::Grouping::States)?;
        super::route::route(&study, &query.protocol, &query.plan, 1)
    }

    fn study<'e>(
        &self,
        ensemble: &'e Ensemble,
        grouping: crate::outcomes::Grouping,
    ) -> Result<Study<'e>> {
        let network = ensemble.network();
        self.protocol.check(network)?;
        let pattern = |readout: &Readout| Ok((readout.name.clone(), readout.pattern(network)?));
        let readouts = self
            .readouts
            .iter()
            .flatten()
            .map(pattern)
            .collect::<Result<_>>()?;
        let observer = Observer::of_all(network, readouts, self.protocol.time, grouping)?;
        Study::new(
            network,
            ensemble.stimuli(),
            ensemble.update(),
            &self.protocol,
            Arc::new(observer),
        )
    }
}

impl Query for OutcomesQuery {
    type Answer = Outcomes;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Outcomes>) -> Result<Outcomes> {
        let control = &job.control.clone();
        let query = self.on(ensemble);
        let study = &query.study(ensemble, grouping(ensemble, &query.protocol, control)?)?;
        let follower = &Follower::new(study, &query.protocol, &query.plan, 1, control)?;
        let sampler = OutcomeSampler { study, follower };
        let answer = |sums: &ShareSums| Outcomes::new(ensemble, &query, study, follower, sums);
        match follower.route {
            Route::MeanField => Ok(answer(&sampler.follow_rates(control)?)),
            Route::Exact => Ok(answer(&sampler.count(0..1, control)?)),
            _ if follower.constant.is_some() && study.is_deterministic() => {
                Ok(answer(&sampler.count(0..1, control)?))
            }
            _ => job.sample_and_keep(&sampler, None, follower.sample_plan, answer),
        }
    }
}

struct OutcomeSampler<'a> {
    study: &'a Study<'a>,
    follower: &'a Follower,
}

impl OutcomeSampler<'_> {
    fn follow_rates(&self, control: &Control) -> Result<ShareSums> {
        let network = self.study.network;
        let field = MeanField::new(network)?;
        let starts = if field.has_equal_populations() {
            RIVAL_STARTS
        } else {
            RATE_STARTS
        };
        let follow = |number| {
            let id = RealizationId {
                seed: self.follower.seed,
                number,
            };
            self.study
                .follow_rates(&field, &mut id.generator(Stream::Starts), control)
        };
        let observations = parallel::try_map(0..starts, follow)?;
        let mut sums = self.empty()?;
        observations.iter().for_each(|seen| sums.add(seen, 1));
        Ok(sums)
    }
}

impl Estimator for OutcomeSampler<'_> {
    type Counts = ShareSums;

    fn cost(&self) -> f64 {
        let recording = match self.follower.constant {
            Some(_) => 0.0,
            None => 500.0 + 20.0 * self.study.observer.scalars() as f64,
        };
        self.follower.drawing_cost + self.follower.following_cost + recording
    }

    fn parallel_blocks(&self) -> usize {
        let per_thread = if self.cost() > LARGE_DRAWING { 1 } else { 8 };
        per_thread * rayon::current_num_threads()
    }

    fn empty(&self) -> Result<ShareSums> {
        Ok(ShareSums::new(&self.study.observer))
    }

    fn count(&self, units: Range<u64>, control: &Control) -> Result<ShareSums> {
        let mut sums = self.empty()?;
        self.follower
            .for_each_circuit(self.study.network, units, |circuit, starts| {
                self.follower
                    .add_units(self.study, circuit, starts, &mut sums, control)
            })?;
        Ok(sums)
    }
}

impl Recorded for ShareSums {
    fn named_sums(&self) -> std::collections::BTreeMap<String, Vec<f64>> {
        self.to_lists()
    }

    fn restored(self, record: &Record) -> Option<Self> {
        self.with_lists(record.covered.len(), &record.sums)
    }
}
