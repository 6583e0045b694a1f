//! The distributions of one state's or cycle's bifurcation points.

use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::model::Shared;
use super::note::Note;
use super::plan::Plan;
use crate::analysis::Quantity;
use crate::base::control::Control;
use crate::base::error::{Error, Obstacle, Result, refuse};
use crate::base::hint::Hint;
use crate::base::math::hull;
use crate::base::method::Method;
use crate::diagram::Axis;
use crate::exact::{Bifurcation, BoxStatistics, ByPermanents, Exact, GumbelApproximation, Means};
use crate::network::{End, Ends, Network, NeuronGroup, State, StateSequence};
use crate::sampling::{
    CycleHistogramSampler, Frequency, HistogramSampler, Histograms, MeanEstimate, StateSampler,
};

/// The places at which curves are drawn and samples are binned.
const FINE_POINTS: usize = 481;
/// The places of a table, where the user gives none.
const TABLE_POINTS: usize = 31;
/// The mass that an axis may leave out on each side.
const OUTSIDE: f64 = 5e-4;
/// Anything smaller than this is 0: no number of a network comes near it.
const NEGLIGIBLE: f64 = 1e-200;

/// A stationary state or a cycle.
#[derive(Debug, Clone, PartialEq)]
pub enum Orbit {
    /// A state, or a class of them.
    State(State),
    /// Two or more states in order of time.
    Cycle(StateSequence),
}

impl Orbit {
    fn states(&self, network: &Network) -> Vec<State> {
        match self {
            Self::State(state) => vec![state.clone()],
            Self::Cycle(cycle) => {
                Vec::from_iter(cycle.states().iter().map(|active| network.state_of(active)))
            }
        }
    }
}

/// Asks for a [`CdfReport`]: the distributions of the stimuli at which a state or a cycle appears and
/// vanishes. They do not depend on the ensemble's stimuli.
///
/// The first partial answer has all curves but the sampled ones, and later ones add those.
#[derive(Debug, Clone, PartialEq)]
pub struct CdfQuery {
    /// Whose bifurcation points they are.
    pub of: Orbit,
    /// The places `x` at which to give `P(X ≤ x)`. Without any, round ones are chosen.
    pub at: Vec<f64>,
    /// Whether to give the densities there too.
    pub densities: bool,
    /// The methods, and the sample. [`CdfReport::exact`] is there even without any method.
    pub plan: Plan,
}

impl CdfQuery {
    /// The CDFs at round places, by the default methods.
    pub fn new(of: Orbit) -> Self {
        Self {
            of,
            at: Vec::new(),
            densities: false,
            plan: Plan::default(),
        }
    }

    /// Why each method that lacks these distributions does so.
    pub fn obstacles(&self, network: &Network) -> Vec<Error> {
        let obstacle = |&method: &Method| match self.of {
            Orbit::Cycle(_) if method != Method::Sampled => {
                Some(Obstacle::EndsOfCycle(method).into())
            }
            _ => method.obstacle(network),
        };
        self.plan.methods().iter().filter_map(obstacle).collect()
    }

    /// Fails if the query does not suit the network, or if none of its methods does.
    fn check(&self, network: &Network) -> Result<()> {
        if self.at.iter().any(|x| x.is_nan()) {
            refuse!("every place must be a number");
        }
        match &self.of {
            Orbit::State(state) => {
                network.check_state(state)?;
                self.plan.check_methods(network, &[Quantity::Means])
            }
            Orbit::Cycle(cycle) if cycle.states()[0].len() != network.neurons() => {
                refuse!("the cycle is one of another network")
            }
            Orbit::Cycle(_) => match self.obstacles(network).into_iter().next() {
                Some(first) if !self.plan.uses(Method::Sampled) => {
                    Err(first.with_hint(Hint::UseMethod(Method::Sampled)))
                }
                _ => Ok(()),
            },
        }
    }
}

