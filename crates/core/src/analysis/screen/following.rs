//! Screens of a share or of the shift. Each realization is drawn once, and every change of it gets
//! the same starts.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::query::{Measure, Screening};
use super::result::{Effect, Paired, Screen, Value};
use super::shift::{Difference, ShiftSums};
use super::trials::{Step, Trial, upstream};
use crate::analysis::outcomes::{Follower, grouping};
use crate::analysis::{Job, Note, Route};
use crate::base::bits::Bits;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::diagram::MapSums;
use crate::network::{Network, Pattern};
use crate::outcomes::{Circuit, Grouping, Observer, Scalar, ShareSums, Starts, Study};
use crate::sampling::Estimator;

/// The starts of constant weights that are worth setting up each change for.
const STARTS_PER_BLOCK: u64 = 1024;

pub(super) fn run(screening: Screening, job: &mut Job<Screen>) -> Result<Screen> {
    let control = &job.control.clone();
    let screener = &Screener::new(screening, control)?;
    let follower = &screener.follower;
    if let Some(circuit) = screener.exact_circuit() {
        screening.check_cost(screener.cost())?;
        return screener.exactly(circuit, job);
    }
    let plan = follower.sample_plan;
    screening.check_sample(plan, screener.cost())?;
    let is_inert = |trial: usize| screener.is_inert(&screening.trials[trial]);
    let answer = |baseline, effects: &[Effect], units, is_windowed: bool| Screen {
        route: follower.route,
        sample: Some(units),
        notes: Vec::from_iter(is_windowed.then(|| Note::PartlyWindowed(screener.study.window()))),
        ..screening.answer(baseline, effects)
    };
    if screening.query.measure == Measure::Shift {
        return job.sample_and_keep(&ShiftSampler(screener), None, plan, |sums| {
            answer(
                Value::within(0.0, 0.0),
                &sums.effects(is_inert),
                sums.units,
                sums.is_windowed,
            )
        });
    }
    job.sample_and_keep(&ShareSampler(screener), None, plan, |sums| {
        let (baseline, effects) = Paired::effects(sums, true, is_inert);
        answer(baseline, &effects, sums.realizations, !sums.is_complete)
    })
}

pub(super) fn is_exact(screening: Screening) -> Result<bool> {
    Ok(Screener::new(screening, &Control::default())?
        .exact_circuit()
        .is_some())
}

struct Screener<'a> {
    screening: Screening<'a>,
    /// Without any change.
    study: Study<'a>,
    follower: Follower,
    /// Of a share.
    pattern: Option<Pattern>,
    /// The neurons whose updates can matter to it.
    upstream: Bits,
}

impl<'a> Screener<'a> {
    fn new(screening: Screening<'a>, control: &Control) -> Result<Self> {
        let Screening {
            ensemble,
            query,
            trials,
        } = screening;
        let network = screening.network();
        let pattern = match &query.measure {
            Measure::Shift => None,
            Measure::ShareOfState(state) => {
                Some(network.readout_of_state(state)?.pattern(network)?)
            }
            measure => Some(measure.pattern(network)?),
        };
        let (grouping, upstream) = match &pattern {
            Some(pattern) => (None, upstream(network, pattern.neurons())),
            None => (
                Some(grouping(ensemble, &query.protocol, control)?),
                upstream(network, 0..network.neurons()),
            ),
        };
        let observer = Arc::new(Observer::of_few(network, pattern.clone(), grouping));
        let study = Study::new(
            network,
            ensemble.stimuli(),
            ensemble.update(),
            &query.protocol,
            observer,
        )?;
        Ok(Self {
            follower: Follower::new(
                &study,
                &query.protocol,
                &query.plan,
                trials.len() + 1,
                control,
            )?,
            screening,
            study,
            pattern,
            upstream,
        })
    }

