//! `multistab dynamics`: the attractors of one realization, a trajectory, and a census of many.

use super::common::hiding;
use std::path::PathBuf;
use std::sync::Arc;

use clap::value_parser;
use multistab_core::answer::{CensusReport, DynamicsReport};
use multistab_core::error::Hint;
use multistab_core::model::RealizationId;
use multistab_core::query::{Effort, MAX_REALIZATIONS, Periods};
use multistab_core::saved::{CensusSubject, Subject};
use multistab_core::{CensusQuery, DynamicsQuery, Noise, Result, Update, refuse};

use super::common::{Common, SearchArgs};
use std::io::{self, Write};

use super::caller::{Caller, Forms};
use super::console::Format;
use super::console::write_json;
use super::outputs::Output;
use super::protocol::parse_state;
use super::saving::{self, Run, SavingArgs};
use crate::output::dynamics::{Findings, raster_figure, weights_csv};
use crate::output::figure::Figure;
use crate::output::table::Table;
use crate::platform::files;
use crate::snapshot::Snapshot;
use multistab_core::Note;

/// With `--top`, a search lists at least so many attractors. Listing takes far longer than counting.
const LISTED_WITH_TOP: usize = 1000;

const CENSUS_HELP: &str = "Also count cycles and stationary states across this many realizations";
const NEEDS_START: &str = "--output draws a trajectory, so it needs --from; for the realization's \
                           diagram, use `diagram --kind single`";
const OUTPUT_HELP: &str = "Also draw the trajectory of --from into this file";

#[derive(Debug, Default, clap::Args)]
#[command(mut_arg("realizations", |arg| arg.help(CENSUS_HELP)))]
#[command(mut_arg("output", |arg| arg.help(OUTPUT_HELP)))]
#[command(mut_args(hiding(&["probit", "method"])))]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// The realization, counted from 0
    #[arg(long, value_name = "K", default_value = "0")]
    #[arg(value_parser = value_parser!(u64).range(..MAX_REALIZATIONS))]
    realization: u64,

    /// Follow the trajectory from this state, which is also the start of a census: bits, active
    /// counts or active neurons
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = parse_state)]
    from: Option<String>,

    /// The trajectory's noise, in place of the file's: sd=X, temperature=T or flip=P
    #[arg(long, value_name = "KIND=LEVEL", requires = "from")]
    noise: Option<Noise>,

    /// The most steps of a trajectory [default: 2000, or 200 above 1000 neurons]
    #[arg(long, value_parser = value_parser!(u32).range(1..=1_000_000))]
    steps: Option<u32>,

    /// The number of sampled starts: above 26 neurons, or in an asynchronous census [default: from 8
    /// to 1000, by size]
    #[arg(long, value_parser = value_parser!(u32).range(1..=100_000))]
    starts: Option<u32>,

    /// Run only the complete search, for the attractors of these periods, and no starts
    #[arg(long, value_name = "P,P", conflicts_with = "starts")]
    periods: Option<Periods>,

    #[command(flatten)]
    search: SearchArgs,

    /// List only the K attractors with the largest basins
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    /// Write the realization's weights to this file: a matrix with rows as targets or, above 5000
    /// neurons, a list of edges
    #[arg(long, value_name = "FILE.csv")]
    weights: Option<PathBuf>,

    #[command(flatten)]
    saving: SavingArgs,
}

impl Args {
    /// As the options say, or else as in any `saved` census.
    fn effort(&self, mut usual: Effort, saved: Option<&CensusSubject>) -> Effort {
        if let Some(saved) = saved {
            usual.starts = saved.starts;
            usual.steps = saved.steps;
            usual.periods = saved.periods().filter(|_| self.starts.is_none());
        }
        Effort {
            starts: self.starts.map_or(usual.starts, |starts| starts as usize),
            steps: self.steps.map_or(usual.steps, |steps| steps as usize),
            periods: self.periods.or(usual.periods),
            budget: self.search.budget(saved.map(|saved| saved.budget)),
            listed: match self.top {
                Some(top) => top.max(usual.listed.min(LISTED_WITH_TOP)),
                None => usual.listed,
            },
        }
    }
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    args.common.choices.refuse_method()?;
    args.common.choices.refuse_probit()?;
    args.common
        .check_export("--weights", args.weights.as_deref())?;
    if let (Some(weights), Some(save)) = (&args.weights, &args.saving.save) {
        let save = Output {
            flag: "--save",
            path: save,
        };
        save.check_apart_from(Output {
            flag: "--weights",
            path: weights,
        })?;
    }
    run_on(args.common.open_for_sample(caller)?, args, caller)
}

/// Prints the census that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, caller: &dyn Caller) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, caller)
}

