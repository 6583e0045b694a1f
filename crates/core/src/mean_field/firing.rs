//! The probability `F_a(m)` that a neuron fires, and its derivatives by the rates.
//!
//! The sum of many inputs is taken to be normal. The cases of no input and of one are kept apart,
//! since they decide whether a silent network stays silent when one neuron fires. Where the sum is far
//! from normal, its law is found on a [`Grid`].

use std::sync::OnceLock;

use super::grid::{Firing, Grid};
use super::mixture::{Normal, NormalMixture};
use super::sources::{Signal, Sources};
use crate::base::error::{Result, too_large};
use crate::network::{ConnectionId, EqualPopulations, Guarantee, Network, Noise, Population, Ties};

/// It is used unasked where populations have this many neurons on average, and so many in all.
const MIN_MEAN_SIZE: usize = 8;
const MIN_NEURONS: usize = 30;
/// A step of the search takes the cube of the number of populations.
const MAX_POPULATIONS: usize = 256;
/// With more inputs than this on average, fewer than two have a probability below 1e-15.
const MANY_INPUTS: f64 = 40.0;
/// A probability below this is the rounding error of a difference.
const ROUNDING: f64 = 1e-14;
/// The change of a rate in a finite difference.
const RATE_STEP: f64 = 1e-9;

/// The part of F that does not depend on the stimuli.
pub struct MeanField<'n> {
    network: &'n Network,
    pub(super) equal: EqualPopulations,
    /// For each population.
    sources: Vec<Vec<Sources>>,
    /// For each population whose input is far from normal.
    grids: Vec<Option<Grid>>,
    /// For each connection, the law of its weight.
    laws: Vec<OnceLock<NormalMixture>>,
}

impl<'n> MeanField<'n> {
    /// Fails, with the reason, where the approximation does not apply.
    pub fn check(network: &Network) -> Result<()> {
        let needed = [
            Guarantee::InterchangeableNeurons,
            Guarantee::IndependentRows,
        ];
        network.require(&needed, "the mean field")?;
        if network.populations().len() > MAX_POPULATIONS {
            too_large!("the mean field takes at most {MAX_POPULATIONS} populations");
        }
        Ok(())
    }

    /// Whether it applies, and the populations are large enough to show its results unasked.
    pub fn suits(network: &Network) -> bool {
        Self::has_large_populations(network) && Self::check(network).is_ok()
    }

    pub(crate) fn has_large_populations(network: &Network) -> bool {
        network.neurons() >= MIN_NEURONS.max(MIN_MEAN_SIZE * network.populations().len())
    }

    pub(crate) fn has_equal_populations(&self) -> bool {
        !self.equal.groups().is_empty()
    }

    pub(crate) fn new(network: &'n Network) -> Result<Self> {
        Self::check(network)?;
        let sources_of = |to: usize| {
            let mut all = Vec::new();
            for projection in network.projections(to) {
                let from = projection.from;
                let (id, count) = match network.indegree(to, from) {
                    Some(indegree) => (network.when_chosen(projection.others), indegree),
                    None => (projection.others, network.candidates(to, from)),
                };
                all.extend(Sources::new(network, from, id, count));
                all.extend(Sources::new(network, from, projection.own, 1));
            }
            all
        };
        let mut field = Self {
            network,
            equal: EqualPopulations::new(network),
            sources: (0..network.populations().len()).map(sources_of).collect(),
            grids: Vec::new(),
            laws: vec![OnceLock::new(); network.connections().len()],
        };
        let grid_of = |sources: &Vec<Sources>| Grid::if_needed(sources, |id| field.law(id));
        field.grids = field.sources.iter().map(grid_of).collect();
        Ok(field)
    }

    pub(super) fn populations(&self) -> usize {
        self.sources.len()
    }

    /// Roughly the nanoseconds that grids add to one population's F with its slopes.
    pub(super) fn cost_of_grid(&self) -> f64 {
        let costs = self.grids.iter().flatten().map(Grid::cost);
        costs.sum::<f64>() / self.populations() as f64
    }

    pub(super) fn sizes(&self) -> impl Iterator<Item = f64> {
        let populations = self.network.populations().iter();
        populations.map(|population| population.size() as f64)
    }

    /// The shares of active neurons in a class, falling among equal populations.
    pub(crate) fn rates_of(&self, class: &[u32]) -> Vec<f64> {
        let rate = |(&count, size): (&u32, f64)| f64::from(count) / size;
        let rates: Vec<f64> = class.iter().zip(self.sizes()).map(rate).collect();
        self.equal.sorted(&rates)
    }

    /// The class nearest to these rates.
    pub(crate) fn class_at(&self, rates: &[f64]) -> Vec<u32> {
        let count = |(rate, size): (&f64, f64)| (rate * size).round() as u32;
        rates.iter().zip(self.sizes()).map(count).collect()
    }

