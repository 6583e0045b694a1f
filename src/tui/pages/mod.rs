//! The pages: one for each of the six tabs, and second ones for the cycles and for a screen.
//!
//! What a snapshot remembers of a tab is in the shared view; a page holds only its own requests and
//! cursors. In each page's folder, `mod.rs` implements [`Page`], and `data.rs` has the page's
//! struct, which the drawing modules read.

mod cdfs;
mod cycles;
mod diagram;
mod dynamics;
mod list;
mod network;
pub(super) mod outcomes;
mod screening;
pub(super) mod states;
mod text;

use crate::tui::commands::Named;
use multistab_core::Result;
use ratatui::layout::{Constraint, Layout, Rect};
pub(super) use text::with_symbols;

use crate::snapshot::{Tab, View};
use crate::tui::canvas::Canvas;
use crate::tui::dialog::Reply;
use crate::tui::engine::Activity;
use crate::tui::experiments::Target;
use crate::tui::export::Export;
use crate::tui::help::Reading;
use crate::tui::keys::Action;
use crate::tui::state::ExplorerState;

/// The requests, keys and drawing of one tab.
pub(super) trait Page {
    /// Sends the requests that it needs for drawing in `body`.
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect);

    /// Its requests, the most urgent first.
    fn activities(&mut self) -> Vec<&mut dyn Activity>;

    /// Acts on work that the user has started, if that has ended.
    fn receive(&mut self, _explorer: &mut ExplorerState) -> Option<Result<Reply>> {
        None
    }

    /// Stops its work, since another page is on the screen.
    fn hide(&mut self) {
        for activity in self.activities() {
            activity.pause();
        }
    }

    /// Whether it is waiting for work on the thread pool.
    fn needs_pool(&mut self) -> bool {
        self.activities().iter().any(|activity| activity.is_busy())
    }

    /// Whether it is adding to a census or a sampled diagram.
    fn is_sampling(&self) -> bool {
        false
    }

    /// Handles an action, or returns `None` to leave it to the meaning that it has on every tab.
    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>>;

    /// What it has found, in one sentence for the top of the screen.
    fn answer(&self, _explorer: &ExplorerState) -> Option<String> {
        None
    }

    /// What else it can show.
    fn views(&self, explorer: &ExplorerState) -> Vec<Named>;

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect);

    /// The selection as text for the clipboard.
    fn selection(&self, explorer: &ExplorerState) -> Option<String>;

    /// The selection's numbers, for the help.
    fn reading(&self, explorer: &ExplorerState) -> Reading {
        self.selection(explorer)
            .map_or(Reading::Nothing, Reading::Text)
    }

    /// The active neurons of the selected state, or of each state of the selected cycle.
    fn selected_states(&self, explorer: &ExplorerState) -> Vec<Vec<bool>> {
        let network = explorer.network();
        match explorer.selected() {
            Some(state) if !network.has_classes() => vec![network.neurons_of(&state)],
            _ => Vec::new(),
        }
    }

    /// The selection as something that can be given: one state, or a path.
    fn observation(&self, explorer: &ExplorerState) -> Vec<String> {
        let mut states = self.selected_states(explorer);
        match &states[..] {
            [] if explorer.view.tab == Tab::States => {
                return Vec::from_iter(
                    explorer
                        .selected()
                        .map(|state| explorer.network().label(&state)),
                );
            }
            [first, _, ..] => states.push(first.clone()),
            _ => {}
        }
        text::typed_path(explorer.network(), &states)
    }

    /// The neurons or the connection under the cursor.
    fn target(&self, _explorer: &ExplorerState) -> Option<Target> {
        None
    }

    /// What `x` would write, or why there is nothing yet.
    fn export(&self, explorer: &ExplorerState) -> Result<Export>;
}

pub(super) type Pages = [Box<dyn Page>; 8];

/// Those of the tabs in their order, and then the list of cycles and the screen.
pub(super) fn all() -> Pages {
    [
        Box::<network::NetworkPage>::default(),
        Box::<states::StatesPage>::default(),
        Box::<diagram::DiagramPage>::default(),
        Box::<cdfs::CdfPage>::default(),
        Box::<dynamics::DynamicsPage>::default(),
        Box::<outcomes::OutcomesPage>::default(),
        Box::<cycles::CyclesPage>::default(),
        Box::<screening::ScreeningPage>::default(),
    ]
}

/// The place among [`all`] of the page that is on the screen.
pub(super) fn visible(view: &View) -> usize {
    if view.shows_cycles() {
        Tab::ALL.len()
    } else if view.shows_screening() {
        Tab::ALL.len() + 1
    } else {
        view.tab as usize
    }
}

/// The lines for a page's [answer](Page::answer), and the rest. The Outcomes tab places its own.
pub(super) fn split(view: &View, body: Rect) -> [Rect; 2] {
    let lines = match view.tab {
        Tab::Outcomes => 0,
        _ => (body.height / 8).min(2),
    };
    body.layout(&Layout::vertical([
        Constraint::Length(lines),
        Constraint::Fill(1),
    ]))
}
