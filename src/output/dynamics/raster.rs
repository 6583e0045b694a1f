//! A trajectory as a picture: time runs to the right, and each neuron has a row.

use crate::network::{Network, RealizationId};
use crate::output::figure::{AxisRange, Figure, Heatmap, Marks, Panel, Scale};
use crate::output::wording::{all_stimuli_text, realization_text};

/// The most neurons whose names fit beside a figure.
const MAX_NAMED: usize = 26;

/// States that are `stride` steps apart.
pub(crate) fn raster(states: &[Vec<bool>], stride: usize) -> Heatmap {
    let neurons = states[0].len();
    let row = |neuron: usize| states.iter().map(move |state| f64::from(state[neuron]));
    Heatmap {
        title: String::new(),
        x: AxisRange::counting("step", (states.len() - 1) * stride),
        y: AxisRange::counting("neuron", neurons - 1),
        columns: states.len(),
        values: (0..neurons).flat_map(row).collect(),
        scale: Scale::Levels(vec![0.0, 1.0]),
        quantity: "active".into(),
        marker: None,
    }
}

pub(crate) fn raster_figure(
    network: &Network,
    id: RealizationId,
    stimuli: &[f64],
    states: &[Vec<bool>],
    stride: usize,
) -> Figure {
    let mut raster = raster(states, stride);
    if network.neurons() <= MAX_NAMED {
        // Names read from the top down, and the rows of a heatmap from the bottom up.
        let names = (0..network.neurons())
            .rev()
            .map(|neuron| network.neuron_name(neuron));
        raster.values = raster
            .values
            .rchunks(raster.columns)
            .flatten()
            .copied()
            .collect();
        raster.y.label.clear();
        raster.y.marks = Marks::Names(names.collect());
    }
    Figure {
        title: format!("{}: trajectory", network.name()),
        subtitle: format!(
            "{}; {}",
            realization_text(id),
            all_stimuli_text(network, stimuli)
        ),
        panels: vec![Panel::Heatmap(raster)],
    }
}
