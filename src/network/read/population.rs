//! Reading `[[population]]` tables and `[stimuli]`.

use rustc_hash::FxHashSet;

use super::error::ReadResult;
use super::expression::Place;
use super::field::{Field, Section};
use super::term::Term;
use crate::base::text::{escaped, suggest};
use crate::network::{Population, Stimulus};

pub(crate) const MAX_NEURONS: usize = 10_000_000;
const MAX_POPULATIONS: usize = 1_000;

const KEYS: [&str; 6] = [
    "name",
    "size",
    "neurons",
    "threshold",
    "stimulus",
    "autapse",
];

/// A key of `[stimuli]`.
struct DeclaredStimulus<'a> {
    name: String,
    value: Field<'a>,
}

/// Reads the populations, and their stimuli in the order of first use.
pub(super) fn read_all(
    root: &Section,
    sections: &[Section],
) -> ReadResult<(Vec<Population>, Vec<Stimulus>)> {
    if sections.is_empty() {
        return Err(root.error("`population` is empty; add a [[population]] with a `name`"));
    }
    if let Some(extra) = sections.get(MAX_POPULATIONS) {
        return Err(extra.error(format!(
            "this is beyond the limit of {MAX_POPULATIONS} populations"
        )));
    }
    let declared = declared_stimuli(root)?;
    let mut populations = read_populations(sections)?;
    let stimuli = assign_stimuli(sections, &mut populations, &declared)?;
    check_all_used(&declared, &stimuli)?;
    Ok((populations, stimuli))
}

fn read_populations(sections: &[Section]) -> ReadResult<Vec<Population>> {
    let mut populations: Vec<Population> = Vec::new();
    let mut taken_neuron_names = FxHashSet::default();
    let mut first_neuron = 0;
    for section in sections {
        section.check_keys(&KEYS)?;
        let name_field =
            section.require("name", "give the population a name, as in name = \"E\"")?;
        let name = name_field.name()?;
        let names = read_neuron_names(section, &mut taken_neuron_names)?;
        let size = read_size(section, names.len(), first_neuron)?;
        let thresholds = read_thresholds(section, &name, size)?;
        if populations.iter().any(|earlier| earlier.name == name) {
            return Err(name_field.error(format!(
                "repeats the population `{name}`; give each its own name"
            )));
        }
        populations.push(Population {
            name,
            neurons: first_neuron..first_neuron + size,
            names,
            thresholds,
            stimulus: 0, // Set by `assign_stimuli`.
        });
        first_neuron += size;
    }
    Ok(populations)
}

/// The names under `neurons`, if any. They are added to `taken`.
fn read_neuron_names(section: &Section, taken: &mut FxHashSet<String>) -> ReadResult<Vec<String>> {
    let Some(field) = section.get("neurons") else {
        return Ok(Vec::new());
    };
    let mut names = Vec::new();
    for entry in field.nonempty_list()? {
        let name = entry.name()?;
        if !taken.insert(name.clone()) {
            return Err(entry.error(format!(
                "repeats the neuron `{name}`; give each its own name"
            )));
        }
        names.push(name);
    }
    Ok(names)
}

fn read_size(section: &Section, named_neurons: usize, first_neuron: usize) -> ReadResult<usize> {
    let Some(field) = section.get("size") else {
        return Ok(named_neurons.max(1));
    };
    let size = field.whole_number()?;
    if size == 0 {
        return Err(field.error("is 0; a population needs at least one neuron"));
    }
    if named_neurons > 0 && size != named_neurons {
        return Err(field.error(format!(
            "is {size}, but `neurons` lists {named_neurons}; keep only one of the two"
        )));
    }
    if size > MAX_NEURONS.saturating_sub(first_neuron) {
        return Err(field.error(format!(
            "takes the network beyond the limit of {MAX_NEURONS} neurons"
        )));
    }
    Ok(size)
}

