//! The columns that state which connections inhibit. A sign that they leave open is asked.

use std::collections::HashMap;

use multistab_core::{Error, Result};

use super::columns::Columns;
use super::conditions::{Conditions, written};
use super::other_columns::OtherColumn;
use crate::message::{Summary, answer, ask, counted, examples, quoted};
use crate::number::{is_text, value_of};
use crate::options::{ImportOption, Options, UnknownSign};
use crate::roles::Contents;
use crate::sheet::Row;
use crate::vocabulary::{Sign, is_open_sign, sign_of, sign_of_word, truth_of};

/// How many values of a column of unknown words are each offered as the one that inhibits.
const MAX_OFFERED_VALUES: usize = 4;

/// How a column writes signs.
#[derive(Clone, Copy, PartialEq)]
enum Code {
    /// Words, symbols, and 1 and -1.
    Plain,
    /// Any numbers but 0.
    Numbers,
    /// RACIPE's 1 for activation and 2 for inhibition.
    Racipe,
    /// True for this sign, under a heading such as `is_inhibition`.
    Flag(Sign),
}

/// What a cell says of the sign of its row, or all its cells together.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Silent,
    Known(Sign),
    Unknown,
}

impl Verdict {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Silent, verdict) | (verdict, Self::Silent) => verdict,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }
}

impl Code {
    fn verdict(self, cell: &str) -> Verdict {
        let sign = match (self, value_of(cell)) {
            _ if cell.is_empty() => return Verdict::Silent,
            (Self::Flag(_), _) if truth_of(cell) == Some(false) => return Verdict::Silent,
            (Self::Flag(sign), _) => Some(sign),
            (Self::Numbers, Some(number)) if number > 0.0 => Some(Sign::Positive),
            (Self::Numbers, Some(number)) if number < 0.0 => Some(Sign::Negative),
            (Self::Racipe, Some(2.0)) => Some(Sign::Negative),
            _ => sign_of(cell),
        };
        sign.map_or(Verdict::Unknown, Verdict::Known)
    }

    /// The code of a column that states signs, and does not merely suggest them.
    fn of(column: &OtherColumn) -> Option<Self> {
        if matches!(
            column.contents,
            Contents::Transmitter | Contents::Source | Contents::Unrelated
        ) {
            return None;
        }
        if let Some(sign) = sign_of_word(column.heading)
            && column.holds_only(|value| truth_of(value).is_some())
        {
            return Some(Self::Flag(sign));
        }
        let is_sign = |value: &str| sign_of(value).is_some();
        let is_all_signs = column.holds_only(|value| is_sign(value) || is_open_sign(value));
        // By itself a dash may stand for nothing, and E and I or 1 and -1 for anything.
        let has_plain_sign =
            column.has_value(|value| value == "+" || sign_of_word(value).is_some());
        let is_plain = match column.contents {
            Contents::Sign if column.has_negative_number() => return Some(Self::Numbers),
            Contents::Sign => {
                let is_called_sign = column.heading.to_lowercase().contains("sign");
                column.has_value(|value| is_called_sign || is_sign(value) || is_text(value))
            }
            Contents::Kind => {
                let has_codes =
                    column.has_negative_number() || column.values_that(is_sign).len() > 1;
                has_plain_sign || has_codes || (is_all_signs && column.has_value(is_text))
            }
            _ => is_all_signs && has_plain_sign,
        };
        is_plain.then_some(Self::Plain)
    }
}

struct SignColumn<'a> {
    index: usize,
    code: Code,
    /// So that each word is looked up once.
    verdicts: HashMap<&'a str, Verdict>,
    values: Vec<&'a str>,
}

impl<'a> SignColumn<'a> {
    fn new(column: &OtherColumn<'a>, code: Code) -> Self {
        let values = column.values().to_vec();
        Self {
            index: column.index,
            code,
            verdicts: values
                .iter()
                .map(|&value| (value, code.verdict(value)))
                .collect(),
            values,
        }
    }

    fn verdict(&self, row: &Row) -> Verdict {
        let cell = row.cell(self.index);
        let known = self.verdicts.get(cell).copied();
        known.unwrap_or_else(|| self.code.verdict(cell))
    }

