//! Built networks and variants, against the same networks read from files.

use std::sync::Arc;

use super::*;
use crate::base::error::{Error, ErrorKind, Named};
use crate::network::testing::{Variety, random_model, random_network};
use crate::network::{BUNDLED, ConnectionId, RealizationId, Weight};

/// Each synapse of one realization, as its target, its source and its weight.
fn synapses(network: &Network, number: u64) -> Vec<(usize, usize, f64)> {
    let mut all = Vec::new();
    network.draw_weights([RealizationId { seed: 7, number }], |_, one| {
        all.push((one.target, one.source, one.weight));
    });
    all
}

fn assert_reads_back(network: &Network) {
    let text = network.to_toml();
    let read = Network::from_toml(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert!(read.same_model(network), "{text}");
    assert_eq!(read.stimulus_values(), network.stimulus_values());
    assert_eq!(synapses(&read, 0), synapses(network, 0), "{text}");
}

fn random_networks() -> impl Iterator<Item = Network> {
    let varieties = [Variety::Classes, Variety::Neurons, Variety::CoupledPairs];
    let models = (0..60).map(move |seed| random_model(seed, [4, 3], varieties[seed as usize / 20]));
    models.chain((0..20).map(|seed| random_network(seed, seed < 10)))
}

#[test]
fn every_method_is_a_key_of_the_file() {
    let discrete = Weight::Discrete([(-1.0, 0.25), (2.0, 0.75)].into());
    let built = Network::builder()
        .population(Neurons::new("E", "n").copies(2).threshold("0.1 * i"))
        .name("a \"test\"")
        .comment("two\nlines")
        .ties(Ties::Keep)
        .update(Update::Async)
        .spins()
        .parameter("n", 3)
        .parameter("to", "2 * n")
        .stimulus("drive", "to / 4")
        .population(
            Neurons::named("I", ["wall cell", "'''", "#\n"])
                .threshold(Law::normal(1, 0.5))
                .stimulus("drive")
                .autapse(Law::absent()),
        )
        .connect(
            Connections::all(Law::normal(1, 2))
                .scaled()
                .correlation(0.5),
        )
        .connect(
            Connections::all(Law::gamma(1, 1).probability(0.5))
                .same_copy()
                .reciprocity(1),
        )
        .connect(
            Connections::all(discrete.into())
                .from("I")
                .to("E0")
                .to("E1")
                .indegree(2),
        )
        .connect(
            Connections::edges(
                [("'''", "#\n"), ("E0[1]", "wall cell")],
                Law::uniform([0.0, 1e-7], 3).probability([1.0, 0.5]),
            )
            .to("I"),
        )
        .build()
        .unwrap();
    let file = r##"
        ties = "keep"
        update = "async"
        spins = true
        stimuli.drive = 1.5
        population = [
          { name = "E", size = 3, copies = 2, threshold = [0, 0.1, 0.2] },
          { name = "I", neurons = ["wall cell", "'''", "#\n"], stimulus = "drive", autapse = false, threshold = { distribution = "normal", mean = 1, sd = 0.5 } },
        ]
        connection = [
          { distribution = "normal", mean = 1, sd = 2, scaled = true, correlation = 0.5 },
          { distribution = "gamma", mean = 1, sd = 1, probability = 0.5, same_copy = true, reciprocity = 1 },
          { from = "I", to = "E", distribution = "discrete", values = [-1, 2], masses = [0.25, 0.75], indegree = 2 },
          { to = "I", distribution = "uniform", high = 3, edges = "from to low probability\nI[1] I[2] 0 1\nE0[1] I[0] 1e-7 0.5" },
        ]"##;
    assert!(built.same_model(&Network::from_toml(file).unwrap()));
    assert_eq!(built.name(), "a \"test\"");
    assert_reads_back(&built);
    assert_reads_back(&built.with_parameters(&[("n", 5.0)]).unwrap());
}

#[test]
fn matrices_and_edges_run_as_they_say() {
    let with = |connections| {
        let builder = Network::builder().population(Neurons::new("A", 2));
        builder.connect(connections).build().unwrap()
    };
    let matrix = |values| Connections::all(Law::constant(values));
    for connections in [
        matrix(Numbers::rows_are_targets([[0.0, 0.0], [5.0, 0.0]])),
        matrix(Numbers::rows_are_sources([[0.0, 5.0], [0.0, 0.0]])),
        Connections::edges([(0, 1)], Law::constant(5)),
    ] {
        let network = with(connections);
        assert_eq!(synapses(&network, 0), [(1, 0, 5.0)]);
        assert_reads_back(&network);
    }
}

#[test]
fn a_wrong_description_names_its_part() {
    let two = || Network::builder().population(Neurons::new("A", 2));
    let all = |law| two().connect(Connections::all(law));
    let ragged = Numbers::rows_are_sources([vec![1.0, 2.0], vec![3.0]]);
    let edges = |pairs: &[(usize, usize)], law| {
        let names = vec!["0".into(), "1".into()];
        two().connect(Connections::edges_among(names, pairs.iter().copied(), law))
    };
    let cases = [
        (Network::builder(), "`population` is missing"),
        (
            two().population(Neurons::new("B", -1)),
            "population 1: `size` is -1",
        ),
        (two().stimulus("A", f64::NAN), "`A` is not a number"),
        (all(Law::normal(0, -1)), "block 0: `sd` is -1"),
        (all(Law::constant("2 *")), "`value` ends too soon"),
        (all(Law::constant(ragged)), "row 2 has 1 entries"),
        (all(Weight::Table([].into()).into()), "`x` is an empty list"),
        (edges(&[(0, 2)], Law::constant(1)), "beyond its 2 names"),
        (
            edges(&[(0, 1)], Law::constant([1.0, 2.0])),
            "2 numbers for 1 edges",
        ),
        (
            edges(&[(0, 1), (0, 1)], Law::constant(1)),
            "repeats the connection",
        ),
        (
            edges(&[(0, 1)], Law::constant([f64::NAN])),
            "edge 0: `value` is not a number",
        ),
    ];
    for (builder, expected) in cases {
        builder.to_toml();
        let error = builder.build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(expected), "{error}");
    }

    let unknown = |error: Error| match error.cause() {
        Error::UnknownName { of, .. } => *of,
        other => panic!("{other}"),
    };
    let block = two().connect(Connections::all(Law::absent()).from("a"));
    assert_eq!(unknown(block.build().unwrap_err()), Named::Population);
    let edge = two().connect(Connections::edges([(0, 2)], Law::constant(1)));
    assert_eq!(unknown(edge.build().unwrap_err()), Named::Neuron);
    let change = two()
        .build()
        .unwrap()
        .with_connection("A[0]", "A[2]", Law::absent());
    assert_eq!(unknown(change.unwrap_err()), Named::Neuron);
}

