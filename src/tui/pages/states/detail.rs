//! The selected state in words and numbers, and on a tall screen with its CDFs.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::Known;
use crate::base::number::{from_ln, short, significant};
use crate::base::text::shortened;
use crate::exact::{BoxStatistics, End, Probability};
use crate::output::figure::Ink;
use crate::report::{CdfView, mean_text, probability_text};
use crate::sampling::Frequency;
use crate::tui::canvas::{Canvas, PENDING};
use crate::tui::look::{DIM, Look};
use crate::tui::pages::{frequency_text, interval_text, labelled, title};
use crate::tui::plot;
use crate::tui::work::ExplorerState;

/// The width that the text needs.
const TEXT_WIDTH: u16 = 78;

pub(super) fn draw(canvas: &mut Canvas, work: &ExplorerState, area: Rect, known: Option<Known>) {
    let Some(known) = known else {
        canvas.panel(area, "");
        return;
    };
    let network = work.network();
    let mut title = title(network, &known.state);
    title.extend(
        (known.ln_multiplicity > 0.0)
            .then(|| format!(" · {} states", from_ln(known.ln_multiplicity, 4))),
    );
    title.extend(
        network
            .breaks_symmetry(&known.state, &work.model.symmetric)
            .then_some(" · * breaks symmetry"),
    );
    let area = canvas.panel(area, &title);

    let probability = |label, exact: Option<Probability>, sampled: Option<Frequency>| {
        let error = |p: Probability| {
            Some(format!(" ±{:.0e}", p.error())).filter(|_| p.error() > 0.0 && p.value() > 1e-3)
        };
        let exact = exact.map_or(PENDING.into(), |p| {
            probability_text(p, 0.0, 6) + &error(p).unwrap_or_default()
        });
        labelled(
            [(label, format!("{exact:<16}"))]
                .into_iter()
                .chain(sampled.map(|s| ("sampled", frequency_text(s)))),
        )
    };
    let mut lines = vec![
        probability(
            "stationary here, p_here  ",
            known.p_here,
            known.sampled.map(|(tally, row)| tally.here(row)),
        ),
        probability(
            "for some stimuli, p_any  ",
            known.extent.map(|e| e.p_any),
            known.sampled.map(|(tally, row)| tally.any(row)),
        ),
        labelled([(
            "on average stationary for",
            known
                .extent
                .map_or(PENDING.into(), |extent| mean_box(work, extent)),
        )]),
    ];
    if known
        .extent
        .is_some_and(|extent| extent.p_any == Probability::ZERO)
        && known.p_here.is_some_and(|p| p.value() > 0.0)
    {
        lines[1] = labelled([(
            "for some stimuli, p_any  ",
            "0: it holds only on a tie, in no open range".into(),
        )]);
    }
    let count = network.stimuli().len();
    let room = usize::from(area.height).saturating_sub(lines.len());
    let first = work.view.stimulus.min(count.saturating_sub(room));
    lines.extend(
        (first..count)
            .take(room)
            .map(|stimulus| ends(canvas.look, work, &known, stimulus)),
    );

    let charts = if area.height >= 9 {
        usize::from(area.width.saturating_sub(TEXT_WIDTH) / 36).min(count)
    } else {
        0
    };
    let widths = [Constraint::Min(TEXT_WIDTH)]
        .into_iter()
        .chain(vec![Constraint::Fill(9); charts]);
    let places = area.layout_vec(&Layout::horizontal(widths));
    canvas.lines(places[0], lines);
    let Some(focused) = work.focus.get() else {
        return;
    };
    for (stimulus, &place) in (work.view.stimulus.min(count - charts)..).zip(&places[1..]) {
        let chart = focused.charts[0][stimulus].clone();
        let here = (stimulus, work.settings.stimuli[stimulus]);
        plot::chart(
            canvas,
            place,
            &focused
                .distributions
                .annotated(chart, here, CdfView::Cumulative, None),
            false,
        );
    }
}

fn mean_box(work: &ExplorerState, extent: &BoxStatistics) -> String {
    if extent
        .means
        .iter()
        .any(|means| means.lower > means.upper + 2.0 * means.error)
    {
        return "no stimuli: a mean lower lies above its mean upper".into();
    }
    let interval = |(stimulus, &means): (usize, &crate::exact::Means)| {
        interval_text(
            work.network(),
            stimulus,
            End::BOTH.map(|end| means.of(end).is_finite().then(|| mean_text(means, end, 4))),
        )
    };
    extent
        .means
        .iter()
        .enumerate()
        .map(interval)
        .collect::<Vec<_>>()
        .join("  and  ")
}

/// One stimulus's ends: their CDFs, and their exact and sampled means.
fn ends(look: Look, work: &ExplorerState, known: &Known, stimulus: usize) -> Line<'static> {
    let width = work
        .network()
        .stimulus_names()
        .map(|name| name.chars().count())
        .max()
        .unwrap_or(0)
        .min(7);
    let mut line = Line::raw(format!(
        " {:<width$}",
        shortened(&work.network().stimuli()[stimulus].name, width)
    ));
    let Some(exact) = work.focus.get().map(|focused| &focused.distributions) else {
        return line;
    };
    for (end, ink) in End::BOTH.into_iter().zip([Ink::Blue, Ink::Orange]) {
        line.push_span(Span::styled(format!(" {} ", end.name()), DIM));
        let laws = &exact.laws[stimulus];
        let axis = exact.axes[stimulus];
        if !laws.is_finite(end) {
            line.push_span(format!("{:<28}", look.spell(["−∞", "∞"][end as usize])));
            continue;
        }
        let cdf: Vec<f64> = (0..10)
            .map(|n| laws.cdf(end, axis.value((2 * n + 1) * axis.points / 20)))
            .collect();
        let sampled = known
            .sampled
            .and_then(|(tally, row)| tally.means(row, stimulus))
            .map(|means| means[end as usize]);
        let sampled = sampled.map(|m| {
            format!(
                "~{}",
                if m.margin > 0.0 {
                    significant(m.mean, 3)
                } else {
                    short(m.mean)
                }
            )
        });
        let means = format!(
            " {} {}",
            mean_text(exact.extent.means[stimulus], end, 4),
            sampled.unwrap_or_default()
        );
        line.extend([
            Span::styled(look.spark(&cdf, 10), look.ink(ink)),
            format!("{means:<18}").into(),
        ]);
    }
    line.spans
        .last_mut()
        .into_iter()
        .for_each(|span| span.content = span.content.trim_end().to_owned().into());
    line
}
