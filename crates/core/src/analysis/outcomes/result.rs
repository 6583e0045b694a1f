//! The shares of states, activities and readouts, with what is known of them.

use super::query::OutcomesQuery;
use super::route::{Follower, Route};
use crate::analysis::{Ensemble, Note};
use crate::base::bits::Bits;
use crate::network::{Network, active_neurons, bit_string};
use crate::outcomes::{Grouping, Moments, Observer, Scalar, Share, ShareSums, Study};
use crate::sampling::MeanEstimate;

/// Unless a number of rows is asked for, they hold no more neurons than this in all.
const USUAL_BITS: usize = 100_000;
const FEWEST_ROWS: usize = 10;
/// A drift counts if it is larger than this, and than so many margins of its interval.
const LEAST_DRIFT: f64 = 0.005;
const DRIFT_MARGINS: f64 = 2.0;
/// An exact share with a larger error than this earns a note.
const USUAL_ERROR: f64 = 1e-6;

/// The answer to an [`OutcomesQuery`]. A partial one is that of a smaller sample.
#[derive(Debug, Clone)]
pub struct Outcomes {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question, with all that it left to the network's file.
    pub query: OutcomesQuery,
    /// How the shares were found.
    pub route: Route,
    /// The sampled realizations, if the weights are random.
    pub realizations: Option<u64>,
    /// The sampled starts of each realization.
    pub starts: Option<u64>,
    /// Where the long run is spent, the largest share first.
    pub rows: Vec<Outcome>,
    /// The share that those rows leave out.
    pub unlisted: f64,
    /// The share of the starts that end in a stationary state. Noise leaves no such end.
    pub settled: Option<Share>,
    /// The share of the starts whose shares are averages over the [window](Self::window). Some of
    /// those may settle later.
    pub undecided: f64,
    /// The times between which they were averaged, if there are any.
    pub window: Option<[f64; 2]>,
    /// The signal that changed most within that window, and by how much, if that is beyond chance.
    pub drift: Option<(String, f64)>,
    /// By neuron where they have names, and else by population.
    pub activity: Vec<Signal>,
    /// The share of time in which each holds.
    pub readouts: Vec<Signal>,
    /// At each whole time from 0, if the protocol has a time.
    pub course: Vec<Moment>,
    /// What a reader should know.
    pub notes: Vec<Note>,
}

/// One row.
#[derive(Debug, Clone)]
pub struct Outcome {
    /// The states that it stands for.
    pub place: Place,
    /// Their share of the long run.
    pub share: Share,
}

/// A state, or some that are alike.
#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    /// One state, neuron by neuron.
    State(Vec<bool>),
    /// The states with so many active neurons in each population.
    Class(Vec<u32>),
    /// The states near these mean rates of the populations.
    Rates {
        /// One for each population.
        rates: Vec<f64>,
        /// Whether they lie at a stable pattern of the mean field.
        is_pattern: bool,
    },
}

/// An activity or a readout.
#[derive(Debug, Clone)]
pub struct Signal {
    /// That of the neuron, the population or the readout.
    pub name: String,
    /// How much of it is active, or how often it holds.
    pub share: Share,
}

/// The signals at one time.
#[derive(Debug, Clone)]
pub struct Moment {
    /// By neuron where they have names and the course is not too large, and else by population.
    pub activity: Vec<Signal>,
    /// The probability that each holds.
    pub readouts: Vec<Signal>,
}

impl Place {
    fn new(network: &Network, grouping: &Grouping, key: &Bits, rates: Vec<f64>) -> Self {
        match grouping {
            Grouping::States => Self::State(key.to_vec(network.neurons())),
            Grouping::Classes => Self::Class(key.0.iter().map(|&count| count as u32).collect()),
            Grouping::Rates { .. } => Self::Rates {
                rates,
                is_pattern: Observer::is_pattern(key),
            },
        }
    }

    /// Its neurons, if it is one state.
    pub fn state(&self) -> Option<&[bool]> {
        match self {
            Self::State(state) => Some(state),
            _ => None,
        }
    }

    /// The share of a population's neurons that are active.
    pub fn rate(&self, network: &Network, population: usize) -> f64 {
        let neurons = network.populations()[population].neurons.clone();
        let size = neurons.len() as f64;
        match self {
            Self::State(state) => active_neurons(&state[neurons]).count() as f64 / size,
            Self::Class(counts) => f64::from(counts[population]) / size,
            Self::Rates { rates, .. } => rates[population],
        }
    }

    /// The same for each population.
    pub fn rates(&self, network: &Network) -> Vec<f64> {
        let populations = 0..network.populations().len();
        populations
            .map(|population| self.rate(network, population))
            .collect()
    }

    /// As a state can be typed: bits, or the active neurons of each population.
    pub fn label(&self, network: &Network) -> String {
        if let Self::State(state) = self {
            return bit_string(state);
        }
        let populations = network.populations().iter().zip(self.rates(network));
        let terms = populations
            .map(|(one, rate)| format!("{}={}", one.name, (rate * one.size() as f64).round()));
        Vec::from_iter(terms).join(",")
    }
}

/// Makes shares of the sums of one route.
struct Estimates<'a> {
    route: Route,
    observer: &'a Observer,
    sums: &'a ShareSums,
    /// Whether the spread between realizations can be told from that between starts.
    has_sd: bool,
}

