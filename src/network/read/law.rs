//! Reading a weight distribution and its parameters.

use std::sync::Arc;

use super::field::{Field, Read, Section};
use crate::network::Weight;

/// Each distribution, with the sets of parameters that can describe it.
pub(crate) const FAMILIES: [(&str, &[&[&str]]); 10] = [
    ("constant", &[&["value"]]),
    ("discrete", &[&["values", "masses"]]),
    ("normal", &[&["mean", "sd"]]),
    ("laplace", &[&["mean", "sd"]]),
    ("uniform", &[&["low", "high"], &["mean", "sd"]]),
    ("semicircle", &[&["center", "radius"], &["mean", "sd"]]),
    ("exponential", &[&["mean"]]),
    ("gamma", &[&["mean", "sd"]]),
    ("lognormal", &[&["mean", "sd"]]),
    ("table", &[&["x", "density"]]),
];

/// Every parameter of any distribution.
pub(super) fn parameter_keys() -> impl Iterator<Item = &'static str> {
    let mut seen = Vec::new();
    let all = FAMILIES
        .iter()
        .flat_map(|(_, forms)| forms.iter().copied().flatten().copied());
    all.filter(move |key| {
        let new = !seen.contains(key);
        seen.push(key);
        new
    })
}

/// A distribution as a block describes it.
pub(super) enum Law<'a> {
    /// Given by lists, and so the same for every pair of neurons.
    Listed(Weight),
    /// Given by one or two parameters, each of which can be a matrix.
    Parametric {
        family: &'static str,
        parameters: Vec<Field<'a>>,
    },
}

pub(super) fn read<'a>(section: &Section<'a>) -> Read<Law<'a>> {
    let names = FAMILIES.map(|(name, _)| name);
    let field = section.require("distribution", &format!("name one of {}", names.join(", ")))?;
    let (family, forms) = FAMILIES[field.choice(&names)?];
    let takes = forms
        .iter()
        .map(|form| format!("`{}`", form.join("` and `")))
        .collect::<Vec<_>>()
        .join(", or ");
    let remedy = format!("the {family} distribution takes {takes}");

    let form = forms
        .iter()
        .find(|form| form.iter().any(|key| section.get(key).is_some()))
        .unwrap_or(&forms[0]);
    if let Some(stray) = parameter_keys()
        .filter(|key| !form.contains(key))
        .find_map(|key| section.get(key))
    {
        return Err(stray.fault(format!("does not belong here; {remedy}")));
    }
    let parameters = form
        .iter()
        .map(|key| section.require(key, &remedy))
        .collect::<Read<Vec<_>>>()?;
    Ok(match family {
        "discrete" => Law::Listed(discrete(&parameters[0], &parameters[1])?),
        "table" => Law::Listed(table(&parameters[0], &parameters[1])?),
        _ => Law::Parametric { family, parameters },
    })
}

/// The weight of a parametric family from the entries that apply to one pair.
/// `rescale` turns the file's `mean` and `sd` into the weight's own.
pub(super) fn weight(
    family: &str,
    entries: &[Field],
    rescale: impl Fn(f64, f64) -> Read<(f64, f64)>,
) -> Read<Weight> {
    let first = entries[0].number()?;
    let Some(width) = entries.get(1) else {
        let is_exponential = family == "exponential" && first != 0.0;
        return Ok(if is_exponential {
            Weight::Exponential { mean: first }
        } else {
            Weight::Constant(first)
        });
    };
    let second = width.number()?;
    let weight = match width.key() {
        "high" if second < first => {
            return Err(width.fault(format!(
                "is {second}, below `low` = {first}; a width cannot be negative"
            )));
        }
        "high" => Weight::Uniform {
            low: first,
            high: second,
        },
        _ if second < 0.0 => {
            return Err(width.fault(format!("is {second}; a width cannot be negative")));
        }
        "radius" => Weight::Semicircle {
            center: first,
            radius: second,
        },
        _ => {
            let (mean, sd) = rescale(first, second)?;
            match family {
                "normal" => Weight::Normal { mean, sd },
                "laplace" => Weight::Laplace { mean, sd },
                "uniform" => Weight::Uniform {
                    low: mean - sd * 3_f64.sqrt(),
                    high: mean + sd * 3_f64.sqrt(),
                },
                "semicircle" => Weight::Semicircle {
                    center: mean,
                    radius: 2.0 * sd,
                },
                _ => one_sided(family, mean, sd, &entries[0])?,
            }
        }
    };
    // A width that is zero, or lost in the rounding of the mean, leaves a constant.
    let is_constant = weight.variance().sqrt() <= f64::EPSILON * weight.mean().abs();
    Ok(if is_constant {
        Weight::Constant(weight.mean())
    } else {
        weight
    })
}

