//! The patterns of populations in words, as a table, and as JSON.

use std::f64::consts::LN_10;

use multistab_core::answer::{Accuracy, Patterns, RatePattern, Stability, StatesOnPeak};
use multistab_core::number::{from_ln, grouped, significant};
use multistab_core::text::shortened;
use multistab_core::{Network, Update};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::json::{FromLn, Number, Object};
use super::table::{Cell, Table};

/// The columns beside the rates, with their gaps.
const OTHER_COLUMNS: usize = 42;
/// Rates are not cut shorter than this.
const MIN_RATES_WIDTH: usize = 16;

pub(crate) fn count_text(count: f64) -> String {
    if count < 1e15 {
        grouped(count as u64)
    } else {
        significant(count, 4)
    }
}

/// As in `22 stable patterns (mean field, synchronous updates)`.
pub(crate) fn headline(patterns: &Patterns) -> String {
    let stable = patterns.stable_under(patterns.update);
    let bound = if patterns.is_cut_short {
        "at least "
    } else {
        ""
    };
    let noun = if stable == 1.0 { "pattern" } else { "patterns" };
    let mut text = format!(
        "{bound}{} stable {noun} (mean field, {} updates",
        count_text(stable),
        patterns.update.adjective()
    );
    let if_asynchronous = patterns.stable_under(Update::Async);
    if if_asynchronous > stable {
        text += &format!("; {} if asynchronous", count_text(if_asynchronous));
    }
    text + ")"
}

/// The answer for large populations, in a sentence: how many stable patterns, and what they are.
pub(crate) fn answer(network: &Network, patterns: &Patterns) -> String {
    const MAX_NAMED: usize = 2;
    const RATES_WIDTH: usize = 40;

    let points = patterns.list.iter().map(|pattern| &pattern.point);
    let stable =
        Vec::from_iter(points.filter(|point| point.stability.holds_under(patterns.update)));
    if stable.is_empty() && !patterns.is_cut_short {
        let others = match patterns.stable_under(Update::Async) {
            0.0 => String::new(),
            count => format!("; asynchronous ones make {} stable", count_text(count)),
        };
        return format!(
            "In the mean field, no pattern of rates is stable under {} updates{others}.",
            patterns.update.adjective()
        );
    }
    let mut named = Vec::new();
    for point in stable.iter().take(MAX_NAMED) {
        let rates = rates_within(network, &point.rates, RATES_WIDTH);
        named.push(match point.copies {
            1.0 => format!("{rates} active"),
            copies => format!("{} alike, such as {rates} active", count_text(copies)),
        });
    }
    if stable.len() > MAX_NAMED {
        named.push("and others".into());
    }
    let separator = if named.is_empty() { "" } else { ": " };
    format!(
        "There {} {}{separator}{}.",
        if patterns.stable_under(patterns.update) == 1.0 {
            "is"
        } else {
            "are"
        },
        headline(patterns),
        named.join("; ")
    )
}

/// Two digits of a rate, or of what it lacks to 100%.
fn percent(rate: f64) -> String {
    let decimals = match rate.min(1.0 - rate) {
        ..5e-5 | 0.0995.. => 0,
        0.00995.. => 1,
        _ => 2,
    };
    format!("{:.decimals$}%", 100.0 * rate)
}

/// As in `E0 93%, E1..E4 0.52%, I 31%`.
pub(crate) fn rates_text(network: &Network, rates: &[f64]) -> String {
    let names = network.populations().iter().map(|one| one.name.as_str());
    let named: Vec<_> = names.zip(rates.iter().copied().map(percent)).collect();
    let stem = |name: &str| name.trim_end_matches(char::is_numeric).to_owned();
    let run_text = |run: &[(&str, String)]| match run {
        [(_, rate), _, ..] if run.len() == named.len() => format!("all {rate}"),
        [(first, rate), _, .., (last, _)] if stem(first) == stem(last) => {
            format!("{first}..{last} {rate}")
        }
        [(first, rate), _, .., (last, _)] => format!("{first} to {last} {rate}"),
        _ => {
            let names: Vec<&str> = run.iter().map(|(name, _)| *name).collect();
            format!("{} {}", names.join(" and "), run[0].1)
        }
    };
    let runs = named.chunk_by(|(_, a), (_, b)| a == b);
    runs.map(run_text).collect::<Vec<_>>().join(", ")
}

