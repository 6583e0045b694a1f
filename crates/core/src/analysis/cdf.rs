//! The distributions of one state's or cycle's bifurcation points.

use super::budget::{Budget, SamplePlan};
use super::job::{Job, Request};
use super::model::{Model, Shared};
use super::note::Note;
use super::settings::{Method, Quantity, Settings};
use crate::base::control::Control;
use crate::base::error::{Error, Obstacle, Result};
use crate::base::hint::Hint;
use crate::base::math::hull;
use crate::diagram::Axis;
use crate::exact::{
    Bifurcation, BoxStatistics, ByPermanents, Exact, GumbelApproximation, Means, Probit,
};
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

/// All that is known exactly of one state, whatever the current stimuli.
#[derive(Debug, Clone)]
pub struct Distributions {
    /// Of a cycle, its first.
    pub state: State,
    /// The cycle, if they are of one. Only its axes are then known, and no law.
    pub cycle: Option<StateSequence>,
    /// `None` where the exact method does not apply.
    pub statistics: Option<BoxStatistics>,
    pub gumbel: GumbelApproximation,
    /// For each stimulus, or none at all.
    laws: Vec<Bifurcation>,
    /// For each stimulus, whether some neuron sets each end.
    is_finite: Vec<Ends<bool>>,
    /// For each stimulus, a fine grid that holds both ends.
    pub axes: Vec<Axis>,
    /// The values of each axis.
    pub places: Shared<Vec<Vec<f64>>>,
}

impl Distributions {
    pub fn new(
        network: &Network,
        state: &State,
        probit: Probit,
        control: &Control,
    ) -> Result<Self> {
        let exact = Exact::controlled(network, control.clone());
        let groups = network.neuron_groups(state);
        let stimuli = 0..network.stimuli().len();
        let (laws, statistics) = if network.has_product_formulas() {
            (
                exact.bifurcations(state)?,
                Some(exact.box_statistics(state)?),
            )
        } else {
            (Vec::new(), None)
        };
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
        let axes: Vec<Axis> = stimuli.clone().map(axis).collect();
        Ok(Self {
            state: state.clone(),
            cycle: None,
            statistics,
            gumbel: GumbelApproximation::new(network, state, probit),
            is_finite: finite_ends(network, &groups),
            laws,
            places: Shared::new(axes.iter().map(|axis| axis.values()).collect()),
            axes,
        })
    }

    /// A cycle's ends are extremes over all its steps, so they draw on the neurons of all its states.
    fn of_cycle(network: &Network, cycle: &StateSequence, probit: Probit) -> Self {
        let states: Vec<State> = cycle
            .states()
            .iter()
            .map(|state| network.state_of(state))
            .collect();
        let groups: Vec<NeuronGroup> = states
            .iter()
            .flat_map(|state| network.neuron_groups(state))
            .collect();
        let axis = |stimulus: usize| {
            let range = range_by_moments(network, &groups, stimulus);
            fine_axis(network, stimulus, range.unwrap_or_default())
        };
        let axes: Vec<Axis> = (0..network.stimuli().len()).map(axis).collect();
        Self {
            state: states[0].clone(),
            cycle: Some(cycle.clone()),
            statistics: None,
            gumbel: GumbelApproximation::new(network, &states[0], probit),
            is_finite: finite_ends(network, &groups),
            laws: Vec::new(),
            places: Shared::new(axes.iter().map(|axis| axis.values()).collect()),
            axes,
        }
    }

    /// Why a method gives none of these distributions, or not all.
    pub fn obstacle(&self, network: &Network, method: Method) -> Option<Error> {
        if self.cycle.is_none() || method == Method::Sampled {
            return method.obstacle(network);
        }
        Some(Obstacle::EndsOfCycle(method).into())
    }

    /// The exact laws of one stimulus's ends, where the method applies.
    pub fn laws(&self, stimulus: usize) -> Option<&Bifurcation> {
        self.laws.get(stimulus)
    }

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

/// The sampled distributions of one state.
#[derive(Clone, PartialEq)]
pub struct HistogramRequest {
    pub model: Shared<Model>,
    pub state: State,
    /// The borders of the bins, for each stimulus.
    pub places: Shared<Vec<Vec<f64>>>,
    pub sample_plan: SamplePlan,
}

impl Request for HistogramRequest {
    type Output = Histograms;

