//! The help for the Dynamics tab.

use multistab_core::Update;
use multistab_core::number::grouped;

use super::guide::{Guide, Reading};
use crate::tui::state::ExplorerState;

pub(super) fn explain(guide: &mut Guide, explorer: &ExplorerState, reading: &Reading) {
    guide.heading("Dynamics: what does one network do in time?");
    guide.paragraph(format!(
        "This is realization {}, one random draw of all weights; n draws the next. From any \
         start, its activity ends in an attractor: a stationary state or a cycle.",
        explorer.view.realization
    ));

    let mut period = String::from("The steps until it repeats: 1 for a stationary state.");
    let mut basin = String::from("How many of the starting states end in it.");
    if let Reading::Attractor { attractor, starts } = reading {
        period += &format!(" Here {}.", attractor.period);
        if explorer.update() == Update::Sync {
            let reached = grouped(attractor.basin);
            basin += &format!(" Here {reached} of {}.", grouped(*starts));
        }
    }
    guide.heading("The selected attractor");
    guide.term("period", period);
    guide.term("basin", basin);
    guide.term(
        "state",
        "Its first state: 1 fires and 0 is silent. Below the list stand the stimuli for which it \
         exists, and all its states.",
    );

    guide.heading("The picture");
    guide.term(
        "raster",
        "Time runs to the right, with a line for each neuron: ■ fires, and · is silent. Enter flips \
         a neuron at the start. v shows the drawn weights instead, from column to row.",
    );
    guide.term(
        "sync, async",
        "All neurons update at once, or one at a time. The command `update rule` switches.",
    );

    guide.heading("The census, at the bottom left");
    guide.paragraph(
        "It sums up many realizations, ± a 95% margin. Blue bars give the share of them with \
         each number of stationary states, and orange bars the share with each kind of cycle. \
         Its starts follow the update rule, without noise.",
    );
    guide.term("transient", "The steps before an attractor is reached.");
    guide.term(
        "≥ ≤",
        "A bound, since not all starting states could be tried.",
    );
}
