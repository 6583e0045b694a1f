//! The matrices that this program writes, which are read back with no guess about any name.

use crate::array::Array;
use crate::direction::Statement;
use crate::graph::check_names;
use crate::number::counts_up;
use crate::options::Rows;

/// The corner cell of such a matrix.
pub const CORNER: &str = "target\\source";

/// `None` unless the text is just as it was written: the same names on both sides, and numbers.
pub(super) fn read(text: &str) -> Option<Array> {
    text.strip_prefix(CORNER)?.strip_prefix(',')?;
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().ok()?.clone();
    let names: Vec<String> = header.iter().skip(1).map(String::from).collect();
    check_names(&names, names.len()).ok()?;
    let mut array = Array::dense(names.len(), names.len()).ok()?;
    let mut records = reader.records();
    for (row, name) in names.iter().enumerate() {
        let record = records.next()?.ok().filter(|record| record[0] == **name)?;
        for (column, cell) in record.iter().skip(1).enumerate() {
            array.add(row, column, cell.parse().ok()?).ok()?;
        }
    }
    if records.next().is_some() {
        return None;
    }
    let is_numbered = names[0] == "0" && counts_up(names.iter().map(String::as_str));
    array.names = (!is_numbered).then(|| names.iter().map(|name| unescaped(name)).collect());
    array.statement = Some(Statement::new(Rows::Targets, CORNER));
    Some(array)
}

/// Takes away the apostrophes that keep a spreadsheet from computing a name such as `-x`.
fn unescaped(name: &str) -> String {
    let is_formula = |rest: &&str| rest.trim_start().starts_with(['=', '+', '-', '@']);
    let parts = name.split(';');
    let parts = parts.map(|part| part.strip_prefix('\'').filter(is_formula).unwrap_or(part));
    Vec::from_iter(parts).join(";")
}
