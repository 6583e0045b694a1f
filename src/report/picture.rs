//! Diagrams as pictures and tables.

use super::{Cell, Table};
use crate::base::number::typed;
use crate::diagram::{Axis, Kind, Map, Plane};
use crate::network::Network;
use crate::output::figure::{
    AxisRange, Chart, Figure, Heatmap, Ink, Panel, Rule, Scale, Series, Stroke,
};

/// As in `E=0, I=4`.
pub(crate) fn stimuli_text(
    network: &Network,
    values: impl Iterator<Item = (usize, f64)>,
) -> String {
    values
        .map(|(at, value)| format!("{}={}", network.stimuli()[at].name, typed(value)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The maps of one plane by several methods.
pub(crate) struct DiagramPicture<'a> {
    pub network: &'a Network,
    pub kind: Kind,
    pub plane: &'a Plane,
    pub stimuli: &'a [f64],
    /// Each with the name of its method.
    pub maps: Vec<(&'static str, &'a Map)>,
}

impl DiagramPicture<'_> {
    fn extent(&self, axis: Axis) -> AxisRange {
        AxisRange::new(
            &self.network.stimuli()[axis.stimulus].name,
            axis.from,
            axis.to,
        )
    }

    /// Heatmaps on one scale or, with one stimulus, one chart.
    pub fn panels(&self) -> Vec<Panel> {
        let values = self
            .maps
            .iter()
            .flat_map(|(_, map)| map.values.iter().copied());
        let x = self.extent(self.plane.x);
        let here = self.stimuli[self.plane.x.stimulus];
        let Some(y) = self.plane.y else {
            let series = |(&(name, map), ink): (&(&str, &Map), Ink)| {
                let is_dotted = name == "sampled" && self.maps.len() > 1;
                let points = self
                    .plane
                    .x
                    .values()
                    .into_iter()
                    .zip(map.values.iter().copied());
                let (stroke, stride) = if is_dotted {
                    (Stroke::Dots, self.plane.x.points.div_ceil(50))
                } else {
                    (Stroke::Solid, 1)
                };
                Series {
                    label: name.into(),
                    ink,
                    stroke,
                    points: points.step_by(stride).collect(),
                }
            };
            return vec![Panel::Chart(Chart {
                title: String::new(),
                x,
                y: AxisRange::new(
                    self.kind.quantity(),
                    0.0,
                    Scale::fitting(values, false).top(),
                ),
                series: self
                    .maps
                    .iter()
                    .zip([Ink::Blue, Ink::Orange, Ink::Green])
                    .map(series)
                    .collect(),
                rules: vec![Rule {
                    label: format!("now {}", typed(here)),
                    ink: Ink::Plain,
                    x: here,
                }],
            })];
        };
        // Probabilities this small span so many decades that on a linear scale only the peak would show.
        let peak = values.clone().fold(0.0, f64::max);
        let is_logarithmic = peak > 0.0 && peak < 1e-9;
        let scale = if is_logarithmic {
            Scale::Linear {
                low: (peak.log10().ceil() - 80.0).max(-325.0),
                high: peak.log10().ceil(),
            }
        } else {
            Scale::fitting(values, self.kind.is_whole())
        };
        let heatmap = |&(name, map): &(&str, &Map)| Heatmap {
            title: name.into(),
            x: x.clone(),
            y: self.extent(y),
            columns: self.plane.x.points,
            values: map
                .values
                .iter()
                .map(|&value| if is_logarithmic { value.log10() } else { value })
                .collect(),
            scale: scale.clone(),
            quantity: format!(
                "{}{}",
                if is_logarithmic { "log10 " } else { "" },
                self.kind.quantity()
            ),
            marker: Some((here, self.stimuli[y.stimulus])),
        };
        self.maps.iter().map(heatmap).map(Panel::Heatmap).collect()
    }

    /// `details` are what else the picture depends on, such as its state.
    pub fn caption(&self, mut details: Vec<String>) -> String {
        details.push(stimuli_text(self.network, self.plane.fixed()));
        details.retain(|detail| !detail.is_empty());
        details.join("; ")
    }

    pub fn figure(&self, mut details: Vec<String>) -> Figure {
        let free = self
            .plane
            .free()
            .into_iter()
            .flatten()
            .map(|at| (at, self.stimuli[at]));
        details.extend(
            self.plane
                .y
                .map(|_| format!("the dot marks {}", stimuli_text(self.network, free))),
        );
        Figure {
            title: format!("{}: {} diagram", self.network.name(), self.kind.name()),
            subtitle: self.caption(details),
            panels: self.panels(),
        }
    }

    /// One line for each point.
    pub fn table(&self) -> Table<'_> {
        let axes: Vec<Axis> = [self.plane.x].into_iter().chain(self.plane.y).collect();
        let header = axes
            .iter()
            .map(|&axis| self.extent(axis).label)
            .chain(self.maps.iter().map(|(name, _)| name.to_string()));
        let (header, places): (Vec<_>, Vec<_>) = (
            header.collect(),
            axes.iter().map(|axis| axis.values()).collect(),
        );
        let row = move |point: usize| {
            let place = places
                .iter()
                .zip([point % self.plane.x.points, point / self.plane.x.points])
                .map(|(values, at)| values[at]);
            place
                .chain(self.maps.iter().map(|(_, map)| map.values[point]))
                .map(|value| Cell::from(Some(value)))
                .collect()
        };
        Table::new(header, (0..self.plane.len()).map(row))
    }
}
