//! An edge list: one connection per row, in columns found by their names.

use std::collections::HashMap;

use super::grid::counts_up;
use super::number::{Numbers, is_numeric};
use super::options::{Delimiter, EdgeColumns, Names, Options};
use super::sheet::{Row, Sheet, note_skipped};
use super::wiring::{Edge, Wiring, check_name};
use super::{Notes, counted, quoted};
use crate::error::{Result, refuse};
use crate::text::suggest;

/// How far down a header is looked for.
const MAX_TITLE_LINES: usize = 50;

/// What a column is for, and the words that say so.
struct Role {
    name: &'static str,
    words: &'static [&'static str],
}

const SOURCE: Role =
    Role { name: "source", words: &["source", "src", "from", "pre", "presynaptic", "origin", "sender"] };
const TARGET: Role = Role {
    name: "target",
    words: &["target", "tgt", "dst", "dest", "destination", "to", "post", "postsynaptic", "receiver"],
};
const WEIGHT: Role =
    Role { name: "weight", words: &["weight", "weights", "w", "strength", "value", "count", "synapses"] };

impl Role {
    /// The columns that could play this role. The fewer words beside ours, the better the claim.
    fn candidates(&self, header: &Row, given: Option<&str>) -> Vec<usize> {
        let find = |test: &dyn Fn(&str) -> bool| {
            let found: Vec<usize> = (0..header.len()).filter(|&column| test(header.cell(column))).collect();
            (!found.is_empty()).then_some(found)
        };
        let found = match given {
            Some(given) => {
                find(&|cell| cell == given).or_else(|| find(&|cell| cell.eq_ignore_ascii_case(given)))
            }
            None => find(&|cell| cell.eq_ignore_ascii_case(self.name))
                .or_else(|| find(&|cell| self.words.iter().any(|word| cell.eq_ignore_ascii_case(word))))
                .or_else(|| find(&|cell| words(cell).iter().any(|word| self.words.contains(&word.as_str())))),
        };
        found.unwrap_or_default()
    }

    fn column(&self, header: Option<&Row>, given: Option<&str>, width: usize) -> Result<Option<usize>> {
        let (role, candidates) =
            (self.name, header.map(|row| self.candidates(row, given)).unwrap_or_default());
        match (&candidates[..], given, header) {
            (&[column], ..) => Ok(Some(column)),
            (&[first, second, ..], _, Some(row)) => {
                let (first, second) = (quoted(row.cell(first)), quoted(row.cell(second)));
                refuse!(
                    "line {}: both {first} and {second} could be the {role}; choose with --{role}",
                    row.line
                )
            }
            (_, None, _) => Ok(None),
            (_, Some(given), _) => match (given.parse::<usize>(), header) {
                (Ok(number), _) if (1..=width).contains(&number) => Ok(Some(number - 1)),
                (Err(_), Some(row)) => {
                    refuse!(
                        "--{role}: there is no column {}; {}",
                        quoted(given),
                        suggest(given, row.filled())
                    )
                }
                _ => {
                    refuse!("--{role}: there is no column {}; give a number from 1 to {width}", quoted(given))
                }
            },
        }
    }
}

/// The words of `pre_root_id`, `bodyIdPre` or `Weight (mV)`, in lower case.
fn words(heading: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in heading.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(c);
        after_lower = c.is_lowercase();
    }
    spaced.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase).collect()
}

pub(super) struct EdgeList<'a> {
    delimiter: Delimiter,
    titles: &'a [Row],
    header: Option<&'a Row>,
    rows: &'a [Row],
}

/// Positions within the rows.
struct Columns {
    source: usize,
    target: usize,
    weight: Option<usize>,
    /// How many cells a row has.
    width: usize,
    /// How far the rows stand to the right of the header: R numbers them without a heading.
    shift: usize,
}

