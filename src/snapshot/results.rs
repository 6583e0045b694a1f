//! The first rows of a report, as a snapshot records them for people to read.

use multistab_core::answer::{Report, Row};
use multistab_core::{Method, Probability, Quantity};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Results {
    expected_states: Option<f64>,
    rows: Vec<ResultRow>,
}

#[derive(Debug, Clone, Serialize)]
struct ResultRow {
    state: String,
    p_here: Option<f64>,
    log10_p_here: Option<f64>,
    p_any: Option<f64>,
    sampled_p_here: Option<f64>,
}

impl Results {
    pub const MAX_ROWS: usize = 256;

    pub fn of(report: &Report) -> Self {
        let record = |row: Row| ResultRow {
            state: report.network().label(&row.state),
            p_here: row.probability(Method::Exact, Quantity::PHere),
            log10_p_here: row.p_here.and_then(Probability::log10),
            p_any: row.probability(Method::Exact, Quantity::PAny),
            sampled_p_here: row.probability(Method::Sampled, Quantity::PHere),
        };
        Self {
            expected_states: report.totals.exact(),
            rows: report.rows().take(Self::MAX_ROWS).map(record).collect(),
        }
    }
}
