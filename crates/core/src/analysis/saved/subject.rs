//! What a sample samples: all that its sums depend on, apart from the network and the seed.
//!
//! These fields are part of the snapshot format.

use serde::{Deserialize, Serialize};

use crate::analysis::diagram::Diagram;
use crate::analysis::{
    CensusQuery, Each, Ensemble, Measure, Method, OutcomesQuery, Plan, Route, ScreenQuery,
};
use crate::diagram::{Axis, Kind};
use crate::dynamics::Periods;
use crate::network::{Network, Protocol, Readout, Update, bit_string};

/// What a sample counts in each realization.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    /// The tally of some states at these stimuli. A snapshot has a table of its own for it.
    #[serde(skip)]
    States(Vec<f64>),
    /// Its attractors.
    Census(CensusSubject),
    /// Its value at each point of a diagram.
    Diagram(DiagramSubject),
    /// Its shares.
    Outcomes(OutcomesSubject),
    /// A measure with each of some changes.
    Screen(Box<ScreenSubject>),
    /// Its weights.
    Weights {},
}

/// What decides the effects in a realization.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScreenSubject {
    each: Vec<Each>,
    pairs: bool,
    among: Option<String>,
    measure: Measure,
    method: Option<Method>,
    /// The stimuli and, for a measure that follows activity, the protocol.
    pub outcomes: OutcomesSubject,
}

impl ScreenSubject {
    /// For a query.
    pub fn new(ensemble: &Ensemble, query: &ScreenQuery) -> Self {
        let query = query.on(ensemble);
        let mut outcomes = OutcomesSubject::new(
            ensemble,
            &OutcomesQuery {
                protocol: query.protocol.clone(),
                ..OutcomesQuery::default()
            },
            None,
        );
        outcomes.protocol = query.protocol;
        outcomes.readouts.clear();
        Self {
            each: query.each,
            pairs: query.pairs,
            among: query.among,
            measure: query.measure,
            method: query
                .plan
                .methods
                .and_then(|methods| methods.first().copied()),
            outcomes,
        }
    }

    /// The query, without the seed and the size of its sample.
    pub fn query(&self) -> ScreenQuery {
        ScreenQuery {
            each: self.each.clone(),
            pairs: self.pairs,
            among: self.among.clone(),
            measure: self.measure.clone(),
            protocol: self.outcomes.protocol.clone(),
            plan: Plan {
                methods: self.method.map(|method| vec![method]),
                ..Plan::default()
            },
        }
    }
}

/// What decides the shares of a realization.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutcomesSubject {
    stimuli: Vec<f64>,
    /// The update rule.
    pub update: Update,
    /// With all that the network's file gave.
    pub protocol: Protocol,
    /// Each population's own noise, as options spell it.
    noise: Vec<String>,
    /// The readouts that are recorded.
    pub readouts: Vec<Readout>,
    /// Whether the starts are sampled. A diagram's methods say that.
    route: Option<Route>,
}

impl OutcomesSubject {
    /// For a query, by the route that it takes.
    pub fn new(ensemble: &Ensemble, query: &OutcomesQuery, route: Option<Route>) -> Self {
        let query = query.on(ensemble);
        let noise = ensemble.network().noise(query.protocol.noise).into_iter();
        Self {
            stimuli: ensemble.stimuli().to_vec(),
            update: ensemble.update(),
            noise: noise
                .map(|noise| noise.map(|noise| noise.to_string()).unwrap_or_default())
                .collect(),
            protocol: query.protocol,
            readouts: query.readouts.unwrap_or_default(),
            route,
        }
    }
}

/// The stimuli, and the fields of an [`Effort`] that a census uses.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CensusSubject {
    stimuli: Vec<f64>,
    /// The number of random starts.
    pub starts: usize,
    /// The steps after which a start is given up.
    pub steps: usize,
    /// As in `1,2`.
    periods: Option<String>,
    /// The steps of each search.
    pub budget: u64,
    /// Whether the starts follow asynchronous updates.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_async: bool,
    /// The bits of the one start, in place of random ones.
    pub from: Option<String>,
}

/// What decides the values of a sampled diagram.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DiagramSubject {
    /// The quantity.
    pub kind: Kind,
    /// As its active counts.
    pub state: Option<Vec<u32>>,
    /// The steps of each search.
    pub budget: u64,
    /// Each as its variable, its two ends and its number of points.
    axes: Vec<(usize, f64, f64, usize)>,
    /// The stimuli that stay where they are, with their values.
    pub held: Vec<(usize, f64)>,
    /// Whether a size on an axis takes the nearest whole value.
    pub rounds_sizes: bool,
    /// Of a `share` diagram.
    pub share: Option<Box<OutcomesSubject>>,
}

