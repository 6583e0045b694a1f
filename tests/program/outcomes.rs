//! Outcomes against brute force and closed forms, and their command.

use multistab::answer::{Outcomes, Place, Route, Share};
use multistab::query::ReadoutQuery;
use multistab::{
    Ensemble, Network, Noise, OutcomesQuery, Plan, Protocol, Readout, StatesQuery, Update,
};
use serde_json::json;

use crate::chains::{Toy, mass_of, number_of, times};
use crate::common::{Folder, assert_contains, assert_holds, number};

const MIXED: &str = "n0,!n1|n2,n1";

fn is_mixed(state: usize) -> bool {
    state & 0b011 == 0b001 || state & 0b110 == 0b110
}

fn ask(network: Network, protocol: Protocol, plan: Plan) -> Outcomes {
    let readouts = network
        .has_neuron_names()
        .then(|| vec![Readout::new("mixed", MIXED)]);
    let query = OutcomesQuery {
        protocol,
        readouts,
        top: None,
        plan,
    };
    Ensemble::new(network).ask(&query).unwrap()
}

fn shares(outcomes: &Outcomes, neurons: usize) -> Vec<f64> {
    let mut shares = vec![0.0; 1 << neurons];
    for row in &outcomes.rows {
        shares[number_of(row.place.state().unwrap(), neurons)] += row.share.value;
    }
    shares
}

/// Whether a value lies within twice the reach of a share's interval, which is four standard errors.
pub fn is_near(share: Share, truth: f64) -> bool {
    let [low, high] = share.interval.unwrap();
    (share.value - truth).abs() <= 2.0 * (high - share.value).max(share.value - low) + 1e-12
}

#[test]
fn exact_shares_and_courses_are_those_of_the_whole_chain() {
    for seed in 0..132 {
        let toy = Toy::random(seed, 3 + seed as usize % 3);
        let n = toy.len();
        let per_unit = if toy.update == Update::Async { n } else { 1 };
        let mut protocol = Protocol {
            time: Some(3),
            ..Protocol::default()
        };
        let mut mass = toy.starts(|_| 0.5);
        if seed % 4 > 1 {
            protocol.from = Some("n1".into());
            protocol.corrupt = Some(0.2);
            protocol.pulses = Some(vec!["all=0.2@1:2".parse().unwrap()]);
            mass = toy.starts(|neuron| if neuron == 1 { 0.8 } else { 0.2 });
        }
        let has_pulse = protocol.pulses.is_some();
        let outcomes = ask(toy.network(0), protocol, Plan::default());
        assert_eq!(outcomes.route, Route::Exact);
        for (time, moment) in outcomes.course.iter().enumerate() {
            assert!(
                (moment.readouts[0].share.value - mass_of(&mass, is_mixed)).abs() < 1e-12,
                "{toy:?}"
            );
            let chain = toy.chain(if has_pulse && time == 1 { 2 } else { 0 });
            mass = (0..per_unit).fold(mass, |mass, _| times(&mass, &chain));
        }
        let wanted = toy.long_run(&mass);
        for (found, wanted) in shares(&outcomes, n).iter().zip(&wanted) {
            assert!(
                (found - wanted).abs() < 1e-9,
                "{toy:?}: {found} for {wanted}"
            );
        }
        assert!(
            is_near(
                outcomes.activity[1].share,
                mass_of(&wanted, |state| state & 2 > 0)
            ),
            "{toy:?}"
        );
        let chain = toy.chain(0);
        let settled = mass_of(&wanted, |state| chain[state][state] > 1.0 - 1e-12);
        assert_eq!(outcomes.settled.is_some(), toy.noise.is_none());
        assert!(
            outcomes.settled.is_none_or(|share| is_near(share, settled)),
            "{toy:?}"
        );
    }
}

#[test]
fn simulated_shares_agree_with_exact_ones_also_beyond_one_word_of_neurons() {
    for seed in 0..66 {
        let toy = Toy::random(seed, 5);
        let protocol = Protocol {
            time: Some(2),
            pulses: Some(vec!["all=-0.1@0:1".parse().unwrap()]),
            ..Protocol::default()
        };
        let exact = ask(toy.network(0), protocol.clone(), Plan::default());
        let sampled = ask(toy.network(0), protocol, Plan::sampled(1000));
        assert!(
            is_near(
                sampled.course[2].readouts[0].share,
                exact.course[2].readouts[0].share.value
            ),
            "{toy:?}"
        );
        for (found, wanted) in sampled.activity.iter().zip(&exact.activity) {
            assert!(is_near(found.share, wanted.share.value), "{toy:?}");
        }
        let padded = ask(toy.network(64), Protocol::default(), Plan::sampled(300));
        let wanted = mass_of(&toy.long_run(&toy.starts(|_| 0.5)), is_mixed);
        assert!(is_near(padded.readouts[0].share, wanted), "{toy:?}");
    }
}

