//! Drawing the Diagram tab.

use multistab_core::Method;
use multistab_core::answer::{Axis, Diagram, stability_word};
use multistab_core::query::Kind;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::cursor;
use super::data::{DiagramPage, chosen_methods, lacks_symmetry};
use crate::output::diagram::{Picture, caption, method_label};
use crate::output::figure::{AxisRange, Heatmap, Ink, Panel, Rule, Scale, Series, Stroke};
use crate::tui::canvas::{Canvas, inside};
use crate::tui::engine::Activity;
use crate::tui::pages::text::waiting_text;
use crate::tui::plot::{self, Pooling};
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM};

/// The cursor's panel stands beside the maps if it and each of them get this many columns.
const MIN_SIDE_WIDTH: u16 = 26;
const MIN_MAP_WIDTH: u16 = 54;
/// A longer name has no room beside the vertical axis, and goes in the panel's title.
const MAX_AXIS_NAME_WIDTH: u16 = 4;
/// With more seconds than this to go, a quicker kind of diagram is suggested.
const SLOW_SECONDS: u64 = 20;

pub(super) struct Areas {
    title: Rect,
    /// All of one size.
    panels: Vec<Rect>,
    legend: Rect,
    cursor: Rect,
    /// Whether the cursor's panel is beside the maps, and not below them.
    is_beside: bool,
}

impl Areas {
    pub fn new(explorer: &ExplorerState, body: Rect, axes: usize) -> Self {
        // Each method has its own map, but curves share one chart.
        let count = if axes == 2 {
            chosen_methods(explorer).len() as u16
        } else {
            1
        };
        let line = Constraint::Length(1);
        let [title, body, legend] =
            body.layout(&Layout::vertical([line, Constraint::Fill(1), line]));
        let is_beside = body.width >= MIN_SIDE_WIDTH + MIN_MAP_WIDTH * count;
        let layout = if is_beside {
            // A state of up to 20 bits, with its probability and the border.
            let state_width = explorer.network().neurons().min(20) as u16 + 10;
            let width = (body.width / 5).max(MIN_SIDE_WIDTH).max(state_width);
            Layout::horizontal([Constraint::Fill(1), Constraint::Length(width)])
        } else {
            let height = (body.height / 3).min(4);
            Layout::vertical([Constraint::Fill(1), Constraint::Length(height)])
        };
        let [maps, cursor] = body.layout(&layout);
        let width = maps.width / count;
        let panels = (0..count)
            .map(|index| Rect {
                x: maps.x + index * width,
                width,
                ..maps
            })
            .collect();
        Self {
            title,
            panels,
            legend,
            cursor,
            is_beside,
        }
    }

    pub fn plot(&self) -> Rect {
        plot::plot_area(inside(self.panels[0]))
    }
}

pub(super) fn draw(canvas: &mut Canvas, page: &DiagramPage, explorer: &ExplorerState, body: Rect) {
    let areas = Areas::new(explorer, body, page.axes.len());
    let Some(diagram) = &page.diagram else {
        return canvas.notice(body, &page.refusal);
    };
    let plane = &diagram.plane;
    let caption = caption(diagram);
    let title = title_line(canvas, explorer.kind(), &caption, areas.title.width);
    canvas.write(areas.title, title);

    // There is a panel for each method that has a result, or one for all curves.
    let picture = Picture {
        diagram,
        is_logarithmic: explorer.view.logarithmic,
    };
    let mut panels = page
        .has_map()
        .then(|| picture.panels())
        .into_iter()
        .flatten();
    let cursor = page.cursor_values(explorer);
    for (&area, &method) in areas.panels.iter().zip(page.methods) {
        let change = page.change().filter(|_| method == page.methods[0]);
        let mut title = panel_title(canvas, page, diagram, method);
        if change.is_some() {
            title = format!("change from the reference · {title}");
        }
        let area = canvas.panel(area, &title);
        let has_panel = plane.y.is_none() || diagram.map(method).is_some();
        let mut panel = if has_panel { panels.next() } else { None };
        if let (Some(panel), Some(change)) = (&mut panel, change) {
            show_change(panel, change, plane.x);
        }
        match panel {
            Some(Panel::Heatmap(map)) => {
                let cursor = Some((cursor[0], cursor[1]));
                plot::heatmap(canvas, area, &map, Pooling::First, cursor);
                draw_legend(canvas, areas.legend, diagram, &map);
            }
            Some(Panel::Chart(mut chart)) => {
                chart.rules.push(Rule {
                    label: "cursor".into(),
                    ink: Ink::Purple,
                    x: cursor[0],
                });
                plot::chart_with_legend(canvas, area, &chart);
            }
            _ => canvas.notice(area, &why_empty(page, explorer, method)),
        }
    }
    cursor::draw(
        canvas,
        page,
        explorer,
        diagram,
        areas.cursor,
        areas.is_beside,
    );
}

