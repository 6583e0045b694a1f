//! A connection whose weight is continuous, as a term of a critical stimulus.

use std::sync::OnceLock;

use super::continuous::ContinuousWeight;
use super::support::{END_ROUNDING, Support};
use crate::network::{Connection, ConnectionId};

/// The number of half-octaves whose envelopes an input holds itself.
const CACHED_HALF_OCTAVES: usize = 32;
/// How many of them lie below the frequency `1 / sd`.
const CACHED_BELOW_SCALE: i32 = 6;
/// An end of the support can be the difference of a center and a width this many times its size.
const MAX_CANCELLATION: f64 = 1e3;

#[derive(Debug)]
pub struct ContinuousInput {
    pub id: ConnectionId,
    /// The probability that the connection is present.
    pub probability: f64,
    /// The moments of the connection, its absence included. The mean is not negated.
    pub mean: f64,
    pub variance: f64,
    /// The law of minus the weight, given that the connection is present.
    pub weight: ContinuousWeight,
    /// The weight's standard deviation, or 0 if its density may have several peaks.
    pub single_peak_sd: f64,
    /// That of [`ContinuousWeight::finest_pattern`].
    pub finest_pattern: f64,
    /// How far rounding can have moved the ends of the connection's support, its absence included.
    rounding: (f64, f64),
    /// The envelopes without a tilt, from `first_half_octave` on. They are needed too often for a
    /// hash map.
    envelopes: [OnceLock<f64>; CACHED_HALF_OCTAVES],
    first_half_octave: i32,
}

impl ContinuousInput {
    /// `None` if the weight is discrete.
    pub fn new(id: ConnectionId, connection: &Connection) -> Option<Self> {
        let weight = ContinuousWeight::negated(&connection.weight)?;
        let (low, high) = weight.support;
        let finite_ends = [low, high].into_iter().filter(|end| end.is_finite());
        let largest_end = finite_ends.map(f64::abs).fold(0.0, f64::max);
        let rounding = |end: f64| END_ROUNDING * largest_end.min(MAX_CANCELLATION * end.abs());
        let (low, high) = if connection.probability < 1.0 {
            (low.min(0.0), high.max(0.0))
        } else {
            (low, high)
        };
        let half_octave_of_scale = -connection.weight.variance().log2() as i32;
        Some(Self {
            id,
            probability: connection.probability,
            mean: connection.mean(),
            variance: connection.variance(),
            single_peak_sd: if weight.may_have_several_peaks() {
                0.0
            } else {
                connection.weight.variance().sqrt()
            },
            finest_pattern: weight.finest_pattern(),
            weight,
            rounding: (rounding(low), rounding(high)),
            envelopes: Default::default(),
            first_half_octave: half_octave_of_scale - CACHED_BELOW_SCALE,
        })
    }

    /// The support of what `n` such connections add to a critical stimulus.
    #[inline]
    pub fn support(&self, n: f64) -> Support {
        let (low, high) = self.weight.support;
        let rounding = (n * self.rounding.0, n * self.rounding.1);
        if self.probability == 1.0 {
            return Support {
                atoms: None,
                continuous: Some((n * low, n * high)),
                rounding,
            };
        }
        // None of the connections is present, or any number from 1 to n.
        Support {
            atoms: Some((0.0, 0.0)),
            continuous: Some((low.min(n * low), high.max(n * high))),
            rounding,
        }
    }

    /// The cache entry for the envelope without a tilt, if this half-octave has one.
    #[inline]
    pub fn untilted_envelope(&self, half_octave: i32) -> Option<&OnceLock<f64>> {
        let index = half_octave.saturating_sub(self.first_half_octave);
        self.envelopes.get(usize::try_from(index).ok()?)
    }
}
