//! Which cells of a sheet are the entries of a matrix, and which are its names.

use std::collections::HashSet;

use multistab_core::error::Answer;
use multistab_core::{Result, refuse};

use super::sections::{Sections, Shape, is_text_column};
use crate::array::MAX_EDGE_COLUMNS;
use crate::message::{Summary, answer, ask, counted};
use crate::number::{NumberReader, counts_up, is_numeric, is_text, is_whole};
use crate::options::{Delimiter, ImportOption, Names, Options};
use crate::sheet::{Row, Sheet, note_skipped};

/// NEST writes a source, a target, a weight and a delay.
const NEST_COLUMNS: usize = 4;

/// A rectangle of cells that should hold numbers.
pub(super) struct MatrixRegion<'a> {
    sheet: &'a Sheet,
    pub rows: &'a [Row],
    /// Positions within each row.
    pub columns: Vec<usize>,
    /// The position of the rows' names.
    pub name_column: Option<usize>,
    header: Option<Header<'a>>,
}

/// A row that names the columns.
#[derive(Clone, Copy)]
struct Header<'a> {
    row: &'a Row,
    /// 1 if the names stand one cell too far left, because the corner cell is left out as by R's
    /// `write.table`. Otherwise 0.
    shift: usize,
}

impl<'a> Header<'a> {
    fn new(row: &'a Row, body: &[Row]) -> Self {
        Self {
            row,
            shift: usize::from(lacks_corner(row, body)),
        }
    }

    fn name(self, column: usize) -> &'a str {
        match column.checked_sub(self.shift) {
            Some(column) => self.row.cell(column),
            None => "",
        }
    }
}

fn lacks_corner(header: &Row, body: &[Row]) -> bool {
    let length = header.trimmed_len();
    let is_short = !header.cell(0).is_empty() && body.iter().all(|row| row.len() > length);
    let has_names_on_the_right = body.iter().all(|row| is_text(row.cell(length)));
    if !is_short || has_names_on_the_right {
        return false;
    }
    if body.iter().any(|row| row.trimmed_len() > length) {
        return true;
    }
    // The extra cells are all empty: either the last column, or trailing delimiters.
    body.len() == length && body.iter().any(|row| is_text(row.cell(0)))
}

impl<'a> MatrixRegion<'a> {
    pub fn find(
        sheet: &'a Sheet,
        options: &Options,
        shape: Shape,
        summary: &mut Summary,
    ) -> Result<Self> {
        let sections = Sections::find(sheet, options, shape)?;
        let header = sections.header.map(|row| Header::new(row, sections.body));
        let mut region = Self {
            sheet,
            rows: sections.body,
            columns: used_columns(header, sections.body),
            name_column: None,
            header,
        };
        let names = options.dialect.names;
        if let Some(name_column) = region.find_name_column(names, shape) {
            region.columns.retain(|&column| column != name_column);
            region.name_column = Some(name_column);
        }
        if header.is_none() && options.dialect.has_header().is_none() {
            region.header = region.commented_header();
        }

        region.check_lengths()?;
        region.check_last_title(sections.titles)?;
        // Names on both sides can say which neurons a side lacks.
        let has_both_names = region.header.is_some() && region.name_column.is_some();
        // A last row with numbers that is too short must not pass for a footnote, though.
        let has_entries =
            |row: &Row| row.filled().skip(1).any(is_numeric) && !row.filled().skip(1).any(is_text);
        let may_be_cut_short = sections.footnotes.first().is_some_and(has_entries);
        if shape == Shape::Square && (!has_both_names || may_be_cut_short) {
            region.check_square(options)?;
        }
        region.check_margins()?;
        note_skipped(sections.titles, summary);
        note_skipped(sections.footnotes, summary);
        Ok(region)
    }

    /// The whole of a sheet whose first row names the columns.
    pub fn named(sheet: &'a Sheet, name_column: usize) -> Result<Self> {
        let header = sheet.rows.first().map(|row| Header { row, shift: 0 });
        let rows = &sheet.rows[1..];
        let mut columns = used_columns(header, rows);
        columns.retain(|&column| column != name_column);
        let region = Self {
            sheet,
            rows,
            columns,
            name_column: Some(name_column),
            header,
        };
        region.check_lengths()?;
        Ok(region)
    }

