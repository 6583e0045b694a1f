//! States and neurons as text: parsing and labelling.

use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use super::{ActiveNames, Network, Population, Prevalence, State, active_neurons};
use crate::base::error::{Error, Named, Result, refuse};
use crate::base::number::significant;

/// A state of more neurons than this is too long to be read as bits.
const MAX_BITS_SHOWN: usize = 32;
/// Where there is room, a list still shows up to so many.
const MAX_BITS_IN_LISTS: usize = 100;

/// One comma-separated term of a state, such as `E=240` or `Cdh1`.
struct Term<'t> {
    /// The population or neuron that it names.
    name: &'t str,
    /// The neurons that it makes active.
    neurons: Vec<usize>,
}

/// The characters of a bit string, without the spaces and underscores that may group them, and with
/// the signs of spins as bits.
pub(super) fn without_separators(text: &str) -> Vec<char> {
    let has_digits = text.contains(|c: char| c.is_ascii_digit());
    let as_bit = |c| match c {
        '+' if !has_digits => '1',
        '-' | '−' if !has_digits => '0',
        _ => c,
    };
    let characters = text.chars().filter(|c| !matches!(c, ' ' | '_'));
    characters.map(as_bit).collect()
}

impl Network {
    /// Reads a state from a bit string (`1110` or `+++-`), active counts (`E=240,I=80`) or names of active
    /// neurons (`Cdh1,Sic1`).
    pub fn state(&self, text: &str) -> Result<State> {
        let active = self.parse_neurons(text)?;
        Ok(self.state_of(&active))
    }

    /// Like [`Self::state`], for work that tells the states of a class apart.
    /// A clamped neuron has its value, whatever the text says.
    pub fn parse_neurons(&self, text: &str) -> Result<Vec<bool>> {
        let mut active = self.parse_as_written(text)?;
        self.apply_clamps(&mut active);
        Ok(active)
    }

    fn parse_as_written(&self, text: &str) -> Result<Vec<bool>> {
        let bits = without_separators(text);
        let is_bits = !bits.is_empty() && bits.iter().all(|c| matches!(c, '0' | '1'));
        if is_bits && bits.len() == self.neurons() {
            return Ok(bits.iter().map(|&bit| bit == '1').collect());
        }

        // A neuron's name can look like bits, or contain a comma.
        let mut active = vec![false; self.neurons()];
        if let Some(neuron) = self.neuron_named(text.trim()) {
            active[neuron] = true;
            return Ok(active);
        }
        if text.trim() == ActiveNames::ALL_SILENT {
            return Ok(active);
        }
        if is_bits {
            refuse!(
                "state `{text}` has {} bits, but the network has {} neurons",
                bits.len(),
                self.neurons()
            );
        }

        let mut seen = FxHashSet::default();
        for term in text.split(',') {
            let Term { name, neurons } = self
                .parse_term(term.trim())
                .map_err(|error| error.within(format_args!("state `{text}`")))?;
            if !seen.insert(name) {
                refuse!("state `{text}` names `{name}` twice");
            }
            neurons.into_iter().for_each(|neuron| active[neuron] = true);
        }
        Ok(active)
    }