    fn values_with(&self, sign: Sign) -> Vec<&'a str> {
        let has_sign = |value: &&str| self.verdicts[value] == Verdict::Known(sign);
        self.values.iter().copied().filter(has_sign).collect()
    }

    fn has(&self, sign: Sign) -> bool {
        !self.values_with(sign).is_empty()
    }

    fn is_flag(&self) -> bool {
        matches!(self.code, Code::Flag(_))
    }
}

fn find_sign_columns<'a>(
    columns: &Columns,
    others: &[OtherColumn<'a>],
    conditions: &Conditions,
    options: &Options,
) -> Result<Vec<SignColumn<'a>>> {
    let mut found = Vec::new();
    for column in others.iter().filter(|_| !options.columns.unsigned) {
        let code = match (columns.sign, Code::of(column)) {
            (Some(sign), _) if sign != column.index => continue,
            (Some(_), _) if columns.is_racipe => Code::Racipe,
            (Some(_), _) if column.has_negative_number() => Code::Numbers,
            (_, Some(code)) => code,
            (Some(_), None) => Code::Plain,
            (None, None) => continue,
        };
        // Where there are no other weights, numbers of several sizes may be the weights.
        let has_sizes = columns.weight.is_some() || options.columns.unweighted;
        let is_unit = |value: &str| sign_of(value).is_some() || is_open_sign(value);
        if code == Code::Numbers && !has_sizes && !column.holds_only(is_unit) {
            return Err(ask(
                format!(
                    "{} has numbers other than 1 and -1",
                    columns.label(column.index)
                ),
                [
                    answer(
                        "they are the weights",
                        ImportOption::Weight,
                        &columns.handle(column.index),
                    ),
                    answer("only their signs count", ImportOption::Unweighted, ""),
                ],
            ));
        }
        // What a code stands for is the user's to say.
        if code != Code::Racipe || !conditions.gives_signs(column.index) {
            found.push(SignColumn::new(column, code));
        }
    }
    // Beside a column with both signs, one of nothing but `excitatory` is about something else.
    let tells_apart = |column: &SignColumn| !column.is_flag() && column.has(Sign::Negative);
    if found.iter().any(tells_apart) {
        found.retain(|column| column.has(Sign::Negative));
    }
    Ok(found)
}

/// Gives weights their signs, and keeps account of it.
pub(super) struct Signer<'a> {
    columns: Vec<SignColumn<'a>>,
    conditions: &'a Conditions,
    unknown_sign: Option<UnknownSign>,
    /// Whether the rows that the columns do not call negative are positive: the user has listed the
    /// values that inhibit, or the only column is one such as `is_inhibitory`.
    is_rest_positive: bool,
    negated_by_column: usize,
    negated_by_option: usize,
    has_negative_weights: bool,
    /// The rows with a positive weight and no sign: how many, and the first.
    unknown: Option<(usize, &'a Row)>,
    /// The first row with a negative weight and a positive sign.
    contradictory: Option<&'a Row>,
}

