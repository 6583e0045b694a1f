mod models;
mod ties;

use std::ops::Range;

use super::states::Draw;
use super::*;
use crate::base::control::Control;
use crate::exact::Exact;
use crate::network::testing::random_network;
use crate::network::{End, Network, Rows, State};
use crate::testing::{assert_close, on_threads, parse, realization};

fn sample(network: &Network, rows: Rows, mut realizations: Range<u64>) -> Tally {
    let sampler = Sampler::new(network, 7, rows, &network.stimulus_values(), true);
    let mut tally = sampler.empty().unwrap();
    while !realizations.is_empty() {
        realizations = sampler
            .count_round(realizations, &mut tally, &Control::default())
            .unwrap();
    }
    tally
}

pub(super) fn all(network: &Network) -> Rows {
    Rows::All(network.listed().unwrap())
}

/// All states or classes as a list, which no sweep takes.
fn one_by_one(network: &Network) -> Rows {
    Rows::Chosen(network.all_states().collect())
}

/// Each end on each of two stimuli.
pub(super) const ENDS: [(usize, End); 4] = [
    (0, End::Lower),
    (0, End::Upper),
    (1, End::Lower),
    (1, End::Upper),
];

/// Five standard deviations, and a few counts more where those are small.
fn assert_likely(found: Frequency, p: f64, what: impl std::fmt::Debug) {
    let n = found.trials as f64;
    let allowed = if p == 0.0 || p == 1.0 {
        0.0
    } else {
        5.0 * (p * (1.0 - p) / n).sqrt() + 4.0 / n
    };
    assert!(
        (found.value() - p).abs() <= allowed,
        "{what:?}: sampled {found:?} against {p}"
    );
}

fn assert_box_agrees(exact: &Exact, state: &State, tally: &Tally, row: usize) {
    let what = (state, exact.network().source());
    let statistics = exact.box_statistics(state).unwrap();
    assert!(statistics.p_any.error() <= 1e-6, "{statistics:?} {what:?}");
    assert_likely(tally.any(row), statistics.p_any.value(), what);
    for (stimulus, means) in statistics.means.iter().enumerate() {
        for end in End::BOTH {
            let sampled = tally.means(row, stimulus).unwrap()[end];
            let is_near = (sampled.mean - means.of(end)).abs() <= 2.6 * sampled.margin + 1e-4;
            assert!(
                sampled.mean == means.of(end) || is_near,
                "{sampled:?} {means:?} {what:?}"
            );
        }
    }
}

/// Holds the sweep, with means and without, to the states sampled one by one.
fn assert_sweep_counts_alike(network: &Network, numbers: Range<u64>) {
    let chosen = sample(network, one_by_one(network), numbers.clone());
    let swept = sample(network, all(network), numbers.clone());
    let counter = Sampler::new(network, 7, all(network), &swept.stimuli, false);
    let counted = counter.count(numbers, &Control::default()).unwrap();
    for row in 0..chosen.rows.len() {
        let what = (row, network.source());
        for tally in [&swept, &counted] {
            assert_eq!(tally.here(row), chosen.here(row), "{what:?}");
            assert_eq!(tally.any(row), chosen.any(row), "{what:?}");
        }
        for column in Tally::COUNTS..chosen.columns() {
            let [a, b] = [&swept, &chosen].map(|tally| tally.get(row, column));
            assert!(a == b || (a - b).abs() < 1e-10, "{a} {b} {what:?}");
        }
    }
}

#[test]
fn the_two_engines_agree_on_random_networks() {
    for seed in 0..36 {
        let network = random_network(seed, seed % 5 == 0);
        let exact = Exact::new(&network);
        let tally = sample(&network, all(&network), 0..20_000);
        for (row, state) in network.all_states().enumerate() {
            let p_here = exact.p_here(&state, &tally.stimuli).unwrap();
            assert_likely(tally.here(row), p_here.value(), (seed, &state));
            assert_box_agrees(&exact, &state, &tally, row);
        }
    }
}

#[test]
fn the_sweep_counts_what_single_states_count() {
    let tiny = parse(
        "[[population]]\nname = 'A'\n[[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1",
    );
    for network in (0..6).map(|seed| random_network(seed, false)).chain([tiny]) {
        assert_sweep_counts_alike(&network, 5..300);
    }
}

