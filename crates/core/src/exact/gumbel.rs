//! The paper's large-network limit, in which the bifurcation points follow Gumbel laws.
//!
//! `lower` is then the largest of many independent normal variables with one law, and `upper` the
//! smallest.

use std::f64::consts::{E, EULER_GAMMA, TAU};
use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::base::math::ln_normal_above;
use crate::exact::state::Bifurcation;
use crate::network::{Block, End, Ends, Guarantee, Network, State};

/// An autapse is negligible if its root mean square is at most this share of the input's standard
/// deviation.
const NEGLIGIBLE_AUTAPSE: f64 = 0.1;

/// Beyond this factor, not even the first digit of a probability means anything.
const MAX_TAIL_RATIO: f64 = 2.0;

/// How the normal quantiles in the Gumbel parameters are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Probit {
    /// By inverting the normal CDF
    #[default]
    Exact,
    /// The paper's expansion for many neurons
    Asymptotic,
}

impl Probit {
    /// `Φ⁻¹(1 − 1/n)`, which the expansion takes as `√(L − ln L)` with `L = ln(n² / 2π)`.
    fn upper_quantile(self, n: f64) -> f64 {
        match self {
            Self::Exact => -Normal::standard().inverse_cdf(1.0 / n),
            Self::Asymptotic => {
                let ln = (n * n / TAU).ln();
                (ln - ln.ln()).sqrt()
            }
        }
    }

    /// The least whole `n` for which [`Self::upper_quantile`] is finite.
    fn min_neurons(self) -> u32 {
        match self {
            Self::Exact => 2,
            Self::Asymptotic => 3,
        }
    }
}

/// Why the limit does not apply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GumbelObstacle {
    /// The weights depend on each other.
    DependentWeights,
    /// The neurons of a population are not interchangeable.
    NoClasses,
    /// Several populations share a stimulus.
    SharedStimulus,
    /// Fewer than so many neurons set an end.
    TooFewNeurons(u32),
    /// The inputs are not random.
    NoVariance,
    /// An autapse is not negligible.
    StrongAutapse,
    /// The stimuli lie too far in a tail.
    FarTail,
}

impl GumbelObstacle {
    /// Whether it lies in the network, and not in a state.
    fn is_structural(self) -> bool {
        matches!(
            self,
            Self::DependentWeights | Self::NoClasses | Self::SharedStimulus
        )
    }
}

impl fmt::Display for GumbelObstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the Gumbel limit does not apply: it needs ")?;
        match self {
            Self::DependentWeights => f.write_str("independent inputs to different neurons"),
            Self::NoClasses => f.write_str("populations of interchangeable neurons"),
            Self::SharedStimulus => f.write_str("one population for each stimulus"),
            Self::TooFewNeurons(least) => write!(f, "at least {least} neurons on a side"),
            Self::NoVariance => f.write_str("an input with positive variance"),
            Self::StrongAutapse => f.write_str("negligible autapses"),
            Self::FarTail => f.write_str(
                "stimuli outside its far tails, where its p_here is off by a factor of 2 or far more",
            ),
        }
    }
}

/// The limit law of one bifurcation point. That of `upper` is a mirrored Gumbel law.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gumbel {
    /// The paper's 𝔞.
    pub location: f64,
    /// The paper's 𝔟.
    pub scale: f64,
    end: End,
    normal: NormalExtreme,
}

/// What the limit stands for: the extreme of some normal critical stimuli.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
struct NormalExtreme {
    neurons: u32,
    mean: f64,
    sd: f64,
}

impl Gumbel {
    /// The side of the long tail: 1 for `lower`, and −1 for `upper`.
    fn direction(self) -> f64 {
        match self.end {
            End::Lower => 1.0,
            End::Upper => -1.0,
        }
    }

    /// `z = direction × (x − location) / scale`
    fn standardized(self, x: f64) -> f64 {
        (x - self.location) / self.scale * self.direction()
    }

    /// `−exp(−z)`, which is `ln P(lower ≤ x)` or `ln P(upper > x)`.
    fn ln_within(self, x: f64) -> f64 {
        -(-self.standardized(x)).exp()
    }

