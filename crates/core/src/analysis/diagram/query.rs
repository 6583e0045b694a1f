//! The question for a diagram, and the choice of the methods that answer it.

use std::ops::RangeInclusive;

use super::map::Mapper;
use super::result::{Diagram, MethodMap, SumScope};
use crate::analysis::Quantity;
use crate::analysis::budget::{Budget, SamplePlan};
use crate::analysis::ensemble::Ensemble;
use crate::analysis::job::{Job, Query};
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::outcomes::ShareMapper;
use crate::analysis::peaks::has_many_classes;
use crate::analysis::plan::Plan;
use crate::base::error::{Error, Result, refuse};
use crate::base::method::Method;
use crate::diagram::{Axis, Kind, Plane};
use crate::exact::GumbelApproximation;
use crate::mean_field::MeanField;
use crate::network::{Network, Protocol, Readout, State};
use crate::search::Steps;

/// Each value of a parameter is another network, so it gets no more points than this unasked.
const PARAMETER_POINTS: usize = 41;
/// A point of a `share` or a `likelihood` diagram is slow too, so those get fewer still.
const SHARE_POINTS: usize = 21;

/// Asks for a [`Diagram`]: one quantity over one or two stimuli or parameters.
///
/// Partial answers hold the maps that are finished, and the one that is being sampled or refined.
#[derive(Debug, Clone, PartialEq)]
pub struct DiagramQuery {
    /// The quantity.
    pub kind: Kind,
    /// One axis for a curve, or the horizontal and the vertical one. Without any, they are the first
    /// two stimuli.
    pub axes: Vec<AxisSpec>,
    /// The most points of an axis that leaves their number open.
    pub points: usize,
    /// The state of [`Kind::State`].
    pub state: Option<State>,
    /// The readout of [`Kind::Share`].
    pub readout: Option<Readout>,
    /// Its starts, pulses and noise.
    pub protocol: Protocol,
    /// The realization of [`Kind::Single`] and [`Kind::Periods`], counted from 0.
    pub realization: u64,
    /// For the search of each realization, or for an exact sum by elimination.
    pub budget: Steps,
    /// Stimuli that keep their value along a parameter, as do all that were moved from the network's
    /// own. The others follow their expressions.
    pub held: Vec<String>,
    /// Whether a size on an axis takes the nearest whole value. Otherwise a point between two is blank.
    pub rounds_sizes: bool,
    /// The methods, and the sample.
    pub plan: Plan,
}

impl Default for DiagramQuery {
    fn default() -> Self {
        Self {
            kind: Kind::Expected,
            axes: Vec::new(),
            points: 101,
            state: None,
            readout: None,
            protocol: Protocol::default(),
            realization: 0,
            budget: Steps::USUAL,
            held: Vec::new(),
            rounds_sizes: false,
            plan: Plan::default(),
        }
    }
}

/// An axis as it is asked for. A name alone, as in `"E".into()`, leaves the rest open.
#[derive(Debug, Clone, PartialEq)]
pub struct AxisSpec {
    /// A stimulus or a parameter.
    pub name: String,
    /// `None` frames the values at which the diagram changes.
    pub range: Option<RangeInclusive<f64>>,
    /// The number of evenly spaced values, or without a range, the most.
    pub points: Option<usize>,
}

impl From<&str> for AxisSpec {
    fn from(name: &str) -> Self {
        Self {
            name: name.into(),
            range: None,
            points: None,
        }
    }
}

impl AxisSpec {
    /// So many evenly spaced values, both ends included.
    pub fn new(name: &str, range: RangeInclusive<f64>, points: usize) -> Self {
        Self {
            name: name.into(),
            range: Some(range),
            points: Some(points),
        }
    }

    /// The one that gives this axis again.
    pub fn of(network: &Network, axis: Axis) -> Self {
        let name = network.variable_name(axis.variable);
        Self::new(name, axis.from..=axis.to, axis.points)
    }
}