impl Query for CdfQuery {
    type Answer = CdfReport;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<CdfReport>) -> Result<CdfReport> {
        let network = ensemble.network();
        self.check(network)?;
        let exact = match &job.earlier {
            Some(earlier) => earlier.exact.clone(),
            None => Shared::new(Distributions::new(network, self, &job.control)?),
        };
        let mut report = CdfReport {
            ensemble: ensemble.clone(),
            query: self.clone(),
            at: match self.at[..] {
                [] => exact.table_places(),
                _ => self.at.clone(),
            },
            exact,
            cdfs: Vec::new(),
            densities: Vec::new(),
            frequencies: None,
            histograms: None,
            notes: self.obstacles(network).iter().map(Note::from).collect(),
            counts: None,
        };
        for &method in self.plan.methods() {
            let cdfs = report.curves(method, false, &job.control)?;
            report.cdfs.push((method, cdfs));
            if self.densities {
                let densities = report.curves(method, true, &job.control)?;
                report.densities.push((method, densities));
            }
        }
        if self.plan.uses(Method::Sampled) {
            report = report.sample(job)?;
        }
        if let Some(obstacle) = report.exact.gumbel.obstacle()
            && self.plan.uses(Method::Gumbel)
            && matches!(self.of, Orbit::State(_))
        {
            let obstacle = Obstacle::GumbelLimit(obstacle.to_string());
            report.notes.push(Note::Omitted(obstacle.into()));
        }
        Ok(report)
    }

    /// The exact laws serve any places and methods, and a sample can grow.
    fn builds_on(&self, ensemble: &Ensemble, earlier: &CdfReport) -> bool {
        let (old, plan) = (&earlier.query, &self.plan);
        let grows = plan.realizations >= Some(earlier.realizations());
        let keeps_sample = old.at == self.at && old.plan.seed == plan.seed && grows;
        ensemble.shares_network(&earlier.ensemble)
            && (&old.of, old.plan.probit) == (&self.of, plan.probit)
            && (earlier.counts.is_none() || old == self || keeps_sample)
    }
}

/// All that is known exactly of one state's bifurcation points. Of a cycle, that is only their range.
#[derive(Debug, Clone)]
pub struct Distributions {
    /// `None` where the exact method does not apply.
    pub statistics: Option<BoxStatistics>,
    /// The Gumbel limit of the state, or of a cycle's first.
    pub gumbel: GumbelApproximation,
    /// For each stimulus, a fine grid that holds both ends.
    pub axes: Vec<Axis>,
    /// For each stimulus, or none at all.
    laws: Vec<Bifurcation>,
    /// For each stimulus, whether some neuron sets each end.
    is_finite: Vec<Ends<bool>>,
}

impl Distributions {
    fn new(network: &Network, query: &CdfQuery, control: &Control) -> Result<Self> {
        let exact = Exact::controlled(network, control.clone());
        let (laws, statistics) = match &query.of {
            Orbit::State(state) if network.has_product_formulas() => (
                exact.bifurcations(state)?,
                Some(exact.box_statistics(state)?),
            ),
            _ => (Vec::new(), None),
        };
        // A cycle's ends are extremes over all its steps, so they draw on the neurons of all its states.
        let states = query.of.states(network);
        let groups = Vec::from_iter(states.iter().flat_map(|state| network.free_groups(state)));
        let axis = |stimulus: usize| {
            let range = match laws.get(stimulus) {
                Some(laws) => hull(
                    End::BOTH
                        .into_iter()
                        .filter_map(|end| laws.range(end, OUTSIDE)),
                ),
                None => range_by_moments(network, &groups, stimulus),
            };
            fine_axis(network, stimulus, range.unwrap_or_default())
        };
        Ok(Self {
            statistics,
            gumbel: GumbelApproximation::new(network, &states[0], query.plan.probit),
            axes: (0..network.stimuli().len()).map(axis).collect(),
            is_finite: finite_ends(network, &groups),
            laws,
        })
    }

    /// The exact laws of one stimulus's ends, where the method applies.
    pub fn laws(&self, stimulus: usize) -> Option<&Bifurcation> {
        self.laws.get(stimulus)
    }

    /// The exact means of one stimulus's ends, where the method applies.
    pub fn means(&self, stimulus: usize) -> Option<Means> {
        Some(self.statistics.as_ref()?.means[stimulus])
    }

