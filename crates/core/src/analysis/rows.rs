//! Requests about a few rows: their exact values one by one, and their tally.

use rustc_hash::FxHashMap;

use super::budget::{Budget, SamplePlan};
use super::job::{Job, Request};
use super::listing::Listed;
use super::model::{Model, Shared};
use crate::base::error::Result;
use crate::diagram::Axis;
use crate::exact::{BoxStatistics, Exact, Probability};
use crate::network::{Ends, Rows, State};
use crate::sampling::{Estimator, NeuronSampler, NeuronTally, Sampler, Tally};

/// Something that the exact engine can say of one state.
pub trait Question: Clone + PartialEq + Send + Sync + 'static {
    type Answer: Clone + Send + Sync + 'static;

    /// Prepares what all states share, and returns the function that answers for one.
    fn answerer(&self, exact: &Exact) -> impl Fn(&State) -> Result<Self::Answer>;
}

/// `p_here` at these stimuli.
#[derive(Clone, PartialEq)]
pub struct HereQuestion(pub Vec<f64>);

impl Question for HereQuestion {
    type Answer = Probability;

    fn answerer(&self, exact: &Exact) -> impl Fn(&State) -> Result<Probability> {
        |state| exact.p_here(state, &self.0)
    }
}

/// `p_any` and the means.
#[derive(Clone, PartialEq)]
pub struct BoxQuestion;

impl Question for BoxQuestion {
    type Answer = BoxStatistics;

    fn answerer(&self, exact: &Exact) -> impl Fn(&State) -> Result<BoxStatistics> {
        |state| exact.box_statistics(state)
    }
}

/// Coarse CDFs of both ends for one stimulus, over a range that is the same for all states.
#[derive(Clone, PartialEq)]
pub struct CoarseCdfs {
    pub stimulus: usize,
}

impl Question for CoarseCdfs {
    /// `None` for an infinite end.
    type Answer = Ends<Option<Vec<f64>>>;

    fn answerer(&self, exact: &Exact) -> impl Fn(&State) -> Result<Self::Answer> {
        const POINTS: usize = 24;
        const TOLERANCE: f64 = 1e-3;
        let network = exact.network();
        let here = network.stimuli()[self.stimulus].value;
        let places = Axis::around(network, self.stimulus, here, None, POINTS).values();
        move |state| {
            let groups = network.neuron_groups(state);
            let laws = exact.bifurcation_within(&groups, self.stimulus, TOLERANCE)?;
            let cdf = |end| places.iter().map(|&x| laws.cdf(end, x)).collect();
            Ok(Ends::from_fn(|end| laws.is_finite(end).then(|| cdf(end))))
        }
    }
}

/// One question about each of a few states. It stays off the thread pool, so it never queues behind
/// bulk work.
#[derive(Clone, PartialEq)]
pub struct RowsRequest<Q> {
    pub model: Shared<Model>,
    pub question: Q,
    pub states: Vec<State>,
}

impl<Q: Question> Request for RowsRequest<Q> {
    type Output = FxHashMap<State, Q::Answer>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        const MAX_KEPT: usize = 2000;
        let mut answers = job.earlier.as_deref().cloned().unwrap_or_default();
        if answers.len() > MAX_KEPT {
            answers.retain(|state, _| self.states.contains(state));
        }
        let exact = Exact::controlled(&self.model.network, job.control.clone());
        let answer = self.question.answerer(&exact);
        for state in &self.states {
            if !answers.contains_key(state) {
                answers.insert(state.clone(), answer(state)?);
                job.show(|| answers.clone());
            }
        }
        Ok(answers)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model && self.question == earlier.question
    }
}

/// The stimuli at which a state is most probable.
#[derive(Clone, PartialEq)]
pub struct BestRequest {
    pub model: Shared<Model>,
    pub state: State,
}

#[derive(Clone)]
pub struct BestStimuli {
    pub stimuli: Vec<f64>,
    pub p_here: Probability,
}

impl Request for BestRequest {
    type Output = BestStimuli;

    fn run(&self, job: &mut Job<BestStimuli>) -> Result<BestStimuli> {
        let exact = Exact::controlled(&self.model.network, job.control.clone());
        let (stimuli, p_here) = exact.best_stimuli(&self.state)?;
        Ok(BestStimuli { stimuli, p_here })
    }
}

/// The `p_here` of some states, neuron by neuron.
#[derive(Clone, PartialEq)]
pub struct ByNeuronRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub states: Vec<State>,
    pub seed: u64,
}

impl Request for ByNeuronRequest {
    type Output = NeuronTally;

    fn run(&self, job: &mut Job<NeuronTally>) -> Result<NeuronTally> {
        let sampler =
            NeuronSampler::new(&self.model.network, self.seed, &self.states, &self.stimuli)?;
        let sample_plan = SamplePlan {
            seed: self.seed,
            realizations: None,
            budget: Budget::CHECK,
            is_optional: false,
        };
        let earlier = job.earlier.as_deref().cloned();
        job.sample(&sampler, earlier, sample_plan, NeuronTally::clone)
    }
}

/// A tally of some rows.
#[derive(Clone, PartialEq)]
pub struct TallyRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub rows: Rows,
    pub sample_plan: SamplePlan,
}

impl TallyRequest {
    /// The rows that are worth sampling unasked: all if that is cheap, and else the likeliest.
    /// `None` if that takes the finished list, and there is none yet.
    pub fn unasked_rows(model: &Model, listed: Option<&Listed>) -> Option<Rows> {
        /// All classes are sampled only if they are this few, and this many realizations are quick.
        const MAX_CLASSES: usize = 4096;
        const QUICK_REALIZATIONS: u64 = 30_000;
        const LIKELIEST: usize = 32;
        /// A sample says nothing of a row that it will never meet.
        const MIN_P_HERE: f64 = 1e-6;

        let network = &*model.network;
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
        let Listed {
            listing, likeliest, ..
        } = listed?;
        let mut states = Vec::new();
        for &row in likeliest.iter().take(LIKELIEST) {
            let p_here = listing.p_here.get(row as usize);
            if states.is_empty() || p_here.is_none_or(|p| p.value() > MIN_P_HERE) {
                states.push(listing.rows.state(network, row as usize));
            }
        }
        Some(Rows::Chosen(states.into()))
    }

    fn sampler(&self) -> Sampler<'_> {
        let keeps_means = self.rows.len() <= Tally::MAX_WITH_MEANS;
        let network = &self.model.network;
        Sampler::new(
            network,
            self.sample_plan.seed,
            self.rows.clone(),
            &self.stimuli,
            keeps_means,
        )
    }

    /// The number of realizations that the tally is to have in the end.
    pub fn goal(&self) -> u64 {
        self.sample_plan.goal(self.sampler().cost())
    }
}

impl Request for TallyRequest {
    type Output = Tally;

    fn run(&self, job: &mut Job<Tally>) -> Result<Tally> {
        // A tally can be large, so it is allocated within the pool; see `Request::IS_BULKY`.
        let earlier = job.earlier.as_deref();
        let tally = rayon::scope(|_| match earlier {
            Some(tally) => Ok(tally.clone()),
            None => self.sampler().empty(),
        })?;
        let sampler = Sampler::continuing(&self.model.network, self.sample_plan.seed, &tally);
        job.sample(&sampler, Some(tally), self.sample_plan, Tally::clone)
    }

    /// A tally can be hours of work, so a lower goal keeps it too.
    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
            && self.stimuli == earlier.stimuli
            && self.rows == earlier.rows
            && self.sample_plan.seed == earlier.sample_plan.seed
    }
}
