//! Drawing the Network tab.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::{NetworkPage, Units, law};
use crate::base::number::{grouped, significant};
use crate::edit::{Field, Section};
use crate::network::{Dale, Network};
use crate::output::figure::Ink;
use crate::tui::canvas::{Canvas, PENDING, row};
use crate::tui::look::{BOLD, DIM, PLAIN, SELECTED};
use crate::tui::plot::{self, Matrix};

/// A line of the list of fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    Heading(Section),
    Field(usize),
    Homogeneity(usize),
    Dale(usize),
}

pub(super) fn lines(fields: &[Field]) -> Vec<Entry> {
    let mut lines = Vec::new();
    let mut places = 0..;
    for group in fields.chunk_by(|a, b| a.section == b.section) {
        lines
            .extend((group[0].section != Section::Top).then_some(Entry::Heading(group[0].section)));
        lines.extend(places.by_ref().take(group.len()).map(Entry::Field));
        if let Section::Population(at) = group[0].section {
            lines.extend([Entry::Homogeneity(at), Entry::Dale(at)]);
        }
    }
    lines
}

pub(super) fn key_text(field: &Field) -> String {
    field
        .entry
        .as_ref()
        .map_or(field.key.clone(), |(_, names)| {
            format!("{} {names}", field.key)
        })
}

/// The fields, the matrix and the law.
pub(super) fn layout(body: Rect, units: Units) -> [Rect; 3] {
    let width = Constraint::Length((body.width * 9 / 20).min(60));
    let [fields, right] = body.layout(&Layout::horizontal([width, Constraint::Fill(1)]));
    let height = (units.len().min(500) as u16 + 3).min(
        right
            .height
            .saturating_sub(8)
            .min(right.height * 7 / 10)
            .max(4),
    );
    let [matrix, law] = right.layout(&Layout::vertical([
        Constraint::Length(height),
        Constraint::Fill(1),
    ]));
    [fields, matrix, law]
}

pub(super) fn draw(canvas: &mut Canvas, page: &NetworkPage, units: Units, body: Rect) {
    let [fields, matrix, law] = layout(body, units);
    let fields = canvas.pane(
        fields,
        &format!("{} neurons", grouped(units.network.neurons())),
        !page.is_in_matrix,
    );
    for (line, entry) in lines(&page.fields)
        .into_iter()
        .skip(page.first)
        .take(fields.height.into())
        .enumerate()
    {
        let text = entry_line(canvas, page, units.network, entry);
        canvas.write(row(fields, line), text);
        if entry == Entry::Field(page.field) && !page.is_in_matrix {
            canvas.restyle(row(fields, line), SELECTED.not_dim());
        }
    }

    let matrix = canvas.pane(
        matrix,
        &format!("{}, from column to row", page.shows.name()),
        page.is_in_matrix,
    );
    let value = &|to, from| {
        units
            .connection([to, from])
            .map(|connection| page.shows.of(connection))
    };
    Matrix {
        size: units.len(),
        name: &|unit| units.name(unit),
        value,
        cursor: page.entry,
    }
    .draw(canvas, matrix);

    let connection = units.connection(page.entry);
    let law = canvas.panel(law, &units.title(page.entry));
    let [words, chart] = law.layout(&Layout::vertical([
        Constraint::Length(1),
        Constraint::Fill(1),
    ]));
    canvas.write(words, format!(" {}", law::describe(connection)));
    if let Some(connection) = connection {
        plot::chart(canvas, chart, &law::chart(&connection.weight), false);
    }
}

fn entry_line<'p>(
    canvas: &Canvas,
    page: &'p NetworkPage,
    network: &Network,
    entry: Entry,
) -> Line<'p> {
    let facts = |at: usize| page.facts.get().and_then(|facts| facts.get(at));
    let remark = |text: Option<String>| {
        Line::styled(
            format!("  {}", text.unwrap_or(PENDING.into())),
            canvas.look.ink(Ink::Green),
        )
    };
    match entry {
        Entry::Heading(Section::Population(at)) => Line::styled(
            format!("population {}", network.populations()[at].name),
            BOLD,
        ),
        Entry::Heading(Section::Connection(at)) => {
            Line::styled(format!("connection {}", at + 1), BOLD)
        }
        Entry::Heading(_) => Line::styled("stimuli", BOLD),
        Entry::Field(at) => {
            let field = &page.fields[at];
            let text = match (field.text.as_str(), field.key.as_str()) {
                ("", "from" | "to") => "all",
                ("", "autapse") => "as the blocks say",
                (text, _) => text,
            };
            let key = format!(
                "{} {:<12} ",
                if at == page.field { "▸" } else { " " },
                key_text(field)
            );
            Line::from_iter([
                Span::styled(key, DIM),
                Span::styled(text, if field.is_default { DIM } else { PLAIN }),
            ])
        }
        Entry::Homogeneity(at) => remark(facts(at).map(|facts| {
            let divergence = match &facts.divergence {
                Some(Ok(nats)) if *nats == 0.0 => "0".into(),
                Some(Ok(nats)) if *nats < 1e-4 => "<1e-4".into(),
                Some(Ok(nats)) => significant(*nats, 2).replace("inf", "∞"),
                Some(Err(_)) => "unknown".into(),
                None => PENDING.into(),
            };
            format!(
                "homogeneous: {}; KL {divergence}",
                if facts.is_homogeneous { "yes" } else { "no" }
            )
        })),
        Entry::Dale(at) => remark(facts(at).map(|facts| {
            let verdict = match facts.dale {
                Dale::Mute => "no output",
                Dale::Excitatory => "yes, excitatory",
                Dale::Inhibitory => "yes, inhibitory",
                Dale::Violated if facts.contrary < 1e-3 => {
                    &format!("all but {}", significant(facts.contrary.max(1e-300), 1))
                }
                Dale::Violated => {
                    &format!("no, {}% differ", significant(100.0 * facts.contrary, 2))
                }
            };
            format!("obeys Dale: {verdict}")
        })),
    }
}
