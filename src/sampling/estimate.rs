//! Estimates from counts and sums, with 95% confidence intervals.

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;

/// A variance below this share of the mean square is only the rounding of the sums.
const VARIANCE_RESOLUTION: f64 = 1e-11;

/// How often something happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Frequency {
    pub hits: u64,
    pub trials: u64,
}

impl Frequency {
    pub fn value(self) -> f64 {
        self.hits as f64 / self.trials as f64
    }

    /// Wilson's score interval, which stays meaningful with no hit or no miss:
    /// `(p + z²/2n ± z √(p (1 − p)/n + z²/4n²)) / (1 + z²/n)`
    pub fn interval(self) -> [f64; 2] {
        let p = self.value();
        let n = self.trials as f64;
        let center = p + Z * Z / (2.0 * n);
        let half_width = Z * (p * (1.0 - p) / n + (Z / (2.0 * n)).powi(2)).sqrt();
        let shrinkage = 1.0 + Z * Z / n;

        let mut low = (center - half_width) / shrinkage;
        let mut high = (center + half_width) / shrinkage;
        if self.hits == 0 {
            low = 0.0;
        }
        if self.hits == self.trials {
            high = 1.0;
        }
        [low, high]
    }

    /// The larger distance from the value to an end of its interval.
    pub fn margin(self) -> f64 {
        let [low, high] = self.interval();
        (self.value() - low).max(high - self.value())
    }
}

/// A sample mean. It is infinite for an end that no neuron sets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MeanEstimate {
    pub mean: f64,
    pub sd: f64,
    /// Half the width of the mean's interval.
    pub margin: f64,
}

impl MeanEstimate {
    /// The mean `Σx / n`, with the normal interval `± z s / √n`, where `s² = Σ(x − mean)² / (n − 1)`.
    pub fn new(sum: f64, sum_of_squares: f64, trials: u64) -> Self {
        let n = trials as f64;
        let mean = sum / n;
        let mean_square = sum_of_squares / n;
        let variance = mean_square - mean * mean;
        let is_resolved = variance > VARIANCE_RESOLUTION * mean_square;
        let variance = if is_resolved { variance } else { 0.0 };
        let sd = (variance * n / (n - 1.0)).sqrt();
        Self {
            mean,
            sd,
            margin: Z * sd / n.sqrt(),
        }
    }

    /// The interval, unless the mean is infinite or the sample too small for one.
    pub fn interval(self) -> Option<[f64; 2]> {
        let high = self.mean + self.margin;
        high.is_finite().then_some([self.mean - self.margin, high])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_have_their_textbook_values() {
        let [low, high] = Frequency {
            hits: 592,
            trials: 5000,
        }
        .interval();
        assert!((low - 0.109736412360).abs() < 1e-11 && (high - 0.127649497765).abs() < 1e-11);
        assert_eq!(
            Frequency {
                hits: 0,
                trials: 10
            }
            .interval()[0],
            0.0
        );
        assert!((MeanEstimate::new(6.0, 14.0, 3).margin - Z / 3_f64.sqrt()).abs() < 1e-12);
    }
}
