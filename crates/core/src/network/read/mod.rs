//! From a description to a network, with errors that name the line, the key and the remedy.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! parameters  population  connection   the kinds of table
//! activity  given                      noise, readouts and the protocol; observations
//! spec  coupling                       a block's laws; what ties the two directions of a pair
//! law                                  the distributions
//! quantity  edges                      a block's numbers as matrices, and as a list of edges
//! side  field                          the populations that a block joins; values with their place
//! parse                                a file as a description
//! expression  error  size              arithmetic; errors at a place; the memory for reading
//! ```

mod activity;
mod connection;
mod coupling;
mod edges;
mod error;
mod expression;
mod field;
mod given;
mod law;
mod parameters;
mod parse;
mod population;
mod quantity;
mod side;
mod size;
mod spec;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub use error::syntax_error;
use error::{ReadError, ReadResult};
use field::{Scope, Section};
pub use law::FAMILIES;
pub use population::MAX_NEURONS;
pub use size::TextSize;
use toml::de::DeTable;

use super::builder::tree::Node;
use super::names::NameIndex;
use super::variant::{Change, Recipe};
use super::wiring::Wiring;
use super::{Declarations, Network, NetworkBuilder, Override, Population, Ties, Update};
use crate::base::error::{Result, refuse};
use crate::base::memory;
use crate::base::text::{self, escaped, printable};

/// The newest version of the file format.
const FORMAT: usize = 1;

/// The name of a network that has neither a title nor a file.
const UNNAMED: &str = "network";

const TOP_LEVEL_KEYS: [&str; 15] = [
    "format",
    "name",
    "description",
    "ties",
    "spins",
    "update",
    "noise",
    "readouts",
    "protocol",
    "parameters",
    "stimuli",
    "population",
    "connection",
    "change",
    "given",
];

impl NetworkBuilder {
    /// Checks the description, and makes the network.
    pub fn build(self) -> Result<Network> {
        Recipe::new(self).build(UNNAMED, &[], None)
    }
}

impl Network {
    /// Reads a network from the text of a network file.
    ///
    /// ```
    /// let network = multistab_core::Network::from_toml("[[population]]\nname = 'A'\nsize = 3")?;
    /// assert_eq!(network.neurons(), 3);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn from_toml(source: &str) -> Result<Self> {
        Self::parse(source, UNNAMED)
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
        parameter_span(source, name).is_some()
    }

    /// [`Self::parse`] with other values for some parameters. Of two for one name, the later holds.
    pub fn parse_with(source: &str, file: &str, overrides: &[Override]) -> Result<Self> {
        let bytes = TextSize::of(source).bytes_to_read();
        memory::require(bytes, &format!("reading {file}"))?;
        let document = DeTable::parse(source)
            .map_err(|error| syntax_error(&error, source, file, "this is not valid TOML"))?;
        if document.get_ref().is_empty() {
            refuse!("{file} is empty: a network needs at least one [[population]] with a `name`");
        }
        let root = parse::table(document.into_inner(), "");
        let builder = NetworkBuilder {
            root: root.map_err(|error| error.render(source, file))?,
            text: Some(source.into()),
        };
        let mut network = Recipe::new(builder).build(file, overrides, None)?;
        // Only other values of the parameters need the description again.
        if network.parameters.is_empty() {
            network.recipe = network.recipe.text_only();
        }
        Ok(network)
    }

    /// Reads one more `[[change]]`.
    pub(super) fn read_change(&self, change: &Node) -> Result<Change> {
        let scope = Scope::new("");
        for parameter in &self.parameters {
            scope.define(parameter.clone());
        }
        connection::read_change(scope.field("change", change), self).map_err(ReadError::into_error)
    }
}

/// Where a text defines a parameter's value.
pub(super) fn parameter_span(source: &str, name: &str) -> Option<std::ops::Range<usize>> {
    let (document, _) = DeTable::parse_recoverable(source);
    let parameters = document.get_ref().get("parameters")?;
    Some(parameters.get_ref().get(name)?.span())
}

