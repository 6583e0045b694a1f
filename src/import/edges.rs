//! An edge list: one connection per row, in columns found by their names.

use std::collections::HashMap;

use super::grid::counts_up;
use super::number::{Numbers, is_numeric};
use super::options::{Delimiter, EdgeColumns, Names, Options};
use super::roles::{SOURCE, TARGET, WEIGHT, words};
use super::sheet::{Row, Sheet, note_skipped};
use super::wiring::{Edge, Wiring, check_name};
use super::{Notes, counted, quoted};
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;

/// How far down a header is looked for.
const MAX_TITLE_LINES: usize = 50;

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
    pub fn find(sheet: &'a Sheet, options: &Options, insists: bool) -> Result<Option<Self>> {
        match Self::under_known_headings(sheet, &options.columns, insists) {
            Some(list) => Ok(Some(list)),
            None => Self::by_shape(sheet, options.dialect.names, insists),
        }
    }

    fn starting_at(sheet: &'a Sheet, start: usize, has_header: bool) -> Self {
        let (titles, rows) = sheet.rows.split_at(start);
        let header = rows.first().filter(|_| has_header);
        Self {
            delimiter: sheet.delimiter,
            titles,
            header,
            rows: &rows[usize::from(header.is_some())..],
        }
    }

    fn under_known_headings(sheet: &'a Sheet, given: &EdgeColumns, insists: bool) -> Option<Self> {
        let all = &sheet.rows[..];
        let spaced = sheet.delimiter == Delimiter::Space;
        let ends = |row: &Row| {
            let sources = SOURCE.candidates(row, given.source.as_deref());
            let targets = TARGET.candidates(row, given.target.as_deref());
            (!sources.is_empty() && !targets.is_empty() && sources != targets)
                .then_some([sources, targets])
        };
        let heads = |header: &Row, below: &[Row]| {
            let Some(ends) = ends(header) else {
                return false;
            };
            let Some(next) = below.first() else {
                return true;
            };
            // A matrix may have neurons with such names, and then they name rows as well.
            let names_a_row =
                |&column: &usize| below.iter().any(|row| row.cell(0) == header.cell(column));
            let in_matrix = !insists && ends.iter().all(|columns| columns.iter().any(names_a_row));
            // Split at spaces, a title such as "from cortex to thalamus" has the words but not the length.
            !in_matrix && (!spaced || (header.len()..=header.len() + 1).contains(&next.len()))
        };
        // An edge from `pre_1` to `post_1` has the words too, but has a weight or is followed by its like.
        let is_edge = |at: usize| {
            let is_alike =
                |other: Option<&Row>| other.is_some_and(|row| ends(row) == ends(&all[at]));
            let is_plain = all[at].filled().any(|cell| SOURCE.is(cell));
            !is_plain
                && (has_number(&all[at]) || is_alike(all.get(at + 1)) || is_alike(all[..at].last()))
        };
        if let Some(at) = (0..all.len().min(MAX_TITLE_LINES))
            .find(|&at| heads(&all[at], &all[at + 1..]) && !is_edge(at))
        {
            return Some(Self::starting_at(sheet, at, true));
        }

        let comment = sheet.commented_header.as_ref()?;
        let is_sentence = comment.filled().any(|cell| words(cell).len() > 3)
            || spaced && !insists && WEIGHT.candidates(comment, None).is_empty();
        (comment.len() == all[0].len() && heads(comment, all) && !is_sentence).then(|| Self {
            header: Some(comment),
            ..Self::starting_at(sheet, 0, false)
        })
    }

    /// Without headings that we know, only rows of two names and a number are taken for edges unasked.
    fn by_shape(sheet: &'a Sheet, names: Option<Names>, insists: bool) -> Result<Option<Self>> {
        let wide = || {
            sheet
                .rows
                .iter()
                .enumerate()
                .filter(|(_, row)| row.filled().count() > 1)
        };
        let first = wide().next().map(|(at, _)| at);
        let numbers = wide()
            .take(MAX_TITLE_LINES)
            .find(|(_, row)| has_number(row))
            .map(|(at, _)| at);
        let is_named_edge = |row: &Row| {
            row.extent() == 3 && row.cells().take(3).map(is_numeric).eq([false, false, true])
        };
        if !insists
            && !numbers
                .is_some_and(|start| wide().all(|(at, row)| at < start || is_named_edge(row)))
        {
            return Ok(None);
        }
        let (start, has_header) = match (first, numbers, names) {
            (None, ..) => refuse!("an edge list needs two columns, when {}", sheet.split_at()),
            (Some(first), _, Some(Names::None | Names::Rows)) => (first, false),
            (Some(first), Some(numbers), _) if numbers > first => (numbers - 1, true),
            (Some(first), _, Some(Names::Columns | Names::Both)) => (first, true),
            (Some(first), Some(_), None) => (first, false),
            (Some(first), None, None) => refuse!(
                "line {} could be a header or an edge; give --names columns or --names none",
                sheet.rows[first].line
            ),
        };
        Ok(Some(Self::starting_at(sheet, start, has_header)))
    }

    fn columns(&self, rows: &[Row], given: &EdgeColumns) -> Result<Columns> {
        let header = self.header;
        let width = header.map_or_else(|| rows.first().map_or(0, Row::extent), Row::extent);
        let numbered = rows.iter().all(|row| row.len() == width + 1)
            && counts_up(rows.iter().map(|row| row.cell(0)));
        let shift = usize::from(
            header.is_some_and(|row| row.len() == width)
                && numbered
                && rows.iter().any(|row| row.extent() > width),
        );
        let source = SOURCE.column(header, given.source.as_deref(), width)?;
        let target = TARGET.column(header, given.target.as_deref(), width)?;
        let mut weight = if given.unweighted {
            None
        } else {
            WEIGHT.column(header, given.weight.as_deref(), width)?
        };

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
                column != source
                    && column != target
                    && header.is_none_or(|row| !row.cell(column).is_empty())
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
        Ok(Columns {
            source: source + shift,
            target: target + shift,
            weight,
            width: width + shift,
            shift,
        })
    }

    pub fn read(self, options: &Options, notes: &mut Notes) -> Result<Wiring> {
        let is_footnote = |row: &Row| row.filled().count() == 1 && !row.cells().any(is_numeric);
        let end = self
            .rows
            .iter()
            .rposition(|row| !is_footnote(row))
            .map_or(0, |last| last + 1);
        let (rows, footnotes) = self.rows.split_at(end);
        if rows.is_empty() {
            refuse!("the edge list has a header but no edges");
        }
        let columns = self.columns(rows, &options.columns)?;
        let weights = columns
            .weight
            .into_iter()
            .flat_map(|column| rows.iter().map(move |row| (row, column)));
        let numbers = Numbers::detect(weights, self.delimiter, options.dialect.decimal)?;

        let mut names = Vec::new();
        let mut index = HashMap::new();
        let mut edges = Vec::new();
        let mut weightless = 0;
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
            let source = neuron(columns.source)?;
            let target = neuron(columns.target)?;
            match columns
                .weight
                .map_or(Ok(Some(1.0)), |column| numbers.read(row, column))?
            {
                None | Some(0.0) => weightless += 1,
                Some(weight) => edges.push(Edge {
                    source,
                    target,
                    weight,
                }),
            }
        }

        self.describe(rows.len(), &columns, options.transpose, notes);
        note_skipped(self.titles, notes);
        note_skipped(footnotes, notes);
        if weightless > 0 {
            notes.push(format!(
                "Left out {} whose weight is 0 or empty.",
                counted(weightless, "edge")
            ));
        }
        note_near_twins(&names, notes);
        Ok(Wiring::named(names, edges))
    }

    /// A row of another length has its cells in the wrong columns, as after an unquoted `0,5`.
    fn check_length(&self, row: &Row, columns: &Columns) -> Result<()> {
        let needed = match self.delimiter {
            Delimiter::Space => columns.width,
            _ => {
                columns
                    .source
                    .max(columns.target)
                    .max(columns.weight.unwrap_or(0))
                    + 1
            }
        };
        if row.len() < needed || row.extent() > columns.width {
            let found = counted(row.len(), "cell");
            refuse!(
                "line {} has {found}, but the edge list has {} columns",
                row.line,
                columns.width
            );
        }
        Ok(())
    }

    fn describe(&self, count: usize, columns: &Columns, reversed: bool, notes: &mut Notes) {
        let heading = |column: usize| match self.header.map(|row| row.cell(column - columns.shift))
        {
            None | Some("") => format!("column {}", column + 1),
            Some(heading) => quoted(heading),
        };
        let (from, to) = if reversed {
            (columns.target, columns.source)
        } else {
            (columns.source, columns.target)
        };
        let weighted = columns.weight.map_or("each of weight 1".into(), |at| {
            format!("weighted by {}", heading(at))
        });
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
            notes.push(format!(
                "Left out {}: {}.",
                counted(others.len(), "other column"),
                others.join(", ")
            ));
        }
    }
}

fn has_number(row: &Row) -> bool {
    row.cells().any(is_numeric)
}

fn note_near_twins(names: &[String], notes: &mut Notes) {
    let mut seen = HashMap::new();
    if let Some((first, second)) = names
        .iter()
        .find_map(|name| Some((seen.insert(name.to_lowercase(), name)?, name)))
    {
        notes.push(format!(
            "{} and {} differ only in case, and are two neurons.",
            quoted(first),
            quoted(second)
        ));
    }
}
