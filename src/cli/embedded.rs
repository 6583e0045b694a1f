//! The commands for other programs, such as the Python package.
//!
//! Options are given by their long names, and are read by the command line's own parser. So every
//! option has the same meaning and the same checks here. Messages call options by their flags.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use clap::{ArgAction, Args, FromArgMatches};
use multistab_core::text::suggest;
use multistab_core::{Control, Ensemble, Error, Network, Result, refuse};

use super::advice::with_advice;
use super::caller::{Caller, Forms};
use super::common::{Choices, Common};
use super::import_options::{ImportArgs, list_answers};
use super::{cdf, cycles, diagram, dynamics, outcomes, report, screening, weights};
use crate::import::{self, Imported, Input};
use crate::output::screen::Screen;
pub use crate::output::table::Cell;
pub use crate::platform::threads::allowed as allowed_threads;
use crate::snapshot::{self, Destination, Origin, Snapshot};

/// Each option's long name, and its values. A flag has `true` or `false`.
pub type Options = [(String, Vec<String>)];

/// The room for a result's text.
const NOTEBOOK: Screen = Screen {
    width: 120,
    height: 30,
    keeps_rows: false,
    whole_result: "`table` has everything.",
};

/// Has large work respect the system's limits on memory.
pub fn respect_memory_limits() {
    multistab_core::memory::set_limits(crate::platform::memory::limits);
}

/// An error with what the user can do about it.
pub fn explain(error: Error) -> String {
    let hint = error.hint();
    let error = list_answers(error, |answer| {
        let keyword = |(name, value): &(&str, String)| match value.as_str() {
            "" => format!("{}=True", name.replace('-', "_")),
            _ => format!("{}={value:?}", name.replace('-', "_")),
        };
        Vec::from_iter(answer.options.iter().map(keyword)).join(", ")
    });
    with_advice(&error.to_string(), hint)
}

/// One call: who can stop it, and the remarks that it has made.
#[derive(Default)]
pub struct Call {
    /// Its progress, and the way to cancel it.
    pub control: Control,
    remarks: Mutex<Vec<String>>,
}

