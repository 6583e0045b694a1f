use std::collections::BTreeSet;
use std::num::Saturating;
use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::*;
use crate::base::control::Control;
use crate::base::math::ln_sum;
use crate::testing::{assert_close, cases};

#[derive(Debug)]
struct Case {
    variables: usize,
    scopes: Vec<Vec<u32>>,
    ln_tables: Vec<Vec<f64>>,
}

impl Case {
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
        self.plan()
            .sum(&self.tables(from_ln), &Control::default())
            .unwrap()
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

/// Some scopes are empty, and some variables in none. The entries are ordinary, or differ by far more
/// than a double can, or are 0 or 1.
fn any_case(variables: RangeInclusive<usize>, widest: usize) -> impl Strategy<Value = Case> {
    (variables, select(&[3.0, 3000.0, 0.0])).prop_flat_map(move |(variables, spread)| {
let all = Vec::from_iter(0..variables as u32);
let scope = subsequence(all, 0..=widest.min(variables)).prop_shuffle();
let factor = scope.prop_flat_map(move |scope| {
let ln = prop_oneof![1 => Just(f64::NEG_INFINITY), 9 => (-0.7..0.3).prop_map(move |x: f64| spread * x)];
let table = vec(ln, 1 << scope.len());
(Just(scope), table) });
vec(factor, 0..=variables).prop_map(move |factors| { let (scopes, ln_tables) = factors.into_iter().unzip(); Case { variables, scopes, ln_tables } }) })
}

fn assert_sums(case: &Case) {
    let all = case.all_ln_products();
    assert_close(
        case.sum(Wide::from_ln).ln(),
        ln_sum(all.iter().copied()),
        1e-9,
        "sum",
    );
    let Saturating(count) = case.sum(|ln| Saturating(u64::from(ln.is_finite())));
    assert_eq!(count, all.iter().filter(|ln| ln.is_finite()).count() as u64);
}

#[test]
fn sums_and_counts_are_those_over_all_assignments() {
    proptest!(cases(300), |(case in any_case(0..=10, 4))| assert_sums(&case));
    // These have buckets of many blocks, which threads share.
    proptest!(cases(6), |(case in any_case(17..=17, 12))| assert_sums(&case));
}

fn assert_ranks(case: &Case, limit: usize) {
    let mut all = case.all_ln_products();
    all.sort_by(|a, b| b.total_cmp(a));
    all.push(f64::NEG_INFINITY);

    let (plan, tables) = (case.plan(), case.tables(LnMax));
    let mut ranking = plan.ranking(&tables, limit, &Control::default()).unwrap();
    let mut taken = BTreeSet::new();
    while let Some(values) = ranking.take() {
        let ln = case.ln_product(|variable| values[variable as usize]);
        assert_close(ln, all[taken.len()], 1e-9, values);
        assert!(taken.insert(values.to_vec()));
    }
    assert_close(ranking.ln_next(), all[taken.len()], 1e-9, "next");
    assert!(taken.len() == limit || ranking.ln_next() == f64::NEG_INFINITY);
}

#[test]
fn a_ranking_is_the_head_of_the_sorted_assignments() {
    let limits = select(&[0, 1, 7, usize::MAX]);
    proptest!(cases(300), |(case in any_case(0..=9, 4), limit in limits)| assert_ranks(&case, limit));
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
        assert_close(case.sum(Wide::from_ln).ln(), wanted, 1e-9, "sum");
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