fn one_sided(family: &str, mean: f64, sd: f64, field: &Field) -> Read<Weight> {
    const WIDEST: f64 = 1e3;
    if sd > WIDEST * mean.abs() {
        let fault = if mean == 0.0 {
            "is 0".into()
        } else {
            format!("is less than 1/{WIDEST} of `sd`")
        };
        return Err(field.fault(format!(
            "{fault}; {family} weights have one sign, so give a larger mean or a smaller `sd`"
        )));
    }
    Ok(if family == "gamma" {
        Weight::Gamma { mean, sd }
    } else {
        Weight::Lognormal { mean, sd }
    })
}

/// Two lists of equal length, of which the second is not negative.
fn paired(points: &Field, heights: &Field) -> Read<Vec<(f64, f64)>> {
    let xs = points.numbers()?;
    let ys = heights.numbers()?;
    if xs.len() != ys.len() {
        let key = points.key();
        let xs = xs.len();
        let ys = ys.len();
        return Err(heights.fault(format!(
            "has {ys} entries and `{key}` has {xs}; give equally many"
        )));
    }
    match ys.iter().find(|&&y| y < 0.0) {
        Some(y) => Err(heights.fault(format!("holds {y}; no entry can be negative"))),
        None => Ok(xs.into_iter().zip(ys).collect()),
    }
}

fn discrete(values: &Field, masses: &Field) -> Read<Weight> {
    let mut atoms = paired(values, masses)?;
    let total: f64 = atoms.iter().map(|(_, mass)| mass).sum();
    // Thirds written to six digits pass.
    if (total - 1.0).abs() > 1e-5 {
        return Err(masses.fault(format!(
            "adds up to {}; the masses must add up to 1",
            crate::base::number::short(total)
        )));
    }
    atoms.retain(|&(_, mass)| mass > 0.0);
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    let merged = |equal: &[(f64, f64)]| {
        (
            equal[0].0,
            equal.iter().map(|(_, mass)| mass).sum::<f64>() / total,
        )
    };
    let atoms: Arc<[_]> = atoms.chunk_by(|a, b| a.0 == b.0).map(merged).collect();
    Ok(if let [(value, _)] = *atoms {
        Weight::Constant(value)
    } else {
        Weight::Discrete(atoms)
    })
}

fn table(x: &Field, density: &Field) -> Read<Weight> {
    let corners = paired(x, density)?;
    if corners.len() < 2 || corners.array_windows().any(|[a, b]| a.0 >= b.0) {
        return Err(x.fault("must list at least two points, each larger than the one before"));
    }
    let Some(first) = corners.iter().position(|&(_, y)| y > 0.0) else {
        return Err(density.fault("is 0 everywhere; give a positive entry"));
    };
    let last = corners.iter().rposition(|&(_, y)| y > 0.0).unwrap_or(first);
    let corners = &corners[first.saturating_sub(1)..corners.len().min(last + 2)];
    let area: f64 = corners
        .array_windows()
        .map(|[a, b]| (b.0 - a.0) * a.1.midpoint(b.1))
        .sum();
    Ok(Weight::Table(
        corners.iter().map(|&(x, y)| (x, y / area)).collect(),
    ))
}
