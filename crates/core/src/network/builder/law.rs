//! Laws as a user gives them, with numbers that can differ from connection to connection.

use super::tree::{Table, Value};
use crate::network::{FAMILIES, Weight};

/// Wherever the builder takes a number, it takes one of these.
///
/// | Made from | Meaning |
/// | --- | --- |
/// | a number | The same everywhere |
/// | `&str` | An expression in parameters, the target's place `i` and the source's place `j` |
/// | an array, slice or vector | One for each neuron of a population, or for each listed edge |
/// | [a matrix](Self::rows_are_targets) | One for each pair of neurons, or of populations |
/// | a [`Law`] | A threshold that is random |
#[derive(Debug, Clone)]
pub struct Numbers(Form);

#[derive(Debug, Clone)]
enum Form {
    /// Kept compact, since a list of edges can have millions.
    List(Vec<f64>),
    Other(Value),
}

impl Numbers {
    /// A matrix whose entry in row `i` and column `j` is for the connection from `j` to `i`.
    pub fn rows_are_targets(rows: impl IntoIterator<Item: AsRef<[f64]>>) -> Self {
        let rows = rows.into_iter().map(|row| Value::numbers(row.as_ref()));
        Self(Form::Other(rows.collect()))
    }

    /// A matrix whose entry in row `i` and column `j` is for the connection from `i` to `j`.
    pub fn rows_are_sources(rows: impl IntoIterator<Item: AsRef<[f64]>>) -> Self {
        let rows = Vec::from_iter(rows);
        let width = rows.first().map_or(0, |row| row.as_ref().len());
        // A ragged matrix stays as it is, so that its refusal names the right row.
        if rows.iter().any(|row| row.as_ref().len() != width) {
            return Self::rows_are_targets(rows);
        }
        let column = |j: usize| Vec::from_iter(rows.iter().map(|row| row.as_ref()[j]));
        Self::rows_are_targets((0..width).map(column))
    }

    pub(super) fn into_numbers(self) -> Result<Vec<f64>, Value> {
        match self.0 {
            Form::List(numbers) => Ok(numbers),
            Form::Other(value) => Err(value),
        }
    }
}

impl From<Numbers> for Value {
    fn from(values: Numbers) -> Self {
        match values.0 {
            Form::List(numbers) => Self::numbers(&numbers),
            Form::Other(value) => value,
        }
    }
}

impl From<f64> for Numbers {
    fn from(number: f64) -> Self {
        Self(Form::Other(Value::Number(number)))
    }
}

impl From<i32> for Numbers {
    fn from(number: i32) -> Self {
        f64::from(number).into()
    }
}

impl From<usize> for Numbers {
    fn from(number: usize) -> Self {
        (number as f64).into()
    }
}

impl From<&str> for Numbers {
    fn from(expression: &str) -> Self {
        Self(Form::Other(expression.into()))
    }
}

impl From<Vec<f64>> for Numbers {
    fn from(numbers: Vec<f64>) -> Self {
        Self(Form::List(numbers))
    }
}

impl From<&[f64]> for Numbers {
    fn from(numbers: &[f64]) -> Self {
        numbers.to_vec().into()
    }
}

impl<const N: usize> From<[f64; N]> for Numbers {
    fn from(numbers: [f64; N]) -> Self {
        numbers.to_vec().into()
    }
}

impl From<Law> for Numbers {
    fn from(law: Law) -> Self {
        Self(Form::Other(Table::from(law).into()))
    }
}

/// The law of a connection: the distribution of its weight, and the probability that it is present.
#[derive(Debug, Clone)]
#[must_use]
pub struct Law(pub(super) Vec<(String, Numbers)>);

impl Law {
    /// The distribution that network files call by this name. [`Self::with`] gives its parameters.
    pub fn new(distribution: &str) -> Self {
        Self(Vec::new()).with("distribution", distribution)
    }

    /// Sets a parameter by its key in network files, such as `sd`.
    pub fn with(mut self, key: &str, value: impl Into<Numbers>) -> Self {
        self.0.retain(|(earlier, _)| earlier != key);
        self.0.push((key.into(), value.into()));
        self
    }

    /// The probability that the connection is present. The default is 1.
    pub fn probability(self, probability: impl Into<Numbers>) -> Self {
        self.with("probability", probability)
    }

    /// No connection.
    pub fn absent() -> Self {
        Self(Vec::new()).probability(0)
    }

    /// A weight that is not random. A weight of 0 is no connection.
    pub fn constant(value: impl Into<Numbers>) -> Self {
        Self::new("constant").with("value", value)
    }

    /// A normal weight.
    pub fn normal(mean: impl Into<Numbers>, sd: impl Into<Numbers>) -> Self {
        Self::new("normal").with("mean", mean).with("sd", sd)
    }

    /// A lognormal weight with the sign of its mean. The moments are those of the weight itself.
    pub fn lognormal(mean: impl Into<Numbers>, sd: impl Into<Numbers>) -> Self {
        Self::new("lognormal").with("mean", mean).with("sd", sd)
    }

    /// A gamma weight with the sign of its mean.
    pub fn gamma(mean: impl Into<Numbers>, sd: impl Into<Numbers>) -> Self {
        Self::new("gamma").with("mean", mean).with("sd", sd)
    }

    /// A uniform weight.
    pub fn uniform(low: impl Into<Numbers>, high: impl Into<Numbers>) -> Self {
        Self::new("uniform").with("low", low).with("high", high)
    }
}

/// Any distribution with fixed parameters.
impl From<Weight> for Law {
    fn from(weight: Weight) -> Self {
        let values: Vec<Value> = match &weight {
            Weight::Discrete(points) | Weight::Table(points) => {
                let (x, y): (Vec<_>, Vec<_>) = points.iter().copied().unzip();
                vec![Value::numbers(&x), Value::numbers(&y)]
            }
            _ => weight.parameters().into_iter().map(Value::Number).collect(),
        };
        let family = FAMILIES.iter().filter(|(name, _)| *name == weight.family());
        let keys = family.flat_map(|(_, forms)| forms[0]);
        let mut law = Self::new(weight.family());
        for (key, value) in keys.zip(values) {
            law = law.with(key, Numbers(Form::Other(value)));
        }
        law
    }
}

impl From<Law> for Table {
    fn from(law: Law) -> Self {
        let mut table = Self::default();
        for (key, values) in law.0 {
            table.set(&key, values.into());
        }
        table
    }
}
