//! Reading `[[connection]]` blocks, and a population's laws for autapses and thresholds.

use rustc_hash::FxHashMap;

use super::coupling;
use super::edges::{EdgeEnds, Edges};
use super::error::ReadResult;
use super::field::{Field, Section};
use super::side::{Pair, Segment, Side, Sides};
use super::spec::{BlockSpec, Indegree, check_keys, number_keys};
use crate::base::number::grouped;
use crate::network::names::NameIndex;
use crate::network::wiring::{BlockDraft, WiringBuilder};
use crate::network::{Connection, ConnectionId, Declarations, Population};

const BLOCK_KEYS: [&str; 9] = [
    "from",
    "to",
    "same_copy",
    "scaled",
    "edges",
    "probability",
    "indegree",
    "correlation",
    "reciprocity",
];
/// The most pairs of two populations for which an expression is evaluated.
const MAX_PAIRS: usize = 100_000_000;

/// What the blocks are read into, and for.
pub(super) struct BlockReader<'n> {
    pub populations: &'n [Population],
    pub declarations: &'n Declarations,
    pub names: &'n NameIndex,
    /// For each population, whether its own key `autapse` overrides the blocks.
    pub has_own_autapse: Vec<bool>,
    pub wiring: WiringBuilder<'n>,
}

impl BlockReader<'_> {
    pub fn read(&mut self, section: &Section) -> ReadResult<()> {
        check_keys(section, &BLOCK_KEYS)?;
        let sides = Sides::read(section, self.populations, self.declarations)?;
        let Sides {
            targets, sources, ..
        } = &sides;
        let edges = match section.get("edges") {
            Some(field) => Some(Edges::read(field, &number_keys())?),
            None => None,
        };
        let columns = edges.as_ref().map_or(&[][..], |edges| &edges.columns);
        let spec = BlockSpec::read(section, columns, targets, sources)?;
        if edges.is_none() {
            self.check_pairs(section, &sides, &spec)?;
        }

        for [to, from] in sides.covered() {
            let indegree = spec.indegree(to, from)?;
            let block = if edges.is_some() {
                BlockDraft::PerPair(Vec::new())
            } else if spec.varies_within(to, from) {
                self.pair_by_pair(section, &spec, [to, from], indegree)?
            } else {
                self.uniform(&spec, Pair::first(to, from), indegree)?
            };
            // Choosing all candidates, or none, leaves nothing to chance.
            let chosen = indegree
                .filter(|indegree| (1..indegree.candidates).contains(&indegree.chosen))
                .map(|indegree| indegree.chosen as u32);
            self.wiring
                .set(to.population_index, from.population_index, block, chosen);
        }
        if let Some(edges) = &edges {
            let targets = EdgeEnds::new(targets, self.populations, self.names);
            let sources = EdgeEnds::new(sources, self.populations, self.names);
            edges.for_each(&sides, &targets, &sources, |pair, numbers| {
                let id = self.wiring.intern(spec.connection(pair, numbers, None)?);
                let (to, from) = (pair.to.population_index, pair.from.population_index);
                self.wiring.add_pair(to, from, pair.entry(id));
                Ok(())
            })?;
        }
        coupling::read(section, &sides, &mut self.wiring)
    }

    /// Refuses too many laws between two populations. All copies of one count together.
    fn check_pairs(&self, section: &Section, sides: &Sides, spec: &BlockSpec) -> ReadResult<()> {
        let mut counts = FxHashMap::<[usize; 2], usize>::default();
        let varying = sides
            .covered()
            .filter(|[to, from]| spec.varies_within(to, from));
        for [to, from] in varying {
            let tables = [to, from].map(|end| self.declarations.index_of(end.population_index));
            *counts.entry(tables).or_default() += to.population.size() * from.population.size();
        }
        match counts.into_values().max() {
            Some(pairs) if pairs > MAX_PAIRS => Err(section.error(format!(
                "this block has a law for each of {} pairs, and the limit is {}; \
                 leave out `i` and `j`, or list its `edges`",
                grouped(pairs),
                grouped(MAX_PAIRS)
            ))),
            _ => Ok(()),
        }
    }

    fn uniform(
        &mut self,
        spec: &BlockSpec,
        pair: Pair,
        indegree: Option<Indegree>,
    ) -> ReadResult<BlockDraft> {
        let others = self.wiring.intern(spec.connection(pair, &[], indegree)?);
        let own = match indegree {
            Some(_) => ConnectionId::ABSENT,
            None => others,
        };
        Ok(BlockDraft::Uniform { others, own })
    }

    fn pair_by_pair(
        &mut self,
        section: &Section,
        spec: &BlockSpec,
        [to, from]: [&Segment; 2],
        indegree: Option<Indegree>,
    ) -> ReadResult<BlockDraft> {
        // An expression such as 1 / (i − j) need not have a value where it is not used.
        let skips_autapses = indegree.is_some()
            || self.has_own_autapse[to.population_index] && !spec.has_matrix_of_neurons();
        let mut entries = Vec::new();
        for target in 0..to.population.size() {
            for source in 0..from.population.size() {
                let pair = Pair {
                    to,
                    from,
                    target,
                    source,
                };
                if skips_autapses && pair.is_autapse() {
                    continue;
                }
                let id = self.wiring.intern(spec.connection(pair, &[], indegree)?);
                if id == ConnectionId::ABSENT {
                    continue;
                }
                if entries.len() == entries.capacity() {
                    require_room_for_more(section, entries.len())?;
                }
                entries.push(pair.entry(id));
            }
        }
        Ok(BlockDraft::PerPair(entries))
    }
}

