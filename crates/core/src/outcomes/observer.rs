//! What is recorded of a state: its row, the activity and the readouts.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::bits::Bits;
use crate::base::error::{Result, too_large};
use crate::base::number::grouped;
use crate::network::{EqualPopulations, Network, Pattern};

/// The most numbers of a course. With more, it goes by population and not by neuron.
const MAX_COURSE: usize = 200_000;
/// Rates that all lie within this distance of a stable pattern's belong to it.
const PATTERN_RADIUS: f64 = 0.2;
/// Other rates are rounded to so many steps.
const RATE_STEPS: f64 = 10.0;
/// A row's key holds its rates in these units.
const RATE_UNITS: f64 = 1000.0;

/// What shares a row.
#[derive(Clone)]
pub enum Grouping {
    /// Nothing: each state has its own.
    States,
    /// The states with the same number of active neurons in each population.
    Classes,
    /// The states whose rates are near one stable pattern, or else round to the same.
    Rates {
        /// Each is [`EqualPopulations::sorted`].
        patterns: Vec<Vec<f64>>,
        equal: EqualPopulations,
    },
}

/// A place in [`Observation::scalars`]. A *signal* is an activity or a readout.
#[derive(Clone, Copy)]
pub enum Scalar {
    /// The start ends in a stationary state.
    Settled,
    /// It was not seen to reach a stationary state or a cycle.
    Undecided,
    /// The time until it did, in updates.
    Transient,
    LongRun {
        signal: usize,
    },
    /// The later half of a simulation's average minus the earlier one.
    Drift {
        signal: usize,
    },
    Course {
        time: usize,
        signal: usize,
    },
}

/// Some signals: the share of active neurons in each of some ranges, and then each readout.
pub struct Signals {
    pub names: Vec<String>,
    /// Empty if each neuron is a signal.
    populations: Vec<Range<usize>>,
    /// The number before the readouts.
    pub activities: usize,
}

pub struct Observer {
    pub long_run: Signals,
    pub course: Signals,
    /// The number of times in the course.
    pub times: usize,
    /// `None` records no rows.
    pub grouping: Option<Grouping>,
    readouts: Vec<Pattern>,
    /// The neurons that count as silent in a row.
    ignored: Vec<usize>,
    populations: Vec<Range<usize>>,
}

/// What one start shows, or the mean over several.
#[derive(Clone, Default)]
pub struct Observation {
    pub scalars: Vec<f64>,
    pub rows: FxHashMap<Bits, RowShare>,
    /// The largest share of a row that was left out.
    pub missed: f64,
    /// For an exact one, the error of any share.
    pub error: f64,
}

#[derive(Clone, Default)]
pub struct RowShare {
    pub share: f64,
    /// Where rows are rates: each population's rate, times the share.
    pub rates: Vec<f64>,
}

impl Signals {
    fn new(network: &Network, by_neuron: bool) -> Self {
        let (names, populations) = match network.all_names().filter(|_| by_neuron) {
            Some(names) => (names, Vec::new()),
            None => {
                let populations = network.populations().iter();
                populations
                    .map(|one| (one.name.clone(), one.neurons.clone()))
                    .unzip()
            }
        };
        Self {
            activities: names.len(),
            names,
            populations,
        }
    }

    fn none() -> Self {
        Self {
            names: Vec::new(),
            populations: Vec::new(),
            activities: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }
}

impl Observer {
    /// One of all activities, and of these readouts, also at the times from 0 to any `last_time`.
    pub fn of_all(
        network: &Network,
        readouts: Vec<(String, Pattern)>,
        last_time: Option<u32>,
        grouping: Grouping,
    ) -> Result<Self> {
        let times = last_time.map_or(0, |last| last as usize + 1);
        let mut long_run = Signals::new(network, true);
        let mut course = Signals::new(network, times * network.neurons() <= MAX_COURSE);
        let (names, readouts): (Vec<_>, _) = readouts.into_iter().unzip();
        long_run.names.extend_from_slice(&names);
        course.names.extend(names);
        if times * course.len() > MAX_COURSE {
            too_large!(
                "a course has at most {} numbers, so here it can last until the time {}",
                grouped(MAX_COURSE),
                grouped((MAX_COURSE / course.len()).saturating_sub(1))
            );
        }
        Ok(Self {
            long_run,
            course,
            times,
            readouts,
            ..Self::of_few(network, None, Some(grouping))
        })
    }

    /// One of a single readout, or of the rows, or of nothing but whether starts settle.
    pub fn of_few(network: &Network, readout: Option<Pattern>, grouping: Option<Grouping>) -> Self {
        let mut long_run = Signals::none();
        long_run.names.extend(readout.iter().map(|_| String::new()));
        let populations = network.populations().iter();
        Self {
            long_run,
            course: Signals::none(),
            times: 0,
            grouping,
            readouts: Vec::from_iter(readout),
            ignored: Vec::new(),
            populations: populations.map(|one| one.neurons.clone()).collect(),
        }
    }

    /// The same with rows that leave out some neurons.
    pub fn ignoring(self, ignored: Vec<usize>) -> Self {
        Self { ignored, ..self }
    }

    pub fn place(&self, scalar: Scalar) -> usize {
        const FIRST_SIGNAL: usize = 3;
        let signals = self.long_run.len();
        match scalar {
            Scalar::Settled => 0,
            Scalar::Undecided => 1,
            Scalar::Transient => 2,
            Scalar::LongRun { signal } => FIRST_SIGNAL + signal,
            Scalar::Drift { signal } => FIRST_SIGNAL + signals + signal,
            Scalar::Course { time, signal } => {
                FIRST_SIGNAL + 2 * signals + time * self.course.len() + signal
            }
        }
    }