/// One threshold for each neuron, or just one if all are equal. A random one counts as 0 here, and
/// becomes an input.
fn read_thresholds(section: &Section, name: &str, size: usize) -> ReadResult<Vec<f64>> {
    let Some(field) = section.get("threshold") else {
        return Ok(vec![0.0]);
    };
    if field.section().is_ok() {
        return Ok(vec![0.0]);
    }
    let terms = if field.is_list() {
        Term::read_list(field)?
    } else {
        vec![Term::read(field)?]
    };
    if field.is_list() && terms.len() != size {
        return Err(field.error(format!(
            "lists {} numbers, but the size of `{name}` is {size}; \
             give one number, or one for each neuron",
            terms.len()
        )));
    }
    let count = if terms[0].depends_on_place() {
        size
    } else {
        terms.len()
    };
    let of_neuron = |neuron: usize| {
        terms[neuron % terms.len()].number(Place {
            target: Some(neuron),
            source: None,
        })
    };
    let mut thresholds: Vec<f64> = (0..count).map(of_neuron).collect::<ReadResult<_>>()?;
    let first = thresholds[0];
    if thresholds.iter().all(|&threshold| threshold == first) {
        thresholds.truncate(1);
    }
    Ok(thresholds)
}

fn declared_stimuli<'a>(root: &Section<'a>) -> ReadResult<Vec<DeclaredStimulus<'a>>> {
    let mut declared = Vec::new();
    if let Some(table) = root.get("stimuli") {
        for value in table.section()?.fields() {
            let name = escaped(value.key());
            declared.push(DeclaredStimulus { name, value });
        }
    }
    Ok(declared)
}

/// Gives each population its stimulus, and returns the stimuli in the order of first use.
fn assign_stimuli(
    sections: &[Section],
    populations: &mut [Population],
    declared: &[DeclaredStimulus],
) -> ReadResult<Vec<Stimulus>> {
    // A population without a `stimulus` key implicitly declares one with its own name.
    let mut known: Vec<String> = declared.iter().map(|entry| entry.name.clone()).collect();
    for (section, population) in sections.iter().zip(&*populations) {
        if section.get("stimulus").is_none() {
            known.push(population.name.clone());
        }
    }

    let mut stimuli: Vec<Stimulus> = Vec::new();
    for (section, population) in sections.iter().zip(populations) {
        let name = read_stimulus_name(section, &population.name, &known)?;
        if let Some(index) = stimuli.iter().position(|stimulus| stimulus.name == name) {
            population.stimulus = index;
            continue;
        }
        let (value, has_parameters) = match declared.iter().find(|entry| entry.name == name) {
            Some(entry) => (entry.value.number()?, !entry.value.parameters()?.is_empty()),
            None => (0.0, false),
        };
        population.stimulus = stimuli.len();
        stimuli.push(Stimulus {
            name,
            value,
            has_parameters,
            slack: 0.0, // Set once the wiring is known.
        });
    }
    Ok(stimuli)
}

fn read_stimulus_name(section: &Section, population: &str, known: &[String]) -> ReadResult<String> {
    let Some(field) = section.get("stimulus") else {
        return Ok(population.to_owned());
    };
    let name = field.name()?;
    if name != population && !known.contains(&name) {
        let remedy = suggest(&name, known.iter().map(String::as_str));
        return Err(field.error(format!(
            "is `{name}`, which is not a key of [stimuli]; add it there, or {remedy}"
        )));
    }
    Ok(name)
}

fn check_all_used(declared: &[DeclaredStimulus], used: &[Stimulus]) -> ReadResult<()> {
    let used: Vec<&str> = used.iter().map(|stimulus| stimulus.name.as_str()).collect();
    for DeclaredStimulus { name, value } in declared {
        if !used.contains(&name.as_str()) {
            let remedy = suggest(name, used);
            return Err(value.error(format!(
                "is a stimulus that no population uses; remove it, or {remedy}"
            )));
        }
    }
    Ok(())
}