impl<'a> EdgeList<'a> {
    /// `None` if the sheet does not look like an edge list, unless the user `insists` that it is one.
    pub fn find(sheet: &'a Sheet, given: &EdgeColumns, insists: bool) -> Result<Option<Self>> {
        let all = &sheet.rows[..];
        let list = |titles: usize, header, start: usize| {
            Ok(Some(Self { delimiter: sheet.delimiter, titles: &all[..titles], header, rows: &all[start..] }))
        };
        let heads = |header: &Row, below: &[Row]| {
            let sources = SOURCE.candidates(header, given.source.as_deref());
            let targets = TARGET.candidates(header, given.target.as_deref());
            // A matrix may have neurons with such names, and then they name rows as well.
            let names_row = |&column: &usize| below.iter().any(|row| row.cell(0) == header.cell(column));
            let in_matrix = !insists && sources.iter().any(names_row) && targets.iter().any(names_row);
            // Split at spaces, a title such as "from cortex to thalamus" has the words but not the length.
            let aligned = below.first().is_none_or(|row| {
                sheet.delimiter != Delimiter::Space || (header.len()..=header.len() + 1).contains(&row.len())
            });
            !sources.is_empty() && !targets.is_empty() && sources != targets && aligned && !in_matrix
        };
        let top = all.len().min(MAX_TITLE_LINES);
        let has_number = |row: &Row| row.cells().any(is_numeric);
        if let Some(at) = (0..top).find(|&at| heads(&all[at], &all[at + 1..])) {
            return list(at, Some(&all[at]), at + 1);
        }
        let is_wordy = |row: &Row| row.filled().any(|cell| words(cell).len() > 3);
        if let Some(header) = sheet.commented_header.as_ref().filter(|row| row.len() == all[0].len())
            && heads(header, all)
            && !is_wordy(header)
            && (insists || sheet.delimiter != Delimiter::Space || !WEIGHT.candidates(header, None).is_empty())
        {
            return list(0, Some(header), 0);
        }

        // No row has headings that we know. Any row of text right above the numbers has others.
        let is_wide = |row: &Row| row.filled().count() > 1;
        let Some(first) = all.iter().position(is_wide) else {
            return if insists {
                refuse!("an edge list needs two columns, when {}", sheet.split_at())
            } else {
                Ok(None)
            };
        };
        let is_named_edge =
            |row: &Row| row.extent() == 3 && row.cells().take(3).map(is_numeric).eq([false, false, true]);
        match all[..top].iter().position(|row| is_wide(row) && has_number(row)) {
            Some(start) if !insists && !all[start..].iter().filter(|row| is_wide(row)).all(is_named_edge) => {
                Ok(None)
            }
            None if !insists => Ok(None),
            Some(start) if start > first => list(start - 1, Some(&all[start - 1]), start),
            _ => list(first, None, first),
        }
    }

    fn columns(&self, rows: &[Row], given: &EdgeColumns) -> Result<Columns> {
        let header = self.header;
        let width = header.map_or_else(|| rows.first().map_or(0, Row::extent), Row::extent);
        let numbered =
            rows.iter().all(|row| row.len() == width + 1) && counts_up(rows.iter().map(|row| row.cell(0)));
        let shift = usize::from(
            header.is_some_and(|row| row.len() == width)
                && numbered
                && rows.iter().any(|row| row.extent() > width),
        );
        let source = SOURCE.column(header, given.source.as_deref(), width)?;
        let target = TARGET.column(header, given.target.as_deref(), width)?;
        let mut weight =
            if given.unweighted { None } else { WEIGHT.column(header, given.weight.as_deref(), width)? };

        let (source, target) = match (source, target, header) {
            (Some(source), Some(target), _) => (source, target),
            (None, None, None) if width <= 3 => (0, 1),
            (.., Some(row)) => refuse!(
                "line {}: cannot tell which columns are the source and the target; give --source and --target, and {}",
                row.line,
                suggest("", row.filled())
            ),
            _ => refuse!(
                "the columns have no headings; give --source, --target and --weight as numbers from 1"
            ),
        };
        if weight.is_none() && !given.unweighted {
            let is_other = |&column: &usize| {
                column != source && column != target && header.is_none_or(|row| !row.cell(column).is_empty())
            };
            weight = match ((0..width).find(is_other), header) {
                (None, _) => None,
                (Some(column), None) if width == 3 => Some(column),
                _ => refuse!(
                    "cannot tell which column holds the weights; give --weight COLUMN, or --unweighted"
                ),
            };
        }
        if source == target || weight == Some(source) || weight == Some(target) {
            refuse!("one column has two roles; choose with --source, --target and --weight");
        }
        let weight = weight.map(|column| column + shift);
        Ok(Columns { source: source + shift, target: target + shift, weight, width: width + shift, shift })
    }