/// Fails unless so many more pairs fit in memory.
fn require_room_for_more(section: &Section, pairs: usize) -> ReadResult<()> {
    let bytes = super::size::BYTES_PER_EDGE * pairs as u64;
    crate::base::memory::require(bytes, "a law for each pair of this block")
        .map_err(|error| section.error(error.to_string()))
}

/// The self-connections of a population's neurons: one for all, or one for each.
pub(super) fn read_autapses(field: &Field, side: &Side) -> ReadResult<Vec<Connection>> {
    if matches!(field.boolean(), Ok(false)) {
        return Ok(vec![Connection::ABSENT]);
    }
    let Ok(section) = field.section() else {
        return Err(field.error(
            "must be false, or a table such as { distribution = \"constant\", value = 1 }",
        ));
    };
    check_keys(&section, &["probability"])?;
    read_own_laws(field, &section, side)
}

/// The same for minus their thresholds, if those are random.
pub(super) fn read_threshold_inputs(field: &Field, side: &Side) -> ReadResult<Vec<Connection>> {
    let Ok(section) = field.section() else {
        return Ok(Vec::new());
    };
    check_keys(&section, &[])?;
    let laws = read_own_laws(field, &section, side)?;
    Ok(laws.iter().map(Connection::mirrored).collect())
}

/// `side` is one population.
fn read_own_laws(field: &Field, section: &Section, side: &Side) -> ReadResult<Vec<Connection>> {
    let spec = BlockSpec::read(section, &[], side, side)?;
    if spec.has_matrix_of_neurons() {
        return Err(field.error("takes single numbers, or expressions in `i`, and no matrix"));
    }
    let segment = &side.segments[0];
    let count = if spec.varies_within(segment, segment) {
        side.neurons
    } else {
        1
    };
    let of_neuron = |neuron| {
        let pair = Pair {
            target: neuron,
            source: neuron,
            ..Pair::first(segment, segment)
        };
        spec.connection(pair, &[], None)
    };
    let mut laws: Vec<_> = (0..count).map(of_neuron).collect::<ReadResult<_>>()?;
    if laws.iter().all(|law| *law == laws[0]) {
        laws.truncate(1);
    }
    Ok(laws)
}
