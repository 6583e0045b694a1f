//! `multistab import`: a network file from measured weights.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::control::Control;
use crate::error::Result;
use crate::import::{Imported, Options, import};
use crate::text::printable;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A weight matrix or an edge list, as text
    #[arg(value_name = "WEIGHTS.csv")]
    file: PathBuf,

    #[command(flatten)]
    options: Options,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<String> {
    let Imported { toml, summary } = import(&args.file, &args.options)?;
    control.check()?;
    // That nobody reads standard error is no reason to withhold the result.
    let _ = writeln!(io::stderr(), "{}", printable(&summary));
    Ok(toml)
}
