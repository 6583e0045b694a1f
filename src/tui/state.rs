//! What all tabs share: the network, the settings, the list with its selection, and the tally.

use super::history::History;
use std::collections::BTreeSet;
use std::mem::take;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use multistab_core::answer::{Patterns, Totals};
use multistab_core::model::{Pattern, RealizationId, Rows};
use multistab_core::query::{Budget, Kind, PatternsQuery, SampleQuery, TotalQuery};
use multistab_core::saved::Subject;
use multistab_core::{
    Ensemble, Method, Network, Plan, Quantity, Result, State, StatesQuery, Update,
};

use super::edits::{Edit, EditQueue, Outcome};
use super::experiments::LikelihoodTask;
use super::folding::{FoldedList, Place};
use super::pages::states::order::{Criteria, OrderTask, PAnyTask};
use super::pages::states::rows::BestStimuliTask;
use super::reference::{ComparisonTask, Reference};
use super::samples::Samples;
use super::variables::Variables;
use crate::edit::Document;
use crate::snapshot::{Origin, Settings, Snapshot, Sort, Tab, View};
use crate::tui::engine::{Activity, Asked, Engine, ExportTask, FocusTask, Slot};

pub(super) struct ExplorerState {
    pub engine: Engine,
    pub document: Document,
    pub edits: EditQueue,
    pub history: History,
    /// At the network's own stimuli and rule.
    own_ensemble: Ensemble,
    is_constant: bool,
    pub settings: Settings,
    pub view: View,
    /// The snapshot that was opened or saved last.
    pub snapshot_path: Option<PathBuf>,
    /// The file of weights that the network was made from.
    pub imported_path: Option<PathBuf>,
    /// Why the network file is not what is shown.
    pub file_error: Option<String>,
    /// Text from the editor that is not a network yet.
    pub broken_draft: Option<String>,
    /// The neuron, and perhaps a target of it, that the user has asked the Network tab to show.
    pub sought_neurons: Option<(usize, Option<usize>)>,
    pub variables: Variables,

    pub list: Slot<Asked<StatesQuery>>,
    /// The sum over all rows, beside a partial list.
    total: Slot<Asked<TotalQuery>>,
    pub patterns: Slot<Asked<PatternsQuery>>,
    /// How many were found last. Their panel keeps that height while new ones are computed.
    pub pattern_count: usize,
    pub any: Slot<PAnyTask>,
    pub order: Slot<OrderTask>,
    /// The peaks of that order that show their classes.
    open_peaks: BTreeSet<usize>,
    /// The selection's position in the sorted and filtered list.
    pub cursor: usize,
    pub focus: Slot<FocusTask>,
    pub best: Slot<BestStimuliTask>,
    pub export: Slot<ExportTask>,

    pub tally: Slot<Asked<SampleQuery>>,
    pub samples: Samples,
    /// The results that others are compared with, and the stationary states gained and lost since.
    pub reference: Option<Reference>,
    pub comparison: Slot<ComparisonTask>,
    likelihood: Slot<LikelihoodTask>,
    /// Whether the rare columns, rows and values are unfolded.
    pub shows_more: bool,
    /// Whether the user has paused all sampling.
    pub is_sampling_paused: bool,
}

impl ExplorerState {
    pub fn new(engine: Engine, snapshot: Snapshot, origin: Origin, continues: bool) -> Self {
        let Snapshot {
            network,
            settings,
            mut view,
            samples,
            is_edited,
        } = snapshot;
        let (file, snapshot_path, imported_path) = match origin {
            Origin::File(path) => (Some(path), None, None),
            Origin::Snapshot(path) => (None, Some(path), None),
            Origin::Imported(path, ..) => (None, None, Some(path)),
            Origin::Bundled => (None, None, None),
        };
        let unsaved_time = Duration::from_secs(view.unsaved_seconds.take().unwrap_or(0));
        let file_fingerprint = view.file_fingerprint.take();
        let broken_draft = view.draft.take();
        let mut explorer = Self {
            engine,
            edits: EditQueue::default(),
            history: History::default(),
            is_constant: network.is_constant(),
            shows_more: false,
            own_ensemble: Ensemble::new(Arc::clone(&network)),
            variables: Variables::default(),
            view: view.fitted(&network),
            document: Document::new(network, file, is_edited, file_fingerprint.as_deref()),
            settings,
            snapshot_path,
            imported_path,
            file_error: None,
            broken_draft,
            sought_neurons: None,
            list: Slot::default(),
            total: Slot::default(),
            patterns: Slot::default(),
            pattern_count: 1,
            any: Slot::default(),
            order: Slot::default(),
            open_peaks: BTreeSet::new(),
            cursor: 0,
            focus: Slot::default(),
            best: Slot::default(),
            export: Slot::default(),
            tally: Slot::default(),
            samples: Samples::new(samples, continues),
            reference: None,
            comparison: Slot::default(),
            likelihood: Slot::default(),
            is_sampling_paused: false,
        };
        explorer.refresh_tally(false);
        explorer.samples.count_time(Tab::States, unsaved_time);
        explorer
    }

