//! The importer's options as flags. The doc comments on the fields are the command line's help.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::import::{
    DecimalMark, Delimiter, Dialect, EdgeColumns, Family, ImportOption, Layout, Names, Options,
    Spelling,
};
use crate::network::Ties;

/// The default options, with messages that refer to them by their flags.
pub(super) fn defaults() -> Options {
    Options {
        spelling: Spelling(flag),
        ..Options::default()
    }
}

fn flag(option: ImportOption) -> &'static str {
    match option {
        ImportOption::Transpose => "--transpose",
        ImportOption::Neurons => "--neurons",
        ImportOption::Population => "--population",
        ImportOption::Inhibitory => "--inhibitory",
        ImportOption::Threshold => "--threshold",
        ImportOption::Probability => "--probability",
        ImportOption::Distribution => "--distribution",
        ImportOption::Spread => "--spread",
        ImportOption::Layout => "--layout",
        ImportOption::Source => "--source",
        ImportOption::Target => "--target",
        ImportOption::Weight => "--weight",
        ImportOption::Unweighted => "--unweighted",
        ImportOption::Decimal => "--decimal",
        ImportOption::Names => "--names",
    }
}

/// How to read a file, and what network to make of it.
#[derive(Debug, clap::Args)]
pub(super) struct ImportArgs {
    /// Rows are sources and columns are targets; in an edge list, reverse every edge
    #[arg(long)]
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

    /// One threshold, a list with one per neuron, or NEURONS=VALUE (repeatable; the last one wins)
    #[arg(
        long = "threshold",
        alias = "thresholds",
        value_name = "VALUE",
        allow_hyphen_values = true
    )]
    thresholds: Vec<String>,

    /// The probability that each connection is present [default: 1]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    probability: Option<f64>,

    /// The distribution of each weight around its value [default: normal with --spread, else
    /// constant]
    #[arg(long, ignore_case = true)]
    distribution: Option<Family>,

    /// Each weight's standard deviation as a fraction of its size: 0.3 for 30%
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    spread: Option<f64>,

    /// What input exactly at threshold does [default: fire]
    #[arg(long, ignore_case = true)]
    ties: Option<Ties>,

    /// What the file holds [default: detected]
    #[arg(long, help_heading = "Reading the file")]
    layout: Option<Layout>,

    #[command(flatten)]
    columns: EdgeColumnArgs,

    #[command(flatten)]
    dialect: DialectArgs,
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
}

/// How a table was written, for when the file alone does not tell.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the file")]
pub(super) struct DialectArgs {
    /// What separates the cells [default: detected]
    #[arg(long)]
    delimiter: Option<Delimiter>,

    /// The decimal mark [default: detected]
    #[arg(long)]
    decimal: Option<DecimalMark>,

    /// Which sides of the table carry names [default: detected]
    #[arg(long)]
    names: Option<Names>,
}

impl ImportArgs {
    pub fn to_options(&self) -> Options {
        Options {
            transpose: self.transpose,
            neurons: self.neurons.clone(),
            populations: self.populations.clone(),
            inhibitory: self.inhibitory.clone(),
            thresholds: self.thresholds.clone(),
            probability: self.probability,
            distribution: self.distribution,
            spread: self.spread,
            ties: self.ties.unwrap_or_default(),
            layout: self.layout,
            columns: EdgeColumns {
                source: self.columns.source.clone(),
                target: self.columns.target.clone(),
                weight: self.columns.weight.clone(),
                unweighted: self.columns.unweighted,
            },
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
            },
            ..defaults()
        }
    }
}

impl ValueEnum for Layout {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Matrix, Self::Edges]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let name = match self {
            Self::Matrix => "matrix",
            Self::Edges => "edges",
        };
        Some(PossibleValue::new(name))
    }
}

impl ValueEnum for Delimiter {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let value = PossibleValue::new(self.name());
        Some(match self {
            Self::Tab => value,
            Self::Semicolon => value.alias(";"),
            Self::Bar => value.alias("|"),
            Self::Comma => value.alias(","),
            Self::Space => value.alias(" "),
        })
    }
}

impl ValueEnum for DecimalMark {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Point, Self::Comma]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Point => PossibleValue::new("point").alias("."),
            Self::Comma => PossibleValue::new("comma").alias(","),
        })
    }
}

impl ValueEnum for Names {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::None, Self::Rows, Self::Columns, Self::Both]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let name = match self {
            Self::None => "none",
            Self::Rows => "rows",
            Self::Columns => "columns",
            Self::Both => "both",
        };
        Some(PossibleValue::new(name))
    }
}

impl ValueEnum for Family {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()))
    }
}

impl ValueEnum for Ties {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()))
    }
}
