//! Work on the few rows that are in view.

use std::sync::OnceLock;

use multistab_core::answer::{Axis, Report, Row, Shared};
use multistab_core::model::Ends;
use multistab_core::{
    Control, Ensemble, Error, Exact, Job, Probability, Result, State, StatesQuery,
};
use rayon::{ThreadPool, ThreadPoolBuilder};
use rustc_hash::FxHashMap;

use crate::tui::engine::Task;

/// Answers that have scrolled out of view are kept until there are so many.
const MAX_KEPT: usize = 2000;
/// The first answer is for one row, and each further one for so many times as many.
const BATCH_GROWTH: usize = 4;

/// Something that can be asked of any few states.
pub(super) trait Question: Clone + PartialEq + Send + Sync + 'static {
    type Answer: Clone + Send + Sync + 'static;

    /// One answer for each state.
    fn answer(
        &self,
        of: &Ensemble,
        states: &[State],
        control: &Control,
    ) -> Result<Vec<Self::Answer>>;
}

/// One row of a report.
#[derive(Clone)]
pub(super) struct ReportRow(Shared<Report>, usize);

impl ReportRow {
    pub fn get(&self) -> Row<'_> {
        self.0.row(self.1)
    }
}

impl Question for StatesQuery {
    type Answer = ReportRow;

    fn answer(&self, of: &Ensemble, states: &[State], control: &Control) -> Result<Vec<ReportRow>> {
        let query = Self {
            states: states.to_vec(),
            ..self.clone()
        };
        let report = Shared::new(of.ask_with(&query, Job::new(control.clone()))?);
        let row = |place| ReportRow(report.clone(), place);
        Ok((0..report.len()).map(row).collect())
    }
}

/// Coarse CDFs of both ends for one stimulus, over a range that is the same for all states.
#[derive(Clone, PartialEq)]
pub(super) struct Sparklines {
    pub stimulus: usize,
}

impl Question for Sparklines {
    /// `None` for an infinite end.
    type Answer = Ends<Option<Vec<f64>>>;

    fn answer(
        &self,
        of: &Ensemble,
        states: &[State],
        control: &Control,
    ) -> Result<Vec<Self::Answer>> {
        const POINTS: usize = 24;
        let exact = Exact::controlled(of.network(), control.clone());
        let here = of.stimuli()[self.stimulus];
        let places = Axis::around(of.network(), self.stimulus, here, None, POINTS).values();
        let of_state = |state| {
            let laws = exact.coarse_bifurcation(state, self.stimulus)?;
            let cdf = |end| places.iter().map(|&x| laws.cdf(end, x)).collect();
            Ok(Ends::from_fn(|end| laws.is_finite(end).then(|| cdf(end))))
        };
        states.iter().map(of_state).collect()
    }
}

/// One question about each of a few states. It has a thread of its own, so it never queues behind
/// bulk work.
#[derive(Clone, PartialEq)]
pub(super) struct RowsTask<Q> {
    pub ensemble: Ensemble,
    pub question: Q,
    pub states: Vec<State>,
}

fn own_thread() -> Result<&'static ThreadPool> {
    static POOL: OnceLock<Result<ThreadPool>> = OnceLock::new();
    let start = || {
        let pool = ThreadPoolBuilder::new().num_threads(1).build();
        pool.map_err(|cause| Error::failure(format!("cannot start a thread: {cause}")))
    };
    POOL.get_or_init(start).as_ref().map_err(Error::clone)
}

impl<Q: Question> Task for RowsTask<Q> {
    type Output = FxHashMap<State, Q::Answer>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let mut answers = job.earlier.as_deref().cloned().unwrap_or_default();
        if answers.len() > MAX_KEPT {
            answers.retain(|state, _| self.states.contains(state));
        }
        let control = job.control.for_part();
        let mut batch_len = 1;
        loop {
            let open = self
                .states
                .iter()
                .filter(|state| !answers.contains_key(state));
            let batch = Vec::from_iter(open.take(batch_len).cloned());
            if batch.is_empty() {
                return Ok(answers);
            }
            let answer = || self.question.answer(&self.ensemble, &batch, &control);
            let found = own_thread()?.install(answer)?;
            answers.extend(batch.into_iter().zip(found));
            job.show(|| answers.clone());
            batch_len *= BATCH_GROWTH;
        }
    }

    fn follows(&self, earlier: &Self, _: &Self::Output) -> bool {
        self.ensemble == earlier.ensemble && self.question == earlier.question
    }
}

/// The stimuli at which a state is most probable, and its probability there.
#[derive(Clone, PartialEq)]
pub(in crate::tui) struct BestStimuliTask {
    pub ensemble: Ensemble,
    pub state: State,
}

impl Task for BestStimuliTask {
    type Output = (Vec<f64>, Probability);

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        Exact::controlled(self.ensemble.network(), job.control.clone()).best_stimuli(&self.state)
    }
}
