//! Choosing one of a file's sheets or variables.

use multistab_core::{Error, Result, refuse};

use crate::array::Array;
use crate::graph::check_names;
use crate::message::{Summary, answer, ask, counted, examples, quoted};
use crate::options::{ImportOption, Keyword, Layout, Options};

/// The most parts that an error lists.
const MAX_LISTED: usize = 100;

/// A sheet or a variable.
pub(super) struct Part {
    pub name: String,
    /// Such as `3x3` or `empty`. It may be left empty.
    pub description: String,
    /// Whether it could hold weights.
    pub is_candidate: bool,
    pub is_square: bool,
}

impl Part {
    /// A variable of numbers. A scalar or a vector is not taken for weights unless it is alone.
    pub fn numeric(name: &str, shape: &[usize]) -> Self {
        Self {
            name: name.into(),
            description: shape_text(shape),
            is_candidate: shape.len() >= 2 && shape.iter().all(|&length| length > 1),
            is_square: matches!(shape, &[height, width] if height == width && height > 1),
        }
    }

    /// A part that cannot hold weights.
    pub fn other(name: &str, description: &str) -> Self {
        Self {
            name: name.into(),
            description: description.into(),
            is_candidate: false,
            is_square: false,
        }
    }

    fn label(&self) -> String {
        match self.description.as_str() {
            "" => quoted(&self.name),
            description => format!("{} ({description})", quoted(&self.name)),
        }
    }
}

/// Such as `3x4`.
fn shape_text(shape: &[usize]) -> String {
    match shape {
        [] => "one number".into(),
        [length] => counted(*length, "number"),
        _ => {
            let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
            lengths.join("x")
        }
    }
}

pub(super) fn not_a_matrix(shape: &[usize]) -> Error {
    let shape = shape_text(shape);
    Error::input(format!(
        "the array is {shape}, and not a matrix; save one with two dimensions"
    ))
}

/// The index of the sheet or variable that this `option` names, or else of the only one that could
/// hold weights.
pub(super) fn choose(
    option: ImportOption,
    parts: &[Part],
    options: &Options,
    summary: &mut Summary,
) -> Result<usize> {
    let noun = option.name();
    if parts.is_empty() {
        refuse!("the file has no {noun}");
    }
    // A file has either sheets or variables, and the other option has been refused.
    let given = options
        .dialect
        .sheet
        .as_ref()
        .or(options.dialect.variable.as_ref());
    let chosen = match (given, &candidates(parts, options)[..]) {
        (Some(given), _) => find(parts, given).ok_or_else(|| {
            let problem = format!(
                "there is no {noun} {}; the file has {}",
                quoted(given),
                list(parts)
            );
            Error::input(problem).within(options.spelling.of(option))
        })?,
        (None, &[only]) => only,
        (None, several) => {
            let names = several.iter().map(|&index| &parts[index].name);
            let reading = |name| answer(format!("the {noun} is {}", quoted(name)), option, name);
            let question = format!(
                "the file has {}: {}",
                counted(parts.len(), noun),
                list(parts)
            );
            return Err(ask(question, names.map(String::as_str).map(reading)));
        }
    };

    let mut others: Vec<&str> = parts.iter().map(|part| part.name.as_str()).collect();
    let name = quoted(others.remove(chosen));
    if !others.is_empty() {
        let others = examples(&others);
        summary.add(format!("Read the {noun} {name}, and left out {others}."));
    }
    Ok(chosen)
}

/// By its name, by its name in another case, or by its number from 1.
fn find(parts: &[Part], given: &str) -> Option<usize> {
    if let Some(index) = parts.iter().position(|part| part.name == given) {
        return Some(index);
    }
    let is_alike = |&index: &usize| parts[index].name.trim().eq_ignore_ascii_case(given.trim());
    let alike: Vec<usize> = (0..parts.len()).filter(is_alike).collect();
    if let [index] = alike[..] {
        return Some(index);
    }
    let index = given.parse::<usize>().ok()?.checked_sub(1)?;
    (index < parts.len()).then_some(index)
}

/// The parts that could hold the weights. Beside a square matrix, others are taken for coordinates
/// and the like.
fn candidates(parts: &[Part], options: &Options) -> Vec<usize> {
    let wants_square =
        options.layout != Some(Layout::Edges) && parts.iter().any(|part| part.is_square);
    let fits = |part: &Part| {
        if wants_square {
            part.is_square
        } else {
            part.is_candidate
        }
    };
    (0..parts.len())
        .filter(|&index| parts.len() == 1 || fits(&parts[index]))
        .collect()
}

/// Names the neurons by a variable that has a different text for each, if there is one. Of several,
/// the first is taken, or the first that is called names or labels.
pub(super) fn name_neurons<'a>(
    array: &mut Array,
    lists: impl Iterator<Item = (&'a str, Vec<String>)>,
    summary: &mut Summary,
) {
    let fits = |(_, names): &(&str, Vec<String>)| check_names(names, array.height()).is_ok();
    let is_otherwise_called = |(variable, _): &(&str, Vec<String>)| {
        let variable = variable.to_lowercase();
        !variable.contains("name") && !variable.contains("label")
    };
    if let Some((variable, names)) = lists.filter(fits).min_by_key(is_otherwise_called) {
        summary.add(format!("Named the neurons by {}.", quoted(variable)));
        array.names = Some(names);
    }
}

fn list(parts: &[Part]) -> String {
    let labels: Vec<String> = parts.iter().take(MAX_LISTED).map(Part::label).collect();
    match parts.len() - labels.len() {
        0 => labels.join(", "),
        more => format!("{} and {more} more", labels.join(", ")),
    }
}