    fn network(&self) -> &'a Network {
        self.study.network
    }

    /// The only realization, if no start is sampled in it.
    fn exact_circuit(&self) -> Option<&Circuit> {
        let is_exact = self.follower.route == Route::Exact || self.study.is_deterministic();
        self.follower.constant.as_ref().filter(|_| is_exact)
    }

    /// Of one unit, with every change.
    fn cost(&self) -> f64 {
        let network = self.network();
        let setting_up = match self.follower.constant {
            Some(_) => 0.0,
            None => 1000.0 + 30.0 * network.neurons() as f64 + 2.0 * network.mean_connections(),
        };
        let followed = self
            .screening
            .trials
            .iter()
            .filter(|trial| !self.is_inert(trial))
            .count()
            + 1;
        self.follower.drawing_cost + followed as f64 * (setting_up + self.follower.following_cost)
    }

    /// Whether it cannot reach what is measured. A shift or a state leaves out the clamped neurons.
    fn is_inert(&self, trial: &Trial) -> bool {
        let network = self.network();
        let leaves_out_clamped = !matches!(self.screening.query.measure, Measure::Share(_))
            && (self.pattern.is_none() || network.has_neuron_names() || !network.has_classes());
        trial.steps.iter().all(|step| match *step {
            Step::Clamp { neuron, .. } if leaves_out_clamped => !network.has_outputs(neuron),
            step => !self.upstream.get(step.target()),
        }) && (trial.clamps().next().is_none()
            || !matches!(self.screening.query.measure, Measure::ShareOfState(_)))
    }

    fn changed(&self, circuit: &Circuit, trial: &Trial) -> Circuit {
        let mut changed = circuit.clone();
        for &step in &trial.steps {
            match step {
                Step::Clamp { neuron, active } => changed.clamp(neuron, active),
                Step::Cut { source, target } => changed.cut(self.network(), target, source),
            }
        }
        changed
    }

    /// The study that observes what a trial is measured by.
    fn study_of(&self, trial: &Trial) -> Cow<'_, Study<'a>> {
        let clamped = Vec::from_iter(trial.clamps().map(|(neuron, _)| neuron));
        let observer = match (
            &self.screening.query.measure,
            &self.pattern,
            &self.study.observer.grouping,
        ) {
            _ if clamped.is_empty() => return Cow::Borrowed(&self.study),
            (Measure::ShareOfState(_), Some(pattern), _) => {
                Observer::of_few(self.network(), Some(pattern.without(&clamped)), None)
            }
            (.., None | Some(Grouping::States)) => return Cow::Borrowed(&self.study),
            (.., grouping) => {
                Observer::of_few(self.network(), None, grouping.clone()).ignoring(clamped)
            }
        };
        let mut study = self.study.clone();
        study.observer = Arc::new(observer);
        Cow::Owned(study)
    }

    /// The rows of one visit, summed over its units.
    fn rows(
        &self,
        study: &Study,
        circuit: &Circuit,
        starts: &Starts,
        control: &Control,
    ) -> Result<ShareSums> {
        let mut sums = ShareSums::new(&study.observer);
        self.follower
            .add_units(study, circuit, starts, &mut sums, control)?;
        Ok(sums)
    }

    /// A trial's rows minus the `baseline`'s, and its own sums.
    fn difference(
        &self,
        trial: &Trial,
        baseline: &ShareSums,
        (circuit, starts): (&Circuit, &Starts),
        control: &Control,
    ) -> Result<(Difference, ShareSums)> {
        let study = self.study_of(trial);
        let changed = self.rows(&study, &self.changed(circuit, trial), starts, control)?;
        // States can lose their clamped neurons afterwards, but counts must be taken without them.
        let (baseline, ignored) = match &study {
            Cow::Owned(study) => (
                Cow::Owned(self.rows(study, circuit, starts, control)?),
                Vec::new(),
            ),
            Cow::Borrowed(_) => (
                Cow::Borrowed(baseline),
                trial.clamps().map(|(neuron, _)| neuron).collect(),
            ),
        };
        let mut difference = Difference::default();
        for (sums, factor) in [(&changed, 1.0), (&baseline, -1.0)] {
            difference.add(sums.shares(), factor, &ignored);
            if sums.missed > 0.0 {
                difference.unlisted +=
                    sums.units as f64 - sums.shares().map(|(_, share)| share).sum::<f64>();
            }
        }
        Ok((difference, changed))
    }

    fn is_windowed(&self, sums: &ShareSums) -> bool {
        sums.scalars[self.study.observer.place(Scalar::Undecided)].sum > 0.0
    }

    /// The screen of constant weights, from all starts or from the one trajectory. Where that does
    /// not end in time, anything is possible.
    fn exactly(&self, circuit: &Circuit, job: &mut Job<Screen>) -> Result<Screen> {
        let control = &job.control.for_part();
        let starts = &Starts::of(crate::network::RealizationId::TRIAL, 0..1);
        if self.pattern.is_none() {
            let baseline = self.rows(&self.study, circuit, starts, control)?;
            let zero = Value::within(0.0, 0.0);
            return self.screening.exactly(zero, job, |trial| {
                if self.is_inert(trial) {
                    return Ok(Effect::none(zero));
                }
                let (difference, changed) =
                    self.difference(trial, &baseline, (circuit, starts), control)?;
                let is_windowed = self.is_windowed(&baseline) || self.is_windowed(&changed);
                let error = baseline.error
                    + changed.error
                    + difference.unlisted / 2.0
                    + f64::from(is_windowed);
                Ok(Effect::exact(
                    zero,
                    Value::within(difference.distance(), error).at_most(1.0),
                ))
            });
        }
        let share = |study: &Study, circuit: &Circuit| -> Result<Value> {
            let reading = self.follower.read_units(study, circuit, starts, control)?;
            Ok(Value::within(
                reading.shares[0],
                reading.error + f64::from(reading.is_windowed),
            )
            .at_most(1.0))
        };
        let baseline = share(&self.study, circuit)?;
        self.screening.exactly(baseline, job, |trial| {
            if self.is_inert(trial) {
                return Ok(Effect::none(baseline));
            }
            Ok(Effect::exact(
                baseline,
                share(&self.study_of(trial), &self.changed(circuit, trial))?,
            ))
        })
    }

    fn block_size(&self) -> u64 {
        match self.follower.constant {
            Some(_) => ((1e8 / self.cost()) as u64)
                .clamp(2, STARTS_PER_BLOCK)
                .next_power_of_two(),
            None => ((1e6 / self.cost()) as u64).next_power_of_two(),
        }
    }

    /// The trials that can have an effect, each with its place.
    fn live_trials(&self) -> impl Iterator<Item = (usize, &Trial)> {
        let trials = self.screening.trials.iter().enumerate();
        trials.filter(|(_, trial)| !self.is_inert(trial))
    }
}

