//! An open network: its pages, and the state that they share.

use super::theme::BOLD;
use ratatui::layout::Margin;
use ratatui::text::Span;
use std::time::Instant;

use multistab_core::query::Progress;
use multistab_core::{Probability, Result};
use ratatui::layout::Rect;

use super::actions;
use super::canvas::Canvas;
use super::dialog::{Reply, say};
use super::help::{self, Guide};
use super::keys::Action;
use super::pages::{self, Pages};
use super::state::ExplorerState;
use crate::output::wording::{probability_text, stimuli_text};
use crate::snapshot::Tab;
use crate::tui::engine::Activity;

pub(super) struct Tabs {
    pub explorer: ExplorerState,
    pages: Pages,
    /// The progress of the most urgent task that reports any.
    pub progress: Option<Progress>,
    pub is_computing: bool,
    /// When the tally was last seen to be running.
    sampling_since: Option<Instant>,
    /// The same for the census or the diagram, with its tab.
    page_sampling_since: Option<(Tab, Instant)>,
}

impl Tabs {
    pub fn new(explorer: ExplorerState) -> Self {
        Self {
            explorer,
            pages: pages::all(),
            progress: None,
            is_computing: false,
            sampling_since: None,
            page_sampling_since: None,
        }
    }

    pub fn act(&mut self, action: Action, body: Rect) -> Result<Reply> {
        if action.needs_finished_edits() {
            self.explorer.receive_edits(true)?;
        }
        // An earlier key of the same batch may have changed what this one acts on.
        self.request(body);
        self.explorer
            .history
            .before_action(matches!(action, Action::Nudge(_)));
        let page = &mut self.pages[pages::visible(&self.explorer.view)];
        // A tab with only one other view needs no menu.
        let action = match action {
            Action::ChooseView if let [(.., only)] = page.views(&self.explorer)[..] => only,
            action => action,
        };
        let [_, body] = pages::split(&self.explorer.view, body);
        match page.act(action, &mut self.explorer, body)? {
            Some(reply) => Ok(reply),
            None => actions::act(action, &mut self.explorer, page.as_ref()),
        }
    }

    /// Sends the requests that the visible page needs, and pauses those of the others.
    fn request(&mut self, body: Rect) {
        let explorer = &mut self.explorer;
        explorer.record_step();
        explorer.refresh_list();
        let [_, body] = pages::split(&explorer.view, body);
        let visible = pages::visible(&explorer.view);
        for (index, page) in self.pages.iter_mut().enumerate() {
            if index == visible {
                page.refresh(explorer, body);
            } else {
                page.hide();
            }
        }
        // The tally gets the thread pool only when nothing on the screen needs it.
        let page = &mut self.pages[pages::visible(&explorer.view)];
        let is_sorting = explorer.order.is_busy() && !explorer.any.is_busy();
        let is_pool_needed = page.needs_pool() || explorer.list.is_busy() || is_sorting;
        explorer.refresh_tally(!is_pool_needed);

        self.count_sampling_time();
        self.update_progress();
    }

    fn count_sampling_time(&mut self) {
        let now = Instant::now();
        if let Some(since) = self.sampling_since {
            self.explorer.samples.count_time(Tab::States, now - since);
        }
        self.sampling_since = self.explorer.tally.is_busy().then_some(now);

        if let Some((tab, since)) = self.page_sampling_since {
            self.explorer.samples.count_time(tab, now - since);
        }
        let view = &self.explorer.view;
        let is_sampling = self.pages[pages::visible(view)].is_sampling();
        self.page_sampling_since = is_sampling.then_some((view.tab, now));
    }

    fn update_progress(&mut self) {
        let explorer = &mut self.explorer;
        let page = &mut self.pages[pages::visible(&explorer.view)];
        let tally_progress = explorer.tally.progress();
        let is_busy =
            explorer.tally.is_busy() || explorer.focus.is_busy() || !explorer.edits.is_empty();
        let mut activities = Vec::from(explorer.activities());
        activities.extend(page.activities());
        self.progress = activities
            .iter()
            .find_map(|activity| activity.progress())
            .or(tally_progress);
        self.is_computing = is_busy || activities.iter().any(|activity| activity.is_busy());
    }

    /// Receives results and sends requests. There is a reply when an export, or a search that the user
    /// has started, has ended, or an edit has been refused.
    pub fn refresh(&mut self, body: Rect) -> Option<Result<Reply>> {
        if let Err(error) = self.explorer.receive_edits(false) {
            return Some(Err(error));
        }
        self.explorer.focus.receive();
        let reply = match self.explorer.export.take_outcome() {
            Some(outcome) => Some(outcome.and_then(say)),
            None => go_to_best_stimuli(&mut self.explorer),
        };
        let page = &mut self.pages[pages::visible(&self.explorer.view)];
        let reply = reply.or_else(|| page.receive(&mut self.explorer));
        self.request(body);
        reply
    }

    /// The explanation of the page in view.
    pub fn guide(&self) -> Guide {
        let page = &self.pages[pages::visible(&self.explorer.view)];
        help::guide(&self.explorer, &page.reading(&self.explorer))
    }

    pub fn draw(&self, canvas: &mut Canvas, body: Rect) {
        let page = &self.pages[pages::visible(&self.explorer.view)];
        let [top, body] = pages::split(&self.explorer.view, body);
        if let Some(answer) = page.answer(&self.explorer) {
            let text = Span::styled(pages::with_symbols(&answer), BOLD);
            canvas.paragraph(top.inner(Margin::new(1, 0)), text);
        }
        page.draw(canvas, &self.explorer, body);
    }
}

/// Sets the stimuli to those at which the selected state is most probable, once they are found.
fn go_to_best_stimuli(explorer: &mut ExplorerState) -> Option<Result<Reply>> {
    let (stimuli, p_here) = match explorer.best.take_outcome()? {
        Ok(best) => best,
        Err(error) => return Some(Err(error)),
    };
    if p_here == Probability::ZERO {
        return Some(say("This state is stationary at no stimuli."));
    }
    let place = stimuli_text(explorer.network(), stimuli.iter().copied().enumerate());
    let probability = probability_text(p_here, 0.0, 4);
    explorer.settings.stimuli = stimuli;
    Some(say(format!(
        "The state is most probable at {place}: {probability}"
    )))
}
