//! A network file as a list of values that can be typed over.

use toml_edit::{Array, Item, TableLike, Value};

use super::{CONNECTION, Draft, put, replace, shape, side};
use crate::base::error::{Error, Result, refuse};
use crate::base::text::printable;
use crate::network::{FAMILIES, Network, parse_number};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    Top,
    Stimuli,
    Population(usize),
    Connection(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Field {
    pub section: Section,
    pub key: String,
    /// Of a matrix, the row and column that are meant, with their names.
    pub entry: Option<([usize; 2], String)>,
    /// The value as it is typed.
    pub text: String,
    /// Whether the file leaves it to its default.
    pub is_default: bool,
}

impl Field {
    /// What can be typed here.
    pub fn advice(&self) -> String {
        match (self.section, self.key.as_str()) {
            (Section::Stimuli, _) => {
                "the value that the file gives; = tries one without an edit".into()
            }
            (_, "ties") => "fire, silent or keep".into(),
            (_, "threshold") => "one number, or one for each neuron, with commas between".into(),
            (_, "neurons" | "from" | "to") => "names, with commas between".into(),
            (_, "autapse") => {
                "false, or as in: distribution = \"normal\", mean = 1, sd = 0.5".into()
            }
            (_, "distribution") => FAMILIES.map(|(name, _)| name).join(" "),
            (_, "scaled") => "true or false".into(),
            _ => "Enter accepts, Esc leaves it; nothing at all means the default".into(),
        }
    }

    fn parse(&self, text: &str) -> Result<Value> {
        let toml = |text: &str| {
            let fault = |cause: toml_edit::TomlError| {
                Error::input(format!("cannot read that: {}", cause.message()))
            };
            text.parse::<Value>().map_err(fault)
        };
        let number = |text: &str| {
            let value = parse_number(text)?;
            Ok::<_, Error>(toml(text.trim()).unwrap_or_else(|_| value.into()))
        };
        let parts = || text.trim_matches(['[', ']']).split(',').map(str::trim);
        Ok(match self.key.as_str() {
            _ if self.section == Section::Stimuli || self.entry.is_some() => number(text)?,
            "name" | "description" | "ties" | "stimulus" | "distribution" => text.into(),
            "from" | "to" if !text.contains(',') => text.into(),
            "from" | "to" | "neurons" => parts().collect::<Array>().into(),
            "autapse" if text.contains('=') && !text.starts_with('{') => {
                toml(&format!("{{ {text} }}"))?
            }
            "autapse" | "scaled" => toml(text)?,
            _ if text.replace(' ', "").starts_with("[[") => toml(text)?,
            key if text.contains(',') || ["values", "masses", "x", "density"].contains(&key) => {
                parts().map(number).collect::<Result<Array>>()?.into()
            }
            _ => number(text)?,
        })
    }
}

fn typed(item: &Item) -> String {
    let plain = |value: &Value| match value.as_str() {
        Some(text) => text.to_owned(),
        None => value.clone().decorated("", "").to_string(),
    };
    let pairs = |table: &dyn TableLike| {
        let pair = |(key, item): (&str, &Item)| {
            Some(format!(
                "{key} = {}",
                item.as_value()?.clone().decorated("", "")
            ))
        };
        table.iter().filter_map(pair).collect::<Vec<_>>().join(", ")
    };
    let text = match (item.as_table_like(), item.as_value()) {
        (Some(table), _) => pairs(table),
        (_, Some(Value::Array(list))) => list.iter().map(plain).collect::<Vec<_>>().join(", "),
        (_, value) => value.map(plain).unwrap_or_default(),
    };
    printable(&text).replace('\n', " ")
}

/// The row and column of a block's matrix that hold a `[target, source]` pair of neurons, or else the first.
fn entry(
    network: &Network,
    block: &dyn TableLike,
    shape: [usize; 2],
    pair: [usize; 2],
) -> ([usize; 2], String) {
    let sides = ["to", "from"].map(|key| side(network, block, key));
    let is_by_population = shape == [sides[0].len(), sides[1].len()];
    let [(row, target), (column, source)] = [0, 1].map(|axis| {
        let side = &sides[axis];
        let populations = network.populations();
        let place = side
            .iter()
            .position(|&at| populations[at].neurons.contains(&pair[axis]));
        let population = &populations[side[place.unwrap_or(0)]];
        let neuron = place.map_or(population.neurons.start, |_| pair[axis]);
        let before: usize = side[..place.unwrap_or(0)]
            .iter()
            .map(|&at| populations[at].size())
            .sum();
        if is_by_population {
            (place.unwrap_or(0), population.name.clone())
        } else {
            (
                before + neuron - population.neurons.start,
                network.neuron_name(neuron),
            )
        }
    });
    ([row, column], format!("{source}→{target}"))
}

impl Draft {
    /// Every value, with each matrix standing for its entry of this `[target, source]` pair of neurons.
    pub fn fields(&self, network: &Network, pair: [usize; 2]) -> Vec<Field> {
        let mut fields = Vec::new();
        let mut add = |section, key: &str, default: &str| {
            let table = self.table(section);
            let mut item = table.and_then(|table| table.get(key));
            let matrix = table.zip(item.and_then(Item::as_value).and_then(shape));
            let entry = matrix.map(|(block, shape)| entry(network, block, shape, pair));
            if let Some(([row, column], _)) = entry {
                let value =
                    item.and_then(|item| item.as_array()?.get(row)?.as_array()?.get(column));
                let text = value
                    .map(|value| typed(&Item::Value(value.clone())))
                    .unwrap_or_default();
                return fields.push(Field {
                    section,
                    key: key.into(),
                    entry,
                    text,
                    is_default: false,
                });
            }
            let text = item.take().map(typed);
            let is_default = text.is_none();
            fields.push(Field {
                section,
                key: key.into(),
                entry,
                text: text.unwrap_or(default.into()),
                is_default,
            });
        };
        for (key, default) in [
            ("name", network.name()),
            ("description", ""),
            ("ties", "fire"),
        ] {
            add(Section::Top, key, default);
        }
        network
            .stimulus_names()
            .for_each(|name| add(Section::Stimuli, name, "0"));
        for (at, population) in network.populations().iter().enumerate() {
            let has_names = self
                .table(Section::Population(at))
                .is_some_and(|table| table.contains_key("neurons"));
            let keys = [
                ("name", ""),
                ("size", &population.size().to_string()),
                ("neurons", ""),
                ("threshold", "0"),
                ("stimulus", &population.name),
                ("autapse", ""),
            ];
            for (key, default) in keys
                .into_iter()
                .filter(|(key, _)| *key != "neurons" || has_names)
            {
                add(Section::Population(at), key, default);
            }
        }
        for (at, block) in self.tables(CONNECTION).enumerate() {
            let usual = [
                ("from", ""),
                ("to", ""),
                ("probability", "1"),
                ("distribution", ""),
            ];
            let is_parameter =
                |key: &&str| *key != "scaled" && usual.iter().all(|(known, _)| known != key);
            let parameters = block
                .iter()
                .map(|(key, _)| key)
                .filter(is_parameter)
                .map(|key| (key, ""));
            let scaled = block.contains_key("sd").then_some(("scaled", "false"));
            for (key, default) in usual.into_iter().chain(parameters).chain(scaled) {
                add(Section::Connection(at), key, default);
            }
        }
        fields
    }

    /// The part of the file that decides the connection of a `[target, source]` pair of neurons.
    pub fn governing(
        &self,
        network: &Network,
        pair: [usize; 2],
    ) -> Option<(Section, &'static str)> {
        let [to, from] = pair.map(|neuron| network.population_of(neuron));
        if pair[0] == pair[1] && self.table(Section::Population(to))?.contains_key("autapse") {
            return Some((Section::Population(to), "autapse"));
        }
        let covers = |block: &dyn TableLike| {
            side(network, block, "to").contains(&to) && side(network, block, "from").contains(&from)
        };
        let last = self
            .tables(CONNECTION)
            .enumerate()
            .filter(|(_, block)| covers(*block))
            .last();
        last.map(|(at, _)| (Section::Connection(at), "probability"))
    }

    /// Types over a field, and changes what has to change with it.
    pub fn set(&mut self, network: &Network, field: &Field, text: &str) -> Result<()> {
        let Field { section, key, .. } = field;
        let text = text.trim();
        if text.is_empty() && field.entry.is_none() {
            self.table_mut(*section)?.remove(key);
            return self.settle_stimuli();
        }
        let value = field.parse(text)?;
        match (*section, key.as_str(), &field.entry) {
            (.., Some(([row, column], _))) => {
                let matrix = self
                    .table_mut(*section)?
                    .get_mut(key)
                    .and_then(Item::as_array_mut);
                let entry =
                    matrix.and_then(|rows| rows.get_mut(*row)?.as_array_mut()?.get_mut(*column));
                entry
                    .into_iter()
                    .for_each(|old| replace(old, value.clone()));
            }
            (Section::Population(at), "name", _) => self.rename_population(at, text)?,
            (Section::Population(at), "size", _) => match value.as_integer().map(usize::try_from) {
                Some(Ok(size @ 1..)) => self.resize_population(network, at, size)?,
                _ => refuse!("`size` must be a whole number, at least 1"),
            },
            (Section::Population(_), "stimulus", _) => {
                put(self.table_mut(*section)?, key, value);
                self.settle_stimuli()?;
            }
            (Section::Connection(at), "distribution", _) => self.set_family(network, at, text)?,
            _ => put(self.table_mut(*section)?, key, value),
        }
        Ok(())
    }
}
