//! Warnings about what a column suggests and does not state, each with the option that applies it.

use super::columns::Columns;
use super::conditions::{Conditions, written};
use super::survey::OtherColumn;
use crate::import::graph::Graph;
use crate::import::message::{Summary, examples};
use crate::import::options::{ImportOption, Options};
use crate::import::roles::Topic;
use crate::import::vocabulary::{
    Sign, is_among, is_glutamate, is_inhibitory_transmitter, is_received, is_sent, sign_of,
    sign_of_word, suggests_both_ways, truth_of,
};

pub(super) struct Hints<'a> {
    columns: &'a Columns<'a>,
    conditions: &'a Conditions,
    options: &'a Options,
    /// Whether any weight is negative, or the user has said which are.
    has_signs: bool,
}

impl<'a> Hints<'a> {
    pub fn new(
        graph: &Graph,
        columns: &'a Columns<'a>,
        conditions: &'a Conditions,
        options: &'a Options,
    ) -> Self {
        let user_gave_signs = !options.inhibitory.is_empty()
            || !options.rows.negative.is_empty()
            || options.columns.unsigned;
        Self {
            columns,
            conditions,
            options,
            has_signs: user_gave_signs || graph.edges.iter().any(|edge| edge.weight < 0.0),
        }
    }

    pub fn warn(&self, column: &OtherColumn, summary: &mut Summary) {
        if column.topic == Topic::Target {
            return;
        }
        let inhibition = self.inhibition(column);
        let has_gap_junctions = column
            .values()
            .iter()
            .any(|value| suggests_both_ways(value));
        let holds_kinds = match column.topic {
            Topic::Kind => inhibition.is_none() || has_gap_junctions,
            Topic::Sign => inhibition.is_none() && !self.has_signs,
            Topic::Other => has_gap_junctions && column.holds_only(|_| true),
            _ => false,
        };
        if let Some(warning) = inhibition {
            summary.warn(warning);
        }
        if holds_kinds && let Some(warning) = self.kinds(column) {
            summary.warn(warning);
        }
    }

    /// For a transmitter, the kind of the source, or signs under a heading that does not say so.
    fn inhibition(&self, column: &OtherColumn) -> Option<String> {
        if self.has_signs {
            return None;
        }
        let is_all_signs =
            column.holds_only(|value| sign_of(value).is_some()) && column.values().len() > 1;
        let is_flag = sign_of_word(column.heading) == Some(Sign::Negative);
        let inhibitory = column.values_that(|value| {
            let sign = if is_all_signs {
                sign_of(value)
            } else {
                sign_of_word(value)
            };
            is_inhibitory_transmitter(value)
                || sign == Some(Sign::Negative)
                || (is_flag && truth_of(value) == Some(true))
        });
        let glutamate = column.values_that(is_glutamate);
        let suggested = if inhibitory.is_empty() {
            &glutamate
        } else {
            &inhibitory
        };
        if suggested.is_empty() {
            return None;
        }

        let option = self.options.spelling.of(ImportOption::Negative);
        let mut warning = format!(
            "all weights are positive, though {} has {}; give {option} {} if those inhibit",
            self.columns.label(column.index),
            examples(suggested),
            written(self.columns, column.index, suggested)
        );
        if !inhibitory.is_empty() && !glutamate.is_empty() {
            warning += &format!(
                ", and add {} if it does too, as in the fly",
                examples(&glutamate)
            );
        }
        Some(warning + ".")
    }

    /// For several kinds of connection in one list, and for gap junctions that run one way.
    fn kinds(&self, column: &OtherColumn) -> Option<String> {
        let label = self.columns.label(column.index);
        let rows = &self.options.rows;
        let two_way = column.values_that(suggests_both_ways);
        let mut two_way_advice = None;
        if !two_way.is_empty() && !rows.all_undirected && rows.undirected.is_empty() {
            let option = self.options.spelling.of(ImportOption::Undirected);
            let condition = written(self.columns, column.index, &two_way);
            two_way_advice = Some(format!("give {option} {condition} if those run both ways"));
        }
        if column.values().len() < 2 || self.conditions.uses(column.index) {
            let advice = two_way_advice?;
            return Some(format!(
                "rows with {} in {label} were read one way only; {advice}.",
                examples(&two_way)
            ));
        }

        let sent = column.values_that(is_sent);
        let received = column.values_that(is_received);
        let chemical = column.values_that(|value| is_among(value, &["chemical", "chem"]));
        let mut fault = "and all were added up".to_owned();
        let mut chosen = vec!["VALUES"];
        if !sent.is_empty() && !received.is_empty() {
            fault += &format!(
                ", though {} may repeat others backwards",
                examples(&received)
            );
            chosen = sent;
            // The choice leaves out the gap junctions, and so must come first.
            two_way_advice = None;
        } else if !chemical.is_empty() {
            chosen = chemical;
        } else if !two_way.is_empty() && two_way.len() < column.values().len() {
            chosen = column.values_that(|value| !suggests_both_ways(value));
        }
        let filter = self.options.spelling.of(ImportOption::Where);
        let mut warning = format!(
            "{label} has several kinds of row ({}), {fault}; choose with {filter} {}",
            examples(column.values()),
            written(self.columns, column.index, &chosen)
        );
        if let Some(advice) = two_way_advice {
            warning += &format!(", or {advice}");
        } else if chosen == ["VALUES"] && !self.has_signs {
            let negative = self.options.spelling.of(ImportOption::Negative);
            let condition = written(self.columns, column.index, &chosen);
            warning += &format!(", or give {negative} {condition} if some inhibit");
        }
        Some(warning + ".")
    }
}
