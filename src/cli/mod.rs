//! The command line.

mod advice;
mod caller;
mod cdf;
mod common;
mod console;
mod continuation;
mod cycles;
mod diagram;
mod dynamics;
pub mod embedded;
mod experiment;
#[cfg(feature = "explorer")]
mod explorer;
mod graph;
mod import;
mod import_options;
mod merge;
mod outcomes;
mod outputs;
mod permanent;
mod protocol;
mod report;
mod saving;
mod screen;
mod screening;
mod values;
mod weights;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::OnceLock;

use advice::with_advice;
use caller::Caller;
use clap::{CommandFactory, Parser, Subcommand};
use console::{Shell, print, print_text, tell, with_progress};
use multistab_core::model::BUNDLED;
use multistab_core::{ErrorKind, Network, Result, refuse};

use crate::output::table::{Cell, Table};
use crate::platform::{signals, threads};

/// The exit status for bad input or usage.
const BAD_INPUT: u8 = 2;

const EXAMPLES: &str = "\
Examples:
  multistab                                  choose a network to explore
  multistab four-neurons                     explore the paper's network
  multistab report four-neurons --set I=2    its states, as a table
  multistab diagram large-ei --output d.png  a figure
  multistab networks four-neurons > my.toml  start a network file of your own";

/// Stationary states of binary neural networks with random, frozen weights
///
/// Without a command, it opens the explorer. The exit status is 0 on success, 2 for bad input or
/// usage, and 1 for any other failure.
#[derive(Parser)]
#[command(name = "multistab", bin_name = "multistab", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// A network file, a snapshot, a file of weights, - for standard input, or the name of a
    /// bundled network
    network: Option<PathBuf>,

    /// How pictures are drawn [default: braille, or ascii where the terminal lacks Unicode]
    #[cfg(feature = "explorer")]
    #[arg(long)]
    glyphs: Option<crate::tui::Glyphs>,

    #[command(flatten)]
    choices: common::Choices,

    /// The number of threads [default: the processors that this process is allowed]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    #[arg(help_heading = "Long jobs")]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Say which states are stationary, and with what probability
    Report(report::Args),
    /// Say where activity goes: the long-run share of each state and readout
    Outcomes(outcomes::Args),
    /// Clamp each neuron or cut each connection in turn, and rank the effects
    Screen(screening::Args),
    /// Say what observed states and paths imply about each weight
    Weights(weights::Args),
    /// Say at which stimuli one state appears and vanishes
    Cdf(cdf::Args),
    /// List the cycles of period 2 with their probabilities, or give those of named cycles
    Cycles(cycles::Args),
    /// Map a plane of stimuli or parameters
    Diagram(diagram::Args),
    /// Find the fixed points and cycles of one realization
    Dynamics(dynamics::Args),
    /// Draw the network as a graph, with the distribution of each weight
    Graph(graph::Args),
    /// Compute the permanent of a matrix
    Permanent(permanent::Args),
    /// Print a network file made from a weight matrix or an edge list
    Import(Box<import::Args>),
    /// Join the snapshots of a job's shards
    Merge(merge::Args),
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

impl Cli {
    /// Whether it has an argument that is meant for the explorer.
    fn has_explorer_arguments(&self) -> bool {
        #[cfg(feature = "explorer")]
        if self.glyphs.is_some() {
            return true;
        }
        self.network.is_some() || self.choices != common::Choices::default()
    }
}

/// The program's name and its arguments, which messages repeat with changes.
static TYPED_WORDS: OnceLock<Vec<OsString>> = OnceLock::new();

fn typed_words() -> impl Iterator<Item = OsString> {
    TYPED_WORDS.get().into_iter().flatten().cloned()
}

/// Runs the program, once in a process, with its name and its arguments. Returns the exit status.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(TYPED_WORDS.get_or_init(|| Vec::from_iter(words))) {
        Ok(cli) => cli,
        Err(usage) if usage.use_stderr() => {
            tell(usage.to_string().trim_end());
            return BAD_INPUT;
        }
        Err(help) => help.exit(),
    };
    let Err(error) = execute(&cli) else {
        return 0;
    };
    tell(&with_advice(&format!("error: {error}"), error.hint()));
    match error.kind() {
        ErrorKind::Failure | ErrorKind::Cancelled => 1,
        _ => BAD_INPUT,
    }
}

fn execute(cli: &Cli) -> Result<()> {
    embedded::respect_memory_limits();
    signals::survive_file_size_limit()?;
    threads::start_pool(cli.threads.map(usize::from))?;
    match &cli.command {
        Some(_) if cli.has_explorer_arguments() => {
            refuse!("the command comes first, as in: multistab report NETWORK --seed 1")
        }
        // Within the pool, serial stretches count against the limit on threads too.
        Some(command) => rayon::scope(|_| run_command(command, &Shell::default())),
        #[cfg(feature = "explorer")]
        None => explorer::run(cli.network.as_deref(), &cli.choices, cli.glyphs),
        #[cfg(not(feature = "explorer"))]
        None => refuse!("this multistab was built without the explorer; --help lists its commands"),
    }
}

fn run_command(command: &Command, caller: &dyn Caller) -> Result<()> {
    let control = caller.control();
    match command {
        Command::Report(args) => report::run(args, caller),
        Command::Outcomes(args) => outcomes::run(args, caller),
        Command::Screen(args) => screening::run(args, caller),
        Command::Weights(args) => weights::run(args, caller),
        Command::Cdf(args) => cdf::run(args, caller),
        Command::Cycles(args) => cycles::run(args, caller),
        Command::Diagram(args) => diagram::run(args, caller),
        Command::Dynamics(args) => dynamics::run(args, caller),
        Command::Graph(args) => graph::run(args, caller),
        Command::Merge(args) => merge::run(args, caller),
        Command::Import(args) => print_text(&import::run(args, control)?),
        Command::Permanent(args) => {
            let text = with_progress(control, || permanent::run(args, control))?;
            print_text(&text)
        }
        Command::Networks { name: Some(name) } => print_text(Network::bundled(name)?.source()),
        Command::Networks { name: None } => list_networks(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "multistab", &mut script);
            print(|out| out.write_all(&script))
        }
        Command::Man => print(write_manual),
    }
}

fn list_networks() -> Result<()> {
    let mut rows = Vec::new();
    for (name, _) in BUNDLED {
        let network = Network::bundled(name)?;
        rows.push(vec![
            Cell::Text(name.into()),
            Cell::Number(network.neurons() as f64),
            Cell::Text(network.description().unwrap_or_default().into()),
        ]);
    }
    print(|out| Table::new(["name", "neurons", "description"], rows).write_aligned(out))
}

/// One page, with a section for the options of each command.
fn write_manual(out: &mut dyn Write) -> io::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    clap_mangen::Man::new(command.clone()).render(out)?;
    for subcommand in command.get_subcommands() {
        let mut section = Vec::new();
        clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut section)?;
        let heading = format!(".SH \"MULTISTAB {}\"", subcommand.get_name().to_uppercase());
        let section = String::from_utf8_lossy(&section).replacen(".SH OPTIONS", &heading, 1);
        out.write_all(section.as_bytes())?;
    }
    Ok(())
}
