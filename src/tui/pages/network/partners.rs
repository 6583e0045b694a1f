//! One neuron's inputs and outputs by name, the strongest first.

use std::sync::Arc;

use multistab_core::Network;
use multistab_core::model::ConnectionId;
use multistab_core::number::{grouped, significant};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::data::MatrixQuantity;
use crate::output::figure::Ink;
use crate::tui::canvas::{Canvas, row, scrolled};
use crate::tui::keys::{DEFAULT_PAGE, MatrixIndex, Move};
use crate::tui::theme::{BOLD, DIM, SELECTED};

const VALUE_WIDTH: u16 = 6;
const MAX_NAME_WIDTH: u16 = 22;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Inputs,
    Outputs,
}

type Partner = (usize, ConnectionId);

pub(super) struct Partners {
    /// The network that the lists were made for.
    network: Arc<Network>,
    pub neuron: usize,
    inputs: Vec<Partner>,
    outputs: Vec<Partner>,
    /// The list that has the cursor, and the cursor's line.
    direction: Direction,
    line: usize,
}

/// The neuron with the most paths of two connections through it, which is a good place to start.
pub(super) fn busiest_neuron(network: &Network) -> usize {
    let degree = |&neuron: &usize| {
        network.listed_inputs(neuron).len() * network.listed_outputs(neuron).len()
    };
    (0..network.neurons()).rev().max_by_key(degree).unwrap_or(0)
}

impl Partners {
    pub fn new(network: &Arc<Network>, neuron: usize) -> Self {
        let neuron = neuron.min(network.neurons() - 1);
        let strength = |&(_, id): &Partner| network.connection(id).mean().abs();
        let sorted = |mut partners: Vec<Partner>| {
            partners.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
            partners
        };
        let inputs = sorted(network.inputs_of(neuron));
        let direction = if inputs.is_empty() {
            Direction::Outputs
        } else {
            Direction::Inputs
        };
        Self {
            network: Arc::clone(network),
            neuron,
            inputs,
            outputs: sorted(network.outputs_of(neuron)),
            direction,
            line: 0,
        }
    }

    /// Lists the connections anew after an edit, and keeps the cursor on its neuron.
    pub fn refresh(&mut self, network: &Arc<Network>) {
        if Arc::ptr_eq(&self.network, network) {
            return;
        }
        let selected = self.selected();
        *self = Self {
            direction: self.direction,
            ..Self::new(network, self.neuron)
        };
        let mut list = self.list(self.direction).iter();
        let line = list.position(|&(partner, _)| Some(partner) == selected);
        self.line = line.unwrap_or(0);
    }

    fn list(&self, direction: Direction) -> &[Partner] {
        match direction {
            Direction::Inputs => &self.inputs,
            Direction::Outputs => &self.outputs,
        }
    }

    /// The neuron at the other end of the selected connection.
    pub fn selected(&self) -> Option<usize> {
        let &(partner, _) = self.list(self.direction).get(self.line)?;
        Some(partner)
    }

    /// The selected connection.
    pub fn entry(&self) -> MatrixIndex {
        let partner = self.selected().unwrap_or(self.neuron);
        let (row, column) = match self.direction {
            Direction::Inputs => (self.neuron, partner),
            Direction::Outputs => (partner, self.neuron),
        };
        MatrixIndex { row, column }
    }

    /// Returns false if the step leads out of the pane.
    pub fn move_cursor(&mut self, step: Move) -> bool {
        match (step, self.direction) {
            (Move::Left, Direction::Inputs) => return false,
            (Move::Left, _) => self.direction = Direction::Inputs,
            (Move::Right, _) => self.direction = Direction::Outputs,
            _ => {}
        }
        self.line = step.along(self.line, self.list(self.direction).len(), DEFAULT_PAGE);
        true
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect, quantity: MatrixQuantity, has_focus: bool) {
        let name = self.network.neuron_name(self.neuron);
        let title = format!("{name}: {} · / finds, f follows", quantity.name());
        let area = canvas.pane(area, &title, has_focus);
        let halves = Layout::horizontal([Constraint::Fill(1); 2]).spacing(1);
        let [left, right] = area.layout(&halves);
        self.draw_list(canvas, left, Direction::Inputs, quantity);
        self.draw_list(canvas, right, Direction::Outputs, quantity);
    }

    fn draw_list(
        &self,
        canvas: &mut Canvas,
        area: Rect,
        direction: Direction,
        quantity: MatrixQuantity,
    ) {
        let network = &self.network;
        let list = self.list(direction);
        let heading = match direction {
            Direction::Inputs => format!(" inputs: {}", grouped(list.len())),
            Direction::Outputs => format!(" outputs: {}", grouped(list.len())),
        };
        canvas.write(area, Span::styled(heading, BOLD));

        let height = usize::from(area.height.saturating_sub(1));
        let cursor = (direction == self.direction).then_some(self.line);
        let first = scrolled(0, cursor.unwrap_or(0), height, list.len());
        let value = |&(_, id): &Partner| quantity.of(network.connection(id));
        let sizes = self.inputs.iter().chain(&self.outputs).map(value);
        let largest = sizes.map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
        let [names, values, bars] = area.layout(&Layout::horizontal([
            Constraint::Length((area.width / 2).min(MAX_NAME_WIDTH)),
            Constraint::Length(VALUE_WIDTH),
            Constraint::Fill(1),
        ]));
        for (index, partner) in list.iter().enumerate().skip(first).take(height) {
            let line = index - first + 1;
            let value = value(partner);
            let ink = if value < 0.0 { Ink::Blue } else { Ink::Orange };
            let bar = canvas
                .theme
                .bar(value.abs() / largest, bars.width.saturating_sub(1));
            let bar = Span::styled(format!(" {bar}"), canvas.theme.ink(ink));
            let name = network.neuron_name(partner.0);
            canvas.write(row(names, line), format!(" {name}"));
            let number = Line::raw(significant(value, 3)).right_aligned();
            canvas.write(row(values, line), number);
            canvas.write(row(bars, line), bar);
            if cursor == Some(index) {
                canvas.restyle(row(names.union(values), line), SELECTED);
            }
        }
        if first + height < list.len() {
            let more = Line::styled("↓", DIM).right_aligned();
            canvas.write(row(bars, 0), more);
        }
    }
}
