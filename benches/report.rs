//! The library's time for the reports that `benches/python.py` asks of the Python package.

use std::time::Instant;

use multistab::{Ensemble, Network, Plan, Result, StatesQuery};

const REPORTS: usize = 500;

fn main() -> Result<()> {
    let ensemble = Ensemble::new(Network::bundled("four-neurons")?);
    let query = StatesQuery {
        plan: Plan::exact(),
        ..StatesQuery::default()
    };
    let mut times = Vec::new();
    for index in 0..REPORTS {
        let stimulus = -5.0 + 10.0 * index as f64 / (REPORTS - 1) as f64;
        let began = Instant::now();
        ensemble.set("E", stimulus)?.ask(&query)?;
        times.push(began.elapsed());
    }
    times.sort();
    let median = times[REPORTS / 2];
    println!("exact report of four-neurons at a new stimulus: {median:.2?}");
    Ok(())
}
