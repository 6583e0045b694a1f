//! Every command by name, for the menu that `:` opens.

use multistab_core::query::Kind;

use super::help;
use super::keymap::key_name;
use super::keys::Action::{self, *};
use super::keys::{Choice, Command};
use super::menu::{Item, Menu};
use crate::snapshot::Tab;

/// A command's name, what it does, and its action.
pub(super) type Named = (&'static str, &'static str, Action);

#[rustfmt::skip]
const EVERYWHERE: &[Named] = &[
    ("help", "what this tab shows, and all keys", Help),
    ("network tab", "see and edit the weights", GoTo(Tab::Network)),
    ("states tab", "which states are likeliest", GoTo(Tab::States)),
    ("diagram tab", "where the network is multistable", GoTo(Tab::Diagram)),
    ("CDFs tab", "where a state appears and vanishes", GoTo(Tab::Cdfs)),
    ("dynamics tab", "attractors of one realization", GoTo(Tab::Dynamics)),
    ("outcomes tab", "where activity goes", GoTo(Tab::Outcomes)),
    ("view", "choose what the tab shows", ChooseView),
    ("more", "the rare columns, rows and values", More),
    ("update rule", "synchronous or asynchronous", Update),
    ("noise", "for the outcomes and the raster", Noise),
    ("readouts", "name conditions on a state", Readouts),
    ("clamp", "off, on or free; or cut the connection", Clamp),
    ("knock out", "type all clamps and cuts", TypeInterventions),
    ("given this", "keep the networks that have the selection", Given),
    ("reference", "keep these results to compare with", Reference),
    ("set", "type stimuli and parameters", TypeVariables),
    ("increase", "nudge the marked stimulus or parameter", Nudge(1)),
    ("decrease", "nudge it the other way", Nudge(-1)),
    ("mark next", "mark another stimulus or parameter", NextVariable(1)),
    ("larger steps", "make nudges larger", NudgeSize(1)),
    ("smaller steps", "make nudges smaller", NudgeSize(-1)),
    ("best stimuli", "go where the state is most probable", BestStimuli),
    ("find", "filter or search the list", Find),
    ("active neurons", "list them by name", Inspect),
    ("pause", "pause or resume sampling", Pause),
    ("realizations", "set how many are sampled", Realizations),
    ("seed", "set the random seed", Seed),
    ("save snapshot", "keep the network and all sampling", Snapshot),
    ("export", "write the tab as PNG, SVG or CSV", Export),
    ("copy", "copy the selection to the clipboard", Copy),
    ("write network", "save the network file", Write),
    ("editor", "open the network file in $EDITOR", Editor),
    ("undo", "take back the last change", Undo),
    ("redo", "make that change again", Redo),
    ("glyphs", "draw in Braille, half blocks or ASCII", Glyphs),
    ("open", "another network, or a new one", Browse),
    ("recover", "open work that was rescued", Recover),
    ("quit", "exit multistab", Quit),
];

#[rustfmt::skip]
const NETWORK: &[Named] = &[
    ("edit value", "change the selected value", Enter),
    ("graph", "the network as a graph, or a matrix", ToggleGraph),
    ("matrix values", "mean weights, probabilities or spreads", View),
    ("neuron's inputs", "one neuron's inputs and outputs", Inspect),
    ("next neuron", "show the next one's inputs", NextNeuron(1)),
    ("previous neuron", "show the one before", NextNeuron(-1)),
    ("follow connection", "go to its other neuron", Follow),
    ("remove", "delete the selected part", Remove),
];

#[rustfmt::skip]
const ADDITIONS: &[Named] = &[
    ("add connection", "at the matrix's cursor", AddConnection),
    ("add population", "a new group of neurons", AddPopulation),
    ("add parameter", "a name for use in expressions", AddParameter),
];

#[rustfmt::skip]
const STATES: &[Named] = &[
    ("sort", "choose the order of the list", Sort),
    ("cycles", "list cycles of period 2, or states", Cycles),
    ("go to state", "select a state or cycle by typing it", TypeState),
    ("pin", "keep the row at the top, or let it go", Pin),
    ("unpin all", "let all pinned rows go", Unpin),
    ("broken symmetry", "list only rows in which equal neurons differ", OnlyBroken),
    ("compare methods", "the Gumbel limit's columns, or permanents'", Compare),
    ("plane of counts", "a map over two populations' activity", View),
    ("plane's x axis", "the next population", Axis(0)),
    ("plane's y axis", "the next population", Axis(1)),
];

