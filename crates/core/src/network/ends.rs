//! The two ends of the interval of a stimulus in which a state is stationary.

use std::ops::{Index, IndexMut};

use serde::Serialize;

use super::Network;

/// One of the two ends of the interval in which a state is stationary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// The largest critical stimulus of the active neurons; the paper's Λ.
    Lower,
    /// The smallest critical stimulus of the silent neurons; the paper's Ξ.
    Upper,
}

impl End {
    /// The lower end, and then the upper.
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// `lower` or `upper`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lower => "lower",
            Self::Upper => "upper",
        }
    }

    /// Where this end lies when no neuron sets it.
    pub(crate) fn unbounded(self) -> f64 {
        match self {
            Self::Lower => f64::NEG_INFINITY,
            Self::Upper => f64::INFINITY,
        }
    }
}

/// A value for each [`End`]. Without a type argument, it is the interval itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize)]
pub struct Ends<T = f64> {
    /// For the lower end.
    pub lower: T,
    /// For the upper end.
    pub upper: T,
}

impl<T> Ends<T> {
    /// From a function of the end.
    pub fn from_fn(mut value: impl FnMut(End) -> T) -> Self {
        Self {
            lower: value(End::Lower),
            upper: value(End::Upper),
        }
    }

    pub(crate) fn try_from_fn<E>(mut value: impl FnMut(End) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self {
            lower: value(End::Lower)?,
            upper: value(End::Upper)?,
        })
    }

    /// Applies a function to both.
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Ends<U> {
        Ends {
            lower: convert(self.lower),
            upper: convert(self.upper),
        }
    }
}

impl<T> Ends<Option<T>> {
    /// Both values, if both are there.
    pub fn transpose(self) -> Option<Ends<T>> {
        Some(Ends {
            lower: self.lower?,
            upper: self.upper?,
        })
    }
}

impl Ends {
    /// The interval before any neuron has narrowed it.
    pub(crate) const UNBOUNDED: Self = Self {
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
    };

    /// Narrows the interval to where a neuron with this critical stimulus is `active`, or silent.
    #[inline]
    pub(crate) fn narrow(&mut self, active: bool, critical: f64) {
        if active {
            self.lower = self.lower.max(critical);
        } else {
            self.upper = self.upper.min(critical);
        }
    }
}

impl Network {
    /// Fills `ends` with the interval of each stimulus in which neurons with these critical stimuli
    /// are `active` at the next step: `lower = max_active C_i` and `upper = min_silent C_i`.
    pub(crate) fn stimulus_box(&self, active: &[bool], critical: &[f64], ends: &mut [Ends]) {
        ends.fill(Ends::UNBOUNDED);
        for population in self.populations() {
            let interval = &mut ends[population.stimulus];
            let active = &active[population.neurons.clone()];
            let critical = &critical[population.neurons.clone()];
            for (&active, &critical) in active.iter().zip(critical) {
                interval.narrow(active, critical);
            }
        }
    }
}

impl<T> Index<End> for Ends<T> {
    type Output = T;

    fn index(&self, end: End) -> &T {
        match end {
            End::Lower => &self.lower,
            End::Upper => &self.upper,
        }
    }
}

impl<T> IndexMut<End> for Ends<T> {
    fn index_mut(&mut self, end: End) -> &mut T {
        match end {
            End::Lower => &mut self.lower,
            End::Upper => &mut self.upper,
        }
    }
}
