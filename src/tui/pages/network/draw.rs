//! Drawing the Network tab.

use multistab_core::answer::PopulationFacts;
use multistab_core::model::Dale;
use multistab_core::number::{grouped, significant, typed};
use multistab_core::{Network, Result};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::data::{NetworkPage, Units};
use super::fields::{ListLine, parameter_of};
use super::given;
use crate::edit::{Field, Outline, Section};
use crate::output;
use crate::output::figure::Ink;
use crate::output::screen::wrapped;
use crate::tui::canvas::{Canvas, PENDING, row};
use crate::tui::keys::MatrixIndex;
use crate::tui::plot::{self, Matrix};
use crate::tui::theme::{BOLD, DIM, PLAIN, SELECTED};

const MAX_FIELDS_WIDTH: u16 = 60;
/// The lines that the matrix leaves for the weight distribution, where it can.
const MIN_WEIGHT_HEIGHT: u16 = 8;
/// The most lines of a value that is too long for one.
const MAX_VALUE_LINES: usize = 4;
/// Values start in one column, after keys of up to this width.
const KEY_WIDTH: usize = 12;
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
    // The border, the heading and the legend take four lines. No screen shows 500 rows.
    let needed = units.len().min(500) as u16 + 4;
    let available = right
        .height
        .saturating_sub(MIN_WEIGHT_HEIGHT)
        .min(right.height * 7 / 10)
        .max(5);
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
    draw_weight(canvas, page, units, areas.weight);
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
    // Long values take the lines that the list leaves free, and the selected one always gets more.
    let height = usize::from(area.height);
    let mut spare = height.saturating_sub(fields.lines.len());
    let mut place = 0;
    for &line in fields.lines.iter().skip(fields.first).take(height) {
        let is_selected = line == ListLine::Field(fields.selected);
        let wanted = if is_selected {
            MAX_VALUE_LINES
        } else {
            MAX_VALUE_LINES.min(1 + spare)
        };
        let room = Rect {
            height: wanted.min(height.saturating_sub(place)) as u16,
            ..row(area, place)
        };
        let text = line_text(canvas, page, outline, units.neurons(page.entry), line);
        let used = write_fitted(canvas, room, text);
        if is_selected && !page.is_in_matrix {
            canvas.restyle(
                Rect {
                    height: used as u16,
                    ..room
                },
                SELECTED.not_dim(),
            );
        }
        spare = spare.saturating_sub(used.saturating_sub(1));
        place += used;
    }
}

