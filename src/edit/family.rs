//! Changing a block's distribution, with parameters that keep its mean and standard deviation.

use toml_edit::{Array, Item, TableLike, Value};

use super::block::Sides;
use super::draft::{Draft, Section};
use super::edges;
use super::values::{as_number, replace_value, set_key};
use crate::base::error::{Result, refuse};
use crate::base::number::tidy;
use crate::base::text::suggest;
use crate::network::{FAMILIES, Network};

/// The standard deviation, relative to its mean, that a constant gets when it becomes random.
const DEFAULT_SPREAD: f64 = 0.3;
/// [`tidy`] keeps 14 digits of its scale, so a scale this much larger than a number keeps about 5.
const COARSE_SCALE: f64 = 1e9;

/// Each is a number or a matrix.
struct Moments {
    mean: Value,
    sd: Value,
}

/// Gives the block at `index` the distribution with this name.
pub(super) fn set(draft: &mut Draft, network: &Network, index: usize, name: &str) -> Result<()> {
    let mut families = FAMILIES.into_iter();
    let Some((family, forms)) = families.find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
        let advice = suggest(name, FAMILIES.map(|(name, _)| name));
        refuse!("no distribution is called `{name}`; {advice}");
    };
    let block = draft.table_mut(Section::Connection(index))?;
    set_key(block, "distribution", family);

    let old_keys = parameter_keys(block);
    if forms.iter().any(|form| is_same_set(form, &old_keys)) {
        return Ok(());
    }
    edges::with_columns_as_lists(block, |block| convert(block, network, family, old_keys))
}

/// Replaces the parameters under `old_keys` by those of another family.
fn convert(
    block: &mut dyn TableLike,
    network: &Network,
    family: &str,
    old_keys: Vec<&str>,
) -> Result<()> {
    let Some(moments) = moments(network, block) else {
        refuse!("its parameters differ in shape; change it in the file");
    };
    let parameters = parameters(family, moments)?;
    for key in old_keys {
        if parameters.iter().all(|&(new_key, _)| new_key != key) {
            block.remove(key);
        }
    }
    for (key, value) in parameters {
        set_key(block, key, value);
    }
    Ok(())
}

/// The block's keys and columns that are parameters of any distribution. A key may be repeated.
fn parameter_keys(block: &dyn TableLike) -> Vec<&'static str> {
    let columns = edges::columns(block);
    FAMILIES
        .iter()
        .flat_map(|(_, forms)| forms.concat())
        .filter(|key| block.contains_key(key) || columns.iter().any(|column| column == key))
        .collect()
}

fn is_same_set(a: &[&str], b: &[&str]) -> bool {
    a.iter().all(|key| b.contains(key)) && b.iter().all(|key| a.contains(key))
}

/// The keys and values that give a distribution of this family these moments.
fn parameters(family: &str, Moments { mean, sd }: Moments) -> Result<Vec<(&'static str, Value)>> {
    match family {
        "constant" => return Ok(vec![("value", mean)]),
        "exponential" => return Ok(vec![("mean", mean)]),
        "discrete" | "table" => {}
        _ => return Ok(vec![("mean", mean), ("sd", sd)]),
    }
    let (Some(mean), Some(sd)) = (as_number(&mean), as_number(&sd)) else {
        refuse!("`{family}` takes no matrices or columns; add a connection for it");
    };
    if family == "discrete" {
        // Two equally likely values, mean ± sd.
        return Ok(vec![
            ("values", number_list(&[mean - sd, mean + sd])),
            ("masses", number_list(&[0.5, 0.5])),
        ]);
    }
    // A triangular density, whose half-width is √6 sd.
    let half_width = tidy(sd * 6_f64.sqrt(), sd * COARSE_SCALE);
    let corners = [mean - half_width, mean, mean + half_width];
    Ok(vec![
        ("x", number_list(&corners)),
        ("density", number_list(&[0.0, 1.0, 0.0])),
    ])
}

fn number_list(numbers: &[f64]) -> Value {
    let list: Array = numbers.iter().map(|&number| tidy(number, number)).collect();
    list.into()
}

/// The moments of a block's weights. `None` if its parameters are matrices of different shapes.
///
/// ```text
/// semicircle     sd = radius / 2
/// exponential    sd = |mean|
/// uniform        mean = (low + high) / 2        sd = (high − low) / √12
/// ```
fn moments(network: &Network, block: &dyn TableLike) -> Option<Moments> {
    let get = |key: &str| block.get(key).and_then(Item::as_value);
    if let Some(mean) = get("mean").or(get("center")).or(get("value")) {
        let sd = if let Some(sd) = get("sd") {
            sd.clone()
        } else if let Some(radius) = get("radius") {
            elementwise(mean, radius, |_, radius| radius / 2.0)?
        } else if block.contains_key("mean") {
            elementwise(mean, mean, |mean, _| mean.abs())?
        } else {
            elementwise(mean, mean, |value, _| DEFAULT_SPREAD * value.abs())?
        };
        let mean = mean.clone();
        return Some(Moments { mean, sd });
    }
    if let (Some(low), Some(high)) = (get("low"), get("high")) {
        return Some(Moments {
            mean: elementwise(low, high, f64::midpoint)?,
            sd: elementwise(low, high, |low, high| (high - low) / 12_f64.sqrt())?,
        });
    }
    Some(moments_in_network(network, block))
}

/// For a block whose distribution is given by lists, or that has none yet: the moments of one of
/// the connections that it covers.
fn moments_in_network(network: &Network, block: &dyn TableLike) -> Moments {
    let sides = Sides::of(network, block);
    let targets = &network.populations()[sides.targets.populations[0]].neurons;
    let sources = &network.populations()[sides.sources.populations[0]].neurons;
    // The first target and the last source, to avoid an autapse.
    let connection = network.connection(network.between(targets.start, sources.end - 1));
    let mean = connection.weight.mean();
    let sd = connection.weight.variance().sqrt();
    if sd > 0.0 {
        Moments {
            mean: tidy(mean, sd).into(),
            sd: tidy(sd, sd).into(),
        }
    } else {
        Moments {
            mean: 1.0.into(),
            sd: DEFAULT_SPREAD.into(),
        }
    }
}

/// Applies `f` to each pair of entries, where a single number stands for a whole matrix. The result
/// has the layout of the first argument that is a list.
fn elementwise(a: &Value, b: &Value, f: fn(f64, f64) -> f64) -> Option<Value> {
    let Some(layout) = a.as_array().or(b.as_array()) else {
        let value = f(as_number(a)?, as_number(b)?);
        return Some(tidy(value, value).into());
    };
    let mut result = layout.clone();
    for (index, entry) in result.iter_mut().enumerate() {
        let a = broadcast(a, index, layout.len())?;
        let b = broadcast(b, index, layout.len())?;
        replace_value(entry, elementwise(a, b, f)?);
    }
    Some(result.into())
}

/// An entry of a list that must have this length, or else the single value.
fn broadcast(value: &Value, index: usize, length: usize) -> Option<&Value> {
    match value.as_array() {
        None => Some(value),
        Some(list) if list.len() == length => list.get(index),
        Some(_) => None,
    }
}
