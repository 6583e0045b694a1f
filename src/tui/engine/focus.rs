//! The selected state's distributions, with the charts that are too slow to make in a frame.

use multistab_core::answer::{CdfReport, Shared};
use multistab_core::model::Ends;
use multistab_core::query::Orbit;
use multistab_core::{CdfQuery, Ensemble, Job, Plan, Result, State};

use super::task::Asked;
use crate::output::cdf::{CdfCharts, CdfView};
use crate::output::figure::Chart;
use crate::tui::engine::Task;

#[derive(Clone, PartialEq)]
pub(crate) struct FocusTask(Asked<CdfQuery>);

pub(crate) struct Focused {
    /// The exact laws alone.
    pub report: Shared<CdfReport>,
    /// For each stimulus, the largest gap between the Gumbel and the exact CDF.
    pub distances: Vec<Ends<Option<f64>>>,
    /// For each stimulus, its CDFs and its densities, without samples.
    charts: Vec<[Chart; 2]>,
}

impl FocusTask {
    /// It leaves out the stimuli, the rule and the sample, so that a change of those restarts nothing.
    pub fn new(ensemble: &Ensemble, state: State, plan: &Plan) -> Self {
        let mut query = CdfQuery::new(Orbit::State(state));
        query.plan.methods = Some(Vec::new());
        query.plan.probit = plan.probit;
        let ensemble = ensemble.at(&ensemble.network().stimulus_values());
        Self(Asked::new(ensemble.with_update(None), query))
    }
}

impl Focused {
    /// One stimulus's chart with a mark at `here`, and with any sample that `report` has.
    pub fn chart(&self, report: &CdfReport, view: CdfView, stimulus: usize, here: f64) -> Chart {
        let chart = self.charts[stimulus][view as usize].clone();
        CdfCharts::with_gumbel(report, view).annotated(chart, stimulus, here)
    }
}

impl Task for FocusTask {
    type Output = Focused;

    fn run(&self, job: &mut Job<Focused>) -> Result<Focused> {
        let report = self.0.answer(&job.control)?;
        let mut charts = Vec::new();
        let mut distances = Vec::new();
        for stimulus in 0..report.exact.axes.len() {
            job.control.check()?;
            let chart = |view| CdfCharts::with_gumbel(&report, view).chart(stimulus);
            charts.push([CdfView::Cumulative, CdfView::Density].map(chart));
            distances.push(Ends::from_fn(|end| {
                report.exact.gumbel_distance(stimulus, end)
            }));
        }
        Ok(Focused {
            report: Shared::new(report),
            distances,
            charts,
        })
    }
}
