//! Multiple importance sampling of classes, with randomized quasi-Monte Carlo points.
//!
//! Proposal j, with the probabilities `q_j`, makes `n_j` draws. By the balance heuristic, each draw
//! of a class stands for `1 / Σ_j n_j q_j(k)` classes. The classes of a narrow peak are not left to
//! chance: they are enumerated, and each stands for exactly itself.
//!
//! With equal populations, only one peak of each orbit has a proposal. Its draws count for all
//! arrangements of its levels, provided that their counts are in the order of those levels.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Summed;
use super::component::{Component, SHARES};
use super::flood::{flood, moved, single_moves};
use super::landscape::{Landscape, nearest_class};
use super::proposal::Proposal;
use crate::base::error::Result;
use crate::base::parallel;

/// The independent shifts of the points, whose spread gives the error.
pub(super) const REPLICATES: usize = 8;
/// This many of a component's proposals draw even if their share is less than one pair in each replicate.
const ALWAYS_DRAWN: usize = 2;
/// A peak is enumerated down to the classes that its second proposal would draw this often, if they
/// are fewer than its draws. The other classes then hold next to nothing.
const ENUMERATED_DRAWS: f64 = 0.05;
/// A peak whose likeliest class would get fewer draws than this is too wide for that.
const MIN_CENTER_DRAWS: f64 = 4.0;
/// Its ridges are followed down to `exp(−RIDGE_DEPTH)` ≈ 2e-5 of its best partly active class.
const RIDGE_DEPTH: f64 = 11.0;
/// With fewer pairs in each replicate, a control variate would add a bias.
const MIN_CONTROLLED_PAIRS: usize = 24;

/// A proposal that adds less than this share to the density of a draw is left out of it.
const NEGLIGIBLE_DENSITY: f64 = 1e-5;

/// One orbit of a sample.
pub(super) struct Term {
    /// Sorted.
    pub class: Vec<u32>,
    /// The number of classes that it stands for, by each replicate alone.
    pub weights: [f64; REPLICATES],
    pub draws: usize,
    pub is_enumerated: bool,
    /// Whether it is the center of its owner.
    pub is_center: bool,
    /// The component that is likeliest to draw it, and the count by that one's approximation.
    pub owner: usize,
    pub ln_approximate: f64,
}

impl Term {
    pub fn weight(&self) -> f64 {
        self.weights.iter().sum::<f64>() / REPLICATES as f64
    }
}

/// A proposal with its number of draws.
struct Source<'a> {
    component: usize,
    proposal: &'a Proposal,
    /// The antithetic pairs in each replicate.
    pairs: usize,
}

impl Source<'_> {
    fn draws(&self) -> f64 {
        (2 * self.pairs * REPLICATES) as f64
    }
}

struct Draw {
    source: usize,
    replicate: usize,
    /// The class as it was drawn, if that differs from the sorted one.
    unsorted: Option<Vec<u32>>,
}

/// What is known of an orbit before its weight.
#[derive(Default)]
struct Visits {
    draws: Vec<Draw>,
    /// The first component that has enumerated it.
    enumerated_by: Option<usize>,
}

struct Mixture<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    components: &'a [Component],
    sources: Vec<Source<'a>>,
    /// The steps of a Kronecker sequence: the square roots of the primes.
    steps: Vec<f64>,
}

/// A sample of about this many draws. Samples with different seeds are independent.
pub(super) fn sample(
    landscape: &Landscape,
    components: &[Component],
    draws: usize,
    seed: u64,
) -> Result<Vec<Term>> {
    let mixture = Mixture::new(landscape, components, draws);
    let from_source = |source: usize| {
        let of_replicate = |replicate| mixture.draw(source, replicate, seed);
        parallel::try_map(0..REPLICATES, of_replicate)
    };
    let drawn: Vec<Vec<Vec<_>>> = parallel::try_map(0..mixture.sources.len(), from_source)?;

    let enumerated = parallel::try_map(0..components.len(), |index| mixture.enumerate(index))?;

    // The components that get a control variate, with the classes that their narrow proposal drew.
    // With equal populations, the sum over the draws that are in order is not known.
    let mut controlled = Vec::new();
    for (index, classes) in enumerated.iter().enumerate() {
        let narrow = mixture.first_source(index);
        let has_enough = mixture.sources[narrow].pairs >= MIN_CONTROLLED_PAIRS;
        if has_enough && classes.is_empty() && landscape.equal.groups().is_empty() {
            controlled.push((index, std::array::from_fn(|at| drawn[narrow][at].len())));
        }
    }

    let mut orbits: BTreeMap<Vec<u32>, Visits> = BTreeMap::new();
    let centers = components
        .iter()
        .map(|one| vec![nearest_class(&one.center)]);
    let known = centers
        .enumerate()
        .chain(enumerated.into_iter().enumerate());
    for (index, classes) in known {
        for class in classes {
            let visits = orbits.entry(landscape.equal.sorted(&class)).or_default();
            visits.enumerated_by.get_or_insert(index);
        }
    }
    for (class, draw) in drawn.into_iter().flatten().flatten() {
        orbits.entry(class).or_default().draws.push(draw);
    }
    let mut terms: Vec<Term> =
        parallel::try_map(orbits, |(class, visits)| mixture.term(class, &visits))?;
    for (index, classes_drawn) in controlled {
        mixture.normalize(index, classes_drawn, &mut terms);
    }
    Ok(terms)
}

