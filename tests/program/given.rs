//! Conditioned ensembles against whole-network rejection and closed forms, and their commands.

use std::f64::consts::LN_2;

use multistab::model::{Realization, RealizationId, bit_string};
use multistab::{
    Control, Ensemble, Given, Network, Plan, Quantity, StatesQuery, Ties, WeightsQuery,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use crate::common::{Folder, assert_contains, assert_holds, number};

const YEAST_CYCLE: &str = "10001000100/01101000100/01111000100/01110000000/01110001000/01110001011/\
    00010011011/00000110011/00000110111/00000110101/00001110100/00001100100/00001000100/00001000100";

/// Laws with atoms, ties, kinks and dependent presence.
const LAWS: [&str; 6] = [
    "distribution = 'normal'\nmean = 0.2\nsd = 1",
    "distribution = 'uniform'\nlow = -1\nhigh = 1.5\nprobability = 0.6",
    "distribution = 'discrete'\nvalues = [-0.2, 0.1, 0.3]\nmasses = [0.3, 0.4, 0.3]\nprobability = 0.8",
    "distribution = 'laplace'\nmean = 0\nsd = 1\nindegree = 2",
    "distribution = 'semicircle'\ncenter = 0.1\nradius = 1",
    "distribution = 'gamma'\nmean = 0.2\nsd = 0.15\nprobability = 0.7",
];
const THRESHOLDS: [&str; 3] = [
    "0",
    "0.1",
    "{ distribution = 'normal', mean = 0, sd = 0.5 }",
];

fn small(seed: usize) -> Network {
    let (law, threshold) = (LAWS[seed % 6], THRESHOLDS[seed / 6 % 3]);
    let (spins, ties) = (seed % 5 < 2, Ties::ALL[seed / 2 % 3].name());
    let file = format!(
        "spins = {spins}\nties = '{ties}'\n[[population]]\nname = 'A'\nsize = 4\nthreshold = {threshold}\n[[connection]]\n{law}"
    );
    Network::from_toml(&file).unwrap()
}

/// One synchronous step, straight from the definition.
fn step(network: &Network, id: RealizationId, state: &[bool]) -> Vec<bool> {
    let weights = Realization::new(network, id).unwrap();
    let sent = |source: usize| {
        if state[source] {
            1.0
        } else {
            -f64::from(network.has_spins())
        }
    };
    let fires = |(target, threshold): (usize, f64)| {
        let input: f64 = (0..state.len())
            .map(|source| weights.weight(target, source) * sent(source))
            .sum();
        match network.ties() {
            _ if (input - threshold).abs() > 1e-12 => input > threshold,
            Ties::Keep => state[target],
            ties => ties == Ties::Fire,
        }
    };
    network
        .draw_thresholds(id)
        .into_iter()
        .enumerate()
        .map(fires)
        .collect()
}

fn ids(count: u64) -> impl Iterator<Item = RealizationId> {
    (0..count).map(|number| RealizationId { seed: 5, number })
}

fn given(network: &Network, paths: &[Vec<Vec<bool>>]) -> Network {
    let observation = |path: &Vec<Vec<bool>>| Given {
        states: path.iter().map(|state| bit_string(state)).collect(),
        stimuli: network.stimulus_values(),
    };
    network
        .with_given(&Vec::from_iter(paths.iter().map(observation)))
        .unwrap()
}

fn bits(number: usize, len: usize) -> Vec<bool> {
    (0..len).map(|bit| number >> bit & 1 == 1).collect()
}

/// The mean and its standard error.
fn mean(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values = Vec::from_iter(values);
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (
        mean,
        (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() + 1.0).sqrt() / n,
    )
}

#[test]
fn the_ensemble_and_its_probability_are_those_of_whole_network_rejection() {
    for seed in 0..36 {
        let network = small(seed);
        // What one realization does from a few states is possible.
        let starts = (0..1 + seed % 4).map(|index| bits(3 + 5 * index + seed, 4));
        let example = RealizationId {
            seed: 9,
            number: seed as u64,
        };
        let paths =
            Vec::from_iter(starts.map(|from| vec![from.clone(), step(&network, example, &from)]));
        let fits = |network: &Network, id, target: usize| {
            paths
                .iter()
                .all(|path| step(network, id, &path[0])[target] == path[1][target])
        };
        let conditioned = given(&network, &paths);
        assert!(
            ids(100).all(|id| (0..4).all(|target| fits(&conditioned, id, target))),
            "{seed}"
        );

        let (mut ln_p, mut variance) = (0.0, 0.0);
        for target in 0..4 {
            let kept = Vec::from_iter(ids(3000).filter(|&id| fits(&network, id, target)));
            ln_p += (kept.len() as f64 / 3000.0).ln();
            variance += 1.0 / kept.len() as f64 - 1.0 / 3001.0;
            let weight = |network, id| Realization::new(network, id).unwrap().weight(target, 1);
            let wanted = mean(kept.iter().map(|&id| weight(&network, id)));
            let found = mean(ids(1000).map(|id| weight(&conditioned, id)));
            assert!(
                (found.0 - wanted.0).abs() < 4.5 * found.1.hypot(wanted.1),
                "{seed}: {found:?} {wanted:?}"
            );
        }
        let found = conditioned
            .likelihood(&Control::default())
            .unwrap()
            .unwrap();
        assert!(
            (found.ln - ln_p).abs() < 4.0 * variance.sqrt() + found.ln - found.ln_interval[0],
            "{seed}: {found:?} {ln_p}"
        );
    }
}

#[test]
fn exact_p_here_given_one_step_is_its_frequency() {
    for seed in (0..36).filter(|seed| seed % 6 != 3) {
        let network = small(seed);
        let from = bits(seed + 3, 4);
        let to = step(&network, RealizationId { seed: 9, number: 0 }, &from);
        let query = StatesQuery {
            plan: Plan {
                realizations: Some(20_000),
                ..Plan::default()
            },
            quantities: vec![Quantity::PHere],
            ..StatesQuery::default()
        };
        let ensemble =
            Ensemble::new(given(&network, &[vec![from, to]])).at(&[0.1 * (seed % 2) as f64]);
        for row in ensemble.ask(&query).unwrap().rows() {
            let (exact, sampled) = (row.p_here.unwrap(), row.sampled.unwrap().here);
            assert!(
                (exact.value() - sampled.value()).abs() < 2.3 * sampled.margin(),
                "{seed}: {exact:?} {sampled:?}"
            );
            assert!(exact.error() < 1e-3, "{seed}: {exact:?}");
        }
    }
}

/// Neuron 2 hears two normal weights. It fires with the first alone, `X > t`, and stays silent with
/// both, `X + Y < t`. The reference integrates `φ(x) Φ(t − x)` over `x > t`.
#[test]
fn two_steps_are_exact_far_into_the_tail() {
    for t in [1.0, 8.0, 25.0] {
        let file = format!(
            "[[population]]\nname = 'in'\nsize = 2\nthreshold = 1\n[[population]]\nname = 'out'\nthreshold = {t}\n\
             [[connection]]\nfrom = 'in'\nto = 'out'\ndistribution = 'normal'\nmean = 0\nsd = 1"
        );
        let network = Network::from_toml(&file).unwrap();
        let paths =
            [[0b001, 0b100], [0b011, 0b000]].map(|path| path.map(|state| bits(state, 3)).to_vec());
        let found = given(&network, &paths)
            .likelihood(&Control::default())
            .unwrap()
            .unwrap();
        let term = |u: f64| (-u * t - u * u / 2.0).exp() * libm::erfc(u / 2_f64.sqrt()) / 2.0;
        let integral: f64 = (0..100_000)
            .map(|n| 1e-4 * term(1e-4 * (f64::from(n) + 0.5)))
            .sum();
        let wanted = integral.ln() - t * t / 2.0 - std::f64::consts::TAU.ln() / 2.0;
        assert!((found.ln - wanted).abs() < 5e-5, "{t}: {found:?} {wanted}");
        assert!(found.is_exact && found.ln_interval[0] <= wanted && wanted <= found.ln_interval[1]);
    }
}

/// Given `ΣJ > t` for four weights, each has the mean `E[S | S > t] / 4`. A plain sample of sums
/// still reaches that tail.
#[test]
fn a_chain_draws_what_rejection_would() {
    for (law, t) in [(0, 7.0), (1, 3.9), (2, 1.15), (4, 3.2), (5, 1.75), (3, 5.5)] {
        let file = format!(
            "[[population]]\nname = 'in'\nsize = 4\nthreshold = -1\n[[population]]\nname = 'out'\nthreshold = {t}\n\
             [[connection]]\nfrom = 'in'\nto = 'out'\n{}\n\
             [[connection]]\nfrom = 'out'\nto = 'out'\ndistribution = 'normal'\nmean = 0\nsd = 1e-3",
            LAWS[law]
        );
        let network = Network::from_toml(&file).unwrap();
        let conditioned = given(&network, &[vec![vec![true; 5]]]);
        let sum = |network, id| {
            let weights = Realization::new(network, id).unwrap();
            (0..5).map(|source| weights.weight(4, source)).sum::<f64>()
        };
        let rejected = Vec::from_iter(
            ids(300_000)
                .map(|id| sum(&network, id))
                .filter(|&sum| sum > t),
        );
        let (found, wanted) = (
            mean(ids(1000).map(|id| sum(&conditioned, id))),
            mean(rejected.iter().copied()),
        );
        assert!(
            conditioned.is_drawn_by_chains() || rejected.len() > 300,
            "{law}"
        );
        assert!(
            rejected.len() > 20 && (found.0 - wanted.0).abs() < 4.0 * found.1.hypot(wanted.1),
            "{law}: {found:?} {wanted:?}"
        );
    }
}

/// Among spins with centred normal weights, orthogonal patterns give independent inputs. So each of
/// 15 rows of Hadamard's matrix halves each neuron's chance.
#[test]
fn splitting_finds_the_probability_of_many_patterns() {
    let file = "spins = true\n[[population]]\nname = 'A'\nsize = 16\n[[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1";
    let pattern = |row: usize| {
        vec![
            (0..16_usize)
                .map(|neuron| (row & neuron).count_ones().is_multiple_of(2))
                .collect(),
        ]
    };
    let patterns = Vec::from_iter((1..16).map(pattern));
    let network = given(&Network::from_toml(file).unwrap(), &patterns);
    assert!(network.is_drawn_by_chains());
    assert!(ids(20).all(|id| {
        patterns
            .iter()
            .all(|path| step(&network, id, &path[0]) == path[0])
    }));
    let found = network.likelihood(&Control::default()).unwrap().unwrap();
    let margin = found.ln - found.ln_interval[0];
    assert!(
        margin < 1.5 && (found.ln + 240.0 * LN_2).abs() < 2.0 * margin,
        "{found:?}"
    );

    // Each input is half-normal, with the mean 4 √(2/π), and adds a sixteenth of that to the autapse.
    let weights = Ensemble::new(network)
        .ask(&WeightsQuery {
            plan: Plan::sampled(200),
        })
        .unwrap();
    let own = mean(
        weights
            .rows
            .iter()
            .filter(|row| row.is_autapse)
            .map(|row| row.given.mean.mean),
    );
    assert!(
        (own.0 - 15.0 / 4.0 * (2.0 / std::f64::consts::PI).sqrt()).abs() < 0.05,
        "{own:?}"
    );
}

#[test]
fn known_answers() {
    let folder = Folder::with_file("ternary.toml", include_str!("../cases/ternary-11.toml"));
    let found = folder.json(&format!(
        "weights ternary.toml --given-path {YEAST_CYCLE} --realizations 4000"
    ));
    assert_holds(
        &found["given"],
        &json!({"log10_p": -23.0230100343, "is_exact": true}),
        1e-9,
    );
    let mut rows = found["rows"].as_array().unwrap().iter();
    let row = rows
        .find(|row| row["from"] == "Clb1_2" && row["to"] == "Cln1_2")
        .unwrap();
    assert!((number(&row["mean"]) + 0.2728472451).abs() < 0.05);

    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let state = bit_string(&Vec::from_iter((0..30).map(|_| rng.random())));
    let folder = Folder::with_file("spins.toml", include_str!("../cases/spins-30.toml"));
    let found = folder.json(&format!(
        "report spins.toml --given {state} --state {state} --method exact --quantities p_here"
    ));
    assert_holds(
        &found,
        &json!({"given": {"log10_p": -30.0 * 2_f64.log10()}, "rows": [{"exact": {"p_here": 1}}]}),
        1e-6,
    );
}

#[test]
fn conditions_hold_before_clamps_and_at_their_own_stimuli() {
    let folder = Folder::new();
    let curve = folder.json("diagram four-neurons --given 1110 --kind state --state 1110 --x E=0:40:2 --y I=4:40:2 --realizations 200");
    assert_eq!(curve["sampled"][0][0], 1.0);
    assert!(number(&curve["sampled"][1][0]) < 0.1);

    // The likelihood of one state is its `p_here` without it.
    let axes = "--x E=-1:1:3 --y none";
    let likelihood = folder.json(&format!(
        "diagram four-neurons --given 1110 --kind likelihood {axes}"
    ));
    let p_here = folder.json(&format!(
        "diagram four-neurons --kind state --state 1110 --method exact {axes}"
    ));
    for point in 0..3 {
        assert_holds(
            &likelihood["exact"][0][point],
            &json!(number(&p_here["exact"][0][point]).log10()),
            1e-4,
        );
    }

    let changed = folder.json("weights four-neurons --given 1110 --off E[0] --realizations 100");
    assert_eq!(
        changed["rows"],
        folder.json("weights four-neurons --given 1110 --realizations 100")["rows"]
    );
}

#[test]
fn a_file_can_hold_a_state_on_each_line() {
    let folder = Folder::new();
    std::fs::write(folder.root().join("states.txt"), "0,0,1,0\r\n0,0,0,1\r\n").unwrap();
    let given =
        |options| folder.json(&format!("report four-neurons --top 1 {options}"))["given"].clone();
    assert_eq!(
        given("--given @states.txt"),
        given("--given 0010 --given 0001")
    );
}

#[test]
fn shards_keep_what_is_given() {
    for job in ["weights", "report --quantities p_here", "outcomes"] {
        let folder = Folder::new();
        let job = format!(
            "{job} four-neurons --set E=1 --given 0010 --given-path 1111/1100 --realizations 200"
        );
        for shard in 0..2 {
            folder.stdout(&format!("{job} --shard {shard}/2 --save {shard}.toml"));
        }
        assert_holds(
            &folder.json("merge 0.toml 1.toml --save all.toml"),
            &folder.json(&job),
            1e-9,
        );
    }
}

#[test]
fn what_cannot_hold_is_refused_with_the_neuron_and_the_conditions() {
    let folder = Folder::new();
    for (line, cause) in [
        (
            "report yeast --given Cln3",
            "`Cln3` has no weights with which this holds: `Cln3` stays",
        ),
        ("report four-neurons --given 0000", "`E[0]` has no weights"),
        (
            "report four-neurons --given 1110 --given-path 1110/0110",
            "together: `1110` stays; `1110` steps to `0110`",
        ),
        ("report spin-glass --given (none)", "couples a pair"),
        ("report yeast --given-path Cln3", "two or more states"),
        ("weights yeast", "--given"),
        ("diagram yeast --kind likelihood", "that is given"),
    ] {
        assert_contains(&folder.refusal(line, 2), cause);
    }
}

#[test]
fn a_whole_list_of_exact_rows_gives_the_total() {
    let report = Folder::new().json("report four-neurons --given 0010 --method exact --all");
    let rows = report["rows"].as_array().unwrap();
    let sum: f64 = rows.iter().map(|row| number(&row["exact"]["p_here"])).sum();
    assert!(sum > 1.0);
    assert_holds(&report, &json!({"expected_states": sum}), 1e-9);
}
