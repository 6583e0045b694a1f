//! The five tabs. What a snapshot remembers of them is in the shared view; a page holds only its own requests.

mod cdfs;
mod diagram;
mod dynamics;
mod network;
mod states;

use std::path::Path;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::Canvas;
use super::dialog::Reply;
use super::keys::Action;
use super::look::DIM;
use super::work::ExplorerState;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::number::grouped;
use crate::network::{Network, State, Ties};
use crate::sampling::Frequency;
use crate::snapshot::Tab;
use crate::tui::engine::Activity;

pub(super) trait Page {
    /// Makes the requests that its picture in `body` needs.
    fn refresh(&mut self, work: &mut ExplorerState, body: Rect);

    /// Its requests, the most urgent first.
    fn activities(&mut self) -> Vec<&mut dyn Activity>;

    /// Whether it is waiting for work on the thread pool.
    fn needs_pool(&mut self) -> bool {
        self.activities().iter().any(|activity| activity.is_busy())
    }

    /// `None` leaves the action to the meaning that it has everywhere.
    fn act(
        &mut self,
        action: Action,
        work: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>>;

    fn draw(&self, canvas: &mut Canvas, work: &ExplorerState, body: Rect);

    /// The selection as text for the clipboard.
    fn selection(&self, work: &ExplorerState) -> Option<String>;

    fn export(&self, work: &ExplorerState) -> Result<Export>;
}

pub(super) fn new(tab: Tab) -> Box<dyn Page> {
    match tab {
        Tab::Network => Box::<network::NetworkPage>::default(),
        Tab::States => Box::<states::StatesPage>::default(),
        Tab::Diagram => Box::<diagram::DiagramPage>::default(),
        Tab::Cdfs => Box::<cdfs::CdfPage>::default(),
        Tab::Dynamics => Box::<dynamics::DynamicsPage>::default(),
    }
}

/// Writes a file, and gives what there is to add to "Wrote FILE".
type Write = dyn Fn(&Path, &Control) -> Result<String> + Send + Sync;

/// What a page can write.
pub(super) struct Export {
    /// The end of the file name that is offered.
    pub name: &'static str,
    pub picture: &'static str,
    pub table: &'static str,
    pub write: Box<Write>,
}

pub(super) fn is_table(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("csv"))
}

/// An estimate and its margin, with about one digit more than its sample can vouch for. No hit is
/// written out, since it does not tell a small probability from 0.
fn frequency_text(frequency: Frequency) -> String {
    if frequency.hits == 0 && frequency.trials < 1_000_000_000 {
        return format!("0 in {}", grouped(frequency.trials));
    }
    let decimals = (2 + frequency.trials.max(1).ilog10() as usize / 2).min(4);
    let margin =
        (frequency.margin() * 10_f64.powi(decimals as i32)).ceil() / 10_f64.powi(decimals as i32);
    format!("{:.decimals$} ±{margin:.decimals$}", frequency.value())
}

/// A state in a title. Many bits will be cut off, so their active counts go first.
fn title(network: &Network, state: &State) -> String {
    let is_long = !network.has_classes() && network.neurons() > 32;
    let counts = is_long.then(|| format!("{} active: ", state.counts().iter().sum::<u32>()));
    counts.unwrap_or_default() + &network.named_label(state)
}

/// An interval of a stimulus under the network's tie rule, as in `2.8 ≤ I < 6.5`.
fn interval_text(
    network: &Network,
    stimulus: usize,
    [lower, upper]: [Option<String>; 2],
) -> String {
    let name = &network.stimuli()[stimulus].name;
    let (left, right) = match network.ties() {
        Ties::Fire => ('≤', '<'),
        Ties::Silent => ('<', '≤'),
        Ties::Keep => ('≤', '≤'),
    };
    match (lower, upper) {
        (Some(lower), Some(upper)) if lower == upper && left == right => {
            format!("{name} = {lower}")
        }
        (Some(lower), Some(upper)) => format!("{lower} {left} {name} {right} {upper}"),
        (Some(lower), None) => format!("{name} {} {lower}", if left == '≤' { '≥' } else { '>' }),
        (None, Some(upper)) => format!("{name} {right} {upper}"),
        (None, None) => format!("any {name}"),
    }
}

/// A line of values, each after its dimmed label.
fn labelled<'t>(pairs: impl IntoIterator<Item = (&'t str, String)>) -> Line<'t> {
    pairs
        .into_iter()
        .flat_map(|(label, value)| {
            [
                Span::styled(format!(" {label} "), DIM),
                format!("{value} ").into(),
            ]
        })
        .collect()
}

/// Why an area is empty: an error of one of these requests, or that they are still at work.
fn waiting_text(activities: &[&dyn Activity], is_paused: bool) -> String {
    match activities.iter().find_map(|activity| activity.error()) {
        Some(error) => error.to_string(),
        None if is_paused => "Sampling is paused; space resumes it.".into(),
        None => "computing…".into(),
    }
}
