//! Fitting text and tables to a terminal.

use std::io::{self, Write};

use multistab_core::number::grouped;
use multistab_core::text::shortened;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::table::{Cell, Table};

/// The columns of a text that goes to no terminal.
pub(crate) const PIPE_WIDTH: usize = 120;

/// Even a low terminal gets this many rows.
const MIN_ROWS: usize = 5;
/// The heading of a table, the blank lines around it, and the footer at its usual length.
const FRAME_LINES: usize = 7;
/// Labels are not cut shorter than this.
const MIN_LABEL_WIDTH: usize = 12;
/// The most columns that the footer names.
const MAX_NAMED_COLUMNS: usize = 4;
const GAP: usize = 2;

/// The room for a result on a terminal.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Screen {
    pub width: usize,
    pub height: usize,
    /// Whether the user has chosen the rows, so that all are shown.
    pub keeps_rows: bool,
    /// A sentence on how to get what is left out.
    pub whole_result: &'static str,
}

/// How many columns a table for people has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// The few that support the answer.
    Brief,
    /// Every quantity that was asked for, by every method.
    Full,
}

impl Detail {
    /// The longest line of text, where there is no terminal.
    pub fn width(self) -> usize {
        match self {
            Self::Brief => PIPE_WIDTH,
            Self::Full => usize::MAX,
        }
    }
}

/// How much a column matters. Where room is short, the last go first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Label,
    /// The number that the rows are sorted by. It is always shown.
    Leading,
    Probability(usize),
    Multiplicity,
    Error,
    /// A probability by a further method.
    Check(usize),
    /// The mean ends of one stimulus.
    Means(usize),
    Names,
    MeansCheck,
}

/// What is known of a column besides its heading.
#[derive(Debug, Clone)]
pub(crate) struct ColumnRole {
    pub rank: Rank,
    /// What the footer calls it if it is left out.
    pub name: String,
}

/// Lines of at most `width` columns, broken between words where they can be. There is at least one.
pub(crate) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut rest = text.trim();
    while rest.width() > width {
        let mut used = 0;
        let mut characters = rest.char_indices();
        let overflow = characters.find(|&(index, c)| {
            used += c.width().unwrap_or(0);
            used > width && index > 0
        });
        let Some((end, next)) = overflow else { break };
        let space = rest[..end + next.len_utf8()].rfind(' ');
        let (line, after) = rest.split_at(space.unwrap_or(end));
        lines.push(line.trim_end().to_owned());
        rest = after.trim_start();
    }
    lines.push(rest.to_owned());
    lines
}

impl Screen {
    pub fn keeping_rows(self, keeps_rows: bool) -> Self {
        Self { keeps_rows, ..self }
    }

    /// Writes wrapped text, and returns the room that is left.
    pub fn write(self, text: &str, out: &mut dyn Write) -> io::Result<Self> {
        for line in wrapped(text, self.width) {
            writeln!(out, "{line}")?;
        }
        Ok(self.below(text))
    }

    /// The room that this text leaves.
    pub fn below(self, text: &str) -> Self {
        Self {
            height: self.height.saturating_sub(wrapped(text, self.width).len()),
            ..self
        }
    }

    /// The rows of a table that fit.
    pub fn rows(self) -> usize {
        self.height.saturating_sub(FRAME_LINES).max(MIN_ROWS)
    }

    /// Writes the first of a table's `len` rows with the columns that fit, and says what is left out.
    pub fn write_table(
        self,
        table: Table,
        mut roles: Vec<ColumnRole>,
        len: usize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        // The most important number is shown however narrow the terminal is.
        let numbers = roles
            .iter_mut()
            .filter(|role| !matches!(role.rank, Rank::Label | Rank::Multiplicity));
        if let Some(first) = numbers.min_by_key(|role| role.rank) {
            first.rank = Rank::Leading;
        }
        let roles = &roles[..];
        let shown = if self.keeps_rows {
            len
        } else {
            len.min(self.rows())
        };
        let mut rows: Vec<Vec<Cell>> = table.rows.take(shown).collect();
        let width_of = |(column, heading): (usize, &String)| {
            let widths = rows.iter().map(|row| row[column].for_people().width());
            widths.fold(heading.width(), usize::max)
        };
        let widths: Vec<usize> = table.header.iter().enumerate().map(width_of).collect();
        let width_up_to = |last: Rank| {
            let kept = widths
                .iter()
                .zip(roles)
                .filter(|(_, role)| role.rank <= last);
            kept.map(|(width, _)| width + GAP)
                .sum::<usize>()
                .saturating_sub(GAP)
        };
        let ranks = roles.iter().map(|role| role.rank);
        let last = ranks
            .filter(|&rank| width_up_to(rank) <= self.width)
            .fold(Rank::Leading, Rank::max);

        let excess = width_up_to(last).saturating_sub(self.width);
        let label_width = widths[0].saturating_sub(excess).max(MIN_LABEL_WIDTH);
        let mut is_label_cut = false;
        for row in &mut rows {
            if let Cell::Text(label) = &mut row[0]
                && label.width() > label_width
            {
                is_label_cut = true;
                *label = shortened(label, label_width);
            }
        }
        let header = kept_cells(table.header, roles, last);
        let rows = rows.into_iter().map(|row| kept_cells(row, roles, last));
        writeln!(out)?;
        Table::new(header, rows).write_aligned(out)?;

        let mut omissions = Vec::new();
        if shown < len {
            omissions.push(format!("{} of {} rows", grouped(len - shown), grouped(len)));
        }
        if is_label_cut {
            omissions.push("the ends of long labels".into());
        }
        omissions.extend(omitted_columns(roles, last));
        if !omissions.is_empty() {
            writeln!(out)?;
            self.write(&format!("Not shown: {}.", omissions.join("; ")), out)?;
            let more_rows = if shown < len {
                "--top K shows K rows. "
            } else {
                ""
            };
            self.write(&format!("{more_rows}{}", self.whole_result), out)?;
        }
        Ok(())
    }
}

