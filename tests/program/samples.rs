//! A census or a sampled diagram is the same however it is shared out, interrupted or continued.

use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Folder, assert_contains, assert_holds, stderr};

/// Each as its command, and its network with the options.
const JOBS: [(&str, &str); 8] = [
    ("dynamics", "four-neurons --seed 3 --set I=1"),
    ("dynamics", "spin-glass --set N=8 --periods 1,2"),
    ("diagram", "four-neurons --kind mean"),
    ("diagram", "four-neurons --kind state --state 1110 --y none"),
    ("diagram", "four-neurons --kind multistable --seed 2"),
    ("diagram", "spin-glass --set N=4 --kind oscillating"),
    (
        "diagram",
        "spin-glass --set N=5 --kind expected --x eta=0:2:5 --y field=-1:1:3",
    ),
    (
        "diagram",
        "spin-glass --kind mean --x N=3:5 --y none --set field=0.1",
    ),
];

#[test]
fn merged_shards_and_continued_runs_equal_a_single_run() {
    for (command, job) in JOBS {
        let folder = Folder::new();
        let run = |options: &str| folder.json(&format!("{command} {job} {options}"));
        let whole = run("--realizations 50");
        for shard in 0..3 {
            let threads = shard + 1;
            run(&format!(
                "--realizations 50 --shard {shard}/3 --threads {threads} --save {shard}.toml"
            ));
        }
        assert_holds(
            &folder.json("merge 2.toml 0.toml 1.toml --save all.toml"),
            &whole,
            1e-9,
        );
        assert_holds(&folder.json(&format!("{command} all.toml")), &whole, 1e-9);

        assert_contains(
            &folder.notes("merge 0.toml 2.toml --save gap.toml"),
            "shard 1/3 is missing",
        );
        assert_contains(
            &folder.notes(&format!("{command} gap.toml")),
            "33 of 50 realizations",
        );
        assert_holds(
            &folder.json(&format!("{command} gap.toml --realizations 50")),
            &whole,
            1e-9,
        );
    }
}

/// Stops an endless run after its first checkpoint, and returns one past its last realization.
fn interrupt(folder: &Folder, job: &str) -> u64 {
    let mut command = folder.command(&format!(
        "{job} --realizations 1e8 --threads 1 --save run.toml"
    ));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    while !folder.path("run.toml").exists() {
        assert_eq!(child.try_wait().unwrap(), None, "it ended unasked");
        std::thread::sleep(Duration::from_millis(20));
    }
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    for part in ["--save run.toml", "--realizations 100000000"] {
        assert_contains(&stderr(&output), part);
    }

    let saved: toml::Table = folder.read("run.toml").parse().unwrap();
    let slices = saved["survey"][0]["slice"].as_array().unwrap().iter();
    let ends = slices.map(|slice| slice["covered"][0][1].as_integer().unwrap());
    ends.max().unwrap() as u64
}

#[test]
fn an_interrupted_run_continues_to_the_result_of_a_single_one() {
    let jobs = [
        ("dynamics", "spin-glass"),
        (
            "diagram",
            "spin-glass --set N=8 --kind none --x eta=0:1:3 --y field=-1:1:3",
        ),
    ];
    for (command, job) in jobs {
        let folder = Folder::new();
        let goal = interrupt(&folder, &format!("{command} {job}")) + 10;
        let continued = folder.json(&format!(
            "{command} run.toml --realizations {goal} --save run.toml"
        ));
        assert_holds(
            &continued,
            &folder.json(&format!("{command} {job} --realizations {goal}")),
            1e-9,
        );
        assert!(!folder.path("run.toml.kept-1").exists());
    }
}

#[test]
fn other_jobs_and_changed_files_are_refused() {
    let folder = Folder::new();
    let census = "dynamics four-neurons --realizations 40";
    folder.stdout(&format!("{census} --shard 0/2 --save a.toml"));
    let others = [
        (format!("{census} --shard 0/4"), "overlap"),
        (format!("{census} --shard 1/2 --seed 1"), "seeds"),
        (format!("{census} --shard 1/2 --periods 1"), "periods"),
        (
            "diagram four-neurons --realizations 40 --shard 1/2".into(),
            "commands",
        ),
        (
            "report four-neurons --realizations 40 --shard 1/2".into(),
            "commands",
        ),
    ];
    for (other, cause) in others {
        folder.stdout(&format!("{other} --save b.toml"));
        assert_contains(
            &folder.refusal("merge a.toml b.toml --save c.toml", 2),
            cause,
        );
    }
    for (from, to) in [
        ("[[0, 20]]", "[[0, 21]]"),
        ("threshold = [0, 1]", "threshold = [0, 2]"),
    ] {
        folder.write("b.toml", folder.read("a.toml").replace(from, to));
        assert_contains(&folder.refusal("dynamics b.toml", 2), "changed after");
    }
}

#[test]
fn a_long_census_is_kept_beside_whatever_replaces_it() {
    let folder = Folder::new();
    folder.stdout("dynamics four-neurons --realizations 40 --save run.toml");
    // The seal leaves out the estimated cost, so a quick census can pass for a long one.
    let text = folder.read("run.toml");
    let cost = text.lines().find(|line| line.starts_with("cost")).unwrap();
    folder.write("run.toml", text.replace(cost, "cost = 1e9"));
    for command in ["report run.toml", "diagram run.toml"] {
        folder.stdout(&format!("{command} --realizations 10 --save run.toml"));
        assert!(!folder.path("run.toml.kept-1").exists());
    }
    let notes = folder.notes("dynamics run.toml --realizations 10 --save run.toml");
    assert_contains(&notes, "kept as run.toml.kept-1");
}
