//! Variants of a network, which share its description and whatever else they leave as it is.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use rand::Rng;

use super::builder::tree::{Node, Table, Value};
use super::builder::write;
use super::draw::Synapse;
use super::intervention::Cut;
use super::read::parameter_span;
use super::{
    Connection, Given, Intervention, Law, Network, NetworkBuilder, Override, RealizationId, Stream,
};
use crate::base::error::{Error, Named, Result};
use crate::base::number::lossless;

/// One `[[change]]`.
#[derive(Debug, Clone)]
pub(super) enum Change {
    /// A `[target, source]` with its new law.
    Law([usize; 2], Connection),
    Intervention(Intervention),
}

/// What a network is made from, apart from the values that its parameters were set to.
#[derive(Debug)]
pub(super) struct Recipe {
    pub builder: Arc<NetworkBuilder>,
    /// The `[[change]]` tables that follow the builder's description.
    pub changes: Vec<Node>,
    /// The same for `[[given]]`.
    pub given: Vec<Node>,
    /// Both as a network file, once that is needed.
    source: OnceLock<Arc<str>>,
}

impl Recipe {
    pub fn new(builder: NetworkBuilder) -> Arc<Self> {
        Self::with_tables(Arc::new(builder), Vec::new(), Vec::new())
    }

    fn with_tables(
        builder: Arc<NetworkBuilder>,
        changes: Vec<Node>,
        given: Vec<Node>,
    ) -> Arc<Self> {
        Arc::new(Self {
            builder,
            changes,
            given,
            source: OnceLock::new(),
        })
    }

    /// The recipe of a file, without the description that was read from it.
    pub fn text_only(&self) -> Arc<Self> {
        Self::new(NetworkBuilder {
            root: Table::default(),
            text: self.builder.text.clone(),
        })
    }

    fn source(&self) -> &Arc<str> {
        let tables = [("given", &self.given[..]), ("change", &self.changes[..])];
        self.source.get_or_init(|| match &self.builder.text {
            Some(text) if self.changes.is_empty() && self.given.is_empty() => Arc::clone(text),
            Some(text) => write::with_tables(text.to_string(), tables).into(),
            None => write::with_tables(self.builder.to_toml(), tables).into(),
        })
    }
}

/// How a network differs from another.
#[derive(Debug, Clone)]
pub(super) struct Changes {
    unchanged: Arc<Network>,
    /// Each `[target, source]` with a law of its own.
    pairs: BTreeSet<[usize; 2]>,
    pub interventions: Vec<Intervention>,
    pub clamps: BTreeMap<usize, bool>,
    pub cuts: Vec<Cut>,
    /// All of them, to be made again.
    made: Vec<Change>,
}

impl PartialEq for Changes {
    fn eq(&self, other: &Self) -> bool {
        self.pairs == other.pairs
            && self.cuts == other.cuts
            && self.unchanged.wiring == other.unchanged.wiring
    }
}

impl Changes {
    fn is_cut(&self, [target, source]: [usize; 2]) -> bool {
        self.cuts.iter().any(|cut| cut.covers(target, source))
    }
}

impl Network {
    /// The network's file: the text that it was read from, or else one that is written when first
    /// needed. It defines the parameters as they were before [`Self::with_parameters`].
    pub fn source(&self) -> &str {
        self.recipe.source()
    }

    /// [`Self::source`] for keeping, without a copy.
    pub fn shared_source(&self) -> Arc<str> {
        Arc::clone(self.recipe.source())
    }

    /// A network file that reads back as the same model, with the same weights for each seed.
    pub fn to_toml(&self) -> String {
        let mut text = self.source().to_owned();
        for Override { name, value, .. } in self.overrides() {
            if let Some(span) = parameter_span(&text, name) {
                text.replace_range(span, &lossless(value));
            }
        }
        text
    }

