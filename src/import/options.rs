//! What the user can say about a file, and how messages refer to those options.

use crate::network::Ties;

/// How to read a file, and what network to make of it.
///
/// A *selector* is a comma-separated list of names, patterns such as `AV*`, ranges such as `0-9`,
/// and `@FILE` with one of those on each line.
#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    /// Rows are sources and columns are targets, whatever a corner cell says. In an edge list,
    /// every edge is reversed.
    pub transpose: bool,
    /// Selectors of the neurons to keep. Without any, all are kept.
    pub neurons: Vec<String>,
    /// Each is `NAME=SELECTOR`.
    pub populations: Vec<String>,
    /// Selectors of the neurons whose outgoing weights are made negative.
    pub inhibitory: Vec<String>,
    /// Each is one value, a list with one for each neuron, `SELECTOR=VALUE`, or a file of names and
    /// values. The last one wins.
    pub thresholds: Vec<String>,
    /// The probability that each connection is present. The default is 1.
    pub probability: Option<f64>,
    /// The default is normal with a spread, and constant without.
    pub distribution: Option<Family>,
    /// Each weight's standard deviation, as a fraction of its magnitude.
    pub spread: Option<f64>,
    pub ties: Ties,
    /// Whether a silent neuron sends −1.
    pub spins: bool,
    /// The default is to detect it.
    pub layout: Option<Layout>,
    pub columns: EdgeColumns,
    pub rows: RowOptions,
    pub dialect: Dialect,
    pub spelling: Spelling,
    /// Where the options can be given, if not where the file is being opened. This line is added
    /// to an error or a summary that refers to one.
    pub referral: Option<&'static str>,
}

/// What the rows of an edge list mean. A *condition* is `COLUMN=VALUES`, with commas between the
/// values.
#[derive(Debug, Clone, Default)]
pub(crate) struct RowOptions {
    /// Only the rows that meet all of these conditions are read.
    pub filters: Vec<String>,
    /// A row that meets any of these conditions has a negative weight.
    pub negative: Vec<String>,
    /// A row that meets any of these conditions runs both ways.
    pub undirected: Vec<String>,
    /// Every connection runs both ways, also in a matrix.
    pub all_undirected: bool,
}

/// Which columns of an edge list to read, each by its heading or by its number from 1.
#[derive(Debug, Clone, Default)]
pub(crate) struct EdgeColumns {
    pub source: Option<String>,
    pub target: Option<String>,
    pub weight: Option<String>,
    /// Every edge has the weight 1.
    pub unweighted: bool,
    pub sign: Option<String>,
    /// No column gives signs.
    pub unsigned: bool,
}

impl EdgeColumns {
    pub fn any_given(&self) -> bool {
        self.names_an_end() || self.weight.is_some() || self.unweighted
    }

    pub fn names_an_end(&self) -> bool {
        self.source.is_some() || self.target.is_some()
    }
}

/// How a table was written, and where it is in its file. Whatever is not given is detected.
#[derive(Debug, Clone, Default)]
pub(crate) struct Dialect {
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<DecimalMark>,
    pub names: Option<Names>,
    /// The sheet of a workbook, by name or by number from 1.
    pub sheet: Option<String>,
    /// The array of a MATLAB or NumPy file.
    pub variable: Option<String>,
}

/// An option that an error or a note can refer to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImportOption {
    Transpose,
    Neurons,
    Population,
    Inhibitory,
    Threshold,
    Probability,
    Distribution,
    Spread,
    Layout,
    Source,
    Target,
    Weight,
    Unweighted,
    Decimal,
    Names,
    Sign,
    Unsigned,
    Where,
    Negative,
    Undirected,
    Sheet,
    Variable,
}

impl ImportOption {
    const ALL: [Self; 22] = [
        Self::Transpose,
        Self::Neurons,
        Self::Population,
        Self::Inhibitory,
        Self::Threshold,
        Self::Probability,
        Self::Distribution,
        Self::Spread,
        Self::Layout,
        Self::Source,
        Self::Target,
        Self::Weight,
        Self::Unweighted,
        Self::Decimal,
        Self::Names,
        Self::Sign,
        Self::Unsigned,
        Self::Where,
        Self::Negative,
        Self::Undirected,
        Self::Sheet,
        Self::Variable,
    ];
}

/// What the user interface calls each option. The default gives neutral names.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spelling(pub fn(ImportOption) -> &'static str);

impl Spelling {
    pub fn of(self, option: ImportOption) -> &'static str {
        (self.0)(option)
    }

    /// Whether a message refers to any option.
    pub(super) fn occurs_in(self, message: &str) -> bool {
        let is_named = |option| message.contains(self.of(option));
        ImportOption::ALL.into_iter().any(is_named)
    }
}

impl Default for Spelling {
    fn default() -> Self {
        Self(neutral_name)
    }
}

fn neutral_name(option: ImportOption) -> &'static str {
    match option {
        ImportOption::Transpose => "`transpose`",
        ImportOption::Neurons => "`neurons`",
        ImportOption::Population => "`population`",
        ImportOption::Inhibitory => "`inhibitory`",
        ImportOption::Threshold => "`threshold`",
        ImportOption::Probability => "`probability`",
        ImportOption::Distribution => "`distribution`",
        ImportOption::Spread => "`spread`",
        ImportOption::Layout => "`layout`",
        ImportOption::Source => "`source`",
        ImportOption::Target => "`target`",
        ImportOption::Weight => "`weight`",
        ImportOption::Unweighted => "`unweighted`",
        ImportOption::Decimal => "`decimal`",
        ImportOption::Names => "`names`",
        ImportOption::Sign => "`sign`",
        ImportOption::Unsigned => "`unsigned`",
        ImportOption::Where => "`where`",
        ImportOption::Negative => "`negative`",
        ImportOption::Undirected => "`undirected`",
        ImportOption::Sheet => "`sheet`",
        ImportOption::Variable => "`variable`",
    }
}

/// What a table holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Matrix,
    Edges,
}

/// What separates the cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Tab,
    Semicolon,
    Bar,
    Comma,
    /// Any run of spaces and tabs.
    Space,
}

impl Delimiter {
    /// In the order of precedence: a file of decimal commas also splits at commas.
    pub const ALL: [Self; 5] = [
        Self::Tab,
        Self::Semicolon,
        Self::Bar,
        Self::Comma,
        Self::Space,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tab",
            Self::Semicolon => "semicolon",
            Self::Bar => "bar",
            Self::Comma => "comma",
            Self::Space => "space",
        }
    }

    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub(super) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

/// Which sides of a table carry names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Names {
    None,
    Rows,
    Columns,
    Both,
}

impl Names {
    pub(super) fn on_rows(self) -> bool {
        matches!(self, Self::Rows | Self::Both)
    }

    pub(super) fn on_columns(self) -> bool {
        matches!(self, Self::Columns | Self::Both)
    }
}

/// The distributions that a mean and a relative spread determine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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

impl Family {
    pub const ALL: [Self; 8] = [
        Self::Constant,
        Self::Normal,
        Self::Laplace,
        Self::Uniform,
        Self::Semicircle,
        Self::Exponential,
        Self::Gamma,
        Self::Lognormal,
    ];

    /// The name in a network file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Normal => "normal",
            Self::Laplace => "laplace",
            Self::Uniform => "uniform",
            Self::Semicircle => "semicircle",
            Self::Exponential => "exponential",
            Self::Gamma => "gamma",
            Self::Lognormal => "lognormal",
        }
    }

    pub(super) fn takes_spread(self) -> bool {
        !matches!(self, Self::Constant | Self::Exponential)
    }
}
