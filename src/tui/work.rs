//! What all tabs share: the network, the settings, the list with its selection, and the tally.

use std::mem::take;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::shelf::{Shelf, Shelved};
use crate::base::error::Result;
use crate::base::number::round_step;
use crate::diagram::Axis;
use crate::edit::{Document, Draft};
use crate::network::{Network, Pattern, RealizationId, Rows, State};
use crate::report::{Settings, is_affordable};
use crate::sampling::Estimator;
use crate::snapshot::{Origin, Snapshot, Sort, View};
use crate::tui::engine::{
    Activity, AllAny, Best, Count, Criteria, Engine, ExportTask, Focus, List, Model, Order, Quota,
    Shared, Slot,
};

/// The rows that are sampled when all would take too long.
const FIRST_ROWS: usize = 32;

pub(super) struct ExplorerState {
    pub engine: Engine,
    pub document: Document,
    pub model: Shared<Model>,
    pub settings: Settings,
    pub view: View,
    shards: Option<u32>,
    /// The snapshot that was opened or saved last.
    pub snapshot_path: Option<PathBuf>,
    /// Why the network file is not what is shown.
    pub file_fault: Option<String>,
    /// Text from the editor that is not a network yet.
    pub broken_draft: Option<String>,
    /// How far a key moves each stimulus, once that is needed.
    nudges: Vec<Option<f64>>,

    pub list: Slot<List>,
    pub any: Slot<AllAny>,
    pub order: Slot<Order>,
    /// The selection's place in the order.
    pub cursor: usize,
    pub focus: Slot<Focus>,
    pub best: Slot<Best>,
    pub export: Slot<ExportTask>,

    pub tally: Slot<Count>,
    pub shelf: Shelf,
    pub pauses_all: bool,
    /// Whether the tally stays as its snapshot had it.
    pub pauses_tally: bool,
    /// How long sampling has run without being saved.
    pub unsaved_time: Duration,
}

impl ExplorerState {
    pub fn new(engine: Engine, snapshot: Snapshot, origin: Origin, continues: bool) -> Self {
        let Snapshot {
            network,
            settings,
            mut view,
            tally,
            shards,
            is_edited,
        } = snapshot;
        let (file, snapshot_path) = match origin {
            Origin::File(path) => (Some(path), None),
            Origin::Snapshot(path) => (None, Some(path)),
            Origin::Bundled | Origin::Imported(..) => (None, None),
        };
        let unsaved_time = Duration::from_secs(view.unsaved_seconds.take().unwrap_or(0));
        let mut work = Self {
            engine,
            model: Model::shared(&network),
            nudges: vec![None; settings.stimuli.len()],
            view: view.fitted(&network),
            document: Document::new(network, file, is_edited),
            settings,
            shards,
            snapshot_path,
            file_fault: None,
            broken_draft: None,
            list: Slot::default(),
            any: Slot::default(),
            order: Slot::default(),
            cursor: 0,
            focus: Slot::default(),
            best: Slot::default(),
            export: Slot::default(),
            tally: Slot::default(),
            shelf: Shelf::default(),
            pauses_all: false,
            pauses_tally: false,
            unsaved_time,
        };
        if let Some(tally) = tally {
            work.pauses_tally =
                !continues && work.settings.realizations != Some(tally.realizations());
            work.tally = Slot::holding(work.count(tally.rows.clone()), Shared::new(tally));
        }
        work
    }

    pub fn network(&self) -> &Arc<Network> {
        self.document.network()
    }

    pub fn quota(&self) -> Quota {
        Quota {
            seed: self.settings.seed,
            realizations: self.settings.realizations,
        }
    }

    pub fn id(&self) -> RealizationId {
        RealizationId {
            seed: self.settings.seed,
            number: self.view.realization,
        }
    }

    pub fn is_paused(&self) -> bool {
        self.pauses_all || self.pauses_tally
    }

    pub fn count(&self, rows: Rows) -> Count {
        Count {
            model: self.model.clone(),
            stimuli: self.settings.stimuli.clone(),
            rows,
            quota: self.quota(),
        }
    }

    pub fn states(&self, counts: &[Vec<u32>]) -> Vec<State> {
        counts
            .iter()
            .filter_map(|counts| self.network().state_with(counts.clone()))
            .collect()
    }

    /// The number of rows that pass the filter.
    pub fn len(&self) -> usize {
        self.order.get().map_or_else(
            || {
                self.list
                    .get()
                    .map_or(0, |listed| listed.listing.rows.len())
            },
            |order| order.1.len(),
        )
    }

