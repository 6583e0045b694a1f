//! Every option of every command acts, or is refused, or says that it changes nothing.

use crate::common::Folder;

/// Each command, with what it needs to be quick and to have something to show.
const COMMANDS: [&str; 8] = [
    "report four-neurons --top 2",
    "outcomes four-neurons",
    "cdf four-neurons --state 1110",
    "cycles four-neurons --top 2",
    "diagram four-neurons --x E=-5:5:3 --y I=-5:5:3",
    "dynamics four-neurons",
    "screen four-neurons --among E",
    "weights four-neurons --given 0010",
];

/// A value for each option that takes one. None is a default.
const VALUES: [(&str, &str); 41] = [
    ("above", "0.9"),
    ("among", "I"),
    ("at", "1"),
    ("budget", "1"),
    ("corrupt", "0.1"),
    ("cut", "I[0],I[1]"),
    ("cycle", "0000/1011"),
    ("each", "cut"),
    ("format", "csv"),
    ("from", "1000"),
    ("given", "0001"),
    ("given-path", "1111/1100"),
    ("horizon", "4"),
    ("kind", "none"),
    ("measure", "states"),
    ("method", "gumbel"),
    ("noise", "sd=1"),
    ("off", "E[0]"),
    ("on", "E[0]"),
    ("output", "out.svg"),
    ("periods", "2"),
    ("probit", "asymptotic"),
    ("pulse", "E=9@0:1"),
    ("quantities", "p_any"),
    ("readout", "x=E>0"),
    ("realization", "1"),
    ("realizations", "70"),
    ("rows", "sources"),
    ("save", "out.toml"),
    ("seed", "1"),
    ("set", "E=1"),
    ("shard", "0/2"),
    ("starts", "3"),
    ("state", "0000"),
    ("steps", "1"),
    ("ties", "keep"),
    ("time", "2"),
    ("top", "0"),
    ("update", "async"),
    ("weights", "out.csv"),
    ("x", "E=0:1:2"),
];

/// Options that act only in a picture, and limits that so small a network does not reach. The number
/// of threads must change nothing anywhere.
const QUIET: [(&str, &str); 5] = [
    ("cdf", "set"),
    ("diagram", "log"),
    ("diagram", "budget"),
    ("dynamics", "budget"),
    ("screen", "horizon"),
];

#[test]
fn no_option_is_ignored() {
    let mut ignored = Vec::new();
    for line in COMMANDS {
        let effects = |option: &str| {
            let folder = Folder::new();
            let format = if option.contains("--format") {
                ""
            } else {
                "--format json"
            };
            let output = folder.run(&format!("{line} {option} {format}"));
            let files = std::fs::read_dir(folder.root()).unwrap().count();
            (output.status.code(), output.stdout, output.stderr, files)
        };
        let usual = effects("");
        assert_eq!(usual.0, Some(0), "{line}");
        let help = Folder::new().stdout(&format!("{line} --help"));
        let options = help
            .lines()
            .filter_map(|line| line.strip_prefix("      --"));
        for name in options.map(|option| option.split(' ').next().unwrap()) {
            let value = VALUES
                .iter()
                .find(|(known, _)| *known == name)
                .map_or("", |(_, value)| value);
            if !QUIET.contains(&(line.split(' ').next().unwrap(), name))
                && name != "threads"
                && effects(&format!("--{name} {value}")) == usual
            {
                ignored.push(format!("{line} --{name} {value}"));
            }
        }
    }
    assert!(ignored.is_empty(), "{ignored:#?}");
}
