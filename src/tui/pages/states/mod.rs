//! The States tab: the list, or the plane of active counts, and the selection in detail.

mod detail;
mod plane;
mod table;

use ratatui::layout::{Constraint, Layout, Rect};

use super::{Export, Page, is_table};
use crate::base::error::{Result, refuse};
use crate::base::number::{from_ln, grouped};
use crate::exact::{BoxStatistics, Exact, Probability};
use crate::network::{Rows, State};
use crate::output::figure::{Figure, Panel};
use crate::platform::files;
use crate::report::{Quantity, Report};
use crate::sampling::Tally;
use crate::snapshot::{Sort, Tab};
use crate::tui::canvas::{Canvas, inside, scrolled};
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::{Activity, Count, CountsPlane, Each, Extents, Here, Slot, Sparks};
use crate::tui::keys::Action;
use crate::tui::work::ExplorerState;

#[derive(Default)]
pub(super) struct StatesPage {
    /// The first place in view.
    first: usize,
    here: Slot<Each<Here>>,
    extents: Slot<Each<Extents>>,
    sparks: Slot<Each<Sparks>>,
    /// Of the selected state, where the shared tally lacks it or its means.
    own_tally: Slot<Count>,
    plane: Slot<CountsPlane>,
}

/// What is known so far about one row.
struct Known<'a> {
    state: State,
    ln_multiplicity: f64,
    p_here: Option<Probability>,
    extent: Option<&'a BoxStatistics>,
    sparks: Option<&'a [Option<Vec<f64>>; 2]>,
    /// A tally that has it, and its row there.
    sampled: Option<(&'a Tally, usize)>,
}

/// The list and the details.
fn layout(work: &ExplorerState, body: Rect) -> [Rect; 2] {
    let lines = 5 + work.settings.stimuli.len().min(4) as u16;
    let details = if body.height >= 36 {
        body.height * 3 / 10
    } else {
        lines.min(body.height * 2 / 5)
    };
    body.layout(&Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(details),
    ]))
}

/// The pinned states that are shown, and the number of other rows that fit below them.
fn visible(work: &ExplorerState, list: Rect) -> (Vec<State>, usize) {
    let height = usize::from(inside(list).height.saturating_sub(1));
    let mut pinned = work.states(&work.view.pinned);
    pinned.drain(..pinned.len().saturating_sub(height / 2));
    let rest = height - pinned.len() - usize::from(!pinned.is_empty());
    (pinned, rest)
}

fn find_in<'t>(
    slot: &'t Slot<Count>,
    work: &ExplorerState,
    state: &State,
) -> Option<(&'t Tally, usize)> {
    let tally = slot.get().filter(|tally| tally.realizations() > 0)?;
    Some((tally, tally.rows.find(work.network(), state)?))
}

impl StatesPage {
    fn known<'a>(&'a self, work: &'a ExplorerState, state: State) -> Known<'a> {
        let listed = || {
            let listing = &work.list.get()?.listing;
            listing
                .p_here
                .get(listing.rows.find(work.network(), &state)?)
                .copied()
        };
        Known {
            ln_multiplicity: work.network().ln_multiplicity(&state),
            // A single row is resolved however small it is, which the whole list need not be.
            p_here: self
                .here
                .get()
                .and_then(|found| found.get(&state).copied())
                .or_else(listed),
            extent: self.extents.get().and_then(|found| found.get(&state)),
            sparks: self.sparks.get().and_then(|found| found.get(&state)),
            sampled: find_in(&work.tally, work, &state)
                .or_else(|| find_in(&self.own_tally, work, &state)),
            state,
        }
    }

