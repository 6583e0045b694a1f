//! A file of thresholds: a name and a number in each row, or just a number for each neuron.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

use multistab_core::{Result, refuse};

use super::formats::{self, Input, Table};
use super::graph::Graph;
use super::ids::{canonical, check_id};
use super::message::{Summary, counted, examples, quoted};
use super::number::{NumberReader, has_number, is_text};
use super::options::{Dialect, ImportOption, Layout, Options};
use super::roles::words;
use super::sheet::{Row, Sheet, note_skipped};
use super::vocabulary::is_among;

const VALUE_HEADINGS: [&str; 4] = ["threshold", "thresholds", "theta", "\u{3b8}"];
const NAME_HEADINGS: [&str; 7] = ["name", "neuron", "node", "gene", "cell", "id", "label"];

/// One use of the option for thresholds.
pub(super) enum Setting<'a> {
    /// One value, a list, or `SELECTOR=VALUE`.
    Written(&'a str),
    /// Neurons of the graph, each with its threshold.
    Listed(Vec<(usize, f64)>),
}

/// Reads the files among the settings. Neurons that only they name are added to the graph.
pub(super) fn settings<'a>(
    graph: &mut Graph,
    options: &'a Options,
    summary: &mut Summary,
) -> Result<Vec<Setting<'a>>> {
    let option = options.spelling.of(ImportOption::Threshold);
    let mut settings = Vec::new();
    for text in &options.thresholds {
        let is_number = |word: &str| word.trim().parse::<f64>().is_ok();
        let path = Path::new(text);
        if text.split(',').all(is_number) || !(path.exists() || formats::is_standard_input(path)) {
            settings.push(Setting::Written(text));
            continue;
        }
        let input = Input::read(path).map_err(|error| error.within(option))?;
        let listed = read(&input, graph, options, summary);
        let place = format!("{option}: {}", input.name);
        settings.push(Setting::Listed(
            listed.map_err(|error| error.within(place))?,
        ));
    }
    warn_of_unlisted(graph, &settings, options, summary);
    if settings.is_empty() && options.ties.is_none() && !options.signs_only {
        summary.add(format!(
            "Thresholds are 0, so a neuron without input fires; {option} sets them."
        ));
    }
    Ok(settings)
}

fn read(
    input: &Input,
    graph: &mut Graph,
    options: &Options,
    summary: &mut Summary,
) -> Result<Vec<(usize, f64)>> {
    // The other options describe the file of weights.
    let plain = Options {
        layout: Some(Layout::Matrix),
        dialect: Dialect {
            decimal: options.dialect.decimal,
            ..Dialect::default()
        },
        spelling: options.spelling,
        ..Options::default()
    };
    let table = formats::read(input, &plain, &mut Summary::default());
    // An answer would apply to the weights, so none is offered.
    if let Err(error) = &table
        && !error.answers().is_empty()
    {
        refuse!("{error}; save the thresholds by themselves");
    }
    let sheet = match table? {
        Table::Sheet(sheet) => sheet,
        Table::Array(array) => return in_order(array.into_vector()?, graph),
        Table::Edges(_) | Table::Graph(_) => {
            refuse!("this is a graph, and not a table of names and thresholds")
        }
    };
    let list = List::find(&sheet)?;
    let cells = list.rows.iter().map(|row| (row, list.value_column));
    let numbers = NumberReader::new(cells, sheet.delimiter, &plain)?;
    let mut values = Vec::new();
    for row in list.rows {
        let Some(value) = numbers
            .read(row, list.value_column)
            .map_err(|error| error.with_answers([]))?
        else {
            refuse!(
                "{}: the threshold is missing",
                row.location(list.value_column)
            );
        };
        values.push(value);
    }

    let thresholds = counted(values.len(), "threshold");
    summary.add(format!("Read {thresholds} from {}.", input.name));
    note_skipped(list.titles, summary);
    let Some(name_column) = list.name_column else {
        return in_order(values, graph);
    };
    let neurons = find_neurons(list.rows, name_column, graph, summary)?;
    Ok(neurons.into_iter().zip(values).collect())
}

fn in_order(values: Vec<f64>, graph: &Graph) -> Result<Vec<(usize, f64)>> {
    if values.len() != graph.names.len() {
        let values = counted(values.len(), "threshold");
        let neurons = counted(graph.names.len(), "neuron");
        refuse!("there are {values} without names for {neurons}");
    }
    Ok(values.into_iter().enumerate().collect())
}

struct List<'a> {
    titles: &'a [Row],
    rows: &'a [Row],
    name_column: Option<usize>,
    value_column: usize,
}

