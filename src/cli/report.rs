//! `multistab report` and `multistab merge`.

use std::path::{Path, PathBuf};

use super::advice::with_advice;
use super::checkpoints::Checkpoints;
use super::common::{Common, parse_above};
use super::console::{
    Format, note, print, print_json, print_notes, save_figure, tell, with_progress,
};
use super::values::one_of;
use super::{continuation, diagram, dynamics, screen, survey};
use crate::analysis::{Method, Model, Quantity, Report, Sampling, Shard, Shared, Topic};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result, refuse};
use crate::base::hint::Hint;
use crate::base::number::grouped;
use crate::output::screen::Screen;
use crate::output::{self};
use crate::platform::signals;
use crate::sampling::Tally;
use crate::snapshot::{self, Destination, Merged, Results, Snapshot};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// Show only this state: bits (1110), active counts (E=240,I=80) or active neurons
    /// (Cdh1,Sic1); repeatable
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    state: Vec<String>,

    /// Show only the K likeliest rows
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    /// Show only the states with a p_here of at least P, or the classes with such an expected count
    #[arg(long, value_name = "P", value_parser = parse_above, conflicts_with = "state")]
    above: Option<f64>,

    /// Show every row, even if the snapshot was saved with --top, --above or --state
    #[arg(long, conflicts_with_all = ["state", "top", "above"])]
    all: bool,

    /// What to compute, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', value_parser = one_of::<Quantity>())]
    quantities: Vec<Quantity>,

    /// Add the exact variance of the number of stationary states, and bounds on the probability of any
    #[arg(long)]
    variance: bool,
    /// Save a snapshot: at the end, now and then on the way, and when interrupted. The same job
    /// continues from FILE, and another long run in it is kept as FILE.kept-N
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,

    /// Sample only share I of N, counted from 0; `merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Check the network, the options and the files to write, and compute nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(Debug, clap::Args)]
pub(super) struct MergeArgs {
    /// The shards' snapshots
    #[arg(required = true, value_name = "SNAPSHOT")]
    snapshots: Vec<PathBuf>,

    /// Where to save the joined snapshot
    #[arg(long, value_name = "FILE")]
    save: PathBuf,

    /// Also print the report, the census or the diagram
    #[arg(long)]
    format: Option<Format>,
}

/// How a report is sampled, and what is to become of it.
struct Run<'a> {
    shard: Option<Shard>,
    /// Whether a snapshot's tally is shown as it is, and not continued.
    is_frozen: bool,
    has_variance: bool,
    format: Option<Format>,
    /// The terminal that a table is fitted to.
    screen: Option<Screen>,
    /// How many rows are needed at most.
    row_limit: Option<usize>,
    figure: Option<&'a Path>,
    destination: Option<Destination>,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let save = args.save.as_deref();
    args.common.check_apart_from_figure("--save", save)?;
    let mut snapshot = args.common.open()?;
    let settings = &mut snapshot.settings;
    if args.all || args.top.is_some() || args.above.is_some() || !args.state.is_empty() {
        let states = args.state.iter().map(|text| snapshot.network.state(text));
        settings.states = states.collect::<Result<_>>()?;
        settings.top = args.top;
        settings.above = args.above;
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
    if args.shard.is_some() {
        // A shard holds nothing else, so that `merge` knows what to join.
        snapshot.surveys.clear();
    }
    let destination = save.map(Destination::open).transpose()?;
    if args.dry_run {
        return Ok(());
    }
    let keeps_rows = args.all || snapshot.settings.chooses_rows();
    let screen = args.common.screen();
    // Rows that are neither shown nor kept need not be computed.
    let is_only_shown = save.is_none() && args.common.output.is_none();
    let row_limit = screen
        .filter(|_| is_only_shown && !keeps_rows)
        .map(|screen| screen.rows());
    let run = Run {
        shard: args.shard,
        is_frozen,
        has_variance: args.variance,
        format: Some(args.common.format()),
        screen: screen.map(|screen| Screen {
            keeps_rows,
            ..screen
        }),
        row_limit,
        figure: args.common.output.as_deref(),
        destination,
    };
    run.execute(snapshot, control)
}

