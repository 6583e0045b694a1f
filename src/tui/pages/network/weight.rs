//! One connection's weight distribution in words.

use super::data::Units;
use crate::base::number::{grouped, short};
use crate::network::{Connection, Coupling};
use crate::tui::keys::MatrixIndex;

/// Lines on a connection's law, and on how it depends on other connections.
pub(super) fn describe(units: Units, entry: MatrixIndex) -> Vec<String> {
    let Some(Connection {
        probability,
        weight,
    }) = units.connection(entry)
    else {
        return vec!["not connected".into()];
    };
    let law = format!("weight: {weight}");
    let independent = vec![
        format!("present with probability {}", short(*probability)),
        law.clone(),
    ];
    let [target, source] = units.neurons(entry);
    if target == source {
        return independent;
    }
    let network = units.network;
    let to = network.population_of(target);
    let from = network.population_of(source);
    let mut lines = match network.indegree(to, from) {
        Some(indegree) => {
            let chosen = grouped(indegree as usize);
            let candidates = grouped(network.candidates(to, from) as usize);
            vec![format!("exactly {chosen} of {candidates} sources"), law]
        }
        None => independent,
    };
    let Coupling {
        correlation,
        reciprocity,
    } = network.coupling(to, from);
    if correlation != 0.0 {
        lines.push(format!(
            "correlation {} with the reverse weight",
            short(correlation)
        ));
    }
    if let Some(reciprocity) = reciprocity {
        lines.push(format!(
            "reciprocated with probability {}",
            short(reciprocity)
        ));
    }
    lines
}