#[test]
fn other_parameters_give_what_reading_again_would() {
    let bundled = BUNDLED.map(|(name, _)| Network::bundled(name).unwrap());
    let random = random_networks().map(|network| {
        let text = network.source().replace("'0.1 * ", "'g * ");
        let text = text.replace("indegree = 1\n", "indegree = 'k'\n");
        Network::from_toml(&format!("{text}\n[parameters]\ng = 0.1\nk = 1\nunused = 3")).unwrap()
    });
    for network in bundled.into_iter().chain(random) {
        for (name, value) in network.parameter_values() {
            for value in [value, 2.0 * value] {
                let set = [crate::network::Override {
                    name,
                    value,
                    replaces: None,
                }];
                let read = Network::parse_with(network.source(), network.name(), &set);
                let variant = network.with_parameters(&[(name, value)]);
                assert_eq!(variant.as_ref().err(), read.as_ref().err());
                if let (Ok(variant), Ok(read)) = (variant, read) {
                    assert!(variant.same_model(&read), "{name}\n{}", network.source());
                    assert_eq!(variant.parameters(), read.parameters());
                    assert_eq!(variant.stimuli(), read.stimuli());
                    if variant.neurons() < 100 {
                        assert_reads_back(&variant);
                    }
                }
            }
        }
    }
}

