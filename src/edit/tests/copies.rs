//! Edits of a file in which one table stands for several populations.

use super::*;

const SOURCE: &str = "\
[stimuli]
C1 = 0.5 # a cue
X = 1

[[population]]
name = 'C'
copies = 2
size = 2

[[population]]
name = 'X'
size = 3 # the rest

[[connection]]
distribution = 'constant'
value = [[1, 2], [3, 4]]

[[connection]]
same_copy = true
distribution = 'constant'
value = 5

[[connection]]
from = ['X', 'C1']
to = 'C'
distribution = 'constant'
value = 6
edges = '''
from to
C1[1] C0[0]
X[0] C1[1]
'''
";

fn network() -> Network {
    Network::from_toml(SOURCE).unwrap()
}

#[test]
fn an_edit_reaches_the_table_that_it_is_made_in() {
    let edited = retyped(&network(), Section::Population(1), "size", "4").unwrap();
    assert_eq!(edited.source(), SOURCE.replace("size = 3", "size = 4"));

    let edited = retyped(&network(), Section::Population(0), "copies", "3").unwrap();
    assert_eq!(edited.source(), SOURCE.replace("copies = 2", "copies = 3"));

    // To X from the second copy.
    let edited = retyped_at(&network(), Section::Connection(0), "value", [4, 2], "9").unwrap();
    assert_eq!(edited.source(), SOURCE.replace("[3, 4]", "[9, 4]"));
}

#[test]
fn a_pair_is_governed_by_the_last_block_that_covers_it() {
    let outline = Outline::of(&network().into()).unwrap();
    let section = |pair| outline.fields()[outline.governing(pair).unwrap()].section;
    assert_eq!(section([0, 1]), Section::Connection(1));
    assert_eq!(section([2, 0]), Section::Connection(0));
    assert_eq!(section([2, 3]), Section::Connection(2));
}

#[test]
fn copies_are_renamed_with_their_stimuli_and_edges() {
    let edited = retyped(&network(), Section::Population(0), "name", "D").unwrap();
    let expected = Network::from_toml(&SOURCE.replace('C', "D")).unwrap();
    assert!(edited.same_model(&expected), "{}", edited.source());
    assert_eq!(edited.stimulus_values(), [0.0, 0.5, 1.0]);
}

#[test]
fn removing_a_table_removes_all_its_copies() {
    let network = network();
    let without = |table| {
        changed(&network, |draft| {
            draft.remove(&network, Section::Population(table))
        })
        .unwrap()
    };
    let weight = |network: &Network, i, j| network.connection(network.between(i, j)).weight.mean();

    let rest = without(0);
    assert_eq!((rest.neurons(), weight(&rest, 0, 1)), (3, 4.0));
    assert_eq!(rest.stimulus_values(), [1.0]);

    let copies = without(1);
    assert_eq!(copies.stimulus_values(), [0.0, 0.5]);
    let weights = [(0, 1), (2, 0), (0, 3)].map(|(i, j)| weight(&copies, i, j));
    assert_eq!(weights, [5.0, 1.0, 6.0]);
}

#[test]
fn a_matrix_with_a_column_for_each_copy_follows_the_size_and_holds_their_number() {
    let block = "[[connection]]\nfrom = 'C'\nto = 'Y'\ndistribution = 'constant'\n";
    let source = format!("{SOURCE}[[population]]\nname = 'Y'\n{block}value = [[1, 2, 3, 4]]");
    let source = source.replace("[[1, 2], [3, 4]]", "1");
    let network = Network::from_toml(&source).unwrap();

    let edited = retyped(&network, Section::Population(0), "size", "3").unwrap();
    assert!(edited.source().contains("[[1, 2, 2, 3, 4, 4]]"));
    let error = retyped(&network, Section::Population(0), "copies", "4").unwrap_err();
    assert!(error.to_string().contains("a matrix would need"));
}

#[test]
fn first_copies_share_the_stimulus_that_was_there() {
    let blank = Network::from_toml(&BLANK.replace("A = 0", "A = 2")).unwrap();
    let copied = retyped(&blank, Section::Population(0), "copies", "3").unwrap();
    assert_eq!((copied.neurons(), copied.stimulus_values()), (6, vec![2.0]));

    let joined = changed(&copied, |draft| {
        draft.add_connection(&copied, 2, 1);
        Ok(())
    });
    assert!(
        joined
            .unwrap()
            .source()
            .contains("from = \"A1\"\nto = \"A2\"")
    );
    let single = retyped(&copied, Section::Population(0), "copies", "").unwrap();
    assert!(single.same_model(&blank));
}
