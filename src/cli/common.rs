//! The options that several commands share.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use multistab_core::model::Override;
use multistab_core::number::{parse_number, parse_realizations};
use multistab_core::query::{Probit, Steps};
use multistab_core::saved::Sample;
use multistab_core::{Error, Method, Network, Plan, Protocol, Result, Ties, Update, refuse};

use super::caller::Caller;
use super::console::Format;
use super::experiment::ExperimentArgs;
use super::import_options::OpeningArgs;
use super::outputs::Output;
use super::screen;
use super::values::one_of;
use crate::import;
use crate::output::figure::Encoding;
use crate::output::screen::Screen;
use crate::snapshot::{Origin, Settings, Snapshot};

const SAMPLING_HEADING: &str = "Methods and sampling";

/// What a snapshot remembers, and the command line can override.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub(super) struct Choices {
    /// Give a stimulus or a parameter another value; repeatable
    #[arg(long, value_name = "NAME=VALUE", display_order = 100)]
    set: Vec<String>,
    #[command(flatten)]
    experiment: ExperimentArgs,

    /// The methods, separated by commas [default: exact,sampled]
    #[arg(long, value_delimiter = ',', value_parser = one_of::<Method>())]
    #[arg(help_heading = SAMPLING_HEADING)]
    method: Vec<Method>,

    /// How many realizations to sample, such as 5000 or 1e6 [default: 10000 in a command, or fewer
    /// where they are slow]
    #[arg(long, value_name = "R", value_parser = parse_realizations)]
    #[arg(help_heading = SAMPLING_HEADING)]
    pub realizations: Option<u64>,

    /// The seed of the realizations [default: 0]
    #[arg(long, value_name = "S", help_heading = SAMPLING_HEADING)]
    seed: Option<u64>,

    /// How neurons update, which decides stability, trajectories and basins, but not which states
    /// are stationary [default: the file's rule, or sync]
    #[arg(long, value_parser = one_of::<Update>(), display_order = 101)]
    update: Option<Update>,

    /// The normal quantiles of the Gumbel limit [default: exact]
    #[arg(long, value_parser = one_of::<Probit>(), help_heading = SAMPLING_HEADING)]
    probit: Option<Probit>,

    /// For a file of weights: what input exactly at threshold does [default: fire]
    #[arg(long, ignore_case = true, value_parser = one_of::<Ties>())]
    #[arg(help_heading = "Files of weights")]
    ties: Option<Ties>,

    #[command(flatten)]
    opening: OpeningArgs,
}

#[derive(Debug, Clone, Default, clap::Args)]
pub(super) struct Common {
    /// A network file, a snapshot, a file of weights, - for standard input, or the name of a
    /// bundled network
    network: PathBuf,

    #[command(flatten)]
    pub choices: Choices,

    /// How to print the whole result [default: table; on a terminal, some commands draw a picture
    /// or show what fits]
    #[arg(long, display_order = 102)]
    pub format: Option<Format>,

    /// Also draw the result into this file
    #[arg(long, value_name = "FILE.svg|png", display_order = 103)]
    pub output: Option<PathBuf>,
}

#[derive(Debug, Default, clap::Args)]
pub(super) struct SearchArgs {
    /// The most steps of each search for stationary states, of which an exact diagram of a sparse
    /// network may take 30%; a step is about a nanosecond [default: 1e10]
    #[arg(long, value_name = "STEPS", value_parser = parse_budget)]
    #[arg(help_heading = SAMPLING_HEADING)]
    budget: Option<Steps>,
}

impl SearchArgs {
    /// The budget that is given, or else the one that a snapshot has `saved`.
    pub fn budget(&self, saved: Option<u64>) -> Steps {
        self.budget.or(saved.map(Steps)).unwrap_or(Steps::USUAL)
    }
}

fn parse_budget(text: &str) -> Result<Steps, String> {
    match parse_number(text) {
        Ok(steps @ 1.0..=1e18) => Ok(Steps(steps as u64)),
        _ => Err("write a number from 1 to 1e18".into()),
    }
}

/// Reads the value of `--above`.
pub(super) fn parse_above(text: &str) -> Result<f64, String> {
    match parse_number(text) {
        Ok(level) if level > 0.0 => Ok(level),
        _ => Err("write a number above 0, as in 0.001 or 1e-6".into()),
    }
}

