//! The CDFs tab: the selected state's `lower` and `upper` for each stimulus.

use crate::output::cdf::headline;
use crate::tui::commands::Named;
use std::path::Path;

use multistab_core::answer::CdfReport;
use multistab_core::number::{grouped, significant};
use multistab_core::{CdfQuery, Control, End, Method, Result, State, refuse};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Span;

use super::Page;
use super::text::{state_title, typed_state, waiting_text};
use crate::output::cdf::{CdfCharts, CdfView, curves_csv};
use crate::platform::files;
use crate::tui::canvas::{Canvas, SEPARATOR};
use crate::tui::dialog::Reply;
use crate::tui::engine::{Activity, Asked, Focused, Slot};
use crate::tui::export::{Export, is_table};
use crate::tui::keys::{Action, DEFAULT_PAGE, Move, cycled};
use crate::tui::plot;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM};

/// The least room for a chart before another is put below or beside it.
const MIN_CHART_HEIGHT: u16 = 18;
const MIN_CHART_WIDTH: u16 = 40;

#[derive(Default)]
pub(super) struct CdfPage {
    report: Slot<Asked<CdfQuery>>,
}

impl CdfPage {
    fn title(explorer: &ExplorerState, focused: &Focused, stimulus: usize) -> String {
        let is_density = explorer.view.cdf == CdfView::Density;
        let name = &explorer.network().stimuli()[stimulus].name;
        let quantity = if is_density { "density" } else { "P(X ≤ x)" };
        let mut title = format!("{name} · {quantity}");

        let mut distances = Vec::new();
        for end in End::BOTH {
            if let Some(distance) = focused.distances[stimulus][end] {
                distances.push(format!("{} {}", end.name(), significant(distance, 2)));
            }
        }
        if focused.report.exact.statistics.is_none() {
            title += " · sampled only, since the weights depend on each other";
        } else if !distances.is_empty() {
            title += &format!(
                " · the large-N limit (Gumbel) is off by: {}",
                distances.join(", ")
            );
        } else if is_density
            && explorer.network().has_classes()
            && let Some(obstacle) = focused.report.exact.gumbel.obstacle()
        {
            title += &format!(" · {obstacle}");
        }
        title
    }

    /// The selected state, and its position in the list.
    fn draw_heading(
        &self,
        canvas: &mut Canvas,
        explorer: &ExplorerState,
        state: &State,
        area: Rect,
    ) {
        let mut position = format!(
            " {} of {} in the list ",
            grouped(explorer.cursor + 1),
            grouped(explorer.len())
        );
        if let Some(histograms) = self
            .report
            .get()
            .and_then(|report| report.histograms.as_ref())
        {
            position += &format!("· {} realizations ", grouped(histograms.realizations()));
        }
        let width = canvas.width(&position).min(area.width * 2 / 3);
        let [left, right] = area.layout(&Layout::horizontal([
            Constraint::Fill(1),
            Constraint::Length(width),
        ]));
        let title = format!(" {}", state_title(explorer.network(), state));
        canvas.write(left, Span::styled(title, BOLD));
        canvas.write(right, Span::styled(position, DIM));
    }
}

/// Draws a pane, and returns the room for its chart. If the title is too long for the border, its
/// third part becomes a note inside.
fn draw_pane(canvas: &mut Canvas, area: Rect, title: &str, has_focus: bool) -> Rect {
    // The corners, the spaces and the focus marker take six columns.
    let fits = canvas.width(title) + 6 <= area.width;
    let split = match title.match_indices(SEPARATOR).nth(1) {
        Some((split, _)) if !fits => split,
        _ => return canvas.pane(area, title, has_focus),
    };
    let inside = canvas.pane(area, &title[..split], has_focus);
    let note = &title[split + SEPARATOR.len()..];
    let height = (canvas.width(note) / inside.width.max(1) + 1).min(inside.height / 5);
    let [above, chart] = inside.layout(&Layout::vertical([
        Constraint::Length(height),
        Constraint::Fill(1),
    ]));
    canvas.paragraph(above, Span::styled(note, DIM));
    chart
}

