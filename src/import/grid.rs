//! Where in a sheet the numbers of a matrix are, and which cells around them are names.

use std::collections::{BTreeMap, HashSet};

use super::number::{Numbers, is_numeric};
use super::options::{DecimalMark, Delimiter, Names};
use super::sheet::{Row, Sheet, note_skipped};
use super::{Notes, counted, quoted};
use crate::base::error::{Result, refuse};

/// What shape a table must have. Knowing it helps to tell numbered names from entries.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Square,
    Any,
}

/// A rectangle of cells that should hold numbers.
pub(super) struct Grid<'a> {
    sheet: &'a Sheet,
    pub rows: Vec<&'a Row>,
    /// Positions within each row.
    pub columns: Vec<usize>,
    /// The position of the rows' names.
    name_column: Option<usize>,
    header: Option<Header<'a>>,
}

/// A row that names the columns.
#[derive(Clone, Copy)]
struct Header<'a> {
    row: &'a Row,
    /// R's `write.table` leaves out the corner, so its names stand one cell too far left.
    shift: usize,
}

impl<'a> Header<'a> {
    fn new(row: &'a Row, body: &[Row]) -> Self {
        let width = body.iter().map(Row::extent).max().unwrap_or(0);
        let short = !row.cell(0).is_empty() && body.iter().all(|below| below.len() > row.extent());
        let named = || body.iter().any(|below| is_text(below.cell(0)));
        let named_last = body.iter().all(|below| is_text(below.cell(row.extent())));
        let lacks_corner =
            short && !named_last && (width > row.extent() || body.len() == row.extent() && named());
        Self {
            row,
            shift: lacks_corner.into(),
        }
    }

    fn name(self, column: usize) -> &'a str {
        column
            .checked_sub(self.shift)
            .map_or("", |column| self.row.cell(column))
    }
}

impl<'a> Grid<'a> {
    pub fn find(
        sheet: &'a Sheet,
        names: Option<Names>,
        shape: Shape,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (mut titles, mut header, mut body) = divide(sheet)?;
        // Rows without a number that end the file are footnotes, unless the header announces them.
        let announced = |row: &Row| {
            let name = row.filled().next();
            header
                .or(body.first())
                .is_some_and(|header| header.filled().any(|cell| Some(cell) == name))
        };
        let end = body
            .iter()
            .rposition(|row| !is_prose(row, body) || announced(row))
            .map_or(body.len(), |at| at + 1);
        let footnotes;
        (body, footnotes) = body.split_at(end);

        match (names, header, body) {
            (Some(Names::None | Names::Rows), Some(row), _) => {
                titles = &sheet.rows[..sheet.rows.partition_point(|r| r.line <= row.line)];
                header = None;
            }
            (Some(Names::Columns | Names::Both), None, [first, rest @ ..]) => {
                (header, body) = (Some(first), rest)
            }
            (None, None, [first, rest @ ..]) if numbers_name_columns(first, rest, shape)? => {
                header = Some(first);
                body = rest;
            }
            _ => {}
        }
        let mut grid = Self::new(sheet, header, body, names, shape);
        if header.is_none() && names.is_none() {
            grid.adopt_commented_header();
        }
        grid.check(titles, shape)?;
        note_skipped(titles, notes);
        note_skipped(footnotes, notes);
        Ok(grid)
    }

    fn new(
        sheet: &'a Sheet,
        header: Option<&'a Row>,
        body: &'a [Row],
        names: Option<Names>,
        shape: Shape,
    ) -> Self {
        let header = header.map(|row| Header::new(row, body));
        let mut used: Vec<bool> = header
            .iter()
            .flat_map(|h| (0..h.row.len() + h.shift).map(|at| !h.name(at).is_empty()))
            .collect();
        for row in body {
            used.resize(used.len().max(row.len()), false);
            used.iter_mut()
                .zip(row.cells())
                .for_each(|(used, cell)| *used |= !cell.is_empty());
        }
        let mut columns: Vec<usize> = (0..used.len()).filter(|&column| used[column]).collect();

        let holds_text =
            |&at: &usize| 2 * body.iter().filter(|row| is_text(row.cell(at))).count() > body.len();
        let text_column = [columns.first(), columns.last()]
            .into_iter()
            .flatten()
            .copied()
            .find(holds_text);
        let name_column = text_column.or(columns.first().copied()).filter(|&first| {
            let cells = || body.iter().map(|row| row.cell(first));
            let one_too_many = shape == Shape::Square && columns.len() == body.len() + 1;
            match names {
                Some(names) => matches!(names, Names::Rows | Names::Both),
                None if text_column.is_some() => true,
                None if header.is_some() => {
                    one_too_many || header.is_some_and(|h| h.name(first).is_empty())
                }
                // Three columns that start with a count are as likely a short edge list.
                None => {
                    one_too_many && (cells().any(is_text) || body.len() > 2 && counts_up(cells()))
                }
            }
        });
        columns.retain(|&column| Some(column) != name_column);
        Self {
            sheet,
            rows: body.iter().collect(),
            columns,
            name_column,
            header,
        }
    }

