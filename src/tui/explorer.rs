//! An open network: the shared work, and the five pages on it.

use std::time::Instant;

use ratatui::layout::Rect;

use super::actions;
use super::canvas::Canvas;
use super::dialog::{Reply, say};
use super::keys::Action;
use super::pages::{self, Page};
use super::work::ExplorerState;
use crate::base::control::Progress;
use crate::base::error::Result;
use crate::exact::Probability;
use crate::report::{probability_text, stimuli_text};
use crate::snapshot::Tab;
use crate::tui::engine::{Activity, Slot};

pub(super) struct Explorer {
    pub work: ExplorerState,
    pages: [Box<dyn Page>; 5],
    /// Of the most urgent task that has any to show.
    pub progress: Option<Progress>,
    pub is_computing: bool,
    /// When the tally was last seen to be running.
    sampling_since: Option<Instant>,
}

impl Explorer {
    pub fn new(work: ExplorerState) -> Self {
        Self {
            work,
            pages: Tab::ALL.map(pages::new),
            progress: None,
            is_computing: false,
            sampling_since: None,
        }
    }

    pub fn act(&mut self, action: Action, body: Rect) -> Result<Reply> {
        // An earlier key of the same batch may have changed what this one acts on.
        self.request(body);
        let page = &mut self.pages[self.work.view.tab as usize];
        match page.act(action, &mut self.work, body)? {
            Some(reply) => Ok(reply),
            None => actions::act(action, &mut self.work, page.as_ref()),
        }
    }

    fn request(&mut self, body: Rect) {
        let work = &mut self.work;
        work.refresh_list();
        for (tab, page) in Tab::ALL.into_iter().zip(&mut self.pages) {
            if tab == work.view.tab {
                page.refresh(work, body);
            } else {
                page.activities()
                    .into_iter()
                    .for_each(|activity| activity.pause());
            }
        }
        let page = &mut self.pages[work.view.tab as usize];
        // The tally can wait: it has the thread pool only when what is on the screen does not need it.
        let is_needed =
            page.needs_pool() || work.list.is_busy() || work.order.is_busy() && !work.any.is_busy();
        work.refresh_tally(!is_needed);

        let now = Instant::now();
        work.unsaved_time += self
            .sampling_since
            .map(|since| now - since)
            .unwrap_or_default();
        self.sampling_since = work.tally.is_busy().then_some(now);
        let tally = work.tally.progress();
        let is_busy = work.tally.is_busy() || work.focus.is_busy();
        let mut activities: Vec<_> = work.activities().into_iter().collect();
        activities.extend(page.activities());
        self.progress = activities
            .iter()
            .find_map(|activity| activity.progress())
            .or(tally);
        self.is_computing = is_busy || activities.iter().any(|activity| activity.is_busy());
    }

    /// Takes in results and makes requests. The reply is that of something that the user was waiting for.
    pub fn refresh(&mut self, body: Rect) -> Option<Result<Reply>> {
        let work = &mut self.work;
        work.focus.receive();
        let reply = take(&mut work.export)
            .map(|outcome| outcome.and_then(say))
            .or_else(|| {
                let (stimuli, p_here) = match take(&mut work.best)? {
                    Ok((_, Probability::ZERO)) => {
                        return Some(say("This state is stationary at no stimuli."));
                    }
                    Ok(found) => found,
                    Err(error) => return Some(Err(error)),
                };
                let place = stimuli_text(work.network(), stimuli.iter().copied().enumerate());
                work.settings.stimuli = stimuli;
                Some(say(format!(
                    "The state is most probable at {place}: {}",
                    probability_text(p_here, 0.0, 4)
                )))
            });
        self.request(body);
        reply
    }

    pub fn draw(&self, canvas: &mut Canvas, body: Rect) {
        self.pages[self.work.view.tab as usize].draw(canvas, &self.work, body);
    }
}

/// Empties a slot whose task has ended.
fn take<T: crate::tui::engine::Task<Output: Clone>>(
    slot: &mut Slot<T>,
) -> Option<Result<T::Output>> {
    slot.receive();
    let outcome = slot
        .error()
        .cloned()
        .map(Err)
        .or_else(|| Some(Ok((**slot.finished()?).clone())))?;
    *slot = Slot::default();
    Some(outcome)
}