    /// The first or last of the columns, if it names the rows.
    fn find_name_column(&self, names: Option<Names>, shape: Shape) -> Option<usize> {
        let first = *self.columns.first()?;
        let last = *self.columns.last()?;
        if names.is_some_and(|names| !names.on_rows()) {
            return None;
        }
        for column in [first, last] {
            if is_text_column(self.rows, column) {
                return Some(column);
            }
        }
        if names.is_some() || self.has_numbers_as_names(first, shape) {
            return Some(first);
        }
        None
    }

    /// Whether a first column that is mostly numbers names the rows.
    fn has_numbers_as_names(&self, column: usize, shape: Shape) -> bool {
        let height = self.rows.len();
        let has_extra_column = shape == Shape::Square && self.columns.len() == height + 1;
        if let Some(header) = self.header {
            let corner = header.name(column);
            let heads_numbers = |&other: &usize| other == column || is_whole(header.name(other));
            let is_above_ids =
                shape == Shape::Square && is_text(corner) && self.columns.iter().all(heads_numbers);
            return has_extra_column || corner.is_empty() || is_above_ids;
        }
        if !has_extra_column {
            return false;
        }
        let cells = || self.rows.iter().map(|row| row.cell(column));
        // Two rows of three columns that start with a count are as likely a short edge list.
        cells().any(is_text) || (height > 2 && counts_up(cells()))
    }

