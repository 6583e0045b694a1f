//! The Network tab: every value of the file, the connection matrix, and one connection's law.

mod law;
mod panes;

use std::sync::Arc;

use ratatui::layout::Rect;

use super::{Export, Page, is_table};
use crate::base::error::{Result, refuse};
use crate::edit::{Draft, Field, Section};
use crate::network::{Block, Connection, Network};
use crate::output::figure::{Figure, Panel};
use crate::platform::files;
use crate::report::{Cell, Table};
use crate::tui::canvas::{Canvas, inside, scrolled};
use crate::tui::dialog::{Prompt, Reply, say};
use crate::tui::engine::{Activity, Facts, Slot};
use crate::tui::keys::{Action, Move};
use crate::tui::work::ExplorerState;

/// Which number of each connection the matrix shows.
#[derive(Debug, Clone, Copy, Default)]
enum Shows {
    #[default]
    Mean,
    Probability,
    Spread,
}

impl Shows {
    fn name(self) -> &'static str {
        ["mean weight", "probability", "sd of the weight"][self as usize]
    }

    fn of(self, connection: &Connection) -> f64 {
        match self {
            Self::Mean => connection.weight.mean(),
            Self::Probability => connection.probability,
            Self::Spread => connection.weight.variance().sqrt(),
        }
    }
}

/// The rows and columns of the matrix: neurons if any of their connections differ, and else populations.
#[derive(Clone, Copy)]
struct Units<'n> {
    network: &'n Network,
    are_neurons: bool,
}

impl<'n> Units<'n> {
    fn of(network: &'n Network) -> Self {
        let count = network.populations().len();
        let differ = (0..count * count)
            .any(|at| matches!(network.block(at / count, at % count), Block::PerPair(_)));
        Self {
            network,
            are_neurons: differ || network.neurons() <= 8,
        }
    }

    fn len(self) -> usize {
        if self.are_neurons {
            self.network.neurons()
        } else {
            self.network.populations().len()
        }
    }

    fn name(self, unit: usize) -> String {
        if self.are_neurons {
            self.network.neuron_name(unit)
        } else {
            self.network.populations()[unit].name.clone()
        }
    }

    /// A target and a source that stand for an entry. Within a population they are different neurons.
    fn neurons(self, [to, from]: [usize; 2]) -> [usize; 2] {
        let populations = self.network.populations();
        if self.are_neurons {
            [to, from]
        } else {
            [
                populations[to].neurons.start,
                populations[from].neurons.end - 1,
            ]
        }
    }

    fn connection(self, entry: [usize; 2]) -> Option<&'n Connection> {
        let [target, source] = self.neurons(entry);
        Some(
            self.network
                .connection(self.network.between(target, source)),
        )
        .filter(|found| found.probability > 0.0)
    }

    fn title(self, [to, from]: [usize; 2]) -> String {
        format!("{} → {}", self.name(from), self.name(to))
    }
}

#[derive(Default)]
pub(super) struct NetworkPage {
    draft: Option<(Arc<Network>, Result<Draft>)>,
    fields: Vec<Field>,
    field: usize,
    /// The first line of the fields that is in view.
    first: usize,
    /// The row and column of the matrix's cursor.
    entry: [usize; 2],
    is_in_matrix: bool,
    shows: Shows,
    /// The field to select once it is there.
    goal: Option<(Section, &'static str)>,
    facts: Slot<Facts>,
}

impl NetworkPage {
    fn edit_field(&self) -> Result<Reply> {
        let Some(field) = self.fields.get(self.field).cloned() else {
            refuse!("this file cannot be edited here; e opens it")
        };
        Ok(Reply::Ask(Prompt::new(
            panes::key_text(&field),
            field.text.clone(),
            field.advice(),
            move |work, text| {
                if text != field.text {
                    work.edit(|draft, network| draft.set(network, &field, text))?;
                }
                Ok(Reply::Done)
            },
        )))
    }
}

impl Page for NetworkPage {
    fn refresh(&mut self, work: &mut ExplorerState, body: Rect) {
        let network = work.network();
        let is_first = self.draft.is_none();
        let units = Units::of(network);
        self.draft.take_if(|(old, _)| !Arc::ptr_eq(old, network));
        let (_, draft) = self
            .draft
            .get_or_insert_with(|| (network.clone(), Draft::of(network)));
        let mut entries =
            (0..units.len().pow(2).min(10_000)).map(|at| [at / units.len(), at % units.len()]);
        let start = is_first
            .then(|| entries.find(|&entry| units.connection(entry).is_some()))
            .flatten();
        self.entry = start
            .unwrap_or(self.entry)
            .map(|at| at.min(units.len() - 1));
        self.fields = draft
            .as_ref()
            .map(|draft| draft.fields(network, units.neurons(self.entry)))
            .unwrap_or_default();
        let goal = self.goal.take().and_then(|goal| {
            self.fields
                .iter()
                .position(|field| (field.section, field.key.as_str()) == goal)
        });
        self.field = goal
            .unwrap_or(self.field)
            .min(self.fields.len().saturating_sub(1));

        let height = usize::from(inside(panes::layout(body, units)[0]).height);
        let lines = panes::lines(&self.fields);
        let line = lines
            .iter()
            .position(|&line| line == panes::Entry::Field(self.field))
            .unwrap_or(0);
        // Headings above the cursor and remarks below it come into view with it.
        for wanted in [line + 2, line.saturating_sub(2), line] {
            self.first = scrolled(self.first, wanted, height, lines.len());
        }
        self.facts.want(&work.engine, Facts(work.model.clone()));
    }