impl<'a> Signer<'a> {
    pub fn new(
        columns: &Columns,
        others: &[OtherColumn<'a>],
        conditions: &'a Conditions,
        options: &Options,
    ) -> Result<Self> {
        let columns = find_sign_columns(columns, others, conditions, options)?;
        let is_rest_positive = columns
            .iter()
            .all(|column| column.code == Code::Flag(Sign::Negative))
            || (options.rows.unknown_sign.is_none()
                && columns
                    .iter()
                    .any(|column| conditions.gives_signs(column.index)));
        Ok(Self {
            columns,
            conditions,
            unknown_sign: options.rows.unknown_sign,
            is_rest_positive,
            negated_by_column: 0,
            negated_by_option: 0,
            has_negative_weights: false,
            unknown: None,
            contradictory: None,
        })
    }

    pub fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    pub fn uses(&self, index: usize) -> bool {
        self.columns.iter().any(|column| column.index == index)
    }

    /// `None` if the row is left out. A weight that is negative already stays so.
    pub fn signed(&mut self, row: &'a Row, weight: f64) -> Option<f64> {
        let verdicts = self.columns.iter().map(|column| column.verdict(row));
        let verdict = verdicts.fold(Verdict::Silent, Verdict::and);
        if weight < 0.0 {
            self.has_negative_weights = true;
            if verdict == Verdict::Known(Sign::Positive) {
                self.contradictory.get_or_insert(row);
            }
            return Some(weight);
        }
        if verdict == Verdict::Known(Sign::Negative) {
            self.negated_by_column += 1;
            return Some(-weight);
        }
        if self.conditions.is_negative(row) {
            self.negated_by_option += 1;
            return Some(-weight);
        }
        if verdict == Verdict::Known(Sign::Positive) || self.is_rest_positive {
            return Some(weight);
        }
        self.unknown.get_or_insert((0, row)).0 += 1;
        match self.unknown_sign {
            Some(UnknownSign::Skip) => None,
            Some(UnknownSign::Inhibit) => Some(-weight),
            Some(UnknownSign::Excite) | None => Some(weight),
        }
    }

    /// Asks about the rows that the columns leave open, and says what was done.
    pub fn finish(
        &self,
        columns: &Columns,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<()> {
        let weights_have_signs = self.has_negative_weights && self.negated_by_column == 0;
        if let Some((count, row)) = self.unknown {
            let rows = counted(count, "row");
            summary.add(match self.unknown_sign {
                Some(UnknownSign::Skip) => format!("Left out {rows} without a known sign."),
                Some(UnknownSign::Excite) => format!("Made {rows} without a known sign positive."),
                Some(UnknownSign::Inhibit) => format!("Made {rows} without a known sign negative."),
                None if weights_have_signs => format!("Took the signs of {rows} from the weights."),
                None => return Err(self.question(count, row, columns)),
            });
        }
        let mut places = Vec::new();
        for column in &self.columns {
            let label = columns.label(column.index);
            if column.code == Code::Racipe {
                summary.add(format!(
                    "Took {label} for RACIPE's codes: 1 activates and 2 inhibits."
                ));
            }
            if column.has(Sign::Negative) {
                places.push(format!(
                    "{label} is {}",
                    examples(&column.values_with(Sign::Negative))
                ));
            }
        }
        if self.negated_by_column > 0 {
            let weights = counted(self.negated_by_column, "weight");
            summary.add(format!(
                "Made {weights} negative, where {}.",
                places.join(" or ")
            ));
        }
        if let Some(row) = self.contradictory {
            summary.warn(format!(
                "line {} has a negative weight and a positive sign; such weights stay negative.",
                row.line
            ));
        }
        if !options.rows.negative.is_empty() {
            let weights = counted(self.negated_by_option, "weight");
            let option = options.spelling.of(ImportOption::Negative);
            summary.add(format!("Made {weights} negative by {option}."));
        }
        Ok(())
    }

    fn question(&self, count: usize, row: &Row, columns: &Columns) -> Error {
        let cell = |column: &SignColumn| {
            let label = columns.label(column.index);
            match row.cell(column.index) {
                "" => format!("an empty cell in {label}"),
                value => format!("{} in {label}", quoted(value)),
            }
        };
        let cells: Vec<String> = self.columns.iter().map(cell).collect();
        let question = format!(
            "the sign is unknown in {}, as in line {} with {}",
            counted(count, "row"),
            row.line,
            cells.join(" and ")
        );

        let mut answers = Vec::new();
        let has_signs =
            |column: &SignColumn| column.has(Sign::Positive) || column.has(Sign::Negative);
        if self.columns.iter().any(has_signs) {
            let unknown = |meaning, value| answer(meaning, ImportOption::UnknownSign, value);
            answers.push(unknown("such rows are left out", "skip"));
            answers.push(unknown("such rows excite", "excite"));
            answers.push(unknown("such rows inhibit", "inhibit"));
        } else {
            let column = &self.columns[0];
            for value in column.values.iter().take(MAX_OFFERED_VALUES) {
                let meaning = format!("only {} inhibits", quoted(value));
                let condition = written(columns, column.index, &[value]);
                answers.push(answer(meaning, ImportOption::Negative, &condition));
            }
            answers.push(answer("none inhibits", ImportOption::Unsigned, ""));
        }
        if self.columns.len() > 1 && columns.sign.is_none() {
            for column in self.columns.iter().filter(|column| !column.is_flag()) {
                let meaning = format!("only {} gives signs", columns.label(column.index));
                answers.push(answer(
                    meaning,
                    ImportOption::Sign,
                    &columns.handle(column.index),
                ));
            }
        }
        ask(question, answers)
    }
}