    fn run(&self, job: &mut Job<Histograms>) -> Result<Histograms> {
        let states = vec![self.state.clone()];
        let state = StateSampler::new(&self.model.network, self.sample_plan.seed, states);
        let sampler = HistogramSampler::new(state, &self.places);
        let earlier = job.earlier.as_deref().cloned();
        job.sample(&sampler, earlier, self.sample_plan, Histograms::clone)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
            && self.state == earlier.state
            && self.places == earlier.places
            && self.sample_plan.extends(earlier.sample_plan)
    }
}

/// For each stimulus and end, a value at each place. `None` where the end is infinite, or the
/// method does not apply.
pub type Curves<T = f64> = Vec<Ends<Option<Vec<T>>>>;

/// One state's distributions at some places, by each method that was asked for.
pub struct CdfReport {
    pub model: Shared<Model>,
    pub settings: Settings,
    pub exact: Distributions,
    pub at: Vec<f64>,
    /// `P(X ≤ x)`
    pub cdfs: Vec<(Method, Curves)>,
    /// Empty unless [`Self::add_densities`] was called.
    pub densities: Vec<(Method, Curves)>,
    /// The counts behind the sampled CDFs.
    pub frequencies: Option<Curves<Frequency>>,
    /// The sample on the fine grid.
    pub histograms: Option<Histograms>,
    pub notes: Vec<Note>,
}

impl CdfReport {
    /// Without places in `at`, round ones are chosen.
    pub fn new(
        model: &Shared<Model>,
        settings: &Settings,
        state: &State,
        at: &[f64],
        control: &Control,
    ) -> Result<Self> {
        let of_ends = Settings {
            quantities: vec![Quantity::Means],
            ..settings.clone()
        };
        of_ends.check_methods(&model.network)?;
        let exact = Distributions::new(&model.network, state, settings.probit, control)?;
        let obstacle = exact
            .gumbel
            .obstacle()
            .filter(|_| settings.uses(Method::Gumbel));
        let gumbel_note = obstacle
            .map(|obstacle| Note::Omitted(Obstacle::GumbelLimit(obstacle.to_string()).into()));
        let notes = of_ends.obstacle_notes(&model.network);
        let mut report = Self::of(model, settings, exact, at, notes, control)?;
        report.notes.extend(gumbel_note);
        Ok(report)
    }

    /// The same for a cycle.
    pub fn of_cycle(
        model: &Shared<Model>,
        settings: &Settings,
        cycle: &StateSequence,
        at: &[f64],
        control: &Control,
    ) -> Result<Self> {
        let exact = Distributions::of_cycle(&model.network, cycle, settings.probit);
        let methods = settings.methods().iter();
        let obstacles: Vec<Error> = methods
            .filter_map(|&method| exact.obstacle(&model.network, method))
            .collect();
        if !settings.uses(Method::Sampled)
            && let Some(first) = obstacles.first()
        {
            return Err(first.clone().with_hint(Hint::UseMethod(Method::Sampled)));
        }
        let notes = obstacles.iter().map(Note::from).collect();
        Self::of(model, settings, exact, at, notes, control)
    }

    fn of(
        model: &Shared<Model>,
        settings: &Settings,
        exact: Distributions,
        at: &[f64],
        notes: Vec<Note>,
        control: &Control,
    ) -> Result<Self> {
        let mut report = Self {
            model: model.clone(),
            settings: settings.clone(),
            at: if at.is_empty() {
                exact.table_places()
            } else {
                at.to_vec()
            },
            exact,
            cdfs: Vec::new(),
            densities: Vec::new(),
            frequencies: None,
            histograms: None,
            notes,
        };
        if settings.uses(Method::Sampled) {
            report.sample(control)?;
        }
        for &method in settings.methods() {
            let curves =
                report.curves(|stimulus, end| report.cdf(method, stimulus, end, control))?;
            report.cdfs.push((method, curves));
        }
        Ok(report)
    }

    pub fn add_densities(&mut self, control: &Control) -> Result<()> {
        for &method in self.settings.methods() {
            let curves =
                self.curves(|stimulus, end| self.density(method, stimulus, end, control))?;
            self.densities.push((method, curves));
        }
        Ok(())
    }

    pub fn realizations(&self) -> u64 {
        self.histograms.as_ref().map_or(0, Histograms::realizations)
    }

    /// The sampled mean of one end, if there is a sample.
    pub fn sampled_mean(&self, stimulus: usize, end: End) -> Option<MeanEstimate> {
        let estimate = self.histograms.as_ref()?.of(stimulus, end).mean();
        let widened = |state: &State| self.model.widened(estimate, state, stimulus);
        let Some(cycle) = &self.exact.cycle else {
            return Some(widened(&self.exact.state));
        };
        let of_states = cycle
            .states()
            .iter()
            .map(|state| widened(&self.model.network.state_of(state)));
        of_states.max_by(|a, b| a.margin.total_cmp(&b.margin))
    }