    /// Whether any neuron sets this end.
    pub fn is_finite(&self, stimulus: usize, end: End) -> bool {
        self.is_finite[stimulus][end]
    }

    /// The places and heights of an end's jumps, as far as they are known.
    pub fn jumps(&self, stimulus: usize, end: End) -> Vec<(f64, f64)> {
        self.laws(stimulus)
            .map(|laws| laws.jumps(end))
            .unwrap_or_default()
    }

    /// The largest gap between the Gumbel and the exact CDF, where the limit applies.
    pub fn gumbel_distance(&self, stimulus: usize, end: End) -> Option<f64> {
        Some(
            self.gumbel
                .law(stimulus, end)?
                .distance(self.laws(stimulus)?),
        )
    }

    /// The estimated error of the exact CDFs.
    pub fn error(&self) -> f64 {
        self.laws.iter().map(Bifurcation::error).fold(0.0, f64::max)
    }

    /// Round places across all axes.
    fn table_places(&self) -> Vec<f64> {
        let mut all = Axis {
            points: TABLE_POINTS,
            ..self.axes[0]
        };
        for axis in &self.axes {
            all.from = all.from.min(axis.from);
            all.to = all.to.max(axis.to);
        }
        all.with_round_step().values()
    }
}

/// For each stimulus, whether one of these neurons sets each end.
fn finite_ends(network: &Network, groups: &[NeuronGroup]) -> Vec<Ends<bool>> {
    let mut ends = vec![Ends::from_fn(|_| false); network.stimuli().len()];
    for group in groups {
        let end = if group.active { End::Lower } else { End::Upper };
        ends[group.stimulus][end] = true;
    }
    ends
}

/// Where the extremes of normal critical stimuli would lie.
fn range_by_moments(
    network: &Network,
    groups: &[NeuronGroup],
    stimulus: usize,
) -> Option<(f64, f64)> {
    let sds = (2.0 * (network.neurons() as f64 / OUTSIDE).ln()).sqrt();
    let range = |group: &NeuronGroup| {
        let (mean, variance) = network.moments(group);
        (mean - sds * variance.sqrt(), mean + sds * variance.sqrt())
    };
    hull(
        groups
            .iter()
            .filter(|group| group.stimulus == stimulus)
            .map(range),
    )
}

fn fine_axis(network: &Network, stimulus: usize, (low, high): (f64, f64)) -> Axis {
    let is_point = high - low <= 1e-9 * high.abs().max(low.abs()) + NEGLIGIBLE;
    if is_point {
        let place = if low.abs() > NEGLIGIBLE { low } else { 0.0 };
        return Axis::around(network, stimulus, place, None, FINE_POINTS);
    }
    Axis::with_margin(stimulus, low, high, FINE_POINTS)
}

/// For each stimulus and end, a value at each place. `None` where the end is infinite, or the
/// method does not apply.
pub type Curves<T = f64> = Vec<Ends<Option<Vec<T>>>>;

/// The answer to a [`CdfQuery`]: the distributions at some places, by each method.
#[derive(Clone)]
pub struct CdfReport {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: CdfQuery,
    /// The exact laws, which can be evaluated anywhere.
    pub exact: Shared<Distributions>,
    /// The places of all curves.
    pub at: Vec<f64>,
    /// `P(X ≤ x)`
    pub cdfs: Vec<(Method, Curves)>,
    /// Empty unless they were asked for.
    pub densities: Vec<(Method, Curves)>,
    /// The counts behind the sampled CDFs.
    pub frequencies: Option<Curves<Frequency>>,
    /// The sample on the fine grids of [`Distributions::axes`].
    pub histograms: Option<Shared<Histograms>>,
    /// What a reader should know about the curves.
    pub notes: Vec<Note>,
    /// The sample at those places and on the fine grids together.
    counts: Option<Shared<Histograms>>,
}

impl CdfReport {
    /// The network of its ensemble.
    pub fn network(&self) -> &Network {
        self.ensemble.network()
    }

    /// The size of the sample.
    pub fn realizations(&self) -> u64 {
        self.counts.as_deref().map_or(0, Histograms::realizations)
    }

