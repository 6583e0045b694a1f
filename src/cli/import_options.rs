//! The importer's options as flags. The doc comments on the fields are the command line's help.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::import::{
    DecimalMark, Delimiter, Dialect, EdgeColumns, Family, ImportOption, Layout, Names, Options,
    RowOptions, Spelling,
};
use crate::network::Ties;

/// The default options, with messages that refer to them by their flags.
fn defaults() -> Options {
    Options {
        spelling: Spelling(flag),
        ..Options::default()
    }
}

/// The options for a file of weights that a command or the explorer opens by itself.
pub(super) fn for_opening(ties: Option<Ties>) -> Options {
    Options {
        ties: ties.unwrap_or_default(),
        referral: Some(
            "Give such options to `multistab import FILE > network.toml`, and open network.toml.",
        ),
        ..defaults()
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
        ImportOption::Sign => "--sign",
        ImportOption::Unsigned => "--unsigned",
        ImportOption::Where => "--where",
        ImportOption::Negative => "--negative",
        ImportOption::Undirected => "--undirected",
        ImportOption::Sheet => "--sheet",
        ImportOption::Variable => "--variable",
    }
}

/// How to read a file, and what network to make of it.
#[derive(Debug, clap::Args)]
pub(super) struct ImportArgs {
    /// Rows are sources and columns are targets, whatever a corner cell says; in an edge list,
    /// reverse every edge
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
    #[arg(long, ignore_case = true)]
    distribution: Option<Family>,

    /// Each weight's standard deviation as a fraction of its size: 0.3 for 30%
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    spread: Option<f64>,

    /// What input exactly at threshold does [default: fire]
    #[arg(long, ignore_case = true)]
    ties: Option<Ties>,

    /// Let a silent neuron send -1 in place of 0
    #[arg(long)]
    spins: bool,

    /// What the file holds [default: detected]
    #[arg(long, help_heading = "Reading the file")]
    layout: Option<Layout>,

    #[command(flatten)]
    columns: EdgeColumnArgs,

    #[command(flatten)]
    dialect: DialectArgs,

    #[command(flatten)]
    rows: RowArgs,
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
    #[arg(long)]
    delimiter: Option<Delimiter>,

    /// The decimal mark [default: detected]
    #[arg(long)]
    decimal: Option<DecimalMark>,

    /// Which sides of the table carry names [default: detected]
    #[arg(long)]
    names: Option<Names>,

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
            transpose: self.transpose,
            neurons: self.neurons.clone(),
            populations: self.populations.clone(),
            inhibitory: self.inhibitory.clone(),
            thresholds: self.thresholds.clone(),
            probability: self.probability,
            distribution: self.distribution,
            spread: self.spread,
            ties: self.ties.unwrap_or_default(),
            spins: self.spins,
            layout: self.layout,
            columns: EdgeColumns {
                source: self.columns.source.clone(),
                target: self.columns.target.clone(),
                weight: self.columns.weight.clone(),
                unweighted: self.columns.unweighted,
                sign: self.columns.sign.clone(),
                unsigned: self.columns.unsigned,
            },
            rows: self.rows.to_options(),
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
                sheet: self.sheet.clone(),
                variable: self.variable.clone(),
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
