//! `multistab dynamics`: the attractors of one realization, a trajectory, and a census of many.

use std::path::PathBuf;
use std::sync::Arc;

use clap::value_parser;
use multistab_core::answer::{CensusReport, DynamicsReport};
use multistab_core::error::Hint;
use multistab_core::model::RealizationId;
use multistab_core::query::{Effort, MAX_REALIZATIONS, Periods};
use multistab_core::saved::{CensusSubject, Subject};
use multistab_core::{CensusQuery, Control, DynamicsQuery, Job, Result, Update, refuse};

use super::common::{Common, SearchArgs};
use super::console::{Format, note, print, print_json, print_notes, save_figure};
use super::outputs::Output;
use super::saving::{self, Run, SavingArgs};
use crate::output::dynamics::{Findings, raster_figure, weights_csv};
use crate::platform::files;
use crate::snapshot::Snapshot;

/// With `--top`, a search lists at least so many attractors. Listing takes far longer than counting.
const LISTED_WITH_TOP: usize = 1000;

const CENSUS_HELP: &str = "Also count cycles and stationary states across this many realizations";
const OUTPUT_HELP: &str = "Also draw the trajectory of --from into this file";

#[derive(Debug, Default, clap::Args)]
#[command(mut_arg("realizations", |arg| arg.help(CENSUS_HELP)))]
#[command(mut_arg("output", |arg| arg.help(OUTPUT_HELP)))]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// The realization, counted from 0
    #[arg(long, value_name = "K", default_value = "0")]
    #[arg(value_parser = value_parser!(u64).range(..MAX_REALIZATIONS))]
    realization: u64,

    /// Follow the trajectory from this state: bits, active counts or active neurons
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    from: Option<String>,

    /// The most steps of a trajectory [default: 2000, or 200 above 1000 neurons]
    #[arg(long, value_parser = value_parser!(u32).range(1..=1_000_000))]
    steps: Option<u32>,

    /// The number of sampled starts, above 26 neurons [default: from 8 to 1000, by size]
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
    fn effort(&self, neurons: usize, saved: Option<&CensusSubject>) -> Effort {
        let mut usual = Effort::for_size(neurons);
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

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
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
    run_on(args.common.open_for_sample()?, args, control)
}

/// Prints the census that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, control: &Control) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, control)
}

fn run_on(snapshot: Snapshot, args: &Args, control: &Control) -> Result<()> {
    let (saved, settings) = saving::recall(&snapshot, &args.common, |subject| {
        subject.census().is_some()
    });
    let network = &Arc::clone(&snapshot.network);
    let effort = args.effort(
        network.neurons(),
        saved.as_ref().and_then(|saved| saved.subject.census()),
    );
    let start = match &args.from {
        Some(text) => Some(network.parse_neurons(text)?),
        None => None,
    };
    if args.common.output.is_some() && start.is_none() {
        refuse!(
            "--output draws a trajectory, so it needs --from; for the realization's diagram, use \
             `diagram --kind single`"
        );
    }

    let update = settings.update(network);
    if update == Update::Async
        && effort
            .periods
            .is_some_and(|periods| periods != Periods::STATIONARY)
    {
        refuse!("cycles need synchronous updates; give --update sync, or --periods 1");
    }

    let sample = settings.sample(network, Subject::of_census(&settings.stimuli, effort));
    // The number of realizations of a snapshot's report asks for no census.
    let wants_census = args.common.choices.realizations.is_some()
        || snapshot
            .own_samples()
            .any(|saved| saved.is_same_sample(&sample));
    if !wants_census && args.saving.needs_sampling() {
        refuse!("--save and --shard are for the census, so they need --realizations");
    }
    if !wants_census && saved.is_some() {
        note(
            "the snapshot's census is for another seed, other stimuli or other options, so it is not used",
        );
    }
    let ensemble = snapshot.ensemble().at(&settings.stimuli);
    let run = Run::new(snapshot, sample, &args.common, &args.saving)?;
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
        ..weights_query
    };
    let census_query = wants_census.then(|| CensusQuery {
        effort: Some(effort),
        plan: settings.plan(),
    });
    let compute = |store| {
        // The census goes first, since it is what may be refused as too long.
        let job = Job::new(control.clone()).keeping(store);
        let census = census_query.map(|query| ensemble.ask_with(&query, job));
        let census = census.transpose()?;
        let report = ensemble.ask_with(&query, Job::new(control.clone()))?;
        Ok((report, census))
    };
    run.execute(control, compute, |(report, census)| {
        write(&report, census.as_ref(), args)
    })
}

fn write(report: &DynamicsReport, census: Option<&CensusReport>, args: &Args) -> Result<()> {
    let mut notes = report.notes.clone();
    let of_census = census.iter().flat_map(|census| &census.notes);
    notes.extend(
        of_census
            .filter(|note| !report.notes.contains(note))
            .cloned(),
    );
    if args.top.is_some() {
        notes.retain(|note| note.hint() != Some(Hint::LongerList));
    }
    print_notes(&notes);

    let findings = Findings {
        report,
        census: census.map(|report| &report.census),
        top: args.top,
    };
    match args.common.format() {
        Format::Json => print_json(&findings.json())?,
        Format::Csv => print(|out| findings.table_for_programs().write_csv(out))?,
        Format::Table => print(|out| findings.write_text(out))?,
    }
    if let Some(path) = &args.common.output
        && let Some(trajectory) = &report.trajectory
    {
        let figure = raster_figure(report, &trajectory.states, trajectory.stride);
        save_figure(&figure, path)?;
    }
    Ok(())
}