    fn law(&self, id: ConnectionId) -> &NormalMixture {
        self.laws[id.index()].get_or_init(|| NormalMixture::of(&self.network.connection(id).weight))
    }

    pub(crate) fn at(&self, stimuli: &[f64]) -> RateMap<'_> {
        self.under_noise(stimuli, &vec![None; self.populations()])
    }

    /// With each population's noise. Glauber's rule is taken for normal noise.
    pub(crate) fn under_noise(&self, stimuli: &[f64], noise: &[Option<Noise>]) -> RateMap<'_> {
        /// The logistic function is within 0.01 of `Φ(x / 1.702)`.
        const LOGISTIC_SD: f64 = 1.702;
        let network = self.network;
        let targets = network.populations().iter().enumerate();
        let target = |(to, population): (usize, &Population)| {
            let neuron = population.neurons.start;
            let cutoffs = network.neuron_cutoffs(neuron, stimuli[population.stimulus]);
            let (sd, flip) = match noise[to] {
                None => (0.0, 0.0),
                Some(Noise::Sd(sd)) => (sd, 0.0),
                Some(Noise::Temperature(level)) => (LOGISTIC_SD * level / network.swing(), 0.0),
                Some(Noise::Flip(flip)) => (0.0, flip),
            };
            [false, true].map(|active| Target {
                flip,
                field: self,
                sources: &self.sources[to],
                grid: self.grids[to].as_ref(),
                threshold: self.law(network.threshold_input(to, neuron)),
                margin: Normal {
                    mean: cutoffs.of(active) - population.threshold(neuron),
                    variance: sd * sd,
                },
                alone: OnceLock::new(),
                on_grid: OnceLock::new(),
            })
        };
        RateMap {
            field: self,
            targets: targets.map(target).collect(),
        }
    }
}

/// A neuron of one population in one of its two states, which matters at a tie.
struct Target<'f> {
    field: &'f MeanField<'f>,
    sources: &'f [Sources],
    grid: Option<&'f Grid>,
    /// The law of minus a random threshold.
    threshold: &'f NormalMixture,
    /// How far the stimulus lies above a fixed one, with any noise on it.
    margin: Normal,
    /// The probability that noise reverses the result.
    flip: f64,
    /// For each of the sources and each signal, the probability of firing with no other input.
    alone: OnceLock<Vec<[f64; 2]>>,
    on_grid: OnceLock<Firing>,
}

/// The moments of a neuron's input, and the mean number of its terms.
struct Input {
    sum: Normal,
    terms: f64,
}

/// Some of the ways in which the inputs can fall. Each field is an expectation over these alone.
#[derive(Clone, Copy, Default)]
struct Cases {
    probability: f64,
    firing: f64,
    /// Of the input's distance from its overall mean, and of the square of that.
    deviation: f64,
    square: f64,
}

impl Cases {
    /// One case of probability 1.
    fn certain(input: Normal, overall_mean: f64, firing: f64) -> Self {
        let deviation = input.mean - overall_mean;
        Self {
            probability: 1.0,
            firing,
            deviation,
            square: input.variance + deviation * deviation,
        }
    }

    fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            probability: self.probability + factor * other.probability,
            firing: self.firing + factor * other.firing,
            deviation: self.deviation + factor * other.deviation,
            square: self.square + factor * other.square,
        }
    }
}

