//! Reading a network file, with an error that names the line, the key and the remedy.

mod connection;
mod field;
mod law;

use std::path::Path;

use rustc_hash::FxHashSet;
use toml::de::DeTable;

pub(crate) use field::syntax_error;
pub(crate) use law::FAMILIES;

use super::wiring::WiringBuilder;
use super::{Network, Population, Stimulus, Ties, ties};
use crate::base::error::{Result, refuse};
use crate::base::text::{escaped, printable, suggest};
use field::{Field, Read, Section};

/// The newest version of the file format.
const FORMAT: usize = 1;
const MAX_NEURONS: usize = 10_000_000;
const MAX_POPULATIONS: usize = 1_000;

pub(super) fn network(source: &str, file: &str) -> Result<Network> {
    let document = DeTable::parse(source)
        .map_err(|error| syntax_error(&error, source, file, "this is not valid TOML"))?;
    if document.get_ref().is_empty() {
        refuse!("{file} is empty: a network needs at least one [[population]] with a `name`");
    }
    read(&Section::root(document.get_ref()), source, file)
        .map_err(|fault| fault.render(source, file))
}

fn read(top: &Section, source: &str, file: &str) -> Read<Network> {
    if let Some(format) = top.get("format") {
        let version = format.whole()?;
        if version != FORMAT {
            return Err(format.fault(format!(
                "is {version}, but this version of multistab reads format {FORMAT}; a newer file needs a newer multistab"
            )));
        }
    }
    top.allow(&[
        "format",
        "name",
        "description",
        "ties",
        "stimuli",
        "population",
        "connection",
    ])?;

    let sections = top
        .require("population", "add a [[population]] with a `name`")?
        .sections()?;
    let (populations, stimuli) = populations(top, &sections)?;
    let mut wiring = WiringBuilder::new(&populations);
    for block in top
        .get("connection")
        .map(|list| list.sections())
        .transpose()?
        .unwrap_or_default()
    {
        connection::read_block(&block, &populations, &mut wiring)?;
    }
    for (population, section) in sections.iter().enumerate() {
        if let Some(autapse) = section.get("autapse") {
            connection::read_autapse(&autapse, population, &populations, &mut wiring)?;
        }
    }
    let wiring = wiring.finish();

    let stem = Path::new(file)
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let mut network = Network {
        name: escaped(
            top.get("name")
                .map(|name| name.text())
                .transpose()?
                .unwrap_or(&stem),
        ),
        description: top
            .get("description")
            .map(|text| text.text().map(printable))
            .transpose()?,
        source: source.to_owned(),
        ties: top
            .get("ties")
            .map(|rule| tie_rule(&rule))
            .transpose()?
            .unwrap_or_default(),
        has_classes: wiring.is_uniform()
            && populations
                .iter()
                .all(|population| population.common_threshold().is_some())
            && populations.iter().any(|population| population.size() > 1),
        stimuli,
        populations,
        wiring,
    };
    for to in 0..network.populations.len() {
        let slack = slack(&network, to);
        let stimulus = network.populations[to].stimulus;
        network.stimuli[stimulus].slack = network.stimuli[stimulus].slack.max(slack);
    }
    Ok(network)
}

fn tie_rule(field: &Field) -> Read<Ties> {
    Ok(Ties::ALL[field.choice(&Ties::ALL.map(Ties::name))?])
}

/// The most that rounding can move a critical stimulus in a population.
fn slack(network: &Network, to: usize) -> f64 {
    let threshold = network.populations[to]
        .thresholds
        .iter()
        .fold(0.0, |most, t| t.abs().max(most));
    let of_neuron = |target| {
        let mut magnitude = threshold;
        let mut terms = 0;
        for (id, count) in
            (0..network.populations.len()).flat_map(|from| network.sources(target, from))
        {
            let weight = &network.connection(id).weight;
            if weight.is_discrete() {
                let (low, high) = weight.support();
                magnitude += f64::from(count) * low.abs().max(high.abs());
                terms += count as usize;
            }
        }
        ties::slack(magnitude, terms)
    };
    network
        .distinct_targets(to)
        .map(of_neuron)
        .fold(0.0, f64::max)
}

