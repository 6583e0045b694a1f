//! Branch and bound against direct sums, on populations that inhibit themselves.

use std::ops::Range;
use std::sync::LazyLock;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Accuracy, Listed, SearchEffort, Summed, TotalRequest, assert_estimates, total};
use crate::estimate::bound::{ClassBounds, Span};
use crate::estimate::branch::{BranchAndBound, Order};
use crate::estimate::landscape::Landscape;
use crate::exact::{Exact, Wanted};
use crate::network::testing::{Variety, random_model, random_network};
use crate::network::{Network, Ties};
use crate::testing::{named, parse};

/// The error of a logarithm from the full list.
const LN_ERROR: f64 = 1e-3;
/// The full list has no relative accuracy below this logarithm, for some laws.
const LN_RESOLVED: f64 = -25.0;

/// Two to five populations with a fixed point at random counts. The seeds take turns with the laws.
fn self_inhibiting(seed: u64) -> Network {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let len = rng.random_range(2..=5);
    let largest = [50, 14, 7, 4][len - 2];
    let has_twins = rng.random_bool(0.25);
    let spins = rng.random_bool(0.25);
    let mut sizes: Vec<i32> = (0..len).map(|_| rng.random_range(3..=largest)).collect();
    let mut counts: Vec<i32> = sizes.iter().map(|&n| rng.random_range(0..=n)).collect();
    let mut means = vec![vec![0; len]; len];
    for (to, row) in means.iter_mut().enumerate() {
        row.fill_with(|| *[-3, -2, -1, 1, 2, 3].choose(rng).unwrap());
        row[to] = rng.random_range(-8..=-3);
    }
    if has_twins {
        (sizes[1], counts[1]) = (sizes[0], counts[0]);
        means[2..].iter_mut().for_each(|row| row[1] = row[0]);
        means[1] = means[0].clone();
        means[1].swap(0, 1);
    }

    let ties = Ties::ALL.choose(rng).unwrap().name();
    let autapse = [
        "false",
        "false",
        "false",
        "{ distribution = 'constant', value = 2 }",
    ];
    let autapse = autapse.choose(rng).unwrap();
    let shift = *[0.0, 0.5, 1.0, 2.0].choose(rng).unwrap();
    let mut text = format!("ties = '{ties}'\nspins = {spins}\n[stimuli]\nx = 0\n");
    for (to, row) in means.iter().enumerate() {
        let sent = |from: usize| counts[from] - i32::from(spins) * (sizes[from] - counts[from]);
        let input: i32 = (0..len).map(|from| row[from] * sent(from)).sum();
        let threshold = f64::from(input) + shift;
        text += &format!("[[population]]\nname = 'P{to}'\nsize = {}\n", sizes[to]);
        text += &format!("stimulus = 'x'\nthreshold = {threshold:?}\nautapse = {autapse}\n");
    }
    text += "[[connection]]\n";
    text += &match seed % 8 {
        0 | 1 => format!("distribution = 'constant'\nvalue = {means:?}"),
        2 => format!("distribution = 'normal'\nmean = {means:?}\nsd = 0.02"),
        3 => format!("distribution = 'normal'\nmean = {means:?}\nsd = 0.6"),
        4 => format!("distribution = 'uniform'\nmean = {means:?}\nsd = 0.7"),
        5 => format!("distribution = 'gamma'\nmean = {means:?}\nsd = 0.3"),
        6 => format!("distribution = 'constant'\nprobability = 0.95\nvalue = {means:?}"),
        _ => format!("distribution = 'constant'\nindegree = 2\nvalue = {means:?}"),
    };
    parse(&text)
}

/// The networks of these seeds with their lists, and then some that all tests share: with every law of
/// either sign, autapses, in-degrees, random thresholds and mixed scales.
fn listed_networks(seeds: Range<u64>) -> impl Iterator<Item = (Network, Listed)> {
    fn with_list(network: Network) -> (Network, Listed) {
        let listed = Listed::new(&network);
        (network, listed)
    }
    static AWKWARD: LazyLock<Vec<(Network, Listed)>> = LazyLock::new(|| {
        let of_every_law = (0..12).map(|seed| random_network(seed, true));
        let models = (0..30).map(|seed| random_model(seed, [9, 6], Variety::Classes));
        let mixed = (0..18).map(|seed| self_inhibiting(seed).with_mixed_scales(seed));
        of_every_law
            .chain(models)
            .chain(mixed)
            .map(with_list)
            .collect()
    });
    seeds
        .map(self_inhibiting)
        .map(with_list)
        .chain(AWKWARD.iter().cloned())
}

