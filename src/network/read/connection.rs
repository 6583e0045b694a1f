//! Reading `[[connection]]` blocks and autapses.

use super::error::ReadResult;
use super::field::{Field, Section};
use super::law::{self, Law, Parameters, Scaling};
use crate::base::number::short;
use crate::base::text::suggest;
use crate::network::wiring::WiringBuilder;
use crate::network::{Block, Connection, Population};

pub(super) fn read_block(
    section: &Section,
    populations: &[Population],
    wiring: &mut WiringBuilder,
) -> ReadResult<()> {
    check_keys(section, &["from", "to", "scaled"])?;
    let targets = Axis::read(section, "to", populations)?;
    let sources = Axis::read(section, "from", populations)?;
    let spec = BlockSpec::read(section, &targets, &sources)?;
    for to in &targets.segments {
        for from in &sources.segments {
            let block = spec.block(to, from, wiring)?;
            wiring.set(to.population_index, from.population_index, block);
        }
    }
    Ok(())
}

/// The self-connection of every neuron of one population.
pub(super) fn read_autapse(
    field: &Field,
    population_index: usize,
    populations: &[Population],
) -> ReadResult<Connection> {
    if matches!(field.boolean(), Ok(false)) {
        return Ok(Connection::ABSENT);
    }
    let Ok(section) = field.section() else {
        return Err(field.error(
            "must be false, or a table such as { distribution = \"constant\", value = 1 }",
        ));
    };
    check_keys(&section, &[])?;
    let axis = Axis::new(&[population_index], populations);
    let spec = BlockSpec::read(&section, &axis, &axis)?;
    if spec.is_per_neuron() {
        return Err(field.error("takes single numbers; put a matrix in a [[connection]] instead"));
    }
    let segment = &axis.segments[0];
    spec.connection(Pair::first(segment, segment))
}

/// Refuses any key but those of a connection's law, and the `extra` ones.
fn check_keys(section: &Section, extra: &[&'static str]) -> ReadResult<()> {
    let mut keys = extra.to_vec();
    keys.extend(["probability", "distribution"]);
    keys.extend(law::parameter_keys());
    section.check_keys(&keys)
}

/// The rows (`to`) or the columns (`from`) of a block's matrices.
struct Axis<'n> {
    segments: Vec<Segment<'n>>,
    neurons: usize,
}

/// The part of an [`Axis`] that one population takes.
struct Segment<'n> {
    population: &'n Population,
    /// Its index among the network's populations.
    population_index: usize,
    /// Its row or column in a matrix of populations.
    position: usize,
    /// Its first row or column in a matrix of neurons.
    offset: usize,
}

impl<'n> Axis<'n> {
    fn new(indices: &[usize], populations: &'n [Population]) -> Self {
        let mut segments = Vec::new();
        let mut neurons = 0;
        for (position, &population_index) in indices.iter().enumerate() {
            let population = &populations[population_index];
            segments.push(Segment {
                population,
                population_index,
                position,
                offset: neurons,
            });
            neurons += population.size();
        }
        Self { segments, neurons }
    }

    /// The populations under `key`, or all if it is missing.
    fn read(section: &Section, key: &str, populations: &'n [Population]) -> ReadResult<Self> {
        let indices = match section.get(key) {
            Some(field) => read_population_indices(field, populations)?,
            None => (0..populations.len()).collect(),
        };
        Ok(Self::new(&indices, populations))
    }
}

/// Reads the name of a population, or a list of such names.
fn read_population_indices(field: Field, populations: &[Population]) -> ReadResult<Vec<usize>> {
    let entries = if field.is_list() {
        field.nonempty_list()?
    } else {
        vec![field]
    };
    let names = || populations.iter().map(|known| known.name.as_str());
    let mut indices = Vec::new();
    for entry in entries {
        let name = entry.name()?;
        let Some(index) = names().position(|known| known == name) else {
            let remedy = suggest(&name, names());
            return Err(entry.error(format!(
                "names `{name}`, which is not a population; {remedy}"
            )));
        };
        if indices.contains(&index) {
            return Err(entry.error(format!("names `{name}` twice; remove one")));
        }
        indices.push(index);
    }
    Ok(indices)
}

/// A target and a source neuron, each numbered within its population.
#[derive(Clone, Copy)]
struct Pair<'n> {
    to: &'n Segment<'n>,
    from: &'n Segment<'n>,
    target: usize,
    source: usize,
}

impl<'n> Pair<'n> {
    /// The first pair of neurons of two populations.
    fn first(to: &'n Segment, from: &'n Segment) -> Self {
        Self {
            to,
            from,
            target: 0,
            source: 0,
        }
    }
}

