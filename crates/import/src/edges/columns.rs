//! Which columns of an edge list hold the source, the target and the weight.

use std::cmp::Reverse;
use std::collections::HashSet;

use multistab_core::text::suggest;
use multistab_core::{Error, Result, refuse};

use super::detect::EdgeList;
use crate::message::{ask, counted, examples, quoted};
use crate::number::{counts_up, is_numeric, is_text, is_whole, value_of};
use crate::options::{Delimiter, ImportOption, Options};
use crate::roles::{SOURCE, TARGET, WEIGHT, handle, headed};
use crate::sheet::Row;
use crate::vocabulary::sign_of;

/// How many rows and columns are searched for the ends to suggest.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_COLUMNS: usize = 32;

/// Positions within the rows.
pub(super) struct Columns<'a> {
    header: Option<&'a Row>,
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
    /// The column of signs, if the options or the layout settle it. Others are found by content.
    pub sign: Option<usize>,
    /// Whether a column has RACIPE's codes.
    pub is_racipe: bool,
    /// How many cells a row has.
    width: usize,
    /// How far the rows stand to the right of the header: R numbers them without a heading.
    shift: usize,
}

impl<'a> Columns<'a> {
    pub fn find(list: &EdgeList<'a>, options: &Options) -> Result<Self> {
        let header = list.header;
        let given = &options.columns;
        let spelling = options.spelling;
        let headed_width = header.or(list.rows.first()).map_or(0, Row::trimmed_len);
        let shift = usize::from(has_row_numbers(list, headed_width));
        let width = if shift == 0 {
            full_width(list, headed_width, options)
        } else {
            headed_width
        };

        let [source, target] = find_ends(list, width, shift, options)?;
        let mut columns = Self {
            header,
            source: source + shift,
            target: target + shift,
            weight: None,
            sign: None,
            is_racipe: false,
            width: width + shift,
            shift,
        };
        if let Some(sign) = &given.sign {
            let sign = columns.named(sign);
            columns.sign =
                Some(sign.map_err(|error| error.within(spelling.of(ImportOption::Sign)))?);
        }
        if !given.unweighted {
            let weight = WEIGHT.column(header, given.weight.as_deref(), width, spelling)?;
            columns.weight = weight.map(|column| column + shift);
        }
        columns.find_implied(list, options);

        let mut roles = HashSet::new();
        let all = [
            Some(columns.source),
            Some(columns.target),
            columns.weight,
            columns.sign,
        ];
        if !all.into_iter().flatten().all(|column| roles.insert(column)) {
            let source = spelling.of(ImportOption::Source);
            let target = spelling.of(ImportOption::Target);
            let weight = spelling.of(ImportOption::Weight);
            refuse!("one column has two roles; choose with {source}, {target} and {weight}");
        }
        Ok(columns)
    }

    /// Settles the roles that follow from the layout and from what the columns hold.
    fn find_implied(&mut self, list: &EdgeList, options: &Options) {
        let given = &options.columns;
        if let Some(column) = self.racipe_column(list) {
            self.is_racipe = given.weight.is_some() || self.weight.is_none();
            if self.weight.is_none() {
                self.sign = Some(column);
                return;
            }
        }

        let third = self.others().next();
        let is_implied = self.header.is_none() && (self.width == 3 || !given.names_an_end());
        let third = third.filter(|&column| {
            let cells = || list.rows.iter().map(|row| row.cell(column));
            cells().any(|cell| is_numeric(cell) || sign_of(cell).is_some()) && !are_ids(cells())
        });
        if is_implied && self.weight.is_none() && !given.unweighted && third != self.sign {
            self.weight = third;
        }
        // Where the weights should be, there may be signs in words.
        if let Some(weight) = self.weight {
            let cells = || list.rows.iter().map(|row| row.cell(weight));
            if !cells().any(is_numeric) && cells().any(|cell| sign_of(cell).is_some()) {
                self.weight = None;
                self.sign.get_or_insert(weight);
            }
        }
    }

    /// The column of codes, if the list has RACIPE's three headings or its ending.
    fn racipe_column(&self, list: &EdgeList) -> Option<usize> {
        const HEADINGS: [&str; 3] = ["source", "target", "type"];
        /// RACIPE's extensions go up to this, with meanings that differ between its versions.
        const LAST_CODE: f64 = 6.0;

        let position = |heading: &str| {
            (self.shift..self.width)
                .find(|&column| self.heading(column).eq_ignore_ascii_case(heading))
        };
        let named_columns =
            (self.shift..self.width).filter(|&column| !self.heading(column).is_empty());
        let column = match HEADINGS.map(position) {
            [Some(_), Some(_), Some(column)] if named_columns.count() == HEADINGS.len() => column,
            _ if list.has_topo_ending && self.width == HEADINGS.len() => 2,
            _ => return None,
        };
        let is_code = |cell: &str| {
            is_whole(cell) && value_of(cell).is_some_and(|code| (1.0..=LAST_CODE).contains(&code))
        };
        list.rows
            .iter()
            .all(|row| is_code(row.cell(column)))
            .then_some(column)
    }