impl Call {
    /// The remarks so far, which the program would write to standard error.
    pub fn take_remarks(&self) -> Vec<String> {
        std::mem::take(&mut self.remarks.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn tell(&self, line: &str) {
        let mut remarks = self.remarks.lock().unwrap_or_else(PoisonError::into_inner);
        remarks.push(line.into());
    }
}

/// A network with its settings and any saved samples: what a command opens.
#[derive(Clone)]
pub struct Work {
    snapshot: Snapshot,
    /// How a file of weights was read.
    pub summary: Option<String>,
}

impl From<Network> for Work {
    fn from(network: Network) -> Self {
        Self::of(Snapshot::of(network))
    }
}

impl Work {
    fn of(snapshot: Snapshot) -> Self {
        Self {
            snapshot,
            summary: None,
        }
    }

    /// Opens whatever a command does. A file of weights takes the options of `import`.
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let import_options = parse::<ImportArgs>(options)?.to_options();
        let (snapshot, origin) = Snapshot::open_with(path, &import_options, Network::parse)?;
        let summary = match (origin, options) {
            (Origin::Imported(_, summary), _) => Some(summary),
            (_, []) => None,
            (_, [(option, _), ..]) => refuse!(
                "--{option} is for files of weights, and {} is none",
                path.display()
            ),
        };
        Ok(Self { snapshot, summary })
    }

    /// Makes a network of weights in memory, with the options of `import`.
    pub fn import(input: &Input, options: &Options) -> Result<Self> {
        let options = parse::<ImportArgs>(options)?.to_options();
        let Imported { builder, summary } = import::import_input(input, &options)?;
        Ok(Self {
            snapshot: Snapshot::of(builder.build()?),
            summary: Some(summary),
        })
    }

    /// Joins the snapshots of a job's shards.
    pub fn merge(paths: &[PathBuf], call: &Call) -> Result<Self> {
        let (snapshot, warnings) = snapshot::merge(paths)?;
        for warning in warnings {
            call.tell(&warning);
        }
        Ok(Self::of(snapshot))
    }

    /// Reads what [`Self::to_snapshot`] wrote.
    pub fn from_snapshot(text: &str) -> Result<Self> {
        snapshot::read(text, "the snapshot").map(Self::of)
    }

    /// All of it, as the text of a snapshot.
    pub fn to_snapshot(&self) -> Result<String> {
        snapshot::write(&self.snapshot, None)
    }

    /// Writes a snapshot, and keeps any long run that was in that file.
    pub fn save(&self, path: &Path, call: &Call) -> Result<()> {
        Destination::open(path)?.save(&self.snapshot, None, |remark| call.tell(&remark))
    }

    /// The network, at the parameters that are set.
    pub fn network(&self) -> &Arc<Network> {
        &self.snapshot.network
    }

    /// The network at its stimuli, and under its update rule.
    pub fn ensemble(&self) -> Ensemble {
        self.snapshot.ensemble()
    }

    /// A network file with the parameters, the stimuli and the update rule that are set.
    pub fn to_toml(&self) -> Result<String> {
        let network = self.network();
        let settings = &self.snapshot.settings;
        let moved = network.moved_stimuli(&settings.stimuli);
        let text = network.to_toml();
        if settings.update.is_none() && moved.iter().all(Option::is_none) {
            return Ok(text);
        }
        let document = text.parse::<toml_edit::DocumentMut>();
        let mut document = document.map_err(|cause| Error::failure(cause.to_string()))?;
        if let Some(update) = settings.update {
            document["update"] = toml_edit::value(update.name());
        }
        for (name, value) in network.stimulus_names().zip(moved) {
            if let Some(value) = value {
                let stimuli = document.entry("stimuli").or_insert_with(toml_edit::table);
                stimuli[name] = toml_edit::value(value);
            }
        }
        Ok(document.to_string())
    }

    /// The same with options that all commands share, such as `set`.
    pub fn with(&self, options: &Options, call: &Call) -> Result<Self> {
        let caller = Embedder::new(self, call);
        Ok(Self {
            snapshot: caller.open(Path::new(""), &parse(options)?)?,
            summary: self.summary.clone(),
        })
    }

    /// Runs a command. There is no reply to a dry run.
    pub fn run(&self, command: &str, options: &Options, call: &Call) -> Result<Option<Reply>> {
        let caller = Embedder::new(self, call);
        match command {
            "report" => report::run(&parse(options)?, &caller),
            "outcomes" => outcomes::run(&parse(options)?, &caller),
            "screen" => screening::run(&parse(options)?, &caller),
            "weights" => weights::run(&parse(options)?, &caller),
            "cdf" => cdf::run(&parse(options)?, &caller),
            "cycles" => cycles::run(&parse(options)?, &caller),
            "diagram" => diagram::run(&parse(options)?, &caller),
            "dynamics" => dynamics::run(&parse(options)?, &caller),
            _ => refuse!("there is no command `{command}`"),
        }?;
        let reply = caller.reply.into_inner();
        Ok(reply.unwrap_or_else(PoisonError::into_inner))
    }

    /// The figure of `graph` as SVG, which also goes into any `output`.
    pub fn graph(&self, output: Option<&Path>, call: &Call) -> Result<String> {
        let figure = crate::output::graph::figure(self.network())?;
        if let Some(path) = output {
            snapshot::Contents::Other.check_write(path, None)?;
            if let Some(warning) = figure.save(path)? {
                call.tell(&warning);
            }
        }
        Ok(figure.to_svg())
    }
}

/// A command's result, which makes each of its forms when that is asked for.
pub struct Reply(Box<dyn Forms>);

impl Reply {
    /// What `--format json` prints.
    pub fn json(&self) -> Result<String> {
        written(|out| self.0.write_json(out))
    }

