//! What the user can say about a file. The doc comments are the command line's help.

use clap::{Args, ValueEnum};

/// How to read a file, and what network to make of it.
#[derive(Debug, Clone, Default, Args)]
pub(crate) struct Options {
    /// Rows are sources and columns are targets; in an edge list, reverse every edge
    #[arg(long)]
    pub transpose: bool,

    /// Keep only these NEURONS: a comma-separated list of names, patterns such as 'AV*', ranges of
    /// numbered neurons such as 0-9, and @FILE with one of those on each line
    #[arg(long, visible_alias = "subset", value_name = "NEURONS")]
    pub neurons: Vec<String>,

    /// Make a population, with a stimulus of its own (repeatable)
    #[arg(long = "population", value_name = "NAME=NEURONS")]
    pub populations: Vec<String>,

    /// Make the outgoing weights of these neurons or populations negative
    #[arg(long, value_name = "NEURONS")]
    pub inhibitory: Vec<String>,

    /// One threshold, a list with one per neuron, or NEURONS=VALUE (repeatable; the last one wins)
    #[arg(
        long = "threshold",
        alias = "thresholds",
        value_name = "VALUE",
        allow_hyphen_values = true
    )]
    pub thresholds: Vec<String>,

    /// The probability that each connection is present [default: 1]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pub probability: Option<f64>,

    /// The distribution of each weight around its value [default: normal with --spread, else constant]
    #[arg(long, ignore_case = true)]
    pub distribution: Option<Family>,

    /// Each weight's standard deviation as a fraction of its size: 0.3 for 30%
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    pub spread: Option<f64>,

    /// What input exactly at threshold does [default: fire]
    #[arg(long, ignore_case = true)]
    pub ties: Option<Ties>,

    /// What the file holds [default: detected]
    #[arg(long, help_heading = "Reading the file")]
    pub layout: Option<Layout>,

    #[command(flatten)]
    pub columns: EdgeColumns,

    #[command(flatten)]
    pub dialect: Dialect,
}

/// Which columns of an edge list to read.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Reading the file")]
pub(crate) struct EdgeColumns {
    /// An edge list's column of sources, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub source: Option<String>,

    /// An edge list's column of targets
    #[arg(long, value_name = "COLUMN")]
    pub target: Option<String>,

    /// An edge list's column of weights
    #[arg(long, value_name = "COLUMN")]
    pub weight: Option<String>,

    /// Give each edge of an edge list the weight 1
    #[arg(long, conflicts_with = "weight")]
    pub unweighted: bool,
}

impl EdgeColumns {
    pub fn any_given(&self) -> bool {
        self.source.is_some() || self.target.is_some() || self.weight.is_some() || self.unweighted
    }
}

/// How a table was written, for when the file alone does not tell.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Reading the file")]
pub(crate) struct Dialect {
    /// What separates the cells [default: detected]
    #[arg(long)]
    pub delimiter: Option<Delimiter>,

    /// The decimal mark [default: detected]
    #[arg(long)]
    pub decimal: Option<DecimalMark>,

    /// Which sides of the table carry names [default: detected]
    #[arg(long)]
    pub names: Option<Names>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    Matrix,
    Edges,
}

/// In the order of precedence: a file of decimal commas also splits at commas.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Delimiter {
    Tab,
    #[value(alias = ";")]
    Semicolon,
    #[value(alias = "|")]
    Bar,
    #[value(alias = ",")]
    Comma,
    #[value(alias = " ")]
    Space,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum DecimalMark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Names {
    None,
    Rows,
    Columns,
    Both,
}

/// The distributions that a mean and a relative spread determine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Family {
    Constant,
    Normal,
    Laplace,
    Uniform,
    Semicircle,
    Exponential,
    Gamma,
    Lognormal,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Ties {
    Fire,
    Silent,
    Keep,
}

/// The word for a choice, on the command line and in a network file alike.
pub(super) fn keyword(choice: impl ValueEnum) -> String {
    choice
        .to_possible_value()
        .map(|value| value.get_name().to_owned())
        .unwrap_or_default()
}
