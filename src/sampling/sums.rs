//! A state's summed inputs in a large network, drawn without drawing single weights.
//!
//! First the number of connections present is drawn. Sums of that many normal, Laplace, gamma,
//! exponential, constant or discrete weights then have laws that can be drawn from at once.

use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Binomial, Distribution, StandardNormal};
use statrs::function::factorial::ln_binomial;

use crate::network::{Generator, Network, NeuronGroup, State, Weight, standard_gamma};

/// One state's neurons, ready to be drawn.
#[derive(Debug, Clone)]
pub(super) struct Sums {
    groups: Vec<(NeuronGroup, Vec<Bundle>)>,
}

/// The connections of one law that reach a neuron from active ones.
#[derive(Debug, Clone)]
struct Bundle {
    weight: Weight,
    /// The fewest that can be present, and how many more are, unless that is certain.
    least: u32,
    more: Option<WeightedAliasIndex<f64>>,
}

impl Bundle {
    fn new(weight: Weight, count: u32, p: f64) -> Self {
        // Beyond this lies less mass than a random number of 64 bits can pick.
        let mean = f64::from(count) * p;
        let reach = 10.0 * (f64::from(count) * p * (1.0 - p)).sqrt() + 20.0;
        let least = (mean - reach) as u32;
        let most = ((mean + reach) as u32).min(count);
        let mass = |k: u32| {
            libm::exp(
                ln_binomial(count.into(), k.into())
                    + f64::from(k) * libm::log(p)
                    + f64::from(count - k) * libm::log1p(-p),
            )
        };
        match (p < 1.0)
            .then(|| WeightedAliasIndex::new((least..=most).map(mass).collect()).ok())
            .flatten()
        {
            None => Self {
                weight,
                least: count,
                more: None,
            },
            more => Self {
                weight,
                least,
                more,
            },
        }
    }

    /// The sum as a mean, and the variance of a normal term that is still to be added.
    #[inline]
    fn draw(&self, rng: &mut Generator) -> (f64, f64) {
        let present = self.least + self.more.as_ref().map_or(0, |more| more.sample(rng) as u32);
        let k = f64::from(present);
        match self.weight {
            Weight::Constant(value) => (k * value, 0.0),
            Weight::Normal { mean, sd } => (k * mean, k * sd * sd),
            // A Laplace variable is a normal one whose variance is exponential.
            Weight::Laplace { mean, sd } => (k * mean, sd * sd * standard_gamma(k, rng)),
            Weight::Exponential { mean } => (mean * standard_gamma(k, rng), 0.0),
            Weight::Gamma { mean, sd } => (
                sd * sd / mean * standard_gamma(k * (mean / sd).powi(2), rng),
                0.0,
            ),
            Weight::Discrete(ref atoms) => {
                let mut left = u64::from(present);
                let mut mass_left = 1.0;
                let mut sum = 0.0;
                for (index, &(value, mass)) in atoms.iter().enumerate() {
                    let share = if index + 1 == atoms.len() {
                        1.0
                    } else {
                        mass / mass_left
                    };
                    let taken =
                        Binomial::new(left, share).map_or(left, |binomial| binomial.sample(rng));
                    left = left - taken;
                    mass_left = mass_left - mass;
                    sum = sum + taken as f64 * value;
                }
                (sum, 0.0)
            }
            ref weight => ((0..present).map(|_| weight.draw(rng)).sum(), 0.0),
        }
    }
}

impl Sums {
    pub fn new(network: &Network, state: &State) -> Self {
        let with_bundles = |group: NeuronGroup| {
            let connections = group
                .inputs
                .iter()
                .map(|&(id, count)| (network.connection(id), count));
            let bundles = connections
                .map(|(c, count)| Bundle::new(c.weight.clone(), count, c.probability))
                .collect();
            (group, bundles)
        };
        Self {
            groups: network
                .neuron_groups(state)
                .into_iter()
                .map(with_bundles)
                .collect(),
        }
    }

    /// Roughly the nanoseconds of one draw.
    pub fn cost(network: &Network, state: &State) -> f64 {
        let of_input = |&(id, count): &(_, u32)| match network.connection(id).weight {
            Weight::Constant(_) | Weight::Normal { .. } => 10.0,
            Weight::Laplace { .. } | Weight::Exponential { .. } | Weight::Gamma { .. } => 50.0,
            Weight::Discrete(ref atoms) => 80.0 * atoms.len() as f64,
            _ => 15.0 * f64::from(count) * network.connection(id).probability,
        };
        let of_member = |m: &NeuronGroup| {
            f64::from(m.count) * (5.0 + m.inputs.iter().map(of_input).sum::<f64>())
        };
        network.neuron_groups(state).iter().map(of_member).sum()
    }

    /// Narrows each stimulus's `[lower, upper]` by one draw of every neuron.
    pub fn draw(&self, rng: &mut Generator, ends: &mut [[f64; 2]]) {
        for (group, bundles) in &self.groups {
            let [lower, upper] = &mut ends[group.stimulus];
            for _ in 0..group.count {
                let parts = bundles.iter().map(|bundle| bundle.draw(rng));
                let (mean, variance) =
                    parts.fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
                let noise = if variance > 0.0 {
                    variance.sqrt() * rng.sample::<f64, _>(StandardNormal)
                } else {
                    0.0
                };
                let critical = group.threshold - mean - noise;
                if group.active {
                    *lower = lower.max(critical)
                } else {
                    *upper = upper.min(critical)
                }
            }
        }
    }
}
