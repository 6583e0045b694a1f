//! All rows that fit, where the weights are discrete and few.

use rand::RngExt;

use super::row::RowLaw;
use crate::network::draw::Synapse;
use crate::network::{Connection, Generator, Weight};

/// A value of one connection, which can be absent, and its probability.
type Choice = (Option<f64>, f64);

/// A row is numbered by its choices, as digits of which the last term's is the lowest.
#[derive(Debug)]
pub(super) struct Table {
    /// For each term, its source and its choices.
    terms: Vec<(usize, Vec<Choice>)>,
    /// The rows that fit, and the probability of each together with all earlier ones.
    numbers: Vec<u32>,
    cumulative: Vec<f64>,
}

fn choices(connection: &Connection) -> Option<Vec<Choice>> {
    let p = connection.probability;
    let mut choices = match &connection.weight {
        Weight::Constant(value) => vec![(Some(*value), p)],
        Weight::Discrete(atoms) => atoms
            .iter()
            .map(|&(value, mass)| (Some(value), p * mass))
            .collect(),
        _ => return None,
    };
    choices.extend((p < 1.0).then_some((None, 1.0 - p)));
    Some(choices)
}

impl Table {
    /// `None` unless the neuron has at most so many different rows.
    pub fn new(law: &RowLaw, most: usize) -> Option<Self> {
        const MAX_TERMS: f64 = 200.0;
        if law.drawing_work() > MAX_TERMS {
            return None;
        }
        let mut table = Self {
            terms: Vec::new(),
            numbers: Vec::new(),
            cumulative: Vec::new(),
        };
        let mut rows = 1;
        for term in law.terms() {
            let choices = choices(law.network.connection(term.id))?;
            rows *= choices.len();
            if rows > most || term.pool.is_some() {
                return None;
            }
            table.terms.push((term.source, choices));
        }
        let mut inputs = vec![0.0; (table.terms.len() + 1) * law.demands.len()];
        table.extend(law, 0, (0, 1.0), &mut inputs);
        Some(table)
    }

    /// Adds the rows that begin with the choices of so many terms. Their inputs come first in
    /// `inputs`, and the rest is room for longer beginnings.
    fn extend(
        &mut self,
        law: &RowLaw,
        depth: usize,
        (number, mass): (u32, f64),
        inputs: &mut [f64],
    ) {
        let (own, rest) = inputs.split_at_mut(law.demands.len());
        let Some((source, choices)) = self.terms.get(depth) else {
            if law.shortfall(own) == 0.0 {
                self.numbers.push(number);
                self.cumulative.push(self.probability() + mass);
            }
            return;
        };
        let (source, radix) = (*source, choices.len());
        for digit in 0..radix {
            let (weight, p) = self.terms[depth].1[digit];
            rest[..own.len()].copy_from_slice(own);
            law.add(rest, source, weight.unwrap_or(0.0));
            self.extend(
                law,
                depth + 1,
                (number * radix as u32 + digit as u32, mass * p),
                rest,
            );
        }
    }

    /// That a row fits.
    pub fn probability(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(0.0)
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// Draws one row. Some must fit.
    pub fn draw(&self, target: usize, rng: &mut Generator, row: &mut Vec<Synapse>) {
        let mass = rng.random::<f64>() * self.probability();
        let place = self.cumulative.partition_point(|&below| below <= mass);
        let mut number = self.numbers[place.min(self.numbers.len() - 1)];
        row.clear();
        for (source, choices) in self.terms.iter().rev() {
            let radix = choices.len() as u32;
            let (weight, _) = choices[(number % radix) as usize];
            number /= radix;
            row.extend(weight.map(|weight| Synapse {
                target,
                source: *source,
                weight,
            }));
        }
        row.reverse();
    }
}