    /// The sampled mean of one end, if there is a sample.
    pub fn sampled_mean(&self, stimulus: usize, end: End) -> Option<MeanEstimate> {
        let estimate = self.histograms.as_ref()?.of(stimulus, end).mean();
        let states = self.query.of.states(self.network());
        let widened = |state: &State| self.ensemble.model.widened(estimate, state, stimulus);
        let estimates = states.iter().map(widened);
        estimates.max_by(|a, b| a.margin.total_cmp(&b.margin))
    }

    /// Adds the sample, or the reason why it is left out.
    fn sample(mut self, job: &mut Job<Self>) -> Result<Self> {
        let network = self.network();
        let fine = Vec::from_iter(self.exact.axes.iter().map(|axis| axis.values()));
        let places = &Vec::from_iter(fine.iter().map(|fine| [&self.at[..], fine].concat()));
        let sample_plan = self.query.plan.sample_plan(self.exact.statistics.is_some());
        let seed = sample_plan.seed;
        let with_counts = |counts: Histograms| {
            let mut report = self.clone();
            report
                .notes
                .extend(sample_plan.shortfall(counts.realizations()));
            report.fill_sampled(counts, &fine);
            report
        };
        let earlier = job
            .earlier
            .as_ref()
            .and_then(|earlier| earlier.counts.as_deref().cloned());
        if earlier.is_none() {
            job.show_now(|| self.clone());
        }
        let mut stage = job.stage(&with_counts);
        let sampled = match &self.query.of {
            Orbit::State(state) => {
                let state = StateSampler::new(network, seed, vec![state.clone()]);
                let sampler = HistogramSampler::new(state, places);
                stage.sample(&sampler, earlier, sample_plan, Histograms::clone)
            }
            Orbit::Cycle(cycle) => {
                let sampler = CycleHistogramSampler {
                    network,
                    seed,
                    cycle,
                    places,
                };
                stage.sample(&sampler, earlier, sample_plan, Histograms::clone)
            }
        };
        drop(stage);
        match sampled {
            Err(error) if error.is_sample_left_out() => {
                self.notes.push(Note::Omitted(error));
                Ok(self)
            }
            sampled => sampled.map(with_counts),
        }
    }

    /// Fills in the sampled curves.
    fn fill_sampled(&mut self, counts: Histograms, fine: &[Vec<f64>]) {
        let histograms = counts.coarsened(fine);
        let frequencies =
            self.of_finite_ends(|stimulus, end| Some(counts.of(stimulus, end).cdf_at(&self.at)));
        let cdfs = self.of_finite_ends(|stimulus, end| {
            let frequencies = frequencies[stimulus][end].as_ref()?;
            Some(frequencies.iter().map(|count| count.value()).collect())
        });
        let densities = self.of_finite_ends(|stimulus, end| {
            self.query.densities.then(|| {
                let atoms = self.exact.jumps(stimulus, end).into_iter().map(|(x, _)| x);
                let density = histograms.of(stimulus, end).density(atoms);
                self.at.iter().copied().map(density).collect()
            })
        });
        for (blocks, sampled) in [(&mut self.cdfs, cdfs), (&mut self.densities, densities)] {
            if let Some(block) = blocks.iter_mut().find(|block| block.0 == Method::Sampled) {
                block.1 = sampled;
            }
        }
        self.frequencies = Some(frequencies);
        self.histograms = Some(Shared::new(histograms));
        self.counts = Some(Shared::new(counts));
    }

    /// The `curve` of every finite end.
    fn of_finite_ends<T>(&self, curve: impl Fn(usize, End) -> Option<T>) -> Vec<Ends<Option<T>>> {
        let of_end = |stimulus, end| {
            let is_finite = self.exact.is_finite(stimulus, end);
            is_finite.then(|| curve(stimulus, end)).flatten()
        };
        let of_stimulus = |stimulus| Ends::from_fn(|end| of_end(stimulus, end));
        (0..self.exact.axes.len()).map(of_stimulus).collect()
    }

