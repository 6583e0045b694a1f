//! How the shares are found, and what that costs.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::analysis::budget::{Budget, SamplePlan};
use crate::analysis::{Ensemble, Plan};
use crate::base::control::Control;
use crate::base::error::{Error, Result, refuse};
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::mean_field::{MeanField, THOROUGH};
use crate::network::{EqualPopulations, Network, Protocol, Realization, RealizationId};
use crate::outcomes::{Circuit, Grouping, ShareSums, Starts, Study};

/// Unasked, constant weights are followed exactly if that takes no more nanoseconds than this.
const MAX_EXACT_COST: f64 = 8e9;
/// So is each realization of random ones. Under noise the first limit holds for them too, since a
/// simulation can miss the long run.
const MAX_COST_IN_STARTS: f64 = 1e5;
/// Unasked, the mean field stands in where drawing one realization takes longer than this.
const MAX_DRAWING_COST: f64 = 1e8;
/// The most starts of a realization, unless the protocol gives their number.
const USUAL_STARTS: u64 = 16;
/// The trial that tells the cost of a start ends after so many realizations, or so much work.
const TRIAL_REALIZATIONS: u64 = 64;
const TRIAL_WORK: f64 = 1e7;

/// How shares are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Route {
    /// The weights are constant, and every start is followed.
    Exact,
    /// Every start is followed in sampled realizations.
    ExactInStarts,
    /// Starts are sampled, and so are any random weights.
    Simulated,
    /// The rates of the populations are followed, which is an approximation.
    MeanField,
}

impl Route {
    /// As JSON spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::ExactInStarts => "exact_in_starts",
            Self::Simulated => "simulated",
            Self::MeanField => "mean_field",
        }
    }
}

/// A study with its route. The *units* of its sample are realizations or, where the weights are
/// constant, single starts.
pub(in crate::analysis) struct Follower {
    pub route: Route,
    pub seed: u64,
    /// The only realization, if the weights are constant.
    pub constant: Option<Circuit>,
    /// In each unit, where they are sampled.
    pub starts: u64,
    /// Roughly the nanoseconds to draw one unit, and to follow it once.
    pub drawing_cost: f64,
    pub following_cost: f64,
    pub sample_plan: SamplePlan,
}

impl Follower {
    /// For work that follows each unit so many `times`.
    pub fn new(
        study: &Study,
        protocol: &Protocol,
        plan: &Plan,
        times: usize,
        control: &Control,
    ) -> Result<Self> {
        plan.check()?;
        let network = study.network;
        let is_constant = network.is_constant();
        let mut follower = Self {
            route: route(study, protocol, plan, times)?,
            seed: plan.seed,
            constant: None,
            starts: 1,
            drawing_cost: Circuit::drawing_cost(network),
            following_cost: study.exact_cost(network.free_neurons()).unwrap_or(0.0),
            sample_plan: plan.sample_plan(false),
        };
        if follower.route == Route::MeanField {
            return Ok(follower);
        }
        if is_constant {
            follower.constant = Some(Circuit::draw(network, RealizationId::TRIAL)?);
            follower.drawing_cost = 0.0;
        }
        if follower.route == Route::Simulated {
            follower.plan_starts(study, protocol.starts, control)?;
        }
        if plan.budget == Budget::BATCH {
            follower.sample_plan.budget = if is_constant {
                Budget::STARTS
            } else {
                Budget::OUTCOMES
            };
        }
        Ok(follower)
    }

    /// Unless they are `given`, a realization has about as many starts as cost what drawing it does.
    fn plan_starts(&mut self, study: &Study, given: Option<u64>, control: &Control) -> Result<()> {
        let start_cost = self.trial(study, control)?;
        if self.constant.is_none() && !study.is_deterministic() {
            let balanced = (self.drawing_cost / start_cost) as u64;
            self.starts = given.unwrap_or(balanced.clamp(2, USUAL_STARTS));
        }
        self.following_cost = self.starts as f64 * start_cost;
        Ok(())
    }

    /// The mean work of a start in a few realizations, which depends on no seed and no clock.
    fn trial(&self, study: &Study, control: &Control) -> Result<f64> {
        /// For a start's random stream, and for recording its end.
        const OVERHEAD: f64 = 40.0;
        let mut work = 0.0;
        let mut number = 0;
        while number < TRIAL_REALIZATIONS && work + number as f64 * self.drawing_cost < TRIAL_WORK {
            let id = RealizationId {
                number,
                ..RealizationId::TRIAL
            };
            let starts = Starts::of(id, 0..1);
            let follow = |circuit: &Circuit| study.follow(circuit, &starts, control, &mut |_| ());
            work += match &self.constant {
                Some(circuit) => follow(circuit),
                None => follow(&Circuit::draw(study.network, id)?),
            }? as f64;
            number += 1;
        }
        Ok(OVERHEAD + work / number as f64)
    }

    /// Visits the circuit and the starts of these units: of each realization, or of all at once
    /// where the weights are constant.
    pub fn for_each_circuit(
        &self,
        network: &Network,
        units: Range<u64>,
        mut visit: impl FnMut(&Circuit, &Starts) -> Result<()>,
    ) -> Result<()> {
        let id = |number| RealizationId {
            seed: self.seed,
            number,
        };
        if let Some(circuit) = &self.constant {
            return visit(circuit, &Starts::of(id(0), units));
        }
        for id in units.map(id) {
            visit(
                &Circuit::draw(network, id)?,
                &Starts::of(id, 0..self.starts),
            )?;
        }
        Ok(())
    }

