//! Finding and changing the lines of a block's list of edges. Other lines stay as they are written.

use std::ops::Range;

use multistab_core::model::{
    EdgeLine, EdgeTable, NEURON_COLUMNS, Population, Word, edges_as_toml, quoted_if_needed,
};
use multistab_core::number::parse_number;
use multistab_core::{Error, Network, Result, refuse};
use toml_edit::{Array, Item, TableLike, Value};

use super::block::Sides;
use super::draft::{Draft, Section};
use super::field::{Field, bare_toml};
use super::typed;
use super::values::set_key;

pub(super) const EDGES: &str = "edges";
/// The answers to whether a connection is in the list.
const LISTED: &str = "yes";
const NOT_LISTED: &str = "no";

fn table(block: &dyn TableLike) -> Option<EdgeTable<'_>> {
    Some(EdgeTable(block.get(EDGES)?.as_str()?))
}

/// The headings of the columns of numbers, if the block has a list of edges.
pub(super) fn columns(block: &dyn TableLike) -> Vec<String> {
    let headings = table(block).and_then(|table| table.lines().next());
    let headings = headings.into_iter().flat_map(|line| numbers(&line));
    headings.map(|word| word.text.into_owned()).collect()
}

fn numbers<'t>(line: &EdgeLine<'t>) -> impl Iterator<Item = Word<'t>> + use<'t> {
    line.words().skip(NEURON_COLUMNS.len())
}

/// The `[target, source]` neurons of a line.
fn pair_of(line: &EdgeLine, network: &Network, sides: &Sides) -> Option<[usize; 2]> {
    let mut words = line.words();
    let source = network.edge_end(&words.next()?.text, &sides.sources.populations)?;
    let target = network.edge_end(&words.next()?.text, &sides.targets.populations)?;
    Some([target, source])
}

/// Where the line of each `[target, source]` pair starts, in the order of the pairs.
pub(super) struct EdgeIndex(Vec<([usize; 2], usize)>);

impl EdgeIndex {
    pub fn of(block: &dyn TableLike, network: &Network) -> Option<Self> {
        let sides = Sides::of(network, block);
        let entry = |line: EdgeLine| Some((pair_of(&line, network, &sides)?, line.span.start));
        let mut entries: Vec<_> = table(block)?.lines().skip(1).filter_map(entry).collect();
        entries.sort_unstable();
        Some(Self(entries))
    }

    fn line<'t>(&self, block: &'t dyn TableLike, pair: [usize; 2]) -> Option<EdgeLine<'t>> {
        let found = self.0.binary_search_by_key(&pair, |&(pair, _)| pair).ok()?;
        let (_, start) = self.0[found];
        table(block)?.lines_from(start).next()
    }

    /// A pair's number in the column `key` or, under [`EDGES`], whether it is listed.
    pub fn text(&self, block: &dyn TableLike, pair: [usize; 2], key: &str) -> String {
        let line = self.line(block, pair);
        if key == EDGES {
            return if line.is_some() { LISTED } else { NOT_LISTED }.into();
        }
        let column = columns(block).iter().position(|heading| heading == key);
        let word = line.zip(column);
        let word = word.and_then(|(line, column)| numbers(&line).nth(column));
        word.map(|word| word.text.into_owned()).unwrap_or_default()
    }
}

/// Replaces stretches of a block's list, which are given in order.
fn replace(block: &mut dyn TableLike, changes: Vec<(Range<usize>, String)>) -> Result<()> {
    let Some(EdgeTable(old)) = table(block) else {
        return Ok(());
    };
    let mut new = String::with_capacity(old.len());
    let mut copied = 0;
    for (bytes, text) in changes {
        new += &old[copied..bytes.start];
        new += &text;
        copied = bytes.end;
    }
    new += &old[copied..];
    if new != old {
        let value = edges_as_toml(&new).parse::<Value>();
        let value = value.map_err(|cause| Error::input(cause.message()))?;
        set_key(block, EDGES, value);
    }
    Ok(())
}

/// Types over the field of one pair of neurons. A number for a pair that is not listed adds it.
pub(super) fn set(
    block: &mut dyn TableLike,
    network: &Network,
    pair: [usize; 2],
    field: &Field,
    text: &str,
) -> Result<()> {
    let Some(table) = table(block) else {
        return Ok(());
    };
    let sides = Sides::of(network, block);
    let is_wanted = |line: &EdgeLine| pair_of(line, network, &sides) == Some(pair);
    let line = table.lines().skip(1).find(is_wanted);
    let columns = columns(block);
    let column = columns.iter().position(|heading| *heading == field.key);
    let number = match column {
        Some(column) => Some((column, spelled_number(text)?)),
        None if text == LISTED || text == NOT_LISTED => None,
        None => refuse!("write {LISTED} or {NOT_LISTED}"),
    };

    let change = match (line, number) {
        (Some(line), Some((column, number))) => {
            numbers(&line).nth(column).map(|word| (word.span, number))
        }
        (Some(line), None) => (text == NOT_LISTED).then(|| (line.span, String::new())),
        (None, None) if text == NOT_LISTED => None,
        (None, number) => {
            // A new line takes its other numbers from the last one.
            let mut words = vec!["1".to_owned(); columns.len()];
            if let Some(last) = table.lines().skip(1).last() {
                words = numbers(&last)
                    .map(|word| table.0[word.span].to_owned())
                    .collect();
            }
            if let Some((column, number)) = number {
                words[column] = number;
            }
            let names = pair.map(|neuron| network.neuron_name(neuron));
            for name in &names {
                words.insert(0, quoted_if_needed(name).into_owned());
            }
            let end = table.0.len();
            let line_break = if table.0.ends_with('\n') { "" } else { "\n" };
            Some((end..end, format!("{line_break}{}\n", words.join(" "))))
        }
    };
    replace(block, Vec::from_iter(change))
}

