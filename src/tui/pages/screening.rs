//! The Outcomes tab's second page: each clamp or cut in turn, ranked by its effect.

use crate::tui::commands::Named;
use std::path::Path;

use multistab_core::answer::{Screen, ScreenRow};
use multistab_core::query::{Each, Measure};
use multistab_core::saved::{ScreenSubject, Subject};
use multistab_core::{Control, Plan, Protocol, Result, ScreenQuery, refuse};
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::Page;
use super::list::{ListColumn, ListTable};
use super::text::{draw_answer, typed_state, waiting_text, with_symbols};
use crate::output::figure::Ink;
use crate::output::screening::Ranking;
use crate::output::screening::wording::{
    change_text, circumstances, headline, measure_text, row_text, value_text,
};
use crate::platform::files;
use crate::snapshot::Tab;
use crate::tui::canvas::Canvas;
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{Activity, Asked, Slot};
use crate::tui::export::{Export, is_table};
use crate::tui::keys::{Action, Choice, DEFAULT_PAGE};
use crate::tui::menu::{Item, Menu};
use crate::tui::state::ExplorerState;
use crate::tui::theme::{DIM, PLAIN};

const NUMBER_WIDTH: u16 = 18;
const MAX_LABEL_WIDTH: u16 = 40;

/// The changes that can be tried, each with its name in the menu.
const TRIALS: [(&[Each], &str); 4] = [
    (&[Each::Off, Each::On], "clamp each neuron off, and on"),
    (&[Each::Off], "clamp each neuron off"),
    (&[Each::On], "clamp each neuron on"),
    (&[Each::Cut], "cut each connection"),
];

#[derive(Default)]
pub(super) struct ScreeningPage {
    screen: Slot<Asked<ScreenQuery>>,
    cursor: usize,
    /// A place among the [`TRIALS`].
    trials: usize,
    /// `None` is the first of the [`measures`].
    measure: Option<Measure>,
}

/// What can be measured: of each readout, of all states, and of the selected one.
fn measures(explorer: &ExplorerState) -> Vec<Measure> {
    let network = explorer.network();
    let readouts = network
        .readouts_with(&explorer.view.readouts)
        .unwrap_or_default();
    let mut measures = Vec::from_iter(readouts.iter().cloned().map(Measure::Share));
    measures.extend([Measure::Shift, Measure::States]);
    if let Some(state) = explorer
        .selected()
        .map(|state| typed_state(network, &state))
    {
        measures.extend([Measure::ShareOfState(state.clone()), Measure::PHere(state)]);
    }
    measures.extend(readouts.into_iter().map(Measure::StatesWith));
    measures
}

impl ScreeningPage {
    fn query(&self, explorer: &ExplorerState) -> ScreenQuery {
        let measure = self
            .measure
            .clone()
            .unwrap_or_else(|| measures(explorer).swap_remove(0));
        ScreenQuery {
            each: TRIALS[self.trials].0.into(),
            protocol: if measure.follows_activity() {
                Protocol {
                    time: None,
                    ..explorer.view.protocol.clone()
                }
            } else {
                Protocol::default()
            },
            measure,
            plan: Plan {
                methods: None,
                realizations: None,
                ..explorer.plan(&[])
            },
            ..ScreenQuery::default()
        }
    }

    fn selected(&self) -> Option<(&Screen, &ScreenRow)> {
        let screen = self.screen.get()?;
        Some((screen, screen.rows.get(self.cursor)?))
    }

    fn menu(&self, explorer: &ExplorerState) -> Reply {
        let measures = measures(explorer).into_iter().enumerate();
        let of_measure = |(place, measure)| {
            Item::new(
                Choice::Measure(place).into(),
                "measure",
                measure_text(&measure),
            )
        };
        let of_trials = |(place, (_, name)): (usize, (_, &str))| {
            Item::new(Choice::Trials(place).into(), "try", name)
        };
        let items = TRIALS
            .into_iter()
            .enumerate()
            .map(of_trials)
            .chain(measures.map(of_measure));
        Reply::Menu(Menu::new(
            "The screen",
            items.collect(),
            &Choice::Trials(self.trials).into(),
        ))
    }

