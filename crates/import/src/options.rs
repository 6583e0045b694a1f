//! What the user can say about a file, and how messages refer to those options.

use std::fmt;
use std::str::FromStr;

use multistab_core::Ties;
use multistab_core::error::Answer;

/// How to read a file, and what network to make of it.
///
/// A *selector* is a comma-separated list of names, patterns such as `AV*`, ranges such as `0-9`,
/// and `@FILE` with one of those on each line.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// What the rows of a matrix are, whatever the file says.
    pub direction: Option<Rows>,
    /// The rows of a matrix are sources. In an edge list, every edge is reversed.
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
    /// Keeps only the signs of the weights, and makes the ensemble of gene-network studies.
    pub signs_only: bool,
    /// The default is to fire, or with only signs to keep the state.
    pub ties: Option<Ties>,
    /// Whether a silent neuron sends −1.
    pub spins: bool,
    /// The default is to detect it.
    pub layout: Option<Layout>,
    /// The default is to ask.
    pub missing: Option<Missing>,
    /// The columns of an edge list.
    pub columns: EdgeColumns,
    /// What its rows mean.
    pub rows: RowOptions,
    /// How the table is written.
    pub dialect: Dialect,
    /// How messages refer to these options.
    pub spelling: Spelling,
    /// Where the options can be given, if not where the file is being opened. This line is added
    /// to an error or a summary that refers to one.
    pub referral: Option<&'static str>,
}

impl Options {
    /// These options, and those of an answer to the question that they led to.
    pub fn with(&self, answer: &Answer) -> Self {
        let mut options = self.clone();
        for (name, value) in &answer.options {
            options.set(name, value);
        }
        options
    }

    fn set(&mut self, name: &str, value: &str) {
        let text = Some(value.to_owned());
        match ImportOption::named(name) {
            Some(ImportOption::Rows) => self.direction = Rows::named(value),
            Some(ImportOption::Layout) => self.layout = Layout::named(value),
            Some(ImportOption::Missing) => self.missing = Missing::named(value),
            Some(ImportOption::Source) => self.columns.source = text,
            Some(ImportOption::Target) => self.columns.target = text,
            Some(ImportOption::Weight) => self.columns.weight = text,
            Some(ImportOption::Unweighted) => self.columns.unweighted = true,
            Some(ImportOption::Sign) => self.columns.sign = text,
            Some(ImportOption::Unsigned) => self.columns.unsigned = true,
            Some(ImportOption::Where) => self.rows.filters.extend(text),
            Some(ImportOption::Negative) => self.rows.negative.extend(text),
            Some(ImportOption::Undirected) if value.is_empty() => self.rows.all_undirected = true,
            Some(ImportOption::Undirected) => self.rows.undirected.extend(text),
            Some(ImportOption::UnknownSign) => self.rows.unknown_sign = UnknownSign::named(value),
            Some(ImportOption::Repeats) => self.rows.repeats = Repeats::named(value),
            Some(ImportOption::Decimal) => self.dialect.decimal = DecimalMark::named(value),
            Some(ImportOption::Names) => self.dialect.names = Names::named(value),
            Some(ImportOption::Header) => self.dialect.header = value.parse().ok(),
            Some(ImportOption::Comment) => self.dialect.comment = text,
            Some(ImportOption::Sheet) => self.dialect.sheet = text,
            Some(ImportOption::Variable) => self.dialect.variable = text,
            _ => unreachable!("no question is answered by `{name}`"),
        }
    }
}

/// What the rows of an edge list mean. A *condition* is `COLUMN=VALUES`, with commas between the
/// values.
#[derive(Debug, Clone, Default)]
pub struct RowOptions {
    /// Only the rows that meet all of these conditions are read.
    pub filters: Vec<String>,
    /// A row that meets any of these conditions has a negative weight.
    pub negative: Vec<String>,
    /// A row that meets any of these conditions runs both ways.
    pub undirected: Vec<String>,
    /// Every connection runs both ways, also in a matrix.
    pub all_undirected: bool,
    /// The default is to ask.
    pub unknown_sign: Option<UnknownSign>,
    /// The default is to add weights up, and to count rows without a weight once.
    pub repeats: Option<Repeats>,
}

/// Which columns of an edge list to read, each by its heading or by its number from 1.
#[derive(Debug, Clone, Default)]
pub struct EdgeColumns {
    /// Of the sources.
    pub source: Option<String>,
    /// Of the targets.
    pub target: Option<String>,
    /// Of the weights.
    pub weight: Option<String>,
    /// Every edge has the weight 1.
    pub unweighted: bool,
    /// Of the signs.
    pub sign: Option<String>,
    /// No column gives signs.
    pub unsigned: bool,
}

impl EdgeColumns {
    pub(super) fn any_given(&self) -> bool {
        self.names_an_end() || self.weight.is_some() || self.unweighted
    }

    pub(super) fn names_an_end(&self) -> bool {
        self.source.is_some() || self.target.is_some()
    }
}

/// How a table was written, and where it is in its file. Whatever is not given is detected.
#[derive(Debug, Clone, Default)]
pub struct Dialect {
    /// What separates the cells.
    pub delimiter: Option<Delimiter>,
    /// What stands before the decimals.
    pub decimal: Option<DecimalMark>,
    /// Which sides carry names.
    pub names: Option<Names>,
    /// Where the headings are.
    pub header: Option<Header>,
    /// The mark that starts a comment, or `none`.
    pub comment: Option<String>,
    /// The sheet of a workbook, by name or by number from 1.
    pub sheet: Option<String>,
    /// The array of a MATLAB or NumPy file.
    pub variable: Option<String>,
}