impl<'a, 'n> Mixture<'a, 'n> {
    fn new(landscape: &'a Landscape<'a, 'n>, components: &'a [Component], draws: usize) -> Self {
        let priorities: f64 = components.iter().map(|component| component.priority).sum();
        let all_pairs = draws as f64 / (2 * REPLICATES) as f64;
        let mut sources = Vec::new();
        for (index, component) in components.iter().enumerate() {
            let pairs = all_pairs * component.priority / priorities;
            for (rank, (proposal, share)) in component.proposals.iter().zip(SHARES).enumerate() {
                if rank >= ALWAYS_DRAWN && share * pairs < 1.0 {
                    break;
                }
                sources.push(Source {
                    component: index,
                    proposal,
                    pairs: ((share * pairs) as usize).max(1),
                });
            }
        }
        let is_prime = |n: &u32| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
        let primes = (2..).filter(is_prime).take(landscape.smooth.len());
        Self {
            landscape,
            components,
            sources,
            steps: primes.map(|prime| f64::from(prime).sqrt()).collect(),
        }
    }

    /// A component's sources, the narrow one first.
    fn sources_of(&self, component: usize) -> &[Source<'a>] {
        &self.sources[self.first_source(component)..self.first_source(component + 1)]
    }

    fn first_source(&self, component: usize) -> usize {
        let sources = &self.sources;
        sources.partition_point(|source| source.component < component)
    }

    /// How often a component's proposals together draw this class on average.
    /// Those that draw it less than `least` times are left out.
    fn expected_draws(&self, component: usize, class: &[u32], least: f64) -> f64 {
        let of_source = |source: &Source| {
            source.draws()
                * source
                    .proposal
                    .probability_above(class, least / source.draws())
        };
        self.sources_of(component).iter().map(of_source).sum()
    }

    /// Uses a component's narrow proposal as a control variate. Its probabilities must add up to the
    /// share of its draws that are classes, and a replicate that misses that sum misses the peak's
    /// by nearly the same factor.
    fn normalize(&self, index: usize, classes_drawn: [usize; REPLICATES], terms: &mut [Term]) {
        let narrow = &self.sources_of(index)[0];
        let probabilities: Vec<f64> = parallel::map(terms.iter(), |term| {
            narrow.proposal.probability(&term.class)
        });
        for (replicate, drawn) in classes_drawn.into_iter().enumerate() {
            let part = |(term, probability): (&Term, &f64)| term.weights[replicate] * probability;
            let sum: f64 = terms.iter().zip(&probabilities).map(part).sum();
            let factor = drawn as f64 / (2 * narrow.pairs) as f64 / sum;
            if !factor.is_normal() {
                continue;
            }
            for term in terms.iter_mut() {
                if term.owner == index && !term.is_enumerated {
                    term.weights[replicate] *= factor;
                }
            }
        }
    }

    /// The likely classes of a component, or none if they are too many.
    ///
    /// A proposal knows only the curvature at the top. Where that lies at the edge of the counts, or
    /// two fixed points are about to merge, the peak runs out in a ridge, which a flood follows.
    fn enumerate(&self, index: usize) -> Result<Vec<Vec<u32>>> {
        let draws: f64 = self.sources_of(index).iter().map(Source::draws).sum();
        let component = &self.components[index];
        let [narrow, second, ..] = &component.proposals;
        let likeliest = narrow.draw(&vec![0.5; component.center.len()]);
        if likeliest.is_none_or(|class| draws * narrow.probability(&class) < MIN_CENTER_DRAWS) {
            return Ok(Vec::new());
        }
        let likely = second.likely_classes(ENUMERATED_DRAWS / draws, draws as usize);
        let Some(likely) = likely else {
            return Ok(Vec::new());
        };
        let smooth = &self.landscape.smooth;
        let ln_count = |class: &[u32]| smooth.ln_count(class, &component.offsets.at(class));
        let mut level = f64::NEG_INFINITY;
        for class in &likely {
            if Summed::Broken.includes(class, &smooth.sizes) {
                level = level.max(ln_count(class) - RIDGE_DEPTH);
            }
        }
        let starts = likely.len();
        let moves = single_moves(smooth.len());
        let spreads = |class: &[u32], &ln: &f64| {
            let neighbours = moves
                .iter()
                .filter_map(|step| moved(class, step, &smooth.sizes));
            (ln > level).then(|| neighbours.collect())
        };
        let flooded = flood(
            likely,
            draws as usize,
            |_| 1,
            |class| Ok(ln_count(class)),
            spreads,
        )?;
        let all = flooded.classes.into_iter().enumerate();
        let kept = all.filter(|&(place, (_, ln))| place < starts || ln > level);
        Ok(kept.map(|(_, (class, _))| class).collect())
    }

