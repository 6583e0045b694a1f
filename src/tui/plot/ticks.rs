//! Ticks that lie a whole number of cells apart, and so at even distances.

use multistab_core::number::{significant, tidy};

use super::axes::AxisMapping;
use crate::output::figure::{AxisRange, Marks};

/// The step between ticks is one of these times a power of ten. Earlier groups are rounder.
const MANTISSAS: [&[f64]; 3] = [
    &[1.0, 2.0, 5.0],
    &[3.0, 4.0, 6.0, 8.0],
    &[1.2, 1.5, 1.6, 2.5],
];
/// The steps that a chart is stretched to fit.
const CHART_MANTISSAS: [f64; 4] = [1.0, 2.0, 2.5, 5.0];
/// An axis has this many ticks if it can.
const ENOUGH_TICKS: usize = 3;
/// More would crowd even a long axis.
const MAX_TICKS: usize = 12;
/// A chart gives up at most this share of its length for even ticks.
const MAX_UNUSED: f64 = 0.25;
/// A number of cells this close to a whole one is taken for it.
const TOLERANCE: f64 = 1e-4;
/// Enough to tell apart the ticks of a narrow range, and too few to show rounding errors.
const LABEL_DIGITS: usize = 12;

/// The room that the ticks of an axis need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spacing {
    /// Down the side, with an empty line between labels.
    Lines,
    /// Along the bottom, where the labels must not touch.
    Columns,
}

impl Spacing {
    fn min_cells(self) -> u16 {
        match self {
            Self::Lines => 2,
            Self::Columns => 6,
        }
    }
}

impl AxisMapping<'_> {
    /// How many cells a difference of values spans.
    fn cells_in(self, difference: f64) -> f64 {
        let points = difference / (self.extent.to - self.extent.from) * (self.points - 1) as f64;
        points / self.points as f64 * f64::from(self.cells)
    }

    /// The multiples of a step that are on the axis, with their labels.
    fn multiples(self, step: f64) -> Vec<(f64, String)> {
        let first = (self.extent.from / step - TOLERANCE).ceil();
        (0..=self.cells)
            .map(|index| tidy((first + f64::from(index)) * step, step))
            .take_while(|&value| value <= self.extent.to + TOLERANCE * step)
            .map(|value| (value, significant(value, LABEL_DIGITS)))
            .collect()
    }

    /// The round steps, in increasing order, whose labels have room and number `min_ticks` or more.
    fn steps(self, mantissas: &[f64], spacing: Spacing, min_ticks: usize) -> Vec<f64> {
        let cell_size = 1.0 / self.cells_in(1.0);
        let is_numeric = matches!(self.extent.marks, Marks::Numbers | Marks::Whole);
        if !is_numeric || !cell_size.is_normal() || cell_size < 0.0 {
            return Vec::new();
        }
        let power = 10_f64.powf(cell_size.log10().floor());
        let is_usable = |&step: &f64| {
            let cells = (self.cells_in(step) + TOLERANCE).floor();
            let is_between_counts = self.extent.marks == Marks::Whole && step.fract() != 0.0;
            if cells < spacing.min_cells().into() || is_between_counts {
                return false;
            }
            let ticks = self.multiples(step);
            let has_room = match spacing {
                Spacing::Lines => true,
                Spacing::Columns => ticks
                    .iter()
                    .all(|(_, label)| label.len() + 1 < cells as usize),
            };
            has_room && (min_ticks..=MAX_TICKS).contains(&ticks.len())
        };
        [1.0, 10.0, 100.0]
            .into_iter()
            .flat_map(|decade| {
                mantissas
                    .iter()
                    .map(move |mantissa| mantissa * decade * power)
            })
            .filter(is_usable)
            .collect()
    }

    /// The smallest of the roundest steps that are a whole number of cells.
    fn even_step(self, spacing: Spacing, min_ticks: usize) -> Option<f64> {
        let is_whole = |&step: &f64| {
            let cells = self.cells_in(step);
            (cells - cells.round()).abs() < TOLERANCE
        };
        MANTISSAS
            .iter()
            .flat_map(|mantissas| self.steps(mantissas, spacing, min_ticks))
            .find(is_whole)
    }

    /// The cell and the label of each tick. Without an even step, they go to the nearest cells.
    pub(super) fn ticks(self, spacing: Spacing) -> impl Iterator<Item = (u16, String)> {
        let step = self.even_step(spacing, ENOUGH_TICKS);
        let ticks = match step.or_else(|| self.even_step(spacing, 2)) {
            Some(step) => self.multiples(step),
            None => {
                let max_steps = (self.cells / spacing.min_cells()).max(2);
                self.extent.ticks(max_steps.into())
            }
        };
        ticks
            .into_iter()
            .filter_map(move |(value, label)| Some((self.cell(value)?, label)))
    }

    /// The range, with its end moved out as little as gives it an even step.
    pub(super) fn evened(self, spacing: Spacing) -> AxisRange {
        let mut extent = self.extent.clone();
        // A diagram's curve has its points on the columns, and the cursor moves by those.
        if spacing == Spacing::Columns && self.even_step(spacing, ENOUGH_TICKS).is_some() {
            return extent;
        }
        let stretch = |step: f64| self.cells_in(step) / (self.cells_in(step) + TOLERANCE).floor();
        let steps = self
            .steps(&CHART_MANTISSAS, spacing, ENOUGH_TICKS)
            .into_iter();
        let least = steps.map(stretch).reduce(f64::min);
        if let Some(stretch) = least.filter(|stretch| 1.0 - 1.0 / stretch <= MAX_UNUSED) {
            extent.to = extent.from + (extent.to - extent.from) * stretch;
        }
        extent
    }
}
