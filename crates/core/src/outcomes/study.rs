//! A protocol on one network: the starts, the stimuli in time, and the noise.

use std::sync::Arc;

use super::observer::Observer;
use crate::base::bits::Bits;
use crate::base::error::{Result, refuse};
use crate::network::{Network, Noise, Protocol, TieCutoffs, Update, Urge};

/// The time that a simulation waits and then averages over, unless the protocol gives one.
const HORIZON: u32 = 100;

/// All that the shares of a realization depend on, apart from its weights.
#[derive(Clone)]
pub struct Study<'n> {
    pub network: &'n Network,
    pub update: Update,
    pub observer: Arc<Observer>,
    /// `None` is all states alike.
    pub(super) start: Option<Bits>,
    pub(super) corrupt: f64,
    /// For each neuron. It is empty without any noise.
    pub(super) noise: Vec<Option<Noise>>,
    pub(super) protocol: Protocol,
    /// The stimuli of the long run come first.
    pub(super) drives: Vec<Drive>,
    /// The time before the long run, which holds the pulses and the course.
    pub(super) legs: Vec<Leg>,
    pub horizon: u32,
}

/// Some values of the stimuli, as each neuron receives them.
#[derive(Clone)]
pub(super) struct Drive {
    pub stimuli: Vec<f64>,
    pub neurons: Vec<NeuronDrive>,
}

#[derive(Clone, Copy)]
pub(super) struct NeuronDrive {
    pub cutoffs: TieCutoffs,
    stimulus: f64,
    slack: f64,
}

/// Some updates under one drive.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub drive: usize,
    pub updates: u64,
    /// The whole time at which it ends, if the course records that.
    pub recorded: Option<usize>,
}

impl NeuronDrive {
    #[inline]
    pub fn urge(self, active: bool, critical: f64) -> Urge {
        let fires = self.cutoffs.fires(active, critical);
        Urge::new(self.stimulus - critical, self.slack, fires)
    }
}

impl Drive {
    fn new(network: &Network, stimuli: Vec<f64>) -> Self {
        let of_neuron = |neuron: usize| {
            let stimulus = stimuli[network.stimulus_of(neuron)];
            NeuronDrive {
                cutoffs: network.neuron_cutoffs(neuron, stimulus),
                slack: network.slack(neuron).at(stimulus),
                stimulus,
            }
        };
        Self {
            neurons: (0..network.neurons()).map(of_neuron).collect(),
            stimuli,
        }
    }
}

impl<'n> Study<'n> {
    /// The protocol must be whole, as [`Protocol::on`] makes it.
    pub fn new(
        network: &'n Network,
        stimuli: &[f64],
        update: Update,
        protocol: &Protocol,
        observer: Arc<Observer>,
    ) -> Result<Self> {
        protocol.check(network)?;
        let start = protocol.start().map(|text| network.parse_neurons(text));
        let mut study = Self {
            network,
            update,
            observer,
            start: start.transpose()?.map(|start| start[..].into()),
            corrupt: protocol.corrupt.unwrap_or(0.0),
            noise: network.neuron_noise(protocol.noise),
            protocol: protocol.clone(),
            drives: vec![Drive::new(network, stimuli.to_vec())],
            legs: Vec::new(),
            horizon: protocol.horizon.unwrap_or(HORIZON),
        };
        study.plan_legs()?;
        Ok(study)
    }

    /// Update k is at the time `k / updates_per_unit`. A leg ends wherever a pulse starts or ends,
    /// and at each time of the course.
    fn plan_legs(&mut self) -> Result<()> {
        /// A time that is this close below an update's is that time, but for rounding.
        const ROUNDING: f64 = 1e-6;
        let per_unit = self.updates_per_unit();
        let first_update_from = |time: f64| (time * per_unit as f64 - ROUNDING).ceil() as u64;
        let last_time = u64::from(self.protocol.time.unwrap_or(0));
        let mut ends = Vec::from_iter((0..=last_time).map(|time| time * per_unit));
        let mut pulses = Vec::new();
        for pulse in self.protocol.pulses() {
            let updates = first_update_from(pulse.from)..first_update_from(pulse.to);
            if updates.is_empty() {
                refuse!("no update falls within the pulse {pulse}; make it longer");
            }
            ends.extend([updates.start, updates.end]);
            pulses.push((
                updates,
                self.network.stimulus_index(&pulse.stimulus)?,
                pulse.value,
            ));
        }
        ends.sort_unstable();
        ends.dedup();
        for &[start, end] in ends.array_windows() {
            let mut stimuli = self.drives[0].stimuli.clone();
            for (_, stimulus, value) in pulses
                .iter()
                .filter(|(updates, ..)| updates.contains(&start))
            {
                stimuli[*stimulus] += value;
            }
            let known = self
                .drives
                .iter()
                .position(|drive| drive.stimuli == stimuli);
            let drive = known.unwrap_or(self.drives.len());
            if known.is_none() {
                self.drives.push(Drive::new(self.network, stimuli));
            }
            let is_recorded = end.is_multiple_of(per_unit) && end / per_unit <= last_time;
            self.legs.push(Leg {
                drive,
                updates: end - start,
                recorded: is_recorded.then_some((end / per_unit) as usize),
            });
        }
        Ok(())
    }

    pub fn updates_per_unit(&self) -> u64 {
        match self.update {
            Update::Sync => 1,
            Update::Async => self.network.neurons() as u64,
        }
    }

    /// The updates before the long run.
    pub(super) fn updates_of_legs(&self) -> u64 {
        self.legs.iter().map(|leg| leg.updates).sum()
    }

    /// The time that a simulation still waits after those. It waits for one horizon from the end of
    /// the pulses, so a course that ends sooner does not change the long run.
    pub(super) fn wait(&self) -> u32 {
        let ends = self
            .protocol
            .pulses()
            .iter()
            .map(|pulse| pulse.to.ceil() as u32);
        let after_pulses = self
            .protocol
            .time
            .unwrap_or(0)
            .saturating_sub(ends.max().unwrap_or(0));
        self.horizon.saturating_sub(after_pulses)
    }

    /// The times between which a simulation averages.
    pub fn window(&self) -> [f64; 2] {
        let legs = self.updates_of_legs() as f64 / self.updates_per_unit() as f64;
        let start = legs + f64::from(self.wait());
        [start, start + f64::from(self.horizon)]
    }

    pub fn has_noise(&self) -> bool {
        !self.noise.is_empty()
    }

    /// Whether a realization has just one trajectory.
    pub fn is_deterministic(&self) -> bool {
        let is_start_fixed = self.start.is_some() && [0.0, 1.0].contains(&self.corrupt);
        is_start_fixed && self.update == Update::Sync && !self.has_noise()
    }

    /// The probability that a neuron starts active.
    pub(super) fn p_start(&self, neuron: usize) -> f64 {
        match &self.start {
            Some(start) if start.get(neuron) => 1.0 - self.corrupt,
            Some(_) => self.corrupt,
            None => 0.5,
        }
    }
}
