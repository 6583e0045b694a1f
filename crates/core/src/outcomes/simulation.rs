//! Shares from sampled starts.
//!
//! A start is followed through the pulses, and then for one horizon or to the end of the course. If it
//! has not reached a stationary state or a synchronous cycle by then, its states are averaged over
//! another horizon.

use std::ops::Range;

use fearless_simd::dispatch;
use rand::{Rng, RngExt};
use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::lanes::Lanes;
use super::observer::{Observation, Scalar};
use super::runner::{NeuronList, NeuronSet, Runner};
use super::study::Study;
use super::sums::ShareSums;
use crate::base::bits::Bits;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, vectorized};
use crate::network::{Generator, RealizationId, Stream, Update};

/// The time between two looks at whether the work is cancelled, which most starts never reach.
const TIME_BETWEEN_CHECKS: u32 = 8;
/// The same in lanes, which are quicker. The general runner takes over after it.
const TIME_IN_LANES: u32 = 1000;
/// The most stationary states whose starts are counted before they are recorded.
const MAX_COUNTED_ENDS: usize = 1024;

/// Some starts. Each has a random stream of its own, so a changed circuit gets the same ones.
#[derive(Clone)]
pub struct Starts {
    seed: u64,
    numbers: Range<u64>,
}

impl Starts {
    /// These of one realization.
    pub fn of(id: RealizationId, numbers: Range<u64>) -> Self {
        let seed = id.generator(Stream::Starts).next_u64();
        Self { seed, numbers }
    }
}

