//! `multistab cdf`: the distributions of one state's or cycle's bifurcation points.

use multistab_core::number::parse_number;
use multistab_core::query::Orbit;
use multistab_core::{CdfQuery, Control, Job, Method, Result, refuse};

use super::common::Common;
use super::console::{Format, print, print_json, print_notes, save_figure, with_progress};
use super::screen;
use crate::output::cdf::{self, CdfCharts, CdfView};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// The state: bits (1110), active counts (E=240,I=80) or active neurons (Cdh1,Sic1)
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    #[arg(required_unless_present = "cycle", conflicts_with = "cycle")]
    state: Option<String>,

    /// In place of a state, a cycle: two or more states in order of time, as in 0000/1011
    #[arg(long, value_name = "S/S", allow_hyphen_values = true)]
    cycle: Option<String>,

    /// The places x at which to give P(X <= x) [default: round values across the range]
    #[arg(
        long,
        value_name = "X,X,...",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[arg(value_parser = parse_number)]
    at: Vec<f64>,

    /// Add the densities to the result, and draw them in place of the distribution functions
    #[arg(long)]
    density: bool,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let snapshot = args.common.open_afresh()?;
    let network = &snapshot.network;
    let of = match (&args.state, &args.cycle) {
        (Some(state), _) => Orbit::State(network.state(state)?),
        (_, Some(cycle)) => Orbit::Cycle(network.cycle(cycle)?),
        (None, None) => refuse!("give --state or --cycle"),
    };
    let query = CdfQuery {
        of,
        at: args.at.clone(),
        densities: args.density,
        plan: snapshot.settings.plan(),
    };
    let ensemble = snapshot.ensemble();
    let report = with_progress(control, || {
        ensemble.ask_with(&query, Job::new(control.clone()))
    })?;

    let (view, quantity) = if args.density {
        (CdfView::Density, "densities of the bifurcation points")
    } else {
        (CdfView::Cumulative, "P(X <= x)")
    };
    let charts = CdfCharts {
        report: &report,
        view,
        with_gumbel: args.density || query.plan.uses(Method::Gumbel),
    };
    let figure = || charts.figure(ensemble.stimuli());

    print_notes(&report.notes);
    match (args.common.format(), args.common.screen_for_picture()) {
        // Whoever names places wants the numbers there.
        (_, Some(screen)) if args.at.is_empty() => {
            let screen = screen::below_notes(screen, &report.notes);
            screen::print_picture(screen, &cdf::summary(&report, quantity), &figure().panels)?;
        }
        (Format::Json, _) => print_json(&cdf::json(&report))?,
        (Format::Csv, _) => print(|out| cdf::table(&report).write_csv(out))?,
        (Format::Table, _) => print(|out| cdf::write_text(&report, out))?,
    }
    if let Some(path) = &args.common.output {
        save_figure(&figure(), path)?;
    }
    Ok(())
}
