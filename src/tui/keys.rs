//! The one table of keys. It feeds the dispatch, the footer and the help.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use crate::snapshot::Tab;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Move {
    Up,
    Down,
    Left,
    Right,
    PageUp,
    PageDown,
    First,
    Last,
}

impl Move {
    /// Where a cursor goes in a list of `len` lines, `page` of which are in view.
    pub fn along(self, cursor: usize, len: usize, page: usize) -> usize {
        let moved = match self {
            Self::Up => cursor.saturating_sub(1),
            Self::Down => cursor + 1,
            Self::PageUp => cursor.saturating_sub(page.max(1)),
            Self::PageDown => cursor + page.max(1),
            Self::First => 0,
            Self::Last => len,
            Self::Left | Self::Right => cursor,
        };
        moved.min(len.saturating_sub(1))
    }

    /// The same for the row and column of a square.
    pub fn across(self, [row, column]: [usize; 2], size: usize) -> [usize; 2] {
        match self {
            Self::Left => [row, column.saturating_sub(1)],
            Self::Right => [row, (column + 1).min(size - 1)],
            Self::First | Self::Last => [self.along(row, size, 0); 2],
            _ => [self.along(row, size, 10), column],
        }
    }

    /// Steps to the right and upwards.
    pub fn steps(self) -> [f64; 2] {
        match self {
            Self::Up => [0.0, 1.0],
            Self::Down => [0.0, -1.0],
            Self::Left => [-1.0, 0.0],
            Self::Right => [1.0, 0.0],
            Self::PageUp => [0.0, 5.0],
            Self::PageDown => [0.0, -5.0],
            Self::First => [-10.0, 0.0],
            Self::Last => [10.0, 0.0],
        }
    }
}

/// An `isize` is a direction: 1 or -1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Move(Move),
    Shift(Move),
    Enter,
    Back,
    GoTo(Tab),
    NextTab(isize),
    Nudge(isize),
    NextStimulus(isize),
    NudgeSize(isize),
    TypeStimuli,
    BestStimuli,
    Find,
    Pause,
    Realizations,
    Seed,
    Snapshot,
    Export,
    Copy,
    Write,
    Editor,
    Undo,
    Redo,
    Glyphs,
    Browse,
    Recover,
    Help,
    Suspend,
    Redraw,
    Quit,
    Interrupt,
    /// The tab's other view.
    View,
    AddConnection,
    AddPopulation,
    Remove,
    Sort,
    AddState,
    Pin,
    Unpin,
    OnlyBroken,
    NextAxis(usize),
    NextKind(isize),
    Zoom(isize),
    Refit,
    NextState(isize),
    NextRealization(isize),
    TypeRealization,
    Flip,
    TypeStart,
    Continue,
    Update,
    OwnDiagram,
}

pub(super) struct Binding {
    /// `None` for keys that work everywhere.
    pub tab: Option<Tab>,
    pub keys: &'static [(KeyCode, Action)],
    pub label: &'static str,
    pub help: &'static str,
    /// The word in the footer, if it is to be there.
    pub hint: &'static str,
}

pub(super) const fn control(letter: char) -> KeyCode {
    KeyCode::Char((letter as u8 & 0x1f) as char)
}

/// The key that was pressed, with Ctrl folded into it as a terminal does. A release is none.
pub(super) fn pressed(event: KeyEvent) -> Option<KeyCode> {
    match event.code {
        _ if event.kind == KeyEventKind::Release => None,
        KeyCode::Char('j') if event.modifiers.contains(KeyModifiers::CONTROL) => {
            Some(KeyCode::Enter)
        }
        KeyCode::Char(letter) if event.modifiers.contains(KeyModifiers::CONTROL) => {
            Some(control(letter))
        }
        code => Some(code),
    }
}

pub(super) fn action(key: KeyCode, tab: Option<Tab>) -> Option<Action> {
    let bindings = BINDINGS
        .iter()
        .filter(|binding| binding.tab.is_none() || binding.tab == tab);
    bindings
        .flat_map(|binding| binding.keys)
        .find(|(known, _)| *known == key)
        .map(|&(_, action)| action)
}

