//! The Diagram tab's axes and requests, and where its cursor is.

use multistab_core::answer::{Diagram, Shared, SumScope};
use multistab_core::number::checked;
use multistab_core::query::{AxisSpec, Kind, PatternsQuery};
use multistab_core::saved::Subject;
use multistab_core::{DiagramQuery, Ensemble, Method, Network, Plan, StatesQuery};
use ratatui::layout::Rect;

use super::axes::{AutoWindow, POINTS_PER_CELL, ScreenAxis, Window, axis_views};
use super::draw::Areas;
use crate::snapshot::{Shown, Tab};
use crate::tui::engine::{Asked, Slot};
use crate::tui::pages::dynamics::RealizationSlots;
use crate::tui::reference::same_state;
use crate::tui::state::ExplorerState;

/// The methods that have diagrams, in the order of their slots.
const METHODS: [Method; 3] = [Method::Exact, Method::Sampled, Method::Gumbel];

/// The exact sum over more states takes minutes, so a sample stands beside it.
const MAX_QUICK_STATES: usize = 1 << 16;

/// The methods that the user has chosen, as far as this diagram has them.
pub(super) fn chosen_methods(explorer: &ExplorerState) -> &'static [Method] {
    let kind = explorer.kind();
    let applies = |method| kind.applies(method, explorer.network());
    let network = explorer.network();
    let is_slow = !network.has_classes()
        && network
            .listed()
            .is_some_and(|states| states > MAX_QUICK_STATES);
    match explorer.view.shown {
        _ if !applies(Method::Sampled) => &[Method::Exact],
        _ if !applies(Method::Exact) => &[Method::Sampled],
        Shown::Sampled => &[Method::Sampled],
        Shown::Both => &[Method::Exact, Method::Sampled],
        Shown::Gumbel if applies(Method::Gumbel) => &[Method::Exact, Method::Gumbel],
        Shown::Exact if kind == Kind::Expected && is_slow => &[Method::Exact, Method::Sampled],
        Shown::Exact | Shown::Gumbel => &[Method::Exact],
    }
}

/// Each point of a `share` or a `likelihood` diagram is slow, so an axis has no more than these.
const SHARE_POINTS: u16 = 24;

#[derive(Default)]
pub(in crate::tui) struct DiagramPage {
    /// The ensemble that is asked. It follows the explorer's only where that changes a map.
    ensemble: Option<Ensemble>,
    pub(super) auto_windows: [AutoWindow; 2],
    /// The horizontal axis and, unless the diagram is a curve, the vertical one.
    pub(super) axes: Vec<ScreenAxis>,
    /// The methods that are shown.
    pub(super) methods: &'static [Method],
    /// Each method is asked on its own, so that none waits for another.
    pub(super) slots: [Slot<Asked<DiagramQuery>>; METHODS.len()],
    /// The maps that are known so far, at the explorer's stimuli.
    pub(super) diagram: Option<Diagram>,
    /// The same map of the reference, by the first method.
    pub(super) before: Slot<Asked<DiagramQuery>>,
    /// Why there is no diagram, if there is none.
    pub(super) refusal: String,
    /// The latest sampled answer, also once its plane has gone out of view.
    last_sampled: Option<Shared<Diagram>>,
    /// The states and attractors at the cursor.
    pub(super) list: Slot<Asked<StatesQuery>>,
    pub(super) patterns: Slot<Asked<PatternsQuery>>,
    pub(super) realization: RealizationSlots,
}

impl DiagramPage {
    /// Asks for the maps that fill `body`, and gathers what is known of them.
    pub(super) fn request_maps(&mut self, explorer: &mut ExplorerState, body: Rect) {
        let network = explorer.network();
        let now = explorer.ensemble();
        let held = self.ensemble.take();
        let held = held
            .filter(|held| held.shares_network(&now) || has_same_maps(held.network(), explorer));
        let held = held.unwrap_or(now.clone());
        let mut query = DiagramQuery {
            kind: explorer.kind(),
            state: (explorer.kind() == Kind::State)
                .then(|| explorer.selected())
                .flatten(),
            realization: explorer.view.realization,
            rounds_sizes: true,
            plan: explorer.plan(&[Method::Sampled]),
            ..DiagramQuery::default()
        };
        if query.kind == Kind::Share {
            query.readout = explorer.first_readout();
            query.protocol = explorer.view.protocol.clone();
        }
        self.fit_axes(explorer, &held, &query, body);
        query.axes = Vec::from_iter(self.axes.iter().map(|on| AxisSpec::of(network, on.axis)));
        self.methods = chosen_methods(explorer);
        self.diagram = None;
        let mut diagram = match Diagram::new(&now, &query) {
            Ok(diagram) => diagram,
            Err(error) => {
                self.refusal = error.to_string();
                self.slots = Default::default();
                return;
            }
        };
        if self.methods == [Method::Exact] && diagram.prefers_sample() {
            self.methods = &[Method::Sampled];
        }

        let mut task = self.task(&held, &diagram);
        let sample = explorer
            .settings
            .sample(held.network(), Subject::of_diagram(&diagram));
        task.store = Some(explorer.samples.store(Tab::Diagram, sample));
        for method in METHODS {
            self.request_map(explorer, method, task.clone());
        }
        for &method in self.methods {
            let answer = self.slot(method).get();
            diagram
                .maps
                .extend(answer.and_then(|answer| answer.map(method)).cloned());
        }
        self.request_before(explorer, &diagram);
        self.ensemble = Some(task.ensemble);
        self.diagram = Some(diagram);
    }

