//! Which columns of an edge list hold the source, the target and the weight.

use super::detect::EdgeList;
use crate::base::error::{Error, Result, refuse};
use crate::base::text::suggest;
use crate::import::message::counted;
use crate::import::number::counts_up;
use crate::import::options::{Delimiter, ImportOption, Options, Spelling};
use crate::import::roles::{SOURCE, TARGET, WEIGHT};
use crate::import::sheet::Row;

/// Positions within the rows.
pub(super) struct Columns {
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
    /// How many cells a row has.
    pub width: usize,
    /// How far the rows stand to the right of the header: R numbers them without a heading.
    pub shift: usize,
}

impl Columns {
    pub fn find(list: &EdgeList, options: &Options) -> Result<Self> {
        let header = list.header;
        let given = &options.columns;
        let spelling = options.spelling;
        let width = header.or(list.rows.first()).map_or(0, Row::trimmed_len);

        let source = SOURCE.column(header, given.source.as_deref(), width, spelling)?;
        let target = TARGET.column(header, given.target.as_deref(), width, spelling)?;
        let mut weight = None;
        if !given.unweighted {
            weight = WEIGHT.column(header, given.weight.as_deref(), width, spelling)?;
        }

        let (source, target) = match (source, target) {
            (Some(source), Some(target)) => (source, target),
            (None, None) if header.is_none() && width <= 3 => (0, 1),
            _ => return Err(unknown_endpoints(header, spelling)),
        };
        if weight.is_none() && !given.unweighted {
            let others = (0..width).filter(|&column| column != source && column != target);
            weight = implied_weight(header, others, width, spelling)?;
        }
        if source == target || weight == Some(source) || weight == Some(target) {
            let source = spelling.of(ImportOption::Source);
            let target = spelling.of(ImportOption::Target);
            let weight = spelling.of(ImportOption::Weight);
            refuse!("one column has two roles; choose with {source}, {target} and {weight}");
        }

        let shift = usize::from(has_row_numbers(list, width));
        Ok(Self {
            source: source + shift,
            target: target + shift,
            weight: weight.map(|column| column + shift),
            width: width + shift,
            shift,
        })
    }

    pub fn is_used(&self, column: usize) -> bool {
        column == self.source || column == self.target || Some(column) == self.weight
    }

    /// A row of another length has its cells in the wrong columns, as after an unquoted `0,5`.
    pub fn check_length(&self, row: &Row, delimiter: Delimiter) -> Result<()> {
        // Between spaces an empty cell leaves no trace, so no cell may be missing.
        let needed = if delimiter == Delimiter::Space {
            self.width
        } else {
            let last_used = self.source.max(self.target).max(self.weight.unwrap_or(0));
            last_used + 1
        };
        if row.len() < needed || row.trimmed_len() > self.width {
            let line = row.line;
            let cells = counted(row.len(), "cell");
            let width = self.width;
            refuse!("line {line} has {cells}, but the edge list has {width} columns");
        }
        Ok(())
    }
}

/// Whether each row starts with its number, in a column that the header lacks.
fn has_row_numbers(list: &EdgeList, width: usize) -> bool {
    let rows = list.rows;
    list.header.is_some_and(|header| header.len() == width)
        && rows.iter().all(|row| row.len() == width + 1)
        && counts_up(rows.iter().map(|row| row.cell(0)))
        && rows.iter().any(|row| row.trimmed_len() > width)
}

fn unknown_endpoints(header: Option<&Row>, spelling: Spelling) -> Error {
    let source = spelling.of(ImportOption::Source);
    let target = spelling.of(ImportOption::Target);
    let Some(header) = header else {
        let weight = spelling.of(ImportOption::Weight);
        return Error::input(format!(
            "the columns have no headings; give {source}, {target} and {weight} as numbers from 1"
        ));
    };
    let line = header.line;
    let choices = suggest("", header.filled());
    Error::input(format!(
        "line {line}: cannot tell which columns are the source and the target; \
         give {source} and {target}, and {choices}"
    ))
}

/// Where nothing names the weights, there are none, or they fill the rest of three columns.
fn implied_weight(
    header: Option<&Row>,
    mut other_columns: impl Iterator<Item = usize>,
    width: usize,
    spelling: Spelling,
) -> Result<Option<usize>> {
    let could_hold_data = |&column: &usize| header.is_none_or(|row| !row.cell(column).is_empty());
    let Some(column) = other_columns.find(could_hold_data) else {
        return Ok(None);
    };
    if header.is_none() && width == 3 {
        return Ok(Some(column));
    }
    let weight = spelling.of(ImportOption::Weight);
    let unweighted = spelling.of(ImportOption::Unweighted);
    refuse!("cannot tell which column holds the weights; give {weight} COLUMN, or {unweighted}")
}
