//! The Diagram tab's axes and requests, and where its cursor is.

use super::axes::{AutoWindow, GridAxis, axis_views};
use crate::analysis::{self, Diagram, DiagramSubject, Model, Shared, Surveyed};
use crate::analysis::{BoxesRequest, ListRequest, MapRequest, PatternsRequest};
use crate::diagram::{Kind, Plane};
use crate::network::{Network, checked};
use crate::search::Steps;
use crate::snapshot::Shown;
use crate::tui::engine::Slot;
use crate::tui::pages::dynamics::RealizationSlots;
use crate::tui::state::ExplorerState;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Exact,
    Sampled,
}

impl From<Method> for analysis::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Exact => Self::Exact,
            Method::Sampled => Self::Sampled,
        }
    }
}

/// The methods that are shown.
pub(super) fn methods(explorer: &ExplorerState) -> &'static [Method] {
    let kind = explorer.kind();
    if !kind.has_sampled() {
        return &[Method::Exact];
    }
    if !kind.is_exact_for(explorer.network()) {
        return &[Method::Sampled];
    }
    match explorer.view.shown {
        Shown::Exact if explorer.diagram_prefers_sample => &[Method::Sampled],
        Shown::Exact => &[Method::Exact],
        Shown::Sampled => &[Method::Sampled],
        Shown::Both => &[Method::Exact, Method::Sampled],
    }
}

pub(super) fn subject(explorer: &ExplorerState) -> DiagramSubject {
    let kind = explorer.kind();
    let state = if kind == Kind::State {
        explorer.selected()
    } else {
        None
    };
    DiagramSubject {
        kind,
        state,
        realization: explorer.id(),
        budget: Steps::USUAL,
        update: explorer.update(),
    }
}

/// The requests of one method.
#[derive(Default)]
pub(super) struct MethodSlots {
    /// What the mean diagram is drawn from.
    pub boxes: Slot<Surveyed<BoxesRequest>>,
    pub map: Slot<Surveyed<MapRequest>>,
}

#[derive(Default)]
pub(in crate::tui) struct DiagramPage {
    /// The model that the maps are requested for; see [`Self::refresh_model`].
    pub(super) model: Option<Shared<Model>>,
    pub(super) auto_windows: [AutoWindow; 2],
    /// The horizontal axis and, unless the diagram is a curve, the vertical one.
    pub(super) axes: Vec<GridAxis>,
    pub(super) exact: MethodSlots,
    pub(super) sampled: MethodSlots,
    /// The states and attractors at the cursor.
    pub(super) list: Slot<ListRequest>,
    pub(super) patterns: Slot<PatternsRequest>,
    pub(super) realization: RealizationSlots,
}

impl DiagramPage {
    /// Follows the explorer's model, unless only a parameter on an axis has been turned. That changes
    /// no map.
    pub(super) fn refresh_model(&mut self, explorer: &ExplorerState) -> Shared<Model> {
        let network = explorer.network();
        let views = axis_views(explorer);
        let axis_names: Vec<&str> = views
            .iter()
            .filter_map(|view| Some(network.parameter_at(view.stimulus)?.name.as_str()))
            .collect();
        let set_off_axes = |network: &Network| -> Vec<(String, f64)> {
            let set = network
                .overrides()
                .into_iter()
                .filter(|set| !axis_names.contains(&set.name));
            set.map(|set| (set.name.into(), set.value)).collect()
        };
        let gives_same_maps = |old: &Shared<Model>| {
            !axis_names.is_empty()
                && explorer.kind() != Kind::State
                && old.network.source() == network.source()
                && old.network.stimulus_names().eq(network.stimulus_names())
                && set_off_axes(&old.network) == set_off_axes(network)
        };
        self.model
            .take_if(|old| *old != explorer.model && !gives_same_maps(old));
        self.model
            .get_or_insert_with(|| explorer.model.clone())
            .clone()
    }

    pub(super) fn slots(&self, method: Method) -> &MethodSlots {
        match method {
            Method::Exact => &self.exact,
            Method::Sampled => &self.sampled,
        }
    }

    pub(super) fn slots_mut(&mut self, method: Method) -> &mut MethodSlots {
        match method {
            Method::Exact => &mut self.exact,
            Method::Sampled => &mut self.sampled,
        }
    }

    /// Whether any method that is shown has a result.
    pub(super) fn has_map(&self, explorer: &ExplorerState) -> bool {
        methods(explorer)
            .iter()
            .any(|&method| self.slots(method).map.get().is_some())
    }

    /// The cursor's point on each axis. Until it is moved, it follows the stimuli.
    pub(super) fn cursor_points(&self, explorer: &ExplorerState) -> Vec<usize> {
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

    /// The cursor's value on each axis.
    pub(super) fn cursor_values(&self, explorer: &ExplorerState) -> Vec<f64> {
        self.axes
            .iter()
            .zip(self.cursor_points(explorer))
            .map(|(grid, point)| grid.axis.value(point))
            .collect()
    }

    /// Each axis's variable, with its value at the cursor.
    pub(super) fn cursor_turns(&self, explorer: &ExplorerState) -> Vec<(usize, f64)> {
        let turn = |(grid, value): (&GridAxis, f64)| {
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
        for (variable, value) in self.cursor_turns(explorer) {
            if let Some(stimulus) = stimuli.get_mut(variable) {
                *stimulus = value;
            }
        }
        stimuli
    }

    /// Whether an axis is a parameter.
    pub(super) fn is_scan(&self, explorer: &ExplorerState) -> bool {
        self.axes.iter().any(|grid| {
            explorer
                .network()
                .parameter_at(grid.axis.variable)
                .is_some()
        })
    }

    /// The diagram with the maps that are known so far.
    pub(super) fn diagram(&self, explorer: &ExplorerState) -> Option<Diagram> {
        let plane = self.plane(explorer)?;
        let stimuli = &explorer.settings.stimuli;
        let mut diagram = Diagram::new(&explorer.model, subject(explorer), plane, stimuli);
        diagram.rounds_sizes = true;
        diagram.is_logarithmic = explorer.view.logarithmic;
        for &method in methods(explorer) {
            diagram.maps.extend(self.slots(method).map.get().cloned());
        }
        Some(diagram)
    }

    pub(super) fn plane(&self, explorer: &ExplorerState) -> Option<Plane> {
        let x = self.axes.first()?.axis;
        let y = self.axes.get(1).map(|grid| grid.axis);
        let moved = explorer.network().moved_stimuli(&explorer.settings.stimuli);
        let network = &self.model.as_ref()?.network;
        Plane::new(x, y, &network.stimuli_apart_from(&moved)).ok()
    }
}