    pub fn network(&self) -> &Arc<Network> {
        self.document.network()
    }

    /// The network at the current stimuli, under the current update rule.
    pub fn ensemble(&self) -> Ensemble {
        let ensemble = self.own_ensemble.at(&self.settings.stimuli);
        ensemble.with_update(self.settings.update)
    }

    /// The same for what depends on neither the stimuli nor the rule, and so should outlast them.
    pub fn own_ensemble(&self) -> Ensemble {
        self.own_ensemble.clone()
    }

    /// The plan for answers that are shown as they grow, by these methods.
    pub fn plan(&self, methods: &[Method]) -> Plan {
        Plan {
            methods: Some(methods.into()),
            budget: Budget::STREAMING,
            ..self.settings.plan()
        }
    }

    /// Whether realizations are drawn. If all are the same, they are only when a number is asked for.
    pub fn draws_realizations(&self) -> bool {
        !self.is_constant
            || self.settings.realizations.is_some()
            || !self.network().has_exact_p_here()
    }

    /// The kind of the diagram.
    pub fn kind(&self) -> Kind {
        let network = self.network();
        // Spins with independent, unbiased weights have one stationary state on average, at any stimuli.
        let is_flat = || {
            network.has_spins()
                && network.has_product_formulas()
                && !network.is_constant()
                && network.connections().iter().all(|law| law.mean() == 0.0)
        };
        self.view
            .kind
            .unwrap_or_else(|| match Kind::usual(network) {
                Kind::Expected if is_flat() => Kind::Multistable,
                usual => usual,
            })
    }

    pub fn update(&self) -> Update {
        self.settings.update(self.network())
    }

    /// The network's own rule is no override, so that an edit of that still takes effect.
    pub fn set_update(&mut self, update: Update) {
        self.settings.update = (update != self.network().update()).then_some(update);
    }

    pub fn id(&self) -> RealizationId {
        RealizationId {
            seed: self.settings.seed,
            number: self.view.realization,
        }
    }

    /// How long all that a snapshot would hold has been sampled without being saved.
    pub fn unsaved_sampling(&self) -> Duration {
        self.samples.unsaved_time(self.network())
    }

    pub fn is_paused(&self) -> bool {
        let tally = self.samples.of(Tab::States);
        self.is_sampling_paused || tally.is_some_and(|run| run.is_paused)
    }

    /// Lets a tally go on that came from a snapshot unfinished.
    pub fn resume_tally(&mut self) {
        if let Some(run) = self.samples.of_mut(Tab::States) {
            run.is_paused = false;
        }
    }

    /// A query about stationary states, which are the same under either update rule.
    pub fn ask<Q>(&self, query: Q) -> Asked<Q> {
        Asked::new(self.ensemble().with_update(None), query)
    }

    /// The query for a sample of these rows.
    pub fn count(&self, rows: Rows) -> Asked<SampleQuery> {
        let plan = self.plan(&[Method::Sampled]);
        self.ask(SampleQuery { plan, rows })
    }

    /// The query for `p_here` of every row, with the likeliest as its answer's own rows.
    pub fn list_query(&self) -> StatesQuery {
        const LIKELIEST: usize = 64;
        // Without a method, rough estimates put the rows in order.
        let exact = self.network().has_exact_p_here().then_some(Method::Exact);
        StatesQuery {
            plan: Plan {
                methods: Some(Vec::from_iter(exact)),
                ..Plan::default()
            },
            quantities: vec![Quantity::PHere],
            limit: Some(LIKELIEST),
            has_summary: false,
            ..StatesQuery::default()
        }
    }

    /// What is known so far of the mean number of stationary states.
    pub fn totals(&self) -> Totals {
        let of_list = self.list.get().map(|list| &list.totals);
        let totals = self.total.get().map(Deref::deref).or(of_list);
        totals.cloned().unwrap_or_default()
    }

    pub fn states(&self, counts: &[Vec<u32>]) -> Vec<State> {
        counts
            .iter()
            .filter_map(|counts| self.network().state_with(counts.clone()))
            .collect()
    }

