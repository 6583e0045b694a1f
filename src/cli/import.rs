//! `multistab import`: a network file from measured weights.

use std::path::{Path, PathBuf};

use multistab_core::{Control, Result, refuse};

use super::console::tell;
use super::import_options::{ImportArgs, with_commands};
use crate::import::{Imported, RowOptions, import};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A weight matrix or an edge list: text, xlsx, npy, npz, mat, Matrix Market, GraphML, topo or
    /// SIF, with or without gzip; or - for standard input
    #[arg(required_unless_present = "undirected")]
    file: Option<PathBuf>,

    #[command(flatten)]
    options: ImportArgs,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<String> {
    let mut options = args.options.to_options();
    let file = match &args.file {
        Some(file) => file.clone(),
        None => take_file(&mut options.rows)?,
    };
    let Imported { builder, summary } = import(&file, &options).map_err(with_commands)?;
    control.check()?;
    tell(&summary);
    Ok(builder.to_toml())
}

/// In `--undirected FILE`, the parser takes the file for the flag's optional value.
fn take_file(rows: &mut RowOptions) -> Result<PathBuf> {
    let is_file = |value: &String| !value.contains('=') || Path::new(value).exists();
    let Some(position) = rows.undirected.iter().position(is_file) else {
        refuse!("name the file to import, as in: multistab import edges.csv --undirected");
    };
    rows.all_undirected = true;
    Ok(rows.undirected.remove(position).into())
}
