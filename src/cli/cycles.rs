//! `multistab cycles`: cycles with their probabilities.

use super::common::{hiding, two_methods};
use crate::output::screen::{Detail, PIPE_ROWS};
use multistab_core::{CyclesQuery, Probability, Result};

use super::common::{Common, parse_above};
use crate::output::screen::Screen;
use multistab_core::answer::CycleReport;
use std::io::{self, Write};

use super::caller::{Caller, Forms};
use super::console::write_json;
use crate::output::cycles;
use crate::output::figure::Figure;
use crate::output::table::Table;
use multistab_core::Note;

const UPDATE_HELP: &str = "Only sync, since cycles need synchronous updates";

#[derive(Debug, clap::Args)]
#[command(mut_args(hiding(&["probit"])), mut_arg("method", two_methods))]
#[command(mut_arg("update", |arg| arg.help(UPDATE_HELP).hide_possible_values(true)))]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,
    /// Show only this cycle: two or more states in order of time, as in 0000/1011; repeatable
    #[arg(long, value_name = "S/S", allow_hyphen_values = true)]
    cycle: Vec<String>,
    /// Show only the K likeliest rows
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Show only the cycles with a p_here of at least P, or the groups of equal cycles with such an expected count
    #[arg(long, value_name = "P", value_parser = parse_above, conflicts_with = "cycle")]
    above: Option<f64>,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    let snapshot = args.common.open_afresh(caller)?;
    args.common
        .choices
        .check_for_cycles(&snapshot.network, caller)?;
    args.common.choices.refuse_probit()?;
    args.common
        .choices
        .note_idle_options(&snapshot.settings, caller);
    let named = args.cycle.iter().map(|text| snapshot.network.cycle(text));
    let mut plan = snapshot.settings.plan();
    let is_for_people = args.common.is_for_people(&plan, caller);
    if is_for_people && snapshot.network.is_constant() {
        plan.realizations = Some(1);
    }
    let query = CyclesQuery {
        cycles: named.collect::<Result<_>>()?,
        top: args.top,
        above: args.above,
        plan,
    };
    let report = caller.ask(&snapshot.ensemble(), &query)?;

    let answer = Answer {
        hides_sample: is_for_people && args.common.output.is_none() && report.total().is_some(),
        report,
        detail: snapshot.settings.detail(),
        keeps_rows: args.top.is_some() || args.above.is_some() || !args.cycle.is_empty(),
        has_format: args.common.format.is_some(),
    };
    caller.deliver(answer, &args.common)
}

struct Answer {
    report: CycleReport,
    detail: Detail,
    keeps_rows: bool,
    has_format: bool,
    hides_sample: bool,
}

impl Forms for Answer {
    fn notes(&self) -> Vec<Note> {
        let mut notes = self.report.notes.clone();
        if self.hides_sample {
            notes
                .retain(|note| !matches!(note, Note::SmallSample(_) | Note::FirstCyclesSampled(_)));
        }
        notes
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&cycles::json(&self.report), out)
    }

    fn table(&self) -> Table<'_> {
        cycles::table_for_programs(&self.report, self.report.rows())
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let is_abridged = self.detail == Detail::Brief && !self.keeps_rows && !self.has_format;
        let first = self.report.rows().take(PIPE_ROWS);
        let possible = first.take_while(|row| row.p_here != Some(Probability::ZERO));
        let rows = if is_abridged {
            possible.count()
        } else {
            self.report.len()
        };
        cycles::write_text(&self.report, self.detail, rows, out)
    }

    fn write_fitted(&self, screen: Screen, out: &mut dyn Write) -> io::Result<()> {
        cycles::write_fitted(
            &self.report,
            self.detail,
            screen.keeping_rows(self.keeps_rows),
            out,
        )
    }

    fn figure(&self) -> Result<Figure> {
        Ok(cycles::figure(&self.report, self.report.rows()))
    }
}