#[rustfmt::skip]
const DIAGRAM: &[Named] = &[
    ("kind of diagram", "choose what the colours show", ChooseKind),
    ("horizontal axis", "choose a stimulus or parameter", Axis(0)),
    ("vertical axis", "choose one, or none for a curve", Axis(1)),
    ("method", "exact, sampled, both, or Gumbel", View),
    ("zoom in", "on the cursor", Zoom(1)),
    ("zoom out", "from the cursor", Zoom(-1)),
    ("reset zoom", "the whole picture again", Refit),
    ("logarithmic scale", "switch it on or off", LogScale),
    ("go to cursor", "set the stimuli or parameters to it", Enter),
    ("next state", "for the `state` diagram", NextState(1)),
];

#[rustfmt::skip]
const CDFS: &[Named] = &[
    ("densities", "show densities, or CDFs", View),
];

#[rustfmt::skip]
const DYNAMICS: &[Named] = &[
    ("next realization", "draw other weights", NextRealization(1)),
    ("last realization", "go back to the one before", NextRealization(-1)),
    ("go to realization", "type its number", TypeRealization),
    ("starting state", "type where the raster starts", TypeState),
    ("flip neuron", "in the starting state", Flip),
    ("continue", "from the raster's last state", Continue),
    ("drawn weights", "show them, or the raster", View),
    ("own diagram", "the diagram of this realization", OwnDiagram),
];

#[rustfmt::skip]
const OUTCOMES: &[Named] = &[
    ("screen", "rank all clamps or cuts by their effect", Screening),
    ("starts", "one state, a corrupted one, or all", TypeState),
    ("start here", "from the selected row", Enter),
    ("time course", "show the activity over time", Time),
    ("pulses", "add to a stimulus for a while", Pulses),
    ("long-run activity", "show it, or the course", View),
];

fn named_on(tab: Option<Tab>) -> &'static [Named] {
    match tab {
        None => EVERYWHERE,
        Some(Tab::Network) => NETWORK,
        Some(Tab::States) => STATES,
        Some(Tab::Diagram) => DIAGRAM,
        Some(Tab::Cdfs) => CDFS,
        Some(Tab::Dynamics) => DYNAMICS,
        Some(Tab::Outcomes) => OUTCOMES,
    }
}

fn item(tab: Option<Tab>, &(name, summary, action): &Named) -> Item<Command> {
    let key = key_name(action, tab).unwrap_or_default();
    let detail = match tab {
        _ if key.is_empty() => String::new(),
        Some(tab) => format!("On the {} tab, {key} does the same.", tab.title()),
        None => format!("Outside this menu, {key} does the same."),
    };
    Item::new(Command { tab, action }, name, summary)
        .with_key(key)
        .with_detail(detail)
}

fn diagram_item(kind: Kind) -> Item<Command> {
    let command = Command {
        tab: Some(Tab::Diagram),
        action: Choose(Choice::Kind(kind)),
    };
    let name = format!("diagram {}", kind.name());
    Item::new(command, name, kind.summary()).with_detail(help::kind_detail(kind))
}

/// The current tab's commands, then those for all tabs, then the rest.
pub(super) fn menu(current: Tab) -> Menu<Command> {
    let mut items = Vec::new();
    let others = Tab::ALL.into_iter().filter(|&tab| tab != current).map(Some);
    for tab in [Some(current), None].into_iter().chain(others) {
        items.extend(named_on(tab).iter().map(|named| item(tab, named)));
    }
    items.extend(
        ADDITIONS
            .iter()
            .map(|named| item(Some(Tab::Network), named)),
    );
    items.extend(Kind::ALL.map(diagram_item));
    Menu::searched("Type a command", items)
}

/// What can be added to a network.
pub(super) fn additions() -> Menu<Command> {
    let items = ADDITIONS
        .iter()
        .map(|named| item(Some(Tab::Network), named));
    Menu::numbered("Add", items.collect())
}

#[cfg(test)]
mod tests {
    use std::mem::discriminant;

    use super::*;
    use crate::tui::keymap::all_bindings;

    #[test]
    fn every_key_has_a_command() {
        let tabs = Tab::ALL.map(Some).into_iter().chain([None]);
        let named = Vec::from_iter(
            tabs.flat_map(named_on)
                .map(|(.., action)| discriminant(action)),
        );
        for &(_, action) in all_bindings().flat_map(|binding| binding.keys) {
            let is_navigation = matches!(
                action,
                Shift(_)
                    | NextTab(_)
                    | Back
                    | Suspend
                    | Redraw
                    | Interrupt
                    | Commands
                    | ChooseAddition
                    | Move(_)
            );
            assert!(
                is_navigation || named.contains(&discriminant(&action)),
                "{action:?}"
            );
        }
    }
}
