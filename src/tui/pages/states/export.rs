//! Exporting the States tab.

use std::path::Path;

use crate::analysis::{Listed, Model, Order, Quantity, Report, SampledTotal, Settings, Shared};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::estimate::Total;
use crate::output;
use crate::output::figure::{Heatmap, Panel};
use crate::platform::files;
use crate::sampling::Tally;
use crate::tui::export::{Export, is_table};
use crate::tui::state::ExplorerState;

/// The most rows for which a table waits for `p_any` and the means.
const MAX_DETAILED_ROWS: usize = 4096;

struct StatesExport {
    model: Shared<Model>,
    settings: Settings,
    listed: Shared<Listed>,
    total: Option<Total>,
    sampled_total: Option<SampledTotal>,
    order: Shared<Order>,
    /// The rows that come first.
    pinned: Vec<u32>,
    tally: Option<Shared<Tally>>,
    plane: Option<Heatmap>,
}

/// The export of the list, whose picture is the plane of active counts if that is shown.
pub(super) fn export(explorer: &ExplorerState, plane: Option<Heatmap>) -> Result<Export> {
    let (Some(listed), Some(order)) = (explorer.list.finished(), explorer.order.finished()) else {
        refuse!("the list is still being computed");
    };
    let pinned = explorer
        .states(&explorer.view.pinned)
        .iter()
        .filter_map(|state| listed.listing.rows.find(explorer.network(), state))
        .map(|row| row as u32)
        .collect();
    let picture = if plane.is_some() {
        "the plane"
    } else {
        "bars of the first rows"
    };
    let export = StatesExport {
        model: explorer.model.clone(),
        settings: explorer.settings.clone(),
        listed: listed.clone(),
        total: explorer
            .total
            .finished()
            .and_then(|total| (**total).clone()),
        sampled_total: explorer.sampled_total.get().and_then(|total| **total),
        order: order.clone(),
        pinned,
        tally: explorer.tally.get().cloned(),
        plane,
    };
    Ok(Export {
        name: "states.csv",
        picture,
        table: "all rows of the list",
        write: Box::new(move |path, control| export.write(path, control)),
    })
}

impl StatesExport {
    fn write(&self, path: &Path, control: &Control) -> Result<String> {
        let sorted = &self.order.places;
        let mut rows = self.pinned.clone();
        rows.extend(sorted.iter().filter(|row| !self.pinned.contains(row)));

        let is_long = sorted.len() > MAX_DETAILED_ROWS;
        let mut settings = self.settings.clone();
        settings.methods = None;
        settings.quantities = if is_long || !is_table(path) {
            vec![Quantity::PHere]
        } else {
            Quantity::ALL.into()
        };
        let listing = &self.listed.listing;
        let tally = self.tally.clone();
        let mut report = Report::of_listing(&self.model, &settings, listing, rows, tally, control)?;
        report.total.clone_from(&self.total);
        report.sampled_total = self.sampled_total;

        if !is_table(path) {
            let mut figure = output::report::figure(&report);
            if let Some(plane) = &self.plane {
                figure.title = self.model.network.name().into();
                figure.panels = vec![Panel::Heatmap(plane.clone())];
            }
            figure.save(path)?;
            return Ok(String::new());
        }
        files::write(
            path,
            &output::report::table_for_programs(&report).into_csv(),
        )?;
        if !is_long {
            return Ok(String::new());
        }
        let limit = grouped(MAX_DETAILED_ROWS);
        Ok(format!(
            " with p_here alone; up to {limit} rows get the rest"
        ))
    }
}
