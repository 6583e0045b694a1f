//! Estimates from counts and sums, with 95% confidence intervals.

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;

/// A variance below this share of the mean square is only the rounding of the sums.
const VARIANCE_RESOLUTION: f64 = 1e-11;

/// The one-sided 95% lower bounds of a Poisson mean after one, two and three events.
const POISSON_LOWER_BOUNDS: [f64; 3] = [0.051_293_294, 0.355_361_511, 0.817_691_447];

/// Student's quantiles of a two-sided 95% interval, for one to four degrees of freedom.
const FIRST_T_QUANTILES: [f64; 4] = [12.706_204_736, 4.302_652_730, 3.182_446_305, 2.776_445_105];

/// A mean's interval allows for this many rare jumps that the sample has missed. With it, the
/// interval follows the exact upper bound of a Poisson mean at every number of events.
const UNSEEN_JUMPS: f64 = 6.0;

/// An interval that reaches at most this many times as far up as down counts as symmetric.
const MAX_PLAIN_SKEW: f64 = 1.25;

/// Student's quantile of a two-sided 95% interval, for ν degrees of freedom. From five on it is the
/// Cornish-Fisher expansion `z + g₁/ν + g₂/ν² + g₃/ν³ + g₄/ν⁴`, which is good to 3e-4.
fn t_quantile(degrees: u64) -> f64 {
    const EXPANSION: [f64; 4] = [2.372_271_23, 2.822_498_62, 2.555_849_68, 1.589_534_05];
    match degrees {
        0 => f64::NAN,
        1..=4 => FIRST_T_QUANTILES[degrees as usize - 1],
        _ => {
            let terms = EXPANSION.iter().rev();
            Z + terms.fold(0.0, |sum, term| (sum + term) / degrees as f64)
        }
    }
}

/// How often something happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frequency {
    /// The trials in which it happened.
    pub hits: u64,
    /// All trials.
    pub trials: u64,
}

impl Frequency {
    /// `hits / trials`
    pub fn value(self) -> f64 {
        self.hits as f64 / self.trials as f64
    }

    /// Whether it has too few hits for even one sure digit.
    pub fn is_rare(self) -> bool {
        self.hits < 10
    }

    /// The modified Wilson interval of Brown, Cai and DasGupta (2001).
    pub fn interval(self) -> [f64; 2] {
        let complement = Self {
            hits: self.trials - self.hits,
            ..self
        };
        let [low, high] = self.wilson_interval();
        [
            self.rare_lower_bound().map_or(low, |bound| bound.min(low)),
            complement
                .rare_lower_bound()
                .map_or(high, |bound| high.max(1.0 - bound)),
        ]
    }

    /// Wilson's lower bound is too high for a few hits, where it would cover as little as 84%.
    fn rare_lower_bound(self) -> Option<f64> {
        match self.hits {
            0 => Some(0.0),
            1..=3 => Some(POISSON_LOWER_BOUNDS[self.hits as usize - 1] / self.trials as f64),
            _ => None,
        }
    }

    /// `(p + z²/2n ± z √(p (1 − p)/n + z²/4n²)) / (1 + z²/n)`
    fn wilson_interval(self) -> [f64; 2] {
        let p = self.value();
        let n = self.trials as f64;
        let center = p + Z * Z / (2.0 * n);
        let half_width = Z * (p * (1.0 - p) / n + (Z / (2.0 * n)).powi(2)).sqrt();
        let shrinkage = 1.0 + Z * Z / n;
        [center - half_width, center + half_width].map(|end| (end / shrinkage).clamp(0.0, 1.0))
    }

    /// Whether `value ± margin` holds only probabilities, and so can stand for the interval.
    pub fn has_plain_margin(self) -> bool {
        self.margin() <= self.value().min(1.0 - self.value())
    }

