//! A worksheet of an Excel workbook, as the cells that saving it as CSV would give, but unrounded.

use std::borrow::Cow;
use std::io::Cursor;

use calamine::{
    DataRef, Dimensions, Reader, SheetType, Xlsx, XlsxCellFormulaMetadataRecord as Cell,
};
use multistab_core::Result;

use super::packed::{Archive, damaged};
use super::parts::{Part, choose};
use crate::message::{Summary, quoted};
use crate::number::{is_numeric, to_cell};
use crate::options::{DecimalMark, ImportOption, Options};
use crate::sheet::{DATE_CELL, FORMULA_CELL, Row, Sheet, TableSize};

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn is_workbook(members: &[String]) -> bool {
    members.iter().any(|name| is_index(name))
}

fn is_index(member: &str) -> bool {
    member.to_lowercase().ends_with("workbook.xml")
}

/// A library that cannot compute formulas saves 0 for each, and asks Excel to compute them all.
fn awaits_computing(archive: &mut Archive) -> Result<bool> {
    let index = archive.names()?.iter().position(|name| is_index(name));
    let index = archive.member(index.unwrap_or_default())?;
    let index = String::from_utf8_lossy(&index);
    Ok(index.contains("fullCalcOnLoad=\"1\"") || index.contains("fullCalcOnLoad=\"true\""))
}

pub(super) fn read(
    bytes: &[u8],
    archive: &mut Archive,
    options: &Options,
    summary: &mut Summary,
) -> Result<Sheet> {
    archive.check_members()?;
    let has_placeholders = awaits_computing(archive)?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut parts = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let name = sheet.name;
        parts.push(if sheet.typ != SheetType::WorkSheet {
            Part::other(&name, "not a worksheet")
        } else if is_empty(&mut workbook, &name)? {
            Part::other(&name, "empty")
        } else {
            Part {
                is_candidate: true,
                ..Part::other(&name, "")
            }
        });
    }
    let name = &parts[choose(ImportOption::Sheet, &parts, options, summary)?].name;
    let sheet = read_sheet(
        &mut workbook,
        name,
        options.dialect.decimal,
        has_placeholders,
    );
    sheet.map_err(|error| error.within(format_args!("sheet {}", quoted(name))))
}

fn is_empty(workbook: &mut Workbook, name: &str) -> Result<bool> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        if !text_of(&cell, None).trim().is_empty() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Reads cell by cell, since a range would take the memory of the rectangle around all cells.
fn read_sheet(
    workbook: &mut Workbook,
    name: &str,
    mark: Option<DecimalMark>,
    has_placeholders: bool,
) -> Result<Sheet> {
    let merged = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut builder = SheetBuilder::default();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let mut text = text_of(&cell, mark);
        if has_placeholders && cell.formula.is_some() && text == "0" {
            text = FORMULA_CELL.into();
        }
        if !text.trim().is_empty() {
            let (row, column) = cell.pos;
            builder.add(row as usize + 1, column as usize, text.into())?;
        }
    }
    builder.finish(merged)
}

fn text_of<'a>(cell: &'a Cell, mark: Option<DecimalMark>) -> Cow<'a, str> {
    match &cell.value {
        DataRef::Int(value) => value.to_string().into(),
        DataRef::Float(value) => to_cell(*value, mark).into(),
        DataRef::Bool(value) => u8::from(*value).to_string().into(),
        DataRef::String(text) => text.into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            DATE_CELL.into()
        }
        DataRef::Error(error) => error.to_string().into(),
        DataRef::Empty if cell.formula.is_some() => FORMULA_CELL.into(),
        DataRef::Empty => "".into(),
    }
}

/// Collects the cells that hold anything, which come row by row and from left to right.
#[derive(Default)]
struct SheetBuilder {
    rows: Vec<Row>,
    size: TableSize,
    first_empty_line: Option<usize>,
    /// The row that is being filled: its number from 1, and its cells.
    line: usize,
    cells: Vec<String>,
}

impl SheetBuilder {
    fn add(&mut self, line: usize, column: usize, text: String) -> Result<()> {
        if (line, column) < (self.line, self.cells.len()) {
            return Err(damaged("the cells are out of order"));
        }
        if column >= MAX_COLUMNS {
            return Err(damaged("a row has more cells than a worksheet has columns"));
        }
        if line > self.line {
            if line > self.line + 1 {
                self.first_empty_line.get_or_insert(self.line + 1);
            }
            self.end_row()?;
            self.line = line;
        }
        self.size.add_text(&text)?;
        self.cells.resize(column, String::new());
        self.cells.push(text);
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        if !self.cells.is_empty() {
            self.size.add_row(self.cells.len())?;
            self.rows.push(Row::new(self.line, self.cells.drain(..)));
        }
        Ok(())
    }

    fn finish(mut self, merged: Vec<Dimensions>) -> Result<Sheet> {
        self.end_row()?;
        let width = self.rows.iter().map(Row::len).max().unwrap_or(0);
        for row in &mut self.rows {
            row.pad(width);
        }
        self.fill(merged, width)?;
        let mut sheet = Sheet::of_rows(self.rows)?;
        sheet.first_line_of_empty_cells = self.first_empty_line;
        Ok(sheet)
    }

    /// A merged cell holds for each of its rows. A number holds for each of its columns too, while a
    /// title stays one cell.
    fn fill(&mut self, mut merged: Vec<Dimensions>, width: usize) -> Result<()> {
        merged.sort_unstable_by_key(|region| region.start);
        let mut merged = merged.into_iter().peekable();
        // For each column, the text of the merged cell that covers it and its last line.
        let mut covers = vec![(String::new(), 0); width];
        for row in &mut self.rows {
            let line = row.line;
            while let Some(Dimensions { start, end }) =
                merged.next_if(|region| (region.start.0 as usize) < line)
            {
                let text = row.cell(start.1 as usize);
                let last_column = if is_numeric(text) { end.1 } else { start.1 };
                if start.0 as usize + 1 == line {
                    let columns = covers.iter_mut().take(last_column as usize + 1);
                    for cover in columns.skip(start.1 as usize) {
                        self.size.add_text(text)?;
                        *cover = (text.into(), end.0 as usize + 1);
                    }
                }
            }
            if covers.iter().any(|&(_, last_line)| line <= last_line) {
                let mut cells: Vec<&str> = row.cells().collect();
                for (cell, (text, last_line)) in cells.iter_mut().zip(&covers) {
                    if line <= *last_line {
                        self.size.add_text(text)?;
                        *cell = text;
                    }
                }
                *row = Row::new(line, cells);
            }
        }
        Ok(())
    }
}