    /// The state at a place of the list.
    pub fn state_at(&self, place: usize) -> Option<State> {
        let (rows, row) = match self.order.get().map(|order| &**order) {
            Some((rows, order)) => (rows, *order.get(place)? as usize),
            None => (&self.list.get()?.listing.rows, place),
        };
        (row < rows.len()).then(|| rows.state(self.network(), row))
    }

    /// The state that the user has chosen, or else the first of the list.
    pub fn selected(&self) -> Option<State> {
        self.view.selected.clone().map_or_else(
            || self.state_at(0),
            |counts| self.network().state_with(counts),
        )
    }

    pub fn select_place(&mut self, place: usize) {
        if let Some(state) = self.state_at(place) {
            self.cursor = place;
            self.view.selected = Some(state.counts().into());
        }
    }

    /// Selects a state, and makes sure that the list holds it.
    pub fn select(&mut self, state: &State) {
        let counts = state.counts().to_vec();
        if self.network().listed().is_none() && !self.view.typed.contains(&counts) {
            self.view.typed.push(counts.clone());
        }
        self.view.selected = Some(counts);
        self.find_selection();
    }

    /// Moves the cursor to the selected state, and says whether the list has it.
    fn find_selection(&mut self) -> bool {
        let find = |state: State| match self.order.get().map(|order| &**order) {
            Some((rows, order)) => rows
                .find(self.network(), &state)
                .and_then(|row| order.iter().position(|&r| r as usize == row)),
            None => self.list.get()?.listing.rows.find(self.network(), &state),
        };
        let place = self.selected().and_then(find);
        self.cursor = place.unwrap_or(0);
        place.is_some()
    }

    pub fn nudge(&mut self, stimulus: usize) -> &mut f64 {
        let network = &self.model.network;
        let here = self.settings.stimuli[stimulus];
        self.nudges[stimulus].get_or_insert_with(|| {
            round_step(Axis::around(network, stimulus, here, None, 101).step())
        })
    }