    /// The columns beside the source, the target and the weight.
    pub fn others(&self) -> impl Iterator<Item = usize> + use<> {
        let used = [Some(self.source), Some(self.target), self.weight];
        (self.shift..self.width).filter(move |&column| !used.contains(&Some(column)))
    }

    /// It is empty if the column has none.
    pub fn heading(&self, column: usize) -> &'a str {
        match (self.header, column.checked_sub(self.shift)) {
            (Some(header), Some(column)) => header.cell(column),
            _ => "",
        }
    }

    /// A column within a message: its heading, or else its number.
    pub fn label(&self, column: usize) -> String {
        match self.heading(column) {
            "" => format!("column {}", column + 1),
            heading => quoted(heading),
        }
    }

    /// What an option must say to mean this column.
    pub fn handle(&self, column: usize) -> String {
        handle(self.header, column - self.shift)
    }

    /// The column that an option means by a heading or by a number from 1.
    pub fn named(&self, given: &str) -> Result<usize> {
        let count = self.width - self.shift;
        if let Ok(number) = given.parse::<usize>() {
            if !(1..=count).contains(&number) {
                refuse!("there is no column {number}; give 1 to {count}");
            }
            return Ok(number - 1 + self.shift);
        }
        let Some(header) = self.header else {
            refuse!("the columns have no headings; give a number from 1 to {count}");
        };
        match headed(header, given)[..] {
            [column] if column < count => Ok(column + self.shift),
            [_, _, ..] => refuse!(
                "several columns are headed {}; give a number from 1",
                quoted(given)
            ),
            _ => refuse!(
                "there is no column {}; {}",
                quoted(given),
                suggest(given, header.filled())
            ),
        }
    }

    /// A row of another length has its cells in the wrong columns, as after an unquoted `0,5`.
    pub fn check_length(&self, row: &Row, delimiter: Delimiter) -> Result<()> {
        // Between spaces an empty cell leaves no trace, so no cell may be missing.
        let needed = if delimiter == Delimiter::Space {
            self.width
        } else {
            let last_used = self.source.max(self.target).max(self.weight.unwrap_or(0));
            last_used + 1
        };
        if row.len() < needed || row.trimmed_len() > self.width {
            let line = row.line;
            let cells = counted(row.len(), "cell");
            let width = self.width;
            refuse!("line {line} has {cells}, but the edge list has {width} columns");
        }
        Ok(())
    }
}

/// Whether the cells are long whole numbers, or lists of them, as references to PubMed are.
pub(super) fn are_ids<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    const MIN_DIGITS: usize = 7;
    const SAMPLE_CELLS: usize = 1000;

    let is_id = |cell: &&str| {
        let first = cell.split([';', '|']).next().unwrap_or_default();
        first.len() >= MIN_DIGITS && first.bytes().all(|byte| byte.is_ascii_digit())
    };
    let cells: Vec<&str> = cells.take(SAMPLE_CELLS).collect();
    2 * cells.iter().copied().filter(is_id).count() > cells.len()
}

/// Whether each row starts with its number, in a column that the header lacks. R keeps the numbers
/// of the rows that are left after a filter.
fn has_row_numbers(list: &EdgeList, width: usize) -> bool {
    let rows = list.rows;
    let numbers = || rows.iter().map(|row| row.cell(0));
    let are_filtered = || {
        // Between commas, `1,2,0,5` may have a decimal comma.
        let is_clear = list.delimiter != Delimiter::Comma || is_text(rows[0].cell(1));
        let mut seen = HashSet::new();
        is_clear && numbers().all(|number| value_of(number).is_some() && seen.insert(number))
    };
    list.header.is_some_and(|header| header.len() == width)
        && rows.iter().all(|row| row.len() == width + 1)
        && rows.iter().any(|row| row.trimmed_len() > width)
        && (counts_up(numbers()) || are_filtered())
}

/// The width with the last columns that have no heading. Where a comma may have split a number, all
/// rows must agree on them.
fn full_width(list: &EdgeList, headed_width: usize, options: &Options) -> usize {
    let rows = list.rows;
    let length = rows.first().map_or(0, Row::len);
    let is_even = rows.iter().all(|row| row.len() == length);
    let has_cells = list.header.is_none_or(|header| header.len() == length);
    let is_unsplit = || {
        list.delimiter == Delimiter::Tab
            || (is_even && rows.iter().any(|row| is_text(row.cell(headed_width))))
    };
    let is_wider = (is_even && has_cells && length > headed_width)
        || (options.columns.names_an_end() && is_unsplit());
    if !is_wider {
        return headed_width;
    }
    rows.iter()
        .map(Row::trimmed_len)
        .fold(headed_width, usize::max)
}

