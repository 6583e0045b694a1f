//! The rates by which laws are tilted, rounded to a geometric scale so that cached results are
//! reused.

/// Steps in which a rate doubles.
pub(super) const TILTS_PER_OCTAVE: i32 = 16;
/// The sizes of rates are kept within these, far from underflow and overflow.
const MIN_RATE: f64 = 1e-200;
const MAX_RATE: f64 = 1e200;

/// The rate of an exponential change of measure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tilt {
    /// −1, 0 or 1.
    sign: i32,
    step: i32,
}

impl Tilt {
    pub const NONE: Self = Self { sign: 0, step: 0 };

    /// The tilt that is nearest to `rate`, other than [`Self::NONE`].
    pub fn near(rate: f64) -> Self {
        let octaves = rate.abs().clamp(MIN_RATE, MAX_RATE).log2();
        Self {
            sign: if rate > 0.0 { 1 } else { -1 },
            step: (octaves * f64::from(TILTS_PER_OCTAVE)).round() as i32,
        }
    }

    /// `sign × 2^(step / TILTS_PER_OCTAVE)`
    pub fn rate(self) -> f64 {
        let octaves = f64::from(self.step) / f64::from(TILTS_PER_OCTAVE);
        f64::from(self.sign) * octaves.exp2()
    }

    pub fn stronger(self, steps: i32) -> Self {
        Self {
            step: self.step + steps,
            ..self
        }
    }

    /// Weakened to a multiple of `stride` steps.
    pub fn rounded_down(self, stride: i32) -> Self {
        self.stronger(-self.step.rem_euclid(stride))
    }
}