#[test]
fn no_class_exceeds_the_bound_of_its_box() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    for (network, listed) in listed_networks(0..24) {
        let exact = Exact::new(&network);
        let stimuli = network.stimulus_values();
        let landscape = Landscape::new(&exact, &stimuli).unwrap();
        let mut bounds = ClassBounds::new(&landscape);
        for round in 0..40 {
            // Boxes around likely classes are those where a bound has the least to spare.
            let (center, _) = &listed.classes[round % listed.classes.len()];
            let reach = [0, 1, 2, 50][round % 4];
            let span = |(&count, size): (&u32, u32)| Span {
                low: count.saturating_sub(rng.random_range(0..=reach)),
                high: size.min(count + rng.random_range(0..=reach)),
            };
            let spans: Vec<Span> = center.iter().zip(network.unit_sizes()).map(span).collect();
            let is_inside = |class: &[u32]| {
                let mut counts = class.iter().zip(&spans);
                counts.all(|(count, span)| (span.low..=span.high).contains(count))
            };
            let mut inside = listed.classes.iter().filter(|(class, _)| is_inside(class));
            let &(_, highest) = inside.next().unwrap();
            for uses_tails in [false, true] {
                let bound = bounds.of(&spans, uses_tails).unwrap().ln;
                assert!(
                    bound.max(LN_RESOLVED) >= highest - LN_ERROR,
                    "{bound} < {highest} in {spans:?}\n{}",
                    network.source()
                );
            }
        }
    }
}

#[test]
fn totals_are_summed_and_lie_within_their_errors() {
    for (network, listed) in listed_networks(24..72) {
        let truth = listed.sum(Summed::All, &network);
        let found = total(&network, &network.stimulus_values(), Summed::All);
        let context = format!("{found:?}, not {truth}\n{}", network.source());
        assert_eq!(found.accuracy, Accuracy::Summed, "{context}");
        let allowed = found.ln_error.exp() + 1e-5 * truth + LN_RESOLVED.exp();
        assert!((found.ln.exp() - truth).abs() <= allowed, "{context}");
        let on_peaks: f64 = found.peaks.iter().map(|peak| peak.ln.exp()).sum();
        assert!((on_peaks - truth).abs() <= allowed, "{context}");
    }
}

#[test]
fn lists_hold_the_likeliest_classes_and_prove_it() {
    let top = Wanted::top(5);
    let above = Wanted {
        top: None,
        above: Some(0.01),
    };
    for (network, listed) in listed_networks(72..120) {
        let exact = Exact::new(&network);
        for (wanted, needed) in [(top, listed.classes[4].1), (above, 0.01_f64.ln())] {
            let found = exact.best_classes(&network.stimulus_values(), wanted);
            let found = found.unwrap();
            let level = found
                .ln_complete_above
                .unwrap_or_else(|| panic!("{}", network.source()));
            let missing = listed.best_missing(&found.rows);
            let context = format!("{missing} {level} {needed}\n{}", network.source());
            assert!(missing <= level.max(LN_RESOLVED) + LN_ERROR, "{context}");
            assert!(level <= needed.max(LN_RESOLVED) + LN_ERROR, "{context}");
        }
    }
}

#[test]
fn a_network_without_stationary_states_has_exactly_none() {
    let text = "[stimuli]\nx = 0.5\n\
        [[population]]\nname = 'E'\nsize = 3000\nstimulus = 'x'\n\
        [[population]]\nname = 'I'\nsize = 3000\nstimulus = 'x'\nthreshold = 1\n\
        [[connection]]\ndistribution = 'constant'\nvalue = [[0, -1], [1, 0]]";
    let network = parse(text);
    let found = total(&network, &[0.5], Summed::All);
    assert_eq!(found.accuracy, Accuracy::Summed);
    assert_eq!(found.ln_upper(), f64::NEG_INFINITY);
}

