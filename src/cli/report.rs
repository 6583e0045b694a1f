//! `multistab report` and `multistab merge`.

use std::path::{Path, PathBuf};

use super::advice::with_advice;
use super::checkpoints::Checkpoints;
use super::common::Common;
use super::console::{Format, note, print, print_json, print_notes, tell, with_progress};
use crate::analysis::{Method, Model, Quantity, Report, Sampling, Shard, Shared};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result, refuse};
use crate::base::number::grouped;
use crate::base::remedy::Remedy;
use crate::output;
use crate::platform::signals;
use crate::sampling::Tally;
use crate::snapshot::{self, Results, Snapshot};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// Show only this state: bits (1110), active counts (E=240,I=80) or active neurons
    /// (Cdh1,Sic1); repeatable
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

/// How a report is sampled, and what is to become of it.
struct Run<'a> {
    shard: Option<Shard>,
    /// Whether a snapshot's tally is shown as it is, and not continued.
    is_frozen: bool,
    format: Option<Format>,
    figure: Option<&'a Path>,
    save: Option<&'a Path>,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let mut snapshot = args.common.open()?;
    let settings = &mut snapshot.settings;
    if args.all || args.top.is_some() || !args.state.is_empty() {
        let states = args.state.iter().map(|text| snapshot.network.state(text));
        settings.states = states.collect::<Result<_>>()?;
        settings.top = args.top;
    }
    if !args.quantities.is_empty() {
        let in_order = Quantity::ALL
            .into_iter()
            .filter(|one| args.quantities.contains(one));
        settings.quantities = in_order.collect();
    }
    if args.shard.is_some() && !settings.uses(Method::Sampled) {
        refuse!("--shard shares out realizations, so it needs the method `sampled`");
    }
    let is_frozen = args.common.choices.realizations.is_none() && args.shard.is_none();
    if !is_frozen {
        snapshot.shards = args.shard.map(|shard| shard.count);
    }
    let run = Run {
        shard: args.shard,
        is_frozen,
        format: Some(args.common.format),
        figure: args.common.output.as_deref(),
        save: args.save.as_deref(),
    };
    run.execute(snapshot, control)
}

pub(super) fn merge(args: &MergeArgs, control: &Control) -> Result<()> {
    let (snapshot, warning) = snapshot::merge(&args.snapshots)?;
    if let Some(warning) = warning {
        tell(&format!(
            "warning: {}",
            with_advice(&warning.text, warning.remedy)
        ));
    }
    let run = Run {
        shard: None,
        is_frozen: true,
        format: args.format,
        figure: None,
        save: Some(&args.save),
    };
    run.execute(snapshot, control)
}

impl Run<'_> {
    fn execute(&self, mut snapshot: Snapshot, control: &Control) -> Result<()> {
        if let Some(path) = self.save {
            Snapshot::check_destination(path)?;
            signals::cancel_on_termination(control)?;
        }
        let tally = snapshot.tally.take().map(Shared::new);
        let mut checkpoints = Checkpoints::new();
        let mut save_checkpoint = |tally: &Tally, goal: u64| {
            checkpoints.if_due(|| self.save(&snapshot, Some(tally), Some(goal), None));
        };
        let mut sampling = Sampling {
            tally,
            goal: None,
            shard: self.shard,
            is_frozen: self.is_frozen,
            is_kept: self.save.is_some(),
            watch: &mut save_checkpoint,
        };
        let model = Model::shared(&snapshot.network);
        let outcome = with_progress(control, || {
            Report::new(&model, &snapshot.settings, &mut sampling, control)
        });

        match (outcome, self.save) {
            (Ok(report), _) => self.finish(&report, &snapshot, &sampling),
            (Err(error), Some(path)) if error.kind() == ErrorKind::Cancelled => {
                self.save(&snapshot, sampling.tally.as_deref(), sampling.goal, None)?;
                Err(self.interruption(path, &sampling))
            }
            (Err(error), _) => Err(error),
        }
    }

    /// Writes the snapshot, if one is wanted.
    fn save(
        &self,
        snapshot: &Snapshot,
        tally: Option<&Tally>,
        goal: Option<u64>,
        report: Option<&Report>,
    ) -> Result<()> {
        let Some(path) = self.save else {
            return Ok(());
        };
        let mut saved = snapshot.clone();
        saved.settings.realizations = goal.or(saved.settings.realizations);
        saved.save(path, tally, report.map(Results::of))
    }

    fn finish(&self, report: &Report, snapshot: &Snapshot, sampling: &Sampling) -> Result<()> {
        print_notes(&report.notes);
        let saved = self.save(
            snapshot,
            sampling.tally.as_deref(),
            sampling.goal,
            Some(report),
        );
        let counted = report.realizations().unwrap_or(0);
        if let Some(goal) = sampling.goal
            && counted < goal
            && self.shard.is_none()
            && self.format.is_some()
        {
            let text = format!(
                "{} of {} realizations are counted",
                grouped(counted),
                grouped(goal)
            );
            note(with_advice(
                &text,
                Some(Remedy::Continue { realizations: goal }),
            ));
        }
        let drawn = match self.figure {
            Some(path) => output::report::figure(report).save(path),
            None => Ok(()),
        };
        // The numbers are shown even if a file could not be written.
        match self.format {
            Some(Format::Json) => print_json(&output::report::json(report))?,
            Some(Format::Csv) => {
                print(|out| output::report::table_for_programs(report).write_csv(out))?
            }
            Some(Format::Table) => print(|out| output::report::write_text(report, out))?,
            None => {}
        }
        saved.and(drawn)
    }

    /// Says what is saved, and gives the command that continues it.
    fn interruption(&self, path: &Path, sampling: &Sampling) -> Error {
        let path = path.display();
        let mut command = format!("multistab report {path}");
        if let Some(goal) = sampling.goal {
            command += &format!(" --realizations {goal}");
        }
        if let Some(Shard { index, count }) = self.shard {
            command += &format!(" --shard {index}/{count}");
        }
        let saved = grouped(sampling.tally.as_deref().map_or(0, Tally::realizations));
        Error::failure(format!(
            "interrupted; {saved} realizations are saved. Continue with: {command} --save {path}"
        ))
    }
}
