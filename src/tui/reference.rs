//! Before and after: the results that are kept as a reference, and what was gained and lost since.

use multistab_core::answer::{Report, Row, Shared};
use multistab_core::model::Prevalence;
use multistab_core::number::from_ln;
use multistab_core::query::Budget;
use multistab_core::{
    Ensemble, Job, Method, Network, Plan, Protocol, Quantity, Result, State, StatesQuery, refuse,
};

use super::engine::Task;
use crate::output::wording::all_stimuli_text;

/// A row is gained or lost if its value has changed by this factor, and is or was at least this
/// share of the largest.
const LEAST_FACTOR: f64 = 2.0;
const LEAST_SHARE: f64 = 0.01;
/// The most rows that are named on each side, and the columns for each.
const MAX_NAMED: usize = 3;
const LABEL_WIDTH: usize = 28;

/// All that the results depended on when they were kept.
#[derive(Clone, PartialEq)]
pub(super) struct Reference {
    pub ensemble: Ensemble,
    pub protocol: Protocol,
}

impl Reference {
    pub fn description(&self) -> String {
        all_stimuli_text(self.ensemble.network(), self.ensemble.stimuli())
    }
}

/// The state of a network with the same active neurons as one of an `other`, if their sizes agree.
pub(super) fn same_state(network: &Network, other: &Network, state: &State) -> Option<State> {
    (network.neurons() == other.neurons()).then(|| network.state_of(&other.neurons_of(state)))
}

/// The query for `p_here` of some rows: exact where it can be, and else from a small sample.
pub(super) fn p_here_query(network: &Network, seed: u64) -> StatesQuery {
    let method = if network.has_exact_p_here() {
        Method::Exact
    } else {
        Method::Sampled
    };
    StatesQuery {
        plan: Plan {
            methods: Some(vec![method]),
            seed,
            budget: Budget::STAND_IN,
            ..Plan::default()
        },
        quantities: vec![Quantity::PHere],
        has_summary: false,
        ..StatesQuery::default()
    }
}

/// The logarithm of `p_here` in the answer to such a query.
pub(super) fn ln_p_here(row: &Row) -> f64 {
    match row.p_here {
        Some(p_here) => p_here.ln(),
        None => row
            .frequency(Quantity::PHere)
            .map_or(f64::NAN, |sampled| sampled.value().ln()),
    }
}

/// A row with the logarithms of its value before and now.
pub(super) struct Movement {
    pub label: String,
    pub ln: [f64; 2],
}

/// Names the rows that were gained and lost, the largest first.
pub(super) fn gained_and_lost(rows: &[Movement]) -> String {
    let side = |word: &str, high: usize| {
        let largest = rows
            .iter()
            .map(|row| row.ln[high])
            .fold(f64::NEG_INFINITY, f64::max);
        let has_moved = |row: &&Movement| {
            row.ln[high] > row.ln[1 - high] + LEAST_FACTOR.ln()
                && row.ln[high] >= largest + LEAST_SHARE.ln()
        };
        let mut moved = Vec::from_iter(rows.iter().filter(has_moved));
        moved.sort_by(|a, b| b.ln[high].total_cmp(&a.ln[high]));
        let text = |row: &&Movement| {
            format!(
                "{} ({} → {})",
                row.label,
                from_ln(row.ln[0], 2),
                from_ln(row.ln[1], 2)
            )
        };
        let mut names = Vec::from_iter(moved.iter().take(MAX_NAMED).map(text));
        names.extend((moved.len() > MAX_NAMED).then(|| "more".into()));
        (!names.is_empty()).then(|| format!("{word} {}.", names.join(", ")))
    };
    let sides = Vec::from_iter([side("Lost", 0), side("Gained", 1)].into_iter().flatten());
    if sides.is_empty() {
        return "No state is gained or lost.".into();
    }
    sides.join(" ")
}

/// Compares the likeliest stationary states of a list with those of the reference.
#[derive(Clone, PartialEq)]
pub(super) struct ComparisonTask {
    pub reference: Ensemble,
    pub list: Shared<Report>,
    pub seed: u64,
}

impl Task for ComparisonTask {
    type Output = String;

    fn run(&self, job: &mut Job<String>) -> Result<String> {
        let ensembles = [&self.reference, &self.list.ensemble];
        let [before, now] = ensembles.map(|ensemble| &**ensemble.network());
        if before.neurons() != now.neurons() {
            refuse!("The reference has other neurons, so its states cannot be compared.");
        }
        let ask = |ensemble: &Ensemble, query| {
            ensemble.ask_with(&query, Job::new(job.control.for_part()))
        };
        let likeliest = StatesQuery {
            top: Some(self.list.len().max(1)),
            including: Vec::new(),
            ..p_here_query(before, self.seed)
        };
        let earlier = ask(&self.reference, likeliest)?;
        let rows = earlier.rows().map(|row| before.neurons_of(&row.state));
        let mut patterns =
            Vec::from_iter(rows.chain(self.list.rows().map(|row| now.neurons_of(&row.state))));
        patterns.sort_unstable();
        patterns.dedup();

        let mut values = Vec::new();
        for ensemble in ensembles {
            let network = ensemble.network();
            let states = patterns
                .iter()
                .map(|active| network.state_of(active))
                .collect();
            let report = ask(
                ensemble,
                StatesQuery {
                    states,
                    ..p_here_query(network, self.seed)
                },
            )?;
            values.push(Vec::from_iter(
                report
                    .rows()
                    .map(|row| ln_p_here(&row) + row.ln_multiplicity),
            ));
        }
        let others = Prevalence::among_patterns(&patterns);
        let label = |active: &[bool]| match now.active_names(active) {
            Some(names) => names.rarest_first(&others).shortened(LABEL_WIDTH),
            None => now.label(&now.state_of(active)),
        };
        let movement = |(row, active): (usize, &Vec<bool>)| Movement {
            label: label(active),
            ln: [values[0][row], values[1][row]],
        };
        Ok(gained_and_lost(&Vec::from_iter(
            patterns.iter().enumerate().map(movement),
        )))
    }
}
