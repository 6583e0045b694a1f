//! The Diagram tab's axes and requests, and where its cursor is.

use super::axes::{AutoWindow, GridAxis};
use crate::analysis::{self, Diagram, DiagramSubject};
use crate::analysis::{
    AttractorsRequest, BoxesRequest, ListRequest, MapRequest, RealizationRequest,
};
use crate::diagram::{Kind, Plane};
use crate::network::checked;
use crate::search::Steps;
use crate::snapshot::Shown;
use crate::tui::engine::Slot;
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
    if !explorer.view.kind.has_exact() {
        return &[Method::Sampled];
    }
    match explorer.view.shown {
        Shown::Exact => &[Method::Exact],
        Shown::Sampled => &[Method::Sampled],
        Shown::Both => &[Method::Exact, Method::Sampled],
    }
}

pub(super) fn subject(explorer: &ExplorerState) -> DiagramSubject {
    let kind = explorer.view.kind;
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
    }
}

/// The requests of one method.
#[derive(Default)]
pub(super) struct MethodSlots {
    /// What the mean diagram is drawn from.
    pub boxes: Slot<BoxesRequest>,
    pub map: Slot<MapRequest>,
}

#[derive(Default)]
pub(in crate::tui) struct DiagramPage {
    pub(super) auto_windows: [AutoWindow; 2],
    /// The horizontal axis and, unless the diagram is a curve, the vertical one.
    pub(super) axes: Vec<GridAxis>,
    pub(super) exact: MethodSlots,
    pub(super) sampled: MethodSlots,
    /// The states and attractors at the cursor.
    pub(super) list: Slot<ListRequest>,
    pub(super) realization: Slot<RealizationRequest>,
    pub(super) attractors: Slot<AttractorsRequest>,
}

impl DiagramPage {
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
            let stimulus = explorer.settings.stimuli[grid.axis.stimulus];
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

    /// Every stimulus's value at the cursor.
    pub(super) fn cursor_stimuli(&self, explorer: &ExplorerState) -> Vec<f64> {
        let mut stimuli = explorer.settings.stimuli.clone();
        for (grid, value) in self.axes.iter().zip(self.cursor_values(explorer)) {
            stimuli[grid.axis.stimulus] = checked(value).unwrap_or(0.0);
        }
        stimuli
    }

    /// The diagram with the maps that are known so far.
    pub(super) fn diagram(&self, explorer: &ExplorerState) -> Option<Diagram> {
        let plane = self.plane(explorer)?;
        let stimuli = &explorer.settings.stimuli;
        let mut diagram = Diagram::new(&explorer.model, subject(explorer), plane, stimuli);
        for &method in methods(explorer) {
            diagram.maps.extend(self.slots(method).map.get().cloned());
        }
        Some(diagram)
    }

    pub(super) fn plane(&self, explorer: &ExplorerState) -> Option<Plane> {
        let x = self.axes.first()?.axis;
        let y = self.axes.get(1).map(|grid| grid.axis);
        Plane::new(x, y, &explorer.settings.stimuli).ok()
    }
}
