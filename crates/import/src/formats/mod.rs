//! File formats, told apart by their content. Each gives a sheet, a table of edges, or an array.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! input                                a file's bytes, unpacked, as text or as a binary format
//! xlsx  numpy  mat                     files with several parts
//! market  graphml  networkx  sif  own  files with one
//! foreign  attributes                  formats that are only named; attributes as columns
//! packed  parts  numbers               gzip and zip; choosing a part; stored numbers
//! ```

mod attributes;
mod foreign;
mod graphml;
mod input;
mod market;
mod mat;
mod networkx;
mod numbers;
mod numpy;
mod own;
mod packed;
mod parts;
mod sif;
mod xlsx;

use multistab_core::{Result, refuse};

use self::input::Content;
pub use self::input::{Input, has_weights_ending, has_weights_signature, is_standard_input};
pub use self::own::CORNER;
use self::packed::Archive;
use super::array::Array;
use super::delimited;
use super::graph::Graph;
use super::message::Summary;
use super::options::{Header, ImportOption, Layout, Options};
use super::sheet::{EdgeTable, Sheet};

/// What a file holds, before it has a meaning.
#[derive(Clone)]
pub(super) enum Table {
    Sheet(Sheet),
    Edges(EdgeTable),
    Array(Array),
    Graph(Graph),
}

pub(super) fn read(input: &Input, options: &Options, summary: &mut Summary) -> Result<Table> {
    let mut table = read_content(input, options, summary)?;
    match (&mut table, options.dialect.header) {
        (Table::Sheet(sheet), Some(Header::Line(line))) => sheet.start_at(line)?,
        (Table::Array(_), Some(Header::Line(_))) | (Table::Edges(_) | Table::Graph(_), Some(_)) => {
            let header = options.spelling.of(ImportOption::Header);
            refuse!("{header} is for plain tables and workbooks, and this file is neither");
        }
        _ => {}
    }
    Ok(table)
}

fn read_content(input: &Input, options: &Options, summary: &mut Summary) -> Result<Table> {
    if !matches!(input.content, Content::Mat(_) | Content::Zip(_)) {
        check_part_options(None, options)?;
    }
    match &input.content {
        Content::Text(text) => read_text(text, &input.ending(), options, summary),
        Content::Npy(bytes) => numpy::read_npy(bytes).map(Table::Array),
        Content::Table(table) => Ok(Table::clone(table)),
        Content::Mat(bytes) => {
            check_part_options(Some(ImportOption::Variable), options)?;
            mat::read(bytes, options, summary).map(Table::Array)
        }
        Content::Zip(bytes) => read_zip(bytes, options, summary),
    }
}

fn read_zip(bytes: &[u8], options: &Options, summary: &mut Summary) -> Result<Table> {
    let mut archive = Archive::open(bytes)?;
    let members = archive.names()?;
    if xlsx::is_workbook(&members) {
        check_part_options(Some(ImportOption::Sheet), options)?;
        return xlsx::read(bytes, &mut archive, options, summary).map(Table::Sheet);
    }
    if numpy::is_npz(&members) {
        check_part_options(Some(ImportOption::Variable), options)?;
        return numpy::read_npz(&mut archive, options, summary).map(Table::Array);
    }
    Err(foreign::archive_refusal(&members))
}

fn read_text(text: &str, ending: &str, options: &Options, summary: &mut Summary) -> Result<Table> {
    let dialect = &options.dialect;
    if dialect.has_header().is_none()
        && options.layout != Some(Layout::Edges)
        && let Some(array) = own::read(text)
    {
        return Ok(Table::Array(array));
    }
    if graphml::is_graphml(text) {
        return graphml::read(text, options, summary).map(Table::Edges);
    }
    if market::has_banner(text) {
        return market::read(text, summary).map(Table::Array);
    }
    foreign::check_text(text, ending)?;
    if networkx::is_edge_list(text) {
        return networkx::read(text, options, summary).map(Table::Edges);
    }

    // Whoever names the columns, or a matrix, wants the lines read as a plain table.
    let is_plain = options.columns.names_an_end()
        || dialect.header.is_some()
        || options.layout == Some(Layout::Matrix);
    let is_named_sif = ending == "sif" && !is_plain;
    let mut delimiter = dialect.delimiter;
    if is_named_sif && delimiter.is_none() {
        delimiter = sif::delimiter(text);
    }
    let sheet = delimited::parse(text, delimiter, dialect)?;
    if !is_plain && sif::is_sif(&sheet, is_named_sif) {
        return sif::read(&sheet, summary).map(Table::Edges);
    }
    Ok(Table::Sheet(sheet))
}

/// Refuses to choose a sheet or a variable, unless it is what the format `has`.
fn check_part_options(has: Option<ImportOption>, options: &Options) -> Result<()> {
    if options.dialect.sheet.is_some() && has != Some(ImportOption::Sheet) {
        let sheet = options.spelling.of(ImportOption::Sheet);
        refuse!("{sheet} is for Excel workbooks, and this file is none");
    }
    if options.dialect.variable.is_some() && has != Some(ImportOption::Variable) {
        let variable = options.spelling.of(ImportOption::Variable);
        refuse!("{variable} is for MATLAB's .mat and NumPy's .npz files, and this file is neither");
    }
    Ok(())
}
