//! The Diagram tab: maps of the stimulus plane, and a cursor on them.

mod frame;
mod picture;

use ratatui::layout::Rect;

use super::{Export, Page, is_table};
use crate::base::error::{Result, refuse};
use crate::diagram::{Axis, Kind, Plane};
use crate::network::{Rows, checked};
use crate::platform::files;
use crate::report::{DiagramPicture, stimuli_text};
use crate::snapshot::{AxisView, Shown};
use crate::tui::actions::cycled;
use crate::tui::canvas::Canvas;
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{
    Activity, Attract, Boxes, Draw, Job, List, Quota, Realize, Slot, Source, Task,
};
use crate::tui::keys::Action;
use crate::tui::work::ExplorerState;
use frame::{Fit, Span};

#[derive(Default)]
pub(super) struct DiagramPage {
    fits: [Fit; 2],
    /// One or two.
    spans: Vec<Span>,
    /// Exact, and sampled.
    boxes: [Slot<Boxes>; 2],
    maps: [Slot<Draw>; 2],
    /// What lies under the cursor.
    list: Slot<List>,
    realization: Slot<Realize>,
    attractors: Slot<Attract>,
}

const EXACT: usize = 0;
const SAMPLED: usize = 1;
const METHODS: [&str; 2] = ["exact", "sampled"];

/// The methods that are shown.
fn methods(work: &ExplorerState) -> &'static [usize] {
    match work.view.shown {
        _ if !work.view.kind.has_exact() => &[SAMPLED],
        Shown::Exact => &[EXACT],
        Shown::Sampled => &[SAMPLED],
        Shown::Both => &[EXACT, SAMPLED],
    }
}

impl DiagramPage {
    /// The cursor's point on each axis.
    fn points(&self, work: &ExplorerState) -> Vec<usize> {
        let place = |at: usize, span: &Span| {
            work.view
                .cursor
                .as_ref()
                .and_then(|cursor| cursor.get(at))
                .copied()
                .unwrap_or(work.settings.stimuli[span.axis.stimulus])
        };
        self.spans
            .iter()
            .enumerate()
            .map(|(at, span)| span.point(place(at, span)))
            .collect()
    }

    fn place(&self, work: &ExplorerState) -> Vec<f64> {
        self.spans
            .iter()
            .zip(self.points(work))
            .map(|(span, point)| span.axis.value(point))
            .collect()
    }

    /// Every stimulus's value at the cursor.
    fn stimuli(&self, work: &ExplorerState) -> Vec<f64> {
        let mut stimuli = work.settings.stimuli.clone();
        for (span, value) in self.spans.iter().zip(self.place(work)) {
            stimuli[span.axis.stimulus] = checked(value).unwrap_or(0.0);
        }
        stimuli
    }

    fn plane(&self, work: &ExplorerState) -> Option<Plane> {
        Plane::new(
            self.spans.first()?.axis,
            self.spans.get(1).map(|span| span.axis),
            &work.settings.stimuli,
        )
        .ok()
    }

    fn source(&mut self, work: &ExplorerState, method: usize, may_run: bool) -> Option<Source> {
        let kind = work.view.kind;
        let quota = (method == SAMPLED).then(|| work.quota());
        let rows = work
            .network()
            .listed()
            .map(Rows::All)
            .or_else(|| Some(work.list.finished()?.listing.rows.clone()));
        let boxes = rows.clone().map(|rows| Boxes {
            model: work.model.clone(),
            rows,
            quota,
        });
        self.boxes[method].want_if(may_run && kind == Kind::Mean, &work.engine, boxes.clone());
        Some(match (kind, quota) {
            (Kind::Broken, _) if work.model.symmetric.is_empty() => return None,
            (Kind::Mean, _) => Source::Boxes(boxes?, self.boxes[method].get()?.clone()),
            (Kind::Single | Kind::Periods, _) => Source::Realization(kind, work.id()),
            (Kind::State, None) => Source::State(work.selected()?),
            (Kind::State, Some(quota)) => Source::Samples(kind, Some(work.selected()?), quota),
            (_, None) => Source::Sum(kind, rows?),
            (_, Some(quota)) => Source::Samples(kind, None, quota),
        })
    }

