//! The Diagram tab's side panel: the value at the cursor, and the states that make it up.

use multistab_core::answer::{Diagram, FixedPoint, MethodMap, StateName, stability_word};
use multistab_core::model::Prevalence;
use multistab_core::number::{short, significant};
use multistab_core::query::Kind;
use multistab_core::{Method, Network, State};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::data::DiagramPage;
use crate::output::diagram::method_name;
use crate::output::patterns::{count_text, rates_text};
use crate::output::wording::{probability_text, stimuli_text};
use crate::tui::canvas::{Canvas, PENDING};
use crate::tui::pages::text::styled_lines;
use crate::tui::state::ExplorerState;
use crate::tui::theme::{BOLD, DIM, PLAIN};

/// The columns that a state's names get in a panel below the map, and at least in one beside it.
const NAMES_WIDTH: usize = 18;
/// The columns of a probability before a state, with its space.
const PROBABILITY_WIDTH: usize = 7;

/// The states that are listed in a panel below the map, where they share one line.
const MIN_STATES: usize = 8;
const MORE: &str = "and more";

/// What the panel says, apart from where the cursor is.
struct Contents {
    quantity: &'static str,
    /// Each method's name and value.
    values: Vec<(&'static str, String)>,
    /// What the states are, or a remark if there are none to list.
    heading: String,
    states: Vec<String>,
}

pub(super) fn draw(
    canvas: &mut Canvas,
    page: &DiagramPage,
    explorer: &ExplorerState,
    diagram: &Diagram,
    area: Rect,
    is_beside: bool,
) {
    let place = stimuli_text(
        explorer.network(),
        page.cursor_assignments(explorer).into_iter(),
    );
    let title = format!("at {place}");
    let title_fits = canvas.width(&title) + 4 <= area.width;
    let area = canvas.panel(area, if title_fits { &title } else { "at the cursor" });
    if !page.has_map() {
        return;
    }
    let width = usize::from(area.width).saturating_sub(1);
    let height = usize::from(area.height);
    if !is_beside {
        let contents = Contents::new(page, explorer, diagram, MIN_STATES, NAMES_WIDTH);
        return canvas.lines(area, contents.in_two_lines(width));
    }

    let mut lines = Vec::new();
    if !title_fits {
        lines.extend(styled_lines(&place, width, BOLD));
    }
    let contents = Contents::new(page, explorer, diagram, height, width);
    lines.extend(contents.in_a_column(width, height.saturating_sub(lines.len())));
    let explanation = styled_lines(explanation(explorer.kind()), width, DIM);
    if lines.len() + explanation.len() < height {
        lines.resize(height - explanation.len(), Line::default());
        lines.extend(explanation);
    }
    canvas.lines(area, lines);
}

impl Contents {
    /// With one state more than `max_states` if there are that many.
    fn new(
        page: &DiagramPage,
        explorer: &ExplorerState,
        diagram: &Diagram,
        max_states: usize,
        width: usize,
    ) -> Self {
        let kind = explorer.kind();
        let point = page.cursor_point(explorer);
        let value = |&method: &Method| {
            let name = if kind.is_of_one_realization() {
                "here"
            } else {
                method_name(diagram, method)
            };
            (name, value_text(diagram, method, point))
        };
        let mut contents = Self {
            quantity: quantity(kind),
            values: page.methods.iter().map(value).collect(),
            heading: String::new(),
            states: Vec::new(),
        };
        if page.is_scan() {
            contents.heading = scan_remark(diagram, point);
            return contents;
        }
        match states_at_cursor(page, explorer, max_states + 1, width) {
            Some(states) if states.is_empty() => {}
            found => {
                contents.heading = heading(kind, explorer.network()).into();
                contents.states = found.unwrap_or_else(|| vec![PENDING.into()]);
            }
        }
        contents
    }

    fn in_two_lines(&self, width: usize) -> [Line<'static>; 2] {
        let mut values = Line::default();
        for (method, value) in &self.values {
            values.push_span(Span::styled(format!(" {method} "), DIM));
            values.push_span(Span::styled(format!("{value} "), BOLD));
        }
        let quantity = Span::styled(format!(" {}", self.quantity), DIM);
        if values.width() + quantity.width() <= width {
            values.spans.insert(0, quantity);
        }

        let room = width.saturating_sub(self.heading.width() + 1);
        let list = |shown: usize| {
            let more = (shown < self.states.len()).then_some(MORE);
            let states = self.states[..shown].iter().map(String::as_str);
            states.chain(more).collect::<Vec<_>>().join("  ")
        };
        let mut lists = (1..=self.states.len().min(MIN_STATES)).rev().map(list);
        let fitting = lists.find(|list| list.width() <= room);
        let states = Line::from_iter([
            Span::styled(format!(" {} ", self.heading), DIM),
            Span::raw(fitting.unwrap_or_else(|| list(self.states.len().min(1)))),
        ]);
        [values, states]
    }

