//! The options that several commands share.

use std::path::{Path, PathBuf};

use super::Format;
use super::console::{note, tell};
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::exact::Probit;
use crate::network::parse_number;
use crate::output::figure::Encoding;
use crate::report::{
    DEFAULT_REALIZATIONS, Method, Settings, affordable, check_feasible, is_affordable,
};
use crate::sampling::parse_realizations;
use crate::snapshot::{Origin, Snapshot};

/// What a snapshot remembers, and the command line can override.
#[derive(Debug, Default, PartialEq, clap::Args)]
pub(super) struct Choices {
    /// Give a stimulus another value; repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,

    /// The methods, separated by commas [default: exact,sampled]
    #[arg(long, value_delimiter = ',')]
    method: Vec<Method>,

    /// How many realizations to sample, such as 5000 or 1e6 [default: 10000, or fewer where they are slow; 100000 in the explorer]
    #[arg(long, value_name = "R", value_parser = parse_realizations)]
    pub realizations: Option<u64>,

    /// The seed of the realizations [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// The normal quantiles of the Gumbel limit [default: exact]
    #[arg(long)]
    probit: Option<Probit>,
}

#[derive(Debug, clap::Args)]
pub(super) struct Common {
    /// A network file, a snapshot, a CSV file of weights, or the name of a bundled network
    network: PathBuf,

    #[command(flatten)]
    pub choices: Choices,

    /// How to print the result
    #[arg(long, default_value = "table")]
    pub format: Format,

    /// Also draw the result into this file
    #[arg(long, value_name = "FILE.svg|png")]
    pub output: Option<PathBuf>,
}

impl Choices {
    pub fn open(&self, path: &Path) -> Result<(Snapshot, Origin)> {
        let (mut snapshot, origin) = Snapshot::open(path)?;
        self.apply(&mut snapshot)?;
        Ok((snapshot, origin))
    }

    pub fn apply(&self, snapshot: &mut Snapshot) -> Result<()> {
        let Snapshot {
            network, settings, ..
        } = snapshot;
        let before = (settings.seed, settings.stimuli.clone());
        for assignment in &self.set {
            let Some((name, value)) = assignment.rsplit_once('=') else {
                refuse!(
                    "--set {assignment}: write NAME=VALUE, as in --set {}=1.5",
                    network.stimuli()[0].name
                );
            };
            let read = || Ok((network.stimulus_index(name.trim())?, parse_number(value)?));
            let (stimulus, value) = read()
                .map_err(|error: crate::Error| error.within(format_args!("--set {assignment}")))?;
            settings.stimuli[stimulus] = value;
        }
        if !self.method.is_empty() {
            let mut methods = self.method.clone();
            methods.sort();
            methods.dedup();
            settings.methods = Some(methods);
        }
        settings.realizations = self.realizations.or(settings.realizations);
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.probit = self.probit.unwrap_or(settings.probit);
        if (settings.seed, &settings.stimuli) != (before.0, &before.1)
            && snapshot.tally.take().is_some()
        {
            note(
                "the snapshot's tallies are for another seed or other stimuli, so they are not used",
            );
            snapshot.shards = None;
        }
        Ok(())
    }
}

impl Common {
    /// Opens the network, after checking what could fail only at the very end.
    pub fn open(&self) -> Result<Snapshot> {
        if let Some(path) = &self.output {
            Encoding::of(path)?;
            crate::platform::files::check_writable(path)?;
        }
        let (snapshot, origin) = self.choices.open(&self.network)?;
        if let Origin::Imported(_, summary) = origin {
            tell(&summary);
        }
        Ok(snapshot)
    }

    /// The same for commands other than `report`, to which a saved report's methods mean nothing.
    pub fn open_afresh(&self) -> Result<Snapshot> {
        let mut snapshot = self.open()?;
        snapshot
            .settings
            .methods
            .take_if(|_| self.choices.method.is_empty());
        Ok(snapshot)
    }
}

/// How many realizations of this cost in nanoseconds to sample. `None` if even a few would take long, and
/// sampling `is_optional`.
pub(super) fn realizations_for(
    settings: &Settings,
    cost: f64,
    is_optional: bool,
) -> Result<Option<u64>> {
    let count = settings.realizations.unwrap_or_else(|| affordable(cost));
    if is_optional && settings.realizations.is_none() && !is_affordable(cost, count) {
        note(
            "sampling would take long here, so it is left out; ask for it with --method exact,sampled",
        );
        return Ok(None);
    } else if settings.realizations.is_none() && count < DEFAULT_REALIZATIONS {
        note(format!(
            "sampling is slow here, so it stops at {} realizations; ask for more with --realizations",
            grouped(count)
        ));
    }
    check_feasible(cost, count).map(|()| Some(count))
}