impl Dialect {
    /// Whether the columns have headings or names, if the user has said so.
    pub(super) fn has_header(&self) -> Option<bool> {
        match self.header {
            Some(header) => Some(header != Header::None),
            None => self.names.map(Names::on_columns),
        }
    }
}

/// Where the headings of the columns are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Header {
    /// There are none.
    None,
    /// From 1. The lines above it are left out.
    Line(usize),
}

impl FromStr for Header {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse() {
            Ok(line @ 1..) => Ok(Self::Line(line)),
            _ if text == "none" => Ok(Self::None),
            _ => Err("write the number of a line, from 1, or none"),
        }
    }
}

/// A choice among a few words.
pub trait Keyword: Copy + 'static {
    /// Every choice.
    const ALL: &[Self];

    /// Its word.
    fn name(self) -> &'static str;

    /// The choice with this word.
    fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|word| word.name() == name)
    }
}

/// Defines enums that are [`Keyword`]s.
macro_rules! keywords {
    ($($(#[$about:meta])* $kind:ident { $($variant:ident = $name:literal,)* })*) => {$(
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $kind {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Keyword for $kind {
            const ALL: &[Self] = &[$(Self::$variant,)*];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    )*};
}

keywords! {
    /// An option that a question, an error or a note can refer to.
    ImportOption {
        Rows = "rows",
        SignsOnly = "signs-only",
        Neurons = "neurons",
        Population = "population",
        Inhibitory = "inhibitory",
        Threshold = "threshold",
        Probability = "probability",
        Distribution = "distribution",
        Spread = "spread",
        Layout = "layout",
        Missing = "missing",
        Source = "source",
        Target = "target",
        Weight = "weight",
        Unweighted = "unweighted",
        Sign = "sign",
        Unsigned = "unsigned",
        Where = "where",
        Negative = "negative",
        Undirected = "undirected",
        UnknownSign = "unknown-sign",
        Repeats = "repeats",
        Decimal = "decimal",
        Names = "names",
        Header = "header",
        Comment = "comment",
        Sheet = "sheet",
        Variable = "variable",
    }

    /// What the rows of a matrix are.
    Rows {
        Sources = "sources",
        Targets = "targets",
    }

    /// What a table holds.
    Layout {
        Matrix = "matrix",
        Edges = "edges",
    }

    /// Whether a mark such as `NA` stands for no connection, or is the name of a neuron.
    Missing {
        Skip = "skip",
        Name = "name",
    }

    /// What becomes of a connection whose sign the file marks as unknown, or leaves out.
    UnknownSign {
        Skip = "skip",
        Excite = "excite",
        Inhibit = "inhibit",
    }

    /// Whether rows with the same ends and the same weight each count, or count once.
    Repeats {
        Sum = "sum",
        Once = "once",
    }

    /// What separates the cells. `Space` is any run of spaces and tabs.
    // In the order of precedence: a file of decimal commas also splits at commas.
    Delimiter {
        Tab = "tab",
        Semicolon = "semicolon",
        Bar = "bar",
        Comma = "comma",
        Space = "space",
    }

    /// What stands before the decimals.
    DecimalMark {
        Point = "point",
        Comma = "comma",
    }

    /// Which sides of a table carry names.
    Names {
        None = "none",
        Rows = "rows",
        Columns = "columns",
        Both = "both",
    }

    /// The distributions that a mean and a relative spread determine, as network files name them.
    Family {
        Constant = "constant",
        Normal = "normal",
        Laplace = "laplace",
        Uniform = "uniform",
        Semicircle = "semicircle",
        Exponential = "exponential",
        Gamma = "gamma",
        Lognormal = "lognormal",
    }
}

impl ImportOption {
    /// Whether it can be given wherever a file is opened, and not only to import one.
    pub fn is_for_opening(self) -> bool {
        matches!(self, Self::Rows | Self::SignsOnly)
    }
}

/// How the user interface writes the options.
#[derive(Debug, Clone, Copy, Default)]
pub enum Spelling {
    /// As in `rows`.
    #[default]
    Keywords,
    /// As in `--rows`.
    Flags,
}

/// An option within a message.
#[derive(Clone, Copy)]
pub(super) struct Spelled(Spelling, ImportOption);

impl Spelling {
    pub(super) fn of(self, option: ImportOption) -> Spelled {
        Spelled(self, option)
    }

    /// Whether a message refers to an option that only an import takes.
    pub(super) fn needs_import(self, message: &str) -> bool {
        let mut words = message.split([' ', '\n', ',', '.', ':', ';']);
        let options = ImportOption::ALL
            .iter()
            .filter(|option| !option.is_for_opening());
        let spelled: Vec<String> = options.map(|&option| self.of(option).to_string()).collect();
        words.any(|word| spelled.iter().any(|option| option == word))
    }
}

impl fmt::Display for Spelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Spelling::Keywords => write!(f, "`{}`", self.1.name()),
            Spelling::Flags => write!(f, "--{}", self.1.name()),
        }
    }
}

impl Delimiter {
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

impl DecimalMark {
    pub(super) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

impl Names {
    pub(super) fn on_rows(self) -> bool {
        matches!(self, Self::Rows | Self::Both)
    }

    fn on_columns(self) -> bool {
        matches!(self, Self::Columns | Self::Both)
    }
}

impl Family {
    pub(super) fn takes_spread(self) -> bool {
        !matches!(self, Self::Constant | Self::Exponential)
    }
}
