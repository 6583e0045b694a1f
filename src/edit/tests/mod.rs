//! Edits keep the layout of the text, and the parts of the model that they do not touch.

mod copies;
mod expressions;

use multistab_core::model::{BUNDLED, FAMILIES};
use multistab_core::{Network, Result};

use super::*;

fn changed<T>(network: &Network, change: impl FnOnce(&mut Draft) -> Result<T>) -> Result<Network> {
    let mut draft = Draft::of(network)?;
    change(&mut draft)?;
    draft.finish(network)
}

/// The network after typing over one field. In a matrix, that is the entry from neuron 1 to 0.
fn retyped(network: &Network, section: Section, key: &str, text: &str) -> Result<Network> {
    retyped_at(network, section, key, [0, 1], text)
}

fn retyped_at(
    network: &Network,
    section: Section,
    key: &str,
    pair: [usize; 2],
    text: &str,
) -> Result<Network> {
    let outline = Outline::of(&network.clone().into())?;
    let mut fields = outline.fields().iter();
    let index = fields.position(|field| field.section == section && field.key == key);
    let field = outline.field(index.unwrap(), pair).unwrap();
    changed(network, |draft| draft.set(network, &field, text))
}

fn four() -> Network {
    Network::bundled("four-neurons").unwrap()
}

#[test]
fn one_value_changes_and_nothing_else() {
    let network = four();
    let source = network.source();

    let edited = retyped(&network, Section::Connection(0), "center", "7").unwrap();
    let expected = source.replace("[0, 4, -3, -10]", "[0, 7, -3, -10]");
    assert_ne!(expected, source);
    assert_eq!(edited.source(), expected);

    let edited = retyped(&network, Section::Population(1), "threshold", "1.5, .25").unwrap();
    let expected = source.replace("[1, 2]", "[1.5, 0.25]");
    assert_ne!(expected, source);
    assert_eq!(edited.source(), expected);
}

#[test]
fn retyping_any_field_keeps_the_model() {
    for (name, _) in BUNDLED {
        let network = Network::bundled(name).unwrap();
        let fields = Outline::of(&network.clone().into())
            .unwrap()
            .fields()
            .to_vec();
        assert!(!fields.is_empty());
        // A list of edges has no number for a pair that it lacks.
        let has_value = |field: &Field| field.entry.is_none() || !field.text.is_empty();
        // Copies that each have their own stimulus show words in place of a value.
        let is_words = |field: &Field| field.is_default && field.text == "one for each copy";
        for field in fields
            .into_iter()
            .filter(|field| has_value(field) && !is_words(field))
        {
            let edited = changed(&network, |draft| draft.set(&network, &field, &field.text));
            assert!(edited.unwrap().same_model(&network), "{field:?}");
        }
    }
}

#[test]
fn bad_values_are_refused_in_one_line() {
    let cases = [
        (
            Section::Connection(0),
            "probability",
            "50",
            "between 0 and 1",
        ),
        (Section::Connection(0), "radius", "-1", "negative"),
        (Section::Connection(0), "distribution", "norml", "`normal`"),
        (Section::Population(0), "size", "1.5", "whole number"),
        (Section::Population(0), "size", "9999999", "can grow to"),
        (Section::Population(0), "threshold", "nan", "not a number"),
        (Section::Population(0), "name", "I", "repeats"),
    ];
    for (section, key, text, fault) in cases {
        let error = retyped(&four(), section, key, text)
            .unwrap_err()
            .to_string();
        assert!(error.contains(fault), "{error}");
        assert!(!error.contains('\n'), "{error}");
    }
}

#[test]
fn matrices_follow_their_populations() {
    let connection = |network: &Network, target, source| {
        network.connection(network.between(target, source)).clone()
    };
    let original = four();

    let grown = retyped(&original, Section::Population(0), "size", "3").unwrap();
    assert_eq!(connection(&grown, 3, 2), connection(&original, 2, 1));
    assert_eq!(connection(&grown, 4, 3), connection(&original, 3, 2));
    let shrunk = retyped(&grown, Section::Population(0), "size", "2").unwrap();
    assert_eq!(shrunk.source(), original.source());

    let more = changed(&original, |draft| draft.add_population(&original)).unwrap();
    let fewer = changed(&more, |draft| draft.remove(&more, Section::Population(0))).unwrap();
    assert_eq!(fewer.neurons(), 3);
    assert_eq!(connection(&fewer, 1, 0), connection(&original, 3, 2));
    assert!(fewer.stimulus_names().eq(["I", "A"]));

    let renamed = retyped(&more, Section::Population(1), "name", "inh").unwrap();
    assert!(renamed.stimulus_names().eq(["E", "inh", "A"]));
    assert_eq!(renamed.stimulus_values()[1], 4.0);
}

