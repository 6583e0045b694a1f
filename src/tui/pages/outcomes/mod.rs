//! The Outcomes tab: where activity goes, from which starts, and how it gets there.

mod before;
pub(super) mod draw;
pub(in crate::tui) mod prompts;

use crate::tui::commands::Named;
use std::path::Path;

use multistab_core::answer::{Outcome, Outcomes, Patterns, Route};
use multistab_core::saved::{OutcomesSubject, Subject};
use multistab_core::{Control, OutcomesQuery, Plan, Protocol, Readout, Result, refuse};
use ratatui::layout::Rect;

use super::Page;
use super::text::typed_state;
use crate::output;
use crate::output::outcomes::{is_diffuse, ranked_activity};
use crate::platform::files;
use crate::snapshot::Tab;
use crate::tui::canvas::Canvas;
use crate::tui::dialog::Reply;
use crate::tui::engine::{Activity, Asked, Slot};
use crate::tui::experiments::Target;
use crate::tui::export::{Export, is_table};
use crate::tui::keys::{Action, DEFAULT_PAGE, Move};
use crate::tui::state::ExplorerState;

/// The most rows of the list.
const ROWS: usize = 200;
/// Large populations have few rows, so their rates are shown over this time unless another is chosen.
const TIME_OF_RATES: u32 = 20;

#[derive(Default)]
pub(super) struct OutcomesPage {
    outcomes: Slot<Asked<OutcomesQuery>>,
    /// Those of the reference.
    before: Slot<Asked<OutcomesQuery>>,
    cursor: usize,
    /// The selected place among the [`ranked_activity`], while the keys go there.
    activity_cursor: Option<usize>,
    /// Whether the activity of the long run stands in place of any course.
    hides_course: bool,
}

impl OutcomesPage {
    fn selected(&self) -> Option<(&Outcomes, &Outcome)> {
        let outcomes = self.outcomes.get()?;
        Some((outcomes, outcomes.rows.get(self.cursor)?))
    }
}

impl ExplorerState {
    /// The readout of a `share` diagram: the first that was typed, or the file's, or else the
    /// selected state.
    pub fn first_readout(&self) -> Option<Readout> {
        let network = self.network();
        let typed = network
            .named_readouts(&self.view.readouts)
            .unwrap_or_default();
        let named = typed.first().or(network.readouts().first()).cloned();
        named.or_else(|| {
            network
                .readout_of_state(&typed_state(network, &self.selected()?))
                .ok()
        })
    }

    /// The question of the Outcomes tab.
    pub fn outcomes_query(&self) -> OutcomesQuery {
        let network = self.network();
        let mut query = OutcomesQuery {
            protocol: self.view.protocol.clone(),
            readouts: network.readouts_with(&self.view.readouts).ok(),
            top: Some(ROWS),
            plan: Plan {
                methods: None,
                realizations: None,
                ..self.plan(&[])
            },
        };
        if Patterns::apply_to(network) && network.protocol().time.is_none() {
            query.protocol.time.get_or_insert(TIME_OF_RATES);
        }
        // A number of realizations says how much to sample, and not whether to.
        if matches!(
            query.route(&self.ensemble()),
            Ok(Route::ExactInStarts | Route::Simulated)
        ) {
            query.plan.realizations = self.settings.realizations;
        }
        query
    }
}

