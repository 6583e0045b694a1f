//! Reading a block's `correlation` and `reciprocity`, and refusing those that no law has.

use super::error::ReadResult;
use super::field::{Field, Section};
use super::quantity::PopulationQuantity;
use super::side::{Segment, Sides};
use crate::base::number::significant;
use crate::network::wiring::{Coupling, WiringBuilder};
use crate::network::{Connection, Weight};

/// Probabilities that differ by no more than this differ by rounding.
const ROUNDING: f64 = 1e-12;

/// Couples the two directions between each two populations that are on both sides of the block.
pub(super) fn read(section: &Section, sides: &Sides, wiring: &mut WiringBuilder) -> ReadResult<()> {
    let Sides {
        targets, sources, ..
    } = sides;
    let quantity = |key: &str| {
        let read = |field| PopulationQuantity::read(field, targets, sources);
        section.get(key).map(read).transpose()
    };
    let correlation = quantity("correlation")?;
    let reciprocity = quantity("reciprocity")?;
    let Some(given) = correlation.as_ref().or(reciprocity.as_ref()) else {
        return Ok(());
    };
    let shared: Vec<[&Segment; 2]> = (targets.segments.iter())
        .filter_map(|to| Some([to, sources.segment_of(to.population_index)?]))
        .collect();
    if shared.is_empty() {
        return Err(given.field.error(
            "needs both directions of a pair, and this block has only one; \
             name the populations under both `from` and `to`",
        ));
    }
    let is_normal = section
        .get("distribution")
        .is_some_and(|field| field.choice(&["normal"]).is_ok());

    for (index, &[a_to, a_from]) in shared.iter().enumerate() {
        for &[b_to, b_from] in &shared[index..] {
            if !sides.covers(a_to, b_from) {
                continue;
            }
            let both_ways = |quantity: &PopulationQuantity<'_>| {
                let field = quantity.between(a_to, b_from)?;
                if field.number()? != quantity.between(b_to, a_from)?.number()? {
                    return Err(
                        field.error("differs between the two directions; make it symmetric")
                    );
                }
                Ok(())
            };
            let (a, b) = (a_to.population_index, b_to.population_index);
            let pairs = wiring.opposite_connections(a, b);
            let mut coupling = Coupling::default();
            if let Some(quantity) = &correlation {
                both_ways(quantity)?;
                let field = quantity.between(a_to, b_from)?;
                coupling.correlation = read_correlation(&field, &pairs, is_normal)?;
            }
            if let Some(quantity) = &reciprocity {
                both_ways(quantity)?;
                coupling.reciprocity = read_reciprocity(&quantity.between(a_to, b_from)?, &pairs)?;
            }
            wiring.couple(a, b, coupling);
        }
    }
    Ok(())
}

/// It is 0 if no pair has two random weights.
fn read_correlation(field: &Field, pairs: &[[Connection; 2]], is_normal: bool) -> ReadResult<f64> {
    let correlation = field.number()?;
    if correlation.abs() > 1.0 {
        return Err(field.error(format!("is {correlation}; it must lie between -1 and 1")));
    }
    let mut connected = pairs.iter().filter(|pair| pair.iter().all(is_possible));
    if !is_normal && correlation != 0.0 {
        if correlation != 1.0 {
            return Err(field.error(format!(
                "is {correlation}; it must be 0 or 1, since only normal weights can have any \
                 value between -1 and 1"
            )));
        }
        if let Some([a, b]) = connected.clone().find(|[a, b]| a.weight != b.weight) {
            return Err(field.error(format!(
                "is 1, but the two directions of a pair have different laws ({}; {}), so it must be 0",
                a.weight, b.weight
            )));
        }
    }
    let is_random = |connection: &Connection| !matches!(connection.weight, Weight::Constant(_));
    let has_effect = connected.any(|pair| pair.iter().all(is_random));
    Ok(if has_effect { correlation } else { 0.0 })
}

fn is_possible(connection: &Connection) -> bool {
    connection.probability > 0.0
}

/// `None` if it is what independence gives. Both directions are present with the probability
/// `r (p + q) / 2`, which must lie between `max(0, p + q − 1)` and `min(p, q)`.
fn read_reciprocity(field: &Field, pairs: &[[Connection; 2]]) -> ReadResult<Option<f64>> {
    let reciprocity = field.number()?;
    let mut least: f64 = 0.0;
    let mut most: f64 = 1.0;
    let mut has_effect = false;
    for [a, b] in pairs {
        let (p, q) = (a.probability, b.probability);
        let mean = p.midpoint(q);
        if mean > 0.0 {
            least = least.max((p + q - 1.0) / mean);
            most = most.min(p.min(q) / mean);
            has_effect |= (reciprocity - p * q / mean).abs() > ROUNDING;
        }
    }
    if least > most + ROUNDING {
        return Err(field.error("can have no single value for all the probabilities of this block"));
    }
    if !(least - ROUNDING..=most + ROUNDING).contains(&reciprocity) {
        return Err(field.error(format!(
            "is {reciprocity}; with these probabilities it must lie between {} and {}",
            significant(least, 6),
            significant(most, 6)
        )));
    }
    Ok(has_effect.then_some(reciprocity))
}
