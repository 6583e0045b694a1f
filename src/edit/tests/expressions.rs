//! Edits keep expressions, parameters that are set, and the keys of the field's models.

use super::*;

const BLOCK: Section = Section::Connection(0);
const POPULATION: Section = Section::Population(0);

fn bundled(name: &str) -> Network {
    Network::bundled(name).unwrap()
}

#[track_caller]
fn assert_has(network: &Network, text: &str) {
    assert!(network.source().contains(text), "{}", network.source());
}

#[test]
fn any_number_can_be_typed_as_an_expression() {
    let network = retyped(&bundled("ring-30"), POPULATION, "size", "N / 15").unwrap();
    assert_has(&network, "size = \"N / 15\"");
    let network = retyped(&network, POPULATION, "threshold", "max(J2, 7), min(1, J2)").unwrap();
    assert_eq!([0, 1].map(|neuron| network.threshold(neuron)), [7.0, 1.0]);

    // The list follows a size that is an expression.
    let network = retyped(&network, POPULATION, "size", "N / 10").unwrap();
    assert_has(&network, r#"["max(J2, 7)", "min(1, J2)", "min(1, J2)"]"#);
    let network = retyped(&network, Section::Stimuli, "R", "J2 / 2").unwrap();
    assert_eq!(network.stimulus_values(), [3.0]);

    let error = retyped(&network, POPULATION, "size", "N / 7").unwrap_err();
    assert!(error.to_string().starts_with("`size` is 4.28"), "{error}");

    let brunel = bundled("brunel");
    let cell = retyped_at(&brunel, BLOCK, "value", [0, 0], "2 * J").unwrap();
    assert_has(&cell, r#"[["2 * J", "-g * J"],"#);
    let matrix = retyped(
        &brunel,
        BLOCK,
        "probability",
        "[[J, min(J, g)], [1, J / 2]]",
    )
    .unwrap();
    assert_has(&matrix, r#"[["J", "min(J, g)"], [1, "J / 2"]]"#);
}

#[test]
fn another_distribution_still_follows_the_parameters() {
    let source = |law: &str| {
        format!("[parameters]\ng = 1\n[[population]]\nname = 'A'\nsize = 2\n[[connection]]\n{law}")
    };
    // Each has the mean -6 and this standard deviation at g = 5.
    let laws = [
        (
            "distribution = 'normal'\nmean = '-1 - g'\nsd = 'g - 0.5'",
            4.5,
        ),
        (
            "distribution = 'semicircle'\ncenter = -6\nradius = 'g + 1'",
            3.0,
        ),
        (
            "distribution = 'uniform'\nlow = '-g - 4'\nhigh = -3",
            3_f64.sqrt(),
        ),
        ("distribution = 'exponential'\nmean = '-1 - g'", 6.0),
        ("distribution = 'constant'\nvalue = '-1 - g'", 1.8),
    ];
    for (law, sd) in laws {
        let network = Network::from_toml(&source(law)).unwrap();
        for family in ["laplace", "discrete", "table"] {
            let edited = retyped(&network, BLOCK, "distribution", family).unwrap();
            let assigned = edited.with_parameters(&[("g", 5.0)]).unwrap();
            let weight = &assigned.connection(assigned.between(0, 1)).weight;
            assert_eq!(weight.family(), family);
            assert!((weight.mean() + 6.0).abs() < 1e-12, "{}", edited.source());
            assert!(
                (weight.variance().sqrt() - sd).abs() < 1e-12,
                "{}",
                edited.source()
            );
        }
    }

    let lists = source("distribution = 'discrete'\nvalues = [0, 'g']\nmasses = [0.5, 0.5]");
    let network = Network::from_toml(&lists).unwrap();
    let error = retyped(&network, BLOCK, "distribution", "normal").unwrap_err();
    assert!(error.to_string().contains("would lose the expressions"));
}

#[test]
fn a_list_of_edges_keeps_its_expressions() {
    let network = Network::from_toml(&format!("[parameters]\ng = 2\n{LISTED}")).unwrap();
    let network = retyped_at(&network, BLOCK, "value", [3, 2], "-g / 2").unwrap();
    let network = retyped(&network, BLOCK, "distribution", "normal").unwrap();
    let network = retyped_at(&network, BLOCK, "mean", [2, 0], "g").unwrap();
    let expected = [
        r#"B[0] B[1] "-g / 2" "0.3 * abs(-g / 2)""#,
        r#"x B[0] g "0.3 * abs(-g / 2)""#,
    ];
    assert_eq!(edge_lines(&network)[3..], expected);
}

#[test]
fn populations_come_and_go_around_expressions_and_set_parameters() {
    for name in [
        "spin-glass",
        "brunel-indegree",
        "brunel",
        "ring-30",
        "wagner",
    ] {
        let network = bundled(name);
        let (parameter, value) = network.parameter_values().next().unwrap();
        let turn = [(parameter, value + 1.0)];
        let set = network.with_parameters(&turn).unwrap();

        let more = changed(&set, |draft| draft.add_population(&set)).unwrap();
        let added = Section::Population(set.populations().len());
        let renamed = retyped(&more, added, "name", parameter).unwrap();
        let fewer = changed(&renamed, |draft| draft.remove(&renamed, added)).unwrap();
        assert!(fewer.same_model(&set), "{}", fewer.source());
        assert!(
            Network::from_toml(fewer.source())
                .unwrap()
                .same_model(&network)
        );
    }
}

#[test]
fn the_keys_of_the_models_have_fields() {
    let wagner = bundled("wagner");
    let fixed = retyped(&wagner, BLOCK, "indegree", "N / 2").unwrap();
    assert_eq!(fixed.indegree(0, 0), Some(5));
    let network = retyped(&fixed, BLOCK, "probability", "c").unwrap();
    assert!(network.same_model(&wagner));

    let network = retyped(&network, BLOCK, "correlation", "-c").unwrap();
    let network = retyped(&network, BLOCK, "reciprocity", "2 * c").unwrap();
    assert_eq!(network.coupling(0, 0).correlation, -0.4);
    assert_eq!(network.coupling(0, 0).reciprocity, Some(0.8));
    let network = retyped(&network, Section::Top, "spins", "false").unwrap();
    assert!(!network.has_spins());

    let law = "normal, mean = max(c, 2), sd = 0.5";
    let network = retyped(&network, POPULATION, "threshold", law).unwrap();
    let network = retyped(&network, POPULATION, "size", "4").unwrap();
    let input = network.connection(network.threshold_input(0, 3));
    assert_eq!(input.weight.to_string(), "normal, mean -2, sd 0.5");
    assert_has(&network, "mean = \"max(c, 2)\"");
}

#[test]
fn a_first_parameter_stands_before_the_other_tables() {
    let blank = Network::from_toml(BLANK).unwrap();
    let network = changed(&blank, |draft| draft.add_parameter("g = 5")).unwrap();
    let network = changed(&network, |draft| draft.add_parameter("h=g/2")).unwrap();
    assert_has(&network, "[parameters]\ng = 5\nh = \"g/2\"\n\n[stimuli]");
    assert!(changed(&network, |draft| draft.add_parameter("g = 1")).is_err());
    assert!(retyped(&network, Section::Parameters, "g", "").is_err());
    let network = retyped(&network, Section::Parameters, "h", "").unwrap();
    assert!(network.parameter_values().eq([("g", 5.0)]));
}