    pub fn scalars(&self) -> usize {
        self.place(Scalar::Course {
            time: self.times,
            signal: 0,
        })
    }

    pub fn blank(&self) -> Observation {
        Observation {
            scalars: vec![0.0; self.scalars()],
            ..Observation::default()
        }
    }

    /// Adds a state's signals, times a weight, to the first of these sums.
    fn add_signals(&self, signals: &Signals, state: &Bits, weight: f64, sums: &mut [f64]) {
        if signals.populations.is_empty() && signals.activities > 0 {
            for neuron in state.active() {
                sums[neuron] += weight;
            }
        }
        for (sum, neurons) in sums.iter_mut().zip(&signals.populations) {
            *sum += weight * rate(state, neurons);
        }
        for (sum, readout) in sums[signals.activities..].iter_mut().zip(&self.readouts) {
            *sum += weight * f64::from(readout.holds(state));
        }
    }

    /// Records that the long run spends this share of its time in a state.
    pub(super) fn visit(&self, state: &Bits, share: f64, seen: &mut Observation) {
        self.visit_signals(state, share, seen);
        self.visit_row(state, share, seen);
    }

    pub(super) fn visit_signals(&self, state: &Bits, share: f64, seen: &mut Observation) {
        let first = self.place(Scalar::LongRun { signal: 0 });
        self.add_signals(&self.long_run, state, share, &mut seen.scalars[first..]);
    }

    pub(super) fn visit_row(&self, state: &Bits, share: f64, seen: &mut Observation) {
        let mut state = std::borrow::Cow::Borrowed(state);
        for &neuron in &self.ignored {
            state.to_mut().set(neuron, false);
        }
        let state = &*state;
        let populations = self.populations.iter();
        let (key, rates) = match &self.grouping {
            None => return,
            Some(Grouping::States) => (state.clone(), Vec::new()),
            Some(Grouping::Classes) => {
                let counts = populations.map(|neurons| state.count(neurons.clone()).into());
                (Bits(counts.collect()), Vec::new())
            }
            Some(Grouping::Rates { patterns, equal }) => {
                let rates = Vec::from_iter(populations.map(|neurons| rate(state, neurons)));
                (key_of_rates(&rates, patterns, equal), rates)
            }
        };
        let row = seen.rows.entry(key).or_default();
        row.share += share;
        add_scaled(&mut row.rates, share, &rates);
    }

    /// [`Self::visit`] for one of the `2 · half` samples of a simulation's average.
    pub(super) fn visit_sample(
        &self,
        state: &Bits,
        sample: u32,
        half: u32,
        seen: &mut Observation,
    ) {
        let share = 1.0 / f64::from(half);
        self.visit(state, share / 2.0, seen);
        let drift = if sample < half { -share } else { share };
        let first = self.place(Scalar::Drift { signal: 0 });
        self.add_signals(&self.long_run, state, drift, &mut seen.scalars[first..]);
    }

    /// Records that a state has this probability at a time, if the course has that.
    pub(super) fn record(
        &self,
        time: usize,
        state: &Bits,
        probability: f64,
        seen: &mut Observation,
    ) {
        if time < self.times {
            let first = self.place(Scalar::Course { time, signal: 0 });
            self.add_signals(&self.course, state, probability, &mut seen.scalars[first..]);
        }
    }

    /// Whether a state meets its only readout.
    pub(super) fn reads(&self, state: &Bits) -> bool {
        self.readouts[0].holds(state)
    }

    /// Forgets all but the course.
    pub(super) fn forget_long_run(&self, seen: &mut Observation) {
        seen.scalars[..self.place(Scalar::Course { time: 0, signal: 0 })].fill(0.0);
        seen.rows.clear();
    }

    /// Whether a row of rates is that of a stable pattern.
    pub fn is_pattern(key: &Bits) -> bool {
        key.0.last() == Some(&1)
    }
}

fn rate(state: &Bits, neurons: &Range<usize>) -> f64 {
    f64::from(state.count(neurons.clone())) / neurons.len() as f64
}

/// `sums += factor × terms`, where empty sums stand for zeros.
pub(super) fn add_scaled(sums: &mut Vec<f64>, factor: f64, terms: &[f64]) {
    sums.resize(terms.len().max(sums.len()), 0.0);
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// The rates that stand for these, and then whether they are a pattern's.
fn key_of_rates(rates: &[f64], patterns: &[Vec<f64>], equal: &EqualPopulations) -> Bits {
    let sorted = equal.sorted(rates);
    let distance = |pattern: &[f64]| {
        let gaps = pattern.iter().zip(&sorted).map(|(a, b)| (a - b).abs());
        gaps.fold(0.0, f64::max)
    };
    let nearest = patterns
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let nearest = nearest.filter(|pattern| distance(pattern) <= PATTERN_RADIUS);
    let centre = match nearest {
        Some(pattern) => equal.arranged_like(pattern, rates),
        None => rates
            .iter()
            .map(|rate| (rate * RATE_STEPS).round() / RATE_STEPS)
            .collect(),
    };
    let words = centre.iter().map(|rate| (rate * RATE_UNITS).round() as u64);
    Bits(words.chain([nearest.is_some().into()]).collect())
}
