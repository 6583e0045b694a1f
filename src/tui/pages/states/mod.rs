//! The States tab: the list, or the plane of active counts, and the selection in detail.

mod data;
mod detail;
mod export;
pub(in crate::tui) mod order;
mod patterns;
mod plane;
pub(in crate::tui) mod rows;
mod table;

use crate::output::report::headline;
use crate::tui::commands::Named;
use std::f64::consts::LN_10;

pub(super) use data::StatesPage;
use multistab_core::answer::SecondMoment;
use multistab_core::model::Rows;
use multistab_core::number::{from_ln, from_ln_above, grouped, significant};
use multistab_core::query::{Budget, VarianceQuery};
use multistab_core::{Method, Plan, Probability, Quantity, Result, State, StatesQuery};
use order::{CountsPlaneTask, NEGLIGIBLE};
use ratatui::layout::{Margin, Rect};
use ratatui::text::Span;
use rows::{RowsTask, Sparklines};

use super::Page;
use super::list::{Areas, ListLines, layout, states_menu};
use super::text::{state_title, typed_state};
use crate::output::wording::{list_share_text, probability_text};
use crate::snapshot::Tab;
use crate::tui::canvas::{Canvas, SEPARATOR, row, scrolled};
use crate::tui::dialog::{Reply, say};
use crate::tui::engine::Activity;
use crate::tui::export::Export;
use crate::tui::help::{Reading, RowReading};
use crate::tui::keys::{Action, Choice, Move};
use crate::tui::reference::{p_here_query, same_state};
use crate::tui::state::ExplorerState;
use crate::tui::theme::DIM;

/// A row with a smaller `p_here` is also sampled neuron by neuron.
const MAX_RARE: f64 = 1e-4;

fn list_lines(explorer: &ExplorerState, list: Rect) -> ListLines<State> {
    ListLines::new(explorer.states(&explorer.view.pinned), list)
}

/// The method whose columns stand beside the exact and the sampled ones.
fn compared_method(explorer: &ExplorerState) -> Option<Method> {
    let mut methods = explorer.settings.methods.iter().flatten().copied();
    methods.find(|method| !Method::DEFAULT.contains(method))
}

/// A query for some columns of rows that are yet to be named.
fn rows_query(plan: Plan, quantities: &[Quantity]) -> StatesQuery {
    StatesQuery {
        plan,
        quantities: quantities.into(),
        has_summary: false,
        ..StatesQuery::default()
    }
}

/// The standard deviation of the number of stationary states among realizations.
fn spread_text(moment: &SecondMoment) -> String {
    if moment.variance > moment.error {
        format!(
            "the number stationary has sd {}",
            significant(moment.variance.sqrt(), 2)
        )
    } else {
        "the number stationary hardly varies".into()
    }
}

/// The spread of the number of stationary states, and a partial list's share of them.
fn total_parts(explorer: &ExplorerState, moment: Option<&SecondMoment>) -> Vec<String> {
    let ln_listed = explorer.list.get().and_then(|list| list.ln_listed);
    let share = ln_listed.and_then(|ln| list_share_text(ln, &explorer.totals()));
    let share = share.map(|share| format!("they hold {share} of the stationary ones"));
    moment.map(spread_text).into_iter().chain(share).collect()
}

fn list_title(explorer: &ExplorerState, moment: Option<&SecondMoment>) -> String {
    let network = explorer.network();
    let noun = if network.has_classes() {
        "groups of equal states"
    } else {
        "states"
    };
    let matching = explorer.matching_rows();
    let shown = grouped(matching);
    let mut parts = vec![match network.listed() {
        Some(len) if len == matching || explorer.list.get().is_none() => {
            format!("{} {noun}", grouped(len))
        }
        Some(len) => format!("{shown} of {} {noun}", grouped(len)),
        None => {
            let all = from_ln(network.log10_rows() * LN_10, 2);
            let level = explorer
                .list
                .finished()
                .map(|one| one.listing.ln_complete_above);
            let proved = match level {
                Some(Some(f64::NEG_INFINITY)) => ", all that are possible".into(),
                Some(Some(ln)) => format!(", all above {}", from_ln_above(ln)),
                Some(None) => ", the best found".into(),
                None => String::new(),
            };
            format!("partial list: {shown} of {all} {noun}{proved}")
        }
    }];
    if !explorer.view.filter.is_empty() {
        parts.push(format!("matching {}", explorer.view.filter));
    }
    if explorer.view.only_broken {
        parts.push("equal neurons differ".into());
    }
    parts.extend(total_parts(explorer, moment));
    if network.is_conditioned() {
        parts.push("in the order of a sample".into());
    } else if !network.has_exact_p_here() {
        parts.push("sampled only: the weights depend on each other".into());
    }
    if explorer.list.is_busy() && network.listed().is_none() {
        parts.push("still searching…".into());
    } else if explorer.order.is_busy() || explorer.list.is_busy() || explorer.any.is_busy() {
        parts.push("sorting…".into());
    }
    parts.join(SEPARATOR)
}

