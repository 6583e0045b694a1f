//! A screen in words.

use crate::output::wording::window_text;
use multistab_core::answer::{Effect, Route, Screen, ScreenRow, Value};
use multistab_core::number::{from_ln, grouped, significant};
use multistab_core::query::{Each, Measure};
use multistab_core::text::shortened;

use crate::output::outcomes::protocol_text;
use crate::output::wording::{
    AS_MUCH, OFF_UNDER_SPINS, TITLE_LABEL_WIDTH, all_stimuli_text, sample_text,
};

/// The digits of an exact value.
const DIGITS: usize = 4;

/// What is measured, as in `the share of hybrid`.
pub(crate) fn measure_text(measure: &Measure) -> String {
    let state = |state: &str| shortened(state, TITLE_LABEL_WIDTH / 2);
    match measure {
        Measure::Shift => "the shift of all shares".into(),
        Measure::Share(readout) => format!("the share of {}", readout.name),
        Measure::ShareOfState(text) => format!("the share of {}", state(text)),
        Measure::States => "the number of stationary states".into(),
        Measure::StatesWith(readout) => {
            format!("the number of stationary states with {}", readout.name)
        }
        Measure::PHere(text) => format!("p_here of {}", state(text)),
    }
}

/// A number with its margin, unless that is below its last digit. It is ASCII.
pub(crate) fn value_text(value: Value) -> String {
    let error = value.error();
    if let Some(ln) = value
        .ln
        .filter(|ln| ln.is_finite() && value.value < f64::MIN_POSITIVE)
    {
        return from_ln(ln, DIGITS);
    }
    if error <= 1e-4 * value.value.abs() || (value.value == 0.0 && error < 1e-6) {
        return significant(value.value, DIGITS);
    }
    let digits = (value.value.abs() / error).log10().clamp(0.0, 4.0) as usize + 2;
    let [low, high] = value.interval;
    let is_lopsided = (value.value - low).min(high - value.value) < error / 2.0;
    let number = significant(value.value, digits);
    if is_lopsided {
        format!(
            "{number} [{}, {}]",
            significant(low, digits),
            significant(high, digits)
        )
    } else {
        format!("{number} +-{}", significant(error, 2))
    }
}

/// A change with its sign. Between values that underflow, it is their ratio.
pub(crate) fn change_text(effect: Effect, baseline: Value) -> String {
    if let (Some(before), Some(after)) = (baseline.ln, effect.value.ln)
        && effect.is_significant
        && effect.change.value.abs() < f64::MIN_POSITIVE
    {
        return format!("x{}", from_ln(after - before, 2));
    }
    let sign = if effect.change.value > 0.0 { "+" } else { "" };
    format!("{sign}{}", value_text(effect.change))
}

/// A row's label, whether it stands for others, and whether it clamps what is measured.
pub(crate) fn row_text(screen: &Screen, row: &ScreenRow) -> String {
    let others = if row.has_copies() {
        " (or any alike)"
    } else {
        ""
    };
    let measured = if row.clamps_measure() {
        " (measured)"
    } else {
        ""
    };
    row.label(screen.network()) + others + measured
}

/// The answer: the largest effect that is not so by definition, and how many there are.
pub(crate) fn headline(screen: &Screen) -> String {
    let measure = measure_text(&screen.query.measure);
    let effects = || screen.rows.iter().filter(|row| row.effect.is_significant);
    let beyond = if screen.sample.is_some() {
        " beyond chance"
    } else {
        ""
    };
    let tried = grouped(screen.rows.len());
    let has_others = effects().any(|row| !row.clamps_measure());
    let ranked = || effects().filter(|row| !(has_others && row.clamps_measure()));
    let Some(first) = ranked().next() else {
        let advice = if screen.query.measure == Measure::Shift && screen.sample.is_some() {
            " A readout is a sharper measure."
        } else {
            ""
        };
        return format!("None of the {tried} changes has an effect{beyond} on {measure}.{advice}");
    };
    let label = first.label(screen.network());
    let [before, after] = [screen.baseline, first.effect.value].map(value_text);
    let size = |row: &ScreenRow| row.effect.change.value.abs();
    let is_as_large = |row: &&ScreenRow| {
        let error = first.effect.change.error().max(1e-9 * size(first));
        size(first) - size(row) <= error && size(row) >= AS_MUCH * size(first)
    };
    let most = match ranked().skip(1).take_while(is_as_large).count() {
        0 => "most".into(),
        1 => "most (one other does about as much)".into(),
        others => format!("most ({others} others do about as much)"),
    };
    let largest = match screen.query.measure {
        Measure::Shift => {
            format!("`{label}` moves the outcomes {most}, by {after} on a scale from 0 to 1")
        }
        _ => format!("`{label}` changes {measure} {most}, from {before} to {after}"),
    };
    let has_left_out = effects()
        .next()
        .is_some_and(|row| has_others && row.clamps_measure());
    let apart = if has_left_out {
        "Apart from clamps of what is measured, "
    } else {
        ""
    };
    format!(
        "{apart}{largest}. Changes with an effect{beyond}: {} of {tried}.",
        grouped(effects().count())
    )
}

/// All that the numbers depend on, and how they were found.
pub(crate) fn circumstances(screen: &Screen) -> String {
    let Screen {
        ensemble, query, ..
    } = screen;
    let network = screen.network();
    let follows_activity = query.measure.follows_activity();
    let mut parts =
        Vec::from_iter(follows_activity.then(|| protocol_text(ensemble, &query.protocol)));
    parts.push(all_stimuli_text(network, ensemble.stimuli()));
    if network.has_spins()
        && query.each.contains(&Each::Off)
        && !parts.concat().contains(OFF_UNDER_SPINS)
    {
        parts.push(OFF_UNDER_SPINS.into());
    }
    let seed = query.plan.seed;
    parts.push(match (screen.sample, screen.route) {
        (None, _) => "exact".into(),
        (Some(starts), _) if follows_activity && network.is_constant() => {
            format!("{} starts, seed {seed}", grouped(starts))
        }
        (Some(realizations), Route::ExactInStarts) => {
            format!("all starts in {}", sample_text(realizations, seed))
        }
        (Some(realizations), _) => sample_text(realizations, seed),
    });
    parts.extend(window_text(&screen.notes));
    parts.join("; ")
}
