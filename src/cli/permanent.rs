//! `multistab permanent`: the permanent of a matrix in a file.

use std::path::PathBuf;

use multistab_core::permanent::{block_permanent_with, permanent_with};
use multistab_core::{Control, Result};

use super::console::{Format, tell};
use super::import_options::{DialectArgs, with_commands};
use crate::import::{Shape, read_matrix};
use crate::output;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A square matrix; or, with --rows and --columns, one entry for each homogeneous block
    #[arg(value_name = "MATRIX")]
    file: PathBuf,

    /// The heights of the blocks, such as 3,5,2
    #[arg(
        long,
        value_name = "SIZES",
        value_delimiter = ',',
        requires = "columns"
    )]
    rows: Vec<usize>,

    /// The widths of the blocks, such as 8,2
    #[arg(long, value_name = "SIZES", value_delimiter = ',', requires = "rows")]
    columns: Vec<usize>,

    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Format,

    #[command(flatten)]
    dialect: DialectArgs,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<String> {
    let has_blocks = !args.rows.is_empty();
    let shape = if has_blocks {
        Shape::Any
    } else {
        Shape::Square
    };
    let matrix =
        read_matrix(&args.file, &args.dialect.to_options(), shape).map_err(with_commands)?;
    for note in &matrix.notes {
        tell(note);
    }

    let result = if has_blocks {
        block_permanent_with(&matrix.rows, &args.rows, &args.columns, control)
    } else {
        permanent_with(&matrix.rows, control)
    };
    let permanent = result.map_err(|error| error.within(args.file.display()))?;

    if let Some(warning) = output::permanent::warning(permanent) {
        tell(&format!("warning: {warning}"));
    }
    match args.format {
        Format::Table => Ok(output::permanent::table(permanent)),
        Format::Json => output::permanent::json(permanent),
        Format::Csv => output::permanent::csv(permanent),
    }
}