impl Recipe {
    /// The network, which shares what it can with an `earlier` one from this recipe.
    pub(super) fn build(
        self: Arc<Self>,
        file: &str,
        overrides: &[Override],
        earlier: Option<&Network>,
    ) -> Result<Network> {
        let text = self.builder.text.as_deref();
        let scope = Scope::new(text.unwrap_or_default());
        let root = Section::root(&self.builder.root, &scope);
        let read = || {
            // The version comes first, since it explains any unknown key.
            check_format(&root)?;
            root.check_keys(&TOP_LEVEL_KEYS)?;
            parameters::read_all(&root, overrides)?;
            let network = read_network(&root, &self, file, earlier)?;
            let changes = connection::read_changes(&root, &network)?;
            let given = given::read_all(&root, &network)?;
            Ok((network, changes, given))
        };
        let (mut network, mut changes, mut given) =
            read().map_err(|error: ReadError| match text {
                Some(text) => error.render(text, file),
                None => error.into_error(),
            })?;
        for change in &self.changes {
            changes.push(network.read_change(change)?);
        }
        for table in &self.given {
            given.push(
                given::read_one(scope.field("given", table), &network)
                    .map_err(ReadError::into_error)?,
            );
        }
        network.condition(given)?;
        network.changed(changes)
    }
}

fn read_network(
    root: &Section,
    recipe: &Arc<Recipe>,
    file: &str,
    earlier: Option<&Network>,
) -> ReadResult<Network> {
    let sections = root
        .require("population", "add a [[population]] with a `name`")?
        .sections()?;
    let (populations, declarations, stimuli) = population::read_all(root, &sections, earlier)?;
    parameters::check_apart_from(&stimuli, root)?;

    let earlier = earlier.filter(|earlier| has_same_neurons(earlier, &populations, &declarations));
    let names = match earlier {
        Some(earlier) => Arc::clone(&earlier.names),
        None => Arc::new(NameIndex::new(&populations)),
    };
    let (wiring, wiring_parameters) = match earlier.and_then(|one| unchanged_wiring(one, root)) {
        Some(shared) => shared,
        None => {
            root.scope.take_used();
            let wiring =
                connection::read_all(root, &sections, &populations, &declarations, &names)?;
            (Arc::new(wiring), root.scope.take_used())
        }
    };

    let stem = Path::new(file).file_stem().unwrap_or_default();
    let name = root.text("name")?;
    let mut network = Network {
        name: escaped(name.unwrap_or(&stem.to_string_lossy())),
        description: root.text("description")?.map(printable),
        recipe: Arc::clone(recipe),
        ties: root.choice("ties", Ties::ALL, Ties::name)?,
        update: root.choice("update", Update::ALL, Update::name)?,
        parameters: root.scope.parameters(),
        stimuli,
        populations,
        declarations,
        names,
        wiring,
        wiring_parameters,
        changes: None,
        conditions: None,
        noise: Vec::new(),
        readouts: Vec::new(),
        protocol: Default::default(),
        has_classes: false,
        structure: Default::default(),
    };
    network.derive_from_wiring();
    activity::read_all(root, &sections, &mut network)?;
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

fn has_same_neurons(
    earlier: &Network,
    populations: &[Population],
    declarations: &Declarations,
) -> bool {
    let mut pairs = earlier.populations.iter().zip(populations);
    earlier.declarations == *declarations && pairs.all(|(a, b)| a.neurons == b.neurons)
}

/// The wiring of a network with the same neurons, and its parameters, if those have not changed.
fn unchanged_wiring(earlier: &Network, root: &Section) -> Option<(Arc<Wiring>, Vec<usize>)> {
    let earlier = earlier.unchanged();
    let parameters = root.scope.parameters();
    // A parameter that counts may be an in-degree, and only reading that tells.
    let is_kept = |&index: &usize| {
        let before = &earlier.parameters[index];
        before.value == parameters[index].value && !before.is_behind_whole
    };
    let used = &earlier.wiring_parameters;
    used.iter()
        .all(is_kept)
        .then(|| (Arc::clone(&earlier.wiring), used.clone()))
}
