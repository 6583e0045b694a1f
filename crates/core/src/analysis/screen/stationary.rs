//! Screens of `p_here`, and of the mean number of stationary states.

use std::ops::Range;

use super::query::{Measure, Screening};
use super::result::{Effect, Paired, Screen, Value};
use super::trials::{Step, Trial};
use crate::analysis::budget::Budget;
use crate::analysis::count::{CountSampler, count_in, exact_count};
use crate::analysis::{Ensemble, Job, Note, Route, Totals};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::hint::Hint;
use crate::base::math::ln_add;
use crate::base::method::Method;
use crate::base::parallel;
use crate::diagram::MapSums;
use crate::dynamics::Dynamics;
use crate::estimate::Accuracy;
use crate::exact::{Exact, Probability};
use crate::network::{Network, Realization, RealizationId, State};
use crate::sampling::Estimator;
use crate::search::Steps;

/// Roughly the nanoseconds of a row in a whole list, and of any other exact total.
const LISTED_ROW_COST: f64 = 1000.0;
const TOTAL_COST: f64 = 3e8;
/// The same for each connection of a network that is made anew.
const REWIRING_COST: f64 = 100.0;

pub(super) fn run(screening: Screening, job: &mut Job<Screen>) -> Result<Screen> {
    let control = &job.control.for_part();
    let Screening {
        ensemble,
        query,
        trials,
    } = screening;
    let network = screening.network();
    if may_be_exact(screening) {
        if let Measure::PHere(state) = &query.measure
            && let Some(factors) = Factors::new(ensemble, state, control)?
        {
            return screening.exactly(factors.baseline(), job, |trial| factors.effect(trial));
        }
        if let Some(baseline) = exact_value(ensemble, &query.measure, control)? {
            let total = match (&query.measure, network.listed()) {
                (Measure::PHere(_), _) => 0.0,
                (_, rows) => rows.map_or(TOTAL_COST, |rows| LISTED_ROW_COST * rows as f64),
            };
            screening.check_cost(
                trials.len() as f64 * (total + REWIRING_COST * network.listed_connections() as f64),
            )?;
            let screen = screening.exactly(baseline, job, |trial| {
                let value = exact_value(&changed(ensemble, trial)?, &query.measure, control)?;
                Ok(Effect::exact(baseline, value.ok_or_else(not_exact)?))
            });
            // A change can take away what the formula needs.
            if query.plan.methods.is_some() || screen.as_ref().err() != Some(&not_exact()) {
                return screen;
            }
        }
    }
    if !query.plan.uses(Method::Sampled) {
        return Err(not_exact());
    }
    let sampler = StationarySampler::new(screening, control)?;
    let mut plan = query.plan.sample_plan(false);
    if plan.budget == Budget::BATCH {
        plan.budget = Budget::OUTCOMES;
    }
    screening.check_sample(plan, sampler.cost)?;
    job.sample_and_keep(&sampler, None, plan, |sums| {
        let (baseline, effects) = Paired::effects(sums, query.measure.state().is_some(), |_| false);
        Screen {
            route: Route::Simulated,
            sample: Some(sums.realizations),
            notes: Vec::from_iter(
                (!sums.is_complete).then_some(Note::SearchCutShort(Steps::USUAL)),
            ),
            ..screening.answer(baseline, &effects)
        }
    })
}

/// A number of realizations asks for a sample.
fn may_be_exact(screening: Screening) -> bool {
    let plan = &screening.query.plan;
    plan.uses(Method::Exact) && (plan.realizations.is_none() || plan.methods.is_some())
}

pub(super) fn is_exact(screening: Screening) -> Result<bool> {
    let Screening {
        ensemble, query, ..
    } = screening;
    Ok(may_be_exact(screening)
        && exact_value(ensemble, &query.measure, &Control::default())?.is_some())
}

fn not_exact() -> Error {
    Error::too_large("this measure has no exact value here")
        .with_hint(Hint::UseMethod(Method::Sampled))
}

fn changed(ensemble: &Ensemble, trial: &Trial) -> Result<Ensemble> {
    Ok(Ensemble::new(trial.network(ensemble.network())?).at(ensemble.stimuli()))
}

