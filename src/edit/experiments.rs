//! The `[[change]]` tables that clamp and cut.

use multistab_core::Intervention;
use toml_edit::{Array, Table, value};

use super::Draft;

const CHANGE: &str = "change";

impl Draft {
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
