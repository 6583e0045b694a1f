//! The table of key bindings, which the dispatch, the footer and the help all read.

use crossterm::event::KeyCode::{self, Char};

use super::keys::{Action, Move, control};
use crate::snapshot::Tab;

/// A line of the help or an entry of the footer, with the keys that it describes.
pub(super) struct Binding {
    /// `None` for keys that work everywhere.
    pub tab: Option<Tab>,
    /// Empty if this only advertises keys that another binding has.
    pub keys: &'static [(KeyCode, Action)],
    pub label: &'static str,
    /// The text in the help, or empty to leave it out there.
    pub help: &'static str,
    /// The word in the footer, or empty to leave it out there.
    pub hint: &'static str,
}

impl Binding {
    pub fn applies_to(&self, tab: Option<Tab>) -> bool {
        self.tab.is_none() || self.tab == tab
    }

    /// The word in the footer while the States tab lists cycles.
    pub fn hint_for_cycles(&self) -> &'static str {
        match self.keys.first().map(|&(_, action)| action) {
            Some(Action::Enter) => "example",
            Some(Action::Cycles) => "states",
            Some(Action::View | Action::BestStimuli) => "",
            _ => self.hint,
        }
    }
}

/// What a key means on a tab, or in the picker if there is no tab.
pub(super) fn action(key: KeyCode, tab: Option<Tab>) -> Option<Action> {
    BINDINGS
        .iter()
        .filter(|binding| binding.applies_to(tab))
        .flat_map(|binding| binding.keys)
        .find(|(bound, _)| *bound == key)
        .map(|&(_, action)| action)
}

/// The name of the first key that means this action on a tab.
pub(super) fn key_name(action: Action, tab: Option<Tab>) -> Option<String> {
    let &(key, _) = BINDINGS
        .iter()
        .filter(|binding| binding.applies_to(tab))
        .flat_map(|binding| binding.keys)
        .find(|&&(_, bound)| bound == action)?;
    Some(match key {
        KeyCode::Enter => "⏎".into(),
        key => key.to_string(),
    })
}

const SHIFTS: &[(KeyCode, Action)] = &[
    (Char('H'), Action::Shift(Move::Left)),
    (Char('J'), Action::Shift(Move::Down)),
    (Char('K'), Action::Shift(Move::Up)),
    (Char('L'), Action::Shift(Move::Right)),
];

const REALIZATIONS: &[(KeyCode, Action)] = &[
    (Char('n'), Action::NextRealization(1)),
    (Char('N'), Action::NextRealization(-1)),
];

