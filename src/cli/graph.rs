//! `multistab graph`: the network as a graph, with the distribution of each weight.

use std::path::PathBuf;

use multistab_core::{Result, Ties};

use super::caller::Caller;
use super::common::Choices;
use super::console::tell;
use super::experiment::ExperimentArgs;
use super::import_options::OpeningArgs;
use super::outputs::Output;
use super::values::one_of;
use crate::output::figure::Encoding;
use crate::output::{self};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A network file, a snapshot, a file of weights, - for standard input, or the name of a
    /// bundled network
    network: PathBuf,

    /// Give a parameter another value; repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    experiment: ExperimentArgs,

    /// For a file of weights: what input exactly at threshold does [default: fire]
    #[arg(long, ignore_case = true, value_parser = one_of::<Ties>())]
    #[arg(help_heading = "Files of weights")]
    ties: Option<Ties>,

    #[command(flatten)]
    opening: OpeningArgs,

    /// The file to draw into
    #[arg(long, value_name = "FILE.svg|png")]
    output: PathBuf,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    let path = &args.output;
    Encoding::of(path)?;
    Output {
        flag: "--output",
        path,
    }
    .check_export(&args.network)?;
    let choices = Choices::for_opening(&args.set, &args.experiment, args.ties, &args.opening);
    let snapshot = caller.open(&args.network, &choices)?;
    let figure = output::graph::figure(&snapshot.network)?;
    caller.draw(&figure, path)?;
    if caller.owns_process() {
        tell(&format!(
            "{} is drawn in {}; {}.",
            snapshot.network.name(),
            path.display(),
            figure.subtitle
        ));
    }
    Ok(())
}
