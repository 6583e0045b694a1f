//! Changing a block's distribution, with parameters that keep its mean and standard deviation.

use multistab_core::model::FAMILIES;
use multistab_core::number::{tidy, typed};
use multistab_core::text::suggest;
use multistab_core::{Network, Result, refuse};
use toml_edit::{Array, Item, TableLike, Value};

use super::block::Sides;
use super::draft::{Draft, Section};
use super::edges;
use super::field::LIST_KEYS;
use super::values::{as_number, replace_value, set_key};

/// The standard deviation, relative to its mean, that a constant gets when it becomes random.
const DEFAULT_SPREAD: f64 = 0.3;
/// [`tidy`] keeps 14 digits of its scale, so a scale this much larger than a number keeps about 5.
const COARSE_SCALE: f64 = 1e9;

/// A function of two values `a` and `b`, for numbers and as an expression.
#[derive(Clone, Copy)]
struct Formula {
    number: fn(f64, f64) -> f64,
    expression: fn(&str, &str) -> String,
}

impl Formula {
    /// Applies it to each pair of entries, where a single value stands for a whole matrix. The
    /// result has the layout of the first argument that is a list. `None` if the shapes differ.
    fn of(self, a: &Value, b: &Value) -> Option<Value> {
        let Some(layout) = a.as_array().or(b.as_array()) else {
            return self.of_terms(a, b);
        };
        let mut result = layout.clone();
        for (index, entry) in result.iter_mut().enumerate() {
            let a = broadcast(a, index, layout.len())?;
            let b = broadcast(b, index, layout.len())?;
            replace_value(entry, self.of(a, b)?);
        }
        Some(result.into())
    }

    fn of_terms(self, a: &Value, b: &Value) -> Option<Value> {
        if let (Some(a), Some(b)) = (as_number(a), as_number(b)) {
            let value = (self.number)(a, b);
            return Some(tidy(value, value).into());
        }
        Some((self.expression)(&operand(a)?, &operand(b)?).into())
    }
}

/// A number or an expression as part of a larger one: in brackets, unless it is a single word.
fn operand(value: &Value) -> Option<String> {
    let text = match value.as_str() {
        Some(expression) => expression.trim().to_owned(),
        None => typed(as_number(value)?),
    };
    let is_word = text
        .chars()
        .all(|c| c.is_alphanumeric() || c == '_' || c == '.');
    Some(if is_word { text } else { format!("({text})") })
}

/// An entry of a list that must have this length, or else the single value.
fn broadcast(value: &Value, index: usize, length: usize) -> Option<&Value> {
    match value.as_array() {
        None => Some(value),
        Some(list) if list.len() == length => list.get(index),
        Some(_) => None,
    }
}

const HALF_RADIUS: Formula = Formula {
    number: |_, radius| radius / 2.0,
    expression: |_, radius| format!("{radius} / 2"),
};
const MAGNITUDE: Formula = Formula {
    number: |mean, _| mean.abs(),
    expression: |mean, _| magnitude(mean),
};
const SPREAD_OF_CONSTANT: Formula = Formula {
    number: |value, _| DEFAULT_SPREAD * value.abs(),
    expression: |value, _| format!("{DEFAULT_SPREAD} * {}", magnitude(value)),
};
const UNIFORM_MEAN: Formula = Formula {
    number: f64::midpoint,
    expression: |low, high| format!("({low} + {high}) / 2"),
};
const UNIFORM_SD: Formula = Formula {
    number: |low, high| (high - low) / 12_f64.sqrt(),
    expression: |low, high| format!("({high} - {low}) / sqrt(12)"),
};

/// `abs` of an [`operand`], which may have its brackets already.
fn magnitude(operand: &str) -> String {
    if operand.starts_with('(') {
        format!("abs{operand}")
    } else {
        format!("abs({operand})")
    }
}

/// Each is a number, an expression or a matrix.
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
    let has_expression_in_list = |key: &&str| {
        let list = block.get(key).and_then(Item::as_array);
        list.is_some_and(|list| list.iter().any(Value::is_str))
    };
    if let Some(key) = LIST_KEYS.into_iter().find(has_expression_in_list) {
        refuse!(
            "another distribution would lose the expressions in `{key}`; change it in the file"
        );
    }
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
    if mean.is_array() || sd.is_array() {
        refuse!("`{family}` takes no matrices or columns; add a connection for it");
    }
    if family == "discrete" {
        return Ok(vec![
            ("values", two_values(&mean, &sd)),
            ("masses", number_list(&[0.5, 0.5])),
        ]);
    }
    Ok(vec![
        ("x", triangle_corners(&mean, &sd)),
        ("density", number_list(&[0.0, 1.0, 0.0])),
    ])
}

/// Two equally likely values, mean ± sd.
fn two_values(mean: &Value, sd: &Value) -> Value {
    if let (Some(mean), Some(sd)) = (as_number(mean), as_number(sd)) {
        return number_list(&[mean - sd, mean + sd]);
    }
    let [mean, sd] = [mean, sd].map(|value| operand(value).unwrap_or_default());
    Value::from_iter([format!("{mean} - {sd}"), format!("{mean} + {sd}")])
}

/// The corners of a triangular density, whose half-width is √6 sd.
fn triangle_corners(mean: &Value, sd: &Value) -> Value {
    if let (Some(mean), Some(sd)) = (as_number(mean), as_number(sd)) {
        let half_width = tidy(sd * 6_f64.sqrt(), sd * COARSE_SCALE);
        return number_list(&[mean - half_width, mean, mean + half_width]);
    }
    let [mean, sd] = [mean, sd].map(|value| operand(value).unwrap_or_default());
    let low = format!("{mean} - sqrt(6) * {sd}");
    let high = format!("{mean} + sqrt(6) * {sd}");
    Value::from_iter([low, mean, high])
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
            HALF_RADIUS.of(mean, radius)?
        } else if block.contains_key("mean") {
            MAGNITUDE.of(mean, mean)?
        } else {
            SPREAD_OF_CONSTANT.of(mean, mean)?
        };
        let mean = mean.clone();
        return Some(Moments { mean, sd });
    }
    if let (Some(low), Some(high)) = (get("low"), get("high")) {
        return Some(Moments {
            mean: UNIFORM_MEAN.of(low, high)?,
            sd: UNIFORM_SD.of(low, high)?,
        });
    }
    Some(moments_in_network(network, block))
}

/// For a block whose distribution is given by lists, or that has none yet: the moments of one of
/// the connections that it covers.
fn moments_in_network(network: &Network, block: &dyn TableLike) -> Moments {
    let sides = Sides::of(network, block);
    let first = sides.covered(network).next().unwrap_or_default();
    let [targets, sources] = first.map(|population| &network.populations()[population].neurons);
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