impl Choices {
    /// No options but those that say which network a file is.
    pub fn for_opening(
        set: &[String],
        experiment: &ExperimentArgs,
        ties: Option<Ties>,
        opening: &OpeningArgs,
    ) -> Self {
        Self {
            set: set.to_vec(),
            experiment: experiment.clone(),
            ties,
            opening: opening.clone(),
            ..Self::default()
        }
    }

    pub fn open(&self, path: &Path, caller: &dyn Caller) -> Result<(Snapshot, Origin)> {
        let parse = |source: &str, file: &str| self.parse_network(source, file);
        let (mut snapshot, origin) = Snapshot::open_with(path, &self.import_options(), parse)?;
        if !matches!(origin, Origin::Imported(..)) {
            self.refuse_reading_options(path.display())?;
        }
        self.apply(&mut snapshot, caller)?;
        Ok((snapshot, origin))
    }

    /// Fails if an option for files of weights is given for this network, which is none.
    pub fn refuse_reading_options(&self, network: impl Display) -> Result<()> {
        if self.ties.is_some() {
            return Err(misplaced_ties());
        }
        if let [(option, _), ..] = self.opening.given()[..] {
            refuse!("--{option} is for files of weights, and {network} is none");
        }
        Ok(())
    }

    /// Builds a network at the values of `--set`, since at the file's own it may be far larger.
    /// [`Self::apply`] refuses the assignments that are passed over here.
    fn parse_network(&self, source: &str, file: &str) -> Result<Network> {
        let overrides = Vec::from_iter(self.set.iter().filter_map(|text| {
            let (name, value) = text.rsplit_once('=')?;
            Some(Override {
                name: name.trim(),
                value: parse_number(value).ok()?,
                replaces: None,
            })
        }));
        Network::parse_with(source, file, &overrides).map_err(|error| {
            let applies = |one: &Override| Network::has_parameter_in(source, one.name);
            if overrides.iter().any(applies) {
                self.blame_set(error)
            } else {
                error
            }
        })
    }

    fn blame_set(&self, error: Error) -> Error {
        error.within(format_args!("--set {}", self.set.join(" --set ")))
    }

    /// Follows a question about a file of weights with a whole command for each answer.
    pub fn with_commands(&self, error: Error, path: &Path) -> Error {
        self.opening.with_commands(error, path, self.ties)
    }

    pub fn import_options(&self) -> import::Options {
        self.opening.to_options(self.ties)
    }

    /// The variables that `--set` names, with their values.
    pub fn assignments(&self, network: &Network) -> Result<Vec<(usize, f64)>> {
        let parse = |text: &String| {
            parse_assignment(network, text)
                .map_err(|error| error.within(format_args!("--set {text}")))
        };
        self.set.iter().map(parse).collect()
    }

    fn methods(&self) -> Option<Vec<Method>> {
        let in_order = Method::ALL
            .into_iter()
            .filter(|method| self.method.contains(method));
        (!self.method.is_empty()).then(|| in_order.collect())
    }

