//! Tasks about some rows: the exact values of those on the screen, and tallies.

use rustc_hash::FxHashMap;

use super::{Job, Model, Quota, Shared, Task};
use crate::base::error::Result;
use crate::diagram::Axis;
use crate::exact::{BoxStatistics, End, Exact, Probability};
use crate::network::{Rows, State};
use crate::sampling::{Estimator, Sampler, Tally};

/// Something that the exact engine can say of one state.
pub(crate) trait Question: Clone + PartialEq + Send + Sync + 'static {
    type Answer: Clone + Send + Sync + 'static;

    fn asker(&self, exact: &Exact) -> impl Fn(&State) -> Result<Self::Answer>;
}

/// `p_here` at these stimuli.
#[derive(Clone, PartialEq)]
pub(crate) struct Here(pub Vec<f64>);

impl Question for Here {
    type Answer = Probability;

    fn asker(&self, exact: &Exact) -> impl Fn(&State) -> Result<Probability> {
        |state| exact.p_here(state, &self.0)
    }
}

/// `p_any` and the means.
#[derive(Clone, PartialEq)]
pub(crate) struct Extents;

impl Question for Extents {
    type Answer = BoxStatistics;

    fn asker(&self, exact: &Exact) -> impl Fn(&State) -> Result<BoxStatistics> {
        |state| exact.box_statistics(state)
    }
}

/// Coarse CDFs of `lower` and `upper` for this stimulus, over a range that is the same for all states.
#[derive(Clone, PartialEq)]
pub(crate) struct Sparks(pub usize);

impl Question for Sparks {
    type Answer = [Option<Vec<f64>>; 2];

    fn asker(&self, exact: &Exact) -> impl Fn(&State) -> Result<Self::Answer> {
        let network = exact.network();
        let stimulus = &exact.network().stimuli()[self.0];
        let places = Axis::around(network, self.0, stimulus.value, None, 24).values();
        move |state| {
            let laws = exact.bifurcation_within(&network.neuron_groups(state), self.0, 1e-3)?;
            let cdf = |end| places.iter().map(|&x| laws.cdf(end, x)).collect();
            Ok(End::BOTH.map(|end| laws.is_finite(end).then(|| cdf(end))))
        }
    }
}

/// One question about each of a few states. It stays off the thread pool, so it never queues behind bulk work.
#[derive(Clone, PartialEq)]
pub(crate) struct Each<Q> {
    pub model: Shared<Model>,
    pub question: Q,
    pub states: Vec<State>,
}

impl<Q: Question> Task for Each<Q> {
    type Output = FxHashMap<State, Q::Answer>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        const MAX_KEPT: usize = 2000;
        let mut answers = job.earlier.as_deref().cloned().unwrap_or_default();
        if answers.len() > MAX_KEPT {
            answers.retain(|state, _| self.states.contains(state));
        }
        let exact = Exact::controlled(&self.model.network, job.control.clone());
        let ask = self.question.asker(&exact);
        for state in &self.states {
            if !answers.contains_key(state) {
                answers.insert(state.clone(), ask(state)?);
                job.show(|| answers.clone());
            }
        }
        Ok(answers)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model && self.question == earlier.question
    }
}

/// A tally of some rows.
#[derive(Clone, PartialEq)]
pub(crate) struct Count {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub rows: Rows,
    pub quota: Quota,
}

impl Count {
    pub fn sampler(&self) -> Sampler<'_> {
        let keeps_means = self.rows.len() <= Tally::MAX_WITH_MEANS;
        Sampler::new(
            &self.model.network,
            self.quota.seed,
            self.rows.clone(),
            &self.stimuli,
            keeps_means,
        )
    }
}

impl Task for Count {
    type Output = Tally;

    fn run(&self, job: &mut Job<Tally>) -> Result<Tally> {
        let tally = rayon::scope(|_| {
            job.earlier
                .as_deref()
                .cloned()
                .map_or_else(|| self.sampler().empty_tally(), Ok)
        })?;
        let sampler = Sampler::continuing(&self.model.network, self.quota.seed, &tally);
        let covered = tally.covered.clone();
        job.sample(
            &sampler,
            (tally, covered),
            self.quota.goal(sampler.cost()),
            Tally::absorb,
            Tally::clone,
        )
    }

    fn follows(&self, earlier: &Self) -> bool {
        // A tally can be hours of work, so a lower goal keeps it too.
        self.quota.seed == earlier.quota.seed
            && Self {
                quota: earlier.quota,
                ..self.clone()
            } == *earlier
    }
}