/// Where a start has ended.
pub enum End<'a> {
    /// In a stationary state, after about so many updates. There is no course to record.
    Stationary(&'a Bits, f64),
    Observed(&'a Observation),
}

impl Study<'_> {
    /// The sums over some starts.
    pub fn simulate(
        &self,
        circuit: &Circuit,
        starts: &Starts,
        control: &Control,
    ) -> Result<ShareSums> {
        let observer = &self.observer;
        let mut sums = ShareSums::new(observer);
        let mut ends = FxHashMap::<Bits, u64>::default();
        let mut seen = observer.blank();
        let mut record_ends = |ends: &mut FxHashMap<Bits, u64>, sums: &mut ShareSums| {
            for (state, count) in ends.drain() {
                self.observe_stationary(&state, &mut seen);
                sums.add(&seen, count);
            }
        };
        self.follow(circuit, starts, control, &mut |end| match end {
            End::Observed(seen) => sums.add(seen, 1),
            End::Stationary(state, updates) => {
                sums.scalars[observer.place(Scalar::Transient)].sum += updates;
                match ends.get_mut(state) {
                    Some(count) => *count += 1,
                    None => _ = ends.insert(state.clone(), 1),
                }
                if ends.len() > MAX_COUNTED_ENDS {
                    record_ends(&mut ends, &mut sums);
                }
            }
        })?;
        record_ends(&mut ends, &mut sums);
        Ok(sums)
    }

    /// For each start, the share of the observer's only readout, and whether that is an average over
    /// the horizon.
    pub fn read_each(
        &self,
        circuit: &Circuit,
        starts: &Starts,
        control: &Control,
    ) -> Result<Vec<(f64, bool)>> {
        let observer = &self.observer;
        let [share, undecided] =
            [Scalar::LongRun { signal: 0 }, Scalar::Undecided].map(|one| observer.place(one));
        let mut shares = Vec::new();
        self.follow(circuit, starts, control, &mut |end| {
            shares.push(match end {
                End::Stationary(state, _) => (observer.reads(state).into(), false),
                End::Observed(seen) => (seen.scalars[share], seen.scalars[undecided] > 0.0),
            });
        })?;
        Ok(shares)
    }

    /// Hands over each start's end, and returns roughly the nanoseconds that all took.
    pub fn follow(
        &self,
        circuit: &Circuit,
        starts: &Starts,
        control: &Control,
        take: &mut dyn FnMut(End),
    ) -> Result<u64> {
        if circuit.neurons() <= u64::BITS as usize {
            self.follow_with::<u64>(circuit, starts, control, take)
        } else {
            self.follow_with::<NeuronList>(circuit, starts, control, take)
        }
    }

    fn follow_with<S: NeuronSet>(
        &self,
        circuit: &Circuit,
        starts: &Starts,
        control: &Control,
        take: &mut dyn FnMut(End),
    ) -> Result<u64> {
        let mut seen = self.observer.blank();
        let has_course = self.observer.times > 0;
        let wait = f64::from(self.wait());
        let is_relaxing = self.update == Update::Async && !self.has_noise();
        let mut runner = Runner::<S>::new(self, circuit);
        let suits_lanes = is_relaxing && !has_course && self.legs.is_empty();
        let lanes = suits_lanes
            .then(|| Lanes::new(circuit, &self.drives[0]))
            .flatten();
        for number in starts.numbers.clone() {
            control.check()?;
            let seed = starts.seed;
            let rng = &mut RealizationId { seed, number }.generator(Stream::Updates);
            runner.draw_start(rng);
            let mut time = 0.0;
            if let Some(lanes) = &lanes {
                let (state, work) = (&mut runner.state.0[0], &mut runner.work);
                let limit = self.horizon.min(TIME_IN_LANES).into();
                let is_stationary;
                (time, is_stationary) =
                    dispatch!(simd::level(), simd => lanes.relax(simd, state, limit, rng, work));
                if is_stationary {
                    take(End::Stationary(
                        &runner.state,
                        time * self.updates_per_unit() as f64,
                    ));
                    continue;
                }
            }
            vectorized! { runner.begin() }
            if has_course || !self.legs.is_empty() {
                seen.scalars.fill(0.0);
                self.follow_legs(&mut runner, rng, &mut seen, control)?;
            }
            while is_relaxing && !runner.is_stationary() && time < wait {
                control.check()?;
                let limit = (wait - time).min(TIME_BETWEEN_CHECKS.into());
                time += vectorized! { runner.relax(limit, rng) };
            }
            let updates = time * self.updates_per_unit() as f64;
            if runner.is_stationary() && !has_course {
                take(End::Stationary(&runner.state, updates));
                continue;
            }
            self.observer.forget_long_run(&mut seen);
            let more_updates = self.follow_long_run(&mut runner, rng, &mut seen, control)?;
            if let Some(more_updates) = more_updates {
                seen.scalars[self.observer.place(Scalar::Transient)] = updates + more_updates;
            }
            runner.work += seen.scalars.len() as u64;
            take(End::Observed(&seen));
        }
        Ok(runner.work)
    }

    fn follow_legs<S: NeuronSet>(
        &self,
        runner: &mut Runner<S>,
        rng: &mut Generator,
        seen: &mut Observation,
        control: &Control,
    ) -> Result<()> {
        self.observer.record(0, &runner.state, 1.0, seen);
        let per_unit = self.updates_per_unit();
        for leg in &self.legs {
            runner.set_drive(leg.drive);
            for done in (0..leg.updates).step_by(per_unit as usize) {
                control.check()?;
                runner.advance(per_unit.min(leg.updates - done), rng);
            }
            if let Some(time) = leg.recorded {
                self.observer.record(time, &runner.state, 1.0, seen);
            }
        }
        runner.set_drive(0);
        Ok(())
    }

    fn observe_stationary(&self, state: &Bits, seen: &mut Observation) {
        self.observer.forget_long_run(seen);
        self.observer.visit(state, 1.0, seen);
        seen.scalars[self.observer.place(Scalar::Settled)] = 1.0;
    }

    /// Observes the long run. If that is a stationary state or a cycle, it returns the updates
    /// after which it was seen to be one.
    fn follow_long_run<S: NeuronSet>(
        &self,
        runner: &mut Runner<S>,
        rng: &mut Generator,
        seen: &mut Observation,
        control: &Control,
    ) -> Result<Option<f64>> {
        let per_unit = self.updates_per_unit();
        let has_waited = self.update == Update::Async && !self.has_noise();
        let wait = if has_waited { 0 } else { self.wait() };
        let half = self.horizon / 2;
        let has_cycles = self.update == Update::Sync && !self.has_noise();
        // Brent's cycle detection: the anchor moves up to the state at every power of two.
        let mut anchor = (0, runner.state.clone());
        for time in 0..=wait + 2 * half {
            control.check()?;
            let updates = Some(f64::from(time) * per_unit as f64);
            if runner.is_stationary() {
                self.observe_stationary(&runner.state, seen);
                return Ok(updates);
            }
            if has_cycles && time > 0 && runner.state == anchor.1 {
                self.observe_cycle(runner, time - anchor.0, rng, seen);
                return Ok(updates);
            }
            if has_cycles && time.is_power_of_two() {
                anchor = (time, runner.state.clone());
            }
            if time > wait {
                self.observer
                    .visit_sample(&runner.state, time - wait - 1, half, seen);
                runner.work += 150 + 4 * self.observer.long_run.len() as u64;
            }
            // With a fixed number of updates between samples, they could all have one parity.
            let extra = self.update == Update::Async && rng.random();
            runner.advance(per_unit + u64::from(extra), rng);
        }
        seen.scalars[self.observer.place(Scalar::Undecided)] = 1.0;
        Ok(None)
    }

    fn observe_cycle<S: NeuronSet>(
        &self,
        runner: &mut Runner<S>,
        period: u32,
        rng: &mut Generator,
        seen: &mut Observation,
    ) {
        self.observer.forget_long_run(seen);
        for _ in 0..period {
            self.observer
                .visit(&runner.state, 1.0 / f64::from(period), seen);
            runner.advance(1, rng);
        }
    }
}