fn populations(top: &Section, sections: &[Section]) -> Read<(Vec<Population>, Vec<Stimulus>)> {
    if sections.is_empty() {
        return Err(top.fault("`population` is empty; add a [[population]] with a `name`"));
    }
    if let Some(extra) = sections.get(MAX_POPULATIONS) {
        return Err(extra.fault(format!(
            "this is beyond the limit of {MAX_POPULATIONS} populations"
        )));
    }
    let listed = top
        .get("stimuli")
        .map(|table| table.section())
        .transpose()?;
    let listed: Vec<(String, Field)> = listed
        .iter()
        .flat_map(Section::fields)
        .map(|f| (escaped(f.key()), f))
        .collect();

    let mut populations: Vec<Population> = Vec::new();
    let mut neuron_names = FxHashSet::default();
    for section in sections {
        let first = populations.last().map_or(0, |last| last.neurons.end);
        let population = population(section, first, &mut neuron_names)?;
        if populations
            .iter()
            .any(|earlier| earlier.name == population.name)
        {
            let name = section.require("name", "")?;
            return Err(name.fault(format!(
                "repeats the population `{}`; give each its own name",
                population.name
            )));
        }
        populations.push(population);
    }

    // A population without a `stimulus` key brings one of its own name into being.
    let implied = sections
        .iter()
        .zip(&populations)
        .filter(|(section, _)| section.get("stimulus").is_none());
    let known: Vec<String> = listed
        .iter()
        .map(|(name, _)| name.clone())
        .chain(implied.map(|(_, p)| p.name.clone()))
        .collect();
    let mut stimuli: Vec<Stimulus> = Vec::new();
    for (section, population) in sections.iter().zip(&mut populations) {
        let mut name = population.name.clone();
        if let Some(field) = section.get("stimulus") {
            name = field.name()?;
            if name != population.name && !known.contains(&name) {
                let remedy = suggest(&name, known.iter().map(String::as_str));
                return Err(field.fault(format!(
                    "is `{name}`, which is not a key of [stimuli]; add it there, or {remedy}"
                )));
            }
        }
        population.stimulus = stimuli
            .iter()
            .position(|stimulus| stimulus.name == name)
            .unwrap_or(stimuli.len());
        if population.stimulus == stimuli.len() {
            let value = listed
                .iter()
                .find(|(key, _)| *key == name)
                .map_or(Ok(0.0), |(_, field)| field.number())?;
            stimuli.push(Stimulus {
                name,
                value,
                slack: 0.0,
            });
        }
    }
    if let Some((name, field)) = listed
        .iter()
        .find(|(name, _)| stimuli.iter().all(|used| used.name != *name))
    {
        let remedy = suggest(name, stimuli.iter().map(|used| used.name.as_str()));
        return Err(field.fault(format!(
            "is a stimulus that no population uses; remove it, or {remedy}"
        )));
    }
    Ok((populations, stimuli))
}

fn population(
    section: &Section,
    first: usize,
    neuron_names: &mut FxHashSet<String>,
) -> Read<Population> {
    section.allow(&[
        "name",
        "size",
        "neurons",
        "threshold",
        "stimulus",
        "autapse",
    ])?;
    let name = section
        .require("name", "give the population a name, as in name = \"E\"")?
        .name()?;

    let mut names = Vec::new();
    for entry in section
        .get("neurons")
        .map(|list| list.filled_list())
        .transpose()?
        .unwrap_or_default()
    {
        let name = entry.name()?;
        if !neuron_names.insert(name.clone()) {
            return Err(entry.fault(format!(
                "repeats the neuron `{name}`; give each its own name"
            )));
        }
        names.push(name);
    }
    let mut size = names.len().max(1);
    if let Some(field) = section.get("size") {
        size = field.whole()?;
        if size == 0 {
            return Err(field.fault("is 0; a population needs at least one neuron"));
        } else if !names.is_empty() && size != names.len() {
            return Err(field.fault(format!(
                "is {size}, but `neurons` lists {}; keep only one of the two",
                names.len()
            )));
        } else if size > MAX_NEURONS.saturating_sub(first) {
            return Err(field.fault(format!(
                "takes the network beyond the limit of {MAX_NEURONS} neurons"
            )));
        }
    }

    let mut thresholds = vec![0.0];
    if let Some(field) = section.get("threshold") {
        thresholds = if field.is_list() {
            field.numbers()?
        } else {
            vec![field.number()?]
        };
        if field.is_list() && thresholds.len() != size {
            return Err(field.fault(format!(
                "lists {} numbers, but the size of `{name}` is {size}; give one number, or one for each neuron",
                thresholds.len()
            )));
        }
        if thresholds
            .iter()
            .all(|&threshold| threshold == thresholds[0])
        {
            thresholds.truncate(1);
        }
    }
    Ok(Population {
        name,
        neurons: first..first + size,
        names,
        thresholds,
        stimulus: 0,
    })
}

#[cfg(test)]
mod tests;
