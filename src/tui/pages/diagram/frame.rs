//! The part of the stimulus plane that is in view, on a grid of round numbers.

use crate::base::number::tidy;
use crate::diagram::{Axis, Kind};
use crate::network::{MAX_MAGNITUDE, State};
use crate::snapshot::AxisView;
use crate::tui::engine::{Model, Shared};
use crate::tui::work::ExplorerState;

/// Points across and up a cell: those of Braille, whatever is drawn.
const DOTS: [usize; 2] = [2, 4];

/// One axis, with a round value in the first dot of every cell.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub axis: Axis,
    /// What was asked for, which the axis covers.
    pub range: [f64; 2],
    dots: usize,
}

impl Span {
    /// One cell starts at `anchor`.
    pub fn new(
        stimulus: usize,
        (range, anchor): ([f64; 2], f64),
        direction: usize,
        cells: u16,
    ) -> Self {
        let cells = usize::from(cells.max(2));
        let dots = DOTS[direction];
        let least = (range[1] - range[0]) / (cells - 1) as f64;
        let power = 10_f64.powf(least.log10().floor());
        let cell = [1.0, 1.2, 1.6, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0]
            .into_iter()
            .find(|m| m * power >= least)
            .unwrap_or(10.0)
            * power;
        let from = anchor
            + ((range[0].midpoint(range[1]) - anchor) / cell - (cells - 1) as f64 / 2.0).round()
                * cell;
        let points = cells * dots;
        let to = from + (points - 1) as f64 * cell / dots as f64;
        Self {
            axis: Axis {
                stimulus,
                from: tidy(from, cell),
                to: tidy(to, cell),
                points,
            },
            range,
            dots,
        }
    }

    pub fn cell_size(self) -> f64 {
        self.axis.step() * self.dots as f64
    }

    /// The point that is nearest to a value.
    pub fn point(self, value: f64) -> usize {
        let point = ((value - self.axis.from) / self.axis.step()).round() as usize;
        point.min(self.axis.points - 1)
    }

    pub fn holds(self, value: f64) -> bool {
        (self.axis.from - self.axis.step() / 2.0..self.axis.to + self.axis.step() / 2.0)
            .contains(&value)
    }

    /// The range times `factor` about `center`, moved by `shift`, unless numbers could not resolve that.
    pub fn changed(self, factor: f64, center: f64, shift: f64) -> AxisView {
        let [from, to] = self
            .range
            .map(|end| center + (end - center) * factor + shift);
        let size = from.abs().max(to.abs());
        let is_usable =
            to - from > (1e-8 * size).max(1e4 / MAX_MAGNITUDE) && size < MAX_MAGNITUDE / 10.0;
        let range = if is_usable {
            [from, to].map(|end| tidy(end, size))
        } else {
            self.range
        };
        AxisView {
            stimulus: self.axis.stimulus,
            range: Some(range),
        }
    }
}

/// The axes that the view names, or else the first two stimuli.
pub(super) fn axes(work: &ExplorerState) -> Vec<AxisView> {
    let usual = || {
        (0..work.settings.stimuli.len().min(2))
            .map(|stimulus| AxisView {
                stimulus,
                range: None,
            })
            .collect()
    };
    if work.view.axes.is_empty() {
        usual()
    } else {
        work.view.axes.clone()
    }
}

/// A range that shows the structure. It stays until the stimulus leaves it, so a nudge redraws nothing.
#[derive(Default)]
pub(super) struct Fit(Option<(Subject, ([f64; 2], f64))>);

type Subject = (Shared<Model>, usize, Option<State>);

impl Fit {
    /// With the value that the stimulus had when it was chosen.
    pub fn range(&mut self, work: &ExplorerState, stimulus: usize) -> ([f64; 2], f64) {
        let state = work.selected().filter(|_| work.view.kind == Kind::State);
        let subject = (work.model.clone(), stimulus, state);
        let here = work.settings.stimuli[stimulus];
        self.0
            .take_if(|(old, ([from, to], _))| *old != subject || !(*from..=*to).contains(&here));
        let fit = || {
            let axis = Axis::around(work.network(), stimulus, here, subject.2.as_ref(), 2);
            (subject, ([axis.from, axis.to], here))
        };
        self.0.get_or_insert_with(fit).1
    }
}
