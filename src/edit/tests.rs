use super::*;
use crate::network::{BUNDLED, FAMILIES};

fn changed(network: &Network, change: impl FnOnce(&mut Draft) -> Result<()>) -> Result<Network> {
    let mut draft = Draft::of(network)?;
    change(&mut draft)?;
    draft.finish(network)
}

fn typing(network: &Network, section: Section, key: &str, text: &str) -> Result<Network> {
    changed(network, |draft| {
        let fields = draft.fields(network, [0, 1]);
        draft.set(
            network,
            fields
                .iter()
                .find(|field| field.section == section && field.key == key)
                .unwrap(),
            text,
        )
    })
}

fn four() -> Network {
    Network::bundled("four-neurons").unwrap()
}

#[test]
fn one_value_changes_and_nothing_else() {
    let edited = typing(&four(), Section::Connection(0), "center", "7").unwrap();
    assert_eq!(
        edited.source(),
        four()
            .source()
            .replace("[0, 4, -3, -10]", "[0, 7, -3, -10]")
    );
    let edited = typing(&four(), Section::Population(1), "threshold", "1.5, .25").unwrap();
    assert_eq!(
        edited.source(),
        four().source().replace("[1, 2]", "[1.5, 0.25]")
    );
}

#[test]
fn retyping_any_field_keeps_the_model() {
    for network in BUNDLED.map(|(name, _)| Network::bundled(name).unwrap()) {
        for field in Draft::of(&network).unwrap().fields(&network, [0, 0]) {
            let retyped = changed(&network, |draft| draft.set(&network, &field, &field.text));
            assert!(retyped.unwrap().same_model(&network), "{field:?}");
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
        let error = typing(&four(), section, key, text).unwrap_err().to_string();
        assert!(error.contains(fault) && !error.contains('\n'), "{error}");
    }
}

#[test]
fn matrices_follow_their_populations() {
    let law = |network: &Network, target, source| {
        network.connection(network.between(target, source)).clone()
    };
    let grown = typing(&four(), Section::Population(0), "size", "3").unwrap();
    assert_eq!(
        (law(&grown, 3, 2), law(&grown, 4, 3)),
        (law(&four(), 2, 1), law(&four(), 3, 2))
    );
    assert_eq!(
        typing(&grown, Section::Population(0), "size", "2")
            .unwrap()
            .source(),
        four().source()
    );

    let more = changed(&four(), |draft| draft.add_population(&four()).map(drop)).unwrap();
    let fewer = changed(&more, |draft| draft.remove(&more, Section::Population(0))).unwrap();
    assert_eq!(
        (fewer.neurons(), law(&fewer, 1, 0)),
        (3, law(&four(), 3, 2))
    );
    assert!(fewer.stimulus_names().eq(["I", "A"]));

    let renamed = typing(&more, Section::Population(1), "name", "inh").unwrap();
    assert!(renamed.stimulus_names().eq(["E", "inh", "A"]) && renamed.stimulus_values()[1] == 4.0);
}

#[test]
fn another_distribution_keeps_the_mean() {
    let blank = Network::from_toml(BLANK).unwrap();
    let mut network = changed(&blank, |draft| Ok(_ = draft.add_connection(&blank, 0, 0))).unwrap();
    for (family, _) in FAMILIES.into_iter().chain(FAMILIES.into_iter().rev()) {
        network = typing(&network, Section::Connection(0), "distribution", family).unwrap();
        let weight = &network.connections()[1].weight;
        assert!(
            weight.family() == family && (weight.mean() - 1.0).abs() < 1e-12,
            "{weight}"
        );
    }
    let normal = typing(&four(), Section::Connection(0), "distribution", "Normal").unwrap();
    assert_eq!(
        normal.connection(normal.between(0, 3)).weight.to_string(),
        "normal, mean -10, sd 1.5"
    );
}

#[test]
fn history_and_the_file_stay_in_step() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    std::fs::write(&path, BLANK.replace('\n', "\r\n")).unwrap();
    let mut document = Document::new(
        Network::from_file(&path).unwrap().into(),
        Some(path.clone()),
        false,
    );
    document.edit(typing(document.network(), Section::Population(0), "size", "5").unwrap());
    assert!(document.is_edited() && document.undo() && !document.is_edited() && document.redo());
    document.save(&path).unwrap();
    assert!(
        std::fs::read_to_string(&path)
            .unwrap()
            .contains("size = 5\r\n")
            && !document.would_overwrite(&path)
    );

    std::fs::write(&path, "nonsense").unwrap();
    assert!(
        matches!(document.check_disk(), Disk::Changed(Err(_))) && document.would_overwrite(&path)
    );
    assert!(matches!(document.check_disk(), Disk::Unchanged));
}
