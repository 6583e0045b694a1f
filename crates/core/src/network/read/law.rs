//! Reading a weight distribution and its parameters.

use std::sync::Arc;

use super::error::ReadResult;
use super::expression::Place;
use super::field::{Entry, Field, Section};
use super::quantity::Term;
use crate::base::number::short;
use crate::network::builder::tree::Column;
use crate::network::{Population, Weight};

/// The keys that together describe a distribution, such as `mean` and `sd`.
type Form = &'static [&'static str];

/// Builds a weight from two lists.
type ListedConstructor = fn(&NumberList, &NumberList) -> ReadResult<Weight>;

/// Builds a weight from the numbers that apply to one pair of neurons.
pub(super) type ParametricConstructor = fn(&Parameters) -> ReadResult<Weight>;

const MEAN_AND_SD: Form = &["mean", "sd"];

/// The name of each distribution, with the sets of parameters that can describe it.
pub const FAMILIES: [(&str, &[Form]); 10] = [
    ("constant", &[&["value"]]),
    ("discrete", &[&["values", "masses"]]),
    ("normal", &[MEAN_AND_SD]),
    ("laplace", &[MEAN_AND_SD]),
    ("uniform", &[&["low", "high"], MEAN_AND_SD]),
    ("semicircle", &[&["center", "radius"], MEAN_AND_SD]),
    ("exponential", &[&["mean"]]),
    ("gamma", &[MEAN_AND_SD]),
    ("lognormal", &[MEAN_AND_SD]),
    ("table", &[&["x", "density"]]),
];

/// Every parameter of any distribution, once.
pub(super) fn parameter_keys() -> Vec<&'static str> {
    let mut keys = Vec::new();
    for &key in FAMILIES
        .iter()
        .flat_map(|(_, forms)| *forms)
        .copied()
        .flatten()
    {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    keys
}

/// The first of a family's forms of which the block has a key. It must have all of them, and no
/// others.
fn read_form(
    section: &Section,
    columns: &[Column],
    (family, forms): (&str, &[Form]),
) -> ReadResult<Form> {
    let column = |key: &str| columns.iter().find(|column| column.key == key);
    let is_given = |key: &&str| section.get(key).is_some() || column(key).is_some();
    let is_used = |form: &&Form| form.iter().any(is_given);
    let form = *forms.iter().find(is_used).unwrap_or(&forms[0]);
    let usages = Vec::from_iter(forms.iter().map(|form| form.join("` and `")));
    let hint = format!(
        "the {family} distribution takes `{}`",
        usages.join("`, or `")
    );
    let stray = format!("does not belong here; {hint}");
    for key in parameter_keys().iter().filter(|key| !form.contains(key)) {
        if let Some(field) = section.get(key) {
            return Err(field.error(stray));
        }
        if let Some(column) = column(key) {
            return Err(column.error(&stray));
        }
    }
    for key in form.iter().filter(|key| !is_given(key)) {
        section.require(key, &hint)?;
    }
    Ok(form)
}

/// A distribution as a block describes it.
pub(super) enum Distribution<'a> {
    /// Given by lists that are the same for every pair of neurons.
    Listed(Weight),
    /// Given by lists that have `i` or `j`.
    ListedByPlace(Lists<'a>),
    /// Given by one or two parameters, each of which can differ from pair to pair.
    Parametric {
        family: ParametricConstructor,
        form: Form,
    },
}

pub(super) struct Lists<'a> {
    constructor: ListedConstructor,
    fields: [Field<'a>; 2],
    terms: [Vec<Term<'a>>; 2],
}

/// The values of a list for one pair of neurons.
struct NumberList<'a> {
    field: Field<'a>,
    numbers: Vec<f64>,
}

impl Lists<'_> {
    pub fn weight(&self, place: Place) -> ReadResult<Weight> {
        let list = |index: usize| -> ReadResult<NumberList> {
            let numbers = self.terms[index].iter().map(|term| term.number(place));
            Ok(NumberList {
                field: self.fields[index],
                numbers: numbers.collect::<ReadResult<_>>()?,
            })
        };
        (self.constructor)(&list(0)?, &list(1)?)
    }
}

impl<'a> Distribution<'a> {
    /// Its parameters are keys of the section, or `columns` of its edges.
    pub fn read(section: &Section<'a>, columns: &[Column]) -> ReadResult<Self> {
        let names = FAMILIES.map(|(name, _)| name);
        let hint = format!("name one of {}", names.join(", "));
        let index = section.require("distribution", &hint)?.choice(&names)?;
        let form = read_form(section, columns, FAMILIES[index])?;
        let parametric = |family: ParametricConstructor| Ok(Self::Parametric { family, form });
        let constructor = match names[index] {
            "constant" => return parametric(constant),
            "normal" => return parametric(normal),
            "laplace" => return parametric(laplace),
            "uniform" => return parametric(uniform),
            "semicircle" => return parametric(semicircle),
            "exponential" => return parametric(exponential),
            "gamma" => return parametric(gamma),
            "lognormal" => return parametric(lognormal),
            "discrete" => discrete,
            _ => table,
        };
        let list = |key| section.require(key, "a list cannot be a column of `edges`");
        let fields = [list(form[0])?, list(form[1])?];
        let lists = Lists {
            constructor,
            fields,
            terms: [Term::read_list(fields[0])?, Term::read_list(fields[1])?],
        };
        if lists.terms.iter().flatten().any(Term::depends_on_place) {
            return Ok(Self::ListedByPlace(lists));
        }
        Ok(Self::Listed(lists.weight(Place::default())?))
    }

