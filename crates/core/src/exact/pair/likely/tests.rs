//! Every search against the full list of pairs, on networks that are small enough to have one.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::exact::pair::PairEvent;
use crate::exact::pair::tests::all_pairs;
use crate::network::testing::{Variety, random_model, random_network};
use crate::network::{Generator, Network};
use crate::testing::parse;

/// Every cycle with the least and the most that its weight can be.
struct Truth(Vec<(StatePair, [f64; 2])>);

fn weight_range(cycle: &StatePair, p: Probability) -> [f64; 2] {
    let [value, most] = [p.ln(), p.ln_bound()].map(|ln| (ln + cycle.ln_cycles()).exp());
    [(2.0 * value - most) * (1.0 - 1e-9), most * (1.0 + 1e-9)]
}

impl Truth {
    fn of(network: &Network) -> Self {
        let rows = all_pairs(network, PairEvent::Cycle);
        let cycles = rows.filter(|(pair, _)| !pair.is_diagonal() && pair.as_cycle() == *pair);
        let with_range = |(cycle, p)| {
            let range = weight_range(&cycle, p);
            (cycle, range)
        };
        Self(cycles.map(with_range).collect())
    }

    fn check_total(&self, total: CycleTotal, context: &str) {
        let [least, most] = [0, 1].map(|end| self.0.iter().map(|row| row.1[end]).sum::<f64>());
        let (value, error) = (total.ln.exp(), total.ln_error.exp());
        assert!(
            least <= value + error && value - error <= most,
            "{value} ± {error} for {least} to {most} in {context}"
        );
    }

    fn check_rows(&self, found: &Found<(StatePair, Probability)>, context: &str) {
        let level = found.ln_complete_above.map_or(f64::INFINITY, f64::exp);
        for (cycle, [least, most]) in &self.0 {
            match found.rows.iter().find(|(listed, _)| listed == cycle) {
                Some(&(_, p)) => {
                    let [low, high] = weight_range(cycle, p);
                    assert!(low <= *most && *least <= high, "{cycle:?} in {context}");
                }
                None => assert!(*least <= level, "{least} > {level}: {cycle:?} in {context}"),
            }
        }
    }

    /// The level that a proof of the wanted rows has to reach, apart from the errors of weights.
    fn level(&self, wanted: Wanted) -> f64 {
        let mut weights = Vec::from_iter(self.0.iter().map(|row| row.1[1]));
        weights.sort_by(|a, b| b.total_cmp(a));
        let last = weights.get(wanted.rows() - 1).copied().unwrap_or(0.0);
        last.max(wanted.ln_floor().exp()) * (1.0 + 1e-4) + 1e-6
    }
}

fn wanted(seed: u64) -> Wanted {
    let (top, above) = [(Some(1), None), (Some(7), None), (None, Some(0.003))][seed as usize % 3];
    Wanted { top, above }
}

/// Populations that mostly inhibit, with constant, narrow or broad weights.
fn populations(seed: u64, sizes: &[u32]) -> Network {
    let rng = &mut Generator::seed_from_u64(seed);
    let ties = ["fire", "silent", "keep"].choose(rng).unwrap();
    let mut text = format!("ties = '{ties}'\nspins = {}\n", rng.random_bool(0.3));
    for (index, size) in sizes.iter().enumerate() {
        let threshold = rng.random_range(-(*size as i32) / 2..=1);
        text +=
            &format!("[[population]]\nname = 'P{index}'\nsize = {size}\nthreshold = {threshold}\n");
        text += ["", "autapse = false\n"].choose(rng).unwrap();
    }
    let sd = [0.0, 0.01, 0.5, 3.0, 8.0].choose(rng).unwrap();
    let (family, probability) = [
        ("normal", 1.0),
        ("normal", 1.0),
        ("normal", 0.3),
        ("uniform", 1.0),
    ]
    .choose(rng)
    .unwrap();
    for to in 0..sizes.len() {
        for from in 0..sizes.len() {
            text += &format!(
                "[[connection]]\nto = 'P{to}'\nfrom = 'P{from}'\ndistribution = '{family}'\n\
                 probability = {probability}\nmean = {}\nsd = {sd}\n",
                f64::from(rng.random_range(-4..=2)) / 2.0
            );
        }
    }
    parse(&text)
}