    fn request_before(&mut self, explorer: &ExplorerState, diagram: &Diagram) {
        let task = explorer.reference.as_ref().and_then(|reference| {
            let network = reference.ensemble.network();
            let mut query = diagram.query.clone();
            query.plan.methods = Some(vec![self.methods[0]]);
            if let Some(state) = &query.state {
                query.state = Some(same_state(network, diagram.network(), state)?);
            }
            if query.kind == Kind::Share {
                query.protocol = reference.protocol.clone();
            }
            Some(Asked::new(reference.ensemble.clone(), query))
        });
        self.before
            .want_if(!explorer.is_sampling_paused, &explorer.engine, task);
    }

    /// How the first map differs from the reference's at each point, once both are known.
    pub(super) fn change(&self) -> Option<Vec<f64>> {
        let [now, before] = [self.diagram.as_ref()?, self.before.get()?]
            .map(|diagram| diagram.map(self.methods[0]));
        let pairs = now?.values.iter().zip(before?.values.iter());
        Some(pairs.map(|(now, before)| now - before).collect())
    }

    fn fit_axes(
        &mut self,
        explorer: &ExplorerState,
        held: &Ensemble,
        query: &DiagramQuery,
        body: Rect,
    ) {
        let views = axis_views(explorer);
        let plot = Areas::new(explorer, body, views.len()).plot();
        let cells = [plot.width, plot.height];
        self.axes.clear();
        for (index, view) in views.into_iter().take(cells.len()).enumerate() {
            let subject = (
                held.network().clone().into(),
                view.stimulus,
                query.state.clone(),
            );
            let window = match view.range {
                Some([from, to]) => Window {
                    from,
                    to,
                    anchor: 0.0,
                },
                None => self.auto_windows[index].get(explorer, subject),
            };
            let axis = match query.kind {
                Kind::Share | Kind::Likelihood => {
                    ScreenAxis::new(view.stimulus, window, cells[index].min(SHARE_POINTS), 1)
                }
                _ => ScreenAxis::new(view.stimulus, window, cells[index], POINTS_PER_CELL[index]),
            };
            self.axes.push(axis);
        }
    }

    /// The question for this diagram, put to the `held` network. It leaves out what no map depends on.
    fn task(&self, held: &Ensemble, diagram: &Diagram) -> Asked<DiagramQuery> {
        let network = held.network();
        let mut query = diagram.query.clone();
        let mut moved = diagram.network().moved_stimuli(diagram.ensemble.stimuli());
        // Where a stimulus on an axis stands matters only to the choice of a partial list.
        let is_partial = |&method: &Method| diagram.scope(method) == SumScope::Partial;
        if diagram.plane.has_parameter() || !self.methods.iter().any(is_partial) {
            for axis in diagram.plane.axes() {
                if let Some(value) = moved.get_mut(axis.variable) {
                    *value = None;
                }
            }
        }
        let names = network.stimulus_names().zip(&moved);
        query.held = Vec::from_iter(names.filter_map(|(name, value)| value.map(|_| name.into())));
        if query.kind.is_of_one_realization() {
            query.plan.realizations = None;
        } else {
            query.realization = 0;
        }
        let update =
            matches!(query.kind, Kind::Stable | Kind::Share).then(|| diagram.ensemble.update());
        let ensemble = held.at(&network.stimuli_apart_from(&moved));
        Asked::new(ensemble.with_update(update), query)
    }

    fn request_map(
        &mut self,
        explorer: &ExplorerState,
        method: Method,
        mut task: Asked<DiagramQuery>,
    ) {
        let kind = task.kind;
        let mut may_run = self.methods.contains(&method) && !lacks_symmetry(explorer);
        if method != Method::Sampled {
            task.store = None;
            task.query.plan = Plan {
                methods: Some(vec![method]),
                probit: task.plan.probit,
                ..Plan::default()
            };
        } else if explorer.is_sampling_paused && !kind.is_of_one_realization() {
            // The mean boxes that are sampled so far serve any plane.
            match self
                .last_sampled
                .as_ref()
                .filter(|last| has_boxes_for(last, &task))
            {
                Some(last) => {
                    task.query.plan.realizations = last.realizations();
                    task.store = None;
                }
                None => may_run = false,
            }
        }
        let slot = &mut self.slots[method as usize];
        slot.want_if(may_run, &explorer.engine, task);
        if method == Method::Sampled {
            self.last_sampled = slot.get().cloned().or(self.last_sampled.take());
        }
    }

