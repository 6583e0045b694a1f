//! The selected state in words and numbers, and on a tall screen with its CDFs.

use crate::output::wording::mean_range_text;
use multistab_core::number::{from_ln, short, significant};
use multistab_core::text::shortened;
use multistab_core::{End, Probability};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::data::{RowValues, TallyRow};
use crate::output::cdf::CdfView;
use crate::output::wording::{mean_text, probability_text};
use crate::tui::canvas::{Canvas, PENDING, inside, padded, trim_end};
use crate::tui::pages::text::{cdf_sparkline, infinity_text, labelled, state_title, with_symbols};
use crate::tui::plot;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{DIM, Theme};

/// The width that the text needs.
const TEXT_WIDTH: u16 = 78;
/// The least room for a chart beside the text.
const MIN_CHART_WIDTH: u16 = 36;
const MIN_CHART_HEIGHT: u16 = 9;
const MAX_NAME_WIDTH: usize = 7;
const SPARKLINE_WIDTH: usize = 8;
/// The columns for an end's sparkline and mean.
const END_WIDTH: usize = 23;

pub(super) fn draw(
    canvas: &mut Canvas,
    explorer: &ExplorerState,
    area: Rect,
    values: Option<RowValues>,
) {
    let Some(values) = values else {
        canvas.panel(area, "");
        return;
    };
    let network = explorer.network();
    let mut title = state_title(network, &values.state);
    if values.ln_multiplicity > 0.0 {
        title += &format!(" · {} states", from_ln(values.ln_multiplicity, 4));
    }
    if explorer.ensemble().breaks_symmetry(&values.state) {
        title += " · equal neurons differ";
    }
    let explained = format!("{title} · probabilities over the random weights");
    if !explorer.network().is_constant()
        && canvas.width(&explained) < inside(area).width.saturating_sub(1)
    {
        title = explained;
    }
    let area = canvas.panel(area, &title);

    let mut lines = summary_lines(explorer, &values);
    let count = network.stimuli().len();
    let room = usize::from(area.height).saturating_sub(lines.len());
    let first = explorer.view.stimulus.min(count.saturating_sub(room));
    let shows_sampled = network.has_product_formulas() && room >= 2 * count;
    for stimulus in (first..count).take(room) {
        lines.push(ends_line(canvas.theme, explorer, &values, stimulus));
        if shows_sampled {
            lines.push(sampled_ends_line(explorer, &values, stimulus));
        }
    }

    let charts = if area.height >= MIN_CHART_HEIGHT && network.has_product_formulas() {
        usize::from(area.width.saturating_sub(TEXT_WIDTH) / MIN_CHART_WIDTH).min(count)
    } else {
        0
    };
    let widths = [Constraint::Min(TEXT_WIDTH)]
        .into_iter()
        .chain(vec![Constraint::Fill(9); charts]);
    let places = area.layout_vec(&Layout::horizontal(widths));
    canvas.lines(places[0], lines);
    let Some(focused) = explorer.focus.get() else {
        return;
    };
    let first = explorer.view.stimulus.min(count - charts);
    for (stimulus, &place) in (first..).zip(&places[1..]) {
        let here = explorer.settings.stimuli[stimulus];
        let chart = focused.chart(&focused.report, CdfView::Cumulative, stimulus, here);
        plot::chart(canvas, place, &chart);
    }
}

/// `p_here`, `p_any` and the mean box.
fn summary_lines(explorer: &ExplorerState, values: &RowValues) -> Vec<Line<'static>> {
    const HERE_LABEL: &str = "stationary at these stimuli, p_here";
    const ANY_LABEL: &str = "stationary at some stimuli,  p_any ";
    let sampled_here = values.sampled_here_text();
    let network = explorer.network();
    let here = if multistab_core::Method::Exact.gives(network, multistab_core::Quantity::PHere) {
        probability_line(HERE_LABEL, values.p_here, sampled_here)
    } else {
        sampled_line(HERE_LABEL, sampled_here)
    };
    if !network.has_product_formulas() {
        let sampled_any = values.sampled_any_text();
        let reason = Line::styled(
            " The weights depend on each other, so p_any and the means can only be sampled.",
            DIM,
        );
        return vec![here, sampled_line(ANY_LABEL, sampled_any), reason];
    }

    let p_any = values.statistics.map(|statistics| statistics.p_any);
    let is_only_a_tie =
        p_any == Some(Probability::ZERO) && values.p_here.is_some_and(|p| p.value() > 0.0);
    let any = if is_only_a_tie {
        let text = "0: only on a tie, in no open range";
        labelled([(ANY_LABEL, text.into())])
    } else {
        let sampled_any = values.sampled_any_text();
        probability_line(ANY_LABEL, p_any, sampled_any)
    };

    let mean_box = match values.statistics {
        Some(statistics) => mean_range_text(network, statistics).map(|text| with_symbols(&text)),
        None => Some(PENDING.into()),
    };
    let range = match mean_box {
        Some(text) if network.is_constant() => labelled([("stationary for", text)]),
        Some(text) => labelled([("on average, for", text)]),
        None => Line::styled(
            " Its mean range of stimuli is empty: a lower end lies above its upper end.",
            DIM,
        ),
    };
    vec![here, any, range]
}