impl Target<'_> {
    fn input(&self, rates: &[f64]) -> Input {
        let mut sum = Normal::default();
        let mut terms = 0.0;
        for sources in self.sources {
            let rate = rates[sources.from];
            sum = sum.plus(sources.sum(rate));
            terms += sources.terms(rate);
        }
        Input { sum, terms }
    }

    fn firing_with(&self, input: Normal) -> f64 {
        self.threshold.p_positive_with(input.plus(self.margin))
    }

    /// Its grid, if it has one, and how it fires at the points of that.
    fn on_grid(&self) -> Option<(&Grid, &Firing)> {
        let grid = self.grid?;
        let firing = || grid.firing(|input| self.firing_with(input));
        Some((grid, self.on_grid.get_or_init(firing)))
    }

    fn alone(&self) -> &[[f64; 2]] {
        let firing = |signal: Signal| {
            let law = self.field.law(signal.id);
            law.average(|weight| self.firing_with(weight))
        };
        let of_sources = |sources: &Sources| sources.signals.map(firing);
        self.alone
            .get_or_init(|| self.sources.iter().map(of_sources).collect())
    }

    /// The cases of no input and of one. Of n sources that each send with the probability q, none
    /// does with `(1 − q)ⁿ`, and just one with `n q (1 − q)ⁿ⁻¹`.
    fn below_two_inputs(&self, rates: &[f64], mean: f64) -> Cases {
        let mut p_none = 1.0;
        let mut one = Cases::default();
        for (sources, alone) in self.sources.iter().zip(self.alone()) {
            let chances = sources.chances(rates[sources.from]);
            let sending = (chances[0] + chances[1]).min(1.0);
            if sending == 0.0 {
                continue;
            }
            let p_others_quiet = match sources.count - 1.0 {
                0.0 => 1.0,
                others => (others * (-sending).ln_1p()).exp(),
            };
            let p_all_quiet = p_others_quiet * (1.0 - sending);
            one = Cases::default().plus(p_all_quiet, one);
            for ((signal, chance), &firing) in sources.signals.iter().zip(chances).zip(alone) {
                let p_only = p_none * sources.count * chance * p_others_quiet;
                one = one.plus(p_only, Cases::certain(signal.if_present, mean, firing));
            }
            p_none *= p_all_quiet;
        }
        let nothing = Normal::default();
        let none = Cases::certain(nothing, mean, self.firing_with(nothing));
        one.plus(p_none, none)
    }

    fn firing(&self, rates: &[f64]) -> f64 {
        self.flip + (1.0 - 2.0 * self.flip) * self.unreversed_firing(rates)
    }

    fn unreversed_firing(&self, rates: &[f64]) -> f64 {
        if let Some((grid, firing)) = self.on_grid() {
            return grid.mean_of(firing, rates);
        }
        let Input { sum, terms } = self.input(rates);
        if terms > MANY_INPUTS {
            return self.firing_with(sum);
        }
        let few = self.below_two_inputs(rates, sum.mean);
        let rest = Cases::certain(sum, sum.mean, 0.0).plus(-1.0, few);
        if rest.probability < ROUNDING {
            return few.firing;
        }
        let deviation = rest.deviation / rest.probability;
        let input_of_rest = Normal {
            mean: sum.mean + deviation,
            variance: (rest.square / rest.probability - deviation * deviation).max(0.0),
        };
        few.firing + rest.probability * self.firing_with(input_of_rest)
    }
}

/// F at some stimuli.
pub struct RateMap<'f> {
    pub field: &'f MeanField<'f>,
    /// For each population, a silent neuron and an active one.
    targets: Vec<[Target<'f>; 2]>,
}

impl RateMap<'_> {
    /// `F(rates)`
    pub fn after_step(&self, rates: &[f64]) -> Vec<f64> {
        (0..rates.len())
            .map(|to| self.firing(to, rates).clamp(0.0, 1.0))
            .collect()
    }

    /// `F_to(rates)`
    pub(super) fn firing(&self, to: usize, rates: &[f64]) -> f64 {
        let [silent, active] = &self.targets[to];
        if self.field.network.ties() != Ties::Keep {
            return silent.firing(rates);
        }
        (1.0 - rates[to]) * silent.firing(rates) + rates[to] * active.firing(rates)
    }

    /// `∂F_to / ∂m_from` for every population `from`.
    pub(super) fn slopes(&self, to: usize, rates: &[f64]) -> Vec<f64> {
        let [target, _] = &self.targets[to];
        if let Some(slopes) = self.slopes_on_grid(to, rates) {
            return slopes;
        }
        let Input { sum, terms } = target.input(rates);
        if terms <= MANY_INPUTS || sum.variance == 0.0 {
            return self.finite_differences(to, rates);
        }
        let [by_mean, by_variance] = target.threshold.slopes_with(sum.plus(target.margin));
        let mut slopes = vec![0.0; rates.len()];
        for sources in target.sources {
            let [of_mean, of_variance] = sources.slopes(rates[sources.from]);
            let slope = by_mean * of_mean + by_variance * of_variance;
            slopes[sources.from] += (1.0 - 2.0 * target.flip) * slope;
        }
        slopes
    }

    /// Where ties keep a neuron's value, `F = (1 − m) F_silent + m F_active`.
    fn slopes_on_grid(&self, to: usize, rates: &[f64]) -> Option<Vec<f64>> {
        let [silent, active] = &self.targets[to];
        let mut slopes = vec![0.0; rates.len()];
        let mut parts = vec![(silent, 1.0)];
        let (grid, _) = silent.on_grid()?;
        if self.field.network.ties() == Ties::Keep {
            parts = vec![(silent, 1.0 - rates[to]), (active, rates[to])];
            slopes[to] = active.firing(rates) - silent.firing(rates);
        }
        for (target, share) in parts {
            let (_, firing) = target.on_grid()?;
            for (from, slope) in grid.slopes_of(firing, rates) {
                slopes[from] += share * (1.0 - 2.0 * target.flip) * slope;
            }
        }
        Some(slopes)
    }

    pub(super) fn finite_differences(&self, to: usize, rates: &[f64]) -> Vec<f64> {
        let here = self.firing(to, rates);
        let mut moved = rates.to_vec();
        let slope = |from: usize| {
            let step = RATE_STEP.copysign(0.5 - rates[from]);
            moved[from] += step;
            let there = self.firing(to, &moved);
            moved[from] = rates[from];
            (there - here) / step
        };
        (0..rates.len()).map(slope).collect()
    }
}
