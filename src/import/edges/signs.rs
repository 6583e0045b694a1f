//! The column that says which connections inhibit.

use std::collections::HashMap;

use super::columns::Columns;
use super::conditions::{Conditions, written};
use super::survey::OtherColumn;
use crate::base::error::{Result, refuse};
use crate::import::message::{Summary, argument, counted, examples, quoted};
use crate::import::number::value_of;
use crate::import::options::{ImportOption, Options};
use crate::import::roles::Topic;
use crate::import::sheet::Row;
use crate::import::vocabulary::{Sign, sign_of, sign_of_word, truth_of};

/// How a column writes signs.
#[derive(Clone, Copy, PartialEq)]
enum Code {
    /// Words, symbols, and 1 and -1.
    Plain,
    /// Any numbers but 0.
    Numbers,
    /// RACIPE's 1 for activation and 2 for inhibition.
    Racipe,
    /// True under a heading such as `inhibitory`.
    TrueIsNegative,
}

impl Code {
    fn sign(self, cell: &str) -> Option<Sign> {
        let is_negative = match self {
            Self::Plain => return sign_of(cell),
            Self::Numbers => match value_of(cell) {
                Some(number) if number.abs() > 0.0 => number < 0.0,
                _ => return sign_of(cell),
            },
            Self::TrueIsNegative => truth_of(cell)?,
            Self::Racipe => match value_of(cell) {
                Some(1.0) => false,
                Some(2.0) => true,
                _ => return sign_of(cell),
            },
        };
        Some(if is_negative {
            Sign::Negative
        } else {
            Sign::Positive
        })
    }

    /// The code of a column that states signs, and does not merely suggest them.
    fn of(column: &OtherColumn) -> Option<Self> {
        let signs = column.values_that(|value| sign_of(value).is_some());
        let is_all_signs = column.holds_only(|value| sign_of(value).is_some());
        let words = column.values_that(|value| sign_of_word(value).is_some());
        // By itself a dash may stand for nothing, and E and I or 1 and -1 for anything.
        let has_plus = signs.contains(&"+");
        let is_below_zero = |value: &&str| value_of(value).is_some_and(|number| number < 0.0);
        let has_negative_number = column.values().iter().any(is_below_zero);
        let is_plain = match column.topic {
            Topic::Sign if has_negative_number && column.values().len() > signs.len() => {
                return Some(Self::Numbers);
            }
            Topic::Sign => {
                let is_called_sign = column.heading.to_lowercase().contains("sign");
                !signs.is_empty() || (is_called_sign && !column.values().is_empty())
            }
            Topic::Kind => {
                let has_inhibition = words
                    .iter()
                    .any(|word| sign_of(word) == Some(Sign::Negative));
                let has_minus_one = signs.iter().any(is_below_zero);
                is_all_signs || has_inhibition || has_plus || (has_minus_one && signs.len() > 1)
            }
            Topic::Other => is_all_signs && (words.len() == signs.len() || has_plus),
            Topic::Transmitter | Topic::Source | Topic::Target => false,
        };
        let is_flag = sign_of_word(column.heading) == Some(Sign::Negative)
            && !matches!(column.topic, Topic::Source | Topic::Target)
            && column.holds_only(|value| truth_of(value).is_some());
        if is_flag {
            return Some(Self::TrueIsNegative);
        }
        is_plain.then_some(Self::Plain)
    }
}

pub(super) struct SignColumn<'a> {
    pub index: usize,
    code: Code,
    /// The signs of the values that have one, so that each word is looked up once.
    known: HashMap<&'a str, Sign>,
    values: Vec<&'a str>,
}

impl<'a> SignColumn<'a> {
    fn new(column: &OtherColumn<'a>, code: Code) -> Self {
        let with_sign = |&value: &&'a str| Some((value, code.sign(value)?));
        Self {
            index: column.index,
            code,
            known: column.values().iter().filter_map(with_sign).collect(),
            values: column.values().to_vec(),
        }
    }

    pub fn find(
        rows: &[&Row],
        columns: &Columns,
        others: &[OtherColumn<'a>],
        conditions: &Conditions,
        options: &Options,
    ) -> Result<Option<Self>> {
        if options.columns.unsigned {
            return Ok(None);
        }
        let mut found = Vec::new();
        for column in others {
            let code = match columns.sign {
                Some(sign) if sign != column.index => continue,
                Some(_) if columns.is_racipe => Code::Racipe,
                Some(_) => Code::of(column).unwrap_or(Code::Plain),
                None => match Code::of(column) {
                    Some(code) => code,
                    None => continue,
                },
            };
            // What a code of numbers stands for is the user's to say.
            let is_code = matches!(code, Code::Racipe | Code::TrueIsNegative);
            let is_overruled = is_code && conditions.gives_signs(column.index);
            // Where there are no other weights, numbers of several sizes may be the weights.
            let has_sizes = columns.weight.is_some() || options.columns.unweighted;
            let could_be_weights = code == Code::Numbers
                && !has_sizes
                && !column
                    .holds_only(|value| sign_of(value).is_some() || value_of(value) == Some(0.0));
            if could_be_weights {
                let weight = options.spelling.of(ImportOption::Weight);
                let unweighted = options.spelling.of(ImportOption::Unweighted);
                refuse!(
                    "{} has numbers other than 1 and -1; give {weight} {} if they are the weights, \
                     or {unweighted} for their signs alone",
                    columns.label(column.index),
                    argument(&columns.handle(column.index))
                );
            }
            if !is_overruled {
                found.push(Self::new(column, code));
            }
        }

        // A column of nothing but `excitatory` or 1 may well be about something else.
        found.sort_by_key(|column| !column.has_negative());
        let mut found = found.into_iter();
        let Some(first) = found.next() else {
            return Ok(None);
        };
        for second in found.filter(Self::has_negative) {
            if let Some(row) = rows
                .iter()
                .find(|row| first.is_negative(row) != second.is_negative(row))
            {
                let sign = options.spelling.of(ImportOption::Sign);
                refuse!(
                    "line {}: {} and {} give different signs; choose with {sign} COLUMN",
                    row.line,
                    columns.label(first.index),
                    columns.label(second.index)
                );
            }
        }
        Ok(Some(first))
    }

    pub fn sign(&self, row: &Row) -> Option<Sign> {
        let cell = row.cell(self.index);
        self.known
            .get(cell)
            .copied()
            .or_else(|| self.code.sign(cell))
    }

    fn is_negative(&self, row: &Row) -> bool {
        self.sign(row) == Some(Sign::Negative)
    }

    fn has_negative(&self) -> bool {
        self.known.values().any(|&sign| sign == Sign::Negative)
    }

    fn values_with(&self, test: impl Fn(Sign) -> bool) -> Vec<&'a str> {
        let passes = |value: &&str| self.known.get(value).is_some_and(|&sign| test(sign));
        self.values.iter().copied().filter(passes).collect()
    }
}

