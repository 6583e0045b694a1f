//! Whether a sheet is an edge list, and where its header and its edges are.

use crate::base::error::{Result, refuse};
use crate::import::delimited::split_line;
use crate::import::number::{has_number, is_numeric, is_text};
use crate::import::options::{Delimiter, EdgeColumns, ImportOption, Names, Options};
use crate::import::roles::{SOURCE, TARGET, WEIGHT, words};
use crate::import::sheet::{EdgeTable, Row, Sheet};
use crate::import::vocabulary::sign_of;

/// How far down a header is looked for.
const MAX_TITLE_LINES: usize = 50;
/// A comment with more words than this in one cell is a sentence, and not a header.
const MAX_HEADING_WORDS: usize = 3;

/// The rows of a sheet that holds an edge list.
pub(in crate::import) struct EdgeList<'a> {
    pub delimiter: Delimiter,
    pub titles: &'a [Row],
    pub header: Option<&'a Row>,
    pub rows: &'a [Row],
    pub footnotes: &'a [Row],
    /// The neurons that a graph format declares. Its edges start with their source and target.
    pub declared: Option<&'a [String]>,
    /// Whether the file is named like RACIPE's, which settles what a third column of 1 and 2 is.
    pub has_topo_ending: bool,
}

impl<'a> EdgeList<'a> {
    pub fn of_table(table: &'a EdgeTable) -> Self {
        Self {
            delimiter: Delimiter::Tab,
            titles: &[],
            header: Some(&table.header),
            rows: &table.rows,
            footnotes: &[],
            declared: Some(&table.neurons),
            has_topo_ending: false,
        }
    }

    /// The list that begins at row `start`, which is its header if it has one.
    fn new(sheet: &'a Sheet, start: usize, has_header: bool) -> Self {
        let (titles, mut rows) = sheet.rows.split_at(start);
        let mut header = None;
        if has_header && let [first, rest @ ..] = rows {
            header = Some(first);
            rows = rest;
        }
        let footnote_count = rows.iter().rev().take_while(|row| is_footnote(row)).count();
        let (rows, footnotes) = rows.split_at(rows.len() - footnote_count);
        Self {
            delimiter: sheet.delimiter,
            titles,
            header,
            rows,
            footnotes,
            declared: None,
            has_topo_ending: false,
        }
    }
}

fn is_footnote(row: &Row) -> bool {
    row.filled().count() == 1 && !has_number(row)
}

/// The edge list, if the sheet has known headings or rows of two names and a number.
pub(in crate::import) fn detect<'a>(
    sheet: &'a Sheet,
    options: &Options,
) -> Result<Option<EdgeList<'a>>> {
    let search = HeaderSearch {
        sheet,
        given: &options.columns,
        is_known_edge_list: false,
    };
    if let Some(list) = search.find() {
        return Ok(Some(list));
    }
    if !has_only_named_edges(sheet) && first_edge_without_numbers(sheet).is_none() {
        return Ok(None);
    }
    without_known_headings(sheet, options).map(Some)
}

/// The edge list in a sheet that the user says is one.
pub(in crate::import) fn require<'a>(sheet: &'a Sheet, options: &Options) -> Result<EdgeList<'a>> {
    let search = HeaderSearch {
        sheet,
        given: &options.columns,
        is_known_edge_list: true,
    };
    match search.find() {
        Some(list) => Ok(list),
        None => without_known_headings(sheet, options),
    }
}

