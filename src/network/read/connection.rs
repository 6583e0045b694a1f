//! Reading `[[connection]]` blocks and autapses.

use super::field::{Field, Read, Section};
use super::law::{self, Law};
use crate::base::number::short;
use crate::base::text::suggest;
use crate::network::wiring::WiringBuilder;
use crate::network::{Block, Connection, ConnectionId, Population};

pub(super) fn read_block(
    section: &Section,
    populations: &[Population],
    wiring: &mut WiringBuilder,
) -> Read<()> {
    allow(section, &["from", "to", "scaled"])?;
    let targets = Side::read(section, "to", populations)?;
    let sources = Side::read(section, "from", populations)?;
    let laws = Laws::read(section, &targets, &sources)?;
    for to in &targets.0 {
        for from in &sources.0 {
            let mut pair = |row, column| Ok(wiring.intern(laws.connection(to, row, from, column)?));
            let block = if laws.is_per_neuron() {
                let pairs = (0..to.population.size())
                    .flat_map(|r| (0..from.population.size()).map(move |c| (r, c)));
                Block::PerPair(
                    pairs
                        .map(|(row, column)| pair(row, column))
                        .collect::<Read<_>>()?,
                )
            } else {
                let id = pair(0, 0)?;
                Block::Uniform {
                    others: id,
                    own: id,
                }
            };
            wiring.set(to.index, from.index, block);
        }
    }
    Ok(())
}

pub(super) fn read_autapse(
    field: &Field,
    index: usize,
    populations: &[Population],
    wiring: &mut WiringBuilder,
) -> Read<()> {
    let id = match (field.flag(), field.section()) {
        (Ok(false), _) => ConnectionId::ABSENT,
        (_, Ok(section)) => {
            allow(&section, &[])?;
            let itself = Side(vec![Party {
                index,
                population: &populations[index],
                place: 0,
                first: 0,
            }]);
            let laws = Laws::read(&section, &itself, &itself)?;
            if laws.is_per_neuron() {
                return Err(
                    field.fault("takes single numbers; put a matrix in a [[connection]] instead")
                );
            }
            wiring.intern(laws.connection(&itself.0[0], 0, &itself.0[0], 0)?)
        }
        _ => {
            return Err(field.fault(
                "must be false, or a table such as { distribution = \"constant\", value = 1 }",
            ));
        }
    };
    wiring.set_autapse(index, id);
    Ok(())
}

fn allow(section: &Section, extra: &[&'static str]) -> Read<()> {
    let keys = extra
        .iter()
        .copied()
        .chain(["probability", "distribution"])
        .chain(law::parameter_keys());
    section.allow(&keys.collect::<Vec<_>>())
}

/// The populations of a block's `to` or `from`, in the order of its rows or columns.
struct Side<'n>(Vec<Party<'n>>);

struct Party<'n> {
    index: usize,
    population: &'n Population,
    /// Its row or column in a matrix of populations.
    place: usize,
    /// Its first row or column in a matrix of neurons.
    first: usize,
}

impl<'n> Side<'n> {
    fn read(section: &Section, key: &str, populations: &'n [Population]) -> Read<Self> {
        let mut indices = Vec::new();
        match section.get(key) {
            None => indices.extend(0..populations.len()),
            Some(field) => {
                for entry in if field.is_list() {
                    field.filled_list()?
                } else {
                    vec![field]
                } {
                    let name = entry.name()?;
                    let Some(index) = populations
                        .iter()
                        .position(|population| population.name == name)
                    else {
                        let remedy = suggest(
                            &name,
                            populations
                                .iter()
                                .map(|population| population.name.as_str()),
                        );
                        return Err(entry.fault(format!(
                            "names `{name}`, which is not a population; {remedy}"
                        )));
                    };
                    if indices.contains(&index) {
                        return Err(entry.fault(format!("names `{name}` twice; remove one")));
                    }
                    indices.push(index);
                }
            }
        }
        let mut next = 0;
        let party = |(place, index): (usize, usize)| {
            let first = next;
            next += populations[index].size();
            Party {
                index,
                population: &populations[index],
                place,
                first,
            }
        };
        Ok(Self(indices.into_iter().enumerate().map(party).collect()))
    }

    fn neurons(&self) -> usize {
        self.0.iter().map(|party| party.population.size()).sum()
    }
}

