//! The Matrix Market exchange format: a banner, a line with the size, and the entries.

use std::collections::HashSet;

use multistab_core::{Result, refuse};

use crate::array::Array;
use crate::delimited::{check_line_count, data_lines};
use crate::message::{Summary, quoted};
use crate::number::has_nonzero_mantissa;

/// The banner should be the first line, but is looked for this far down.
const MAX_BANNER_LINE: usize = 50;

pub(super) fn has_banner(text: &str) -> bool {
    find_banner(text).is_some()
}

/// The banner's line number, and its words after the first in lower case.
fn find_banner(text: &str) -> Option<(usize, String)> {
    const MARK: &str = "MatrixMarket";

    for (number, line) in (1..=MAX_BANNER_LINE).zip(text.lines()) {
        // Some collections write one percent sign in place of two.
        if let Some(comment) = line.trim_start_matches([' ', '\t', '"']).strip_prefix('%')
            && let Some((mark, words)) =
                comment.trim_start_matches('%').split_at_checked(MARK.len())
            && mark.eq_ignore_ascii_case(MARK)
        {
            return Some((number, words.to_lowercase()));
        }
    }
    None
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    /// Each entry has its row and column. Otherwise all are listed, column by column.
    is_coordinate: bool,
    /// The entries have no values, and are 1.
    is_pattern: bool,
    symmetry: Symmetry,
}

impl Banner {
    fn parse(words: &str) -> Result<Self> {
        let words: Vec<&str> = words.split_whitespace().take(5).collect();
        let ["matrix", layout @ ("coordinate" | "array"), field, symmetry] = words[..] else {
            refuse!(
                "the banner is not of the form `%%MatrixMarket matrix coordinate real general`"
            );
        };
        let is_coordinate = layout == "coordinate";
        let is_pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if is_coordinate => true,
            _ => refuse!(
                "the entries are {}; only real numbers are read",
                quoted(field)
            ),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => refuse!(
                "{} is not `general`, `symmetric` or `skew-symmetric`",
                quoted(symmetry)
            ),
        };
        Ok(Self {
            is_coordinate,
            is_pattern,
            symmetry,
        })
    }
}

pub(super) fn read(text: &str, summary: &mut Summary) -> Result<Array> {
    check_line_count(text)?;
    let (banner_line, words) = find_banner(text).unwrap_or_default();
    let banner =
        Banner::parse(&words).map_err(|error| error.within(format_args!("line {banner_line}")))?;
    let mut lines = data_lines(text).skip_while(|&(number, _)| number <= banner_line);
    let Some((number, size)) = lines.next() else {
        refuse!("the Matrix Market file has no line with its size");
    };
    let mut reader =
        Reader::new(banner, size).map_err(|error| error.within(format_args!("line {number}")))?;
    for (number, line) in lines {
        let added = reader.add_line(line);
        added.map_err(|error| error.within(format_args!("line {number}")))?;
    }
    let Reader {
        found, expected, ..
    } = reader;
    if found != expected {
        refuse!("the file is cut short: it has {found} of the {expected} entries that it declares");
    }
    match reader.banner.symmetry {
        Symmetry::General => {}
        Symmetry::Symmetric => summary.add("Mirrored the entries: the matrix is symmetric."),
        Symmetry::Skew => {
            summary.add("Mirrored and negated the entries: the matrix is skew-symmetric.")
        }
    }
    Ok(reader.array)
}

struct Reader {
    banner: Banner,
    array: Array,
    height: usize,
    expected: usize,
    found: usize,
    /// Where the next entry goes, if entries do not say so themselves.
    next_row: usize,
    next_column: usize,
    /// The rows and columns of the listed entries that have been mirrored.
    mirrored: HashSet<(usize, usize)>,
}

