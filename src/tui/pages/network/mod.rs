//! The Network tab: every value of the file, the connection matrix or one neuron's connections, and
//! one connection's weight distribution; or the network as a graph.

mod data;
mod draw;
mod fields;
mod given;
mod graph;
mod partners;

use crate::tui::commands::Named;
use multistab_core::number::grouped;
use std::path::Path;

pub(super) use data::NetworkPage;
use data::{MatrixQuantity, Units};
use fields::parameter_of;
use multistab_core::answer::Shared;
use multistab_core::model::Connection;
use multistab_core::query::PopulationsQuery;
use multistab_core::text::{shortened, suggest};
use multistab_core::{Control, Intervention, Network, Result, refuse};
use partners::{Partners, busiest_neuron};
use ratatui::layout::Rect;

use super::Page;
use crate::edit::{Draft, Field, Outline, Section};
use crate::output;
use crate::output::figure::{Figure, Panel};
use crate::output::matrix::matrix_csv;
use crate::platform::files;
use crate::tui::canvas::{Canvas, inside};
use crate::tui::dialog::{Prompt, Reply, say};
use crate::tui::edits::Edit;
use crate::tui::engine::{Activity, Asked};
use crate::tui::experiments::Target;
use crate::tui::export::{Export, is_table};
use crate::tui::keys::{Action, MatrixIndex, Move, cycled};
use crate::tui::state::ExplorerState;

/// The most columns of typed text that a refusal repeats.
const MAX_REPEATED_WIDTH: usize = 60;

impl NetworkPage {
    fn outline(&self) -> Result<&Shared<Outline>> {
        if let Some(cause) = self.fields.error() {
            refuse!("{cause}; e opens the text in your editor");
        }
        match &self.fields.outline {
            Some(outline) => Ok(outline),
            None => refuse!("the values are still being read"),
        }
    }

    fn selected_field(&self, units: Units) -> Option<Field> {
        let pair = units.neurons(self.entry);
        self.fields.get(self.fields.selected, pair)
    }

    fn edit_field(&self, units: Units) -> Result<Reply> {
        let outline = self.outline()?.clone();
        let Some(field) = self.selected_field(units) else {
            return Ok(Reply::Done);
        };
        let label = draw::key_text(&field);
        let current = field.text.clone();
        let parameter = parameter_of(outline.network(), &field);
        let is_set = parameter.is_some_and(|parameter| parameter.is_set);
        let hint = if is_set {
            "Enter makes this the parameter's value, in place of the one that is set".into()
        } else {
            field.advice()
        };
        let accept = move |explorer: &mut ExplorerState, text: &str| {
            if text != field.text {
                explorer.edit(typing_over(&outline, field.clone(), text.into()))?;
            } else if is_set {
                explorer.edit(Edit::Release(field.key.clone()))?;
            }
            Ok(Reply::Done)
        };
        Ok(Reply::Ask(Prompt::new(label, current, hint, accept)))
    }

    fn remove_section(&self, explorer: &mut ExplorerState) -> Result<Reply> {
        let outline = self.outline()?;
        let field = outline.fields()[self.fields.selected].clone();
        let layout = outline.layout();
        if field.section == Section::Parameters {
            let place = format!("`{}` is still in use", field.key);
            let removal = Edit::new("the removal", move |draft, network| {
                draft.set(network, &field, "")
            });
            explorer
                .edit(removal)
                .map_err(|error| error.within(place))?;
        } else {
            explorer.edit(Edit::new("the removal", move |draft, network| {
                layout.check(draft, network)?;
                draft.remove(network, field.section)
            }))?;
        }
        say("Removed. u undoes that.")
    }