    /// The same network with other values for some parameters. All that depends on them follows.
    ///
    /// ```
    /// let network = multistab_core::Network::bundled("spin-glass")?;
    /// assert_eq!(network.with_parameters(&[("N", 30.0)])?.neurons(), 30);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn with_parameters(&self, values: &[(&str, f64)]) -> Result<Self> {
        if values.is_empty() {
            return Ok(self.clone());
        }
        let mut overrides = self.overrides();
        for &(name, value) in values {
            let names = || self.parameter_values().map(|(name, _)| name);
            if !names().any(|known| known == name) {
                return Err(Error::unknown(Named::Parameter, name, names()));
            }
            overrides.push(Override {
                name,
                value,
                replaces: None,
            });
        }
        let network = Arc::clone(&self.recipe).build(&self.name, &overrides, Some(self))?;
        Ok(network.named(&self.name))
    }

    /// The same network with another law for the connection between two neurons, or without that
    /// connection. Each realization keeps all its other weights.
    ///
    /// A connection that is under a fixed in-degree, or coupled with its reverse, can only be
    /// removed.
    ///
    /// ```
    /// use multistab_core::{Law, Network};
    ///
    /// let yeast = Network::bundled("yeast")?;
    /// let cut = yeast.with_connection("Cln3", "SBF", Law::absent())?;
    /// assert!(!cut.same_model(&yeast));
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn with_connection(&self, from: &str, to: &str, law: Law) -> Result<Self> {
        let mut table = Table::from(law);
        table.set("from", from.into());
        table.set("to", to.into());
        self.with_changes([table])
    }

    /// The same network with some clamps and cuts. Each realization keeps all its other numbers.
    ///
    /// ```
    /// use multistab_core::{Intervention, Network};
    ///
    /// let mutant = Network::bundled("yeast")?.with_interventions(&[Intervention::Off("Cl*".into())])?;
    /// assert_eq!(mutant.clamps().count(), 4);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn with_interventions(&self, interventions: &[Intervention]) -> Result<Self> {
        let mut network = self.clone();
        for intervention in interventions {
            let made = network.interventions().len();
            let changed = network.with_changes([intervention.into()])?;
            if changed.interventions().len() > made {
                network = changed;
            }
        }
        Ok(network)
    }

    /// The same network, with only those realizations that agree with some more observations. They
    /// hold before any clamp, cut or other change. It fails if no weights can meet them.
    ///
    /// ```
    /// use multistab_core::{Control, Given, Network};
    ///
    /// let network = Network::bundled("four-neurons")?;
    /// let seen = Given { states: vec!["1110".into()], stimuli: network.stimulus_values() };
    /// let likelihood = network.with_given(&[seen])?.likelihood(&Control::default())?;
    /// assert!((likelihood.unwrap().ln.exp() - 0.117173).abs() < 1e-6);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn with_given(&self, observations: &[Given]) -> Result<Self> {
        let mut given = self.given().to_vec();
        let mut tables = self.recipe.given.clone();
        for observation in observations {
            if !given.contains(observation) {
                given.push(observation.clone());
                tables.push(Value::from(observation.to_table(self)).into());
            }
        }
        if given.len() == self.given().len() {
            return Ok(self.clone());
        }
        let mut network = self.unchanged().clone().named(&self.name);
        network.condition(given)?;
        network.recipe = Recipe::with_tables(
            Arc::clone(&self.recipe.builder),
            self.recipe.changes.clone(),
            tables,
        );
        network.changed(
            self.changes
                .iter()
                .flat_map(|changes| changes.made.clone())
                .collect(),
        )
    }

    /// The same network with more `[[change]]` tables.
    fn with_changes(&self, tables: impl IntoIterator<Item = Table>) -> Result<Self> {
        let nodes = Vec::from_iter(
            tables
                .into_iter()
                .map(|table| Node::from(Value::from(table))),
        );
        let changes = nodes.iter().map(|node| self.unchanged().read_change(node));
        let mut network = self.clone().changed(changes.collect::<Result<_>>()?)?;
        let all = [&self.recipe.changes[..], &nodes].concat();
        network.recipe = Recipe::with_tables(
            Arc::clone(&self.recipe.builder),
            all,
            self.recipe.given.clone(),
        );
        Ok(network)
    }

    /// The network before any `[[change]]`, with its populations whole.
    pub fn unchanged(&self) -> &Self {
        self.changes.as_ref().map_or(self, |one| &one.unchanged)
    }

    pub(super) fn changes_mut(&mut self) -> &mut Changes {
        let none = || Changes {
            unchanged: Arc::new(self.clone()),
            pairs: BTreeSet::new(),
            interventions: Vec::new(),
            clamps: BTreeMap::new(),
            cuts: Vec::new(),
            made: Vec::new(),
        };
        let changes = self.changes.clone().unwrap_or_else(|| Arc::new(none()));
        Arc::make_mut(self.changes.insert(changes))
    }

    /// Of two changes to one connection, the later holds.
    pub(super) fn changed(mut self, changes: Vec<Change>) -> Result<Self> {
        let mut laws = BTreeMap::new();
        for change in changes.iter().cloned() {
            match change {
                Change::Law(pair, connection) => _ = laws.insert(pair, connection),
                Change::Intervention(intervention) => {
                    self.change_laws(&std::mem::take(&mut laws))?;
                    self.intervene(intervention)?;
                }
            }
        }
        self.change_laws(&laws)?;
        self.changes
            .take_if(|changes| changes.pairs.is_empty() && changes.interventions.is_empty());
        if self.changes.is_some() {
            self.changes_mut().made.extend(changes);
        }
        Ok(self)
    }

    fn change_laws(&mut self, laws: &BTreeMap<[usize; 2], Connection>) -> Result<()> {
        if laws.is_empty() {
            return Ok(());
        }
        let changes = self.changes_mut();
        for (&pair, law) in laws {
            if law == changes.unchanged.law_of(pair) && !changes.is_cut(pair) {
                changes.pairs.remove(&pair);
            } else {
                changes.pairs.insert(pair);
            }
        }
        self.wiring = Arc::new(self.wiring_with(laws, &[])?);
        self.derive_from_wiring();
        Ok(())
    }

    fn law_of(&self, [target, source]: [usize; 2]) -> &Connection {
        self.connection(self.between(target, source))
    }

    /// Draws the unchanged network without what is cut, and replaces each changed connection by a
    /// draw from a stream of its own.
    pub(super) fn draw_changed_weights(
        &self,
        changes: &Changes,
        id: RealizationId,
        store: &mut dyn FnMut(Synapse),
    ) {
        let seed = id.generator(Stream::Changes).next_u64();
        let draw = |&[target, source]: &[usize; 2]| {
            let number = (target as u64) << 32 | source as u64;
            let rng = &mut RealizationId { seed, number }.generator(Stream::Changes);
            let connection = self.law_of([target, source]);
            connection.is_present(rng).then(|| Synapse {
                target,
                source,
                weight: connection.weight.draw(rng),
            })
        };
        let mut new = changes.pairs.iter().filter_map(draw).peekable();
        changes.unchanged.draw_weights([id], |_, old| {
            let pair = [old.target, old.source];
            while let Some(earlier) = new.next_if(|new| [new.target, new.source] < pair) {
                store(earlier);
            }
            if !changes.pairs.contains(&pair) && !changes.is_cut(pair) {
                store(old);
            }
        });
        new.for_each(store);
    }
}