/// What a folded list leaves out.
fn folding_note(explorer: &ExplorerState) -> Option<String> {
    if explorer.peaks().is_some() {
        return Some(
            "A row marked + stands for similar ones too. → lists them, and ← folds them.".into(),
        );
    }
    let rows = Some(explorer.negligible_rows()).filter(|&rows| rows > 0)?;
    Some(format!(
        "The other {} rows are below {NEGLIGIBLE:e} of the first. m shows them.",
        grouped(rows)
    ))
}

impl StatesPage {
    /// Goes back to the top, if a change has sent the selection out of view and made it negligible.
    fn leave_vanished_selection(&mut self, explorer: &mut ExplorerState, lines: usize) {
        let Some(selected) = explorer.view.selected.clone() else {
            return;
        };
        let ensemble = explorer.ensemble();
        let (_, chosen_in) = match &mut self.choice {
            Some(choice) if choice.0 == selected => choice,
            choice => choice.insert((selected, ensemble.clone())),
        };
        let is_negligible = match explorer.peaks() {
            Some(list) => list
                .place_at(explorer.cursor)
                .is_some_and(|place| place.member > 0),
            None => explorer
                .order
                .get()
                .is_some_and(|order| explorer.cursor >= order.weighty),
        };
        if *chosen_in != ensemble && is_negligible && explorer.cursor >= lines {
            explorer.close_peak();
            explorer.view.selected = None;
            explorer.cursor = 0;
        }
    }

    fn scrolling_states(
        &self,
        explorer: &ExplorerState,
        count: usize,
    ) -> impl Iterator<Item = State> {
        (self.first..explorer.len().min(self.first + count))
            .filter_map(|position| explorer.state_at(position))
    }

    /// Requests the columns of these rows, each once the cheaper ones before it are done.
    fn request_columns(&mut self, explorer: &ExplorerState, states: Vec<State>) {
        let engine = &explorer.engine;
        let network = explorer.network();
        let task = |ensemble, question| RowsTask {
            ensemble,
            question,
            states: states.clone(),
        };
        let here = explorer.ensemble().with_update(None);
        let anywhere = explorer.own_ensemble();

        let p_here = task(here.clone(), rows_query(Plan::exact(), &[Quantity::PHere]));
        self.here.want(
            engine,
            Method::Exact
                .gives(network, Quantity::PHere)
                .then_some(p_here),
        );

        let before = explorer.reference.as_ref().map(|reference| {
            let before = reference.ensemble.network();
            RowsTask {
                ensemble: reference.ensemble.clone(),
                question: p_here_query(before, explorer.settings.seed),
                states: states
                    .iter()
                    .filter_map(|state| same_state(before, network, state))
                    .collect(),
            }
        });
        self.before.want(engine, before);

        let has_formulas = network.has_product_formulas();
        let of_boxes = rows_query(Plan::exact(), &[Quantity::PAny, Quantity::Means]);
        let statistics = has_formulas.then(|| task(anywhere.clone(), of_boxes));
        self.statistics
            .want_if(!self.here.is_busy(), engine, statistics);

        let is_idle = !self.here.is_busy() && !self.statistics.is_busy();
        let compared = compared_method(explorer)
            .map(|method| task(here, rows_query(explorer.plan(&[method]), &Quantity::ALL)));
        self.compared.want_if(is_idle, engine, compared);

        let sparks = has_formulas.then(|| RowsTask {
            ensemble: anywhere,
            question: Sparklines {
                stimulus: explorer.view.stimulus,
            },
            states,
        });
        self.sparks.want_if(is_idle, engine, sparks);
    }

