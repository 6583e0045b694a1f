//! One value of a network file, as text that the user can type over.

use multistab_core::model::FAMILIES;
use multistab_core::text::{escaped, is_command};
use multistab_core::{Network, Result};
use toml_edit::{Array, Item, TableLike, Value};

use super::draft::Section;
use super::typed::{self, LAW_EXAMPLE};

/// The parameters that are lists even if they have one entry.
pub(super) const LIST_KEYS: [&str; 4] = ["values", "masses", "x", "density"];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Field {
    pub section: Section,
    pub key: String,
    /// Of a matrix or a list of edges, the part that is meant.
    pub entry: Option<Entry>,
    /// The value as it is typed.
    pub text: String,
    /// Whether the file leaves it to its default.
    pub is_default: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Entry {
    pub(super) place: Place,
    /// Such as `E→I`.
    pub label: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Place {
    Matrix {
        row: usize,
        column: usize,
    },
    /// The line of these two neurons, which the list may lack.
    Edge {
        target: usize,
        source: usize,
    },
}

impl Field {
    /// What can be typed here.
    pub fn advice(&self) -> String {
        if matches!(self.section, Section::Stimuli | Section::Parameters) {
            return "the value that the file gives; = tries one without an edit".into();
        }
        let advice = match self.key.as_str() {
            "distribution" => return FAMILIES.map(|(name, _)| name).join(" "),
            "threshold" => {
                return format!("a number, one for each neuron, or random as in: {LAW_EXAMPLE}");
            }
            "autapse" => return format!("false, or as in: {LAW_EXAMPLE}"),
            "ties" => "fire, silent or keep",
            "update" => "sync for all neurons at once, or async for one at a time",
            "copies" => {
                "so many equal populations, with numbers after the name; nothing for just one"
            }
            "same_copy" => "true to cover only the pairs within one copy, or false",
            "spins" => "true if a silent neuron sends -1, and false if it sends 0",
            "neurons" | "from" | "to" => "names, with commas between",
            "scaled" => "true or false",
            "edges" => "yes adds this connection to the list, and no removes it",
            "indegree" => "each neuron's sources in each population, in place of a probability",
            "correlation" => "of a pair's two weights: -1 to 1 if they are normal, and else 0 or 1",
            "reciprocity" => "the probability that a connection's reverse is present too",
            "name" | "description" | "stimulus" => {
                "Enter accepts, Esc leaves it; nothing at all means the default"
            }
            _ => "a number or an expression; nothing at all means the default",
        };
        advice.into()
    }

    /// Whether it holds a distribution with its parameters.
    pub fn is_law(&self) -> bool {
        let takes_law = matches!(self.key.as_str(), "threshold" | "autapse");
        takes_law && self.text.contains('=')
    }

    /// Whether this text may make the network far slower to read: an expression in `i` or `j` is
    /// evaluated for every pair of neurons, and a block for every pair of copies.
    pub fn may_multiply_work(&self, network: &Network, text: &str) -> bool {
        /// Up to this size, all pairs take a few milliseconds.
        const MAX_QUICK_NEURONS: usize = 100;

        if typed::depends_on_place(text) {
            return network.neurons() > MAX_QUICK_NEURONS;
        }
        if self.key == "copies" {
            return true;
        }
        let can_resize = self.key == "size" || self.section == Section::Parameters;
        can_resize && !network.parameters().is_empty() && network.listed_connections() > 0
    }

    /// The value that the typed text stands for in this field.
    pub(super) fn parse(&self, text: &str) -> Result<Value> {
        if matches!(self.section, Section::Stimuli | Section::Parameters) || self.entry.is_some() {
            return typed::term(text);
        }
        let key = self.key.as_str();
        match key {
            "name" | "description" | "ties" | "update" | "stimulus" | "distribution" => {
                Ok(text.into())
            }
            "from" | "to" if !text.contains(',') => Ok(text.into()),
            "from" | "to" | "neurons" => Ok(list_items(text).collect::<Array>().into()),
            "autapse" | "threshold" if text.contains('=') => typed::law(text),
            "autapse" | "scaled" | "spins" | "same_copy" => typed::toml(text),
            _ => typed::terms(text, LIST_KEYS.contains(&key)),
        }
    }
}

/// The items of a comma-separated list, which may stand in brackets.
fn list_items(text: &str) -> impl Iterator<Item = &str> {
    text.trim_matches(['[', ']']).split(',').map(str::trim)
}

/// An item as the user would type it: on one line, without outer quotes, brackets or braces.
pub(super) fn format_item(item: &Item) -> String {
    let text = if let Some(table) = item.as_table_like() {
        format_table(table)
    } else if let Some(list) = item.as_array() {
        let entries: Vec<String> = list.iter().map(format_value).collect();
        entries.join(", ")
    } else {
        item.as_value().map(format_value).unwrap_or_default()
    };
    escaped(&text)
}

pub(super) fn on_one_line(text: &str) -> String {
    text.replace(['\n', '\t'], " ")
}

/// Typed text with the control characters that [`escaped`] has spelled out, so that a name which is
/// typed over still matches its other uses in the file.
pub(super) fn unescaped(text: &str) -> String {
    const ESCAPE: &str = "\\u";
    const DIGITS: usize = 4;

    let mut pieces = text.split(ESCAPE);
    let mut unescaped = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        if let Some((digits, rest)) = piece.split_at_checked(DIGITS)
            && let Ok(code) = u32::from_str_radix(digits, 16)
            && let Some(control) = char::from_u32(code)
            && is_command(control)
        {
            unescaped.push(control);
            unescaped += rest;
        } else {
            unescaped += ESCAPE;
            unescaped += piece;
        }
    }
    unescaped
}

fn format_table(table: &dyn TableLike) -> String {
    let mut pairs = Vec::new();
    for (key, item) in table.iter() {
        if let Some(value) = item.as_value() {
            pairs.push(format!("{key} = {}", bare_toml(value)));
        }
    }
    pairs.join(", ")
}

fn format_value(value: &Value) -> String {
    match value.as_str() {
        Some(text) => text.to_owned(),
        None => bare_toml(value),
    }
}

/// The value as TOML, without the spaces and comments around it.
pub(super) fn bare_toml(value: &Value) -> String {
    on_one_line(&value.clone().decorated("", "").to_string())
}
