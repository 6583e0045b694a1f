//! Results in words, with no digit that their error would make meaningless.

use multistab_core::Note;
use multistab_core::Ties;
use multistab_core::answer::BoxStatistics;
use multistab_core::model::Ends;
use std::f64::consts::LN_10;

use multistab_core::answer::{
    Accuracy, Frequency, Likelihood, MeanEstimate, Means, ProductEstimate, SecondMoment, Total,
    Totals,
};
use multistab_core::model::RealizationId;
use multistab_core::number::{from_ln, grouped, percent_above, significant, typed};
use multistab_core::text::shortened;
use multistab_core::{End, Intervention, Network, Noise, Probability};

/// The logarithm of the smallest number that is written without an exponent: about 0.001.
const LN_SMALLEST_PLAIN: f64 = -6.9;
/// The columns for a state in a title or a caption.
pub(crate) const TITLE_LABEL_WIDTH: usize = 64;
/// A value that cannot be told from another is about as much, if it also is this share of that.
pub(crate) const AS_MUCH: f64 = 0.9;
/// A gene that is knocked out would send nothing, which takes a cut.
pub(crate) const OFF_UNDER_SPINS: &str = "a neuron that is off sends -1";
/// The digits of a total that is known to some tenths of a percent.
const TOTAL_DIGITS: usize = 4;

/// A probability times `exp(ln_factor)`. Only an exact 0 or 1 is written without decimals, and a
/// value that is too small to resolve is written as a bound.
pub(crate) fn probability_text(p: Probability, ln_factor: f64, decimals: usize) -> String {
    if p == Probability::ZERO || (p == Probability::ONE && ln_factor == 0.0) {
        return p.value().to_string();
    }
    if p.is_bound() {
        return bound_text(p.ln_bound() + ln_factor);
    }
    let ln = p.ln() + ln_factor;
    let relative_error = (p.ln_bound() - p.ln()).exp_m1();
    let sure_digits = (-relative_error.log10()).clamp(0.0, 17.0);
    if (LN_SMALLEST_PLAIN..=0.0).contains(&ln) {
        // A decimal counts as sure if the error is at most twice its unit, and log10(2) is 0.3.
        let sure_decimals = (sure_digits - ln / LN_10 + 0.3) as usize;
        return format!("{:.*}", decimals.min(sure_decimals).max(1), ln.exp());
    }
    // A negative exponent takes the room of two digits.
    let room = if ln > 0.0 { decimals } else { decimals - 2 };
    from_ln(ln, room.min(sure_digits as usize + 1))
}

/// An upper bound from its logarithm.
fn bound_text(ln_bound: f64) -> String {
    format!("<{}", one_digit(ln_bound, f64::ceil))
}

/// A number from its logarithm, rounded up or down to one digit.
fn one_digit(ln: f64, round: fn(f64) -> f64) -> String {
    let log10 = ln / LN_10;
    let exponent = log10.floor();
    match round(10_f64.powf(log10 - exponent)) {
        10.0 => format!("1e{}", exponent + 1.0),
        digit => format!("{digit}e{exponent}"),
    }
}

/// An exact mean, without the digits that are below its error.
pub(crate) fn mean_text(means: Means, end: End, digits: usize) -> String {
    let mean = means.of(end);
    if mean.abs() <= means.errors[end] {
        return "0".into();
    }
    let sure_digits = (mean.abs() / means.errors[end]).log10() + 1.0;
    significant(mean, digits.min(sure_digits.max(1.0) as usize))
}

/// A sampled mean, down to the second digit of its margin.
pub(crate) fn sampled_mean_text(estimate: MeanEstimate) -> String {
    significant(estimate.mean, sampled_digits(estimate))
}

fn sampled_digits(estimate: MeanEstimate) -> usize {
    const MAX_DIGITS: f64 = 6.0;
    let decades = estimate.mean.abs().log10().floor() - estimate.margin.log10().floor();
    let digits = if decades.is_nan() {
        MAX_DIGITS
    } else {
        (decades + 2.0).clamp(2.0, MAX_DIGITS)
    };
    digits as usize
}

