//! Whether a sheet is an edge list, and where its header and its edges are.

use multistab_core::{Result, refuse};

use crate::delimited::split_line;
use crate::message::{answer, ask};
use crate::number::{counts_up, has_number, is_text};
use crate::options::{Delimiter, EdgeColumns, Header, ImportOption, Keyword, Options};
use crate::roles::{NEURON_WORDS, SOURCE, TARGET, WEIGHT, words};
use crate::sheet::{EdgeTable, Row, Sheet};
use crate::vocabulary::{is_among, sign_of};

/// How far down a header is looked for.
const MAX_TITLE_LINES: usize = 50;
/// A comment with more words than this in one cell is a sentence, and not a header.
const MAX_HEADING_WORDS: usize = 3;

/// The rows of a sheet that holds an edge list.
pub(crate) struct EdgeList<'a> {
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

/// The edge list, if the sheet has known headings, or is too narrow for a matrix with group labels.
pub(crate) fn detect<'a>(sheet: &'a Sheet, options: &Options) -> Result<Option<EdgeList<'a>>> {
    let search = HeaderSearch {
        sheet,
        given: &options.columns,
        is_known_edge_list: false,
    };
    let is_narrow = || last_rows(sheet).iter().all(|row| row.trimmed_len() <= 3);
    if search.find().is_some() || (is_narrow() && has_columns_of_names(sheet)) {
        return require(sheet, options).map(Some);
    }
    Ok(None)
}

/// The edge list in a sheet that is known to be one.
pub(crate) fn require<'a>(sheet: &'a Sheet, options: &Options) -> Result<EdgeList<'a>> {
    let Some(first) = sheet.rows.iter().position(has_two_cells) else {
        let when = sheet.delimiter_phrase();
        refuse!("an edge list needs two columns, when {when}");
    };
    let search = HeaderSearch {
        sheet,
        given: &options.columns,
        is_known_edge_list: true,
    };
    match options.dialect.header {
        Some(Header::Line(_)) => Ok(EdgeList::new(sheet, 0, true)),
        Some(Header::None) => Ok(EdgeList::new(sheet, first, false)),
        None => match search.find() {
            Some(list) => Ok(list),
            None => without_known_headings(sheet, first, options),
        },
    }
}

/// Makes one row of a header that has another delimiter, or that takes two lines.
pub(crate) fn mend_header(sheet: &mut Sheet) {
    split_header(sheet);
    join_header(&mut sheet.rows);
}

fn names_ends(row: &Row) -> bool {
    SOURCE.candidates(row, None).len() == 1 && TARGET.candidates(row, None).len() == 1
}

/// A second line has no numbers, and says no more than `Neuron` below the source and the target.
fn join_header(rows: &mut Vec<Row>) {
    let Some(index) = rows.iter().take(MAX_TITLE_LINES).position(names_ends) else {
        return;
    };
    let [upper, lower, edge, ..] = &rows[index..] else {
        return;
    };
    let is_heading = |column: usize| {
        let is_plain = |word: &String| word.is_empty() || is_among(word, &NEURON_WORDS);
        let cell = lower.cell(column);
        cell == upper.cell(column)
            || (!cell.contains(char::is_numeric) && words(cell).iter().all(is_plain))
    };
    let mut ends = [SOURCE, TARGET]
        .into_iter()
        .flat_map(|end| end.candidates(upper, None));
    if has_number(upper) || has_number(lower) || !has_number(edge) || !ends.all(is_heading) {
        return;
    }
    let joined = |column| match (upper.cell(column), lower.cell(column)) {
        (upper, lower) if upper == lower => upper.to_owned(),
        (upper, lower) => format!("{upper} {lower}"),
    };
    let header = Row::new(upper.line, (0..upper.len().max(lower.len())).map(joined));
    rows.splice(index..index + 2, [header]);
}

