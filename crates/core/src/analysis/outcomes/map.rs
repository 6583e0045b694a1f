//! One readout's share at each point of a plane of stimuli.

use std::ops::Range;
use std::sync::Arc;

use super::route::{Follower, Reading, Route, route};
use crate::analysis::budget::SamplePlan;
use crate::analysis::diagram::Diagram;
use crate::analysis::{Note, Plan};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::method::Method;
use crate::base::parallel;
use crate::diagram::{Map, MapSums};
use crate::network::{Network, Protocol};
use crate::outcomes::{Circuit, Observer, Starts, Study};
use crate::sampling::{Estimator, MeanEstimate};

/// Each realization is drawn once, and has the same starts at every point.
pub(in crate::analysis) struct ShareMapper<'a> {
    diagram: &'a Diagram,
    protocol: Protocol,
    study: Study<'a>,
    follower: Follower,
}

impl<'a> ShareMapper<'a> {
    /// For a diagram that is one of so many `networks`.
    pub fn new(
        diagram: &'a Diagram,
        method: Method,
        networks: usize,
        control: &Control,
    ) -> Result<Self> {
        let network = diagram.network();
        let (study, protocol, mut plan) = study_of(diagram, network)?;
        if network.is_constant() {
            plan.methods = Some(vec![method]);
        } else if method == Method::Exact {
            refuse!("the weights are random here, so give the method `sampled`");
        }
        let times = (diagram.plane.len() * networks).max(2);
        Ok(Self {
            follower: Follower::new(&study, &protocol, &plan, times, control)?,
            diagram,
            protocol,
            study,
        })
    }

    /// The one method of a whole diagram. It is exact if both ends of its plane are.
    pub fn method(diagram: &Diagram) -> Result<Method> {
        let points = diagram.plane.len();
        for point in [0, points - 1] {
            let assignments = Vec::from_iter(diagram.plane.coordinates(point));
            let changed = diagram.network().assigned(&assignments, &diagram.held).ok();
            let changed = changed.and_then(|(network, _)| network);
            let (study, protocol, plan) =
                study_of(diagram, changed.as_ref().unwrap_or(diagram.network()))?;
            if route(&study, &protocol, &plan, points.max(2))? != Route::Exact {
                return Ok(Method::Sampled);
            }
        }
        Ok(Method::Exact)
    }

    /// Its sample, if it is one of so many `networks`.
    pub fn sample_plan(&self, networks: usize) -> SamplePlan {
        let mut plan = self.follower.sample_plan;
        plan.budget = plan.budget.divided(networks);
        plan
    }

    /// Each point's reading of one circuit.
    fn read(&self, circuit: &Circuit, starts: &Starts, control: &Control) -> Result<Vec<Reading>> {
        let Study {
            network,
            update,
            ref observer,
            ..
        } = self.study;
        let at_point = |point: usize| {
            let stimuli = self.diagram.plane.stimuli_at(point);
            let study = Study::new(
                network,
                &stimuli,
                update,
                &self.protocol,
                Arc::clone(observer),
            )?;
            self.follower.read_units(&study, circuit, starts, control)
        };
        parallel::try_map(0..self.diagram.plane.len(), at_point)
    }

    /// The map of constant weights, with the error of each point.
    pub fn exact(&self, control: &Control) -> Result<Map> {
        let mut readings = Vec::new();
        self.follower
            .for_each_circuit(self.study.network, 0..1, |circuit, starts| {
                readings = self.read(circuit, starts, control)?;
                Ok(())
            })?;
        Ok(Map {
            values: readings.iter().map(|reading| reading.shares[0]).collect(),
            margins: Some(readings.iter().map(|reading| reading.error).collect()),
        })
    }

    /// The map of a sample, and what a reader should know about it.
    pub fn sampled(&self, total: &MapSums) -> (Map, Option<Note>) {
        let estimate = |(&sum, &squares): (&f64, &f64)| {
            MeanEstimate::of_share(sum, squares, total.realizations)
        };
        let estimates = Vec::from_iter(total.sums.iter().zip(&total.squares).map(estimate));
        let map = Map {
            values: estimates.iter().map(|estimate| estimate.mean).collect(),
            margins: Some(
                estimates
                    .iter()
                    .map(|estimate| estimate.margin.min(1.0))
                    .collect(),
            ),
        };
        let note = Note::PartlyWindowed(self.study.window());
        (map, (!total.is_complete).then_some(note))
    }
}

/// A diagram's study on one of its networks, at the middle of the plane, which tells the cost best.
fn study_of<'n>(diagram: &Diagram, network: &'n Network) -> Result<(Study<'n>, Protocol, Plan)> {
    let Diagram { query, plane, .. } = diagram;
    let Some(readout) = &query.readout else {
        refuse!("the `share` diagram needs a readout");
    };
    let observer = Arc::new(Observer::of_few(
        network,
        Some(readout.pattern(network)?),
        None,
    ));
    let mut protocol = Protocol {
        time: None,
        ..query.protocol.on(network)
    };
    let mut plan = query.plan.clone();
    protocol.count_starts_as(&mut plan.realizations, network);
    let mut stimuli = plane.stimuli_at(plane.len() / 2);
    stimuli.resize(network.stimuli().len(), 0.0);
    let study = Study::new(
        network,
        &stimuli,
        diagram.ensemble.update(),
        &protocol,
        observer,
    )?;
    Ok((study, protocol, plan))
}

impl Estimator for ShareMapper<'_> {
    type Counts = MapSums;

    fn cost(&self) -> f64 {
        let setting_up = match self.follower.constant {
            Some(_) => 0.0,
            None => 500.0 + 40.0 * self.study.network.neurons() as f64,
        };
        let points = self.diagram.plane.len() as f64;
        self.follower.drawing_cost + points * (setting_up + self.follower.following_cost)
    }

    fn block_size(&self) -> u64 {
        // Enough starts to be worth setting up each point for.
        if self.follower.constant.is_some() {
            64
        } else {
            1
        }
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(MapSums::zero(self.diagram.plane.len()))
    }

    fn count(&self, units: Range<u64>, control: &Control) -> Result<MapSums> {
        let mut total = self.empty()?;
        total.realizations = units.end - units.start;
        self.follower
            .for_each_circuit(self.study.network, units, |circuit, starts| {
                for (point, reading) in self.read(circuit, starts, control)?.into_iter().enumerate()
                {
                    total.is_complete &= !reading.is_windowed;
                    for share in reading.shares {
                        total.add(point, share);
                    }
                }
                Ok(())
            })?;
        Ok(total)
    }
}
