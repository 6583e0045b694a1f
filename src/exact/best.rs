//! The stimuli at which a state is most probable. `p_here` has one factor for each, so each is found alone.

use super::{End, Exact, Probability};
use crate::base::error::Result;
use crate::base::number::{hull, round_step, tidy};
use crate::network::State;

/// Values of `ln p_here` this close count as equally good.
const AS_GOOD: f64 = 1e-5;
const GRID: usize = 48;
const MAX_JUMPS: usize = 64;

impl Exact<'_> {
    /// Round values where they are as good, and the middle of a plateau. The search is on a grid with the
    /// largest jumps added, refined about its best point.
    pub(crate) fn best_stimuli(&self, state: &State) -> Result<(Vec<f64>, Probability)> {
        let mut stimuli = Vec::new();
        for (stimulus, laws) in self.bifurcations(state)?.iter().enumerate() {
            let ranges = End::BOTH
                .into_iter()
                .filter_map(|end| laws.range(end, 1e-6));
            let (low, high) = hull(ranges).unwrap_or_default();
            let scale = [high - low, high.abs()]
                .into_iter()
                .find(|&size| size > 1e-9 * high.abs() + 1e-200);
            let margin = 0.1 * scale.unwrap_or(10.0);

            let mut jumps: Vec<_> = End::BOTH
                .into_iter()
                .flat_map(|end| laws.jumps(end))
                .collect();
            jumps.sort_by(|a, b| b.1.total_cmp(&a.1));
            let mut places: Vec<f64> = jumps.iter().take(MAX_JUMPS).map(|jump| jump.0).collect();
            places.extend(grid(low - margin, high + margin));
            places.sort_by(f64::total_cmp);
            places.extend(places.clone().array_windows().map(|[a, b]| a.midpoint(*b)));

            let score = |x: f64| Ok(self.factor(state, stimulus, x)?.ln());
            stimuli.push(summit(places, &score)?);
        }
        self.p_here(state, &stimuli).map(|p_here| (stimuli, p_here))
    }
}

fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (0..=GRID).map(move |n| from + (to - from) * n as f64 / GRID as f64)
}

fn summit(mut places: Vec<f64>, score: &dyn Fn(f64) -> Result<f64>) -> Result<f64> {
    let mut scored: Vec<(f64, f64)> = Vec::new();
    let mut best = 0.0;
    let mut top = 0.0;
    for _ in 0..3 {
        scored.extend(
            places
                .iter()
                .map(|&x| Ok((x, score(x)?)))
                .collect::<Result<Vec<_>>>()?,
        );
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        scored.dedup();
        top = scored
            .iter()
            .map(|point| point.1)
            .fold(f64::NEG_INFINITY, f64::max);
        let is_good = |point: &(f64, f64)| point.1 >= top - AS_GOOD;
        let first = scored.iter().position(is_good).unwrap_or(0);
        let last = first
            + scored[first..]
                .iter()
                .take_while(|point| is_good(point))
                .count()
                .saturating_sub(1);
        let middle = scored[first].0.midpoint(scored[last].0);
        best = scored[scored.partition_point(|point| point.0 < middle).min(last)].0;
        places = grid(
            scored[first.saturating_sub(1)].0,
            scored[(last + 1).min(scored.len() - 1)].0,
        )
        .collect();
    }
    let widest = round_step((scored[scored.len() - 1].0 - scored[0].0) / 10.0);
    for step in (0..14).map(|digits| 10_f64.powf(widest.log10().floor() - f64::from(digits))) {
        let round = tidy((best / step).round() * step, step);
        if score(round)? >= top - AS_GOOD {
            return Ok(round);
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use crate::{Exact, Network};

    #[test]
    fn no_grid_point_beats_the_best_stimuli() {
        for network in ["four-neurons", "decimal-ties"].map(|name| Network::bundled(name).unwrap())
        {
            let exact = Exact::new(&network);
            for state in network.all_states().take(16) {
                let (stimuli, best) = exact.best_stimuli(&state).unwrap();
                for (at, step) in
                    (0..stimuli.len()).flat_map(|at| (-60..=60).map(move |step| (at, step)))
                {
                    let mut other = stimuli.clone();
                    other[at] = f64::from(step) / 5.0;
                    assert!(
                        exact.p_here(&state, &other).unwrap().value() <= best.value() + 5e-5,
                        "{other:?}"
                    );
                }
            }
        }
    }
}