    fn in_a_column(&self, width: usize, height: usize) -> Vec<Line<'static>> {
        let mut lines = styled_lines(self.quantity, width, DIM);
        for (method, value) in &self.values {
            let method = Span::styled(format!(" {method}"), DIM);
            if method.width() + value.width() <= width {
                let value = Span::styled(format!(" {value}"), BOLD);
                lines.push(Line::from_iter([method, value]));
            } else {
                lines.push(method.into());
                lines.extend(styled_lines(value, width, BOLD));
            }
        }
        if !self.heading.is_empty() {
            lines.push(Line::default());
            lines.extend(styled_lines(&self.heading, width, DIM));
        }
        for (index, state) in self.states.iter().enumerate() {
            let state = styled_lines(state, width, PLAIN);
            let is_last = index + 1 == self.states.len();
            if lines.len() + state.len() + usize::from(!is_last) > height {
                lines.extend(styled_lines(MORE, width, DIM));
                break;
            }
            lines.extend(state);
        }
        lines
    }
}

/// Over parameters, the states at the cursor belong to another network. So the values come with why
/// they are blank, or with the way there.
fn scan_remark(diagram: &Diagram, point: usize) -> String {
    let mut slices = diagram.maps.iter().flat_map(|map| &map.slices);
    match slices.find_map(|slices| slices.reason_at(point)) {
        Some(reason) => reason.to_string().lines().next().unwrap_or_default().into(),
        None => "Enter goes to the network at the cursor.".into(),
    }
}

/// A map's value at a point, if it has one. Its margin follows, or its interval where the margin
/// reaches impossible values.
pub(super) fn number_text(diagram: &Diagram, map: &MethodMap, point: usize) -> Option<String> {
    let value = Some(map.values[point]).filter(|value| !value.is_nan())?;
    let mut text = short(value);
    if let Some(bound) = diagram.bound(map.method) {
        text = format!("{bound} {text}");
    }
    let Some(margin) = map.margins.as_ref().map(|margins| margins[point]) else {
        return Some(text);
    };
    let is_probability = diagram.query.kind.is_probability();
    let most = if is_probability { 1.0 } else { f64::INFINITY };
    if margin > value.min(most - value) {
        let [low, high] = [value - margin, value + margin].map(|end| short(end.clamp(0.0, most)));
        return Some(format!("{text} [{low}, {high}]"));
    }
    Some(format!("{text} ±{}", significant(margin, 1)))
}

/// A method's value at a point, with the word for it.
fn value_text(diagram: &Diagram, method: Method, point: usize) -> String {
    let Some(map) = diagram.map(method) else {
        return PENDING.into();
    };
    let Some(text) = number_text(diagram, map, point) else {
        return "no value".into();
    };
    let number = map.values[point];
    let word = match (diagram.query.kind, diagram.bound(method)) {
        (Kind::Stable | Kind::Single, None) => stability_word(number),
        // More states may have been missed, so even two are not known to be bistable.
        (Kind::Stable | Kind::Single, Some(_)) if number >= 2.0 => stability_word(f64::INFINITY),
        (Kind::Stable | Kind::Single, Some(_)) if number == 0.0 => return "0 found".into(),
        (Kind::Periods, _) if number == 1.0 => "stationary",
        _ => return text,
    };
    format!("{text} ({word})")
}

/// What the value at the cursor is.
fn quantity(kind: Kind) -> &'static str {
    match kind {
        Kind::Likelihood => "log10 of the probability of what is given:",
        Kind::Share => "Share of the long run:",
        Kind::Mean => "Overlapping mean boxes:",
        Kind::Stable => "Stable patterns:",
        Kind::Single => "Stationary states:",
        Kind::Expected => "Stationary states, on average:",
        Kind::State => "Probability that the state is stationary:",
        Kind::Multistable => "Probability of two or more states:",
        Kind::None => "Probability of no stationary state:",
        Kind::Broken => "Symmetry-breaking states, on average:",
        Kind::Periods => "Shortest period:",
        Kind::Cycles => "Cycles of period 2, on average:",
        Kind::Oscillating => "Probability of a cycle:",
    }
}

/// What the picture shows, for a panel that has room to spare.
fn explanation(kind: Kind) -> &'static str {
    match kind {
        Kind::Mean => {
            "A state counts between its mean bifurcation points. One draw of the weights can have \
             many more: d, then expected."
        }
        Kind::Expected => "The average is over all draws of the random weights.",
        Kind::Stable => "A pattern is a share of active neurons in each population.",
        Kind::Likelihood => "The peak is where the observations are likeliest.",
        Kind::Share => "Starts, pulses and noise are those of the Outcomes tab.",
        Kind::State => "The state is the one selected in the States tab.",
        Kind::Multistable => "Near 1, almost every draw of the weights is bistable or multistable.",
        Kind::None => "Without a stationary state, the activity never comes to rest.",
        Kind::Broken => "In such a state, alike neurons of one population differ in activity.",
        Kind::Single => "This is one draw of the weights. With two states it is bistable.",
        Kind::Periods => "This is one draw of the weights. Above period 1 it can only oscillate.",
        Kind::Cycles => {
            "In such a cycle two states alternate. The average is over all draws of the weights."
        }
        Kind::Oscillating => {
            "The share of the draws of the weights that can oscillate, whether or not they also \
             have a stationary state."
        }
    }
}

