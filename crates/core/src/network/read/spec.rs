//! What a table says about the law of each connection that it covers.

use super::error::ReadResult;
use super::expression::Place;
use super::field::{Entry, Section};
use super::law::{self, Distribution, Parameters, Scaling};
use super::quantity::{PopulationQuantity, Quantity};
use super::side::{Pair, Segment, Side};
use crate::base::number::short;
use crate::network::Connection;
use crate::network::builder::tree::Column;

/// The keys of a connection's law that take numbers.
pub(super) fn number_keys() -> Vec<&'static str> {
    let mut keys = vec!["probability"];
    keys.extend(law::parameter_keys());
    keys
}

/// Refuses any key but those of a distribution, and the `extra` ones.
pub(super) fn check_keys(section: &Section, extra: &[&'static str]) -> ReadResult<()> {
    let mut keys = extra.to_vec();
    keys.push("distribution");
    keys.extend(law::parameter_keys());
    section.check_keys(&keys)
}

pub(super) struct BlockSpec<'a> {
    probability: Option<Quantity<'a>>,
    indegree: Option<PopulationQuantity<'a>>,
    /// `None` in a block that only removes connections.
    law: Option<Distribution<'a>>,
    /// Those of a [`Distribution::Parametric`], with their shapes checked.
    parameters: Vec<Quantity<'a>>,
    scaled: bool,
}

impl<'a> BlockSpec<'a> {
    pub fn read(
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
            Some(Quantity::Scalar(term)) if !term.depends_on_place() => {
                term.number(Place::default())? == 0.0
            }
            _ => false,
        };
        let law = if only_removes {
            None
        } else {
            Some(Distribution::read(section, columns)?)
        };

        let scaled = section.flag("scaled")?;
        if let Some(field) = section.get("scaled").filter(|_| scaled)
            && law.as_ref().is_some_and(|law| !law.is_given_by_moments())
        {
            return Err(field.error("needs a distribution that is given by `mean` and `sd`"));
        }

        let mut parameters = Vec::new();
        if let Some(Distribution::Parametric { form, .. }) = &law {
            for key in *form {
                parameters.extend(quantity(key)?);
            }
        }
        Ok(Self {
            probability,
            indegree: read_indegree(section, targets, sources)?,
            law,
            parameters,
            scaled,
        })
    }

    fn quantities(&self) -> impl Iterator<Item = &Quantity<'a>> {
        self.probability.iter().chain(&self.parameters)
    }

    pub fn has_matrix_of_neurons(&self) -> bool {
        self.quantities()
            .any(|quantity| matches!(quantity, Quantity::PerNeuron(_)))
    }

    /// Whether the law can differ among the pairs of two populations.
    pub fn varies_within(&self, to: &Segment, from: &Segment) -> bool {
        matches!(self.law, Some(Distribution::ListedByPlace(_)))
            || self.quantities().any(|one| one.varies_within(to, from))
    }

    /// How many sources each target has in a population, if the block fixes that.
    pub fn indegree(&self, to: &Segment, from: &Segment) -> ReadResult<Option<Indegree>> {
        let Some(quantity) = &self.indegree else {
            return Ok(None);
        };
        let field = quantity.between(to, from)?;
        let chosen = field.whole_number()?;
        let is_own = to.population_index == from.population_index;
        let candidates = from.population.size() - usize::from(is_own);
        if chosen > candidates {
            return Err(field.error(format!(
                "is {chosen}, but `{}` has only {candidates} sources for a neuron of `{}`; \
                 it must lie between 0 and {candidates}",
                from.population.name, to.population.name
            )));
        }
        Ok(Some(Indegree { chosen, candidates }))
    }

    /// Where the block lists its edges, the pair's line has the numbers `edge`. With a fixed
    /// in-degree, the probability is that of being among the chosen sources.
    pub fn connection(
        &self,
        pair: Pair,
        edge: &[Entry<'a>],
        indegree: Option<Indegree>,
    ) -> ReadResult<Connection> {
        let probability = match (&self.probability, indegree) {
            (Some(quantity), _) => read_probability(&quantity.entry(pair, edge)?)?,
            (None, Some(indegree)) => indegree.chosen as f64 / indegree.candidates.max(1) as f64,
            (None, None) => 1.0,
        };
        let weight = match &self.law {
            Some(Distribution::Listed(weight)) => weight.clone(),
            Some(Distribution::ListedByPlace(lists)) if probability > 0.0 => {
                lists.weight(pair.place())?
            }
            Some(Distribution::Parametric { family, .. }) if probability > 0.0 => self
                .parameters_of(pair, edge, probability)?
                .weight(*family)?,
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

#[derive(Clone, Copy)]
pub(super) struct Indegree {
    pub chosen: usize,
    /// The population's neurons, without the target itself.
    pub candidates: usize,
}

fn read_indegree<'a>(
    section: &Section<'a>,
    targets: &Side,
    sources: &Side,
) -> ReadResult<Option<PopulationQuantity<'a>>> {
    let Some(field) = section.get("indegree") else {
        return Ok(None);
    };
    for key in ["probability", "edges", "reciprocity"] {
        if section.get(key).is_some() {
            return Err(field.error(format!(
                "and `{key}` both decide which connections are present; keep one of the two"
            )));
        }
    }
    PopulationQuantity::read(field, targets, sources).map(Some)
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