    pub fn read(mut self, options: &Options, notes: &mut Notes) -> Result<Wiring> {
        if let (None, Some(Names::Columns | Names::Both), [first, rest @ ..]) =
            (self.header, options.dialect.names, self.rows)
        {
            (self.header, self.rows) = (Some(first), rest);
        }
        let is_footnote = |row: &Row| row.filled().count() == 1 && !row.cells().any(is_numeric);
        let end = self.rows.iter().rposition(|row| !is_footnote(row)).map_or(0, |last| last + 1);
        let (rows, footnotes) = self.rows.split_at(end);
        if rows.is_empty() {
            refuse!("the edge list has a header but no edges");
        }
        let columns = self.columns(rows, &options.columns)?;
        let weights = columns.weight.into_iter().flat_map(|column| rows.iter().map(move |row| (row, column)));
        let numbers = Numbers::detect(weights, self.delimiter, options.dialect.decimal)?;

        let (mut names, mut index) = (Vec::new(), HashMap::new());
        let (mut edges, mut weightless) = (Vec::new(), 0);
        for row in rows {
            self.check_length(row, &columns)?;
            let mut neuron = |column| {
                let name = row.cell(column);
                check_name(name).map_err(|error| error.within(row.place(column)))?;
                Ok(*index.entry(name).or_insert_with(|| {
                    names.push(name.to_owned());
                    names.len() - 1
                }))
            };
            let (source, target) = (neuron(columns.source)?, neuron(columns.target)?);
            match columns.weight.map_or(Ok(Some(1.0)), |column| numbers.read(row, column))? {
                None | Some(0.0) => weightless += 1,
                Some(weight) => edges.push(Edge { source, target, weight }),
            }
        }

        self.describe(rows.len(), &columns, options.transpose, notes);
        note_skipped(self.titles, notes);
        note_skipped(footnotes, notes);
        if weightless > 0 {
            notes.push(format!("Left out {} whose weight is 0 or empty.", counted(weightless, "edge")));
        }
        note_near_twins(&names, notes);
        Ok(Wiring::named(names, edges))
    }

    /// A row of another length has its cells in the wrong columns, as after an unquoted `0,5`.
    fn check_length(&self, row: &Row, columns: &Columns) -> Result<()> {
        let needed = match self.delimiter {
            Delimiter::Space => columns.width,
            _ => columns.source.max(columns.target).max(columns.weight.unwrap_or(0)) + 1,
        };
        if row.len() < needed || row.extent() > columns.width {
            let found = counted(row.len(), "cell");
            refuse!("line {} has {found}, but the edge list has {} columns", row.line, columns.width);
        }
        Ok(())
    }

    fn describe(&self, count: usize, columns: &Columns, reversed: bool, notes: &mut Notes) {
        let heading = |column: usize| match self.header {
            Some(header) => quoted(header.cell(column - columns.shift)),
            None => format!("column {}", column + 1),
        };
        let (from, to) =
            if reversed { (columns.target, columns.source) } else { (columns.source, columns.target) };
        let weighted =
            columns.weight.map_or("each of weight 1".into(), |at| format!("weighted by {}", heading(at)));
        notes.push(format!(
            "Read {} from {} to {}, {weighted}.",
            counted(count, "edge"),
            heading(from),
            heading(to)
        ));

        let used = [Some(columns.source), Some(columns.target), columns.weight];
        let others: Vec<String> = (columns.shift..columns.width)
            .filter(|&column| !used.contains(&Some(column)))
            .map(heading)
            .collect();
        if !others.is_empty() {
            notes.push(format!("Left out {}: {}.", counted(others.len(), "other column"), others.join(", ")));
        }
    }
}

fn note_near_twins(names: &[String], notes: &mut Notes) {
    let mut seen = HashMap::new();
    if let Some((first, second)) =
        names.iter().find_map(|name| Some((seen.insert(name.to_lowercase(), name)?, name)))
    {
        notes.push(format!(
            "{} and {} differ only in case, and are two neurons.",
            quoted(first),
            quoted(second)
        ));
    }
}