#[test]
fn a_large_closed_set_has_the_shares_of_the_weakest_noise() {
    let mut large_sets = 0;
    for seed in [5, 7, 9, 15] {
        let mut toy = Toy::random(seed, 10);
        (0..10).for_each(|neuron| toy.weights[neuron][neuron] = -4);
        let noiseless = ask(toy.network(0), Protocol::default(), Plan::default());
        toy.noise = Some(Noise::Flip(1e-14));
        let noisy = ask(toy.network(0), Protocol::default(), Plan::default());
        if noiseless.rows.len() > 400 && noiseless.settled.unwrap().value == 0.0 {
            large_sets += 1;
            let pairs = shares(&noiseless, 10).into_iter().zip(shares(&noisy, 10));
            assert!(pairs.map(|(a, b)| (a - b).abs()).sum::<f64>() < 1e-8);
        }
    }
    assert!(large_sets > 0);
}

#[test]
fn symmetric_weights_give_boltzmanns_law_at_any_temperature() {
    let mut toy = Toy::random(1, 7);
    for (i, j) in (0..7).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        toy.weights[i][j] = if i == j { 0 } else { toy.weights[j][i] };
    }
    toy.thresholds.fill(0);
    let spin = |state: usize, neuron: usize| 2 * (state >> neuron & 1) as i32 - 1;
    let pairs = || (0..7).flat_map(|i| (0..i).map(move |j| (i, j)));
    let harmony = |state| {
        pairs()
            .map(|(i, j)| toy.weights[i][j] * spin(state, i) * spin(state, j))
            .sum::<i32>()
    };
    let best = (0..128).map(harmony).max().unwrap();
    for temperature in [1.0, 0.05, 1e-3, 1e-6] {
        let weights = Vec::from_iter(
            (0..128).map(|state| (f64::from(harmony(state) - best) / 10.0 / temperature).exp()),
        );
        let protocol = Protocol {
            noise: Some(Noise::Temperature(temperature)),
            ..Protocol::default()
        };
        for row in ask(toy.network(0), protocol, Plan::default()).rows {
            let wanted =
                weights[number_of(row.place.state().unwrap(), 7)] / weights.iter().sum::<f64>();
            let [low, high] = row.share.interval.unwrap();
            assert!(
                low <= wanted && wanted <= high && high - low < 1e-6,
                "{temperature}: {row:?}"
            );
        }
    }
}

/// One neuron whose autapse of 1 is present with the probability 0.3 stays on from half of the starts
/// if it is. So its share has the mean 0.15, and the standard deviation `√(0.3 · 0.7) / 2`.
#[test]
fn the_spread_is_that_between_realizations_whatever_the_starts() {
    let file = "[[population]]\nname = 'A'\nthreshold = 0.5\n\
                [[connection]]\ndistribution = 'constant'\nvalue = 1\nprobability = 0.3";
    for starts in [None, Some(2)] {
        let protocol = Protocol {
            starts,
            ..Protocol::default()
        };
        let plan = Plan {
            realizations: Some(20_000),
            ..Plan::default()
        };
        let share = ask(Network::from_toml(file).unwrap(), protocol, plan).activity[0].share;
        assert!(is_near(share, 0.15));
        assert!(
            (share.sd.unwrap() - 0.21_f64.sqrt() / 2.0).abs() < 0.01,
            "{share:?}"
        );
    }
}

#[test]
fn rates_of_the_mean_field_are_those_that_a_simulation_finds() {
    let file = "update = 'async'\nnoise = { sd = 0.5 }\n[parameters]\nN = 1\n\
                [[population]]\nname = 'I'\nsize = 'N'\nthreshold = -1\n\
                [[connection]]\ndistribution = 'constant'\nvalue = '-40 / N'\nprobability = 0.1";
    let at = |size| {
        let network = Network::from_toml(file)
            .unwrap()
            .with_parameters(&[("N", size)])
            .unwrap();
        ask(
            network,
            Protocol::default(),
            Plan {
                realizations: (size < 1e4).then_some(4),
                ..Plan::default()
            },
        )
    };
    let (simulated, mean_field) = (at(2000.0), at(1e5));
    assert_eq!(
        (simulated.route, mean_field.route),
        (Route::Simulated, Route::MeanField)
    );
    assert!(
        matches!(simulated.rows[..], [ref row] if matches!(row.place, Place::Rates { is_pattern: true, .. }))
    );
    assert!((simulated.activity[0].share.value - mean_field.activity[0].share.value).abs() < 0.01);
    assert_eq!(mean_field.activity[0].share.interval, None);
}

