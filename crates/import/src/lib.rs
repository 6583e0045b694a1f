//! From measured weights to a network.
//!
//! One rule holds throughout: what a file states is used, what it leaves open is asked, and what
//! the user says wins. A question is an error with answers, each of them some more options.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! describe  weights            the network, with a distribution around each weight; the weights
//! populations                  which neurons are kept, and in what order
//! selection  thresholds        lists of neurons; files of thresholds
//! layout                       a file's table, read as one of the two layouts, gives a graph
//! matrix/  edges/  formats/    the two layouts; bytes to a sheet, a table of edges or an array
//! direction                    which way a matrix runs
//! array  ids  vocabulary       a stored matrix; names in cells; what words in cells mean
//! graph  delimited  roles      neurons and edges; text to sheet; what headings mean
//! number                       numbers in cells
//! sheet                        rows of cells
//! options  message             what the user can say; what the user is told
//! ```
//!
//! A reader for another file format needs only to produce a `formats::Table`.

mod array;
mod delimited;
mod describe;
mod direction;
mod edges;
mod formats;
mod graph;
mod ids;
mod layout;
mod matrix;
mod message;
mod number;
mod options;
mod populations;
mod roles;
mod selection;
mod sheet;
#[cfg(test)]
mod tests;
mod thresholds;
mod vocabulary;
mod weights;

use std::path::Path;

use multistab_core::error::Answer;
use multistab_core::{Error, NetworkBuilder, Result};

use self::describe::{Measured, Variability};
pub use self::formats::{
    CORNER, Input, has_weights_ending, has_weights_signature, is_standard_input,
};
pub use self::matrix::Shape;
use self::message::Summary;
pub use self::message::argument;
pub use self::options::{
    DecimalMark, Delimiter, Dialect, EdgeColumns, Family, Header, ImportOption, Keyword, Layout,
    Missing, Names, Options, Repeats, RowOptions, Rows, Spelling, UnknownSign,
};
use self::populations::Partition;

/// Answers are tried out until the file has been read so often, or so many bytes in all.
const MAX_TRIALS: usize = 24;
const MAX_TRIAL_BYTES: usize = 32 << 20;
const MAX_ANSWERS: usize = 12;

/// The description of a network, and an account of how it was made.
#[derive(Debug, Clone)]
pub struct Imported {
    /// It gives the network, or its file.
    pub builder: NetworkBuilder,
    /// What was read, merged and left out: lines for the user, without a last line break.
    pub summary: String,
}

/// The numbers of a table, without its names and titles.
#[derive(Debug, Clone)]
pub struct Matrix {
    /// All have the same length.
    pub rows: Vec<Vec<f64>>,
    /// What was left out, a line each.
    pub notes: Vec<String>,
}

/// Describes the network of a file with a weight matrix or an edge list.
pub fn import(path: &Path, options: &Options) -> Result<Imported> {
    let variability = Variability::new(options)?;
    let input = Input::read(path)?;
    convert(&input, options, variability).map_err(|error| error.within(&input.name))
}

/// The same for weights in memory, or for a file that has been read already.
pub fn import_input(input: &Input, options: &Options) -> Result<Imported> {
    let imported = convert(input, options, Variability::new(options)?);
    imported.map_err(|error| match referral(&error.to_string(), options) {
        Some(line) if error.answers().is_empty() => {
            Error::input(format!("{}: {error}\n{line}", input.name))
        }
        _ => error.within(&input.name),
    })
}

fn convert(input: &Input, options: &Options, variability: Variability) -> Result<Imported> {
    let mut summary = Summary::default();
    let mut graph = layout::read_graph(input, options, &mut summary)
        .map_err(|error| with_whole_answers(error, input, options))?;

    let partition = Partition::new(&mut graph, options, &mut summary)?;
    let weights = weights::assemble(graph, &partition, options.spelling, &mut summary)?;
    let measured = Measured {
        partition: &partition,
        weights: &weights,
        variability,
    };
    let name = input.unpacked_path.file_stem().unwrap_or_default();
    Ok(Imported {
        builder: measured.describe(&name.to_string_lossy(), options)?,
        summary: summary_text(summary, options),
    })
}

/// Extends each answer to a question by those to the questions that would follow it.
fn with_whole_answers(error: Error, input: &Input, options: &Options) -> Error {
    let mut trials = MAX_TRIALS.min(MAX_TRIAL_BYTES / input.rough_size().max(1));
    let whole = whole_answers(error.answers(), input, options, &mut trials);
    error.with_answers(whole.into_iter().take(MAX_ANSWERS))
}

/// An answer that leads only to errors is left out.
fn whole_answers(
    answers: &[Answer],
    input: &Input,
    options: &Options,
    trials: &mut usize,
) -> Vec<Answer> {
    // The direction of a matrix is the last thing to be asked.
    let is_last = answers
        .iter()
        .any(|answer| answer.gives(ImportOption::Rows.name()));
    let mut whole = Vec::new();
    for answer in answers {
        if is_last || *trials == 0 {
            whole.push(answer.clone());
            continue;
        }
        *trials -= 1;
        let options = options.with(answer);
        match layout::read_graph(input, &options, &mut Summary::default()) {
            Ok(_) => whole.push(answer.clone()),
            Err(error) => {
                let further = whole_answers(error.answers(), input, &options, trials);
                whole.extend(further.into_iter().map(|next| answer.clone().and(next)));
            }
        }
    }
    whole
}

/// The line that says where options can be given, if a message needs it.
fn referral(message: &str, options: &Options) -> Option<&'static str> {
    if options.spelling.needs_import(message) {
        return options.referral;
    }
    None
}

fn summary_text(mut summary: Summary, options: &Options) -> String {
    if let Some(line) = referral(&summary.text(), options) {
        summary.add_referral(line);
    }
    summary.text()
}

/// Reads a table in which every entry is a number. Of the options, only the dialect and the
/// spelling apply.
pub fn read_matrix(path: &Path, options: &Options, shape: Shape) -> Result<Matrix> {
    let input = Input::read(path)?;
    let mut summary = Summary::default();
    let rows = layout::read_entries(&input, options, shape, &mut summary);
    let for_plain_numbers = |error: Error| {
        let is_for_graphs = |answer: &Answer| {
            answer.gives(ImportOption::Layout.name()) || answer.gives(ImportOption::Missing.name())
        };
        let mut answers = error.answers().to_vec();
        answers.retain(|answer| !is_for_graphs(answer));
        error.with_answers(answers).within(&input.name)
    };
    Ok(Matrix {
        rows: rows.map_err(for_plain_numbers)?,
        notes: summary.into_lines(),
    })
}