    /// One replicate's draws from one source that are in order, each with its sorted class.
    fn draw(&self, index: usize, replicate: usize, seed: u64) -> Result<Vec<(Vec<u32>, Draw)>> {
        let source = &self.sources[index];
        let component = &self.components[source.component];
        let stream = (index * REPLICATES + replicate) as u64;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed << 32 | stream);
        let mut point: Vec<f64> = self.steps.iter().map(|_| rng.random()).collect();
        let mut draws = Vec::with_capacity(2 * source.pairs);
        for _ in 0..source.pairs {
            self.landscape.exact.control().check()?;
            for (coordinate, step) in point.iter_mut().zip(&self.steps) {
                *coordinate = (*coordinate + step).fract();
            }
            let mirrored: Vec<f64> = point.iter().map(|coordinate| 1.0 - coordinate).collect();
            for uniforms in [&point, &mirrored] {
                let Some(class) = source.proposal.draw(uniforms) else {
                    continue;
                };
                let sorted = self.landscape.equal.sorted(&class);
                if sorted == class || component.is_in_order(&class, &sorted) {
                    let draw = Draw {
                        source: index,
                        replicate,
                        unsorted: (sorted != class).then_some(class),
                    };
                    draws.push((sorted, draw));
                }
            }
        }
        Ok(draws)
    }

    fn term(&self, class: Vec<u32>, visits: &Visits) -> Result<Term> {
        let landscape = self.landscape;
        landscape.exact.control().check()?;
        let ln_orbit = landscape.equal.ln_orbit(&class);
        let (owner, weights) = match visits.enumerated_by {
            Some(owner) => (owner, [ln_orbit.exp(); REPLICATES]),
            None => self.weigh(&class, &visits.draws, ln_orbit),
        };
        let offsets = self.components[owner].offsets.at(&class);
        Ok(Term {
            ln_approximate: landscape.smooth.ln_count(&class, &offsets),
            is_center: class == nearest_class(&self.components[owner].center),
            class,
            weights,
            draws: visits.draws.len(),
            is_enumerated: visits.enumerated_by.is_some(),
            owner,
        })
    }

    /// The owner of a sorted class, and its weights.
    ///
    /// With `D_j` the expected draws of component j, and `s_j` the share of the orbit that is in
    /// order for it, its draw `k` has the weight
    ///
    /// ```text
    /// (D_j(sorted k) / D_j(k)) / Σ_i s_i D_i(sorted k)
    /// ```
    ///
    /// The expected sum of these weights is the size of the orbit.
    fn weigh(&self, class: &[u32], draws: &[Draw], ln_orbit: f64) -> (usize, [f64; REPLICATES]) {
        // The component that drew it sets the scale below which the others do not matter.
        let drawer = self.sources[draws[0].source].component;
        let of_drawer = self.expected_draws(drawer, class, 0.0);
        let share = self.components[drawer].share_in_order(self.landscape, class, ln_orbit);
        let expected = |component: usize| {
            let is_own = |draw: &Draw| self.sources[draw.source].component == component;
            if component == drawer {
                of_drawer
            } else if draws.iter().any(is_own) {
                self.expected_draws(component, class, 0.0)
            } else {
                self.expected_draws(component, class, NEGLIGIBLE_DENSITY * share * of_drawer)
            }
        };
        let of_sorted: Vec<f64> = (0..self.components.len()).map(expected).collect();
        let mut parts = of_sorted.clone();
        let mut owner = 0;
        for (index, component) in self.components.iter().enumerate() {
            if parts[index] > 0.0 {
                parts[index] *= component.share_in_order(self.landscape, class, ln_orbit);
            }
            if parts[index] > parts[owner] {
                owner = index;
            }
        }

        let density: f64 = parts.iter().sum();
        let mut weights = [0.0; REPLICATES];
        for draw in draws {
            let component = self.sources[draw.source].component;
            let as_drawn = match &draw.unsorted {
                Some(drawn) => self.expected_draws(component, drawn, 0.0),
                None => of_sorted[component],
            };
            if as_drawn > 0.0 && density > 0.0 {
                let weight = of_sorted[component] / as_drawn / density;
                weights[draw.replicate] += REPLICATES as f64 * weight;
            }
        }
        (owner, weights)
    }
}
