//! The command line.

mod cdf;
mod common;
mod console;
mod diagram;
mod dynamics;
mod import;
mod permanent;
mod report;
mod values;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand, ValueEnum};

use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result, refuse};
use crate::network::{BUNDLED, Network};
use crate::report::{Cell, Table};
use crate::tui;
use console::{print, tell};

const EXAMPLES: &str = "\
Examples:
  multistab                                  choose a network to explore
  multistab four-neurons                     explore the paper's network
  multistab report four-neurons --set I=2    its states, as a table
  multistab diagram large-ei --output d.png  a figure
  multistab networks four-neurons > my.toml  start a network file of your own";

/// Stationary states of binary neural networks with random, frozen weights
///
/// Without a command, it opens the explorer. The exit status is 0 on success, 2 for bad input or usage,
/// and 1 for any other failure.
#[derive(Parser)]
#[command(name = "multistab", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// A network file, a snapshot, a CSV file of weights, or the name of a bundled network
    network: Option<PathBuf>,

    /// How pictures are drawn [default: braille, or ascii where the terminal lacks Unicode]
    #[arg(long)]
    glyphs: Option<tui::Glyphs>,

    #[command(flatten)]
    choices: common::Choices,

    /// The number of threads [default: the processors that this process is allowed]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// List the states with their probabilities and mean bifurcation points
    Report(report::Args),
    /// Give the distributions of one state's bifurcation points
    Cdf(cdf::Args),
    /// Map the stimulus plane
    Diagram(diagram::Args),
    /// Find the fixed points and cycles of one realization
    Dynamics(dynamics::Args),
    /// Compute the permanent of a matrix
    Permanent(permanent::Args),
    /// Print a network file made from a weight matrix or an edge list
    Import(Box<import::Args>),
    /// Join the snapshots of a job's shards
    Merge(report::MergeArgs),
    /// List the bundled networks, or print the file of one
    Networks {
        /// The network to print
        name: Option<String>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

/// Runs the program with the arguments of the process.
pub fn run() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) if usage.use_stderr() => {
            tell(usage.to_string().trim_end());
            return ExitCode::from(2);
        }
        Err(help) => help.exit(),
    };
    match execute(cli) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell(&format!("error: {error}"));
            ExitCode::from(if error.kind() == ErrorKind::Input {
                2
            } else {
                1
            })
        }
    }
}

fn execute(cli: Cli) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map_or_else(allowed_threads, usize::from));
    pool.build_global()
        .map_err(|cause| Error::failure(format!("cannot start threads: {cause}")))?;
    let Some(command) = cli.command else {
        let opened = cli
            .network
            .map(|path| cli.choices.open(&path))
            .transpose()?;
        let apply = &|snapshot: &mut _| cli.choices.apply(snapshot);
        let continues = cli.choices.realizations.is_some();
        return tui::run(tui::Launch {
            opened,
            apply,
            glyphs: cli.glyphs,
            continues,
        });
    };
    if cli.network.is_some() || cli.glyphs.is_some() || cli.choices != common::Choices::default() {
        refuse!("the command comes first, as in: multistab report NETWORK --seed 1");
    }
    let control = &Control::default();
    let text = |text: String| print(|out| out.write_all(text.as_bytes()));
    // Within the pool, serial stretches count against the limit on threads too.
    rayon::scope(|_| match command {
        Command::Report(args) => report::run(&args, control),
        Command::Cdf(args) => cdf::run(&args, control),
        Command::Diagram(args) => diagram::run(&args, control),
        Command::Dynamics(args) => dynamics::run(&args, control),
        Command::Merge(args) => report::merge(&args, control),
        Command::Import(args) => text(import::run(&args, control)?),
        Command::Permanent(args) => text(console::with_progress(control, || {
            permanent::run(&args, control)
        })?),
        Command::Networks { name: Some(name) } => text(Network::bundled(&name)?.source().into()),
        Command::Networks { name: None } => networks(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "multistab", &mut script);
            print(|out| out.write_all(&script))
        }
        Command::Man => print(manual),
    })
}

/// The processors that the system, and any scheduler, give this process.
fn allowed_threads() -> usize {
    const LIMITS: [&str; 6] = [
        "SLURM_CPUS_PER_TASK",
        "SLURM_CPUS_ON_NODE",
        "NSLOTS",
        "NCPUS",
        "LSB_DJOB_NUMPROC",
        "RAYON_NUM_THREADS",
    ];
    let limits = LIMITS
        .into_iter()
        .filter_map(|name| std::env::var(name).ok()?.parse().ok())
        .filter(|&limit| limit > 0);
    limits.fold(
        std::thread::available_parallelism().map_or(1, usize::from),
        usize::min,
    )
}

fn networks() -> Result<()> {
    let row = |(name, _): (&str, &str)| {
        let network = Network::bundled(name)?;
        let description = network.description().unwrap_or_default().into();
        Ok(vec![
            Cell::Text(name.into()),
            Cell::Number(network.neurons() as f64),
            Cell::Text(description),
        ])
    };
    let rows = BUNDLED.into_iter().map(row).collect::<Result<Vec<_>>>()?;
    print(|out| Table::new(["name", "neurons", "description"], rows).write_aligned(out))
}

/// One page, with a section for the options of each command.
fn manual(out: &mut dyn std::io::Write) -> std::io::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    clap_mangen::Man::new(command.clone()).render(out)?;
    for subcommand in command.get_subcommands() {
        let mut section = Vec::new();
        clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut section)?;
        let heading = format!(".SH \"MULTISTAB {}\"", subcommand.get_name().to_uppercase());
        out.write_all(
            String::from_utf8_lossy(&section)
                .replacen(".SH OPTIONS", &heading, 1)
                .as_bytes(),
        )?;
    }
    Ok(())
}
