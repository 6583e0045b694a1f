//! `multistab merge`: the snapshots of a job's shards, joined.

use std::path::PathBuf;

use multistab_core::Result;
use multistab_core::saved::Subject;

use super::caller::Caller;
use super::console::{Format, tell};
use super::{diagram, dynamics, outcomes, report, screening, weights};
use crate::snapshot::{self, Destination};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The shards' snapshots
    #[arg(required = true, value_name = "SNAPSHOT")]
    snapshots: Vec<PathBuf>,

    /// Where to save the joined snapshot
    #[arg(long, value_name = "FILE")]
    save: PathBuf,

    /// Also print the job's result
    #[arg(long)]
    format: Option<Format>,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    let (snapshot, warnings) = snapshot::merge(&args.snapshots)?;
    for warning in warnings {
        tell(&format!("warning: {warning}"));
    }
    snapshot.network.likelihood(caller.control())?;
    let show = match snapshot.samples.last().map(|job| &job.subject) {
        Some(Subject::Census(_)) => dynamics::show,
        Some(Subject::Outcomes(_)) => outcomes::show,
        Some(Subject::Screen(_)) => screening::show,
        Some(Subject::Weights {}) => weights::show,
        Some(Subject::Diagram(_)) => diagram::show,
        // A report is computed in any case, since its snapshot lists the first rows.
        _ => return report::save_and_show(snapshot, &args.save, args.format, caller),
    };
    let saved = Destination::open(&args.save)
        .and_then(|mut file| file.save(&snapshot, None, |remark| caller.note(remark)));
    let shown = args.format.map(|format| show(snapshot, format, caller));
    saved.and(shown.unwrap_or(Ok(())))
}
