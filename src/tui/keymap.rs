//! The table of key bindings, which the dispatch, the footer and the help all read.
//!
//! A key stands for the same [`Action`] on every tab that has it. Rare commands have no key, and are
//! found by name in [`super::commands`].

use crossterm::event::KeyCode::{self, Char};

use super::keys::{Action, Move, control};
use crate::snapshot::Tab;

/// A line of the help or an entry of the footer, with the keys that it describes.
pub(super) struct Binding {
    /// Empty if this only advertises keys that another binding has.
    pub keys: &'static [(KeyCode, Action)],
    pub label: &'static str,
    /// The text in the help, or empty to leave it out there.
    pub help: &'static str,
    /// The word in the footer, or empty to leave it out there.
    pub hint: &'static str,
}

impl Binding {
    const fn new(label: &'static str, help: &'static str) -> Self {
        Self {
            keys: &[],
            label,
            help,
            hint: "",
        }
    }

    const fn keys(self, keys: &'static [(KeyCode, Action)]) -> Self {
        Self { keys, ..self }
    }

    const fn hint(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    /// The word in the footer while the Outcomes tab shows a screen.
    pub fn hint_for_screening(&self) -> &'static str {
        match self.label {
            "⏎" => "apply",
            "v" => "view",
            "T" | "X" | "b" => "",
            _ => self.hint,
        }
    }

    /// The word in the footer while the States tab lists cycles.
    pub fn hint_for_cycles(&self) -> &'static str {
        match self.label {
            "⏎" => "example",
            "b" => "",
            _ => self.hint,
        }
    }
}

/// The bindings of one tab alone or, for `None`, those that work everywhere.
pub(super) fn section(tab: Option<Tab>) -> &'static [Binding] {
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

/// All that work on a tab, in the order of the footer.
pub(super) fn bindings(tab: Option<Tab>) -> impl Iterator<Item = &'static Binding> {
    let own = if tab.is_some() { section(tab) } else { &[] };
    own.iter().chain(EVERYWHERE)
}

#[cfg(test)]
pub(super) fn all_bindings() -> impl Iterator<Item = &'static Binding> {
    Tab::ALL
        .map(Some)
        .into_iter()
        .chain([None])
        .flat_map(section)
}

/// What a key means on a tab, or in the picker if there is no tab.
pub(super) fn action(key: KeyCode, tab: Option<Tab>) -> Option<Action> {
    bindings(tab)
        .flat_map(|binding| binding.keys)
        .find(|(bound, _)| *bound == key)
        .map(|&(_, action)| action)
}

