//! Adding a parameter, and the value of an expression in the parameters.

use toml_edit::{DocumentMut, Value};

use super::draft::{Draft, Section, UNNAMED_FILE, without_location};
use super::typed;
use super::values::set_key;
use crate::base::error::{Result, refuse};
use crate::network::Network;

/// Adds the parameter of a text such as `g = 5` after the others, which it can therefore use.
pub(super) fn add(draft: &mut Draft, text: &str) -> Result<()> {
    let Some((name, definition)) = text.split_once('=') else {
        refuse!("write a name and a value, as in g = 5");
    };
    let name = name.trim();
    let parameters = draft.table_mut(Section::Parameters)?;
    if parameters.contains_key(name) {
        refuse!("there is already a parameter `{name}`; Enter changes it");
    }
    set_key(parameters, name, typed::term(definition)?);
    Ok(())
}

/// The size that an expression gives at the network's parameters. The file reader finds it, in a
/// network of one population.
pub(super) fn evaluate_size(network: &Network, expression: &Value) -> Result<usize> {
    let mut parameters = DocumentMut::new();
    for (name, value) in network.parameter_values() {
        parameters[name] = toml_edit::value(value);
    }
    let text = format!(
        "[parameters]\n{parameters}\n[[population]]\nname = 'no parameter'\nsize = {expression}"
    );
    match Network::parse(&text, UNNAMED_FILE) {
        Ok(sized) => Ok(sized.neurons()),
        Err(error) => Err(without_location(error, UNNAMED_FILE)),
    }
}
