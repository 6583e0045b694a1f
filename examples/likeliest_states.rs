//! The likeliest stationary states of the paper's network, exact beside sampled.

use multistab::{Ensemble, Network, Result, StatesQuery};

fn main() -> Result<()> {
    let ensemble = Ensemble::new(Network::bundled("four-neurons")?).set("I", 2.0)?;
    let report = ensemble.ask(&StatesQuery {
        top: Some(3),
        ..StatesQuery::default()
    })?;

    for row in report.rows() {
        let label = ensemble.network().label(&row.state);
        if let (Some(exact), Some(sampled)) = (row.p_here, row.sampled) {
            let [low, high] = sampled.here.interval();
            println!(
                "{label}: {:.4}, sampled {low:.4} to {high:.4}",
                exact.value()
            );
        }
    }
    Ok(())
}
