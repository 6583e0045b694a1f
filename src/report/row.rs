//! One row of a report, with each method's numbers side by side.

use super::{Method, PermanentRow, Report};
use crate::base::number::{from_ln, significant};
use crate::exact::{BoxStatistics, End, GumbelApproximation, Means, Probability};
use crate::network::State;
use crate::sampling::{Frequency, MeanEstimate, Tally};

pub(crate) struct Row<'r> {
    pub state: State,
    pub ln_multiplicity: f64,
    pub p_here: Option<Probability>,
    pub extent: Option<&'r BoxStatistics>,
    pub sampled: Option<SampledRow>,
    pub gumbel: Option<GumbelApproximation>,
    pub by_permanents: Option<&'r PermanentRow>,
}

pub(crate) struct SampledRow {
    pub here: Frequency,
    pub any: Frequency,
    /// `[lower, upper]` for each stimulus; empty if they were not asked for.
    pub means: Vec<[MeanEstimate; 2]>,
}

impl Row<'_> {
    /// The estimated error of the exact probabilities.
    pub fn error(&self) -> f64 {
        self.p_here
            .into_iter()
            .chain(self.extent.map(|extent| extent.p_any))
            .map(Probability::error)
            .fold(0.0, f64::max)
    }

    /// The logarithm of the exact expected number of the row's states that are stationary.
    pub fn ln_count(&self) -> Option<f64> {
        self.p_here.map(|p| p.ln() + self.ln_multiplicity)
    }
}

impl Report<'_> {
    pub fn row(&self, place: usize) -> Row<'_> {
        let network = self.network;
        let state = self.state(place);
        // Chosen rows are mostly in the order of their tally, which spares a search.
        let find = |tally: &Tally| match &tally.rows {
            crate::network::Rows::Chosen(states) if states.get(place) == Some(&state) => {
                Some(place)
            }
            rows => rows.find(network, &state),
        };
        let sampled = self
            .counts
            .filter(|tally| tally.realizations() > 0)
            .and_then(|counts| {
                let row = find(counts)?;
                let with_means = self.means.as_ref().unwrap_or(counts);
                let means = find(with_means).and_then(|row| {
                    (0..network.stimuli().len())
                        .map(|at| with_means.means(row, at))
                        .collect()
                });
                Some(SampledRow {
                    here: counts.here(row),
                    any: counts.any(row),
                    means: means.unwrap_or_default(),
                })
            });
        Row {
            ln_multiplicity: network.ln_multiplicity(&state),
            p_here: self.p_here(place),
            extent: self.extents.get(place),
            sampled,
            gumbel: self
                .settings
                .uses(Method::Gumbel)
                .then(|| GumbelApproximation::new(network, &state, self.settings.probit)),
            by_permanents: self.by_permanents.get(place),
            state,
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|place| self.row(place))
    }
}

/// A probability times `exp(ln_factor)`, with no digit that its error would make meaningless. Only an
/// exact 0 or 1 is written without decimals, and one that is too small to resolve is a bound.
pub(crate) fn probability_text(p: Probability, ln_factor: f64, decimals: usize) -> String {
    let ln = p.ln() + ln_factor;
    if p == Probability::ZERO || (p == Probability::ONE && ln_factor == 0.0) {
        format!("{}", p.value())
    } else if p.is_bound() {
        let log10 = (p.ln_bound() + ln_factor) / std::f64::consts::LN_10;
        match 10_f64.powf(log10 - log10.floor()).ceil() {
            10.0 => format!("<1e{}", log10.floor() + 1.0),
            digit => format!("<{digit}e{}", log10.floor()),
        }
    } else {
        let sure_digits = (-(p.ln_bound() - p.ln()).exp_m1().log10()).clamp(0.0, 17.0);
        if (-6.9..=0.0).contains(&ln) {
            let sure_decimals = (sure_digits - ln / std::f64::consts::LN_10 + 0.3) as usize;
            format!("{:.*}", decimals.min(sure_decimals).max(1), ln.exp())
        } else {
            from_ln(
                ln,
                (sure_digits as usize + 1).min(if ln > 0.0 { decimals } else { decimals - 2 }),
            )
        }
    }
}

/// An exact mean, without the digits that are below its error.
pub(crate) fn mean_text(means: Means, end: End, digits: usize) -> String {
    let mean = means.of(end);
    let sure_digits = (mean.abs() / means.error).log10() + 1.0;
    significant(
        if mean.abs() <= means.error { 0.0 } else { mean },
        digits.min(sure_digits.max(1.0) as usize),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_say_what_is_known_of_them() {
        let text = |p| probability_text(p, 0.0, 6);
        let about = Probability::about;
        let found = [
            Probability::ZERO,
            Probability::ONE,
            about(1.0, 1e-9),
            about(0.1171734, 1e-7),
            about(0.1171734, 2e-4),
        ]
        .map(text);
        assert_eq!(found, ["0", "1", "1.000000", "0.117173", "0.117"]);
        assert_eq!(
            [
                about(0.0, 2.5e-8),
                about(4.7912e-7, 3e-9),
                about(0.1, 1e-12).pow(1000)
            ]
            .map(text),
            ["<3e-8", "4.79e-7", "1e-1000"]
        );
    }
}
