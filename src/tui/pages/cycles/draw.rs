//! The rows of the list of cycles, and the selected one in words and numbers.

use multistab_core::End;
use multistab_core::answer::SampledCycle;
use multistab_core::model::{Prevalence, StatePair, StateSequence};
use multistab_core::number::{from_ln, grouped, significant};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::data::{CyclesPage, RowValues};
use super::order::breaks_symmetry;
use crate::output::cycles::proof_text;
use crate::output::figure::Ink;
use crate::output::wording::{by_neuron_text, estimate_text, probability_text};
use crate::snapshot::Sort;
use crate::tui::canvas::{Canvas, PENDING, padded};
use crate::tui::engine::Activity;
use crate::tui::pages::list::{ListColumn, ListLines, ListTable};
use crate::tui::pages::text::{
    bar_heading, frequency_text, infinity_text, labelled, multiplicity_text, with_symbols,
};
use crate::tui::state::ExplorerState;
use crate::tui::theme::DIM;

/// The least room that the other columns leave to the label, if it needs as much.
const MIN_LABEL_WIDTH: u16 = 36;
const MIN_BAR_WIDTH: u16 = 9;
/// The columns that repeat what the details say leave this much room to the bar.
const USUAL_BAR_WIDTH: u16 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Label,
    Broken,
    Bar,
    Expected,
    Multiplicity,
    Here,
    Error,
    SampledHere,
    SampledAny,
    /// Of the marked stimulus.
    MeanLower,
    MeanUpper,
}

/// The sampled `p_here`: of the whole cycle or, where that is too rare, neuron by neuron.
pub(super) fn sampled_text(sampled: &SampledCycle) -> String {
    match by_neuron_text(sampled.here, sampled.by_neuron) {
        Some(text) => with_symbols(&text),
        None => frequency_text(sampled.here),
    }
}

