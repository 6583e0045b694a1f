//! Clamps, cuts and screens against brute force, and their commands.

use multistab::answer::{Screen, Value};
use multistab::model::{Realization, RealizationId};
use multistab::query::{Each, Measure};
use multistab::{Ensemble, Exact, Intervention, Network, Plan, Readout, ScreenQuery};
use serde_json::json;

use crate::chains::{Toy, mass_of};
use crate::common::{Folder, assert_contains, assert_holds, number};

const POPULATIONS: &str = "[[population]]\nname = 'E'\nsize = 5\nthreshold = 0.3\n\
    [[population]]\nname = 'I'\nsize = 2\nthreshold = { distribution = 'normal', mean = 0, sd = 1 }\n\
    [[connection]]\ndistribution = 'normal'\nmean = 0.2\nsd = 1\nprobability = 0.7";

fn screen(network: Network, measure: Measure, pairs: bool, plan: Plan) -> Screen {
    let query = ScreenQuery {
        each: Each::ALL.into(),
        pairs,
        measure,
        plan,
        ..ScreenQuery::default()
    };
    Ensemble::new(network).ask(&query).unwrap()
}

fn changed(toy: &Toy, interventions: &[Intervention]) -> Toy {
    let mut toy = toy.clone();
    let neuron = |name: &str| name[1..].parse::<usize>().unwrap();
    for intervention in interventions {
        match intervention {
            Intervention::Off(name) => toy.held.push((neuron(name), false)),
            Intervention::On(name) => toy.held.push((neuron(name), true)),
            Intervention::Cut(from, to) => toy.weights[neuron(to)][neuron(from)] = 0,
        }
    }
    toy
}

fn long_run(toy: &Toy) -> Vec<f64> {
    toy.long_run(&toy.starts(|_| 0.5))
}

/// The total variation distance over the neurons that the second does not clamp.
fn shift(before: &Toy, after: &Toy) -> f64 {
    let clamped: usize = after.held.iter().map(|(neuron, _)| 1 << neuron).sum();
    let mut differences = vec![0.0; 1 << before.len()];
    for (state, (p, q)) in long_run(before)
        .into_iter()
        .zip(long_run(after))
        .enumerate()
    {
        differences[state & !clamped] += p - q;
    }
    differences
        .iter()
        .map(|difference| difference.abs())
        .sum::<f64>()
        / 2.0
}

/// Whether the truth is within twice the reach of an interval.
fn is_near(found: Value, truth: f64) -> bool {
    (found.value - truth).abs() <= 2.0 * found.error() + 1e-9
}

#[test]
fn exact_and_sampled_screens_have_the_effects_of_the_changed_chains() {
    for seed in 0..22 {
        let toy = Toy::random(seed, 3);
        let share = |toy: &Toy| mass_of(&long_run(toy), |state| state & 0b011 == 0b001);
        let measure = Measure::Share(Readout::new("x", "n0,!n1"));
        for (plan, pairs) in [
            (Plan::default(), seed % 4 == 0),
            (Plan::sampled(200), false),
        ] {
            let shares = screen(toy.network(0), measure.clone(), pairs, plan.clone());
            for row in &shares.rows {
                let after = changed(&toy, &row.interventions(shares.network()));
                assert!(
                    is_near(row.effect.change, share(&after) - share(&toy)),
                    "{after:?}"
                );
            }
            let shifts = screen(toy.network(0), Measure::Shift, pairs, plan);
            for row in &shifts.rows {
                let after = changed(&toy, &row.interventions(shifts.network()));
                assert!(is_near(row.effect.change, shift(&toy, &after)), "{after:?}");
                assert!(
                    !row.effect.is_significant || shift(&toy, &after) > 1e-9,
                    "{after:?}"
                );
            }
        }
    }
}

#[test]
fn a_changed_network_has_the_stationary_states_of_the_changed_chain() {
    for seed in 0..30 {
        let toy = Toy {
            noise: None,
            ..Toy::random(seed, 4)
        };
        let counts = screen(toy.network(0), Measure::States, false, Plan::default());
        for row in &counts.rows {
            let after = changed(&toy, &row.interventions(counts.network()));
            let chain = after.chain(0);
            let stationary = (0..16).filter(|&state| chain[state][state] > 1.0 - 1e-12);
            assert!(
                is_near(row.effect.value, stationary.count() as f64),
                "{after:?}"
            );
        }
    }
}

#[test]
fn a_screen_of_p_here_has_the_value_of_each_changed_network_also_from_a_factor_of_0() {
    for (name, state) in [
        ("four-neurons", "1110"),
        ("four-neurons", "0000"),
        ("yeast-random", "Cdh1,Sic1"),
    ] {
        let network = Network::bundled(name).unwrap();
        let found = screen(
            network.clone(),
            Measure::PHere(state.into()),
            name == "four-neurons",
            Plan::default(),
        );
        for row in &found.rows {
            let changed = network
                .with_interventions(&row.interventions(&network))
                .unwrap();
            let wanted = Exact::new(&changed)
                .p_here(&changed.state(state).unwrap(), &network.stimulus_values());
            assert!(
                (row.effect.value.value - wanted.unwrap().value()).abs() < 1e-6,
                "{}",
                row.label(&network)
            );
        }
    }
}

