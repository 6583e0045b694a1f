//! The rows of the list of cycles, and the selected one in words and numbers.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::data::{CyclesPage, RowValues};
use crate::analysis::{Sort, states_of};
use crate::base::number::{from_ln, grouped, significant};
use crate::exact::{CycleTotal, Wanted};
use crate::network::{End, Ends, Prevalence, StatePair, StateSequence};
use crate::output::cycles::{proof_text, total_text};
use crate::output::figure::Ink;
use crate::output::wording::{by_neuron_text, estimate_text, probability_text};
use crate::sampling::SampledCycle;
use crate::tui::canvas::{Canvas, PENDING, padded, row};
use crate::tui::engine::Activity;
use crate::tui::pages::list::ListLines;
use crate::tui::pages::text::{
    bar_heading, frequency_text, infinity_text, labelled, multiplicity_text,
};
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM, SELECTED};

/// The least room that the other columns leave to the label, if it needs as much.
const MIN_LABEL_WIDTH: u16 = 36;
const MIN_BAR_WIDTH: u16 = 9;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Label,
    Broken,
    Bar,
    Expected,
    Multiplicity,
    Here,
    SampledHere,
    SampledAny,
}

/// The sampled `p_here`: of the whole cycle or, where that is too rare, neuron by neuron.
pub(super) fn sampled_text(sampled: &SampledCycle) -> String {
    match by_neuron_text(sampled.here, sampled.by_neuron) {
        Some(text) => text.replace("+-", "±"),
        None => frequency_text(sampled.here),
    }
}

/// Where names must be left out, those that are rarest among the `others` stay.
pub(super) fn label(
    explorer: &ExplorerState,
    pair: &StatePair,
    others: &Prevalence,
    width: u16,
) -> String {
    let network = explorer.network();
    let state_width = usize::from(width.saturating_sub(1) / 2);
    if network.has_classes() {
        return network.cycle_label(&StateSequence::from(pair), state_width);
    }
    let states = states_of(pair);
    states
        .map(|state| network.label_among(&state, others, state_width))
        .join("/")
}

/// What all rows in view share.
struct Context {
    others: Prevalence,
    /// The logarithm of what a full bar stands for.
    ln_full_bar: f64,
}

/// The mean number of cycles, from the best source that is known.
fn headline(page: &CyclesPage, total: Option<CycleTotal>, listed: Option<f64>) -> String {
    if let Some(total) = total {
        return format!("{} on average here", total_text(total, 4));
    }
    if let Some(sampled) = page.count.get().and_then(|count| **count) {
        let bound = if sampled.is_complete { "" } else { "at least " };
        return format!("{bound}{} in the sample", estimate_text(sampled.estimate));
    }
    match listed {
        Some(sum) => format!("at least {} on average", significant(sum, 4)),
        None => "sampled only".into(),
    }
}

fn title(page: &CyclesPage, explorer: &ExplorerState) -> String {
    let view = &explorer.view.cycles;
    let noun = if explorer.network().has_classes() {
        "classes of 2-cycles"
    } else {
        "cycles of period 2"
    };
    let Some(order) = page.order.get() else {
        return noun.into();
    };
    let list = &order.catalog.list;
    let mut count = format!("{} {noun}", grouped(list.len()));
    if page.len() < list.len() {
        count = format!("{} of {count}", grouped(page.len()));
    }
    if !list.is_complete() {
        count = format!("partial list: {count}");
    }
    let mut parts = vec![count];
    if !view.filter.is_empty() {
        parts.push(format!("matching {}", view.filter));
    }
    if view.only_broken {
        parts.push("breaking symmetry".into());
    }
    if let Some(list) = page.list.get() {
        parts.push(headline(page, list.total, list.listed()).replace("+-", "±"));
        if !list.is_complete() {
            parts.push(proof_text(list.proof(list.len(), Wanted::default())));
        }
    }
    if page.list.is_busy() || page.catalog.is_busy() || page.order.is_busy() {
        parts.push("sorting…".into());
    }
    parts.join(" · ")
}

