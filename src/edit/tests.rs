//! Edits keep the layout of the text, and the parts of the model that they do not touch.

use super::*;
use crate::base::error::Result;
use crate::network::{BUNDLED, FAMILIES, Network};

fn changed<T>(network: &Network, change: impl FnOnce(&mut Draft) -> Result<T>) -> Result<Network> {
    let mut draft = Draft::of(network)?;
    change(&mut draft)?;
    draft.finish(network)
}

/// The network after typing over one field. In a matrix, that is the entry from neuron 1 to 0.
fn retyped(network: &Network, section: Section, key: &str, text: &str) -> Result<Network> {
    let fields = Draft::of(network)?.fields(network, [0, 1]);
    let field = fields
        .iter()
        .find(|field| field.section == section && field.key == key)
        .unwrap();
    changed(network, |draft| draft.set(network, field, text))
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
        let fields = Draft::of(&network).unwrap().fields(&network, [0, 0]);
        assert!(!fields.is_empty());
        for field in fields {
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
    let mut network = changed(&blank, |draft| Ok(draft.add_connection(&blank, 0, 0))).unwrap();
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
fn history_and_the_file_stay_in_step() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    std::fs::write(&path, BLANK.replace('\n', "\r\n")).unwrap();
    let network = Network::from_file(&path).unwrap();
    let mut document = Document::new(network.into(), Some(path.clone()), false, None);

    let edited = retyped(document.network(), Section::Population(0), "size", "5").unwrap();
    document.edit(edited);
    assert!(document.is_edited());
    assert!(document.undo());
    assert!(!document.is_edited());
    assert!(document.redo());

    document.save(&path).unwrap();
    let saved = std::fs::read_to_string(&path).unwrap();
    assert!(saved.contains("size = 5\r\n"));
    assert!(!document.would_overwrite(&path));

    std::fs::write(&path, "nonsense").unwrap();
    assert!(matches!(document.check_disk(), Disk::Changed(Err(_))));
    assert!(document.would_overwrite(&path));
    assert!(matches!(document.check_disk(), Disk::Unchanged));
}