/// A sampled mean with its margin, or its interval where a margin would mislead, in ASCII.
pub(crate) fn estimate_text(estimate: MeanEstimate) -> String {
    let mean = sampled_mean_text(estimate);
    match estimate.interval() {
        _ if estimate.margin.is_nan() => format!("{mean} (one realization)"),
        Some(ends) if !estimate.has_plain_margin() => {
            let [low, high] = ends.map(|end| significant(end, sampled_digits(estimate).max(3)));
            format!("{mean} [{low}, {high}]")
        }
        _ if estimate.margin == 0.0 => mean,
        _ => format!("{mean} +-{}", significant(estimate.margin, 2)),
    }
}

/// The ends of a sampled probability's interval, rounded outwards to so many decimals.
pub(crate) fn rounded_interval(frequency: Frequency, decimals: usize) -> [f64; 2] {
    let scale = 10_f64.powi(decimals as i32);
    let [low, high] = frequency.interval().map(|end| end * scale);
    [low.floor() / scale, high.ceil() / scale]
}

/// A total with what is known of it, in ASCII: `4.819e25`, `about 87.13 +-0.2%` or `at least 1e17`.
pub(crate) fn total_text(total: &Total) -> String {
    /// A smaller error is below the last digit.
    const UNSEEN_ERROR: f64 = 5e-5;
    let value = from_ln(total.ln, TOTAL_DIGITS);
    let error = total.relative_error();
    let margin = if error < 1.0 {
        format!("+-{}", percent_above(error))
    } else {
        format!("[0, {}]", from_ln(total.ln_upper(), 2))
    };
    match total.accuracy {
        Accuracy::Summed if error < UNSEEN_ERROR => value,
        Accuracy::Summed => format!("{value} {margin}"),
        Accuracy::Estimated => format!("about {value} {margin}"),
        Accuracy::AtLeast => lower_bound_text(total.ln),
    }
}

/// The sum over a partial list, from its logarithm.
pub(crate) fn lower_bound_text(ln_listed: f64) -> String {
    format!("at least {}", from_ln(ln_listed, TOTAL_DIGITS))
}

/// The share of the best known total that a partial list holds: `4.8%`, or `about 4.8%`.
pub(crate) fn list_share_text(ln_listed: f64, totals: &Totals) -> Option<String> {
    let is_estimated = |total: &Total| total.accuracy == Accuracy::Estimated;
    let (ln_total, is_rough) = match totals.ln_unsampled() {
        Some(ln) => (ln, totals.estimate.as_ref().is_some_and(is_estimated)),
        None => {
            let sampled = totals.sampled.filter(|total| total.is_complete)?;
            (sampled.estimate.mean.ln(), true)
        }
    };
    let ln_percent = (ln_listed - ln_total).min(0.0) + 100_f64.ln();
    let about = if is_rough { "about " } else { "" };
    (ln_total.is_finite()).then(|| format!("{about}{}%", from_ln(ln_percent, 2)))
}

/// A sampled probability with its margin, or its interval where that would pass 0 or 1, in ASCII.
pub(super) fn frequency_text(frequency: Frequency) -> String {
    if frequency.has_plain_margin() {
        return format!("{:.4} +-{:.4}", frequency.value(), frequency.margin());
    }
    let [low, high] = rounded_interval(frequency, 4);
    format!("{:.4} [{low}, {high}]", frequency.value())
}

/// The estimate neuron by neuron, where the whole event was too rare to count. A rough one is only
/// its interval.
pub(crate) fn by_neuron_text(
    whole: Frequency,
    by_neuron: Option<ProductEstimate>,
) -> Option<String> {
    let ProductEstimate {
        ln,
        ln_interval: [ln_low, ln_high],
    } = by_neuron.filter(|_| whole.is_rare())?;
    let ln_margin = ln_high - ln;
    Some(if !ln_low.is_finite() {
        bound_text(ln_high)
    } else if ln_margin < 0.5 {
        format!("{} +-{}", from_ln(ln, 2), percent_above(ln_margin.exp_m1()))
    } else {
        let [low, high] = [one_digit(ln_low, f64::floor), one_digit(ln_high, f64::ceil)];
        format!("{low}..{high}")
    })
}

