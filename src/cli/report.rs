//! `multistab report`: the states with their probabilities.

use std::path::Path;

use multistab_core::answer::Report;
use multistab_core::saved::Subject;
use multistab_core::{Control, Job, Method, Quantity, Result, StatesQuery, refuse};

use super::common::{Common, parse_above};
use super::console::{Format, print, print_json, print_notes, save_figure};
use super::saving::{Run, SavingArgs};
use super::screen;
use super::values::one_of;
use crate::output::screen::Screen;
use crate::output::{self};
use crate::snapshot::{Results, Snapshot};

#[derive(Debug, Default, clap::Args)]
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

    /// Show and sample every row, even if the snapshot was saved with --top, --above or --state
    #[arg(long, conflicts_with_all = ["state", "top", "above"])]
    all: bool,

    /// What to compute, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', value_parser = one_of::<Quantity>())]
    quantities: Vec<Quantity>,

    /// Add the exact variance of the number of stationary states, and bounds on the probability of any
    #[arg(long)]
    variance: bool,

    #[command(flatten)]
    saving: SavingArgs,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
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
    if args.saving.shard.is_some() && !settings.plan().uses(Method::Sampled) {
        refuse!("--shard shares out realizations, so it needs the method `sampled`");
    }
    run_on(snapshot, args, control, |report| write(&report, args))
}

/// Saves a snapshot with the first rows of its report, which it prints in any `format`.
pub(super) fn save_and_show(
    snapshot: Snapshot,
    path: &Path,
    format: Option<Format>,
    control: &Control,
) -> Result<()> {
    let args = Args {
        common: Common::printing(format.unwrap_or_default()),
        saving: SavingArgs {
            save: Some(path.into()),
            ..SavingArgs::default()
        },
        ..Args::default()
    };
    run_on(snapshot, &args, control, |report| match format {
        Some(_) => write(&report, &args),
        None => Ok(()),
    })
}

fn run_on(
    snapshot: Snapshot,
    args: &Args,
    control: &Control,
    show: impl FnOnce(Report) -> Result<()>,
) -> Result<()> {
    let ensemble = snapshot.ensemble();
    let settings = &snapshot.settings;
    let mut query = StatesQuery {
        samples_all: args.all,
        has_variance: args.variance,
        ..settings.states_query()
    };
    query.limit = args.rows_needed(&query);
    let subject = Subject::States(settings.stimuli.clone());
    let sample = settings.sample(&snapshot.network, subject);
    let run = Run::new(snapshot, sample, &args.common, &args.saving)?;
    if args.saving.dry_run {
        return Ok(());
    }
    let compute = |store| ensemble.ask_with(&query, Job::new(control.clone()).keeping(store));
    run.execute_with_results(control, compute, |report| Some(Results::of(report)), show)
}

impl Args {
    /// The terminal that the table is fitted to.
    fn screen(&self, query: &StatesQuery) -> Option<Screen> {
        Some(Screen {
            keeps_rows: self.all || query.chooses_rows(),
            ..self.common.screen()?
        })
    }

    /// Rows that are neither shown nor kept need not be computed.
    fn rows_needed(&self, query: &StatesQuery) -> Option<usize> {
        let screen = self.screen(query)?;
        if screen.keeps_rows || self.common.output.is_some() {
            return None;
        }
        let saved = self.saving.save.as_ref().map_or(0, |_| Results::MAX_ROWS);
        Some(screen.rows().max(saved))
    }
}

fn write(report: &Report, args: &Args) -> Result<()> {
    print_notes(&report.notes);
    let drawn = match &args.common.output {
        Some(path) => save_figure(&output::report::figure(report), path),
        None => Ok(()),
    };
    // The numbers are shown even if the figure could not be written.
    match (args.common.format(), args.screen(&report.query)) {
        (Format::Json, _) => print_json(&output::report::json(report))?,
        (Format::Csv, _) => print(|out| output::report::table_for_programs(report).write_csv(out))?,
        (Format::Table, Some(screen)) => {
            let screen = screen::below_notes(screen, &report.notes);
            print(|out| output::report::write_fitted(report, screen, out))?;
        }
        (Format::Table, None) => print(|out| output::report::write_text(report, out))?,
    }
    drawn
}
