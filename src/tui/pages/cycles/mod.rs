//! The States tab's other list: cycles of period 2.

mod data;
mod draw;
mod example;
mod export;
mod order;

use crate::output::cycles::headline;
use crate::tui::commands::Named;
pub(super) use data::CyclesPage;
use multistab_core::model::Prevalence;
use multistab_core::{Result, refuse};
use ratatui::layout::Rect;

use self::data::{pinned, read, written};
use self::order::CyclePattern;
use super::Page;
use super::list::{Areas, ListLines, cycles_menu, layout};
use super::text::frequency_text;
use crate::output::wording::{TITLE_LABEL_WIDTH, probability_text};
use crate::tui::canvas::{Canvas, scrolled};
use crate::tui::dialog::{Prompt, Reply, say};
use crate::tui::engine::Activity;
use crate::tui::export::Export;
use crate::tui::help::{Reading, RowReading};
use crate::tui::keys::{Action, Choice};
use crate::tui::state::ExplorerState;

fn set_filter(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    CyclePattern::parse(explorer.network(), text)?;
    explorer.view.cycles.filter = text.into();
    Ok(Reply::Done)
}

/// Selects a cycle, and makes sure that the list holds it.
fn go_to_cycle(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    let network = explorer.network();
    let Some(pair) = network.cycle(text)?.pair(network) else {
        refuse!("this list has cycles of period 2; `multistab cycles --cycle` samples longer ones");
    };
    let is_listed = network.has_all_pairs() && network.has_product_formulas();
    let text = written(&pair.as_cycle());
    let view = &mut explorer.view.cycles;
    if !is_listed && !view.typed.contains(&text) {
        view.typed.push(text.clone());
    }
    view.selected = Some(text);
    view.clear_filters();
    Ok(Reply::Done)
}

impl CyclesPage {
    fn toggle_pin(&self, explorer: &mut ExplorerState) {
        let Some(pair) = self.selected(explorer) else {
            return;
        };
        let network = explorer.network().clone();
        let pinned = &mut explorer.view.cycles.pinned;
        let is_selected = |text: &String| read(&network, text).as_ref() == Some(&pair);
        if pinned.iter().any(is_selected) {
            pinned.retain(|text| !is_selected(text));
        } else {
            pinned.push(written(&pair));
        }
    }
}

impl Page for CyclesPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect) {
        self.refresh_list(explorer);
        let height = ListLines::new(pinned(explorer), layout(explorer, body).list).scrolling;
        self.first = scrolled(self.first, self.cursor, height, self.len());
        self.request_tally(explorer, height);
    }

    fn receive(&mut self, explorer: &mut ExplorerState) -> Option<Result<Reply>> {
        self.receive_example(explorer)
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![
            &mut self.example,
            &mut self.list,
            &mut self.added,
            &mut self.order,
            &mut self.tally,
        ]
    }

    fn hide(&mut self) {
        self.stop_example();
        for activity in self.activities() {
            activity.pause();
        }
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let has_symmetry = !explorer.ensemble().symmetric_populations().is_empty();
        let view = &mut explorer.view.cycles;
        match action {
            Action::Cycles => view.shown = false,
            Action::Move(step) => {
                let page = ListLines::new(pinned(explorer), layout(explorer, body).list).scrolling;
                let position = step.along(self.cursor, self.len(), page);
                if let Some(pair) = self.pair_at(position) {
                    explorer.view.cycles.selected = Some(written(&pair));
                }
            }
            Action::Enter => return self.seek_example(explorer).map(Some),
            Action::Back if explorer.export.is_busy() => return Ok(None),
            Action::Back if self.stop_example() => return say("Stopped.").map(Some),
            Action::Back => view.clear_filters(),
            Action::Sort => {
                let menu = cycles_menu(explorer.network(), explorer.view.cycles.sort);
                return Ok(Some(Reply::Menu(menu)));
            }
            Action::Choose(Choice::Sort(sort)) => {
                view.sort = sort;
                view.selected = None;
            }
            Action::Pin => self.toggle_pin(explorer),
            Action::Unpin => view.pinned.clear(),
            Action::OnlyBroken if !has_symmetry => {
                return say("No population is homogeneous, so no cycle breaks a symmetry.")
                    .map(Some);
            }
            Action::OnlyBroken => view.only_broken = !view.only_broken,
            Action::Find => {
                let hint =
                    "a pattern for either state, such as 1?0?, or one for each, as in 00/1?1";
                let prompt = Prompt::new("find", &view.filter, hint, set_filter);
                return Ok(Some(Reply::Ask(prompt.live())));
            }
            Action::TypeState => {
                let hint = "two states as bits, counts or names, as in 0000/1011 or E=0/E=2,I=1";
                return Ok(Some(Reply::Ask(Prompt::new(
                    "cycle",
                    "",
                    hint,
                    go_to_cycle,
                ))));
            }
            Action::View | Action::BestStimuli => {
                return say("That key is for stationary states; v shows them.").map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn answer(&self, _: &ExplorerState) -> Option<String> {
        Some(headline(self.list.get()?))
    }

    fn views(&self, _: &ExplorerState) -> Vec<Named> {
        vec![("states", "the stationary states", Action::Cycles)]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        let Areas { list, details, .. } = layout(explorer, body);
        draw::list(
            canvas,
            self,
            explorer,
            list,
            ListLines::new(pinned(explorer), list),
        );
        draw::details(canvas, self, explorer, details);
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        let values = self.values(self.selected(explorer)?);
        let mut text = written(&values.pair);
        if let Some(p_here) = values.p_here {
            text += &format!("\tp_here\t{}", probability_text(p_here, 0.0, 6));
        }
        Some(text)
    }

    fn reading(&self, explorer: &ExplorerState) -> Reading {
        let Some(pair) = self.selected(explorer) else {
            return Reading::Nothing;
        };
        let values = self.values(pair);
        let sampled = values.sampled.as_ref();
        let width = TITLE_LABEL_WIDTH as u16;
        Reading::Row(RowReading {
            label: draw::label(explorer, &values.pair, &Prevalence::default(), width),
            ln_multiplicity: values.pair.ln_cycles(),
            p_here: values.p_here,
            p_any: None,
            sampled_here: sampled.map(draw::sampled_text),
            sampled_any: sampled.map(|sampled| frequency_text(sampled.any)),
        })
    }

    fn selected_states(&self, explorer: &ExplorerState) -> Vec<Vec<bool>> {
        match self.selected(explorer) {
            Some(pair) if !explorer.network().has_classes() => pair.neurons().into(),
            _ => Vec::new(),
        }
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        export::export(self, explorer)
    }
}
