//! The options that clamp neurons, cut connections, and say what was observed.

use multistab_core::{Given, Intervention, Network, Result};

use super::protocol::{parse_neurons, parse_path, parse_states};

const HEADING: &str = "Clamps, cuts and observations";

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub(super) struct ExperimentArgs {
    /// Clamp these neurons off: names, populations, parts such as E[0-9], patterns such as 'AV*',
    /// or @FILE; repeatable
    #[arg(long, value_name = "NEURONS", value_parser = parse_neurons)]
    #[arg(help_heading = HEADING)]
    off: Vec<String>,
    /// Clamp these neurons on; repeatable
    #[arg(long, value_name = "NEURONS", value_parser = parse_neurons)]
    #[arg(help_heading = HEADING)]
    on: Vec<String>,
    /// Cut the connections from some neurons to others, as in A,B or 'A,*'; repeatable
    #[arg(
        long,
        value_name = "FROM,TO",
        help_heading = HEADING
    )]
    cut: Vec<String>,
    /// Keep only the realizations in which this state is stationary, before any clamp or cut; @FILE has a state, or one on each line; repeatable
    #[arg(long, value_name = "STATE", allow_hyphen_values = true, value_parser = parse_states)]
    #[arg(help_heading = HEADING)]
    given: Vec<Vec<String>>,
    /// Keep only those in which a synchronous step leads from each state to the next; @FILE has a state on each line; repeatable
    #[arg(long, value_name = "A/B/C", allow_hyphen_values = true, value_parser = parse_path)]
    #[arg(help_heading = HEADING)]
    given_path: Vec<Vec<String>>,
}

impl ExperimentArgs {
    /// The changed network, if these options change it. What is given holds at these stimuli.
    pub fn apply(&self, network: &Network, stimuli: &[f64]) -> Result<Option<Network>> {
        let states = self.given.iter().flatten().map(|state| vec![state.clone()]);
        let observation = |states| Given {
            states,
            stimuli: stimuli.to_vec(),
        };
        let given = Vec::from_iter(
            states
                .chain(self.given_path.iter().cloned())
                .map(observation),
        );
        let mut changed = (!given.is_empty())
            .then(|| network.with_given(&given))
            .transpose()?;
        let options = [("off", &self.off), ("on", &self.on), ("cut", &self.cut)];
        for (option, values) in options {
            for text in values {
                let latest = changed.as_ref().unwrap_or(network);
                let intervention = match option {
                    "off" => Ok(Intervention::Off(text.clone())),
                    "on" => Ok(Intervention::On(text.clone())),
                    _ => latest.parse_cut(text),
                };
                let made = intervention.and_then(|one| latest.with_interventions(&[one]));
                changed =
                    Some(made.map_err(|error| error.within(format_args!("--{option} {text}")))?);
            }
        }
        Ok(changed)
    }
}
