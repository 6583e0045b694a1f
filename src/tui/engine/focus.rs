//! The selected state's distributions, with the charts that are too slow to make in a frame.

use crate::analysis::{Distributions, Job, Model, Request, Shared};
use crate::base::error::Result;
use crate::exact::Probit;
use crate::network::{Ends, Network, State};
use crate::output::cdf::{CdfCharts, CdfView};
use crate::output::figure::Chart;

#[derive(Clone, PartialEq)]
pub(crate) struct FocusRequest {
    pub model: Shared<Model>,
    pub state: State,
    pub probit: Probit,
}

pub(crate) struct Focused {
    pub distributions: Distributions,
    /// For each stimulus, the largest gap between the Gumbel and the exact CDF.
    pub distances: Vec<Ends<Option<f64>>>,
    cdf_charts: Vec<Chart>,
    density_charts: Vec<Chart>,
}

impl Focused {
    pub fn charts<'a>(&'a self, network: &'a Network, view: CdfView) -> CdfCharts<'a> {
        CdfCharts {
            network,
            exact: &self.distributions,
            view,
            with_gumbel: true,
        }
    }

    /// One stimulus's chart, without samples.
    pub fn chart(&self, view: CdfView, stimulus: usize) -> &Chart {
        match view {
            CdfView::Cumulative => &self.cdf_charts[stimulus],
            CdfView::Density => &self.density_charts[stimulus],
        }
    }
}

impl Request for FocusRequest {
    type Output = Focused;

    fn run(&self, job: &mut Job<Focused>) -> Result<Focused> {
        let network = &*self.model.network;
        let mut focused = Focused {
            distributions: Distributions::new(network, &self.state, self.probit, &job.control)?,
            distances: Vec::new(),
            cdf_charts: Vec::new(),
            density_charts: Vec::new(),
        };
        for stimulus in 0..network.stimuli().len() {
            job.control.check()?;
            let cdf = focused.charts(network, CdfView::Cumulative).chart(stimulus);
            let density = focused.charts(network, CdfView::Density).chart(stimulus);
            let distance =
                Ends::from_fn(|end| focused.distributions.gumbel_distance(stimulus, end));
            focused.cdf_charts.push(cdf);
            focused.density_charts.push(density);
            focused.distances.push(distance);
        }
        Ok(focused)
    }
}