fn exact_value(ensemble: &Ensemble, measure: &Measure, control: &Control) -> Result<Option<Value>> {
    let network = ensemble.network();
    if !network.has_exact_p_here() {
        return Ok(None);
    }
    let exact = Exact::controlled(network, control.for_part());
    if let Some(state) = measure.state() {
        let p_here = exact.p_here(&network.state(state)?, ensemble.stimuli())?;
        return Ok(Some(Value::from_ln(p_here.ln(), p_here.ln_bound())));
    }
    let pattern = measure.pattern(network)?;
    if let Some(count) = exact_count(ensemble, &pattern, exact.control())? {
        return Ok(Some(Value::from_ln(count.ln, count.ln_bound)));
    }
    if !pattern.is_empty() {
        return Ok(None);
    }
    let total = Totals::without_sample(ensemble, &exact)?.estimate;
    let total = total.filter(|total| total.accuracy == Accuracy::Summed);
    Ok(total.map(|total| Value::from_ln(total.ln, ln_add(total.ln, total.ln_error))))
}

/// `p_here = Π q_i` of one state. A change touches few factors, and none is ever divided by.
struct Factors<'a> {
    exact: Exact<'a>,
    stimuli: &'a [f64],
    active: Vec<bool>,
    state: State,
    /// A binary tree of products. The factors are its second half, and the whole product is at 1.
    tree: Vec<Probability>,
}

impl<'a> Factors<'a> {
    /// `None` unless each neuron has a factor of its own, with independent inputs.
    fn new(ensemble: &'a Ensemble, state: &str, control: &Control) -> Result<Option<Self>> {
        let network = ensemble.network();
        if network.has_classes() || network.has_indegrees() || !network.has_product_formulas() {
            return Ok(None);
        }
        let active = network.parse_neurons(state)?;
        let mut factors = Self {
            exact: Exact::controlled(network, control.clone()),
            stimuli: ensemble.stimuli(),
            state: network.state_of(&active),
            active,
            tree: Vec::new(),
        };
        let groups = network.neuron_groups(&factors.state);
        let factor = |(neuron, group)| match network.clamp(neuron) {
            Some(_) => Ok(Probability::ONE),
            None => factors.exact.keeping(group, factors.stimuli),
        };
        let leaves = parallel::try_map(groups.iter().enumerate(), factor)?;
        let width = leaves.len().next_power_of_two();
        factors.tree = vec![Probability::ONE; 2 * width];
        factors.tree[width..][..leaves.len()].copy_from_slice(&leaves);
        for node in (1..width).rev() {
            factors.tree[node] = factors.tree[2 * node] * factors.tree[2 * node + 1];
        }
        Ok(Some(factors))
    }

    fn baseline(&self) -> Value {
        Value::from_ln(self.tree[1].ln(), self.tree[1].ln_bound())
    }

    /// The product below a node, with other factors for some of its neurons, in order.
    fn product(
        &self,
        node: usize,
        neurons: Range<usize>,
        others: &[(usize, Probability)],
    ) -> Probability {
        match others {
            [] => self.tree[node],
            [(_, factor)] if neurons.len() == 1 => *factor,
            _ => {
                let middle = neurons.start.midpoint(neurons.end);
                let (left, right) =
                    others.split_at(others.partition_point(|&(neuron, _)| neuron < middle));
                self.product(2 * node, neurons.start..middle, left)
                    * self.product(2 * node + 1, middle..neurons.end, right)
            }
        }
    }

