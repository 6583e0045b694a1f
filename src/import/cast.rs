//! The part that the options give each neuron: its population, threshold and sign.

use std::collections::HashMap;
use std::path::Path;

use super::options::Options;
use super::wiring::{Wiring, check_name};
use super::{Notes, counted, quoted};
use crate::base::error::{Error, Result, refuse};
use crate::base::text::{self, suggest};

/// The neurons that are kept, in the order of the network.
pub(super) struct Cast {
    pub populations: Vec<Population>,
    /// Whether the neurons' numbers say all that their names do.
    pub is_anonymous: bool,
}

pub(super) struct Population {
    pub name: String,
    pub neurons: Vec<Neuron>,
}

pub(super) struct Neuron {
    /// In the [`Wiring`].
    pub index: usize,
    pub name: String,
    pub threshold: f64,
    pub is_inhibitory: bool,
}

impl Cast {
    pub fn new(wiring: &Wiring, options: &Options, notes: &mut Notes) -> Result<Self> {
        let mut roster = Roster::new(&wiring.names);
        let kept = match &options.neurons[..] {
            [] => (0..wiring.names.len()).collect(),
            lists => roster
                .select(&lists.join(","))
                .map_err(|error| error.within("--neurons"))?,
        };
        Wiring::check_size(kept.len())?;
        roster.populations = roster
            .group(&options.populations, &kept)
            .map_err(|error| error.within("--population"))?;
        let thresholds = roster
            .thresholds(&options.thresholds, &kept)
            .map_err(|error| error.within("--threshold"))?;
        let inhibitory = match &options.inhibitory[..] {
            [] => Vec::new(),
            lists => roster
                .select(&lists.join(","))
                .map_err(|error| error.within("--inhibitory"))?,
        };

        let order = || roster.populations.iter().flat_map(|(_, members)| members);
        if !order().is_sorted() {
            notes.push("Reordered the neurons, population by population.".into());
        }
        let is_anonymous = !wiring.is_named && order().copied().eq(0..kept.len());
        let neuron = |&index: &usize| Neuron {
            index,
            name: if wiring.is_named {
                wiring.names[index].clone()
            } else {
                format!("n{index}")
            },
            threshold: thresholds[index],
            is_inhibitory: inhibitory.binary_search(&index).is_ok(),
        };
        let population = |(name, members): &(String, Vec<usize>)| Population {
            name: name.clone(),
            neurons: members.iter().map(neuron).collect(),
        };
        Ok(Self {
            populations: roster.populations.iter().map(population).collect(),
            is_anonymous,
        })
    }

    pub fn neurons(&self) -> impl Iterator<Item = &Neuron> {
        self.populations
            .iter()
            .flat_map(|population| &population.neurons)
    }
}

/// Everything that a list of neurons can refer to.
struct Roster<'a> {
    names: &'a [String],
    index: HashMap<&'a str, usize>,
    populations: Vec<(String, Vec<usize>)>,
}

impl<'a> Roster<'a> {
    fn new(names: &'a [String]) -> Self {
        Self {
            names,
            index: names.iter().map(String::as_str).zip(0..).collect(),
            populations: Vec::new(),
        }
    }

