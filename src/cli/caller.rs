//! Who runs a command, and the forms in which the answer comes back.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use multistab_core::{Control, Ensemble, Job, Note, Query, Result};

use super::advice::with_advice;
use super::common::{Choices, Common};
use super::console::with_progress;
use crate::output::figure::{Figure, Panel};
use crate::output::screen::Screen;
use crate::output::table::Table;
use crate::snapshot::Snapshot;

/// The shell, or a program such as Python. Both run the same commands, and so get the same numbers.
pub(super) trait Caller: Sync {
    fn control(&self) -> &Control;

    /// Whether a command may draw its progress, and catch signals.
    fn owns_process(&self) -> bool;

    /// The network that a command names, with its options applied.
    fn open(&self, path: &Path, choices: &Choices) -> Result<Snapshot>;

    /// Takes a remark that is no part of the result.
    fn tell(&self, line: &str);

    /// Takes the result.
    fn show(&self, answer: Box<dyn Forms>, options: &Common) -> Result<()>;
}

impl dyn Caller + '_ {
    pub fn note(&self, message: impl Display) {
        self.tell(&format!("note: {message}"));
    }

    pub fn tell_notes(&self, notes: &[Note]) {
        for note in notes {
            self.note(with_advice(&note.to_string(), note.hint()));
        }
    }

    /// A job that this caller can follow and cancel.
    pub fn job<'a, V>(&self) -> Job<'a, V> {
        Job::new(self.control().clone())
    }

    /// Does work that may take long.
    pub fn wait_for<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.owns_process() {
            with_progress(self.control(), work)
        } else {
            work()
        }
    }

    pub fn ask<Q: Query>(&self, ensemble: &Ensemble, query: &Q) -> Result<Q::Answer> {
        self.wait_for(|| ensemble.ask_with(query, self.job()))
    }

    /// Hands over a result with its notes, and draws it into the file of `--output`.
    pub fn deliver(&self, answer: impl Forms + 'static, options: &Common) -> Result<()> {
        self.tell_notes(&answer.notes());
        let drawn = match &options.output {
            Some(path) => answer.figure().and_then(|figure| self.draw(&figure, path)),
            None => Ok(()),
        };
        // The numbers are shown even if the figure could not be written.
        self.show(Box::new(answer), options).and(drawn)
    }

    /// Writes a figure, and says what it could not draw.
    pub fn draw(&self, figure: &Figure, path: &Path) -> Result<()> {
        if let Some(warning) = figure.save(path)? {
            self.note(warning);
        }
        Ok(())
    }
}

/// A result, in every form that can be asked for.
pub(super) trait Forms: Send + Sync {
    fn notes(&self) -> Vec<Note>;

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()>;

    /// The table for programs, with all digits.
    fn table(&self) -> Table<'_>;

    /// The whole result for people.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;

    /// What that text leaves out.
    fn abridgement(&self) -> Option<&'static str> {
        None
    }

    /// The part of the text that fits a screen.
    fn write_fitted(&self, _screen: Screen, out: &mut dyn Write) -> io::Result<()> {
        self.write_text(out)
    }

    /// Some lines and a picture, which a terminal gets in place of the text.
    #[cfg_attr(
        not(feature = "explorer"),
        expect(dead_code, reason = "the plots are the explorer's")
    )]
    fn picture(&self) -> Option<(Vec<String>, Vec<Panel>)> {
        None
    }

    fn figure(&self) -> Result<Figure>;
}