/// The name of the first key that means this action on a tab.
pub(super) fn key_name(action: Action, tab: Option<Tab>) -> Option<String> {
    let &(key, _) = bindings(tab)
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

const ENTER: &[(KeyCode, Action)] = &[(KeyCode::Enter, Action::Enter)];
const AXES: &[(KeyCode, Action)] = &[(Char('c'), Action::Axis(0)), (Char('C'), Action::Axis(1))];
const TYPE_STATE: &[(KeyCode, Action)] = &[(Char('a'), Action::TypeState)];

const NETWORK: &[Binding] = &[
    Binding::new("⏎", "change the value under the cursor")
        .keys(ENTER)
        .hint("edit"),
    Binding::new("→", "into the matrix; Esc leads back").hint("matrix"),
    Binding::new("v", "").hint("view"),
    Binding::new("A", "add a connection, a population or a parameter")
        .keys(&[(Char('A'), Action::ChooseAddition)])
        .hint("add"),
    Binding::new("Del", "remove what is selected").keys(&[(KeyCode::Delete, Action::Remove)]),
    Binding::new("f", "follow the connection to its other neuron")
        .keys(&[(Char('f'), Action::Follow)]),
    Binding::new("u", "").hint("undo"),
    Binding::new("w", "").hint("write"),
];

const STATES: &[Binding] = &[
    Binding::new("⏎", "a state's CDFs; a realization with a cycle")
        .keys(ENTER)
        .hint("CDFs"),
    Binding::new("m", "").hint("more"),
    Binding::new("v", "").hint("view"),
    Binding::new("/", "").hint("find"),
    Binding::new("o", "choose the order of the list").keys(&[(Char('o'), Action::Sort)]),
    Binding::new("p", "pin or unpin the row").keys(&[(Char('p'), Action::Pin)]),
    Binding::new("→ ←", "open a row marked +, and close it"),
    Binding::new("a", "type a state or cycle, to go to it").keys(TYPE_STATE),
    Binding::new("c C", "the axes of the plane of counts").keys(AXES),
    Binding::new("HJKL", "move in that plane by one neuron").keys(SHIFTS),
];

const DIAGRAM: &[Binding] = &[
    Binding::new("d", "choose the kind of diagram")
        .keys(&[(Char('d'), Action::ChooseKind)])
        .hint("kind"),
    Binding::new("c C", "choose the horizontal axis, and the vertical one")
        .keys(AXES)
        .hint("axes"),
    Binding::new("⏎", "set the stimuli or parameters to the cursor")
        .keys(ENTER)
        .hint("go"),
    Binding::new("v", "").hint("view"),
    Binding::new("z Z", "zoom in on the cursor, and out")
        .keys(&[(Char('z'), Action::Zoom(1)), (Char('Z'), Action::Zoom(-1))])
        .hint("zoom"),
    Binding::new("HJKL", "pan").keys(SHIFTS),
    Binding::new("0", "the whole picture again").keys(&[(Char('0'), Action::Refit)]),
    Binding::new("n N", "the next realization, and the one before").keys(REALIZATIONS),
    Binding::new(", .", "the state above in the list, and below").keys(&[
        (Char(','), Action::NextState(-1)),
        (Char('.'), Action::NextState(1)),
    ]),
];

const CDFS: &[Binding] = &[
    Binding::new("↑↓", "another state of the list").hint("state"),
    Binding::new("← →", "another stimulus").hint("stimulus"),
    Binding::new("v", "").hint("view"),
    Binding::new("b", "").hint("best"),
    Binding::new("a", "type a state, to go to it").keys(TYPE_STATE),
];

const DYNAMICS: &[Binding] = &[
    Binding::new("n N", "the next realization, and the one before")
        .keys(REALIZATIONS)
        .hint("realization"),
    Binding::new("← →", "between the attractors and the raster").hint("pane"),
    Binding::new(
        "⏎",
        "start from the attractor; in the raster, flip a neuron",
    )
    .keys(ENTER),
    Binding::new("a", "type a state, to start from it")
        .keys(TYPE_STATE)
        .hint("start"),
    Binding::new("v", "").hint("view"),
];

const OUTCOMES: &[Binding] = &[
    Binding::new("a", "type a state to start from, or all states alike")
        .keys(TYPE_STATE)
        .hint("start"),
    Binding::new("v", "").hint("view, screen"),
    Binding::new("← →", "between the rows and the activity"),
    Binding::new("⏎", "start from the selected row; apply a screen's row").keys(ENTER),
    Binding::new("~", "").hint("noise"),
    Binding::new("T", "the course over time, and how long")
        .keys(&[(Char('T'), Action::Time)])
        .hint("time"),
    Binding::new("!", "pulses of the stimuli")
        .keys(&[(Char('!'), Action::Pulses)])
        .hint("pulses"),
];

const EVERYWHERE: &[Binding] = &[
    Binding::new("1-6", "go to a tab").keys(&[
        (Char('1'), Action::GoTo(Tab::Network)),
        (Char('2'), Action::GoTo(Tab::States)),
        (Char('3'), Action::GoTo(Tab::Diagram)),
        (Char('4'), Action::GoTo(Tab::Cdfs)),
        (Char('5'), Action::GoTo(Tab::Dynamics)),
        (Char('6'), Action::GoTo(Tab::Outcomes)),
    ]),
    Binding::new("Tab", "the next tab; Shift-Tab the one before").keys(&[
        (KeyCode::Tab, Action::NextTab(1)),
        (KeyCode::BackTab, Action::NextTab(-1)),
    ]),
    Binding::new("hjkl", "move, as do the arrows").keys(&[
        (Char('h'), Action::Move(Move::Left)),
        (Char('j'), Action::Move(Move::Down)),
        (Char('k'), Action::Move(Move::Up)),
        (Char('l'), Action::Move(Move::Right)),
        (KeyCode::Left, Action::Move(Move::Left)),
        (KeyCode::Down, Action::Move(Move::Down)),
        (KeyCode::Up, Action::Move(Move::Up)),
        (KeyCode::Right, Action::Move(Move::Right)),
    ]),
    Binding::new("g G", "jump to an end; PgUp and PgDn by a page").keys(&[
        (Char('g'), Action::Move(Move::First)),
        (Char('G'), Action::Move(Move::Last)),
        (KeyCode::Home, Action::Move(Move::First)),
        (KeyCode::End, Action::Move(Move::Last)),
        (KeyCode::PageUp, Action::Move(Move::PageUp)),
        (KeyCode::PageDown, Action::Move(Move::PageDown)),
    ]),
    Binding::new("v", "choose what the tab shows").keys(&[(Char('v'), Action::ChooseView)]),
    Binding::new("m", "more: the rare columns, rows and values").keys(&[(Char('m'), Action::More)]),
    Binding::new("+ -", "nudge the marked stimulus or parameter")
        .keys(&[
            (Char('+'), Action::Nudge(1)),
            (Char('-'), Action::Nudge(-1)),
        ])
        .hint("nudge"),
    Binding::new("[ ]", "mark another stimulus or parameter").keys(&[
        (Char('['), Action::NextVariable(-1)),
        (Char(']'), Action::NextVariable(1)),
    ]),
    Binding::new("< >", "smaller and larger nudges").keys(&[
        (Char('<'), Action::NudgeSize(-1)),
        (Char('>'), Action::NudgeSize(1)),
    ]),
    Binding::new("=", "type the stimuli and parameters")
        .keys(&[(Char('='), Action::TypeVariables)])
        .hint("set"),
    Binding::new("b", "go where the selected state is most probable")
        .keys(&[(Char('b'), Action::BestStimuli)]),
    Binding::new("/", "find states as in 1?0? or E>100, or a neuron")
        .keys(&[(Char('/'), Action::Find)]),
    Binding::new("i", "the neurons of a state, or the inputs of a neuron")
        .keys(&[(Char('i'), Action::Inspect)]),
    Binding::new("~", "noise, for the outcomes and the raster").keys(&[(Char('~'), Action::Noise)]),
    Binding::new("&", "name conditions, whose shares are shown")
        .keys(&[(Char('&'), Action::Readouts)]),
    Binding::new(
        "X",
        "clamp the neuron under the cursor, or cut the connection",
    )
    .keys(&[(Char('X'), Action::Clamp)])
    .hint("clamp"),
    Binding::new("|", "given this: keep the networks that have the selection")
        .keys(&[(Char('|'), Action::Given)]),
    Binding::new("B", "keep these results, and show the change from them")
        .keys(&[(Char('B'), Action::Reference)]),
    Binding::new("space", "pause or resume sampling").keys(&[(Char(' '), Action::Pause)]),
    Binding::new("r", "the number of realizations").keys(&[(Char('r'), Action::Realizations)]),
    Binding::new("s", "save a snapshot")
        .keys(&[(Char('s'), Action::Snapshot)])
        .hint("save"),
    Binding::new("x", "export the tab as PNG, SVG or CSV")
        .keys(&[(Char('x'), Action::Export)])
        .hint("export"),
    Binding::new("y", "copy the selection").keys(&[(Char('y'), Action::Copy)]),
    Binding::new("w", "write the network file").keys(&[(Char('w'), Action::Write)]),
    Binding::new("e", "open the network file in $EDITOR").keys(&[(Char('e'), Action::Editor)]),
    Binding::new("u U", "undo any change; redo it").keys(&[
        (Char('u'), Action::Undo),
        (Char('U'), Action::Redo),
        (control('r'), Action::Redo),
    ]),
    Binding::new("O", "open another network, or a new one").keys(&[(Char('O'), Action::Browse)]),
    Binding::new("R", "").keys(&[(Char('R'), Action::Recover)]),
    Binding::new("Esc", "go back").keys(&[(KeyCode::Esc, Action::Back)]),
    Binding::new("^Z ^L", "suspend; draw the screen again").keys(&[
        (control('z'), Action::Suspend),
        (control('l'), Action::Redraw),
    ]),
    Binding::new("?", "this help").keys(&[(Char('?'), Action::Help)]),
    Binding::new(":", "find any command by name").keys(&[(Char(':'), Action::Commands)]),
    Binding::new("q", "quit, as does Ctrl-C")
        .keys(&[(Char('q'), Action::Quit), (control('c'), Action::Interrupt)]),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_hides_another() {
        for tab in Tab::ALL.map(Some) {
            for binding in bindings(tab) {
                for &(key, meant) in binding.keys {
                    assert_eq!(action(key, tab), Some(meant));
                }
            }
        }
    }

    #[test]
    fn a_key_means_one_thing_on_every_tab() {
        let keys = || all_bindings().flat_map(|binding| binding.keys);
        for (key, action) in keys() {
            let other = keys().find(|other| other.0 == *key && other.1 != *action);
            assert_eq!(other, None, "{key} also means {action:?}");
        }
    }
}
