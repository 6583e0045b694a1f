//! Which neurons are kept, and the population, threshold and sign that the options give each.

use std::collections::HashMap;

use multistab_core::{Error, Result, refuse};

use super::graph::{Graph, check_name, check_size};
use super::message::{Summary, counted, quoted};
use super::options::{ImportOption, Options};
use super::selection::{Group, NameIndex};
use super::thresholds::{self, Setting};

/// The neurons that are kept, divided into populations, in the order of the network.
pub(super) struct Partition {
    pub populations: Vec<Population>,
    /// Whether the neurons need no names, because each has the same number as in the file.
    pub is_anonymous: bool,
}

pub(super) struct Population {
    pub name: String,
    pub neurons: Vec<Neuron>,
}

pub(super) struct Neuron {
    /// In the [`Graph`].
    pub index: usize,
    pub name: String,
    pub threshold: f64,
    pub is_inhibitory: bool,
}

impl Partition {
    /// Neurons that only a file of thresholds names are added to the graph.
    pub fn new(graph: &mut Graph, options: &Options, summary: &mut Summary) -> Result<Self> {
        let settings = thresholds::settings(graph, options, summary)?;
        let blame = |option| move |error: Error| error.within(options.spelling.of(option));
        let mut names = NameIndex::new(&graph.names);

        let kept = kept_neurons(&names, options).map_err(blame(ImportOption::Neurons))?;
        check_size(kept.len(), options.spelling)?;
        names.populations =
            define_populations(&names, options, &kept).map_err(blame(ImportOption::Population))?;
        let thresholds =
            apply_thresholds(&names, &settings, &kept).map_err(blame(ImportOption::Threshold))?;
        let inhibitory =
            inhibitory_neurons(&names, options).map_err(blame(ImportOption::Inhibitory))?;

        let mut order = Vec::new();
        let mut populations = Vec::new();
        for Group { name, members } in names.populations {
            let mut neurons = Vec::new();
            for index in members {
                order.push(index);
                neurons.push(Neuron {
                    index,
                    name: neuron_name(graph, index),
                    threshold: thresholds[index],
                    is_inhibitory: inhibitory.binary_search(&index).is_ok(),
                });
            }
            populations.push(Population { name, neurons });
        }

        if !order.is_sorted() {
            summary.add("Reordered the neurons, population by population.");
        }
        let keeps_numbers = order.into_iter().eq(0..kept.len());
        Ok(Self {
            populations,
            is_anonymous: !graph.is_named && keeps_numbers,
        })
    }

    pub fn neurons(&self) -> impl Iterator<Item = &Neuron> {
        self.populations
            .iter()
            .flat_map(|population| &population.neurons)
    }
}

fn neuron_name(graph: &Graph, index: usize) -> String {
    if graph.is_named {
        graph.names[index].clone()
    } else {
        format!("n{index}")
    }
}

fn kept_neurons(index: &NameIndex, options: &Options) -> Result<Vec<usize>> {
    if options.neurons.is_empty() {
        return Ok((0..index.names.len()).collect());
    }
    index.select(&options.neurons.join(","))
}

fn inhibitory_neurons(index: &NameIndex, options: &Options) -> Result<Vec<usize>> {
    if options.inhibitory.is_empty() {
        return Ok(Vec::new());
    }
    index.select(&options.inhibitory.join(","))
}

/// The populations as given, and one more for the kept neurons that are in none of them.
fn define_populations(index: &NameIndex, options: &Options, kept: &[usize]) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut population_of = HashMap::new();
    for definition in &options.populations {
        let Some((name, selector)) = definition.split_once('=') else {
            refuse!("{} is not of the form NAME=NEURONS", quoted(definition));
        };
        let name = name.trim();
        check_name(name)?;

        let mut members = index.select(selector)?;
        members.retain(|neuron| kept.binary_search(neuron).is_ok());
        if members.is_empty() {
            let option = options.spelling.of(ImportOption::Neurons);
            refuse!("{option} keeps no neuron of {}", quoted(name));
        }
        for &neuron in &members {
            if let Some(other) = population_of.insert(neuron, name) {
                let neuron = quoted(&index.names[neuron]);
                refuse!("{neuron} is in both {} and {}", quoted(other), quoted(name));
            }
        }
        if groups.iter().any(|group| group.name == name) {
            refuse!("{} is given twice", quoted(name));
        }
        groups.push(Group {
            name: name.into(),
            members,
        });
    }

    let mut rest = kept.to_vec();
    rest.retain(|neuron| !population_of.contains_key(neuron));
    if !rest.is_empty() {
        let name = if groups.is_empty() { "all" } else { "other" };
        if groups.iter().any(|group| group.name == name) {
            let neurons = counted(rest.len(), "neuron");
            refuse!("the name `{name}` is needed for the {neurons} in no population");
        }
        groups.push(Group {
            name: name.into(),
            members: rest,
        });
    }
    Ok(groups)
}

/// The threshold of every neuron of the file.
fn apply_thresholds(index: &NameIndex, settings: &[Setting], kept: &[usize]) -> Result<Vec<f64>> {
    let mut thresholds = vec![0.0; index.names.len()];
    for setting in settings {
        let setting = match setting {
            Setting::Written(text) => text,
            Setting::Listed(listed) => {
                for &(neuron, value) in listed {
                    thresholds[neuron] = value;
                }
                continue;
            }
        };
        if let Some((selector, value)) = setting.rsplit_once('=') {
            let neurons = index.select(selector)?;
            let value = parse_threshold(value)?;
            for neuron in neurons {
                thresholds[neuron] = value;
            }
            continue;
        }

        if !setting.contains(',') && setting.trim().parse::<f64>().is_err() {
            refuse!(
                "{} is not a number, and no file has that name",
                quoted(setting)
            );
        }
        let values = setting.split(',').map(parse_threshold);
        let values = values.collect::<Result<Vec<f64>>>()?;
        if values.len() != 1 && values.len() != kept.len() {
            let neurons = counted(kept.len(), "neuron");
            refuse!("there are {} values for {neurons}", values.len());
        }
        for (&neuron, &value) in kept.iter().zip(values.iter().cycle()) {
            thresholds[neuron] = value;
        }
    }
    Ok(thresholds)
}

fn parse_threshold(word: &str) -> Result<f64> {
    match word.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => refuse!("{} is not a finite number", quoted(word)),
    }
}
