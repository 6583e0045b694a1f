//! Names in cells, where a program may have taken a neuron's ID for a number and respelled it.

use std::borrow::Cow;
use std::collections::HashMap;

use multistab_core::{Error, Result, refuse};
use unicode_normalization::UnicodeNormalization;

use super::graph::{check_name, require_memory_for_neurons};
use super::message::{Summary, quoted};
use super::sheet::{DATE_CELL, EXCEL_ERRORS, FORMULA_CELL};

/// A spreadsheet keeps this many digits of a number, and a 64-bit float is sure to.
const KEPT_DIGITS: usize = 15;
/// A spreadsheet abbreviates numbers of this many digits or more, as in `8.1E+11`.
const ABBREVIATED_DIGITS: usize = 12;

/// A whole number that is written with a decimal mark or an exponent.
struct FloatId {
    /// The digits that are written, without those after the number's own decimal mark.
    digits: String,
    /// How many digits the number has.
    length: usize,
}

impl FloatId {
    fn parse(name: &str) -> Option<Self> {
        if !name.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let (mantissa, exponent) = name.split_once(['e', 'E']).unwrap_or((name, "0"));
        let (whole, fraction) = match mantissa.split_once(['.', ',']) {
            Some(parts) => parts,
            // R writes 100000 as `1e+05`, but `2310009E13` is a gene.
            None if exponent.starts_with('+') => (mantissa, ""),
            None => return None,
        };
        // In `12,000` the mark may separate thousands.
        if fraction.len() == 3 && mantissa == name {
            return None;
        }
        let mut digits = format!("{whole}{fraction}");
        let length = whole.len() + usize::from(exponent.parse::<u8>().ok()?);
        let is_digits = digits.bytes().all(|byte| byte.is_ascii_digit());
        if !is_digits || digits.bytes().skip(length).any(|byte| byte != b'0') {
            return None;
        }
        digits.truncate(length);
        Some(Self { digits, length })
    }

    fn has_lost_digits(&self) -> bool {
        let is_abbreviated = self.length >= ABBREVIATED_DIGITS && self.digits.len() < self.length;
        is_abbreviated || self.length > KEPT_DIGITS
    }
}

/// `12` for `12.0` and `1.2e+01`, and any other name as it is.
pub(super) fn canonical(name: &str) -> Cow<'_, str> {
    match FloatId::parse(name) {
        Some(FloatId { digits, length }) => format!("{digits:0<length$}").into(),
        None => name.into(),
    }
}

/// Refuses what cannot be a name, or is no longer the name that it was.
pub(super) fn check_id(name: &str) -> Result<()> {
    check_name(name)?;
    if name == DATE_CELL {
        refuse!("a spreadsheet has turned this name into a date; enter it again as text");
    }
    if name == FORMULA_CELL {
        refuse!("this name is a formula never computed; save the file from a spreadsheet program");
    }
    if EXCEL_ERRORS.contains(&name) {
        refuse!("{} is a spreadsheet's error, and not a name", quoted(name));
    }
    if FloatId::parse(name).is_some_and(|id| id.has_lost_digits()) {
        return Err(rounded(name));
    }
    Ok(())
}

/// Refuses long IDs that are written in full, but all end in the zeros that rounding leaves.
pub(super) fn check_long_ids<'a>(names: impl Iterator<Item = &'a str>) -> Result<()> {
    // One zero at the end may be chance.
    let is_long = |name: &&str| {
        name.len() > KEPT_DIGITS + 1 && name.bytes().all(|byte| byte.is_ascii_digit())
    };
    let long: Vec<&str> = names.filter(is_long).collect();
    let ends_in_zeros = |name: &&str| name.bytes().skip(KEPT_DIGITS).all(|byte| byte == b'0');
    match long.first() {
        Some(first) if long.iter().all(ends_in_zeros) => Err(rounded(first)),
        _ => Ok(()),
    }
}

