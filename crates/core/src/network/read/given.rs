//! The `[[given]]` tables.

use super::error::ReadResult;
use super::field::{Field, Section};
use crate::network::{Given, Network};

pub(super) fn read_all(root: &Section, network: &Network) -> ReadResult<Vec<Given>> {
    let tables = root.appendable_tables("given")?.into_iter();
    tables.map(|table| read_one(table, network)).collect()
}

pub(super) fn read_one(table: Field, network: &Network) -> ReadResult<Given> {
    let section = table.section()?;
    section.check_keys(&["state", "path", "stimuli"])?;
    let fields = match (section.get("state"), section.get("path")) {
        (Some(state), None) => vec![state],
        (None, Some(path)) => match path.nonempty_list()? {
            states if states.len() > 1 => states,
            _ => {
                return Err(path.error("needs two or more states; `state` gives one as stationary"));
            }
        },
        _ => return Err(section.error("a [[given]] has either a `state` or a `path`")),
    };
    let state = |field: &Field| {
        let text = field.text()?;
        match network.parse_neurons(text) {
            Ok(_) => Ok(text.to_owned()),
            Err(error) => Err(field
                .error(format!("is wrong: {}", error.cause()))
                .meaning(error)),
        }
    };
    let mut stimuli = network.stimulus_values();
    for field in section.fields_of("stimuli")? {
        let stimulus = network.stimulus_index(field.key());
        let stimulus =
            stimulus.map_err(|error| field.error(format!("is wrong: {}", error.cause())))?;
        stimuli[stimulus] = field.number()?;
    }
    Ok(Given {
        states: fields.iter().map(state).collect::<ReadResult<_>>()?,
        stimuli,
    })
}
