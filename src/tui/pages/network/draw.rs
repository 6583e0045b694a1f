//! Drawing the Network tab.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::data::{NetworkPage, Units};
use super::weight;
use crate::base::error::Result;
use crate::base::number::{grouped, significant};
use crate::edit::{Field, Section};
use crate::network::{Dale, Network};
use crate::output::figure::Ink;
use crate::tui::canvas::{Canvas, PENDING, row};
use crate::tui::keys::MatrixIndex;
use crate::tui::plot::{self, Matrix};
use crate::tui::theme::{BOLD, DIM, PLAIN, SELECTED};

const MAX_FIELDS_WIDTH: u16 = 60;
/// The lines that the matrix leaves for the weight distribution, where it can.
const MIN_WEIGHT_HEIGHT: u16 = 8;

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
    let mut first = 0;
    for group in fields.chunk_by(|a, b| a.section == b.section) {
        let section = group[0].section;
        if section != Section::Top {
            lines.push(Entry::Heading(section));
        }
        lines.extend((first..first + group.len()).map(Entry::Field));
        first += group.len();
        if let Section::Population(index) = section {
            lines.extend([Entry::Homogeneity(index), Entry::Dale(index)]);
        }
    }
    lines
}

pub(super) fn key_text(field: &Field) -> String {
    match &field.entry {
        Some((_, names)) => format!("{} {names}", field.key),
        None => field.key.clone(),
    }
}

pub(super) struct Areas {
    pub fields: Rect,
    matrix: Rect,
    weight: Rect,
}

pub(super) fn layout(body: Rect, units: Units) -> Areas {
    let width = Constraint::Length((body.width * 9 / 20).min(MAX_FIELDS_WIDTH));
    let [fields, right] = body.layout(&Layout::horizontal([width, Constraint::Fill(1)]));
    // The border and the heading take three lines. No screen shows 500 rows.
    let needed = units.len().min(500) as u16 + 3;
    let available = right
        .height
        .saturating_sub(MIN_WEIGHT_HEIGHT)
        .min(right.height * 7 / 10)
        .max(4);
    let height = Constraint::Length(needed.min(available));
    let [matrix, weight] = right.layout(&Layout::vertical([height, Constraint::Fill(1)]));
    Areas {
        fields,
        matrix,
        weight,
    }
}

pub(super) fn draw(canvas: &mut Canvas, page: &NetworkPage, units: Units, body: Rect) {
    let areas = layout(body, units);
    draw_fields(canvas, page, units.network, areas.fields);
    draw_matrix(canvas, page, units, areas.matrix);
    draw_weight(canvas, units, page.entry, areas.weight);
}

fn draw_fields(canvas: &mut Canvas, page: &NetworkPage, network: &Network, area: Rect) {
    let title = format!("{} neurons", grouped(network.neurons()));
    let area = canvas.pane(area, &title, !page.is_in_matrix);
    if let Some((_, Err(cause))) = &page.draft {
        return canvas.notice(area, &format!("The values are not listed: {cause}."));
    }
    let visible = lines(&page.fields)
        .into_iter()
        .skip(page.first)
        .take(area.height.into());
    for (line, entry) in visible.enumerate() {
        let text = entry_line(canvas, page, network, entry);
        canvas.write(row(area, line), text);
        if entry == Entry::Field(page.field) && !page.is_in_matrix {
            canvas.restyle(row(area, line), SELECTED.not_dim());
        }
    }
}

fn draw_matrix(canvas: &mut Canvas, page: &NetworkPage, units: Units, area: Rect) {
    let title = format!("{}, from column to row", page.quantity.name());
    let area = canvas.pane(area, &title, page.is_in_matrix);
    let value = |row, column| {
        let connection = units.connection(MatrixIndex { row, column })?;
        Some(page.quantity.of(connection))
    };
    let matrix = Matrix {
        size: units.len(),
        name: &|unit| units.name(unit),
        value: &value,
        cursor: page.entry,
    };
    matrix.draw(canvas, area);
}

fn draw_weight(canvas: &mut Canvas, units: Units, entry: MatrixIndex, area: Rect) {
    let connection = units.connection(entry);
    let area = canvas.panel(area, &units.title(entry));
    let [text, chart] = area.layout(&Layout::vertical([
        Constraint::Length(1),
        Constraint::Fill(1),
    ]));
    canvas.write(text, format!(" {}", weight::describe(connection)));
    if let Some(connection) = connection {
        plot::chart(canvas, chart, &weight::chart(&connection.weight));
    }
}

fn entry_line<'p>(
    canvas: &Canvas,
    page: &'p NetworkPage,
    network: &Network,
    entry: Entry,
) -> Line<'p> {
    let facts = |index: usize| page.facts.get().and_then(|facts| facts.get(index));
    let message = |text: Option<String>| {
        Line::styled(
            format!("  {}", text.unwrap_or(PENDING.into())),
            canvas.theme.ink(Ink::Green),
        )
    };
    match entry {
        Entry::Heading(Section::Population(index)) => Line::styled(
            format!("population {}", network.populations()[index].name),
            BOLD,
        ),
        Entry::Heading(Section::Connection(index)) => {
            Line::styled(format!("connection {}", index + 1), BOLD)
        }
        Entry::Heading(_) => Line::styled("stimuli", BOLD),
        Entry::Field(index) => {
            let field = &page.fields[index];
            let text = match (field.text.as_str(), field.key.as_str()) {
                ("", "from" | "to") => "all",
                ("", "autapse") => "as the blocks say",
                (text, _) => text,
            };
            let marker = if index == page.field { "▸" } else { " " };
            let key = format!("{marker} {:<12} ", key_text(field));
            Line::from_iter([
                Span::styled(key, DIM),
                Span::styled(text, if field.is_default { DIM } else { PLAIN }),
            ])
        }
        Entry::Homogeneity(index) => message(
            facts(index)
                .map(|facts| homogeneity_text(facts.is_homogeneous, facts.divergence.as_ref())),
        ),
        Entry::Dale(index) => {
            message(facts(index).map(|facts| dale_text(facts.dale, facts.contrary)))
        }
    }
}

/// `divergence` is the Kullback-Leibler divergence in nats, once it is known.
fn homogeneity_text(is_homogeneous: bool, divergence: Option<&Result<f64>>) -> String {
    let verdict = if is_homogeneous { "yes" } else { "no" };
    let divergence = match divergence {
        Some(Ok(nats)) if *nats == 0.0 => "0".into(),
        Some(Ok(nats)) if *nats < 1e-4 => "<1e-4".into(),
        Some(Ok(nats)) => significant(*nats, 2).replace("inf", "∞"),
        Some(Err(_)) => "unknown".into(),
        None => PENDING.into(),
    };
    format!("homogeneous: {verdict}; KL {divergence}")
}

/// `contrary` is the expected share of the outgoing weights that have the rarer sign.
fn dale_text(dale: Dale, contrary: f64) -> String {
    let verdict = match dale {
        Dale::Mute => "no output".into(),
        Dale::Excitatory => "yes, excitatory".into(),
        Dale::Inhibitory => "yes, inhibitory".into(),
        Dale::Violated if contrary < 1e-3 => {
            format!("all but {}", significant(contrary.max(1e-300), 1))
        }
        Dale::Violated => format!("no, {}% differ", significant(100.0 * contrary, 2)),
    };
    format!("obeys Dale: {verdict}")
}
