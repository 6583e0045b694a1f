//! The table of key bindings, which the dispatch, the footer and the help all read.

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
        match self.keys.first().map(|&(_, action)| action) {
            Some(Action::Enter) => "apply",
            Some(Action::Screening) => "outcomes",
            Some(Action::View) => "choose",
            Some(Action::Time | Action::Clamp | Action::BestStimuli) => "",
            _ => self.hint,
        }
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

const NETWORK: &[Binding] = &[
    Binding::new("⏎", "change the value, or go to the connection's")
        .keys(&[(KeyCode::Enter, Action::Enter)])
        .hint("edit"),
    Binding::new("→", "into the matrix; Esc leads back").hint("matrix"),
    Binding::new("t", "the network as a graph, or as a matrix")
        .keys(&[(Char('t'), Action::ToggleGraph)])
        .hint("graph"),
    Binding::new("i", "one neuron's inputs and outputs, or the matrix")
        .keys(&[(Char('i'), Action::Inspect)])
        .hint("inputs"),
    Binding::new("/", "go to a neuron, or to a connection as in A,B"),
    Binding::new("f", "follow the connection to its other neuron")
        .keys(&[(Char('f'), Action::Follow)]),
    Binding::new(", .", "the neuron before, and the next").keys(&[
        (Char(','), Action::NextNeuron(-1)),
        (Char('.'), Action::NextNeuron(1)),
    ]),
    Binding::new("a", "add a connection at the matrix's cursor")
        .keys(&[(Char('a'), Action::AddConnection)])
        .hint("connect"),
    Binding::new("A", "add a population")
        .keys(&[(Char('A'), Action::AddPopulation)])
        .hint("population"),
    Binding::new("p", "add a parameter").keys(&[(Char('p'), Action::AddParameter)]),
    Binding::new("d", "remove the parameter, population or connection")
        .keys(&[
            (Char('d'), Action::Remove),
            (KeyCode::Delete, Action::Remove),
        ])
        .hint("remove"),
    Binding::new("u U", "").hint("undo"),
    Binding::new("w", "").hint("write"),
    Binding::new("v", "mean weights, probabilities or spreads")
        .keys(&[(Char('v'), Action::View)])
        .hint("view"),
];

const STATES: &[Binding] = &[
    Binding::new("⏎", "a state's CDFs; a realization with a cycle")
        .keys(&[(KeyCode::Enter, Action::Enter)])
        .hint("CDFs"),
    Binding::new("t", "stationary states, or cycles of period 2")
        .keys(&[(Char('t'), Action::Cycles)])
        .hint("cycles"),
    Binding::new("/", "").hint("find"),
    Binding::new("o", "choose the order of the list")
        .keys(&[(Char('o'), Action::Sort)])
        .hint("sort"),
    Binding::new("+ -", "").hint("nudge"),
    Binding::new("=", "").hint("stimuli"),
    Binding::new("p P", "pin or unpin the row; unpin all")
        .keys(&[(Char('p'), Action::Pin), (Char('P'), Action::Unpin)])
        .hint("pin"),
    Binding::new("→ ←", "open a peak to its classes, and close it"),
    Binding::new("a", "go to a state or cycle, adding it if need be")
        .keys(&[(Char('a'), Action::AddState)]),
    Binding::new("*", "only states that break a symmetry").keys(&[(Char('*'), Action::OnlyBroken)]),
    Binding::new("M", "compare with the Gumbel limit, or permanents")
        .keys(&[(Char('M'), Action::Compare)]),
    Binding::new("v", "the list, or the plane of active counts")
        .keys(&[(Char('v'), Action::View)])
        .hint("view"),
    Binding::new("c C", "the plane's populations")
        .keys(&[(Char('c'), Action::Axis(0)), (Char('C'), Action::Axis(1))]),
    Binding::new("HJKL", "move in the plane by one neuron").keys(SHIFTS),
];

const DIAGRAM: &[Binding] = &[
    Binding::new("⏎", "set the stimuli or parameters to the cursor")
        .keys(&[(KeyCode::Enter, Action::Enter)])
        .hint("set"),
    Binding::new("d", "choose the kind of diagram")
        .keys(&[
            (Char('d'), Action::ChooseKind),
            (Char('D'), Action::ChooseKind),
        ])
        .hint("kind"),
    Binding::new("c C", "choose the horizontal axis, and the vertical one")
        .keys(&[(Char('c'), Action::Axis(0)), (Char('C'), Action::Axis(1))])
        .hint("axes"),
    Binding::new("v", "exact, sampled, both, or Gumbel")
        .keys(&[(Char('v'), Action::View)])
        .hint("method"),
    Binding::new("z Z", "zoom in on the cursor, and out")
        .keys(&[(Char('z'), Action::Zoom(1)), (Char('Z'), Action::Zoom(-1))])
        .hint("zoom"),
    Binding::new("HJKL", "pan").keys(SHIFTS).hint("pan"),
    Binding::new("0", "the whole picture again").keys(&[(Char('0'), Action::Refit)]),
    Binding::new("o", "logarithmic scale").keys(&[(Char('o'), Action::LogScale)]),
    Binding::new("n N", "the next realization, and the one before").keys(REALIZATIONS),
    Binding::new(", .", "the state above in the list, and below").keys(&[
        (Char(','), Action::NextState(-1)),
        (Char('.'), Action::NextState(1)),
    ]),
];

