//! The total over classes of cycles by importance sampling, where bounds do not reach.
//!
//! Several independent *swarms* of particles find the weight. Each particle becomes a multinomial law
//! about its class. Draws from the mixture q of all of them are weighed exactly, and the mean of
//! `weight / q` estimates the sum over the classes that were not weighed before.
//!
//! The error has three parts. One is some standard errors. One is the weight in places that fewer than
//! two swarms reached, which is Good and Turing's measure of what none did. One is the share of a peak
//! that is too small to hold particles.

use rand::{RngExt, SeedableRng};

use super::CycleTotal;
use super::receiver::{Receiver, Weigher};
use super::shortlist::Shortlist;
use super::tempering::{
    FINAL_POWER, draw_split, effective_size, ln_normal_weight, resample, temper,
};
use crate::base::error::Result;
use crate::base::math::{Keyed, dot, ln_add, ln_difference, ln_sum};
use crate::base::parallel;
use crate::network::{Generator, StatePair};

const SEED: u64 = 0x6379_636c_6573;
const SWARMS: usize = 4;
/// Those of each swarm, and how many of them become laws of the mixture.
const PARTICLES: usize = 384;
const KERNELS: usize = 96;
/// So many more are classes that were weighed before, so that no known peak is left without draws.
const KNOWN_PARTICLES: usize = 128;
/// Beyond this, so few particles cannot cover a peak.
const MAX_POPULATIONS: usize = 6;
/// The draws for the estimate, over the number of populations.
const DRAWS: usize = 120_000;
/// Where inputs are not normal, the mixture is first fitted to the exact weights so many times, each
/// with this share of the draws and of the budget.
const FITS: usize = 2;
const FIT_SHARE: f64 = 0.2;
const STANDARD_ERRORS: f64 = 3.0;
/// A swarm has not reached a class if its density there is below this share of the largest.
const REACH: f64 = 1e-3;
const UNSEEN_SHARE: f64 = 2e-3;
/// With fewer effective draws, or a larger relative error, there is no estimate.
const MIN_EFFECTIVE_DRAWS: f64 = 30.0;
const MAX_ERROR: f64 = 0.6;

/// A multinomial law for each population.
struct Kernel {
    shares: Vec<[f64; 4]>,
    ln_shares: Vec<f64>,
}

impl Kernel {
    /// Half a neuron more in each role lets it reach those that the class lacks.
    fn about(pair: &StatePair) -> Self {
        let shares: Vec<[f64; 4]> = (pair.splits.iter())
            .map(|split| {
                let size = f64::from(split.size()) + 2.0;
                split.counts().map(|count| (f64::from(count) + 0.5) / size)
            })
            .collect();
        Self {
            ln_shares: shares
                .as_flattened()
                .iter()
                .map(|share| share.ln())
                .collect(),
            shares,
        }
    }
}

/// For each swarm, equally many kernels.
struct KernelDensity(Vec<Vec<Kernel>>);

/// A pair of states stands for its cycle here, so a density is that of the pair plus its reverse's.
struct Density {
    ln: f64,
    is_lonely: bool,
}

impl KernelDensity {
    fn new(swarms: &[Vec<StatePair>]) -> Self {
        let kernels = |swarm: &Vec<StatePair>| {
            let spread = (0..KERNELS).map(|kernel| &swarm[kernel * swarm.len() / KERNELS]);
            spread.map(Kernel::about).collect()
        };
        Self(swarms.iter().map(kernels).collect())
    }

    fn draw(&self, swarm: usize, sizes: &[u32], rng: &mut Generator) -> StatePair {
        let kernel = &self.0[swarm][rng.random_range(0..KERNELS)];
        let split = |(&size, &shares)| draw_split(size, shares, rng);
        let splits = sizes.iter().zip(&kernel.shares).map(split).collect();
        StatePair { splits }.as_cycle()
    }