/// A header that was typed by hand may have another delimiter than the rows below it.
fn split_header(sheet: &mut Sheet) {
    let Some(first) = sheet.rows.iter().position(has_two_cells) else {
        return;
    };
    let (above, rows) = sheet.rows.split_at_mut(first);
    let Some(line) = above.last_mut() else {
        return;
    };
    let width = rows[0].trimmed_len();
    if names_ends(&rows[0]) && !has_number(&rows[0]) {
        return;
    }
    for &delimiter in Delimiter::ALL {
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
        // So may those of a matrix without names on its rows be called `Gene1` and `Gene2`.
        let is_numbered = SOURCE.is_numbered(header.cell(sources[0]));
        let could_be_matrix = !is_text(next.cell(sources[0])) && below.len() <= header.len();
        if !self.is_known_edge_list && is_numbered && could_be_matrix {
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

/// A sample of the rows that has neither titles nor the header.
fn last_rows(sheet: &Sheet) -> Vec<&Row> {
    let rows = sheet.rows.iter().rev().filter(|row| has_two_cells(row));
    let mut rows: Vec<&Row> = rows.take(2 * MAX_TITLE_LINES).collect();
    rows.truncate(rows.len().div_ceil(2));
    rows
}

/// Whether two or more columns hold text, and those are a good part of all.
pub(crate) fn has_columns_of_names(sheet: &Sheet) -> bool {
    let rows = last_rows(sheet);
    let width = rows.iter().map(|row| row.trimmed_len()).max().unwrap_or(0);
    let holds_text = |&column: &usize| {
        2 * rows.iter().filter(|row| is_text(row.cell(column))).count() > rows.len()
    };
    let text_columns = (0..width).filter(holds_text).count();
    text_columns >= 2 && 8 * text_columns >= width
}

/// Tells a header from an edge by the rows below it. `first` is the first row of two cells.
fn without_known_headings<'a>(
    sheet: &'a Sheet,
    first: usize,
    options: &Options,
) -> Result<EdgeList<'a>> {
    let rows = &sheet.rows;
    let first_numbers = first_row_with_number(sheet);
    // A header stands right above the first numbers.
    let last = first_numbers.map_or(first, |numbers| numbers.saturating_sub(1).max(first));
    let list = |start, has_header| Ok(EdgeList::new(sheet, start, has_header));
    match options.dialect.has_header() {
        Some(true) => return list(last, true),
        Some(false) => return list(first, false),
        None => {}
    }

    let given = [(&options.columns.source, 0), (&options.columns.target, 1)];
    let ends = given.map(|(given, usual)| {
        let number = given.as_ref().and_then(|given| given.parse::<usize>().ok());
        number.map_or(usual, |number| number.saturating_sub(1))
    });
    let is_named_again = |index: usize| {
        let names = ends.map(|end| rows[index].cell(end));
        let has_name = |row: &Row| ends.iter().any(|&end| names.contains(&row.cell(end)));
        !names.contains(&"") && rows[index + 1..].iter().any(has_name)
    };
    let has_sign = |row: &Row| row.cells().skip(2).any(|cell| sign_of(cell).is_some());

    if first_numbers == Some(first) {
        // pandas heads the columns that have no name with their numbers.
        let has_names_below = rows
            .get(first + 1)
            .is_some_and(|row| is_text(row.cell(ends[0])));
        let is_numbered =
            counts_up(Vec::from_iter(rows[first].filled()).into_iter()) && has_names_below;
        let is_stacked = rows[first].filled().last() == Some("0")
            && ends.iter().all(|&end| is_text(rows[first].cell(end)))
            && !is_named_again(first);
        return list(first, is_numbered || is_stacked);
    }
    if let Some(edge) = (first..=last).find(|&index| is_named_again(index)) {
        return list(edge, false);
    }
    if first_numbers.is_some() {
        return list(last, true);
    }
    if rows[first..].iter().take(MAX_TITLE_LINES).any(has_sign) {
        return list(first, !has_sign(&rows[first]));
    }
    let line = rows[first].line;
    Err(ask(
        format!("line {line} could be a header or an edge"),
        [
            answer(
                format!("line {line} is the header"),
                ImportOption::Header,
                &line.to_string(),
            ),
            answer(
                format!("line {line} is an edge"),
                ImportOption::Header,
                "none",
            ),
        ],
    ))
}
