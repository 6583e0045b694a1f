//! Exporting the list of cycles.

use std::path::Path;

use super::data::{CyclesPage, pinned};
use crate::analysis::{CycleReport, CycleTallyRequest, Request, Shared};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::output;
use crate::platform::files;
use crate::tui::export::{Export, is_table};
use crate::tui::state::ExplorerState;

/// So many of the first rows are sampled, with as many realizations as the screen shows.
const SAMPLED_ROWS: usize = 200;

pub(super) fn export(page: &CyclesPage, explorer: &ExplorerState) -> Result<Export> {
    let Some(order) = page.settled_order() else {
        refuse!("the list is still being computed");
    };
    let place_of = |pair| Some(order.catalog.place_of(explorer.network(), pair)? as u32);
    let pinned = pinned(explorer);
    let pinned: Vec<u32> = pinned.iter().filter_map(place_of).collect();
    let mut places = pinned.clone();
    places.extend(order.places.iter().filter(|place| !pinned.contains(place)));

    let list = order.catalog.list.clone();
    let model = explorer.model.clone();
    let mut settings = explorer.settings.clone();
    settings.methods = None;
    let mut sample_plan = explorer.sample_plan();
    sample_plan.realizations = page.tally.get().map(|tally| tally.realizations);

    let write = move |path: &Path, control: &Control| {
        let first_places = places.iter().take(SAMPLED_ROWS);
        let request = CycleTallyRequest {
            model: model.clone(),
            stimuli: settings.stimuli.clone(),
            cycles: first_places
                .map(|&place| list.cycle(place as usize))
                .collect(),
            sample_plan,
        };
        let tally = sample_plan.realizations.map(|_| request.answer(control));
        let report = CycleReport {
            model: model.clone(),
            settings: settings.clone(),
            list: list.clone(),
            places: places.clone(),
            tally: tally.transpose()?.map(Shared::new),
            is_named: false,
            sampled_total: None,
            notes: Vec::new(),
        };
        if !is_table(path) {
            output::cycles::figure(&report).save(path)?;
            return Ok(String::new());
        }
        files::write(
            path,
            &output::cycles::table_for_programs(&report).into_csv(),
        )?;
        let mut note = String::new();
        if !list.is_complete() {
            note += ", a partial list";
        }
        if report.tally.is_some() && places.len() > SAMPLED_ROWS {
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
