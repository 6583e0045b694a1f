//! The sizes of the edges' weights, before a column or an option gives them signs.

use super::columns::Columns;
use super::conditions::written;
use super::detect::EdgeList;
use super::survey::OtherColumn;
use crate::base::error::{Result, refuse};
use crate::import::message::{Summary, counted, examples};
use crate::import::number::{NumberReader, value_of};
use crate::import::options::{ImportOption, Options};
use crate::import::roles::Topic;
use crate::import::sheet::Row;

/// Reads the rows' weights, and counts those that are missing.
pub(super) struct Weights {
    column: Option<usize>,
    numbers: NumberReader,
    /// In a graph format, an edge without the attribute `weight` has the weight 1.
    defaults_to_one: bool,
    defaulted: usize,
    left_out: usize,
}

impl Weights {
    pub fn new(list: &EdgeList, columns: &Columns, options: &Options) -> Result<Self> {
        let column = columns.weight;
        let cells = list.rows.iter().filter_map(|row| Some((row, column?)));
        let is_standard = |column| columns.heading(column).eq_ignore_ascii_case("weight");
        Ok(Self {
            column,
            numbers: NumberReader::new(
                cells,
                list.delimiter,
                options.dialect.decimal,
                options.spelling,
            )?,
            defaults_to_one: list.declared.is_some() && column.is_some_and(is_standard),
            defaulted: 0,
            left_out: 0,
        })
    }

    /// `None` if the row is no connection.
    pub fn read(&mut self, row: &Row) -> Result<Option<f64>> {
        let Some(column) = self.column else {
            return Ok(Some(1.0));
        };
        Ok(match self.numbers.read(row, column)? {
            None if self.defaults_to_one => {
                self.defaulted += 1;
                Some(1.0)
            }
            None | Some(0.0) => {
                self.left_out += 1;
                None
            }
            weight => weight,
        })
    }

    pub fn describe(&self, summary: &mut Summary) {
        if self.left_out > 0 {
            let edges = counted(self.left_out, "edge");
            summary.add(format!("Left out {edges} whose weight is 0 or empty."));
        }
        if self.defaulted > 0 {
            let edges = counted(self.defaulted, "edge");
            summary.warn(format!("took the weight to be 1 for {edges} without one."));
        }
    }
}

/// Where no heading names the weights, they are 1 only if no unused column could hold them.
pub(super) fn check_none_among(
    unused: &[OtherColumn],
    has_signs: bool,
    list: &EdgeList,
    columns: &Columns,
    options: &Options,
) -> Result<()> {
    let weight = options.spelling.of(ImportOption::Weight);
    let unweighted = options.spelling.of(ImportOption::Unweighted);
    let negative = options.spelling.of(ImportOption::Negative);
    let mut numeric = Vec::new();
    let mut text = None;
    for column in unused {
        let is_index = column.heading.is_empty() && list.header.is_some();
        if is_index || column.is_id() {
            continue;
        }
        if column.has_numbers() {
            numeric.push(column);
        } else if column.topic == Topic::Other && !column.values().is_empty() {
            text.get_or_insert(column);
        }
    }

    if let [first, ..] = numeric[..] {
        let handles: Vec<String> = numeric
            .iter()
            .map(|column| columns.handle(column.index))
            .collect();
        let mut advice = format!(
            "{weight} COLUMN with one of {}, or {unweighted}",
            examples(&handles)
        );
        if first.holds_only(|value| matches!(value_of(value), Some(1.0 | 2.0)))
            && first.values().len() == 2
        {
            let inhibits = written(columns, first.index, &["2"]);
            advice = format!(
                "{unweighted} {negative} {inhibits} if 2 means inhibition, as in RACIPE; \
                 or else {advice}"
            );
        }
        refuse!("cannot tell which column holds the weights; give {advice}");
    }
    // Text may be weights with units, or signs in unknown words. A graph format has types.
    if let Some(column) = text
        && !has_signs
        && list.declared.is_none()
    {
        refuse!(
            "no column holds weights, and {} has {}; give {unweighted} for weights of 1, and with \
             it {negative} {} if some of those inhibit",
            columns.label(column.index),
            examples(column.values()),
            written(columns, column.index, &["VALUES"])
        );
    }
    Ok(())
}
