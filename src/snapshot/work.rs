//! A network and all that has been done with it.

use std::sync::Arc;

use super::view::View;
use crate::analysis::{Ensemble, Settings, Survey};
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
    /// Its censuses and sampled diagrams: first the explorer's, and last the latest of a command.
    pub surveys: Vec<Survey>,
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
            surveys: Vec::new(),
            is_edited: false,
        }
    }

    /// Its network, at its stimuli and under its update rule.
    pub fn ensemble(&self) -> Ensemble {
        let ensemble = Ensemble::new(Arc::clone(&self.network));
        (ensemble.at(&self.settings.stimuli)).with_update(self.settings.update)
    }

    /// The surveys that hold for its network. Only these are saved.
    pub fn own_surveys(&self) -> impl DoubleEndedIterator<Item = &Survey> {
        self.surveys
            .iter()
            .filter(|survey| survey.belongs_to(&self.network))
    }
}
