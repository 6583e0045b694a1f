//! The list of a file's values, which is read in the background if the file is large.

use crate::tui::keys::Move;
use multistab_core::answer::Shared;
use multistab_core::model::Parameter;
use multistab_core::{Error, Job, Network, Result};

use crate::edit::{Field, Outline, Section};
use crate::tui::canvas::scrolled;
use crate::tui::edits::is_quick_to_read;
use crate::tui::engine::{Activity, Slot, Task};
use crate::tui::state::ExplorerState;

/// A line of the list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ListLine {
    Heading(Section),
    Field(usize),
    Homogeneity(usize),
    Divergence(usize),
    Dale(usize),
}

/// Keys that are folded away while the file does not have them.
const RARE_KEYS: [&str; 10] = [
    "description",
    "spins",
    "stimulus",
    "autapse",
    "copies",
    "same_copy",
    "indegree",
    "scaled",
    "correlation",
    "reciprocity",
];

fn lines(fields: &[Field], shows_all: bool) -> Vec<ListLine> {
    let is_shown = |&index: &usize| {
        shows_all || !fields[index].is_default || !RARE_KEYS.contains(&fields[index].key.as_str())
    };
    let mut lines = Vec::new();
    let mut first = 0;
    for group in fields.chunk_by(|a, b| a.section == b.section) {
        let section = group[0].section;
        if section != Section::Top {
            lines.push(ListLine::Heading(section));
        }
        lines.extend(
            (first..first + group.len())
                .filter(is_shown)
                .map(ListLine::Field),
        );
        first += group.len();
        if let Section::Population(index) = section {
            if shows_all {
                lines.extend([ListLine::Homogeneity(index), ListLine::Divergence(index)]);
            }
            lines.push(ListLine::Dale(index));
        }
    }
    lines
}

/// The parameter that a field defines.
pub(super) fn parameter_of<'n>(network: &'n Network, field: &Field) -> Option<&'n Parameter> {
    if field.section != Section::Parameters {
        return None;
    }
    let mut parameters = network.parameters().iter();
    parameters.find(|parameter| parameter.name == field.key)
}

#[derive(Clone, PartialEq)]
pub(super) struct OutlineTask(Shared<Network>);

impl Task for OutlineTask {
    type Output = Outline;

    fn run(&self, _: &mut Job<Outline>) -> Result<Outline> {
        Outline::of(self.0.as_arc())
    }
}

#[derive(Default)]
pub(super) struct FieldList {
    /// After an edit it is still the old one, until the new one has been read.
    pub outline: Option<Shared<Outline>>,
    pub reading: Slot<OutlineTask>,
    pub lines: Vec<ListLine>,
    /// Whether the lines have the rare keys too.
    shows_all: bool,
    /// The selected field.
    pub selected: usize,
    /// The first line in view.
    pub first: usize,
    /// Once the edits are applied, the last field with this key is selected.
    pub goal: Option<&'static str>,
}

impl FieldList {
    pub fn refresh(&mut self, explorer: &ExplorerState, height: usize) {
        self.read(explorer);
        let Some(outline) = &self.outline else {
            return;
        };
        let fields = outline.fields();
        let is_current = !self.reading.is_busy() && explorer.edits.is_empty();
        if is_current && let Some(key) = self.goal.take() {
            let position = fields.iter().rposition(|field| field.key == key);
            self.selected = position.unwrap_or(self.selected);
        }
        // A move that goes nowhere leaves a field that is folded or gone.
        self.move_cursor(Move::Left, 0);

        let selected = ListLine::Field(self.selected);
        let line = self.lines.iter().position(|&line| line == selected);
        let line = line.unwrap_or(0);
        // Headings above the cursor and notes below it come into view with it.
        for wanted in [line + 3, line.saturating_sub(2), line] {
            self.first = scrolled(self.first, wanted, height, self.lines.len());
        }
    }

    fn read(&mut self, explorer: &ExplorerState) {
        let request = OutlineTask(explorer.network().clone().into());
        if is_quick_to_read(explorer.network()) {
            self.reading.answer_now(request);
        } else {
            self.reading.want(&explorer.engine, request);
        }
        let is_new =
            self.reading.get() != self.outline.as_ref() || self.shows_all != explorer.shows_more;
        if self.reading.is_busy() || !is_new {
            return;
        }
        self.shows_all = explorer.shows_more;
        let old = std::mem::replace(&mut self.outline, self.reading.get().cloned());
        // Freeing a large tree takes longer than a key may wait.
        explorer.engine.spawn(move || drop(old));
        self.lines = match &self.outline {
            Some(outline) => lines(outline.fields(), self.shows_all),
            None => Vec::new(),
        };
    }

    /// Why the values cannot be listed.
    pub fn error(&self) -> Option<&Error> {
        self.reading.error()
    }

    /// The fields that have a line, in order.
    fn shown(&self) -> Vec<usize> {
        let field = |line: &ListLine| match *line {
            ListLine::Field(index) => Some(index),
            _ => None,
        };
        self.lines.iter().filter_map(field).collect()
    }

    /// Goes to another field, or to the nearest one if the selected one is folded.
    pub fn move_cursor(&mut self, step: Move, page: usize) {
        let shown = self.shown();
        let place = shown.partition_point(|&index| index < self.selected);
        if let Some(&index) = shown.get(step.along(place, shown.len(), page)) {
            self.selected = index;
        }
    }

    /// A field, with any entry that for the `[target, source]` neurons.
    pub fn get(&self, index: usize, pair: [usize; 2]) -> Option<Field> {
        self.outline.as_ref()?.field(index, pair)
    }
}
