//! Saved runs: continuing them, merging their shards, and opening those of earlier versions.

use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Folder, assert_contains, assert_holds, parse_json, stderr};

#[test]
fn continued_and_merged_runs_give_the_numbers_of_one_run() {
    let folder = Folder::new();
    for network in ["every-distribution", "large-ei --state E=240,I=80"] {
        let report = format!("report {network} --seed 7");
        let whole = folder.json(&format!("{report} --realizations 1000"));

        let part = folder.json(&format!("{report} --realizations 333 --save part.toml"));
        assert_eq!(folder.json("report part.toml"), part);
        let continued = folder.json("report part.toml --realizations 1000");
        assert_holds(&continued, &whole, 1e-9);

        for shard in 0..3 {
            folder.json(&format!(
                "{report} --realizations 1000 --shard {shard}/3 --save {shard}.toml"
            ));
        }
        let merged = folder.json("merge 2.toml 0.toml 1.toml --save all.toml");
        assert_holds(&merged, &whole, 1e-9);
        assert_holds(&folder.json("report all.toml"), &whole, 1e-9);
    }

    let message = folder.refusal("merge 0.toml 0.toml 1.toml 2.toml --save no.toml", 2);
    assert_contains(&message, "overlap");

    folder.json(
        "report large-ei --state E=240,I=80 --seed 8 --realizations 1000 --shard 1/3 \
         --save other.toml",
    );
    let message = folder.refusal("merge 0.toml other.toml 2.toml --save no.toml", 2);
    assert_contains(&message, "seed");

    let notes = folder.notes("merge 0.toml 2.toml --save some.toml");
    assert_contains(&notes, "1/3");
}

#[test]
fn a_long_run_writes_checkpoints_and_saves_when_it_is_stopped() {
    let folder = Folder::new();
    let mut child = folder
        .command("report four-neurons --realizations 1e11 --save run.toml")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !folder.path("run.toml").exists() {
        assert_eq!(child.try_wait().unwrap(), None, "it ended unasked");
        std::thread::sleep(Duration::from_millis(20));
    }
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_contains(&stderr(&output), "Continue with");

    let saved = folder.json("report run.toml");
    let realizations = &saved["realizations"];
    let direct = folder.json(&format!(
        "report four-neurons --realizations {realizations}"
    ));
    assert_holds(&direct, &saved, 1e-9);
}

/// Every later version must open these files, and give what the JSON beside each holds.
#[test]
fn snapshots_of_format_1_open() {
    let folder = Folder::new();
    let mut opened = 0;
    for entry in std::fs::read_dir("tests/snapshots").unwrap() {
        let path = entry.unwrap().path().canonicalize().unwrap();
        if path.extension().unwrap() != "toml" {
            continue;
        }
        let wanted = std::fs::read(path.with_extension("json")).unwrap();
        let wanted = serde_json::from_slice(&wanted).unwrap();
        let output = folder.command("report --format json").arg(path).output();
        assert_holds(&parse_json(&output.unwrap()), &wanted, 1e-5);
        opened += 1;
    }
    assert!(opened >= 4);
}
