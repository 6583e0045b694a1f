//! Valid, wrong and damaged network files.

mod copies;
mod models;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::ErrorKind;
use crate::network::testing::damage;
use crate::network::{BUNDLED, ConnectionId, Network, Weight};

/// Two populations, of two neurons and of one, in five lines.
const TWO: &str = "[[population]]\nname = 'E'\nsize = 2\n[[population]]\nname = 'I'\n";

fn with_block(block: &str) -> String {
    format!("{TWO}[[connection]]\n{block}")
}

#[test]
fn every_fault_names_its_line_key_and_hint() {
    let normal = |rest: &str| with_block(&format!("distribution = 'normal'\n{rest}"));
    let cases = [
        (
            format!("{TWO}treshold = 1"),
            "line 6: unknown key `treshold`; did you mean `threshold`?",
        ),
        (
            format!("{TWO}threshold = nan"),
            "line 6: `threshold` is not a number",
        ),
        (
            format!("{TWO}threshold = -inf"),
            "line 6: `threshold` is infinite",
        ),
        (
            format!("{TWO}threshold = [1, 2]"),
            "`threshold` lists 2 numbers",
        ),
        (format!("{TWO}size = 1e9"), "limit of 10000000 neurons"),
        (format!("{TWO}size = 2.5"), "`size` is 2.5"),
        (format!("{TWO}stimulus = 'X'"), "not a key of [stimuli]"),
        (
            format!("{TWO}autapse = true"),
            "`autapse` must be false, or a table",
        ),
        (
            format!("{TWO}[[population]]\nname = 'E'"),
            "line 7: `name` repeats the population `E`",
        ),
        (
            format!("[stimuli]\ne = 1\n{TWO}"),
            "line 2: `e` is a stimulus that no population uses",
        ),
        (format!("format = 2\nnew = 1\n{TWO}"), "`format` is 2"),
        (format!("ties = 'kepe'\n{TWO}"), "did you mean `keep`?"),
        (format!("{TWO}size = "), "line 6: this is not valid TOML"),
        ("[population]\nname = 'E'".into(), "[[population]]"),
        ("# nothing\n".into(), "is empty"),
        (
            normal("mean = 0\nsd = -1"),
            "line 9: `sd` is -1; a width cannot be negative",
        ),
        (normal("mean = 0"), "the key `sd` is missing"),
        (
            normal("mean = 0\nsd = 1\nradius = 1"),
            "`radius` does not belong here",
        ),
        (
            normal("mean = 0\nsd = 1\nprobability = 50"),
            "write 0.5 for 50%",
        ),
        (
            normal("sd = 1\nmean = [[1, 2],\n[3]]"),
            "line 10: `mean` is ragged",
        ),
        (normal("sd = 1\nmean = [[1, 2, 3]]"), "`mean` is 1 x 3"),
        (normal("sd = 1\nmean = 0\nfrom = 'e'"), "did you mean `E`?"),
        (
            normal("scaled = true\nprobability = 0.5\nmean = 9\nsd = 1"),
            "from `E` to `E` a negative variance",
        ),
        (with_block("distribution = 'gama'"), "did you mean `gamma`?"),
        (
            with_block("distribution = 'gamma'\nmean = 0\nsd = 1"),
            "`mean` is 0",
        ),
        (
            with_block("distribution = 'uniform'\nlow = 1\nhigh = 0"),
            "a width cannot be negative",
        ),
        (
            with_block("distribution = 'discrete'\nvalues = [1, 2]\nmasses = [0.5, 0.6]"),
            "adds up to 1.1",
        ),
        (
            with_block("distribution = 'table'\nx = [1, 0]\ndensity = [1, 1]"),
            "larger than the one before",
        ),
        (
            with_block("distribution = 'constant'\nvalue = 1\nscaled = true"),
            "`scaled` needs",
        ),
    ];
    for (source, expected) in cases {
        let error = Network::parse(&source, "net.toml").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        let message = error.to_string();
        assert!(message.starts_with("net.toml"), "{message}");
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn later_blocks_replace_earlier_ones_and_autapses_replace_both() {
    let source = "
        [[population]]
        name = 'E'
        size = 2
        autapse = false

        [[population]]
        name = 'I'

        [[connection]]
        distribution = 'CONSTANT'
        value = 1

        [[connection]]
        from = ['I', 'E']
        to = 'E'
        distribution = 'Normal'
        sd = 0
        mean = [[2, 3, 4], [5, 6, 7]]

        [[connection]]
        from = 'I'
        to = 'I'
        probability = 0";
    let network = Network::from_toml(source).unwrap();
    let mean = |target, source| network.connection(network.between(target, source)).mean();
    let matrix = [0, 1, 2].map(|target| [0, 1, 2].map(|source| mean(target, source)));
    assert_eq!(matrix, [[0.0, 4.0, 2.0], [6.0, 0.0, 5.0], [1.0, 1.0, 0.0]]);
    assert_eq!(
        network.connection(network.between(0, 1)).weight,
        Weight::Constant(4.0)
    );
    assert_eq!(network.between(2, 2), ConnectionId::ABSENT);
}

#[test]
fn classes_depend_on_the_values_and_not_on_how_they_are_written() {
    let read = |value: &str| {
        let block = format!("distribution = 'constant'\nvalue = {value}");
        Network::from_toml(&with_block(&block)).unwrap()
    };
    let by_neuron = read("[[1, 1, 2], [1, 1, 2], [3, 3, 4]]");
    assert!(by_neuron.has_classes());
    assert!(by_neuron.same_model(&read("[[1, 2], [3, 4]]")));
    assert!(read("[[9, 1, 2], [1, 9, 2], [3, 3, 4]]").has_classes());
    assert!(!read("[[1, 1, 2], [1, 1, 2], [3, 5, 4]]").has_classes());
}

#[test]
fn scaling_follows_the_paper() {
    let network = Network::bundled("large-ei").unwrap();
    let from_i_to_e = network.connection(network.between(0, 700));
    assert!((from_i_to_e.mean() - 0.9 * -8.0 / 160.0).abs() < 1e-15);
    assert!((from_i_to_e.variance() - 0.9 * 0.6 * 0.6 / 160.0).abs() < 1e-15);
}

#[test]
fn names_lose_their_terminal_commands() {
    let network =
        Network::from_toml("name = \"a\\u001b[2J\"\n[[population]]\nname = \"b\\u0007\"").unwrap();
    assert_eq!(network.name(), "a\\u001b[2J");
    assert_eq!(network.populations()[0].name, "b\\u0007");
}

#[test]
fn damaged_files_are_read_or_refused() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut refused = 0;
    for (name, source) in BUNDLED.iter().cycle().take(2000) {
        if let Err(error) = Network::parse(&damage(source, &mut rng), name) {
            assert_eq!(error.kind(), ErrorKind::Input, "{error}");
            assert!(error.to_string().starts_with(name), "{error}");
            refused += 1;
        }
    }
    assert!((500..2000).contains(&refused), "{refused}");
}

fn with_edges(table: &str) -> String {
    with_block(&format!(
        "distribution = 'normal'\nsd = 1\nedges = '''\n{table}'''"
    ))
}

#[test]
fn a_list_of_edges_is_the_same_model_as_its_matrix() {
    let edges = with_edges("from to mean probability\nI E[0] -2 1\n\nE[1] I 3 0.5 # weak\n");
    let matrix = with_block(
        "distribution = 'normal'\nsd = 1\nmean = [[0, 0, -2], [0, 0, 0], [0, 3, 0]]\n\
         probability = [[0, 0, 1], [0, 0, 0], [0, 0.5, 0]]",
    );
    let edges = Network::from_toml(&edges).unwrap();
    assert!(edges.same_model(&Network::from_toml(&matrix).unwrap()));
    assert_eq!(edges.mean_connections(), 1.5);
}

#[test]
fn a_fault_in_a_list_of_edges_names_its_own_line() {
    let cases = [
        (
            "to from mean\n",
            "line 9: `edges` must start with a line of headings",
        ),
        (
            "from to meen\n",
            "line 10: unknown column `meen`; did you mean `mean`?",
        ),
        ("from to mean sd\n", "line 8: `sd` is also a column"),
        ("from to mean low\n", "line 10: `low` does not belong here"),
        (
            "from to mean\nI I 1\nI E[2] 1\n",
            "line 12: `edges` names `E[2]`, which is not a",
        ),
        (
            "from to mean\nI I 1\nI I 2\n",
            "line 12: `edges` repeats the connection",
        ),
        (
            "from to mean\nI I\n",
            "line 11: `edges` has 3 columns, but this line has 2",
        ),
        (
            "from to mean\nI I 1,5\n",
            "line 11: `mean` is `1,5`; write a number",
        ),
        ("from to mean\nI I nan\n", "line 11: `mean` is not a number"),
    ];
    for (table, expected) in cases {
        let error = Network::from_toml(&with_edges(table)).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