    /// Counts one sample at the places of the table, and on the fine grid.
    fn sample(&mut self, control: &Control) -> Result<()> {
        let fine = &self.exact.places;
        let places = fine
            .iter()
            .map(|fine| [&self.at[..], fine].concat())
            .collect();
        let request = HistogramRequest {
            model: self.model.clone(),
            state: self.exact.state.clone(),
            places: Shared::new(places),
            sample_plan: self
                .settings
                .sample_plan(Budget::BATCH, self.exact.statistics.is_some()),
        };
        let sampled = match &self.exact.cycle {
            None => request.answer(control),
            Some(cycle) => {
                let sampler = CycleHistogramSampler {
                    network: &self.model.network,
                    seed: request.sample_plan.seed,
                    cycle,
                    places: &request.places,
                };
                Job::new(control.clone()).sample(
                    &sampler,
                    None,
                    request.sample_plan,
                    Histograms::clone,
                )
            }
        };
        let histograms = match sampled {
            Err(error) if error.is_sample_left_out() => {
                self.notes.push(Note::from(&error));
                return Ok(());
            }
            result => result?,
        };
        self.notes
            .extend(request.sample_plan.shortfall(histograms.realizations()));
        let counts = |stimulus, end| Ok(Some(histograms.of(stimulus, end).cdf_at(&self.at)));
        self.frequencies = Some(self.curves(counts)?);
        self.histograms = Some(histograms.coarsened(fine));
        Ok(())
    }

    /// The `curve` of every finite end.
    fn curves<T>(&self, curve: impl Fn(usize, End) -> Result<Option<Vec<T>>>) -> Result<Curves<T>> {
        let mut curves = Vec::new();
        for stimulus in 0..self.exact.axes.len() {
            let mut ends = Ends::from_fn(|_| None);
            for end in End::BOTH {
                if self.exact.is_finite(stimulus, end) {
                    ends[end] = curve(stimulus, end)?;
                }
            }
            curves.push(ends);
        }
        Ok(curves)
    }

    fn evaluate(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        self.at.iter().map(|&x| function(x)).collect()
    }

    fn cdf(
        &self,
        method: Method,
        stimulus: usize,
        end: End,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let laws = self.exact.laws(stimulus);
        Ok(match method {
            Method::Exact => laws.map(|laws| self.evaluate(|x| laws.cdf(end, x))),
            Method::Sampled => {
                let counts = self
                    .frequencies
                    .as_ref()
                    .and_then(|all| all[stimulus][end].as_ref());
                counts.map(|counts| counts.iter().map(|count| count.value()).collect())
            }
            Method::Gumbel if self.exact.cycle.is_some() => None,
            Method::Gumbel => {
                let law = self.exact.gumbel.law(stimulus, end);
                law.map(|law| self.evaluate(|x| law.cdf(x)))
            }
            Method::Permanent => {
                let Some(laws) = laws else { return Ok(None) };
                let route = ByPermanents::new(laws, control)?;
                let values = self.at.iter().map(|&x| route.cdf(end, x));
                Some(values.collect::<Result<_>>()?)
            }
        })
    }

    fn density(
        &self,
        method: Method,
        stimulus: usize,
        end: End,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let laws = self.exact.laws(stimulus);
        // Exact densities are central differences, over a tenth of the fine grid's step.
        let half_width = self.exact.axes[stimulus].step() / 20.0;
        Ok(match method {
            Method::Exact => laws.map(|laws| self.evaluate(|x| laws.density(end, x, half_width))),
            Method::Sampled => self.histograms.as_ref().map(|histograms| {
                let atoms = self.exact.jumps(stimulus, end).into_iter().map(|(x, _)| x);
                self.evaluate(histograms.of(stimulus, end).density(atoms))
            }),
            Method::Gumbel if self.exact.cycle.is_some() => None,
            Method::Gumbel => {
                let law = self.exact.gumbel.law(stimulus, end);
                law.map(|law| self.evaluate(|x| law.density(x)))
            }
            Method::Permanent => {
                let Some(laws) = laws else { return Ok(None) };
                let route = ByPermanents::new(laws, control)?;
                let values = self.at.iter().map(|&x| route.density(end, x, half_width));
                Some(values.collect::<Result<_>>()?)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    /// One neuron alternates from its threshold 0 up to `−J`, which is uniform from 1 to 3.
    #[test]
    fn a_cycle_has_the_sampled_distributions_of_its_box() {
        let source = "[[population]]\nname = 'A'\nsize = 1\nthreshold = 0\n\
                      [[connection]]\ndistribution = 'uniform'\nlow = -3\nhigh = -1";
        let model = Model::shared(&Arc::new(Network::from_toml(source).unwrap()));
        let cycle = model.network.cycle("0/1").unwrap();
        let report = |methods: &[Method]| {
            let settings = Settings {
                methods: Some(methods.into()),
                ..Settings::new(vec![0.0])
            };
            CdfReport::of_cycle(
                &model,
                &settings,
                &cycle,
                &[-0.1, 0.0, 1.5],
                &Control::default(),
            )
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
}
