//! Typing the starts, the pulses, the noise, the time and the readouts.

use multistab_core::number::{parse_number, typed};
use multistab_core::{OutcomesQuery, Protocol, Result};

use crate::tui::dialog::{Prompt, Reply, parse_whole_number};
use crate::tui::state::ExplorerState;

/// What parts a start from the probability with which its neurons are flipped.
const CORRUPTION: &str = " ~ ";

fn whole_protocol(explorer: &ExplorerState) -> Protocol {
    explorer.view.protocol.on(explorer.network())
}

/// Takes over a changed protocol, if it fits the network.
fn change(
    explorer: &mut ExplorerState,
    edit: impl FnOnce(&mut Protocol) -> Result<()>,
) -> Result<Reply> {
    let mut query = OutcomesQuery {
        protocol: explorer.view.protocol.clone(),
        ..OutcomesQuery::default()
    };
    edit(&mut query.protocol)?;
    query.route(&explorer.ensemble())?;
    explorer.view.protocol = query.protocol;
    Ok(Reply::Done)
}

pub(in crate::tui) fn start(explorer: &ExplorerState) -> Prompt {
    let protocol = whole_protocol(explorer);
    let mut current = protocol.start().unwrap_or_default().to_owned();
    current.extend(
        protocol
            .corrupt
            .map(|p| format!("{CORRUPTION}{}", typed(p))),
    );
    let hint = "a state, or nothing for all alike; STATE ~ 0.1 flips each neuron with 0.1";
    Prompt::new("start from", current, hint, |explorer, text| {
        change(explorer, |protocol| {
            let (state, corrupt) = text
                .rsplit_once(CORRUPTION)
                .map_or((text, None), |(state, p)| (state, Some(p)));
            let state = Some(state.trim()).filter(|state| !state.is_empty());
            protocol.from = Some(state.unwrap_or(Protocol::ALL_STARTS).into());
            protocol.corrupt = corrupt.map(parse_number).transpose()?;
            Ok(())
        })
    })
}

pub(in crate::tui) fn noise(explorer: &ExplorerState) -> Prompt {
    let current = explorer.view.protocol.noise.map(|noise| noise.to_string());
    let hint = "sd=0.2, temperature=1 or flip=0.01; sd=0 is none, and nothing is the file's";
    Prompt::new(
        "noise",
        current.unwrap_or_default(),
        hint,
        |explorer, text| {
            change(explorer, |protocol| {
                protocol.noise = (!text.trim().is_empty())
                    .then(|| text.parse())
                    .transpose()?;
                Ok(())
            })
        },
    )
}

pub(in crate::tui) fn pulses(explorer: &ExplorerState) -> Prompt {
    let current = Vec::from_iter(
        whole_protocol(explorer)
            .pulses()
            .iter()
            .map(ToString::to_string),
    );
    let stimulus = &explorer.network().stimuli()[0].name;
    let hint = format!(
        "as in {stimulus}=2@10:15, which adds 2 from the time 10 to 15; commas part several"
    );
    Prompt::new("pulses", current.join(", "), hint, |explorer, text| {
        change(explorer, |protocol| {
            let pulses = text.split(',').filter(|pulse| !pulse.trim().is_empty());
            protocol.pulses = Some(pulses.map(str::parse).collect::<Result<_>>()?);
            Ok(())
        })
    })
}

pub(in crate::tui) fn time(explorer: &ExplorerState) -> Prompt {
    let current = whole_protocol(explorer).time.map(|time| time.to_string());
    let hint = "how long a course to show; in one unit, each neuron is updated once on average";
    Prompt::new(
        "time",
        current.unwrap_or_default(),
        hint,
        |explorer, text| {
            change(explorer, |protocol| {
                let time = (!text.trim().is_empty())
                    .then(|| parse_whole_number(text, Protocol::MAX_TIME.into()));
                protocol.time = time.transpose()?.map(|time| time as u32);
                Ok(())
            })
        },
    )
}

pub(in crate::tui) fn readouts(explorer: &ExplorerState) -> Prompt {
    let hint =
        "as in hybrid=A,B or memory=E>80, with semicolons between; a diagram shows the first";
    Prompt::new(
        "readouts",
        explorer.view.readouts.join("; "),
        hint,
        |explorer, text| {
            let words = text
                .split(';')
                .map(str::trim)
                .filter(|word| !word.is_empty());
            let words = Vec::from_iter(words.map(String::from));
            explorer.network().named_readouts(&words)?;
            explorer.view.readouts = words;
            Ok(Reply::Done)
        },
    )
}
