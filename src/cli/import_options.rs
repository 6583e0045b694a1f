//! The importer's options as flags. The doc comments on the fields are the command line's help.

use std::path::Path;

use clap::builder::NonEmptyStringValueParser;
use multistab_core::error::Answer;
use multistab_core::{Error, Ties};

use super::values::one_of;
use crate::import::{
    DecimalMark, Delimiter, Dialect, EdgeColumns, Family, Header, ImportOption, Keyword, Layout,
    Missing, Names, Options, Repeats, RowOptions, Rows, Spelling, UnknownSign, argument,
};

/// The default options, with messages that refer to them by their flags.
fn defaults() -> Options {
    Options {
        spelling: Spelling::Flags,
        ..Options::default()
    }
}

/// Follows a question with a whole command for each answer: this one, with more options.
pub(super) fn with_commands(error: Error) -> Error {
    list_answers(error, this_command_with)
}

pub(super) fn list_answers(error: Error, command: impl Fn(&Answer) -> String) -> Error {
    let mut message = match error.answers() {
        [] => return error,
        [_] => format!("{error}. To go on:"),
        _ => format!("{error}. Choose one:"),
    };
    for answer in error.answers() {
        message += &format!("\n  # {}\n  {}", answer.meaning, command(answer));
    }
    Error::input(message)
}

fn this_command_with(answer: &Answer) -> String {
    let given = super::typed_words().skip(1);
    let mut words: Vec<String> = given
        .map(|word| argument(&word.to_string_lossy()))
        .collect();
    let end = words.iter().position(|word| word == "--");
    words.insert(end.unwrap_or(words.len()), flags(&answer.options));
    format!("multistab {}", words.join(" "))
}

fn flags(options: &[(&str, String)]) -> String {
    let flag = |(name, value): &(&str, String)| match value.as_str() {
        "" => format!("--{name}"),
        _ if value.starts_with('-') => format!("--{name}={}", argument(value)),
        _ => format!("--{name} {}", argument(value)),
    };
    Vec::from_iter(options.iter().map(flag)).join(" ")
}

/// The options for a file of weights that every command and the explorer take.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub(super) struct OpeningArgs {
    /// For a matrix of weights: what its rows are [default: what the file states]
    #[arg(long, ignore_case = true, value_parser = one_of::<Rows>())]
    #[arg(help_heading = "Files of weights")]
    rows: Option<Rows>,

    /// For a file of weights: keep only the signs, with magnitudes uniform on (0, 1), spins, kept
    /// ties and asynchronous updates
    #[arg(long, help_heading = "Files of weights")]
    signs_only: bool,
}

impl OpeningArgs {
    /// The options for a file that a command or the explorer opens by itself.
    pub fn to_options(&self, ties: Option<Ties>) -> Options {
        Options {
            direction: self.rows,
            signs_only: self.signs_only,
            ties,
            referral: Some(
                "Give such options to `multistab import FILE > network.toml`, and open network.toml.",
            ),
            ..defaults()
        }
    }

    /// Those that are given, each by its name and its value.
    pub fn given(&self) -> Vec<(&'static str, String)> {
        let rows = self
            .rows
            .map(|rows| (ImportOption::Rows.name(), rows.name().into()));
        let signs_only = self
            .signs_only
            .then(|| (ImportOption::SignsOnly.name(), String::new()));
        rows.into_iter().chain(signs_only).collect()
    }

    /// Like [`with_commands`], but an answer that only `import` takes is given to that.
    pub fn with_commands(&self, error: Error, file: &Path, ties: Option<Ties>) -> Error {
        let is_for_opening =
            |name| ImportOption::named(name).is_some_and(ImportOption::is_for_opening);
        list_answers(error, |answer| {
            if answer.options.iter().all(|&(name, _)| is_for_opening(name)) {
                return this_command_with(answer);
            }
            let mut options = self.given();
            options.extend(ties.map(|ties| ("ties", ties.name().into())));
            options.extend(answer.options.iter().cloned());
            let file = argument(&file.to_string_lossy());
            format!(
                "multistab import {file} {} > {}",
                flags(&options),
                unused_name()
            )
        })
    }
}

/// A name for a network file that is not taken, since the shell would replace that file.
fn unused_name() -> String {
    let mut name = String::from("network.toml");
    for number in 2.. {
        if !Path::new(&name).exists() {
            break;
        }
        name = format!("network-{number}.toml");
    }
    name
}

/// How to read a file, and what network to make of it.
#[derive(Debug, clap::Args)]
pub(super) struct ImportArgs {
    #[command(flatten)]
    opening: OpeningArgs,

    /// The same as --rows sources; in an edge list, reverse every edge
    #[arg(long, conflicts_with = "rows")]
    transpose: bool,

    /// Keep only these NEURONS: a comma-separated list of names, patterns such as 'AV*', ranges
    /// of numbered neurons such as 0-9, and @FILE with one of those on each line
    #[arg(long, visible_alias = "subset", value_name = "NEURONS")]
    neurons: Vec<String>,

    /// Make a population, with a stimulus of its own (repeatable)
    #[arg(long = "population", value_name = "NAME=NEURONS")]
    populations: Vec<String>,

    /// Make the outgoing weights of these neurons or populations negative
    #[arg(long, value_name = "NEURONS")]
    inhibitory: Vec<String>,

