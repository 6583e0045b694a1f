//! The rows of the States tab, with as many columns as there is room for.

use crate::output::wording::has_unreadable_bits;
use std::f64::consts::LN_10;

use multistab_core::answer::PeakKind;
use multistab_core::model::{Population, Prevalence};
use multistab_core::number::{from_ln, round_step, significant};
use multistab_core::{End, Method, Network, Probability, Quantity, State};
use ratatui::layout::Rect;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::compared_method;
use super::data::{RowValues, TallyRow};
use super::detail::sampled_mean_text;
use crate::output::figure::Ink;
use crate::output::report::{written_mean, written_probability};
use crate::output::wording::{mean_text, probability_text};
use crate::snapshot::Sort;
use crate::tui::canvas::{Canvas, PENDING};
use crate::tui::folding::Place;
use crate::tui::pages::list::{ListColumn, ListTable};
use crate::tui::pages::text::{
    bar_heading, cdf_sparkline, frequency_text, infinity_text, multiplicity_text,
};
use crate::tui::state::ExplorerState;
use crate::tui::theme::DIM;

/// A label is built from at most this many populations and neurons of each.
const MAX_LABEL_PARTS: usize = 200;
/// The most spare columns that a number takes.
const MAX_EXTRA_WIDTH: u16 = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    /// Bits or counts.
    Label,
    /// Names, in place of bits that are too many to read.
    NamedLabel,
    Broken,
    /// How a row stands to its peak, in a folded list.
    Peak,
    Bar,
    Expected,
    Multiplicity,
    Here,
    /// Of the expected count, since the reference.
    Change,
    SampledHere,
    Any,
    SampledAny,
    Error,
    Spark(End),
    Mean(End),
    /// By the method that is compared with the exact one.
    Compared(Method, Quantity),
    ComparedMean(Method, End),
}

/// Bits in groups by population, or counts in columns.
fn label(network: &Network, state: &State) -> String {
    let mut parts: Vec<String> = Vec::new();
    for (index, population) in network
        .populations()
        .iter()
        .enumerate()
        .take(MAX_LABEL_PARTS)
    {
        if network.has_classes() {
            let width = count_width(population);
            parts.push(format!("{:>width$}", state.counts()[index]));
        } else {
            let bits = state.counts()[population.neurons.clone()].iter();
            parts.push(bits.take(MAX_LABEL_PARTS).map(u32::to_string).collect());
        }
    }
    // Gaps would not help where most populations are single neurons.
    let has_gaps = network.has_classes() || network.populations().len() * 2 <= network.neurons();
    parts.join(if has_gaps { " " } else { "" })
}

/// The width of a population's column: its size, or up to six columns of its name.
fn count_width(population: &Population) -> usize {
    let digits = population.size().to_string().len();
    digits.max(population.name.width().min(6))
}

#[derive(Clone, Copy)]
struct SizedColumn {
    column: Column,
    width: u16,
    /// Where room is short, columns with a lower rank get it first.
    rank: u8,
}

/// Whether a column is shown without asking for more. In a large population, the probability of any
/// one state is tiny even where its pattern is certain.
fn is_everyday(column: Column, network: &Network) -> bool {
    match column {
        Column::Here | Column::Multiplicity => {
            !(network.has_classes() && network.has_long_states())
        }
        Column::SampledHere => !network.has_exact_p_here(),
        Column::Broken | Column::Any | Column::SampledAny | Column::Error | Column::Mean(_) => {
            false
        }
        _ => true,
    }
}

