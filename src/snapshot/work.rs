//! A network and all that has been done with it.

use std::sync::Arc;

use super::view::View;
use crate::analysis::Settings;
use crate::network::Network;
use crate::sampling::Tally;

/// A network and all that has been done with it. Any network opens as one, with nothing done yet.
#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub network: Arc<Network>,
    pub settings: Settings,
    pub view: View,
    /// For `settings.stimuli` and `settings.seed`.
    pub tally: Option<Tally>,
    /// Into how many shards the realizations were split, if they were.
    pub shards: Option<u32>,
    /// Whether the network holds edits that no network file has.
    pub is_edited: bool,
}

impl Snapshot {
    pub fn of(network: impl Into<Arc<Network>>) -> Self {
        let network = network.into();
        let settings = Settings::new(network.stimulus_values());
        Self {
            network,
            settings,
            view: View::default(),
            tally: None,
            shards: None,
            is_edited: false,
        }
    }
}