/// Writes a key and its value, and returns the number of lines used. A value that is too long
/// first moves up to its key, and then continues on the lines below.
fn write_fitted(canvas: &mut Canvas, area: Rect, mut line: Line<'static>) -> usize {
    const INDENT: &str = "    ";

    let width = usize::from(area.width);
    if line.width() > width
        && let [key, _, ..] = &mut line.spans[..]
    {
        key.content = format!("{} ", key.content.trim_end()).into();
    }
    let mut lines = Vec::new();
    if line.width() > width
        && area.height > 1
        && let [key, value, rest @ ..] = &line.spans[..]
    {
        let mut text = value.content.to_string();
        text.extend(rest.iter().map(|span| &*span.content));
        let first = wrapped(&text, width.saturating_sub(key.width())).swap_remove(0);
        let remainder = text.trim_start().strip_prefix(&first).unwrap_or(&text);
        let mut parts = wrapped(remainder, width.saturating_sub(INDENT.len()));
        // What has no line left joins the last one, which then ends in dots.
        let last = parts.split_off((parts.len() - 1).min(usize::from(area.height) - 2));
        parts.push(last.join(" "));
        lines.push(Line::from_iter([
            key.clone(),
            Span::styled(first, value.style),
        ]));
        lines.extend(
            parts
                .iter()
                .map(|part| Line::styled(format!("{INDENT}{part}"), value.style)),
        );
    } else if area.height > 0 {
        lines.push(line);
    }
    let used = lines.len();
    canvas.lines(area, lines);
    used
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

pub(super) fn draw_weight(canvas: &mut Canvas, page: &NetworkPage, units: Units, area: Rect) {
    let entry = page.entry;
    let connection = units.connection(entry);
    let area = canvas.panel(area, &units.title(entry));
    let width = usize::from(area.width.saturating_sub(1));
    let mut sentences = units.describe(entry);
    let drawn = connection.zip(page.drawn.get());
    sentences.extend(drawn.map(|(connection, weights)| given::summary(weights, connection.mean())));
    let lines: Vec<String> = sentences
        .iter()
        .flat_map(|text| wrapped(text, width))
        .collect();
    let [text, chart] = area.layout(&Layout::vertical([
        Constraint::Length(lines.len() as u16),
        Constraint::Fill(1),
    ]));
    canvas.lines(text, lines.iter().map(|line| format!(" {line}").into()));
    if let Some(connection) = connection {
        let mut law = output::weight::chart(&connection.weight);
        match page.drawn.get() {
            Some(weights) => {
                given::add_to_chart(&mut law, &connection.weight, weights);
                plot::chart_with_legend(canvas, chart, &law);
            }
            None => plot::chart(canvas, chart, &law),
        }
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
        ("", "autapse") => "as any other pair",
        ("", "probability") => "set by the indegree",
        ("", "indegree") => "not fixed",
        ("", "correlation") => "0",
        ("", "reciprocity") => "independent",
        (text, _) => &text[..text.floor_char_boundary(MAX_VALUE_BYTES)],
    };
    let text = if field.is_law() {
        brief_law(text)
    } else {
        text.to_owned()
    };
    let marker = if is_selected { "▸" } else { " " };
    let key = format!("{marker} {:<KEY_WIDTH$} ", key_text(field));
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
    let declarations = network.declarations().all();
    // Blocks can treat copies differently, so the facts are those of the first.
    let first = |index: usize| declarations[index].populations.start;
    let facts = |index: usize| page.facts.get().and_then(|facts| facts.get(first(index)));
    let message = |index: usize, text: Option<String>| {
        let mut text = text.unwrap_or(PENDING.into());
        if declarations[index].has_copies {
            text = format!("{}: {text}", network.populations()[first(index)].name);
        }
        Line::styled(format!("  {text}"), canvas.theme.ink(Ink::Green))
    };
    match line {
        ListLine::Heading(Section::Population(index)) => {
            Line::styled(format!("population {}", declarations[index].name), BOLD)
        }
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
            index,
            facts(index).map(|facts| homogeneity_text(facts.is_homogeneous)),
        ),
        ListLine::Divergence(index) => {
            let divergence = facts(index).and_then(|facts| facts.divergence.as_ref());
            message(index, divergence.map(divergence_text))
        }
        ListLine::Dale(index) => message(index, facts(index).map(dale_text)),
    }
}

fn homogeneity_text(is_homogeneous: bool) -> String {
    if is_homogeneous {
        "homogeneous: neurons are alike".into()
    } else {
        "not homogeneous: neurons differ".into()
    }
}

/// `divergence` is the largest Kullback-Leibler divergence between two neurons' inputs, in nats.
fn divergence_text(divergence: &Result<f64>) -> String {
    match divergence {
        Ok(nats) if *nats == 0.0 => "their inputs have the same law".into(),
        Ok(nats) if *nats < 1e-4 => "inputs differ < 1e-4 nats".into(),
        Ok(nats) if nats.is_infinite() => "their inputs differ in range".into(),
        Ok(nats) => format!("inputs differ by {} nats", significant(*nats, 2)),
        Err(_) => "inputs were not compared".into(),
    }
}

fn dale_text(facts: &PopulationFacts) -> String {
    /// A smaller share of the outputs is the far tail of a weight's law.
    const RARE: f64 = 1e-3;
    match facts.dale {
        Dale::Mute => "sends no output".into(),
        Dale::Excitatory => "only excites (Dale's law)".into(),
        Dale::Inhibitory => "only inhibits (Dale's law)".into(),
        Dale::ByNeuron => "each neuron has one sign (Dale's law)".into(),
        Dale::Violated if facts.positive > 1.0 - RARE => "nearly always excites".into(),
        Dale::Violated if facts.positive < RARE => "nearly always inhibits".into(),
        Dale::Violated if facts.contrary < RARE => "each neuron nearly has one sign".into(),
        Dale::Violated => format!(
            "neurons send both signs, {}% +",
            significant(100.0 * facts.positive, 2)
        ),
    }
}
