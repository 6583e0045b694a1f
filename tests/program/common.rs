//! Running the program in a temporary folder, and comparing its JSON with what is expected.

// Each test crate uses only some of these helpers.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_multistab");

/// A temporary working directory. Its command lines are split at whitespace.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with_file(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.root());
        command.args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn stdout(&self, line: &str) -> String {
        stdout(&self.run(line))
    }

    /// The standard error of a command that must succeed.
    #[track_caller]
    pub fn notes(&self, line: &str) -> String {
        let output = self.run(line);
        assert_success(&output);
        stderr(&output)
    }

    /// The result, as JSON, of a command that must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        parse_json(&self.run(&format!("{line} --format json")))
    }

    /// The message of a command that must fail with this status, and print no result.
    #[track_caller]
    pub fn refusal(&self, line: &str, status: i32) -> String {
        let output = self.run(line);
        assert_eq!(output.status.code(), Some(status), "{line}");
        assert!(output.stdout.is_empty(), "{line}");
        stderr(&output)
    }
}

#[track_caller]
fn assert_success(output: &Output) {
    assert!(output.status.success(), "{}", stderr(output));
}

/// The standard output of a run that must have succeeded.
#[track_caller]
pub fn stdout(output: &Output) -> String {
    assert_success(output);
    String::from_utf8(output.stdout.clone()).unwrap()
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8(output.stderr.clone()).unwrap()
}

#[track_caller]
pub fn parse_json(output: &Output) -> Value {
    serde_json::from_str(&stdout(output)).unwrap()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{text}\nlacks\n{part}");
}

/// Asserts that `found` holds all of `wanted`, with numbers to within `tolerance`.
#[track_caller]
pub fn assert_holds(found: &Value, wanted: &Value, tolerance: f64) {
    assert!(
        holds(found, wanted, tolerance),
        "{found:#}\nlacks\n{wanted:#}"
    );
}

fn holds(found: &Value, wanted: &Value, tolerance: f64) -> bool {
    match (found, wanted) {
        (Value::Number(_), Value::Number(_)) => (number(found) - number(wanted)).abs() <= tolerance,
        (Value::Array(found), Value::Array(wanted)) => {
            let mut pairs = found.iter().zip(wanted);
            found.len() == wanted.len() && pairs.all(|(a, b)| holds(a, b, tolerance))
        }
        (Value::Object(found), Value::Object(wanted)) => wanted
            .iter()
            .all(|(key, b)| found.get(key).is_some_and(|a| holds(a, b, tolerance))),
        _ => found == wanted,
    }
}