/// What the listed states are.
fn heading(kind: Kind, network: &Network) -> &'static str {
    match kind {
        Kind::Mean | Kind::Single if network.has_classes() || network.has_named_rows() => {
            "Their active neurons:"
        }
        Kind::Mean | Kind::Single => "They are (1: active):",
        Kind::Periods => "Attractors:",
        Kind::Stable => "Active:",
        _ if network.has_classes() => "Mean number, by kind:",
        _ => "Likely states:",
    }
}

/// Up to `max` of the states that make up the value at the cursor, once they are known.
fn states_at_cursor(
    page: &DiagramPage,
    explorer: &ExplorerState,
    max: usize,
    width: usize,
) -> Option<Vec<String>> {
    let network = explorer.network();
    match explorer.kind() {
        Kind::State | Kind::Cycles | Kind::Oscillating | Kind::Share | Kind::Likelihood => {
            Some(Vec::new())
        }
        Kind::Mean => {
            let stimuli = page.cursor_stimuli(explorer);
            let states = Vec::from_iter(page.diagram.as_ref()?.states_at(&stimuli)?.take(max));
            let others = Prevalence::among(states.iter().copied());
            let label = |state| brief_label(network, state, &others, width);
            Some(states.into_iter().map(label).collect())
        }
        Kind::Stable => stable_patterns(page, explorer, max),
        Kind::Single | Kind::Periods => attractors(page, explorer, max, width),
        _ => likeliest_states(page, explorer, max, width.saturating_sub(PROBABILITY_WIDTH)),
    }
}

fn stable_patterns(
    page: &DiagramPage,
    explorer: &ExplorerState,
    max: usize,
) -> Option<Vec<String>> {
    let Some(found) = &**page.patterns.finished()? else {
        return Some(Vec::new());
    };
    let points = found.list.iter().map(|pattern| &pattern.point);
    let stable = points.filter(|point| point.stability.holds_under(found.update));
    let line = |point: &FixedPoint| {
        let rates = rates_text(explorer.network(), &point.rates);
        match point.copies {
            1.0 => format!("({rates})"),
            copies => format!("{} like ({rates})", count_text(copies)),
        }
    };
    Some(stable.take(max).map(line).collect())
}

fn attractors(
    page: &DiagramPage,
    explorer: &ExplorerState,
    max: usize,
    width: usize,
) -> Option<Vec<String>> {
    let network = explorer.network();
    let found = page.realization.found()?;
    let shown = found
        .list
        .iter()
        .filter(|attractor| attractor.period == 1 || explorer.kind() == Kind::Periods);
    let mut lines = Vec::new();
    for &attractor in shown.take(max) {
        let state = found.first(attractor, network.neurons());
        let mut line = network.brief_label(&state, &Prevalence::default(), width);
        if attractor.period > 1 {
            line += &format!(" period {}", attractor.period);
        } else if explorer.kind() == Kind::Periods {
            line += " stationary";
        }
        lines.push(line);
    }
    Some(lines)
}

fn likeliest_states(
    page: &DiagramPage,
    explorer: &ExplorerState,
    max: usize,
    width: usize,
) -> Option<Vec<String>> {
    let network = explorer.network();
    let listed = page.list.finished()?;
    let listing = &listed.listing;
    let first_rows = listed.order.iter().take(max);
    let others =
        Prevalence::among(first_rows.map(|&row| listing.rows.state(network, row as usize)));
    let mut lines = Vec::new();
    for &row in &listed.order {
        if lines.len() == max {
            break;
        }
        let row = row as usize;
        let state = listing.rows.state(network, row);
        let p_here = listing.p_here.get(row);
        if p_here.is_some_and(|p| !p.ln().is_finite()) {
            continue;
        }
        if explorer.kind() == Kind::Broken && !explorer.ensemble().breaks_symmetry(&state) {
            continue;
        }
        let label = brief_label(network, &state, &others, width);
        lines.push(match p_here {
            Some(&p) => format!(
                "{} {label}",
                probability_text(p, listing.ln_multiplicity(row), 4)
            ),
            None => label,
        });
    }
    Some(lines)
}

/// A state's label. Names are shortened to about this width, and bits and counts stay whole.
fn brief_label(network: &Network, state: &State, others: &Prevalence, width: usize) -> String {
    let width = width.max(NAMES_WIDTH);
    if network.has_neuron_names() {
        network.label_among(state, others, width)
    } else if network.has_classes() {
        StateName::new(network, state).fullest().into()
    } else {
        network.brief_label(&network.neurons_of(state), others, width)
    }
}
