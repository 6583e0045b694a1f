//! Exporting the States tab.

use std::path::Path;

use multistab_core::answer::{Report, Shared, StateSample, Totals};
use multistab_core::number::grouped;
use multistab_core::{Control, Method, Plan, Quantity, Result, StatesQuery, refuse};

use super::order::Order;
use crate::output;
use crate::output::figure::{Heatmap, Panel};
use crate::platform::files;
use crate::tui::export::{Export, is_table};
use crate::tui::state::ExplorerState;

/// The most rows for which a table waits for `p_any` and the means.
const MAX_DETAILED_ROWS: usize = 4096;

struct StatesExport {
    list: Shared<Report>,
    plan: Plan,
    totals: Totals,
    order: Shared<Order>,
    /// The rows that come first.
    pinned: Vec<u32>,
    tally: Option<Shared<StateSample>>,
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
        list: listed.clone(),
        plan: Plan {
            methods: super::compared_method(explorer)
                .map(|method| [&Method::DEFAULT[..], &[method]].concat()),
            ..explorer.settings.plan()
        },
        totals: explorer.totals(),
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
        let is_brief = is_long || !is_table(path);
        let mut query = StatesQuery {
            plan: self.plan.clone(),
            ..StatesQuery::default()
        };
        if is_brief {
            query.quantities = vec![Quantity::PHere];
        }
        let tally = self.tally.as_deref();
        let mut report = self.list.rearranged(rows, &query, tally, control)?;
        report.totals = self.totals.clone();

        if !is_table(path) {
            let mut figure = output::report::figure(&report);
            if let Some(plane) = &self.plane {
                figure.title = report.network().name().into();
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
