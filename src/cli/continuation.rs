//! The command that continues an interrupted run: the one that was typed, opening its snapshot.

use std::ffi::OsString;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, CommandFactory};
use multistab_core::Error;
use multistab_core::text::shell_word;

use super::Cli;

/// These say how to read a file of weights. A snapshot holds the network that was read.
const READING_OPTIONS: [&str; 4] = ["ties", "rows", "transpose", "signs-only"];

/// Says what is `saved` in a snapshot, and how to go on to the `goal` of realizations.
pub(super) fn interrupted(saved: &str, snapshot: &Path, goal: Option<u64>) -> Error {
    let mut message = format!("interrupted; {saved} are saved.");
    if let Some(command) = continuing(super::typed_words(), snapshot, goal) {
        message += &format!(" Continue with: {command}");
    }
    Error::failure(message)
}

fn continuing(
    typed: impl IntoIterator<Item = OsString>,
    snapshot: &Path,
    goal: Option<u64>,
) -> Option<String> {
    let mut program = Cli::command();
    let matches = program.try_get_matches_from_mut(typed).ok()?;
    let (name, matches) = matches.subcommand()?;
    let has_starts = name != "dynamics" && matches.ids().any(|id| id == "starts");
    let mut words = vec![program.get_name().to_owned(), name.to_owned()];
    for argument in program.find_subcommand(name)?.get_arguments() {
        let values = match (argument.get_id().as_str(), goal) {
            ("network", _) => vec![snapshot.display().to_string()],
            // For constant weights, the goal is the product of both numbers.
            ("realizations", Some(goal)) if !has_starts => vec![goal.to_string()],
            _ => typed_values(argument, matches),
        };
        for value in values {
            words.extend(spelled(argument, value));
        }
    }
    let words: Vec<_> = words.iter().map(|word| shell_word(word)).collect();
    Some(words.join(" "))
}

fn typed_values(argument: &Arg, matches: &ArgMatches) -> Vec<String> {
    let id = argument.get_id().as_str();
    if matches.value_source(id) != Some(ValueSource::CommandLine) {
        return Vec::new();
    }
    let values = matches.get_raw(id).into_iter().flatten();
    values.map(|value| value.display().to_string()).collect()
}

/// The words that give an argument this value, which must not be taken for an option.
fn spelled(argument: &Arg, value: String) -> Vec<String> {
    match argument.get_long() {
        None if value.starts_with('-') => vec![format!("./{value}")],
        None => vec![value],
        Some(long) if READING_OPTIONS.contains(&long) => Vec::new(),
        Some(long) if !argument.get_action().takes_values() => vec![format!("--{long}")],
        Some(long) if value.starts_with('-') => vec![format!("--{long}={value}")],
        Some(long) => vec![format!("--{long}"), value],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn continued(line: &str, snapshot: &str) -> String {
        let typed = line.split(' ').map(OsString::from);
        continuing(typed, Path::new(snapshot), Some(500)).unwrap()
    }

    #[test]
    fn every_option_is_kept_but_those_for_reading_weights() {
        assert_eq!(
            continued(
                "multistab --threads 2 report - --ties keep --method exact,sampled --variance \
                 --state -A --format json --output {a,b}.svg --save=-it's",
                "-it's"
            ),
            "multistab report './-it'\\''s' --method exact --method sampled --realizations 500 \
             --format json --output '{a,b}.svg' --state=-A --variance '--save=-it'\\''s' --threads 2"
        );
    }

    #[test]
    fn a_merge_is_repeated() {
        let line = "multistab merge 0.toml 1.toml --save all.toml";
        assert_eq!(continued(line, "all.toml"), line);
    }
}
