//! Choosing one of a file's sheets or variables.

use crate::base::error::{Result, refuse};
use crate::import::message::{Summary, counted, examples, quoted};
use crate::import::options::{ImportOption, Options};

/// The most parts that an error lists.
const MAX_LISTED: usize = 100;

/// A sheet or a variable.
pub(super) struct Part {
    pub name: String,
    /// Such as `3x3` or `empty`. It may be left empty.
    pub description: String,
    /// Whether it could hold weights.
    pub is_candidate: bool,
}

impl Part {
    /// A variable of numbers. A scalar or a vector is not taken for weights unless it is alone.
    pub fn numeric(name: &str, shape: &[usize]) -> Self {
        Self {
            name: name.into(),
            description: shape_text(shape),
            is_candidate: shape.len() >= 2 && shape.iter().all(|&length| length > 1),
        }
    }

    /// A part that cannot hold weights.
    pub fn other(name: &str, description: &str) -> Self {
        Self {
            name: name.into(),
            description: description.into(),
            is_candidate: false,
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
pub(super) fn shape_text(shape: &[usize]) -> String {
    match shape {
        [] => "one number".into(),
        [length] => counted(*length, "number"),
        _ => {
            let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
            lengths.join("x")
        }
    }
}

pub(super) fn choose_sheet(
    parts: &[Part],
    options: &Options,
    summary: &mut Summary,
) -> Result<usize> {
    let choice = Choice {
        noun: "sheet",
        option: options.spelling.of(ImportOption::Sheet),
        given: options.dialect.sheet.as_deref(),
    };
    choice.make(parts, summary)
}

pub(super) fn choose_variable(
    parts: &[Part],
    options: &Options,
    summary: &mut Summary,
) -> Result<usize> {
    let choice = Choice {
        noun: "variable",
        option: options.spelling.of(ImportOption::Variable),
        given: options.dialect.variable.as_deref(),
    };
    choice.make(parts, summary)
}

struct Choice<'a> {
    noun: &'static str,
    option: &'static str,
    given: Option<&'a str>,
}

impl Choice<'_> {
    /// The index of the given part, or of the only one that could hold weights.
    fn make(&self, parts: &[Part], summary: &mut Summary) -> Result<usize> {
        let Self { noun, option, .. } = self;
        if parts.is_empty() {
            refuse!("the file has no {noun}");
        }
        let chosen = match self.given {
            Some(given) => {
                let Some(index) = find(parts, given) else {
                    let given = quoted(given);
                    refuse!(
                        "{option}: there is no {noun} {given}; the file has {}",
                        list(parts)
                    );
                };
                index
            }
            None => {
                let Some(index) = only_candidate(parts) else {
                    let count = counted(parts.len(), noun);
                    refuse!(
                        "the file has {count}: {}; choose one with {option} NAME",
                        list(parts)
                    );
                };
                index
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

fn only_candidate(parts: &[Part]) -> Option<usize> {
    if parts.len() == 1 {
        return Some(0);
    }
    let mut candidates = (0..parts.len()).filter(|&index| parts[index].is_candidate);
    let first = candidates.next()?;
    candidates.next().is_none().then_some(first)
}

fn list(parts: &[Part]) -> String {
    let labels: Vec<String> = parts.iter().take(MAX_LISTED).map(Part::label).collect();
    match parts.len() - labels.len() {
        0 => labels.join(", "),
        more => format!("{} and {more} more", labels.join(", ")),
    }
}
