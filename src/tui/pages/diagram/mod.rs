//! The Diagram tab: maps of the stimulus plane, and a cursor on them.

mod axes;
mod cursor;
mod data;
mod draw;
mod menus;

use std::path::Path;

use ratatui::layout::Rect;

pub(super) use data::DiagramPage;

use super::page::Page;
use crate::analysis::{
    BoxesRequest, Diagram, Ledger, ListRequest, MapRequest, MethodMap, PatternsRequest, Request,
    Routine, Shared, Solver, Survey, Topic,
};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::short;
use crate::diagram::{Axis, Kind, Plane};
use crate::network::Rows;
use crate::output;
use crate::output::wording::stimuli_text;
use crate::platform::files;
use crate::snapshot::{Shown, Tab};
use crate::tui::canvas::Canvas;
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::Activity;
use crate::tui::export::{Export, is_table};
use crate::tui::help::Reading;
use crate::tui::keys::{Action, Choice, Move};
use crate::tui::state::ExplorerState;
use axes::{GridAxis, POINTS_PER_CELL, Window};
use data::{Method, methods, subject};

/// The points on each axis of an exported picture, which is finer than any screen.
const EXPORT_POINTS: usize = 400;

impl DiagramPage {
    fn fit_axes(&mut self, explorer: &ExplorerState, body: Rect) {
        let views = axes::axis_views(explorer);
        let plot = draw::Areas::new(explorer, body, views.len()).plot();
        let cells = [plot.width, plot.height];
        let model = self.refresh_model(explorer);
        self.axes.clear();
        for (index, view) in views.into_iter().take(cells.len()).enumerate() {
            let window = match view.range {
                Some([from, to]) => Window {
                    from,
                    to,
                    anchor: 0.0,
                },
                None => self.auto_windows[index].get(explorer, &model, view.stimulus),
            };
            self.axes.push(GridAxis::new(
                view.stimulus,
                window,
                cells[index],
                POINTS_PER_CELL[index],
            ));
        }
    }

    /// How a method's map is made, once all that it needs is known. It also requests the mean
    /// boxes.
    fn routine(
        &mut self,
        explorer: &ExplorerState,
        method: Method,
        may_run: bool,
        ledger: &Ledger,
    ) -> Option<Routine> {
        let subject = subject(explorer);
        let solver = match method {
            Method::Exact => Solver::Exact,
            Method::Sampled => Solver::Sampled(explorer.sample_plan()),
        };
        let rows = match explorer.network().listed() {
            Some(len) => Some(Rows::All(len)),
            None => explorer
                .list
                .finished()
                .map(|listed| listed.listing.rows.clone()),
        };
        if self.is_scan(explorer) {
            self.slots_mut(method).boxes.want(&explorer.engine, None);
            return self.diagram(explorer)?.routine(solver, None);
        }
        let boxes = rows.clone().map(|rows| BoxesRequest {
            model: explorer.model.clone(),
            rows,
            solver,
        });
        let plane = self.plane(explorer);
        let slot = &mut self.slots_mut(method).boxes;
        slot.want_if(
            may_run && subject.kind == Kind::Mean,
            &explorer.engine,
            boxes.map(|boxes| ledger.keeping(boxes)),
        );

        if subject.kind == Kind::Broken && explorer.model.symmetric().is_empty() {
            return None;
        }
        match Routine::choose(&explorer.model, &subject, solver, rows.as_ref(), &plane?)? {
            Routine::MeanBoxes(boxes, _) => {
                Some(Routine::MeanBoxes(boxes, Some(slot.get()?.clone())))
            }
            routine => Some(routine),
        }
    }

    /// Where the sums of the sampled map are kept.
    fn ledger(&self, explorer: &mut ExplorerState) -> Option<Ledger> {
        let topic = Topic::of_diagram(&self.diagram(explorer)?);
        let survey = Survey::new(&self.model.as_ref()?.network, topic, &explorer.settings);
        Some(explorer.surveys.ledger(Tab::Diagram, survey))
    }

    fn request_map(&mut self, explorer: &ExplorerState, method: Method, ledger: &Ledger) {
        let kind = explorer.kind();
        let is_shown = methods(explorer).contains(&method);
        let is_paused = method == Method::Sampled
            && explorer.is_sampling_paused
            && !kind.is_of_one_realization();
        let routine = self.routine(explorer, method, is_shown && !is_paused, ledger);
        let task = routine
            .zip(self.plane(explorer))
            .zip(self.model.clone())
            .map(|((routine, plane), model)| MapRequest {
                model,
                plane,
                routine,
            });
        // The mean diagram is drawn from its boxes, which takes no sampling.
        let may_run = is_shown && (!is_paused || (kind == Kind::Mean && !self.is_scan(explorer)));
        self.slots_mut(method).map.want_if(
            may_run,
            &explorer.engine,
            task.map(|task| ledger.keeping(task)),
        );
    }

