//! The weights under what is given, as JSON.

use multistab_core::Update;
use multistab_core::answer::WeightRow;
use serde::Serialize;

use super::Inferred;
use crate::output::json::{Lazy, Variant};

#[derive(Serialize)]
struct WeightsJson<'a, Rows> {
    network: &'a str,
    #[serde(flatten)]
    variant: Variant<'a>,
    /// That of a given path.
    update: Update,
    realizations: u64,
    seed: u64,
    rows: Rows,
}

#[derive(Serialize)]
struct RowJson<'a> {
    from: &'a str,
    to: &'a str,
    autapse: bool,
    pairs: u64,
    mean: f64,
    mean_interval: Option<[f64; 2]>,
    prior_mean: f64,
    p_present: f64,
    p_present_interval: Option<[f64; 2]>,
    prior_p_present: f64,
    p_positive: f64,
    p_positive_interval: Option<[f64; 2]>,
    prior_p_positive: f64,
    shift: f64,
}

impl<'a> Inferred<'a> {
    pub fn json(self) -> impl Serialize + 'a {
        let row = move |row: &WeightRow| {
            let ([from, to], given, prior) = (self.ends(row), row.given, row.prior);
            RowJson {
                from,
                to,
                autapse: row.is_autapse,
                pairs: row.pairs,
                mean: given.mean.mean,
                mean_interval: given.mean.interval(),
                prior_mean: prior.mean,
                p_present: given.p_present.mean,
                p_present_interval: given.p_present.interval(),
                prior_p_present: prior.p_present,
                p_positive: given.p_positive.mean,
                p_positive_interval: given.p_positive.interval(),
                prior_p_positive: prior.p_positive,
                shift: row.shift,
            }
        };
        let network = self.weights.ensemble.network();
        WeightsJson {
            network: network.name(),
            variant: Variant::of(network),
            update: Update::Sync,
            realizations: self.weights.realizations,
            seed: self.weights.query.plan.seed,
            rows: Lazy(move || self.rows(usize::MAX).iter().map(row)),
        }
    }
}