/// In the order of the help and the footer.
pub(super) const BINDINGS: &[Binding] = &[
    Binding {
        tab: Some(Tab::Network),
        keys: &[(KeyCode::Enter, Action::Enter)],
        label: "⏎",
        help: "change the value, or go to the connection's",
        hint: "edit",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[],
        label: "→",
        help: "into the matrix; Esc leads back",
        hint: "matrix",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('t'), Action::ToggleGraph)],
        label: "t",
        help: "the network as a graph, or as a matrix",
        hint: "graph",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('i'), Action::Inspect)],
        label: "i",
        help: "one neuron's inputs and outputs, or the matrix",
        hint: "inputs",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[],
        label: "/",
        help: "go to a neuron, or to a connection as in A,B",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('f'), Action::Follow)],
        label: "f",
        help: "follow the connection to its other neuron",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[
            (Char(','), Action::NextNeuron(-1)),
            (Char('.'), Action::NextNeuron(1)),
        ],
        label: ", .",
        help: "the neuron before, and the next",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('a'), Action::AddConnection)],
        label: "a",
        help: "add a connection at the matrix's cursor",
        hint: "connect",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('A'), Action::AddPopulation)],
        label: "A",
        help: "add a population",
        hint: "population",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('p'), Action::AddParameter)],
        label: "p",
        help: "add a parameter",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[
            (Char('d'), Action::Remove),
            (KeyCode::Delete, Action::Remove),
        ],
        label: "d",
        help: "remove the parameter, population or connection",
        hint: "remove",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[],
        label: "u U",
        help: "",
        hint: "undo",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[],
        label: "w",
        help: "",
        hint: "write",
    },
    Binding {
        tab: Some(Tab::Network),
        keys: &[(Char('v'), Action::View)],
        label: "v",
        help: "mean weights, probabilities or spreads",
        hint: "view",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(KeyCode::Enter, Action::Enter)],
        label: "⏎",
        help: "a state's CDFs; a realization with a cycle",
        hint: "CDFs",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('t'), Action::Cycles)],
        label: "t",
        help: "stationary states, or cycles of period 2",
        hint: "cycles",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[],
        label: "/",
        help: "",
        hint: "find",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('o'), Action::Sort)],
        label: "o",
        help: "choose the order of the list",
        hint: "sort",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[],
        label: "+ -",
        help: "",
        hint: "nudge",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[],
        label: "=",
        help: "",
        hint: "stimuli",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('p'), Action::Pin), (Char('P'), Action::Unpin)],
        label: "p P",
        help: "pin or unpin the row; unpin all",
        hint: "pin",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[],
        label: "→ ←",
        help: "open a peak to its classes, and close it",
        hint: "",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('a'), Action::AddState)],
        label: "a",
        help: "go to a state or cycle, adding it if need be",
        hint: "",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('*'), Action::OnlyBroken)],
        label: "*",
        help: "only states that break a symmetry",
        hint: "",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('M'), Action::Compare)],
        label: "M",
        help: "compare with the Gumbel limit, or permanents",
        hint: "",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('v'), Action::View)],
        label: "v",
        help: "the list, or the plane of active counts",
        hint: "view",
    },
    Binding {
        tab: Some(Tab::States),
        keys: &[(Char('c'), Action::Axis(0)), (Char('C'), Action::Axis(1))],
        label: "c C",
        help: "the plane's populations",
        hint: "",
    },
    Binding {
        tab: Some(Tab::States),
        keys: SHIFTS,
        label: "HJKL",
        help: "move in the plane by one neuron",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[(KeyCode::Enter, Action::Enter)],
        label: "⏎",
        help: "set the stimuli or parameters to the cursor",
        hint: "set",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[
            (Char('d'), Action::ChooseKind),
            (Char('D'), Action::ChooseKind),
        ],
        label: "d",
        help: "choose the kind of diagram",
        hint: "kind",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[(Char('c'), Action::Axis(0)), (Char('C'), Action::Axis(1))],
        label: "c C",
        help: "choose the horizontal axis, and the vertical one",
        hint: "axes",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[(Char('v'), Action::View)],
        label: "v",
        help: "exact, sampled, both, or Gumbel",
        hint: "method",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[(Char('z'), Action::Zoom(1)), (Char('Z'), Action::Zoom(-1))],
        label: "z Z",
        help: "zoom in on the cursor, and out",
        hint: "zoom",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: SHIFTS,
        label: "HJKL",
        help: "pan",
        hint: "pan",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[(Char('0'), Action::Refit)],
        label: "0",
        help: "the whole picture again",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[(Char('o'), Action::LogScale)],
        label: "o",
        help: "logarithmic scale",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: REALIZATIONS,
        label: "n N",
        help: "the next realization, and the one before",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Diagram),
        keys: &[
            (Char(','), Action::NextState(-1)),
            (Char('.'), Action::NextState(1)),
        ],
        label: ", .",
        help: "the state above in the list, and below",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Cdfs),
        keys: &[],
        label: "↑↓",
        help: "another state of the list",
        hint: "state",
    },
    Binding {
        tab: Some(Tab::Cdfs),
        keys: &[],
        label: "← →",
        help: "another stimulus",
        hint: "stimulus",
    },
    Binding {
        tab: Some(Tab::Cdfs),
        keys: &[(Char('v'), Action::View)],
        label: "v",
        help: "CDFs or densities",
        hint: "view",
    },
    Binding {
        tab: Some(Tab::Cdfs),
        keys: &[],
        label: "b",
        help: "",
        hint: "best",
    },
    Binding {
        tab: Some(Tab::Cdfs),
        keys: &[(Char('a'), Action::AddState)],
        label: "a",
        help: "go to a state",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: REALIZATIONS,
        label: "n N",
        help: "the next realization, and the one before",
        hint: "realization",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('#'), Action::TypeRealization)],
        label: "#",
        help: "go to a realization",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[],
        label: "← →",
        help: "between the attractors and the raster",
        hint: "pane",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(KeyCode::Enter, Action::Enter)],
        label: "⏎",
        help: "hold the attractor as the start; flip a neuron",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('f'), Action::Flip)],
        label: "f",
        help: "flip the neuron in the starting state",
        hint: "flip",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('a'), Action::TypeStart)],
        label: "a",
        help: "type the starting state",
        hint: "start",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('c'), Action::Continue)],
        label: "c",
        help: "continue from the raster's last state",
        hint: "",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('o'), Action::Update)],
        label: "o",
        help: "synchronous or asynchronous updates",
        hint: "update",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('v'), Action::View)],
        label: "v",
        help: "the raster, or the weights",
        hint: "view",
    },
    Binding {
        tab: Some(Tab::Dynamics),
        keys: &[(Char('d'), Action::OwnDiagram)],
        label: "d",
        help: "this realization's diagram",
        hint: "diagram",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('1'), Action::GoTo(Tab::Network)),
            (Char('2'), Action::GoTo(Tab::States)),
            (Char('3'), Action::GoTo(Tab::Diagram)),
            (Char('4'), Action::GoTo(Tab::Cdfs)),
            (Char('5'), Action::GoTo(Tab::Dynamics)),
        ],
        label: "1-5",
        help: "go to a tab",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (KeyCode::Tab, Action::NextTab(1)),
            (KeyCode::BackTab, Action::NextTab(-1)),
        ],
        label: "Tab",
        help: "the next tab; Shift-Tab the one before",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('h'), Action::Move(Move::Left)),
            (Char('j'), Action::Move(Move::Down)),
            (Char('k'), Action::Move(Move::Up)),
            (Char('l'), Action::Move(Move::Right)),
            (KeyCode::Left, Action::Move(Move::Left)),
            (KeyCode::Down, Action::Move(Move::Down)),
            (KeyCode::Up, Action::Move(Move::Up)),
            (KeyCode::Right, Action::Move(Move::Right)),
        ],
        label: "hjkl",
        help: "move, as do the arrows",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('g'), Action::Move(Move::First)),
            (Char('G'), Action::Move(Move::Last)),
            (KeyCode::Home, Action::Move(Move::First)),
            (KeyCode::End, Action::Move(Move::Last)),
            (KeyCode::PageUp, Action::Move(Move::PageUp)),
            (KeyCode::PageDown, Action::Move(Move::PageDown)),
        ],
        label: "g G",
        help: "jump to an end; PgUp and PgDn by a page",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('+'), Action::Nudge(1)),
            (Char('-'), Action::Nudge(-1)),
        ],
        label: "+ -",
        help: "nudge the marked stimulus or parameter",
        hint: "nudge",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('['), Action::NextVariable(-1)),
            (Char(']'), Action::NextVariable(1)),
        ],
        label: "[ ]",
        help: "mark another stimulus or parameter",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('<'), Action::NudgeSize(-1)),
            (Char('>'), Action::NudgeSize(1)),
        ],
        label: "< >",
        help: "smaller and larger nudges",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('='), Action::TypeVariables)],
        label: "=",
        help: "type the stimuli and parameters",
        hint: "stimuli",
    },
    Binding {
        tab: None,
        keys: &[(Char('b'), Action::BestStimuli)],
        label: "b",
        help: "go where the selected state is most probable",
        hint: "best",
    },
    Binding {
        tab: None,
        keys: &[(Char('/'), Action::Find)],
        label: "/",
        help: "find states, as in 1?0? or E>100,I=0",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('i'), Action::Inspect)],
        label: "i",
        help: "all active neurons of the state, by name",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char(' '), Action::Pause)],
        label: "space",
        help: "pause or resume sampling",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('r'), Action::Realizations), (Char('S'), Action::Seed)],
        label: "r S",
        help: "the number of realizations; the seed",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('s'), Action::Snapshot)],
        label: "s",
        help: "save a snapshot",
        hint: "save",
    },
    Binding {
        tab: None,
        keys: &[(Char('x'), Action::Export)],
        label: "x",
        help: "export the tab as PNG, SVG or CSV",
        hint: "export",
    },
    Binding {
        tab: None,
        keys: &[(Char('y'), Action::Copy)],
        label: "y",
        help: "copy the selection",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('w'), Action::Write)],
        label: "w",
        help: "write the network file",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('e'), Action::Editor)],
        label: "e",
        help: "open the network file in $EDITOR",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (Char('u'), Action::Undo),
            (Char('U'), Action::Redo),
            (control('r'), Action::Redo),
        ],
        label: "u U",
        help: "undo an edit; redo it",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('m'), Action::Glyphs)],
        label: "m",
        help: "Braille, half blocks or ASCII",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('O'), Action::Browse)],
        label: "O",
        help: "open another network, or a new one",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('R'), Action::Recover)],
        label: "R",
        help: "open work that was rescued",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(KeyCode::Esc, Action::Back)],
        label: "Esc",
        help: "go back",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[
            (control('z'), Action::Suspend),
            (control('l'), Action::Redraw),
        ],
        label: "^Z ^L",
        help: "suspend; draw the screen again",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('?'), Action::Help)],
        label: "?",
        help: "this help",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char(':'), Action::Commands)],
        label: ":",
        help: "find any command by name",
        hint: "",
    },
    Binding {
        tab: None,
        keys: &[(Char('q'), Action::Quit), (control('c'), Action::Interrupt)],
        label: "q",
        help: "quit, as does Ctrl-C",
        hint: "",
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_hides_another() {
        for tab in Tab::ALL.map(Some) {
            for binding in BINDINGS.iter().filter(|binding| binding.applies_to(tab)) {
                for &(key, meant) in binding.keys {
                    assert_eq!(action(key, tab), Some(meant));
                }
            }
        }
    }
}