    fn title(work: &ExplorerState) -> String {
        let network = work.network();
        let view = &work.view;
        let all = match network.listed() {
            Some(len) => grouped(len),
            None => from_ln(network.log10_rows() * std::f64::consts::LN_10, 2),
        };
        let noun = network.row_noun();
        let mut parts = vec![match network.listed() {
            Some(len) if len == work.len() || work.list.get().is_none() => format!("{all} {noun}"),
            Some(_) => format!("{} of {all} {noun}", grouped(work.len())),
            None => format!("partial list: {} of {all} {noun}", grouped(work.len())),
        }];
        parts.extend((!view.filter.is_empty()).then(|| format!("matching {}", view.filter)));
        parts.extend(view.only_broken.then(|| "breaking symmetry".into()));
        let expected = work.list.get().and_then(|listed| listed.ln_expected);
        parts.extend(expected.map(|ln| format!("{} stationary on average here", from_ln(ln, 4))));
        parts.extend(
            (work.order.is_busy() || work.list.is_busy() || work.any.is_busy())
                .then(|| "sorting…".into()),
        );
        parts.join(" · ")
    }
}

impl Page for StatesPage {
    fn refresh(&mut self, work: &mut ExplorerState, body: Rect) {
        work.refresh_focus();
        let engine = &work.engine;
        let model = || work.model.clone();
        let selected = work.selected();
        let (pinned, height) = visible(work, layout(work, body)[0]);
        self.first = scrolled(self.first, work.cursor, height, work.len());
        let places = (self.first..self.first + height).filter(|_| work.view.counts_plane.is_none());
        let states: Vec<State> = selected
            .iter()
            .cloned()
            .chain(pinned)
            .chain(places.filter_map(|at| work.state_at(at)))
            .collect();
        self.here.want(
            engine,
            Each {
                model: model(),
                question: Here(work.settings.stimuli.clone()),
                states: states.clone(),
            },
        );
        self.extents.want_if(
            !self.here.is_busy(),
            engine,
            Each {
                model: model(),
                question: Extents,
                states: states.clone(),
            },
        );
        let is_idle = !self.here.is_busy() && !self.extents.is_busy();
        self.sparks.want_if(
            is_idle,
            engine,
            Each {
                model: model(),
                question: Sparks(work.view.stimulus),
                states,
            },
        );

        let lacks = |state: &State| {
            let rows = work.tally.task().map(|task| &task.rows);
            rows.is_some_and(|rows| rows.find(work.network(), state).is_none())
        };
        let task = selected
            .filter(lacks)
            .map(|state| work.count(Rows::Chosen([state].into())));
        self.own_tally.want_if(!work.pauses_all, engine, task);
        let plane = work.list.get().cloned().zip(work.view.counts_plane);
        self.plane.want(
            engine,
            plane.map(|(listed, populations)| CountsPlane {
                model: model(),
                listed,
                populations,
            }),
        );
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![
            &mut self.here,
            &mut self.extents,
            &mut self.sparks,
            &mut self.plane,
            &mut self.own_tally,
        ]
    }

    fn needs_pool(&mut self) -> bool {
        false
    }