/// A sampled probability, by whichever estimate says more.
pub(super) fn rare_text(whole: Frequency, by_neuron: Option<ProductEstimate>) -> String {
    by_neuron_text(whole, by_neuron).unwrap_or_else(|| frequency_text(whole))
}

/// The variance of the number of stationary states, and what follows from it.
pub(crate) fn variance_text(moment: &SecondMoment) -> String {
    let [at_least, at_most] = moment.p_some;
    format!(
        "variance {}, so the probability of any is between {} and {}",
        significant(moment.variance, 6),
        significant(at_least, 4),
        significant(at_most, 4)
    )
}

/// Some stimuli or parameters with their values, as in `E=0, I=4`.
pub(crate) fn stimuli_text(
    network: &Network,
    values: impl Iterator<Item = (usize, f64)>,
) -> String {
    let assignment = |(stimulus, value): (usize, f64)| {
        format!("{}={}", network.variable_name(stimulus), typed(value))
    };
    values.map(assignment).collect::<Vec<_>>().join(", ")
}

/// [`stimuli_text`] for all stimuli and [`free_parameters`], [`with_changes`].
pub(crate) fn all_stimuli_text(network: &Network, values: &[f64]) -> String {
    let stimuli = values.iter().copied().enumerate();
    with_changes(
        stimuli_text(network, stimuli.chain(free_parameters(network))),
        network,
    )
}

/// What is given of a network, and its clamps and cuts, each in at most so many columns.
pub(crate) fn changes_text(network: &Network, width: usize) -> Option<String> {
    /// With more observations than this, and little room, only their number is given.
    const MAX_NAMED: usize = 3;
    let mut parts = Vec::from_iter(network.given().iter().map(ToString::to_string));
    if parts.len() > MAX_NAMED && width < usize::MAX {
        parts = vec![format!("given {} observations", parts.len())];
    }
    parts.extend(network.interventions().iter().map(ToString::to_string));
    let parts = Vec::from_iter(parts.iter().map(|part| shortened(part, width)));
    (!parts.is_empty()).then(|| parts.join("; "))
}

/// The probability of what is given, with the interval of an estimate, in ASCII.
pub(crate) fn likelihood_text(likelihood: Likelihood) -> String {
    let [low, high] = likelihood.ln_interval;
    if likelihood.is_exact && high - low < 0.01 {
        return from_ln(likelihood.ln, 3);
    }
    let digits = if high - low < 0.2 { 3 } else { 2 };
    let [value, low, high] = [likelihood.ln, low, high].map(|ln| from_ln(ln, digits));
    format!("about {value} [{low}, {high}]")
}

/// A caption, followed by any [`changes_text`], and by what is known of the observations.
pub(crate) fn with_changes(caption: String, network: &Network) -> String {
    let mut parts = Vec::from_iter(Some(caption).filter(|caption| !caption.is_empty()));
    parts.extend(changes_text(network, TITLE_LABEL_WIDTH));
    let has_off = network
        .interventions()
        .iter()
        .any(|one| matches!(one, Intervention::Off(_)));
    parts.extend((has_off && network.has_spins()).then(|| OFF_UNDER_SPINS.into()));
    parts.extend(
        network
            .known_likelihood()
            .map(|p| format!("P(given) {}", likelihood_text(p))),
    );
    parts.extend(
        network
            .is_drawn_by_chains()
            .then(|| "rare rows by a Markov chain".into()),
    );
    parts.join("; ")
}

/// The variables and values of the parameters that do not follow from others.
pub(super) fn free_parameters(network: &Network) -> impl Iterator<Item = (usize, f64)> {
    let variables = (network.stimuli().len()..).zip(network.parameters());
    let free = variables.filter(|(_, parameter)| parameter.is_set || !parameter.is_derived());
    free.map(|(variable, parameter)| (variable, parameter.value))
}

