//! Tasks about the selected state, and about the network itself.

use super::{Job, Model, Quota, Shared, Task};
use crate::base::error::Result;
use crate::exact::{End, Exact, Probability, Probit, weight_signs};
use crate::network::{Connection, Dale, State};
use crate::output::figure::Chart;
use crate::report::{CdfView, Distributions};
use crate::sampling::{Chosen, Estimator, Histogram, Histograms};

/// The exact distributions of one state.
#[derive(Clone, PartialEq)]
pub(crate) struct Focus {
    pub model: Shared<Model>,
    pub state: State,
    pub probit: Probit,
}

pub(crate) struct Focused {
    pub distributions: Distributions,
    /// For each [`CdfView`] and stimulus, without samples.
    pub charts: [Vec<Chart>; 2],
    /// For each stimulus and end, the largest gap between the Gumbel and the exact CDF.
    pub distances: Vec<[Option<f64>; 2]>,
}

impl Task for Focus {
    type Output = Focused;

    fn run(&self, job: &mut Job<Focused>) -> Result<Focused> {
        let network = &*self.model.network;
        let found = Distributions::new(
            &Exact::controlled(network, job.control.clone()),
            &self.state,
            self.probit,
        )?;
        let stimuli = || 0..network.stimuli().len();
        let charts = |view: CdfView| {
            let chart = |at| {
                job.control
                    .check()
                    .map(|()| found.chart(network, at, view, true))
            };
            stimuli().map(chart).collect::<Result<Vec<_>>>()
        };
        let distance = |at: usize, end| {
            found
                .limits
                .law(at, end)
                .map(|law| law.distance(&found.laws[at]))
        };
        Ok(Focused {
            charts: [charts(CdfView::Cumulative)?, charts(CdfView::Density)?],
            distances: stimuli()
                .map(|at| End::BOTH.map(|end| distance(at, end)))
                .collect(),
            distributions: found,
        })
    }
}

/// The sampled distributions of the same state.
#[derive(Clone, PartialEq)]
pub(crate) struct Bin {
    pub model: Shared<Model>,
    pub focused: Shared<Focused>,
    pub quota: Quota,
}

impl Task for Bin {
    type Output = Vec<[Histogram; 2]>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let exact = &self.focused.distributions;
        let chosen = Chosen::new(
            &self.model.network,
            self.quota.seed,
            vec![exact.state.clone()],
        );
        let survey = Histograms::new(chosen, &exact.places());
        let total = job
            .earlier
            .as_deref()
            .cloned()
            .unwrap_or_else(|| survey.empty());
        let covered = (0..total[0][0].trials()).into();
        let goal = self.quota.goal(survey.cost());
        job.sample(
            &survey,
            (total, covered),
            goal,
            |total, block| Histograms::absorb(total, block),
            Vec::clone,
        )
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.focused == earlier.focused && self.quota.extends(earlier.quota)
    }
}

/// The stimuli at which a state is most probable.
#[derive(Clone, PartialEq)]
pub(crate) struct Best {
    pub model: Shared<Model>,
    pub state: State,
}

impl Task for Best {
    type Output = (Vec<f64>, Probability);

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        Exact::controlled(&self.model.network, job.control.clone()).best_stimuli(&self.state)
    }
}

/// Homogeneity and Dale's principle, for each population.
#[derive(Clone, PartialEq)]
pub(crate) struct Facts(pub Shared<Model>);

#[derive(Clone)]
pub(crate) struct PopulationFacts {
    pub is_homogeneous: bool,
    pub dale: Dale,
    /// The expected share of its outgoing weights that have the rarer sign.
    pub contrary: f64,
    pub divergence: Option<Result<f64>>,
}

impl Task for Facts {
    type Output = Vec<PopulationFacts>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let network = &*self.0.network;
        let exact = Exact::controlled(network, job.control.clone());
        let contrary = |at: usize| {
            let add = |[positive, negative]: [f64; 2], (connection, count): (&Connection, f64)| {
                let signs = weight_signs(&connection.weight)
                    .map(|chance| chance * connection.probability * count);
                [positive + signs[0], negative + signs[1]]
            };
            let [positive, negative] = network.outputs(at).fold([0.0; 2], add);
            positive.min(negative) / (positive + negative)
        };
        let quick = |at| PopulationFacts {
            is_homogeneous: network.is_homogeneous(at),
            dale: network.dale(at),
            contrary: contrary(at),
            divergence: None,
        };
        let mut facts: Vec<_> = (0..network.populations().len()).map(quick).collect();
        for at in 0..facts.len() {
            job.show(|| facts.clone());
            facts[at].divergence = Some(exact.divergence(at));
        }
        job.control.check().map(|()| facts)
    }
}
