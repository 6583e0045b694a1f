//! Reading `[[population]]` tables and `[stimuli]`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::error::ReadResult;
use super::expression::Place;
use super::field::{Field, Section};
use super::quantity::Term;
use crate::base::error::{Error, Named};
use crate::base::text::{escaped, suggest};
use crate::network::{Declaration, Declarations, Network, Population, Stimulus};

/// The most neurons of a network.
pub const MAX_NEURONS: usize = 10_000_000;
const MAX_POPULATIONS: usize = 1_000;

const KEYS: [&str; 8] = [
    "name",
    "copies",
    "size",
    "neurons",
    "threshold",
    "stimulus",
    "autapse",
    "noise",
];

/// Reads the populations, and their stimuli in the order of first use. The names of neurons are
/// shared with any `earlier` network from this description.
pub(super) fn read_all(
    root: &Section,
    sections: &[Section],
    earlier: Option<&Network>,
) -> ReadResult<(Vec<Population>, Declarations, Vec<Stimulus>)> {
    if sections.is_empty() {
        return Err(root.error("`population` is empty; add a [[population]] with a `name`"));
    }
    let declared = root.fields_of("stimuli")?;
    let mut reader = PopulationReader::default();
    for (index, section) in sections.iter().enumerate() {
        let names = earlier.map(|earlier| {
            let first = earlier.declarations.all()[index].populations.start;
            Arc::clone(&earlier.populations[first].names)
        });
        let read = reader.read(section, names);
        read.map_err(|error| error.within(format_args!("population {index}")))?;
    }
    let PopulationReader {
        mut populations,
        declarations,
        ..
    } = reader;
    let stimuli = assign_stimuli(sections, &declarations, &mut populations, &declared)?;
    check_all_used(&declared, &stimuli, &declarations)?;
    Ok((populations, declarations, stimuli))
}

#[derive(Default)]
struct PopulationReader {
    populations: Vec<Population>,
    declarations: Declarations,
    taken_names: FxHashSet<String>,
    taken_neuron_names: FxHashSet<String>,
}

impl PopulationReader {
    fn read(&mut self, section: &Section, known_names: Option<Arc<[String]>>) -> ReadResult<()> {
        let populations = &mut self.populations;
        let mut first_neuron = populations.last().map_or(0, |last| last.neurons.end);
        if populations.len() == MAX_POPULATIONS {
            return Err(section.error(format!(
                "this is beyond the limit of {MAX_POPULATIONS} populations"
            )));
        }
        section.check_keys(&KEYS)?;
        let name_field =
            section.require("name", "give the population a name, as in name = \"E\"")?;
        let name = name_field.name()?;
        let names = match known_names {
            Some(names) => names,
            None => read_neuron_names(section, &mut self.taken_neuron_names)?.into(),
        };
        let size = read_size(section, names.len(), first_neuron)?;
        let copies = read_copies(section, size, populations.len(), first_neuron)?;
        let thresholds = read_thresholds(section, &name, size)?;

        let numbered = (0..copies.unwrap_or(0)).map(|number| format!("{name}{number}"));
        let mut population_names = Vec::from_iter(numbered);
        for claimed in [&name].into_iter().chain(&population_names) {
            if !self.taken_names.insert(claimed.clone()) {
                return Err(name_field.error(format!(
                    "repeats the population `{claimed}`; give each its own name"
                )));
            }
        }
        if copies.is_none() {
            population_names.push(name.clone());
        }
        self.declarations.push(Declaration {
            name,
            populations: populations.len()..populations.len() + population_names.len(),
            has_copies: copies.is_some(),
        });
        for name in population_names {
            populations.push(Population {
                name,
                neurons: first_neuron..first_neuron + size,
                names: names.clone(),
                thresholds: thresholds.clone(),
                slacks: Vec::new(), // Set once the wiring is known.
                stimulus: 0,        // Set by `assign_stimuli`.
            });
            first_neuron += size;
        }
        Ok(())
    }
}

