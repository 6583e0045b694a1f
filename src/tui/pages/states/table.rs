//! The rows of the States tab, with as many columns as there is room for.

use std::f64::consts::LN_10;

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::Known;
use crate::base::number::{from_ln, round_step};
use crate::exact::End;
use crate::network::{Network, State};
use crate::output::figure::Ink;
use crate::report::{mean_text, probability_text};
use crate::snapshot::Sort;
use crate::tui::canvas::{Canvas, PENDING, row};
use crate::tui::look::{BOLD, DIM, SELECTED};
use crate::tui::pages::frequency_text;
use crate::tui::work::ExplorerState;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Label,
    Broken,
    Bar,
    Expected,
    Multiplicity,
    Here,
    SampledHere,
    Any,
    SampledAny,
    Spark(End),
    Mean(End),
    Names,
}

/// Bits in groups by population, or counts in columns.
fn label(network: &Network, state: &State) -> String {
    let part = |(at, population): (usize, &crate::network::Population)| match network.has_classes()
    {
        true => format!("{:>1$}", state.counts()[at], count_width(population)),
        false => state.counts()[population.neurons.clone()]
            .iter()
            .take(200)
            .map(u32::to_string)
            .collect(),
    };
    let gap = if network.has_classes() || network.populations().len() * 2 <= network.neurons() {
        " "
    } else {
        ""
    };
    network
        .populations()
        .iter()
        .enumerate()
        .take(200)
        .map(part)
        .collect::<Vec<_>>()
        .join(gap)
}

fn count_width(population: &crate::network::Population) -> usize {
    population
        .size()
        .to_string()
        .len()
        .max(population.name.chars().count().min(6))
}

/// The columns that fit, in order, each with its width.
fn columns(work: &ExplorerState, width: u16) -> Vec<(Column, u16)> {
    let network = work.network();
    let classes = network.has_classes();
    let label_width = label(network, &network.state_at(0)).len().clamp(7, 400) as u16;
    // In the order in which they are shown, each with its rank when room is short.
    let all = [
        (Column::Label, label_width.min(width * 13 / 20), Some(0)),
        (
            Column::Broken,
            1,
            (!work.model.symmetric.is_empty()).then_some(2),
        ),
        (Column::Bar, 10, Some(4)),
        (Column::Expected, 10, classes.then_some(1)),
        (Column::Multiplicity, 9, classes.then_some(8)),
        (
            Column::Here,
            if classes { 11 } else { 8 },
            Some(if classes { 3 } else { 1 }),
        ),
        (Column::SampledHere, 15, Some(if classes { 6 } else { 3 })),
        (Column::Any, if classes { 9 } else { 8 }, Some(5)),
        (Column::SampledAny, 15, Some(11)),
        (Column::Spark(End::Lower), 8, Some(7)),
        (Column::Mean(End::Lower), 9, Some(12)),
        (Column::Spark(End::Upper), 8, Some(9)),
        (Column::Mean(End::Upper), 9, Some(13)),
        (
            Column::Names,
            24,
            (network.has_neuron_names() && !classes).then_some(10),
        ),
    ];
    let mut ranked: Vec<_> = all
        .iter()
        .filter_map(|&(column, width, rank)| Some((rank?, column, width)))
        .collect();
    ranked.sort_by_key(|entry| entry.0);
    let mut room = width + 1;
    ranked.retain(|entry| {
        room.checked_sub(entry.2 + 1)
            .map(|left| room = left)
            .is_some()
    });
    let is_kept = |column: Column| ranked.iter().any(|entry| entry.1 == column);
    let spare = |column| match column {
        Column::Bar if is_kept(Column::Names) => room / 2,
        Column::Bar | Column::Names => room / if is_kept(Column::Names) { 2 } else { 1 },
        _ => 0,
    };
    all.into_iter()
        .filter(|entry| is_kept(entry.0))
        .map(|(column, width, _)| (column, width + spare(column)))
        .collect()
}

/// The logarithm of what a full bar stands for: a round number at or above the largest expected count.
fn ln_full_bar(work: &ExplorerState) -> Option<f64> {
    let listed = work.list.get()?;
    let log10 = listed.listing.ln_count(*listed.likeliest.first()? as usize) / LN_10;
    log10
        .is_finite()
        .then(|| log10.floor() * LN_10 + round_step(10_f64.powf(log10 - log10.floor())).ln())
}

fn heading(work: &ExplorerState, column: Column) -> String {
    let network = work.network();
    let sort = work.view.sort;
    let classes = network.has_classes();
    let stimulus = &network.stimuli()[work.view.stimulus].name;
    let name = |p: &crate::network::Population| format!("{:>1$.6}", p.name, count_width(p));
    let (text, is_sorted) = match column {
        Column::Label if classes => (
            network
                .populations()
                .iter()
                .map(name)
                .collect::<Vec<_>>()
                .join(" "),
            sort == Sort::State,
        ),
        Column::Label => ("state".into(), sort == Sort::State),
        Column::Bar => (
            ln_full_bar(work)
                .map(|ln| format!("0 to {}", from_ln(ln, 1)))
                .unwrap_or_default(),
            false,
        ),
        Column::Broken => (String::new(), false),
        Column::Expected => ("expected".into(), sort == Sort::Expected),
        Column::Multiplicity => ("states".into(), false),
        Column::Here if classes => ("per state".into(), sort == Sort::PHere),
        Column::Here => (
            "p_here".into(),
            matches!(sort, Sort::Expected | Sort::PHere),
        ),
        Column::SampledHere | Column::SampledAny => ("sampled".into(), false),
        Column::Any => ("p_any".into(), sort == Sort::PAny),
        Column::Spark(end) if stimulus.chars().count() > 2 => (end.name().into(), false),
        Column::Spark(end) => (format!("{} {stimulus}", end.name()), false),
        Column::Mean(_) => ("mean".into(), false),
        Column::Names => ("active".into(), false),
    };
    if is_sorted {
        format!("{text} ▼")
    } else {
        text
    }
}

