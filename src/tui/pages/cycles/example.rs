//! Going to a realization that has the selected cycle.

use multistab_core::answer::CycleExample;
use multistab_core::model::bit_string;
use multistab_core::number::grouped;
use multistab_core::query::CycleExampleQuery;
use multistab_core::{Probability, Result, Update};

use super::data::{CyclesPage, RowValues};
use super::draw::sampled_text;
use crate::output::wording::probability_text;
use crate::snapshot::Tab;
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{Activity, Asked, Slot};
use crate::tui::state::ExplorerState;

impl CyclesPage {
    fn example_request(&self, explorer: &ExplorerState) -> Option<Asked<CycleExampleQuery>> {
        let query = CycleExampleQuery {
            seed: explorer.settings.seed,
            cycle: self.selected(explorer)?,
        };
        Some(Asked::new(explorer.ensemble(), query))
    }

    pub(super) fn seek_example(&mut self, explorer: &ExplorerState) -> Result<Reply> {
        let Some(request) = self.example_request(explorer) else {
            return say("No cycle is selected.");
        };
        if self.values(request.cycle.clone()).p_here == Some(Probability::ZERO) {
            return say("No realization has this cycle here: its probability is 0.");
        }
        self.example.want(&explorer.engine, request);
        Ok(Reply::Done)
    }

    /// Acts on the search once it has ended. It is dropped if the user has moved on.
    pub(super) fn receive_example(
        &mut self,
        explorer: &mut ExplorerState,
    ) -> Option<Result<Reply>> {
        let request = self.example.request()?.clone();
        if self.example_request(explorer).as_ref() != Some(&request) {
            self.example = Slot::default();
            return None;
        }
        Some(match self.example.take_outcome()? {
            Ok(CycleExample::Found { realization, start }) => {
                explorer.view.realization = realization;
                explorer.view.start = Some(bit_string(&start));
                explorer.set_update(Update::Sync);
                explorer.view.tab = Tab::Dynamics;
                let is_class = request.cycle.ln_cycles() > 0.0;
                let what = if is_class {
                    "a cycle of the class"
                } else {
                    "the cycle"
                };
                say(format!(
                    "Realization {realization} has {what}, and the raster starts on it."
                ))
            }
            Ok(CycleExample::NotFound {
                realizations,
                is_certain,
            }) => {
                let caveat = if is_certain {
                    ""
                } else {
                    ", by a search that can miss some"
                };
                say(format!(
                    "Not found in the first {} realizations of seed {}{caveat}.{}",
                    grouped(realizations),
                    request.seed,
                    rarity_text(&self.values(request.cycle.clone()))
                ))
            }
            Err(error) => Err(error),
        })
    }

    /// Returns whether a search was running.
    pub(super) fn stop_example(&mut self) -> bool {
        std::mem::take(&mut self.example).is_busy()
    }
}

/// A sentence on how rare a cycle is, if that is known.
fn rarity_text(values: &RowValues) -> String {
    let ln_cycles = values.pair.ln_cycles();
    match (values.p_here, &values.sampled) {
        (Some(p), _) if ln_cycles > 0.0 => {
            format!(
                " A realization has {} such cycles on average.",
                probability_text(p, ln_cycles, 4)
            )
        }
        (Some(p), _) => format!(" Its probability is {}.", probability_text(p, 0.0, 4)),
        (None, Some(sampled)) => format!(
            " One cycle's sampled probability is {}.",
            sampled_text(sampled)
        ),
        (None, None) => String::new(),
    }
}
