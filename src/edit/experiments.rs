//! The `[[change]]` tables that clamp and cut, and the `[[given]]` tables.

use multistab_core::{Given, Intervention, Network};
use toml_edit::{Array, InlineTable, Table, value};

use super::Draft;

const CHANGE: &str = "change";
const GIVEN: &str = "given";

impl Draft {
    /// Adds an observation or, if the network has it, takes it away.
    pub fn toggle_given(&mut self, network: &Network, given: &Given) {
        if let Some(index) = network.given().iter().position(|known| known == given) {
            return self.remove_table(GIVEN, index);
        }
        let states = match &given.states[..] {
            [state] => ("state", value(state)),
            path => ("path", value(Array::from_iter(path))),
        };
        let stimuli =
            InlineTable::from_iter(network.stimulus_names().zip(given.stimuli.iter().copied()));
        self.push_table(
            GIVEN,
            Table::from_iter([states, ("stimuli", value(stimuli))]),
        );
    }

    /// Replaces all clamps and cuts. Other changes of single connections stay.
    pub fn set_interventions(&mut self, interventions: &[Intervention]) {
        let is_intervention = Vec::from_iter(self.tables(CHANGE).map(|table| {
            ["off", "on", "cut"]
                .iter()
                .any(|key| table.contains_key(key))
        }));
        for index in (0..is_intervention.len())
            .rev()
            .filter(|&index| is_intervention[index])
        {
            self.remove_table(CHANGE, index);
        }
        for intervention in interventions {
            let entry = match intervention {
                Intervention::Off(neurons) => ("off", value(neurons)),
                Intervention::On(neurons) => ("on", value(neurons)),
                Intervention::Cut(from, to) => ("cut", value(Array::from_iter([from, to]))),
            };
            self.push_table(CHANGE, Table::from_iter([entry]));
        }
    }
}