    fn effect(&self, trial: &Trial) -> Result<Effect> {
        let network = self.exact.network();
        let flipped = Vec::from_iter(
            trial
                .clamps()
                .filter(|&(neuron, active)| self.active[neuron] != active),
        );
        let is_active = |neuron: usize| {
            self.active[neuron] != flipped.iter().any(|&(other, _)| other == neuron)
        };
        let is_clamped = |neuron| {
            network.clamp(neuron).is_some() || trial.clamps().any(|(other, _)| other == neuron)
        };
        let delivers =
            |source: usize| network.has_spins() || is_active(source) || self.active[source];
        let steps = trial
            .steps
            .iter()
            .filter(|step| !matches!(step, Step::Cut { source, .. } if !delivers(*source)));
        let mut touched = Vec::from_iter(steps.map(|step| step.target()));
        for &(neuron, _) in &flipped {
            touched.extend(
                network
                    .outputs_of(neuron)
                    .into_iter()
                    .map(|(target, _)| target),
            );
        }
        touched.sort_unstable();
        touched.dedup();
        if touched.is_empty() {
            return Ok(Effect::none(self.baseline()));
        }
        let factor = |target: usize| {
            if is_clamped(target) {
                return Ok((target, Probability::ONE));
            }
            let is_cut = |source| trial.steps.contains(&Step::Cut { source, target });
            let group = network.neuron_hearing(target, self.active[target], |source| {
                (!is_cut(source)).then(|| is_active(source))
            });
            Ok((target, self.exact.keeping(&group, self.stimuli)?))
        };
        let others: Vec<_> = touched.into_iter().map(factor).collect::<Result<_>>()?;
        let p_here = self.product(1, 0..self.tree.len() / 2, &others);
        Ok(Effect::exact(
            self.baseline(),
            Value::from_ln(p_here.ln(), p_here.ln_bound()),
        ))
    }
}

/// Measures each realization with every change.
struct StationarySampler<'a> {
    screening: Screening<'a>,
    cost: f64,
}

impl<'a> StationarySampler<'a> {
    fn new(screening: Screening<'a>, control: &Control) -> Result<Self> {
        let Screening {
            ensemble,
            query,
            trials,
        } = screening;
        let network = screening.network();
        let each = match query.measure.state() {
            Some(_) => 2000.0 + 20.0 * Realization::drawing_work(network),
            None => {
                CountSampler::new(ensemble, query.measure.pattern(network)?, 0, control)?.cost()
            }
        };
        let cost = each * (trials.len() + 1) as f64;
        Ok(Self { screening, cost })
    }

    /// The measure in each of these realizations, and whether all are whole.
    fn measure(
        &self,
        ensemble: &Ensemble,
        numbers: Range<u64>,
        control: &Control,
    ) -> Result<(Vec<f64>, bool)> {
        let query = self.screening.query;
        let network: &Network = ensemble.network();
        let pattern = query.measure.pattern(network)?;
        let state = query
            .measure
            .state()
            .map(|state| network.parse_neurons(state))
            .transpose()?;
        let mut values = Vec::new();
        let mut is_complete = true;
        for number in numbers {
            control.check()?;
            let id = RealizationId {
                seed: query.plan.seed,
                number,
            };
            let (value, is_whole) = match &state {
                Some(state) => {
                    let realization = Realization::new(network, id)?;
                    let next = Dynamics::new(network, &realization, ensemble.stimuli()).step(state);
                    (f64::from(next == *state), true)
                }
                None => count_in(ensemble, &pattern, id, control)?,
            };
            values.push(value);
            is_complete &= is_whole;
        }
        Ok((values, is_complete))
    }
}

impl Estimator for StationarySampler<'_> {
    type Counts = MapSums;

    fn cost(&self) -> f64 {
        self.cost
    }

    fn block_size(&self) -> u64 {
        // Each block makes every changed network anew.
        ((1e8 / self.cost) as u64).clamp(4, 256).next_power_of_two()
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(Paired::empty(self.screening.trials.len()))
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<MapSums> {
        let Screening {
            ensemble, trials, ..
        } = self.screening;
        let mut sums = self.empty()?;
        sums.realizations = numbers.end - numbers.start;
        let (baseline, is_complete) = self.measure(ensemble, numbers.clone(), control)?;
        sums.is_complete = is_complete;
        baseline.iter().for_each(|&value| sums.add(0, value));
        for (place, trial) in trials.iter().enumerate() {
            let (values, is_complete) =
                self.measure(&changed(ensemble, trial)?, numbers.clone(), control)?;
            sums.is_complete &= is_complete;
            for (&before, after) in baseline.iter().zip(values) {
                Paired::add(&mut sums, place, before, after);
            }
        }
        Ok(sums)
    }
}