    /// Requests estimates for those of these rows that a tally would seldom meet.
    fn request_by_neuron(&mut self, explorer: &ExplorerState, states: &[State]) {
        let is_rare = |state: &&State| {
            let p_here = self.values(explorer, (*state).clone()).p_here;
            p_here.is_some_and(|p| p != Probability::ZERO && p.value() < MAX_RARE)
        };
        let mut states: Vec<State> = states.iter().filter(is_rare).cloned().collect();
        states.sort();
        states.dedup();
        let applies = explorer.network().has_product_formulas()
            && explorer.draws_realizations()
            && !states.is_empty();
        let task = applies.then(|| {
            let plan = Plan {
                realizations: None,
                budget: Budget::CHECK,
                ..explorer.plan(&[Method::Sampled])
            };
            explorer.ask(StatesQuery {
                states,
                ..rows_query(plan, &[Quantity::PHere])
            })
        });
        let is_idle =
            !self.here.is_busy() && !self.statistics.is_busy() && !explorer.list.is_busy();
        self.by_neuron.want_if(
            is_idle && !explorer.is_sampling_paused,
            &explorer.engine,
            task,
        );
    }

    fn request_own_tally(&mut self, explorer: &ExplorerState) {
        let mut task = None;
        if let Some(state) = explorer.selected()
            && let Some(shared) = explorer.tally.request()
            && shared.rows.find(explorer.network(), &state).is_none()
        {
            task = Some(explorer.count(Rows::Chosen([state].into())));
        }
        self.own_tally
            .want_if(!explorer.is_sampling_paused, &explorer.engine, task);
    }

    /// The variance is the least urgent: it gives way whenever the list or a column is computed.
    fn request_variance(&mut self, explorer: &ExplorerState) {
        let network = explorer.network();
        let applies = network.has_all_pairs()
            && network.has_product_formulas()
            && explorer.draws_realizations();
        let task = applies.then(|| explorer.ask(VarianceQuery));
        let more_urgent: [&dyn Activity; 7] = [
            &explorer.list,
            &explorer.any,
            &explorer.order,
            &self.here,
            &self.statistics,
            &self.sparks,
            &self.plane,
        ];
        let is_idle = !more_urgent.iter().any(|activity| activity.is_busy());
        self.variance.want_if(is_idle, &explorer.engine, task);
    }

    fn request_plane(&mut self, explorer: &ExplorerState) {
        let inputs = explorer.list.get().cloned().zip(explorer.view.counts_plane);
        let task = inputs.map(|(list, populations)| CountsPlaneTask { list, populations });
        self.plane.want(&explorer.engine, task);
    }

    fn draw_list(&self, canvas: &mut Canvas, explorer: &ExplorerState, area: Rect) {
        let lines = list_lines(explorer, area);
        let pinned = lines.pinned.len();
        let rows: Vec<_> = lines
            .pinned
            .into_iter()
            .chain(self.scrolling_states(explorer, lines.scrolling))
            .map(|state| self.values(explorer, state))
            .collect();
        let moment = self.variance.get().map(|moment| &**moment);
        let mut title = list_title(explorer, moment);
        if let Some(error) = self.compared.error() {
            title = format!("{error}{SEPARATOR}{title}");
        }
        let area = canvas.panel(area, &title);
        table::draw(canvas, explorer, area, &rows, pinned, self.first);
        if let Some(note) = folding_note(explorer) {
            // It follows the heading, the rows, any separator and an empty line.
            let line = row(area, rows.len() + usize::from(pinned > 0) + 2);
            let below = Rect {
                height: area.bottom() - line.y,
                ..line
            };
            canvas.paragraph(below.inner(Margin::new(2, 0)), Span::styled(note, DIM));
        }

        let error = explorer
            .list
            .error()
            .or(self.here.error())
            .or(self.statistics.error());
        if let Some(error) = error {
            canvas.notice(area, &error.to_string());
        } else if explorer.len() == 0 && explorer.order.finished().is_some() {
            canvas.notice(area, "Nothing matches. Esc shows all.");
        }
    }
}