    fn density(&self, cycle: &StatePair) -> Density {
        let counts = [cycle, &cycle.swapped()].map(|pair| {
            let counts = pair.splits.iter().flat_map(|split| split.counts());
            Vec::from_iter(counts.map(f64::from))
        });
        let of_swarm = |kernels: &Vec<Kernel>| {
            let mut terms = [[0.0; 2]; KERNELS];
            for (terms, kernel) in terms.iter_mut().zip(kernels) {
                *terms = counts
                    .each_ref()
                    .map(|counts| dot(counts, &kernel.ln_shares));
            }
            ln_sum(terms.as_flattened().iter().copied())
        };
        let mut swarms: Vec<f64> = self.0.iter().map(of_swarm).collect();
        swarms.sort_by(|a, b| b.total_cmp(a));
        Density {
            ln: cycle.ln_cycles() + ln_sum(swarms.iter().copied())
                - ((SWARMS * KERNELS) as f64).ln(),
            is_lonely: swarms[1] < swarms[0] + REACH.ln(),
        }
    }
}

struct Draw {
    cycle: StatePair,
    swarm: usize,
    /// With the probability of having been kept.
    density: Density,
    /// Logarithms of its exact weight, and of that with its error.
    ln_weights: [f64; 2],
}

impl Draw {
    fn ln_ratio(&self) -> f64 {
        self.ln_weights[0] - self.density.ln
    }
}

/// Draws so many classes, and weighs as many as the budget allows.
fn sample(
    weigher: &Weigher,
    mixture: &KernelDensity,
    count: usize,
    budget: f64,
    rng: &mut Generator,
) -> Result<Vec<Draw>> {
    let sizes = weigher.network().unit_sizes();
    let drawn = (0..count).map(|index| (index % SWARMS, mixture.draw(index % SWARMS, &sizes, rng)));
    let drawn: Vec<_> = drawn.filter(|(_, cycle)| !cycle.is_diagonal()).collect();
    let with_density = |(swarm, cycle): (usize, StatePair)| {
        weigher.exact.control().check()?;
        Ok(Draw {
            density: mixture.density(&cycle),
            ln_weights: [f64::NEG_INFINITY; 2],
            cycle,
            swarm,
        })
    };
    let mut draws: Vec<Draw> = parallel::try_map(drawn, with_density)?;
    let cycles = |draws: &[Draw]| Vec::from_iter(draws.iter().map(|draw| draw.cycle.clone()));

    let (affordable, _) = weigher.affordable(&cycles(&draws), budget);
    if affordable < draws.len() {
        thin(&weigher.receivers, &mut draws, affordable, rng);
    }
    let probabilities = weigher.weigh(&cycles(&draws))?;
    for (draw, p) in draws.iter_mut().zip(probabilities) {
        draw.ln_weights = [p.ln(), p.ln_bound()].map(|ln| ln + draw.cycle.ln_cycles());
    }
    Ok(draws)
}

/// Keeps about so many draws at random: half of them evenly, and half by what normal inputs promise.
fn thin(receivers: &[Receiver], draws: &mut Vec<Draw>, kept: usize, rng: &mut Generator) {
    let promise =
        |draw: &Draw| FINAL_POWER * ln_normal_weight(receivers, &draw.cycle) - draw.density.ln;
    let promises: Vec<f64> = parallel::map(draws.iter(), promise);
    let ln_total = ln_sum(promises.iter().copied());
    let even = 1.0 / draws.len() as f64;
    let mut promises = promises.into_iter();
    draws.retain_mut(|draw| {
        let share = promises.next().map_or(0.0, |ln| (ln - ln_total).exp());
        let p = (kept as f64 * share.midpoint(even)).min(1.0);
        draw.density.ln += p.ln();
        rng.random_bool(p)
    });
}

/// Moves each swarm to those of its own draws that have the most exact weight.
fn fit(swarms: &mut [Vec<StatePair>], draws: &[Draw], rng: &mut Generator) {
    for (index, swarm) in swarms.iter_mut().enumerate() {
        let own = Vec::from_iter(draws.iter().filter(|draw| draw.swarm == index));
        let flattened = |draw: &&Draw| FINAL_POWER * draw.ln_weights[0] - draw.density.ln;
        let chosen = resample(&Vec::from_iter(own.iter().map(flattened)), KERNELS, rng);
        if !chosen.is_empty() {
            *swarm = chosen.iter().map(|&draw| own[draw].cycle.clone()).collect();
        }
    }
}

