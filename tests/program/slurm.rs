//! The Slurm script, with a stand-in for `sbatch` that runs each job at once.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

use crate::common::{Folder, PROGRAM, assert_contains, assert_holds, stderr, stdout};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/slurm-shards.sh");

/// It refuses an array of more than three jobs.
const SBATCH: &str = r#"#!/usr/bin/env bash
last=0
while [[ $1 != /dev/stdin ]]; do
    [[ $1 != --array=* ]] || last=${1##*-}
    shift
done
shift
((last < 3)) || exit 1
cat >submitted
for ((task = 0; task <= last; task++)); do
    SLURM_ARRAY_TASK_ID=$task bash submitted "$@" >&2
done
echo 1
"#;

fn submit(folder: &Folder, arguments: &str) -> Output {
    let path = std::env::var("PATH").unwrap();
    Command::new("bash")
        .arg(SCRIPT)
        .args(arguments.split_whitespace())
        .env("PATH", format!("{}:{path}", folder.root().display()))
        .env("MULTISTAB", PROGRAM)
        .current_dir(folder.root())
        .output()
        .unwrap()
}

#[test]
fn a_mistake_submits_nothing_and_the_corrected_command_runs() {
    let folder = Folder::with_file("sbatch", SBATCH);
    fs::set_permissions(folder.path("sbatch"), Permissions::from_mode(0o755)).unwrap();
    let mistakes = [
        ("four-nuerons 900 3 run", "four-neurons"),
        ("four-neurons 9oo 3 run", "whole number"),
        ("four-neurons 900 3 run --sed 1", "--seed"),
        ("four-neurons 900 3 run --set X=1", "no stimulus"),
        ("four-neurons 900 3 run --state 11", "11"),
        ("four-neurons 900 3 run --method exact", "sampled"),
        ("four-neurons 900 30 run", ""),
    ];
    for (arguments, hint) in mistakes {
        let output = submit(&folder, arguments);
        assert!(!output.status.success(), "{arguments}");
        assert_contains(&stderr(&output), hint);
        assert!(!folder.path("submitted").exists(), "{arguments}");
    }

    let whole = folder.json("report four-neurons --realizations 900 --seed 1");
    for _ in 0..2 {
        stdout(&submit(&folder, "four-neurons 900 3 run --seed 1"));
        assert_holds(&folder.json("report run/merged.toml"), &whole, 1e-9);
    }
    let other_job = submit(&folder, "four-neurons 900 3 run --seed 2");
    assert_contains(&stderr(&other_job), "another job");
}

#[test]
fn every_other_sampled_job_is_shared_out_too() {
    let folder = Folder::with_file("sbatch", SBATCH);
    fs::set_permissions(folder.path("sbatch"), Permissions::from_mode(0o755)).unwrap();
    let jobs = [
        ("dynamics", "--seed 1"),
        ("outcomes", "--set N=6"),
        ("screen", "--set N=4"),
        ("diagram", "--kind none --set N=6 --x eta=0:1:3 --y none"),
    ];
    for (command, options) in jobs {
        let whole = folder.json(&format!("{command} spin-glass --realizations 30 {options}"));
        for _ in 0..2 {
            stdout(&submit(
                &folder,
                &format!("{command} spin-glass 30 3 {command} {options}"),
            ));
            assert_holds(
                &folder.json(&format!("{command} {command}/merged.toml")),
                &whole,
                1e-9,
            );
        }
    }
}

#[test]
fn a_job_on_a_file_of_weights_is_continued_with_its_options() {
    let folder = Folder::with_file("sbatch", SBATCH);
    fs::set_permissions(folder.path("sbatch"), Permissions::from_mode(0o755)).unwrap();
    folder.write("edges.csv", "source,target,weight\nA,B,1\nB,A,1\n");
    let whole = folder.json("report edges.csv --realizations 900 --ties keep");
    stdout(&submit(&folder, "edges.csv 900 3 run --ties keep"));
    let log = stderr(&submit(&folder, "edges.csv 900 3 run --ties keep"));
    let continued = log.matches("300 realizations of this job were saved");
    assert_eq!(continued.count(), 3, "{log}");
    assert_holds(&folder.json("report run/merged.toml"), &whole, 1e-9);
}
