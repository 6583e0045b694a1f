//! NetworkX's edge lists, in which two names are followed by a dictionary of attributes.

use std::collections::HashSet;

use multistab_core::{Result, refuse};

use super::attributes::AttributeTable;
use crate::delimited::{check_line_count, data_lines};
use crate::message::Summary;
use crate::options::{ImportOption, Options};
use crate::sheet::EdgeTable;

const DELIMITERS: [char; 5] = [' ', '\t', ',', ';', '|'];

pub(super) fn is_edge_list(text: &str) -> bool {
    // A name with a space in it spoils a line, and then the error should be this format's.
    let first = data_lines(text).next();
    first.is_some_and(|(_, line)| split_line(line).is_some())
}

pub(super) fn read(text: &str, options: &Options, summary: &mut Summary) -> Result<EdgeTable> {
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
    let table = table.finish(Vec::new())?;
    if !options.rows.all_undirected && !has_pair_both_ways(&table) {
        let option = options.spelling.of(ImportOption::Undirected);
        summary.warn(format!("no pair is listed both ways, as in an undirected graph of NetworkX; give {option} if this is one."));
    }
    Ok(table)
}

fn has_pair_both_ways(table: &EdgeTable) -> bool {
    let pairs: HashSet<_> = table
        .rows
        .iter()
        .map(|row| (row.cell(0), row.cell(1)))
        .collect();
    pairs
        .iter()
        .any(|&(from, to)| from != to && pairs.contains(&(to, from)))
}

struct Line<'a> {
    /// With the delimiter that follows them.
    names: &'a str,
    attributes: Vec<(&'a str, &'a str)>,
}

fn split_line(line: &str) -> Option<Line<'_>> {
    let (names, rest) = line.split_at(line.find('{')?);
    if !names.ends_with(DELIMITERS) {
        return None;
    }
    Some(Line {
        names,
        attributes: dictionary(rest)?,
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

/// The keys and values of `{'a': 1, 'b': (2, 3)}`, as text. `None` if it is no dictionary.
fn dictionary(text: &str) -> Option<Vec<(&str, &str)>> {
    let mut rest = text.trim().strip_prefix('{')?.strip_suffix('}')?.trim();
    let mut items = Vec::new();
    while !rest.is_empty() {
        let (key, after_key) = split_outside_brackets(rest, ':')?;
        let (value, after_value) = split_outside_brackets(after_key, ',')?;
        if value.is_empty() {
            return None;
        }
        items.push((plain(key), plain(value)));
        rest = after_value;
    }
    Some(items)
}

/// Splits at the first separator outside strings and brackets, or else at the end. `None` if a
/// string or a bracket is not closed.
fn split_outside_brackets(text: &str, separator: char) -> Option<(&str, &str)> {
    let mut depth = 0_usize;
    let mut open_quote = None;
    let mut chars = text.char_indices();
    while let Some((position, c)) = chars.next() {
        match (open_quote, c) {
            (Some(_), '\\') => {
                chars.next();
            }
            (Some(quote), _) if c == quote => open_quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => open_quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.checked_sub(1)?,
            (None, _) if c == separator && depth == 0 => {
                return Some((text[..position].trim(), text[position + 1..].trim()));
            }
            (None, _) => {}
        }
    }
    (depth == 0 && open_quote.is_none()).then_some((text.trim(), ""))
}

/// A value without its quotes, and without the type that NumPy 2 adds, as in `np.float64(1.5)`.
fn plain(mut value: &str) -> &str {
    if let Some(scalar) = value.strip_prefix("np.") {
        let call = scalar
            .strip_suffix(')')
            .and_then(|call| call.split_once('('));
        value = match call {
            Some((_, argument)) => argument,
            // As in `np.True_`.
            None => scalar.trim_end_matches('_'),
        };
    }
    let unquoted = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    unquoted('\'').or_else(|| unquoted('"')).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_within_strings_and_brackets_do_not_split() {
        let text = r#"{'a:b': "it's, }", 'shape': (2, 3), 'w': np.float64(-1.5), }"#;
        let items = [("a:b", "it's, }"), ("shape", "(2, 3)"), ("w", "-1.5")];
        assert_eq!(dictionary(text).unwrap(), items);
        for broken in ["{'a': (1}", "{'a'}", "{'a: 1}", "{'a': 1} {'b': 2}"] {
            assert_eq!(dictionary(broken), None, "{broken}");
        }
    }
}