impl Page for StatesPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect) {
        explorer.refresh_focus();
        explorer.refresh_patterns();
        let lines = list_lines(explorer, layout(explorer, body).list);
        self.leave_vanished_selection(explorer, lines.scrolling);
        self.first = scrolled(self.first, explorer.cursor, lines.scrolling, explorer.len());
        let mut states = Vec::from_iter(explorer.selected());
        states.extend(lines.pinned);
        if explorer.view.counts_plane.is_none() {
            states.extend(self.scrolling_states(explorer, lines.scrolling));
        }
        self.request_columns(explorer, states.clone());
        self.request_by_neuron(explorer, &states);
        self.request_own_tally(explorer);
        self.request_plane(explorer);
        self.request_variance(explorer);
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![
            &mut self.here,
            &mut self.before,
            &mut self.statistics,
            &mut self.sparks,
            &mut self.compared,
            &mut self.plane,
            &mut self.by_neuron,
            &mut self.own_tally,
            &mut self.variance,
        ]
    }

    fn needs_pool(&mut self) -> bool {
        false
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let list = layout(explorer, body).list;
        if let Some(reply) = plane::act(action, explorer, &self.plane, list)? {
            return Ok(Some(reply));
        }
        match action {
            Action::Move(Move::Right) => explorer.open_peak(),
            Action::Move(Move::Left) => explorer.close_peak(),
            Action::Move(step) => {
                let page = list_lines(explorer, list).scrolling;
                explorer.select_position(step.along(explorer.cursor, explorer.len(), page));
            }
            Action::Cycles => explorer.view.cycles.shown = true,
            Action::Enter => {
                explorer.select_position(explorer.cursor);
                explorer.view.tab = Tab::Cdfs;
            }
            Action::Sort => {
                let menu = states_menu(explorer.network(), explorer.view.sort);
                return Ok(Some(Reply::Menu(menu)));
            }
            Action::Choose(Choice::Sort(sort)) => {
                explorer.view.sort = sort;
                explorer.view.selected = None;
            }
            Action::Pin => {
                let Some(state) = explorer.selected() else {
                    return Ok(None);
                };
                let pinned = &mut explorer.view.pinned;
                if pinned.iter().any(|counts| counts == state.counts()) {
                    pinned.retain(|counts| counts != state.counts());
                } else {
                    pinned.push(state.counts().to_vec());
                }
            }
            Action::Compare => {
                let next = match compared_method(explorer) {
                    None => Some(Method::Gumbel),
                    Some(Method::Gumbel) => Some(Method::Permanent),
                    Some(_) => None,
                };
                explorer.settings.methods =
                    next.map(|next| [&Method::DEFAULT[..], &[next]].concat());
            }
            Action::Unpin => explorer.view.pinned.clear(),
            Action::OnlyBroken if explorer.ensemble().symmetric_populations().is_empty() => {
                return say("No population is homogeneous, so no state breaks a symmetry.")
                    .map(Some);
            }
            Action::OnlyBroken => explorer.view.only_broken = !explorer.view.only_broken,
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn answer(&self, explorer: &ExplorerState) -> Option<String> {
        let patterns = explorer.patterns.get().and_then(|found| found.as_ref());
        Some(headline(
            explorer.list.finished()?,
            &explorer.totals(),
            patterns,
        ))
    }

    fn views(&self, explorer: &ExplorerState) -> Vec<Named> {
        let plane = match explorer.view.counts_plane {
            Some(_) => ("list", "the stationary states as rows", Action::View),
            None => (
                "plane of counts",
                "a map over two populations' activity",
                Action::View,
            ),
        };
        vec![
            ("cycles", "the cycles of period 2", Action::Cycles),
            plane,
            (
                "next method",
                "the Gumbel limit's columns, or the permanents'",
                Action::Compare,
            ),
        ]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        let Areas {
            patterns,
            list,
            details,
        } = layout(explorer, body);
        patterns::draw(canvas, explorer, patterns);
        match explorer.view.counts_plane {
            Some(populations) => plane::draw(canvas, explorer, &self.plane, populations, list),
            None => self.draw_list(canvas, explorer, list),
        }
        let selected = explorer
            .selected()
            .map(|state| self.values(explorer, state));
        detail::draw(canvas, explorer, details, selected);
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        let values = self.values(explorer, explorer.selected()?);
        let mut text = typed_state(explorer.network(), &values.state);
        if let Some(p_here) = values.p_here {
            text += &format!("\tp_here\t{}", probability_text(p_here, 0.0, 6));
        }
        if let Some(statistics) = values.statistics {
            text += &format!("\tp_any\t{}", probability_text(statistics.p_any, 0.0, 6));
        }
        Some(text)
    }

    fn reading(&self, explorer: &ExplorerState) -> Reading {
        let Some(state) = explorer.selected() else {
            return Reading::Nothing;
        };
        let values = self.values(explorer, state);
        Reading::Row(RowReading {
            label: state_title(explorer.network(), &values.state),
            ln_multiplicity: values.ln_multiplicity,
            p_here: values.p_here,
            p_any: values.statistics.map(|statistics| statistics.p_any),
            sampled_here: values.sampled_here_text(),
            sampled_any: values.sampled_any_text(),
        })
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        export::export(explorer, plane::heatmap(explorer, &self.plane))
    }
}
