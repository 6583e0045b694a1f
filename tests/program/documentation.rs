//! The help, the manual page, the completion scripts and the guides agree with the program.

use std::process::Command;

use crate::common::{Folder, PROGRAM, assert_contains, stderr, stdout};

/// The commands of docs/commands.md, each with some of its options or arguments.
const COMMANDS: [(&str, &[&str]); 15] = [
    ("screen", &["each", "pairs", "measure"]),
    ("weights", &["given", "top"]),
    ("outcomes", &["corrupt", "pulse", "readout"]),
    ("report", &["top", "quantities", "probit", "shard"]),
    ("cdf", &["state", "density"]),
    ("cycles", &["cycle", "above"]),
    ("diagram", &["kind", "realization"]),
    ("dynamics", &["update", "weights"]),
    ("graph", &["output", "set"]),
    ("permanent", &["columns", "delimiter"]),
    ("import", &["inhibitory", "unweighted", "decimal"]),
    ("merge", &["save"]),
    ("networks", &[]),
    ("completions", &[]),
    ("man", &[]),
];

#[test]
#[cfg(feature = "explorer")]
fn the_help_is_as_recorded() {
    let folder = Folder::new();
    let commands = COMMANDS.map(|(command, _)| command);
    for command in [""].into_iter().chain(commands) {
        let mut program = folder.command(&format!("{command} --help"));
        let help = stdout(&program.env("COLUMNS", "100").output().unwrap());
        let name = if command.is_empty() {
            "multistab"
        } else {
            command
        };
        insta::with_settings!({
            snapshot_path => "help",
            prepend_module_to_snapshot => false,
            omit_expression => true,
        }, {
            insta::assert_snapshot!(name, help);
        });
    }
}

#[test]
fn the_manual_has_a_section_with_the_options_of_each_command() {
    let manual = Folder::new().stdout("man");
    assert_contains(&manual, "\n.TH multistab 1 ");
    for heading in ["NAME", "SYNOPSIS", "DESCRIPTION", "OPTIONS"] {
        let count = manual.matches(&format!("\n.SH {heading}\n")).count();
        assert_eq!(count, 1, "{heading}");
    }

    let sections: Vec<&str> = manual.split("\n.SH \"MULTISTAB ").collect();
    for (command, options) in COMMANDS {
        let heading = format!("{}\"\n", command.to_uppercase());
        let section = sections.iter().find(|text| text.starts_with(&heading));
        let section = section.unwrap_or_else(|| panic!("no section for {command}"));
        for option in options {
            assert_contains(section, &format!(r"\fB\-\-{option}\fR"));
        }
    }
}

#[test]
fn each_shell_gets_its_own_script_with_every_command() {
    let folder = Folder::new();
    // Each shell, how it registers completions, and what it writes before an option's name.
    let shells = [
        ("bash", "complete -F _multistab", "--"),
        ("zsh", "#compdef multistab", "--"),
        ("fish", "complete -c multistab", "-l "),
        ("elvish", "edit:completion:arg-completer[multistab]", "--"),
        ("powershell", "Register-ArgumentCompleter", "--"),
    ];
    for (shell, registration, prefix) in shells {
        let script = folder.stdout(&format!("completions {shell}"));
        assert_contains(&script, registration);
        for (command, options) in COMMANDS {
            assert_contains(&script, command);
            for option in options {
                assert_contains(&script, &format!("{prefix}{option}"));
            }
        }
    }
    assert_contains(&folder.refusal("completions csh", 2), "powershell");
}

#[test]
fn the_guide_to_genes_says_what_its_commands_print() {
    let folder = Folder::with_file("yeast.csv", include_str!("../data/yeast.csv"));
    follow(include_str!("../../docs/guides/genes.md"), &folder);
}

#[test]
fn the_guide_to_a_connectome_says_what_its_commands_print() {
    let folder = Folder::with_file("worm.xlsx", include_bytes!("../data/worm.xlsx"));
    follow(include_str!("../../docs/guides/connectome.md"), &folder);
}

#[test]
fn the_guide_to_a_memory_says_what_its_commands_print() {
    follow(include_str!("../../docs/guides/memory.md"), &Folder::new());
}

#[test]
fn the_page_on_observations_says_what_its_commands_print() {
    follow(include_str!("../../docs/observations.md"), &Folder::new());
}

/// Runs each `$` line of a page, and looks for the lines that follow it in the output, however wide
/// the columns are. The commands must also draw each picture of the page.
fn follow(page: &str, folder: &Folder) {
    let mut steps = Vec::new();
    for rest in page.split("```console").skip(1) {
        let block = rest.split("```").next().unwrap();
        for step in block.split("\n$ ").skip(1) {
            steps.push(step.replace("\\\n", ""));
        }
    }
    assert!(!steps.is_empty());

    for step in &steps {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        let output = Command::new("/bin/sh")
            .args(["-c", &line.replacen("multistab", PROGRAM, 1)])
            .current_dir(folder.root())
            .output()
            .unwrap();
        let printed = if shown.starts_with("error:") {
            assert_eq!(output.status.code(), Some(2), "{line}");
            stderr(&output)
        } else {
            stdout(&output) + &stderr(&output)
        };
        let printed = with_single_spaces(&printed);
        for shown_line in shown.lines() {
            assert_contains(&printed, &with_single_spaces(shown_line));
        }
    }

    for line in page.lines().filter(|line| line.starts_with("![")) {
        let (_, link) = line.rsplit_once('(').unwrap();
        let picture = link.trim_end_matches(')');
        assert!(folder.path(picture).exists(), "no command draws {picture}");
    }
}

fn with_single_spaces(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