pub(super) fn merge(args: &MergeArgs, control: &Control) -> Result<()> {
    let Merged {
        snapshot,
        is_survey,
        warnings,
    } = snapshot::merge(&args.snapshots)?;
    for warning in warnings {
        tell(&format!("warning: {}", warning));
    }
    if is_survey {
        let saved = survey::save_to(&args.save, &snapshot);
        let shown = match (args.format, snapshot.surveys.last().map(|last| &last.topic)) {
            (Some(format), Some(Topic::Census(_))) => dynamics::show(snapshot, format, control),
            (Some(format), Some(Topic::Diagram(_))) => diagram::show(snapshot, format, control),
            _ => Ok(()),
        };
        return saved.and(shown);
    }
    let run = Run {
        shard: None,
        is_frozen: true,
        has_variance: false,
        format: args.format,
        screen: None,
        row_limit: None,
        figure: None,
        destination: Some(Destination::open(&args.save)?),
    };
    run.execute(snapshot, control)
}

impl Run<'_> {
    fn execute(mut self, mut snapshot: Snapshot, control: &Control) -> Result<()> {
        let mut saved = None;
        if let Some(destination) = &self.destination {
            signals::cancel_on_termination(control)?;
            saved = destination.tally_for(&snapshot);
        }
        let tally = snapshot.tally.take().map(Shared::new);
        let has_variance = self.has_variance;
        let row_limit = self.row_limit;
        let mut checkpoints = Checkpoints::new();
        let mut sampling = Sampling {
            neurons: None,
            tally,
            saved,
            goal: None,
            shard: self.shard,
            is_frozen: self.is_frozen,
            is_kept: self.destination.is_some(),
            watch: &mut |tally, goal| {
                checkpoints.if_due(|| self.save(&snapshot, Some(tally), Some(goal), None));
            },
        };
        let model = Model::shared(&snapshot.network);
        let outcome = with_progress(control, || {
            let settings = &snapshot.settings;
            let mut report = Report::new(&model, settings, row_limit, &mut sampling, control)?;
            if has_variance {
                report.add_variance(control)?;
            }
            Ok(report)
        });

        let Sampling { tally, goal, .. } = sampling;
        let tally = tally.as_deref();
        match outcome {
            Ok(report) => self.finish(&report, &snapshot, tally, goal),
            Err(error) if error.kind() == ErrorKind::Cancelled => self.stop(&snapshot, tally, goal),
            Err(error) => Err(error),
        }
    }

    /// Writes the snapshot, if one is wanted.
    fn save(
        &mut self,
        snapshot: &Snapshot,
        tally: Option<&Tally>,
        goal: Option<u64>,
        report: Option<&Report>,
    ) -> Result<()> {
        let Some(destination) = &mut self.destination else {
            return Ok(());
        };
        let mut saved = snapshot.clone();
        saved.settings.realizations = goal.or(saved.settings.realizations);
        let results = report.map(Results::of);
        destination.save(&saved, tally, results, note)
    }

    fn finish(
        &mut self,
        report: &Report,
        snapshot: &Snapshot,
        tally: Option<&Tally>,
        goal: Option<u64>,
    ) -> Result<()> {
        print_notes(&report.notes);
        let saved = self.save(snapshot, tally, goal, Some(report));
        let counted = report.realizations().unwrap_or(0);
        if let Some(goal) = goal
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
                Some(Hint::Continue { realizations: goal }),
            ));
        }
        let drawn = match self.figure {
            Some(path) => save_figure(&output::report::figure(report), path),
            None => Ok(()),
        };
        // The numbers are shown even if a file could not be written.
        match self.format {
            Some(Format::Json) => print_json(&output::report::json(report))?,
            Some(Format::Csv) => {
                print(|out| output::report::table_for_programs(report).write_csv(out))?
            }
            Some(Format::Table) => match self.screen {
                Some(screen) => {
                    let screen = screen::below_notes(screen, &report.notes);
                    print(|out| output::report::write_fitted(report, screen, out))?;
                }
                None => print(|out| output::report::write_text(report, out))?,
            },
            None => {}
        }
        saved.and(drawn)
    }

    /// Saves an interrupted run, and fails with the command that continues it.
    fn stop(
        &mut self,
        snapshot: &Snapshot,
        tally: Option<&Tally>,
        goal: Option<u64>,
    ) -> Result<()> {
        let Some(destination) = &self.destination else {
            return Err(Error::Cancelled);
        };
        let path = destination.path().to_owned();
        let counted = tally.map_or(0, Tally::realizations);
        if counted == 0 && destination.is_occupied() {
            return Err(Error::failure(format!(
                "interrupted before any sampling, so {} is left as it was",
                path.display()
            )));
        }
        self.save(snapshot, tally, goal, None)?;
        let saved = format!("{} realizations", grouped(counted));
        Err(continuation::interrupted(&saved, &path, goal))
    }
}