    /// Fails if `--update async` is given for work on cycles, and says so if the network has that rule.
    pub fn check_for_cycles(&self, network: &Network, caller: &dyn Caller) -> Result<()> {
        match self.update {
            Some(Update::Async) => {
                refuse!("cycles need synchronous updates; leave out --update async")
            }
            None if network.update() == Update::Async => {
                caller.note(
                    "the network updates asynchronously; these are its cycles under synchronous updates",
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// Fails if `--probit` is given to a command that has no Gumbel limit.
    pub fn refuse_probit(&self) -> Result<()> {
        if self.probit.is_some() {
            refuse!("--probit is for the Gumbel limit, which this command does not have");
        }
        Ok(())
    }

    /// Fails if `--method` is given to a command that has only one.
    pub fn refuse_method(&self) -> Result<()> {
        if !self.method.is_empty() {
            refuse!("this command has no --method; --realizations samples many realizations");
        }
        Ok(())
    }

    /// Says so if an option is for a method that is not in use. A snapshot still remembers it.
    pub fn note_idle_options(&self, settings: &Settings, caller: &dyn Caller) {
        let plan = settings.plan();
        let options = [
            ("probit", self.probit.is_some(), Method::Gumbel),
            ("realizations", self.realizations.is_some(), Method::Sampled),
        ];
        for (option, is_given, method) in options {
            if is_given && !plan.uses(method) {
                caller.note(format!(
                    "--{option} changes nothing without the method `{method}`"
                ));
            }
        }
    }

    /// The rule that is given, or else that of a `saved` sample.
    pub fn update_or(&self, saved: Option<Update>) -> Option<Update> {
        self.update.or(saved)
    }

    /// The number of realizations of a sample of outcomes. That of a snapshot's report means nothing
    /// to it, so the `settings` count only if the sample `is_saved`.
    pub fn realizations_of(&self, is_saved: bool, settings: &Settings) -> Option<u64> {
        self.realizations
            .or(settings.realizations.filter(|_| is_saved))
    }

    /// Whether `--set` is given.
    pub fn sets_any(&self) -> bool {
        !self.set.is_empty()
    }

    /// The settings of a census or a diagram: these choices, then those of any `saved` sample, and
    /// then those of its snapshot.
    pub fn for_sample(&self, of_snapshot: &Settings, saved: Option<&Sample>) -> Settings {
        let mut settings = of_snapshot.clone();
        settings.methods = self.methods();
        if let Some(saved) = saved {
            settings.methods = self.methods().or(saved.methods.clone());
            settings.realizations = saved.realizations;
            settings.seed = self.seed.unwrap_or(saved.seed);
            if !self.sets_any() {
                settings.stimuli = saved.stimuli.clone();
            }
        }
        settings.realizations = self.realizations.or(settings.realizations);
        settings
    }

    pub fn apply(&self, snapshot: &mut Snapshot, caller: &dyn Caller) -> Result<()> {
        // The explorer's list of networks also offers those that have a rule of their own.
        if self
            .ties
            .is_some_and(|ties| ties != snapshot.network.ties())
        {
            return Err(misplaced_ties());
        }
        let old_network = Arc::clone(&snapshot.network);
        let had_tally = snapshot.tally().is_some();
        let settings = &mut snapshot.settings;
        let old_stimuli = settings.stimuli.clone();

        let moved = old_network.moved_stimuli(&old_stimuli);
        // Parameters come first, since the number of copies can decide which stimuli there are.
        let known = (self.set.iter()).filter_map(|text| parse_assignment(&old_network, text).ok());
        let (network, mut stimuli) = old_network
            .assigned(&Vec::from_iter(known), &moved)
            .map_err(|error| self.blame_set(error))?;
        for (variable, value) in self.assignments(network.as_ref().unwrap_or(&old_network))? {
            if let Some(stimulus) = stimuli.get_mut(variable) {
                *stimulus = value;
            }
        }
        if !self.set.is_empty() {
            settings.stimuli = stimuli;
        }
        let network = self
            .experiment
            .apply(network.as_ref().unwrap_or(&old_network), &settings.stimuli)?
            .or(network);
        if let Some(network) = network {
            if network.unit_sizes() != old_network.unit_sizes() && !settings.states.is_empty() {
                caller.note(
                    "the snapshot's states are for a network of another size, so they are not used",
                );
                settings.states.clear();
            }
            snapshot.network = Arc::new(network);
        }
        settings.methods = self.methods().or(settings.methods.take());
        settings.realizations = self.realizations.or(settings.realizations);
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.update = self.update.or(settings.update);
        settings.probit = self.probit.unwrap_or(settings.probit);

        if had_tally && snapshot.tally().is_none() {
            let cause = if snapshot.network.same_model(&old_network) {
                "another seed or other stimuli"
            } else {
                "another variant of the network"
            };
            caller.note(format!(
                "the snapshot's tallies are for {cause}, so they are not used"
            ));
            snapshot
                .samples
                .retain(|sample| !sample.subject.is_states());
        }
        Ok(())
    }
}

fn misplaced_ties() -> Error {
    Error::input(
        "--ties is for files of weights; a network file, a snapshot or a bundled network has its \
         own rule, which the key `ties` at the top of the network file sets",
    )
}

/// Reads `NAME=VALUE` into the variable of a stimulus or a parameter, and its value.
fn parse_assignment(network: &Network, text: &str) -> Result<(usize, f64)> {
    let Some((name, value)) = text.rsplit_once('=') else {
        refuse!(
            "write NAME=VALUE, as in --set {}=1.5",
            network.stimuli()[0].name
        );
    };
    Ok((network.variable_index(name.trim())?, parse_number(value)?))
}

impl Common {
    /// No option but the format.
    pub fn printing(format: Format) -> Self {
        Self {
            format: Some(format),
            ..Self::default()
        }
    }

    /// The same options where, for constant weights, a number of starts is that of the realizations.
    pub fn counting_starts(&self, protocol: &mut Protocol, network: &Network) -> Self {
        let mut common = self.clone();
        protocol.count_starts_as(&mut common.choices.realizations, network);
        common
    }

    /// Whether the result is read by people, and no option asks for a method or a sample.
    pub fn is_for_people(&self, plan: &Plan, caller: &dyn Caller) -> bool {
        caller.owns_process()
            && self.format() == Format::Table
            && plan.methods.is_none()
            && plan.realizations.is_none()
    }

    pub fn format(&self) -> Format {
        self.format.unwrap_or_default()
    }

    /// The terminal to fit the result to, unless a format is asked for or a program reads it.
    pub fn screen(&self) -> Option<Screen> {
        if self.format.is_some() {
            return None;
        }
        screen::detect()
    }

    fn figure(&self) -> Option<Output<'_>> {
        let path = self.output.as_deref()?;
        Some(Output {
            flag: "--output",
            path,
        })
    }

    /// Fails if a table that a command writes to this path would destroy work, or meet the figure.
    pub fn check_export(&self, flag: &'static str, path: Option<&Path>) -> Result<()> {
        if let Some(path) = path {
            Output { flag, path }.check_export(&self.network)?;
        }
        self.check_apart_from_figure(flag, path)
    }

    /// Fails if this path leads to the figure's file.
    pub fn check_apart_from_figure(&self, flag: &'static str, path: Option<&Path>) -> Result<()> {
        match (path, self.figure()) {
            (Some(path), Some(figure)) => Output { flag, path }.check_apart_from(figure),
            _ => Ok(()),
        }
    }

    /// Opens the network, after checking what could otherwise fail only at the very end.
    pub fn open(&self, caller: &dyn Caller) -> Result<Snapshot> {
        self.open_with(caller, &self.choices)
    }

    /// The same, but a saved report keeps its methods and its number of realizations. Those of the
    /// command come from [`Choices::for_sample`].
    pub fn open_for_sample(&self, caller: &dyn Caller) -> Result<Snapshot> {
        self.open_with(
            caller,
            &Choices {
                method: Vec::new(),
                realizations: None,
                ..self.choices.clone()
            },
        )
    }

    fn open_with(&self, caller: &dyn Caller, choices: &Choices) -> Result<Snapshot> {
        if let Some(figure) = self.figure() {
            Encoding::of(figure.path)?;
            figure.check_export(&self.network)?;
        }
        let snapshot = caller.open(&self.network, choices)?;
        // Every output states it.
        if snapshot.network.is_conditioned() {
            caller.wait_for(|| snapshot.network.likelihood(caller.control()))?;
        }
        Ok(snapshot)
    }

    /// The same for commands other than `report`, to which a saved report's methods mean nothing.
    pub fn open_afresh(&self, caller: &dyn Caller) -> Result<Snapshot> {
        let mut snapshot = self.open(caller)?;
        if self.choices.method.is_empty() {
            snapshot.settings.methods = None;
        }
        Ok(snapshot)
    }
}

/// Leaves the options that a command refuses out of its help.
pub(super) fn hiding(names: &'static [&str]) -> impl Fn(clap::Arg) -> clap::Arg {
    |option| {
        let is_refused = names.contains(&option.get_id().as_str());
        option.hide(is_refused)
    }
}

/// The help of `--method` for a command that has only the exact and the sampled one.
pub(super) fn two_methods(option: clap::Arg) -> clap::Arg {
    option
        .help("exact or sampled [default: exact where that is quick]")
        .hide_possible_values(true)
}
