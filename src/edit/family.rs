//! Changing a block's distribution, with parameters that keep its mean and spread.

use toml_edit::{Array, Item, Value};

use super::{Draft, Section, number, put, replace, side};
use crate::base::error::{Result, refuse};
use crate::base::number::tidy;
use crate::base::text::suggest;
use crate::network::{FAMILIES, Network};

/// The spread, relative to its mean, that a constant gets when it becomes random.
const SPREAD: f64 = 0.3;

/// Applies `f` to each pair of entries, where a single number stands for a whole matrix.
fn combine(a: &Value, b: &Value, f: fn(f64, f64) -> f64) -> Option<Value> {
    let Some(layout) = a.as_array().or(b.as_array()) else {
        let value = f(number(a)?, number(b)?);
        return Some(tidy(value, value).into());
    };
    let mut result = layout.clone();
    for (at, entry) in result.iter_mut().enumerate() {
        let [a, b] = [a, b].map(|value| match value.as_array() {
            Some(list) => list.get(at).filter(|_| list.len() == layout.len()),
            None => Some(value),
        });
        replace(entry, combine(a?, b?, f)?);
    }
    Some(result.into())
}

impl Draft {
    pub(super) fn set_family(&mut self, network: &Network, at: usize, name: &str) -> Result<()> {
        let Some((family, forms)) = FAMILIES
            .into_iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
        else {
            refuse!(
                "no distribution is called `{name}`; {}",
                suggest(name, FAMILIES.map(|(name, _)| name))
            );
        };
        let moments = self.moments(network, at);
        let block = self.table_mut(Section::Connection(at))?;
        put(block, "distribution", family);
        let mut keys: Vec<&str> = FAMILIES
            .iter()
            .flat_map(|(_, forms)| forms.concat())
            .collect();
        keys.retain(|key| block.contains_key(key));
        if forms.iter().any(|form| {
            keys.iter().all(|k| form.contains(k)) && form.iter().all(|k| keys.contains(k))
        }) {
            return Ok(());
        }
        let Some((mean, sd)) = moments else {
            refuse!("its parameters differ in shape; change it in the file")
        };
        let list =
            |values: &[f64]| Value::from(values.iter().map(|&x| tidy(x, x)).collect::<Array>());
        let parameters = match (family, number(&mean).zip(number(&sd))) {
            ("constant", _) => vec![("value", mean)],
            ("exponential", _) => vec![("mean", mean)],
            ("discrete", Some((m, s))) => {
                vec![
                    ("values", list(&[m - s, m + s])),
                    ("masses", list(&[0.5, 0.5])),
                ]
            }
            ("table", Some((m, s))) => {
                let reach = tidy(s * 6_f64.sqrt(), s * 1e9);
                vec![
                    ("x", list(&[m - reach, m, m + reach])),
                    ("density", list(&[0.0, 1.0, 0.0])),
                ]
            }
            ("discrete" | "table", None) => {
                refuse!("`{family}` takes no matrices; add a connection for it")
            }
            _ => vec![("mean", mean), ("sd", sd)],
        };
        keys.retain(|key| parameters.iter().all(|(kept, _)| kept != key));
        keys.into_iter().for_each(|key| drop(block.remove(key)));
        parameters
            .into_iter()
            .for_each(|(key, value)| put(block, key, value));
        Ok(())
    }

    /// A block's mean and standard deviation, each a number or a matrix.
    fn moments(&self, network: &Network, at: usize) -> Option<(Value, Value)> {
        let block = self.table(Section::Connection(at))?;
        let get = |key: &str| block.get(key).and_then(Item::as_value);
        let with =
            |mean: &Value, other: &Value, sd| Some((mean.clone(), combine(mean, other, sd)?));
        match (
            get("mean").or(get("center")).or(get("value")),
            get("low").zip(get("high")),
        ) {
            (Some(mean), _) => match (get("sd"), get("radius")) {
                (Some(sd), _) => Some((mean.clone(), sd.clone())),
                (_, Some(radius)) => with(mean, radius, |_, radius| radius / 2.0),
                _ if block.contains_key("mean") => with(mean, mean, |mean, _| mean.abs()),
                _ => with(mean, mean, |value, _| SPREAD * value.abs()),
            },
            (_, Some((low, high))) => {
                combine(low, high, f64::midpoint)
                    .zip(combine(low, high, |low, high| (high - low) / 12_f64.sqrt()))
            }
            // The block lists its law, or has none yet.
            _ => {
                let [to, from] = ["to", "from"]
                    .map(|key| &network.populations()[side(network, block, key)[0]].neurons);
                let weight = &network
                    .connection(network.between(to.start, from.end - 1))
                    .weight;
                let mean = weight.mean();
                let sd = weight.variance().sqrt();
                Some(if sd > 0.0 {
                    (tidy(mean, sd).into(), tidy(sd, sd).into())
                } else {
                    (1.0.into(), SPREAD.into())
                })
            }
        }
    }
}