    /// Requests the states or attractors at the cursor, once there is a map.
    fn request_at_cursor(&mut self, explorer: &ExplorerState) {
        let engine = &explorer.engine;
        let kind = explorer.kind();
        let has_map = self.has_map(explorer) && !self.is_scan(explorer);
        let stimuli = self.cursor_stimuli(explorer);

        let lists_states = matches!(
            kind,
            Kind::Expected | Kind::Broken | Kind::Multistable | Kind::None
        );
        let list = (has_map && lists_states).then(|| ListRequest {
            model: explorer.model.clone(),
            stimuli: stimuli.clone(),
            named: Vec::new(),
        });
        self.list.want(engine, list);

        let patterns = (has_map && kind == Kind::Stable).then(|| PatternsRequest {
            model: explorer.model.clone(),
            stimuli: stimuli.clone(),
            update: explorer.update(),
            listed: None,
            total: None,
        });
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

    /// The first method's value at the cursor, once it is known.
    fn cursor_value(&self, explorer: &ExplorerState) -> Option<String> {
        let drawn = self.slots(methods(explorer)[0]).map.get()?;
        let points = self.cursor_points(explorer);
        let row = points.get(1).copied().unwrap_or(0);
        let index = row * self.axes.first()?.axis.points + points[0];
        let value = *drawn.map.values.get(index)?;
        if value.is_nan() {
            return None;
        }
        let mut text = short(value);
        if let Some(margins) = &drawn.map.margins {
            text += &cursor::margin_text(explorer.kind(), value, margins[index]);
        }
        Some(match self.diagram(explorer)?.bound(drawn.method) {
            Some(bound) => format!("{bound} {text}"),
            None => text,
        })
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
        self.fit_axes(explorer, body);
        explorer.diagram_prefers_sample =
            (self.diagram(explorer)).is_some_and(|diagram| diagram.prefers_sample());
        let unused = explorer.surveys.unused.clone();
        let ledger = self.ledger(explorer).unwrap_or_else(|| unused.clone());
        self.request_map(explorer, Method::Exact, &unused);
        self.request_map(explorer, Method::Sampled, &ledger);
        self.request_at_cursor(explorer);
    }

    fn is_surveying(&self) -> bool {
        self.sampled.boxes.is_busy() || self.sampled.map.is_busy()
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![
            &mut self.exact.boxes,
            &mut self.exact.map,
            &mut self.sampled.boxes,
            &mut self.sampled.map,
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
                explorer.turn_variables(&self.cursor_turns(explorer))?;
                explorer.view.cursor = None;
            }
            Action::ChooseKind => return Ok(Some(Reply::Menu(menus::kind_menu(explorer)))),
            Action::Choose(Choice::Kind(kind)) => explorer.view.kind = Some(kind),
            Action::View if !explorer.kind().has_sampled() => {
                return say("This kind of diagram is not sampled.").map(Some);
            }
            Action::View
                if explorer.kind() == Kind::Cycles && !explorer.network().has_all_pairs() =>
            {
                return say("The pairs of states are too many, so this diagram is only sampled.")
                    .map(Some);
            }
            Action::View
                if explorer.kind().has_exact()
                    && !explorer.kind().is_exact_for(explorer.network()) =>
            {
                return say("The weights depend on each other, so this diagram is only sampled.")
                    .map(Some);
            }
            Action::View if !explorer.kind().has_exact() => {
                return say("This kind of diagram has no exact form.").map(Some);
            }
            Action::View => {
                explorer.view.shown = match explorer.view.shown {
                    Shown::Exact => Shown::Both,
                    Shown::Both if explorer.diagram_prefers_sample => Shown::Exact,
                    Shown::Both => Shown::Sampled,
                    Shown::Sampled => Shown::Exact,
                };
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        draw::draw(canvas, self, explorer, body);
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        let stimuli = self.cursor_stimuli(explorer);
        let parameters = self
            .cursor_turns(explorer)
            .into_iter()
            .filter(|&(variable, _)| variable >= stimuli.len());
        Some(stimuli_text(
            explorer.network(),
            stimuli.iter().copied().enumerate().chain(parameters),
        ))
    }

    fn reading(&self, explorer: &ExplorerState) -> Reading {
        Reading::Point {
            place: stimuli_text(explorer.network(), self.cursor_turns(explorer).into_iter()),
            value: self.cursor_value(explorer),
        }
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        let mut maps = Vec::new();
        for &method in methods(explorer) {
            let slot = &self.slots(method).map;
            let (Some(request), Some(found)) = (slot.request(), slot.get()) else {
                refuse!("there is no picture to export yet");
            };
            maps.push((MapRequest::clone(request), found.clone()));
        }
        let Some(shown) = self.diagram(explorer) else {
            refuse!("there is no picture to export yet");
        };
        let export = DiagramExport { shown, maps };
        Ok(Export {
            name: "diagram.png",
            picture: "the diagram",
            table: "its points",
            write: Box::new(move |path, control| export.write(path, control)),
        })
    }
}

/// What an export needs to compute the diagram again.
struct DiagramExport {
    shown: Diagram,
    maps: Vec<(MapRequest, Shared<MethodMap>)>,
}

impl DiagramExport {
    fn write(&self, path: &Path, control: &Control) -> Result<String> {
        let mut diagram = self.shown.clone();
        if diagram.plane.has_parameter() && !is_table(path) {
            output::diagram::figure(&diagram).save(path)?;
            return Ok(String::new());
        }
        if is_table(path) {
            files::write(path, &output::diagram::table(&diagram).into_csv())?;
            return Ok(String::new());
        }
        let refined = |axis: Axis| Axis {
            points: EXPORT_POINTS,
            ..axis
        };
        let shown = &self.shown.plane;
        diagram.plane = Plane::new(refined(shown.x), shown.y.map(refined), &diagram.stimuli)?;
        diagram.maps.clear();
        for (request, found) in &self.maps {
            let finer = request
                .redrawn(diagram.plane.clone(), found)
                .answer(control)?;
            diagram.maps.push(Shared::new(finer));
        }
        output::diagram::figure(&diagram).save(path)?;
        Ok(String::new())
    }
}
