//! The Diagram tab: maps of the stimulus plane, and a cursor on them.

mod axes;
mod cursor;
mod data;
mod draw;
mod menus;

use crate::tui::commands::Named;
use std::path::Path;

pub(super) use data::DiagramPage;
use multistab_core::answer::{Diagram, SumScope};
use multistab_core::query::{Kind, PatternsQuery, Steps};
use multistab_core::{Control, DiagramQuery, Method, Result, refuse};
use ratatui::layout::Rect;

use super::Page;
use crate::output;
use crate::output::diagram::Picture;
use crate::output::wording::stimuli_text;
use crate::platform::files;
use crate::snapshot::Shown;
use crate::tui::canvas::Canvas;
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{Activity, Asked, Task};
use crate::tui::export::{Export, is_table};
use crate::tui::help::Reading;
use crate::tui::keys::{Action, Choice, Move};
use crate::tui::state::ExplorerState;

/// The points on each axis of an exported picture, which is finer than any screen.
const EXPORT_POINTS: usize = 400;

impl DiagramPage {
    /// Requests the states or attractors at the cursor, once there is a map.
    fn request_at_cursor(&mut self, explorer: &ExplorerState) {
        let engine = &explorer.engine;
        let kind = explorer.kind();
        let has_map = self.has_map() && !self.is_scan();
        let stimuli = self.cursor_stimuli(explorer);

        let lists_states = matches!(
            kind,
            Kind::Expected | Kind::Broken | Kind::Multistable | Kind::None
        );
        let at_cursor = explorer.ensemble().at(&stimuli);
        let list = Asked::new(at_cursor.clone(), explorer.list_query());
        self.list
            .want(engine, (has_map && lists_states).then_some(list));

        let patterns = Asked::new(at_cursor, PatternsQuery::default());
        let patterns = (has_map && kind == Kind::Stable).then_some(patterns);
        self.patterns.want(engine, patterns);

        let shows_attractors = has_map && kind.is_of_one_realization();
        self.realization
            .want(explorer, shows_attractors.then_some(&stimuli));
    }

    /// Moves the cursor by cells. The axes follow if it leaves them, and always when panning.
    fn move_cursor(&self, explorer: &mut ExplorerState, step: Move, is_pan: bool) {
        let mut cursor = self.cursor_values(explorer);
        let mut panned = Vec::new();
        let mut is_outside = false;
        for (index, grid) in self.axes.iter().enumerate() {
            let cells = if is_pan { grid.pan_cells() } else { 1.0 };
            let shift = step.steps()[index] * cells * grid.cell_size();
            cursor[index] += shift;
            is_outside |= !grid.contains(cursor[index]);
            panned.push(grid.panned(shift));
        }
        if is_pan || is_outside {
            explorer.view.axes = panned;
        }
        explorer.view.cursor = Some(cursor);
    }

    /// Shows the next choice of methods that the diagram has.
    fn next_methods(&self, explorer: &mut ExplorerState) -> Result<Reply> {
        let (kind, network) = (explorer.kind(), explorer.network());
        if !kind.has(Method::Sampled) {
            return say("This kind of diagram is not sampled.");
        }
        if !kind.has(Method::Exact) {
            return say("This kind of diagram has no exact form.");
        }
        if kind == Kind::Cycles && !network.has_all_pairs() {
            return say("The pairs of states are too many, so this diagram is only sampled.");
        }
        if !kind.applies(Method::Exact, network) {
            return say("The weights depend on each other, so this diagram is only sampled.");
        }
        let prefers_sample = self.diagram.as_ref().is_some_and(Diagram::prefers_sample);
        let has_gumbel = kind.applies(Method::Gumbel, network);
        explorer.view.shown = match explorer.view.shown {
            Shown::Both if !prefers_sample => Shown::Sampled,
            Shown::Sampled if has_gumbel => Shown::Gumbel,
            Shown::Gumbel if has_gumbel => Shown::Exact,
            Shown::Exact | Shown::Gumbel => Shown::Both,
            Shown::Both | Shown::Sampled => Shown::Exact,
        };
        Ok(Reply::Done)
    }

    fn zoom(&self, explorer: &mut ExplorerState, factor: f64) {
        explorer.view.axes = self
            .axes
            .iter()
            .zip(self.cursor_values(explorer))
            .map(|(grid, center)| grid.zoomed(factor, center))
            .collect();
    }
}

