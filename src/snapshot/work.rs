//! A network and all that has been done with it.

use std::sync::Arc;

use super::view::View;
use crate::analysis::{Ensemble, Settings, Survey};
use crate::network::Network;

/// A network and all that has been done with it. Any network opens as one, with nothing done yet.
#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub network: Arc<Network>,
    pub settings: Settings,
    pub view: View,
    /// All sampled work: first the explorer's, and last the latest of a command.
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
            surveys: Vec::new(),
            is_edited: false,
        }
    }

    /// Its network, at its stimuli and under its update rule.
    pub fn ensemble(&self) -> Ensemble {
        let ensemble = Ensemble::new(Arc::clone(&self.network));
        (ensemble.at(&self.settings.stimuli)).with_update(self.settings.update)
    }

    /// A snapshot that holds nothing but this survey.
    pub fn of_survey(survey: Survey) -> Self {
        let mut snapshot = Self::of(Arc::clone(&survey.network));
        snapshot.settings.stimuli.clone_from(&survey.stimuli);
        snapshot.settings.seed = survey.seed;
        snapshot.settings.realizations = survey.realizations;
        snapshot.surveys.push(survey);
        snapshot
    }

    /// The surveys that hold for its network, and a tally only at its own stimuli and seed. Only
    /// these are saved.
    pub fn own_surveys(&self) -> impl DoubleEndedIterator<Item = &Survey> {
        let Settings { seed, stimuli, .. } = &self.settings;
        self.surveys.iter().filter(move |survey| {
            let is_elsewhere = survey.seed != *seed || survey.stimuli != *stimuli;
            !(survey.topic.is_states() && is_elsewhere) && survey.belongs_to(&self.network)
        })
    }

    /// The survey of its list of states, if anything is counted.
    pub fn tally(&self) -> Option<&Survey> {
        self.own_surveys()
            .rfind(|survey| survey.topic.is_states() && survey.counted() > 0)
    }
}