struct ShareSampler<'a>(&'a Screener<'a>);

impl Estimator for ShareSampler<'_> {
    type Counts = MapSums;

    fn cost(&self) -> f64 {
        self.0.cost()
    }

    fn block_size(&self) -> u64 {
        self.0.block_size()
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(Paired::empty(self.0.screening.trials.len()))
    }

    fn count(&self, units: Range<u64>, control: &Control) -> Result<MapSums> {
        let Self(screener) = self;
        let follower = &screener.follower;
        let mut sums = self.empty()?;
        sums.realizations = units.end - units.start;
        follower.for_each_circuit(screener.network(), units, |circuit, starts| {
            let baseline = follower.read_units(&screener.study, circuit, starts, control)?;
            sums.is_complete &= !baseline.is_windowed;
            baseline.shares.iter().for_each(|&share| sums.add(0, share));
            for (place, trial) in screener.live_trials() {
                let changed = screener.changed(circuit, trial);
                let reading =
                    follower.read_units(&screener.study_of(trial), &changed, starts, control)?;
                sums.is_complete &= !reading.is_windowed;
                for (&before, after) in baseline.shares.iter().zip(reading.shares) {
                    Paired::add(&mut sums, place, before, after);
                }
            }
            Ok(())
        })?;
        Ok(sums)
    }
}

struct ShiftSampler<'a>(&'a Screener<'a>);

impl Estimator for ShiftSampler<'_> {
    type Counts = ShiftSums;

    fn cost(&self) -> f64 {
        self.0.cost()
    }

    fn block_size(&self) -> u64 {
        self.0.block_size()
    }

    fn empty(&self) -> Result<ShiftSums> {
        Ok(ShiftSums::new(self.0.screening.trials.len()))
    }

    /// The halves take turns: by realization, or by half a block of starts.
    fn count(&self, units: Range<u64>, control: &Control) -> Result<ShiftSums> {
        let Self(screener) = self;
        let turn = if screener.follower.constant.is_some() {
            self.block_size() / 2
        } else {
            1
        };
        let mut sums = self.empty()?;
        sums.units = units.end - units.start;
        for part in units.start / turn..units.end.div_ceil(turn) {
            let own = (part * turn).max(units.start)..((part + 1) * turn).min(units.end);
            screener
                .follower
                .for_each_circuit(screener.network(), own, |circuit, starts| {
                    let baseline = screener.rows(&screener.study, circuit, starts, control)?;
                    for (place, trial) in screener.live_trials() {
                        let (difference, changed) =
                            screener.difference(trial, &baseline, (circuit, starts), control)?;
                        sums.is_windowed |=
                            screener.is_windowed(&baseline) || screener.is_windowed(&changed);
                        sums.add(place, part as usize % 2, &difference, changed.units);
                    }
                    Ok(())
                })?;
        }
        Ok(sums)
    }
}