    /// The neurons of a comma-separated list, in the order of the file. There is at least one.
    fn select(&self, list: &str) -> Result<Vec<usize>> {
        let mut chosen = Vec::new();
        for item in list
            .split(',')
            .map(str::trim)
            .filter(|item| !item.is_empty())
        {
            match item
                .strip_prefix('@')
                .filter(|_| !self.index.contains_key(item))
            {
                None => chosen.extend(self.matching(item)?),
                Some(path) => {
                    let text = text::read(Path::new(path))?;
                    for line in text
                        .lines()
                        .map(str::trim)
                        .filter(|line| !line.is_empty() && !line.starts_with('#'))
                    {
                        chosen.extend(self.matching(line).map_err(|error| error.within(path))?);
                    }
                }
            }
        }
        if chosen.is_empty() {
            refuse!("the list of neurons is empty");
        }
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen)
    }

    fn matching(&self, item: &str) -> Result<Vec<usize>> {
        let population = self.populations.iter().find(|(name, _)| name == item);
        match (self.index.get(item), population) {
            (Some(&neuron), Some((_, members))) if *members != [neuron] => {
                refuse!(
                    "{} is both a neuron and a population; rename the population",
                    quoted(item)
                )
            }
            (Some(&neuron), _) => return Ok(vec![neuron]),
            (None, Some((_, members))) => return Ok(members.clone()),
            (None, None) => {}
        }
        let range = item
            .split_once('-')
            .and_then(|(from, to)| Some(from.parse::<u64>().ok()?..=to.parse().ok()?));
        let is_known = |number: &u64| self.index.contains_key(number.to_string().as_str());
        if range
            .as_ref()
            .is_some_and(|range| !is_known(range.start()) || !is_known(range.end()))
        {
            refuse!(
                "the range {} does not start and end at neurons of the file",
                quoted(item)
            );
        }
        let fits = |name: &str| match &range {
            Some(range) => name.parse().is_ok_and(|number| range.contains(&number)),
            None => fits_pattern(name, item),
        };
        let found: Vec<usize> = (0..self.names.len())
            .filter(|&neuron| fits(&self.names[neuron]))
            .collect();
        if found.is_empty() {
            refuse!(
                "no neuron matches {}; {}",
                quoted(item),
                suggest(item, self.names.iter().map(String::as_str))
            );
        }
        Ok(found)
    }

    /// The populations as given, and one more for the kept neurons that are in none of them.
    fn group(&self, definitions: &[String], kept: &[usize]) -> Result<Vec<(String, Vec<usize>)>> {
        let mut populations: Vec<(String, Vec<usize>)> = Vec::new();
        let mut homes = HashMap::new();
        for definition in definitions {
            let Some((name, list)) = definition
                .split_once('=')
                .map(|(name, list)| (name.trim(), list))
            else {
                refuse!("{} is not of the form NAME=NEURONS", quoted(definition));
            };
            check_name(name)?;
            let mut members = self.select(list)?;
            members.retain(|neuron| kept.binary_search(neuron).is_ok());
            if members.is_empty() {
                refuse!("--neurons keeps no neuron of {}", quoted(name));
            }
            for &neuron in &members {
                if let Some(other) = homes.insert(neuron, name) {
                    refuse!(
                        "{} is in both {} and {}",
                        quoted(&self.names[neuron]),
                        quoted(other),
                        quoted(name)
                    );
                }
            }
            if populations.iter().any(|(other, _)| other == name) {
                refuse!("{} is given twice", quoted(name));
            }
            populations.push((name.into(), members));
        }
        let rest: Vec<usize> = kept
            .iter()
            .copied()
            .filter(|neuron| !homes.contains_key(neuron))
            .collect();
        if !rest.is_empty() {
            let name = if populations.is_empty() {
                "all"
            } else {
                "other"
            };
            if populations.iter().any(|(taken, _)| taken == name) {
                refuse!(
                    "the name `{name}` is needed for the {} in no population",
                    counted(rest.len(), "neuron")
                );
            }
            populations.push((name.into(), rest));
        }
        Ok(populations)
    }

    /// The threshold of every neuron of the file.
    fn thresholds(&self, settings: &[String], kept: &[usize]) -> Result<Vec<f64>> {
        let number = |word: &str| {
            let value = word
                .trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| Error::input(format!("{} is not a finite number", quoted(word))))
        };
        let mut thresholds = vec![0.0; self.names.len()];
        for setting in settings {
            let (neurons, values) = match setting.rsplit_once('=') {
                Some((list, value)) => (self.select(list)?, vec![number(value)?]),
                None => (
                    kept.to_vec(),
                    setting.split(',').map(number).collect::<Result<_>>()?,
                ),
            };
            if values.len() != 1 && values.len() != neurons.len() {
                refuse!(
                    "there are {} values for {}",
                    values.len(),
                    counted(neurons.len(), "neuron")
                );
            }
            for (neuron, &value) in neurons.into_iter().zip(values.iter().cycle()) {
                thresholds[neuron] = value;
            }
        }
        Ok(thresholds)
    }
}

/// In a pattern, `*` stands for any text.
fn fits_pattern(name: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return name == pattern;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name
        .strip_prefix(start)
        .and_then(|name| name.strip_suffix(end));
    between
        .and_then(|text| {
            middle
                .split('*')
                .try_fold(text, |text, part| Some(text.split_once(part)?.1))
        })
        .is_some()
}