fn run_on(snapshot: Snapshot, args: &Args, caller: &dyn Caller) -> Result<()> {
    let (saved, settings) = saving::recall(&snapshot, &args.common, caller, |subject| {
        subject.census().is_some()
    });
    let network = &Arc::clone(&snapshot.network);
    let saved_census = saved.as_ref().and_then(|saved| saved.subject.census());
    let effort = args.effort(Effort::for_size(network.neurons()), saved_census);
    let start = match &args.from {
        Some(text) => Some(network.parse_neurons(text)?),
        None => None,
    };
    if args.common.output.is_some() && start.is_none() {
        refuse!("{NEEDS_START}");
    }

    let update = settings.update(network);
    if update == Update::Async
        && effort
            .periods
            .is_some_and(|periods| periods != Periods::STATIONARY)
    {
        refuse!("cycles need synchronous updates; give --update sync, or --periods 1");
    }

    let ensemble = snapshot.ensemble().at(&settings.stimuli);
    let saved_update = saved_census.map(|saved| {
        if saved.is_async {
            Update::Async
        } else {
            Update::Sync
        }
    });
    let census_update = args
        .common
        .choices
        .update_or(saved_update)
        .unwrap_or(update);
    let census_ensemble = ensemble.with_update(census_update);
    let saved_start =
        saved_census.and_then(|saved| network.parse_neurons(saved.from.as_ref()?).ok());
    let census_query = CensusQuery {
        effort: Some(args.effort(
            Effort::for_census(network.neurons(), census_update),
            saved_census,
        )),
        from: start.clone().or(saved_start),
        plan: settings.plan(),
    };
    let sample = settings.sample(network, Subject::of_census(&census_ensemble, &census_query));
    // The number of realizations of a snapshot's report asks for no census.
    let wants_census = args.common.choices.realizations.is_some()
        || snapshot
            .own_samples()
            .any(|saved| saved.is_same_sample(&sample));
    if !wants_census && args.saving.needs_sampling() {
        refuse!("--save and --shard are for the census, so they need --realizations");
    }
    if wants_census && args.noise.is_some() {
        refuse!(
            "a census counts attractors, which have no --noise; `outcomes` has the shares under noise"
        );
    }
    let samples_starts =
        wants_census && update == Update::Async || network.neurons() > Effort::MAX_ENUMERATED;
    if args.starts.is_some() && !samples_starts {
        refuse!("every state is a start here, so --starts has nothing to choose");
    }
    if args.steps.is_some() && !samples_starts && start.is_none() {
        refuse!("every start is followed to its end here, so --steps needs --from");
    }
    if !wants_census && saved.is_some() {
        caller.note(
            "the snapshot's census is for another seed, other stimuli or other options, so it is not used",
        );
    }
    let run = Run::new(snapshot, sample, &args.common, &args.saving, caller)?;
    if args.saving.dry_run {
        return Ok(());
    }

    let weights_query = DynamicsQuery::weights(RealizationId {
        seed: settings.seed,
        number: args.realization,
    });
    let weights = ensemble.ask(&weights_query)?;
    if let Some(path) = &args.weights {
        files::write(path, &weights_csv(&weights)?)?;
    }
    let query = DynamicsQuery {
        finds_attractors: true,
        effort: Some(effort),
        start,
        noise: args.noise,
        ..weights_query
    };
    let compute = |store| {
        // The census goes first, since it is what may be refused as too long.
        let job = caller.job().keeping(store);
        let census = wants_census.then(|| census_ensemble.ask_with(&census_query, job));
        let census = census.transpose()?;
        let report = ensemble.ask_with(&query, caller.job())?;
        Ok((report, census))
    };
    run.execute(compute, |(report, census)| {
        let answer = Answer {
            report,
            census,
            top: args.top,
        };
        caller.deliver(answer, &args.common)
    })
}

struct Answer {
    report: DynamicsReport,
    census: Option<CensusReport>,
    top: Option<usize>,
}

impl Answer {
    fn findings(&self) -> Findings<'_> {
        Findings {
            report: &self.report,
            census: self.census.as_ref(),
            top: self.top,
        }
    }
}

impl Forms for Answer {
    fn notes(&self) -> Vec<Note> {
        let own = &self.report.notes;
        let of_census = self.census.iter().flat_map(|census| &census.notes);
        let mut notes = own.clone();
        notes.extend(of_census.filter(|note| !own.contains(note)).cloned());
        if self.top.is_some() {
            notes.retain(|note| note.hint() != Some(Hint::LongerList));
        }
        notes
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&self.findings().json(), out)
    }

    fn table(&self) -> Table<'_> {
        self.findings().table_for_programs()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.findings().write_text(out)
    }

    fn figure(&self) -> Result<Figure> {
        let Some(trajectory) = &self.report.trajectory else {
            refuse!("{NEEDS_START}");
        };
        Ok(raster_figure(
            &self.report,
            &trajectory.states,
            trajectory.stride,
        ))
    }
}
