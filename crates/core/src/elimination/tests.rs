use std::collections::BTreeSet;
use std::num::Saturating;

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::base::control::Control;
use crate::base::math::ln_sum;

struct Case {
    variables: usize,
    scopes: Vec<Vec<u32>>,
    ln_tables: Vec<Vec<f64>>,
}

impl Case {
    /// Some scopes are empty, and some variables in none. The seeds take turns with ordinary
    /// entries, ones that differ by far more than a double can, and ones that are 0 or 1.
    fn random(seed: u64, variables: usize, widest: usize) -> Self {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let spread = [3.0, 3000.0, 0.0][seed as usize % 3];
        let mut scopes = Vec::new();
        let mut ln_tables = Vec::new();
        for _ in 0..rng.random_range(0..=variables) {
            let width = rng.random_range(0..=widest.min(variables));
            let scope = sample(rng, variables, width).into_iter();
            scopes.push(scope.map(|variable| variable as u32).collect());
            let entry = |_| match rng.random_bool(0.1) {
                true => f64::NEG_INFINITY,
                false => spread * (rng.random::<f64>() - 0.7),
            };
            ln_tables.push((0..1 << width).map(entry).collect());
        }
        Self {
            variables,
            scopes,
            ln_tables,
        }
    }

    fn plan(&self) -> Plan {
        let plan = Plan::new(
            self.variables,
            self.scopes.clone(),
            1e9,
            &Control::default(),
        );
        plan.unwrap().unwrap()
    }

    fn tables<T>(&self, from_ln: fn(f64) -> T) -> Vec<Vec<T>> {
        let convert = |table: &Vec<f64>| table.iter().copied().map(from_ln).collect();
        self.ln_tables.iter().map(convert).collect()
    }

    fn sum<T: Semiring>(&self, from_ln: fn(f64) -> T) -> T {
        let tables = self.tables(from_ln);
        let factors = Vec::from_iter(tables.iter().map(Vec::as_slice));
        self.plan().sum(&factors, &Control::default()).unwrap()
    }

    fn ln_product(&self, value: impl Fn(u32) -> bool) -> f64 {
        let entry = |(scope, table): (&Vec<u32>, &Vec<f64>)| {
            let bits = scope.iter().rev();
            table[bits.fold(0, |index, &variable| {
                2 * index + usize::from(value(variable))
            })]
        };
        self.scopes.iter().zip(&self.ln_tables).map(entry).sum()
    }

    fn all_ln_products(&self) -> Vec<f64> {
        let of_bits = |bits: u32| self.ln_product(|variable| bits >> variable & 1 == 1);
        (0..1 << self.variables).map(of_bits).collect()
    }
}

fn assert_close(found: f64, wanted: f64) {
    assert!(
        found == wanted || (found - wanted).abs() < 1e-9,
        "{found} {wanted}"
    );
}

#[test]
fn sums_and_counts_are_those_over_all_assignments() {
    let small = (0..300).map(|seed| Case::random(seed, seed as usize % 11, 4));
    // These have buckets of many blocks, which threads share.
    let wide = (0..6).map(|seed| Case::random(seed, 17, 12));
    for case in small.chain(wide) {
        let all = case.all_ln_products();
        assert_close(case.sum(Wide::from_ln).ln(), ln_sum(all.iter().copied()));
        let count = case.sum(|ln| Saturating(u64::from(ln.is_finite())));
        assert_eq!(
            count.0,
            all.iter().filter(|ln| ln.is_finite()).count() as u64
        );
    }
}

#[test]
fn a_ranking_is_the_head_of_the_sorted_assignments() {
    for seed in 0..300 {
        let case = Case::random(seed, seed as usize % 10, 4);
        let mut all = case.all_ln_products();
        all.sort_by(|a, b| b.total_cmp(a));
        all.push(f64::NEG_INFINITY);

        let limit = [0, 1, 7, usize::MAX][seed as usize % 4];
        let plan = case.plan();
        let tables = case.tables(LnMax);
        let factors = Vec::from_iter(tables.iter().map(Vec::as_slice));
        let mut ranking = plan.ranking(&factors, limit, &Control::default()).unwrap();
        let mut taken = BTreeSet::new();
        while let Some(values) = ranking.take() {
            let ln = case.ln_product(|variable| values[variable as usize]);
            assert_close(ln, all[taken.len()]);
            assert!(taken.insert(values.to_vec()));
        }
        assert_close(ranking.ln_next(), all[taken.len()]);
        assert!(taken.len() == limit || ranking.ln_next() == f64::NEG_INFINITY);
    }
}

#[test]
fn the_work_on_a_chain_or_a_star_is_linear() {
    let len = 20_000;
    // Multiples of 7919 visit the variables in a scattered order.
    let link = |at: u32| vec![at * 7919 % len, (at + 1) * 7919 % len];
    let chain = Vec::from_iter((0..len - 1).map(link));
    let star = Vec::from_iter((1..len).map(|leaf| vec![0, leaf]));
    for scopes in [chain, star] {
        let case = Case {
            variables: len as usize,
            ln_tables: vec![vec![0.0, -1.0, -1.0, 0.0]; scopes.len()],
            scopes,
        };
        assert!(case.plan().operations() < 12.0 * f64::from(len));
        let wanted = 2_f64.ln() + f64::from(len - 1) * (-1_f64).exp().ln_1p();
        assert_close(case.sum(Wide::from_ln).ln(), wanted);
    }
}

#[test]
fn a_plan_that_is_too_costly_or_cancelled_is_not_made() {
    let pairs = (0..40).flat_map(|a| (0..a).map(move |b| vec![a, b]));
    let scopes = Vec::from_iter(pairs);
    let control = Control::default();
    assert!(
        Plan::new(40, scopes.clone(), 1e9, &control)
            .unwrap()
            .is_none()
    );
    control.cancel();
    assert!(Plan::new(40, scopes, 1e9, &control).is_err());
}