#[test]
fn the_states_that_meet_a_readout_are_counted_alike_in_classes_and_by_sampling() {
    let ensemble = Ensemble::new(Network::bundled("toggle-triad").unwrap());
    let list = ensemble
        .ask(&StatesQuery {
            plan: Plan::exact(),
            ..StatesQuery::default()
        })
        .unwrap();
    let p_here = |count: u32| {
        list.rows()
            .find(|row| row.state.counts() == [count])
            .unwrap()
            .p_here
            .unwrap()
            .value()
    };
    // The states are A, AC, BC and ABC.
    let wanted = p_here(1) + 2.0 * p_here(2) + p_here(3);
    let count = |plan| {
        let readout = Readout::new("some", "A,!B|C,genes>1");
        ensemble.ask(&ReadoutQuery { readout, plan }).unwrap()
    };
    assert!((count(Plan::exact()).exact.unwrap().ln.exp() - wanted).abs() < 1e-9);
    let sampled = count(Plan::sampled(5000)).sampled.unwrap().estimate;
    assert!((sampled.mean - wanted).abs() < 2.0 * sampled.margin);
}

#[test]
fn known_answers() {
    let folder = Folder::with_file("teams.toml", include_str!("../cases/teams-23-random.toml"));
    let first = json!({"state": "00001000100", "names": ["Cdh1", "Sic1"], "share": 0.861328125});
    assert_holds(
        &folder.json("outcomes yeast --top 1"),
        &json!({"rows": [first], "settled": 1}),
        1e-12,
    );
    let noisy = folder.json("outcomes yeast --noise flip=0.01 --top 1");
    assert_holds(
        &noisy,
        &json!({"rows": [{"share": 0.3587512294}], "settled": null}),
        1e-9,
    );
    let report =
        folder.json("report teams.toml --method exact --top 1 --readout mixed=g0,g1|!g0,!g1");
    assert_holds(
        &report["readouts"],
        &json!({"mixed": {"expected_states": 0.2483651102}}),
        1e-5,
    );
}

#[test]
fn shards_and_continued_runs_give_the_whole_sample() {
    let folder = Folder::with_file("five.toml", include_str!("../cases/unreliable-5.toml"));
    for job in [
        "outcomes five.toml --update async --readout x=g0 --time 2 --noise flip=0.1 --starts 3",
        "outcomes yeast --update async --from Cln3 --corrupt 0.1",
        "diagram five.toml --readout x=g0 --x all=-1:1:3 --update async --from g1",
    ] {
        let command = job.split(' ').next().unwrap();
        let mut whole = folder.json(&format!("{job} --realizations 300"));
        // Rows with equal shares can come in either order.
        whole.as_object_mut().unwrap().remove("rows");
        for shard in 0..2 {
            folder.stdout(&format!(
                "{job} --realizations 300 --shard {shard}/2 --save {shard}.toml"
            ));
        }
        assert_holds(
            &folder.json("merge 0.toml 1.toml --save all.toml"),
            &whole,
            1e-9,
        );
        assert_holds(
            &folder.json(&format!("{command} 0.toml --realizations 300")),
            &whole,
            1e-9,
        );
        for file in ["0.toml", "1.toml", "all.toml"] {
            std::fs::remove_file(folder.path(file)).unwrap();
        }
    }
}

#[test]
fn a_share_diagram_has_the_outcomes_of_each_point() {
    let folder = Folder::new();
    let options = "--update async --from Cln3 --readout G1=Cdh1,Sic1";
    let diagram = folder.json(&format!(
        "diagram yeast --kind share --x genes=-1:1:3 {options}"
    ));
    for (point, stimulus) in [-1, 0, 1].into_iter().enumerate() {
        let outcomes = folder.json(&format!("outcomes yeast --set genes={stimulus} {options}"));
        assert_holds(
            &diagram["exact"][0][point],
            &outcomes["readouts"]["G1"]["share"],
            1e-9,
        );
    }
}

#[test]
fn a_census_follows_the_update_rule_and_the_start() {
    let folder = Folder::with_file("five.toml", include_str!("../cases/unreliable-5.toml"));
    for options in [
        "--update async",
        "--update async --from g1,g4",
        "--update sync --from g1,g4",
    ] {
        let census =
            &folder.json(&format!("dynamics five.toml {options} --realizations 3000"))["census"];
        let outcomes = folder.json(&format!("outcomes five.toml {options} --realizations 3000"));
        assert_eq!(census["update"], outcomes["update"]);
        assert_holds(
            &census["periods"][0]["share_of_starts"],
            &outcomes["settled"],
            0.01,
        );
    }
}

#[test]
fn the_working_memory_takes_a_cue_holds_it_and_loses_it() {
    let course = &Folder::new().json("outcomes working-memory --realizations 100")["course"];
    let [before, held, late] =
        [10, 20, 100].map(|time| number(&course[time]["readouts"]["memory"]["share"]));
    assert!(
        before < 0.05 && held > 0.8 && late < 0.4,
        "{before} {held} {late}"
    );
}