    /// The larger distance from the value to an end of its interval.
    pub fn margin(self) -> f64 {
        let [low, high] = self.interval();
        (self.value() - low).max(high - self.value())
    }
}

/// A sample mean. It is infinite for an end that no neuron sets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeanEstimate {
    /// `Σx / n`
    pub mean: f64,
    /// The standard deviation of one value.
    pub sd: f64,
    /// How far the mean's interval reaches upwards, which is at least as far as downwards.
    pub margin: f64,
    lower_margin: f64,
    /// The values that the quantity can take.
    range: [f64; 2],
    trials: u64,
}

impl MeanEstimate {
    /// The mean `Σx / n`, with Student's interval `± t s / √n`, where
    /// `s² = Σ(x − mean)² / (n − 1)`.
    pub(crate) fn new(sum: f64, sum_of_squares: f64, trials: u64) -> Self {
        let n = trials as f64;
        let mean = sum / n;
        let mean_square = sum_of_squares / n;
        let variance = mean_square - mean * mean;
        let is_resolved = variance > VARIANCE_RESOLUTION * mean_square;
        let variance = if is_resolved { variance } else { 0.0 };
        let sd = (variance * n / (n - 1.0)).sqrt();
        let margin = t_quantile(trials.saturating_sub(1)) * sd / n.sqrt();
        Self {
            mean,
            sd,
            margin,
            lower_margin: margin,
            range: [f64::NEG_INFINITY, f64::INFINITY],
            trials,
        }
    }

    /// The mean of a count. A count can jump by 1, and by its own size where a part of the network
    /// gains or loses a state. That size is the size-biased mean, `d = Σx² / Σx`.
    ///
    /// The counts of a sparse network's parts multiply, so much of the mean lies in realizations
    /// that are larger than any in the sample. In a lognormal law, each further bias by size
    /// multiplies the mean by the same growth `g = d / mean`. So the upper end takes its unseen
    /// jumps to be `d gᵃ`, with `a = 1/2 + 6/√n`, which is fitted to cover 95% of such laws. An
    /// ordinary count has g of 1 to 2, and an interval that is nearly symmetric.
    pub(crate) fn of_count(sum: f64, sum_of_squares: f64, trials: u64) -> Self {
        let n = trials as f64;
        let jump = if sum > 0.0 { sum_of_squares / sum } else { 1.0 };
        let plain = Self::new(sum, sum_of_squares, trials).allowing_jumps(jump);
        // A count that is mostly 0 has a small mean, but no heavy tail.
        let growth = (jump / plain.mean.max(1.0)).max(1.0);
        let unseen_jump = jump * growth.powf(0.5 + 6.0 / n.sqrt());
        Self {
            margin: plain.margin + UNSEEN_JUMPS * (unseen_jump - jump) / n,
            range: [0.0, f64::INFINITY],
            ..plain
        }
    }

    /// The mean of a share, which in a rare realization can jump all the way from 0 to 1.
    pub(crate) fn of_share(sum: f64, sum_of_squares: f64, trials: u64) -> Self {
        Self {
            range: [0.0, 1.0],
            ..Self::new(sum, sum_of_squares, trials).allowing_jumps(1.0)
        }
    }

    /// Widens the interval for rare jumps of about this size d, which the sample's own spread
    /// cannot show: `margin² + (6 d / n)²`. It soon becomes negligible as n grows.
    pub(crate) fn allowing_jumps(self, size: f64) -> Self {
        let unseen = UNSEEN_JUMPS * size / self.trials as f64;
        Self {
            margin: self.margin.hypot(unseen),
            lower_margin: self.lower_margin.hypot(unseen),
            ..self
        }
    }

    /// The same for values that are all larger by this.
    pub(crate) fn shifted(self, offset: f64) -> Self {
        Self {
            mean: self.mean + offset,
            ..self
        }
    }

