//! The sampling behind a report: which rows, which realizations, and what can be carried over.

use crate::analysis::budget::Budget;
use crate::analysis::job::sample;
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::settings::{Quantity, Settings, Shard};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Guarantee, Network, Rows, State};
use crate::sampling::{
    Coverage, Estimator, JointSampler, NeuronSampler, NeuronTally, Sampler, StateSampler, Tally,
};

/// The rows that are sampled unasked, when this many realizations of all would take too long.
const FIRST_ROWS: usize = 20;
const USEFUL_REALIZATIONS: u64 = 1000;

/// The most rows that are estimated neuron by neuron.
pub(super) const MAX_BY_NEURON: usize = 256;
/// The nanoseconds that this may take at least and at most. In between, it takes as long as the tally
/// or, beside a sweep of all states, this share of that.
const BY_NEURON_TIME: [f64; 2] = [3e7, 1.5e10];
const SHARE_OF_SWEEP: f64 = 0.02;

/// A tally that outlives the report, so that it can be saved however the run ends.
pub struct Sampling<'a> {
    /// What earlier work has counted, and in the end what this work has.
    pub tally: Option<Shared<Tally>>,
    /// A tally of the same model, seed and stimuli that is saved already. It is continued only if
    /// that gives the numbers that the run would give without it.
    pub saved: Option<Tally>,
    /// The number of realizations that the whole job is to have, once it is known.
    pub goal: Option<u64>,
    pub shard: Option<Shard>,
    /// Whether to stop at what the tally holds, however far that is from the goal.
    pub is_frozen: bool,
    /// Whether the tally is to be saved, and so should cover as many rows as come cheaply.
    pub is_kept: bool,
    /// The neurons of the tally's rows, if this work has counted them along with it.
    pub neurons: Option<NeuronTally>,
    /// Sees the tally and the goal after each round.
    pub watch: &'a mut (dyn FnMut(&Tally, u64) + Send),
}

/// The rows in `order`, as rows of their own.
fn selection(network: &Network, rows: &Rows, order: &[u32]) -> Rows {
    if order.len() == rows.len() {
        return rows.clone();
    }
    Rows::Chosen(
        order
            .iter()
            .map(|&row| rows.state(network, row as usize))
            .collect(),
    )
}

/// Whether the user has asked for no methods and no rows, so that some rows may go unsampled.
fn is_unrequested(settings: &Settings) -> bool {
    settings.methods.is_none() && !settings.chooses_rows()
}

fn new_sampler<'n>(network: &'n Network, settings: &Settings, rows: Rows) -> Sampler<'n> {
    // The means of a long list are wanted only for the few rows that its counts put on top.
    let shows_all = !settings.chooses_rows();
    let keeps_means =
        settings.wants(Quantity::Means) && (rows.len() <= Tally::MAX_WITH_MEANS || shows_all);
    Sampler::new(network, settings.seed, rows, &settings.stimuli, keeps_means)
}

/// For a new tally of a few rows whose sums are drawn, a sampler that also counts their neurons.
fn joint_sampler<'a, 'n>(
    network: &'n Network,
    settings: &Settings,
    sampler: &'a Sampler<'n>,
    tally: &Tally,
) -> Option<JointSampler<'a, 'n>> {
    let is_new_and_short = tally.realizations() == 0 && tally.rows.len() <= MAX_BY_NEURON;
    if !is_new_and_short || !StateSampler::draws_sums(network) {
        return None;
    }
    let states = tally.rows.states(network);
    let neurons = NeuronSampler::new(network, settings.seed, &states, &settings.stimuli).ok()?;
    Some(JointSampler::new(sampler, neurons))
}

/// Whether a tally has counted all of these rows.
fn has_rows(network: &Network, tally: &Tally, rows: &Rows) -> bool {
    let has_row = |row| {
        tally
            .rows
            .find(network, &rows.state(network, row))
            .is_some()
    };
    matches!(tally.rows, Rows::All(_)) || tally.rows == *rows || (0..rows.len()).all(has_row)
}

