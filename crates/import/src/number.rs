//! Numbers as people and spreadsheets write them. One decimal mark holds for a whole file.

use std::borrow::Cow;

use multistab_core::number::lossless;
use multistab_core::{Result, refuse};

use super::message::{answer, ask, quoted};
use super::options::{DecimalMark, Delimiter, ImportOption, Missing, Options, Spelling};
use super::sheet::{DATE_CELL, FORMULA_CELL, Row};

const MINUS_SIGN: char = '\u{2212}';
const EN_DASH: char = '\u{2013}';
/// Point, comma, two apostrophes, and the no-break, narrow no-break and thin spaces.
const THOUSANDS_SEPARATORS: [char; 7] =
    ['.', ',', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}'];

/// Reads the numbers of one file.
#[derive(Clone, Copy)]
pub(super) struct NumberReader {
    mark: DecimalMark,
    skips_missing: bool,
    spelling: Spelling,
}

impl NumberReader {
    /// Unless the options give the decimal mark, it is detected from the `cells`: each a row and a
    /// column.
    pub fn new<'a>(
        cells: impl Iterator<Item = (&'a Row, usize)>,
        delimiter: Delimiter,
        options: &Options,
    ) -> Result<Self> {
        let mark = match options.dialect.decimal {
            Some(mark) => mark,
            None => detect_mark(cells, delimiter)?,
        };
        Ok(Self {
            mark,
            skips_missing: options.missing == Some(Missing::Skip),
            spelling: options.spelling,
        })
    }

    /// `None` for an empty cell, and for a missing value that is to be skipped.
    pub fn read(self, row: &Row, column: usize) -> Result<Option<f64>> {
        let cell = row.cell(column);
        if cell.is_empty() {
            return Ok(None);
        }
        let fault = match parse(cell, self.mark).or_else(|| logical_value(cell)) {
            Some(0.0) if has_nonzero_mantissa(cell) => "is too small to be held",
            Some(value) if value.is_finite() => return Ok(Some(value)),
            _ if is_missing(cell) && self.skips_missing => return Ok(None),
            _ if is_missing(cell) => {
                let (place, cell) = (row.location(column), quoted(cell));
                let meaning = "a missing value is no connection";
                return Err(ask(
                    format!("{place}: {cell} marks a missing value"),
                    [answer(meaning, ImportOption::Missing, "skip")],
                ));
            }
            Some(_) => "is not a finite number",
            None if cell == DATE_CELL => "stands for a date; give the cell the format of a number",
            None if cell == FORMULA_CELL => {
                "stands for a formula that was never computed; save the file from a spreadsheet program"
            }
            None if is_numeric(cell) => {
                let decimal = self.spelling.of(ImportOption::Decimal);
                &format!("does not use the decimal mark of the rest; mend it, or give {decimal}")
            }
            None => "is not a number",
        };
        refuse!("{}: {} {fault}", row.location(column), quoted(cell))
    }
}

/// Takes the decimal mark from the first cell that can be read in only one way.
fn detect_mark<'a>(
    cells: impl Iterator<Item = (&'a Row, usize)>,
    delimiter: Delimiter,
) -> Result<DecimalMark> {
    // In a cell such as `1.234`, the mark that is usual with the delimiter needs no other evidence.
    let usual = if delimiter == Delimiter::Semicolon {
        DecimalMark::Comma
    } else {
        DecimalMark::Point
    };
    let mut first_ambiguous = None;
    for (row, column) in cells {
        let cell = row.cell(column);
        if !cell.contains(['.', ',']) {
            continue;
        }
        let fits_point = parse(cell, DecimalMark::Point).is_some();
        let fits_comma = parse(cell, DecimalMark::Comma).is_some();
        match (fits_point, fits_comma) {
            (true, false) => return Ok(DecimalMark::Point),
            (false, true) => return Ok(DecimalMark::Comma),
            (true, true) if !cell.contains(usual.symbol()) => {
                first_ambiguous.get_or_insert((row, column));
            }
            _ => {}
        }
    }
    if let Some((row, column)) = first_ambiguous {
        let location = row.location(column);
        let cell = quoted(row.cell(column));
        return Err(ask(
            format!("{location}: {cell} could have a decimal mark or a thousands separator"),
            [
                answer("decimals follow a point", ImportOption::Decimal, "point"),
                answer("decimals follow a comma", ImportOption::Decimal, "comma"),
            ],
        ));
    }
    Ok(usual)
}