    /// The list by peaks, if it is folded.
    pub fn peaks(&self) -> Option<FoldedList<'_>> {
        let order = self.order.get()?;
        Some(FoldedList {
            network: self.network(),
            rows: &order.rows,
            peaks: order.peaks.as_ref()?,
            open: &self.open_peaks,
        })
    }

    pub fn open_peak(&mut self) {
        if let Some(place) = self.peaks().and_then(|list| list.place_at(self.cursor)) {
            self.open_peaks.insert(place.peak);
        }
    }

    /// Closes the peak that the selection is in, and selects its row.
    pub fn close_peak(&mut self) {
        if let Some(Place { peak, member }) =
            self.peaks().and_then(|list| list.place_at(self.cursor))
        {
            self.open_peaks.remove(&peak);
            self.select_position(self.cursor - member);
        }
    }

    /// The number of positions in the list.
    pub fn len(&self) -> usize {
        match self.peaks() {
            Some(list) => list.len(),
            None => self.matching_rows() - self.negligible_rows(),
        }
    }

    /// The rows at the end of the list that are folded away, unless the selection is among them.
    pub fn negligible_rows(&self) -> usize {
        match self.order.get() {
            Some(order) if !self.shows_more && self.cursor < order.weighty => {
                order.places.len() - order.weighty
            }
            _ => 0,
        }
    }

    /// The number of rows that pass the filter.
    pub fn matching_rows(&self) -> usize {
        if let Some(order) = self.order.get() {
            return order.places.len();
        }
        self.list
            .get()
            .map_or(0, |listed| listed.listing.rows.len())
    }

    /// The state at a position in the list.
    pub fn state_at(&self, position: usize) -> Option<State> {
        if let Some(list) = self.peaks() {
            return Some(list.state(list.place_at(position)?));
        }
        let (rows, row) = match self.order.get() {
            Some(order) => (&order.rows, *order.places.get(position)? as usize),
            None => (&self.list.get()?.listing.rows, position),
        };
        (row < rows.len()).then(|| rows.state(self.network(), row))
    }

    /// The state that the user has chosen, or else the first of the list.
    pub fn selected(&self) -> Option<State> {
        match &self.view.selected {
            Some(counts) => self.network().state_with(counts.clone()),
            None => self.state_at(0),
        }
    }

    pub fn select_position(&mut self, position: usize) {
        if let Some(state) = self.state_at(position) {
            self.cursor = position;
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

    /// The position of a state in the sorted and filtered list. A peak that hides it is opened.
    fn reveal(&mut self, state: &State) -> Option<usize> {
        if let Some(list) = self.peaks() {
            let place = list.find(state)?;
            let position = list.position(place);
            if place.member > 0 {
                self.open_peaks.insert(place.peak);
            }
            return Some(position);
        }
        let Some(order) = self.order.get() else {
            return self.list.get()?.listing.rows.find(self.network(), state);
        };
        let row = order.rows.find(self.network(), state)?;
        order.places.iter().position(|&other| other as usize == row)
    }

    /// Moves the cursor to the selected state, and returns whether the list has it.
    fn find_selection(&mut self) -> bool {
        let position = self.selected().and_then(|state| self.reveal(&state));
        self.cursor = position.unwrap_or(0);
        position.is_some()
    }

    /// Shows all rows again.
    pub fn clear_filters(&mut self) {
        self.view.filter.clear();
        self.view.only_broken = false;
    }

    /// Changes the network's text or parameters: at once if that is quick, and else in the
    /// background.
    pub fn edit(&mut self, edit: Edit) -> Result<()> {
        if self.edits.is_empty() && edit.is_quick(self.network()) {
            let outcome = edit.apply(self.network())?;
            self.take_over(outcome);
        } else {
            self.edits.push(edit);
        }
        Ok(())
    }

    fn take_over(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Edited(network) => self.change_document(|document| document.edit(network)),
            Outcome::Assigned(network, assigned_stimuli) => {
                let old = self.network().clone();
                let moved = old.moved_stimuli(&self.settings.stimuli);
                self.settings.stimuli = network.stimuli_carried_from(&old, &moved);
                for (name, value) in assigned_stimuli {
                    if let Ok(stimulus) = network.stimulus_index(&name) {
                        self.settings.stimuli[stimulus] = value;
                    }
                }
                self.document.set(network.into());
                self.follow_network(&old);
            }
        }
    }

    /// Takes over the edits that have ended or, if it `waits`, all of them.
    pub fn receive_edits(&mut self, waits: bool) -> Result<()> {
        let mut outcome = Ok(());
        while let Some(edited) = self
            .edits
            .advance(&self.engine, self.document.network(), waits)
        {
            match edited {
                Ok(edited) => self.take_over(edited),
                Err(error) => outcome = Err(error),
            }
        }
        outcome
    }

    /// Changes the document, and keeps whatever still holds for its new network.
    pub fn change_document<T>(&mut self, change: impl FnOnce(&mut Document) -> T) -> T {
        let old = self.network().clone();
        let outcome = change(&mut self.document);
        let new = self.network().clone();
        // A stimulus stays where the user has put it, unless the file now gives another value.
        let mut stimuli = Vec::new();
        for stimulus in new.stimuli() {
            let unchanged = old
                .stimuli()
                .iter()
                .position(|other| other.name == stimulus.name && other.value == stimulus.value);
            stimuli.push(unchanged.map_or(stimulus.value, |index| self.settings.stimuli[index]));
        }
        self.settings.stimuli = stimuli;
        if !new.same_model(&old) {
            self.variables.forget_steps();
        }
        self.follow_network(&old);
        outcome
    }

    /// Drops what was computed for the `old` network, and does not hold for the present one.
    fn follow_network(&mut self, old: &Arc<Network>) {
        let new = self.network().clone();
        let has_parameters = !old.parameters().is_empty() || !new.parameters().is_empty();
        let is_same_model = new.same_model(old);
        // Two networks that agree here can still differ at other values of their parameters.
        if Arc::ptr_eq(old, &new) || (is_same_model && !has_parameters) {
            return;
        }
        // With more or fewer stimuli, the variables have other numbers.
        for axis in self.view.axes.iter_mut().filter(|axis| axis.fits(old)) {
            let renumbered = new.variable_index(old.variable_name(axis.stimulus));
            axis.stimulus = renumbered.unwrap_or(axis.stimulus);
        }
        self.view = take(&mut self.view).fitted(&new);
        if old.unit_sizes() != new.unit_sizes() {
            self.settings.states.clear();
        }
        self.own_ensemble = Ensemble::new(Arc::clone(&new));
        self.is_constant = new.is_constant();
        if old.interventions() != new.interventions() {
            self.view.selected = None;
        }
        self.list = Slot::default();
        self.order = Slot::default();
        self.focus = Slot::default();
        self.best = Slot::default();
        self.cursor = 0;
        self.refresh_tally(false);
    }

    /// Requests the list and its order, and keeps the cursor on the selected state.
    pub fn refresh_list(&mut self) {
        self.request_list();
        self.request_p_any();
        self.request_comparison();
        let likelihood = self
            .network()
            .is_conditioned()
            .then(|| LikelihoodTask(self.own_ensemble()));
        self.likelihood.want(&self.engine, likelihood);
        let old_order = self.order.get().cloned();
        self.request_order();
        if old_order.is_some() && self.order.get() == old_order.as_ref() {
            return;
        }
        self.open_peaks.clear();
        let is_settled = self.list.finished().is_some() && self.order.finished().is_some();
        let is_listed = self.find_selection();
        if !is_listed && is_settled && self.len() > 0 {
            self.view.selected = None;
        }
    }

    fn request_list(&mut self) {
        // A partial list must also hold the states that the user has named.
        let mut named = Vec::new();
        if self.network().listed().is_none() {
            named.extend(self.states(&self.view.typed));
            named.extend(self.states(&self.view.pinned));
            named.extend(self.settings.states.iter().cloned());
        }
        let query = StatesQuery {
            including: named,
            ..self.list_query()
        };
        self.list.want(&self.engine, self.ask(query));

        // The total waits for the list, so that it does not hold that up. Its first partial answer
        // has all but the sample.
        let plan = self.plan(&Method::DEFAULT);
        let is_whole = self.network().listed().is_some() && self.network().has_exact_p_here();
        let task = (!is_whole).then(|| self.ask(TotalQuery { plan }));
        self.total.receive();
        let is_sampling = self.total.get().is_some() && self.total.request() == task.as_ref();
        let may_sample = !self.is_sampling_paused && self.view.tab == Tab::States;
        let may_run = self.list.finished().is_some() && (may_sample || !is_sampling);
        self.total.want_if(may_run, &self.engine, task);
    }

    /// Requests the patterns, and again with their states once those are quick to find.
    pub fn refresh_patterns(&mut self) {
        let totals = self.totals();
        let query = PatternsQuery {
            with_states: totals.ln_exact.is_some() || totals.estimate.is_some(),
        };
        let task = Patterns::apply_to(self.network()).then(|| Asked::new(self.ensemble(), query));
        self.patterns.want(&self.engine, task);
        if let Some(found) = self.patterns.get().and_then(|found| found.as_ref()) {
            self.pattern_count = found.list.len();
        }
    }

    pub fn keep_reference(&mut self) {
        self.reference = Some(Reference {
            ensemble: self.ensemble(),
            protocol: self.view.protocol.clone(),
        });
    }

    fn request_comparison(&mut self) {
        let inputs = self.reference.as_ref().zip(self.list.finished());
        let task = inputs.map(|(reference, list)| ComparisonTask {
            reference: reference.ensemble.clone(),
            list: list.clone(),
            seed: self.settings.seed,
        });
        self.comparison.want(&self.engine, task);
    }

    /// `p_any` of all rows is computed only to sort by it.
    fn request_p_any(&mut self) {
        let rows = match self.list.get() {
            Some(listed) => Some(listed.listing.rows.clone()),
            None => self.network().listed().map(Rows::All),
        };
        let task = rows.map(|rows| PAnyTask {
            ensemble: self.own_ensemble(),
            rows,
        });
        self.any
            .want_if(self.view.sort == Sort::PAny, &self.engine, task);
    }

    fn request_order(&mut self) {
        let criteria = Criteria {
            sort: self.view.sort,
            only_broken: self.view.only_broken,
            pattern: Pattern::parse(self.network(), &self.view.filter).unwrap_or_default(),
        };
        // Keep the old order until there are new values or criteria, so the list does not flicker.
        let mut task = self.order.request().cloned();
        let has_new_criteria = task.as_ref().is_none_or(|old| old.criteria != criteria);
        if let Some(listed) = self.list.get()
            && (has_new_criteria || listed.listing.has_values())
        {
            let ln_any = if self.view.sort == Sort::PAny {
                self.any.get().cloned()
            } else {
                None
            };
            task = Some(OrderTask {
                list: listed.clone(),
                criteria,
                ln_any,
            });
        }
        self.order.want(&self.engine, task);
    }

    /// Requests the distributions of the selected state.
    pub fn refresh_focus(&mut self) {
        let (ensemble, plan) = (self.ensemble(), self.plan(&[]));
        let task = self
            .selected()
            .map(|state| FocusTask::new(&ensemble, state, &plan));
        self.focus.want(&self.engine, task);
    }

    /// Requests the tally for the current stimuli and seed.
    pub fn refresh_tally(&mut self, may_run: bool) {
        let subject = Subject::States(self.settings.stimuli.clone());
        let sample = self.settings.sample(self.network(), subject);
        let store = self.samples.store(Tab::States, sample);
        let record = store.records().remove(&0);
        let is_current = |task: &&Asked<SampleQuery>| task.store.as_ref() == Some(&store);
        let rows = match (self.tally.request().filter(is_current), &record) {
            (Some(task), _) => Some(task.rows.clone()),
            (None, Some(record)) => record.rows.clone(),
            (None, None) => {
                let list = self.list.finished();
                SampleQuery::usual_rows(self.network(), list.map(Deref::deref))
            }
        };
        let task = rows
            .filter(|_| self.draws_realizations())
            .map(|rows| Asked {
                store: Some(store),
                ..self.count(rows)
            });
        self.tally
            .want_if(may_run && !self.is_paused(), &self.engine, task);
        self.tally.hold(|task| {
            let tally = record?.to_tally(task.ensemble.stimuli())?;
            Some(task.holding(&task.ensemble, tally))
        });
    }

    /// Everything but the results, which are passed to [`Snapshot::save`].
    pub fn snapshot(&self) -> Snapshot {
        let mut settings = self.settings.clone();
        if let Some(task) = self.tally.request()
            && self.tally.get().is_some()
        {
            settings.realizations = Some(task.goal(&task.ensemble));
        }
        let view = self.view.clone();
        Snapshot {
            network: self.network().clone(),
            settings,
            view,
            samples: self.samples.all(),
            is_edited: false,
        }
    }

    /// The requests that run on every tab, the most urgent first.
    pub fn activities(&mut self) -> [&mut dyn Activity; 9] {
        [
            &mut self.export,
            &mut self.best,
            &mut self.list,
            &mut self.total,
            &mut self.any,
            &mut self.order,
            &mut self.patterns,
            &mut self.comparison,
            &mut self.likelihood,
        ]
    }
}
