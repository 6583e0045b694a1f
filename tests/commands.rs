//! The commands, run as a user runs them.

use std::io::Read;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_multistab"));
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    fn json(&self, line: &str) -> Value {
        parsed(
            self.command(line)
                .args(["--format", "json"])
                .output()
                .unwrap(),
        )
    }

    /// The message of a command that must fail with this status.
    fn refusal(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        assert_eq!(
            (output.status.code(), output.stdout.len()),
            (Some(status), 0),
            "{line}"
        );
        String::from_utf8(output.stderr).unwrap()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }
}

fn parsed(output: Output) -> Value {
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Whether `found` holds all of `wanted`, with numbers to within `tolerance`.
fn holds(found: &Value, wanted: &Value, tolerance: f64) -> bool {
    match (found, wanted) {
        (Value::Number(a), Value::Number(b)) => {
            (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() <= tolerance
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| holds(a, b, tolerance))
        }
        (Value::Object(a), Value::Object(b)) => b
            .iter()
            .all(|(key, b)| a.get(key).is_some_and(|a| holds(a, b, tolerance))),
        _ => found == wanted,
    }
}

#[track_caller]
fn assert_holds(found: Value, wanted: Value, tolerance: f64) {
    assert!(
        holds(&found, &wanted, tolerance),
        "{found:#}\nlacks\n{wanted:#}"
    );
}

#[test]
fn each_command_has_its_documented_keys() {
    let folder = Folder::new();
    let exact = json!({"p_here": 0.117173, "log10_p_here": -0.931172, "p_any": 0.875978, "lower": {"E": 1.428449}, "upper": {"E": null}, "error": 0});
    let row = json!({"state": "1110", "active": {"E": 2, "I": 1}, "log10_multiplicity": 0, "exact": exact});
    let report = json!({"stimuli": {"E": 0, "I": 4}, "realizations": 500, "seed": 0, "complete": true, "expected_states": 1.734927, "rows": [row]});
    assert_holds(
        folder.json("report four-neurons --state 1110 --realizations 500"),
        report,
        1e-5,
    );
    let cdf = json!({"at": [-99, 99], "exact": {"E": {"lower": [0, 1], "upper": null}}, "sampled": {"E": {"lower": [0, 1]}}});
    assert_holds(
        folder.json("cdf four-neurons --state 1110 --at=-99,99"),
        cdf,
        0.0,
    );
    let diagram = json!({"x": {"stimulus": "E", "values": [0, 50]}, "y": {"stimulus": "I", "values": [4]}, "exact": [[3, 1]], "sampled": [[3, 1]]});
    assert_holds(
        folder.json("diagram four-neurons --x E=0:50:2 --y I=4:4:1"),
        diagram,
        0.0,
    );
    let dynamics =
        json!({"complete": true, "attractors": [{"states": ["00001000100"], "basin": 1764}]});
    assert_holds(folder.json("dynamics yeast --top 1"), dynamics, 0.0);
}

#[test]
fn large_networks_have_their_reference_totals_or_say_that_they_are_partial() {
    let folder = Folder::new();
    // From a separate program, which inverts each neuron's characteristic function by Gil-Pelaez's formula.
    for (name, expected) in [
        ("shared-stimulus", 10.177_192_152),
        ("large-ei", 59.785_008_566),
    ] {
        let report = folder.json(&format!(
            "report {name} --method exact --quantities p_here --top 1"
        ));
        let ratio = report["expected_states"].as_f64().unwrap() / expected;
        assert!((ratio - 1.0).abs() < 1e-4, "{name} {ratio}");
    }
    let report = folder.json("report microcircuit --method exact --quantities p_here --top 1");
    assert_holds(
        report,
        json!({"complete": false, "expected_states": null}),
        0.0,
    );
}

#[test]
fn threads_and_vector_instructions_change_no_digit() {
    let folder = Folder::new();
    for line in [
        "report every-distribution",
        "report yeast-random --top 9",
        "diagram four-neurons --kind none",
    ] {
        let mut other = folder.command(&format!(
            "{line} --realizations 3000 --threads 3 --format json"
        ));
        assert_eq!(
            parsed(other.env("MULTISTAB_PORTABLE", "1").output().unwrap()),
            folder.json(&format!("{line} --realizations 3000 --threads 1"))
        );
    }
}

#[test]
fn continued_and_merged_runs_give_the_numbers_of_one_run() {
    let folder = Folder::new();
    for network in ["every-distribution", "large-ei --state E=240,I=80"] {
        let whole = folder.json(&format!("report {network} --seed 7 --realizations 1000"));
        let part = folder.json(&format!(
            "report {network} --seed 7 --realizations 333 --save part.toml"
        ));
        assert_eq!(folder.json("report part.toml"), part);
        assert_holds(
            folder.json("report part.toml --realizations 1000"),
            whole.clone(),
            1e-9,
        );
        for shard in 0..3 {
            folder.json(&format!(
                "report {network} --seed 7 --realizations 1000 --shard {shard}/3 --save {shard}.toml"
            ));
        }
        assert_holds(
            folder.json("merge 2.toml 0.toml 1.toml --save all.toml"),
            whole.clone(),
            1e-9,
        );
        assert_holds(folder.json("report all.toml"), whole, 1e-9);
    }
    folder.json(
        "report large-ei --state E=240,I=80 --seed 8 --realizations 1000 --shard 1/3 --save other.toml",
    );
    assert!(
        folder
            .refusal("merge 0.toml 0.toml 1.toml 2.toml --save no.toml", 2)
            .contains("overlap")
    );
    assert!(
        folder
            .refusal("merge 0.toml other.toml 2.toml --save no.toml", 2)
            .contains("seed")
    );
    let partial = folder
        .command("merge 0.toml 2.toml --save some.toml")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&partial.stderr).contains("1/3"));
}

