//! The number of stationary or recurrent states at each point of a plane, by the complete search.

use super::plane::Plane;
use super::raster::{Rectangle, cover_sums};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::network::{Network, Realization, RealizationId};
use crate::search::{Forecast, GridAxis, Search, Steps, approximately};

/// One realization's count at each point.
pub(super) struct PointCounts {
    pub values: Vec<f64>,
    /// If not, some are lower bounds.
    pub is_complete: bool,
}

/// One search finds each state with its box, however many points that covers. Where the states of
/// the whole plane are too many, a search at each point can still be quick.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Route {
    WholePlane,
    PointByPoint,
}

pub(super) struct PlaneSearch<'a> {
    network: &'a Network,
    plane: &'a Plane,
    /// It counts the states that recur after so many steps.
    period: usize,
    grid: Vec<GridAxis>,
    stimuli: Vec<f64>,
    /// For one realization.
    budget: Steps,
    route: Route,
    pub forecast: Forecast,
}

impl<'a> PlaneSearch<'a> {
    pub fn new(
        network: &'a Network,
        plane: &'a Plane,
        period: usize,
        budget: Steps,
        control: &Control,
    ) -> Result<Self> {
        let grid: Vec<GridAxis> = plane
            .axes()
            .map(|axis| GridAxis {
                stimulus: axis.variable,
                values: axis.values(),
            })
            .collect();
        let middle = plane.height() / 2 * plane.x.points + plane.x.points / 2;
        let stimuli = plane.stimuli_at(middle);
        let realization = &Realization::new(network, RealizationId::TRIAL)?;
        let trial = Search {
            network,
            realization,
            stimuli: &stimuli,
            budget,
            control,
        };

        let mut route = Route::WholePlane;
        let mut forecast = trial.forecast(&grid, period, 0)?;
        if !forecast.is_in_reach {
            let at_point = trial.forecast(&[], period, 0)?;
            let steps = at_point.steps * plane.len() as f64;
            if at_point.is_in_reach && steps < budget.0 as f64 {
                route = Route::PointByPoint;
                forecast = Forecast {
                    steps,
                    is_in_reach: true,
                };
            }
        }
        Ok(Self {
            network,
            plane,
            period,
            grid,
            stimuli,
            budget,
            route,
            forecast,
        })
    }

    pub fn counts(&self, id: RealizationId, control: &Control) -> Result<PointCounts> {
        let search = Search {
            network: self.network,
            realization: &Realization::new(self.network, id)?,
            stimuli: &self.stimuli,
            budget: self.budget,
            control: &control.for_part(),
        };
        if self.route == Route::PointByPoint {
            return self.point_by_point(search);
        }
        let found = search.over_grid(&self.grid, self.period)?;
        let max_small = i32::MAX / (found.regions.len() as i32 + 1);
        let rectangles = found.regions.iter().map(|(region, count)| {
            let (columns, rows) = (region.points(0), region.points(1));
            (Rectangle { columns, rows }, approximately(count))
        });
        Ok(PointCounts {
            values: cover_sums(self.plane, rectangles, max_small),
            is_complete: found.is_complete,
        })
    }

    /// Few points are hard, so each may take several times its share of the budget.
    fn point_by_point(&self, search: Search) -> Result<PointCounts> {
        const SHARES: u64 = 4;
        let points = self.plane.len() as u64;
        let budget = Steps(self.budget.0 / points.div_ceil(SHARES));
        let at_point = |point: usize| {
            let stimuli = &self.plane.stimuli_at(point);
            Search {
                stimuli,
                budget,
                ..search
            }
            .recurrent(self.period, 0)
        };
        let found = parallel::try_map(0..self.plane.len(), at_point)?;
        Ok(PointCounts {
            values: found
                .iter()
                .map(|found| approximately(&found.count()))
                .collect(),
            is_complete: found.iter().all(|found| found.is_complete),
        })
    }
}
