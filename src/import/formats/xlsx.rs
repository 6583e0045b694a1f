//! A worksheet of an Excel workbook, as the cells that saving it as CSV would give, but unrounded.

use std::borrow::Cow;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxCellFormulaMetadataRecord as Cell};

use super::packed::damaged;
use super::parts::{Part, choose_sheet};
use crate::base::error::Result;
use crate::import::message::{Summary, quoted};
use crate::import::number::to_cell;
use crate::import::options::{DecimalMark, Options};
use crate::import::sheet::{DATE_CELL, FORMULA_CELL, Row, Sheet, TableSize};

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn is_workbook(members: &[String]) -> bool {
    let is_index = |name: &String| name.to_lowercase().ends_with("workbook.xml");
    members.iter().any(is_index)
}

pub(super) fn read(bytes: &[u8], options: &Options, summary: &mut Summary) -> Result<Sheet> {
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
                name,
                description: String::new(),
                is_candidate: true,
            }
        });
    }
    let name = &parts[choose_sheet(&parts, options, summary)?].name;
    let sheet = read_sheet(&mut workbook, name, options.dialect.decimal);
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
fn read_sheet(workbook: &mut Workbook, name: &str, mark: Option<DecimalMark>) -> Result<Sheet> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut builder = SheetBuilder::default();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let text = text_of(&cell, mark);
        if !text.trim().is_empty() {
            let (row, column) = cell.pos;
            builder.add(row as usize + 1, column as usize, text.into())?;
        }
    }
    builder.finish()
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

    fn finish(mut self) -> Result<Sheet> {
        self.end_row()?;
        let width = self.rows.iter().map(Row::len).max().unwrap_or(0);
        for row in &mut self.rows {
            row.pad(width);
        }
        let mut sheet = Sheet::of_rows(self.rows)?;
        sheet.first_line_of_empty_cells = self.first_empty_line;
        Ok(sheet)
    }
}
