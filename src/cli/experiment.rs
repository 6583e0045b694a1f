//! The options that clamp neurons and cut connections.

use multistab_core::{Intervention, Network, Result};

use super::protocol::parse_neurons;

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub(super) struct ExperimentArgs {
    /// Clamp these neurons off: names, populations, parts such as E[0-9], patterns such as 'AV*',
    /// or @FILE; repeatable
    #[arg(long, value_name = "NEURONS", value_parser = parse_neurons)]
    off: Vec<String>,
    /// Clamp these neurons on; repeatable
    #[arg(long, value_name = "NEURONS", value_parser = parse_neurons)]
    on: Vec<String>,
    /// Cut the connections from some neurons to others, as in A,B or 'A,*'; repeatable
    #[arg(long, value_name = "FROM,TO")]
    cut: Vec<String>,
}

impl ExperimentArgs {
    /// The changed network, if these options change it.
    pub fn apply(&self, network: &Network) -> Result<Option<Network>> {
        let mut changed: Option<Network> = None;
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