/// One number for a whole block, or a matrix of them.
enum Parameter<'a> {
    Scalar(Field<'a>),
    PerPopulation(Vec<Vec<Field<'a>>>),
    PerNeuron(Vec<Vec<Field<'a>>>),
}

impl<'a> Parameter<'a> {
    /// Checks the shape, and that the entries are numbers. Their values are checked only where they
    /// are used, since they are ignored where the probability is 0.
    fn read(field: Field<'a>, targets: &Axis, sources: &Axis) -> ReadResult<Self> {
        if !field.is_list() {
            field.unchecked_number()?;
            return Ok(Self::Scalar(field));
        }
        let remedy = format!(
            "give one number, or a matrix (rows `to`, columns `from`) of {} x {} neurons \
             or {} x {} populations",
            targets.neurons,
            sources.neurons,
            targets.segments.len(),
            sources.segments.len()
        );
        let rows = read_matrix(field, &remedy)?;
        let height = rows.len();
        let width = rows[0].len();
        if height == targets.segments.len() && width == sources.segments.len() {
            Ok(Self::PerPopulation(rows))
        } else if height == targets.neurons && width == sources.neurons {
            Ok(Self::PerNeuron(rows))
        } else {
            Err(field.error(format!("is {height} x {width}; {remedy}")))
        }
    }

    fn entry(&self, pair: Pair) -> Field<'a> {
        let Pair { to, from, .. } = pair;
        match self {
            Self::Scalar(field) => *field,
            Self::PerPopulation(rows) => rows[to.position][from.position],
            Self::PerNeuron(rows) => rows[to.offset + pair.target][from.offset + pair.source],
        }
    }
}

/// Reads rows of numbers. There is at least one row, and all have the same length.
fn read_matrix<'a>(field: Field<'a>, remedy: &str) -> ReadResult<Vec<Vec<Field<'a>>>> {
    let mut rows: Vec<Vec<Field>> = Vec::new();
    for row in field.nonempty_list()? {
        if !row.is_list() {
            return Err(field.error(format!("is a flat list; {remedy}")));
        }
        let entries = row.nonempty_list()?;
        for entry in &entries {
            entry.unchecked_number()?;
        }
        if let Some(first) = rows.first()
            && first.len() != entries.len()
        {
            let number = rows.len() + 1;
            let found = entries.len();
            let wanted = first.len();
            return Err(row.error(format!(
                "is ragged: row {number} has {found} entries and row 1 has {wanted}; {remedy}"
            )));
        }
        rows.push(entries);
    }
    Ok(rows)
}

/// Everything that a block says about its connections.
struct BlockSpec<'a> {
    probability: Option<Parameter<'a>>,
    /// `None` in a block that only removes connections.
    law: Option<Law<'a>>,
    /// Those of a [`Law::Parametric`], with their shapes checked.
    parameters: Vec<Parameter<'a>>,
    scaled: bool,
}

impl<'a> BlockSpec<'a> {
    fn read(section: &Section<'a>, targets: &Axis, sources: &Axis) -> ReadResult<Self> {
        let probability = match section.get("probability") {
            Some(field) => Some(Parameter::read(field, targets, sources)?),
            None => None,
        };
        let only_removes = match &probability {
            Some(Parameter::Scalar(field)) => field.number()? == 0.0,
            _ => false,
        };
        let law = if only_removes {
            None
        } else {
            Some(Law::read(section)?)
        };

        let mut scaled = false;
        if let Some(field) = section.get("scaled") {
            scaled = field.boolean()?;
            if scaled && law.as_ref().is_some_and(|law| !law.is_given_by_moments()) {
                return Err(field.error("needs a distribution that is given by `mean` and `sd`"));
            }
        }

        let mut parameters = Vec::new();
        if let Some(Law::Parametric { fields, .. }) = &law {
            for &field in fields {
                parameters.push(Parameter::read(field, targets, sources)?);
            }
        }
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
            .any(|parameter| matches!(parameter, Parameter::PerNeuron(_)))
    }

    /// The connections between two of the block's populations.
    fn block(&self, to: &Segment, from: &Segment, wiring: &mut WiringBuilder) -> ReadResult<Block> {
        if !self.is_per_neuron() {
            let id = wiring.intern(self.connection(Pair::first(to, from))?);
            return Ok(Block::Uniform {
                others: id,
                own: id,
            });
        }
        let mut ids = Vec::with_capacity(to.population.size() * from.population.size());
        for target in 0..to.population.size() {
            for source in 0..from.population.size() {
                let pair = Pair {
                    to,
                    from,
                    target,
                    source,
                };
                ids.push(wiring.intern(self.connection(pair)?));
            }
        }
        Ok(Block::PerPair(ids.into()))
    }

    fn connection(&self, pair: Pair) -> ReadResult<Connection> {
        let probability = match &self.probability {
            Some(parameter) => read_probability(&parameter.entry(pair))?,
            None => 1.0,
        };
        let weight = match &self.law {
            Some(Law::Listed(weight)) => weight.clone(),
            Some(Law::Parametric { constructor, .. }) if probability > 0.0 => {
                self.parameters_of(pair, probability).weight(*constructor)?
            }
            _ => return Ok(Connection::ABSENT),
        };
        Ok(Connection {
            probability,
            weight,
        })
    }

    fn parameters_of<'n>(&self, pair: Pair<'n>, probability: f64) -> Parameters<'a, 'n> {
        let scaling = Scaling {
            to: pair.to.population,
            from: pair.from.population,
            probability,
        };
        let entries = self.parameters.iter().map(|matrix| matrix.entry(pair));
        Parameters {
            entries: entries.collect(),
            scaling: self.scaled.then_some(scaling),
        }
    }
}

fn read_probability(field: &Field) -> ReadResult<f64> {
    let p = field.number()?;
    if (0.0..=1.0).contains(&p) {
        return Ok(p);
    }
    let looks_like_percentage = p > 1.0 && p <= 100.0;
    let message = if looks_like_percentage {
        let fraction = short(p / 100.0);
        format!("is {p}; it must lie between 0 and 1, so write {fraction} for {p}%")
    } else {
        format!("is {}; it must lie between 0 and 1", short(p))
    };
    Err(field.error(message))
}
