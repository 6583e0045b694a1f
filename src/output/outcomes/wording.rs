//! Outcomes in words.

use crate::output::patterns::rates_within;
use multistab_core::answer::{Outcome, Outcomes, Place, Route, Share, Signal};
use multistab_core::model::{Prevalence, bit_string};
use multistab_core::number::{grouped, significant, typed};
use multistab_core::text::shortened;
use multistab_core::{Ensemble, Network, Protocol};

use crate::output::wording::{
    AS_MUCH, TITLE_LABEL_WIDTH, all_stimuli_text, noise_text, sample_text,
};

/// An interval narrower than this is that of an exact value, and is not written.
const UNSEEN_WIDTH: f64 = 1e-6;
/// A state with a smaller share is no answer.
const LEADING_SHARE: f64 = 0.01;
const MANY_ROWS: usize = 20;

/// A share with the digits that its interval leaves, in ASCII.
pub(crate) fn share_text(share: Share) -> String {
    let Share {
        value, interval, ..
    } = share;
    let Some([low, high]) = interval else {
        return format!("~{value:.3}");
    };
    if high - low < UNSEEN_WIDTH {
        return match value {
            0.0 => "0".into(),
            ..1e-4 if high > 2.0 * value => format!("<{}", significant(1.5 * high, 1)),
            ..1e-4 => significant(value, 2),
            _ => format!("{value:.4}"),
        };
    }
    let margin = (high - value).max(value - low);
    let decimals = (1.0 - margin.log10().floor()).clamp(2.0, 5.0) as usize;
    let scale = 10_f64.powi(decimals as i32);
    if margin <= value.min(1.0 - value) {
        return format!(
            "{value:.decimals$} +-{:.decimals$}",
            (margin * scale).ceil() / scale
        );
    }
    let [low, high] = [(low * scale).floor(), (high * scale).ceil()].map(|end| typed(end / scale));
    format!("{value:.decimals$} [{low}, {high}]")
}

fn percent(share: Share) -> String {
    let is_rough = share.interval.is_none_or(|[low, high]| high - low > 0.02);
    let about = if is_rough { "about " } else { "" };
    // Rounding must not turn most into all.
    let digits = if !is_rough && (0.99..1.0 - UNSEEN_WIDTH).contains(&share.value) {
        4
    } else {
        2
    };
    format!(
        "{about}{}%",
        significant(
            100.0 * share.value,
            digits + usize::from(!is_rough && share.value >= 0.995)
        )
    )
}

/// A row for people, in about so many columns: names, rates, or else bits.
pub(crate) fn place_text(
    network: &Network,
    place: &Place,
    others: &Prevalence,
    width: usize,
) -> String {
    match place {
        Place::State(state) if !network.has_neuron_names() && state.len() <= width => {
            bit_string(state)
        }
        Place::State(state) => network.brief_label(state, others, width),
        Place::Class(_) => place.label(network),
        Place::Rates { rates, .. } => rates_within(network, rates, width),
    }
}

/// Whether activity is spread over so many states that those say nothing.
pub(crate) fn is_diffuse(outcomes: &Outcomes) -> bool {
    let Some(Outcome {
        place: Place::State(_),
        share,
    }) = outcomes.rows.first()
    else {
        return false;
    };
    // In a small sample, a state that one realization has reached holds more than its due.
    let may_be_none = share.interval.is_some_and(|[low, _]| low == 0.0);
    share.value < LEADING_SHARE
        || (may_be_none && outcomes.rows.len() > MANY_ROWS && share.value < 10.0 * LEADING_SHARE)
}