#[test]
fn another_distribution_keeps_the_mean() {
    let blank = Network::from_toml(BLANK).unwrap();
    let mut network = changed(&blank, |draft| {
        draft.add_connection(&blank, 0, 0);
        Ok(())
    })
    .unwrap();
    for (family, _) in FAMILIES.into_iter().chain(FAMILIES.into_iter().rev()) {
        network = retyped(&network, Section::Connection(0), "distribution", family).unwrap();
        let weight = &network.connections()[1].weight;
        assert_eq!(weight.family(), family);
        assert!((weight.mean() - 1.0).abs() < 1e-12, "{weight}");
    }

    let normal = retyped(&four(), Section::Connection(0), "distribution", "Normal").unwrap();
    let weight = &normal.connection(normal.between(0, 3)).weight;
    assert_eq!(weight.to_string(), "normal, mean -10, sd 1.5");
}

#[test]
fn the_document_and_its_file_stay_in_step() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    std::fs::write(&path, BLANK.replace('\n', "\r\n")).unwrap();
    let network = Network::from_file(&path).unwrap();
    let mut document = Document::new(network.into(), Some(path.clone()), false, None);

    let edited = retyped(document.network(), Section::Population(0), "size", "5").unwrap();
    let original = document.network().clone();
    document.edit(edited.clone());
    assert!(document.is_edited());
    document.set(original);
    assert!(!document.is_edited());
    document.edit(edited);

    document.save(&path).unwrap();
    let saved = std::fs::read_to_string(&path).unwrap();
    assert!(saved.contains("size = 5\r\n"));
    assert!(!document.would_overwrite(&path));

    std::fs::write(&path, "nonsense").unwrap();
    assert!(matches!(document.check_disk(), Disk::Changed(Err(_))));
    assert!(document.would_overwrite(&path));
    assert!(matches!(document.check_disk(), Disk::Unchanged));
}

const LISTED: &str = "[[population]]\nname = 'A'\nneurons = ['x', 'y z']\n\
    [[population]]\nname = 'B'\nsize = 2\n\
    [[connection]]\ndistribution = 'constant'\nedges = '''\nfrom to value\n\
    x \"y z\" 2  # strong\nB[1] x -1\nB[0] B[1] 0.5\n'''\n";

fn edge_lines(network: &Network) -> Vec<&str> {
    let (_, table) = network.source().split_once("from to ").unwrap();
    table.lines().take_while(|line| *line != "'''").collect()
}

#[test]
fn an_edge_is_changed_added_and_removed_on_its_own_line() {
    let network = Network::from_toml(LISTED).unwrap();
    let block = Section::Connection(0);
    let network = retyped_at(&network, block, "value", [1, 0], "3").unwrap();
    let network = retyped_at(&network, block, "value", [2, 1], "7").unwrap();
    let network = retyped_at(&network, block, "edges", [0, 3], "no").unwrap();
    let expected = [
        "value",
        "x \"y z\" 3  # strong",
        "B[0] B[1] 0.5",
        "\"y z\" B[0] 7",
    ];
    assert_eq!(edge_lines(&network), expected);

    let normal = retyped(&network, block, "distribution", "normal").unwrap();
    assert_eq!(
        edge_lines(&normal)[..2],
        ["mean sd", "x \"y z\" 3.0 0.9  # strong"]
    );
}

#[test]
fn edges_follow_their_neurons() {
    let network = Network::from_toml(LISTED).unwrap();
    let network = retyped(&network, Section::Population(0), "neurons", "y z, w").unwrap();
    let network = retyped(&network, Section::Population(1), "name", "C").unwrap();
    let expected = [
        "value",
        "\"y z\" w 2  # strong",
        "C[1] \"y z\" -1",
        "C[0] C[1] 0.5",
    ];
    assert_eq!(edge_lines(&network), expected);

    let shrunk = retyped(&network, Section::Population(1), "size", "1").unwrap();
    assert_eq!(edge_lines(&shrunk), expected[..2]);
    let first = Section::Population(0);
    let fewer = changed(&network, |draft| draft.remove(&network, first)).unwrap();
    assert_eq!(edge_lines(&fewer), ["value", "C[0] C[1] 0.5"]);
}