    pub fn is_given_by_moments(&self) -> bool {
        matches!(self, Self::Parametric { form, .. } if *form == MEAN_AND_SD)
    }
}

/// Whether these parameters are `mean` and `sd`.
fn are_moments(entries: &[Entry]) -> bool {
    entries.last().is_some_and(|entry| entry.key == "sd")
}

struct Moments {
    mean: f64,
    sd: f64,
}

/// The parameters of a distribution for one pair of neurons.
pub(super) struct Parameters<'a, 'n> {
    /// In the order of the distribution's form.
    pub entries: Vec<Entry<'a>>,
    /// `None` unless the block says `scaled = true`.
    pub scaling: Option<Scaling<'n>>,
}

impl Parameters<'_, '_> {
    /// The weight. A width that is zero, or lost in the rounding of the mean, leaves a constant.
    pub fn weight(&self, constructor: ParametricConstructor) -> ReadResult<Weight> {
        let weight = constructor(self)?;
        let mean = weight.mean();
        if weight.variance().sqrt() <= f64::EPSILON * mean.abs() {
            return Ok(Weight::Constant(mean));
        }
        Ok(weight)
    }

    /// The weight's own mean and standard deviation, for a law that is given by `mean` and `sd`.
    fn moments(&self) -> ReadResult<Moments> {
        let mean = self.entries[0].number()?;
        let sd = read_width(&self.entries[1])?;
        match &self.scaling {
            Some(scaling) => scaling.moments(mean, sd, &self.entries[1]),
            None => Ok(Moments { mean, sd }),
        }
    }

    /// [`Self::moments`] for a family whose weights have one sign.
    fn one_sided_moments(&self, family: &str) -> ReadResult<Moments> {
        /// The limit on the coefficient of variation.
        const MAX_SD_PER_MEAN: f64 = 1e3;

        let moments = self.moments()?;
        if moments.sd > MAX_SD_PER_MEAN * moments.mean.abs() {
            let problem = if moments.mean == 0.0 {
                "is 0".into()
            } else {
                format!("is less than 1/{MAX_SD_PER_MEAN} of `sd`")
            };
            return Err(self.entries[0].error(format!(
                "{problem}; {family} weights have one sign, so give a larger mean or a smaller `sd`"
            )));
        }
        Ok(moments)
    }
}

fn read_width(field: &Entry) -> ReadResult<f64> {
    let width = field.number()?;
    if width < 0.0 {
        return Err(field.error(format!("is {width}; a width cannot be negative")));
    }
    Ok(width)
}

/// What the paper's scaling of a block depends on.
pub(super) struct Scaling<'n> {
    pub to: &'n Population,
    pub from: &'n Population,
    pub probability: f64,
}

impl Scaling<'_> {
    /// The weight's moments from the paper's μ and σ, for `N` sources with probability `P`:
    ///
    /// ```text
    /// mean = μ / N        sd² = σ² / N − (μ / N)² (1 − P)
    /// ```
    fn moments(&self, mu: f64, sigma: f64, sigma_field: &Entry) -> ReadResult<Moments> {
        /// A relative difference of the two terms that is only rounding error.
        const CANCELLATION: f64 = 8.0 * f64::EPSILON;
        /// Keeps the suggested σ large enough after it is rounded to four digits.
        const ROUNDING_MARGIN: f64 = 1.001;

        let sources = self.from.size() as f64;
        let mean = mu / sources;
        let total_variance = sigma * sigma / sources;
        let variance_from_absence = mean.powi(2) * (1.0 - self.probability);
        let variance = total_variance - variance_from_absence;
        if variance.abs() <= CANCELLATION * total_variance {
            return Ok(Moments { mean, sd: 0.0 });
        }
        if variance > 0.0 {
            let sd = variance.sqrt();
            return Ok(Moments { mean, sd });
        }
        let min_sigma = (variance_from_absence * sources).sqrt();
        Err(sigma_field.error(format!(
            "gives the scaled block from `{}` to `{}` a negative variance; raise it to at least {}",
            self.from.name,
            self.to.name,
            short(min_sigma * ROUNDING_MARGIN)
        )))
    }
}

fn constant(parameters: &Parameters) -> ReadResult<Weight> {
    let value = parameters.entries[0].number()?;
    Ok(Weight::Constant(value))
}

fn normal(parameters: &Parameters) -> ReadResult<Weight> {
    let Moments { mean, sd } = parameters.moments()?;
    Ok(Weight::Normal { mean, sd })
}