/// A tiny number that is too long for its column, as a bound that is not. A cut exponent would mislead.
fn fitted(text: String, width: u16) -> String {
    match text.split_once("e-") {
        Some((_, exponent)) if text.len() > width.into() && exponent.len() > 3 => "<1e-999".into(),
        _ => text,
    }
}

fn cell(
    canvas: &Canvas,
    work: &ExplorerState,
    known: &Known,
    (column, width): (Column, u16),
) -> Span<'static> {
    let network = work.network();
    let look = canvas.look;
    let stimulus = work.view.stimulus;
    let is_unsampled = || work.tally.get().is_some() && known.sampled.is_none() || work.pauses_all;
    let text = match column {
        Column::Label => Some(label(network, &known.state)),
        Column::Broken => Some(
            if network.breaks_symmetry(&known.state, &work.model.symmetric) {
                "*"
            } else {
                ""
            }
            .into(),
        ),
        Column::Bar => {
            let share = known
                .p_here
                .zip(ln_full_bar(work))
                .map_or(0.0, |(p, full)| {
                    (p.ln() + known.ln_multiplicity - full).exp()
                });
            return Span::styled(look.bar(share, width), look.ink(Ink::Blue));
        }
        Column::Expected => known
            .p_here
            .map(|p| fitted(probability_text(p, known.ln_multiplicity, 4), width)),
        Column::Multiplicity => Some(from_ln(
            known.ln_multiplicity,
            if known.ln_multiplicity < 13.8 { 6 } else { 2 },
        )),
        Column::Here => known
            .p_here
            .map(|p| fitted(probability_text(p, 0.0, 4), width)),
        Column::Any => known
            .extent
            .map(|extent| probability_text(extent.p_any, 0.0, 4)),
        Column::SampledHere | Column::SampledAny if known.sampled.is_none() && is_unsampled() => {
            Some(String::new())
        }
        Column::SampledHere => known
            .sampled
            .map(|(tally, row)| frequency_text(tally.here(row))),
        Column::SampledAny => known
            .sampled
            .map(|(tally, row)| frequency_text(tally.any(row))),
        Column::Spark(end) => match known.sparks.map(|sparks| &sparks[end as usize]) {
            Some(Some(cdf)) => {
                return Span::styled(
                    look.spark(cdf, width),
                    look.ink([Ink::Blue, Ink::Orange][end as usize]),
                );
            }
            Some(None) => return Span::styled(["−∞", "∞"][end as usize], DIM),
            None => None,
        },
        Column::Mean(end) => known.extent.map(|extent| match extent.means[stimulus] {
            means if means.of(end).is_finite() => mean_text(means, end, 4),
            _ => String::new(),
        }),
        Column::Names => network.active_names(&network.neurons_of(&known.state)),
    };
    text.map_or(Span::styled(PENDING, DIM), Span::raw)
}

/// The first `pinned` rows stand apart, and `cursor` counts from the one after them.
pub(super) fn draw(
    canvas: &mut Canvas,
    work: &ExplorerState,
    area: Rect,
    rows: &[Known],
    pinned: usize,
    cursor: usize,
) {
    let cells = Rect {
        x: area.x + 2,
        width: area.width.saturating_sub(3),
        ..area
    };
    let columns = columns(work, cells.width);
    let places = cells.layout_vec(
        &Layout::horizontal(columns.iter().map(|&(_, width)| Constraint::Length(width))).spacing(1),
    );
    let aligned = |column: Column, span: Span<'static>| match column {
        Column::Label | Column::Bar | Column::Spark(_) | Column::Names => Line::from(span),
        _ => Line::from(span).right_aligned(),
    };
    for (&(column, _), &place) in columns.iter().zip(&places) {
        canvas.write(
            place,
            aligned(column, Span::styled(heading(work, column), BOLD)),
        );
    }
    if pinned > 0 {
        canvas.write(
            row(area, pinned + 1),
            Span::styled("─".repeat(area.width.into()), DIM),
        );
    }
    for (at, known) in rows.iter().enumerate() {
        let line = at + 1 + usize::from(pinned > 0 && at >= pinned);
        let is_selected = at == pinned + cursor;
        canvas.write(
            row(area, line),
            if is_selected {
                "▸"
            } else if at < pinned {
                "◆"
            } else {
                ""
            },
        );
        for (&column, &place) in columns.iter().zip(&places) {
            let span = cell(canvas, work, known, column);
            canvas.write(row(place, line), aligned(column.0, span));
        }
        if is_selected {
            // Bars and sparklines would turn inside out in reverse video.
            canvas.restyle(row(area, line), BOLD);
            canvas.restyle(
                row(
                    Rect {
                        width: places[0].right() - area.x,
                        ..area
                    },
                    line,
                ),
                SELECTED,
            );
        }
    }
}