fn rounded(name: &str) -> Error {
    Error::input(format!(
        "the ID {} has been rounded by a spreadsheet or another program that took it for a \
         number, so different neurons may share it; export the original again, with IDs as text",
        quoted(name)
    ))
}

/// Numbers the neurons in the order of their first appearance.
#[derive(Default)]
pub(super) struct NeuronNumbering<'a> {
    names: Vec<&'a str>,
    /// By each spelling that has been seen, and by the canonical one.
    indices: HashMap<Cow<'a, str>, usize>,
    /// The first two spellings that turned out to be one ID.
    respelled: Option<[&'a str; 2]>,
}

impl<'a> NeuronNumbering<'a> {
    pub fn index_of(&mut self, name: &'a str) -> Result<usize> {
        let index = match self.indices.get(name) {
            Some(&index) => index,
            None => self.add_spelling(name)?,
        };
        if self.respelled.is_none() && self.names[index] != name {
            self.respelled = Some([self.names[index], name]);
        }
        Ok(index)
    }

    fn add_spelling(&mut self, name: &'a str) -> Result<usize> {
        check_id(name)?;
        let next = self.names.len();
        if next.is_power_of_two() {
            require_memory_for_neurons(next)?;
        }
        let index = *self.indices.entry(canonical(name)).or_insert(next);
        if index == next {
            self.names.push(name);
        }
        self.indices.insert(name.into(), index);
        Ok(index)
    }

    /// The names as they are written, or the canonical ones if the file mixes spellings.
    pub fn into_names(self, summary: &mut Summary) -> Result<Vec<String>> {
        check_long_ids(self.names.iter().copied())?;
        require_memory_for_neurons(self.names.len())?;
        let names = self.names.into_iter();
        let Some(spellings) = self.respelled else {
            return Ok(names.map(String::from).collect());
        };
        let [first, second] = spellings.map(quoted);
        summary.add(format!(
            "Took IDs such as {first} and {second} for the same neuron."
        ));
        Ok(names.map(|name| canonical(name).into_owned()).collect())
    }
}

/// Points out the first two names that differ only in case, in punctuation at their end, or in how
/// Unicode encodes their letters.
pub(super) fn note_variants(names: &[String], summary: &mut Summary) {
    let folded = |name: &str| name.nfkc().collect::<String>().to_lowercase();
    let mut seen = HashMap::new();
    for name in names {
        let key = folded(name.trim_end_matches(['.', ',', ';']));
        let Some(earlier) = seen.insert(key, name) else {
            continue;
        };
        let difference = if earlier.to_lowercase() == name.to_lowercase() {
            "case"
        } else if folded(earlier) == folded(name) {
            "how their letters are encoded"
        } else {
            "punctuation"
        };
        let first = quoted(earlier);
        let second = quoted(name);
        summary.add(format!(
            "{first} and {second} differ only in {difference}, and are two neurons."
        ));
        return;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_numbers_are_respelled() {
        for name in ["12.0", "12,0", "12.", "1.2e1", "1.200000000000000000e+01"] {
            assert_eq!(canonical(name), "12");
        }
        assert_eq!(canonical("1e+05"), "100000");
        for name in [
            "012",
            "1.10",
            "12,000",
            "2310009E13",
            "1.0a",
            "5-HT",
            "1.0é",
        ] {
            assert_eq!(canonical(name), name);
        }
    }

    #[test]
    fn ids_that_have_lost_digits_are_refused() {
        for name in [
            "8.1E+17",
            "7,20576E+17",
            "1.23457E+11",
            "720575940612345600.0",
        ] {
            assert!(check_id(name).is_err(), "{name}");
        }
        for name in ["720575940612345678", "1e+05", "123456789012.0"] {
            assert!(check_id(name).is_ok(), "{name}");
        }
        let ids = [
            "720575940612345000",
            "720575940699999000",
            "720575940612345678",
        ];
        assert!(check_long_ids(ids[..2].iter().copied()).is_err());
        assert!(check_long_ids(ids.into_iter()).is_ok());
    }
}