/// The number of copies, if the key is there. Each has `size` neurons.
fn read_copies(
    section: &Section,
    size: usize,
    earlier_populations: usize,
    earlier_neurons: usize,
) -> ReadResult<Option<usize>> {
    let Some(field) = section.get("copies") else {
        return Ok(None);
    };
    if section.get("neurons").is_some() {
        return Err(field.error("would repeat the names under `neurons`; give a `size` instead"));
    }
    let copies = field.whole_number()?;
    if copies == 0 {
        return Err(field.error("is 0; a population needs at least one copy"));
    }
    if copies > MAX_POPULATIONS - earlier_populations {
        return Err(field.error(format!(
            "takes the network beyond the limit of {MAX_POPULATIONS} populations"
        )));
    }
    check_room(&field, copies.saturating_mul(size), earlier_neurons)?;
    Ok(Some(copies))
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
    check_room(&field, size, first_neuron)?;
    Ok(size)
}

fn check_room(field: &Field, neurons: usize, earlier_neurons: usize) -> ReadResult<()> {
    if neurons > MAX_NEURONS.saturating_sub(earlier_neurons) {
        return Err(field.error(format!(
            "takes the network beyond the limit of {MAX_NEURONS} neurons"
        )));
    }
    Ok(())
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

/// Gives each population its stimulus, and returns the stimuli in the order of first use.
fn assign_stimuli(
    sections: &[Section],
    declarations: &Declarations,
    populations: &mut [Population],
    declared: &[Field],
) -> ReadResult<Vec<Stimulus>> {
    // A population without a `stimulus` key implicitly declares one with its own name.
    let mut known: Vec<String> = declared.iter().map(|field| escaped(field.key())).collect();
    for (index, population) in populations.iter().enumerate() {
        if sections[declarations.index_of(index)]
            .get("stimulus")
            .is_none()
        {
            known.push(population.name.clone());
        }
    }

    let mut stimuli: Vec<Stimulus> = Vec::new();
    for (index, population) in populations.iter_mut().enumerate() {
        let table = declarations.index_of(index);
        let name = match sections[table].get("stimulus") {
            Some(field) => read_stimulus_name(&field, &declarations.all()[table].name, &known)?,
            None => population.name.clone(),
        };
        if let Some(index) = stimuli.iter().position(|stimulus| stimulus.name == name) {
            population.stimulus = index;
            continue;
        }
        let (value, has_parameters) =
            match declared.iter().find(|field| escaped(field.key()) == name) {
                Some(field) => (field.number()?, !field.parameters()?.is_empty()),
                None => (0.0, false),
            };
        population.stimulus = stimuli.len();
        stimuli.push(Stimulus {
            name,
            value,
            has_parameters,
            slacks: Default::default(), // Set once the wiring is known.
        });
    }
    Ok(stimuli)
}

fn read_stimulus_name(field: &Field, population: &str, known: &[String]) -> ReadResult<String> {
    let name = field.name()?;
    if name != population && !known.contains(&name) {
        let hint = suggest(&name, known.iter().map(String::as_str));
        let error = field.error(format!(
            "is `{name}`, which is not a key of [stimuli]; add it there, or {hint}"
        ));
        let known = known.iter().map(String::as_str);
        return Err(error.meaning(Error::unknown(Named::Stimulus, &name, known)));
    }
    Ok(name)
}

fn check_all_used(
    declared: &[Field],
    used: &[Stimulus],
    declarations: &Declarations,
) -> ReadResult<()> {
    let used: Vec<&str> = used.iter().map(|stimulus| stimulus.name.as_str()).collect();
    for value in declared {
        let name = &escaped(value.key());
        if !used.contains(&name.as_str()) {
            let names_copies = |one: &Declaration| one.has_copies && one.name == *name;
            let hint = if declarations.all().iter().any(names_copies) {
                format!("let the copies of `{name}` share it with stimulus = \"{name}\"")
            } else {
                suggest(name, used)
            };
            return Err(value.error(format!(
                "is a stimulus that no population uses; remove it, or {hint}"
            )));
        }
    }
    Ok(())
}
