//! The paper's large-network limit, in which the bifurcation points follow Gumbel laws.

use std::f64::consts::{E, EULER_GAMMA, TAU};
use std::fmt;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::{Bifurcation, End};
use crate::network::{Block, Network, State};

/// An autapse is negligible if its root mean square is at most this share of the input's spread.
const NEGLIGIBLE: f64 = 0.1;

/// How the normal quantiles in the Gumbel parameters are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Probit {
    #[default]
    Exact,
    /// The paper's expansion for many neurons
    Asymptotic,
}

/// Why the limit does not apply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Obstacle {
    NoClasses,
    SharedStimulus,
    TooFewNeurons(u32),
    NoVariance,
    StrongAutapse,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the Gumbel limit does not apply: it needs ")?;
        match self {
            Self::NoClasses => f.write_str("populations of interchangeable neurons"),
            Self::SharedStimulus => f.write_str("one population for each stimulus"),
            Self::TooFewNeurons(least) => write!(f, "at least {least} neurons on a side"),
            Self::NoVariance => f.write_str("an input with positive variance"),
            Self::StrongAutapse => f.write_str("negligible autapses"),
        }
    }
}

/// The limit law of one bifurcation point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Gumbel {
    /// The paper's 𝔞 and 𝔟.
    pub location: f64,
    pub scale: f64,
    end: End,
}

/// The limit of one end: a law, nothing for an infinite end, or an obstacle.
pub(crate) type Limit = Result<Option<Gumbel>, Obstacle>;

/// The limits of `lower` and `upper` for each stimulus.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GumbelApproximation(pub Vec<[Limit; 2]>);

impl Gumbel {
    /// The distance from the location in scales, counted toward the long tail.
    fn standardized(self, x: f64) -> f64 {
        (x - self.location) / self.scale * self.direction()
    }

    fn direction(self) -> f64 {
        if self.end == End::Lower { 1.0 } else { -1.0 }
    }

    /// `ln P(lower ≤ x)` or `ln P(upper > x)`
    fn ln_within(self, x: f64) -> f64 {
        -(-self.standardized(x)).exp()
    }

    pub fn cdf(self, x: f64) -> f64 {
        if self.end == End::Lower {
            self.ln_within(x).exp()
        } else {
            -self.ln_within(x).exp_m1()
        }
    }

    pub fn density(self, x: f64) -> f64 {
        (self.ln_within(x) - self.standardized(x)).exp() / self.scale
    }

    pub fn mean(self) -> f64 {
        self.location + self.direction() * self.scale * EULER_GAMMA
    }

    /// The largest difference from the exact distribution function, over 400 points.
    pub fn distance(self, exact: &Bifurcation) -> f64 {
        let places = (-100..300)
            .map(|n| self.location + self.direction() * self.scale * f64::from(n) / 25.0);
        places
            .map(|x| (self.cdf(x) - exact.cdf(self.end, x)).abs())
            .fold(0.0, f64::max)
    }
}

impl GumbelApproximation {
    pub fn new(network: &Network, state: &State, probit: Probit) -> Self {
        let active = network.active_counts(state);
        Self(
            (0..network.stimuli().len())
                .map(|at| End::BOTH.map(|end| limit(network, &active, at, end, probit)))
                .collect(),
        )
    }

    /// What stands in the way for every state of the network, if anything does.
    pub fn general_obstacle(network: &Network) -> Option<Obstacle> {
        let is_shared = |stimulus| {
            network
                .populations()
                .iter()
                .filter(|p| p.stimulus == stimulus)
                .count()
                > 1
        };
        let all_shared = (0..network.stimuli().len()).all(is_shared);
        if network.has_classes() {
            all_shared.then_some(Obstacle::SharedStimulus)
        } else {
            Some(Obstacle::NoClasses)
        }
    }

    pub fn obstacle(&self) -> Option<Obstacle> {
        self.0.as_flattened().iter().find_map(|limit| limit.err())
    }

    /// An obstacle that lies in the network, and not in this state.
    pub fn structural_obstacle(&self) -> Option<Obstacle> {
        let mut obstacles = self.0.as_flattened().iter().filter_map(|limit| limit.err());
        obstacles
            .find(|obstacle| matches!(obstacle, Obstacle::NoClasses | Obstacle::SharedStimulus))
    }

    /// The law of an end that is finite and to which the limit applies.
    pub fn law(&self, stimulus: usize, end: End) -> Option<Gumbel> {
        self.0[stimulus][end as usize].ok().flatten()
    }

    pub fn mean(&self, stimulus: usize, end: End) -> Option<f64> {
        Some(
            self.0[stimulus][end as usize]
                .ok()?
                .map_or(end.unbounded(), Gumbel::mean),
        )
    }

    pub fn ln_factor(&self, stimulus: usize, x: f64) -> Option<f64> {
        self.0[stimulus]
            .iter()
            .map(|limit| Some(limit.ok()?.map_or(0.0, |law| law.ln_within(x))))
            .sum()
    }

    pub fn ln_p_here(&self, stimuli: &[f64]) -> Option<f64> {
        stimuli
            .iter()
            .enumerate()
            .map(|(stimulus, &x)| self.ln_factor(stimulus, x))
            .sum()
    }

