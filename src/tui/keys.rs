//! Key presses, and the actions and cursor movements that they can stand for.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use multistab_core::query::Kind;

use crate::snapshot::{Sort, Tab};

/// The lines that PgUp and PgDn move where the height of the view does not decide.
pub(super) const DEFAULT_PAGE: usize = 10;

/// An entry of a connection matrix. Its row is the target, and its column is the source.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct MatrixIndex {
    pub row: usize,
    pub column: usize,
}

impl MatrixIndex {
    /// The nearest entry of a square matrix of this size.
    pub fn clamped(self, size: usize) -> Self {
        Self {
            row: self.row.min(size - 1),
            column: self.column.min(size - 1),
        }
    }
}

/// The index that is `step` after `index` among `len`, wrapping around at both ends.
pub(super) fn cycled(index: usize, step: isize, len: usize) -> usize {
    (index + len).saturating_add_signed(step) % len
}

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

    /// Where a cursor goes in a square matrix of this size.
    pub fn across(self, cursor: MatrixIndex, size: usize) -> MatrixIndex {
        let MatrixIndex {
            mut row,
            mut column,
        } = cursor;
        match self {
            Self::Left => column = column.saturating_sub(1),
            Self::Right => column = (column + 1).min(size - 1),
            Self::First | Self::Last => {
                row = self.along(row, size, 0);
                column = row;
            }
            _ => row = self.along(row, size, DEFAULT_PAGE),
        }
        MatrixIndex { row, column }
    }

    /// The steps along each axis of a plot: to the right, and upwards.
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
    NextVariable(isize),
    NudgeSize(isize),
    TypeVariables,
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
    /// Opens the menu of all commands.
    Commands,
    Choose(Choice),
    Suspend,
    Redraw,
    Quit,
    Interrupt,
    /// Offers what else the tab can show.
    ChooseView,
    /// The tab's second view, which [`Action::ChooseView`] names.
    View,
    /// Unfolds the rare columns, rows and values, or folds them.
    More,
    /// Offers to add a connection, a population or a parameter.
    ChooseAddition,
    AddConnection,
    AddPopulation,
    AddParameter,
    Remove,
    /// Switches between the connection matrix and the network as a graph.
    ToggleGraph,
    /// Switches between stationary states and cycles.
    Cycles,
    Sort,
    /// Asks for a state: to go to in a list, or to start from.
    TypeState,
    Pin,
    Unpin,
    OnlyBroken,
    /// Shows the columns of the next method beside the exact ones.
    Compare,
    /// Changes the horizontal axis (0) or the vertical one (1).
    Axis(usize),
    ChooseKind,
    Zoom(isize),
    Refit,
    LogScale,
    NextState(isize),
    NextRealization(isize),
    TypeRealization,
    Flip,

    Continue,
    Update,
    OwnDiagram,
    Noise,
    Pulses,
    Time,
    Readouts,
    /// Clamps the neurons under the cursor, or cuts the connection.
    Clamp,
    TypeInterventions,
    /// Conditions the ensemble on the selected state or trajectory.
    Given,
    /// Switches between the outcomes and the screen of clamps and cuts.
    Screening,
    /// Keeps the present results to compare with, or lets them go.
    Reference,
    /// Shows the names that a state's label leaves out, or one neuron's connections.
    Inspect,
    /// Goes to the neuron at the other end of a connection.
    Follow,
    NextNeuron(isize),
}

/// What has been picked from a page's menu.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    Sort(Sort),
    Kind(Kind),
    /// What a screen tries and measures, each by its place in the menu.
    Trials(usize),
    Measure(usize),
    /// The variable of a stimulus or a parameter.
    HorizontalAxis(usize),
    /// Without one, the diagram is a curve.
    VerticalAxis(Option<usize>),
}

/// An action, with the tab to go to first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Command {
    pub tab: Option<Tab>,
    pub action: Action,
}

impl From<Choice> for Command {
    fn from(choice: Choice) -> Self {
        Self {
            tab: None,
            action: Action::Choose(choice),
        }
    }
}

impl Action {
    /// Whether it saves, leaves or builds on the network, which must then hold every edit.
    pub fn needs_finished_edits(self) -> bool {
        matches!(
            self,
            Self::Snapshot
                | Self::Clamp
                | Self::Given
                | Self::TypeInterventions
                | Self::Write
                | Self::Editor
                | Self::Browse
                | Self::Recover
                | Self::Quit
                | Self::Interrupt
        )
    }
}

/// The control character that a terminal sends for Ctrl and this letter.
pub(super) const fn control(letter: char) -> KeyCode {
    KeyCode::Char((letter as u8 & 0x1f) as char)
}

/// The key that was pressed, as a control character if Ctrl was held. Releases give `None`.
pub(super) fn pressed(event: KeyEvent) -> Option<KeyCode> {
    if event.kind == KeyEventKind::Release {
        return None;
    }
    let has_control = event.modifiers.contains(KeyModifiers::CONTROL);
    Some(match event.code {
        KeyCode::Char('j') if has_control => KeyCode::Enter,
        KeyCode::Char(letter) if has_control => control(letter),
        code => code,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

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