const CDFS: &[Binding] = &[
    Binding::new("↑↓", "another state of the list").hint("state"),
    Binding::new("← →", "another stimulus").hint("stimulus"),
    Binding::new("v", "CDFs or densities")
        .keys(&[(Char('v'), Action::View)])
        .hint("view"),
    Binding::new("b", "").hint("best"),
    Binding::new("a", "go to a state").keys(&[(Char('a'), Action::AddState)]),
];

const DYNAMICS: &[Binding] = &[
    Binding::new("n N", "the next realization, and the one before")
        .keys(REALIZATIONS)
        .hint("realization"),
    Binding::new("#", "go to a realization").keys(&[(Char('#'), Action::TypeRealization)]),
    Binding::new("← →", "between the attractors and the raster").hint("pane"),
    Binding::new("⏎", "hold the attractor as the start; flip a neuron")
        .keys(&[(KeyCode::Enter, Action::Enter)]),
    Binding::new("f", "flip the neuron in the starting state")
        .keys(&[(Char('f'), Action::Flip)])
        .hint("flip"),
    Binding::new("a", "type the starting state")
        .keys(&[(Char('a'), Action::TypeStart)])
        .hint("start"),
    Binding::new("c", "continue from the raster's last state")
        .keys(&[(Char('c'), Action::Continue)]),
    Binding::new("o", "synchronous or asynchronous updates")
        .keys(&[(Char('o'), Action::Update)])
        .hint("update"),
    Binding::new("v", "the raster, or the weights")
        .keys(&[(Char('v'), Action::View)])
        .hint("view"),
    Binding::new("d", "this realization's diagram")
        .keys(&[(Char('d'), Action::OwnDiagram)])
        .hint("diagram"),
];

const OUTCOMES: &[Binding] = &[
    Binding::new("a", "type the start, or all states alike")
        .keys(&[(Char('a'), Action::TypeStart)])
        .hint("start"),
    Binding::new("t", "the outcomes, or a screen of all clamps and cuts")
        .keys(&[(Char('t'), Action::Screening)])
        .hint("screen"),
    Binding::new("← →", "between the rows and the activity"),
    Binding::new("⏎", "start from the selected row; apply a screen's row")
        .keys(&[(KeyCode::Enter, Action::Enter)]),
    Binding::new("~", "").hint("noise"),
    Binding::new("o", "synchronous or asynchronous updates")
        .keys(&[(Char('o'), Action::Update)])
        .hint("update"),
    Binding::new("T", "the course over time, and how long")
        .keys(&[(Char('T'), Action::Time)])
        .hint("time"),
    Binding::new("!", "pulses of the stimuli")
        .keys(&[(Char('!'), Action::Pulses)])
        .hint("pulses"),
    Binding::new("&", "").hint("readouts"),
    Binding::new("v", "the course or the long run; what a screen tries")
        .keys(&[(Char('v'), Action::View)]),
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
        .hint("stimuli"),
    Binding::new("b", "go where the selected state is most probable")
        .keys(&[(Char('b'), Action::BestStimuli)])
        .hint("best"),
    Binding::new("/", "find states, as in 1?0? or E>100,I=0").keys(&[(Char('/'), Action::Find)]),
    Binding::new("i", "all active neurons of the state, by name")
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
    Binding::new("r S", "the number of realizations; the seed")
        .keys(&[(Char('r'), Action::Realizations), (Char('S'), Action::Seed)]),
    Binding::new("s", "save a snapshot")
        .keys(&[(Char('s'), Action::Snapshot)])
        .hint("save"),
    Binding::new("x", "export the tab as PNG, SVG or CSV")
        .keys(&[(Char('x'), Action::Export)])
        .hint("export"),
    Binding::new("y", "copy the selection").keys(&[(Char('y'), Action::Copy)]),
    Binding::new("w", "write the network file").keys(&[(Char('w'), Action::Write)]),
    Binding::new("e", "open the network file in $EDITOR").keys(&[(Char('e'), Action::Editor)]),
    Binding::new("u U", "undo an edit; redo it").keys(&[
        (Char('u'), Action::Undo),
        (Char('U'), Action::Redo),
        (control('r'), Action::Redo),
    ]),
    Binding::new("m", "Braille, half blocks or ASCII").keys(&[(Char('m'), Action::Glyphs)]),
    Binding::new("O", "open another network, or a new one").keys(&[(Char('O'), Action::Browse)]),
    Binding::new("R", "open work that was rescued").keys(&[(Char('R'), Action::Recover)]),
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
}