#[test]
fn a_simulation_says_over_which_time_it_averaged_and_that_it_drifted() {
    let notes =
        Folder::new().notes("outcomes working-memory --time 15 --horizon 20 --realizations 300");
    assert_contains(
        &notes,
        "averages over the time from 35 to 55; they still drifted, `memory` by -",
    );
}

#[test]
fn a_long_trajectory_of_a_large_network_has_rates_and_no_bits() {
    let found = Folder::new()
        .json("dynamics clusters-5 --from E0=100 --noise sd=0.1 --steps 400 --starts 1 --budget 1");
    assert_holds(
        &found,
        &json!({"trajectory": null, "settled": false, "stride": 600}),
        0.0,
    );
    assert_eq!(found["rates"]["E0"].as_array().unwrap().len(), 401);
}

#[test]
fn bad_protocols_are_refused_with_their_cause() {
    let folder = Folder::new();
    for (options, cause) in [
        ("--corrupt 0.1", "name one"),
        ("--from Cln3 --corrupt 2", "between 0 and 1"),
        ("--from Cln4", "Cln3"),
        ("--noise sd=-1", "at least 0"),
        ("--noise heat=1", "no kind of noise"),
        ("--pulse genes=1@2:1", "end after"),
        ("--pulse genes=1@0.2:0.4", "no update falls within"),
        ("--pulse none=1@0:1", "no stimulus"),
        ("--readout x=", "no condition"),
        ("--readout x=Cln3|", "one side of a bar"),
        ("--readout G1", "no readouts"),
        ("--method exact,sampled", "one method"),
        ("--method exact --starts 5", "samples no starts"),
        ("--time 1000000", "can last until"),
    ] {
        assert_contains(
            &folder.refusal(&format!("outcomes yeast {options}"), 2),
            cause,
        );
    }
}

#[test]
fn one_free_neuron_is_exact() {
    let found = Folder::new()
        .json("outcomes yeast --update async --off Cl*,MBF,SBF,Mcm1*,Cdc20*,Swi5,Cdh1");
    assert_holds(
        &found["rows"],
        &json!([{ "share_interval": [0.5, 0.5] }, { "share_interval": [0.5, 0.5] }]),
        1e-9,
    );
    let found = Folder::new()
        .json("outcomes yeast --update async --off Cl*,MBF,SBF,Mcm1*,Cdc20*,Cdh1 --on Swi5");
    assert_holds(&found["rows"], &json!([{ "share_interval": [1, 1] }]), 1e-9);
}

#[test]
fn the_long_run_has_one_window_with_and_without_a_course() {
    let folder = Folder::new();
    let window = |options: &str| {
        let line = format!("outcomes working-memory --realizations 2 {options}");
        folder.json(&line)["window"].clone()
    };
    for options in ["", "--time 0", "--time 115"] {
        assert_eq!(window(options), json!([115.0, 215.0]));
    }
    assert_eq!(window("--time 130"), json!([130.0, 230.0]));
    let screen = "screen working-memory --readout memory --among I --realizations 2";
    assert_contains(&folder.notes(screen), "from 115 to 215");
    let text = folder.stdout("outcomes working-memory --realizations 2");
    assert_contains(&text.replace('\n', " "), "of the time from 115 to 215");
}

#[test]
fn a_readout_takes_patterns_of_names() {
    let line = "outcomes yeast --readout a=!Cl* --readout b=!Cln3,!Cln1_2,!Clb5_6,!Clb1_2";
    let readouts = &Folder::new().json(line)["readouts"];
    assert_eq!(readouts["a"], readouts["b"]);
    assert_holds(&readouts["a"], &json!({"share": 1897.0 / 2048.0}), 1e-9);
}

#[test]
fn where_no_state_stands_out_the_neurons_that_vary_come_first() {
    let text = Folder::new().stdout("outcomes worm --realizations 300");
    let mut table = text
        .lines()
        .skip_while(|line| !line.starts_with("activity of"));
    let first = table.nth(1).unwrap().split_whitespace().nth(1).unwrap();
    assert!(
        (0.5..0.9).contains(&first.parse::<f64>().unwrap()),
        "{text}"
    );
    assert_contains(&text, "Active over 99% of the time (");
}

#[test]
fn only_rows_of_nearly_one_size_are_called_as_large() {
    let first_line = |line: &str| {
        Folder::new()
            .stdout(line)
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    assert!(!first_line("outcomes wagner --realizations 30").contains("as much"));
    assert_contains(
        &first_line("outcomes toggle-triad"),
        "as much in each of the next 5",
    );
}
