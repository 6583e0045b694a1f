use damage::damage;
use multistab_core::saved::{Records, SampleStore, Scope, Shard, Subject};
use multistab_core::{ErrorKind, Job, Network};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

#[path = "../../crates/core/src/network/damage.rs"]
mod damage;

fn sample() -> (Snapshot, String) {
    let mut snapshot = Snapshot::of(Network::bundled("four-neurons").unwrap());
    snapshot.settings.seed = u64::MAX;
    snapshot.settings.stimuli = vec![0.1 + 0.2, -1e-9];
    snapshot.view = View {
        tab: Tab::Cdfs,
        selected: Some(vec![1, 1, 1, 0]),
        filter: "1?'''\"".into(),
        ..View::default()
    };
    let shard = Shard { index: 1, count: 2 };
    let store = SampleStore::new(Records::new(), Scope::Shard(shard));
    let mut query = snapshot.settings.states_query();
    query.plan.realizations = Some(100);
    let job = Job::default().keeping(Some(store.clone()));
    snapshot.ensemble().ask_with(&query, job).unwrap();
    let subject = Subject::States(snapshot.settings.stimuli.clone());
    let mut sample = snapshot.settings.sample(&snapshot.network, subject);
    sample.records = store.records();
    snapshot.samples.push(sample);
    let text = format::write(&snapshot, None).unwrap();
    (snapshot, text)
}

#[test]
fn everything_comes_back_to_the_last_bit() {
    let (saved, text) = sample();
    let read = format::read(&text, "saved.toml").unwrap();
    assert_eq!(
        (read.network.source(), read.network.name()),
        (saved.network.source(), saved.network.name())
    );
    assert_eq!(
        (&read.settings, &read.view, read.tally().unwrap().tally()),
        (&saved.settings, &saved.view, saved.tally().unwrap().tally())
    );
}

#[test]
fn an_update_rule_in_the_view_moves_to_the_settings() {
    let text = include_str!("../../tests/snapshots/format-1-explorer.toml");
    let read = format::read(text, "old.toml").unwrap();
    assert_eq!(read.settings.update, Some(multistab_core::Update::Async));
}

#[test]
fn every_cut_is_refused_as_one() {
    let (_, text) = sample();
    for end in (20..text.trim_end().len()).filter(|&end| text.is_char_boundary(end)) {
        assert!(format::is_snapshot(&text[..end]));
        assert!(
            format::read(&text[..end], "cut.toml")
                .unwrap_err()
                .to_string()
                .contains("cut off"),
            "{end}"
        );
    }
}

#[test]
fn newer_formats_and_stale_tallies_are_refused() {
    let (_, text) = sample();
    let error = |from, to| {
        format::read(&text.replacen(from, to, 1), "file.toml")
            .unwrap_err()
            .to_string()
    };
    assert!(error("format = 1", "format = 2").contains("format 2, newer"));
    assert!(
        error("threshold = [0, 1]", "threshold = [0, 2]")
            .contains("changed after the tallies were counted")
    );
}

#[test]
fn damaged_snapshots_are_read_or_refused() {
    let (_, text) = sample();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let errors: Vec<_> = (0..2000)
        .filter_map(|_| format::read(&damage(&text, &mut rng), "file.toml").err())
        .collect();
    assert!(errors.len() > 1000 && errors.iter().all(|error| error.kind() == ErrorKind::Input));
}

#[test]
fn a_variant_of_a_built_network_comes_back() {
    use multistab_core::{Connections, Law, Neurons};

    let built = Network::builder()
        .parameter("g", 1)
        .population(Neurons::new("A", 3))
        .connect(Connections::all(Law::normal("g", 1)))
        .build()
        .unwrap();
    let cut = built.with_connection("A[0]", "A[1]", Law::absent());
    let variant = cut.unwrap().with_parameters(&[("g", 2.0)]).unwrap();
    let text = format::write(&Snapshot::of(variant.clone()), None).unwrap();
    let read = format::read(&text, "saved.toml").unwrap();
    assert!(read.network.same_model(&variant));
}
