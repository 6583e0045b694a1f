//! The sizes of the edges' weights, before a column or an option gives them signs.

use multistab_core::Result;

use super::columns::Columns;
use super::conditions::written;
use super::detect::EdgeList;
use super::other_columns::OtherColumn;
use crate::message::{Summary, answer, ask, counted, examples};
use crate::number::{NumberReader, value_of};
use crate::options::{ImportOption, Options};
use crate::roles::{Contents, is_id};
use crate::sheet::Row;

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
            numbers: NumberReader::new(cells, list.delimiter, options)?,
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
) -> Result<()> {
    let unweighted = answer("each weight is 1", ImportOption::Unweighted, "");
    // pandas and R number the rows in a first column without a heading.
    let is_index = |column: &OtherColumn| {
        let is_first = column.index < columns.source.min(columns.target);
        is_first && column.heading.is_empty() && list.header.is_some()
    };
    let unused = unused
        .iter()
        .filter(|column| !is_index(column) && !is_id(column.heading));
    let has_numbers = |column: &&OtherColumn| column.has_value(|value| value_of(value).is_some());
    let (numeric, text): (Vec<_>, Vec<_>) = unused.partition(has_numbers);

    if !numeric.is_empty() {
        let mut answers = Vec::new();
        for column in numeric.iter().filter(|column| !column.holds_ids()) {
            let label = columns.label(column.index);
            let is_code = |value: &str| matches!(value_of(value), Some(1.0 | 2.0));
            if !has_signs && column.holds_only(is_code) && column.values().len() == 2 {
                let meaning = format!("2 in {label} inhibits, as in RACIPE");
                let condition = written(columns, column.index, &["2"]);
                answers.push(unweighted.clone().and(answer(
                    meaning,
                    ImportOption::Negative,
                    &condition,
                )));
            }
            let meaning = format!("{label} holds the weights");
            answers.push(answer(
                meaning,
                ImportOption::Weight,
                &columns.handle(column.index),
            ));
        }
        // Beside signs, numbers are more often a measure of the evidence.
        answers.insert(if has_signs { 0 } else { answers.len() }, unweighted);
        return Err(ask(
            "no heading says which column holds the weights",
            answers,
        ));
    }
    // Text may be weights with units, or signs in unknown words. A graph format has types.
    let is_unknown =
        |column: &&OtherColumn| column.contents == Contents::Other && !column.values().is_empty();
    if let Some(column) = text.into_iter().find(is_unknown)
        && !has_signs
        && list.declared.is_none()
    {
        let question = format!(
            "no column holds weights, and {} has {}",
            columns.label(column.index),
            examples(column.values())
        );
        return Err(ask(question, [unweighted]));
    }
    Ok(())
}