#[test]
fn a_long_run_writes_checkpoints_and_saves_when_it_is_stopped() {
    let folder = Folder::new();
    let child = folder
        .command("report four-neurons --realizations 1e11 --save run.toml")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !folder.0.path().join("run.toml").exists() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    rustix::process::kill_process(
        rustix::process::Pid::from_child(&child),
        rustix::process::Signal::TERM,
    )
    .unwrap();
    assert!(
        String::from_utf8_lossy(&child.wait_with_output().unwrap().stderr)
            .contains("Continue with")
    );
    let saved = folder.json("report run.toml");
    assert_holds(
        folder.json(&format!(
            "report four-neurons --realizations {}",
            saved["realizations"]
        )),
        saved,
        1e-9,
    );
}

/// Every later version must open these files, and give what the JSON beside each holds.
#[test]
fn snapshots_of_format_1_open() {
    let folder = Folder::new();
    let paths: Vec<_> = std::fs::read_dir("tests/snapshots")
        .unwrap()
        .map(|entry| entry.unwrap().path().canonicalize().unwrap())
        .collect();
    for path in paths
        .iter()
        .filter(|path| path.extension().unwrap() == "toml")
    {
        let wanted =
            serde_json::from_slice(&std::fs::read(path.with_extension("json")).unwrap()).unwrap();
        assert_holds(
            parsed(
                folder
                    .command("report --format json")
                    .arg(path)
                    .output()
                    .unwrap(),
            ),
            wanted,
            1e-5,
        );
    }
    assert!(paths.len() >= 8);
}

#[test]
fn figures_hold_names_as_text() {
    let folder = Folder::new();
    std::fs::write(
        folder.0.path().join("net.toml"),
        "name = '<script>'\n[[population]]\nname = '=A&B'\nsize = 2",
    )
    .unwrap();
    for line in [
        "report net.toml",
        "cdf net.toml --state 10",
        "diagram net.toml",
    ] {
        folder.json(&format!("{line} --output figure.svg"));
        let svg = String::from_utf8(folder.read("figure.svg")).unwrap();
        assert!(
            svg.contains("&lt;script&gt;") && !svg.contains("A&B"),
            "{line}"
        );
    }
    folder.json("diagram four-neurons --method exact --output figure.png");
    assert!(folder.read("figure.png").starts_with(b"\x89PNG"));
    assert!(
        String::from_utf8(
            folder
                .command("report net.toml --format csv")
                .output()
                .unwrap()
                .stdout
        )
        .unwrap()
        .contains("\n'=A&B=0,")
    );
}

#[test]
fn refusals_name_their_cause() {
    let folder = Folder::new();
    let cases = [
        ("four-neurons", 2, "multistab report"),
        ("report four-neuron", 2, "`four-neurons`"),
        ("report four-neurons --set X=1", 2, "no stimulus `X`"),
        ("report four-neurons --method gumbel", 2, "Gumbel"),
        (
            "report mixed-20 --method sampled --realizations 1e12",
            2,
            "would take about",
        ),
        (
            "diagram four-neurons --x E=0:1:99999 --y I=0:1:99999",
            2,
            "the limit",
        ),
        ("dynamics microcircuit", 2, "GB"),
        (
            "report four-neurons --save no/such/folder.toml",
            1,
            "cannot write",
        ),
    ];
    for (line, status, cause) in cases {
        assert!(folder.refusal(line, status).contains(cause), "{line}");
    }
}

#[test]
fn a_closed_pipe_ends_the_output_quietly() {
    let folder = Folder::new();
    for format in ["table", "csv", "json"] {
        let mut command = folder.command(&format!("report yeast --method exact --format {format}"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{format}"
        );
    }
}

/// Runs each `$` line of the tutorial, and looks for the lines that follow it in the output.
#[test]
fn the_tutorial_says_what_its_commands_print() {
    let folder = Folder::new();
    std::fs::copy("tests/data/yeast.csv", folder.0.path().join("yeast.csv")).unwrap();
    let blocks = include_str!("../docs/tutorial.md")
        .split("```console")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<_> = blocks
        .flat_map(|block| block.split("\n$ ").skip(1))
        .map(|step| step.replace("\\\n", ""))
        .collect();
    for step in &steps {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        let line = line.replacen("multistab", env!("CARGO_BIN_EXE_multistab"), 1);
        let output = Command::new("/bin/sh")
            .args(["-c", &line])
            .current_dir(&folder.0)
            .output()
            .unwrap();
        let printed =
            String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && shown.lines().all(|line| printed.contains(line)),
            "{line}\n{printed}"
        );
    }
    assert!(steps.len() >= 4);
}