    /// The same before the limit is taken: `n ln Φ(direction × (x − m) / s)`.
    fn ln_within_normal(self, x: f64) -> f64 {
        let NormalExtreme { neurons, mean, sd } = self.normal;
        f64::from(neurons) * ln_normal_above(-self.direction() * (x - mean) / sd)
    }

    /// The density before the limit is taken: `n Φ(z)ⁿ⁻¹ φ(z) / s`.
    fn normal_density(self, x: f64) -> f64 {
        let NormalExtreme { neurons, mean, sd } = self.normal;
        let n = f64::from(neurons);
        let z = (x - mean) / sd;
        let ln_others = self.ln_within_normal(x) * (n - 1.0) / n;
        n * (ln_others - z * z / 2.0).exp() / (sd * TAU.sqrt())
    }

    /// `exp(−exp(−z))` for `lower`, and its complement for `upper`.
    pub fn cdf(self, x: f64) -> f64 {
        match self.end {
            End::Lower => self.ln_within(x).exp(),
            End::Upper => -self.ln_within(x).exp_m1(),
        }
    }

    /// `exp(−exp(−z) − z) / scale`
    pub fn density(self, x: f64) -> f64 {
        (self.ln_within(x) - self.standardized(x)).exp() / self.scale
    }

    /// `location + direction × scale × γ`, with Euler's constant γ.
    pub fn mean(self) -> f64 {
        self.location + self.direction() * self.scale * EULER_GAMMA
    }

    /// The Kolmogorov distance from the exact law: the largest difference of the two CDFs, over
    /// 400 points.
    pub fn distance(self, exact: &Bifurcation) -> f64 {
        const POINTS_PER_SCALE: f64 = 25.0;
        /// `z` from −4 to 12, which holds all of the limit law but 1e-5.
        const POINTS: Range<i32> = -100..300;
        let difference = |n: i32| {
            let x = self.location + self.direction() * self.scale * f64::from(n) / POINTS_PER_SCALE;
            (self.cdf(x) - exact.cdf(self.end, x)).abs()
        };
        POINTS.map(difference).fold(0.0, f64::max)
    }
}

/// The limit of one end: a law, `None` for an infinite end, or an obstacle.
type Limit = Result<Option<Gumbel>, GumbelObstacle>;

/// The Gumbel limit of one state. Each method that gives a number gives `None` if it needs an end
/// to which the limit does not apply.
#[derive(Debug, Clone, PartialEq)]
pub struct GumbelApproximation {
    /// For each stimulus.
    limits: Vec<Ends<Limit>>,
}

impl GumbelApproximation {
    /// The limit for one class, as far as it applies.
    pub fn new(network: &Network, state: &State, probit: Probit) -> Self {
        let active = network.active_counts(state);
        let of_stimulus =
            |stimulus| Ends::from_fn(|end| limit(network, &active, stimulus, end, probit));
        Self {
            limits: (0..network.stimuli().len()).map(of_stimulus).collect(),
        }
    }

    /// An obstacle for every state and every stimulus of the network.
    pub(crate) fn general_obstacle(network: &Network) -> Option<GumbelObstacle> {
        if let Err(obstacle) = require_guarantees(network) {
            return Some(obstacle);
        }
        let is_shared = |stimulus| network.driven_populations(stimulus).count() > 1;
        let all_shared = (0..network.stimuli().len()).all(is_shared);
        all_shared.then_some(GumbelObstacle::SharedStimulus)
    }

    /// The first obstacle of any end.
    pub fn obstacle(&self) -> Option<GumbelObstacle> {
        self.obstacles().next()
    }

    /// Why a value at these stimuli is left out.
    pub fn obstacle_at(&self, stimuli: &[f64]) -> Option<GumbelObstacle> {
        let fails = || self.fails_at(stimuli)?.then_some(GumbelObstacle::FarTail);
        self.obstacle().or_else(fails)
    }

    /// An obstacle that lies in the network, and not in this state.
    pub(crate) fn structural_obstacle(&self) -> Option<GumbelObstacle> {
        self.obstacles().find(|obstacle| obstacle.is_structural())
    }

