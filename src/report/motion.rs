//! The dynamics of realizations as tables and pictures.

use std::ops::Range;

use super::{Cell, Table, stimuli_text};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{Census, Effort, MAX_ENUMERATED};
use crate::network::{Network, Realization, RealizationId};
use crate::output::figure::{AxisRange, Figure, Heatmap, Marks, Panel, Scale};
use crate::sampling::{Estimator, Frequency};

/// Takes a [`Census`] block by block.
pub(crate) struct CensusTaker<'a> {
    pub network: &'a Network,
    pub stimuli: &'a [f64],
    pub seed: u64,
    pub effort: Effort,
}

impl Estimator for CensusTaker<'_> {
    type Count = Census;

    fn cost(&self) -> f64 {
        let neurons = self.network.neurons() as f64;
        match self.network.neurons() {
            ..=MAX_ENUMERATED => 3000.0 + 10.0 * neurons.exp2(),
            _ => neurons * neurons * (8.0 + 5.0 * self.effort.starts as f64),
        }
    }

    fn width(&self) -> usize {
        // Each realization under way holds a table of all states, or of all weights.
        if matches!(self.network.neurons(), 22..=MAX_ENUMERATED | 1000..) {
            1
        } else {
            rayon::current_num_threads()
        }
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Census> {
        Census::take(
            self.network,
            self.stimuli,
            self.seed,
            realizations,
            self.effort,
            control,
        )
    }
}

pub(crate) fn census_table(census: &Census) -> Table<'_> {
    let cycles = census
        .periods
        .iter()
        .filter(|(period, _)| **period > 1)
        .map(|(period, hits)| (format!("a cycle of period {period}"), hits));
    let stationary = census
        .stationary
        .iter()
        .map(|(states, hits)| (format!("exactly {states} stationary"), hits));
    let row = |(event, &hits)| {
        let frequency = Frequency {
            hits,
            trials: census.realizations,
        };
        vec![
            Cell::Text(event),
            Cell::Written(format!(
                "{:.4} +-{:.4}",
                frequency.value(),
                frequency.margin()
            )),
        ]
    };
    Table::new(["event", "probability"], stationary.chain(cycles).map(row))
}

/// The weight matrix with names, as `multistab import` reads it.
pub(crate) fn weights_csv(network: &Network, realization: &Realization) -> Vec<u8> {
    let neurons = 0..network.neurons();
    let row = |target: usize| {
        let weights = neurons
            .clone()
            .map(|source| Cell::Number(realization.weight(target, source)));
        [Cell::Text(network.neuron_name(target))]
            .into_iter()
            .chain(weights)
            .collect()
    };
    let header = [String::new()]
        .into_iter()
        .chain(neurons.clone().map(|neuron| network.neuron_name(neuron)));
    Table::new(header, neurons.clone().map(row)).into_csv()
}

/// A trajectory whose states are `stride` steps apart.
pub(crate) fn raster(states: &[Vec<bool>], stride: usize) -> Heatmap {
    let neurons = states[0].len();
    Heatmap {
        title: String::new(),
        x: AxisRange::counting("step", (states.len() - 1) * stride),
        y: AxisRange::counting("neuron", neurons - 1),
        columns: states.len(),
        values: (0..neurons)
            .flat_map(|neuron| states.iter().map(move |state| f64::from(state[neuron])))
            .collect(),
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
    if network.neurons() <= 26 {
        // Names read from the top down.
        let names = (0..network.neurons())
            .rev()
            .map(|neuron| network.neuron_name(neuron))
            .collect();
        raster.values = raster
            .values
            .rchunks(raster.columns)
            .flatten()
            .copied()
            .collect();
        raster.y = AxisRange {
            label: String::new(),
            marks: Marks::Names(names),
            ..raster.y
        };
    }
    let stimuli = stimuli_text(network, stimuli.iter().copied().enumerate());
    Figure {
        title: format!("{}: trajectory", network.name()),
        subtitle: format!("realization {} of seed {}; {stimuli}", id.number, id.seed),
        panels: vec![Panel::Heatmap(raster)],
    }
}
