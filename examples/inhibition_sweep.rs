//! How the number of stationary states of an E-I network changes with the strength of inhibition.

use multistab::query::{AxisSpec, Kind};
use multistab::{Connections, DiagramQuery, Ensemble, Law, Network, Neurons, Plan, Result};

fn main() -> Result<()> {
    let network = Network::builder()
        .parameter("g", 1.0)
        .population(Neurons::new("E", 16).threshold(1.0))
        .population(Neurons::new("I", 4).threshold(1.0))
        .connect(Connections::all(Law::normal(0.4, 0.1).probability(0.5)).from("E"))
        .connect(Connections::all(Law::normal("-0.4 * g", 0.1).probability(0.5)).from("I"))
        .build()?;

    let diagram = Ensemble::new(network).ask(&DiagramQuery {
        plan: Plan::exact(),
        ..DiagramQuery::new(Kind::Expected, [AxisSpec::new("g", 0.0..=5.0, 6)])
    })?;

    for (g, states) in diagram.plane.x.values().iter().zip(&diagram.maps[0].values) {
        println!("g = {g}: {states:.3} stationary states on average");
    }
    Ok(())
}
