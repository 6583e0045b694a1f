//! The Network tab: every value of the file, the connection matrix, and one connection's weight
//! distribution.

mod data;
mod draw;
mod weight;

use std::path::Path;
use std::sync::Arc;

use ratatui::layout::Rect;

pub(super) use data::NetworkPage;

use super::page::Page;
use crate::analysis::FactsRequest;
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::edit::{Draft, Section};
use crate::network::Connection;
use crate::output::figure::{Figure, Panel};
use crate::output::table::{Cell, Table};
use crate::platform::files;
use crate::tui::canvas::{Canvas, inside, scrolled};
use crate::tui::dialog::{Prompt, Reply, say};
use crate::tui::engine::Activity;
use crate::tui::export::{Export, is_table};
use crate::tui::keys::{Action, MatrixIndex, Move};
use crate::tui::state::ExplorerState;
use data::{MatrixQuantity, Units};

impl NetworkPage {
    fn edit_field(&self) -> Result<Reply> {
        if let Some((_, Err(cause))) = &self.draft {
            refuse!("{cause}; e opens the text in your editor");
        }
        let Some(field) = self.fields.get(self.field).cloned() else {
            refuse!("this file cannot be edited here; e opens it")
        };
        let label = draw::key_text(&field);
        let current = field.text.clone();
        let hint = field.advice();
        let accept = move |explorer: &mut ExplorerState, text: &str| {
            if text != field.text {
                explorer.edit(|draft, network| draft.set(network, &field, text))?;
            }
            Ok(Reply::Done)
        };
        Ok(Reply::Ask(Prompt::new(label, current, hint, accept)))
    }

    fn draft(&self) -> Option<&Draft> {
        let (_, draft) = self.draft.as_ref()?;
        draft.as_ref().ok()
    }

    /// Lists the fields for the entry under the matrix's cursor, and keeps the selection among
    /// them.
    fn list_fields(&mut self, units: Units) {
        self.fields = match self.draft() {
            Some(draft) => draft.fields(units.network, units.neurons(self.entry)),
            None => Vec::new(),
        };
        if let Some((section, key)) = self.pending_field.take() {
            let position = self
                .fields
                .iter()
                .position(|field| field.section == section && field.key == key);
            self.field = position.unwrap_or(self.field);
        }
        self.field = self.field.min(self.fields.len().saturating_sub(1));
    }

    fn scroll_to_field(&mut self, height: usize) {
        let lines = draw::lines(&self.fields);
        let selected = draw::Entry::Field(self.field);
        let line = lines.iter().position(|&line| line == selected).unwrap_or(0);
        // Headings above the cursor and notes below it come into view with it.
        for wanted in [line + 2, line.saturating_sub(2), line] {
            self.first = scrolled(self.first, wanted, height, lines.len());
        }
    }

    fn go_to_field(&mut self, section: Section, key: &'static str) {
        self.pending_field = Some((section, key));
        self.is_in_matrix = false;
    }

    /// Adds a block for the two populations at the matrix's cursor.
    fn add_connection(&mut self, explorer: &mut ExplorerState, units: Units) -> Result<()> {
        let [to, from] = units
            .neurons(self.entry)
            .map(|neuron| units.network.population_of(neuron));
        let section =
            explorer.edit(|draft, network| Ok(draft.add_connection(network, to, from)))?;
        self.go_to_field(section, "mean");
        Ok(())
    }
}

impl Page for NetworkPage {
    fn refresh(&mut self, explorer: &mut ExplorerState, body: Rect) {
        let network = explorer.network();
        let units = Units::of(network);
        if self.draft.is_none()
            && let Some(entry) = units.first_connected()
        {
            self.entry = entry;
        }
        self.entry = self.entry.clamped(units.len());
        let is_draft_current = self
            .draft
            .as_ref()
            .is_some_and(|(source, _)| Arc::ptr_eq(source, network));
        if !is_draft_current {
            // Free the old tree first, since two of a large network may not fit.
            self.draft = None;
            self.draft = Some((network.clone(), Draft::of(network)));
        }
        self.list_fields(units);
        self.scroll_to_field(inside(draw::layout(body, units).fields).height.into());
        self.facts
            .want(&explorer.engine, FactsRequest(explorer.model.clone()));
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
        explorer: &mut ExplorerState,
        body: Rect,
    ) -> Result<Option<Reply>> {
        let network = explorer.network().clone();
        let units = Units::of(&network);

        match (action, self.is_in_matrix) {
            (Action::Move(Move::Right), false) => self.is_in_matrix = true,
            (Action::Move(step), false) => {
                self.field = step.along(self.field, self.fields.len(), usize::from(body.height / 2))
            }
            (Action::Move(Move::Left), true) if self.entry.column == 0 => self.is_in_matrix = false,
            (Action::Move(step), true) => self.entry = step.across(self.entry, units.len()),
            (Action::Back, true) => self.is_in_matrix = false,
            (Action::View, _) => self.quantity = self.quantity.next(),
            (Action::Enter, false) => return self.edit_field().map(Some),
            (Action::Enter, true) => {
                let pair = units.neurons(self.entry);
                match self
                    .draft()
                    .and_then(|draft| draft.governing(&network, pair))
                {
                    Some((section, key)) => self.go_to_field(section, key),
                    None => self.add_connection(explorer, units)?,
                }
            }
            (Action::AddConnection, _) => self.add_connection(explorer, units)?,
            (Action::AddPopulation, _) => {
                let section = explorer.edit(Draft::add_population)?;
                self.go_to_field(section, "name");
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
                explorer.edit(|draft, network| draft.remove(network, section))?;
                return say("Removed. u undoes that.").map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Reply::Done))
    }

    fn draw(&self, canvas: &mut Canvas, explorer: &ExplorerState, body: Rect) {
        draw::draw(canvas, self, Units::of(explorer.network()), body);
    }

    fn selection(&self, explorer: &ExplorerState) -> Option<String> {
        if !self.is_in_matrix {
            return self.fields.get(self.field).map(|field| field.text.clone());
        }
        let units = Units::of(explorer.network());
        let description = weight::describe(units.connection(self.entry));
        Some(format!("{}: {description}", units.title(self.entry)))
    }

    fn export(&self, explorer: &ExplorerState) -> Result<Export> {
        let network = explorer.network().clone();
        let entry = self.entry;
        let quantity = self.quantity;
        let write = move |path: &Path, _: &Control| {
            let units = Units::of(&network);
            if is_table(path) {
                write_matrix(path, units, quantity)?;
            } else {
                weight_figure(units, entry).save(path)?;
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

fn write_matrix(path: &Path, units: Units, quantity: MatrixQuantity) -> Result<()> {
    let mut header = vec![String::new()];
    header.extend((0..units.len()).map(|column| units.name(column)));
    let cells = |row: usize| {
        let mut cells = vec![Cell::Text(units.name(row))];
        for column in 0..units.len() {
            let connection = units.connection(MatrixIndex { row, column });
            cells.push(Cell::Number(
                connection.map_or(0.0, |connection| quantity.of(connection)),
            ));
        }
        cells
    };
    files::write(
        path,
        &Table::new(header, (0..units.len()).map(cells)).into_csv(),
    )
}

fn weight_figure(units: Units, entry: MatrixIndex) -> Figure {
    let connection = units.connection(entry);
    let chart = weight::chart(&connection.unwrap_or(&Connection::ABSENT).weight);
    Figure {
        title: format!("{}: {}", units.network.name(), units.title(entry)),
        subtitle: weight::describe(connection),
        panels: vec![Panel::Chart(chart)],
    }
}
