//! `multistab import`: a network file from measured weights.

use std::path::PathBuf;

use super::console::tell;
use super::import_options::ImportArgs;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::import::{Imported, import};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A weight matrix or an edge list, as text
    #[arg(value_name = "WEIGHTS.csv")]
    file: PathBuf,

    #[command(flatten)]
    options: ImportArgs,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<String> {
    let Imported { toml, summary } = import(&args.file, &args.options.to_options())?;
    control.check()?;
    tell(&summary);
    Ok(toml)
}