impl Page for DiagramPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect) {
        self.request_maps(explorer, body);
        self.request_at_cursor(explorer);
    }

    fn is_sampling(&self) -> bool {
        self.slot(Method::Sampled).is_busy()
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        let [exact, sampled, gumbel] = &mut self.slots;
        vec![
            exact,
            sampled,
            gumbel,
            &mut self.before,
            &mut self.list,
            &mut self.patterns,
            &mut self.realization.weights,
            &mut self.realization.attractors,
        ]
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        _: Rect,
    ) -> Result<Option<Reply>> {
        match action {
            Action::Move(step) => self.move_cursor(explorer, step, false),
            Action::Shift(step) => self.move_cursor(explorer, step, true),
            Action::Zoom(sign) => self.zoom(explorer, 2_f64.powi(-sign as i32)),
            Action::Refit => {
                for axis in &mut explorer.view.axes {
                    axis.range = None;
                }
                explorer.view.cursor = None;
                self.auto_windows = Default::default();
            }
            Action::LogScale => explorer.view.logarithmic = !explorer.view.logarithmic,
            Action::Axis(0) => return Ok(Some(Reply::Menu(menus::horizontal_menu(explorer)))),
            Action::Axis(_) => return Ok(Some(Reply::Menu(menus::vertical_menu(explorer)))),
            Action::Choose(Choice::HorizontalAxis(variable)) => {
                menus::set_axis(explorer, 0, Some(variable))
            }
            Action::Choose(Choice::VerticalAxis(variable)) => {
                menus::set_axis(explorer, 1, variable)
            }
            Action::Enter if explorer.view.cursor.is_none() => {
                return say("Move the cursor first; Enter then sets the stimuli to it.").map(Some);
            }
            Action::Enter => {
                explorer.assign_variables(&self.cursor_assignments(explorer))?;
                explorer.view.cursor = None;
            }
            Action::ChooseKind => return Ok(Some(Reply::Menu(menus::kind_menu(explorer)))),
            Action::Choose(Choice::Kind(kind)) => explorer.view.kind = Some(kind),
            Action::View => return self.next_methods(explorer).map(Some),
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn answer(&self, _: &ExplorerState) -> Option<String> {
        output::diagram::headline(self.diagram.as_ref()?)
    }

    fn views(&self, explorer: &ExplorerState) -> Vec<Named> {
        let scale = if explorer.view.logarithmic {
            "linear scale"
        } else {
            "logarithmic scale"
        };
        vec![
            (
                "next method",
                "exact, both, sampled, or the Gumbel limit",
                Action::View,
            ),
            (
                scale,
                "for the colours, or the height of a curve",
                Action::LogScale,
            ),
        ]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        draw::draw(canvas, self, explorer, body);
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        let stimuli = self.cursor_stimuli(explorer);
        let parameters = self
            .cursor_assignments(explorer)
            .into_iter()
            .filter(|&(variable, _)| variable >= stimuli.len());
        Some(stimuli_text(
            explorer.network(),
            stimuli.iter().copied().enumerate().chain(parameters),
        ))
    }

    fn reading(&self, explorer: &ExplorerState) -> Reading {
        Reading::Point {
            place: stimuli_text(
                explorer.network(),
                self.cursor_assignments(explorer).into_iter(),
            ),
            value: self.diagram.as_ref().and_then(|diagram| {
                let map = diagram.map(self.methods[0])?;
                cursor::number_text(diagram, map, self.cursor_point(explorer))
            }),
        }
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        let is_whole = |diagram: &Diagram| diagram.maps.len() == self.methods.len();
        let Some(shown) = self.diagram.clone().filter(is_whole) else {
            refuse!("there is no picture to export yet");
        };
        let task = |&method: &Method| self.slot(method).request().cloned();
        let tasks = Vec::from_iter(self.methods.iter().filter_map(task));
        let is_logarithmic = explorer.view.logarithmic;
        let write = move |path: &Path, control: &Control| {
            if is_table(path) {
                files::write(path, &output::diagram::table(&shown).into_csv())?;
                return Ok(String::new());
            }
            let picture = Picture {
                diagram: &refined(&shown, &tasks, control)?,
                is_logarithmic,
            };
            picture.figure().save(path)?;
            Ok(String::new())
        };
        Ok(Export {
            name: "diagram.png",
            picture: "the diagram",
            table: "its points",
            write: Box::new(write),
        })
    }
}

/// A diagram over stimuli on a finer grid, from the same realizations. Each map has its task.
fn refined(shown: &Diagram, tasks: &[Asked<DiagramQuery>], control: &Control) -> Result<Diagram> {
    if shown.plane.has_parameter() {
        return Ok(shown.clone());
    }
    let mut query = shown.query.clone();
    for axis in &mut query.axes {
        axis.points = Some(EXPORT_POINTS);
    }
    let mut diagram = Diagram::new(&shown.ensemble, &query)?;
    for (task, map) in tasks.iter().zip(&shown.maps) {
        let mut finer = Asked::new(task.ensemble.clone(), task.query.clone());
        finer.query.axes = query.axes.clone();
        finer.query.plan.realizations = map.realizations;
        if (map.method, map.scope) == (Method::Exact, SumScope::Whole) {
            // A sum by elimination must not turn into a bound because of its points.
            finer.query.budget = Steps::UNLIMITED;
        }
        diagram.maps.extend(finer.answer(control)?.maps);
    }
    Ok(diagram)
}
