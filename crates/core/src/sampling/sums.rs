//! A state's summed inputs in a large network, drawn without drawing single weights.
//!
//! First the number of connections present is drawn. Sums of that many normal, Laplace, gamma,
//! exponential, constant or discrete weights then have laws that can be drawn from at once. This is
//! right only where the inputs of different neurons are independent.

use std::ops::RangeInclusive;
use std::rc::Rc;

use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Binomial, Distribution, StandardNormal};
use rustc_hash::FxHashMap;
use statrs::function::factorial::ln_binomial;

use super::boxes::DrawnNeuron;
use crate::network::{
    Connection, Generator, Lognormal, Network, NeuronGroup, Pool, State, Weight, standard_gamma,
};

/// One state's neurons, ready to be drawn.
#[derive(Debug, Clone)]
pub(super) struct SummedInputs {
    groups: Vec<(NeuronGroup, Vec<Bundle>)>,
}

/// Connections to one neuron, of which a random number have one law.
#[derive(Debug, Clone)]
struct Bundle {
    weight: Weight,
    present: Rc<CountTable>,
    /// In a pool: how many sources are chosen, and the law of the others among them.
    rest: Option<(u32, Weight)>,
}

/// A binomial or hypergeometric law, drawn by Walker's alias method.
#[derive(Debug, Clone)]
struct CountTable {
    least: u32,
    /// How many more than the least; `None` if the count is certain.
    excess: Option<WeightedAliasIndex<f64>>,
}

/// The binomial tables that states share, by the number of trials and the bits of the probability.
#[derive(Default)]
pub(super) struct BinomialTables(FxHashMap<(u32, u64), Rc<CountTable>>);

impl BinomialTables {
    /// Beyond this many tables, all are dropped, which bounds the memory.
    const CAPACITY: usize = 4096;

    fn get(&mut self, n: u32, p: f64) -> Rc<CountTable> {
        if self.0.len() >= Self::CAPACITY {
            self.0.clear();
        }
        let entry = self.0.entry((n, p.to_bits()));
        Rc::clone(entry.or_insert_with(|| Rc::new(CountTable::binomial(n, p))))
    }
}

/// A drawn sum, apart from a normal term of mean 0 that is still to be added.
struct PartialSum {
    value: f64,
    normal_variance: f64,
}

impl CountTable {
    /// `P(k) = C(n, k) pᵏ (1 − p)ⁿ⁻ᵏ`
    fn binomial(n: u32, p: f64) -> Self {
        if p >= 1.0 {
            return Self {
                least: n,
                excess: None,
            };
        }
        Self::new(n, p, 0..=n, |k| {
            ln_binomial(n.into(), k.into())
                + f64::from(k) * libm::log(p)
                + f64::from(n - k) * libm::log1p(-p)
        })
    }

    /// Of K draws from `a` sources that count and `b` that do not:
    /// `P(k) = C(a, k) C(b, K − k) / C(a + b, K)`.
    fn hypergeometric(draws: u32, a: u32, b: u32) -> Self {
        let ln_choose = |n: u32, k: u32| ln_binomial(n.into(), k.into());
        let possible = draws.saturating_sub(b)..=draws.min(a);
        Self::new(draws, f64::from(a) / f64::from(a + b), possible, |k| {
            ln_choose(a, k) + ln_choose(b, draws - k) - ln_choose(a + b, draws)
        })
    }