/// The answer in one sentence.
pub(crate) fn headline(outcomes: &Outcomes) -> String {
    let mut parts = Vec::new();
    let first = outcomes.rows.first();
    // Where most starts go on moving, the numbers are those of a window, and no true long run.
    let span = match outcomes.window.filter(|_| outcomes.undecided > 0.5) {
        Some([from, to]) => format!("the time from {} to {}", typed(from), typed(to)),
        None => "the long run".into(),
    };
    if is_diffuse(outcomes) {
        let network = outcomes.network();
        let size = |signal: usize| {
            if network.has_neuron_names() {
                1
            } else {
                network.populations()[signal].size()
            }
        };
        let activity = outcomes.activity.iter().enumerate();
        let active: f64 = activity
            .map(|(place, signal)| signal.share.value * size(place) as f64)
            .sum();
        parts.push(format!(
            "no state stands out; about {} neurons are active in {span}",
            significant(active, 3)
        ));
    } else if let Some(first) = first {
        let place = place_text(
            outcomes.network(),
            &first.place,
            &Prevalence::default(),
            TITLE_LABEL_WIDTH,
        );
        let place = match first.place {
            Place::Rates { .. } => format!("with {place} active"),
            _ => format!("in {place}"),
        };
        let low = first
            .share
            .interval
            .map_or(first.share.value, |[low, _]| low);
        let is_as_large = |row: &&Outcome| {
            let high = row.share.interval.map_or(row.share.value, |[_, high]| high);
            high >= low - UNSEEN_WIDTH && row.share.value >= AS_MUCH * first.share.value
        };
        let others = match outcomes.rows[1..].iter().take_while(is_as_large).count() {
            0 => String::new(),
            1 => ", and about as much in the next row".into(),
            rows => format!(", and about as much in each of the next {rows} rows"),
        };
        parts.push(format!(
            "{} of {span} is spent {place}{others}",
            percent(first.share)
        ));
    }
    if let Some(settled) = outcomes.settled {
        parts.push(match settled.value {
            value if value > 1.0 - UNSEEN_WIDTH && outcomes.route == Route::Exact => {
                "every start settles".into()
            }
            1.0 => "every start that was tried settled".into(),
            0.0 if outcomes.route != Route::Exact => "no start that was tried settled".into(),
            _ if outcomes.undecided > 0.0 => {
                format!("{} of the starts had settled", percent(settled))
            }
            _ => format!("{} of the starts settle", percent(settled)),
        });
    }
    let mut sentence = parts.join("; ");
    if let Some(first) = sentence.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    sentence += ".";
    Vec::from_iter(decay_text(outcomes).into_iter().chain([sentence])).join(" ")
}

/// How long the first readout lasts, if it rises in the course and then falls to half of its peak.
fn decay_text(outcomes: &Outcomes) -> Option<String> {
    let readouts = outcomes.course.iter().map(|moment| moment.readouts.first());
    let course: Vec<&Signal> = readouts.collect::<Option<_>>()?;
    let value = |time: usize| course[time].share.value;
    let peak = (0..course.len()).max_by(|&a, &b| value(a).total_cmp(&value(b)))?;
    let halved = (peak..course.len()).find(|&time| value(time) < value(peak) / 2.0)?;
    let Signal { name, share } = course[peak];
    let about = if outcomes.route == Route::Exact {
        ""
    } else {
        "about "
    };
    Some(format!(
        "`{name}` peaks at {} at time {peak}, and has halved by {about}time {halved}.",
        percent(*share)
    ))
}

/// The update rule, the starts, the pulses and the noise.
pub(crate) fn protocol_text(ensemble: &Ensemble, protocol: &Protocol) -> String {
    let network = ensemble.network();
    let noise = noise_text(network, protocol.noise);
    Vec::from_iter([drive_text(ensemble, protocol)].into_iter().chain(noise)).join(", ")
}

/// The same without the noise.
pub(crate) fn drive_text(ensemble: &Ensemble, protocol: &Protocol) -> String {
    let network = ensemble.network();
    let protocol = protocol.on(network);
    let mut parts = vec![format!("{} updates", ensemble.update().adjective())];
    parts.push(match protocol.start() {
        Some(from) => format!("from {}", shortened(from, TITLE_LABEL_WIDTH)),
        None => "from all starts".into(),
    });
    parts.extend(
        protocol
            .corrupt
            .map(|p| format!("each neuron flipped with {}", typed(p))),
    );
    parts.extend(
        protocol
            .pulses()
            .iter()
            .map(|pulse| format!("pulse {pulse}")),
    );

    parts.join(", ")
}

/// All that the numbers depend on, and how they were found.
pub(crate) fn circumstances(outcomes: &Outcomes) -> String {
    let ensemble = &outcomes.ensemble;
    let seed = outcomes.query.plan.seed;
    let mut method = match (outcomes.route, outcomes.realizations, outcomes.starts) {
        (Route::MeanField, ..) => "mean-field approximation".into(),
        (_, None, None) => "exact".into(),
        (_, None, Some(starts)) => format!("{} starts, seed {seed}", grouped(starts)),
        (_, Some(realizations), None) => {
            format!("all starts in {}", sample_text(realizations, seed))
        }
        (_, Some(realizations), Some(1)) => sample_text(realizations, seed),
        (_, Some(realizations), Some(starts)) => {
            format!(
                "{} starts in each of {}",
                grouped(starts),
                sample_text(realizations, seed)
            )
        }
    };
    if let Some([from, to]) = outcomes.window {
        method += &format!(", averaged over the time {} to {}", typed(from), typed(to));
    }
    let protocol = protocol_text(ensemble, &outcomes.query.protocol);
    let stimuli = all_stimuli_text(ensemble.network(), ensemble.stimuli());
    format!("{protocol}; {stimuli}; {method}")
}