    /// Goes to the values of the connection at the cursor. It gets a block of its own if none covers
    /// it, or if a new one is wanted and it is not one of a list of edges.
    fn go_to_connection(
        &mut self,
        explorer: &mut ExplorerState,
        is_new_wanted: bool,
    ) -> Result<()> {
        let network = explorer.network().clone();
        let pair = Units::of(&network).neurons(self.entry);
        let outline = self.outline()?;
        let layout = outline.layout();
        if pair
            .iter()
            .any(|&neuron| neuron >= outline.network().neurons())
        {
            refuse!("the values are still being read");
        }
        match outline.governing(pair) {
            Some(field) if !is_new_wanted || outline.is_of_edges(field) => {
                self.fields.selected = outline.nearest_with_key(field, self.quantity.keys());
            }
            _ => {
                let [to, from] = pair.map(|neuron| network.unchanged().population_of(neuron));
                explorer.edit(Edit::new("the new connection", move |draft, network| {
                    layout.check(draft, network)?;
                    draft.add_connection(network, to, from);
                    Ok(())
                }))?;
                self.fields.goal = Some("mean");
            }
        }
        self.is_in_matrix = false;
        self.shows_graph = false;
        Ok(())
    }

    fn move_cursor(&mut self, step: Move, units: Units, body: Rect) {
        if self.shows_graph {
            self.entry = graph::moved(units.network, self.entry, Some(step));
        } else if !self.is_in_matrix {
            let page = usize::from(body.height / 2);
            self.fields.move_cursor(step, page);
            self.is_in_matrix = step == Move::Right;
        } else if let Some(partners) = &mut self.partners {
            self.is_in_matrix = partners.move_cursor(step);
        } else if step == Move::Left && self.entry.column == 0 {
            self.is_in_matrix = false;
        } else {
            self.entry = step.across(self.entry, units.len());
        }
    }

    fn show_neuron(&mut self, explorer: &ExplorerState, neuron: usize) {
        self.partners = Some(Partners::new(explorer.network(), neuron));
        self.is_in_matrix = true;
        self.shows_graph = false;
    }

    /// The graph shares the matrix's cursor.
    fn toggle_graph(&mut self, network: &Network) {
        self.shows_graph = !self.shows_graph;
        self.is_in_matrix = true;
        if output::graph::graph(network).is_ok() {
            self.partners = None;
        }
    }

    /// A large network with names starts at a neuron, since its matrix is mostly empty.
    fn place_cursors(&mut self, explorer: &ExplorerState, units: Units) {
        let network = units.network;
        self.entry = units.first_connected().unwrap_or_default();
        if units.are_neurons && network.has_neuron_names() && network.has_long_states() {
            self.partners = Some(Partners::new(explorer.network(), busiest_neuron(network)));
        }
        self.is_placed = true;
    }
}

/// The edit that types this text over a field of the outline.
fn typing_over(outline: &Outline, field: Field, text: String) -> Edit {
    let layout = outline.layout();
    let may_be_slow = field.may_multiply_work(outline.network(), &text);
    let shown = shortened(&text, MAX_REPEATED_WIDTH);
    let description = format!("{} = {shown}", draw::key_text(&field));
    Edit::new(description, move |draft, network| {
        layout.check(draft, network)?;
        draft.set(network, &field, &text)
    })
    .slow_if(may_be_slow)
}

fn add_parameter(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    let text = text.to_owned();
    let addition = move |draft: &mut Draft, _: &Network| draft.add_parameter(&text);
    explorer.edit(Edit::new("the new parameter", addition))?;
    say("Any number can now be an expression with this name.")
}

fn find_neuron(network: &Network, name: &str) -> Result<usize> {
    let all: Vec<usize> = (0..network.populations().len()).collect();
    match network.edge_end(name.trim(), &all) {
        Some(neuron) => Ok(neuron),
        None if network.has_neuron_names() => {
            let hint = suggest(name, network.given_names());
            refuse!("no neuron is called `{name}`; {hint}")
        }
        None => refuse!("write a neuron as in {}", network.neuron_name(0)),
    }
}