/// The columns that apply to this network, in the order in which they are shown.
fn candidate_columns(explorer: &ExplorerState, table_width: u16) -> Vec<SizedColumn> {
    let network = explorer.network();
    let label_width = label(network, &network.state_at(0)).len().clamp(7, 400) as u16;
    let mut columns = Vec::new();
    let mut add = |column, width, rank| {
        columns.push(SizedColumn {
            column,
            width,
            rank,
        })
    };
    if network.has_neuron_names() || has_unreadable_bits(network) {
        add(Column::NamedLabel, table_width * 3 / 8, 0);
    } else {
        add(Column::Label, label_width.min(table_width * 13 / 20), 0);
    }
    if !explorer.ensemble().symmetric_populations().is_empty() {
        add(Column::Broken, 1, 2);
    }
    if explorer.peaks().is_some() {
        add(Column::Peak, 13, 2);
    }
    add(Column::Bar, 12, 4);
    if network.has_classes() {
        add(Column::Expected, 10, 1);
        add(Column::Multiplicity, 9, 8);
        add(Column::Here, 8, 3);
        add(Column::SampledHere, 15, 6);
        add(Column::Any, 9, 5);
    } else {
        add(Column::Here, 8, 1);
        add(Column::SampledHere, 15, 3);
        add(Column::Any, 8, 5);
    }
    if explorer.reference.is_some() {
        add(Column::Change, 9, 1);
    }
    add(Column::SampledAny, 15, 11);
    add(Column::Error, 7, 15);
    add(Column::Spark(End::Lower), 8, 7);
    let mean_width = if network.has_product_formulas() {
        10
    } else {
        13
    };
    add(Column::Mean(End::Lower), mean_width, 12);
    add(Column::Spark(End::Upper), 8, 9);
    add(Column::Mean(End::Upper), mean_width, 13);
    if let Some(method) = compared_method(explorer) {
        add(Column::Compared(method, Quantity::PHere), 16, 2);
        add(Column::Compared(method, Quantity::PAny), 15, 5);
        for end in End::BOTH {
            add(Column::ComparedMean(method, end), 15, 14);
        }
    }

    if !explorer.shows_more {
        columns.retain(|sized| {
            is_everyday(sized.column, network) || is_sorted_by(explorer, sized.column)
        });
    }
    columns.retain(|sized| match sized.column {
        Column::Here | Column::Expected | Column::Error => {
            Method::Exact.gives(network, Quantity::PHere)
        }
        Column::Any | Column::Spark(_) => network.has_product_formulas(),
        _ => true,
    });
    columns
}

/// The columns that fit. The bar and the names share the room that is left.
fn columns(explorer: &ExplorerState, table_width: u16) -> Vec<SizedColumn> {
    let mut columns = candidate_columns(explorer, table_width);
    let mut by_rank = columns.clone();
    by_rank.sort_by_key(|sized| sized.rank);
    // Each column takes a gap after it, which the last one does not need.
    let mut room = table_width + 1;
    let mut kept = Vec::new();
    for sized in by_rank {
        if sized.width < room {
            room -= sized.width + 1;
            kept.push(sized.column);
        }
    }
    columns.retain(|sized| kept.contains(&sized.column));

    let is_stretched = |column| matches!(column, Column::Bar | Column::NamedLabel);
    let stretched = kept.iter().filter(|&&column| is_stretched(column)).count();
    for sized in &mut columns {
        if is_stretched(sized.column) {
            sized.width += room / stretched as u16;
        }
    }
    // Without either, the room goes to the last number, which may have a long exponent.
    if stretched == 0
        && let [_, .., last] = &mut columns[..]
    {
        last.width += room.min(MAX_EXTRA_WIDTH);
    }
    columns
}

/// The logarithm of what a full bar stands for: a round number at or above the largest expected
/// count.
fn ln_full_bar(explorer: &ExplorerState) -> Option<f64> {
    if let Some(ln) = ln_of_peak(explorer, 0) {
        return ln_rounded_up(ln);
    }
    let listed = explorer.list.get()?;
    let likeliest = *listed.order.first()? as usize;
    let listing = &listed.listing;
    let ln_p_here = match listing.p_here.get(likeliest) {
        Some(p_here) => p_here.ln(),
        None => {
            let state = listing.rows.state(explorer.network(), likeliest);
            TallyRow::find(&explorer.tally, explorer, &state)?.ln_here()
        }
    };
    ln_rounded_up(ln_p_here + listing.ln_multiplicity(likeliest))
}

/// The logarithm of what the row at a position adds up to with those nearby, if it heads a whole peak.
fn ln_of_peak(explorer: &ExplorerState, position: usize) -> Option<f64> {
    let list = explorer.peaks()?;
    let place = list.place_at(position).filter(|place| place.member == 0)?;
    match list.peaks[place.peak].kind {
        PeakKind::Whole { ln_expected } => Some(ln_expected),
        _ => None,
    }
}

fn ln_rounded_up(ln: f64) -> Option<f64> {
    let log10 = ln / LN_10;
    if !log10.is_finite() {
        return None;
    }
    let exponent = log10.floor();
    let mantissa = round_step(10_f64.powf(log10 - exponent));
    Some(exponent * LN_10 + mantissa.ln())
}

fn is_sorted_by(explorer: &ExplorerState, column: Column) -> bool {
    column
        == match explorer.view.sort {
            Sort::State if column == Column::NamedLabel => column,
            Sort::State => Column::Label,
            // Folded rows are in the order of their sums.
            Sort::Expected
                if explorer.peaks().is_some() && explorer.network().listed().is_some() =>
            {
                Column::Peak
            }
            Sort::Expected if explorer.network().has_classes() => Column::Expected,
            Sort::Expected | Sort::PHere => Column::Here,
            Sort::PAny => Column::Any,
        }
}