    fn act(
        &mut self,
        action: Action,
        work: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let list = layout(work, body)[0];
        if let Some(reply) = plane::act(action, work, &self.plane, list)? {
            return Ok(Some(reply));
        }
        match action {
            Action::Move(step) => {
                work.select_place(step.along(work.cursor, work.len(), visible(work, list).1))
            }
            Action::Enter => work.view.tab = Tab::Cdfs,
            Action::Sort => {
                work.view.sort = match work.view.sort {
                    Sort::Expected if work.network().has_classes() => Sort::PHere,
                    Sort::Expected | Sort::PHere => Sort::PAny,
                    Sort::PAny => Sort::State,
                    Sort::State => Sort::Expected,
                };
                work.view.selected = None;
            }
            Action::Pin => {
                let (Some(state), count) = (work.selected(), work.view.pinned.len()) else {
                    return Ok(None);
                };
                work.view.pinned.retain(|counts| counts != state.counts());
                work.view
                    .pinned
                    .extend((work.view.pinned.len() == count).then(|| state.counts().to_vec()));
            }
            Action::Unpin => work.view.pinned.clear(),
            Action::OnlyBroken if work.model.symmetric.is_empty() => {
                return say("No population is homogeneous, so no state breaks a symmetry.")
                    .map(Some);
            }
            Action::OnlyBroken => work.view.only_broken ^= true,
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, work: &ExplorerState, body: Rect) {
        let [list, details] = layout(work, body);
        match work.view.counts_plane {
            Some(populations) => plane::draw(canvas, work, &self.plane, populations, list),
            None => {
                let (pinned, height) = visible(work, list);
                let rows =
                    (self.first..self.first + height).filter_map(|place| work.state_at(place));
                let rows: Vec<Known> = pinned
                    .iter()
                    .cloned()
                    .chain(rows)
                    .map(|state| self.known(work, state))
                    .collect();
                let area = canvas.panel(list, &Self::title(work));
                table::draw(
                    canvas,
                    work,
                    area,
                    &rows,
                    pinned.len(),
                    work.cursor.saturating_sub(self.first),
                );
                let failure = [work.list.error(), self.here.error(), self.extents.error()]
                    .into_iter()
                    .flatten()
                    .next();
                match failure {
                    Some(error) => canvas.notice(area, &error.to_string()),
                    None if work.len() == 0 && work.order.finished().is_some() => {
                        canvas.notice(area, "Nothing matches. Esc shows all.")
                    }
                    None => {}
                }
            }
        }
        detail::draw(
            canvas,
            work,
            details,
            work.selected().map(|state| self.known(work, state)),
        );
    }

    fn selection(&self, work: &ExplorerState) -> Option<String> {
        let known = self.known(work, work.selected()?);
        let number = |name: &str, p: Probability| {
            format!("\t{name}\t{}", crate::report::probability_text(p, 0.0, 6))
        };
        let mut text = work.network().label(&known.state);
        text.extend(known.p_here.map(|p| number("p_here", p)));
        text.extend(known.extent.map(|extent| number("p_any", extent.p_any)));
        Some(text)
    }

    fn export(&self, work: &ExplorerState) -> Result<Export> {
        /// The most rows for which a table waits for `p_any` and the means.
        const MAX_EXTENTS: usize = 4096;
        let (Some(listed), Some(order)) = (
            work.list.finished().cloned(),
            work.order.finished().cloned(),
        ) else {
            refuse!("the list is still being computed");
        };
        let network = work.network().clone();
        let tally = work.tally.get().cloned();
        let settings = work.settings.clone();
        let find = |state: &State| {
            listed
                .listing
                .rows
                .find(&network, state)
                .map(|row| row as u32)
        };
        let pinned: Vec<u32> = work
            .states(&work.view.pinned)
            .iter()
            .filter_map(find)
            .collect();
        let plane = plane::heatmap(work, &self.plane).map(|map| vec![Panel::Heatmap(map)]);
        let picture = if plane.is_some() {
            "the plane"
        } else {
            "bars of the first rows"
        };
        let write = move |path: &std::path::Path, control: &_| {
            let mut settings = settings.clone();
            let is_long = order.1.len() > MAX_EXTENTS;
            let rows = pinned
                .iter()
                .chain(order.1.iter().filter(|row| !pinned.contains(row)))
                .copied()
                .collect();
            settings.methods = None;
            settings.quantities = Quantity::ALL.into();
            settings
                .quantities
                .truncate(if is_long || !is_table(path) { 1 } else { 3 });
            let exact = Exact::controlled(&network, Clone::clone(control));
            let report = Report::of_listing(
                &exact,
                &settings,
                listed.listing.clone(),
                rows,
                tally.as_deref(),
            )?;
            if !is_table(path) {
                let bars = report.figure();
                let figure = plane.clone().map(|panels| Figure {
                    title: network.name().into(),
                    panels,
                    ..bars.clone()
                });
                return figure.unwrap_or(bars).save(path).map(|()| String::new());
            }
            files::write(path, &report.table_for_programs().into_csv())?;
            Ok(if is_long {
                format!(
                    " with p_here alone; up to {} rows get the rest",
                    grouped(MAX_EXTENTS)
                )
            } else {
                String::new()
            })
        };
        Ok(Export {
            name: "states.csv",
            picture,
            table: "all rows of the list",
            write: Box::new(write),
        })
    }
}
