//! The help for the lists of states and of cycles.

use multistab_core::answer::MeanField;
use multistab_core::number::from_ln;
use multistab_core::{Network, Probability};

use super::guide::{Guide, Reading, RowReading};
use crate::output::wording::{all_stimuli_text, probability_text};
use crate::tui::state::ExplorerState;

const REALIZATION: &str = "Each random draw of all the weights is a realization.";

/// The words in which the two lists differ.
struct Subject {
    noun: &'static str,
    /// What the probabilities are of, as in "it is stationary".
    event: &'static str,
}

const STATE: Subject = Subject {
    noun: "state",
    event: "is stationary",
};
const CYCLE: Subject = Subject {
    noun: "cycle",
    event: "exists",
};

pub(super) fn explain_states(guide: &mut Guide, explorer: &ExplorerState, reading: &Reading) {
    let network = explorer.network();
    guide.heading("States: which patterns of activity sustain themselves?");
    guide.paragraph(format!(
        "A state says which neurons fire. It is stationary if the next step leaves it as it is. \
         That depends on the weights. {REALIZATION}"
    ));
    if explorer.view.counts_plane.is_some() {
        guide.term(
            "the map",
            "Each axis counts one population's active neurons. The colour is the mean number of \
             stationary states with those counts, as a power of ten. ╳ is the selected one.",
        );
    }
    if let Reading::Row(row) = reading {
        guide.heading(format!("The selected row: {}", row.label));
        guide.term("the row", label_meaning(network));
        explain_row(guide, explorer, row, &STATE);
    }
    guide.term(
        "lower, upper",
        "In one realization, the state is stationary while each stimulus lies between a lower \
         and an upper end, its bifurcation points. The small curves are their cumulative \
         distributions, blue for lower and orange for upper; Enter enlarges them. −∞ and ∞ mean \
         that there is no such end.",
    );

    guide.heading("The rest of the screen");
    guide.term(
        "top line",
        "The mean number of stationary states in a realization, at these stimuli. Above 1, some \
         realizations are multistable. The list's title has its standard deviation, sd.",
    );
    if MeanField::suits(network) {
        guide.term(
            "patterns",
            "The shares of active neurons at which large populations can rest, in the mean-field \
             approximation. Runs settle only in the stable ones, however many stationary states an \
             unstable one holds. One that oscillates is stable only under asynchronous updates. \
             Copies differ by swaps of equal populations, and the states are those of all copies.",
        );
    }
    if explorer.peaks().is_some() {
        guide.term(
            "with nearby",
            "Similar rows are folded into the row of the likeliest among them. → opens a \
             row marked +, and ← closes it. A complete list gives the sum of the expected numbers \
             over all of them. \"The rest\" holds all that is below 1e-30 of the highest.",
        );
    }
    explain_marks(guide, network, &STATE);
}

pub(super) fn explain_cycles(guide: &mut Guide, explorer: &ExplorerState, reading: &Reading) {
    guide.heading("Cycles: which pairs of states alternate for ever?");
    guide.paragraph(format!(
        "In a cycle A/B, state A leads to B and B back to A, when all neurons update at once. \
         {REALIZATION} Enter finds one that has the selected cycle."
    ));
    if let Reading::Row(row) = reading {
        guide.heading(format!("The selected row: {}", row.label));
        explain_row(guide, explorer, row, &CYCLE);
    }
    guide.term(
        "lower, upper",
        "The sampled means of the ends of the range of each stimulus in which the cycle exists.",
    );
    guide.heading("The rest of the screen");
    guide.term(
        "top line",
        "The mean number of such cycles in a realization, at these stimuli.",
    );
    if explorer.network().has_classes() {
        guide.term("both", "How many neurons fire in both states.");
    }
    explain_marks(guide, explorer.network(), &CYCLE);
}

fn label_meaning(network: &Network) -> &'static str {
    if network.has_classes() {
        "All states with these numbers of active neurons in each population. They are \
         equally probable."
    } else if network.has_named_rows() && network.has_long_states() {
        "The neurons that fire. +3 means three more, and i lists them all."
    } else {
        "A digit for each neuron, by population: 1 fires, and 0 is silent."
    }
}

/// A probability, and the share of realizations that it stands for.
fn share_text(exact: Option<Probability>, sampled: Option<&str>) -> String {
    /// A share that rounds to 0% or 100% is not also given in percent.
    const PERCENT_RANGE: std::ops::Range<f64> = 0.01..0.99;
    match (exact, sampled) {
        (Some(p), _) if PERCENT_RANGE.contains(&p.value()) => format!(
            " Here {}, or {:.0}% of all realizations.",
            probability_text(p, 0.0, 4),
            100.0 * p.value()
        ),
        (Some(p), _) => format!(" Here {}.", probability_text(p, 0.0, 4)),
        (None, Some(sampled)) => format!(" Here {sampled}, by sampling."),
        (None, None) => String::new(),
    }
}

fn explain_row(guide: &mut Guide, explorer: &ExplorerState, row: &RowReading, subject: &Subject) {
    let network = explorer.network();
    let Subject { noun, event } = subject;
    let one = if network.has_classes() {
        format!("one given {noun} of the row")
    } else {
        format!("this {noun}")
    };
    let stimuli = all_stimuli_text(network, &explorer.settings.stimuli);
    let here = share_text(row.p_here, row.sampled_here.as_deref());
    guide.term(
        "p_here",
        format!("The probability that {one} {event} at the present stimuli, {stimuli}.{here}"),
    );
    let any = share_text(row.p_any, row.sampled_any.as_deref());
    guide.term(
        "p_any",
        format!(
            "The probability that it {event} for some range of stimuli, if you may choose them \
             to suit each realization.{any}"
        ),
    );
    if network.has_classes() {
        let size = from_ln(row.ln_multiplicity, 4);
        guide.term(
            format!("{noun}s"),
            format!("How many the row stands for. Here {size}."),
        );
        let mut text = format!("{noun}s × p_here: how many of them a realization has on average.");
        if let Some(p) = row.p_here {
            text += &format!(" Here {}.", probability_text(p, row.ln_multiplicity, 4));
        }
        guide.term("expected", text);
    }
    let mut text = String::from(
        "A check by drawing realizations: the share in which it held, ± a 95% margin, \
         or a..b near 0 and 1. \"0 in N\" means never in N. m shows these columns.",
    );
    if let Some(sampled) = &row.sampled_here {
        text += &format!(" Here {sampled} for p_here.");
    }
    guide.term("sampled", text);
}

fn explain_marks(guide: &mut Guide, network: &Network, subject: &Subject) {
    let quantity = if network.has_classes() {
        "the expected number"
    } else {
        "p_here"
    };
    guide.term(
        "blue bar",
        format!("It shows {quantity}. Its heading says what a full bar stands for."),
    );
    guide.term(
        "*",
        format!(
            "In this {}, of a population of statistically equal neurons, some fire \
             and some do not: it breaks a symmetry.",
            subject.noun
        ),
    );
    guide.term(
        "▸ ◆ ▼",
        "The selected row; a pinned row; the column by which the list is sorted.",
    );
    if subject.noun == CYCLE.noun || network.listed().is_none() {
        guide.term(
        "partial list",
        "The rows are too many to list. \"All above\" is a level over which none is missing, and \
         \"the best found\" come from a search that proves nothing.",
    );
    }
}