/// The columns that fit, with their widths. The label has the room that it needs, and the bar the rest.
fn columns(explorer: &ExplorerState, rows: &[RowValues], table_width: u16) -> Vec<(Column, u16)> {
    let has_exact = !rows.iter().all(|values| values.is_sampled_only);
    let has_classes = explorer.network().has_classes();
    let by_importance = [
        (Column::Expected, 10, has_exact && has_classes),
        (Column::Here, 11, has_exact),
        (Column::SampledHere, 15, true),
        (Column::Broken, 1, !explorer.model.symmetric().is_empty()),
        (Column::Multiplicity, 9, has_classes),
        (Column::SampledAny, 15, true),
    ];
    let widths = rows.iter().map(|values| {
        Span::raw(label(
            explorer,
            &values.pair,
            &Prevalence::default(),
            table_width,
        ))
        .width()
    });
    let wanted = widths
        .max()
        .unwrap_or(0)
        .max(8)
        .min(usize::from(table_width) * 3 / 5) as u16;
    let least = wanted.min(MIN_LABEL_WIDTH);

    let mut room = table_width - least;
    let mut columns = Vec::new();
    for (column, width, applies) in by_importance {
        let label_needs = if columns.len() < 3 { 0 } else { wanted - least };
        if applies && width + label_needs < room {
            room -= width + 1;
            columns.push((column, width));
        }
    }
    let extra = room.min(wanted - least);
    columns.push((Column::Label, least + extra));
    if room - extra > MIN_BAR_WIDTH && has_exact {
        columns.push((Column::Bar, room - extra - 1));
    }
    columns.sort_by_key(|&(column, _)| column as u8);
    columns
}

fn heading(explorer: &ExplorerState, (column, width): (Column, u16), ln_full_bar: f64) -> String {
    let has_classes = explorer.network().has_classes();
    let text = match column {
        Column::Label => "cycle".into(),
        Column::Bar if ln_full_bar.is_finite() => bar_heading(&from_ln(ln_full_bar, 2), width),
        Column::Bar | Column::Broken => String::new(),
        Column::Expected => "expected".into(),
        Column::Multiplicity => "cycles".into(),
        Column::Here => "p_here".into(),
        Column::SampledHere => "sampled p_here".into(),
        Column::SampledAny => "sampled p_any".into(),
    };
    let sorted = match explorer.view.cycles.sort {
        Sort::State => Column::Label,
        Sort::Expected | Sort::PAny if has_classes => Column::Expected,
        _ => Column::Here,
    };
    if column == sorted {
        format!("{text} ▼")
    } else {
        text
    }
}

fn cell(
    canvas: &Canvas,
    explorer: &ExplorerState,
    values: &RowValues,
    (column, width): (Column, u16),
    &Context {
        ref others,
        ln_full_bar,
    }: &Context,
) -> Span<'static> {
    let ln_cycles = values.pair.ln_cycles();
    let sampled = values.sampled.as_ref();
    let text = match column {
        Column::Label => Some(label(explorer, &values.pair, others, width)),
        Column::Broken => {
            let states = states_of(&values.pair);
            let is_broken = states
                .iter()
                .any(|state| explorer.model.breaks_symmetry(state));
            Some(if is_broken { "*" } else { "" }.into())
        }
        Column::Bar => {
            let p_here = values.p_here.filter(|_| ln_full_bar.is_finite());
            let share = p_here.map_or(0.0, |p| (p.ln() + ln_cycles - ln_full_bar).exp());
            return Span::styled(canvas.theme.bar(share, width), canvas.theme.ink(Ink::Blue));
        }
        Column::Expected | Column::Here if values.is_sampled_only => Some(String::new()),
        Column::Expected => values.p_here.map(|p| probability_text(p, ln_cycles, 4)),
        Column::Here => values.p_here.map(|p| probability_text(p, 0.0, 4)),
        Column::Multiplicity => Some(multiplicity_text(ln_cycles)),
        Column::SampledHere => sampled.map(sampled_text),
        Column::SampledAny => sampled.map(|sampled| frequency_text(sampled.any)),
    };
    text.map_or(Span::styled(PENDING, DIM), Span::raw)
}

