//! Which changes to a snapshot are harmless and which are refused, with a seal and without one.

use crate::common::{Folder, assert_contains, assert_holds};

/// Version 0.1.0's `report four-neurons --seed 5 --realizations 2e7`. It has no seal.
const LONG_RUN: &str = include_str!("../released/long.toml");
/// The same with `--realizations 1000 --shard 0/2`.
const SHARD: &str = include_str!("../released/shard.toml");
/// That shard with a seal. Every later version must arrive at the same three hashes.
const SEALED: &str = include_str!("../snapshots/format-1-sealed.toml");

const OTHER_SHARD: &str =
    "report four-neurons --seed 5 --realizations 1000 --shard 1/2 --save other.toml";

/// A folder whose `run.toml` is this snapshot after one edit.
#[track_caller]
fn edited(snapshot: &str, from: &str, to: &str) -> Folder {
    assert_contains(snapshot, from);
    Folder::with_file("run.toml", snapshot.replacen(from, to, 1))
}

#[test]
fn released_snapshots_continue_and_merge() {
    let folder = Folder::with_file("run.toml", SHARD);
    let whole = folder.json("report four-neurons --seed 5 --realizations 1000");
    let continued = folder.json("report run.toml --realizations 1000");
    assert_holds(&continued, &whole, 1e-9);
    folder.stdout(OTHER_SHARD);
    let merged = folder.json("merge run.toml other.toml --save all.toml");
    assert_holds(&merged, &whole, 1e-9);
}

#[test]
fn comments_and_spelling_may_change() {
    let rows = Folder::with_file("run.toml", SHARD).json("report run.toml")["rows"].take();
    let edits = [
        ("# Rows are targets", "# Each row is a target"),
        ("threshold = [0, 1]", "threshold = [0.0, 1.0] # mV"),
    ];
    for snapshot in [SEALED, SHARD] {
        for (from, to) in edits {
            let report = edited(snapshot, from, to).json("report run.toml");
            assert_holds(&report["rows"], &rows, 1e-9);
        }
    }
}

#[test]
fn a_long_run_without_a_seal_opens_untouched_and_says_how_to_change_comments() {
    let folder = Folder::with_file("run.toml", LONG_RUN);
    assert_eq!(folder.json("report run.toml")["realizations"], 20_000_000);

    let folder = edited(LONG_RUN, "# Rows are targets", "# Each row is a target");
    assert_contains(&folder.refusal("report run.toml", 2), "save it again");

    folder.write("run.toml", LONG_RUN);
    folder.stdout("report run.toml --save run.toml");
    let folder = edited(&folder.read("run.toml"), "# Rows are", "# Each row is");
    assert_eq!(folder.json("report run.toml")["realizations"], 20_000_000);
}

#[test]
fn changes_to_the_job_or_the_tally_are_refused() {
    let edits = [
        ("covered = [[0, 500]]", "covered = [[0, 1000]]"),
        ("here = '''\n0 ", "here = '''\n1 "),
        ("threshold = [0, 1]", "threshold = [0, 2]"),
        ("[0.4, 0.5, 0.1, 1.0]", "[0.9, 0.5, 0.1, 1.0]"),
        ("seed = 5", "seed = 6"),
        ("I = 4.0", "I = 3.0"),
    ];
    for snapshot in [SEALED, SHARD] {
        for (from, to) in edits {
            let message = edited(snapshot, from, to).refusal("report run.toml", 2);
            assert_contains(&message, "were changed after");
        }
    }
    let shifted = edited(SEALED, "covered = [[0, 500]]", "covered = [[500, 1000]]");
    shifted.refusal("report run.toml", 2);
}

#[test]
fn shards_of_different_samplers_do_not_merge_silently() {
    let merge = "merge run.toml other.toml --save all.toml";
    let folder = edited(SEALED, "sampler = \"", "sampler = \"0");
    folder.stdout(OTHER_SHARD);
    assert_contains(&folder.refusal(merge, 2), "another sampler");

    let folder = edited(SHARD, "multistab 0.1.0", "multistab 0.0.1");
    folder.stdout(OTHER_SHARD);
    assert_contains(&folder.notes(merge), "different versions");
}
