//! `multistab outcomes`: where activity goes.

use super::common::{hiding, two_methods};
use std::io::{self, Write};

use multistab_core::answer::{Outcomes, Route};
use multistab_core::saved::{OutcomesSubject, Subject};
use multistab_core::{Note, OutcomesQuery, Protocol, Result, refuse};

use super::caller::{Caller, Forms};
use super::common::Common;
use super::console::{Format, write_json};
use super::protocol::ProtocolArgs;
use super::saving::{self, Run, SavingArgs};
use crate::output;
use crate::output::figure::Figure;
use crate::output::screen::{PIPE_WIDTH, Screen};
use crate::output::table::Table;
use crate::snapshot::Snapshot;

#[derive(Debug, Default, clap::Args)]
#[command(mut_args(hiding(&["probit"])), mut_arg("method", two_methods))]
pub(super) struct Args {
    #[command(flatten)]
    protocol: ProtocolArgs,

    #[command(flatten)]
    common: Common,

    /// Add a named condition, as in hybrid=A,B or memory=E>80, or pick one of the file's; repeatable
    #[arg(long, value_name = "NAME[=CONDITION]")]
    readout: Vec<String>,

    /// Also give the course of the activity and the readouts, at each whole time up to T
    #[arg(long, value_name = "T")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=i64::from(Protocol::MAX_TIME)))]
    time: Option<u32>,

    /// Show the K largest shares
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    #[command(flatten)]
    saving: SavingArgs,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    args.common.choices.refuse_probit()?;
    run_on(args.common.open_for_sample(caller)?, args, caller)
}

/// Prints the outcomes that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, caller: &dyn Caller) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, caller)
}

fn run_on(snapshot: Snapshot, args: &Args, caller: &dyn Caller) -> Result<()> {
    let is_wanted = |subject: &Subject| subject.outcomes().is_some();
    let (saved, mut settings) = saving::recall(&snapshot, &args.common, caller, is_wanted);
    let saved = saved.as_ref().and_then(|saved| saved.subject.outcomes());
    let network = &snapshot.network;
    let mut protocol = args.protocol.protocol(saved.map(|saved| &saved.protocol))?;
    protocol.time = args.time.or(protocol.time);
    let common = args.common.counting_starts(&mut protocol, network);
    settings.realizations = common.choices.realizations_of(saved.is_some(), &settings);

    let update = args
        .common
        .choices
        .update_or(saved.map(|saved| saved.update));
    let ensemble = snapshot
        .ensemble()
        .at(&settings.stimuli)
        .with_update(update.or(settings.update));
    let query = OutcomesQuery {
        protocol,
        readouts: Some(match saved {
            Some(saved) if args.readout.is_empty() => saved.readouts.clone(),
            _ => network.readouts_with(&args.readout)?,
        }),
        top: args.top,
        plan: settings.plan(),
    };
    let route = query.route(&ensemble)?;
    if args.saving.needs_sampling() && matches!(route, Route::Exact | Route::MeanField) {
        refuse!(
            "nothing is sampled here, so there is nothing to --save or --shard; give --realizations"
        );
    }
    if args.protocol.has_horizon() && matches!(route, Route::Exact | Route::ExactInStarts) {
        refuse!(
            "the long run is exact here, so it has no --horizon; give --method sampled to simulate"
        );
    }
    let subject = Subject::Outcomes(OutcomesSubject::new(&ensemble, &query, Some(route)));
    let sample = settings.sample(network, subject);
    let run = Run::new(snapshot, sample, &common, &args.saving, caller)?;
    if args.saving.dry_run {
        return Ok(());
    }
    let compute = |store| ensemble.ask_with(&query, caller.job().keeping(store));
    run.execute(compute, |outcomes| caller.deliver(outcomes, &args.common))
}

impl Forms for Outcomes {
    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&output::outcomes::json(self), out)
    }

    fn table(&self) -> Table<'_> {
        output::outcomes::table_for_programs(self)
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        output::outcomes::write_text(self, PIPE_WIDTH, out)
    }

    fn write_fitted(&self, screen: Screen, out: &mut dyn Write) -> io::Result<()> {
        output::outcomes::write_text(self, screen.width, out)
    }

    fn figure(&self) -> Result<Figure> {
        Ok(output::outcomes::figure(self))
    }
}