fn kept_cells<T>(cells: Vec<T>, roles: &[ColumnRole], last: Rank) -> Vec<T> {
    let kept = cells
        .into_iter()
        .zip(roles)
        .filter(|(_, role)| role.rank <= last);
    kept.map(|(cell, _)| cell).collect()
}

/// The names of the columns that rank after `last`, the most important first.
fn omitted_columns(roles: &[ColumnRole], last: Rank) -> Option<String> {
    let mut omitted: Vec<_> = roles.iter().filter(|role| role.rank > last).collect();
    omitted.sort_by_key(|role| role.rank);
    let mut names: Vec<&str> = omitted.iter().map(|role| role.name.as_str()).collect();
    names.dedup();
    let unnamed = omitted
        .iter()
        .filter(|role| {
            !names
                .iter()
                .take(MAX_NAMED_COLUMNS)
                .any(|&name| name == role.name)
        })
        .count();
    names.truncate(MAX_NAMED_COLUMNS);
    match unnamed {
        _ if names.is_empty() => None,
        0 => Some(names.join(", ")),
        1 => Some(format!("{} and 1 more column", names.join(", "))),
        _ => Some(format!("{} and {unnamed} more columns", names.join(", "))),
    }
}

/// Writes a text in lines of at most so many columns.
pub(super) fn write_paragraph(text: &str, width: usize, out: &mut dyn Write) -> io::Result<()> {
    wrapped(text, width)
        .iter()
        .try_for_each(|line| writeln!(out, "{line}"))
}

/// The rows of a brief table in a pipe, unless options choose them.
pub(crate) const PIPE_ROWS: usize = 50;

/// Says how many rows a table has left out, if any.
pub(crate) fn write_left_out(rows: usize, out: &mut dyn Write) -> io::Result<()> {
    if rows > 0 {
        writeln!(
            out,
            "{} more rows follow; --format table shows all.",
            grouped(rows)
        )?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(width: usize, keeps_rows: bool, label: &str) -> String {
        let ranks = [
            ("state", Rank::Label),
            ("p_here", Rank::Leading),
            ("sampled", Rank::Check(0)),
            ("p_any", Rank::Probability(1)),
        ];
        let roles = ranks.map(|(name, rank)| ColumnRole {
            rank,
            name: name.into(),
        });
        let row = |_| {
            vec![
                Cell::Text(label.into()),
                Cell::Number(0.5),
                Cell::Written("0.5000000 +-0.0000001".into()),
                Cell::Number(1.0),
            ]
        };
        let table = Table::new(ranks.map(|(name, _)| name), (0..100).map(row));
        let mut out = Vec::new();
        let screen = Screen {
            width,
            height: 20,
            keeps_rows,
            whole_result: "--format table, or a pipe, gives everything.",
        };
        screen
            .write_table(table, roles.to_vec(), 100, &mut out)
            .unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn the_least_important_columns_and_the_last_rows_go_and_are_named() {
        let text = fitted(40, false, "0101");
        assert!(text.lines().all(|line| line.len() <= 40) && text.lines().count() <= 20);
        assert!(text.contains("state  p_here  p_any\n"), "{text}");
        assert_eq!(text.matches("0101").count(), 13);
        assert!(
            text.contains("Not shown: 87 of 100 rows; sampled."),
            "{text}"
        );
    }

    #[test]
    fn chosen_rows_stay_and_a_whole_table_has_no_footer() {
        let text = fitted(80, true, "0101");
        assert_eq!(text.matches("+-").count(), 100);
        assert!(!text.contains("Not shown"));
    }

    #[test]
    fn a_long_label_gives_way_to_the_leading_number() {
        let text = fitted(40, true, &"01".repeat(50));
        assert!(text.lines().all(|line| line.len() <= 40));
        assert!(
            text.contains("..     0.5\n") && text.contains("ends of long labels"),
            "{text}"
        );
    }

    #[test]
    fn text_wraps_between_words_and_within_long_ones() {
        assert_eq!(wrapped("one two three", 7), ["one two", "three"]);
        assert_eq!(wrapped("名名名 a", 5), ["名名", "名 a"]);
        assert_eq!(wrapped("ab", 0), ["a", "b"]);
        assert_eq!(wrapped("", 5), [""]);
    }
}
