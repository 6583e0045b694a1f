//! Numbers as people and spreadsheets write them. One decimal mark holds for a whole file.

use std::borrow::Cow;

use super::options::{DecimalMark, Delimiter};
use super::quoted;
use super::sheet::Row;
use crate::base::error::{Result, refuse};

/// Reads the cells of one file.
#[derive(Clone, Copy)]
pub(super) struct Numbers(DecimalMark);

impl Numbers {
    /// Takes the decimal mark from the first cell that can be read in only one way.
    pub fn detect<'a>(
        cells: impl Iterator<Item = (&'a Row, usize)>,
        delimiter: Delimiter,
        given: Option<DecimalMark>,
    ) -> Result<Self> {
        if let Some(mark) = given {
            return Ok(Self(mark));
        }
        // Such as `1.234`: the mark that is usual with the delimiter needs no further evidence.
        let usual = if delimiter == Delimiter::Semicolon {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        let mut doubtful = None;
        for (row, column) in cells.filter(|(row, column)| row.cell(*column).contains(['.', ','])) {
            let cell = row.cell(column);
            match (
                parse(cell, DecimalMark::Point),
                parse(cell, DecimalMark::Comma),
            ) {
                (Some(_), None) => return Ok(Self(DecimalMark::Point)),
                (None, Some(_)) => return Ok(Self(DecimalMark::Comma)),
                (Some(_), Some(_)) if !cell.contains(usual.symbol()) => {
                    doubtful = doubtful.or(Some((row, column)))
                }
                _ => {}
            }
        }
        if let Some((row, column)) = doubtful {
            refuse!(
                "{}: {} could have a decimal mark or a thousands separator; give --decimal point or --decimal comma",
                row.place(column),
                quoted(row.cell(column))
            );
        }
        Ok(Self(usual))
    }

    /// `None` for an empty cell.
    pub fn read(self, row: &Row, column: usize) -> Result<Option<f64>> {
        let cell = row.cell(column);
        let underflows = || {
            cell.chars()
                .take_while(|c| !c.is_alphabetic())
                .any(|c| matches!(c, '1'..='9'))
        };
        let fault = match parse(cell, self.0) {
            _ if cell.is_empty() => return Ok(None),
            Some(0.0) if underflows() => "is too small to be held",
            Some(value) if value.is_finite() => return Ok(Some(value)),
            Some(_) => "is not a finite number",
            None if is_missing(cell) => "marks a missing value; write 0 if there is no connection",
            None if is_numeric(cell) => {
                "does not use the decimal mark of the rest; mend it, or give --decimal"
            }
            None => "is not a number",
        };
        refuse!("{}: {} {fault}", row.place(column), quoted(cell))
    }
}

/// Whether the cell stands where a number would, even one that will be refused.
pub(super) fn is_numeric(cell: &str) -> bool {
    is_missing(cell)
        || parse(cell, DecimalMark::Point)
            .or_else(|| parse(cell, DecimalMark::Comma))
            .is_some()
}

fn is_missing(cell: &str) -> bool {
    matches!(cell, "NA" | "N/A" | "#N/A" | "NULL")
}

impl DecimalMark {
    fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    if (mark == DecimalMark::Point || !cell.contains('.'))
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let (sign, digits) = match cell.strip_prefix(['-', '\u{2212}', '\u{2013}']) {
        Some(digits) => ("-", digits),
        None => ("+", cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark.symbol()) {
        return None;
    }
    let (whole, point, fraction) = match digits.split_once(mark.symbol()) {
        Some((whole, fraction)) => (whole, ".", fraction),
        None => (digits, "", ""),
    };
    format!(
        "{sign}{}{point}{}",
        ungrouped(whole)?,
        fraction.replace('\u{2212}', "-")
    )
    .parse()
    .ok()
}

/// The digits without their thousands separators, provided that those stand where they belong.
fn ungrouped(whole: &str) -> Option<Cow<'_, str>> {
    const SEPARATORS: [char; 7] = ['.', ',', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}'];
    let Some((first, rest)) = whole.split_once(SEPARATORS) else {
        return Some(whole.into());
    };
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    let follow = rest
        .split(SEPARATORS)
        .all(|group| group.len() == 3 && digits(group));
    (leads && follow).then(|| whole.replace(SEPARATORS, "").into())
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
            assert_eq!(
                (
                    parse(cell, DecimalMark::Point),
                    parse(cell, DecimalMark::Comma)
                ),
                (point, comma),
                "{cell}"
            );
        }
    }
}
