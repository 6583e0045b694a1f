//! Saving never destroys work: long runs are continued or kept, and inputs are left alone.

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use flate2::write::GzEncoder;
use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Folder, PROGRAM, assert_contains, assert_holds, stderr};

/// Version 0.1.0's `report four-neurons --seed 5 --realizations 2e7`, which took several seconds.
const LONG_RUN: &str = include_str!("../released/long.toml");
const ENDLESS_RUN: &str = "report four-neurons --realizations 1e11 --threads 1 --save run.toml";

fn count_files(folder: &Folder) -> usize {
    fs::read_dir(folder.root()).unwrap().count()
}

/// A shell that finds the program by its name.
fn shell(folder: &Folder, script: &str) -> Command {
    let programs = std::path::Path::new(PROGRAM).parent().unwrap();
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script])
        .env("PATH", format!("{}:/usr/bin:/bin", programs.display()))
        .current_dir(folder.root());
    shell
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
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
fn a_table_replaces_a_table_but_no_network_or_snapshot_however_it_is_stored() {
    let folder = Folder::new();
    let network = folder.stdout("networks four-neurons");
    let marked = format!("\u{feff}{network}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let works = [
        (network.clone().into_bytes(), "a network file"),
        (utf16, "a network file"),
        (gzipped(&network), "a network file"),
        (gzipped(LONG_RUN), "a snapshot"),
        ([LONG_RUN.as_bytes(), b"\0"].concat(), "a snapshot"),
    ];
    for (bytes, kind) in works {
        for name in ["other.toml", "other.csv"] {
            folder.write(name, &bytes);
            let message = folder.refusal(&format!("dynamics yeast --weights {name}"), 2);
            assert_contains(&message, &format!("would overwrite {kind}"));
            folder.refusal(&format!("report yeast --dry-run --output {name}"), 2);
            assert_eq!(fs::read(folder.path(name)).unwrap(), bytes);
        }
    }
    folder.write("run.gz", gzipped(LONG_RUN));
    let message = folder.refusal("report yeast --save run.gz", 2);
    assert_contains(&message, "compressed snapshot");

    folder.stdout("dynamics yeast --weights weights.csv");
    folder.stdout("dynamics four-neurons --weights weights.csv");
    assert_contains(&folder.read("weights.csv"), "E[0]");
}

#[test]
fn a_limit_on_file_sizes_is_an_error_that_leaves_the_old_file() {
    let folder = Folder::with_file("run.toml", LONG_RUN);
    let script = "ulimit -f 1; exec multistab report run.toml --save run.toml";
    let output = shell(&folder, script).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_contains(&stderr(&output), "cannot write run.toml: File too large");
    assert_eq!(folder.read("run.toml"), LONG_RUN);
    assert_eq!(count_files(&folder), 1);
}

#[test]
fn a_file_whose_overwriting_was_cut_short_points_to_its_whole_copy() {
    let folder = Folder::with_file("file.toml", "");
    fs::hard_link(folder.path("file.toml"), folder.path("link.toml")).unwrap();
    let network = folder.stdout("networks four-neurons");
    // The network is valid without its connections.
    let populations = network.split("[[connection]]").next().unwrap();
    let cuts = [
        (LONG_RUN, ""),
        (LONG_RUN, &LONG_RUN[..500]),
        (&network, populations),
    ];
    for (whole, part) in cuts {
        folder.write("file.toml.whole-1", whole);
        folder.write("file.toml", part);
        for command in [
            "report file.toml",
            "dynamics link.toml",
            "merge file.toml --save all.toml",
            "report yeast --save file.toml",
        ] {
            assert_contains(&folder.refusal(command, 2), "is in file.toml.whole-1");
        }
    }
    folder.write("file.toml", &network);
    folder.stdout("report file.toml --method exact");
}

#[test]
fn the_printed_command_continues_the_job_with_all_its_outputs() {
    let jobs = [
        "report edges.csv --ties keep",
        "dynamics edges.csv --ties keep --from 11",
        "diagram spin-glass --kind none --set N=4 --x eta=0:1:3 --y none",
    ];
    for job in jobs {
        let folder = Folder::with_file("edges.csv", "source,target,weight\nA,B,1\nB,A,1\n");
        let script = format!(
            "exec multistab {job} --realizations 1e11 --threads 1 --format json \
             --output 'a $b.svg' --save \"it's a run.toml\""
        );
        let child = shell(&folder, &script).stderr(Stdio::piped()).spawn();
        let mut child = child.unwrap();
        wait_for(&folder, "it's a run.toml", &mut child);
        kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
        let message = stderr(&child.wait_with_output().unwrap());

        let (_, command) = message.split_once("Continue with: ").expect(&message);
        let shorter = command.replace("100000000000", "10");
        let output = shell(&folder, &shorter).output().unwrap();
        assert!(crate::common::parse_json(&output).is_object());
        assert!(folder.read("a $b.svg").starts_with("<svg"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn dynamics_that_would_not_fit_in_memory_are_refused() {
    let sparse = "[[population]]\nname = 'E'\nsize = 10000000\n[[connection]]\n\
                  probability = 4.9e-7\ndistribution = 'normal'\nmean = 0\nsd = 1";
    let folder = Folder::with_file("sparse.toml", sparse);
    folder.write("wide.toml", "[[population]]\nname = 'E'\nsize = 30000");
    folder.write("small.toml", "[[population]]\nname = 'E'\nsize = 26");
    for (job, work) in [
        ("sparse.toml", "one realization"),
        (
            "wide.toml --starts 100000 --budget 1",
            "following the starts",
        ),
        ("small.toml", "following every state"),
    ] {
        let script = format!("ulimit -v 600000; exec multistab dynamics {job} --threads 1");
        let output = shell(&folder, &script).output().unwrap();
        assert_contains(&stderr(&output), &format!("{work} needs about"));
        assert_eq!(output.status.code(), Some(2));
    }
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

#[test]
fn saving_and_reopening_change_no_number() {
    let jobs = [
        "report four-neurons --top 2",
        "report mixed-12 --top 3 --quantities p_here",
        "report yeast-random --state 00001000100 --realizations 300",
        "report wagner --set N=22 --top 2",
    ];
    for job in jobs {
        let folder = Folder::new();
        let plain = folder.json(job);
        assert_holds(
            &folder.json(&format!("{job} --save run.toml")),
            &plain,
            1e-9,
        );
        assert_holds(&folder.json("report run.toml"), &plain, 1e-9);
    }
}
