//! Counts of attractors and a census in words, with every bound marked as one.

use multistab_core::Update;
use multistab_core::answer::DynamicsReport;
use multistab_core::answer::{
    Attractors, Census, Count, Frequency, MeanEstimate, Settled, Trajectory, ln_count,
};
use multistab_core::model::Prevalence;
#[cfg(feature = "explorer")]
use multistab_core::number::significant;
use multistab_core::number::{from_ln, grouped};

use crate::output::wording::estimate_text;

/// A count with all its digits, or the first six of a huge one.
fn count_text(count: &Count) -> String {
    match u64::try_from(count) {
        Ok(count) => grouped(count),
        Err(_) => from_ln(ln_count(count), 6),
    }
}

/// As in `3 stationary`, or `at least 3 stationary`.
#[cfg(feature = "explorer")]
pub(crate) fn stationary_text(found: &Attractors) -> String {
    match found.counts.get(&1) {
        Some(of_one) if of_one.is_complete => format!("{} stationary", count_text(&of_one.count)),
        Some(of_one) if of_one.count > Count::ZERO => {
            format!("at least {} stationary", count_text(&of_one.count))
        }
        _ => "no stationary state found".into(),
    }
}

/// The attractors of some periods together, if there are any: `at least 3 cycles of period 2`.
fn attractors_text(found: &Attractors, periods: &[u32]) -> Option<String> {
    let total: Count = periods
        .iter()
        .map(|period| &found.counts[period].count)
        .sum();
    let plural = if total == Count::from(1_u32) { "" } else { "s" };
    let (noun, is_complete) = match *periods {
        [] => return None,
        [1] => (
            format!("stationary state{plural}"),
            found.counts[&1].is_complete,
        ),
        [period] => (
            format!("cycle{plural} of period {period}"),
            found.counts[&period].is_complete,
        ),
        _ => ("cycles".into(), found.is_complete),
    };
    let bound = if is_complete { "" } else { "at least " };
    Some(format!("{bound}{} {noun}", count_text(&total)))
}

/// The answer in one sentence: a realization's attractors, and the one with the largest basin.
pub(crate) fn headline(report: &DynamicsReport, update: Update) -> String {
    const LABEL_WIDTH: usize = 28;

    let network = report.ensemble.network();
    let found = &report.attractors;
    let owner = if network.is_constant() {
        "The network".into()
    } else {
        format!("Realization {}", report.realization.id.number)
    };
    let is_shown = |period| update.has_period(period);
    let has_some = |period| is_shown(period) && found.counts[&period].count != Count::ZERO;
    if !found.counts.keys().copied().any(has_some) {
        return match found.counts.get(&1) {
            Some(count) if count.is_complete => format!("{owner} has no stationary state."),
            _ => format!("{owner} may have attractors, but the search has found none."),
        };
    }
    let periods = found
        .counts
        .keys()
        .copied()
        .filter(|&period| has_some(period));
    let (stationary, cycles): (Vec<u32>, Vec<u32>) = periods.partition(|&period| period == 1);
    let kinds = [stationary, cycles].map(|periods| attractors_text(found, &periods));
    let kinds = Vec::from_iter(kinds.into_iter().flatten());
    let mut sentence = format!("{owner} has {}", kinds.join(" and "));
    if let Some(largest) = found
        .list
        .first()
        .filter(|first| update == Update::Sync && first.basin > 0)
    {
        let state = found.first(*largest, network.neurons());
        let label = network.brief_label(&state, &Prevalence::default(), LABEL_WIDTH);
        let end = if largest.period == 1 {
            label
        } else {
            format!("a cycle through {label}")
        };
        let tried = if found.is_complete { "" } else { " tried" };
        sentence += &format!(
            "; {} of {} starts{tried} end in {end}",
            grouped(largest.basin),
            grouped(found.starts)
        );
    }
    sentence + "."
}

