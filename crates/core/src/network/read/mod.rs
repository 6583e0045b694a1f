//! Reading a network file, with errors that name the line, the key and the hint.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! parameters  population  connection   the three kinds of table
//! spec  coupling                       a block's laws; what ties the two directions of a pair
//! law                                  the distributions
//! quantity  edges                      a block's numbers as matrices, and as a list of edges
//! side  term                           the populations that a block joins; one number
//! field                                values with their place
//! expression  error  size              arithmetic; errors at a place; the memory for reading
//! ```

mod connection;
mod coupling;
mod edges;
mod error;
mod expression;
mod field;
mod law;
mod parameters;
mod population;
mod quantity;
mod side;
mod size;
mod spec;
mod term;
#[cfg(test)]
mod tests;

use std::path::Path;

use toml::de::DeTable;

pub use error::syntax_error;
pub use law::FAMILIES;
pub use population::MAX_NEURONS;
pub use size::TextSize;

use super::guarantee::Structure;
use super::names::NameIndex;
use super::wiring::{Wiring, WiringBuilder};
use super::{Declarations, Network, Override, Population, Ties, Update};
use crate::base::error::{Result, refuse};
use crate::base::text::{self, escaped, printable};
use connection::BlockReader;
use error::ReadResult;
use field::{Scope, Section};
use side::Side;

/// The newest version of the file format.
const FORMAT: usize = 1;

const TOP_LEVEL_KEYS: [&str; 10] = [
    "format",
    "name",
    "description",
    "ties",
    "spins",
    "update",
    "parameters",
    "stimuli",
    "population",
    "connection",
];

impl Network {
    /// Reads a network from the text of a network file.
    ///
    /// ```
    /// let network = multistab_core::Network::from_toml("[[population]]\nname = 'A'\nsize = 3")?;
    /// assert_eq!(network.neurons(), 3);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn from_toml(source: &str) -> Result<Self> {
        Self::parse(source, "network")
    }

    /// Reads a network file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&text::read(path)?, &path.display().to_string())
    }

    /// Reads `source`, which errors and the default name attribute to `file`.
    pub fn parse(source: &str, file: &str) -> Result<Self> {
        Self::parse_with(source, file, &[])
    }

    /// Whether a text defines this parameter, whatever else is wrong with it.
    pub fn has_parameter_in(source: &str, name: &str) -> bool {
        let (document, _) = DeTable::parse_recoverable(source);
        let parameters = document.get_ref().get("parameters");
        parameters.is_some_and(|table| table.get_ref().get(name).is_some())
    }

    /// [`Self::parse`] with other values for some parameters. Of two for one name, the later holds.
    pub fn parse_with(source: &str, file: &str, overrides: &[Override]) -> Result<Self> {
        crate::base::memory::require(
            TextSize::of(source).bytes_to_read(),
            &format!("reading {file}"),
        )?;
        let document = DeTable::parse(source)
            .map_err(|error| syntax_error(&error, source, file, "this is not valid TOML"))?;
        if document.get_ref().is_empty() {
            refuse!("{file} is empty: a network needs at least one [[population]] with a `name`");
        }
        let scope = Scope::default();
        let root = Section::root(document.get_ref(), &scope);
        let read = || {
            // The version comes first, since it explains any unknown key.
            check_format(&root)?;
            root.check_keys(&TOP_LEVEL_KEYS)?;
            parameters::read_all(&root, &scope, overrides)?;
            read_network(&root, &scope, source, file)
        };
        read().map_err(|error| error.render(source, file))
    }
}

fn read_network(root: &Section, scope: &Scope, source: &str, file: &str) -> ReadResult<Network> {
    let sections = root
        .require("population", "add a [[population]] with a `name`")?
        .sections()?;
    let (populations, declarations, stimuli) = population::read_all(root, &sections)?;
    parameters::check_apart_from(&stimuli, root)?;
    let names = NameIndex::new(&populations);
    let wiring = read_wiring(root, &sections, &populations, &declarations, &names)?;
    let name = read_name(root, file)?;
    let description = match root.get("description") {
        Some(field) => Some(printable(field.text()?)),
        None => None,
    };
    let ties = read_ties(root)?;
    let update = read_update(root)?;

    let mut network = Network {
        name,
        description,
        source: source.into(),
        ties,
        update,
        has_classes: has_classes(&populations, &wiring),
        parameters: scope.parameters(),
        stimuli,
        populations,
        declarations,
        names,
        wiring,
        structure: Structure::default(),
    };
    network.structure = Structure::of(&network);
    network.set_slacks();
    Ok(network)
}

fn check_format(root: &Section) -> ReadResult<()> {
    let Some(field) = root.get("format") else {
        return Ok(());
    };
    let version = field.whole_number()?;
    if version != FORMAT {
        return Err(field.error(format!(
            "is {version}, but this version of multistab reads format {FORMAT}; \
             a newer file needs a newer multistab"
        )));
    }
    Ok(())
}

/// Reads the blocks in order, and then the autapses, so that later ones replace earlier ones.
fn read_wiring(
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
    if let Some(blocks) = root.get("connection") {
        for block in blocks.sections()? {
            reader.read(&block)?;
        }
    }
    let mut wiring = reader.wiring;
    for index in 0..populations.len() {
        let section = section_of(index);
        let side = Side::of_one(index, populations);
        if let Some(field) = section.get("autapse") {
            wiring.set_autapses(index, connection::read_autapses(&field, &side)?);
        }
        if let Some(field) = section.get("threshold") {
            wiring.set_threshold_inputs(index, connection::read_threshold_inputs(&field, &side)?);
        }
    }
    let has_spins = match root.get("spins") {
        Some(field) => field.boolean()?,
        None => false,
    };
    Ok(wiring.finish(has_spins))
}

fn read_name(root: &Section, file: &str) -> ReadResult<String> {
    if let Some(field) = root.get("name") {
        return Ok(escaped(field.text()?));
    }
    let stem = Path::new(file).file_stem().unwrap_or_default();
    Ok(escaped(&stem.to_string_lossy()))
}

fn read_ties(root: &Section) -> ReadResult<Ties> {
    let Some(field) = root.get("ties") else {
        return Ok(Ties::default());
    };
    let index = field.choice(&Ties::ALL.map(Ties::name))?;
    Ok(Ties::ALL[index])
}

fn read_update(root: &Section) -> ReadResult<Update> {
    let Some(field) = root.get("update") else {
        return Ok(Update::default());
    };
    let index = field.choice(&Update::ALL.map(Update::name))?;
    Ok(Update::ALL[index])
}

/// Whether each population's neurons are interchangeable, and some population has more than one.
fn has_classes(populations: &[Population], wiring: &Wiring) -> bool {
    let thresholds_are_common = populations
        .iter()
        .all(|population| population.common_threshold().is_some());
    let some_have_several = populations.iter().any(|population| population.size() > 1);
    wiring.is_uniform() && thresholds_are_common && some_have_several
}
