//! `multistab cdf`: the distributions of one state's or cycle's bifurcation points.

use multistab_core::number::parse_number;
use multistab_core::query::Orbit;
use multistab_core::{CdfQuery, Method, Result, refuse};

use super::common::{Common, hiding};
use super::protocol::parse_state;
use crate::output::figure::Panel;
use multistab_core::answer::CdfReport;
use std::io::{self, Write};

use super::caller::{Caller, Forms};
use super::console::write_json;
use crate::output::cdf::{self, CdfCharts, CdfView};
use crate::output::figure::Figure;
use crate::output::table::Table;
use multistab_core::Note;

#[derive(Debug, clap::Args)]
#[command(mut_args(hiding(&["update"])))]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// The state: bits (1110), active counts (E=240,I=80) or active neurons (Cdh1,Sic1)
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = parse_state)]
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

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    let snapshot = args.common.open_afresh(caller)?;
    let network = &snapshot.network;
    let choices = &args.common.choices;
    if choices.update_or(None).is_some() {
        refuse!("bifurcation points do not depend on the update rule; leave out --update");
    }
    if args.cycle.is_some() {
        choices.check_for_cycles(network, caller)?;
    }
    if !args.density {
        choices.note_idle_options(&snapshot.settings, caller);
    }

    let of = match (&args.state, &args.cycle) {
        (Some(state), _) => Orbit::State(network.state(state)?),
        (_, Some(cycle)) => Orbit::Cycle(network.cycle(cycle)?),
        (None, None) => refuse!("give --state or --cycle"),
    };
    let mut plan = snapshot.settings.plan();
    let is_picture =
        args.common.output.is_some() || (args.common.screen().is_some() && args.at.is_empty());
    let has_exact = matches!(of, Orbit::State(_)) && network.has_product_formulas();
    // A sample adds dots to a picture, but only columns to a table.
    if args.common.is_for_people(&plan, caller)
        && has_exact
        && (network.is_constant() || !is_picture)
    {
        plan.methods = Some(vec![Method::Exact]);
    }
    let query = CdfQuery {
        of,
        at: args.at.clone(),
        densities: args.density,
        plan,
    };
    let ensemble = snapshot.ensemble();
    let answer = Answer {
        report: caller.ask(&ensemble, &query)?,
        stimuli: ensemble.stimuli().to_vec(),
        query,
    };
    caller.deliver(answer, &args.common)
}

struct Answer {
    query: CdfQuery,
    report: CdfReport,
    stimuli: Vec<f64>,
}

impl Answer {
    fn charts(&self) -> Figure {
        let has_densities = self.query.densities;
        let charts = CdfCharts {
            report: &self.report,
            view: if has_densities {
                CdfView::Density
            } else {
                CdfView::Cumulative
            },
            with_gumbel: has_densities || self.query.plan.uses(Method::Gumbel),
        };
        charts.figure(&self.stimuli)
    }
}

impl Forms for Answer {
    fn notes(&self) -> Vec<Note> {
        self.report.notes.clone()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&cdf::json(&self.report), out)
    }

    fn table(&self) -> Table<'_> {
        cdf::table(&self.report).with_changes(self.report.network())
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        cdf::write_text(&self.report, out)
    }

    fn picture(&self) -> Option<(Vec<String>, Vec<Panel>)> {
        let quantity = if self.query.densities {
            "densities of the bifurcation points"
        } else {
            "P(X <= x)"
        };
        // Whoever names places wants the numbers there.
        (self.query.at.is_empty())
            .then(|| (cdf::summary(&self.report, quantity), self.charts().panels))
    }

    fn figure(&self) -> Result<Figure> {
        Ok(self.charts())
    }
}
