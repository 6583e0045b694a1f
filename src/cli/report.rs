//! `multistab report` and `multistab merge`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::Format;
use super::common::Common;
use super::console::{note, print, print_json, tell, with_progress};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result, refuse};
use crate::base::number::grouped;
use crate::report::{Method, Quantity, Report, Sampling, Shard};
use crate::sampling::Tally;
use crate::snapshot::{self, Results, Snapshot};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// Show only this state: bits (1110), active counts (E=240,I=80) or active neurons (Cdh1,Sic1); repeatable
    #[arg(long, value_name = "S")]
    state: Vec<String>,

    /// Show only the K likeliest rows
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    /// Show every row, even if the snapshot was saved with --top or --state
    #[arg(long, conflicts_with_all = ["state", "top"])]
    all: bool,

    /// What to compute, separated by commas [default: all]
    #[arg(long, value_delimiter = ',')]
    quantities: Vec<Quantity>,

    /// Save a snapshot: at the end, now and then on the way, and when interrupted
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,

    /// Sample only share I of N, counted from 0; `merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

#[derive(Debug, clap::Args)]
pub(super) struct MergeArgs {
    /// The shards' snapshots
    #[arg(required = true, value_name = "SNAPSHOT")]
    snapshots: Vec<PathBuf>,

    /// Where to save the joined snapshot
    #[arg(long, value_name = "FILE")]
    save: PathBuf,

    /// Also print the report
    #[arg(long)]
    format: Option<Format>,
}

/// What is to become of a report.
struct Outlets<'a> {
    format: Option<Format>,
    figure: Option<&'a Path>,
    snapshot: Option<&'a Path>,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let mut snapshot = args.common.open()?;
    let Snapshot {
        network, settings, ..
    } = &mut snapshot;
    if args.all || args.top.is_some() || !args.state.is_empty() {
        settings.states = args
            .state
            .iter()
            .map(|text| network.state(text))
            .collect::<Result<_>>()?;
        settings.top = args.top;
    }
    if !args.quantities.is_empty() {
        settings.quantities = Quantity::ALL
            .into_iter()
            .filter(|quantity| args.quantities.contains(quantity))
            .collect();
    }
    if args.shard.is_some() && !settings.uses(Method::Sampled) {
        refuse!("--shard shares out realizations, so it needs the method `sampled`");
    }
    let is_frozen = args.common.choices.realizations.is_none() && args.shard.is_none();
    if !is_frozen {
        snapshot.shards = args.shard.map(|shard| shard.count);
    }
    let outlets = Outlets {
        format: Some(args.common.format),
        figure: args.common.output.as_deref(),
        snapshot: args.save.as_deref(),
    };
    produce(snapshot, args.shard, is_frozen, &outlets, control)
}

pub(super) fn merge(args: &MergeArgs, control: &Control) -> Result<()> {
    let (snapshot, warning) = snapshot::merge(&args.snapshots)?;
    warning.inspect(|warning| tell(&format!("warning: {warning}")));
    produce(
        snapshot,
        None,
        true,
        &Outlets {
            format: args.format,
            figure: None,
            snapshot: Some(&args.save),
        },
        control,
    )
}

fn produce(
    mut snapshot: Snapshot,
    shard: Option<Shard>,
    is_frozen: bool,
    outlets: &Outlets,
    control: &Control,
) -> Result<()> {
    if let Some(path) = outlets.snapshot {
        Snapshot::check_destination(path)?;
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, control.flag())
                .map_err(|cause| Error::failure(format!("cannot catch signals: {cause}")))?;
        }
    }
    let tally = snapshot.tally.take();
    let snapshot = &snapshot;
    let save = |tally: Option<&Tally>, goal: Option<u64>, results| {
        let mut saved = snapshot.clone();
        saved.settings.realizations = goal.or(saved.settings.realizations);
        outlets
            .snapshot
            .map_or(Ok(()), |path| saved.save(path, tally, results))
    };
    // Checkpoints come soon at first, and then ever more rarely.
    let mut last = Instant::now();
    let mut pause = Duration::from_secs(1);
    let mut checkpoint = |tally: &Tally, goal: u64| {
        if outlets.snapshot.is_some() && last.elapsed() >= pause {
            save(Some(tally), Some(goal), None)
                .unwrap_or_else(|error| tell(&format!("warning: no checkpoint: {error}")));
            last = Instant::now();
            pause = (2 * pause).min(Duration::from_secs(60));
        }
    };
    let mut sampling = Sampling {
        tally,
        goal: None,
        shard,
        is_frozen,
        is_kept: outlets.snapshot.is_some(),
        watch: &mut checkpoint,
    };

    match with_progress(control, || {
        Report::new(
            &snapshot.network,
            &snapshot.settings,
            &mut sampling,
            control,
        )
    }) {
        Ok(mut report) => {
            std::mem::take(&mut report.notes).into_iter().for_each(note);
            let (tally, goal) = report.saved;
            let saved = outlets
                .snapshot
                .map_or(Ok(()), |_| save(tally, goal, Some(Results::of(&report))));
            if let Some(goal) = goal.filter(|&goal| {
                shard.is_none() && outlets.format.is_some() && report.realizations() < goal
            }) {
                note(format!(
                    "{} of {} realizations are counted; continue with --realizations {goal}",
                    grouped(report.realizations()),
                    grouped(goal)
                ));
            }
            let drawn = outlets
                .figure
                .map_or(Ok(()), |path| report.figure().save(path));
            // The numbers are shown even if a file could not be written.
            outlets
                .format
                .map_or(Ok(()), |format| show(&report, format))
                .and(saved)
                .and(drawn)
        }
        Err(error) => match outlets.snapshot {
            Some(path) if error.kind() == ErrorKind::Cancelled => {
                save(sampling.tally.as_ref(), sampling.goal, None)?;
                let done = grouped(sampling.tally.map_or(0, |tally| tally.realizations()));
                let goal = sampling
                    .goal
                    .map(|goal| format!(" --realizations {goal}"))
                    .unwrap_or_default();
                let shard = shard
                    .map(|Shard { index, count }| format!(" --shard {index}/{count}"))
                    .unwrap_or_default();
                let path = path.display();
                Err(Error::failure(format!(
                    "interrupted; {done} realizations are saved. Continue with: multistab report {path}{goal}{shard} --save {path}"
                )))
            }
            _ => Err(error),
        },
    }
}

fn show(report: &Report, format: Format) -> Result<()> {
    match format {
        Format::Json => print_json(report),
        Format::Csv => print(|out| report.table_for_programs().write_csv(out)),
        Format::Table => print(|out| {
            writeln!(out, "{}: {}\n", report.network.name(), report.summary())?;
            report.table_for_people().write_aligned(out)
        }),
    }
}
