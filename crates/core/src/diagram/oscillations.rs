//! One realization's cycles at each point of a plane: how many have period 2, or whether there is any.

use super::kind::Kind;
use super::plane::Plane;
use super::raster::Raster;
use super::searched::{PlaneSearch, PointCounts};
use super::successors::{self, count_two_cycles, has_cycle};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::Dynamics;
use crate::network::{Network, Realization, RealizationId};
use crate::search::Steps;

/// With the usual budget, every state is followed if one realization takes no more nanoseconds than
/// this. The smallest sample then takes about a minute of one core.
const MAX_FOLLOWING_TIME: f64 = 6e8;
/// Below this many nanoseconds, following every state is quicker than setting up two searches.
const MIN_SEARCH_TIME: f64 = 5e4;
/// The random starts at each point, and the steps after which one is given up. They are few, since a
/// plane has many points.
const STARTS: usize = 8;
const STEPS: usize = 256;
/// The steps that a start is expected to take.
const USUAL_STEPS: f64 = 16.0;

enum Route<'a> {
    AllStates,
    /// For period 2: the searches for the states that recur after one step, and after two.
    Search(Box<[PlaneSearch<'a>; 2]>),
    /// For any period. A cycle that no start reaches is missed.
    Starts,
}

pub(super) struct PlaneCycles<'a> {
    network: &'a Network,
    plane: &'a Plane,
    kind: Kind,
    raster: Raster<'a>,
    route: Route<'a>,
    /// Roughly the nanoseconds that one realization takes.
    pub cost: f64,
    /// Whether its counts are likely to be complete.
    pub is_in_reach: bool,
}

impl<'a> PlaneCycles<'a> {
    pub fn new(
        network: &'a Network,
        plane: &'a Plane,
        kind: Kind,
        budget: Steps,
        control: &Control,
    ) -> Result<Self> {
        let per_state = if kind == Kind::Cycles { 1.5 } else { 4.0 };
        let mut cycles = Self {
            network,
            plane,
            kind,
            raster: Raster::without_slack(plane),
            route: Route::AllStates,
            cost: f64::INFINITY,
            is_in_reach: true,
        };
        if network.neurons() <= successors::MAX_NEURONS {
            cycles.cost = successors::cost(network, plane, per_state);
        }
        let time_allowed = MAX_FOLLOWING_TIME * budget.0 as f64 / Steps::USUAL.0 as f64;
        let can_follow = cycles.cost <= time_allowed.max(MIN_SEARCH_TIME);

        if kind == Kind::Oscillating && !can_follow {
            let of_step =
                100.0 + 5.0 * network.neurons() as f64 + Realization::held_weights(network) / 4.0;
            cycles.route = Route::Starts;
            cycles.cost = (plane.len() * STARTS) as f64 * USUAL_STEPS * of_step;
            cycles.is_in_reach = false;
        } else if kind == Kind::Cycles && cycles.cost > MIN_SEARCH_TIME {
            let search = |period| PlaneSearch::new(network, plane, period, budget, control);
            let searches = [search(1)?, search(2)?];
            let cost: f64 = searches.iter().map(|search| search.forecast.steps).sum();
            let is_in_reach = searches.iter().all(|search| search.forecast.is_in_reach);
            if !can_follow || (is_in_reach && cost < cycles.cost) {
                cycles.route = Route::Search(Box::new(searches));
                cycles.cost = cost;
                cycles.is_in_reach = is_in_reach;
            }
        }
        Ok(cycles)
    }

    /// The number of cycles of period 2 or, for [`Kind::Oscillating`], 1 where there is any cycle.
    pub fn counts(&self, id: RealizationId, control: &Control) -> Result<PointCounts> {
        match &self.route {
            Route::AllStates => self.follow_all_states(id, control),
            Route::Search(searches) => by_search(searches, id, control),
            Route::Starts => self.follow_starts(id, control),
        }
    }

    fn follow_all_states(&self, id: RealizationId, control: &Control) -> Result<PointCounts> {
        let Self {
            network,
            plane,
            raster,
            ..
        } = self;
        let realization = Realization::new(network, id)?;
        let mut values = vec![0.0; plane.len()];
        let mut paths = Vec::new();
        successors::for_each_table(
            network,
            &realization,
            plane,
            raster,
            control,
            |rectangle, table| {
                let value = match self.kind {
                    Kind::Cycles => count_two_cycles(table) as f64,
                    _ => f64::from(has_cycle(table, &mut paths)),
                };
                if value > 0.0 {
                    for row in rectangle.rows {
                        values[row * plane.x.points..][rectangle.columns.clone()].fill(value);
                    }
                }
            },
        )?;
        Ok(PointCounts {
            values,
            is_complete: true,
        })
    }

    pub(super) fn follow_starts(
        &self,
        id: RealizationId,
        control: &Control,
    ) -> Result<PointCounts> {
        let realization = Realization::new(self.network, id)?;
        let at_point = |point: usize| {
            let dynamics = Dynamics::new(self.network, &realization, &self.plane.stimuli_at(point));
            dynamics
                .reaches_cycle(STARTS, STEPS, control)
                .map(f64::from)
        };
        Ok(PointCounts {
            values: (0..self.plane.len()).map(at_point).collect::<Result<_>>()?,
            is_complete: false,
        })
    }
}

/// `C₂ = (Z₂ − Z₁) / 2`, where `Z_L` states recur after L steps. Without all of `Z₁`, it is only
/// known to be at least 0.
pub(super) fn by_search(
    [once, twice]: &[PlaneSearch; 2],
    id: RealizationId,
    control: &Control,
) -> Result<PointCounts> {
    let mut stationary = once.counts(id, control)?;
    if !stationary.is_complete {
        stationary.values.fill(0.0);
        return Ok(stationary);
    }
    let mut found = twice.counts(id, control)?;
    for (value, stationary) in found.values.iter_mut().zip(stationary.values) {
        *value = (*value - stationary).max(0.0) / 2.0;
    }
    Ok(found)
}
