//! NetworkX's edge lists, in which two names are followed by a dictionary of attributes.

use super::attributes::AttributeTable;
use super::python;
use crate::base::error::{Result, refuse};
use crate::delimited::{check_line_count, data_lines};
use crate::sheet::EdgeTable;

const DELIMITERS: [char; 5] = [' ', '\t', ',', ';', '|'];

pub(super) fn is_edge_list(text: &str) -> bool {
    // A name with a space in it spoils a line, and then the error should be this format's.
    let first = data_lines(text).next();
    first.is_some_and(|(_, line)| split_line(line).is_some())
}

pub(super) fn read(text: &str) -> Result<EdgeTable> {
    check_line_count(text)?;
    let mut table = AttributeTable::new();
    for (number, line) in data_lines(text) {
        let Some(Line { names, attributes }) = split_line(line) else {
            refuse!("line {number} is not two names and a dictionary, as in `a b {{'weight': 2}}`");
        };
        let Some(ends) = split_names(names) else {
            refuse!(
                "line {number} does not start with just two names; \
                 if names have spaces, write the file with a tab as the delimiter"
            );
        };
        let mut values = Vec::new();
        for (name, value) in attributes {
            values.push((table.column(name), value));
        }
        table.add(number, ends, values)?;
    }
    table.finish(Vec::new())
}

struct Line<'a> {
    /// With the delimiter that follows them.
    names: &'a str,
    attributes: Vec<(&'a str, &'a str)>,
}

fn split_line(line: &str) -> Option<Line<'_>> {
    let (names, dictionary) = line.split_at(line.find('{')?);
    if !names.ends_with(DELIMITERS) {
        return None;
    }
    Some(Line {
        names,
        attributes: python::dictionary(dictionary)?,
    })
}

fn split_names(names: &str) -> Option<[&str; 2]> {
    let names = names.trim_end_matches(' ');
    let delimiter = DELIMITERS
        .into_iter()
        .find(|&c| names.ends_with(c))
        .unwrap_or(' ');
    let mut names = names.split(delimiter).filter(|name| !name.is_empty());
    let ends = [names.next()?, names.next()?];
    names.next().is_none().then_some(ends)
}