    fn activities(&mut self) -> Vec<&mut dyn Activity> {
        vec![&mut self.facts]
    }

    fn needs_pool(&mut self) -> bool {
        false
    }

    fn act(
        &mut self,
        action: Action,
        work: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let network = work.network().clone();
        let units = Units::of(&network);
        let pair = units.neurons(self.entry);
        let draft = self
            .draft
            .as_ref()
            .and_then(|(_, draft)| draft.as_ref().ok());
        let governing = draft.and_then(|draft| draft.governing(&network, pair));
        match (action, self.is_in_matrix) {
            (Action::Move(Move::Right), false) => self.is_in_matrix = true,
            (Action::Move(step), false) => {
                self.field = step.along(self.field, self.fields.len(), usize::from(body.height / 2))
            }
            (Action::Move(Move::Left), true) if self.entry[1] == 0 => self.is_in_matrix = false,
            (Action::Move(step), true) => self.entry = step.across(self.entry, units.len()),
            (Action::Back, true) => self.is_in_matrix = false,
            (Action::View, _) => {
                self.shows = [Shows::Probability, Shows::Spread, Shows::Mean][self.shows as usize]
            }
            (Action::Enter, false) => return self.edit_field().map(Some),
            (Action::Enter, true) if governing.is_some() => {
                (self.goal, self.is_in_matrix) = (governing, false)
            }
            (Action::Enter | Action::AddConnection, _) => {
                let [to, from] = pair.map(|neuron| network.population_of(neuron));
                let section =
                    work.edit(|draft, network| Ok(draft.add_connection(network, to, from)))?;
                self.goal = Some((section, "mean"));
                self.is_in_matrix = false;
            }
            (Action::AddPopulation, _) => {
                self.goal = Some((work.edit(Draft::add_population)?, "name"));
                self.is_in_matrix = false;
            }
            (Action::Remove, true) => {
                return say("Enter goes to this connection's values; a probability of 0 cuts it.")
                    .map(Some);
            }
            (Action::Remove, false) => {
                let section = self
                    .fields
                    .get(self.field)
                    .map_or(Section::Top, |field| field.section);
                work.edit(|draft, network| draft.remove(network, section))?;
                return say("Removed. u undoes that.").map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, work: &ExplorerState, body: Rect) {
        panes::draw(canvas, self, Units::of(work.network()), body);
    }

    fn selection(&self, work: &ExplorerState) -> Option<String> {
        let units = Units::of(work.network());
        match self.is_in_matrix {
            true => Some(format!(
                "{}: {}",
                units.title(self.entry),
                law::describe(units.connection(self.entry))
            )),
            false => self.fields.get(self.field).map(|field| field.text.clone()),
        }
    }

    fn export(&self, work: &ExplorerState) -> Result<Export> {
        let network = work.network().clone();
        let entry = self.entry;
        let shows = self.shows;
        let write = move |path: &std::path::Path, _: &_| {
            let units = Units::of(&network);
            if is_table(path) {
                let value = |entry| {
                    Cell::Number(
                        units
                            .connection(entry)
                            .map_or(0.0, |connection| shows.of(connection)),
                    )
                };
                let row = |to| {
                    [Cell::Text(units.name(to))]
                        .into_iter()
                        .chain((0..units.len()).map(|from| value([to, from])))
                        .collect()
                };
                let header = [String::new()]
                    .into_iter()
                    .chain((0..units.len()).map(|from| units.name(from)));
                files::write(
                    path,
                    &Table::new(header, (0..units.len()).map(row)).into_csv(),
                )?;
            } else {
                let connection = units.connection(entry);
                let panels = vec![Panel::Chart(law::chart(
                    &connection.unwrap_or(&Connection::ABSENT).weight,
                ))];
                Figure {
                    title: format!("{}: {}", network.name(), units.title(entry)),
                    subtitle: law::describe(connection),
                    panels,
                }
                .save(path)?;
            }
            Ok(String::new())
        };
        Ok(Export {
            name: "matrix.csv",
            picture: "the connection's density",
            table: "the matrix",
            write: Box::new(write),
        })
    }
}
