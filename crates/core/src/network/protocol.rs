//! What is done with a network, and what is read from it: starts, pulses and readouts.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Network, Noise, Pattern, parse_number};
use crate::base::error::{Error, Named, Result, refuse};
use crate::base::number::{grouped, typed};

/// How activity is started and driven. Whatever is `None` is left to the network's `[protocol]`.
///
/// One unit of time is a synchronous step, or N asynchronous updates of neurons drawn with
/// replacement. Its fields are part of the snapshot format.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Protocol {
    /// The start, as [`Network::state`] reads it, or [`Self::ALL_STARTS`].
    pub from: Option<String>,
    /// The probability with which each neuron of that start is flipped.
    pub corrupt: Option<f64>,
    /// What is added to the stimuli for a while.
    pub pulses: Option<Vec<Pulse>>,
    /// The noise of all populations, in place of their own.
    pub noise: Option<Noise>,
    /// The last whole time of the course that is recorded.
    pub time: Option<u32>,
    /// The number of starts that are simulated in each realization.
    pub starts: Option<u64>,
    /// The time that a simulation waits, and then averages over.
    pub horizon: Option<u32>,
}

impl Protocol {
    /// As the start, it stands for all states alike, which is the default.
    pub const ALL_STARTS: &str = "(any)";
    /// The latest time that can be named.
    pub const MAX_TIME: u32 = 1_000_000;
    /// The most starts of one realization.
    pub const MAX_STARTS: u64 = 1_000_000_000;

    /// This one, with what it leaves open from a network's own.
    pub fn on(&self, network: &Network) -> Self {
        let own = network.protocol.clone();
        let corrupt = own.corrupt.filter(|_| self.from.is_none());
        Self {
            from: self
                .from
                .clone()
                .or(own.from)
                .or(Some(Self::ALL_STARTS.into())),
            corrupt: self.corrupt.or(corrupt),
            pulses: self.pulses.clone().or(own.pulses).or(Some(Vec::new())),
            time: self.time.or(own.time),
            horizon: self.horizon.or(own.horizon),
            ..self.clone()
        }
    }

    /// Constant weights have one realization, so the units of their sample are single starts. This
    /// turns any number of starts into that number of `units`.
    pub fn count_starts_as(&mut self, units: &mut Option<u64>, network: &Network) {
        if let Some(starts) = self
            .starts
            .take_if(|starts| *starts > 0 && network.is_constant())
        {
            *units = Some(starts.saturating_mul(units.unwrap_or(1)));
        }
    }

    /// The text of its start, unless that is all states alike.
    pub fn start(&self) -> Option<&str> {
        self.from
            .as_deref()
            .filter(|&from| from != Self::ALL_STARTS)
    }

    /// Its pulses.
    pub fn pulses(&self) -> &[Pulse] {
        self.pulses.as_deref().unwrap_or_default()
    }

    /// Fails if it does not fit a network.
    pub fn check(&self, network: &Network) -> Result<()> {
        let most = grouped(Self::MAX_TIME);
        match (self.start(), self.corrupt) {
            (_, Some(p)) if !(0.0..=1.0).contains(&p) => {
                refuse!("the probability `corrupt` must lie between 0 and 1")
            }
            (None, Some(_)) => refuse!("`corrupt` flips the neurons of a start, so name one"),
            (Some(from), _) => _ = network.parse_neurons(from)?,
            (None, None) => {}
        }
        for pulse in self.pulses() {
            network.stimulus_index(&pulse.stimulus)?;
            let is_in_order = 0.0 <= pulse.from && pulse.from < pulse.to;
            if !is_in_order || pulse.to > Self::MAX_TIME.into() || !pulse.value.is_finite() {
                refuse!(
                    "the pulse {pulse} must start at 0 or later, and end after that and by {most}"
                );
            }
        }
        if self.time > Some(Self::MAX_TIME)
            || !matches!(self.horizon, None | Some(2..=Self::MAX_TIME))
        {
            refuse!("`time` and `horizon` can be at most {most}, and `horizon` must be at least 2");
        }
        if !matches!(self.starts, None | Some(1..=Self::MAX_STARTS)) {
            refuse!(
                "the number of starts must be from 1 to {}",
                grouped(Self::MAX_STARTS)
            );
        }
        self.noise.map_or(Ok(()), Noise::check)
    }
}

