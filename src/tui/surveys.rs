//! The sums behind the census and the sampled diagram, which snapshots keep.

use std::sync::Arc;
use std::time::Duration;

use crate::analysis::{Ledger, Scope, Survey};
use crate::diagram::Kind;
use crate::network::Network;
use crate::snapshot::Tab;

/// The survey that a tab has asked for last.
struct Current {
    tab: Tab,
    survey: Survey,
    ledger: Ledger,
    unsaved_time: Duration,
}

pub(super) struct Surveys {
    /// Those of the snapshot that was opened.
    opened: Vec<Survey>,
    current: Vec<Current>,
}

impl Surveys {
    pub fn new(opened: Vec<Survey>) -> Self {
        Self {
            opened,
            current: Vec::new(),
        }
    }

    /// The ledger for what a tab samples now. It starts from what the snapshot holds of that.
    pub fn ledger(&mut self, tab: Tab, mut survey: Survey) -> Ledger {
        survey.is_from_explorer = true;
        survey.methods = None;
        if let Some(current) = self.current.iter_mut().find(|current| current.tab == tab)
            && has_same_sums(&current.survey, &survey)
        {
            current.survey = survey;
            return current.ledger.clone();
        }
        let mut begun = survey.clone();
        for earlier in &self.opened {
            begun.build_on(earlier, None);
        }
        let ledger = Ledger::new(begun.records, Scope::All);
        self.current.retain(|current| current.tab != tab);
        self.current.push(Current {
            tab,
            survey,
            ledger: ledger.clone(),
            unsaved_time: Duration::ZERO,
        });
        ledger
    }

    /// What a snapshot is to hold: those on the tabs, and those that were opened. Of the latter,
    /// the explorer's own are left out once they are continued.
    pub fn all(&self) -> Vec<Survey> {
        let with_records = |current: &Current| Survey {
            records: current.ledger.records(),
            ..current.survey.clone()
        };
        let mut current: Vec<Survey> = self.current.iter().map(with_records).collect();
        current.retain(|survey| survey.counted() > 0);
        let is_replaced = |old: &&Survey| old.cost_beyond(&Vec::from_iter(&current)) == 0.0;
        let (own, of_commands): (Vec<_>, Vec<_>) =
            self.opened.iter().partition(|old| old.is_from_explorer);
        let own = own.into_iter().filter(|old| !is_replaced(old));
        own.chain(&current).chain(of_commands).cloned().collect()
    }

    pub fn count_time(&mut self, tab: Tab, time: Duration) {
        if let Some(current) = self.current.iter_mut().find(|current| current.tab == tab) {
            current.unsaved_time += time;
        }
    }

    /// How long those of this network have been sampled without being saved.
    pub fn unsaved_time(&self, network: &Arc<Network>) -> Duration {
        let own = self
            .current
            .iter()
            .filter(|current| current.survey.belongs_to(network));
        own.map(|current| current.unsaved_time).sum()
    }

    pub fn mark_saved(&mut self) {
        for current in &mut self.current {
            current.unsaved_time = Duration::ZERO;
        }
    }
}

/// The boxes of the mean diagram serve every plane of stimuli.
fn has_same_sums(old: &Survey, new: &Survey) -> bool {
    let is_of_boxes = |survey: &Survey| {
        let is_mean = survey
            .topic
            .diagram()
            .is_some_and(|topic| topic.kind == Kind::Mean);
        is_mean && survey.topic.parameters(&survey.network).is_empty()
    };
    old.is_same_sample(new)
        || (is_of_boxes(old)
            && is_of_boxes(new)
            && old.seed == new.seed
            && old.belongs_to(&new.network))
}
