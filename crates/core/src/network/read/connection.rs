//! Reading `[[connection]]` blocks, a population's laws for autapses and thresholds, and the
//! `[[change]]`s to single connections.

use rustc_hash::FxHashMap;

use super::coupling;
use super::edges::{EdgeEnds, Edges};
use super::error::ReadResult;
use super::field::{Field, Section};
use super::side::{Pair, Segment, Side, Sides};
use super::spec::{BlockSpec, Indegree, check_keys, number_keys};
use crate::base::error::{Error, Named};
use crate::base::number::grouped;
use crate::base::text::suggest;
use crate::network::Intervention;
use crate::network::names::NameIndex;
use crate::network::variant::Change;
use crate::network::wiring::{BYTES_PER_PAIR, BlockDraft, MAX_PAIRS, Wiring, WiringBuilder};
use crate::network::{Connection, ConnectionId, Coupling, Declarations, Network, Population};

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

/// Reads the blocks in order, and then the autapses, so that later ones replace earlier ones.
pub(super) fn read_all(
    root: &Section,
    population_sections: &[Section],
    populations: &[Population],
    declarations: &Declarations,
    names: &NameIndex,
) -> ReadResult<Wiring> {
    let section_of = |population| &population_sections[declarations.index_of(population)];
    let has_autapse = |population| section_of(population).get("autapse").is_some();
    let mut reader = BlockReader {
        populations,
        declarations,
        names,
        has_own_autapse: (0..populations.len()).map(has_autapse).collect(),
        wiring: WiringBuilder::new(populations),
    };
    for (index, block) in root.sections("connection")?.iter().enumerate() {
        let read = reader.read(block);
        read.map_err(|error| error.within(format_args!("block {index}")))?;
    }
    for index in 0..populations.len() {
        let read = reader.read_own_laws(section_of(index), index);
        let table = declarations.index_of(index);
        read.map_err(|error| error.within(format_args!("population {table}")))?;
    }
    Ok(reader.wiring.finish(root.flag("spins")?))
}

/// What the blocks are read into, and for.
struct BlockReader<'n> {
    populations: &'n [Population],
    declarations: &'n Declarations,
    names: &'n NameIndex,
    /// For each population, whether its own key `autapse` overrides the blocks.
    has_own_autapse: Vec<bool>,
    wiring: WiringBuilder<'n>,
}

impl BlockReader<'_> {
    /// A population's autapses, and minus its thresholds if those are random.
    fn read_own_laws(&mut self, section: &Section, population: usize) -> ReadResult<()> {
        let side = Side::of_one(population, self.populations);
        if let Some(field) = section.get("autapse") {
            self.wiring
                .set_autapses(population, read_autapses(&field, &side)?);
        }
        if let Some(field) = section.get("threshold")
            && let Ok(law) = field.section()
        {
            check_keys(&law, &[])?;
            let laws = read_for_each_neuron(&field, &law, &side)?;
            self.wiring
                .set_threshold_inputs(population, laws.iter().map(Connection::mirrored).collect());
        }
        Ok(())
    }

    fn read(&mut self, section: &Section) -> ReadResult<()> {
        check_keys(section, &BLOCK_KEYS)?;
        let sides = Sides::read(section, self.populations, self.declarations)?;
        let Sides {
            targets, sources, ..
        } = &sides;
        let edges = match section.get("edges") {
            Some(field) => Some(Edges::read(field, &number_keys())?),
            None => None,
        };
        let columns = edges.as_ref().map_or(&[][..], |edges| &edges.list.columns);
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
            let ends = [sources, targets]
                .map(|side| EdgeEnds::new(edges.list, side, self.populations, self.names));
            edges.for_each(&sides, &ends, |pair, numbers| {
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
    let bytes = BYTES_PER_PAIR * pairs as u64;
    crate::base::memory::require(bytes, "a law for each pair of this block")
        .map_err(|error| section.error(error.to_string()).meaning(error))
}

/// The self-connections of a population's neurons: one for all, or one for each.
fn read_autapses(field: &Field, side: &Side) -> ReadResult<Vec<Connection>> {
    if matches!(field.boolean(), Ok(false)) {
        return Ok(vec![Connection::ABSENT]);
    }
    let Ok(section) = field.section() else {
        return Err(field.error(
            "must be false, or a table such as { distribution = \"constant\", value = 1 }",
        ));
    };
    check_keys(&section, &["probability"])?;
    read_for_each_neuron(field, &section, side)
}

/// `side` is one population.
fn read_for_each_neuron(
    field: &Field,
    section: &Section,
    side: &Side,
) -> ReadResult<Vec<Connection>> {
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

pub(super) fn read_changes(root: &Section, network: &Network) -> ReadResult<Vec<Change>> {
    let changes = root.appendable_tables("change")?.into_iter();
    changes.map(|change| read_change(change, network)).collect()
}

pub(super) fn read_change(change: Field, network: &Network) -> ReadResult<Change> {
    let section = change.section()?;
    if let Some(intervention) = read_intervention(&section, network)? {
        return Ok(Change::Intervention(intervention));
    }
    check_keys(&section, &["from", "to", "probability"])?;
    let neuron = |key| {
        let field = section.require(key, "name one neuron")?;
        let name = field.name()?;
        network.edge_end(&name, &[]).ok_or_else(|| {
            let known = || network.given_names().chain(network.population_names());
            let hint = suggest(&name, known());
            let error = field.error(format!("names `{name}`, which is not one neuron; {hint}"));
            error.meaning(Error::unknown(Named::Neuron, &name, known()))
        })
    };
    let [target, source] = [neuron("to")?, neuron("from")?];
    let [to, from] = [target, source].map(|neuron| network.population_of(neuron));
    let [targets, sources] = [to, from].map(|index| Side::of_one(index, &network.populations));
    let pair = Pair {
        target: target - network.populations[to].neurons.start,
        source: source - network.populations[from].neurons.start,
        ..Pair::first(&targets.segments[0], &sources.segments[0])
    };
    let spec = BlockSpec::read(&section, &[], &targets, &sources)?;
    let connection = spec.connection(pair, &[], None)?;

    let is_dependent =
        network.indegree(to, from).is_some() || network.coupling(to, from) != Coupling::default();
    if is_dependent && target != source && !connection.is_absent() {
        return Err(section.error(
            "this connection is under a fixed in-degree or coupled with its reverse, \
             so it can only be removed",
        ));
    }
    Ok(Change::Law([target, source], connection))
}

/// A `[[change]]` with `off`, `on` or `cut`.
fn read_intervention(section: &Section, network: &Network) -> ReadResult<Option<Intervention>> {
    let Some(field) = ["off", "on", "cut"]
        .into_iter()
        .find_map(|key| section.get(key))
    else {
        return Ok(None);
    };
    if section.fields().count() > 1 {
        return Err(
            field.error("stands alone in its [[change]]; write another for each clamp or cut")
        );
    }
    let neurons = |field: &Field| {
        let list = field.name()?;
        match network.select(&list) {
            Ok(_) => Ok(list),
            Err(error) => Err(field
                .error(format!("is wrong: {}", error.cause()))
                .meaning(error)),
        }
    };
    Ok(Some(match field.key() {
        "off" => Intervention::Off(neurons(&field)?),
        "on" => Intervention::On(neurons(&field)?),
        _ => match &field.nonempty_list()?[..] {
            [from, to] => Intervention::Cut(neurons(from)?, neurons(to)?),
            _ => return Err(field.error(r#"must be ["FROM", "TO"]"#)),
        },
    }))
}
