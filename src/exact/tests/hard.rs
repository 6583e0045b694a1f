//! Narrow weights, infinite densities, odd units and large networks, against closed forms.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::function::gamma::gamma_lr;

use super::super::shape::special::normal_above;
use super::*;

type Matrix = Vec<Vec<f64>>;

fn matrix(size: usize, mut entry: impl FnMut() -> f64) -> Matrix {
    (0..size)
        .map(|_| (0..size).map(|_| entry()).collect())
        .collect()
}

fn network(family: &str, thresholds: &[f64], [probability, mean, sd]: [&Matrix; 3]) -> Network {
    let population = format!(
        "[[population]]\nname = 'A'\nsize = {}\nthreshold = {thresholds:?}",
        thresholds.len()
    );
    let parameters = format!("probability = {probability:?}\nmean = {mean:?}\nsd = {sd:?}");
    Network::from_toml(&format!(
        "{population}\n[[connection]]\ndistribution = '{family}'\n{parameters}"
    ))
    .unwrap()
}

#[test]
fn narrow_weights_beside_wide_ones_reach_what_they_say() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let thresholds = [0.0, 0.5, 0.5, 1.0, 1.5];
    let mean = matrix(5, || f64::from(rng.random_range(-2..=3)) / 2.0);
    let sd = matrix(5, || [1e-7, 1e-4, 1e-2, 3.0][rng.random_range(0..4)]);
    let network = network("normal", &thresholds, [&matrix(5, || 0.6), &mean, &sd]);
    let exact = Exact::new(&network);
    for (state, x) in network
        .all_states()
        .step_by(3)
        .flat_map(|s| [0.0, 0.5, 0.500_000_1, 0.4999].map(|x| (s.clone(), x)))
    {
        let active: Vec<usize> = (0..5).filter(|&at| state.counts()[at] == 1).collect();
        let below = |target: usize| -> f64 {
            let of_subset = |subset: usize| {
                let present: Vec<_> = active
                    .iter()
                    .enumerate()
                    .filter(|(bit, _)| subset >> bit & 1 == 1)
                    .collect();
                let gap = x - thresholds[target]
                    + present.iter().map(|(_, j)| mean[target][**j]).sum::<f64>();
                let sd = present
                    .iter()
                    .map(|(_, j)| sd[target][**j].powi(2))
                    .sum::<f64>()
                    .sqrt();
                let chance = 0.6_f64.powi(present.len() as i32)
                    * 0.4_f64.powi((active.len() - present.len()) as i32);
                chance
                    * if subset == 0 {
                        f64::from(gap >= 0.0)
                    } else {
                        normal_above(-gap / sd)
                    }
            };
            (0..1 << active.len()).map(of_subset).sum()
        };
        let wanted: f64 = (0..5)
            .map(|at| {
                if active.contains(&at) {
                    below(at)
                } else {
                    1.0 - below(at)
                }
            })
            .product();
        let found = exact.p_here(&state, &[x]).unwrap();
        let laws = exact.bifurcation(&state, "A").unwrap();
        assert_close(found.value(), wanted, found.error() + 1e-12, (&state, x));
        assert_close(
            laws.cdf(End::Lower, x),
            active.iter().map(|&at| below(at)).product(),
            laws.error() + 1e-12,
            (&state, x),
        );
        assert!(
            found
                .error()
                .max(laws.error())
                .max(exact.p_any(&state).unwrap().error())
                < 1e-3
        );
    }
}

#[test]
fn densities_that_are_infinite_at_zero_reach_what_they_say() {
    // Gamma weights of one scale, here 1, add their shapes.
    for shape in [0.01_f64, 0.1, 0.25, 0.6] {
        let network = network(
            "gamma",
            &[0.0, 0.0, 0.0, 1e-9],
            [
                &matrix(4, || 1.0),
                &matrix(4, || shape),
                &matrix(4, || shape.sqrt()),
            ],
        );
        let exact = Exact::new(&network);
        let state = network.state("1110").unwrap();
        for x in [-1e-12, -1e-6, -1e-3, -0.5] {
            let wanted =
                (1.0 - gamma_lr(3.0 * shape, -x)).powi(3) * gamma_lr(3.0 * shape, 1e-9 - x);
            let found = exact.p_here(&state, &[x]).unwrap();
            assert_close(found.value(), wanted, found.error() + 1e-9, (shape, x));
            // With a shape of 0.01, half of all weights are below 1e-30, and only the honesty of the error is left.
            assert!(
                shape == 0.01 || found.error() < 1e-3,
                "{shape} {x} {found:?}"
            );
        }
        // Of three equal sums, each is the largest one time in three.
        let alike = "[[population]]\nname = 'A'\nsize = 3\n[[connection]]\ndistribution = 'gamma'";
        let alike =
            Network::from_toml(&format!("{alike}\nmean = {shape}\nsd = {}", shape.sqrt())).unwrap();
        let p_any = Exact::new(&alike)
            .p_any(&alike.state("110").unwrap())
            .unwrap();
        assert_close(p_any.value(), 1.0 / 3.0, p_any.error(), shape);
        assert!(shape == 0.01 || p_any.error() < 1e-3, "{shape} {p_any:?}");
    }
}

