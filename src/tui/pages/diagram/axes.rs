//! The part of the stimulus plane that is in view, on a grid of round numbers.

use multistab_core::answer::{Axis, Shared};
use multistab_core::model::MAX_MAGNITUDE;
use multistab_core::number::tidy;
use multistab_core::query::Kind;
use multistab_core::{Network, State};

use crate::snapshot::AxisView;
use crate::tui::state::ExplorerState;

/// The points in a cell along each axis: those of Braille, whatever glyphs are drawn.
pub(super) const POINTS_PER_CELL: [usize; 2] = [2, 4];
/// The points for which the first range of a parameter is rounded.
const PARAMETER_POINTS: usize = 41;

/// A cell's size is one of these times a power of ten.
const ROUND_MANTISSAS: [f64; 10] = [1.0, 1.2, 1.6, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0];
/// Zooming stops at this width of an axis, relative to its values and absolutely.
const MIN_RELATIVE_WIDTH: f64 = 1e-8;
const MIN_WIDTH: f64 = 1e4 / MAX_MAGNITUDE;

/// The values that an axis is to cover.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    pub from: f64,
    pub to: f64,
    /// A value at which a cell starts.
    pub anchor: f64,
}

/// One axis, with a round value in the first dot of every cell.
#[derive(Debug, Clone, Copy)]
pub(super) struct ScreenAxis {
    pub axis: Axis,
    window: Window,
    points_per_cell: usize,
}

impl ScreenAxis {
    pub fn new(stimulus: usize, window: Window, cells: u16, points_per_cell: usize) -> Self {
        let cells = usize::from(cells.max(2));
        let gaps = (cells - 1) as f64;
        let cell_size = round_up((window.to - window.from) / gaps);
        // Centre the window, to the nearest whole cell from the anchor.
        let center = window.from.midpoint(window.to);
        let first_cell = ((center - window.anchor) / cell_size - gaps / 2.0).round();
        let from = window.anchor + first_cell * cell_size;
        let points = cells * points_per_cell;
        let to = from + (points - 1) as f64 * cell_size / points_per_cell as f64;
        let axis = Axis {
            variable: stimulus,
            from: tidy(from, cell_size),
            to: tidy(to, cell_size),
            points,
        };
        Self {
            axis,
            window,
            points_per_cell,
        }
    }

    pub fn cell_size(self) -> f64 {
        self.axis.step() * self.points_per_cell as f64
    }

    /// How far one key pans: a quarter of the axis, in whole cells.
    pub fn pan_cells(self) -> f64 {
        ((self.axis.to - self.axis.from) / self.cell_size() / 4.0).ceil()
    }

    /// The point that is nearest to a value.
    pub fn point(self, value: f64) -> usize {
        let point = ((value - self.axis.from) / self.axis.step()).round() as usize;
        point.min(self.axis.points - 1)
    }

    pub fn contains(self, value: f64) -> bool {
        let half_step = self.axis.step() / 2.0;
        (self.axis.from - half_step..self.axis.to + half_step).contains(&value)
    }

    pub fn panned(self, shift: f64) -> AxisView {
        self.transformed(1.0, 0.0, shift)
    }

    pub fn zoomed(self, factor: f64, center: f64) -> AxisView {
        self.transformed(factor, center, 0.0)
    }

    /// The window under x ↦ center + (x − center)·factor + shift. It stays as it is if the result
    /// would be too narrow or too far out for floating point.
    fn transformed(self, factor: f64, center: f64, shift: f64) -> AxisView {
        let old = [self.window.from, self.window.to];
        let [from, to] = old.map(|end| center + (end - center) * factor + shift);
        let magnitude = from.abs().max(to.abs());
        let min_width = (MIN_RELATIVE_WIDTH * magnitude).max(MIN_WIDTH);
        let is_usable = to - from > min_width && magnitude < MAX_MAGNITUDE / 10.0;
        let range = if is_usable {
            [tidy(from, magnitude), tidy(to, magnitude)]
        } else {
            old
        };
        AxisView {
            stimulus: self.axis.variable,
            range: Some(range),
        }
    }
}

/// The smallest round cell size that is at least `size`.
fn round_up(size: f64) -> f64 {
    let power = 10_f64.powf(size.log10().floor());
    let mantissa = ROUND_MANTISSAS
        .into_iter()
        .find(|mantissa| mantissa * power >= size);
    mantissa.unwrap_or(10.0) * power
}

/// An axis whose range is found automatically.
pub(super) fn automatic(stimulus: usize) -> AxisView {
    AxisView {
        stimulus,
        range: None,
    }
}

/// The axes that the view names, or else the first two stimuli. The quick `stable` diagram takes a
/// parameter in place of a second stimulus that the network lacks.
pub(super) fn axis_views(explorer: &ExplorerState) -> Vec<AxisView> {
    if !explorer.view.axes.is_empty() {
        return explorer.view.axes.clone();
    }
    let variables = match explorer.kind() {
        Kind::Stable => explorer.network().variables(),
        _ => explorer.settings.stimuli.len(),
    };
    (0..variables.min(2)).map(automatic).collect()
}

/// A window that shows the structure. It stays until the stimulus leaves it, so a nudge redraws
/// nothing.
#[derive(Default)]
pub(super) struct AutoWindow(Option<(Subject, Window)>);

/// What an automatic window was chosen for: a network, a variable, and any state.
type Subject = (Shared<Network>, usize, Option<State>);

impl AutoWindow {
    /// Its anchor is the value that the stimulus had when it was chosen.
    pub fn get(&mut self, explorer: &ExplorerState, subject: Subject) -> Window {
        let (_, stimulus, ref state) = subject;
        let network = explorer.network();
        let here = network.variable_value(stimulus, &explorer.settings.stimuli);
        if let Some((old, window)) = &self.0
            && *old == subject
            && (window.from..=window.to).contains(&here)
        {
            return *window;
        }

        let axis = match network.parameter_at(stimulus) {
            Some(parameter) => Axis::of_parameter(stimulus, parameter, PARAMETER_POINTS),
            None => Axis::around(network, stimulus, here, state.as_ref(), 2),
        };
        let window = Window {
            from: axis.from,
            to: axis.to,
            anchor: here,
        };
        self.0 = Some((subject, window));
        window
    }
}
