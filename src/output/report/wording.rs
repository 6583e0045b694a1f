//! A report in words: its answer, and what that depends on.

use multistab_core::answer::{Accuracy, Patterns, ReadoutCount, Report, Totals};
use multistab_core::model::Prevalence;
use multistab_core::number::from_ln;

use crate::output::patterns;
use crate::output::wording::{
    all_stimuli_text, estimate_text, list_share_text, lower_bound_text, owner_text,
    probability_text, sample_text, total_text, variance_text,
};

/// The columns for a state in a sentence.
const LABEL_WIDTH: usize = 36;
/// Logarithms of probabilities that differ by less are a tie.
const TIE: f64 = 1e-6;

/// The answer in one sentence. `totals` and `patterns` are the best that are known.
pub(crate) fn headline(report: &Report, totals: &Totals, patterns: Option<&Patterns>) -> String {
    let network = report.network();
    if !report.query.states.is_empty()
        && let Some(sentence) = named_state_text(report)
    {
        return sentence;
    }
    if let Some(patterns) = patterns.filter(|found| !found.list.is_empty()) {
        return patterns::answer(network, patterns);
    }
    let likeliest = likeliest_text(report);
    let Some(number) = number_text(report, totals) else {
        return match likeliest {
            Some(likeliest) => format!("Among the listed states, {likeliest}."),
            None => "These are the listed states.".into(),
        };
    };
    let noun = if number == "1" { "state" } else { "states" };
    let mut sentence = format!("{} has {number} stationary {noun}", owner_text(network));
    if !network.is_constant() {
        sentence += " on average";
        sentence.extend(likeliest.map(|likeliest| format!("; {likeliest}")));
    }
    sentence + "."
}

/// The mean number of stationary states, by the best that is known.
fn number_text(report: &Report, totals: &Totals) -> Option<String> {
    let estimate = totals.estimate.as_ref();
    match (totals.ln_exact, estimate, totals.sampled) {
        (Some(ln), ..) => Some(from_ln(ln, 4)),
        (_, Some(total), _) if total.accuracy != Accuracy::AtLeast => Some(total_text(total)),
        (.., Some(sampled)) if sampled.is_complete && report.network().is_constant() => {
            Some(from_ln(sampled.estimate.mean.ln(), 6))
        }
        (.., Some(sampled)) if sampled.is_complete => {
            Some(format!("about {}", estimate_text(sampled.estimate)))
        }
        _ => {
            let bounds = report
                .ln_listed
                .into_iter()
                .chain(estimate.map(|total| total.ln));
            bounds.reduce(f64::max).map(lower_bound_text)
        }
    }
}

/// The first row, if its probability is exact and not 0.
fn likeliest_text(report: &Report) -> Option<String> {
    let network = report.network();
    let mut rows = report.rows();
    let first = rows.next().filter(|_| report.query.states.is_empty())?;
    let p_here = first
        .p_here
        .filter(|p| p.ln().is_finite() && !p.is_bound())?;
    let ln_count = first.ln_count()?;
    let is_tied = rows
        .next()
        .and_then(|row| row.ln_count())
        .is_some_and(|next| ln_count - next < TIE);
    let label = network.label_among(&first.state, &Prevalence::default(), LABEL_WIDTH);
    let number = probability_text(p_here, first.ln_multiplicity, 3);
    if first.ln_multiplicity > 0.0 {
        return Some(format!(
            "those with {label} active make up {number} of that"
        ));
    }
    let rank = match (
        is_tied,
        network.listed().is_some() && network.has_exact_p_here(),
    ) {
        (true, _) => "among the likeliest",
        (false, true) => "the likeliest",
        (false, false) => "the likeliest listed",
    };
    Some(format!("{rank} is {label}, with probability {number}"))
}

/// The exact probability of the first state that the user has named.
fn named_state_text(report: &Report) -> Option<String> {
    let row = report.rows().next()?;
    let label = report
        .network()
        .label_among(&row.state, &Prevalence::default(), LABEL_WIDTH);
    let subject = if row.ln_multiplicity > 0.0 {
        format!("Each state with {label} active")
    } else {
        format!("The state {label}")
    };
    Some(format!(
        "{subject} is stationary with probability {}.",
        probability_text(row.p_here?, 0.0, 4)
    ))
}

/// One line on what the numbers are for, with all totals.
pub(super) fn summary(report: &Report) -> String {
    let mut parts = vec![all_stimuli_text(
        report.network(),
        report.ensemble.stimuli(),
    )];
    parts.extend(report.patterns.as_ref().map(patterns::headline));
    if let Some(ln) = report.totals.ln_exact {
        parts.push(format!("{} stationary states on average", from_ln(ln, 6)));
    }
    if let Some(Ok(moment)) = &report.variance {
        parts.push(variance_text(moment));
    }
    if let Some(total) = &report.totals.estimate {
        parts.push(format!(
            "{} stationary states on average",
            total_text(total)
        ));
    }
    // Without the product formulas, the sampled total is the only check of the exact one.
    if let Some(total) = report.totals.sampled
        && (report.totals.ln_exact.is_none() || !report.network().has_product_formulas())
    {
        let bound = if total.is_complete { "" } else { "at least " };
        parts.push(format!(
            "{bound}{} stationary states in the sample",
            estimate_text(total.estimate)
        ));
    }
    if let Some(ln) = report.ln_listed {
        let bound = lower_bound_text(ln);
        parts.extend(match list_share_text(ln, &report.totals) {
            share if report.totals.ln_exact.is_some() => {
                share.map(|share| format!("the list holds {share} of them"))
            }
            Some(share) => Some(format!("the list holds {bound} ({share})")),
            None if report.totals.estimate.is_some() => Some(format!("the list holds {bound}")),
            None => Some(format!("{bound} stationary states on average")),
        });
    }
    parts.extend(report.readouts.iter().map(readout_text));
    if let Some(realizations) = report.realizations() {
        parts.push(sample_text(realizations, report.query.plan.seed));
    }
    parts.join("; ")
}

/// The same, without the total that the [`headline`] gives.
pub(super) fn circumstances(report: &Report) -> String {
    let network = report.network();
    let mut parts = vec![all_stimuli_text(network, report.ensemble.stimuli())];
    if let Some(Ok(moment)) = &report.variance {
        parts.push(variance_text(moment));
    }
    let share = report
        .ln_listed
        .and_then(|ln| list_share_text(ln, &report.totals));
    parts.extend(share.map(|share| format!("the list holds {share} of all stationary states")));
    parts.extend(report.readouts.iter().map(readout_text));
    let sample = report.realizations().filter(|_| !network.is_constant());
    parts.extend(sample.map(|realizations| sample_text(realizations, report.query.plan.seed)));
    parts.join("; ")
}

/// How many stationary states meet a readout, by the best that is known.
fn readout_text(count: &ReadoutCount) -> String {
    let number = match (count.exact, count.sampled, count.ln_listed) {
        (Some(exact), ..) => from_ln(exact.ln, 4),
        (_, Some(total), _) if total.is_complete => estimate_text(total.estimate),
        (_, Some(total), _) => format!("at least {}", estimate_text(total.estimate)),
        (.., Some(ln)) => lower_bound_text(ln),
        _ => "an unknown number".into(),
    };
    format!("{number} of them `{}`", count.readout.name)
}
