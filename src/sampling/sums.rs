//! A state's summed inputs in a large network, drawn without drawing single weights.
//!
//! First the number of connections present is drawn. Sums of that many normal, Laplace, gamma,
//! exponential, constant or discrete weights then have laws that can be drawn from at once. This is
//! right only where all weights are independent.

use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Binomial, Distribution, StandardNormal};
use statrs::function::factorial::ln_binomial;

use crate::network::{
    Connection, Ends, Generator, Network, NeuronGroup, State, Weight, standard_gamma,
};

/// One state's neurons, ready to be drawn.
#[derive(Debug, Clone)]
pub(super) struct SummedInputs {
    groups: Vec<(NeuronGroup, Vec<Bundle>)>,
}

/// The connections of one law that reach a neuron from active ones.
#[derive(Debug, Clone)]
struct Bundle {
    weight: Weight,
    present: BinomialTable,
}

/// A binomial law, drawn by Walker's alias method.
#[derive(Debug, Clone)]
struct BinomialTable {
    least: u32,
    /// How many more than the least; `None` if the count is certain.
    excess: Option<WeightedAliasIndex<f64>>,
}

/// A drawn sum, apart from a normal term of mean 0 that is still to be added.
struct PartialSum {
    value: f64,
    normal_variance: f64,
}

impl BinomialTable {
    /// `P(k) = C(n, k) pᵏ (1 − p)ⁿ⁻ᵏ`
    fn new(n: u32, p: f64) -> Self {
        let certain = Self {
            least: n,
            excess: None,
        };
        if p >= 1.0 {
            return certain;
        }
        // Beyond this reach lies less mass than a random number of 64 bits can pick.
        let mean = f64::from(n) * p;
        let reach = 10.0 * (mean * (1.0 - p)).sqrt() + 20.0;
        let least = (mean - reach) as u32;
        let most = ((mean + reach) as u32).min(n);
        let mass = |k: u32| {
            let ln_mass = ln_binomial(n.into(), k.into())
                + f64::from(k) * libm::log(p)
                + f64::from(n - k) * libm::log1p(-p);
            libm::exp(ln_mass)
        };
        match WeightedAliasIndex::new((least..=most).map(mass).collect()) {
            Ok(excess) => Self {
                least,
                excess: Some(excess),
            },
            Err(_) => certain,
        }
    }

    #[inline(always)]
    fn draw(&self, rng: &mut Generator) -> u32 {
        match &self.excess {
            Some(excess) => self.least + excess.sample(rng) as u32,
            None => self.least,
        }
    }
}

impl Bundle {
    fn new(connection: &Connection, count: u32) -> Self {
        Self {
            weight: connection.weight.clone(),
            present: BinomialTable::new(count, connection.probability),
        }
    }

    #[inline(always)]
    fn draw(&self, rng: &mut Generator) -> PartialSum {
        let present = self.present.draw(rng);
        let k = f64::from(present);
        let mut normal_variance = 0.0;
        let value = match self.weight {
            Weight::Constant(value) => k * value,
            Weight::Normal { mean, sd } => {
                normal_variance = k * sd * sd;
                k * mean
            }
            // A Laplace variable is a normal one whose variance is exponential.
            Weight::Laplace { mean, sd } => {
                normal_variance = sd * sd * standard_gamma(k, rng);
                k * mean
            }
            Weight::Exponential { mean } => mean * standard_gamma(k, rng),
            Weight::Gamma { mean, sd } => {
                let shape = k * (mean / sd).powi(2);
                sd * sd / mean * standard_gamma(shape, rng)
            }
            Weight::Discrete(ref atoms) => multinomial_sum(atoms, present, rng),
            ref weight => (0..present).map(|_| weight.draw(rng)).sum(),
        };
        PartialSum {
            value,
            normal_variance,
        }
    }
}

/// The sum of `count` draws from these `(value, mass)` atoms. The multinomial counts are drawn one
/// by one, each as a binomial share of what the earlier atoms have left.
fn multinomial_sum(atoms: &[(f64, f64)], count: u32, rng: &mut Generator) -> f64 {
    let mut draws_left = u64::from(count);
    let mut mass_left = 1.0;
    let mut sum = 0.0;
    for (index, &(value, mass)) in atoms.iter().enumerate() {
        let is_last = index + 1 == atoms.len();
        let share = if is_last { 1.0 } else { mass / mass_left };
        let taken = match Binomial::new(draws_left, share) {
            Ok(binomial) => binomial.sample(rng),
            // Rounding has put the share above 1.
            Err(_) => draws_left,
        };
        draws_left -= taken;
        mass_left -= mass;
        sum += taken as f64 * value;
    }
    sum
}

impl SummedInputs {
    pub fn new(network: &Network, state: &State) -> Self {
        let mut groups = Vec::new();
        for group in network.neuron_groups(state) {
            let inputs = group.inputs.iter();
            let bundles = inputs.map(|&(id, count)| Bundle::new(network.connection(id), count));
            let bundles = bundles.collect();
            groups.push((group, bundles));
        }
        Self { groups }
    }

    /// Roughly the nanoseconds of one draw. The coefficients are measured.
    pub fn cost(network: &Network, state: &State) -> f64 {
        let mut cost = 0.0;
        for group in network.neuron_groups(state) {
            let inputs = group.inputs.iter();
            let bundles = inputs.map(|&(id, count)| bundle_cost(network.connection(id), count));
            cost += f64::from(group.count) * (5.0 + bundles.sum::<f64>());
        }
        cost
    }

    /// Draws every neuron's critical stimulus, and fills `ends` with each stimulus's interval.
    pub fn draw_box(&self, rng: &mut Generator, ends: &mut [Ends]) {
        ends.fill(Ends::UNBOUNDED);
        for (group, bundles) in &self.groups {
            let interval = &mut ends[group.stimulus];
            for _ in 0..group.count {
                let mut input = 0.0;
                let mut variance = 0.0;
                for bundle in bundles {
                    let part = bundle.draw(rng);
                    input += part.value;
                    variance += part.normal_variance;
                }
                let mut noise = 0.0;
                if variance > 0.0 {
                    noise = variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
                }
                interval.narrow(group.active, group.threshold - input - noise);
            }
        }
    }
}

fn bundle_cost(connection: &Connection, count: u32) -> f64 {
    match connection.weight {
        Weight::Constant(_) | Weight::Normal { .. } => 10.0,
        Weight::Laplace { .. } | Weight::Exponential { .. } | Weight::Gamma { .. } => 50.0,
        Weight::Discrete(ref atoms) => 80.0 * atoms.len() as f64,
        _ => 15.0 * f64::from(count) * connection.probability,
    }
}
