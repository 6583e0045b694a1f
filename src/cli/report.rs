//! `multistab report`: the states with their probabilities.

use crate::output::screen::Detail;
use multistab_core::Network;
use std::path::Path;

use multistab_core::answer::Report;
use multistab_core::saved::Subject;
use multistab_core::{Method, Quantity, Result, StatesQuery, refuse};

use super::common::{Common, parse_above};
use std::io::{self, Write};

use super::caller::{Caller, Forms};
use super::console::Format;
use super::console::write_json;
use super::protocol::parse_state;
use super::saving::{Run, SavingArgs};
use super::values::one_of;
use crate::output::figure::Figure;
use crate::output::screen::{PIPE_ROWS, Screen};
use crate::output::table::Table;
use crate::output::{self};
use crate::snapshot::{Results, Snapshot};
use multistab_core::Note;

#[derive(Debug, Default, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// Show only this state: bits (1110), active counts (E=240,I=80) or active neurons
    /// (Cdh1,Sic1); repeatable
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = parse_state)]
    state: Vec<String>,

    /// Show only the K likeliest rows
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    /// Show only the states with a p_here of at least P, or the groups of equal states with such an expected count
    #[arg(long, value_name = "P", value_parser = parse_above, conflicts_with = "state")]
    above: Option<f64>,

    /// Show and sample every row, even if the snapshot was saved with --top, --above or --state
    #[arg(long, conflicts_with_all = ["state", "top", "above"])]
    all: bool,

    /// Also count the stationary states that meet a condition, as in hybrid=A,B, or only one of the
    /// file's readouts; repeatable
    #[arg(long, value_name = "NAME[=CONDITION]")]
    readout: Vec<String>,

    /// What to compute and show, by every method, separated by commas [default: a table shows p_here,
    /// and JSON and CSV have all]
    #[arg(long, value_delimiter = ',', value_parser = one_of::<Quantity>())]
    quantities: Vec<Quantity>,

    /// Add the exact variance of the number of stationary states, and bounds on the probability of any
    #[arg(long)]
    variance: bool,

    #[command(flatten)]
    saving: SavingArgs,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    let mut snapshot = args.common.open(caller)?;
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
    args.common.choices.note_idle_options(settings, caller);
    if args.saving.shard.is_some() && !settings.plan().uses(Method::Sampled) {
        refuse!("--shard shares out realizations, so it needs the method `sampled`");
    }
    run_on(snapshot, args, caller, |answer| {
        caller.deliver(answer, &args.common)
    })
}

/// Saves a snapshot with the first rows of its report, which it prints in any `format`.
pub(super) fn save_and_show(
    snapshot: Snapshot,
    path: &Path,
    format: Option<Format>,
    caller: &dyn Caller,
) -> Result<()> {
    let args = Args {
        common: Common::printing(format.unwrap_or_default()),
        saving: SavingArgs {
            save: Some(path.into()),
            ..SavingArgs::default()
        },
        ..Args::default()
    };
    run_on(snapshot, &args, caller, |answer| match format {
        Some(_) => caller.deliver(answer, &args.common),
        None => Ok(()),
    })
}

fn run_on(
    snapshot: Snapshot,
    args: &Args,
    caller: &dyn Caller,
    show: impl FnOnce(Answer) -> Result<()>,
) -> Result<()> {
    let ensemble = snapshot.ensemble();
    let settings = &snapshot.settings;
    let mut query = StatesQuery {
        samples_all: args.all,
        has_variance: args.variance,
        readouts: snapshot.network.readouts_with(&args.readout)?,
        ..settings.states_query()
    };
    query.limit = args.rows_needed(&query);
    let detail = args.detail(&snapshot);

    let shows_sampled_rows = detail == Detail::Full
        || !caller.owns_process()
        || args.shows_sampled_rows(&snapshot.network);
    // Beside a partial list, the total may still need the sample.
    if !shows_sampled_rows && snapshot.network.listed().is_some() {
        query.plan.methods = Some(vec![Method::Exact]);
    }
    let subject = Subject::States(settings.stimuli.clone());
    let sample = settings.sample(&snapshot.network, subject);
    let run = Run::new(snapshot, sample, &args.common, &args.saving, caller)?;
    if args.saving.dry_run {
        return Ok(());
    }
    let compute = |store| ensemble.ask_with(&query, caller.job().keeping(store));
    let results = |report: &Report| Some(Results::of(report));
    run.execute_with_results(compute, results, |report| {
        show(Answer {
            is_abridged: detail == Detail::Brief
                && args.common.format.is_none()
                && !keeps_rows(&report.query),
            report,
            detail,
            shows_sampled_rows,
        })
    })
}

impl Args {
    /// The table has every column once the options or a snapshot say what to compute.
    fn detail(&self, snapshot: &Snapshot) -> Detail {
        let settings = &snapshot.settings;
        if !self.quantities.is_empty() || !settings.quantities.contains(&Quantity::PHere) {
            return Detail::Full;
        }
        settings.detail()
    }

    /// Whether the rows' sampled values appear anywhere, if the table is brief.
    fn shows_sampled_rows(&self, network: &Network) -> bool {
        let draws_sample = self.common.output.is_some() && !network.is_constant();
        !network.has_exact_p_here()
            || self.common.format() != Format::Table
            || draws_sample
            || self.saving.needs_sampling()
    }

    /// On a terminal, rows that are neither shown nor kept need not be computed.
    fn rows_needed(&self, query: &StatesQuery) -> Option<usize> {
        let screen = self.common.screen()?;
        if keeps_rows(query) || self.common.output.is_some() {
            return None;
        }
        let saved = self.saving.save.as_ref().map_or(0, |_| Results::MAX_ROWS);
        Some(screen.rows().max(saved))
    }
}

fn keeps_rows(query: &StatesQuery) -> bool {
    query.samples_all || query.chooses_rows()
}

struct Answer {
    report: Report,
    detail: Detail,
    shows_sampled_rows: bool,
    /// Whether a pipe gets only the first rows.
    is_abridged: bool,
}

impl Forms for Answer {
    fn notes(&self) -> Vec<Note> {
        let mut notes = self.report.notes.clone();
        if !self.shows_sampled_rows {
            notes
                .retain(|note| !matches!(note, Note::SmallSample(_) | Note::FirstStatesSampled(_)));
        }
        if self.report.network().is_constant() {
            notes.retain(|note| !matches!(note, Note::TotalFromFirst(_)));
        }
        notes
    }
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&output::report::json(&self.report), out)
    }

    fn table(&self) -> Table<'_> {
        output::report::table_for_programs(&self.report)
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = if self.is_abridged {
            output::report::notable_rows(&self.report, PIPE_ROWS)
        } else {
            self.report.len()
        };
        output::report::write_text(&self.report, self.detail, rows, out)
    }

    fn write_fitted(&self, screen: Screen, out: &mut dyn Write) -> io::Result<()> {
        let screen = screen.keeping_rows(keeps_rows(&self.report.query));
        output::report::write_fitted(&self.report, self.detail, screen, out)
    }

    fn figure(&self) -> Result<Figure> {
        Ok(output::report::figure(&self.report))
    }
}