    /// The interval, unless the mean is infinite or the sample too small for one.
    pub fn interval(self) -> Option<[f64; 2]> {
        let [least, most] = self.range;
        let ends = [self.mean - self.lower_margin, self.mean + self.margin];
        ends[1]
            .is_finite()
            .then(|| ends.map(|end| end.clamp(least, most)))
    }

    /// Whether `mean ± margin` can stand for the interval: that is about symmetric, and the margin
    /// reaches no impossible value.
    pub fn has_plain_margin(self) -> bool {
        let [least, most] = self.range;
        self.margin <= MAX_PLAIN_SKEW * self.lower_margin
            && self.margin <= (self.mean - least).min(most - self.mean)
    }
}

/// The 95% bound on the mean of a count that was 0. Neurons that never failed can hide so many failures.
const UNSEEN_FAILURES: f64 = 3.0;

/// The natural logarithm of a rare event's probability, estimated neuron by neuron, with its 95% interval.
///
/// Where rows of weights are independent, the probability that all neurons do their part is the product
/// of their own probabilities `q`, each of which is common enough to count. For groups of n equal neurons
/// in R realizations,
///
/// ```text
/// ln p = Σ n ln q          Var ln p = Σ n (1 − q) / (q R)
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ProductEstimate {
    /// Minus infinity if some neuron never did its part. The interval then gives only a bound.
    pub ln: f64,
    /// The logarithms of the lower and the upper end.
    pub ln_interval: [f64; 2],
}

impl ProductEstimate {
    /// The decimal logarithm of the estimate, or of one end of its interval.
    pub fn log10(self, end: Option<usize>) -> f64 {
        end.map_or(self.ln, |end| self.ln_interval[end]) / std::f64::consts::LN_10
    }

