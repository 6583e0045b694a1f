//! The pages: one for each of the five tabs, and the list of cycles as a second one for States.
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
mod page;
mod sorting;
pub(super) mod states;
mod text;

pub(super) use page::Page;

use crate::snapshot::{Tab, View};

pub(super) type Pages = [Box<dyn Page>; 6];

/// Those of the tabs in their order, and then the list of cycles.
pub(super) fn all() -> Pages {
    [
        Box::<network::NetworkPage>::default(),
        Box::<states::StatesPage>::default(),
        Box::<diagram::DiagramPage>::default(),
        Box::<cdfs::CdfPage>::default(),
        Box::<dynamics::DynamicsPage>::default(),
        Box::<cycles::CyclesPage>::default(),
    ]
}

/// The place among [`all`] of the page that is on the screen.
pub(super) fn visible(view: &View) -> usize {
    if view.shows_cycles() {
        Tab::ALL.len()
    } else {
        view.tab as usize
    }
}