fn seek_neurons(explorer: &mut ExplorerState, text: &str) -> Result<Reply> {
    let network = explorer.network();
    let sought = match (find_neuron(network, text), text.split_once(',')) {
        (Err(_), Some((source, target))) => {
            let source = find_neuron(network, source)?;
            (source, Some(find_neuron(network, target)?))
        }
        (neuron, _) => (neuron?, None),
    };
    explorer.sought_neurons = Some(sought);
    Ok(Reply::Done)
}

impl Page for NetworkPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect) {
        let sought = explorer.sought_neurons.take();
        let units = Units::of(explorer.network());
        if !self.is_placed {
            self.place_cursors(explorer, units);
        }
        match sought {
            Some((neuron, None)) => self.show_neuron(explorer, neuron),
            Some((column, Some(row))) => {
                self.entry = MatrixIndex { row, column };
                self.partners = None;
                self.is_in_matrix = true;
            }
            None => {}
        }
        self.partners.take_if(|_| !units.are_neurons);
        if let Some(partners) = &mut self.partners {
            partners.refresh(explorer.network());
            self.entry = partners.entry();
        }
        self.entry = self.entry.clamped(units.len());
        if self.shows_graph {
            self.entry = graph::moved(units.network, self.entry, None);
        }

        let height = inside(draw::layout(body, units).fields).height;
        self.fields.refresh(explorer, height.into());
        let facts = Asked::new(explorer.own_ensemble(), PopulationsQuery);
        self.facts.want(&explorer.engine, facts);
        let drawn = units.network.is_conditioned().then(|| given::DrawnWeights {
            ensemble: explorer.own_ensemble(),
            seed: explorer.settings.seed,
            pair: units.neurons(self.entry),
        });
        self.drawn.want(&explorer.engine, drawn);
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![&mut self.fields.reading, &mut self.facts, &mut self.drawn]
    }

    fn needs_pool(&mut self) -> bool {
        false
    }

    fn act(
        &mut self,
        action: Action,
        explorer: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let network = explorer.network().clone();
        let units = Units::of(&network);
        match action {
            Action::Move(step) => self.move_cursor(step, units, body),
            Action::ToggleGraph => self.toggle_graph(&network),
            Action::Back if self.shows_graph => self.shows_graph = false,
            Action::Back if self.is_in_matrix => self.is_in_matrix = false,
            Action::View if self.shows_graph => self.shows_graph = false,
            Action::View => self.quantity = self.quantity.next(),
            Action::Enter if self.is_in_matrix => self.go_to_connection(explorer, false)?,
            Action::Enter => return self.edit_field(units).map(Some),
            Action::AddConnection => self.go_to_connection(explorer, true)?,
            Action::AddPopulation => {
                explorer.edit(Edit::new("the new population", Draft::add_population))?;
                self.fields.goal = Some("name");
                self.shows_graph = false;
                self.is_in_matrix = false;
            }
            Action::AddParameter => {
                let hint = "a name and a number or an expression, as in g = 5";
                let prompt = Prompt::new("new parameter", "", hint, add_parameter);
                return Ok(Some(Reply::Ask(prompt)));
            }
            Action::Remove if self.is_in_matrix => {
                return say("X cuts this connection, and Enter goes to its values.").map(Some);
            }
            Action::Remove => return self.remove_section(explorer).map(Some),
            Action::Inspect | Action::Follow | Action::NextNeuron(_) if !units.are_neurons => {
                return say("All neurons of a population have the same connections here.")
                    .map(Some);
            }
            Action::Inspect if self.partners.is_some() => self.partners = None,
            Action::Inspect => self.show_neuron(explorer, self.entry.row),
            Action::Follow => {
                let partner = self.partners.as_ref().and_then(Partners::selected);
                self.show_neuron(explorer, partner.unwrap_or(self.entry.column));
            }
            Action::NextNeuron(step) => {
                let shown = self.partners.as_ref();
                let neuron = shown.map_or(self.entry.row, |partners| partners.neuron);
                self.show_neuron(explorer, cycled(neuron, step, units.len()));
            }
            Action::Find if units.are_neurons => {
                let hint = "a neuron's name, or a source and a target with a comma between";
                let prompt = Prompt::new("go to neuron", "", hint, seek_neurons);
                return Ok(Some(Reply::Ask(prompt)));
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn answer(&self, explorer: &ExplorerState) -> Option<String> {
        let network = explorer.network();
        let size = || format!("The network has {} neurons.", grouped(network.neurons()));
        Some(network.description().map_or_else(size, |text| {
            Vec::from_iter(text.split_whitespace()).join(" ")
        }))
    }

    fn views(&self, _: &ExplorerState) -> Vec<Named> {
        if self.shows_graph {
            return vec![("matrix", "the values and the matrix", Action::ToggleGraph)];
        }
        let partners = match self.partners {
            Some(_) => ("matrix", "all connections", Action::Inspect),
            None => ("inputs", "one neuron's inputs and outputs", Action::Inspect),
        };
        vec![
            (
                "graph",
                "the network as nodes and arrows",
                Action::ToggleGraph,
            ),
            (
                self.quantity.next().name(),
                "of each connection",
                Action::View,
            ),
            partners,
        ]
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        let units = Units::of(explorer.network());
        if self.shows_graph {
            graph::draw(canvas, self, units, body);
        } else {
            draw::draw(canvas, self, units, body);
        }
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        let units = Units::of(explorer.network());
        if !self.is_in_matrix {
            return Some(self.selected_field(units)?.text);
        }
        let description = units.describe(self.entry).join("; ");
        Some(format!("{}: {description}", units.title(self.entry)))
    }

    /// A population among the values; or a connection, or else the neuron that it would reach.
    fn target(&self, explorer: &ExplorerState) -> Option<Target> {
        let network = explorer.network();
        let units = Units::of(network);
        if !self.is_in_matrix {
            let Section::Population(index) = self.selected_field(units)?.section else {
                return None;
            };
            return Some(Target::Neurons(
                network.declarations().all().get(index)?.name.clone(),
            ));
        }
        let [to, from] = [self.entry.row, self.entry.column].map(|unit| units.name(unit));
        let is_cut = network
            .interventions()
            .contains(&Intervention::Cut(from.clone(), to.clone()));
        Some(if is_cut || units.connection(self.entry).is_some() {
            Target::Connection { from, to }
        } else {
            Target::Neurons(to)
        })
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        let network = explorer.network().clone();
        let entry = self.entry;
        let quantity = self.quantity;
        let shows_graph = self.shows_graph;
        let (name, picture) = if shows_graph {
            output::graph::graph(&network)?;
            ("graph.svg", "the graph and its weights")
        } else {
            ("matrix.csv", "the connection's density")
        };
        let write = move |path: &Path, _: &Control| {
            let units = Units::of(&network);
            if is_table(path) {
                write_matrix(path, units, quantity)?;
            } else if shows_graph {
                output::graph::figure(&network)?.save(path)?;
            } else {
                weight_figure(units, entry).save(path)?;
            }
            Ok(String::new())
        };
        Ok(Export {
            name,
            picture,
            table: "the matrix",
            write: Box::new(write),
        })
    }
}

fn write_matrix(path: &Path, units: Units, quantity: MatrixQuantity) -> Result<()> {
    let outputs = |column: usize| {
        let connected = units.outputs(column).into_iter();
        let values = connected.map(|(row, connection)| (row, quantity.of(connection)));
        values.collect()
    };
    let csv = matrix_csv(units.len(), |unit| units.name(unit), outputs);
    files::write(path, &csv)
}

fn weight_figure(units: Units, entry: MatrixIndex) -> Figure {
    let connection = units.connection(entry);
    let chart = output::weight::chart(&connection.unwrap_or(&Connection::ABSENT).weight);
    Figure {
        title: format!("{}: {}", units.network.name(), units.title(entry)),
        subtitle: units.describe(entry).join("; "),
        panels: vec![Panel::Chart(chart)],
    }
}
