//! Outcomes beside those of the reference.

use multistab_core::answer::{Outcome, Outcomes, Place, Route};
use multistab_core::model::Prevalence;

use crate::output::outcomes::place_text;
use crate::tui::reference::{Movement, gained_and_lost};

/// Rates that differ by less than this are one row.
const SAME_RATE: f64 = 0.05;
/// The first rows of each list, among which gains and losses are sought.
const COMPARED_ROWS: usize = 24;
const LABEL_WIDTH: usize = 28;

fn is_same(a: &Place, b: &Place) -> bool {
    match (a, b) {
        (Place::Rates { rates: a, .. }, Place::Rates { rates: b, .. }) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < SAME_RATE)
        }
        _ => a == b,
    }
}

/// The share of a place. One that is not listed has less than the last row, and counts as 0.
pub(super) fn share_in(outcomes: &Outcomes, place: &Place) -> f64 {
    let same = outcomes
        .rows
        .iter()
        .filter(|row| is_same(&row.place, place));
    same.map(|row| row.share.value).sum()
}

/// The difference of two shares, marked as rough unless both are exact.
pub(super) fn change_text([before, now]: [&Outcomes; 2], change: f64) -> String {
    let is_exact = |outcomes: &Outcomes| outcomes.route == Route::Exact && outcomes.unlisted < 5e-4;
    if is_exact(before) && is_exact(now) {
        format!("{change:+.3}")
    } else {
        format!("~{change:+.2}")
    }
}

pub(super) fn summary([before, now]: [&Outcomes; 2]) -> String {
    fn first(outcomes: &Outcomes) -> impl Iterator<Item = (&Outcomes, &Outcome)> {
        outcomes
            .rows
            .iter()
            .take(COMPARED_ROWS)
            .map(move |row| (outcomes, row))
    }
    let is_new =
        |(_, row): &(_, &Outcome)| first(before).all(|(_, old)| !is_same(&old.place, &row.place));
    let rows = Vec::from_iter(first(before).chain(first(now).filter(is_new)));
    let others = Prevalence::among_patterns(rows.iter().filter_map(|(_, row)| row.place.state()));
    let movement = |(own, row): &(&Outcomes, &Outcome)| Movement {
        label: place_text(own.network(), &row.place, &others, LABEL_WIDTH),
        ln: [before, now].map(|outcomes| share_in(outcomes, &row.place).ln()),
    };
    gained_and_lost(&Vec::from_iter(rows.iter().map(movement)))
}
