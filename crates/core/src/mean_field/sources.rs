//! The alike sources of a neuron, and the moments of what they send.

use super::mixture::Normal;
use crate::network::{ConnectionId, Network};

/// What a source sends in one of its two states.
#[derive(Clone, Copy)]
pub(super) struct Signal {
    pub id: ConnectionId,
    /// The probability that it is connected.
    pub presence: f64,
    /// The moments of the weight, and those with its absence included.
    pub if_present: Normal,
    overall: Normal,
}

/// The alike sources of a neuron in one population.
pub(super) struct Sources {
    pub from: usize,
    pub count: f64,
    /// While a source is silent, and while it is active.
    pub signals: [Signal; 2],
}

impl Sources {
    /// `None` if there are none.
    pub fn new(network: &Network, from: usize, id: ConnectionId, count: u32) -> Option<Self> {
        let signal = |active: bool| {
            let id = network.delivered(id, active);
            let connection = network.connection(id);
            Signal {
                id,
                presence: connection.probability,
                if_present: Normal::of(&connection.weight),
                overall: Normal {
                    mean: connection.mean(),
                    variance: connection.variance(),
                },
            }
        };
        (id != ConnectionId::ABSENT && count > 0).then(|| Self {
            from,
            count: count.into(),
            signals: [false, true].map(signal),
        })
    }

    /// The probabilities that one of them is connected and sends each signal.
    pub fn chances(&self, rate: f64) -> [f64; 2] {
        let [silent, active] = &self.signals;
        [(1.0 - rate) * silent.presence, rate * active.presence]
    }

    /// The signals that they ever send.
    pub fn sent(&self) -> impl Iterator<Item = &Signal> + Clone {
        self.signals.iter().filter(|signal| signal.presence > 0.0)
    }

    /// The mean number of them that send anything.
    pub fn terms(&self, rate: f64) -> f64 {
        let [silent, active] = self.chances(rate);
        self.count * (silent + active)
    }

    /// The moments of their sum. With `Δ` for an active source's moments minus a silent one's:
    ///
    /// ```text
    /// mean = n (μ₀ + m Δμ)        variance = n (σ₀² + m Δσ² + m (1 − m) Δμ²)
    /// ```
    pub fn sum(&self, rate: f64) -> Normal {
        let [silent, active] = self.signals.map(|signal| signal.overall);
        let gap = active.mean - silent.mean;
        let within = (1.0 - rate) * silent.variance + rate * active.variance;
        let between = rate * (1.0 - rate) * gap * gap;
        Normal {
            mean: self.count * (silent.mean + rate * gap),
            variance: self.count * (within + between),
        }
    }

    /// The derivatives of that mean and variance by the rate.
    pub fn slopes(&self, rate: f64) -> [f64; 2] {
        let [silent, active] = self.signals.map(|signal| signal.overall);
        let gap = active.mean - silent.mean;
        let of_variance = active.variance - silent.variance + (1.0 - 2.0 * rate) * gap * gap;
        [self.count * gap, self.count * of_variance]
    }
}
