//! What is to be imported: weights in memory, or a file or standard input, which is read once,
//! unpacked, and told apart as text or a binary format.

use std::io;
use std::path::{Path, PathBuf};

use multistab_core::{Result, refuse, text};

use super::{Table, foreign, graphml, market, mat, numpy, packed};
use crate::array::Array;
use crate::graph::{Edge, Graph, check_names};
use crate::sheet::{Row, Sheet, TableSize};

const STANDARD_INPUT: &str = "standard input";
/// A download may compress a file that is compressed already. More layers are a trap.
const MAX_GZIP_LAYERS: usize = 2;
const WEIGHTS_ENDINGS: [&str; 13] = [
    "csv", "tsv", "xlsx", "xlsm", "npy", "npz", "mat", "mtx", "graphml", "topo", "sif", "edgelist",
    "edges",
];

/// Weights from a file or from memory, for [`import_input`](crate::import_input).
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// The path without the ending of gzip.
    pub(crate) unpacked_path: PathBuf,
    /// Whether the content is in a file as it is, and so can be written back.
    pub is_plain_file: bool,
    pub(super) content: Content,
}

pub(super) enum Content {
    Text(String),
    Npy(Vec<u8>),
    Mat(Vec<u8>),
    Zip(Vec<u8>),
    Table(Box<Table>),
}

impl Input {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        if !is_standard_input(path) {
            return Self::new(path, text::read_bytes(path)?);
        }
        let bytes = text::read_stream(io::stdin().lock(), STANDARD_INPUT)?;
        let mut input = Self::new(Path::new(STANDARD_INPUT), bytes)?;
        input.is_plain_file = false;
        Ok(input)
    }

    pub(crate) fn new(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let name = path.display().to_string();
        let unpacked_path = without_gzip_ending(path);
        let is_plain_file = !packed::is_gzip(&bytes);
        let content = Content::new(bytes, &ending_of(&unpacked_path));
        Ok(Self {
            content: content.map_err(|error| error.within(&name))?,
            name,
            unpacked_path,
            is_plain_file,
        })
    }

    /// A square matrix of this `size`, by its entries `(row, column, value)`. Zeros can be left
    /// out. [`Options::direction`](crate::Options::direction) says what its rows are.
    ///
    /// ```
    /// use multistab_import::{Input, Options, Rows, import_input};
    ///
    /// let input = Input::matrix("pair", 2, [(0, 1, 2.5), (1, 0, -1.0)], None)?;
    /// let options = Options {
    ///     direction: Some(Rows::Sources),
    ///     spread: Some(0.3),
    ///     ..Options::default()
    /// };
    /// let network = import_input(&input, &options)?.builder.build()?;
    /// assert_eq!(network.neurons(), 2);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn matrix(
        name: &str,
        size: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        neurons: Option<Vec<String>>,
    ) -> Result<Self> {
        let mut array = Array::sparse(size, size)?;
        for (row, column, value) in entries {
            array.add(row, column, value)?;
        }
        if let Some(names) = &neurons {
            check_names(names, size)?;
        }
        array.names = neurons;
        Ok(Self::of_table(name, Table::Array(array)))
    }

    /// Edges `(source, target, weight)`, with each neuron given by its index into `neurons`.
    pub fn edges(
        name: &str,
        neurons: Vec<String>,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let size = neurons.len();
        check_names(&neurons, size)?;
        let mut graph = Graph::named(neurons, Vec::new());
        for (index, (source, target, weight)) in edges.into_iter().enumerate() {
            if source.max(target) >= size || !weight.is_finite() {
                refuse!("edge {index} needs two of the {size} neurons, and a finite weight");
            }
            if weight != 0.0 {
                Edge::new(source, target, weight).push_to(&mut graph.edges)?;
            }
        }
        Ok(Self::of_table(name, Table::Graph(graph)))
    }

    /// Rows of cells with any headings first, as in a data frame. They are read like a worksheet,
    /// with all the options for columns, signs and conditions.
    pub fn cells(
        name: &str,
        rows: impl IntoIterator<Item: IntoIterator<Item: AsRef<str>>>,
    ) -> Result<Self> {
        let mut size = TableSize::default();
        let mut filled = Vec::new();
        for (line, cells) in (1..).zip(rows) {
            let cells = Vec::from_iter(cells);
            size.add_row(cells.len())?;
            cells
                .iter()
                .try_for_each(|cell| size.add_text(cell.as_ref()))?;
            filled.extend(Some(Row::new(line, cells)).filter(|row| row.trimmed_len() > 0));
        }
        Ok(Self::of_table(name, Table::Sheet(Sheet::of_rows(filled)?)))
    }

    fn of_table(name: &str, table: Table) -> Self {
        Self {
            name: name.into(),
            // The network is named by the stem.
            unpacked_path: format!("{name}.").into(),
            is_plain_file: false,
            content: Content::Table(Box::new(table)),
        }
    }

    /// The content, if it is text.
    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            _ => None,
        }
    }

    /// In bytes, with a usual allowance for what is compressed.
    pub(crate) fn rough_size(&self) -> usize {
        match &self.content {
            Content::Text(text) => text.len(),
            Content::Npy(bytes) => bytes.len(),
            Content::Mat(bytes) | Content::Zip(bytes) => 4 * bytes.len(),
            Content::Table(_) => usize::MAX,
        }
    }

    /// In lower case. It decides only what the content leaves open.
    pub fn ending(&self) -> String {
        ending_of(&self.unpacked_path)
    }
}

impl Content {
    fn new(mut bytes: Vec<u8>, ending: &str) -> Result<Self> {
        let mut layers = 0;
        while packed::is_gzip(&bytes) {
            if layers == MAX_GZIP_LAYERS {
                refuse!("the file is compressed more than {MAX_GZIP_LAYERS} times over; unpack it");
            }
            bytes = packed::gunzip(&bytes)?;
            layers += 1;
        }
        foreign::check_signature(&bytes)?;
        if numpy::is_npy(&bytes) {
            return Ok(Self::Npy(bytes));
        }
        if packed::is_zip(&bytes) {
            return Ok(Self::Zip(bytes));
        }
        if mat::is_mat(&bytes) {
            return Ok(Self::Mat(bytes));
        }
        let text = text::decode(&bytes);
        if text.is_err() {
            foreign::check_binary_ending(ending)?;
        }
        text.map(Self::Text)
    }
}

/// Whether the path is `-`.
pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether the name of a file suggests weights. For offering files, which are not read for that.
pub fn has_weights_ending(path: &Path) -> bool {
    WEIGHTS_ENDINGS.contains(&ending_of(&without_gzip_ending(path)).as_str())
}

/// Whether the start of a file shows a format that is used for little else than matrices or graphs.
pub fn has_weights_signature(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    numpy::is_npy(start)
        || mat::is_mat(start)
        || market::has_banner(&text)
        || graphml::is_graphml(&text)
}

fn ending_of(path: &Path) -> String {
    let ending = path.extension().unwrap_or_default();
    ending.to_string_lossy().to_lowercase()
}

fn without_gzip_ending(path: &Path) -> PathBuf {
    if ending_of(path) == "gz" {
        return path.with_extension("");
    }
    path.into()
}
