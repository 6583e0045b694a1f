//! The five tabs.
//!
//! What a snapshot remembers of a tab is in the shared view; a page holds only its own requests and
//! cursors. In each page's folder, `mod.rs` implements [`Page`], and `data.rs` has the page's
//! struct, which the drawing modules read.

mod cdfs;
mod diagram;
mod dynamics;
mod network;
mod page;
mod states;
mod text;

pub(super) use page::Page;

use crate::snapshot::Tab;

pub(super) fn new(tab: Tab) -> Box<dyn Page> {
    match tab {
        Tab::Network => Box::<network::NetworkPage>::default(),
        Tab::States => Box::<states::StatesPage>::default(),
        Tab::Diagram => Box::<diagram::DiagramPage>::default(),
        Tab::Cdfs => Box::<cdfs::CdfPage>::default(),
        Tab::Dynamics => Box::<dynamics::DynamicsPage>::default(),
    }
}