impl DiagramQuery {
    /// A quantity over these axes, by the default methods.
    pub fn new(kind: Kind, axes: impl IntoIterator<Item: Into<AxisSpec>>) -> Self {
        Self {
            kind,
            axes: axes.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// The values that an axis of this query would have.
    pub fn axis(&self, ensemble: &Ensemble, spec: &AxisSpec) -> Result<Axis> {
        let network = ensemble.network();
        let variable = network.variable_index(&spec.name)?;
        let parameter = network.parameter_at(variable);
        let most = if matches!(self.kind, Kind::Share | Kind::Likelihood) {
            SHARE_POINTS
        } else {
            usize::MAX
        };
        let points = self.points.min(most);
        let usual = |points: usize| match parameter {
            Some(parameter) => {
                Axis::of_parameter(variable, parameter, points.min(PARAMETER_POINTS))
            }
            None => {
                let here = ensemble.stimuli()[variable];
                Axis::around(network, variable, here, self.state.as_ref(), points).with_round_step()
            }
        };
        let Some((from, to)) = spec.range.clone().map(RangeInclusive::into_inner) else {
            return Ok(usual(spec.points.unwrap_or(points)));
        };
        let points = match (spec.points, parameter) {
            (Some(points), _) => points,
            (None, Some(_)) => PARAMETER_POINTS.min(most),
            (None, None) => usual(points).points,
        };
        if !(to - from).is_finite() {
            refuse!("the range must be finite");
        }
        if from > to {
            refuse!("the range starts above its end; swap the two");
        }
        if points == 0 || (from == to) != (points == 1) {
            refuse!("both ends are included, so give one point if they are equal, and more if not");
        }
        let axis = Axis {
            variable,
            from,
            to,
            points,
        };
        let is_size = parameter.is_some_and(|parameter| parameter.is_whole);
        Ok(match spec.points {
            None if is_size => axis.with_whole_values(),
            _ => axis,
        })
    }

    pub(super) fn plane(&self, ensemble: &Ensemble) -> Result<Plane> {
        let mut specs = self.axes.clone();
        if specs.is_empty() {
            let names = ensemble.network().stimulus_names();
            specs.extend(names.take(2).map(AxisSpec::from));
        }
        let axis = |spec| self.axis(ensemble, spec);
        match &specs[..] {
            [x] => Plane::new(axis(x)?, None, ensemble.stimuli()),
            [x, y] => Plane::new(axis(x)?, Some(axis(y)?), ensemble.stimuli()),
            _ => refuse!("a diagram has one axis or two, not {}", specs.len()),
        }
    }
}

impl Query for DiagramQuery {
    type Answer = Diagram;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Diagram>) -> Result<Diagram> {
        let mut diagram = Diagram::new(ensemble, self)?;
        let (kind, plan) = (self.kind, &self.plan);
        let mut sample_plan = plan.sample_plan(kind.applies(Method::Exact, ensemble.network()));
        if diagram.is_of_constant_weights() {
            sample_plan.realizations.get_or_insert(1);
        }
        let mut methods = match &plan.methods {
            _ if kind == Kind::Likelihood && kind.applies(Method::Exact, ensemble.network()) => {
                &[Method::Exact]
            }
            _ if kind == Kind::Likelihood => &[Method::Sampled],
            _ if kind == Kind::Share => &[ShareMapper::method(&diagram)?],
            _ if kind.is_of_one_realization() => &[Method::Sampled],
            None if !kind.has(Method::Exact) => &[Method::Sampled],
            None if !kind.has(Method::Sampled) => &[Method::Exact],
            _ => plan.methods(),
        };
        if plan.methods.is_none() && diagram.prefers_sample() {
            sample_plan.budget = Budget::STAND_IN;
            diagram.add(Method::Sampled, sample_plan, job)?;
            let sampled = diagram.map(Method::Sampled);
            if sampled.is_some_and(|map| map.scope == SumScope::Whole) {
                diagram.notes.push(Note::ExactBoundLeftOut);
                return Ok(diagram);
            }
            methods = &[Method::Exact];
        }
        for (index, &method) in methods.iter().enumerate() {
            if index > 0 {
                job.show_now(|| diagram.clone());
            }
            diagram.add(method, sample_plan, job)?;
        }
        diagram.unless_empty()
    }

    /// Over stimuli alone, the sample can grow.
    fn builds_on(&self, ensemble: &Ensemble, earlier: &Diagram) -> bool {
        let mut query = earlier.query.clone();
        let goal = self.plan.realizations;
        if goal.is_some() && goal >= earlier.realizations() && !earlier.plane.has_parameter() {
            query.plan.realizations = goal;
        }
        query == *self && earlier.ensemble == *ensemble
    }
}

impl Diagram {
    /// Adds a method's map, or the reason why it has none.
    fn add(&mut self, method: Method, sample_plan: SamplePlan, job: &mut Job<Self>) -> Result<()> {
        let mapper = Mapper {
            diagram: self,
            method,
            sample_plan,
            networks: 1,
        };
        let earlier = job
            .earlier
            .as_ref()
            .and_then(|old| old.map(method).cloned());
        let mut stage = job.stage(|map| {
            let mut partial = self.clone();
            partial.push(map);
            partial
        });
        stage.earlier = earlier;
        let outcome = mapper.run(&mut stage);
        drop(stage);
        match outcome {
            Ok(map) => self.push(map),
            Err(error) if error.rules_out_method() => self.refusals.push((method, error)),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Whether all realizations give the same map, so that one of them is enough.
    pub fn is_of_constant_weights(&self) -> bool {
        let has_starts = matches!(
            self.query.kind,
            Kind::Share | Kind::Oscillating | Kind::Likelihood
        );
        !has_starts
            && !self.query.kind.is_of_one_realization()
            && !self.plane.has_parameter()
            && self.network().is_constant()
    }

    fn push(&mut self, mut map: MethodMap) {
        if map.method == Method::Sampled && self.is_of_constant_weights() {
            map.margins = map.margins.map(|margins| vec![0.0; margins.len()]);
        }
        let partial_list = map.partial_rows.map(|rows| Note::PartialDiagram {
            rows,
            noun: self.network().row_noun(),
        });
        self.notes
            .extend(partial_list.filter(|note| !self.notes.contains(note)));
        self.notes.extend(map.notes.iter().cloned());
        if map.values.contains(&f64::INFINITY) {
            self.notes.push(Note::Overflow);
        }
        self.notes
            .extend(map.exceeded_budget.map(Note::SearchCutShort));
        self.maps.push(Shared::new(map));
    }

    /// Without any map, it fails with the refusal that best says why.
    fn unless_empty(mut self) -> Result<Self> {
        let is_telling = |(_, error): &(Method, Error)| !error.is_sample_left_out();
        match self.refusals.iter().rposition(is_telling) {
            Some(last) if self.maps.is_empty() => {
                let (_, cause) = self.refusals.remove(last);
                Err(cause.beside(self.refusals.into_iter().map(|(_, error)| error)))
            }
            _ => Ok(self),
        }
    }
}

impl Kind {
    /// The default, which agrees with the headline of the network's list.
    pub fn usual(network: &Network) -> Self {
        if has_many_classes(network) && MeanField::suits(network) {
            Self::Stable
        } else {
            Self::Expected
        }
    }

    /// Whether this network has the diagram by this method, apart from limits of size.
    pub fn applies(self, method: Method, network: &Network) -> bool {
        match (method, self) {
            _ if !self.has(method) => false,
            (Method::Exact, Self::Stable) => MeanField::check(network).is_ok(),
            (Method::Exact, Self::Cycles) => {
                network.has_product_formulas() && network.has_all_pairs()
            }
            (Method::Exact, Self::Likelihood) => network.has_exact_likelihood(),
            (_, Self::Likelihood) => network.is_conditioned() && !network.has_exact_likelihood(),
            (Method::Exact, Self::Share) => network.is_constant(),
            (Method::Gumbel, _) => GumbelApproximation::general_obstacle(network).is_none(),
            (_, Self::Mean) => method.gives(network, Quantity::Means),
            (Method::Exact, _) => network.has_exact_p_here(),
            _ => method.gives(network, Quantity::PHere),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ensemble() -> Ensemble {
        Ensemble::new(Network::bundled("four-neurons").unwrap())
    }

    #[test]
    fn a_sample_grows_from_an_earlier_answer_and_never_keeps_a_larger_one() {
        for kind in [Kind::Expected, Kind::Mean] {
            let query = |realizations| DiagramQuery {
                points: 9,
                plan: Plan::sampled(realizations),
                ..DiagramQuery::new(kind, ["E", "I"])
            };
            let shared = ensemble();
            let mut earlier = None;
            for goal in [20, 50, 30] {
                let job = Job::default().building_on(earlier);
                let built = shared.ask_with(&query(goal), job).unwrap();
                let afresh = ensemble().ask(&query(goal)).unwrap();
                assert_eq!(built.realizations(), Some(goal));
                assert_eq!(built.maps[0].values, afresh.maps[0].values);
                earlier = Some(Shared::new(built));
            }
        }
    }

    #[test]
    fn a_query_that_makes_no_sense_is_bad_input() {
        let over = |axis| DiagramQuery::new(Kind::Expected, [axis]);
        let other_state = Network::bundled("yeast").unwrap().state_at(0);
        for query in [
            over("nothing".into()),
            over(AxisSpec::new("E", 0.0..=f64::NAN, 3)),
            over(AxisSpec::new("E", 1.0..=0.0, 3)),
            over(AxisSpec::new("E", 0.0..=1.0, 0)),
            DiagramQuery::new(Kind::Expected, ["E", "I", "E"]),
            DiagramQuery::new(Kind::State, ["E"]),
            DiagramQuery {
                state: Some(other_state),
                ..DiagramQuery::new(Kind::State, ["E"])
            },
        ] {
            let error = ensemble().ask(&query).err().unwrap();
            assert_eq!(error.kind(), crate::ErrorKind::Input, "{error}");
        }
    }
}
