//! Drawing the Diagram tab.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::{DiagramPage, METHODS, SAMPLED, methods};
use crate::base::number::{grouped, short, significant};
use crate::diagram::Kind;
use crate::dynamics::bit_string;
use crate::network::State;
use crate::output::figure::{Ink, Panel, Rule};
use crate::report::{DiagramPicture, probability_text, stimuli_text};
use crate::tui::canvas::{Canvas, PENDING, inside};
use crate::tui::engine::Activity;
use crate::tui::look::{BOLD, DIM};
use crate::tui::pages::{labelled, waiting_text};
use crate::tui::plot::{self, Pool};
use crate::tui::work::ExplorerState;

pub(super) struct Areas {
    title: Rect,
    /// All of one size.
    panels: Vec<Rect>,
    legend: Rect,
    cursor: Rect,
    is_beside: bool,
}

impl Areas {
    pub fn new(work: &ExplorerState, body: Rect, axes: usize) -> Self {
        let count = if axes == 2 {
            methods(work).len() as u16
        } else {
            1
        };
        let line = Constraint::Length(1);
        let [title, body, legend] =
            body.layout(&Layout::vertical([line, Constraint::Fill(1), line]));
        let is_beside = body.width >= 24 + 54 * count;
        let side = Constraint::Length(
            (body.width / 5)
                .max(24)
                .max(work.network().neurons().min(20) as u16 + 12),
        );
        let [pictures, cursor] = body.layout(&match is_beside {
            true => Layout::horizontal([Constraint::Fill(1), side]),
            false => Layout::vertical([
                Constraint::Fill(1),
                Constraint::Length(4.min(body.height / 3)),
            ]),
        });
        let width = pictures.width / count;
        let panels = (0..count)
            .map(|at| Rect {
                x: pictures.x + at * width,
                width,
                ..pictures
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

/// What the picture depends on besides the stimuli.
pub(super) fn details(page: &DiagramPage, work: &ExplorerState) -> Vec<String> {
    let kind = work.view.kind;
    let network = work.network();
    let seed = work.settings.seed;
    let sampled = page.maps[SAMPLED]
        .get()
        .filter(|_| methods(work).contains(&SAMPLED));
    let details = [
        work.selected()
            .filter(|_| kind == Kind::State)
            .map(|state| format!("state {}", network.label(&state))),
        (network.listed().is_none() && kind.has_exact() && kind != Kind::State)
            .then(|| "from a partial list".into()),
        kind.is_of_one_realization()
            .then(|| format!("realization {} of seed {seed}", work.view.realization)),
        sampled
            .and_then(|drawn| drawn.realizations)
            .map(|count| format!("{} realizations, seed {seed}", grouped(count))),
    ];
    details.into_iter().flatten().collect()
}

pub(super) fn draw(canvas: &mut Canvas, page: &DiagramPage, work: &ExplorerState, body: Rect) {
    let areas = Areas::new(work, body, page.spans.len());
    let kind = work.view.kind;
    let shown = methods(work);
    let Some(plane) = page.plane(work) else {
        return;
    };
    let maps = shown
        .iter()
        .filter_map(|&method| Some((METHODS[method], &page.maps[method].get()?.map)))
        .collect();
    let picture = DiagramPicture {
        network: work.network(),
        kind,
        plane: &plane,
        stimuli: &work.settings.stimuli,
        maps,
    };
    let caption = Some(picture.caption(details(page, work))).filter(|caption| !caption.is_empty());
    let title = [
        Span::styled(format!(" {}", kind.name()), BOLD),
        format!(": {}", kind.quantity()).into(),
        Span::styled(
            caption
                .map(|caption| format!(" · {caption}"))
                .unwrap_or_default(),
            DIM,
        ),
    ];
    canvas.write(areas.title, Line::from_iter(title));

    let mut panels = if picture.maps.is_empty() {
        Vec::new()
    } else {
        picture.panels()
    }
    .into_iter();
    let place = page.place(work);
    for (&area, &method) in areas.panels.iter().zip(shown) {
        let is_curve = plane.y.is_none();
        // A long name has no room beside its axis.
        let name = plane
            .y
            .map(|y| &work.network().stimuli()[y.stimulus].name)
            .filter(|name| canvas.width(name) > 4);
        let upward = name.map(|name| format!(" · ↑ {name}")).unwrap_or_default();
        let area = canvas.panel(
            area,
            &if is_curve {
                shown
                    .iter()
                    .map(|&m| METHODS[m])
                    .collect::<Vec<_>>()
                    .join(" and ")
            } else {
                format!("{}{upward}", METHODS[method])
            },
        );
        match (is_curve || page.maps[method].get().is_some())
            .then(|| panels.next())
            .flatten()
        {
            Some(Panel::Heatmap(map)) => {
                plot::heatmap(canvas, area, &map, Pool::First, Some((place[0], place[1])));
                let mut legend = plot::legend(canvas.look, &map.scale);
                legend.spans.splice(
                    ..0,
                    map.quantity.starts_with("log10").then(|| " log10".into()),
                );
                legend.push_span(Span::styled("  ◆ stimuli  ╳ cursor", DIM));
                legend.spans.truncate(
                    legend.spans.len() - usize::from(legend.width() > areas.legend.width.into()),
                );
                canvas.write(areas.legend, legend);
            }
            Some(Panel::Chart(mut chart)) => {
                chart.rules.push(Rule {
                    label: "cursor".into(),
                    ink: Ink::Purple,
                    x: place[0],
                });
                plot::chart(canvas, area, &chart, true);
            }
            _ => canvas.notice(area, &absence(page, work, method)),
        }
    }
    draw_cursor(canvas, page, work, &areas);
}

/// Why there is no picture, and what to do about it.
fn absence(page: &DiagramPage, work: &ExplorerState, method: usize) -> String {
    let map = &page.maps[method];
    let boxes = &page.boxes[method];
    let is_slow = map
        .progress()
        .or(boxes.progress())
        .and_then(|progress| progress.left)
        .is_some_and(|left| left.as_secs() > 20);
    match waiting_text(
        &[map, boxes],
        method == SAMPLED && work.pauses_all && !map.is_busy(),
    ) {
        _ if work.view.kind == Kind::Broken && work.model.symmetric.is_empty() => {
            "No population is homogeneous, so no state breaks a symmetry.\nd shows another kind."
                .into()
        }
        why if map.error().or(boxes.error()).is_some() => format!("{why}.\nd shows another kind."),
        why if is_slow => {
            format!(
                "{why}\nThis takes long at this size. The `state` diagram is quick: d shows other kinds."
            )
        }
        why => why,
    }
}

fn draw_cursor(canvas: &mut Canvas, page: &DiagramPage, work: &ExplorerState, areas: &Areas) {
    let stimuli = page.stimuli(work);
    let points = page.points(work);
    let point = points[0]
        + points
            .get(1)
            .map_or(0, |row| row * page.spans[0].axis.points);
    let value = |&method: &usize| {
        let text = page.maps[method].get().map_or(PENDING.into(), |drawn| {
            let margin = drawn
                .map
                .margins
                .as_ref()
                .map(|margins| format!(" ±{}", significant(margins[point], 1)));
            short(drawn.map.values[point]) + &margin.unwrap_or_default()
        });
        (METHODS[method], text)
    };
    let free = page
        .spans
        .iter()
        .map(|span| (span.axis.stimulus, stimuli[span.axis.stimulus]));
    let place = stimuli_text(work.network(), free.clone());
    let is_long = canvas.width(&place) + 4 > areas.cursor.width;
    let area = canvas.panel(areas.cursor, if is_long { "cursor" } else { &place });
    if methods(work)
        .iter()
        .all(|&method| page.maps[method].get().is_none())
    {
        return;
    }
    let (heading, states) = behind(page, work, &stimuli, usize::from(area.height).max(8));
    if !areas.is_beside {
        return canvas.lines(
            area,
            [
                labelled(methods(work).iter().map(value)),
                labelled([(heading, states.join("  "))]),
            ],
        );
    }
    let place = free.filter(|_| is_long).map(|one| {
        Line::styled(
            format!(" {}", stimuli_text(work.network(), [one].into_iter())),
            BOLD,
        )
    });
    let values = place.chain(methods(work).iter().map(|method| labelled([value(method)])));
    let mut lines: Vec<Line> = values
        .chain([Line::default(), Line::styled(format!(" {heading}"), DIM)])
        .collect();
    let room = usize::from(area.height).saturating_sub(lines.len());
    let more = (states.len() > room).then(|| Line::styled(" and more", DIM));
    lines.extend(
        states
            .iter()
            .take(room.saturating_sub(more.iter().len()))
            .map(|state| format!(" {state}").into())
            .chain(more),
    );
    canvas.lines(area, lines);
}

/// Up to `most` of the states that make up the value at the cursor, under a heading.
fn behind(
    page: &DiagramPage,
    work: &ExplorerState,
    stimuli: &[f64],
    most: usize,
) -> (&'static str, Vec<String>) {
    let network = work.network();
    // The names of many populations would leave no room for their counts.
    let brief = |state: &State| match network.populations().len() {
        3.. if network.has_classes() => state
            .counts()
            .iter()
            .map(u32::to_string)
            .collect::<Vec<_>>()
            .join(" "),
        _ => network.label(state),
    };
    let (heading, states) = match work.view.kind {
        Kind::State => return ("", Vec::new()),
        Kind::Mean => {
            let found = page.boxes[methods(work)[0]].get();
            (
                "mean boxes here",
                found.map(|found| {
                    found
                        .boxes
                        .at(network, stimuli)
                        .take(most)
                        .map(|one| brief(&one.state))
                        .collect()
                }),
            )
        }
        Kind::Single | Kind::Periods => {
            let found = page.attractors.get().map(|found| {
                let shown = found
                    .list
                    .iter()
                    .filter(|one| one.period == 1 || work.view.kind == Kind::Periods)
                    .take(most);
                let period = |period: u32| {
                    if period > 1 {
                        format!(" ×{period}")
                    } else {
                        String::new()
                    }
                };
                shown
                    .map(|&one| {
                        bit_string(&found.first(one, network.neurons())) + &period(one.period)
                    })
                    .collect()
            });
            (
                if work.view.kind == Kind::Single {
                    "stationary here"
                } else {
                    "attractors, × period"
                },
                found,
            )
        }
        kind => {
            let found = page.list.finished().map(|listed| {
                let rows = listed.likeliest.iter().map(|&row| {
                    (
                        row as usize,
                        listed.listing.rows.state(network, row as usize),
                    )
                });
                let counts = |(row, state): &(usize, _)| {
                    listed.listing.ln_count(*row).is_finite()
                        && (kind != Kind::Broken
                            || network.breaks_symmetry(state, &work.model.symmetric))
                };
                let text = |row: usize| {
                    probability_text(
                        listed.listing.p_here[row],
                        listed.listing.ln_multiplicity(row),
                        4,
                    )
                };
                rows.filter(counts)
                    .take(most)
                    .map(|(row, state)| format!("{} {}", text(row), brief(&state)))
                    .collect()
            });
            ("likeliest here", found)
        }
    };
    (
        heading,
        states.map_or(vec![PENDING.into()], |states: Vec<String>| {
            if states.is_empty() {
                vec!["none".into()]
            } else {
                states
            }
        }),
    )
}
