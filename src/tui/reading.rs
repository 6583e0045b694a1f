//! The question of how to read a file of weights that leaves something open.

use std::path::{Path, PathBuf};

use multistab_core::Error;
use multistab_core::error::Answer;
use multistab_core::text::printable;

use super::menu::{Item, Menu};
use crate::import::Options;

/// A file, with the options that one of the answers gives it.
#[derive(Debug, Clone)]
pub(super) struct Reading {
    pub path: PathBuf,
    pub options: Options,
}

/// A menu of the answers to the `question` that these options have led to.
pub(super) fn menu(question: &Error, path: &Path, options: &Options) -> Menu<Reading> {
    let item = |answer: &Answer| {
        let reading = Reading {
            path: path.into(),
            options: options.with(answer),
        };
        let words = answer
            .options
            .iter()
            .map(|(name, value)| format!("--{name} {value}"));
        let name = printable(&Vec::from_iter(words).join(" "));
        let detail = printable(&format!("{question}. {}.", answer.meaning));
        Item::new(reading, name, &answer.meaning).with_detail(detail)
    };
    Menu::numbered(
        "How is it read?",
        question.answers().iter().map(item).collect(),
    )
}