impl Estimates<'_> {
    /// For sums that may lack so much.
    fn share(&self, moments: Moments, missed: f64) -> Share {
        let units = self.sums.units as f64;
        let mut share = moments.share(self.sums.units);
        let error = self.sums.error / units;
        let ends = match self.route {
            Route::MeanField => None,
            Route::Exact => Some([share.value; 2]),
            _ => share
                .interval
                .map(|[low, high]| [low, high + missed / units]),
        };
        share.interval = ends.map(|[low, high]| [(low - error).max(0.0), (high + error).min(1.0)]);
        share.sd = share.sd.filter(|_| self.has_sd);
        share
    }

    fn moments(&self, scalar: Scalar) -> Moments {
        self.sums.scalars[self.observer.place(scalar)]
    }

    /// The activities and the readouts of the long run, or at one time.
    fn signals(&self, time: Option<usize>) -> Moment {
        let observer = self.observer;
        let signals = if time.is_some() {
            &observer.course
        } else {
            &observer.long_run
        };
        let named = |(signal, name): (usize, &String)| {
            let scalar = time.map_or(Scalar::LongRun { signal }, |time| Scalar::Course {
                time,
                signal,
            });
            Signal {
                name: name.clone(),
                share: self.share(self.moments(scalar), 0.0),
            }
        };
        let mut activity = Vec::from_iter(signals.names.iter().enumerate().map(named));
        let readouts = activity.split_off(signals.activities);
        Moment { activity, readouts }
    }

    fn drift(&self) -> Option<(String, f64)> {
        let of_signal = |(signal, name): (usize, &String)| {
            let Moments { sum, squares, .. } = self.moments(Scalar::Drift { signal });
            let estimate = MeanEstimate::new(sum, squares, self.sums.units);
            let least = LEAST_DRIFT.max(DRIFT_MARGINS * estimate.margin);
            (estimate.mean.abs() > least).then(|| (name.clone(), estimate.mean))
        };
        let drifts = self
            .observer
            .long_run
            .names
            .iter()
            .enumerate()
            .filter_map(of_signal);
        drifts.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }
}

impl Outcomes {
    pub(super) fn new(
        ensemble: &Ensemble,
        query: &OutcomesQuery,
        study: &Study,
        follower: &Follower,
        sums: &ShareSums,
    ) -> Self {
        let network = study.network;
        let observer = &*study.observer;
        let units = sums.units as f64;
        let undecided = sums.scalars[observer.place(Scalar::Undecided)].sum / units;
        let is_constant = follower.constant.is_some();
        let route = match follower.route {
            // The one trajectory has been followed to its end.
            Route::Simulated if is_constant && study.is_deterministic() && undecided == 0.0 => {
                Route::Exact
            }
            route => route,
        };
        let is_random = !is_constant && route != Route::MeanField;
        let estimates = Estimates {
            route,
            observer,
            sums,
            has_sd: is_random
                && (route != Route::Simulated || follower.starts > 1 || study.is_deterministic()),
        };
        let grouping = observer.grouping.as_ref().unwrap_or(&Grouping::States);
        let width = match grouping {
            Grouping::States => network.neurons(),
            _ => network.populations().len(),
        };
        let mut rows = Vec::new();
        for (key, row) in
            sums.first_rows(query.top.unwrap_or((USUAL_BITS / width).max(FEWEST_ROWS)))
        {
            let rates = row.rates.iter().map(|sum| sum / row.moments.sum).collect();
            rows.push(Outcome {
                place: Place::new(network, grouping, key, rates),
                share: estimates.share(row.moments, sums.missed),
            });
        }
        let is_whole = rows.len() == sums.rows.len() && sums.missed == 0.0;
        let listed: f64 = rows.iter().map(|row| row.share.value).sum();
        let Moment { activity, readouts } = estimates.signals(None);
        let has_ends = !study.has_noise() && route != Route::MeanField;
        let mut outcomes = Self {
            ensemble: ensemble.clone(),
            query: query.clone(),
            route,
            realizations: is_random.then_some(sums.units),
            starts: (route == Route::Simulated).then_some(if is_constant {
                sums.units
            } else {
                follower.starts
            }),
            rows,
            unlisted: if is_whole {
                0.0
            } else {
                (1.0 - listed).max(0.0)
            },
            settled: has_ends.then(|| estimates.share(estimates.moments(Scalar::Settled), 0.0)),
            undecided,
            window: (undecided > 0.0).then(|| study.window()),
            drift: estimates.drift(),
            activity,
            readouts,
            course: (0..observer.times)
                .map(|time| estimates.signals(Some(time)))
                .collect(),
            notes: Vec::new(),
        };
        outcomes.add_notes(sums);
        outcomes
    }

    fn add_notes(&mut self, sums: &ShareSums) {
        let units = sums.units as f64;
        if self.route == Route::MeanField {
            self.notes.push(Note::MeanFieldOutcomes);
        }
        if let Some(window) = self.window {
            self.notes.push(Note::Windowed {
                undecided: self.settled.map(|_| self.undecided),
                window,
                drift: self.drift.clone(),
            });
        }
        if sums.missed > 0.0 && self.route != Route::Exact {
            self.notes.push(Note::RareRowsDropped(sums.missed / units));
        }
        if sums.error / units > USUAL_ERROR {
            self.notes.push(Note::ExactError(sums.error / units));
        }
    }

    /// The network of its ensemble.
    pub fn network(&self) -> &Network {
        self.ensemble.network()
    }
}