/// Whether `saved` is what `tally` would become on its way to the `wanted` realizations.
fn is_further_along(saved: &Tally, tally: &Tally, wanted: &Coverage) -> bool {
    // The sums of a long list are never saved.
    let has_columns =
        saved.columns() == tally.columns() || saved.rows.len() > Tally::MAX_WITH_MEANS;
    saved.rows == tally.rows
        && has_columns
        && saved.covered.without(wanted).is_empty()
        && saved.realizations() > tally.realizations()
}

impl Sampling<'_> {
    /// Brings the tally up to the goal, for the rows in `order` or, without one, for all.
    /// `hides_rows` says that only the first rows will be seen.
    pub(super) fn run(
        &mut self,
        network: &Network,
        settings: &Settings,
        rows: &Rows,
        order: Option<&[u32]>,
        hides_rows: bool,
        control: &Control,
    ) -> Result<Vec<Note>> {
        let mut notes = Vec::new();
        let mut needed = match order {
            Some(order) => selection(network, rows, order),
            None => rows.clone(),
        };
        let mut sampler = self.cheapest_sampler(network, settings, &needed);
        if settings.quantities == [Quantity::PHere]
            && !self.is_kept
            && (order.is_some() || matches!(rows, Rows::All(_)))
            && let Some(searching) =
                Sampler::searching(network, settings.seed, &settings.stimuli, control)?
            && searching.cost() < sampler.cost()
        {
            sampler = searching;
        }
        let sample_plan = settings.sample_plan(Budget::BATCH, network.has_exact_p_here());
        // Rows that nobody sees are sampled only if that is quick even at the full goal.
        let affords_all_rows = if hides_rows {
            let full_goal = sample_plan.goal(0.0);
            Budget::CHECK.affords(sampler.cost(), full_goal)
        } else {
            Budget::BATCH.affords(sampler.cost(), USEFUL_REALIZATIONS)
        };
        if let Some(order) = order
            && order.len() > FIRST_ROWS
            && is_unrequested(settings)
            && !affords_all_rows
        {
            needed = selection(network, rows, &order[..FIRST_ROWS]);
            sampler = new_sampler(network, settings, needed.clone());
            notes.push(Note::FirstStatesSampled(FIRST_ROWS));
        }

        let goal = match sample_plan.checked_goal(sampler.cost()) {
            Err(error)
                if error.is_sample_left_out() && self.tally.is_none() && self.shard.is_none() =>
            {
                return Ok(vec![Note::from(&error)]);
            }
            _ => sample_plan.goal(sampler.cost()),
        };
        self.goal = Some(goal);
        notes.extend(sample_plan.shortfall(goal));
        let wanted = match (&self.tally, self.shard) {
            (Some(tally), _) if self.is_frozen => tally.covered.clone(),
            (_, Some(shard)) => Coverage::from(shard.of(goal)),
            (_, None) => Coverage::from(0..goal),
        };

        let may_lack_rows = self.is_frozen && is_unrequested(settings);
        let can_continue = |tally: &Tally| {
            // A tally that is to rank the rows must hold them all, in their order.
            let covers_rows = match order {
                Some(_) => may_lack_rows || has_rows(network, tally, &needed),
                None => tally.rows == *rows,
            };
            covers_rows
                && tally.stimuli == settings.stimuli
                && tally.covered.without(&wanted).is_empty()
        };
        let mut tally = match self.tally.take() {
            Some(tally) if can_continue(&tally) => {
                sampler = Sampler::continuing(network, settings.seed, &tally);
                tally.into_inner()
            }
            Some(_) => {
                notes.push(Note::SampledAfresh);
                sampler.empty()?
            }
            None => sampler.empty()?,
        };
        if let Some(saved) = self.saved.take()
            && is_further_along(&saved, &tally, &wanted)
        {
            sampler = Sampler::continuing(network, settings.seed, &saved);
            tally = saved;
        }

        let is_whole_job = wanted == Coverage::from(0..goal);
        let joint = if is_whole_job {
            joint_sampler(network, settings, &sampler, &tally)
        } else {
            None
        };
        let outcome = match joint {
            Some(joint) => {
                let outcome = self.fill(&joint, &mut tally, &wanted, goal, control);
                self.neurons = Some(joint.into_neurons());
                outcome
            }
            None => self.fill(&sampler, &mut tally, &wanted, goal, control),
        };
        self.tally = Some(Shared::new(tally));
        outcome?;
        Ok(notes)
    }

    fn fill(
        &mut self,
        sampler: &impl Estimator<Counts = Tally>,
        tally: &mut Tally,
        wanted: &Coverage,
        goal: u64,
        control: &Control,
    ) -> Result<()> {
        let missing = wanted.without(&tally.covered);
        Budget::BATCH.check_feasible(sampler.cost(), missing.len())?;
        sample(sampler, tally, wanted, control, |tally| {
            (self.watch)(tally, goal)
        })
    }

    /// A sampler of the `needed` rows, or of all states if that is quicker or worth keeping.
    fn cheapest_sampler<'n>(
        &self,
        network: &'n Network,
        settings: &Settings,
        needed: &Rows,
    ) -> Sampler<'n> {
        let of_needed = new_sampler(network, settings, needed.clone());
        if let Some(len) = network.listed()
            && !network.has_classes()
        {
            let of_all = new_sampler(network, settings, Rows::All(len));
            if of_all.cost() < of_needed.cost() || (self.is_kept && len <= Tally::MAX_WITH_MEANS) {
                return of_all;
            }
        }
        of_needed
    }
}

