//! Reading `[[connection]]` blocks and autapses.

use super::edges::{Column, EdgeEnds, Edges};
use super::error::ReadResult;
use super::field::{Entry, Field, Section};
use super::law::{self, Law, Parameters, Scaling};
use super::quantity::Quantity;
use super::side::{Pair, Segment, Side};
use crate::base::number::short;
use crate::network::names::NameIndex;
use crate::network::wiring::{BlockDraft, WiringBuilder};
use crate::network::{Connection, ConnectionId, Population};

pub(super) fn read_block(
    section: &Section,
    populations: &[Population],
    names: &NameIndex,
    wiring: &mut WiringBuilder,
) -> ReadResult<()> {
    check_keys(section, &["from", "to", "scaled", "edges"])?;
    let targets = Side::read(section, "to", populations)?;
    let sources = Side::read(section, "from", populations)?;
    let edges = match section.get("edges") {
        Some(field) => Some(Edges::read(field, &number_keys())?),
        None => None,
    };
    let columns = edges.as_ref().map_or(&[][..], |edges| &edges.columns);
    let spec = BlockSpec::read(section, columns, &targets, &sources)?;

    for to in &targets.segments {
        for from in &sources.segments {
            let block = match edges {
                Some(_) => BlockDraft::PerPair(Vec::new()),
                None => spec.block(to, from, wiring)?,
            };
            wiring.set(to.population_index, from.population_index, block);
        }
    }
    let Some(edges) = &edges else {
        return Ok(());
    };
    let targets = EdgeEnds::new(&targets, populations, names);
    let sources = EdgeEnds::new(&sources, populations, names);
    edges.for_each(&targets, &sources, |pair, numbers| {
        let entry = pair.entry(wiring.intern(spec.connection(pair, numbers)?));
        wiring.add_pair(pair.to.population_index, pair.from.population_index, entry);
        Ok(())
    })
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
    let side = Side::new(&[population_index], populations);
    let spec = BlockSpec::read(&section, &[], &side, &side)?;
    if spec.is_per_neuron() {
        return Err(field.error("takes single numbers; put a matrix in a [[connection]] instead"));
    }
    let segment = &side.segments[0];
    spec.connection(Pair::first(segment, segment), &[])
}

/// The keys of a connection's law that take numbers.
fn number_keys() -> Vec<&'static str> {
    let mut keys = vec!["probability"];
    keys.extend(law::parameter_keys());
    keys
}

/// Refuses any key but those of a connection's law, and the `extra` ones.
fn check_keys(section: &Section, extra: &[&'static str]) -> ReadResult<()> {
    let mut keys = extra.to_vec();
    keys.push("distribution");
    keys.extend(number_keys());
    section.check_keys(&keys)
}

/// Everything that a block says about its connections.
struct BlockSpec<'a> {
    probability: Option<Quantity<'a>>,
    /// `None` in a block that only removes connections.
    law: Option<Law>,
    /// Those of a [`Law::Parametric`], with their shapes checked.
    parameters: Vec<Quantity<'a>>,
    scaled: bool,
}

impl<'a> BlockSpec<'a> {
    fn read(
        section: &Section<'a>,
        columns: &[Column],
        targets: &Side,
        sources: &Side,
    ) -> ReadResult<Self> {
        let quantity = |key: &str| {
            let column = columns.iter().position(|column| column.key == key);
            match (section.get(key), column) {
                (Some(field), None) => Quantity::read(field, targets, sources).map(Some),
                (None, column) => Ok(column.map(Quantity::PerEdge)),
                (Some(field), Some(_)) => {
                    Err(field.error("is also a column of `edges`; keep one of the two"))
                }
            }
        };
        let probability = quantity("probability")?;
        let only_removes = match &probability {
            Some(Quantity::Scalar(field)) => field.number()? == 0.0,
            _ => false,
        };
        let law = if only_removes {
            None
        } else {
            Some(Law::read(section, columns)?)
        };

        let mut scaled = false;
        if let Some(field) = section.get("scaled") {
            scaled = field.boolean()?;
            if scaled && law.as_ref().is_some_and(|law| !law.is_given_by_moments()) {
                return Err(field.error("needs a distribution that is given by `mean` and `sd`"));
            }
        }

        let mut parameters = Vec::new();
        if let Some(Law::Parametric { form, .. }) = &law {
            for key in *form {
                parameters.extend(quantity(key)?);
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
            .any(|quantity| matches!(quantity, Quantity::PerNeuron(_)))
    }

    /// The connections between two of the block's populations.
    fn block(
        &self,
        to: &Segment,
        from: &Segment,
        wiring: &mut WiringBuilder,
    ) -> ReadResult<BlockDraft> {
        if !self.is_per_neuron() {
            let id = wiring.intern(self.connection(Pair::first(to, from), &[])?);
            return Ok(BlockDraft::Uniform {
                others: id,
                own: id,
            });
        }
        let mut entries = Vec::new();
        for target in 0..to.population.size() {
            for source in 0..from.population.size() {
                let pair = Pair {
                    to,
                    from,
                    target,
                    source,
                };
                let id = wiring.intern(self.connection(pair, &[])?);
                if id != ConnectionId::ABSENT {
                    entries.push(pair.entry(id));
                }
            }
        }
        Ok(BlockDraft::PerPair(entries))
    }

    /// Where the block lists its edges, the pair's line has the numbers `edge`.
    fn connection(&self, pair: Pair, edge: &[Entry<'a>]) -> ReadResult<Connection> {
        let probability = match &self.probability {
            Some(quantity) => read_probability(&quantity.entry(pair, edge)?)?,
            None => 1.0,
        };
        let weight = match &self.law {
            Some(Law::Listed(weight)) => weight.clone(),
            Some(Law::Parametric { constructor, .. }) if probability > 0.0 => {
                let parameters = self.parameters_of(pair, edge, probability)?;
                parameters.weight(*constructor)?
            }
            _ => return Ok(Connection::ABSENT),
        };
        Ok(Connection {
            probability,
            weight,
        })
    }

    fn parameters_of<'n>(
        &self,
        pair: Pair<'n>,
        edge: &[Entry<'a>],
        probability: f64,
    ) -> ReadResult<Parameters<'a, 'n>> {
        let scaling = Scaling {
            to: pair.to.population,
            from: pair.from.population,
            probability,
        };
        let entries = self.parameters.iter().map(|one| one.entry(pair, edge));
        Ok(Parameters {
            entries: entries.collect::<ReadResult<_>>()?,
            scaling: self.scaled.then_some(scaling),
        })
    }
}

fn read_probability(entry: &Entry) -> ReadResult<f64> {
    let p = entry.number()?;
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
    Err(entry.error(message))
}