/// One number for a whole block, or a matrix of them.
enum Parameter<'a> {
    One(Field<'a>),
    PerPopulation(Vec<Vec<Field<'a>>>),
    PerNeuron(Vec<Vec<Field<'a>>>),
}

impl<'a> Parameter<'a> {
    fn read(field: Field<'a>, targets: &Side, sources: &Side) -> Read<Self> {
        if !field.is_list() {
            return field.any_number().map(|_| Self::One(field));
        }
        let populations = (targets.0.len(), sources.0.len());
        let neurons = (targets.neurons(), sources.neurons());
        let remedy = format!(
            "give one number, or a matrix (rows `to`, columns `from`) of {} x {} neurons or {} x {} populations",
            neurons.0, neurons.1, populations.0, populations.1
        );
        let mut rows: Vec<Vec<Field>> = Vec::new();
        for row in field.filled_list()? {
            if !row.is_list() {
                return Err(field.fault(format!("is a flat list; {remedy}")));
            }
            let entries = row.filled_list()?;
            entries
                .iter()
                .try_for_each(|entry| entry.any_number().map(drop))?;
            if let Some(first) = rows.first().filter(|first| first.len() != entries.len()) {
                let number = rows.len() + 1;
                let found = entries.len();
                let wanted = first.len();
                return Err(row.fault(format!(
                    "is ragged: row {number} has {found} entries and row 1 has {wanted}; {remedy}"
                )));
            }
            rows.push(entries);
        }
        match (rows.len(), rows[0].len()) {
            shape if shape == populations => Ok(Self::PerPopulation(rows)),
            shape if shape == neurons => Ok(Self::PerNeuron(rows)),
            (height, width) => Err(field.fault(format!("is {height} x {width}; {remedy}"))),
        }
    }

    fn entry(&self, to: &Party, row: usize, from: &Party, column: usize) -> Field<'a> {
        match self {
            Self::One(field) => *field,
            Self::PerPopulation(rows) => rows[to.place][from.place],
            Self::PerNeuron(rows) => rows[to.first + row][from.first + column],
        }
    }
}

/// Everything that a block says about its connections.
struct Laws<'a> {
    probability: Option<Parameter<'a>>,
    /// `None` in a block that only removes connections.
    law: Option<Law<'a>>,
    parameters: Vec<Parameter<'a>>,
    scaled: bool,
}

impl<'a> Laws<'a> {
    fn read(section: &Section<'a>, targets: &Side, sources: &Side) -> Read<Self> {
        let parameter = |field| Parameter::read(field, targets, sources);
        let probability = section.get("probability").map(parameter).transpose()?;
        let only_removes = matches!(&probability, Some(Parameter::One(p)) if p.number()? == 0.0);
        let law = if only_removes {
            None
        } else {
            Some(law::read(section)?)
        };
        let fields = if let Some(Law::Parametric { parameters, .. }) = &law {
            parameters.as_slice()
        } else {
            &[]
        };
        let scaled = match section.get("scaled") {
            Some(field) if field.flag()? => {
                if !only_removes && fields.last().is_none_or(|last| last.key() != "sd") {
                    return Err(
                        field.fault("needs a distribution that is given by `mean` and `sd`")
                    );
                }
                true
            }
            _ => false,
        };
        let parameters = fields.iter().copied().map(parameter).collect::<Read<_>>()?;
        Ok(Self {
            probability,
            law,
            parameters,
            scaled,
        })
    }

    fn is_per_neuron(&self) -> bool {
        self.probability
            .iter()
            .chain(&self.parameters)
            .any(|p| matches!(p, Parameter::PerNeuron(_)))
    }

    fn connection(&self, to: &Party, row: usize, from: &Party, column: usize) -> Read<Connection> {
        let entry = |parameter: &Parameter<'a>| parameter.entry(to, row, from, column);
        let probability = self
            .probability
            .as_ref()
            .map_or(Ok(1.0), |p| probability(&entry(p)))?;
        let weight = match &self.law {
            Some(Law::Listed(weight)) => weight.clone(),
            Some(Law::Parametric { family, .. }) if probability > 0.0 => {
                let entries: Vec<Field> = self.parameters.iter().map(entry).collect();
                law::weight(family, &entries, |mean, sd| {
                    if !self.scaled {
                        return Ok((mean, sd));
                    }
                    scale(mean, sd, probability, from.population.size()).map_err(|least| {
                        entries[1].fault(format!(
                            "gives the scaled block from `{}` to `{}` a negative variance; raise it to at least {}",
                            from.population.name,
                            to.population.name,
                            short(least * 1.001)
                        ))
                    })
                })?
            }
            _ => return Ok(Connection::ABSENT),
        };
        Ok(Connection {
            probability,
            weight,
        })
    }
}

fn probability(field: &Field) -> Read<f64> {
    match field.number()? {
        p if (0.0..=1.0).contains(&p) => Ok(p),
        p if p > 1.0 && p <= 100.0 => Err(field.fault(format!(
            "is {p}; it must lie between 0 and 1, so write {} for {p}%",
            short(p / 100.0)
        ))),
        p => Err(field.fault(format!("is {}; it must lie between 0 and 1", short(p)))),
    }
}

/// The weight's mean and standard deviation from the paper's μ and σ, or the least σ that has any.
fn scale(mu: f64, sigma: f64, probability: f64, sources: usize) -> Result<(f64, f64), f64> {
    let n = sources as f64;
    let spread = sigma * sigma / n;
    let absence = (mu / n).powi(2) * (1.0 - probability);
    match spread - absence {
        variance if variance.abs() <= 8.0 * f64::EPSILON * spread => Ok((mu / n, 0.0)),
        variance if variance > 0.0 => Ok((mu / n, variance.sqrt())),
        _ => Err((absence * n).sqrt()),
    }
}