impl Reader {
    fn new(banner: Banner, size_line: &str) -> Result<Self> {
        let size = size_line.split_whitespace().take(4).map(parse_count);
        let size = size.collect::<Result<Vec<usize>>>()?;
        let (array, expected) = match (banner.is_coordinate, &size[..]) {
            (true, &[height, width, entries]) => (Array::sparse(height, width)?, entries),
            (false, &[height, width]) => {
                let array = Array::dense(height, width)?;
                let entries = match banner.symmetry {
                    Symmetry::General => height * width,
                    Symmetry::Symmetric => height * (width + 1) / 2,
                    Symmetry::Skew => height * (width - 1) / 2,
                };
                (array, entries)
            }
            (true, _) => refuse!("expected the numbers of rows, columns and entries"),
            (false, _) => refuse!("expected the numbers of rows and columns"),
        };
        if banner.symmetry != Symmetry::General && size[0] != size[1] {
            refuse!("a symmetric matrix must be square");
        }
        Ok(Self {
            array,
            height: size[0],
            expected,
            found: 0,
            next_row: first_listed_row(banner.symmetry, 0),
            next_column: 0,
            mirrored: HashSet::new(),
            banner,
        })
    }

    fn add_line(&mut self, line: &str) -> Result<()> {
        let mut words = line.split_whitespace();
        if !self.banner.is_coordinate {
            return words.try_for_each(|word| self.add_next(parse_value(word)?));
        }
        let words: [Option<&str>; 4] = std::array::from_fn(|_| words.next());
        let (row, column, value) = match (self.banner.is_pattern, words) {
            (true, [Some(row), Some(column), None, _]) => (row, column, 1.0),
            (false, [Some(row), Some(column), Some(value), None]) => {
                (row, column, parse_value(value)?)
            }
            (true, _) => refuse!("expected a row and a column, as the banner says `pattern`"),
            (false, _) => refuse!("expected a row, a column and a value"),
        };
        let row = parse_index(row)?;
        let column = parse_index(column)?;
        if self.banner.symmetry != Symmetry::General && row != column {
            if self.mirrored.contains(&(column, row)) {
                refuse!(
                    "this entry's mirror image is listed too, though the banner says that only \
                     one is; write `general` there if all entries are listed"
                );
            }
            self.mirrored.insert((row, column));
        }
        self.add(row, column, value)
    }

    fn add_next(&mut self, value: f64) -> Result<()> {
        self.add(self.next_row, self.next_column, value)?;
        self.next_row += 1;
        if self.next_row == self.height {
            self.next_column += 1;
            self.next_row = first_listed_row(self.banner.symmetry, self.next_column);
        }
        Ok(())
    }

    fn add(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        if self.found == self.expected {
            refuse!(
                "there are more entries than the {} that the file declares",
                self.expected
            );
        }
        self.found += 1;
        self.array.add(row, column, value)?;
        match self.banner.symmetry {
            Symmetry::Skew if row == column && value != 0.0 => {
                refuse!("a skew-symmetric matrix has nothing on its diagonal")
            }
            Symmetry::Skew => self.array.add(column, row, -value),
            Symmetry::Symmetric if row != column => self.array.add(column, row, value),
            _ => Ok(()),
        }
    }
}

/// Of a symmetric matrix, only the lower triangle is listed.
fn first_listed_row(symmetry: Symmetry, column: usize) -> usize {
    match symmetry {
        Symmetry::General => 0,
        Symmetry::Symmetric => column,
        Symmetry::Skew => column + 1,
    }
}

fn parse_count(word: &str) -> Result<usize> {
    match word.parse() {
        Ok(count) => Ok(count),
        Err(_) => refuse!("{} is not a whole number", quoted(word)),
    }
}

fn parse_index(word: &str) -> Result<usize> {
    match parse_count(word)?.checked_sub(1) {
        Some(index) => Ok(index),
        None => refuse!("Matrix Market counts rows and columns from 1, and not from 0"),
    }
}

fn parse_value(word: &str) -> Result<f64> {
    // Fortran writes `1.5D+00`.
    let value = word
        .parse()
        .or_else(|_| word.replace(['D', 'd'], "e").parse());
    match value {
        Ok(0.0) if has_nonzero_mantissa(word) => {
            refuse!("{} is too small to be held", quoted(word))
        }
        Ok(value) => Ok(value),
        Err(_) => refuse!("{} is not a number", quoted(word)),
    }
}
