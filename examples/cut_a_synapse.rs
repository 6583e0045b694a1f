//! A circuit from a list of edges, and what the loss of each synapse does to one of its states.

use multistab::{Connections, Exact, Law, Network, Neurons, Result};

fn main() -> Result<()> {
    let edges = [("A", "B"), ("B", "A"), ("A", "C"), ("B", "C")];
    let means = [1.0, 1.0, -1.0, 0.8];
    let network = Network::builder()
        .population(Neurons::named("circuit", ["A", "B", "C"]).threshold(0.5))
        .connect(Connections::edges(edges, Law::normal(means, 0.3)))
        .build()?;

    let state = network.state("A,B")?;
    let stimuli = network.stimulus_values();
    let p_here = |network: &Network| Exact::new(network).p_here(&state, &stimuli);

    println!("intact: {:.4}", p_here(&network)?.value());
    for (from, to) in edges {
        let cut = network.with_connection(from, to, Law::absent())?;
        println!("without {from} -> {to}: {:.4}", p_here(&cut)?.value());
    }
    Ok(())
}
