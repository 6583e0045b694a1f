//! Drawing the Network tab.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::data::{NetworkPage, Units};
use super::fields::{ListLine, parameter_of};
use super::weight;
use crate::base::error::Result;
use crate::base::number::{grouped, significant, typed};
use crate::edit::{Field, Outline, Section};
use crate::network::{Dale, Network};
use crate::output::figure::Ink;
use crate::tui::canvas::{Canvas, PENDING, row};
use crate::tui::keys::MatrixIndex;
use crate::tui::plot::{self, Matrix};
use crate::tui::theme::{BOLD, DIM, PLAIN, SELECTED};

const MAX_FIELDS_WIDTH: u16 = 60;
/// The lines that the matrix leaves for the weight distribution, where it can.
const MIN_WEIGHT_HEIGHT: u16 = 8;
/// More of a value than any line shows.
const MAX_VALUE_BYTES: usize = 400;

pub(super) fn key_text(field: &Field) -> String {
    match &field.entry {
        Some(entry) => format!("{} {}", field.key, entry.label),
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
    draw_fields(canvas, page, units, areas.fields);
    match &page.partners {
        Some(partners) => partners.draw(canvas, areas.matrix, page.quantity, page.is_in_matrix),
        None => draw_matrix(canvas, page, units, areas.matrix),
    }
    draw_weight(canvas, units, page.entry, areas.weight);
}

fn draw_fields(canvas: &mut Canvas, page: &NetworkPage, units: Units, area: Rect) {
    let mut title = format!("{} neurons", grouped(units.network.neurons()));
    if units.network.has_spins() {
        title += " that send ±1";
    }
    let area = canvas.pane(area, &title, !page.is_in_matrix);
    let fields = &page.fields;
    if let Some(cause) = fields.error() {
        return canvas.notice(area, &format!("The values are not listed: {cause}."));
    }
    let Some(outline) = &fields.outline else {
        return canvas.notice(area, "reading the values…");
    };
    let visible = fields.lines.iter().skip(fields.first);
    for (place, &line) in visible.take(area.height.into()).enumerate() {
        let text = line_text(canvas, page, outline, units.neurons(page.entry), line);
        canvas.write(row(area, place), text);
        if line == ListLine::Field(fields.selected) && !page.is_in_matrix {
            canvas.restyle(row(area, place), SELECTED.not_dim());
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
    let lines = weight::describe(units, entry);
    let [text, chart] = area.layout(&Layout::vertical([
        Constraint::Length(lines.len() as u16),
        Constraint::Fill(1),
    ]));
    canvas.lines(text, lines.iter().map(|line| format!(" {line}").into()));
    if let Some(connection) = connection {
        plot::chart(canvas, chart, &weight::chart(&connection.weight));
    }
}

/// `distribution = "normal", mean = 1` as `normal, mean 1`, so that more of it is in view.
fn brief_law(text: &str) -> String {
    let text = text.replace("distribution = ", "");
    text.replace(" = ", " ").replace(['"', '\''], "")
}

fn field_line(network: &Network, field: &Field, is_selected: bool) -> Line<'static> {
    let text = match (field.text.as_str(), field.key.as_str()) {
        ("", _) if field.entry.is_some() => "",
        ("", "from" | "to") => "all",
        ("", "autapse") => "as the blocks say",
        ("", "probability") => "by the indegree",
        ("", "indegree") => "not fixed",
        ("", "correlation") => "0",
        ("", "reciprocity") => "by chance",
        (text, _) => &text[..text.floor_char_boundary(MAX_VALUE_BYTES)],
    };
    let text = if field.is_law() {
        brief_law(text)
    } else {
        text.to_owned()
    };
    let marker = if is_selected { "▸" } else { " " };
    let key = format!("{marker} {:<12} ", key_text(field));
    let mut line = Line::from_iter([
        Span::styled(key, DIM),
        Span::styled(text, if field.is_default { DIM } else { PLAIN }),
    ]);
    if let Some(parameter) = parameter_of(network, field)
        && parameter.is_set
    {
        line.push_span(Span::styled(
            format!("  set to {}", typed(parameter.value)),
            BOLD,
        ));
    }
    line
}

/// `pair` is the target and the source whose entries are shown.
fn line_text(
    canvas: &Canvas,
    page: &NetworkPage,
    outline: &Outline,
    pair: [usize; 2],
    line: ListLine,
) -> Line<'static> {
    let network = outline.network();
    let facts = |index: usize| page.facts.get().and_then(|facts| facts.get(index));
    let message = |text: Option<String>| {
        Line::styled(
            format!("  {}", text.unwrap_or(PENDING.into())),
            canvas.theme.ink(Ink::Green),
        )
    };
    match line {
        ListLine::Heading(Section::Population(index)) => Line::styled(
            format!("population {}", network.populations()[index].name),
            BOLD,
        ),
        ListLine::Heading(Section::Connection(index)) => {
            Line::styled(format!("connection {}", index + 1), BOLD)
        }
        ListLine::Heading(Section::Parameters) => Line::styled("parameters", BOLD),
        ListLine::Heading(_) => Line::styled("stimuli", BOLD),
        ListLine::Field(index) => match outline.field(index, pair) {
            Some(field) => field_line(network, &field, index == page.fields.selected),
            None => Line::default(),
        },
        ListLine::Homogeneity(index) => message(
            facts(index)
                .map(|facts| homogeneity_text(facts.is_homogeneous, facts.divergence.as_ref())),
        ),
        ListLine::Dale(index) => {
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