#[test]
fn units_change_nothing() {
    let values = |unit: f64, family: &str| {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
        let probability = matrix(4, || 0.7);
        let mean = matrix(4, || f64::from(rng.random_range(1..9)) / 10.0 * unit);
        let sd = matrix(4, || f64::from(rng.random_range(0..3)) / 10.0 * unit);
        let network = network(
            family,
            &[0.8, 0.8, 0.3, 1.1].map(|t| t * unit),
            [&probability, &mean, &sd],
        );
        let exact = Exact::new(&network);
        let of_state = |state: State| {
            let extent = exact.box_statistics(&state).unwrap();
            [
                exact.p_here(&state, &[0.1 * unit]).unwrap().value(),
                extent.p_any.value(),
                extent.means[0].lower / unit / 10.0,
            ]
        };
        network.all_states().flat_map(of_state).collect::<Vec<_>>()
    };
    for (family, unit) in [
        ("uniform", 1e-9),
        ("lognormal", 1e-9),
        ("laplace", 1e12),
        ("semicircle", 1e-80),
    ] {
        values(unit, family)
            .into_iter()
            .zip(values(1.0, family))
            .for_each(|(a, b)| assert_close(a, b, 1e-6, (family, unit)));
    }
}

#[test]
fn one_state_of_three_hundred_neurons_is_exact() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    let size = 300;
    let mean = matrix(size, || rng.random_range(-0.01..0.01));
    let sd = matrix(size, || rng.random_range(0.01..0.05));
    let thresholds: Vec<f64> = (0..size)
        .map(|at| if at < 200 { -1.0 } else { 1.2 })
        .collect();
    let network = network("normal", &thresholds, [&matrix(size, || 1.0), &mean, &sd]);
    let stays = |at: usize| {
        let z = (mean[at][..200].iter().sum::<f64>() - thresholds[at])
            / sd[at][..200].iter().map(|s| s * s).sum::<f64>().sqrt();
        normal_above(if at < 200 { -z } else { z })
    };
    let found = Exact::new(&network)
        .p_here(&network.state("A=200").unwrap(), &[0.0])
        .unwrap();
    assert_close(
        found.value(),
        (0..size).map(stays).product(),
        1e-6,
        "p_here",
    );
    assert!(found.value() > 1e-3 && network.listed().is_none());
}

#[test]
fn the_even_grid_stays_within_its_estimate_of_the_adaptive_route() {
    let mut taken = 0;
    for (seed, family) in (0..).zip(
        [
            "semicircle",
            "uniform",
            "normal",
            "laplace",
            "gamma",
            "lognormal",
        ]
        .repeat(2),
    ) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        // Round numbers put kinks on the grid, on each other and on the thresholds.
        let mut number = |low: f64, high: f64| {
            if seed < 6 {
                rng.random_range(low..high)
            } else {
                (rng.random_range(low..high) * 4.0).ceil() / 4.0
            }
        };
        let thresholds: Vec<f64> = (0..6).map(|_| number(0.0, 1.0)).collect();
        let probability = matrix(6, || number(0.2, 1.0));
        let mean = matrix(6, || number(0.6, 2.0));
        let sd = matrix(6, || number(0.1, 0.6));
        let network = network(family, &thresholds, [&probability, &mean, &sd]);
        let exact = Exact::new(&network);
        for groups in network
            .all_states()
            .skip(1)
            .step_by(3)
            .map(|state| network.neuron_groups(&state))
        {
            let Some((order, means)) = exact
                .with_workspace(|work| even::integrate(work, &groups, 0, 9e-7))
                .unwrap()
            else {
                continue;
            };
            let adaptive = |work: &mut Workspace| {
                Bifurcation::new(work, &groups, 0, 5e-8)?.integrate(work, 5e-8)
            };
            let (finer_order, finer_means) = exact.with_workspace(adaptive).unwrap();
            assert_close(
                order.value(),
                finer_order.value(),
                order.error() + finer_order.error(),
                (seed, &groups),
            );
            for end in End::BOTH {
                assert_close(
                    means.of(end),
                    finer_means.of(end),
                    (means.error + finer_means.error).min(1e-5),
                    (seed, end),
                );
            }
            taken += 1;
        }
    }
    assert!(taken > 100, "{taken}");
}