#[test]
fn parts_of_populations_keep_their_classes_and_every_other_number() {
    let network = Network::from_toml(POPULATIONS).unwrap();
    let changes = [
        Intervention::On("E[0-1]".into()),
        Intervention::Cut("E[4]".into(), "I".into()),
    ];
    let changed = network.with_interventions(&changes).unwrap();
    let reread = Network::from_toml(&changed.to_toml()).unwrap();
    assert!(changed.has_classes() && changed.same_model(&reread));

    let id = RealizationId { seed: 3, number: 7 };
    let [before, after] = [&network, &reread].map(|network| Realization::new(network, id).unwrap());
    for (target, source) in (0..49).map(|pair| (pair / 7, pair % 7)) {
        let is_cut = source == 4 && target >= 5;
        assert_eq!(
            after.weight(target, source),
            if is_cut {
                0.0
            } else {
                before.weight(target, source)
            }
        );
    }
    assert_eq!(
        network.draw_thresholds(id)[2..],
        changed.draw_thresholds(id)[2..]
    );

    let folder = Folder::with_file("p.toml", POPULATIONS);
    let report = folder.json("report p.toml --on E[0-1] --cut E[4],I --realizations 20000");
    assert_eq!(report["rows"].as_array().unwrap().len(), 3 * 2 * 3);
    for row in report["rows"].as_array().unwrap() {
        for quantity in ["p_here", "p_any"] {
            assert!(
                (number(&row["exact"][quantity]) - number(&row["sampled"][quantity])).abs() < 0.015,
                "{row}"
            );
        }
    }
}

#[test]
fn interchangeable_neurons_are_one_row() {
    let folder = Folder::with_file("p.toml", POPULATIONS);
    let rows = &folder.json("screen p.toml --each off --measure states")["rows"];
    assert_holds(
        rows,
        &json!([{"has_copies": true}, {"has_copies": true}]),
        0.0,
    );
    assert_eq!(rows.as_array().unwrap().len(), 2);
}

#[test]
fn fourteen_cuts_of_the_yeast_still_lead_to_g1() {
    let found =
        Folder::new().json("screen yeast --each cut --from Cln3,Cdh1,Sic1 --state Cdh1,Sic1");
    let rows = found["rows"].as_array().unwrap();
    assert_eq!(
        (
            rows.len(),
            rows.iter().filter(|row| row["value"] == 1.0).count()
        ),
        (34, 14)
    );
}

#[test]
fn every_output_says_what_was_changed_and_shows_no_clamps_threshold() {
    let folder = Folder::new();
    for command in [
        "report",
        "outcomes",
        "screen",
        "cdf --state 0110",
        "cycles --top 2",
        "dynamics --from 1111",
        "diagram --x E=-5:5:3 --y I=-5:5:3",
        "diagram --kind mean",
        "weights --given 0010",
    ] {
        let (name, options) = command.split_once(' ').unwrap_or((command, ""));
        let line =
            format!("{name} four-neurons {options} --off E[0] --cut I[0],I[1] --realizations 50");
        assert_eq!(
            folder.json(&line)["changes"],
            json!(["off E[0]", "cut I[0],I[1]"])
        );
        for format in ["table", "csv", "json"] {
            let text = folder.stdout(&format!("{line} --format {format} --output f.svg"));
            assert_contains(&text, "cut I[0],I[1]");
            assert!(
                !text.contains("e100") && !text.contains("e+100") && !text.contains("e99"),
                "{line}: {text}"
            );
        }
        assert_contains(
            &std::fs::read_to_string(folder.path("f.svg")).unwrap(),
            "off E[0]",
        );
    }
}

#[test]
fn shards_of_a_screen_give_the_whole_one() {
    for options in [
        "--readout x=g0",
        "--measure states --method sampled",
        "--each cut",
    ] {
        let folder = Folder::with_file("five.toml", include_str!("../cases/unreliable-5.toml"));
        let job = format!("screen five.toml {options} --off g3 --realizations 128");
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
fn bad_experiments_are_refused_with_their_cause() {
    let folder = Folder::new();
    for (line, cause) in [
        ("report yeast --off Cln4", "Cln3"),
        ("report yeast --off X*", "X*"),
        (
            "report yeast --off Cl* --on Cln3",
            "`Cln3` cannot be both on and off",
        ),
        (
            "report yeast --cut Sic1,Cln3",
            "no connection from `Sic1` to `Cln3`",
        ),
        ("report yeast --cut Sic1", "FROM,TO"),
        ("report large-ei --off E[0-9999]", "reaches beyond"),
        ("screen yeast --measure p_here", "needs --state"),
        (
            "screen yeast --measure states --from Cln3",
            "do not depend on starts",
        ),
        ("screen worm --each cut --pairs", "--among"),
    ] {
        assert_contains(&folder.refusal(line, 2), cause);
    }
}

#[test]
fn a_clamp_of_what_is_measured_is_marked_and_does_not_lead() {
    let folder = Folder::new();
    let marked = |options: &str| {
        let screen = folder.json(&format!("screen yeast --among Cdh1,Cln3 {options}"));
        let rows = screen["rows"].as_array().unwrap().iter();
        let rows = rows.filter(|row| row["clamps_measure"] == true);
        let mut labels = Vec::from_iter(rows.map(|row| row["label"].as_str().unwrap().to_owned()));
        labels.sort();
        labels
    };
    assert_eq!(marked("--state Cdh1,Sic1"), ["off Cdh1", "on Cln3"]);
    assert_eq!(marked("--readout r=Cdh1"), ["off Cdh1", "on Cdh1"]);
    let text = folder.stdout("screen yeast --readout r=Cdh1 --each off");
    assert!(
        text.starts_with("Apart from clamps of what is measured"),
        "{text}"
    );
    assert_contains(&text, "off Cdh1 (measured)");
}