#[test]
fn a_variant_shares_what_its_parameter_leaves_alone() {
    let network = Network::builder()
        .parameter("theta", 1)
        .parameter("g", 1)
        .population(Neurons::named("A", ["a", "b"]).threshold("theta"))
        .connect(Connections::edges([("a", "b")], Law::normal("g", 1)))
        .build()
        .unwrap();
    for (name, shares_wiring) in [("theta", true), ("g", false)] {
        let variant = network.with_parameters(&[(name, 2.0)]).unwrap();
        assert_eq!(Arc::ptr_eq(&variant.wiring, &network.wiring), shares_wiring);
        assert!(Arc::ptr_eq(&variant.names, &network.names));
        assert!(Arc::ptr_eq(&variant.recipe, &network.recipe));
    }

    let changed = network.with_connection("b", "a", Law::constant("3 * theta"));
    let changed = changed.unwrap().with_parameters(&[("theta", 2.0)]).unwrap();
    assert_eq!(synapses(&changed, 0)[0], (0, 1, 6.0));
    assert_reads_back(&changed);
}

#[test]
fn a_changed_connection_leaves_every_other_weight() {
    for (seed, network) in random_networks().enumerate() {
        let neurons = network.neurons();
        let (target, source) = (seed % neurons, seed / 3 % neurons);
        let [from, to] = [source, target].map(|neuron| network.neuron_name(neuron));
        let cut = network.with_connection(&from, &to, Law::absent()).unwrap();
        assert_eq!(cut.between(target, source), ConnectionId::ABSENT);
        assert_reads_back(&cut);
        let replaced = cut.with_connection(&from, &to, Law::uniform(8, 9));
        if let Err(error) = &replaced {
            assert!(error.to_string().contains("can only be removed"), "{error}");
            assert!(network.has_indegrees() || network.couplings().len() > 0);
        }

        for number in 0..5 {
            let mut others = synapses(&network, number);
            others.retain(|&(i, j, _)| (i, j) != (target, source));
            assert_eq!(synapses(&cut, number), others);
            let Ok(replaced) = &replaced else { continue };
            let mut all = synapses(replaced, number);
            assert!(all.is_sorted_by_key(|&(i, j, _)| (i, j)));
            all.retain(|&(i, j, weight)| (i, j) != (target, source) || weight < 8.0);
            assert_eq!(all, others);
            assert_eq!(synapses(replaced, number).len(), others.len() + 1);
            assert_reads_back(replaced);
        }
    }
}

#[test]
fn a_changed_network_has_the_wiring_of_one_built_from_scratch() {
    for seed in 0..20 {
        let network = random_network(seed, seed % 2 == 0);
        let neurons = network.neurons();
        let (target, source) = (seed as usize % neurons, seed as usize / 4 % neurons);
        let name = |neuron| network.neuron_name(neuron);
        let changed = network.with_connection(&name(source), &name(target), Law::normal(1, 2));
        let changed = changed.unwrap();

        let mut scratch = network.source().to_owned();
        let populations = [source, target].map(|neuron| network.population_of(neuron));
        let [from, to] = populations.map(|index| &network.populations()[index].name);
        scratch = scratch.replace("autapse = false\n", "");
        scratch += &format!("[[connection]]\nfrom = '{from}'\nto = '{to}'\n");
        let plain = Network::from_toml(&format!("{scratch}distribution = 'constant'\nvalue = 0"));
        let plain = plain.unwrap();
        let listed = format!(
            "{scratch}distribution = 'normal'\nedges = '''from to mean sd\n{} {} 1 2'''",
            name(source),
            name(target)
        );
        let listed = Network::from_toml(&listed).unwrap();
        let added = plain.with_connection(&name(source), &name(target), Law::normal(1, 2));
        let added = added.unwrap();
        assert_eq!(added.wiring, listed.wiring);
        assert_eq!(added.populations(), listed.populations());
        assert_eq!(added.has_classes(), listed.has_classes());

        let law = |network: &Network, i, j| network.connection(network.between(i, j)).clone();
        for (i, j) in (0..neurons).flat_map(|i| (0..neurons).map(move |j| (i, j))) {
            let expected = if (i, j) == (target, source) {
                &listed
            } else {
                &network
            };
            assert_eq!(law(&changed, i, j), law(expected, i, j));
        }
    }
}