    fn next_axis(work: &mut ExplorerState, direction: usize) {
        let mut axes = frame::axes(work);
        let count = work.settings.stimuli.len();
        let fresh = |stimulus| AxisView {
            stimulus,
            range: None,
        };
        let x = axes[0].stimulus;
        let y = axes.get(1).map(|axis| axis.stimulus);
        match (direction, cycled(x, 1, count)) {
            (0, next) if Some(next) == y => axes.swap(0, 1),
            (0, next) => axes[0] = fresh(next),
            // After the last stimulus comes a curve.
            _ => drop(
                axes.splice(
                    1..,
                    (y.map_or(0, |y| y + 1)..count)
                        .find(|&next| next != x)
                        .map(fresh),
                ),
            ),
        }
        work.view.axes = axes;
    }
}

impl Page for DiagramPage {
    fn refresh(&mut self, work: &mut ExplorerState, body: Rect) {
        let axes = frame::axes(work);
        let plot = picture::Areas::new(work, body, axes.len()).plot();
        let span = |((direction, view), fit): ((usize, AxisView), &mut Fit)| {
            let (range, anchor) = view
                .range
                .map_or_else(|| fit.range(work, view.stimulus), |range| (range, 0.0));
            Span::new(
                view.stimulus,
                (range, anchor),
                direction,
                [plot.width, plot.height][direction],
            )
        };
        self.spans = axes
            .into_iter()
            .enumerate()
            .zip(&mut self.fits)
            .map(span)
            .collect();

        let engine = &work.engine;
        let model = || work.model.clone();
        let kind = work.view.kind;
        for method in [EXACT, SAMPLED] {
            let is_shown = methods(work).contains(&method);
            let may_sample =
                is_shown && (method == EXACT || !work.pauses_all || kind.is_of_one_realization());
            let task = self.source(work, method, may_sample).zip(self.plane(work));
            let may_run = may_sample || is_shown && kind == Kind::Mean;
            self.maps[method].want_if(
                may_run,
                engine,
                task.map(|(source, plane)| Draw {
                    model: model(),
                    plane,
                    source,
                }),
            );
        }

        let has_map = methods(work)
            .iter()
            .any(|&method| self.maps[method].get().is_some());
        let stimuli = self.stimuli(work);
        let is_sum = has_map
            && matches!(
                kind,
                Kind::Expected | Kind::Broken | Kind::Multistable | Kind::None
            );
        self.list.want(
            engine,
            is_sum.then(|| List {
                model: model(),
                stimuli: stimuli.clone(),
                typed: Vec::new(),
            }),
        );
        let is_single = has_map && kind.is_of_one_realization();
        self.realization.want(
            engine,
            is_single.then(|| Realize {
                model: model(),
                id: work.id(),
            }),
        );
        let realization = self.realization.get().cloned();
        self.attractors.want(
            engine,
            realization.map(|realization| Attract {
                model: model(),
                realization,
                stimuli,
            }),
        );
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        let [exact_boxes, sampled_boxes] = &mut self.boxes;
        let [exact, sampled] = &mut self.maps;
        vec![
            exact_boxes,
            exact,
            sampled_boxes,
            sampled,
            &mut self.list,
            &mut self.realization,
            &mut self.attractors,
        ]
    }

