//! The texts around a matrix that say what its rows and columns are.

use super::frame::{MAX_LEFT, MAX_TOP};
use super::region::MatrixRegion;
use crate::direction::Statement;
use crate::sheet::{Row, Sheet};

/// All that the sheet says of the direction: in the corner, along a side, or in a title or comment.
pub(super) fn statements(sheet: &Sheet, region: &MatrixRegion) -> Vec<Statement> {
    let mut statements = Vec::from_iter(region.corner().and_then(Statement::of_row_label));
    let (Some(first), Some(last)) = (region.rows.first(), region.rows.last()) else {
        return statements;
    };
    let top = region.header_line().unwrap_or(first.line);
    let above = sheet.rows.iter().take_while(|row| row.line < top);
    let below = sheet.rows.iter().skip_while(|row| row.line <= last.line);

    let texts = above
        .clone()
        .chain(below)
        .map(|row| Vec::from_iter(row.filled()).join(" "));
    for text in texts.chain(sheet.comments.iter().cloned()) {
        statements.extend(Statement::of_sentence(&text));
    }
    let Some(names) = region.name_column.filter(|&column| column < MAX_LEFT) else {
        return statements;
    };
    for row in above.filter(|row| row.cells().take(names + 1).all(str::is_empty)) {
        statements.extend(sole(row.cells()).and_then(Statement::of_column_label));
    }
    for column in 0..names {
        let beside = sheet
            .rows
            .iter()
            .filter(|row| (first.line..=last.line).contains(&row.line));
        let label = sole(beside.map(|row| row.cell(column)));
        statements.extend(label.and_then(Statement::of_row_label));
    }
    statements
}

/// The one text in these cells. Several are the labels of groups, and not of a whole side.
fn sole<'a>(cells: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut filled = cells.filter(|cell| !cell.is_empty());
    let first = filled.next()?;
    filled.all(|cell| cell == first).then_some(first)
}

/// pandas puts what the columns are into the corner, and what the rows are on a line of its own
/// below it. This joins them into a corner such as `pre\post`.
pub(crate) fn join_axis_names(sheet: &mut Sheet) {
    let rows = &mut sheet.rows;
    for index in 1..(rows.len() - 1).min(MAX_TOP) {
        let (header, below) = (&rows[index - 1], &rows[index]);
        let corner = below.trimmed_len().saturating_sub(1);
        let (of_columns, of_rows) = (header.cell(corner), below.cell(corner));
        let stands_alone =
            below.filled().count() == 1 && !header.cells().any(|cell| cell == of_rows);
        if !stands_alone || header.filled().count() < 3 {
            continue;
        }
        // Above the names, an outer level repeats what the numbers are.
        let is_level = |row: &Row| row.cell(corner).is_empty() && sole(row.cells()).is_some();
        let level = index.checked_sub(2).filter(|&above| is_level(&rows[above]));
        let is_repeated = level.is_some_and(|level| rows[level].filled().count() > 1);
        // The second line of an edge list's header may have one cell too.
        let is_edge_list = header.cells().filter_map(Statement::of_row_label).count() > 1;
        if !is_edge_list && (is_repeated || Statement::of_row_label(of_rows).is_some()) {
            rows[index - 1] = header.with_cell(corner, &format!("{of_rows}\\{of_columns}"));
            rows.remove(index);
            if let Some(level) = level {
                rows.remove(level);
            }
            return;
        }
    }
}