    /// The heading and the cells of each column of `--format csv`.
    pub fn columns(&self) -> Vec<(String, Vec<Cell>)> {
        let table = self.0.table();
        let mut columns = Vec::from_iter(table.header.into_iter().map(|name| (name, Vec::new())));
        for row in table.rows {
            for ((_, column), cell) in columns.iter_mut().zip(row) {
                column.push(cell);
            }
        }
        columns
    }

    /// The first part of it, for people.
    pub fn text(&self) -> Result<String> {
        written(|out| self.0.write_fitted(NOTEBOOK, out))
    }

    /// Its figure, if it has one.
    pub fn svg(&self) -> Option<String> {
        Some(self.0.figure().ok()?.to_svg())
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes).map_err(|cause| Error::failure(cause.to_string()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The caller that has its network already, and keeps the result.
struct Embedder<'a> {
    work: &'a Work,
    call: &'a Call,
    reply: Mutex<Option<Reply>>,
}

impl<'a> Embedder<'a> {
    fn new(work: &'a Work, call: &'a Call) -> Self {
        Self {
            work,
            call,
            reply: Mutex::default(),
        }
    }
}

impl Caller for Embedder<'_> {
    fn control(&self) -> &Control {
        &self.call.control
    }

    fn owns_process(&self) -> bool {
        false
    }

    fn open(&self, _path: &Path, choices: &Choices) -> Result<Snapshot> {
        choices.refuse_reading_options("this network")?;
        let mut snapshot = self.work.snapshot.clone();
        choices.apply(&mut snapshot, self)?;
        Ok(snapshot)
    }

    fn tell(&self, line: &str) {
        self.call.tell(line);
    }

    fn show(&self, answer: Box<dyn Forms>, _options: &Common) -> Result<()> {
        *self.reply.lock().unwrap_or_else(PoisonError::into_inner) = Some(Reply(answer));
        Ok(())
    }
}

/// Reads options as the command line would, for a result that a program reads.
fn parse<A: Args + FromArgMatches>(options: &Options) -> Result<A> {
    let command = A::augment_args(clap::Command::new("multistab").no_binary_name(true));
    let mut words = Vec::new();
    if command.get_positionals().next().is_some() {
        words.extend(["-".into(), "--format=json".into()]);
    }
    for (name, values) in options {
        words.extend(spelled(&command, name, values)?);
    }
    let matches = command.try_get_matches_from(words);
    let parsed = matches.and_then(|matches| A::from_arg_matches(&matches));
    parsed.map_err(|usage| {
        // The rest is the usage of the command line.
        let message = usage.to_string();
        let first_paragraph = message.split("\n\n").next().unwrap_or_default();
        Error::input(first_paragraph.trim_start_matches("error: "))
    })
}

/// The words that give an option these values.
fn spelled(command: &clap::Command, name: &str, values: &[String]) -> Result<Vec<String>> {
    let arguments = || {
        command
            .get_arguments()
            .filter(|one| one.get_id() != "format")
    };
    let Some(argument) = arguments().find(|argument| argument.get_long() == Some(name)) else {
        let known = Vec::from_iter(arguments().filter_map(clap::Arg::get_long));
        let known = Vec::from_iter(known.iter().map(|long| long.replace('-', "_")));
        let name = name.replace('-', "_");
        let suggestion = suggest(&name, known.iter().map(String::as_str));
        refuse!("there is no option `{name}`; {suggestion}");
    };
    let given = |value: &str| format!("--{name}={value}");
    let is_flag = argument
        .get_num_args()
        .is_some_and(|range| range.min_values() == 0)
        || !argument.get_action().takes_values();
    Ok(match (values, argument.get_action()) {
        ([], _) => refuse!("--{name} is empty; give a value, or leave it out"),
        ([value], _) if is_flag && value == "true" => vec![format!("--{name}")],
        ([value], _) if is_flag && value == "false" => Vec::new(),
        (_, ArgAction::SetTrue) => refuse!("--{name} must be True or False"),
        (_, ArgAction::Append) => values.iter().map(|value| given(value)).collect(),
        _ => vec![given(&values.join(","))],
    })
}