fn population_names(network: &Network) -> String {
    let mut names = Vec::new();
    for population in network.populations() {
        let width = count_width(population);
        let mut name = population.name.clone();
        while name.width() > width {
            name.pop();
        }
        names.push(" ".repeat(width - name.width()) + &name);
    }
    names.join(" ")
}

fn heading(explorer: &ExplorerState, SizedColumn { column, width, .. }: SizedColumn) -> String {
    let network = explorer.network();
    let stimulus = &network.stimuli()[explorer.view.stimulus].name;
    let text = match column {
        Column::Label if network.has_classes() => population_names(network),
        Column::Label => "state".into(),
        Column::NamedLabel => "active neurons".into(),
        Column::Bar => match ln_full_bar(explorer) {
            Some(ln) => bar_heading(&from_ln(ln, 1), width),
            None => String::new(),
        },
        Column::Broken => String::new(),
        Column::Expected => "expected".into(),
        Column::Multiplicity => "states".into(),
        Column::Peak if network.listed().is_some() => "with nearby".into(),
        Column::Peak => "nearby".into(),
        Column::Here => "p_here".into(),
        Column::SampledHere if !network.has_exact_p_here() => "sampled p_here".into(),
        Column::SampledAny if !network.has_product_formulas() => "sampled p_any".into(),
        Column::SampledHere | Column::SampledAny => "sampled".into(),
        Column::Any => "p_any".into(),
        Column::Change => "change".into(),
        Column::Error => "error".into(),
        Column::Spark(end) if stimulus.width() > 2 => end.name().into(),
        Column::Spark(end) => format!("{} {stimulus}", end.name()),
        Column::Mean(end) if !network.has_product_formulas() => format!("sampled {}", end.name()),
        Column::Mean(_) => "mean".into(),
        Column::Compared(method, quantity) => format!("{method} {}", quantity.name()),
        Column::ComparedMean(method, end) => format!("{method} {}", end.name()),
    };
    if is_sorted_by(explorer, column) {
        format!("{text} ▼")
    } else {
        text
    }
}

/// Rounds a tiny number that is too long for its column to one digit, or else gives a bound. A cut exponent would mislead.
fn fitted(text: String, width: u16) -> String {
    if let Some((_, high)) = text.split_once("..")
        && text.len() > width.into()
    {
        return format!("<{high}");
    }
    match text.split_once("e-") {
        Some((mantissa, rest)) if text.chars().count() > width.into() => {
            let exponent = rest.split(' ').next().unwrap_or_default();
            let rounded = format!(
                "~{}e-{exponent}",
                mantissa.parse::<f64>().map_or(1.0, f64::round)
            );
            match (mantissa.starts_with('<'), exponent.len() > 3) {
                (false, _) if rounded.len() <= width.into() => rounded,
                (_, true) => "<1e-999".into(),
                _ => text,
            }
        }
        _ => text,
    }
}

/// Whether the row at a position opens or closes, and what its peak adds up to.
fn peak_text(explorer: &ExplorerState, position: usize) -> Option<String> {
    let list = explorer.peaks()?;
    let Place { peak, member } = list.place_at(position)?;
    if member > 0 {
        let is_last = member == list.members(peak);
        return Some(if is_last { "└" } else { "│" }.into());
    }
    let is_open = list.open.contains(&peak);
    let marker = match (list.members(peak), is_open) {
        (0, _) => ' ',
        (_, true) => '−',
        (_, false) => '+',
    };
    Some(match list.peaks[peak].kind {
        PeakKind::Whole { ln_expected } => format!("{} {marker}", from_ln(ln_expected, 3)),
        PeakKind::Summit => format!("{marker} {} rows", list.members(peak)),
        PeakKind::Rest => format!("{marker} the rest"),
    })
}

/// A row with its position in the list, unless it is pinned.
type Row<'a> = (&'a RowValues<'a>, Option<usize>);