impl Page for OutcomesPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, _: Rect) {
        let ensemble = explorer.ensemble();
        let query = explorer.outcomes_query();
        let route = query.route(&ensemble).ok();
        let subject = Subject::Outcomes(OutcomesSubject::new(&ensemble, &query, route));
        let mut sample = explorer.settings.sample(explorer.network(), subject);
        sample.realizations = query.plan.realizations;
        let store = Some(explorer.samples.store(Tab::Outcomes, sample));
        let before = explorer.reference.as_ref().map(|reference| {
            let query = OutcomesQuery {
                protocol: Protocol {
                    time: None,
                    ..reference.protocol.clone()
                },
                plan: Plan {
                    seed: query.plan.seed,
                    ..Plan::default()
                },
                readouts: reference
                    .ensemble
                    .network()
                    .readouts_with(&explorer.view.readouts)
                    .ok(),
                top: query.top,
            };
            Asked::new(reference.ensemble.clone(), query)
        });
        self.before.want(&explorer.engine, before);
        let may_run =
            !explorer.is_sampling_paused || matches!(route, Some(Route::Exact | Route::MeanField));
        self.outcomes.want_if(
            may_run,
            &explorer.engine,
            Asked {
                ensemble,
                query,
                store,
            },
        );
        if let Some(outcomes) = self.outcomes.get() {
            if is_diffuse(outcomes) && (self.hides_course || outcomes.course.is_empty()) {
                // Its rows are not shown.
                self.activity_cursor.get_or_insert(0);
            }
            self.cursor = self.cursor.min(outcomes.rows.len().saturating_sub(1));
        }
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![&mut self.outcomes, &mut self.before]
    }

    fn is_sampling(&self) -> bool {
        self.outcomes.is_busy()
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        _: Rect,
    ) -> Result<Option<Reply>> {
        match action {
            Action::Screening => explorer.view.screens = true,
            Action::Move(Move::Right) => {
                self.activity_cursor.get_or_insert(0);
                self.hides_course = true;
            }
            Action::Move(Move::Left) => self.activity_cursor = None,
            Action::Move(step) if let Some(cursor) = &mut self.activity_cursor => {
                let len = self
                    .outcomes
                    .get()
                    .map_or(0, |outcomes| outcomes.activity.len().min(ROWS));
                *cursor = step.along(*cursor, len, DEFAULT_PAGE);
            }
            Action::Move(step) => {
                let len = self
                    .outcomes
                    .get()
                    .map_or(0, |outcomes| outcomes.rows.len());
                self.cursor = step.along(self.cursor, len, DEFAULT_PAGE);
            }
            Action::View => {
                self.hides_course = !self.hides_course;
                self.activity_cursor = None;
            }
            Action::Enter => {
                if let Some(label) = self.selection(explorer) {
                    explorer.view.protocol.from = Some(label);
                    self.cursor = 0;
                }
            }
            Action::TypeState => return Ok(Some(Reply::Ask(prompts::start(explorer)))),
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn views(&self, _: &ExplorerState) -> Vec<Named> {
        let mut views = vec![(
            "screen",
            "rank all clamps or cuts by their effect",
            Action::Screening,
        )];
        if self
            .outcomes
            .get()
            .is_some_and(|outcomes| !outcomes.course.is_empty())
        {
            let name = if self.hides_course {
                "course over time"
            } else {
                "long run"
            };
            views.push((name, "of the activity and the readouts", Action::View));
        }
        views
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        draw::draw(canvas, self, explorer, body);
    }

    fn selection(&self, _: &ExplorerState) -> Option<String> {
        let (outcomes, row) = self.selected()?;
        let network = outcomes.network();
        let names = row
            .place
            .state()
            .and_then(|state| network.active_names(state));
        Some(match names {
            Some(names) if !names.is_empty() => names.joined(),
            _ => row.place.label(network),
        })
    }

    fn target(&self, _: &ExplorerState) -> Option<Target> {
        let activity = ranked_activity(self.outcomes.get()?, ROWS);
        Some(Target::Neurons(
            activity.get(self.activity_cursor?)?.name.clone(),
        ))
    }

    fn selected_states(&self, _: &ExplorerState) -> Vec<Vec<bool>> {
        let state = self.selected().and_then(|(_, row)| row.place.state());
        Vec::from_iter(state.map(<[bool]>::to_vec))
    }

    fn export(&self, _: &ExplorerState) -> Result<Export> {
        let Some(outcomes) = self.outcomes.get().cloned() else {
            refuse!("there are no outcomes to export yet")
        };
        let write = move |path: &Path, _: &Control| {
            if is_table(path) {
                files::write(
                    path,
                    &output::outcomes::table_for_programs(&outcomes).into_csv(),
                )?;
            } else {
                output::outcomes::figure(&outcomes).save(path)?;
            }
            Ok(String::new())
        };
        Ok(Export {
            name: "outcomes.png",
            picture: "the outcomes",
            table: "their shares",
            write: Box::new(write),
        })
    }
}