pub(super) fn list(
    canvas: &mut Canvas,
    page: &CyclesPage,
    explorer: &ExplorerState,
    area: Rect,
    lines: ListLines<StatePair>,
) {
    let area = canvas.panel(area, &title(page, explorer));
    let pinned = lines.pinned.len();
    let positions = page.first..page.first + lines.scrolling;
    let scrolling = positions.filter_map(|position| page.pair_at(explorer, position));
    let pairs = lines.pinned.into_iter().chain(scrolling);
    let rows: Vec<_> = pairs.map(|pair| page.values(explorer, pair)).collect();
    if let Some(error) = page.list.error().or(page.catalog.error()) {
        return canvas.notice(area, &error.to_string());
    }
    if rows.is_empty() {
        let text = match page.settled_order() {
            Some(order) if order.catalog.list.len() == 0 => "No cycle of period 2 was found here.",
            Some(_) => "Nothing matches. Esc shows all.",
            None => "computing…",
        };
        return canvas.notice(area, text);
    }

    let cells = Rect {
        x: area.x + 2,
        width: area.width.saturating_sub(3),
        ..area
    };
    let columns = columns(explorer, &rows, cells.width);
    let widths = columns.iter().map(|&(_, width)| Constraint::Length(width));
    let places = cells.layout_vec(&Layout::horizontal(widths).spacing(1));
    let ln_count = |values: &RowValues| Some(values.p_here?.ln() + values.pair.ln_cycles());
    let ln_full_bar = rows
        .iter()
        .filter_map(ln_count)
        .fold(f64::NEG_INFINITY, f64::max);
    let context = Context {
        others: Prevalence::among(rows.iter().flat_map(|values| states_of(&values.pair))),
        ln_full_bar,
    };
    let aligned = |column: Column, span: Span<'static>| match column {
        Column::Label | Column::Bar => Line::from(span),
        _ => Line::from(span).right_aligned(),
    };
    for (&sized, &place) in columns.iter().zip(&places) {
        let heading = Span::styled(heading(explorer, sized, ln_full_bar), BOLD);
        canvas.write(place, aligned(sized.0, heading));
    }
    if pinned > 0 {
        let separator = Span::styled("─".repeat(area.width.into()), DIM);
        canvas.write(row(area, pinned + 1), separator);
    }
    for (index, values) in rows.iter().enumerate() {
        // The heading comes first, and a separator follows the pinned rows.
        let line = index + 1 + usize::from(pinned > 0 && index >= pinned);
        for (&sized, &place) in columns.iter().zip(&places) {
            let span = cell(canvas, explorer, values, sized, &context);
            canvas.write(row(place, line), aligned(sized.0, span));
        }
        let label = Rect {
            width: places[0].right() - area.x,
            ..row(area, line)
        };
        if index < pinned {
            canvas.write(label, "◆");
        } else if index - pinned + page.first == page.cursor {
            canvas.write(label, "▸");
            canvas.restyle(row(area, line), BOLD);
            canvas.restyle(label, SELECTED);
        }
    }
}

pub(super) fn details(
    canvas: &mut Canvas,
    page: &CyclesPage,
    explorer: &ExplorerState,
    area: Rect,
) {
    let Some(pair) = page.selected(explorer) else {
        canvas.panel(area, "");
        return;
    };
    let values = page.values(explorer, pair);
    let others = Prevalence::among(states_of(&values.pair));
    let mut title = label(
        explorer,
        &values.pair,
        &others,
        area.width.saturating_sub(6),
    );
    if values.pair.ln_cycles() > 0.0 {
        title += &format!(" · {} cycles", multiplicity_text(values.pair.ln_cycles()));
    }
    title += " · how probably it exists";
    let area = canvas.panel(area, &title);

    let exact = match values.p_here {
        Some(p) => probability_text(p, 0.0, 6),
        None if values.is_sampled_only => "no exact value".into(),
        None => PENDING.into(),
    };
    let mut here = vec![("at these stimuli, p_here", format!("{exact:<14}"))];
    let Some(sampled) = &values.sampled else {
        let reason = page
            .tally
            .error()
            .map(|error| Line::raw(format!(" {error}")));
        return canvas.lines(area, [labelled(here)].into_iter().chain(reason));
    };
    let is_by_neuron = by_neuron_text(sampled.here, sampled.by_neuron).is_some();
    let method = if is_by_neuron {
        "sampled by neuron"
    } else {
        "sampled"
    };
    here.push((method, sampled_text(sampled)));
    let any = format!("sampled {}", frequency_text(sampled.any));
    let heading = format!(
        " mean bifurcation points in {} realizations",
        grouped(sampled.here.trials)
    );
    let mut lines = vec![
        labelled(here),
        labelled([("at some stimuli,  p_any ", any)]),
        Line::styled(heading, DIM),
    ];

    let stimuli = explorer.network().stimuli();
    let room = usize::from(area.height).saturating_sub(lines.len());
    let first = explorer
        .view
        .stimulus
        .min(stimuli.len().saturating_sub(room));
    for (stimulus, means) in stimuli.iter().zip(&sampled.means).skip(first) {
        let texts = Ends::from_fn(|end| {
            if means[end].mean.is_finite() {
                estimate_text(means[end]).replace("+-", "±")
            } else {
                infinity_text(end).into()
            }
        });
        let mut line = labelled(End::BOTH.map(|end| (end.name(), format!("{:<20}", texts[end]))));
        line.spans
            .insert(0, format!(" {}", padded(&stimulus.name, 7)).into());
        lines.push(line);
    }
    canvas.lines(area, lines);
}