/// Puts the change from the reference in place of a panel's values.
fn show_change(panel: &mut Panel, change: Vec<f64>, x: Axis) {
    match panel {
        Panel::Heatmap(map) => {
            map.scale = Scale::signed(change.iter().copied());
            map.values = change.into();
            map.quantity = "change".into();
        }
        Panel::Chart(chart) => {
            let (low, high) = change.iter().fold((0.0, 0.0), |(low, high), &value| {
                (value.min(low), value.max(high))
            });
            chart.y = AxisRange::new("change", low, if high > low { high } else { 1.0 });
            chart.series = vec![Series {
                band: Vec::new(),
                label: "now minus before".into(),
                ink: Ink::Orange,
                stroke: Stroke::Solid,
                points: x.values().into_iter().zip(change).collect(),
            }];
        }
        _ => {}
    }
}

/// The kind, what it shows, and the caption. Where they do not all fit, the caption comes first,
/// since the cursor's panel names the quantity too.
fn title_line(canvas: &Canvas, kind: Kind, caption: &str, width: u16) -> Line<'static> {
    let name = format!(" {}", kind.name());
    let quantity = kind.quantity();
    let caption = match caption {
        "" => String::new(),
        _ => format!(" · {caption}"),
    };
    let wordings = [
        (name.as_str(), format!(": {quantity}")),
        ("", format!(" {quantity}")),
    ];
    let fitting = wordings
        .into_iter()
        .find(|(name, wording)| canvas.width(&format!("{name}{wording}{caption}")) <= width);
    let (name, wording) = fitting.unwrap_or((&name, String::new()));
    Line::from_iter([
        Span::styled(name.to_owned(), BOLD),
        Span::raw(wording),
        Span::styled(caption, DIM),
    ])
}

fn panel_title(canvas: &Canvas, page: &DiagramPage, diagram: &Diagram, method: Method) -> String {
    let label = |method: Method| method_label(diagram, method);
    let Some(y) = diagram.plane.y else {
        let labels: Vec<_> = page.methods.iter().copied().map(label).collect();
        return labels.join(" and ");
    };
    let name = diagram.network().variable_name(y.variable);
    if canvas.width(name) > MAX_AXIS_NAME_WIDTH {
        format!("{} · ↑ {name}", label(method))
    } else {
        label(method)
    }
}

/// The colours, with as much as fits of what they mean and of the marks.
fn draw_legend(canvas: &mut Canvas, area: Rect, diagram: &Diagram, map: &Heatmap) {
    let is_logarithmic = map.quantity.starts_with("log10");
    let kind = diagram.query.kind;
    let counts_states = matches!(kind, Kind::Stable | Kind::Single) && !is_logarithmic;
    let word = |value: f64| match kind {
        _ if map.quantity == "change" => None,
        Kind::Periods if value == 1.0 && !is_logarithmic => Some("stationary"),
        _ if counts_states && value == 2.0 && diagram.is_complete() => Some(stability_word(value)),
        _ => None,
    };
    let mut legend = plot::legend_with(canvas.theme, &map.scale, word);
    if is_logarithmic {
        legend.spans.insert(0, " log10".into());
    }
    let fits = |legend: &Line, more: &Span| legend.width() + more.width() <= area.width.into();
    let markers = Span::styled("  ◆ now  ╳ cursor", DIM);
    if fits(&legend, &markers) {
        legend.push_span(markers);
    }
    let unit = match kind {
        _ if is_logarithmic => "",
        Kind::Single | Kind::Expected | Kind::Broken => " states:",
        Kind::Stable => " patterns:",
        Kind::Mean => " boxes:",
        Kind::Share => " share:",
        Kind::Likelihood => " log10 p:",
        Kind::State | Kind::Multistable | Kind::None | Kind::Oscillating => " probability:",
        Kind::Periods => " period:",
        Kind::Cycles => " cycles:",
    };
    let unit = Span::styled(unit, DIM);
    if fits(&legend, &unit) {
        legend.spans.insert(0, unit);
    }
    canvas.write(area, legend);
}

/// Why there is no picture, and what to do about it.
fn why_empty(page: &DiagramPage, explorer: &ExplorerState, method: Method) -> String {
    if lacks_symmetry(explorer) {
        return "No population is homogeneous, so no state breaks a symmetry.\n\
                d offers other kinds."
            .into();
    }
    let map = page.slot(method);
    let is_paused = method == Method::Sampled && explorer.is_sampling_paused && !map.is_busy();
    let reason = waiting_text(&[map], is_paused);
    if map.error().is_some() {
        return format!("{reason}.\nd offers other kinds.");
    }
    let time_left = map.progress().and_then(|progress| progress.left);
    if time_left.is_some_and(|left| left.as_secs() > SLOW_SECONDS) {
        return format!(
            "{reason}\nThis takes long at this size. The `state` diagram is quick: \
             d offers other kinds."
        );
    }
    reason
}
