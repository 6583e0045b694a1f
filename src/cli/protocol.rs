//! The options that say how activity is started and driven, and what is read from it.

use std::path::Path;

use clap::value_parser;
use multistab_core::number::{parse_number, parse_realizations};
use multistab_core::{Network, Noise, Protocol, Pulse, Readout, Result, refuse, text};

const HEADING: &str = "Starts, pulses and noise";

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub(super) struct ProtocolArgs {
    /// Start from this state: bits, active counts or active neurons [default: "(any)", all states alike]
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = parse_state)]
    #[arg(help_heading = HEADING)]
    from: Option<String>,

    /// Flip each neuron of that start with this probability
    #[arg(long, value_name = "P", allow_negative_numbers = true, value_parser = parse_number)]
    #[arg(help_heading = HEADING)]
    corrupt: Option<f64>,

    /// Add a value to a stimulus for FROM <= time < TO; repeatable. `none` takes away the file's
    #[arg(long, value_name = "STIMULUS=VALUE@FROM:TO")]
    #[arg(help_heading = HEADING)]
    pulse: Vec<String>,

    /// Noise at every update, in place of the file's: sd=X, temperature=T or flip=P
    #[arg(long, value_name = "KIND=LEVEL")]
    #[arg(help_heading = HEADING)]
    noise: Option<Noise>,

    /// Simulate so many starts in each realization [default: all where the network is small, and
    /// else a few]
    #[arg(long, value_name = "K", value_parser = parse_realizations)]
    #[arg(help_heading = HEADING)]
    starts: Option<u64>,

    /// The time that a simulation waits, and then averages over [default: 100]
    #[arg(long, value_name = "T", value_parser = value_parser!(u32).range(2..=Protocol::MAX_TIME.into()))]
    #[arg(help_heading = HEADING)]
    horizon: Option<u32>,
}

impl ProtocolArgs {
    pub fn has_horizon(&self) -> bool {
        self.horizon.is_some()
    }

    /// These options where they are given, and else any that a snapshot has `saved`.
    pub fn protocol(&self, saved: Option<&Protocol>) -> Result<Protocol> {
        let mut protocol = saved.cloned().unwrap_or_default();
        if self.from.is_some() && self.from != protocol.from {
            protocol.from.clone_from(&self.from);
            protocol.corrupt = None;
        }
        if !self.pulse.is_empty() {
            let pulses = self.pulse.iter().filter(|text| *text != "none");
            let parse = |text: &String| {
                text.parse::<Pulse>()
                    .map_err(|error| error.within(format_args!("--pulse {text}")))
            };
            protocol.pulses = Some(pulses.map(parse).collect::<Result<_>>()?);
        }
        Ok(Protocol {
            corrupt: self.corrupt.or(protocol.corrupt),
            noise: self.noise.or(protocol.noise),
            starts: self.starts.or(protocol.starts),
            horizon: self.horizon.or(protocol.horizon),
            ..protocol
        })
    }
}

/// The lines of a file that say anything.
fn lines_of(path: &str) -> Result<Vec<String>> {
    let content = text::read(Path::new(path))?;
    let lines = content.lines().map(str::trim);
    let lines = Vec::from_iter(
        lines
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .map(String::from),
    );
    if lines.is_empty() {
        refuse!("{path} names no neuron; the silent state is written (none)");
    }
    Ok(lines)
}

/// Bits lose the commas and tabs that a spreadsheet puts between them.
fn as_state(text: String) -> String {
    let is_bits = text.chars().all(|c| "01,; \t".contains(c));
    if is_bits {
        text.replace([',', ';', '\t'], "")
    } else {
        text
    }
}

/// Neurons as they are typed or, for `@FILE`, the lines of that file with commas between them.
pub(super) fn parse_neurons(typed: &str) -> Result<String> {
    match typed.strip_prefix('@') {
        Some(path) => Ok(lines_of(path)?.join(",")),
        None => Ok(typed.into()),
    }
}

/// The same for a state, whose file can also hold bits.
pub(super) fn parse_state(typed: &str) -> Result<String> {
    let text = parse_neurons(typed)?;
    Ok(if typed.starts_with('@') {
        as_state(text)
    } else {
        text
    })
}

/// One state or, for `@FILE`, one on each line if the lines have several neurons each.
pub(super) fn parse_states(typed: &str) -> Result<Vec<String>> {
    if let Some(path) = typed.strip_prefix('@') {
        let lines = Vec::from_iter(lines_of(path)?.into_iter().map(as_state));
        let is_bits = |line: &String| line.len() > 1 && line.chars().all(|c| "01 ".contains(c));
        if lines
            .iter()
            .any(|line| is_bits(line) || line.trim_end_matches(',').contains(','))
        {
            return Ok(lines);
        }
    }
    Ok(vec![parse_state(typed)?])
}

/// States with slashes between them or, for `@FILE`, on the lines of that file.
pub(super) fn parse_path(typed: &str) -> Result<Vec<String>> {
    let states = match typed.strip_prefix('@') {
        Some(path) => lines_of(path)?.into_iter().map(as_state).collect(),
        None => Vec::from_iter(typed.split('/').map(|state| state.trim().to_owned())),
    };
    if states.len() < 2 {
        refuse!(
            "a path has two or more states, as in 0010/0110; --given takes one that is stationary"
        );
    }
    Ok(states)
}

/// The one readout that `--state` or `--readout` names.
pub(super) fn one_readout(
    network: &Network,
    state: Option<&str>,
    readout: Option<&str>,
) -> Result<Option<Readout>> {
    match (state, readout) {
        (Some(_), Some(_)) => refuse!("give --state or --readout, and not both"),
        (Some(state), None) => network.readout_of_state(state).map(Some),
        (None, Some(word)) => Ok(network.named_readouts(&[word.into()])?.pop()),
        (None, None) => Ok(None),
    }
}