impl<'a> List<'a> {
    fn find(sheet: &'a Sheet) -> Result<Self> {
        // pandas heads a nameless series with `,0`.
        let is_data = |row: &Row| has_number(row) && !(row.len() == 2 && row.cell(0).is_empty());
        let Some(start) = sheet.rows.iter().position(is_data) else {
            refuse!("found no numbers when {}", sheet.delimiter_phrase());
        };
        let (above, rows) = sheet.rows.split_at(start);
        let width = rows.iter().map(Row::trimmed_len).max().unwrap_or(0);
        let is_used = |&column: &usize| rows.iter().any(|row| !row.cell(column).is_empty());
        let columns: Vec<usize> = (0..width).filter(is_used).collect();
        let header = above.last().or(sheet.commented_header.as_ref());
        let headed = |known: &[&str]| {
            let has_word = |heading| words(heading).iter().any(|word| is_among(word, known));
            let header = header?;
            let is_value = |column: usize| is_among(header.cell(column), &VALUE_HEADINGS);
            let found = columns
                .iter()
                .copied()
                .filter(|&column| has_word(header.cell(column)));
            found.min_by_key(|&column| !is_value(column))
        };

        let (name_column, value_column) = match (&columns[..], headed(&VALUE_HEADINGS)) {
            (&[only], _) => (None, only),
            (&[first, second], _)
                if is_text(rows[0].cell(second)) && !is_text(rows[0].cell(first)) =>
            {
                (Some(second), first)
            }
            (&[first, second], None) => (Some(first), second),
            (_, Some(value)) => {
                let others = || columns.iter().copied().filter(|&column| column != value);
                let text = others().find(|&column| is_text(rows[0].cell(column)));
                let named = headed(&["name"]).or(headed(&NAME_HEADINGS));
                (
                    named
                        .filter(|&name| name != value)
                        .or(text)
                        .or(others().next()),
                    value,
                )
            }
            _ => refuse!(
                "expected a name and a number in each row; with more columns, head them `name` \
                 and `threshold`"
            ),
        };
        let is_header = |row: &Row| row.filled().count() == columns.len() || row.cell(0).is_empty();
        let titles = match above {
            [titles @ .., last] if is_header(last) => titles,
            _ => above,
        };
        Ok(Self {
            titles,
            rows,
            name_column,
            value_column,
        })
    }
}

/// The neuron of each row. Those that the graph lacks are added to it.
fn find_neurons(
    rows: &[Row],
    column: usize,
    graph: &mut Graph,
    summary: &mut Summary,
) -> Result<Vec<usize>> {
    let known = graph.names.len();
    let mut indices: HashMap<Cow<str>, usize> = graph
        .names
        .iter()
        .map(|name| canonical(name))
        .zip(0..)
        .collect();
    let by_lower_case: HashMap<String, &String> = graph
        .names
        .iter()
        .map(|name| (name.to_lowercase(), name))
        .collect();
    let mut added = Vec::new();
    let mut line_of = HashMap::new();
    let mut neurons = Vec::new();
    for row in rows {
        let name = row.cell(column);
        let place = || row.location(column);
        check_id(name).map_err(|error| error.within(place()))?;
        let next = known + added.len();
        let neuron = *indices.entry(canonical(name)).or_insert(next);
        if neuron == next {
            if !graph.is_named {
                let last = known - 1;
                refuse!(
                    "{}: there is no neuron {}; they are numbered from 0 to {last}",
                    place(),
                    quoted(name)
                );
            }
            if let Some(other) = by_lower_case.get(&name.to_lowercase()) {
                refuse!(
                    "{}: there is no neuron {}; did you mean {}?",
                    place(),
                    quoted(name),
                    quoted(other)
                );
            }
            added.push(name);
        }
        if let Some(earlier) = line_of.insert(neuron, row.line) {
            refuse!(
                "lines {earlier} and {} both give the threshold of {}",
                row.line,
                quoted(name)
            );
        }
        neurons.push(neuron);
    }

    if added.len() == rows.len() {
        refuse!(
            "none of its names, such as {}, is among the neurons, such as {}",
            quoted(added[0]),
            quoted(&graph.names[0])
        );
    }
    if !added.is_empty() {
        let count = counted(added.len(), "neuron");
        summary.add(format!(
            "Added {count} without connections: {}.",
            examples(&added)
        ));
    }
    graph.names.extend(added.into_iter().map(String::from));
    Ok(neurons)
}

/// Where only files give thresholds, a neuron that they leave out is probably misspelled.
fn warn_of_unlisted(graph: &Graph, settings: &[Setting], options: &Options, summary: &mut Summary) {
    let mut is_listed = vec![settings.is_empty(); graph.names.len()];
    for setting in settings {
        let Setting::Listed(thresholds) = setting else {
            return;
        };
        for &(neuron, _) in thresholds {
            is_listed[neuron] = true;
        }
    }
    let unlisted = (0..graph.names.len()).filter(|&neuron| !is_listed[neuron]);
    let names: Vec<&String> = unlisted.map(|neuron| &graph.names[neuron]).collect();
    if !names.is_empty() {
        let option = options.spelling.of(ImportOption::Threshold);
        summary.warn(format!(
            "the threshold of {} is not listed, and is 0; for another value, give {option} VALUE \
             before the file.",
            examples(&names)
        ));
    }
}