/// The areas for up to `count` charts: side by side on a low screen, since a CDF needs height.
fn chart_areas(body: Rect, count: usize) -> Vec<Rect> {
    let rows = usize::from(body.height / MIN_CHART_HEIGHT).clamp(1, count);
    let columns = usize::from(body.width / MIN_CHART_WIDTH).clamp(1, count.div_ceil(rows));
    let equal_parts = |count| vec![Constraint::Fill(1); count];
    body.layout_vec(&Layout::vertical(equal_parts(rows)))
        .into_iter()
        .flat_map(|row| row.layout_vec(&Layout::horizontal(equal_parts(columns))))
        .collect()
}

impl Page for CdfPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, _: Rect) {
        // The silent state often leads the list, and its ends say least.
        let is_silent = |state: State| state.counts().iter().all(|&count| count == 0);
        let is_unchosen = explorer.view.selected.is_none()
            && explorer.list.finished().is_some()
            && explorer.order.finished().is_some();
        if is_unchosen && explorer.len() > 1 && explorer.state_at(0).is_some_and(is_silent) {
            explorer.select_position(1);
        }
        explorer.refresh_focus();
        let Some(exact) = explorer.focus.get().map(|focused| &focused.report) else {
            return self.report.want(&explorer.engine, None);
        };
        let query = CdfQuery {
            plan: explorer.plan(&[Method::Sampled]),
            ..exact.query.clone()
        };
        let task = Asked::new(exact.ensemble.clone(), query);
        if self.report.request() != Some(&task) {
            self.report.want_if(false, &explorer.engine, task.clone());
            // A new sample starts from the exact laws, which are slow to compute.
            self.report.hold(|_| Some(CdfReport::clone(exact)));
        }
        let may_sample = !explorer.is_sampling_paused && explorer.draws_realizations();
        self.report.want_if(may_sample, &explorer.engine, task);
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![&mut self.report]
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        _: Rect,
    ) -> Result<Option<Reply>> {
        match action {
            Action::Move(step @ (Move::Left | Move::Right)) => {
                explorer.view.stimulus = cycled(
                    explorer.view.stimulus,
                    step.steps()[0] as isize,
                    explorer.settings.stimuli.len(),
                );
            }
            Action::Move(step) => {
                explorer.select_position(step.along(explorer.cursor, explorer.len(), DEFAULT_PAGE))
            }
            Action::View if explorer.view.cdf == CdfView::Density => {
                explorer.view.cdf = CdfView::Cumulative
            }
            Action::View => explorer.view.cdf = CdfView::Density,
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn answer(&self, explorer: &ExplorerState) -> Option<String> {
        Some(headline(&explorer.focus.get()?.report))
    }

    fn views(&self, _: &ExplorerState) -> Vec<Named> {
        vec![("densities", "densities, or CDFs", Action::View)]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        let [top, body] = body.layout(&Layout::vertical([
            Constraint::Length(1),
            Constraint::Fill(1),
        ]));
        let Some(state) = explorer.selected() else {
            return canvas.notice(body, "No state is selected.");
        };
        self.draw_heading(canvas, explorer, &state, top);
        let (Some(focused), Some(report)) = (explorer.focus.get(), self.report.get()) else {
            return canvas.notice(body, &waiting_text(&[&explorer.focus], false));
        };

        // The charts turn by whole screens, and the last screen is full.
        let count = explorer.settings.stimuli.len();
        let areas = chart_areas(body, count);
        let first = (explorer.view.stimulus / areas.len() * areas.len())
            .min(count.saturating_sub(areas.len()));
        for (stimulus, area) in (first..count).zip(areas) {
            let title = Self::title(explorer, focused, stimulus);
            let area = draw_pane(canvas, area, &title, stimulus == explorer.view.stimulus);
            let here = explorer.settings.stimuli[stimulus];
            let chart = focused.chart(report, explorer.view.cdf, stimulus, here);
            plot::chart_with_legend(canvas, area, &chart);
        }
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        explorer
            .selected()
            .map(|state| typed_state(explorer.network(), &state))
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        let Some(report) = self.report.get().cloned() else {
            refuse!("there are no curves to export yet")
        };
        let stimuli = explorer.settings.stimuli.clone();
        let view = explorer.view.cdf;
        let write = move |path: &Path, _: &Control| {
            let figure = CdfCharts::with_gumbel(&report, view).figure(&stimuli);
            if is_table(path) {
                files::write(path, &curves_csv(&figure))?;
            } else {
                figure.save(path)?;
            }
            Ok(String::new())
        };
        Ok(Export {
            name: "cdfs.png",
            picture: "the curves",
            table: "their points",
            write: Box::new(write),
        })
    }
}
