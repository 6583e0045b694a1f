//! The Dynamics tab: one realization's attractors, trajectories and weights, and a census of many.

mod census;
mod data;
mod draw;

use crate::output::dynamics::headline;
use crate::tui::commands::Named;
use std::path::Path;

pub(super) use data::{DynamicsPage, RealizationSlots};
use multistab_core::answer::{Cycle, Shared};
use multistab_core::model::bit_string;
use multistab_core::query::{Kind, MAX_REALIZATIONS, Recording};
use multistab_core::saved::Subject;
use multistab_core::{CensusQuery, Control, DynamicsQuery, Method, Result, Update, refuse};
use ratatui::layout::Rect;

use self::data::{WayIn, WriteOut};
use super::Page;
use crate::output::dynamics::{raster_figure, weights_csv};
use crate::output::outcomes;
use crate::platform::files;
use crate::snapshot::Tab;
use crate::tui::canvas::Canvas;
use crate::tui::dialog::{Prompt, Reply, STATE_HINT, parse_whole_number};
use crate::tui::engine::{Activity, Asked};
use crate::tui::experiments::Target;
use crate::tui::export::{Export, is_table};
use crate::tui::help::Reading;
use crate::tui::keys::{Action, Move};
use crate::tui::state::ExplorerState;

/// An asynchronous raster of a large network spans about this many updates of each neuron.
const ASYNC_SWEEPS: usize = 8;
/// An exported raster shows this many periods after the transient.
const EXPORTED_PERIODS: usize = 3;

impl DynamicsPage {
    fn request_trace(&mut self, explorer: &ExplorerState, body: Rect) {
        let columns = draw::raster_columns(body, explorer.network());
        // An asynchronous step updates one neuron, so a column of a large network takes many.
        let stride = match explorer.update() {
            Update::Sync => 1,
            Update::Async => (ASYNC_SWEEPS * explorer.network().neurons() / columns).max(1),
        };
        let start = self.realization.weights.get().and(self.start(explorer));
        let query = start.map(|start| DynamicsQuery {
            start: Some(start),
            noise: explorer.view.protocol.noise,
            recording: Some(Recording::Fixed {
                states: columns,
                stride,
            }),
            ..DynamicsQuery::weights(explorer.id())
        });
        let asked = query.map(|query| Asked::new(explorer.ensemble(), query));
        self.trace.want(&explorer.engine, asked);
    }

    fn request_census(&mut self, explorer: &mut ExplorerState) {
        let ensemble = explorer.ensemble();
        let query = CensusQuery {
            plan: explorer.plan(&[Method::Sampled]),
            ..CensusQuery::default()
        };
        let sample = explorer
            .settings
            .sample(explorer.network(), Subject::of_census(&ensemble, &query));
        let census = Asked {
            ensemble,
            query,
            store: Some(explorer.samples.store(Tab::Dynamics, sample)),
        };
        let may_run = !explorer.is_sampling_paused
            && explorer.draws_realizations()
            && self.realization.found().is_some();
        self.census.want_if(may_run, &explorer.engine, census);
    }

    /// Where no realization can be drawn, the rates come from the mean field.
    fn request_mean_field(&mut self, explorer: &ExplorerState) {
        let asked = self
            .realization
            .weights
            .error()
            .map(|_| Asked::new(explorer.ensemble(), explorer.outcomes_query()));
        self.mean_field.want(&explorer.engine, asked);
    }

    /// The place of the first attractor in which a neuron fires, since silence makes a blank raster.
    fn first_lively(&self, explorer: &ExplorerState) -> usize {
        let neurons = explorer.network().neurons();
        let found = self.realization.found();
        let is_lively =
            |attractor| found.is_some_and(|found| found.first(attractor, neurons).contains(&true));
        self.listed(explorer).position(is_lively).unwrap_or(0)
    }

