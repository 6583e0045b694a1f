//! The probability of what is given: the product of the rows' own.

use std::f64::consts::LN_10;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::parallel;
use crate::diagram::{Map, Plane};
use crate::exact::{Exact, KnownRows, Probability};
use crate::network::{Likelihood, Network, RowLaw, Steps};

/// The weights that are drawn for an estimate, and for all points of a diagram together.
const EFFORT: f64 = 6e7;
const DIAGRAM_EFFORT: f64 = 1e8;
/// No row gets more than this.
const MAX_ROW_EFFORT: f64 = 1e7;
/// The error of the logarithm of a row's probability from a table.
const ROUNDING: f64 = 1e-11;

impl Network {
    /// The probability of all that is given, if anything is. It is exact for one or two steps, and
    /// for rows of a few discrete weights. It depends on no seed.
    pub fn likelihood(&self, control: &Control) -> Result<Option<Likelihood>> {
        let Some(conditions) = self.conditions() else {
            return Ok(None);
        };
        if conditions.likelihood.get().is_none() {
            let found = likelihood(&self.prior(), &conditions.steps, EFFORT, control)?;
            conditions.likelihood.get_or_init(|| found);
        }
        Ok(self.known_likelihood())
    }

    /// The same if it has been asked for before.
    pub fn known_likelihood(&self) -> Option<Likelihood> {
        self.conditions()?.likelihood.get().copied()
    }

    /// Whether that has a formula at any stimuli.
    pub(crate) fn has_exact_likelihood(&self) -> bool {
        let prior = self.prior();
        self.conditions()
            .is_some_and(|conditions| has_formula(&prior, &conditions.steps))
    }
}

fn has_formula(prior: &Network, steps: &Steps) -> bool {
    prior.has_product_formulas() && steps.list.len() <= 2 - usize::from(prior.has_indegrees())
}

fn likelihood(
    prior: &Network,
    steps: &Steps,
    effort: f64,
    control: &Control,
) -> Result<Likelihood> {
    if !has_formula(prior, steps) {
        return estimate(prior, steps, effort, control);
    }
    let exact = Exact::controlled(prior, control.for_part());
    let neurons = Vec::from_iter(steps.kinds.iter().map(|kind| kind.first));
    let rows = match &steps.list[..] {
        [first, second] => {
            let rows = exact.two_steps([first, second], &neurons, &KnownRows::default())?;
            rows.into_iter().map(|[_, both]| both).collect()
        }
        list => exact.one_step(&list[0], &neurons)?,
    };
    let p: Probability = rows
        .iter()
        .zip(&steps.kinds)
        .map(|(p, kind)| p.pow(kind.count))
        .product();
    let error = if p == Probability::ZERO {
        0.0
    } else {
        p.ln_bound() - p.ln()
    };
    Ok(Likelihood {
        ln: p.ln(),
        ln_interval: [p.ln() - error, p.ln_bound().min(0.0)],
        is_exact: true,
    })
}

/// Row by row. The degrees of freedom of the summed variance are those of Welch and Satterthwaite.
fn estimate(prior: &Network, steps: &Steps, effort: f64, control: &Control) -> Result<Likelihood> {
    let of_kind = |kind: usize| {
        control.check()?;
        let share = f64::from(steps.kinds[kind].count) / prior.neurons() as f64;
        RowLaw::new(prior, steps, kind).estimate((share * effort).min(MAX_ROW_EFFORT), control)
    };
    let rows = parallel::try_map(0..steps.kinds.len(), of_kind)?;
    let (mut ln, mut variance, mut scatter) = (0.0, 0.0, 0.0);
    for (row, kind) in rows.iter().zip(&steps.kinds) {
        let count = f64::from(kind.count);
        let own = count * count * row.variance;
        ln += count * row.ln;
        variance += own;
        scatter += own * own / row.degrees;
    }
    let degrees = (variance * variance / scatter).min(1000.0);
    let quantile =
        StudentsT::new(0.0, 1.0, degrees).map_or(0.0, |student| student.inverse_cdf(0.975));
    let margin = quantile * variance.sqrt() + ROUNDING * prior.neurons() as f64;
    Ok(Likelihood {
        ln,
        ln_interval: [ln - margin, (ln + margin).min(0.0)],
        is_exact: variance == 0.0,
    })
}

/// The decimal logarithm of the probability, had it been observed at each point of a plane. It is
/// NaN where that is 0. The plane is one of so many `networks`.
pub(super) fn map(
    network: &Network,
    plane: &Plane,
    networks: usize,
    control: &Control,
) -> Result<Map> {
    let Some(conditions) = network.conditions() else {
        refuse!("the `likelihood` diagram needs something given");
    };
    let prior = network.prior();
    let effort = (DIAGRAM_EFFORT / (plane.len() * networks) as f64).min(EFFORT);
    control.begin("points", plane.len() as u64);
    let at_point = |point: usize| {
        let steps = conditions.steps.moved_to(&prior, &plane.stimuli_at(point));
        let Likelihood {
            ln,
            ln_interval: [low, _],
            ..
        } = likelihood(&prior, &steps, effort, control)?;
        control.advance(1)?;
        Ok((
            if ln.is_finite() { ln / LN_10 } else { f64::NAN },
            (ln - low) / LN_10,
        ))
    };
    let points = parallel::try_map(0..plane.len(), at_point)?;
    let (values, margins) = points.into_iter().unzip();
    Ok(Map {
        values,
        margins: Some(margins),
    })
}