/// The means of the rows in `order`, over the realizations of a tally that keeps none.
pub(super) fn means(
    network: &Network,
    settings: &Settings,
    counts: &Tally,
    rows: &Rows,
    order: &[u32],
    control: &Control,
) -> Result<Tally> {
    let shown = match counts.rows {
        Rows::Chosen(_) => counts.rows.clone(),
        Rows::All(_) => selection(network, rows, order),
    };
    let sampler = Sampler::new(network, settings.seed, shown, &settings.stimuli, true);
    let mut tally = sampler.empty()?;
    sample(&sampler, &mut tally, &counts.covered, control, |_| ())?;
    Ok(tally)
}

/// The neurons of these states in the first realizations, of which there are at most as many as in
/// `counts`. `None` where rows of weights depend on each other. Nothing is drawn if `known` has
/// counted all these states in just those realizations.
pub(super) fn by_neuron(
    network: &Network,
    settings: &Settings,
    counts: &Tally,
    states: &[State],
    known: Option<&NeuronTally>,
    control: &Control,
) -> Result<Option<NeuronTally>> {
    if !network.guarantees(Guarantee::IndependentRows) || states.is_empty() {
        return Ok(None);
    }
    let sampler = NeuronSampler::new(network, settings.seed, states, &settings.stimuli)?;
    let mut time =
        Sampler::continuing(network, settings.seed, counts).cost() * counts.realizations() as f64;
    if matches!(counts.rows, Rows::All(_)) && !network.has_classes() {
        time *= SHARE_OF_SWEEP;
    }
    let affordable =
        (time.clamp(BY_NEURON_TIME[0], BY_NEURON_TIME[1]) / sampler.cost()).round() as u64;
    let wanted = Coverage::from(0..affordable.max(1).min(counts.realizations()));
    let known = known.filter(|known| known.realizations == wanted.len());
    if let Some(tally) = known.and_then(|known| known.of_states(states)) {
        return Ok(Some(tally));
    }
    let mut tally = sampler.empty()?;
    sample(&sampler, &mut tally, &wanted, control, |_| ())?;
    Ok(Some(tally))
}