    /// Adds the units of one such visit.
    pub fn add_units(
        &self,
        study: &Study,
        circuit: &Circuit,
        starts: &Starts,
        total: &mut ShareSums,
        control: &Control,
    ) -> Result<()> {
        if self.route != Route::Simulated {
            total.add(&study.exact(circuit, control)?, 1);
            return Ok(());
        }
        let sums = study.simulate(circuit, starts, control)?;
        match self.constant {
            Some(_) => crate::sampling::Counts::absorb(total, &sums),
            None => total.add_realization(&sums),
        }
        Ok(())
    }

    /// The share of the study's only readout in each unit of one such visit.
    pub fn read_units(
        &self,
        study: &Study,
        circuit: &Circuit,
        starts: &Starts,
        control: &Control,
    ) -> Result<Reading> {
        if self.route != Route::Simulated {
            let seen = study.exact(circuit, control)?;
            let place = study
                .observer
                .place(crate::outcomes::Scalar::LongRun { signal: 0 });
            return Ok(Reading {
                shares: vec![seen.scalars[place].min(1.0)],
                error: seen.error,
                is_windowed: false,
            });
        }
        let each = study.read_each(circuit, starts, control)?;
        let mut shares = Vec::from_iter(each.iter().map(|&(share, _)| share));
        if self.constant.is_none() {
            shares = vec![shares.iter().sum::<f64>() / shares.len() as f64];
        }
        Ok(Reading {
            shares,
            error: 0.0,
            is_windowed: each.iter().any(|&(_, is_windowed)| is_windowed),
        })
    }
}

/// One readout's share in some units.
pub(in crate::analysis) struct Reading {
    pub shares: Vec<f64>,
    /// Of an exact one.
    pub error: f64,
    /// Whether any is an average over a simulation's window, and not a true long run.
    pub is_windowed: bool,
}

pub(super) fn route(
    study: &Study,
    protocol: &Protocol,
    plan: &Plan,
    times: usize,
) -> Result<Route> {
    let network = study.network;
    let is_constant = network.is_constant();
    let exact = if is_constant {
        Route::Exact
    } else {
        Route::ExactInStarts
    };
    let cost = study.exact_cost(network.free_neurons());
    let asks_for_starts = protocol.starts.is_some() || is_constant && plan.realizations.is_some();
    match plan.methods.as_deref() {
        _ if study.is_deterministic() && protocol.starts > Some(1) => {
            refuse!(
                "synchronous updates without noise have one trajectory from a start; leave out the number of starts"
            )
        }
        Some([Method::Exact]) if asks_for_starts => {
            refuse!(
                "the exact method samples no starts, and no constant weights; leave out their number"
            )
        }
        Some([Method::Exact]) if cost.is_some() => Ok(exact),
        Some([Method::Exact]) => {
            let error = Error::too_large("exact shares take at most 26 neurons, or 13 under noise");
            Err(error.with_hint(Hint::UseMethod(Method::Sampled)))
        }
        Some([Method::Sampled]) => Ok(Route::Simulated),
        Some(_) => refuse!("shares take one method at a time: exact or sampled"),
        None if asks_for_starts => Ok(Route::Simulated),
        None => {
            let is_costly =
                Circuit::drawing_cost(network) > MAX_DRAWING_COST && plan.realizations.is_none();
            let is_out_of_reach = is_costly || Realization::check_size(network).is_err();
            let limit = match (is_constant, study.has_noise()) {
                (true, _) => MAX_EXACT_COST / times as f64,
                (false, true) => MAX_EXACT_COST / 2.0 / times as f64,
                (false, false) if study.is_deterministic() => 0.0,
                (false, false) => MAX_COST_IN_STARTS,
            };
            let has_rates = times == 1 && !network.has_neuron_names() && MeanField::suits(network);
            Ok(match cost {
                Some(cost) if cost <= limit => exact,
                _ if is_out_of_reach && has_rates && plan.realizations.is_none() => {
                    Route::MeanField
                }
                _ => Route::Simulated,
            })
        }
    }
}

/// Named neurons keep their states. Large populations have rates, since their states never repeat.
pub(in crate::analysis) fn grouping(
    ensemble: &Ensemble,
    protocol: &Protocol,
    control: &Control,
) -> Result<Grouping> {
    let network = ensemble.network();
    // Clamps and observations can take a network's classes away, but its populations stay.
    let has_populations = network.has_classes()
        || (network.unchanged().listed_connections() == 0
            && MeanField::has_large_populations(network));
    if network.has_neuron_names() || !has_populations {
        return Ok(Grouping::States);
    }
    if !MeanField::has_large_populations(network) {
        return Ok(Grouping::Classes);
    }
    let mut patterns = Vec::new();
    if let Ok(field) = MeanField::new(network) {
        let map = field.under_noise(ensemble.stimuli(), &network.noise(protocol.noise));
        let points = map.search(THOROUGH, 0, control)?.list.into_iter();
        let stable = points.filter(|point| point.stability.holds_under(ensemble.update()));
        patterns.extend(stable.map(|point| point.rates));
    }
    let equal = EqualPopulations::new(network);
    Ok(Grouping::Rates { patterns, equal })
}
