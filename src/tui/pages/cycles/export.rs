//! Exporting the list of cycles.

use std::path::Path;

use multistab_core::answer::CycleRow;
use multistab_core::model::StateSequence;
use multistab_core::{Control, CyclesQuery, Job, Method, Plan, Result, refuse};

use super::data::{CyclesPage, pinned, query_of};
use crate::output;
use crate::platform::files;
use crate::tui::export::{Export, is_table};
use crate::tui::state::ExplorerState;

const SAMPLED_ROWS: usize = CyclesQuery::SAMPLED_ROWS;

/// The first rows are sampled, with as many realizations as the screen shows.
pub(super) fn export(page: &CyclesPage, explorer: &ExplorerState) -> Result<Export> {
    let Some(order) = page.settled_order() else {
        refuse!("the list is still being computed");
    };
    let catalog = order.catalog.clone();
    let row_of = |pair| Some(catalog.find(pair)? as u32);
    let pinned = pinned(explorer);
    let pinned: Vec<u32> = pinned.iter().filter_map(row_of).collect();
    let mut rows = pinned.clone();
    rows.extend(order.rows.iter().filter(|row| !pinned.contains(row)));

    let first_rows = rows.iter().take(SAMPLED_ROWS);
    let first_pairs = Vec::from_iter(first_rows.map(|&row| catalog.pair(row as usize)));
    let plan = Plan {
        realizations: page.tally.get().and_then(|tally| tally.realizations()),
        ..explorer.plan(&[Method::Sampled])
    };
    let has_sample = plan.realizations.is_some() && !rows.is_empty();

    let write = move |path: &Path, control: &Control| {
        let list = &*catalog.list;
        let query = has_sample.then(|| query_of(&first_pairs, plan.clone()));
        let sample = query.map(|query| list.ensemble.ask_with(&query, Job::new(control.clone())));
        let sample = sample.transpose()?;
        let row_at = |(position, &row): (usize, &u32)| {
            let pair = catalog.pair(row as usize);
            let sample = sample.as_ref().filter(|sample| position < sample.len());
            CycleRow {
                cycle: StateSequence::from(&pair),
                ln_multiplicity: pair.ln_cycles(),
                p_here: catalog.p_here(row as usize),
                sampled: sample.and_then(|sample| sample.row(position).sampled),
            }
        };
        let shown = rows.iter().enumerate().map(row_at);
        if !is_table(path) {
            output::cycles::figure(list, shown).save(path)?;
            return Ok(String::new());
        }
        files::write(
            path,
            &output::cycles::table_for_programs(list, shown).into_csv(),
        )?;
        let mut note = String::new();
        if !list.is_complete() {
            note += ", a partial list";
        }
        if has_sample && rows.len() > SAMPLED_ROWS {
            note += &format!(", with samples for the first {SAMPLED_ROWS} rows");
        }
        Ok(note)
    };
    Ok(Export {
        name: "cycles.csv",
        picture: "bars of the first rows",
        table: "all rows of the list",
        write: Box::new(write),
    })
}