#[test]
fn results_do_not_depend_on_threads_or_interruptions() {
    for network in ["mixed-12", "shared-stimulus"].map(|name| Network::bundled(name).unwrap()) {
        let with_threads =
            |threads| on_threads(threads, || sample(&network, all(&network), 0..700));
        let whole = with_threads(1);
        assert!(whole == with_threads(5));
        let mut pieces = sample(&network, all(&network), 333..700);
        pieces.absorb(&sample(&network, all(&network), 0..333));
        for row in 0..whole.rows.len() {
            assert_eq!(
                (pieces.here(row), pieces.any(row)),
                (whole.here(row), whole.any(row))
            );
        }
    }
}

#[test]
fn drawing_sums_agrees_with_drawing_every_weight() {
    for seed in 0..24 {
        let source =
            crate::network::testing::random_source(seed, true).replace("size = 2", "size = 6");
        let network = parse(&source.replace("threshold = [", "# "));
        let state = network.state("A=4,B=3,C=1").unwrap();
        let places = vec![(-12..=12).map(|n| f64::from(n) / 5.0).collect::<Vec<_>>(); 2];
        let [sums, weights] = [Draw::Sums, Draw::Matrix].map(|draw| {
            let state = StateSampler::drawing(&network, seed, vec![state.clone()], draw);
            let sampler = HistogramSampler::new(state, &places);
            sampler.count(0..6000, &Control::default()).unwrap()
        });
        for (stimulus, end) in ENDS {
            let sums = sums.of(stimulus, end);
            let weights = weights.of(stimulus, end);
            for ((_, a), (_, b)) in sums.cdf().into_iter().zip(weights.cdf()) {
                let p = a.value().midpoint(b.value());
                let tolerance = 5.0 * (2.0 * p * (1.0 - p) / 6000.0).sqrt();
                assert_close(a.value(), b.value(), tolerance, seed);
            }
        }
    }
}

#[test]
fn the_kernel_estimate_follows_the_exact_density_of_the_papers_class() {
    let network = Network::bundled("large-ei").unwrap();
    let state = network.state("E=240,I=80").unwrap();
    let places = Vec::from_iter((0..500).map(|n| 3.0 + f64::from(n) / 100.0));
    let places = [places.clone(), places];
    let sampled =
        HistogramSampler::new(StateSampler::new(&network, 0, vec![state.clone()]), &places)
            .count(0..4000, &Control::default());
    let sampled = sampled.unwrap();
    let laws = Exact::new(&network).bifurcation(&state, "I").unwrap();
    for x in [3.4, 3.7, 4.0, 4.4] {
        let found = sampled.of(1, End::Lower).density([].into_iter())(x);
        assert!(
            (found - laws.density(End::Lower, x, 1e-3)).abs() < 0.1,
            "{x}"
        );
    }
}

/// Snapshots continue from their seeds, so these numbers must never change.
#[test]
fn seeds_keep_their_meaning() {
    let network = Network::bundled("every-distribution").unwrap();
    let checksum = |number| {
        let realization = realization(&network, u64::MAX, number);
        (0..36)
            .map(|at| realization.weight(at / 6, at % 6) * (at + 1) as f64)
            .sum::<f64>()
    };
    let large = Network::bundled("large-ei").unwrap();
    let class = sample(
        &large,
        Rows::Chosen([large.state("E=240,I=80").unwrap()].into()),
        0..10,
    );
    let found = [
        (0..200).map(checksum).sum::<f64>(),
        class.means(0, 0).unwrap().lower.mean,
    ];
    assert!(
        found
            .iter()
            .zip([29365.336427348262, 5.349207977721543])
            .all(|(a, b)| (a / b - 1.0).abs() < 1e-12),
        "{found:?}"
    );
}

#[test]
fn the_search_counts_what_the_sweep_counts() {
    let network = Network::bundled("mixed-20").unwrap();
    let stimuli = network.stimulus_values();
    let control = Control::default();
    let searching = Sampler::searching(&network, 7, &stimuli, &control)
        .unwrap()
        .unwrap();
    let sweeping = Sampler::new(&network, 7, all(&network), &stimuli, false);
    let [searched, swept] =
        [searching, sweeping].map(|sampler| sampler.count(5..21, &control).unwrap());
    let hits = |tally: &Tally| Vec::from_iter((0..1 << 20).map(|row| tally.here(row).hits));
    assert!(hits(&searched) == hits(&swept));
    assert!(hits(&swept).iter().sum::<u64>() > 5);
}
