//! `multistab graph`: the network as a graph, with the distribution of each weight.

use std::path::PathBuf;

use super::common::Choices;
use super::console::{save_figure, tell};
use super::outputs::Output;
use crate::base::error::Result;
use crate::output::figure::Encoding;
use crate::output::{self};
use crate::snapshot::Origin;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A network file, a snapshot, a file of weights, - for standard input, or the name of a
    /// bundled network
    network: PathBuf,

    /// Give a parameter another value; repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,

    /// The file to draw into
    #[arg(long, value_name = "FILE.svg|png")]
    output: PathBuf,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let path = &args.output;
    Encoding::of(path)?;
    Output {
        flag: "--output",
        path,
    }
    .check_export(&args.network)?;
    let (snapshot, origin) = Choices::setting(&args.set).open(&args.network)?;
    if let Origin::Imported(_, summary) = origin {
        tell(&summary);
    }
    save_figure(&output::graph::figure(&snapshot.network)?, path)?;
    Ok(())
}