/// Splits a header that has another delimiter than the rows below it, as when it was typed by hand.
pub(in crate::import) fn mend_header(sheet: &mut Sheet) {
    let Some(first) = sheet.rows.iter().position(has_two_cells) else {
        return;
    };
    let (above, rows) = sheet.rows.split_at_mut(first);
    let Some(line) = above.last_mut() else {
        return;
    };
    let width = rows[0].trimmed_len();
    let names_ends = |row: &Row| {
        SOURCE.candidates(row, None).len() == 1 && TARGET.candidates(row, None).len() == 1
    };
    if names_ends(&rows[0]) && !has_number(&rows[0]) {
        return;
    }
    for delimiter in Delimiter::ALL {
        let Some(mut header) = split_line(line.cell(0), delimiter) else {
            continue;
        };
        // A title such as "weights from cortex to thalamus" has the keywords too, but its `to`
        // stands between other words.
        let is_title =
            header.cells().any(|cell| cell == "to") && !header.cells().take(2).eq(["from", "to"]);
        // Numbers alone could be a matrix below a title such as "pre versus post".
        let could_be_matrix = width > 2
            && !rows[0].cells().any(is_text)
            && WEIGHT.candidates(&header, None).is_empty();
        if header.len() == width && names_ends(&header) && !is_title && !could_be_matrix {
            header.line = line.line;
            *line = header;
            return;
        }
    }
}

/// The search for a row whose headings name a source and a target.
struct HeaderSearch<'a, 'o> {
    sheet: &'a Sheet,
    given: &'o EdgeColumns,
    is_known_edge_list: bool,
}

/// The columns whose headings could name each end of an edge.
#[derive(PartialEq)]
struct Endpoints {
    sources: Vec<usize>,
    targets: Vec<usize>,
}

impl<'a> HeaderSearch<'a, '_> {
    fn find(&self) -> Option<EdgeList<'a>> {
        let rows = &self.sheet.rows;
        for (index, row) in rows.iter().enumerate().take(MAX_TITLE_LINES) {
            if self.could_be_header(row, &rows[index + 1..]) && !self.is_edge(index) {
                return Some(EdgeList::new(self.sheet, index, true));
            }
        }

        let comment = self.sheet.commented_header.as_ref()?;
        let has_a_heading_per_column = comment.len() == rows[0].len();
        if !has_a_heading_per_column
            || !self.could_be_header(comment, rows)
            || self.is_sentence(comment)
        {
            return None;
        }
        let mut list = EdgeList::new(self.sheet, 0, false);
        list.header = Some(comment);
        Some(list)
    }

    fn endpoints(&self, row: &Row) -> Option<Endpoints> {
        let sources = SOURCE.candidates(row, self.given.source.as_deref());
        let targets = TARGET.candidates(row, self.given.target.as_deref());
        if sources.is_empty() || targets.is_empty() || sources == targets {
            return None;
        }
        Some(Endpoints { sources, targets })
    }

    fn could_be_header(&self, header: &Row, below: &[Row]) -> bool {
        let Some(Endpoints { sources, targets }) = self.endpoints(header) else {
            return false;
        };
        let Some(next) = below.first() else {
            return true;
        };
        // A matrix may have neurons with such names, and then they name rows as well.
        let names_a_row =
            |&column: &usize| below.iter().any(|row| row.cell(0) == header.cell(column));
        if !self.is_known_edge_list
            && sources.iter().any(names_a_row)
            && targets.iter().any(names_a_row)
        {
            return false;
        }
        // Split at spaces, a title such as "from cortex to thalamus" has the keywords, but not the
        // length of the rows.
        if self.sheet.delimiter == Delimiter::Space {
            return (header.len()..=header.len() + 1).contains(&next.len());
        }
        true
    }

    /// An edge from `pre_1` to `post_1` has the keywords too. Unlike a header, it has a weight or
    /// stands next to a row of the same kind.
    fn is_edge(&self, index: usize) -> bool {
        let rows = &self.sheet.rows;
        let row = &rows[index];
        if row.filled().any(|cell| SOURCE.is_keyword(cell)) {
            return false;
        }
        let is_alike = |other: &Row| self.endpoints(other) == self.endpoints(row);
        let previous = rows[..index].last();
        let next = rows.get(index + 1);
        has_number(row) || next.is_some_and(is_alike) || previous.is_some_and(is_alike)
    }

    fn is_sentence(&self, comment: &Row) -> bool {
        let is_long = |cell: &str| words(cell).len() > MAX_HEADING_WORDS;
        if comment.filled().any(is_long) {
            return true;
        }
        // Split at spaces, every cell is one word, so a heading for the weight is needed as well.
        self.sheet.delimiter == Delimiter::Space
            && !self.is_known_edge_list
            && WEIGHT.candidates(comment, None).is_empty()
    }
}