/// Suggests the two columns that share the most names, either way round unless one is `known`.
fn ask_for_ends(list: &EdgeList, width: usize, shift: usize, known: [Option<usize>; 2]) -> Error {
    let names = |column: usize| -> HashSet<&str> {
        let rows = list.rows.iter().take(SAMPLE_ROWS);
        rows.map(|row| row.cell(column + shift)).collect()
    };
    let names: Vec<HashSet<&str>> = (0..width.min(SAMPLE_COLUMNS)).map(names).collect();
    let has_text = |column: usize| names[column].iter().any(|name| is_text(name));
    let could_be_end = |&column: &usize| {
        let is_index = list
            .header
            .is_some_and(|header| header.cell(column).is_empty());
        let is_name = |name: &&str| is_whole(name) || (is_text(name) && sign_of(name).is_none());
        (!is_index || has_text(column)) && names[column].iter().any(is_name)
    };
    let columns: Vec<usize> = (0..names.len()).filter(could_be_end).collect();
    let pairs = columns
        .iter()
        .flat_map(|&source| columns.iter().map(move |&target| [source, target]));
    let fits = |pair: &[usize; 2]| {
        pair[0] != pair[1] && (0..2).all(|end| known[end].is_none_or(|column| column == pair[end]))
    };
    let rank = |&[source, target]: &[usize; 2]| {
        // Small counts are among the numbers of neurons by chance.
        let shared = names[source]
            .intersection(&names[target])
            .filter(|name| is_text(name));
        Reverse((shared.count(), has_text(source) && has_text(target)))
    };
    let best = pairs.filter(fits).min_by_key(rank);
    let pairs = best
        .into_iter()
        .flat_map(|[source, target]| [[source, target], [target, source]]);
    let answers = pairs.filter(fits).map(|[source, target]| {
        let source = SOURCE.answer(list.header, source);
        let target = TARGET.answer(list.header, target);
        match known {
            [Some(_), _] => target,
            [_, Some(_)] => source,
            _ => source.and(target),
        }
    });
    let question = match list.header {
        Some(header) => format!(
            "line {}: cannot tell which of {} are the source and the target",
            header.line,
            examples(&Vec::from_iter(header.filled()))
        ),
        None => "the columns have no headings that say which are the source and the target".into(),
    };
    ask(question, answers)
}

/// The source and the target, as positions within the header.
fn find_ends(list: &EdgeList, width: usize, shift: usize, options: &Options) -> Result<[usize; 2]> {
    let header = list.header;
    let given = &options.columns;
    let spelling = options.spelling;
    if list.declared.is_some() && !given.names_an_end() {
        return Ok([0, 1]);
    }
    let source = SOURCE.column(header, given.source.as_deref(), width, spelling)?;
    let target = TARGET.column(header, given.target.as_deref(), width, spelling)?;
    match (source, target) {
        (Some(source), Some(target)) => Ok([source, target]),
        (None, None)
            if header.is_none()
                && !is_stacked_matrix(list)
                && (width <= 3 || starts_with_edges(list.rows)) =>
        {
            Ok([0, 1])
        }
        _ => Err(ask_for_ends(list, width, shift, [source, target])),
    }
}

/// Whether the line above the rows heads only their third column, as pandas writes a matrix in long
/// form. `stack` puts the matrix's rows first and `unstack` its columns, and either can be sources.
fn is_stacked_matrix(list: &EdgeList) -> bool {
    let heads_only_values = |line: &Row| line.trimmed_len() == 3 && line.filled().count() == 1;
    list.titles.last().is_some_and(heads_only_values)
}

/// Whether rows of more than three cells start with two neurons and a weight, as NEST's do.
fn starts_with_edges(rows: &[Row]) -> bool {
    let are_names = |row: &Row| !is_numeric(row.cell(0)) && !is_numeric(row.cell(1));
    if rows.iter().all(are_names) {
        return !rows.iter().all(|row| sign_of(row.cell(1)).is_some());
    }
    let are_ids = |row: &Row| is_whole(row.cell(0)) && is_whole(row.cell(1));
    // A first column that counts the rows may be an index before the two neurons.
    let seconds: HashSet<&str> = rows.iter().map(|row| row.cell(1)).collect();
    let ids_in_third = rows
        .iter()
        .filter(|row| seconds.contains(row.cell(2)))
        .count();
    let has_index = counts_up(rows.iter().map(|row| row.cell(0))) && 2 * ids_in_third > rows.len();
    rows.iter().all(are_ids) && !has_index
}