    fn move_cursor(&mut self, step: Move, explorer: &mut ExplorerState, body: Rect) {
        let neurons = explorer.network().neurons();
        let page = usize::from(body.height / 2);
        if !self.is_in_picture {
            if step == Move::Right {
                self.is_in_picture = true;
            } else {
                self.selected = step.along(self.selected, self.listed(explorer).count(), page);
                explorer.view.start = None;
            }
        } else if step == Move::Left && (!self.shows_weights || self.cursor.column == 0) {
            self.is_in_picture = false;
        } else if self.shows_weights {
            self.cursor = step.across(self.cursor, neurons);
        } else {
            self.cursor.row = step.along(self.cursor.row, neurons, page.max(neurons / 16));
        }
    }

    /// Keeps this state as the raster's start, and shows the raster.
    fn hold_start(&mut self, explorer: &mut ExplorerState, state: &[bool]) {
        explorer.view.start = Some(bit_string(state));
        self.shows_weights = false;
    }
}

fn set_start(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    explorer.view.start = Some(bit_string(&explorer.network().parse_neurons(text)?));
    Ok(Reply::Done)
}

fn set_realization(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    explorer.view.realization = parse_whole_number(text, MAX_REALIZATIONS - 1)?;
    Ok(Reply::Done)
}

impl Page for DynamicsPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect) {
        self.realization
            .want(explorer, Some(&explorer.settings.stimuli));
        if self.realization.found().is_some() {
            let last = self.listed(explorer).count().saturating_sub(1);
            self.selected = self.selected.min(last);
            if !self.is_placed {
                self.selected = self.first_lively(explorer);
                self.is_placed = true;
            }
        }
        self.cursor = self.cursor.clamped(explorer.network().neurons());