    /// The comment above the matrix, if it has a name for each column and is not a sentence.
    fn commented_header(&self) -> Option<Header<'a>> {
        let row = self.sheet.commented_header.as_ref()?;
        let cells: HashSet<&str> = row.filled().collect();
        let holds_names = match self.row_names() {
            Some(names) => names.iter().all(|name| cells.contains(name)),
            None => {
                let is_single_words = cells.iter().all(|cell| !cell.contains(' '));
                self.sheet.delimiter != Delimiter::Space && is_single_words
            }
        };
        let end = self.columns.last()? + 1;
        let shift = end.checked_sub(row.trimmed_len())?;
        if !holds_names || shift > 1 || self.columns.len() < 2 {
            return None;
        }
        let header = Header { row, shift };
        let is_named = |&column: &usize| is_text(header.name(column));
        self.columns.iter().all(is_named).then_some(header)
    }

    /// There must be an entry, and every row must reach the last column.
    fn check_lengths(&self) -> Result<()> {
        let when = self.sheet.delimiter_phrase();
        let (Some(first_row), Some(&last_column)) = (self.rows.first(), self.columns.last()) else {
            refuse!("there are names but no numbers, when {when}");
        };
        let Some(short) = self.rows.iter().find(|row| row.len() <= last_column) else {
            return Ok(());
        };
        let header = self.header.map(|header| header.row);
        let longest = self.rows.iter().chain(header);
        let longest = longest.max_by_key(|row| row.trimmed_len());
        let longest = longest.unwrap_or(first_row);
        refuse!(
            "the rows differ in length: when {when}, line {} has {} and line {} has {}",
            short.line,
            counted(short.len(), "cell"),
            longest.line,
            longest.len()
        )
    }

    /// A title with several of the rows' names is a header of the wrong length.
    fn check_last_title(&self, titles: &[Row]) -> Result<()> {
        if self.header.is_none()
            && let Some(title) = titles.last()
            && let Some(names) = self.row_names()
            && title.filled().filter(|cell| names.contains(cell)).count() > 1
        {
            let line = title.line;
            let width = self.columns.len();
            refuse!("line {line} seems to name the columns, but does not have {width} names");
        }
        Ok(())
    }

    pub fn check_square(&self, options: &Options) -> Result<()> {
        let height = self.rows.len();
        let width = self.columns.len();
        if height == width {
            return Ok(());
        }
        // A cell that is not a number is the likelier fault, and the more helpful one to name.
        let numbers = self.number_reader(options)?;
        for (row, column) in self.cells() {
            numbers.read(row, column)?;
        }
        let when = self.sheet.delimiter_phrase();
        let rows = counted(height, "row");
        let line = self.rows.first().map_or(0, |row| row.line);
        let columns = counted(width, "column");
        let question = format!(
            "the matrix is not square: when {when}, it has {rows} from line {line} on, \
             and {columns}"
        );
        Err(ask(question, self.other_readings(options)))
    }

    /// The options that would explain a shape that is not square.
    fn other_readings(&self, options: &Options) -> Vec<Answer> {
        let height = self.rows.len();
        let width = self.columns.len();
        let holds_ids = |&column: &usize| self.rows.iter().all(|row| is_whole(row.cell(column)));
        let is_long = height > width && width <= MAX_EDGE_COLUMNS;
        let could_be_edges = self.name_column.is_none()
            && (is_long || width <= NEST_COLUMNS)
            && self
                .columns
                .get(..2)
                .is_some_and(|ends| ends.iter().all(holds_ids));
        let first_row_holds_ids = self
            .columns
            .iter()
            .all(|&column| is_whole(self.rows[0].cell(column)));

        let mut answers = Vec::new();
        if options.dialect.names.is_some() {
            return answers;
        }
        if could_be_edges && options.layout.is_none() {
            answers.push(answer("each row is an edge", ImportOption::Layout, "edges"));
        }
        if height == width + 1 && self.header.is_none() && first_row_holds_ids {
            answers.push(answer(
                "the first row holds names",
                ImportOption::Names,
                "columns",
            ));
        }
        if width == height + 1 && self.name_column.is_none() && holds_ids(&self.columns[0]) {
            answers.push(answer(
                "the first column holds names",
                ImportOption::Names,
                "rows",
            ));
        }
        answers
    }

    /// Where empty cells mean 0, a row and a column of them may be a neuron or a margin.
    fn check_margins(&self) -> Result<()> {
        let Some(line) = self.sheet.first_line_of_empty_cells else {
            return Ok(());
        };
        let has_names = self.header.is_some() || self.name_column.is_some();
        let width = self.columns.len();
        let has_empty_column = self.rows.first().is_some_and(|row| row.len() > width);
        let is_empty = |(row, column): (&Row, usize)| row.cell(column).is_empty();
        if !has_names && has_empty_column && self.cells().any(is_empty) {
            refuse!(
                "line {line} and a column are empty; \
                 fill them with 0 if they belong to the matrix, or remove them"
            );
        }
        Ok(())
    }

    /// The row and the column of each entry.
    fn cells(&self) -> impl Iterator<Item = (&'a Row, usize)> {
        self.rows
            .iter()
            .flat_map(|row| self.columns.iter().map(move |&column| (row, column)))
    }

    pub fn number_reader(&self, options: &Options) -> Result<NumberReader> {
        NumberReader::new(self.cells(), self.sheet.delimiter, options)
    }

    pub fn row_names(&self) -> Option<Vec<&'a str>> {
        let column = self.name_column?;
        Some(self.rows.iter().map(|row| row.cell(column)).collect())
    }

    pub fn column_names(&self) -> Option<Vec<&'a str>> {
        let header = self.header?;
        let names = self.columns.iter().map(|&column| header.name(column));
        Some(names.collect())
    }

    /// The heading above the rows' names.
    pub fn corner(&self) -> Option<&'a str> {
        Some(self.header?.name(self.name_column?))
    }

    pub fn header_line(&self) -> Option<usize> {
        self.header.map(|header| header.row.line)
    }
}

/// The columns that have a heading, or a cell that is not empty.
fn used_columns(header: Option<Header>, body: &[Row]) -> Vec<usize> {
    let mut is_used = Vec::new();
    if let Some(header) = header {
        for column in 0..header.row.len() + header.shift {
            is_used.push(!header.name(column).is_empty());
        }
    }
    for row in body {
        if is_used.len() < row.len() {
            is_used.resize(row.len(), false);
        }
        for (column, cell) in row.cells().enumerate() {
            is_used[column] |= !cell.is_empty();
        }
    }
    (0..is_used.len())
        .filter(|&column| is_used[column])
        .collect()
}