fn sampled_line(label: &'static str, sampled: Option<String>) -> Line<'static> {
    let text = sampled.unwrap_or(PENDING.into());
    labelled([(label, format!("sampled {text}"))])
}

fn probability_line(
    label: &'static str,
    exact: Option<Probability>,
    sampled: Option<String>,
) -> Line<'static> {
    let text = match exact {
        None => PENDING.into(),
        Some(p) if p.error() > 0.0 && p.value() > 1e-3 => {
            format!("{} ±{:.0e}", probability_text(p, 0.0, 6), p.error())
        }
        Some(p) => probability_text(p, 0.0, 6),
    };
    let mut values = vec![(label, format!("{text:<14}"))];
    values.extend(sampled.map(|text| ("sampled", text)));
    labelled(values)
}

/// The sampled mean of one end.
pub(super) fn sampled_mean_text(values: &RowValues, stimulus: usize, end: End) -> Option<String> {
    let TallyRow { tally, row } = values.sampled?;
    let estimate = tally.means(row, stimulus)?[end];
    if !estimate.mean.is_finite() {
        return None;
    }
    Some(if estimate.sd > 0.0 {
        significant(estimate.mean, 3)
    } else {
        short(estimate.mean)
    })
}

/// A stimulus's name, as wide as the widest.
fn name_cell(explorer: &ExplorerState, name: &str) -> Span<'static> {
    let widths = explorer.network().stimulus_names().map(|name| name.width());
    let width = widths.max().unwrap_or(0).min(MAX_NAME_WIDTH);
    let colon = if name.is_empty() { " " } else { ":" };
    format!(" {}{colon}", padded(&shortened(name, width), width)).into()
}

/// One stimulus's ends: their CDFs and means, or their sampled means where there are no exact ones.
fn ends_line(
    theme: Theme,
    explorer: &ExplorerState,
    values: &RowValues,
    stimulus: usize,
) -> Line<'static> {
    let name = &explorer.network().stimuli()[stimulus].name;
    let mut line = Line::from(name_cell(explorer, name));
    let Some(exact) = explorer.focus.get().map(|focused| &focused.report.exact) else {
        return line;
    };
    for end in End::BOTH {
        line.push_span(Span::styled(format!(" {} end ", end.name()), DIM));
        let axis = exact.axes[stimulus];
        if !exact.is_finite(stimulus, end) {
            let text = format!("none ({})", infinity_text(end));
            line.push_span(padded(&theme.transliterate(&text), END_WIDTH));
            continue;
        }
        let (Some(laws), Some(means)) = (exact.laws(stimulus), exact.means(stimulus)) else {
            line.push_span(padded(&sampled_end_text(values, stimulus, end), END_WIDTH));
            continue;
        };
        let cell_middle = |cell: usize| (2 * cell + 1) * axis.points / (2 * SPARKLINE_WIDTH);
        let cdf: Vec<f64> = (0..SPARKLINE_WIDTH)
            .map(|cell| laws.cdf(end, axis.value(cell_middle(cell))))
            .collect();
        line.push_span(cdf_sparkline(theme, &cdf, end, SPARKLINE_WIDTH as u16));
        let mean = format!(" mean {}", mean_text(means, end, 4));
        line.push_span(padded(&mean, END_WIDTH - SPARKLINE_WIDTH));
    }
    trim_end(&mut line);
    line
}

fn sampled_end_text(values: &RowValues, stimulus: usize, end: End) -> String {
    match sampled_mean_text(values, stimulus, end) {
        Some(mean) => format!("sampled mean {mean}"),
        None => String::new(),
    }
}

/// The sampled means of one stimulus's ends, to stand below the exact ones.
fn sampled_ends_line(
    explorer: &ExplorerState,
    values: &RowValues,
    stimulus: usize,
) -> Line<'static> {
    let mut line = Line::from(name_cell(explorer, ""));
    for end in End::BOTH {
        line.push_span(" ".repeat(" lower end ".len()));
        let text = format!(" {}", sampled_end_text(values, stimulus, end));
        line.push_span(Span::styled(padded(&text, END_WIDTH), DIM));
    }
    trim_end(&mut line);
    line
}
