//! The activities of many neurons, sorted by how much there is to say about them.

use multistab_core::answer::{Outcomes, Signal};
use multistab_core::number::grouped;
use multistab_core::text::shortened;

/// Up to so many activities keep the order of the network.
pub(crate) const MAX_IN_ORDER: usize = 40;
/// An activity within this of 0 or 1 is nearly certain.
const MARGIN: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Between,
    Active,
    Silent,
}

fn level(signal: &Signal) -> Level {
    match signal.share.value {
        value if value < MARGIN => Level::Silent,
        value if value > 1.0 - MARGIN => Level::Active,
        _ => Level::Between,
    }
}

/// At most so many activities. Of many, it takes those nearest to ½, since [`certain_text`] has the
/// extreme ones. Those in between come first, the largest first.
pub(crate) fn ranked_activity(outcomes: &Outcomes, most: usize) -> Vec<&Signal> {
    let mut activity = Vec::from_iter(&outcomes.activity);
    if activity.len() <= MAX_IN_ORDER {
        return activity;
    }
    let order = |a: &&Signal, b: &&Signal| {
        let by_share = b.share.value.total_cmp(&a.share.value);
        (level(a).cmp(&level(b)).then(by_share)).then_with(|| a.name.cmp(&b.name))
    };
    if activity.len() > most {
        let certainty = |signal: &Signal| (signal.share.value - 0.5).abs();
        activity.select_nth_unstable_by(most, |a, b| {
            certainty(a)
                .total_cmp(&certainty(b))
                .then_with(|| order(a, b))
        });
        activity.truncate(most);
    }
    activity.sort_unstable_by(order);
    activity
}

/// Who is nearly always active, and who nearly never, each in at most so many columns.
pub(crate) fn certain_text(outcomes: &Outcomes, width: usize) -> Vec<String> {
    let line = |(wanted, heading): (Level, &str)| {
        let signals = outcomes.activity.iter().filter(|one| level(one) == wanted);
        let count = signals.clone().count();
        let names = Vec::from_iter(signals.take(width).map(|signal| signal.name.as_str()));
        let text = format!("{heading} ({}): {}", grouped(count), names.join(", "));
        (count > 0).then(|| shortened(&text, width))
    };
    let levels = [
        (Level::Active, "Active over 99% of the time"),
        (Level::Silent, "Active under 1%"),
    ];
    levels.into_iter().filter_map(line).collect()
}
