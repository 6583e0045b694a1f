//! The stimuli at which a state is most probable. `p_here` has one factor for each stimulus, so
//! each is found alone.

use super::bifurcation::Bifurcation;
use super::engine::Exact;
use crate::base::error::Result;
use crate::base::math::hull;
use crate::base::number::{round_step, tidy};
use crate::exact::probability::Probability;
use crate::network::{End, State};

/// Values of `ln p_here` this close count as equally good.
const SCORE_TOLERANCE: f64 = 1e-5;
const GRID_CELLS: usize = 48;
const GRID_PASSES: usize = 3;
const MAX_JUMPS: usize = 64;
/// The search covers each bifurcation point but for this mass on either side.
const MASS_OUTSIDE: f64 = 1e-6;
/// It extends beyond that range by this share of a scale: the range's width, or else its distance
/// from zero, or else the default.
const MARGIN_SHARE: f64 = 0.1;
const DEFAULT_SCALE: f64 = 10.0;
/// A scale must exceed this share of the distance from zero, plus the least scale.
const MIN_RELATIVE_SCALE: f64 = 1e-9;
const MIN_SCALE: f64 = 1e-200;
/// The most decimal places that are tried in rounding the result.
const MAX_DIGITS: i32 = 14;

#[derive(Clone, Copy, PartialEq)]
struct ScoredPoint {
    x: f64,
    score: f64,
}

impl Exact<'_> {
    /// The best stimuli and `p_here` at them. It prefers the middle of a plateau, and round values
    /// where they are as good.
    pub fn best_stimuli(&self, state: &State) -> Result<(Vec<f64>, Probability)> {
        let mut stimuli = Vec::new();
        for (stimulus, laws) in self.bifurcations(state)?.iter().enumerate() {
            let score = |x: f64| Ok(self.factor(state, stimulus, x)?.ln());
            stimuli.push(maximize(first_points(laws), &score)?);
        }
        let p_here = self.p_here(state, &stimuli)?;
        Ok((stimuli, p_here))
    }
}

/// A grid over both laws, their largest jumps, and the midpoints between all of those.
fn first_points(laws: &Bifurcation) -> Vec<f64> {
    let ranges = End::BOTH
        .into_iter()
        .filter_map(|end| laws.range(end, MASS_OUTSIDE));
    let (low, high) = hull(ranges).unwrap_or_default();
    let min_scale = MIN_RELATIVE_SCALE * high.abs() + MIN_SCALE;
    let scale = [high - low, high.abs()]
        .into_iter()
        .find(|&scale| scale > min_scale);
    let margin = MARGIN_SHARE * scale.unwrap_or(DEFAULT_SCALE);

    let mut jumps = laws.jumps(End::Lower);
    jumps.extend(laws.jumps(End::Upper));
    jumps.sort_by(|(_, height), (_, other_height)| other_height.total_cmp(height));
    let mut points: Vec<f64> = jumps.iter().take(MAX_JUMPS).map(|&(x, _)| x).collect();
    points.extend(grid(low - margin, high + margin));
    points.sort_by(f64::total_cmp);
    let midpoints: Vec<f64> = points
        .array_windows()
        .map(|[a, b]| a.midpoint(*b))
        .collect();
    points.extend(midpoints);
    points
}

fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (0..=GRID_CELLS).map(move |n| from + (to - from) * n as f64 / GRID_CELLS as f64)
}

/// Grid search from these points, refined about the first plateau of the best scores.
fn maximize(mut points: Vec<f64>, score: &dyn Fn(f64) -> Result<f64>) -> Result<f64> {
    let mut scored = Vec::new();
    let mut best = 0.0;
    let mut good_score = 0.0;
    for _ in 0..GRID_PASSES {
        for x in points {
            scored.push(ScoredPoint {
                x,
                score: score(x)?,
            });
        }
        scored.sort_by(|a, b| a.x.total_cmp(&b.x));
        scored.dedup();
        let scores = scored.iter().map(|point| point.score);
        good_score = scores.fold(f64::NEG_INFINITY, f64::max) - SCORE_TOLERANCE;

        let is_good = |point: &ScoredPoint| point.score >= good_score;
        let first = scored.iter().position(is_good).unwrap_or(0);
        let plateau = scored[first..].iter().take_while(|point| is_good(point));
        let last = first + plateau.count().saturating_sub(1);
        let middle = scored[first].x.midpoint(scored[last].x);
        let at_middle = scored.partition_point(|point| point.x < middle);
        best = scored[at_middle.min(last)].x;

        let before = scored[first.saturating_sub(1)];
        let after = scored[(last + 1).min(scored.len() - 1)];
        points = grid(before.x, after.x).collect();
    }

    // Round to as few digits as keep the score, starting from a tenth of the range.
    let width = scored[scored.len() - 1].x - scored[0].x;
    let coarsest_exponent = round_step(width / 10.0).log10().floor();
    for digits in 0..MAX_DIGITS {
        let step = 10_f64.powf(coarsest_exponent - f64::from(digits));
        let rounded = tidy((best / step).round() * step, step);
        if score(rounded)? >= good_score {
            return Ok(rounded);
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use crate::{Exact, Network};

    #[test]
    fn no_grid_point_beats_the_best_stimuli() {
        for name in ["four-neurons", "decimal-ties"] {
            let network = Network::bundled(name).unwrap();
            let exact = Exact::new(&network);
            for state in network.all_states().take(16) {
                let (stimuli, best) = exact.best_stimuli(&state).unwrap();
                for stimulus in 0..stimuli.len() {
                    for step in -60..=60 {
                        let mut other = stimuli.clone();
                        other[stimulus] = f64::from(step) / 5.0;
                        let p_here = exact.p_here(&state, &other).unwrap();
                        assert!(p_here.value() <= best.value() + 5e-5, "{other:?}");
                    }
                }
            }
        }
    }
}