#[rustfmt::skip]
pub(super) const BINDINGS: &[Binding] = {
    use Action::*;
    use KeyCode::Char as C;
    use {KeyCode as K, self::Move as M};

    const fn row(tab: Option<Tab>, label: &'static str, keys: &'static [(K, Action)], help: &'static str, hint: &'static str) -> Binding {
        Binding { tab, keys, label, help, hint }
    }
    let [network, states, diagram, cdfs, dynamics, all] =
        [Some(Tab::Network), Some(Tab::States), Some(Tab::Diagram), Some(Tab::Cdfs), Some(Tab::Dynamics), None];
    const SHIFTS: &[(K, Action)] = &[(C('H'), Shift(M::Left)), (C('J'), Shift(M::Down)), (C('K'), Shift(M::Up)), (C('L'), Shift(M::Right))];
    const REALIZATIONS: &[(K, Action)] = &[(C('n'), NextRealization(1)), (C('N'), NextRealization(-1))];
    &[
        row(network, "⏎", &[(K::Enter, Enter)], "change the value, or go to the connection's", "edit"),
        row(network, "→", &[], "into the matrix; Esc leads back", "matrix"),
        row(network, "a", &[(C('a'), AddConnection)], "add a connection at the matrix's cursor", "connect"),
        row(network, "A", &[(C('A'), AddPopulation)], "add a population", "population"),
        row(network, "d", &[(C('d'), Remove), (K::Delete, Remove)], "remove the population or connection", "remove"),
        row(network, "u U", &[], "", "undo"),
        row(network, "w", &[], "", "write"),
        row(network, "v", &[(C('v'), View)], "mean weights, probabilities or spreads", "view"),

        row(states, "⏎", &[(K::Enter, Enter)], "show the state's CDFs", "CDFs"),
        row(states, "/", &[], "", "find"),
        row(states, "o", &[(C('o'), Sort)], "sort by another column", "sort"),
        row(states, "+ -", &[], "", "nudge"),
        row(states, "=", &[], "", "stimuli"),
        row(states, "p P", &[(C('p'), Pin), (C('P'), Unpin)], "pin or unpin the state; unpin all", "pin"),
        row(states, "a", &[(C('a'), AddState)], "go to a state, adding it to a partial list", ""),
        row(states, "*", &[(C('*'), OnlyBroken)], "only states that break a symmetry", ""),
        row(states, "v", &[(C('v'), View)], "the list, or the plane of active counts", "view"),
        row(states, "c C", &[(C('c'), NextAxis(0)), (C('C'), NextAxis(1))], "the plane's populations", ""),
        row(states, "HJKL", SHIFTS, "move in the plane by one neuron", ""),

        row(diagram, "⏎", &[(K::Enter, Enter)], "set the stimuli to the cursor", "set"),
        row(diagram, "d", &[(C('d'), NextKind(1)), (C('D'), NextKind(-1))], "the next kind of diagram; D the last", "kind"),
        row(diagram, "v", &[(C('v'), View)], "exact, sampled or both", "method"),
        row(diagram, "z Z", &[(C('z'), Zoom(1)), (C('Z'), Zoom(-1))], "zoom in on the cursor, and out", "zoom"),
        row(diagram, "HJKL", SHIFTS, "pan", "pan"),
        row(diagram, "0", &[(C('0'), Refit)], "the whole picture again", ""),
        row(diagram, "c C", &[(C('c'), NextAxis(0)), (C('C'), NextAxis(1))], "the horizontal and the vertical axis", "axes"),
        row(diagram, "n N", REALIZATIONS, "the next realization, and the one before", ""),
        row(diagram, ", .", &[(C(','), NextState(-1)), (C('.'), NextState(1))], "the state above in the list, and below", ""),

        row(cdfs, "↑↓", &[], "another state of the list", "state"),
        row(cdfs, "← →", &[], "another stimulus", "stimulus"),
        row(cdfs, "v", &[(C('v'), View)], "CDFs or densities", "view"),
        row(cdfs, "b", &[], "", "best"),
        row(cdfs, "a", &[(C('a'), AddState)], "go to a state", ""),

        row(dynamics, "n N", REALIZATIONS, "the next realization, and the one before", "realization"),
        row(dynamics, "#", &[(C('#'), TypeRealization)], "go to a realization", ""),
        row(dynamics, "← →", &[], "between the attractors and the raster", "pane"),
        row(dynamics, "⏎", &[(K::Enter, Enter)], "hold the attractor as the start; flip a neuron", ""),
        row(dynamics, "f", &[(C('f'), Flip)], "flip the neuron in the starting state", "flip"),
        row(dynamics, "a", &[(C('a'), TypeStart)], "type the starting state", "start"),
        row(dynamics, "c", &[(C('c'), Continue)], "continue from the raster's last state", ""),
        row(dynamics, "o", &[(C('o'), Update)], "synchronous or asynchronous updates", "update"),
        row(dynamics, "v", &[(C('v'), View)], "the raster, or the weights", "view"),
        row(dynamics, "d", &[(C('d'), OwnDiagram)], "this realization's diagram", "diagram"),

        row(all, "1-5", &[(C('1'), GoTo(Tab::Network)), (C('2'), GoTo(Tab::States)), (C('3'), GoTo(Tab::Diagram)), (C('4'), GoTo(Tab::Cdfs)), (C('5'), GoTo(Tab::Dynamics))], "go to a tab", ""),
        row(all, "Tab", &[(K::Tab, NextTab(1)), (K::BackTab, NextTab(-1))], "the next tab; Shift-Tab the one before", ""),
        row(all, "hjkl", &[(C('h'), Move(M::Left)), (C('j'), Move(M::Down)), (C('k'), Move(M::Up)), (C('l'), Move(M::Right)), (K::Left, Move(M::Left)), (K::Down, Move(M::Down)), (K::Up, Move(M::Up)), (K::Right, Move(M::Right))], "move, as do the arrows", ""),
        row(all, "g G", &[(C('g'), Move(M::First)), (C('G'), Move(M::Last)), (K::Home, Move(M::First)), (K::End, Move(M::Last)), (K::PageUp, Move(M::PageUp)), (K::PageDown, Move(M::PageDown))], "jump to an end; PgUp and PgDn by a page", ""),
        row(all, "+ -", &[(C('+'), Nudge(1)), (C('-'), Nudge(-1))], "nudge the marked stimulus", "nudge"),
        row(all, "[ ]", &[(C('['), NextStimulus(-1)), (C(']'), NextStimulus(1))], "mark another stimulus", ""),
        row(all, "< >", &[(C('<'), NudgeSize(-1)), (C('>'), NudgeSize(1))], "smaller and larger nudges", ""),
        row(all, "=", &[(C('='), TypeStimuli)], "type the stimuli", "stimuli"),
        row(all, "b", &[(C('b'), BestStimuli)], "go where the selected state is most probable", "best"),
        row(all, "/", &[(C('/'), Find)], "find states, as in 1?0? or E>100,I=0", ""),
        row(all, "space", &[(C(' '), Pause)], "pause or resume sampling", ""),
        row(all, "r S", &[(C('r'), Realizations), (C('S'), Seed)], "the number of realizations; the seed", ""),
        row(all, "s", &[(C('s'), Snapshot)], "save a snapshot", ""),
        row(all, "x", &[(C('x'), Export)], "export the tab as PNG, SVG or CSV", "export"),
        row(all, "y", &[(C('y'), Copy)], "copy the selection", ""),
        row(all, "w", &[(C('w'), Write)], "write the network file", ""),
        row(all, "e", &[(C('e'), Editor)], "open the network file in $EDITOR", ""),
        row(all, "u U", &[(C('u'), Undo), (C('U'), Redo), (const { control('r') }, Redo)], "undo an edit; redo it", ""),
        row(all, "m", &[(C('m'), Glyphs)], "Braille, half blocks or ASCII", ""),
        row(all, "O", &[(C('O'), Browse)], "open another network, or a new one", ""),
        row(all, "R", &[(C('R'), Recover)], "open work that was rescued", ""),
        row(all, "Esc", &[(K::Esc, Back)], "go back", ""),
        row(all, "^Z ^L", &[(const { control('z') }, Suspend), (const { control('l') }, Redraw)], "suspend; draw the screen again", ""),
        row(all, "?", &[(C('?'), Help)], "all keys", ""),
        row(all, "q", &[(C('q'), Quit), (const { control('c') }, Interrupt)], "quit, as does Ctrl-C", ""),
    ]
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_hides_another() {
        for binding in BINDINGS {
            for &(key, meant) in binding.keys {
                for tab in Tab::ALL
                    .into_iter()
                    .filter(|&tab| binding.tab.is_none_or(|own| own == tab))
                {
                    assert_eq!(action(key, Some(tab)), Some(meant));
                }
            }
        }
    }

    #[test]
    fn releases_are_ignored() {
        let event = |kind| KeyEvent::new_with_kind(KeyCode::Char('q'), KeyModifiers::NONE, kind);
        assert_eq!(
            [KeyEventKind::Press, KeyEventKind::Release]
                .map(event)
                .map(pressed),
            [Some(KeyCode::Char('q')), None]
        );
    }
}
