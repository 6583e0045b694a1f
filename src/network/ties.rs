//! The one rule for ties, shared by the exact engine, the sampler and the dynamics.
//!
//! Each stimulus has a *slack*: the most that rounding can move a critical stimulus of one of its
//! neurons. Values on that axis that are no further apart are equal. The slack grows with the
//! thresholds and the fixed weights, so the rule is the same in every unit.

/// What a neuron does when its input is exactly at threshold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Ties {
    #[default]
    Fire,
    Silent,
    Keep,
}

/// A stimulus value with the tie rule folded in, so that plain comparisons decide.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TieCutoffs {
    /// An active neuron stays active if its critical stimulus is at most this.
    pub active: f64,
    /// A silent neuron stays silent if its critical stimulus is above this.
    pub silent: f64,
}

impl Ties {
    pub const ALL: [Self; 3] = [Self::Fire, Self::Silent, Self::Keep];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fire => "fire",
            Self::Silent => "silent",
            Self::Keep => "keep",
        }
    }

    pub fn cutoffs(self, value: f64, slack: f64) -> TieCutoffs {
        let below = value - slack;
        let above = value + slack;
        match self {
            Self::Fire => TieCutoffs {
                active: above,
                silent: above,
            },
            Self::Silent => TieCutoffs {
                active: below,
                silent: below,
            },
            Self::Keep => TieCutoffs {
                active: above,
                silent: below,
            },
        }
    }
}

impl TieCutoffs {
    pub fn of(self, active: bool) -> f64 {
        if active { self.active } else { self.silent }
    }

    /// Whether a neuron with this critical stimulus is active at the next step.
    pub fn fires(self, active: bool, critical: f64) -> bool {
        critical <= self.of(active)
    }

    /// Whether the stimulus lies between a state's bifurcation points.
    pub fn within(self, lower: f64, upper: f64) -> bool {
        lower <= self.active && upper > self.silent
    }
}

impl super::Network {
    /// Roughly the largest share of any weight's draws that are too small to move a critical stimulus, and
    /// so count as ties when they are sampled. Only a gamma law that is far wider than its mean has any.
    pub(crate) fn vanishing_share(&self) -> f64 {
        let slack = self
            .stimuli
            .iter()
            .fold(0.0, |most, stimulus| stimulus.slack.max(most));
        let share = |connection: &super::Connection| match connection.weight {
            super::Weight::Gamma { mean, sd } => (slack * mean.abs() / (sd * sd))
                .min(1.0)
                .powf((mean / sd).powi(2)),
            _ => 0.0,
        };
        self.connections().iter().map(share).fold(0.0, f64::max)
    }
}

/// The slack for a sum of `terms` decimal numbers whose magnitudes add up to `magnitude`.
/// It is never zero, so that a tie at 0 is decided by the rule as well.
pub(super) fn slack(magnitude: f64, terms: usize) -> f64 {
    (magnitude * f64::EPSILON * (4 + terms) as f64).max(1e-290)
}

/// A place on an axis with this slack, without the digits that rounding has made up.
pub(crate) fn tidy(x: f64, slack: f64) -> f64 {
    if x.is_finite() {
        crate::base::number::tidy(x, slack * 1e14)
    } else {
        x
    }
}