    fn draw_rows(&self, canvas: &mut Canvas, screen: &Screen, area: Rect) {
        let mut title = format!("what changes {}", measure_text(&screen.query.measure));
        if screen.rows.len() < screen.trials {
            title += &format!(" · {} of {} so far", screen.rows.len(), screen.trials);
        } else if screen.sample.is_some() {
            title += " · dim rows may be chance";
        }
        let area = canvas.pane(area, &title, true);
        let height = usize::from(area.height.saturating_sub(1)).max(1);
        let first = self.cursor / height * height;
        let rows = Vec::from_iter(screen.rows.iter().skip(first).take(height));
        let labels = Vec::from_iter(rows.iter().map(|row| row_text(screen, row)));
        let label_width = labels
            .iter()
            .map(|label| canvas.width(label))
            .fold(10, u16::max)
            .min(MAX_LABEL_WIDTH);
        let value_width = if screen.query.measure == Measure::Shift {
            0
        } else {
            NUMBER_WIDTH
        };
        let bar_width =
            ListTable::width(area).saturating_sub(label_width + value_width + NUMBER_WIDTH + 3);
        let column = |heading: &str, width, is_number| ListColumn {
            heading: heading.into(),
            width,
            is_number,
        };
        let table = ListTable {
            columns: vec![
                column("experiment", label_width, false),
                column(screen.query.measure.name(), value_width, true),
                column("change ▼", NUMBER_WIDTH, true),
                column("", bar_width, false),
            ],
            rows: rows.len(),
            pinned: 0,
            cursor: Some(self.cursor - first),
        };
        let largest = screen
            .rows
            .first()
            .map_or(0.0, |row| row.effect.change.value.abs());
        table.draw(canvas, area, |canvas, row, column| {
            let effect = rows[row].effect;
            let style = if effect.is_significant { PLAIN } else { DIM };
            let text = match column {
                0 => labels[row].clone(),
                1 => value_text(effect.value),
                2 => change_text(effect, screen.baseline),
                _ => {
                    let ink = if effect.change.value < 0.0 {
                        Ink::Blue
                    } else {
                        Ink::Orange
                    };
                    let share = effect.change.value.abs() / largest.max(f64::MIN_POSITIVE);
                    return Span::styled(canvas.theme.bar(share, bar_width), canvas.theme.ink(ink));
                }
            };
            Span::styled(with_symbols(&text), style)
        });
    }
}

impl Page for ScreeningPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, _: Rect) {
        let ensemble = explorer.ensemble();
        let query = self.query(explorer);
        let subject = Subject::Screen(Box::new(ScreenSubject::new(&ensemble, &query)));
        let mut sample = explorer.settings.sample(explorer.network(), subject);
        sample.realizations = None;
        let store = Some(explorer.samples.store(Tab::Outcomes, sample));
        let asked = Asked {
            ensemble,
            query,
            store,
        };
        self.screen
            .want_if(!explorer.is_sampling_paused, &explorer.engine, asked);
        if let Some(screen) = self.screen.get() {
            self.cursor = self.cursor.min(screen.rows.len().saturating_sub(1));
        }
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![&mut self.screen]
    }

    fn is_sampling(&self) -> bool {
        self.screen.is_busy()
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        _: Rect,
    ) -> Result<Option<Reply>> {
        match action {
            Action::Move(step) => {
                let len = self.screen.get().map_or(0, |screen| screen.rows.len());
                self.cursor = step.along(self.cursor, len, DEFAULT_PAGE);
            }
            Action::Screening | Action::Back => explorer.view.screens = false,
            Action::View => return Ok(Some(self.menu(explorer))),
            Action::Choose(Choice::Trials(place)) => self.trials = place,
            Action::Choose(Choice::Measure(place)) => {
                self.measure = measures(explorer).into_iter().nth(place)
            }
            Action::Enter | Action::Clamp => {
                let Some((screen, row)) = self.selected() else {
                    return Ok(None);
                };
                let made = row.interventions(screen.network());
                let label = row.label(screen.network());
                explorer.keep_reference();
                explorer.set_interventions([screen.network().interventions(), &made].concat())?;
                explorer.view.screens = false;
                return say(format!(
                    "Applied: {label}. u undoes it, and B drops the comparison."
                ))
                .map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn views(&self, _: &ExplorerState) -> Vec<Named> {
        vec![
            ("outcomes", "where activity goes", Action::Screening),
            (
                "another screen",
                "choose what to try, and what to measure",
                Action::View,
            ),
        ]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        let Some(screen) = self.screen.get() else {
            let waiting = waiting_text(&[&self.screen], explorer.is_sampling_paused);
            return canvas.notice(
                body,
                &format!("{waiting}\nv chooses what to try, and what to measure."),
            );
        };
        let body = draw_answer(canvas, body, &headline(screen), &circumstances(screen));
        self.draw_rows(canvas, screen, body);
    }

    fn selection(&self, _: &ExplorerState) -> Option<String> {
        let (screen, row) = self.selected()?;
        Some(row.label(screen.network()))
    }

    fn export(&self, _: &ExplorerState) -> Result<Export> {
        let Some(screen) = self
            .screen
            .get()
            .filter(|screen| screen.rows.len() == screen.trials)
            .cloned()
        else {
            refuse!("the screen is not whole yet")
        };
        let write = move |path: &Path, _: &Control| {
            let ranking = Ranking {
                screen: &screen,
                top: None,
            };
            if is_table(path) {
                files::write(path, &ranking.table_for_programs().into_csv())?;
            } else {
                ranking.figure().save(path)?;
            }
            Ok(String::new())
        };
        Ok(Export {
            name: "screen.png",
            picture: "the largest effects",
            table: "all rows",
            write: Box::new(write),
        })
    }
}
