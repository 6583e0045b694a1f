//! The CDFs tab: the selected state's `lower` and `upper` for each stimulus.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Span;

use super::{Export, Page, is_table, title, waiting_text};
use crate::base::error::{Result, refuse};
use crate::base::number::{grouped, significant};
use crate::exact::End;
use crate::platform::files;
use crate::report::CdfView;
use crate::tui::actions::cycled;
use crate::tui::canvas::Canvas;
use crate::tui::dialog::Reply;
use crate::tui::engine::{Activity, Bin, Focused, Slot};
use crate::tui::keys::{Action, Move};
use crate::tui::look::{BOLD, DIM};
use crate::tui::plot;
use crate::tui::work::ExplorerState;

#[derive(Default)]
pub(super) struct CdfPage {
    histograms: Slot<Bin>,
}

impl CdfPage {
    fn sampled(&self) -> Option<&[[crate::sampling::Histogram; 2]]> {
        self.histograms.get().map(|all| &all[..])
    }

    fn title(work: &ExplorerState, focused: &Focused, stimulus: usize) -> String {
        let what = if work.view.cdf == CdfView::Density {
            "density"
        } else {
            "P(X ≤ x)"
        };
        let gap = |end: End| {
            Some(format!(
                "{} {}",
                end.name(),
                significant(focused.distances[stimulus][end as usize]?, 2)
            ))
        };
        let gaps = End::BOTH
            .into_iter()
            .filter_map(gap)
            .collect::<Vec<_>>()
            .join(", ");
        let gumbel = match focused.distributions.limits.obstacle() {
            _ if !gaps.is_empty() => format!(" · Gumbel's CDF is off by: {gaps}"),
            Some(obstacle) if work.view.cdf == CdfView::Density && work.network().has_classes() => {
                format!(" · {obstacle}")
            }
            _ => String::new(),
        };
        format!(
            "{} · {what}{gumbel}",
            work.network().stimuli()[stimulus].name
        )
    }
}

impl Page for CdfPage {
    fn refresh(&mut self, work: &mut ExplorerState, _: Rect) {
        work.refresh_focus();
        let task = work.focus.get().cloned().map(|focused| Bin {
            model: work.model.clone(),
            focused,
            quota: work.quota(),
        });
        self.histograms
            .want_if(!work.pauses_all, &work.engine, task);
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![&mut self.histograms]
    }

    fn act(&mut self, action: Action, work: &mut ExplorerState, _: Rect) -> Result<Option<Reply>> {
        match action {
            Action::Move(step @ (Move::Left | Move::Right)) => {
                work.view.stimulus = cycled(
                    work.view.stimulus,
                    step.steps()[0] as isize,
                    work.settings.stimuli.len(),
                );
            }
            Action::Move(step) => work.select_place(step.along(work.cursor, work.len(), 10)),
            Action::View if work.view.cdf == CdfView::Density => {
                work.view.cdf = CdfView::Cumulative
            }
            Action::View => work.view.cdf = CdfView::Density,
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, work: &ExplorerState, body: Rect) {
        let [top, body] = body.layout(&Layout::vertical([
            Constraint::Length(1),
            Constraint::Fill(1),
        ]));
        let Some(state) = work.selected() else {
            return canvas.notice(body, "No state is selected.");
        };
        let trials = self
            .sampled()
            .map(|all| format!(" · {} realizations", grouped(all[0][0].trials())));
        let place = format!(
            " {} of {} in the list{} ",
            grouped(work.cursor + 1),
            grouped(work.len()),
            trials.unwrap_or_default()
        );
        let [left, right] = top.layout(&Layout::horizontal([
            Constraint::Fill(1),
            Constraint::Length(canvas.width(&place).min(top.width * 2 / 3)),
        ]));
        canvas.write(
            left,
            Span::styled(format!(" {}", title(work.network(), &state)), BOLD),
        );
        canvas.write(right, Span::styled(place, DIM));
        let Some(focused) = work.focus.get() else {
            return canvas.notice(body, &waiting_text(&[&work.focus], false));
        };

        // Side by side where the screen is flat, since a CDF needs height.
        let count = work.settings.stimuli.len();
        let rows = usize::from(body.height / 18).clamp(1, count);
        let columns = usize::from(body.width / 40).clamp(1, count.div_ceil(rows));
        let first = work.view.stimulus / (rows * columns) * (rows * columns);
        let grid = |count| vec![Constraint::Fill(1); count];
        let places = body
            .layout_vec(&Layout::vertical(grid(rows)))
            .into_iter()
            .flat_map(|r| r.layout_vec(&Layout::horizontal(grid(columns))));
        for (stimulus, place) in
            (first.min(count.saturating_sub(rows * columns))..count).zip(places)
        {
            let title = Self::title(work, focused, stimulus);
            let (short, rest) = title.split_at(
                title
                    .match_indices(" · ")
                    .nth(1)
                    .map_or(title.len(), |found| found.0),
            );
            let is_split = canvas.width(&title) + 6 > place.width;
            let mut area = canvas.pane(
                place,
                if is_split { short } else { &title },
                stimulus == work.view.stimulus,
            );
            if let Some(rest) = rest.strip_prefix(" · ").filter(|_| is_split) {
                let lines = Constraint::Length(
                    (canvas.width(rest) / area.width.max(1) + 1).min(area.height / 5),
                );
                let [note, chart] = area.layout(&Layout::vertical([lines, Constraint::Fill(1)]));
                canvas.paragraph(note, Span::styled(rest, DIM));
                area = chart;
            }
            let chart = focused.charts[work.view.cdf as usize][stimulus].clone();
            let here = work.settings.stimuli[stimulus];
            plot::chart(
                canvas,
                area,
                &focused.distributions.annotated(
                    chart,
                    (stimulus, here),
                    work.view.cdf,
                    self.sampled(),
                ),
                true,
            );
        }
    }

    fn selection(&self, work: &ExplorerState) -> Option<String> {
        work.selected().map(|state| work.network().label(&state))
    }

    fn export(&self, work: &ExplorerState) -> Result<Export> {
        let Some(focused) = work.focus.get().cloned() else {
            refuse!("there are no curves to export yet")
        };
        let network = work.network().clone();
        let stimuli = work.settings.stimuli.clone();
        let view = work.view.cdf;
        let histograms = self.histograms.get().cloned();
        let write = move |path: &std::path::Path, _: &_| {
            let figure = focused.distributions.figure(
                &network,
                &stimuli,
                view,
                histograms.as_deref().map(|all| &all[..]),
                true,
            );
            if is_table(path) {
                files::write(path, &crate::report::curves_csv(&figure))
            } else {
                figure.save(path)
            }
            .map(|()| String::new())
        };
        Ok(Export {
            name: "cdfs.png",
            picture: "the curves",
            table: "their points",
            write: Box::new(write),
        })
    }
}