/// The same in about so many columns. If that is too few, it is the highest rate and the range of the others.
pub(crate) fn rates_within(network: &Network, rates: &[f64], width: usize) -> String {
    let whole = rates_text(network, rates);
    let mut order = Vec::from_iter(0..rates.len());
    order.sort_by(|&a, &b| rates[b].total_cmp(&rates[a]));
    match order[..] {
        [first, second, _, ..] if whole.width() > width => {
            let name = &network.populations()[first].name;
            let text = format!(
                "{name} {}, the others up to {}",
                percent(rates[first]),
                percent(rates[second])
            );
            shortened(&text, width)
        }
        _ => shortened(&whole, width),
    }
}

fn states_text(states: StatesOnPeak) -> String {
    let prefix = match states.accuracy {
        Accuracy::Summed => "",
        Accuracy::Estimated => "about ",
        Accuracy::AtLeast => "at least ",
    };
    let sure_digits = (states.ln - states.ln_error) / LN_10 + 1.0;
    let digits = match states.accuracy {
        Accuracy::AtLeast => 2,
        _ => (sure_digits as usize).clamp(1, 3),
    };
    format!("{prefix}{}", from_ln(states.ln, digits))
}

/// The first `rows` patterns, for a line of this width.
pub(crate) fn table<'a>(
    network: &'a Network,
    patterns: &'a Patterns,
    rows: usize,
    width: usize,
) -> Table<'a> {
    let rates_width = width.saturating_sub(OTHER_COLUMNS).max(MIN_RATES_WIDTH);
    let row = move |pattern: &RatePattern| {
        let point = &pattern.point;
        let verdict = match point.stability {
            stability if stability.holds_under(patterns.update) => "stable",
            Stability::OnlyAsynchronous => "oscillates",
            _ => "unstable",
        };
        vec![
            Cell::Text(verdict.into()),
            Cell::Written(count_text(point.copies)),
            pattern.states.map(states_text).into(),
            Cell::Text(rates_within(network, &point.rates, rates_width)),
        ]
    };
    let header = ["pattern", "copies", "stationary states", "active"];
    Table::new(header, patterns.list.iter().take(rows).map(row))
}

#[derive(Serialize)]
pub(super) struct PatternsJson<'a> {
    update: Update,
    /// `null` where only a lower bound is known.
    stable_patterns: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stable_patterns_at_least: Option<Number>,
    patterns: Vec<PatternJson<'a>>,
}

#[derive(Serialize)]
struct PatternJson<'a> {
    rates: Object<'a, f64>,
    copies: Number,
    stable: bool,
    /// Of all copies together.
    states: Option<FromLn>,
    states_error: Option<FromLn>,
    log10_states: Option<f64>,
    states_accuracy: Option<&'static str>,
}

pub(super) fn json<'a>(network: &'a Network, patterns: &Patterns) -> PatternsJson<'a> {
    let of_pattern = |RatePattern { point, states }: &RatePattern| {
        let names = network.populations().iter().map(|one| one.name.as_str());
        PatternJson {
            rates: Object(names.zip(point.rates.iter().copied()).collect()),
            copies: Number::whole(point.copies),
            stable: point.stability.holds_under(patterns.update),
            states: states.map(|states| FromLn(states.ln)),
            states_error: states.map(|states| FromLn(states.ln_error)),
            log10_states: states.map(|states| states.ln / LN_10),
            states_accuracy: states.map(|states| states.accuracy.name()),
        }
    };
    let stable = Number::whole(patterns.stable_under(patterns.update));
    PatternsJson {
        update: patterns.update,
        stable_patterns: (!patterns.is_cut_short).then_some(stable),
        stable_patterns_at_least: patterns.is_cut_short.then_some(stable),
        patterns: patterns.list.iter().map(of_pattern).collect(),
    }
}