    /// One method's CDFs or densities, as far as they take no sample.
    fn curves(&self, method: Method, is_density: bool, control: &Control) -> Result<Curves> {
        let curves = self.of_finite_ends(|stimulus, end| {
            self.curve(method, stimulus, end, is_density, control)
                .transpose()
        });
        let checked = |Ends { lower, upper }: Ends<Option<Result<Vec<f64>>>>| {
            let (lower, upper) = (lower.transpose()?, upper.transpose()?);
            Ok(Ends { lower, upper })
        };
        curves.into_iter().map(checked).collect()
    }

    fn curve(
        &self,
        method: Method,
        stimulus: usize,
        end: End,
        is_density: bool,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let evaluate = |function: &dyn Fn(f64) -> Result<f64>| {
            self.at.iter().map(|&x| function(x).map(Some)).collect()
        };
        // Exact densities are central differences, over a tenth of the fine grid's step.
        let half_width = self.exact.axes[stimulus].step() / 20.0;
        let limit = self.exact.gumbel.law(stimulus, end);
        match (method, self.exact.laws(stimulus), limit) {
            _ if matches!(self.query.of, Orbit::Cycle(_)) => Ok(None),
            (Method::Exact, Some(laws), _) if is_density => {
                evaluate(&|x| Ok(laws.density(end, x, half_width)))
            }
            (Method::Exact, Some(laws), _) => evaluate(&|x| Ok(laws.cdf(end, x))),
            (Method::Gumbel, _, Some(law)) if is_density => evaluate(&|x| Ok(law.density(x))),
            (Method::Gumbel, _, Some(law)) => evaluate(&|x| Ok(law.cdf(x))),
            (Method::Permanent, Some(laws), _) => {
                let route = ByPermanents::new(laws, control)?;
                if is_density {
                    evaluate(&|x| route.density(end, x, half_width))
                } else {
                    evaluate(&|x| route.cdf(end, x))
                }
            }
            _ => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One neuron alternates from its threshold 0 up to `−J`, which is uniform from 1 to 3.
    #[test]
    fn a_cycle_has_the_sampled_distributions_of_its_box() {
        let source = "[[population]]\nname = 'A'\nsize = 1\nthreshold = 0\n\
                      [[connection]]\ndistribution = 'uniform'\nlow = -3\nhigh = -1";
        let ensemble = Ensemble::new(Network::from_toml(source).unwrap());
        let report = |methods: &[Method]| {
            let mut query = CdfQuery::new(Orbit::Cycle(ensemble.network().cycle("0/1")?));
            query.at = vec![-0.1, 0.0, 1.5];
            query.plan.methods = Some(methods.into());
            ensemble.ask(&query)
        };
        assert!(report(&[Method::Exact]).is_err());

        let report = report(&Method::ALL).unwrap();
        assert_eq!(report.notes.len(), 3);
        for (method, curves) in &report.cdfs {
            let wanted = (*method == Method::Sampled).then(|| vec![0.0, 1.0, 1.0]);
            assert_eq!(curves[0].lower, wanted);
        }
        let below = report.frequencies.as_ref().unwrap()[0]
            .upper
            .as_ref()
            .unwrap()[2];
        assert!((below.value() - 0.25).abs() < 2.0 * below.margin());
        let upper = report.sampled_mean(0, End::Upper).unwrap();
        assert!((upper.mean - 2.0).abs() < 2.0 * upper.margin && upper.margin < 0.02);
    }

    #[test]
    fn the_exact_curves_come_first_and_the_sample_continues() {
        let ensemble = Ensemble::new(Network::bundled("four-neurons").unwrap());
        let mut query = CdfQuery::new(Orbit::State(ensemble.network().state("1110").unwrap()));
        query.plan.realizations = Some(100);
        let mut partials = Vec::new();
        let job = Job::default().watching(|partial| partials.push(partial));
        let small = ensemble.ask_with(&query, job).unwrap();
        assert_eq!(partials[0].realizations(), 0);
        assert_eq!(partials[0].cdfs[0], small.cdfs[0]);

        query.plan.realizations = Some(300);
        let job = Job::default().building_on(Some(Shared::new(small.clone())));
        let grown = ensemble.ask_with(&query, job).unwrap();
        assert!(grown.exact == small.exact);
        assert_eq!(grown.cdfs, ensemble.ask(&query).unwrap().cdfs);
    }
}