/// Whether a row has enough cells to be an edge or a header.
fn has_two_cells(row: &Row) -> bool {
    row.filled().count() > 1
}

/// The index of the first row of two or more cells that has a number.
fn first_row_with_number(sheet: &Sheet) -> Option<usize> {
    let rows = &sheet.rows;
    (0..rows.len())
        .filter(|&index| has_two_cells(&rows[index]))
        .take(MAX_TITLE_LINES)
        .find(|&index| has_number(&rows[index]))
}

/// Whether, from the first number on, all rows of two or more cells are two names and a number.
fn has_only_named_edges(sheet: &Sheet) -> bool {
    let Some(start) = first_row_with_number(sheet) else {
        return false;
    };
    sheet.rows[start..]
        .iter()
        .filter(|row| has_two_cells(row))
        .all(is_named_edge)
}

fn is_named_edge(row: &Row) -> bool {
    row.trimmed_len() == 3
        && !is_numeric(row.cell(0))
        && !is_numeric(row.cell(1))
        && is_numeric(row.cell(2))
}

/// Whether the rows from the first number on start with two names, as edges do.
pub(in crate::import) fn has_named_ends(sheet: &Sheet) -> bool {
    let Some(start) = first_row_with_number(sheet) else {
        return false;
    };
    let mut rows = sheet.rows[start..].iter().filter(|row| has_two_cells(row));
    rows.all(|row| is_text(row.cell(0)) && is_text(row.cell(1)))
}

/// In rows of two names and perhaps a sign, the index of the first, if it is an edge and no header:
/// it has a sign, or one of its names comes again.
fn first_edge_without_numbers(sheet: &Sheet) -> Option<usize> {
    let first = sheet.rows.iter().position(has_two_cells)?;
    let (row, below) = sheet.rows[first..].split_first()?;
    let is_alike = |other: &Row| {
        other.trimmed_len() == row.trimmed_len()
            && other.cells().take(row.trimmed_len()).all(is_text)
    };
    if !sheet.rows[first..]
        .iter()
        .filter(|other| has_two_cells(other))
        .all(is_alike)
    {
        return None;
    }
    let names = [row.cell(0), row.cell(1)];
    let is_edge = match row.trimmed_len() {
        2 => below
            .iter()
            .any(|other| names.contains(&other.cell(0)) || names.contains(&other.cell(1))),
        3 => sign_of(row.cell(2)).is_some(),
        _ => false,
    };
    is_edge.then_some(first)
}

/// Finds the header, if there is one, from the options and from where the numbers begin.
fn without_known_headings<'a>(sheet: &'a Sheet, options: &Options) -> Result<EdgeList<'a>> {
    let Some(first) = sheet.rows.iter().position(has_two_cells) else {
        let when = sheet.delimiter_phrase();
        refuse!("an edge list needs two columns, when {when}");
    };
    let has_header = options.dialect.names.map(Names::on_columns);
    match (has_header, first_row_with_number(sheet)) {
        (Some(false), _) => Ok(EdgeList::new(sheet, first, false)),
        (_, Some(numbers)) if numbers > first => Ok(EdgeList::new(sheet, numbers - 1, true)),
        (Some(true), _) => Ok(EdgeList::new(sheet, first, true)),
        (None, Some(_)) => Ok(EdgeList::new(sheet, first, false)),
        (None, None) if first_edge_without_numbers(sheet).is_some() => {
            Ok(EdgeList::new(sheet, first, false))
        }
        (None, None) => {
            let line = sheet.rows[first].line;
            let names = options.spelling.of(ImportOption::Names);
            refuse!(
                "line {line} could be a header or an edge; give {names} columns or {names} none"
            )
        }
    }
}
