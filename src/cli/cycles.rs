//! `multistab cycles`: cycles with their probabilities.

use multistab_core::{Control, CyclesQuery, Job, Result};

use super::common::{Common, parse_above};
use super::console::{Format, print, print_json, print_notes, save_figure, with_progress};
use super::screen;
use crate::output::cycles;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,
    /// Show only this cycle: two or more states in order of time, as in 0000/1011; repeatable
    #[arg(long, value_name = "S/S", allow_hyphen_values = true)]
    cycle: Vec<String>,
    /// Show only the K likeliest rows
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Show only the cycles with a p_here of at least P, or the classes with such an expected count
    #[arg(long, value_name = "P", value_parser = parse_above, conflicts_with = "cycle")]
    above: Option<f64>,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let snapshot = args.common.open_afresh()?;
    args.common.choices.check_for_cycles(&snapshot.network)?;
    let named = args.cycle.iter().map(|text| snapshot.network.cycle(text));
    let query = CyclesQuery {
        cycles: named.collect::<Result<_>>()?,
        top: args.top,
        above: args.above,
        plan: snapshot.settings.plan(),
    };
    let job = Job::new(control.clone());
    let report = with_progress(control, || snapshot.ensemble().ask_with(&query, job))?;
    print_notes(&report.notes);
    match args.common.format() {
        Format::Json => print_json(&cycles::json(&report))?,
        Format::Csv => {
            print(|out| cycles::table_for_programs(&report, report.rows()).write_csv(out))?
        }
        Format::Table => match args.common.screen() {
            Some(mut screen) => {
                screen.keeps_rows =
                    args.top.is_some() || args.above.is_some() || !args.cycle.is_empty();
                let screen = screen::below_notes(screen, &report.notes);
                print(|out| cycles::write_fitted(&report, screen, out))?;
            }
            None => print(|out| cycles::write_text(&report, out))?,
        },
    }
    if let Some(path) = &args.common.output {
        save_figure(&cycles::figure(&report, report.rows()), path)?;
    }
    Ok(())
}