    /// A comment names the columns if it has one word for each, and is not just a sentence that long.
    fn adopt_commented_header(&mut self) {
        let Some(row) = &self.sheet.commented_header else {
            return;
        };
        let words: HashSet<&str> = row.filled().collect();
        let fits = match self.row_names() {
            Some(names) => names.iter().all(|name| words.contains(name)),
            None => {
                self.sheet.delimiter != Delimiter::Space
                    && !words.iter().any(|word| word.contains(' '))
            }
        };
        let end = self.columns.last().map_or(0, |last| last + 1);
        if let Some(shift @ 0..=1) = end.checked_sub(row.extent())
            && fits
            && self.columns.len() > 1
        {
            let header = Header { row, shift };
            self.header = self
                .columns
                .iter()
                .all(|&at| is_text(header.name(at)))
                .then_some(header);
        }
    }

    fn check(&self, titles: &[Row], shape: Shape) -> Result<()> {
        let height = self.rows.len();
        let width = self.columns.len();
        let split = self.sheet.split_at();
        let (Some(&first), Some(&last)) = (self.rows.first(), self.columns.last()) else {
            refuse!("there are names but no numbers, when {split}");
        };
        if let Some(short) = self.rows.iter().find(|row| row.len() <= last) {
            let others = self
                .rows
                .iter()
                .copied()
                .chain(self.header.map(|header| header.row));
            let long = others.max_by_key(|row| row.extent()).unwrap_or(first);
            refuse!(
                "the rows differ in length: when {split}, line {} has {} and line {} has {}",
                short.line,
                counted(short.len(), "cell"),
                long.line,
                long.len()
            );
        }
        if let (None, Some(title), Some(names)) = (self.header, titles.last(), self.row_names())
            && title.filled().filter(|cell| names.contains(cell)).count() > 1
        {
            refuse!(
                "line {} seems to name the columns, but does not have {width} names",
                title.line
            );
        }
        if shape == Shape::Square && height != width {
            // A cell that is not a number is the likelier fault, and the more helpful one to name.
            let numbers = self.numbers(None)?;
            self.cells()
                .try_for_each(|(row, column)| numbers.read(row, column).map(drop))?;
            let hint = match (height.checked_signed_diff(width), width) {
                (Some(1), ..=3) => {
                    "; give --layout edges for an edge list, or --names columns for a header"
                }
                (Some(2..), ..=3) => "; give --layout edges for an edge list",
                (Some(1), _) => "; give --names columns if the first row holds names",
                (Some(-1), _) => "; give --names rows if the first column holds names",
                _ => "",
            };
            refuse!(
                "the matrix is not square: when {split}, it has {} from line {} on, and {}{hint}",
                counted(height, "row"),
                first.line,
                counted(width, "column")
            );
        }
        // Where empty cells mean 0, a row and a column of them may be a neuron or a margin.
        if let (None, None, Some(line)) =
            (self.header, self.name_column, self.sheet.first_hollow_line)
            && first.len() > width
            && self
                .cells()
                .any(|(row, column)| row.cell(column).is_empty())
        {
            refuse!(
                "line {line} and a column are empty; fill them with 0 if they belong to the matrix, or remove them"
            );
        }
        Ok(())
    }

    fn cells(&self) -> impl Iterator<Item = (&'a Row, usize)> {
        self.rows
            .iter()
            .flat_map(|&row| self.columns.iter().map(move |&column| (row, column)))
    }

    pub fn numbers(&self, given: Option<DecimalMark>) -> Result<Numbers> {
        Numbers::detect(self.cells(), self.sheet.delimiter, given)
    }

    pub fn row_names(&self) -> Option<Vec<&'a str>> {
        self.name_column
            .map(|column| self.rows.iter().map(|row| row.cell(column)).collect())
    }

    pub fn column_names(&self) -> Option<Vec<&'a str>> {
        self.header.map(|header| {
            self.columns
                .iter()
                .map(|&column| header.name(column))
                .collect()
        })
    }

    /// The heading above the rows' names.
    pub fn corner(&self) -> Option<&'a str> {
        Some(self.header?.name(self.name_column?))
    }

    pub fn header_line(&self) -> Option<usize> {
        self.header.map(|header| header.row.line)
    }
}

