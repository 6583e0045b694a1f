//! Reading what concerns activity in time: `noise`, `[readouts]` and `[protocol]`.

use super::error::ReadResult;
use super::field::{Field, Section};
use crate::base::error::Error;
use crate::network::{Network, Noise, Protocol, Pulse, Readout};

const PROTOCOL_KEYS: [&str; 5] = ["from", "corrupt", "pulses", "time", "horizon"];

/// Adds them to a network that is otherwise whole.
pub(super) fn read_all(
    root: &Section,
    sections: &[Section],
    network: &mut Network,
) -> ReadResult<()> {
    let common = read_noise(root)?;
    for population in 0..network.populations.len() {
        let own = read_noise(&sections[network.declarations.index_of(population)])?;
        network.noise.push(own.or(common));
    }
    for field in root.fields_of("readouts")? {
        let readout = Readout::new(field.key(), field.text()?);
        readout
            .pattern(network)
            .map_err(|error| wrong(&field, &error))?;
        network.readouts.push(readout);
    }
    if let Some(field) = root.get("protocol") {
        network.protocol = read_protocol(&field.section()?)?;
        let checked = Protocol::default().on(network).check(network);
        checked.map_err(|error| wrong(&field, &error))?;
    }
    Ok(())
}

fn wrong(field: &Field, error: &Error) -> super::error::ReadError {
    field.error(format!("is wrong: {}", error.cause()))
}

fn read_noise(section: &Section) -> ReadResult<Option<Noise>> {
    const FORM: &str = "must be one of { sd = X }, { temperature = T } and { flip = P }";
    let Some(field) = section.get("noise") else {
        return Ok(None);
    };
    let table = field.section().map_err(|_| field.error(FORM))?;
    table.check_keys(&Noise::KINDS)?;
    let [level] = Vec::from_iter(table.fields())[..] else {
        return Err(field.error(FORM));
    };
    let noise = Noise::new(level.key(), level.number()?);
    noise.map(Some).map_err(|error| wrong(&level, &error))
}

fn read_protocol(section: &Section) -> ReadResult<Protocol> {
    section.check_keys(&PROTOCOL_KEYS)?;
    let time = |key| {
        let whole = section
            .get(key)
            .map(|field| field.whole_number())
            .transpose()?;
        Ok(whole.map(|time| u32::try_from(time).unwrap_or(u32::MAX)))
    };
    let pulses = section.sections("pulses")?;
    Ok(Protocol {
        from: section.text("from")?.map(String::from),
        corrupt: section
            .get("corrupt")
            .map(|field| field.number())
            .transpose()?,
        pulses: Some(pulses.iter().map(read_pulse).collect::<ReadResult<_>>()?),
        time: time("time")?,
        horizon: time("horizon")?,
        ..Protocol::default()
    })
}

fn read_pulse(section: &Section) -> ReadResult<Pulse> {
    section.check_keys(&["stimulus", "value", "from", "to"])?;
    let field = |key| section.require(key, "a pulse has `stimulus`, `value`, `from` and `to`");
    Ok(Pulse {
        stimulus: field("stimulus")?.name()?,
        value: field("value")?.number()?,
        from: field("from")?.number()?,
        to: field("to")?.number()?,
    })
}
