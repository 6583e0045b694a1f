//! The command line.

mod import;
mod permanent;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand, ValueEnum};

use crate::control::Control;
use crate::error::{Error, ErrorKind, Result};
use crate::text::printable;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print a network file made from a weight matrix or an edge list
    Import(Box<import::Args>),
    /// Compute the permanent of a matrix
    Permanent(permanent::Args),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

/// Runs the program with the arguments of the process.
pub fn run() -> ExitCode {
    let control = Control::default();
    let output = match Cli::parse().command {
        Command::Import(args) => import::run(&args, &control),
        Command::Permanent(args) => permanent::run(&args, &control),
    };
    match output.and_then(|output| print(&output)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {}", printable(&error.to_string()));
            ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
        }
    }
}

fn print(output: &str) -> Result<()> {
    match io::stdout().write_all(output.as_bytes()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}