/// The estimate, unless its error cannot be trusted. The shortlist gets the heaviest draws.
pub(super) fn total(shortlist: &mut Shortlist, mut budget: f64) -> Result<Option<CycleTotal>> {
    let receivers = &shortlist.weigher.receivers[..];
    if receivers.len() > MAX_POPULATIONS {
        return Ok(None);
    }
    let weigher = shortlist.weigher;
    let swarm = |index: usize| {
        let mut rng = Generator::seed_from_u64(SEED + 1 + index as u64);
        temper(receivers, PARTICLES, &mut rng, weigher.exact.control())
    };
    let mut swarms = parallel::try_map(0..SWARMS, swarm)?;
    if swarms.iter().any(Vec::is_empty) {
        return Ok(None);
    }

    let rng = &mut Generator::seed_from_u64(SEED);
    let known = Vec::from_iter(shortlist.weights());
    let flattened = Vec::from_iter(known.iter().map(|one| FINAL_POWER * one.key));
    for swarm in &mut swarms {
        let chosen = resample(&flattened, KNOWN_PARTICLES, rng).into_iter();
        swarm.extend(chosen.map(|index| known[index].item.clone()));
    }
    let count = DRAWS / receivers.len().min(2);
    if !receivers.iter().all(|receiver| receiver.is_normal) {
        let (count, share) = ((FIT_SHARE * count as f64) as usize, FIT_SHARE * budget);
        for _ in 0..FITS {
            let draws = sample(weigher, &KernelDensity::new(&swarms), count, share, rng)?;
            fit(&mut swarms, &draws, rng);
            budget -= share;
        }
    }
    let mixture = KernelDensity::new(&swarms);
    let mut draws = sample(weigher, &mixture, count, budget, rng)?;
    let total = from_draws(shortlist, &mixture, &draws, count as f64);

    draws.sort_by(|a, b| b.ln_weights[0].total_cmp(&a.ln_weights[0]));
    let heaviest = draws.into_iter().take(KERNELS).map(|draw| draw.cycle);
    shortlist.weigh(heaviest, &mut (FIT_SHARE * budget))?;
    Ok(total)
}

/// Of `count` draws, those that are missing have the weight 0.
fn from_draws(
    shortlist: &Shortlist,
    mixture: &KernelDensity,
    draws: &[Draw],
    count: f64,
) -> Option<CycleTotal> {
    let new = Vec::from_iter(draws.iter().filter(|draw| !shortlist.has(&draw.cycle)));
    let ln_mean = |of: &dyn Fn(&Draw) -> f64| ln_sum(new.iter().map(|draw| of(draw))) - count.ln();
    let [ln_known, ln_known_bound] = shortlist.ln_sums;
    let ln_rest = ln_mean(&Draw::ln_ratio);
    let ln = ln_add(ln_known, ln_rest);
    let share = |ln_part: f64| (ln_part - ln).exp();

    let mean_square = (ln_mean(&|draw| 2.0 * draw.ln_ratio()) - 2.0 * ln).exp();
    let standard_error = ((mean_square - share(ln_rest).powi(2)).max(0.0) / count).sqrt();

    let lonely_draws = new.iter().filter(|draw| draw.density.is_lonely);
    let lonely_draws: f64 = lonely_draws
        .map(|draw| share(draw.ln_ratio()) / count)
        .sum();
    let notable = shortlist
        .weights()
        .filter(|known| share(known.key) > UNSEEN_SHARE);
    let is_lonely = |known: &Keyed<&StatePair>| {
        // A class that draws would all but never meet was found by no swarm.
        let density = mixture.density(known.item);
        density.is_lonely || density.ln.exp() < REACH * REACH * share(known.key)
    };
    let lonely_known: f64 = notable
        .filter(is_lonely)
        .map(|known| share(known.key))
        .sum();

    let ln_rest_bound = ln_mean(&|draw| draw.ln_weights[1] - draw.density.ln);
    let ln_bound = ln_add(ln_known_bound, ln_rest_bound);
    let of_weights = share(ln_difference(ln_bound.max(ln), ln));

    let error =
        STANDARD_ERRORS * standard_error + lonely_draws + lonely_known + UNSEEN_SHARE + of_weights;
    let effective_draws = effective_size(draws.iter().map(Draw::ln_ratio));
    (effective_draws >= MIN_EFFECTIVE_DRAWS && error <= MAX_ERROR).then(|| CycleTotal {
        ln,
        ln_error: ln + error.ln(),
        is_exact: false,
    })
}
