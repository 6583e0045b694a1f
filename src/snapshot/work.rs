//! A network and all that has been done with it.

use std::sync::Arc;

use multistab_core::saved::Sample;
use multistab_core::{Ensemble, Network};

use super::view::View;
use crate::snapshot::Settings;

/// A network and all that has been done with it. Any network opens as one, with nothing done yet.
#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub network: Arc<Network>,
    pub settings: Settings,
    pub view: View,
    /// All sampled work: first the explorer's, and last the latest of a command.
    pub samples: Vec<Sample>,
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
            samples: Vec::new(),
            is_edited: false,
        }
    }

    /// Its network, at its stimuli and under its update rule.
    pub fn ensemble(&self) -> Ensemble {
        let ensemble = Ensemble::new(Arc::clone(&self.network));
        (ensemble.at(&self.settings.stimuli)).with_update(self.settings.update)
    }

    /// A snapshot that holds nothing but this sample.
    #[cfg(feature = "explorer")]
    pub fn of_sample(sample: Sample) -> Self {
        let mut snapshot = Self::of(Arc::clone(&sample.network));
        snapshot.settings.stimuli.clone_from(&sample.stimuli);
        snapshot.settings.seed = sample.seed;
        snapshot.settings.realizations = sample.realizations;
        snapshot.samples.push(sample);
        snapshot
    }

    /// The samples that hold for its network, and a tally only at its own stimuli and seed. Only
    /// these are saved.
    pub fn own_samples(&self) -> impl DoubleEndedIterator<Item = &Sample> {
        let Settings { seed, stimuli, .. } = &self.settings;
        self.samples.iter().filter(move |sample| {
            let is_elsewhere = sample.seed != *seed || sample.stimuli != *stimuli;
            !(sample.subject.is_states() && is_elsewhere) && sample.belongs_to(&self.network)
        })
    }

    /// The sample of its list of states, if anything is counted.
    pub fn tally(&self) -> Option<&Sample> {
        self.own_samples()
            .rfind(|sample| sample.subject.is_states() && sample.counted() > 0)
    }
}