        let selected = self.listed(explorer).nth(self.selected);
        let selected = self.realization.attractors.get().cloned().zip(selected);
        let cycle = selected.map(|(report, attractor)| WriteOut(report, attractor));
        self.cycle.want(&explorer.engine, cycle);
        let is_still =
            |cycle: &&Shared<Cycle>| cycle.states.len() == 1 && explorer.update() == Update::Sync;
        let still = self
            .realization
            .attractors
            .get()
            .zip(self.cycle.get().filter(is_still));
        let way_in = still.map(|(report, cycle)| WayIn(report.clone(), cycle.states[0].clone()));
        self.way_in.want(&explorer.engine, way_in);
        self.request_trace(explorer, body);
        self.request_census(explorer);
        self.request_mean_field(explorer);
    }

    fn is_sampling(&self) -> bool {
        self.census.is_busy()
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![
            &mut self.realization.weights,
            &mut self.trace,
            &mut self.realization.attractors,
            &mut self.cycle,
            &mut self.way_in,
            &mut self.census,
            &mut self.mean_field,
        ]
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        match action {
            Action::Move(step) => self.move_cursor(step, explorer, body),
            Action::Back if self.is_in_picture => self.is_in_picture = false,
            Action::Enter if !self.is_in_picture => {
                if let Some(cycle) = self.cycle.get().cloned() {
                    self.hold_start(explorer, &cycle.states[0]);
                }
            }
            Action::Enter | Action::Flip => {
                self.is_in_picture = true;
                if let Some(mut state) = self.start(explorer) {
                    state[self.cursor.row] = !state[self.cursor.row];
                    self.hold_start(explorer, &state);
                }
            }
            Action::Continue => {
                if let Some(last) = self.trajectory().and_then(|one| one.states.last()) {
                    self.hold_start(explorer, &last.clone());
                }
            }
            Action::View => self.shows_weights = !self.shows_weights,
            Action::OwnDiagram => {
                explorer.view.tab = Tab::Diagram;
                explorer.view.kind = Some(Kind::Single);
            }
            Action::TypeState => {
                let prompt = Prompt::new("start from", "", STATE_HINT, set_start);
                return Ok(Some(Reply::Ask(prompt)));
            }
            Action::TypeRealization => {
                let current = explorer.view.realization.to_string();
                let prompt = Prompt::new("realization", current, "counted from 0", set_realization);
                return Ok(Some(Reply::Ask(prompt)));
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn answer(&self, explorer: &ExplorerState) -> Option<String> {
        if let Some(error) = self.realization.weights.error() {
            let rates = self
                .mean_field
                .get()
                .map(|outcomes| outcomes::headline(outcomes) + " ");
            return Some(format!(
                "{}This is the mean field, since {error}.",
                rates.unwrap_or_default()
            ));
        }
        let number = explorer.view.realization;
        Some(
            match (
                self.realization.weights.get(),
                self.realization.attractors.get(),
            ) {
                (_, Some(report)) => headline(report, explorer.update()),
                _ if self.realization.attractors.error().is_some() => return None,
                (Some(_), None) => format!("Searching realization {number} for attractors…"),
                (None, None) => format!("Drawing the weights of realization {number}…"),
            },
        )
    }

    fn views(&self, _: &ExplorerState) -> Vec<Named> {
        vec![("weights", "the drawn weights, or the raster", Action::View)]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        draw::draw(canvas, self, explorer, body);
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        let states = self.selected_states(explorer);
        let bits: Vec<_> = states.iter().map(|state| bit_string(state)).collect();
        (!bits.is_empty()).then(|| bits.join(" "))
    }

    fn selected_states(&self, _: &ExplorerState) -> Vec<Vec<bool>> {
        let states = if self.is_in_picture {
            self.trajectory().map(|traced| &traced.states[..1])
        } else {
            self.cycle.get().map(|cycle| &cycle.states[..])
        };
        states.unwrap_or_default().to_vec()
    }

    /// The raster's trajectory as far as it is new, or else the attractor.
    fn observation(&self, explorer: &ExplorerState) -> Vec<String> {
        let is_noiseless = explorer
            .network()
            .noise(explorer.view.protocol.noise)
            .iter()
            .all(Option::is_none);
        let states = match (self.trajectory(), self.cycle.get()) {
            (Some(traced), _) if self.is_in_picture || explorer.view.start.is_some() => {
                let new = traced
                    .settled
                    .map_or(usize::MAX, |settled| settled.from + settled.period + 1);
                let shown = if explorer.update() == Update::Sync && is_noiseless {
                    new
                } else {
                    0
                };
                traced.states.iter().take(shown).cloned().collect()
            }
            (_, Some(cycle)) if cycle.states.len() > 1 => {
                [&cycle.states[..], &cycle.states[..1]].concat()
            }
            (_, cycle) => cycle.map(|cycle| cycle.states.clone()).unwrap_or_default(),
        };
        super::text::typed_path(explorer.network(), &states)
    }

    fn target(&self, explorer: &ExplorerState) -> Option<Target> {
        let [to, from] = [self.cursor.row, self.cursor.column]
            .map(|neuron| explorer.network().neuron_name(neuron));
        self.is_in_picture.then_some(if self.shows_weights {
            Target::Connection { from, to }
        } else {
            Target::Neurons(to)
        })
    }

    fn reading(&self, explorer: &ExplorerState) -> Reading {
        let selected = self.listed(explorer).nth(self.selected);
        match selected.zip(self.realization.found()) {
            Some((attractor, found)) => Reading::Attractor {
                attractor,
                starts: found.starts,
            },
            None => Reading::Nothing,
        }
    }

    fn export(&self, _: &ExplorerState) -> Result<Export> {
        let report = self.trace.get().cloned();
        let traced = report.as_ref().and_then(|report| report.trajectory.clone());
        let Some((report, traced)) = report.zip(traced) else {
            refuse!("there is no realization to export");
        };
        let write = move |path: &Path, _: &Control| {
            if is_table(path) {
                files::write(path, &weights_csv(&report)?)?;
                return Ok(String::new());
            }
            let mut shown = traced.states.len();
            if let Some(settled) = traced.settled {
                shown = shown.min(settled.from + EXPORTED_PERIODS * settled.period + 2);
            }
            let states = &traced.states[..shown];
            raster_figure(&report, states, traced.stride).save(path)?;
            Ok(String::new())
        };
        let name = if self.shows_weights {
            "weights.csv"
        } else {
            "raster.png"
        };
        Ok(Export {
            name,
            picture: "the raster",
            table: "the weights",
            write: Box::new(write),
        })
    }
}
