//! `multistab` without a command: the explorer.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use multistab_core::Result;

use super::common::Choices;
use super::console::Shell;
use crate::import::is_standard_input;
use crate::tui::{self, Glyphs, Launch};

pub(super) fn run(network: Option<&Path>, choices: &Choices, glyphs: Option<Glyphs>) -> Result<()> {
    let shell = Shell::default();
    let mut opened = None;
    let mut unsettled = None;
    if let Some(path) = network {
        // To be answered, a question needs a screen and a file that can be read again.
        let can_ask = io::stdout().is_terminal() && path.is_file();
        match choices.open(path, &shell) {
            Ok(file) => opened = Some(file),
            Err(question) if can_ask && !question.answers().is_empty() => {
                unsettled = Some((path.to_owned(), question));
            }
            Err(error) => return Err(choices.with_commands(error, path)),
        }
    }
    // The keys come through standard input. If there is no terminal, the explorer says so.
    if network.is_some_and(is_standard_input)
        && let Ok(terminal) = File::options().read(true).write(true).open("/dev/tty")
    {
        _ = rustix::stdio::dup2_stdin(terminal);
    }
    tui::run(Launch {
        opened,
        unsettled,
        apply: &|snapshot| choices.apply(snapshot, &shell),
        import_options: choices.import_options(),
        glyphs,
        continues: choices.realizations.is_some(),
    })
}

impl ValueEnum for Glyphs {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Braille, Self::Blocks, Self::Ascii]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Braille => PossibleValue::new("braille").help("Eight dots in a cell"),
            Self::Blocks => PossibleValue::new("blocks").help("Two coloured pixels in a cell"),
            Self::Ascii => PossibleValue::new("ascii").help("No byte above 127"),
        })
    }
}