    fn act(&mut self, action: Action, work: &mut ExplorerState, _: Rect) -> Result<Option<Reply>> {
        let place = self.place(work);
        let spans = || self.spans.iter().zip(&place).enumerate();
        match action {
            Action::Move(step) | Action::Shift(step) => {
                let is_pan = action == Action::Shift(step);
                let cells = |span: &Span| {
                    if is_pan {
                        (span.axis.to - span.axis.from) / span.cell_size() / 4.0
                    } else {
                        1.0
                    }
                };
                let shifts: Vec<f64> = spans()
                    .map(|(at, (span, _))| step.steps()[at] * cells(span).ceil() * span.cell_size())
                    .collect();
                if is_pan || spans().any(|(at, (span, value))| !span.holds(value + shifts[at])) {
                    work.view.axes = spans()
                        .map(|(at, (span, _))| span.changed(1.0, 0.0, shifts[at]))
                        .collect();
                }
                work.view.cursor = Some(
                    place
                        .iter()
                        .zip(shifts)
                        .map(|(value, shift)| value + shift)
                        .collect(),
                );
            }
            Action::Zoom(sign) => {
                work.view.axes = spans()
                    .map(|(_, (span, &value))| span.changed(2_f64.powi(-sign as i32), value, 0.0))
                    .collect();
            }
            Action::Refit => {
                work.view.axes.iter_mut().for_each(|axis| axis.range = None);
                (work.view.cursor, self.fits) = Default::default();
            }
            Action::NextAxis(direction) => {
                Self::next_axis(work, direction);
                work.view.cursor = None;
            }
            Action::Enter if work.view.cursor.is_none() => {
                return say("Move the cursor first; Enter then sets the stimuli to it.").map(Some);
            }
            Action::Enter => (work.settings.stimuli, work.view.cursor) = (self.stimuli(work), None),
            Action::NextKind(step) => {
                let kinds = Kind::ALL;
                work.view.kind = kinds[cycled(work.view.kind as usize, step, kinds.len())];
            }
            Action::View if !work.view.kind.has_exact() => {
                return say("This kind of diagram has no exact form.").map(Some);
            }
            Action::View => {
                work.view.shown =
                    [Shown::Both, Shown::Exact, Shown::Sampled][work.view.shown as usize]
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, work: &ExplorerState, body: Rect) {
        picture::draw(canvas, self, work, body);
    }

    fn selection(&self, work: &ExplorerState) -> Option<String> {
        Some(stimuli_text(
            work.network(),
            self.stimuli(work).into_iter().enumerate(),
        ))
    }

    fn export(&self, work: &ExplorerState) -> Result<Export> {
        let task = |&method: &usize| {
            Some((
                METHODS[method],
                self.maps[method].task()?.clone(),
                self.maps[method].get()?.realizations,
            ))
        };
        let Some(tasks) = methods(work).iter().map(task).collect::<Option<Vec<_>>>() else {
            refuse!("there is no picture to export yet");
        };
        let network = work.network().clone();
        let stimuli = work.settings.stimuli.clone();
        let kind = work.view.kind;
        let details = picture::details(self, work);
        let write = move |path: &std::path::Path, control: &_| {
            // A picture is drawn afresh, finer than any screen, from the same realizations.
            let finer = |axis: Axis| Axis {
                points: if is_table(path) { axis.points } else { 400 },
                ..axis
            };
            let plane = Plane::new(
                finer(tasks[0].1.plane.x),
                tasks[0].1.plane.y.map(finer),
                &stimuli,
            )?;
            let redraw = |(name, task, realizations): &(&'static str, Draw, Option<u64>)| {
                let mut task = Draw {
                    plane: plane.clone(),
                    ..task.clone()
                };
                if let Source::Samples(.., quota) = &mut task.source {
                    *quota = Quota {
                        realizations: *realizations,
                        ..*quota
                    };
                }
                Ok((*name, task.run(&mut Job::unwatched(control))?.map))
            };
            let maps = tasks.iter().map(redraw).collect::<Result<Vec<_>>>()?;
            let maps = maps.iter().map(|(name, map)| (*name, map)).collect();
            let picture = DiagramPicture {
                network: &network,
                kind,
                plane: &plane,
                stimuli: &stimuli,
                maps,
            };
            let written = if is_table(path) {
                files::write(path, &picture.table().into_csv())
            } else {
                picture.figure(details.clone()).save(path)
            };
            written.map(|()| String::new())
        };
        Ok(Export {
            name: "diagram.png",
            picture: "the diagram",
            table: "its points",
            write: Box::new(write),
        })
    }
}