pub(super) fn has_nonzero_mantissa(cell: &str) -> bool {
    let mut mantissa = cell.chars().take_while(|c| !c.is_alphabetic());
    mantissa.any(|c| matches!(c, '1'..='9'))
}

/// Whether the cell stands for a number, even one that will be refused.
pub(super) fn is_numeric(cell: &str) -> bool {
    value_of(cell).is_some()
        || is_missing(cell)
        || logical_value(cell).is_some()
        || cell == FORMULA_CELL
}

/// As R and pandas write the entries of a logical matrix.
fn logical_value(cell: &str) -> Option<f64> {
    match cell {
        "TRUE" | "True" | "true" => Some(1.0),
        "FALSE" | "False" | "false" => Some(0.0),
        _ => None,
    }
}

/// Whether the cell is neither empty nor numeric.
pub(super) fn is_text(cell: &str) -> bool {
    !cell.is_empty() && !is_numeric(cell)
}

pub(super) fn has_number(row: &Row) -> bool {
    row.cells().any(is_numeric)
}

/// The value of a cell that is compared and not used as a weight, with either decimal mark.
pub(super) fn value_of(cell: &str) -> Option<f64> {
    parse(cell, DecimalMark::Point).or_else(|| parse(cell, DecimalMark::Comma))
}

/// Whether the cell is a whole number from 0, as the number of a neuron is.
pub(super) fn is_whole(cell: &str) -> bool {
    value_of(cell).is_some_and(|value| value >= 0.0 && value.fract() == 0.0)
}

/// A stored number as a cell that reads back as the same value, and in only one way.
pub(super) fn to_cell(value: f64, mark: Option<DecimalMark>) -> String {
    let mut cell = lossless(value);
    // A fourth decimal shows that the point in `1.234` does not separate thousands.
    if parse(&cell, DecimalMark::Comma).is_some() && cell.contains('.') {
        cell.push('0');
    }
    if mark == Some(DecimalMark::Comma) {
        cell = cell.replace('.', ",");
    }
    cell
}

pub(super) fn is_missing(cell: &str) -> bool {
    matches!(
        cell,
        "NA" | "N/A" | "#N/A" | "<NA>" | "NULL" | "null" | "NaN" | "nan" | "None"
    )
}

/// Whether the cells are 0, 1, 2, ... or 1, 2, 3, ...
pub(super) fn counts_up<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let counts_from = |start: usize| {
        let mut pairs = cells.clone().zip(start..);
        pairs.all(|(cell, count)| cell.parse() == Ok(count))
    };
    counts_from(0) || counts_from(1)
}

/// Rounds a sum or a product of decimals, so that 0.1 × 3 is written as 0.3.
pub(super) fn round_to_15_digits(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    // Most cells are already in Rust's own syntax.
    if (mark == DecimalMark::Point || !cell.contains('.'))
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let (sign, digits) = match cell.strip_prefix(['-', MINUS_SIGN, EN_DASH]) {
        Some(digits) => ("-", digits),
        None => ("+", cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark.symbol()) {
        return None;
    }
    let normalized = match digits.split_once(mark.symbol()) {
        Some((whole, fraction)) => {
            let whole = without_separators(whole)?;
            // The fraction may end in an exponent, with a sign of its own.
            let fraction = fraction.replace(MINUS_SIGN, "-");
            format!("{sign}{whole}.{fraction}")
        }
        None => format!("{sign}{}", without_separators(digits)?),
    };
    normalized.parse().ok()
}

/// The digits without their thousands separators, provided that those mark groups of three.
fn without_separators(whole: &str) -> Option<Cow<'_, str>> {
    let Some((first, rest)) = whole.split_once(THOUSANDS_SEPARATORS) else {
        return Some(whole.into());
    };
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    if !(1..=3).contains(&first.len()) || !is_digits(first) || first.starts_with('0') {
        return None;
    }
    for group in rest.split(THOUSANDS_SEPARATORS) {
        if group.len() != 3 || !is_digits(group) {
            return None;
        }
    }
    Some(whole.replace(THOUSANDS_SEPARATORS, "").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mark_reads_its_own_spellings() {
        let spellings = [
            ("-1.5e-3", Some(-1.5e-3), None),
            ("\u{2212}1,5E+03", None, Some(-1500.0)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1.234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("1,2,3", None, None),
            ("--1", None, None),
            ("5%", None, None),
        ];
        for (cell, point, comma) in spellings {
            assert_eq!(parse(cell, DecimalMark::Point), point, "{cell}");
            assert_eq!(parse(cell, DecimalMark::Comma), comma, "{cell}");
        }
    }
}