/// Titles, a header with text in it if there is one, and the rest.
fn divide(sheet: &Sheet) -> Result<(&[Row], Option<&Row>, &[Row])> {
    let rows = &sheet.rows[..];
    let width = usual_length(rows);
    let Some(start) = rows.iter().position(|row| holds_numbers(row, width)) else {
        refuse!(
            "found no rows of numbers when {}, and no columns named `source` and `target`; \
             for an edge list, give --source and --target",
            sheet.split_at()
        );
    };
    // The lines between the header and the first number are named rows of empty cells.
    let needed = rows[start..]
        .iter()
        .map(|row| row.filled().count())
        .max()
        .unwrap_or(0);
    let fits = |row: &Row| {
        let names = row.filled().count();
        let named = rows[start].filled().next().is_some_and(is_text);
        names + usize::from(named || names > 1 || row.cell(0).is_empty()) >= needed
            && (names > 1 || needed <= 2 && rows.len() - start == 1)
            && (sheet.delimiter != Delimiter::Space || names <= width)
    };
    Ok(match rows[..start].iter().rposition(fits) {
        Some(at) => (&rows[..at], Some(&rows[at]), &rows[at + 1..]),
        None => (&rows[..start], None, &rows[start..]),
    })
}

/// The commonest length of the rows that have numbers in them.
fn usual_length(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::<usize, usize>::new();
    for row in rows.iter().filter(|row| row.cells().any(is_numeric)) {
        *counts.entry(row.len()).or_default() += 1;
    }
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .map_or(0, |(length, _)| length)
}

/// Whether a row is numbers, perhaps after a name, and not a title that mentions one.
fn holds_numbers(row: &Row, width: usize) -> bool {
    let texts = row.filled().skip(1).filter(|cell| is_text(cell)).count();
    let starts_with_text = row.filled().next().is_some_and(is_text);
    let numbers = row.filled().filter(|cell| is_numeric(cell)).count();
    numbers > texts && (!starts_with_text || row.len() + 1 >= width)
}

fn is_prose(row: &Row, body: &[Row]) -> bool {
    let as_long_as_data = body.first().is_some_and(|first| first.len() == row.len());
    row.filled().next().is_some_and(is_text) && !(as_long_as_data && row.cells().any(is_numeric))
}

fn is_text(cell: &str) -> bool {
    !cell.is_empty() && !is_numeric(cell)
}

/// Whether the cells are 0, 1, 2, ... or 1, 2, 3, ...
pub(super) fn counts_up<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    (0..=1).any(|from| {
        cells
            .clone()
            .zip(from..)
            .all(|(cell, count): (_, usize)| cell.parse() == Ok(count))
    })
}

/// Whether a first row of numbers is a header, as pandas writes one and as numbered neurons have.
fn numbers_name_columns(first: &Row, rest: &[Row], shape: Shape) -> Result<bool> {
    let Some(edge) = rest
        .iter()
        .filter_map(|row| row.cells().position(|cell| !cell.is_empty()))
        .min()
    else {
        return Ok(false);
    };
    let corner = first.cell(edge);
    let mut across: Vec<&str> = first
        .filled()
        .skip(usize::from(!corner.is_empty()))
        .collect();
    let mut down: Vec<&str> = rest.iter().map(|row| row.cell(edge)).collect();
    let named_rows = 2 * down.iter().filter(|cell| is_text(cell)).count() > down.len();
    let numbered = counts_up(across.iter().copied());
    across.sort_unstable();
    down.sort_unstable();
    let same_names = across == down && across.windows(2).all(|pair| pair[0] != pair[1]);

    if is_numeric(corner) {
        let mut all: Vec<&str> = first.filled().collect();
        let one_too_many = shape == Shape::Square && rest.len() == all.len();
        let counts = counts_up(all.iter().copied());
        all.sort_unstable();
        let lacks_corner = rest.iter().all(|row| row.len() == first.len() + 1);
        let is_id = |cell: &str| cell.parse::<usize>().is_ok();
        let could_be_edges =
            all.len() <= 3 && rest.iter().all(|row| row.cells().take(2).all(is_id));
        return Ok(one_too_many && (lacks_corner && all == down || counts && !could_be_edges));
    }
    if !corner.is_empty() {
        return Ok(same_names || numbered && across.len() == rest.len() && shape == Shape::Square);
    }
    // An empty corner may also be the start of an empty diagonal.
    let has_holes = rest
        .iter()
        .any(|row| (edge..first.extent()).any(|column| row.cell(column).is_empty()));
    match (
        named_rows,
        same_names || numbered && shape == Shape::Any,
        has_holes,
    ) {
        (true, ..) | (_, true, false) => Ok(true),
        (_, false, true) => Ok(false),
        _ => refuse!(
            "line {}: after its empty first cell, {} could be a name or an entry; give --names both or --names none",
            first.line,
            quoted(first.filled().next().unwrap_or_default())
        ),
    }
}
