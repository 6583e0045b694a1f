//! The help for the CDFs tab.

use multistab_core::End;
use multistab_core::number::{significant, typed};

use super::guide::Guide;
use crate::output::cdf::CdfView;
use crate::output::wording::{TITLE_LABEL_WIDTH, mean_text};
use crate::tui::state::ExplorerState;

pub(super) fn explain(guide: &mut Guide, explorer: &ExplorerState) {
    guide.heading("CDFs: at which stimuli does a state appear and vanish?");
    guide.paragraph(
        "In one realization, a random draw of all weights, a state is stationary while each \
         stimulus lies between a lower and an upper end. These bifurcation points differ among \
         realizations, and there is a chart of their distributions for each stimulus.",
    );
    let network = explorer.network();
    if let Some(state) = explorer.selected() {
        let label = network.named_label(&state, TITLE_LABEL_WIDTH);
        let name = &network.stimuli()[explorer.view.stimulus].name;
        guide.heading(format!("The chart of {name}, for {label}"));
    }
    guide.term(
        "lower",
        format!(
            "Blue. Below it, an active neuron falls silent.{}",
            end_numbers(explorer, End::Lower).unwrap_or_default()
        ),
    );
    guide.term(
        "upper",
        format!(
            "Orange. Above it, a silent neuron starts to fire.{}",
            end_numbers(explorer, End::Upper).unwrap_or_default()
        ),
    );
    guide.term(
        "the curves",
        match explorer.view.cdf {
            CdfView::Cumulative => {
                "P(X ≤ x), the share of realizations whose end lies at or below x. The state is \
                 likely where the blue curve is high and the orange one is still low."
            }
            CdfView::Density => "The probability density of each end. v shows the CDFs again.",
        },
    );
    guide.heading("Marks");
    guide.term("• ×", "Sampled values, which check the exact curve.");
    guide.term("┊ L U", "The means of the lower and the upper end.");
    guide.term("│ now", "The present value of the stimulus.");
    guide.term(
        "▲",
        "A jump: a value that the end takes exactly, as when connections are absent.",
    );
    guide.term(
        "Gumbel",
        "The limit for large populations. \"Off by\" is its largest gap from the exact CDF.",
    );
}

/// Sentences on one end for the marked stimulus, once its distribution is known.
fn end_numbers(explorer: &ExplorerState, end: End) -> Option<String> {
    let stimulus = explorer.view.stimulus;
    let exact = &explorer.focus.get()?.report.exact;
    if !exact.is_finite(stimulus, end) {
        return Some(" This state has no such neuron, and so no such end.".into());
    }
    let here = explorer.settings.stimuli[stimulus];
    Some(format!(
        " Its mean is {}, and it is at most the present {} with probability {}.",
        mean_text(exact.means(stimulus)?, end, 4),
        typed(here),
        significant(exact.laws(stimulus)?.cdf(end, here), 3)
    ))
}
