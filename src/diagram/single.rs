//! Diagrams of one realization.

use std::time::Duration;

use rayon::prelude::*;

use super::{Covering, Kind, Map, Plane};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::{duration, grouped};
use crate::dynamics::{Dynamics, Effort};
use crate::network::{Network, Realization, RealizationId};
use crate::sampling::Estimator;

/// The number of stationary states.
pub(crate) fn single(
    network: &Network,
    id: RealizationId,
    plane: &Plane,
    control: &Control,
) -> Result<Map> {
    counts(network, id, Kind::Single, plane, control).map(Map::from)
}

fn counts(
    network: &Network,
    id: RealizationId,
    kind: Kind,
    plane: &Plane,
    control: &Control,
) -> Result<Vec<f64>> {
    let covering = Covering::new(network, id.seed, kind, None, plane)?;
    Ok(covering
        .map(&covering.count(id.number..id.number + 1, control)?)
        .values)
}

/// The shortest period of any attractor: 1 where a state is stationary, and else that of a cycle.
pub(crate) fn periods(
    network: &Network,
    id: RealizationId,
    plane: &Plane,
    control: &Control,
) -> Result<Map> {
    const NANOSECONDS_PER_STATE: f64 = 10.0;
    let stationary = counts(network, id, Kind::Periods, plane, control)?;
    let restless = stationary.iter().filter(|&&count| count == 0.0).count();
    let estimate = Duration::from_secs_f64(
        restless as f64 * (network.neurons() as f64).exp2() * NANOSECONDS_PER_STATE * 1e-9,
    );
    if estimate.as_secs() > 3600 * rayon::current_num_threads() as u64 {
        refuse!(
            "following every state at the {} points with no stationary one would take about {} on one core; \
             use fewer points, or the `single` diagram",
            grouped(restless),
            duration(estimate)
        );
    }
    control.begin("points without a stationary state", restless as u64);
    let realization = Realization::new(network, id)?;
    let shortest = |(point, &count): (usize, &f64)| {
        if count > 0.0 {
            return Ok(1.0);
        }
        let stimuli = plane.stimuli_at(point % plane.x.points, point / plane.x.points);
        let found = Dynamics::new(network, &realization, &stimuli)
            .attractors(Effort::for_size(network.neurons()), control)?;
        control.advance(1)?;
        Ok(found
            .list
            .iter()
            .map(|attractor| f64::from(attractor.period))
            .fold(f64::NAN, f64::min))
    };
    // Each point under way holds a table of all states.
    let least = if network.neurons() > 20 {
        stationary.len()
    } else {
        1
    };
    stationary
        .par_iter()
        .enumerate()
        .with_min_len(least)
        .map(shortest)
        .collect::<Result<Vec<_>>>()
        .map(Map::from)
}
