//! Diagrams of one realization.

use std::time::Duration;

use rayon::prelude::*;

use super::kind::Kind;
use super::plane::{Map, Plane};
use super::sampled::{MapSampler, SampleSpec};
use crate::base::control::Control;
use crate::base::error::{Result, too_large};
use crate::base::number::{duration, grouped};
use crate::dynamics::{Dynamics, Effort, enumeration_cost};
use crate::network::{Network, Realization, RealizationId};
use crate::sampling::Estimator;
use crate::search::Steps;

/// The number of stationary states, and whether all were found.
pub fn single(
    network: &Network,
    id: RealizationId,
    plane: &Plane,
    budget: Steps,
    control: &Control,
) -> Result<(Map, bool)> {
    stationary_counts(network, Kind::Single, id, plane, budget, control)
}

fn stationary_counts(
    network: &Network,
    kind: Kind,
    RealizationId { seed, number }: RealizationId,
    plane: &Plane,
    budget: Steps,
    control: &Control,
) -> Result<(Map, bool)> {
    let spec = &SampleSpec {
        kind,
        state: None,
        seed,
        budget,
    };
    let sampler = MapSampler::new(network, spec, plane, control)?;
    let sums = sampler.count(number..number + 1, control)?;
    Ok((sampler.map(&sums).values.into(), sums.is_complete))
}

/// The shortest period of any attractor: 1 where a state is stationary, and else that of a cycle.
pub fn periods(
    network: &Network,
    id: RealizationId,
    plane: &Plane,
    control: &Control,
) -> Result<Map> {
    let (counts, _) =
        stationary_counts(network, Kind::Periods, id, plane, Steps::UNLIMITED, control)?;
    let stationary = counts.values;
    let oscillating = stationary.iter().filter(|&&count| count == 0.0).count();
    check_duration(network, oscillating)?;
    control.begin("points without a stationary state", oscillating as u64);

    let realization = Realization::new(network, id)?;
    let effort = Effort::for_size(network.neurons());
    let shortest = |point: usize| {
        if stationary[point] > 0.0 {
            return Ok(1.0);
        }
        let dynamics = Dynamics::new(network, &realization, &plane.stimuli_at(point));
        let found = dynamics.attractors(effort, control)?;
        control.advance(1)?;
        let shortest = found.list.iter().map(|attractor| attractor.period).min();
        Ok(shortest.map_or(f64::NAN, f64::from))
    };
    // Each point under way holds a table of all states, so large tables come one at a time.
    let periods: Result<Vec<f64>> = if network.neurons() > 20 {
        (0..plane.len()).map(shortest).collect()
    } else {
        (0..plane.len()).into_par_iter().map(shortest).collect()
    };
    periods.map(Map::from)
}

/// Refuses to follow every state at these many points if that would take more than an hour.
fn check_duration(network: &Network, points: usize) -> Result<()> {
    let nanoseconds = points as f64 * enumeration_cost(network.neurons());
    let estimate = Duration::from_secs_f64(nanoseconds * 1e-9);
    if estimate.as_secs() > 3600 * rayon::current_num_threads() as u64 {
        too_large!(
            "following every state at the {} points with no stationary one would take about {} \
             on one core; use fewer points, or the `single` diagram",
            grouped(points),
            duration(estimate)
        );
    }
    Ok(())
}