impl Subject {
    /// That of a census.
    pub fn of_census(ensemble: &Ensemble, query: &CensusQuery) -> Self {
        let effort = query.effort(ensemble);
        let text = |periods: Periods| {
            let words: Vec<_> = periods.iter().map(|period| period.to_string()).collect();
            words.join(",")
        };
        Self::Census(CensusSubject {
            stimuli: ensemble.stimuli().to_vec(),
            is_async: ensemble.update() == Update::Async && effort.periods.is_none(),
            from: query.from.as_deref().map(bit_string),
            starts: effort.starts,
            steps: effort.steps,
            periods: effort.periods.map(text),
            budget: effort.budget.0,
        })
    }

    /// That of a diagram's sampled map.
    pub fn of_diagram(diagram: &Diagram) -> Self {
        let Diagram { query, plane, .. } = diagram;
        let mut held: Vec<_> = plane.fixed().collect();
        if plane.has_parameter() {
            let moved = |(stimulus, _): (usize, f64)| Some((stimulus, diagram.held[stimulus]?));
            held = held.into_iter().filter_map(moved).collect();
        }
        let is_size = |axis: Axis| {
            let parameter = diagram.network().parameter_at(axis.variable);
            parameter.is_some_and(|parameter| parameter.is_whole)
        };
        let share = query.readout.as_ref().map(|readout| {
            let query = OutcomesQuery {
                protocol: query.protocol.clone(),
                readouts: Some(vec![readout.clone()]),
                ..OutcomesQuery::default()
            };
            let mut subject = OutcomesSubject::new(&diagram.ensemble, &query, None);
            subject.stimuli.clear();
            Box::new(subject)
        });
        Self::Diagram(DiagramSubject {
            share,
            kind: query.kind,
            state: query.state.as_ref().map(|state| state.counts().to_vec()),
            budget: query.budget.0,
            axes: plane
                .axes()
                .map(|axis| (axis.variable, axis.from, axis.to, axis.points))
                .collect(),
            held,
            rounds_sizes: query.rounds_sizes && plane.axes().any(is_size),
        })
    }

    /// Its fields, if it is a census.
    pub fn census(&self) -> Option<&CensusSubject> {
        match self {
            Self::Census(census) => Some(census),
            _ => None,
        }
    }

    /// Its fields, if it is a diagram.
    pub fn diagram(&self) -> Option<&DiagramSubject> {
        match self {
            Self::Diagram(diagram) => Some(diagram),
            _ => None,
        }
    }

    /// Its fields, if it is a sample of outcomes.
    pub fn outcomes(&self) -> Option<&OutcomesSubject> {
        match self {
            Self::Outcomes(outcomes) => Some(outcomes),
            _ => None,
        }
    }

    /// Its fields, if it is a screen.
    pub fn screen(&self) -> Option<&ScreenSubject> {
        match self {
            Self::Screen(screen) => Some(screen),
            _ => None,
        }
    }

    /// Whether it is the tally of a list of states.
    pub fn is_states(&self) -> bool {
        matches!(self, Self::States(_))
    }

    /// What users call the result.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::States(_) => "report",
            Self::Census(_) => "census",
            Self::Diagram(_) => "diagram",
            Self::Outcomes(_) => "sample of outcomes",
            Self::Screen(_) => "screen",
            Self::Weights {} => "sample of weights",
        }
    }

    /// The names of the parameters on its axes.
    pub fn parameters<'a>(&self, network: &'a Network) -> Vec<&'a str> {
        let axes = self.diagram().into_iter().flat_map(DiagramSubject::axes);
        let parameters = axes.filter_map(|axis| network.parameter_at(axis.variable));
        parameters
            .map(|parameter| parameter.name.as_str())
            .collect()
    }
}

impl CensusSubject {
    /// The periods that are searched for alone, if any are.
    pub fn periods(&self) -> Option<Periods> {
        self.periods.as_ref()?.parse().ok()
    }
}

impl DiagramSubject {
    /// The horizontal axis, and the vertical one if there is one.
    pub fn axes(&self) -> impl Iterator<Item = Axis> {
        self.axes.iter().map(|&(variable, from, to, points)| Axis {
            variable,
            from,
            to,
            points,
        })
    }
}