/// Where the trajectory goes, in a sentence.
pub(super) fn destination_text(report: &DynamicsReport, trajectory: &Trajectory) -> String {
    const LABEL_WIDTH: usize = 48;
    let network = report.ensemble.network();
    let label = |place: usize| {
        network.brief_label(
            &trajectory.states[place],
            &Prevalence::default(),
            LABEL_WIDTH,
        )
    };
    let steps = |place: usize| grouped(place * trajectory.stride);
    let last = trajectory.states.len() - 1;
    match trajectory.settled {
        Some(Settled { from: 0, period: 1 }) => "This start is stationary.".into(),
        Some(Settled { from, period: 1 }) => format!(
            "This start ends in {} at step {}.",
            label(from),
            steps(from)
        ),
        Some(Settled { from, period }) => format!(
            "This start reaches a cycle of period {period} at step {}, through {}.",
            steps(from),
            label(from)
        ),
        None => format!(
            "This start is still moving at step {}, in {}.",
            steps(last),
            label(last)
        ),
    }
}

/// How a figure stands to the true one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    AtLeast,
    AtMost,
}

impl Relation {
    fn of_count(is_complete: bool) -> Self {
        if is_complete {
            Self::Equal
        } else {
            Self::AtLeast
        }
    }

    /// What stands before the figure.
    pub fn words(self) -> &'static str {
        match self {
            Self::Equal => "",
            Self::AtLeast => "at least ",
            Self::AtMost => "at most ",
        }
    }
}

/// Something that a realization can have, and how often it had.
pub(crate) struct Event {
    pub label: String,
    pub frequency: Frequency,
    pub relation: Relation,
}

/// The numbers of stationary states. Where some may have been missed, the realizations with k
/// found say nothing of exactly k, and only bound the probability of k or more.
pub(crate) fn stationary_events(census: &Census) -> Vec<Event> {
    let mut events = Vec::new();
    let mut with_as_many = census.realizations;
    for (states, &hits) in &census.stationary {
        let number = count_text(states);
        let (label, counted, relation) = if census.has_all_of(1) {
            (format!("{number} stationary"), hits, Relation::Equal)
        } else if *states == Count::ZERO {
            ("0 stationary".into(), hits, Relation::AtMost)
        } else {
            (
                format!("{number}+ stationary"),
                with_as_many,
                Relation::AtLeast,
            )
        };
        let frequency = Frequency {
            hits: counted,
            trials: census.realizations,
        };
        events.push(Event {
            label,
            frequency,
            relation,
        });
        with_as_many -= hits;
    }
    events
}

/// Having a cycle of each period.
pub(crate) fn cycle_events(census: &Census) -> Vec<Event> {
    let event = |period: u32| Event {
        label: format!("period {period}"),
        frequency: census.frequency(period),
        relation: Relation::of_count(census.has_all_of(period)),
    };
    census
        .periods()
        .filter(|&period| period > 1)
        .map(event)
        .collect()
}

/// A mean of a census, which may be a lower bound.
#[derive(Clone, Copy)]
pub(crate) struct Bounded(Relation, MeanEstimate);

impl Bounded {
    /// The number of attractors of a period.
    pub fn count(census: &Census, period: u32) -> Self {
        let relation = Relation::of_count(census.has_all_of(period));
        Self(relation, census.mean_count(period))
    }

    /// The share of starts that end on an attractor of a period, if there were starts.
    pub fn share(census: &Census, period: u32) -> Option<Self> {
        let relation = Relation::of_count(census.unsettled == 0);
        Some(Self(relation, census.share_of_starts(period)?))
    }

    /// The transient, if there were starts.
    pub fn transient(census: &Census) -> Option<Self> {
        let relation = Relation::of_count(census.unsettled == 0);
        Some(Self(relation, census.mean_transient()?))
    }

    pub fn in_words(self) -> String {
        format!("{}{}", self.0.words(), estimate_text(self.1))
    }

    #[cfg(feature = "explorer")]
    pub fn in_signs(self) -> String {
        match self {
            Self(Relation::AtLeast, estimate) => {
                let low = estimate.interval().map_or(estimate.mean, |[low, _]| low);
                format!("≥{}", significant(low.max(0.0), 2))
            }
            Self(_, estimate) => estimate_text(estimate).replace("+-", "±"),
        }
    }
}