    pub fn p_any(&self) -> Option<f64> {
        let of_stimulus = |[lower, upper]: &[Limit; 2]| {
            Some(
                lower
                    .ok()?
                    .zip(upper.ok()?)
                    .map_or(1.0, |(l, u)| order(l, u)),
            )
        };
        self.0.iter().map(of_stimulus).product()
    }
}

/// `P(lower < upper)`: the trapezoid rule over the narrower law, which converges geometrically.
fn order(lower: Gumbel, upper: Gumbel) -> f64 {
    const STEP: f64 = 0.2;
    let (narrow, wide) = if lower.scale < upper.scale {
        (lower, upper)
    } else {
        (upper, lower)
    };
    let term = |n: i32| {
        let x = narrow.location + narrow.direction() * narrow.scale * STEP * f64::from(n);
        narrow.density(x) * narrow.scale * wide.ln_within(x).exp()
    };
    (STEP * (-25..200).map(term).sum::<f64>()).min(1.0)
}

fn limit(network: &Network, active: &[u32], stimulus: usize, end: End, probit: Probit) -> Limit {
    if !network.has_classes() {
        return Err(Obstacle::NoClasses);
    }
    let mut driven = network
        .populations()
        .iter()
        .enumerate()
        .filter(|(_, population)| population.stimulus == stimulus);
    let (Some((to, population)), None) = (driven.next(), driven.next()) else {
        return Err(Obstacle::SharedStimulus);
    };
    let least = if probit == Probit::Exact { 2 } else { 3 };
    let neurons = match if end == End::Lower {
        active[to]
    } else {
        population.size() as u32 - active[to]
    } {
        0 => return Ok(None),
        count if count < least => return Err(Obstacle::TooFewNeurons(least)),
        count => f64::from(count),
    };

    let mut mean = 0.0;
    let mut variance = 0.0;
    let mut autapse = 0.0;
    for (from, &count) in active.iter().enumerate() {
        let Block::Uniform { others, own } = *network.block(to, from) else {
            return Err(Obstacle::NoClasses);
        };
        mean += f64::from(count) * network.connection(others).mean();
        variance += f64::from(count) * network.connection(others).variance();
        if from == to && own != others && end == End::Lower {
            autapse = network.connection(own).variance() + network.connection(own).mean().powi(2);
        }
    }
    if variance <= 0.0 {
        return Err(Obstacle::NoVariance);
    } else if autapse > NEGLIGIBLE * NEGLIGIBLE * variance {
        return Err(Obstacle::StrongAutapse);
    }
    // The quantile that one in `n` normal variables exceeds.
    let exceeded = |n: f64| match probit {
        Probit::Exact => -Normal::standard().inverse_cdf(1.0 / n),
        Probit::Asymptotic => ((n * n / TAU).ln() - (n * n / TAU).ln().ln()).sqrt(),
    };
    let sd = variance.sqrt();
    let near = exceeded(neurons);
    let far = exceeded(neurons * E);
    let center = population.threshold(population.neurons.start) - mean;
    let location = if end == End::Lower {
        center + sd * near
    } else {
        center - sd * near
    };
    Ok(Some(Gumbel {
        location,
        scale: sd * (far - near),
        end,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Exact;

    #[test]
    fn the_papers_class_has_the_known_limit() {
        let network = Network::bundled("large-ei").unwrap();
        let limits = |state, probit| {
            GumbelApproximation::new(&network, &network.state(state).unwrap(), probit)
        };
        let mean = |probit| limits("E=240,I=80", probit).mean(1, End::Lower).unwrap();
        assert!((mean(Probit::Exact) - 3.8715).abs() < 5e-5);
        assert!((0.001..0.1).contains(&(mean(Probit::Asymptotic) - mean(Probit::Exact)).abs()));
        assert_eq!(
            limits("E=1,I=80", Probit::Exact).obstacle(),
            Some(Obstacle::TooFewNeurons(2))
        );
        assert_eq!(
            limits("E=0,I=0", Probit::Exact).obstacle(),
            Some(Obstacle::NoVariance)
        );
        assert_eq!(limits("E=640,I=160", Probit::Exact).p_any(), Some(1.0));
    }

    #[test]
    fn equal_scales_have_a_closed_form() {
        // With one location and scale, P(lower < upper) = 2 K₁(2).
        let law = |end| Gumbel {
            location: 3.0,
            scale: 0.5,
            end,
        };
        assert!((order(law(End::Lower), law(End::Upper)) - 0.279_731_763_633_045).abs() < 1e-12);
    }

    #[test]
    fn the_distance_to_the_exact_law_shrinks_as_the_network_grows() {
        let source = Network::bundled("large-ei").unwrap().source().to_owned();
        let distances = [1, 8, 64, 512].map(|n| {
            let grown = source
                .replace("= 640", &format!("= {}", 640 * n))
                .replace("= 160", &format!("= {}", 160 * n));
            let network = Network::from_toml(&grown).unwrap();
            let state = network
                .state(&format!("E={},I={}", 240 * n, 80 * n))
                .unwrap();
            let limit = GumbelApproximation::new(&network, &state, Probit::Exact).0[1][0]
                .unwrap()
                .unwrap();
            limit.distance(&Exact::new(&network).bifurcation(&state, "I").unwrap())
        });
        assert!(
            distances.is_sorted_by(|a, b| a > b) && distances[3] < distances[0] / 2.0,
            "{distances:?}"
        );
    }
}