fn mean_text(sampled: &SampledCycle, stimulus: usize, end: End) -> String {
    let estimate = sampled.means[stimulus][end];
    if estimate.mean.is_finite() {
        with_symbols(&estimate_text(estimate))
    } else {
        infinity_text(end).into()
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
    let states = pair.states();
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

fn title(page: &CyclesPage, explorer: &ExplorerState) -> String {
    let view = &explorer.view.cycles;
    let noun = if explorer.network().has_classes() {
        "kinds of 2-cycles"
    } else {
        "cycles of period 2"
    };
    let Some(order) = page.order.get() else {
        return noun.into();
    };
    let catalog = &order.catalog;
    let mut count = format!("{} {noun}", grouped(catalog.len()));
    if page.len() < catalog.len() {
        count = format!("{} of {count}", grouped(page.len()));
    }
    if !catalog.list.is_complete() {
        count = format!("partial list: {count}");
    }
    let mut parts = vec![count];
    if !view.filter.is_empty() {
        parts.push(format!("matching {}", view.filter));
    }
    if view.only_broken {
        parts.push("breaking symmetry".into());
    }
    if let Some(list) = page.list.get().filter(|list| !list.is_complete()) {
        parts.push(proof_text(list.proof()));
    }
    if page.list.is_busy() || page.added.is_busy() || page.order.is_busy() {
        parts.push("sorting…".into());
    }
    parts.join(" · ")
}

/// The columns that fit, with their widths. The label has the room that it needs, and the bar the rest.
fn columns(explorer: &ExplorerState, rows: &[RowValues], table_width: u16) -> Vec<(Column, u16)> {
    let has_exact = !rows.iter().all(|values| values.is_sampled_only);
    let has_classes = explorer.network().has_classes();
    let shows_more = explorer.shows_more;
    let lacks_exact = rows.iter().any(|values| values.is_sampled_only);
    let by_importance = [
        (Column::Expected, 10, has_exact && has_classes),
        (Column::Here, 11, has_exact),
        (Column::SampledHere, 16, shows_more || lacks_exact),
        (
            Column::Broken,
            1,
            shows_more && !explorer.ensemble().symmetric_populations().is_empty(),
        ),
        (Column::Multiplicity, 9, has_classes),
        (Column::SampledAny, 15, shows_more),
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
    room -= extra;
    let details = [
        (Column::MeanLower, 17, shows_more),
        (Column::MeanUpper, 17, shows_more),
        (Column::Error, 7, shows_more && has_exact),
    ];
    for (column, width, applies) in details {
        if applies && width + USUAL_BAR_WIDTH < room {
            room -= width + 1;
            columns.push((column, width));
        }
    }
    if room > MIN_BAR_WIDTH && has_exact {
        columns.push((Column::Bar, room - 1));
    }
    columns.sort_by_key(|&(column, _)| column as u8);
    columns
}

fn heading(explorer: &ExplorerState, (column, width): (Column, u16), ln_full_bar: f64) -> String {
    let has_classes = explorer.network().has_classes();
    let stimulus = &explorer.network().stimuli()[explorer.view.stimulus].name;
    let text = match column {
        Column::Label => "cycle".into(),
        Column::Bar if ln_full_bar.is_finite() => bar_heading(&from_ln(ln_full_bar, 2), width),
        Column::Bar | Column::Broken => String::new(),
        Column::Expected => "expected".into(),
        Column::Multiplicity => "cycles".into(),
        Column::Here => "p_here".into(),
        Column::Error => "error".into(),
        Column::MeanLower => format!("sampled lower {stimulus}"),
        Column::MeanUpper => format!("sampled upper {stimulus}"),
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
    let mean = |end| Some(mean_text(sampled?, explorer.view.stimulus, end));
    let text = match column {
        Column::Label => Some(label(explorer, &values.pair, others, width)),
        Column::Broken => {
            let is_broken = breaks_symmetry(&explorer.ensemble(), &values.pair.states());
            Some(if is_broken { "*" } else { "" }.into())
        }
        Column::Bar => {
            let p_here = values.p_here.filter(|_| ln_full_bar.is_finite());
            let share = p_here.map_or(0.0, |p| (p.ln() + ln_cycles - ln_full_bar).exp());
            return Span::styled(canvas.theme.bar(share, width), canvas.theme.ink(Ink::Blue));
        }
        Column::Expected | Column::Here | Column::Error if values.is_sampled_only => {
            Some(String::new())
        }
        Column::Expected => values.p_here.map(|p| probability_text(p, ln_cycles, 4)),
        Column::Here => values.p_here.map(|p| probability_text(p, 0.0, 4)),
        Column::Error => values.p_here.map(|p| significant(p.error(), 1)),
        Column::MeanLower => mean(End::Lower),
        Column::MeanUpper => mean(End::Upper),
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
    let scrolling = positions.filter_map(|position| page.pair_at(position));
    let pairs = lines.pinned.into_iter().chain(scrolling);
    let rows: Vec<_> = pairs.map(|pair| page.values(pair)).collect();
    if let Some(error) = page.list.error().filter(|_| page.list.get().is_none()) {
        return canvas.notice(area, &error.to_string());
    }
    if rows.is_empty() {
        let text = match page.settled_order() {
            Some(order) if order.catalog.len() == 0 => "No cycle of period 2 was found here.",
            Some(_) => "Nothing matches. Esc shows all.",
            None => "computing…",
        };
        return canvas.notice(area, text);
    }

    let columns = columns(explorer, &rows, ListTable::width(area));
    let ln_count = |values: &RowValues| Some(values.p_here?.ln() + values.pair.ln_cycles());
    let ln_full_bar = rows
        .iter()
        .filter_map(ln_count)
        .fold(f64::NEG_INFINITY, f64::max);
    let context = Context {
        others: Prevalence::among(rows.iter().flat_map(|values| values.pair.states())),
        ln_full_bar,
    };
    let described = |&(column, width): &(Column, u16)| ListColumn {
        heading: heading(explorer, (column, width), ln_full_bar),
        width,
        is_number: !matches!(column, Column::Label | Column::Bar),
    };
    let table = ListTable {
        columns: columns.iter().map(described).collect(),
        rows: rows.len(),
        pinned,
        cursor: page.cursor.checked_sub(page.first),
    };
    table.draw(canvas, area, |canvas, row, column| {
        cell(canvas, explorer, &rows[row], columns[column], &context)
    });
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
    let values = page.values(pair);
    let others = Prevalence::among(values.pair.states());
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
        Some(p) if p.error() > 0.0 => format!(
            "{} ±{}",
            probability_text(p, 0.0, 6),
            significant(p.error(), 1)
        ),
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
    for (index, stimulus) in stimuli.iter().enumerate().skip(first) {
        let mean = |end: End| {
            (
                end.name(),
                format!("{:<20}", mean_text(sampled, index, end)),
            )
        };
        let mut line = labelled(End::BOTH.map(mean));
        line.spans
            .insert(0, format!(" {}", padded(&stimulus.name, 7)).into());
        lines.push(line);
    }
    canvas.lines(area, lines);
}