    /// From each group's number of neurons, and how often they did their part in all.
    pub(crate) fn new(groups: impl Iterator<Item = (u32, u64)>, realizations: u64) -> Self {
        let mut ln = 0.0;
        let mut variance = 0.0;
        let mut ln_unmet = None;
        for (neurons, hits) in groups {
            let n = f64::from(neurons);
            let frequency = Frequency {
                hits,
                trials: u64::from(neurons) * realizations,
            };
            if hits == 0 {
                *ln_unmet.get_or_insert(0.0) += n * frequency.interval()[1].ln();
                continue;
            }
            // The second term removes the bias of the logarithm of a frequency.
            let relative_variance = (1.0 - frequency.value()) / hits as f64;
            ln += n * (frequency.value().ln() + relative_variance / 2.0);
            variance += n * n * relative_variance;
        }

        let margin = (Z * variance.sqrt()).hypot(UNSEEN_FAILURES / realizations as f64);
        let high = (ln + margin).min(0.0);
        match ln_unmet {
            Some(ln_unmet) => Self {
                ln: f64::NEG_INFINITY,
                ln_interval: [f64::NEG_INFINITY, high + ln_unmet],
            },
            None => Self {
                ln,
                ln_interval: [ln - margin, high],
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_distr::Distribution;
    use rand_xoshiro::Xoshiro256PlusPlus;
    use statrs::distribution::{Binomial, ContinuousCDF, Discrete, StudentsT};

    use super::*;

    #[test]
    fn intervals_have_their_textbook_values() {
        let interval = |hits, trials| Frequency { hits, trials }.interval();
        let [low, high] = interval(592, 5000);
        assert!((low - 0.109736412360).abs() < 1e-11 && (high - 0.127649497765).abs() < 1e-11);
        assert_eq!(interval(0, 10)[0], 0.0);
        let margin = MeanEstimate::new(6.0, 14.0, 3).margin;
        assert!((margin - 4.302_652_730 / 3_f64.sqrt()).abs() < 1e-12);
    }

    #[test]
    fn students_quantiles_are_right() {
        for degrees in [1, 2, 3, 4, 5, 6, 10, 30, 1000] {
            let law = StudentsT::new(0.0, 1.0, degrees as f64).unwrap();
            assert!(
                (law.cdf(t_quantile(degrees)) - 0.975).abs() < 1e-5,
                "{degrees}"
            );
        }
    }

    /// The least and the mean coverage, over the probability p of an event, of an interval that is
    /// made from the number of events.
    fn coverage(trials: u64, covers: impl Fn(u64, f64) -> bool) -> (f64, f64) {
        let coverages: Vec<f64> = (1..500)
            .map(|step| {
                let p = (f64::from(step) / 500.0).powi(3);
                let law = Binomial::new(p, trials).unwrap();
                let covering = (0..=trials).filter(|&hits| covers(hits, p));
                covering.map(|hits| law.pmf(hits)).sum()
            })
            .collect();
        let least = coverages.iter().copied().fold(1.0, f64::min);
        (
            least,
            coverages.iter().sum::<f64>() / coverages.len() as f64,
        )
    }

    /// Counts are whole numbers, so the coverage of any interval swings around its level.
    #[test]
    fn intervals_cover_with_few_realizations_and_rare_events() {
        for trials in [2, 5, 10, 30, 100, 400] {
            let frequency = coverage(trials, |hits, p| {
                let [low, high] = Frequency { hits, trials }.interval();
                (low..=high).contains(&p)
            });
            // A count that is 4 in all realizations but some, in which it is 8.
            let count = coverage(trials, |hits, p| {
                let sum = 4 * (trials + hits);
                let squares = 16 * (trials + 3 * hits);
                let found = MeanEstimate::of_count(sum as f64, squares as f64, trials);
                (found.mean - 4.0 * (1.0 + p)).abs() <= found.margin
            });
            for (least, mean) in [frequency, count] {
                assert!(least > 0.91 && mean > 0.95, "{trials}: {least} {mean}");
            }
        }
    }

    #[test]
    fn no_interval_holds_impossible_values() {
        for trials in 1..300 {
            for hits in [0, 1, trials - 1, trials] {
                let sum = hits as f64;
                let share = MeanEstimate::of_share(sum, sum, trials).interval();
                for [low, high] in share
                    .into_iter()
                    .chain([Frequency { hits, trials }.interval()])
                {
                    assert!(0.0 <= low && high <= 1.0, "{hits} in {trials}");
                }
                let count = MeanEstimate::of_count(sum, sum, trials).interval();
                assert!(count.is_none_or(|[low, _]| low >= 0.0));
            }
        }
    }

    /// Each of some unconnected parts has two stationary states with probability p, and else one.
    #[test]
    fn intervals_cover_the_mean_of_a_heavy_tailed_count() {
        const SAMPLES: usize = 1000;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for (parts, p) in [(12, 0.3), (30, 0.15), (40, 0.3)] {
            let law = rand_distr::Binomial::new(parts, p).unwrap();
            let mean = (1.0 + p).powi(parts as i32);
            for trials in [30, 100, 1000] {
                let covers = |_: &usize| {
                    let (mut sum, mut squares) = (0.0, 0.0);
                    for _ in 0..trials {
                        let count = (1_u64 << law.sample(rng)) as f64;
                        sum += count;
                        squares += count * count;
                    }
                    let [low, high] = MeanEstimate::of_count(sum, squares, trials)
                        .interval()
                        .unwrap();
                    (low..=high).contains(&mean)
                };
                let covered = (0..SAMPLES).filter(covers).count();
                assert!(covered >= SAMPLES * 95 / 100, "{parts} {trials}: {covered}");
            }
        }
    }

    #[test]
    fn an_ordinary_count_has_nearly_students_interval() {
        // The sums of a Poisson count of mean 2.
        let count = MeanEstimate::of_count(2e4, 6e4, 10_000);
        assert!(count.margin < 1.02 * MeanEstimate::new(2e4, 6e4, 10_000).margin);
        assert!(count.has_plain_margin());
    }
}
