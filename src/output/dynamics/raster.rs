//! A trajectory as a picture: time runs to the right, and each neuron has a row.

use super::active_in;
use crate::output::figure::{Chart, Series};
use multistab_core::Network;
use multistab_core::answer::DynamicsReport;
use multistab_core::model::Population;

use crate::output::figure::{AxisRange, Figure, Heatmap, Marks, Panel, Scale};
use crate::output::wording::{all_stimuli_text, noise_text, realization_text};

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

/// The share of each population that is active, over time.
pub(crate) fn rates_chart(network: &Network, states: &[Vec<bool>], stride: usize) -> Chart {
    let series = |(index, population): (usize, &Population)| {
        let point = |(place, state): (usize, &Vec<bool>)| {
            (
                (place * stride) as f64,
                active_in(state, population) / population.size() as f64,
            )
        };
        Series::numbered(
            index,
            population.name.clone(),
            states.iter().enumerate().map(point).collect(),
        )
    };
    Chart {
        title: String::new(),
        x: AxisRange::counting("step", (states.len() - 1).max(1) * stride),
        y: AxisRange::new("share active", 0.0, 1.0),
        series: network
            .populations()
            .iter()
            .enumerate()
            .map(series)
            .collect(),
        rules: Vec::new(),
    }
}

/// The neurons that get a row with their name, if there is room for so many: all of them or, in a
/// network with names, those that are ever active.
pub(crate) fn named_rows(
    network: &Network,
    states: &[Vec<bool>],
    room: usize,
) -> Option<Vec<usize>> {
    let all = 0..network.neurons();
    if all.len() <= room {
        return Some(all.collect());
    }
    if !network.has_neuron_names() {
        return None;
    }
    let firing = all.filter(|&neuron| states.iter().any(|state| state[neuron]));
    let firing: Vec<usize> = firing.take(room + 1).collect();
    (1..=room).contains(&firing.len()).then_some(firing)
}

/// The raster of some states of a report's trajectory.
pub(crate) fn raster_figure(
    report: &DynamicsReport,
    states: &[Vec<bool>],
    stride: usize,
) -> Figure {
    let network = report.ensemble.network();
    let mut raster = raster(states, stride);
    if let Some(mut neurons) = named_rows(network, states, MAX_NAMED) {
        // Names read from the top down, and the rows of a heatmap from the bottom up.
        neurons.reverse();
        let row = |&neuron: &usize| states.iter().map(move |state| f64::from(state[neuron]));
        raster.values = neurons.iter().flat_map(row).collect();
        let is_whole = neurons.len() == network.neurons();
        let label = if is_whole {
            ""
        } else {
            "the neurons that fire"
        };
        raster.y = AxisRange::counting(label, neurons.len() - 1);
        let names = neurons.iter().map(|&neuron| network.neuron_name(neuron));
        raster.y.marks = Marks::Names(names.collect());
    }
    let mut panels = vec![Panel::Heatmap(raster)];
    if network.has_long_states() && network.populations().len() <= Series::MAX_DISTINCT {
        panels.push(Panel::Chart(rates_chart(network, states, stride)));
    }
    Figure {
        title: format!("{}: trajectory", network.name()),
        subtitle: format!(
            "{}; {}; {}",
            rule_text(report),
            realization_text(report.realization.id),
            all_stimuli_text(network, report.ensemble.stimuli())
        ),
        panels,
    }
}

/// The update rule, and any noise.
fn rule_text(report: &DynamicsReport) -> String {
    let rule = format!("{} updates", report.ensemble.update().adjective());
    let noise = noise_text(report.ensemble.network(), report.query.noise);
    Vec::from_iter([rule].into_iter().chain(noise)).join(", ")
}
