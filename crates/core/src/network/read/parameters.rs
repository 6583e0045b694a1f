//! Reading `[parameters]`.

use super::error::ReadResult;
use super::expression::{RESERVED, is_name};
use super::field::{Field, Section};
use crate::network::{Override, Parameter, Stimulus, checked};

/// Adds the parameters to the scope, each of which can use those before it.
pub(super) fn read_all(root: &Section, overrides: &[Override]) -> ReadResult<()> {
    for field in root.fields_of("parameters")? {
        root.scope.define(read(&field, overrides)?);
    }
    Ok(())
}

fn read(field: &Field, overrides: &[Override]) -> ReadResult<Parameter> {
    let name = field.key();
    if RESERVED.contains(&name) {
        return Err(field.error("already has a meaning in expressions; choose another name"));
    }
    if !is_name(name) {
        return Err(field.error(
            "could not be used in an expression; write letters, digits and `_`, with a letter first",
        ));
    }
    let definition = match field.text() {
        Ok(text) => text.to_owned(),
        Err(_) => field.number()?.to_string(),
    };
    let depends_on = field.parameters()?;
    let applies = |one: &&Override| {
        one.name == name && one.replaces.is_none_or(|replaced| replaced == definition)
    };
    let set = overrides.iter().rfind(applies);
    let value = match set {
        Some(set) => checked(set.value).map_err(|problem| field.error(problem))?,
        None => field.number()?,
    };
    Ok(Parameter {
        name: name.into(),
        value,
        is_set: set.is_some(),
        // These are set once a size or an in-degree uses it.
        is_whole: false,
        is_behind_whole: false,
        depends_on: if set.is_some() {
            Vec::new()
        } else {
            depends_on
        },
        definition,
    })
}

pub(super) fn check_apart_from(stimuli: &[Stimulus], root: &Section) -> ReadResult<()> {
    for field in root.fields_of("parameters")? {
        if stimuli.iter().any(|stimulus| stimulus.name == field.key()) {
            return Err(field.error("is also the name of a stimulus; rename one of the two"));
        }
    }
    Ok(())
}