    pub(super) fn slot(&self, method: Method) -> &Slot<Asked<DiagramQuery>> {
        &self.slots[method as usize]
    }

    /// Whether any method that is shown has a result.
    pub(super) fn has_map(&self) -> bool {
        self.diagram
            .as_ref()
            .is_some_and(|diagram| !diagram.maps.is_empty())
    }

    /// The cursor's point on each axis. Until it is moved, it follows the stimuli.
    fn cursor_points(&self, explorer: &ExplorerState) -> Vec<usize> {
        let cursor = explorer.view.cursor.as_deref().unwrap_or_default();
        let mut points = Vec::new();
        for (index, grid) in self.axes.iter().enumerate() {
            let stimulus = explorer
                .network()
                .variable_value(grid.axis.variable, &explorer.settings.stimuli);
            points.push(grid.point(cursor.get(index).copied().unwrap_or(stimulus)));
        }
        points
    }

    /// The cursor's place among the values of a map.
    pub(super) fn cursor_point(&self, explorer: &ExplorerState) -> usize {
        let points = self.cursor_points(explorer);
        let row = points.get(1).copied().unwrap_or(0);
        row * self.axes[0].axis.points + points[0]
    }

    /// The cursor's value on each axis.
    pub(super) fn cursor_values(&self, explorer: &ExplorerState) -> Vec<f64> {
        self.axes
            .iter()
            .zip(self.cursor_points(explorer))
            .map(|(grid, point)| grid.axis.value(point))
            .collect()
    }

    /// Each axis's variable, with its value at the cursor.
    pub(super) fn cursor_assignments(&self, explorer: &ExplorerState) -> Vec<(usize, f64)> {
        let turn = |(grid, value): (&ScreenAxis, f64)| {
            let parameter = explorer.network().parameter_at(grid.axis.variable);
            let is_whole = parameter.is_some_and(|parameter| parameter.is_whole);
            let value = checked(value).unwrap_or(0.0);
            (
                grid.axis.variable,
                if is_whole { value.round() } else { value },
            )
        };
        self.axes
            .iter()
            .zip(self.cursor_values(explorer))
            .map(turn)
            .collect()
    }

    /// Every stimulus's value at the cursor.
    pub(super) fn cursor_stimuli(&self, explorer: &ExplorerState) -> Vec<f64> {
        let mut stimuli = explorer.settings.stimuli.clone();
        for (variable, value) in self.cursor_assignments(explorer) {
            if let Some(stimulus) = stimuli.get_mut(variable) {
                *stimulus = value;
            }
        }
        stimuli
    }

    /// Whether an axis is a parameter.
    pub(super) fn is_scan(&self) -> bool {
        self.diagram
            .as_ref()
            .is_some_and(|diagram| diagram.plane.has_parameter())
    }
}

/// Whether the diagram is of states that break a symmetry, and the network has none to break.
pub(super) fn lacks_symmetry(explorer: &ExplorerState) -> bool {
    explorer.kind() == Kind::Broken && explorer.ensemble().symmetric_populations().is_empty()
}

/// Whether the explorer's network differs from an `old` one only in parameters on the axes.
fn has_same_maps(old: &Network, explorer: &ExplorerState) -> bool {
    let network = explorer.network();
    let axis_names: Vec<&str> = axis_views(explorer)
        .iter()
        .filter_map(|view| Some(network.parameter_at(view.stimulus)?.name.as_str()))
        .collect();
    let set_off_axes = |network: &Network| -> Vec<(String, f64)> {
        let mut set = network.overrides();
        set.retain(|set| !axis_names.contains(&set.name));
        set.iter().map(|set| (set.name.into(), set.value)).collect()
    };
    !axis_names.is_empty()
        && explorer.kind() != Kind::State
        && old.source() == network.source()
        && old.stimulus_names().eq(network.stimulus_names())
        && set_off_axes(old) == set_off_axes(network)
}

/// Whether a sampled answer has the mean boxes that a task needs.
fn has_boxes_for(answer: &Diagram, task: &Asked<DiagramQuery>) -> bool {
    let is_stimulus = |axis: &AxisSpec| answer.network().stimulus_index(&axis.name).is_ok();
    let is_of_boxes =
        |query: &DiagramQuery| query.kind == Kind::Mean && query.axes.iter().all(is_stimulus);
    is_of_boxes(&answer.query)
        && is_of_boxes(task)
        && answer.ensemble.shares_network(&task.ensemble)
        && answer.query.plan.seed == task.plan.seed
}
