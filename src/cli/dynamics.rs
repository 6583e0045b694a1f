//! `multistab dynamics`: the attractors of one realization, a trajectory, and a census of many.

use std::path::PathBuf;

use clap::value_parser;

use super::common::{Common, SearchArgs};
use super::console::{Format, print, print_json, print_notes, with_progress};
use crate::analysis::{
    AttractorsRequest, Budget, DynamicsReport, Model, RealizationRequest, Request, Shared,
};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::remedy::Remedy;
use crate::dynamics::{Effort, Periods, Update};
use crate::network::RealizationId;
use crate::output::dynamics::{json, raster_figure, table_for_programs, weights_csv, write_text};
use crate::platform::files;
use crate::sampling::MAX_REALIZATIONS;

const CENSUS_HELP: &str = "Also count cycles and stationary states across this many realizations";
const OUTPUT_HELP: &str = "Also draw the trajectory of --from into this file";

#[derive(Debug, clap::Args)]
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

    /// How neurons update; asynchronous updates share the fixed points, but not the cycles or
    /// basins
    #[arg(long, default_value = "sync")]
    update: Update,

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
}

impl Args {
    fn effort(&self, neurons: usize) -> Effort {
        let usual = Effort::for_size(neurons);
        Effort {
            starts: self.starts.map_or(usual.starts, |starts| starts as usize),
            steps: self.steps.map_or(usual.steps, |steps| steps as usize),
            periods: self.periods,
            budget: self.search.budget,
            listed: usual.listed.max(self.top.unwrap_or(0)),
        }
    }
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    args.common
        .check_export("--weights", args.weights.as_deref())?;
    let snapshot = args.common.open_afresh()?;
    let network = &snapshot.network;
    let settings = &snapshot.settings;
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

    if args.update == Update::Async
        && args
            .periods
            .is_some_and(|periods| periods != Periods::STATIONARY)
    {
        refuse!("cycles need synchronous updates; leave out --update async, or give --periods 1");
    }

    let model = Model::shared(network);
    let id = RealizationId {
        seed: settings.seed,
        number: args.realization,
    };
    let realization = RealizationRequest {
        model: model.clone(),
        id,
    }
    .answer(control)?;
    if let Some(path) = &args.weights {
        files::write(path, &weights_csv(network, &realization))?;
    }
    let request = AttractorsRequest {
        model,
        realization: Shared::new(realization),
        stimuli: settings.stimuli.clone(),
        effort: args.effort(network.neurons()),
    };
    // A snapshot's number of realizations is that of its report, and asks for no census.
    let wants_census = args.common.choices.realizations.is_some();
    let census = wants_census.then(|| settings.quota(Budget::BATCH, false));
    let mut report = with_progress(control, || {
        DynamicsReport::new(request, args.update, start.as_deref(), census, control)
    })?;

    if args.top.is_some() {
        report
            .notes
            .retain(|note| note.remedy != Some(Remedy::LongerList));
    }
    print_notes(&report.notes);
    match args.common.format {
        Format::Json => print_json(&json(&report, args.top))?,
        Format::Csv => print(|out| table_for_programs(&report, args.top).write_csv(out))?,
        Format::Table => print(|out| write_text(&report, args.top, "see --steps", out))?,
    }
    if let Some(path) = &args.common.output
        && let Some(trajectory) = &report.trajectory
    {
        let states = &trajectory.states;
        let figure = raster_figure(network, id, &settings.stimuli, states, trajectory.stride);
        print_notes(&figure.save(path)?);
    }
    Ok(())
}
