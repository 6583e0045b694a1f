//! `multistab weights`: what the observations say about each connection.

use super::common::hiding;
use std::io::{self, Write};

use multistab_core::answer::Weights;
use multistab_core::saved::Subject;
use multistab_core::{Note, Result, WeightsQuery, refuse};

use super::caller::{Caller, Forms};
use super::common::Common;
use super::console::{Format, write_json};
use super::saving::{self, Run, SavingArgs};
use crate::output::figure::Figure;
use crate::output::screen::{PIPE_WIDTH, Screen};
use crate::output::table::Table;
use crate::output::weights::Inferred;
use crate::snapshot::Snapshot;

#[derive(Debug, Default, clap::Args)]
#[command(
    mut_args(hiding(&["probit", "method", "update"]))
)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,
    /// Show the K connections that the observations change most
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    saving: SavingArgs,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    let choices = &args.common.choices;
    choices.refuse_probit()?;
    choices.refuse_method()?;
    if choices.update_or(None).is_some() {
        refuse!("a given path is always of synchronous steps; leave out --update");
    }
    run_on(args.common.open_for_sample(caller)?, args, caller)
}

/// Prints the weights that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, caller: &dyn Caller) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, caller)
}

fn run_on(snapshot: Snapshot, args: &Args, caller: &dyn Caller) -> Result<()> {
    if !snapshot.network.is_conditioned() {
        refuse!(
            "say what was observed, with --given or --given-path; `graph` draws the weights without that"
        );
    }
    let is_wanted = |subject: &Subject| matches!(subject, Subject::Weights {});
    let (saved, mut settings) = saving::recall(&snapshot, &args.common, caller, is_wanted);
    settings.realizations = args
        .common
        .choices
        .realizations_of(saved.is_some(), &settings);
    let ensemble = snapshot.ensemble();
    let query = WeightsQuery {
        plan: settings.plan(),
    };
    let sample = settings.sample(ensemble.network(), Subject::Weights {});
    let run = Run::new(snapshot, sample, &args.common, &args.saving, caller)?;
    if args.saving.dry_run {
        return Ok(());
    }
    let compute = |store| ensemble.ask_with(&query, caller.job().keeping(store));
    let top = args.top;
    run.execute(compute, |weights| {
        caller.deliver(Shown { weights, top }, &args.common)
    })
}

struct Shown {
    weights: Weights,
    top: Option<usize>,
}

impl Shown {
    fn inferred(&self) -> Inferred<'_> {
        Inferred {
            weights: &self.weights,
            top: self.top,
        }
    }
}

impl Forms for Shown {
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&self.inferred().json(), out)
    }

    fn table(&self) -> Table<'_> {
        self.inferred().table_for_programs()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.inferred().write_text(PIPE_WIDTH, out)
    }

    fn write_fitted(&self, screen: Screen, out: &mut dyn Write) -> io::Result<()> {
        self.inferred().write_text(screen.width, out)
    }

    fn figure(&self) -> Result<Figure> {
        Ok(self.inferred().figure())
    }
}