    /// One threshold, a list with one per neuron, NEURONS=VALUE, or a file of names and values
    /// (repeatable; the last one wins)
    #[arg(
        long = "threshold",
        visible_alias = "thresholds",
        value_name = "VALUE|FILE",
        allow_hyphen_values = true
    )]
    thresholds: Vec<String>,

    /// The probability that each connection is present [default: 1]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    probability: Option<f64>,

    /// The distribution of each weight around its value [default: normal with --spread, else
    /// constant]
    #[arg(long, ignore_case = true, value_parser = one_of::<Family>())]
    distribution: Option<Family>,

    /// Each weight's standard deviation as a fraction of its size: 0.3 for 30%
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    spread: Option<f64>,

    /// What input exactly at threshold does [default: fire, or keep with --signs-only]
    #[arg(long, ignore_case = true, value_parser = one_of::<Ties>())]
    ties: Option<Ties>,

    /// Let a silent neuron send -1 in place of 0
    #[arg(long)]
    spins: bool,

    /// What the file holds [default: detected]
    #[arg(long, help_heading = "Reading the file", value_parser = one_of::<Layout>())]
    layout: Option<Layout>,

    /// Whether NA, NaN and the like mean no connection, or are names of neurons
    #[arg(long, help_heading = "Reading the file", value_parser = one_of::<Missing>())]
    missing: Option<Missing>,

    #[command(flatten)]
    columns: EdgeColumnArgs,

    #[command(flatten)]
    dialect: DialectArgs,

    #[command(flatten)]
    edge_rows: RowArgs,
}

/// What the rows of an edge list mean.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Rows of an edge list")]
struct RowArgs {
    /// Read only the rows with one of these values, such as type=chemical (repeatable; all must
    /// hold)
    #[arg(long = "where", value_name = "COLUMN=VALUES")]
    filters: Vec<String>,

    /// Make the weights of these rows negative, such as nt_type=GABA,GLUT (repeatable)
    #[arg(long, value_name = "COLUMN=VALUES")]
    negative: Vec<String>,

    /// Add the reverse of these rows, or of all connections, unless it is listed too (repeatable)
    #[arg(long, value_name = "COLUMN=VALUES", num_args = 0..=1, default_missing_value = "")]
    undirected: Vec<String>,

    /// What becomes of the rows whose sign the file marks as unknown, or leaves out
    #[arg(long, value_parser = one_of::<UnknownSign>())]
    unknown_sign: Option<UnknownSign>,

    /// Whether equal rows each count, or count once [default: sum, or once without weights]
    #[arg(long, value_parser = one_of::<Repeats>())]
    repeats: Option<Repeats>,
}

impl RowArgs {
    fn to_options(&self) -> RowOptions {
        let mut undirected = self.undirected.clone();
        undirected.retain(|condition| !condition.is_empty());
        RowOptions {
            filters: self.filters.clone(),
            negative: self.negative.clone(),
            all_undirected: undirected.len() < self.undirected.len(),
            undirected,
            unknown_sign: self.unknown_sign,
            repeats: self.repeats,
        }
    }
}

/// Which columns of an edge list to read.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the file")]
struct EdgeColumnArgs {
    /// An edge list's column of sources, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    source: Option<String>,

    /// An edge list's column of targets
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

    /// An edge list's column of weights
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,

    /// Give each edge of an edge list the weight 1
    #[arg(long, conflicts_with = "weight")]
    unweighted: bool,

    /// An edge list's column of signs [default: detected]
    #[arg(long, value_name = "COLUMN")]
    sign: Option<String>,

    /// Take no signs from a column
    #[arg(long, conflicts_with = "sign")]
    unsigned: bool,
}

/// How a table was written, for when the file alone does not tell.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the file")]
pub(super) struct DialectArgs {
    /// What separates the cells [default: detected]
    #[arg(long, value_parser = one_of::<Delimiter>())]
    delimiter: Option<Delimiter>,

    /// The decimal mark [default: detected]
    #[arg(long, value_parser = one_of::<DecimalMark>())]
    decimal: Option<DecimalMark>,

    /// Which sides of the table carry names [default: detected]
    #[arg(long, value_parser = one_of::<Names>())]
    names: Option<Names>,

    /// The line that heads the columns; all above it is left out [default: detected]
    #[arg(long, value_name = "LINE|none")]
    header: Option<Header>,

    /// What starts a line that is a comment [default: #, % or //]
    #[arg(long, value_name = "MARK|none", value_parser = NonEmptyStringValueParser::new())]
    comment: Option<String>,

    /// The sheet of an Excel workbook, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// The matrix in a .mat or .npz file
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

impl ImportArgs {
    pub fn to_options(&self) -> Options {
        Options {
            direction: self.opening.rows,
            signs_only: self.opening.signs_only,
            transpose: self.transpose,
            neurons: self.neurons.clone(),
            populations: self.populations.clone(),
            inhibitory: self.inhibitory.clone(),
            thresholds: self.thresholds.clone(),
            probability: self.probability,
            distribution: self.distribution,
            spread: self.spread,
            ties: self.ties,
            spins: self.spins,
            layout: self.layout,
            missing: self.missing,
            columns: EdgeColumns {
                source: self.columns.source.clone(),
                target: self.columns.target.clone(),
                weight: self.columns.weight.clone(),
                unweighted: self.columns.unweighted,
                sign: self.columns.sign.clone(),
                unsigned: self.columns.unsigned,
            },
            rows: self.edge_rows.to_options(),
            ..self.dialect.to_options()
        }
    }
}

impl DialectArgs {
    /// The default options with this dialect.
    pub fn to_options(&self) -> Options {
        Options {
            dialect: Dialect {
                delimiter: self.delimiter,
                decimal: self.decimal,
                names: self.names,
                header: self.header,
                comment: self.comment.clone(),
                sheet: self.sheet.clone(),
                variable: self.variable.clone(),
            },
            ..defaults()
        }
    }
}
