//! Building blocks for JSON that is written as it is made.

use std::f64::consts::LN_10;

use multistab_core::answer::ProductEstimate;
use multistab_core::model::Ends;
use multistab_core::number::underflow_text;
use multistab_core::{End, Given, Network, Noise, State};
use rayon::prelude::*;
use serde::ser::{Error as _, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

/// An object whose keys are known only at run time, in order.
pub(super) struct Object<'k, T>(pub Vec<(&'k str, T)>);

impl<T: Serialize> Serialize for Object<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

/// An object with an entry for each stimulus, made from its number.
pub(super) fn by_stimulus<T>(network: &Network, value: impl Fn(usize) -> T) -> Object<'_, T> {
    let names = network.stimulus_names().enumerate();
    Object(
        names
            .map(|(stimulus, name)| (name, value(stimulus)))
            .collect(),
    )
}

/// An object with `lower` and `upper` for each stimulus.
pub(super) fn by_end<T>(network: &Network, value: impl Fn(usize, End) -> T) -> Object<'_, Ends<T>> {
    by_stimulus(network, |stimulus| {
        Ends::from_fn(|end| value(stimulus, end))
    })
}

/// A list whose entries are made as they are written, since there can be millions.
pub(super) struct Lazy<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// A list of `len` entries, which are turned into text in parallel, one stretch after another.
pub(super) struct ParallelList<F> {
    pub len: usize,
    pub entry: F,
}

impl<F: Fn(usize) -> T + Sync, T: Serialize> Serialize for ParallelList<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        const AT_ONCE: usize = 1024;
        let text_of = |place| serde_json::value::to_raw_value(&(self.entry)(place));
        let mut list = serializer.serialize_seq(Some(self.len))?;
        for first in (0..self.len).step_by(AT_ONCE) {
            let places = first..self.len.min(first + AT_ONCE);
            let texts: Vec<_> = places.into_par_iter().map(text_of).collect();
            for text in texts {
                list.serialize_element(&text.map_err(S::Error::custom)?)?;
            }
        }
        list.end()
    }
}

/// A number that is written without a fraction where it is a count.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub(super) enum Number {
    Count(u64),
    Real(f64),
}

impl Number {
    /// A count that is held in a double.
    pub fn whole(count: f64) -> Self {
        /// Doubles hold every whole number below this.
        const MAX_EXACT: f64 = 9e15;

        if count < MAX_EXACT {
            Self::Count(count as u64)
        } else {
            Self::Real(count)
        }
    }
}

/// A number that is held as its natural logarithm. One that would underflow keeps its digits and
/// its exponent, which JSON allows.
#[derive(Clone, Copy)]
pub(super) struct FromLn(pub f64);

impl Serialize for FromLn {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match underflow_text(self.0) {
            Some(text) => RawValue::from_string(text)
                .map_err(S::Error::custom)?
                .serialize(serializer),
            None => serializer.serialize_f64(self.0.exp()),
        }
    }
}

/// The active neurons of a state, where the file names them.
pub(super) fn names_of(network: &Network, state: &State) -> Option<Vec<String>> {
    Some(network.state_names(state)?.iter().collect())
}

/// What makes a network one variant of its file. Each key is there only if it has any entry.
#[derive(Serialize)]
pub(super) struct Variant<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    parameters: Option<Object<'a, f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    changes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    given: Option<GivenJson<'a>>,
}

#[derive(Serialize)]
struct GivenJson<'a> {
    observations: Vec<ObservationJson<'a>>,
    log10_p: Option<f64>,
    log10_p_interval: Option<[f64; 2]>,
    is_exact: Option<bool>,
    drawn_by_markov_chain: bool,
}

#[derive(Serialize)]
struct ObservationJson<'a> {
    states: &'a [String],
    stimuli: Object<'a, f64>,
}

impl<'a> GivenJson<'a> {
    fn of(network: &'a Network) -> Self {
        let observation = |given: &'a Given| ObservationJson {
            states: &given.states,
            stimuli: by_stimulus(network, |stimulus| given.stimuli[stimulus]),
        };
        let likelihood = network.known_likelihood();
        Self {
            observations: network.given().iter().map(observation).collect(),
            log10_p: likelihood.map(|p| p.ln / LN_10),
            log10_p_interval: likelihood.map(|p| p.ln_interval.map(|ln| ln / LN_10)),
            is_exact: likelihood.map(|p| p.is_exact),
            drawn_by_markov_chain: network.is_drawn_by_chains(),
        }
    }
}

impl<'a> Variant<'a> {
    pub fn of(network: &'a Network) -> Self {
        let values: Vec<_> = network.parameter_values().collect();
        Self {
            given: network.is_conditioned().then(|| GivenJson::of(network)),
            parameters: (!values.is_empty()).then_some(Object(values)),
            changes: network
                .interventions()
                .iter()
                .map(ToString::to_string)
                .collect(),
        }
    }
}

/// Each population's noise, if any has some.
pub(super) fn noise(network: &Network, given: Option<Noise>) -> Option<Object<'_, Option<Noise>>> {
    let noise = network.noise(given);
    let names = network.populations().iter().map(|one| one.name.as_str());
    (noise.iter().any(Option::is_some)).then(|| Object(names.zip(noise).collect()))
}

/// A sampled probability, neuron by neuron.
#[derive(Serialize)]
pub(super) struct ByNeuronJson {
    log10_p_here: Option<f64>,
    log10_p_here_interval: Option<[f64; 2]>,
}

impl From<Option<ProductEstimate>> for ByNeuronJson {
    fn from(estimate: Option<ProductEstimate>) -> Self {
        Self {
            log10_p_here: estimate.map(|estimate| estimate.ln / LN_10),
            log10_p_here_interval: estimate
                .map(|estimate| estimate.ln_interval.map(|ln| ln / LN_10)),
        }
    }
}

/// An upper bound from its logarithm. Only a true 0 is written as one.
pub(super) fn level_from_ln(ln: f64) -> f64 {
    if ln == f64::NEG_INFINITY {
        return 0.0;
    }
    ln.exp().max(f64::MIN_POSITIVE)
}