    fn obstacles(&self) -> impl Iterator<Item = GumbelObstacle> {
        let limits = self.limits.iter().flat_map(|ends| [ends.lower, ends.upper]);
        limits.filter_map(Result::err)
    }

    /// The law of an end that is finite and to which the limit applies.
    pub fn law(&self, stimulus: usize, end: End) -> Option<Gumbel> {
        self.limits[stimulus][end].ok().flatten()
    }

    /// The mean of one bifurcation point.
    pub fn mean(&self, stimulus: usize, end: End) -> Option<f64> {
        let law = self.limits[stimulus][end].ok()?;
        Some(law.map_or(end.unbounded(), Gumbel::mean))
    }

    /// `ln P(lower ≤ x) + ln P(upper > x)`: the logarithm of one stimulus's factor of `p_here`.
    fn ln_factor(&self, stimulus: usize, x: f64) -> Option<f64> {
        let ln_within = |end: End| {
            let law = self.limits[stimulus][end].ok()?;
            Some(law.map_or(0.0, |law| law.ln_within(x)))
        };
        Some(ln_within(End::Lower)? + ln_within(End::Upper)?)
    }

    /// `None` also where the limit [fails](Self::fails_at).
    pub(crate) fn ln_p_here(&self, stimuli: &[f64]) -> Option<f64> {
        let holds = !self.fails_at(stimuli)?;
        self.ln_product(stimuli).filter(|_| holds)
    }

    fn ln_product(&self, stimuli: &[f64]) -> Option<f64> {
        stimuli
            .iter()
            .enumerate()
            .map(|(stimulus, &x)| self.ln_factor(stimulus, x))
            .sum()
    }

    /// Whether `p_here` is off by more than [`MAX_TAIL_RATIO`] from that of the normal inputs which
    /// the limit stands for. Its short tail falls far too fast.
    pub(crate) fn fails_at(&self, stimuli: &[f64]) -> Option<bool> {
        let mut ln_normal = 0.0;
        for (stimulus, &x) in stimuli.iter().enumerate() {
            let laws = End::BOTH
                .into_iter()
                .filter_map(|end| self.law(stimulus, end));
            ln_normal += laws.map(|law| law.ln_within_normal(x)).sum::<f64>();
        }
        let ln_ratio = self.ln_product(stimuli)? - ln_normal;
        Some(ln_ratio.abs() > MAX_TAIL_RATIO.ln())
    }

    /// The product of `P(lower < upper)` over the stimuli. `None` also where the limit fails, by the
    /// rule for `p_here`.
    pub fn p_any(&self) -> Option<f64> {
        let mut pairs = Vec::new();
        for ends in &self.limits {
            pairs.extend(ends.lower.ok()?.zip(ends.upper.ok()?));
        }
        let product = |integrand: Integrand| -> f64 {
            let orders = pairs
                .iter()
                .map(|&(lower, upper)| order(lower, upper, integrand));
            orders.product()
        };
        let limit = product(IN_THE_LIMIT);
        let holds = limit.is_normal() && {
            let normal = product(BEFORE_THE_LIMIT);
            (limit / normal).ln().abs() <= MAX_TAIL_RATIO.ln()
        };
        holds.then_some(limit)
    }
}

/// The density of one end at a point, times the probability that the other lies on its side of that.
type Integrand = fn(Gumbel, Gumbel, f64) -> f64;
const IN_THE_LIMIT: Integrand = |one, other, x| one.density(x) * other.ln_within(x).exp();
const BEFORE_THE_LIMIT: Integrand =
    |one, other, x| one.normal_density(x) * other.ln_within_normal(x).exp();