/// A value that is added to a stimulus for `from ≤ time < to`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pulse {
    /// The name of the stimulus.
    pub stimulus: String,
    /// What is added.
    pub value: f64,
    /// When it starts.
    pub from: f64,
    /// When it has ended.
    pub to: f64,
}

/// Reads `STIMULUS=VALUE@FROM:TO`.
impl FromStr for Pulse {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((assignment, times)) = text.rsplit_once('@')
            && let Some((stimulus, value)) = assignment.rsplit_once('=')
            && let Some((from, to)) = times.split_once(':')
        {
            return Ok(Self {
                stimulus: stimulus.trim().into(),
                value: parse_number(value)?,
                from: parse_number(from)?,
                to: parse_number(to)?,
            });
        }
        refuse!("write a pulse as STIMULUS=VALUE@FROM:TO, as in E=2@10:15")
    }
}

impl fmt::Display for Pulse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, from, to] = [self.value, self.from, self.to].map(typed);
        write!(f, "{}={value}@{from}:{to}", self.stimulus)
    }
}

/// A named condition on a state, such as `hybrid=ZEB1,CDH1` or `memory=E0>80`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Readout {
    /// What results call it.
    pub name: String,
    /// As [`Pattern::parse`] reads it.
    pub condition: String,
}

impl Readout {
    /// One with this name and condition.
    pub fn new(name: &str, condition: &str) -> Self {
        Self {
            name: crate::base::text::escaped(name.trim()),
            condition: condition.trim().into(),
        }
    }

    pub(crate) fn pattern(&self, network: &Network) -> Result<Pattern> {
        let pattern = Pattern::parse(network, &self.condition);
        match pattern.map_err(|error| error.within(format_args!("readout `{}`", self.name)))? {
            _ if self.name.is_empty() => refuse!("a readout needs a name, as in hybrid=A,B"),
            pattern if pattern.is_empty() => {
                refuse!("the readout `{}` has no condition", self.name)
            }
            pattern => Ok(pattern),
        }
    }
}

impl Network {
    /// Its file's `[protocol]`.
    pub fn protocol(&self) -> &Protocol {
        &self.protocol
    }

    /// Its file's `[readouts]`.
    pub fn readouts(&self) -> &[Readout] {
        &self.readouts
    }

    /// The readouts that some words give, in their order: `NAME=CONDITION` defines one, and `NAME`
    /// picks one of the file's.
    pub fn named_readouts(&self, words: &[String]) -> Result<Vec<Readout>> {
        let mut readouts: Vec<Readout> = Vec::new();
        for word in words {
            let own = self.readouts.iter().find(|own| own.name == word.trim());
            let readout = match (own, word.split_once('=')) {
                (Some(own), _) => own.clone(),
                (None, Some((name, condition))) => Readout::new(name, condition),
                (None, None) if self.readouts.is_empty() => {
                    refuse!("the network has no readouts; write NAME=CONDITION, as in mine={word}")
                }
                (None, None) => {
                    let known = self.readouts.iter().map(|own| own.name.as_str());
                    return Err(Error::unknown(Named::Readout, word, known));
                }
            };
            readout.pattern(self)?;
            if readouts.iter().any(|earlier| earlier.name == readout.name) {
                refuse!("the readout `{}` is given twice", readout.name);
            }
            readouts.push(readout);
        }
        Ok(readouts)
    }

    /// The same after the file's other readouts, unless any of those is picked.
    pub fn readouts_with(&self, words: &[String]) -> Result<Vec<Readout>> {
        let named = self.named_readouts(words)?;
        let mut readouts = self.readouts.clone();
        let is_picked = |own: &Readout| words.iter().any(|word| word.trim() == own.name);
        if readouts.iter().any(is_picked) {
            return Ok(named);
        }
        readouts.retain(|own| named.iter().all(|new| new.name != own.name));
        readouts.extend(named);
        Ok(readouts)
    }

    /// The readout that holds in one state or, where neurons have no names, in its class.
    pub fn readout_of_state(&self, text: &str) -> Result<Readout> {
        let active = self.parse_neurons(text)?;
        let condition = if self.has_neuron_names() {
            super::bit_string(&active)
        } else {
            self.label(&self.state_of(&active))
        };
        Ok(Readout::new(text, &condition))
    }

    /// Whether all realizations are the same.
    pub fn is_constant(&self) -> bool {
        let mut connections = self.connections().iter();
        connections.all(|connection| connection.variance() == 0.0)
    }
}