fn assorted(seed: u64, classes: bool) -> Network {
    let variety = if classes {
        Variety::Classes
    } else {
        Variety::Neurons
    };
    match seed % 2 {
        0 => random_network(seed, classes),
        _ => random_model(seed, [3, 2], variety),
    }
}

#[test]
fn with_its_budget_a_search_proves_the_rows_and_the_total() {
    let shapes: [&[u32]; 3] = [&[14], &[5, 4], &[3, 2, 2]];
    let of_populations = (0..45).map(|seed| populations(seed, shapes[seed as usize / 15]));
    let others = (0..32).map(|seed| assorted(seed, seed < 16));
    for (seed, network) in (0..).zip(of_populations.chain(others)) {
        let exact = Exact::new(&network);
        let Some(weigher) = Weigher::new(&exact, &network.stimulus_values()) else {
            continue;
        };
        let (truth, context) = (Truth::of(&network), network.source());
        let likely = search(&weigher, wanted(seed), 10.0 * BUDGET, || Ok(Vec::new())).unwrap();
        truth.check_rows(&likely.found, context);
        let level = likely.found.ln_complete_above.map(f64::exp);
        assert!(
            level.is_some_and(|level| level <= truth.level(wanted(seed))),
            "{level:?} in {context}"
        );
        let total = likely.total.unwrap();
        assert!(total.is_exact, "{context}");
        truth.check_total(total, context);
    }
}

#[test]
fn a_search_that_is_cut_short_claims_only_what_is_true() {
    for seed in 100..130 {
        let network = populations(seed, &[5, 4]);
        let (exact, truth) = (Exact::new(&network), Truth::of(&network));
        let weigher = Weigher::new(&exact, &network.stimulus_values()).unwrap();
        for budget in [1e6, 1e7, 1e8] {
            let mut shortlist = Shortlist::new(&weigher, wanted(seed));
            let rest = boxes::search(&mut shortlist, budget).unwrap();
            truth.check_total(bounded_total(&shortlist, rest), network.source());
            shortlist.climb(budget).unwrap();
            truth.check_rows(
                &shortlist.into_found(Some(rest.ln_largest)),
                network.source(),
            );
        }
    }
}

#[test]
fn bounds_from_single_steps_prove_the_rows() {
    for seed in 0..24 {
        let network = assorted(seed, false);
        let exact = Exact::new(&network);
        let weigher = Weigher::new(&exact, &network.stimulus_values());
        let Some(weigher) = weigher.filter(|_| !network.has_classes()) else {
            continue;
        };
        let mut shortlist = Shortlist::new(&weigher, wanted(seed));
        let ln_unweighed = steps::search(&mut shortlist, BUDGET).unwrap();
        let (found, truth) = (shortlist.into_found(ln_unweighed), Truth::of(&network));
        truth.check_rows(&found, network.source());
        assert!(found.ln_complete_above.unwrap().exp() <= truth.level(wanted(seed)));
    }
}

#[test]
fn an_estimate_lies_within_its_error() {
    let mut estimates = 0;
    for seed in 200..208 {
        let network = populations(seed, if seed % 2 == 0 { &[36] } else { &[7, 5] });
        let exact = Exact::new(&network);
        let weigher = Weigher::new(&exact, &network.stimulus_values()).unwrap();
        let mut shortlist = Shortlist::new(&weigher, wanted(seed));
        if let Some(total) = estimate::total(&mut shortlist, BUDGET / 10.0).unwrap() {
            Truth::of(&network).check_total(total, network.source());
            estimates += 1;
        }
    }
    assert!(estimates >= 4, "{estimates}");
}