/// `P(lower < upper) = ∫ f_lower(x) P(upper > x) dx = ∫ f_upper(x) P(lower ≤ x) dx`
///
/// It takes the trapezoid rule over the density of the narrower law, which converges geometrically.
/// Laws that lie far apart meet in a narrow peak in their short tails, which takes a finer step.
fn order(lower: Gumbel, upper: Gumbel, integrand: Integrand) -> f64 {
    /// In units of the narrower law's scale. The peak of a probability p is `1/√(−ln p)` wide.
    const STEP: f64 = 0.2;
    const FINE_STEP: f64 = 0.025;
    const FINE_BELOW: f64 = 1e-4;
    /// Before this `z` the density underflows, and after it, it is below rounding.
    const REACH: Range<f64> = -7.0..40.0;
    let (narrow, wide) = if lower.scale < upper.scale {
        (lower, upper)
    } else {
        (upper, lower)
    };
    let integral = |step: f64| {
        let term = |n: i32| {
            let x = narrow.location + narrow.direction() * narrow.scale * step * f64::from(n);
            narrow.scale * integrand(narrow, wide, x)
        };
        let points = (REACH.start / step) as i32..(REACH.end / step) as i32;
        step * points.map(term).sum::<f64>()
    };
    match integral(STEP) {
        coarse if coarse < FINE_BELOW => integral(FINE_STEP),
        coarse => coarse.min(1.0),
    }
}

/// Independent rows and interchangeable neurons make the critical stimuli of a side independent,
/// with one law.
fn require_guarantees(network: &Network) -> Result<(), GumbelObstacle> {
    if !network.guarantees(Guarantee::InterchangeableNeurons) {
        return Err(GumbelObstacle::NoClasses);
    }
    if !network.guarantees(Guarantee::IndependentRows) {
        return Err(GumbelObstacle::DependentWeights);
    }
    Ok(())
}