fn laplace(parameters: &Parameters) -> ReadResult<Weight> {
    let Moments { mean, sd } = parameters.moments()?;
    Ok(Weight::Laplace { mean, sd })
}

/// From its moments, the ends are `mean ± √3 sd`.
fn uniform(parameters: &Parameters) -> ReadResult<Weight> {
    if are_moments(&parameters.entries) {
        let Moments { mean, sd } = parameters.moments()?;
        let half_width = sd * 3_f64.sqrt();
        return Ok(Weight::Uniform {
            low: mean - half_width,
            high: mean + half_width,
        });
    }
    let low = parameters.entries[0].number()?;
    let high = parameters.entries[1].number()?;
    if high < low {
        return Err(parameters.entries[1].error(format!(
            "is {high}, below `low` = {low}; a width cannot be negative"
        )));
    }
    Ok(Weight::Uniform { low, high })
}

/// From its moments, the radius is `2 sd`.
fn semicircle(parameters: &Parameters) -> ReadResult<Weight> {
    if are_moments(&parameters.entries) {
        let Moments { mean, sd } = parameters.moments()?;
        return Ok(Weight::Semicircle {
            center: mean,
            radius: 2.0 * sd,
        });
    }
    let center = parameters.entries[0].number()?;
    let radius = read_width(&parameters.entries[1])?;
    Ok(Weight::Semicircle { center, radius })
}

fn exponential(parameters: &Parameters) -> ReadResult<Weight> {
    let mean = parameters.entries[0].number()?;
    Ok(Weight::Exponential { mean })
}

fn gamma(parameters: &Parameters) -> ReadResult<Weight> {
    let Moments { mean, sd } = parameters.one_sided_moments("gamma")?;
    Ok(Weight::Gamma { mean, sd })
}

fn lognormal(parameters: &Parameters) -> ReadResult<Weight> {
    let Moments { mean, sd } = parameters.one_sided_moments("lognormal")?;
    Ok(Weight::Lognormal { mean, sd })
}

/// Sorts the values, merges equal ones, drops those without mass, and normalizes the masses.
fn discrete(values: &NumberList, masses: &NumberList) -> ReadResult<Weight> {
    /// Lets thirds that are written to six digits pass.
    const TOTAL_MASS_TOLERANCE: f64 = 1e-5;

    let mut atoms = read_points(values, masses)?;
    let total = total_mass(&atoms);
    if (total - 1.0).abs() > TOTAL_MASS_TOLERANCE {
        return Err(masses.field.error(format!(
            "adds up to {}; the masses must add up to 1",
            short(total)
        )));
    }
    atoms.retain(|&(_, mass)| mass > 0.0);
    atoms.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    let mut merged = Vec::new();
    for equal in atoms.chunk_by(|(a, _), (b, _)| a == b) {
        let (value, _) = equal[0];
        merged.push((value, total_mass(equal) / total));
    }
    if let [(value, _)] = merged[..] {
        return Ok(Weight::Constant(value));
    }
    Ok(Weight::Discrete(merged.into()))
}

fn total_mass(atoms: &[(f64, f64)]) -> f64 {
    atoms.iter().map(|(_, mass)| mass).sum()
}

/// Trims the pieces of zero density at both ends, and normalizes by the trapezoid rule.
fn table(x: &NumberList, density: &NumberList) -> ReadResult<Weight> {
    let knots = read_points(x, density)?;
    let is_increasing = knots.is_sorted_by(|(a, _), (b, _)| a < b);
    if knots.len() < 2 || !is_increasing {
        return Err(x
            .field
            .error("must list at least two points, each larger than the one before"));
    }

    let is_positive = |&(_, height): &(f64, f64)| height > 0.0;
    let Some(first_positive) = knots.iter().position(is_positive) else {
        return Err(density
            .field
            .error("is 0 everywhere; give a positive entry"));
    };
    let last_positive = knots
        .iter()
        .rposition(is_positive)
        .unwrap_or(first_positive);
    let first = first_positive.saturating_sub(1);
    let last = (last_positive + 1).min(knots.len() - 1);
    let knots = &knots[first..=last];

    let trapezoid = |&[(a, p), (b, q)]: &[(f64, f64); 2]| (b - a) * p.midpoint(q);
    let area: f64 = knots.array_windows().map(trapezoid).sum();
    let normalized: Arc<[_]> = knots.iter().map(|&(x, y)| (x, y / area)).collect();
    Ok(Weight::Table(normalized))
}

/// Pairs up two lists of equal length, of which the second has no negative entry.
fn read_points(x: &NumberList, y: &NumberList) -> ReadResult<Vec<(f64, f64)>> {
    if x.numbers.len() != y.numbers.len() {
        return Err(y.field.error(format!(
            "has {} entries and `{}` has {}; give equally many",
            y.numbers.len(),
            x.field.key(),
            x.numbers.len()
        )));
    }
    if let Some(negative) = y.numbers.iter().find(|&&number| number < 0.0) {
        let problem = format!("holds {negative}; no entry can be negative");
        return Err(y.field.error(problem));
    }
    Ok(x.numbers.iter().copied().zip(y.numbers.clone()).collect())
}