/// Gives weights their signs, and keeps account of it.
pub(super) struct Signer<'a> {
    column: Option<SignColumn<'a>>,
    conditions: &'a Conditions,
    negated_by_column: usize,
    negated_by_option: usize,
    has_negative_weights: bool,
    /// The first row with a positive weight and no sign.
    unsigned: Option<&'a Row>,
    /// The first row with a negative weight and a positive sign.
    contradictory: Option<&'a Row>,
}

impl<'a> Signer<'a> {
    pub fn new(column: Option<SignColumn<'a>>, conditions: &'a Conditions) -> Self {
        Self {
            column,
            conditions,
            negated_by_column: 0,
            negated_by_option: 0,
            has_negative_weights: false,
            unsigned: None,
            contradictory: None,
        }
    }

    /// A weight that is negative already stays so.
    pub fn signed(&mut self, row: &'a Row, weight: f64) -> f64 {
        let sign = self.column.as_ref().and_then(|column| column.sign(row));
        if weight < 0.0 {
            self.has_negative_weights = true;
            if sign == Some(Sign::Positive) {
                self.contradictory.get_or_insert(row);
            }
            return weight;
        }
        if sign == Some(Sign::Negative) {
            self.negated_by_column += 1;
            return -weight;
        }
        if self.conditions.is_negative(row) {
            self.negated_by_option += 1;
            return -weight;
        }
        if sign.is_none() {
            self.unsigned.get_or_insert(row);
        }
        weight
    }

    /// Refuses rows that the column of signs leaves open, and says what was done.
    pub fn finish(self, columns: &Columns, options: &Options, summary: &mut Summary) -> Result<()> {
        if let Some(column) = &self.column {
            let label = columns.label(column.index);
            let weights_have_signs = self.has_negative_weights && self.negated_by_column == 0;
            if let Some(row) = self.unsigned
                && !weights_have_signs
                && !self.conditions.gives_signs(column.index)
                && (column.has_negative()
                    || Topic::of(columns.heading(column.index)) == Topic::Sign
                    || columns.sign.is_some())
            {
                let place = row.location(column.index);
                let value = match row.cell(column.index) {
                    "" => "an empty cell".into(),
                    value => quoted(value),
                };
                let advice = advice_on_unknown_signs(column, columns, options);
                refuse!("{place}: {value} in {label} is not a known sign; {advice}");
            }
            let weights = counted(self.negated_by_column, "weight");
            let negative = column.values_with(|sign| sign == Sign::Negative);
            if column.code == Code::Racipe {
                summary.add(format!(
                    "Took {label} for RACIPE's codes: 1 activates and 2 inhibits."
                ));
            }
            if self.negated_by_column > 0 {
                summary.add(format!(
                    "Made {weights} negative, where {label} is {}.",
                    examples(&negative)
                ));
            }
            if let Some(row) = self.contradictory {
                summary.warn(format!(
                    "line {} has a negative weight and a positive sign in {label}; \
                     such weights stay negative.",
                    row.line
                ));
            }
        }
        if !options.rows.negative.is_empty() {
            let weights = counted(self.negated_by_option, "weight");
            let option = options.spelling.of(ImportOption::Negative);
            summary.add(format!("Made {weights} negative by {option}."));
        }
        Ok(())
    }
}

fn advice_on_unknown_signs(column: &SignColumn, columns: &Columns, options: &Options) -> String {
    let filter = options.spelling.of(ImportOption::Where);
    let negative = options.spelling.of(ImportOption::Negative);
    let unsigned = options.spelling.of(ImportOption::Unsigned);
    if !column.has_negative() {
        let condition = written(columns, column.index, &["VALUES"]);
        let values = examples(&column.values);
        return format!(
            "say which of {values} inhibit with {negative} {condition}, \
             or give {unsigned} if none does"
        );
    }
    let signed = written(columns, column.index, &column.values_with(|_| true));
    let inhibitory = written(
        columns,
        column.index,
        &column.values_with(|sign| sign == Sign::Negative),
    );
    format!(
        "leave out such rows with {filter} {signed}, or list all that inhibit, as in \
         {negative} {inhibitory}, and the rest excite"
    )
}
