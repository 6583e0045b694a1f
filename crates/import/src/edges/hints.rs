//! What a column suggests and does not state. Where it would change the weights, it is asked.

use multistab_core::Result;
use multistab_core::error::Answer;

use super::columns::Columns;
use super::conditions::{Conditions, written};
use super::other_columns::OtherColumn;
use crate::message::{Summary, answer, argument, ask, examples};
use crate::options::{ImportOption, Options};
use crate::roles::{Contents, WEIGHT};
use crate::vocabulary::{
    Sign, is_excitatory_initial, is_gap_junction, is_glutamate, is_inhibitory_initial,
    is_inhibitory_transmitter, is_open_sign, is_received, is_sent, is_undirected, sign_of,
    sign_of_word, suggests_both_ways, truth_of,
};

/// An answer lists at most so many values. More are free text, and not kinds.
const MAX_LISTED_VALUES: usize = 20;

pub(super) struct Hints<'a> {
    pub columns: &'a Columns<'a>,
    pub conditions: &'a Conditions,
    pub options: &'a Options,
}

impl Hints<'_> {
    /// The answer in which an option picks out these values of a column.
    fn picking(
        &self,
        option: ImportOption,
        column: &OtherColumn,
        values: &[&str],
        verb: &str,
    ) -> Answer {
        let condition = written(self.columns, column.index, values);
        answer(
            format!("rows with {} {verb}", examples(values)),
            option,
            &condition,
        )
    }

    /// For a transmitter, the kind of the source, or signs under a heading that does not say so.
    /// It applies where no weight is negative, and the user has said nothing of signs.
    pub fn check_inhibition(&self, column: &OtherColumn, summary: &mut Summary) -> Result<()> {
        let label = self.columns.label(column.index);
        let excites = answer("all connections excite", ImportOption::Unsigned, "");
        let is_weight = WEIGHT.is_keyword(column.heading) || column.heading.is_empty();
        if is_weight && column.has_negative_number() {
            let handle = self.columns.handle(column.index);
            let keeps = answer("their signs are kept", ImportOption::Sign, &handle);
            return Err(ask(
                format!("{label} has negative numbers"),
                [keeps, excites],
            ));
        }

        let has_symbols = column.has_value(|value| sign_of(value) == Some(Sign::Positive))
            && (column.has_value(|value| value == "+")
                || column.holds_only(|value| sign_of(value).is_some() || is_open_sign(value)));
        let has_initials = column.values().len() == 2
            && column.has_value(is_excitatory_initial)
            && column.has_value(is_inhibitory_initial);
        let is_flag = sign_of_word(column.heading) == Some(Sign::Negative);
        let inhibitory = column.values_that(|value| {
            let sign = if has_symbols {
                sign_of(value)
            } else {
                sign_of_word(value)
            };
            is_inhibitory_transmitter(value)
                || sign == Some(Sign::Negative)
                || (has_initials && is_inhibitory_initial(value))
                || (is_flag && truth_of(value) == Some(true))
        });
        let glutamate = column.values_that(is_glutamate);
        if inhibitory.is_empty() {
            if !glutamate.is_empty() {
                let option = self.options.spelling.of(ImportOption::Negative);
                let condition = argument(&written(self.columns, column.index, &glutamate));
                summary.warn(format!(
                    "all weights are positive; give {option} {condition} if glutamate inhibits, \
                     as in the fly."
                ));
            }
            return Ok(());
        }

        let mut answers = Vec::new();
        if inhibitory.len() <= MAX_LISTED_VALUES {
            answers.push(self.inhibiting(column, &inhibitory, "inhibit"));
            if !glutamate.is_empty() {
                let both = [&inhibitory[..], &glutamate].concat();
                answers.push(self.inhibiting(column, &both, "inhibit, as in the fly"));
            }
        }
        answers.push(excites);
        let values = examples(&inhibitory);
        Err(ask(
            format!("{label} has {values}, but no weight is negative"),
            answers,
        ))
    }

    /// A value that holds a comma needs a condition of its own.
    fn inhibiting(&self, column: &OtherColumn, values: &[&str], verb: &str) -> Answer {
        let mut all = self.picking(ImportOption::Negative, column, values, verb);
        if values.iter().any(|value| value.contains(',')) {
            let one = |value| {
                self.picking(ImportOption::Negative, column, &[value], verb)
                    .options
            };
            all.options = values.iter().copied().flat_map(one).collect();
        }
        all
    }

    /// For several kinds of connection in one list, and for those that usually run both ways.
    pub fn check_kinds(
        &self,
        column: &OtherColumn,
        is_applied: bool,
        summary: &mut Summary,
    ) -> Result<()> {
        let holds_kinds = match column.contents {
            Contents::Kind => true,
            Contents::Other => {
                column.has_value(is_gap_junction) && column.values().len() <= MAX_LISTED_VALUES
            }
            _ => false,
        };
        if !holds_kinds {
            return Ok(());
        }
        let rows = &self.options.rows;
        let label = self.columns.label(column.index);
        let all = column.values();
        let kinds = format!("{label} has several kinds of row ({})", examples(all));
        let only =
            |values: &[&str]| self.picking(ImportOption::Where, column, values, "alone are read");
        let as_listed = self.picking(ImportOption::Where, column, all, "are added up as listed");
        let is_chosen = self.conditions.uses(column.index);
        let has_both_ways = rows.all_undirected || !rows.undirected.is_empty();

        let sent = column.values_that(is_sent);
        if !is_chosen && !sent.is_empty() && column.has_value(is_received) {
            let question = format!("{kinds}, and those received repeat those sent backwards");
            return Err(ask(question, [only(&sent), as_listed]));
        }
        let gaps = column.values_that(is_gap_junction);
        if !is_chosen && !has_both_ways && (1..all.len()).contains(&gaps.len()) {
            let chemical = column.values_that(|value| !is_gap_junction(value));
            let both_ways = self.picking(ImportOption::Undirected, column, &gaps, "run both ways");
            let question = format!("{kinds}, and gap junctions are among them");
            return Err(ask(question, [only(&chemical), both_ways, as_listed]));
        }

        let two_way = column.values_that(suggests_both_ways);
        let is_all_directions = column.holds_only(|value| is_undirected(value).is_some());
        if !two_way.is_empty() && !has_both_ways {
            let option = self.options.spelling.of(ImportOption::Undirected);
            let condition = argument(&written(self.columns, column.index, &two_way));
            summary.warn(format!(
                "rows with {} in {label} were read one way only; \
                 give {option} {condition} if those run both ways.",
                examples(&two_way)
            ));
        } else if all.len() > 1 && !is_chosen && !is_applied && !is_all_directions {
            let filter = self.options.spelling.of(ImportOption::Where);
            let negative = self.options.spelling.of(ImportOption::Negative);
            let condition = argument(&written(self.columns, column.index, &["VALUES"]));
            summary.warn(format!(
                "{kinds}, and all were read; choose with {filter} {condition}, \
                 or give {negative} {condition} if some inhibit."
            ));
        }
        Ok(())
    }
}