/// The limit of one end that n neurons set, whose critical stimuli have mean m and standard
/// deviation s:
///
/// ```text
/// location = m ± s Φ⁻¹(1 − 1/n)        scale = s (Φ⁻¹(1 − 1/(e n)) − Φ⁻¹(1 − 1/n))
/// ```
///
/// The sign is plus for `lower`. `active` holds the number of active neurons in each population.
fn limit(network: &Network, active: &[u32], stimulus: usize, end: End, probit: Probit) -> Limit {
    require_guarantees(network)?;
    let mut driven = network.driven_populations(stimulus);
    let (Some(to), None) = (driven.next(), driven.next()) else {
        return Err(GumbelObstacle::SharedStimulus);
    };
    let population = &network.populations()[to];
    let neurons = match end {
        End::Lower => active[to],
        End::Upper => population.size() as u32 - active[to],
    };
    if neurons == 0 {
        return Ok(None);
    }
    if neurons < probit.min_neurons() {
        return Err(GumbelObstacle::TooFewNeurons(probit.min_neurons()));
    }

    let (center, variance) = network.moments(&network.class_group(active, to, end == End::Lower));
    let Block::Uniform { others, own } = network.block(to, to) else {
        return Err(GumbelObstacle::NoClasses);
    };
    if variance <= 0.0 {
        return Err(GumbelObstacle::NoVariance);
    }
    // Only a neuron that sends something receives its own autapse.
    let has_own_law = own != others && (end == End::Lower || network.has_spins());
    let autapse = network.connection(own);
    let mean_square = autapse.variance() + autapse.mean().powi(2);
    if has_own_law && mean_square > NEGLIGIBLE_AUTAPSE * NEGLIGIBLE_AUTAPSE * variance {
        return Err(GumbelObstacle::StrongAutapse);
    }

    let sd = variance.sqrt();
    let near = probit.upper_quantile(f64::from(neurons));
    let far = probit.upper_quantile(f64::from(neurons) * E);
    let location = match end {
        End::Lower => center + sd * near,
        End::Upper => center - sd * near,
    };
    Ok(Some(Gumbel {
        location,
        scale: sd * (far - near),
        end,
        normal: NormalExtreme {
            neurons,
            mean: center,
            sd,
        },
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Exact;
    use crate::testing::parse;

    #[test]
    fn the_papers_class_has_the_known_limit() {
        let network = Network::bundled("large-ei").unwrap();
        let limits = |state, probit| {
            GumbelApproximation::new(&network, &network.state(state).unwrap(), probit)
        };
        let mean = |probit| limits("E=240,I=80", probit).mean(1, End::Lower).unwrap();
        assert!((mean(Probit::Exact) - 3.81457).abs() < 5e-5);
        assert!((0.001..0.1).contains(&(mean(Probit::Asymptotic) - mean(Probit::Exact)).abs()));
        assert_eq!(
            limits("E=1,I=80", Probit::Exact).obstacle(),
            Some(GumbelObstacle::TooFewNeurons(2))
        );
        assert_eq!(
            limits("E=0,I=0", Probit::Exact).obstacle(),
            Some(GumbelObstacle::NoVariance)
        );
        assert_eq!(limits("E=640,I=160", Probit::Exact).p_any(), Some(1.0));
    }

    fn law(end: End, location: f64, scale: f64) -> Gumbel {
        Gumbel {
            location,
            scale,
            end,
            normal: NormalExtreme::default(),
        }
    }

    #[test]
    fn p_any_is_within_a_factor_of_two_of_the_exact_one_or_left_out() {
        let mut given = Vec::new();
        for coupling in [0.0, 0.05, 0.2, 0.3, 0.6] {
            // An active neuron has one inhibitory source less than a silent one.
            let network = parse(&format!(
                "[[population]]\nname = 'A'\nsize = 40\nautapse = false\n\
 [[connection]]\ndistribution = 'normal'\nmean = -{coupling}\nsd = 0.015"
            ));
            let state = network.state("A=20").unwrap();
            let exact = Exact::new(&network)
                .box_statistics(&state)
                .unwrap()
                .p_any
                .value();
            let limit = GumbelApproximation::new(&network, &state, Probit::Exact).p_any();
            assert!(
                limit.is_none_or(|p| (0.5..2.0).contains(&(p / exact))),
                "{limit:?}, {exact}"
            );
            given.push(limit.is_some());
        }
        assert!(!given[0] && given[4], "{given:?}");
    }

    #[test]
    fn equal_scales_have_a_closed_form() {
        // With one location and scale, P(lower < upper) = 2 K₁(2).

        assert!(
            (order(
                law(End::Lower, 3.0, 0.5),
                law(End::Upper, 3.0, 0.5),
                IN_THE_LIMIT
            ) - 0.279_731_763_633_045)
                .abs()
                < 1e-12
        );
    }

    #[test]
    fn unequal_scales_match_a_separate_quadrature() {
        let lower = law(End::Lower, 0.06824109, 0.92282213);
        let upper = law(End::Upper, -5.30069876, 1.06949522);
        assert!((order(lower, upper, IN_THE_LIMIT) / 1.034287e-12 - 1.0).abs() < 1e-4);
    }

    #[test]
    fn laws_that_lie_far_apart_have_their_tiny_order() {
        // At the distance d, it is y K₁(y) with y = 2 exp(d/2): here y = 400, by mpmath.

        let found = order(
            law(End::Lower, 2.0 * 200_f64.ln(), 1.0),
            law(End::Upper, 0.0, 1.0),
            IN_THE_LIMIT,
        );
        assert!((found / 4.80511533304e-173 - 1.0).abs() < 1e-9, "{found:e}");
    }

    #[test]
    fn the_distance_to_the_exact_law_shrinks_as_the_network_grows() {
        let source = Network::bundled("large-ei").unwrap().source().to_owned();
        let distances = [1, 8, 64, 512].map(|n| {
            let grown = source
                .replace("= 640", &format!("= {}", 640 * n))
                .replace("= 160", &format!("= {}", 160 * n));
            let network = parse(&grown);
            let state = network
                .state(&format!("E={},I={}", 240 * n, 80 * n))
                .unwrap();
            let limit = GumbelApproximation::new(&network, &state, Probit::Exact)
                .law(1, End::Lower)
                .unwrap();
            limit.distance(&Exact::new(&network).bifurcation(&state, "I").unwrap())
        });
        assert!(
            distances.is_sorted_by(|a, b| a > b) && distances[3] < distances[0] / 2.0,
            "{distances:?}"
        );
    }
}