/// The noise that is `given`, or else the network's, if there is any.
pub(crate) fn noise_text(network: &Network, given: Option<Noise>) -> Option<String> {
    let noise = network.noise(given);
    let first = noise.iter().flatten().next()?;
    Some(if noise.iter().all(|own| *own == Some(*first)) {
        format!("noise {first}")
    } else {
        "noise by population".into()
    })
}

pub(super) fn sample_text(realizations: u64, seed: u64) -> String {
    format!("{} realizations, seed {seed}", grouped(realizations))
}

pub(super) fn realization_text(id: RealizationId) -> String {
    format!("realization {} of seed {}", id.number, id.seed)
}

/// An interval of a stimulus under the network's tie rule, as in `2.8 <= I < 6.5`.
pub(crate) fn interval_text(
    network: &Network,
    stimulus: usize,
    ends: Ends<Option<String>>,
) -> String {
    let name = match network.stimuli() {
        [_] => "stimulus",
        all => &all[stimulus].name,
    };
    let (left, right) = match network.ties() {
        Ties::Fire => ("<=", "<"),
        Ties::Silent => ("<", "<="),
        Ties::Keep => ("<=", "<="),
    };
    match (ends.lower, ends.upper) {
        (Some(lower), Some(upper)) if lower == upper && left == right => {
            format!("{name} = {lower}")
        }
        (Some(lower), Some(upper)) => format!("{lower} {left} {name} {right} {upper}"),
        (Some(lower), None) => format!("{name} {} {lower}", left.replace('<', ">")),
        (None, Some(upper)) => format!("{name} {right} {upper}"),
        (None, None) => format!("any {name}"),
    }
}

/// The stimuli between the mean ends, as in `E < 1.1 and 2.8 <= I < 6.5`, unless there are none.
pub(crate) fn mean_range_text(network: &Network, statistics: &BoxStatistics) -> Option<String> {
    let mut intervals = Vec::new();
    for (stimulus, &means) in statistics.means.iter().enumerate() {
        if means.lower > means.upper + means.errors.lower + means.errors.upper {
            return None;
        }
        let ends = Ends::from_fn(|end| means.of(end).is_finite().then(|| mean_text(means, end, 4)));
        if ends.lower.is_some() || ends.upper.is_some() {
            intervals.push(interval_text(network, stimulus, ends));
        }
    }
    Some(if intervals.is_empty() {
        "all stimuli".into()
    } else {
        intervals.join(" and ")
    })
}

/// Who has the states: any realization, or the only one.
pub(crate) fn owner_text(network: &Network) -> &'static str {
    if network.is_constant() {
        "The network"
    } else {
        "A realization"
    }
}

/// The time over which a simulation has averaged, if these notes say that it had to.
pub(super) fn window_text(notes: &[Note]) -> Option<String> {
    notes.iter().find_map(|note| match note {
        Note::PartlyWindowed([from, to]) => Some(format!(
            "averaged over the time {} to {}",
            typed(*from),
            typed(*to)
        )),
        _ => None,
    })
}

/// Whether a network's states have neither names nor classes, and too many bits to read.
pub(crate) fn has_unreadable_bits(network: &Network) -> bool {
    const MAX_BITS: usize = 100;
    network.neurons() > MAX_BITS && !network.has_classes() && !network.has_neuron_names()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_say_what_is_known_of_them() {
        let about = Probability::about;
        let cases = [
            (Probability::ZERO, "0"),
            (Probability::ONE, "1"),
            (about(1.0, 1e-9), "1.000000"),
            (about(0.1171734, 1e-7), "0.117173"),
            (about(0.1171734, 2e-4), "0.117"),
            (about(0.0, 2.5e-8), "<3e-8"),
            (about(4.7912e-7, 3e-9), "4.79e-7"),
            (about(0.1, 1e-12).pow(1000), "1e-1000"),
        ];
        for (p, text) in cases {
            assert_eq!(probability_text(p, 0.0, 6), text);
        }
    }
}