    /// Changes the network's text.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Draft, &Network) -> Result<T>) -> Result<T> {
        let mut draft = Draft::of(self.network())?;
        let outcome = change(&mut draft, self.network())?;
        let network = draft.finish(self.network())?;
        self.change_document(|document| document.edit(network));
        Ok(outcome)
    }

    /// Keeps what still holds for the network that the document has afterwards.
    pub fn change_document<T>(&mut self, change: impl FnOnce(&mut Document) -> T) -> T {
        let old = self.network().clone();
        let outcome = change(&mut self.document);
        let new = self.network().clone();
        // A stimulus stays where the user has put it, unless the file now gives another value.
        let value = |stimulus: &crate::network::Stimulus| {
            let same = old
                .stimuli()
                .iter()
                .position(|s| (&s.name, s.value) == (&stimulus.name, stimulus.value));
            same.map_or(stimulus.value, |at| self.settings.stimuli[at])
        };
        self.settings.stimuli = new.stimuli().iter().map(value).collect();
        if !new.same_model(&old) {
            self.view = take(&mut self.view).fitted(&new);
            self.settings
                .states
                .retain(|_| old.unit_sizes() == new.unit_sizes());
            self.model = Model::shared(&new);
            self.nudges = vec![None; new.stimuli().len()];
            (self.list, self.order, self.focus, self.best, self.cursor) = Default::default();
            self.change_tally();
        }
        outcome
    }

    /// Asks for the list and its order.
    pub fn refresh_list(&mut self) {
        let engine = &self.engine;
        let model = self.model.clone();
        let network = &self.model.network;
        let asked = self
            .states(&[&self.view.typed[..], &self.view.pinned].concat())
            .into_iter();
        let typed = asked
            .chain(self.settings.states.clone())
            .filter(|_| network.listed().is_none())
            .collect();
        self.list.want(
            engine,
            List {
                model: model.clone(),
                stimuli: self.settings.stimuli.clone(),
                typed,
            },
        );

        let View {
            sort, only_broken, ..
        } = self.view;
        let rows = self
            .list
            .get()
            .map(|listed| listed.listing.rows.clone())
            .or(network.listed().map(Rows::All));
        self.any.want_if(
            sort == Sort::PAny,
            engine,
            rows.map(|rows| AllAny {
                model: model.clone(),
                rows,
            }),
        );

        let criteria = Criteria {
            sort,
            only_broken,
            pattern: Pattern::parse(network, &self.view.filter).unwrap_or_default(),
        };
        let old = self.order.task().cloned();
        let before = self.order.get().cloned();
        // Until the new values come, the old order is closer to the truth than none.
        let has_news = |listed: &&Shared<crate::tui::engine::Listed>| {
            !listed.listing.p_here.is_empty()
                || old.as_ref().is_none_or(|old| old.criteria != criteria)
        };
        let ln_any = self.any.get().filter(|_| sort == Sort::PAny).cloned();
        let task = self
            .list
            .get()
            .filter(has_news)
            .cloned()
            .map(|listed| Order {
                model,
                listed,
                criteria,
                ln_any,
            });
        self.order.want(engine, task.or(old));

        if self.order.get() != before.as_ref() || before.is_none() {
            let is_settled = self.list.finished().is_some() && self.order.finished().is_some();
            if !self.find_selection() && is_settled && self.len() > 0 {
                self.view.selected = None;
            }
        }
    }

    pub fn refresh_focus(&mut self) {
        let task = self.selected().map(|state| Focus {
            model: self.model.clone(),
            state,
            probit: self.settings.probit,
        });
        self.focus.want(&self.engine, task);
    }

    /// Asks for the tally: of every row if that is cheap, and else of the likeliest.
    pub fn refresh_tally(&mut self, may_run: bool) {
        let now = (&self.settings.stimuli, self.settings.seed);
        if self
            .tally
            .task()
            .is_none_or(|old| (&old.stimuli, old.quota.seed) != now)
        {
            self.change_tally();
        }
        let rows = self.tally.task().map(|old| old.rows.clone());
        let task = rows
            .or_else(|| self.rows_to_sample())
            .map(|rows| self.count(rows));
        self.tally
            .want_if(may_run && !self.is_paused(), &self.engine, task);
    }

    /// Puts the tally aside, and takes the one for the network, stimuli and seed of now, if there is one.
    fn change_tally(&mut self) {
        let old = take(&mut self.tally);
        let unsaved_time = take(&mut self.unsaved_time);
        let shards = self.shards.take();
        let is_paused = take(&mut self.pauses_tally);
        if let Some(found) = self.shelf.take(self.document.network(), &self.settings) {
            self.shards = found.snapshot.shards;
            self.pauses_tally = found.is_paused;
            self.unsaved_time = found.unsaved_time;
            self.tally = Slot::holding(self.count(found.tally.rows.clone()), found.tally);
        }
        if let (Some(task), Some(tally)) = (old.task(), old.get().cloned()) {
            let settings = Settings {
                seed: task.quota.seed,
                realizations: task.quota.realizations.or(Some(tally.realizations())),
                ..Settings::new(task.stimuli.clone())
            };
            let snapshot = Snapshot {
                settings,
                shards,
                ..Snapshot::of(Arc::clone(&task.model.network))
            };
            self.shelf.put(Shelved {
                snapshot,
                tally,
                is_paused,
                unsaved_time,
            });
        }
    }

    fn rows_to_sample(&self) -> Option<Rows> {
        let network = self.network();
        let is_cheap = |&len: &usize| {
            !network.has_classes()
                || (len <= 4096
                    && is_affordable(self.count(Rows::All(len)).sampler().cost(), 30_000))
        };
        network
            .listed()
            .filter(is_cheap)
            .map(Rows::All)
            .or_else(|| {
                let listed = self.list.finished()?;
                // A sample says nothing of a row that it will never meet, unless that is the selected one.
                let is_within_reach = |(place, row): &(usize, &u32)| {
                    *place == 0 || listed.listing.p_here[**row as usize].value() > 1e-6
                };
                let first = listed
                    .likeliest
                    .iter()
                    .take(FIRST_ROWS)
                    .enumerate()
                    .filter(is_within_reach);
                let first = first.map(|(_, &row)| listed.listing.rows.state(network, row as usize));
                Some(Rows::Chosen(first.collect()))
            })
    }

    /// Everything but the tally and the results, which are passed to [`Snapshot::save`].
    pub fn snapshot(&self) -> Snapshot {
        let mut settings = self.settings.clone();
        let task = self.tally.task().filter(|_| self.tally.get().is_some());
        settings.realizations = task
            .map(|task| task.quota.goal(task.sampler().cost()))
            .or(settings.realizations);
        let view = self.view.clone();
        Snapshot {
            network: self.network().clone(),
            settings,
            view,
            tally: None,
            shards: self.shards,
            is_edited: false,
        }
    }

    /// The work that goes on whatever tab is shown, the most urgent first.
    pub fn activities(&mut self) -> [&mut dyn Activity; 5] {
        [
            &mut self.export,
            &mut self.best,
            &mut self.list,
            &mut self.any,
            &mut self.order,
        ]
    }
}
