//! A connection whose weight is continuous, as a term of a critical stimulus.

use std::sync::OnceLock;

use super::shape::Shape;
use super::sum::Support;
use crate::network::{Connection, ConnectionId};

#[derive(Debug)]
pub(super) struct Input {
    pub id: ConnectionId,
    pub probability: f64,
    /// Of the connection, its absence included.
    pub mean: f64,
    pub variance: f64,
    /// The size of the largest finite end of its support.
    largest: f64,
    pub shape: Shape,
    /// Without a tilt, the envelopes from `first_rung` on, which are asked for too often to look up.
    envelopes: [OnceLock<f64>; 32],
    first_rung: i32,
}

impl Input {
    /// `None` if the weight is discrete.
    pub fn new(id: ConnectionId, connection: &Connection) -> Option<Self> {
        let shape = Shape::negated(&connection.weight)?;
        let ends = <[f64; 2]>::from(shape.support)
            .into_iter()
            .filter(|end| end.is_finite());
        Some(Self {
            id,
            probability: connection.probability,
            mean: connection.mean(),
            variance: connection.variance(),
            largest: ends.fold(0.0, |most, end| end.abs().max(most)),
            shape,
            envelopes: Default::default(),
            first_rung: -connection.weight.variance().log2() as i32 - 6,
        })
    }

    /// Where `n` such connections together put a critical stimulus.
    #[inline]
    pub fn support(&self, n: f64) -> Support {
        let (low, high) = self.shape.support;
        let is_certain = self.probability == 1.0;
        Support {
            atoms: (!is_certain).then_some((0.0, 0.0)),
            spread: Some(if is_certain {
                (n * low, n * high)
            } else {
                (low.min(n * low), high.max(n * high))
            }),
            fuzz: 4.0 * f64::EPSILON * n * self.largest,
        }
    }

    /// The place for a rung's envelope without a tilt, if that is one of the usual rungs.
    #[inline]
    pub fn plain_envelope(&self, rung: i32) -> Option<&OnceLock<f64>> {
        self.envelopes
            .get(usize::try_from(rung.saturating_sub(self.first_rung)).ok()?)
    }
}