    fn parse_term<'t>(&self, text: &'t str) -> Result<Term<'t>> {
        let term = |neurons| {
            Ok(Term {
                name: text,
                neurons,
            })
        };
        if let Some(neuron) = self.neuron_named(text) {
            return term(vec![neuron]);
        }
        if let Some(neurons) = self.population_neurons(text) {
            return term(neurons.collect());
        }
        if let Some((name, count)) = text.rsplit_once('=') {
            return self.parse_count(name.trim(), count.trim());
        }
        // A lone number is more likely a slip than a neuron's place.
        if text.parse::<usize>().is_err()
            && let Ok(neurons) = self.select(text)
        {
            return term(neurons);
        }
        if !self.has_neuron_names() || text.is_empty() {
            refuse!(
                "write {} bits, or active counts such as {}=1",
                self.neurons(),
                self.populations[0].name
            );
        }
        Err(Error::unknown(Named::Neuron, text, self.given_names()))
    }

    /// The term `name=count`, which makes so many neurons of a population active: those that are
    /// clamped on, and then the first free ones.
    fn parse_count<'t>(&self, name: &'t str, count: &str) -> Result<Term<'t>> {
        let Some(neurons) = self.population_neurons(name) else {
            return Err(Error::unknown(
                Named::Population,
                name,
                self.population_names(),
            ));
        };
        let size = neurons.len();
        let Some(count) = count.parse::<usize>().ok().filter(|&count| count <= size) else {
            refuse!("the count of `{name}` must be a whole number from 0 to {size}");
        };
        let with = |clamp| {
            neurons
                .clone()
                .filter(move |&neuron| self.clamp(neuron) == clamp)
        };
        let neurons = with(Some(true)).chain(with(None)).take(count).collect();
        Ok(Term { name, neurons })
    }

    /// How the state is written: as bits, or as active counts for a class.
    pub fn label(&self, state: &State) -> String {
        if !self.has_classes {
            let bit = |&count: &u32| if count == 1 { '1' } else { '0' };
            return state.counts.iter().map(bit).collect();
        }
        let terms: Vec<String> = self
            .population_names()
            .zip(&state.counts)
            .map(|(name, count)| format!("{name}={count}"))
            .collect();
        terms.join(",")
    }

    /// Whether states are so long that names, or active counts, stand in place of their bits.
    pub fn has_long_states(&self) -> bool {
        self.neurons() > MAX_BITS_SHOWN
    }

    /// The state for people, in about so many columns: the names of its active neurons if they have
    /// any, and else its [`Self::label`].
    pub fn named_label(&self, state: &State, width: usize) -> String {
        self.label_among(state, &Prevalence::default(), width)
    }

    /// [`Self::named_label`] in a list, where it keeps the names that tell it from the `others`.
    pub fn label_among(&self, state: &State, others: &Prevalence, width: usize) -> String {
        match self.state_names(state) {
            Some(_) => self.brief_label(&self.neurons_of(state), others, width),
            None if self.has_neuron_names() => self.named_class(state, width),
            None if !self.has_classes
                && self.has_long_states()
                && self.neurons() > width.min(MAX_BITS_IN_LISTS) =>
            {
                self.brief_label(&self.neurons_of(state), others, width)
            }
            None => self.label(state),
        }
    }

    /// A class by name, as in `any 1 of A,B,C`. If the names do not fit, it is the class's label.
    fn named_class(&self, class: &State, width: usize) -> String {
        let mut terms = Vec::new();
        for (population, &count) in self.populations.iter().zip(&class.counts) {
            let names = population.names.join(",");
            terms.push(match count as usize {
                0 => continue,
                _ if names.is_empty() => format!("{}={count}", population.name),
                count if count == population.size() => names,
                count => format!("any {count} of {names}"),
            });
        }
        match terms.join(" + ") {
            text if text.is_empty() => ActiveNames::ALL_SILENT.into(),
            text if text.width() <= width => text,
            _ => self.label(class),
        }
    }

    /// One pattern of active neurons, also in a network with classes, in about so many columns:
    /// names if it has any, and else bits. In place of long bits come active counts where the network has
    /// classes. Neurons that only have numbers say little, so their rates come first.
    pub fn brief_label(&self, active: &[bool], others: &Prevalence, width: usize) -> String {
        let is_number = |name: &str| name.bytes().all(|byte| byte.is_ascii_digit());
        let names = || self.active_by_name(active).rarest_first(others);
        if self.has_neuron_names() && !(self.has_long_states() && self.given_names().all(is_number))
        {
            return names().shortened(width);
        }
        if !self.has_long_states() {
            return bit_string(active);
        }
        if !self.has_classes {
            return self.with_rate(&names(), width);
        }
        let term = |population: &Population| {
            let count = active_neurons(&active[population.neurons.clone()]).count();
            format!("{}={count}", population.name)
        };
        let terms: Vec<String> = self.populations.iter().map(term).collect();
        terms.join(",")
    }

    /// All names if they fit, and else the share of the neurons that they are, with some: `61%: 3,17 +304`.
    fn with_rate(&self, names: &ActiveNames, width: usize) -> String {
        let listed = names.shortened(width);
        if !listed.contains(" +") {
            return listed;
        }
        let rate = significant(100.0 * names.len() as f64 / self.neurons() as f64, 3) + "%: ";
        let rest = names.shortened(width.saturating_sub(rate.len()));
        rate + &rest
    }
}

/// A state as a bit string.
pub fn bit_string(state: &[bool]) -> String {
    state.iter().map(|&on| if on { '1' } else { '0' }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_of_named_neurons_keeps_their_names() {
        let triad = Network::bundled("toggle-triad").unwrap();
        let label = |text, width| triad.named_label(&triad.state(text).unwrap(), width);
        assert_eq!(label("A", 20), "any 1 of A,B,C");
        assert_eq!(label("111", 20), "A,B,C");
        assert_eq!(label("000", 20), "(none)");
        assert_eq!(label("A", 8), "genes=1");
    }

    #[test]
    fn a_long_state_without_names_has_its_rate_and_what_tells_it_apart() {
        let thresholds = Vec::from_iter(0..200);
        let source = format!("[[population]]\nname = 'N'\nsize = 200\nthreshold = {thresholds:?}");
        let network = Network::from_toml(&source).unwrap();
        let [one, half, more] =
            ["N[7]", "N[0-99]", "N[0-99],N[150]"].map(|text| network.state(text).unwrap());
        let others = Prevalence::among([&half, &more]);
        assert_eq!(network.named_label(&one, 250), "N[7]");
        assert_eq!(
            network.label_among(&half, &others, 20),
            "50%: N[0],N[1] +98"
        );
        assert_eq!(
            network.label_among(&more, &others, 20),
            "50.5%: N[150] +100"
        );
    }

    #[test]
    fn the_three_spellings_name_the_same_state() {
        let yeast = Network::bundled("yeast").unwrap();
        assert_eq!(
            yeast.state("Cdh1, Sic1").unwrap(),
            yeast.state("00001000100").unwrap()
        );
        let four = Network::bundled("four-neurons").unwrap();
        for text in ["1110", "11 10", "++ +-", "E=2,I=1", "I=1, E=2", "E,I[0]"] {
            assert_eq!(four.label(&four.state(text).unwrap()), "1110");
        }
    }

    #[test]
    fn wrong_states_name_their_fault() {
        let four = Network::bundled("four-neurons").unwrap();
        let cases = [
            ("111", "3 bits"),
            ("E=3", "from 0 to 2"),
            ("X=1", "`X`"),
            ("E=1,E=2", "twice"),
            ("", "write 4 bits"),
        ];
        for (text, expected) in cases {
            let message = four.state(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{text}: {message}");
        }
    }
}