    /// For a law with the mean, and at most the spread, of n trials with probability p.
    fn new(n: u32, p: f64, possible: RangeInclusive<u32>, ln_mass: impl Fn(u32) -> f64) -> Self {
        // Beyond this reach lies less mass than a random number of 64 bits can pick.
        let mean = f64::from(n) * p;
        let reach = 10.0 * (mean * (1.0 - p)).sqrt() + 20.0;
        let least = ((mean - reach) as u32).max(*possible.start());
        let most = ((mean + reach) as u32).min(*possible.end());
        let masses = (least..=most).map(|k| libm::exp(ln_mass(k)));
        match WeightedAliasIndex::new(masses.collect()) {
            Ok(excess) => Self {
                least,
                excess: Some(excess),
            },
            Err(_) => Self {
                least: most,
                excess: None,
            },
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
    fn new(connection: &Connection, count: u32, tables: &mut BinomialTables) -> Self {
        Self {
            weight: connection.weight.clone(),
            present: tables.get(count, connection.probability),
            rest: None,
        }
    }

    /// The pool has two kinds.
    fn of_pool(network: &Network, pool: &Pool) -> Self {
        let [(other, other_count), (counted, count)] = [pool.kinds[0], pool.kinds[1]];
        let weight = |id| network.connection(id).weight.clone();
        Self {
            weight: weight(counted),
            present: Rc::new(CountTable::hypergeometric(pool.draws, count, other_count)),
            rest: Some((pool.draws, weight(other))),
        }
    }

    #[inline(always)]
    fn draw(&self, rng: &mut Generator) -> PartialSum {
        let present = self.present.draw(rng);
        let mut sum = PartialSum::draw(&self.weight, present, rng);
        if let Some((draws, weight)) = &self.rest {
            let rest = PartialSum::draw(weight, draws - present, rng);
            sum.value += rest.value;
            sum.normal_variance += rest.normal_variance;
        }
        sum
    }
}

impl PartialSum {
    /// The sum of so many independent weights.
    #[inline(always)]
    fn draw(weight: &Weight, present: u32, rng: &mut Generator) -> Self {
        let k = f64::from(present);
        let mut normal_variance = 0.0;
        let value = match *weight {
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
            // The same draws as one at a time, with the logarithm taken only once.
            Weight::Lognormal { mean, sd } => {
                let law = Lognormal::new(mean, sd);
                (0..present).map(|_| law.draw(rng)).sum()
            }
            ref weight => (0..present).map(|_| weight.draw(rng)).sum(),
        };
        Self {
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
    pub fn new(network: &Network, state: &State, tables: &mut BinomialTables) -> Self {
        let mut groups = Vec::new();
        for group in network.neuron_groups(state) {
            let inputs = group.inputs.iter();
            let bundles =
                inputs.map(|&(id, count)| Bundle::new(network.connection(id), count, tables));
            let pools = group
                .pools
                .iter()
                .map(|pool| Bundle::of_pool(network, pool));
            let bundles = bundles.chain(pools).collect();
            groups.push((group, bundles));
        }
        Self { groups }
    }

    /// Roughly the nanoseconds of one draw. The coefficients are measured.
    pub fn cost(network: &Network, state: &State) -> f64 {
        let mut cost = 0.0;
        for group in network.neuron_groups(state) {
            let pooled = group.pools.iter().map(|pool| (pool.kinds[1].0, pool.draws));
            let inputs = group.inputs.iter().copied().chain(pooled);
            let bundles = inputs.map(|(id, count)| bundle_cost(network.connection(id), count));
            cost += f64::from(group.count) * (5.0 + bundles.sum::<f64>());
        }
        cost
    }

    /// Draws every neuron, and visits it with its group's place in [`Network::neuron_groups`].
    #[inline(always)]
    pub fn draw(&self, rng: &mut Generator, mut visit: impl FnMut(usize, DrawnNeuron)) {
        for (index, (group, bundles)) in self.groups.iter().enumerate() {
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
                visit(
                    index,
                    DrawnNeuron::of(group, group.threshold - input - noise),
                );
            }
        }
    }
}

fn bundle_cost(connection: &Connection, count: u32) -> f64 {
    match connection.weight {
        Weight::Constant(_) | Weight::Normal { .. } => 10.0,
        Weight::Laplace { .. } | Weight::Exponential { .. } | Weight::Gamma { .. } => 50.0,
        Weight::Discrete(ref atoms) => 80.0 * atoms.len() as f64,
        Weight::Lognormal { .. } => 30.0 + 25.0 * f64::from(count) * connection.probability,
        _ => 15.0 * f64::from(count) * connection.probability,
    }
}
