//! The help for the Diagram tab, and what each kind of diagram shows.

use multistab_core::Method;
use multistab_core::query::Kind;

use super::guide::{Guide, Reading};
use crate::tui::state::ExplorerState;

/// How to read a kind's values.
pub(in crate::tui) fn kind_detail(kind: Kind) -> &'static str {
    match kind {
        Kind::Likelihood => {
            "How probable all that is given would be, had it been observed at each point, as a decimal logarithm. The key | gives a state."
        }
        Kind::Share => {
            "The share of the long run in which a readout holds, with the starts, the pulses and the noise of the Outcomes tab. & names the readout; without one, it is the selected state."
        }
        Kind::Mean => {
            "Each state has a box of stimuli, between its mean bifurcation points. The value \
             counts the boxes over a point, as in the paper. A realization can have far more \
             stationary states than that, which `expected` shows."
        }
        Kind::Stable => {
            "How many patterns of rates the populations can settle in, in the mean-field \
             approximation: 1 is monostable, 2 bistable, and with 0 the rates keep moving."
        }
        Kind::Expected => {
            "The sum of p_here over all states. Where it is above 1, some realizations are \
             multistable."
        }
        Kind::State => {
            "The p_here of the state that is selected on the States tab. The keys , and . step \
             through that list."
        }
        Kind::Multistable => {
            "The sampled share of realizations that are bistable or more: 0 is none of them, and \
             1 is all."
        }
        Kind::None => {
            "The sampled share of realizations without any stationary state. Their activity never \
             comes to rest."
        }
        Kind::Broken => {
            "Like `expected`, but only of states in which a population of statistically equal \
             neurons is partly active."
        }
        Kind::Single => {
            "One draw of the weights, without averaging: 1 is monostable, and 2 bistable. n draws \
             the next realization."
        }
        Kind::Periods => {
            "The shortest period among the attractors of one draw of the weights. 1 is a \
             stationary state, and more means that it must oscillate."
        }
        Kind::Cycles => {
            "How many pairs of states alternate for ever, on average over the realizations."
        }
        Kind::Oscillating => {
            "The sampled share of realizations with an oscillation, whether or not they also have \
             stationary states."
        }
    }
}

pub(super) fn explain(guide: &mut Guide, explorer: &ExplorerState, reading: &Reading) {
    let kind = explorer.kind();
    guide.heading("Diagram: where is the network multistable?");
    guide.paragraph(format!(
        "Each point is one setting of the stimuli or parameters on the axes. This is the `{}` \
         diagram, which shows {}. {}",
        kind.name(),
        kind.summary(),
        kind_detail(kind)
    ));
    if let Reading::Point { place, value } = reading {
        let value = value.as_deref().unwrap_or("not known yet");
        guide.heading("The cursor");
        guide.term(
            "╳",
            format!(
                "At {place}, the {} is {value}. The arrows move the cursor, and Enter takes all \
                 tabs there. Its panel names the states behind the value.",
                kind.quantity()
            ),
        );
    }
    guide.term("◆", "The present stimuli, which the other tabs use.");

    guide.heading("The picture");
    guide.term(
        "colours",
        "The value, by the legend below the picture. Without colours, patterns take their place.",
    );
    guide.term(
        "dotted lines",
        if kind.is_whole() {
            "The borders of regions, where the value changes: the bifurcations."
        } else {
            "Contour lines, along which the value is the same."
        },
    );
    guide.term(
        "exact",
        "Computed from the distributions of the weights, without drawing any.",
    );
    guide.term(
        "sampled",
        "Estimated from realizations, which are random draws of all weights, ± a 95% margin.",
    );
    if kind.has(Method::Gumbel) {
        guide.term(
            "gumbel",
            "The limit for large populations, which v shows where it applies.",
        );
    }
    guide.term(
        "at least",
        "A bound, since the states are too many to count them all.",
    );
    guide.heading("Other questions");
    guide.paragraph(
        "d chooses another kind; `multistable` gives the probability of bistability. To see the \
         effect of a parameter, put it on an axis with c or C, or mark it with ] and press + or -.",
    );
}