/// The values are sums over all classes by a separate program.
#[test]
fn the_cases_have_their_totals_and_best_classes() {
    let cases: [(&str, Option<f64>, &[u32]); 5] = [
        ("constant-3", Some(4.94264e87), &[66, 64, 39]),
        ("constant-4", Some(4.8192e25), &[34, 29, 14, 20]),
        ("constant-6", Some(1.48151e14), &[5, 3, 10, 9, 4, 8]),
        ("narrow-6", Some(2.0334e17), &[6, 12, 5, 6, 5, 4]),
        ("ordinary-6", None, &[8, 13, 5, 5, 11, 4]),
    ];
    for (name, truth, best) in cases {
        let network = named(name);
        let stimuli = network.stimulus_values();
        let found = total(&network, &stimuli, Summed::All);
        assert_eq!(found.accuracy, Accuracy::Summed);
        assert_eq!(found.peaks[0].summit, best);
        assert!(truth.is_none_or(|truth| (found.ln - truth.ln()).abs() < 5e-5));
        let list = Exact::new(&network).best_classes(&stimuli, Wanted::default());
        assert_eq!(list.unwrap().rows[0].counts(), best);
    }
}

#[test]
fn a_search_that_runs_out_bounds_what_it_has_not_seen() {
    let network = self_inhibiting(3);
    let truth = Listed::new(&network).sum(Summed::All, &network);
    let exact = Exact::new(&network);
    let stimuli = network.stimulus_values();
    let landscape = Landscape::new(&exact, &stimuli).unwrap();
    let request = TotalRequest::alone(&stimuli);
    let mut search = BranchAndBound::new(&landscape, Order::BySum).unwrap();
    let mut stops = 0;
    while !search.sum_up(&request, search.work() + 1.0).unwrap() {
        let found = search.total(&request, Accuracy::AtLeast);
        assert!(found.ln <= truth.ln() + LN_ERROR && truth.ln() <= found.ln_upper() + LN_ERROR);
        stops += 1;
    }
    assert!(stops > 3, "{stops}");
}

/// Three to six larger populations with normal weights, whose inputs have about this narrowness.
fn of_narrowness(seed: u64, narrowness: f64) -> Network {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let len = rng.random_range(3..=6);
    let size: u32 = rng.random_range(40..200) / len;
    let mut text = "[stimuli]\nx = 0\n".to_owned();
    let mut means = Vec::new();
    for to in 0..len {
        let mean = |from| rng.random_range(if from == to { -1.0..-0.3 } else { -0.4..0.4 });
        let row: Vec<f64> = (0..len).map(mean).collect();
        let threshold = row.iter().sum::<f64>() * f64::from(size) * rng.random_range(0.2..0.8);
        text += &format!("[[population]]\nname = 'P{to}'\nsize = {size}\nstimulus = 'x'\n");
        text += &format!("threshold = {threshold:?}\nautapse = false\n");
        means.push(row);
    }
    let sd = 0.9 / narrowness / (f64::from(len * size) / 2.0).sqrt();
    text += &format!("[[connection]]\ndistribution = 'normal'\nmean = {means:?}\nsd = {sd:?}");
    parse(&text)
}

/// Wherever a sample is trusted, it must agree with the bounds.
#[test]
fn samples_and_walks_agree_with_bounds_up_to_their_limit() {
    let wanted = Wanted::top(10);
    for seed in 0..6 {
        let network = of_narrowness(seed, [0.7, 2.8][seed as usize % 2]);
        let exact = Exact::new(&network);
        let truth = total(&network, &[0.0], Summed::All);
        assert_eq!(truth.accuracy, Accuracy::Summed, "{seed}");
        let landscape = Landscape::new(&exact, &[0.0]).unwrap();
        let peaks = landscape.peaks(SearchEffort::THOROUGH, &[]).unwrap().peaks;
        let walked = landscape.around_peaks(&peaks, &[], wanted).unwrap().rows;
        for row in exact.best_classes(&[0.0], wanted).unwrap().rows {
            assert!(walked.iter().any(|class| class == row.counts()), "{seed}");
        }
        let sampled = landscape.sampled_total(&TotalRequest::alone(&[0.0]), peaks, |_| ());
        assert_estimates(&sampled.unwrap(), truth.ln.exp(), &format!("seed {seed}"));
    }
}