fn cell(
    canvas: &Canvas,
    explorer: &ExplorerState,
    (values, position): Row,
    others: &Prevalence,
    SizedColumn { column, width, .. }: SizedColumn,
) -> Span<'static> {
    let network = explorer.network();
    let theme = canvas.theme;
    let stimulus = explorer.view.stimulus;
    // Such a row is blank, and not pending.
    let is_unsampled = values.sampled.is_none()
        && (explorer.tally.get().is_some()
            || explorer.is_sampling_paused
            || !explorer.draws_realizations());
    let text = match column {
        Column::Label => Some(label(network, &values.state)),
        Column::Peak => {
            let text = position.and_then(|position| peak_text(explorer, position));
            Some(text.unwrap_or_default())
        }
        Column::Broken => {
            let is_broken = explorer.ensemble().breaks_symmetry(&values.state);
            Some(if is_broken { "*" } else { "" }.into())
        }
        Column::Bar => {
            let ln_p_here = values
                .p_here
                .map(Probability::ln)
                .or(values.sampled.map(TallyRow::ln_here));
            let of_peak = position.and_then(|position| ln_of_peak(explorer, position));
            let ln_count = of_peak.or(ln_p_here.map(|ln| ln + values.ln_multiplicity));
            let share = match (ln_count, ln_full_bar(explorer)) {
                (Some(ln), Some(ln_full)) => (ln - ln_full).exp(),
                _ => 0.0,
            };
            return Span::styled(theme.bar(share, width), theme.ink(Ink::Blue));
        }
        Column::Expected => values
            .p_here
            .map(|p| fitted(probability_text(p, values.ln_multiplicity, 4), width)),
        Column::Multiplicity => Some(multiplicity_text(values.ln_multiplicity)),
        Column::Here => values
            .p_here
            .map(|p| fitted(probability_text(p, 0.0, 4), width)),
        Column::Any => values
            .statistics
            .map(|statistics| fitted(probability_text(statistics.p_any, 0.0, 4), width)),
        Column::Change => {
            let ln_now = values
                .p_here
                .map(Probability::ln)
                .or(values.sampled.map(TallyRow::ln_here));
            ln_now.zip(values.ln_before).map(|(now, before)| {
                let change =
                    (now + values.ln_multiplicity).exp() - (before + values.ln_multiplicity).exp();
                let rough = if network.has_exact_p_here() { "" } else { "~" };
                let sign = if change > 0.0 { "+" } else { "" };
                format!("{rough}{sign}{}", significant(change, 2))
            })
        }
        Column::Error => values.p_here.map(|p_here| {
            let of_p_any = values.statistics.map_or(0.0, |known| known.p_any.error());
            significant(p_here.error().max(of_p_any), 1)
        }),
        Column::SampledHere if values.by_neuron.is_some() => {
            values.sampled_here_text().map(|text| fitted(text, width))
        }
        Column::SampledHere | Column::SampledAny if is_unsampled => Some(String::new()),
        Column::SampledHere => values
            .sampled
            .map(|found| frequency_text(found.tally.here(found.row))),
        Column::SampledAny => values.sampled_any_text(),
        Column::Spark(end) => match values.sparks.map(|sparks| &sparks[end]) {
            Some(Some(cdf)) => return cdf_sparkline(theme, cdf, end, width),
            Some(None) => return Span::styled(infinity_text(end), DIM),
            None => None,
        },
        Column::Mean(end) if !network.has_product_formulas() => {
            Some(sampled_mean_text(values, stimulus, end).unwrap_or_default())
        }
        Column::Mean(end) => values
            .statistics
            .map(|statistics| match statistics.means[stimulus] {
                means if means.of(end).is_finite() => mean_text(means, end, 4),
                _ => String::new(),
            }),
        Column::Compared(method, quantity) => (values.compared.as_ref())
            .map(|row| written_probability(row, method, quantity).unwrap_or_default()),
        Column::ComparedMean(method, end) => (values.compared.as_ref())
            .map(|row| written_mean(row, method, stimulus, end).unwrap_or_default()),
        Column::NamedLabel => Some(network.label_among(&values.state, others, width.into())),
    };
    text.map_or(Span::styled(PENDING, DIM), Span::raw)
}

/// The first `pinned` rows stand apart, and the one after them has the position `first` in the list.
pub(super) fn draw(
    canvas: &mut Canvas,
    explorer: &ExplorerState,
    area: Rect,
    rows: &[RowValues],
    pinned: usize,
    first: usize,
) {
    let columns = columns(explorer, ListTable::width(area));
    let described = |&sized: &SizedColumn| ListColumn {
        heading: heading(explorer, sized),
        width: sized.width,
        is_number: !matches!(
            sized.column,
            Column::Label | Column::NamedLabel | Column::Peak | Column::Bar | Column::Spark(_)
        ),
    };
    let table = ListTable {
        columns: columns.iter().map(described).collect(),
        rows: rows.len(),
        pinned,
        cursor: explorer.cursor.checked_sub(first),
    };
    let others = Prevalence::among(rows.iter().map(|values| &values.state));
    table.draw(canvas, area, |canvas, row, column| {
        let position = row.checked_sub(pinned).map(|index| first + index);
        cell(
            canvas,
            explorer,
            (&rows[row], position),
            &others,
            columns[column],
        )
    });
}