/// A number in the user's own spelling, if a list of edges can hold that, or an expression.
fn spelled_number(text: &str) -> Result<String> {
    if let Some(expression) = typed::as_expression(text) {
        return Ok(quoted_if_needed(expression).into_owned());
    }
    let number = parse_number(text)?;
    match text.parse::<f64>() {
        Ok(_) => Ok(text.into()),
        Err(_) => Ok(number.to_string()),
    }
}

/// Gives each neuron of a `[[population]]`, in every list, the word that follows from its population,
/// its place there and its old word. `None` removes its edges.
pub(super) fn respell(
    draft: &mut Draft,
    network: &Network,
    declaration: usize,
    new_word: impl Fn(&Population, usize, &str) -> Option<String>,
) -> Result<()> {
    let own = &network.declarations().all()[declaration].populations;
    for index in 0..draft.block_count() {
        let block = draft.table_mut(Section::Connection(index))?;
        let Some(table) = table(block) else {
            continue;
        };
        let sides = Sides::of(network, block);
        let mut changes = Vec::new();
        for line in table.lines().skip(1) {
            let earlier_changes = changes.len();
            for (word, side) in line.words().zip([&sides.sources, &sides.targets]) {
                let neuron = network.edge_end(&word.text, &side.populations);
                let is_own = |&neuron: &usize| own.contains(&network.population_of(neuron));
                let Some(neuron) = neuron.filter(is_own) else {
                    continue;
                };
                let population = &network.populations()[network.population_of(neuron)];
                let place = neuron - population.neurons.start;
                let Some(new) = new_word(population, place, &word.text) else {
                    changes.truncate(earlier_changes);
                    changes.push((line.span, String::new()));
                    break;
                };
                if new != word.text {
                    changes.push((word.span, quoted_if_needed(&new).into_owned()));
                }
            }
        }
        replace(block, changes)?;
    }
    Ok(())
}

/// Runs `change` on a block whose columns are lists under their headings, and then makes all its
/// lists of numbers columns again.
pub(super) fn with_columns_as_lists(
    block: &mut dyn TableLike,
    change: impl FnOnce(&mut dyn TableLike) -> Result<()>,
) -> Result<()> {
    let headings = columns(block);
    if headings.is_empty() {
        return change(block);
    }
    let mut lists = vec![Array::new(); headings.len()];
    for line in table(block).into_iter().flat_map(EdgeTable::lines).skip(1) {
        for (list, word) in lists.iter_mut().zip(numbers(&line)) {
            match word.text.parse::<f64>() {
                Ok(number) => list.push(number),
                Err(_) => list.push(word.text.as_ref()),
            }
        }
    }
    for (heading, list) in headings.iter().zip(lists) {
        set_key(block, heading, list);
    }

    change(block)?;

    let is_column = |item: &Item| {
        let list = item.as_array();
        list.is_some_and(|list| list.iter().all(|entry| entry.is_float() || entry.is_str()))
    };
    let keys = block.iter().filter(|(key, item)| {
        is_column(item) && (headings.iter().any(|old| old == key) || is_moment(key))
    });
    let keys: Vec<String> = keys.map(|(key, _)| key.into()).collect();
    let lists: Vec<Item> = keys.iter().filter_map(|key| block.remove(key)).collect();
    let mut changes = Vec::new();
    for (index, line) in table(block)
        .into_iter()
        .flat_map(EdgeTable::lines)
        .enumerate()
    {
        let spans: Vec<_> = numbers(&line).map(|word| word.span).collect();
        let words: Vec<String> = match index.checked_sub(1) {
            None => keys.clone(),
            Some(edge) => {
                let entries = lists.iter().filter_map(|list| list.as_array()?.get(edge));
                entries.map(as_word).collect()
            }
        };
        changes.push((spans[0].start..spans[spans.len() - 1].end, words.join(" ")));
    }
    replace(block, changes)
}

fn as_word(entry: &Value) -> String {
    match entry.as_str() {
        Some(expression) => quoted_if_needed(expression).into_owned(),
        None => bare_toml(entry),
    }
}

/// Whether a change of the distribution can write a list of moments under this key.
fn is_moment(key: &str) -> bool {
    matches!(key, "value" | "mean" | "sd")
}
