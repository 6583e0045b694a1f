//! `multistab` without a command: the explorer.

use std::path::Path;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use super::common::Choices;
use super::import_options;
use crate::base::error::Result;
use crate::tui::{self, Glyphs, Launch};

pub(super) fn run(network: Option<&Path>, choices: &Choices, glyphs: Option<Glyphs>) -> Result<()> {
    let opened = match network {
        Some(path) => Some(choices.open(path)?),
        None => None,
    };
    tui::run(Launch {
        opened,
        apply: &|snapshot| choices.apply(snapshot),
        import_options: import_options::defaults(),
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
