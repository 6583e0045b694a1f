//! Saving never destroys work: long runs are continued or kept, and inputs are left alone.

#![cfg(feature = "cli")]

mod common;

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use common::{Folder, PROGRAM, assert_contains, assert_holds, stderr};
use rustix::process::{Pid, Signal, kill_process};

/// Version 0.1.0's `report four-neurons --seed 5 --realizations 2e7`, which took several seconds.
const LONG_RUN: &str = include_str!("released/long.toml");
const ENDLESS_RUN: &str = "report four-neurons --realizations 1e11 --threads 1 --save run.toml";

fn count_files(folder: &Folder) -> usize {
    fs::read_dir(folder.root()).unwrap().count()
}

/// Waits for the first checkpoint, by which time signals are caught.
fn wait_for(folder: &Folder, name: &str, child: &mut Child) {
    while !folder.path(name).exists() {
        assert_eq!(child.try_wait().unwrap(), None, "it ended unasked");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn a_long_run_is_kept_beside_whatever_replaces_it() {
    let folder = Folder::new();
    folder.stdout("report four-neurons --seed 5 --realizations 100 --save part.toml");
    let commands = [
        "report run.toml --realizations 100",
        "report run.toml --seed 6 --realizations 100",
        "report run.toml --set I=1 --realizations 100",
        "report four-neurons --seed 5 --method exact",
        "report decimal-ties",
        "merge part.toml",
    ];
    for (number, command) in (1..).zip(commands) {
        folder.write("run.toml", LONG_RUN);
        let notes = folder.notes(&format!("{command} --save run.toml"));
        let copy = format!("run.toml.kept-{number}");
        assert_contains(&notes, &format!("kept as {copy}"));
        assert_eq!(folder.read(&copy), LONG_RUN);
        assert_ne!(folder.read("run.toml"), LONG_RUN);
    }
    let kept = folder.json("report run.toml.kept-1");
    assert_eq!(kept["realizations"], 20_000_000);
}

#[test]
fn a_snapshot_that_cannot_be_opened_is_kept_too() {
    let newer = LONG_RUN.replace("format = 1", "format = 2");
    let folder = Folder::with_file("run.toml", &newer);
    folder.stdout("report decimal-ties --save run.toml");
    assert_eq!(folder.read("run.toml.kept-1"), newer);
}

#[test]
fn nothing_is_kept_when_little_or_nothing_is_lost() {
    let folder = Folder::with_file("run.toml", LONG_RUN);
    folder.stdout("report run.toml --realizations 20000100 --save run.toml");
    folder.stdout("merge run.toml --save run.toml");
    folder.stdout("report four-neurons --save short.toml");
    folder.stdout("report decimal-ties --save short.toml");
    assert_eq!(count_files(&folder), 2);
}

#[test]
fn the_same_job_continues_from_its_snapshot() {
    let folder = Folder::with_file("run.toml", LONG_RUN);
    let notes = folder.notes("report four-neurons --seed 5 --realizations 2e7 --save run.toml");
    assert_contains(&notes, "20,000,000 realizations of this job were saved");
    assert_eq!(count_files(&folder), 1);

    for rows in ["four-neurons", "large-ei --state E=240,I=80"] {
        let job = format!("report {rows} --seed 3 --realizations");
        let whole = folder.json(&format!("{job} 300"));
        folder.stdout(&format!("{job} 100 --save part.toml"));
        let notes = folder.notes(&format!("{job} 300 --save part.toml"));
        assert_contains(&notes, "100 realizations of this job were saved");
        assert_holds(&folder.json("report part.toml"), &whole, 1e-9);
    }
}

#[test]
fn no_output_replaces_an_input_a_snapshot_or_another_output() {
    let folder = Folder::with_file("run.svg", LONG_RUN);
    let network = folder.stdout("networks four-neurons");
    folder.write("net.toml", &network);
    std::os::unix::fs::symlink("net.toml", folder.path("soft.svg")).unwrap();
    fs::hard_link(folder.path("net.toml"), folder.path("hard.svg")).unwrap();

    let commands = [
        "report net.toml --output",
        "cdf net.toml --state 1110 --output",
        "diagram net.toml --output",
        "dynamics net.toml --from 0000 --output",
        "dynamics net.toml --weights",
        "dynamics soft.svg --weights",
    ];
    for command in commands {
        for link in ["soft.svg", "hard.svg"] {
            let message = folder.refusal(&format!("{command} {link}"), 2);
            assert_contains(&message, "would overwrite the input");
        }
        let message = folder.refusal(&format!("{command} run.svg"), 2);
        assert_contains(&message, "would overwrite a snapshot");
    }
    folder.refusal("dynamics net.toml --weights net.toml", 2);
    folder.refusal("report net.toml --save hard.svg", 2);
    folder.refusal("merge run.svg --save soft.svg", 2);
    for command in ["report net.toml --save", "dynamics net.toml --weights"] {
        let message = folder.refusal(&format!("{command} new.svg --output ./new.svg"), 2);
        assert_contains(&message, "a file of its own");
    }
    assert_eq!(folder.read("net.toml"), network);
    assert_eq!(folder.read("run.svg"), LONG_RUN);
}

#[test]
fn a_hangup_or_a_schedulers_warning_saves_the_run() {
    // If the tests run under `nohup`, a handler here keeps their children from ignoring hangups.
    signal_hook::flag::register(signal_hook::consts::SIGHUP, Default::default()).unwrap();
    let runs = [Signal::HUP, Signal::USR1, Signal::USR2, Signal::XCPU].map(|signal| {
        let folder = Folder::new();
        let child = folder.command(ENDLESS_RUN).stderr(Stdio::piped()).spawn();
        (signal, folder, child)
    });
    let outputs = runs.map(|(signal, folder, child)| {
        let mut child = child.unwrap();
        wait_for(&folder, "run.toml", &mut child);
        kill_process(Pid::from_child(&child), signal).unwrap();
        child.wait_with_output().unwrap()
    });
    for output in outputs {
        assert_eq!(output.status.code(), Some(1));
        assert_contains(&stderr(&output), "realizations are saved");
    }
}

#[test]
fn a_run_under_nohup_outlives_a_hangup() {
    let folder = Folder::new();
    let mut child = Command::new("nohup")
        .arg(PROGRAM)
        .args(ENDLESS_RUN.split_whitespace())
        .current_dir(folder.root())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_for(&folder, "run.toml", &mut child);
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    std::thread::sleep(Duration::from_millis(500));
    let status = child.try_wait().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(status, None);
}
