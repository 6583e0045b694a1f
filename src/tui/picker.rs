//! The choice of a network.

use super::examples::{Example, FIRST, FURTHER, TEMPLATES, Template};
use std::io::Read;
use std::path::{Path, PathBuf};

use multistab_core::number::grouped;
use multistab_core::{Network, text};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::canvas::{Canvas, inside, row, scrolled};
use super::keys::{DEFAULT_PAGE, Move};
use super::recovery::RecoveryDir;
use super::theme::{DIM, SELECTED};
use crate::import::{has_weights_ending, has_weights_signature};

const TABLE_KIND: &str = "to import";
/// How much of a file is read to tell what it is.
const SNIFF_BYTES: u64 = 1 << 16;
/// Files with other endings are not opened, which keeps a large folder quick to list.
const SNIFFED_ENDINGS: [&str; 5] = ["toml", "xml", "txt", "dat", ""];
const MAX_NAME_WIDTH: u16 = 40;
const KIND_WIDTH: u16 = 14;
const PURPOSE: &str =
    " Which activity patterns sustain themselves in a network with random weights?";

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Pick {
    Rescued(PathBuf),
    File(PathBuf),
    Bundled(&'static str),
    New(&'static Template),
}

struct Entry {
    pick: Pick,
    name: String,
    kind: String,
    /// Beside the name.
    summary: String,
    /// Below the list, while it is selected.
    about: String,
}

impl Entry {
    fn new(pick: Pick, name: &str, kind: &str, about: &str) -> Self {
        Self {
            pick,
            name: text::escaped(name),
            kind: kind.into(),
            summary: about.into(),
            about: about.into(),
        }
    }

    fn of_file(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy();
        let kind = kind_of(path)?;
        let pick = Pick::File(path.strip_prefix(".").unwrap_or(path).into());
        Some(Self::new(pick, &name, kind, "In this folder."))
    }

    fn of_example((name, lesson): Example) -> Option<Self> {
        let network = Network::bundled(name).ok()?;
        let size = format!("{} neurons", grouped(network.neurons()));
        let mut entry = Self::new(Pick::Bundled(name), name, &size, network.description()?);
        entry.summary = lesson.into();
        Some(entry)
    }

    fn of_template(template: &'static Template) -> Self {
        Self {
about: "A network of your own. = sets its parameters, tab 1 edits it, and w writes it to a file.".into(),
..Self::new(Pick::New(template), template.name, "template", template.summary)
}
    }
}

pub(super) struct Picker {
    entries: Vec<Entry>,
    cursor: usize,
}

/// What a file in the working directory is, if it is anything that can be opened. Only its start is
/// read.
fn kind_of(path: &Path) -> Option<&'static str> {
    if !path.is_file() {
        return None;
    }
    if has_weights_ending(path) {
        return Some(TABLE_KIND);
    }
    let ending = path
        .extension()
        .unwrap_or_default()
        .to_str()?
        .to_lowercase();
    if !SNIFFED_ENDINGS.contains(&ending.as_str()) {
        return None;
    }
    let mut start = Vec::new();
    std::fs::File::open(path)
        .ok()?
        .take(SNIFF_BYTES)
        .read_to_end(&mut start)
        .ok()?;
    if has_weights_signature(&start) {
        return Some(TABLE_KIND);
    }
    if ending != "toml" {
        return None;
    }
    // Without its zero bytes, UTF-16 can be searched too.
    start.retain(|&byte| byte != 0);
    let start = String::from_utf8_lossy(&start);
    if start.contains("kind = \"snapshot\"") {
        Some("snapshot")
    } else if start.contains("population") || start.contains("[[connection]]") {
        Some("file")
    } else {
        None
    }
}

impl Picker {
    pub fn new(folder: &Path, recovery_dir: &RecoveryDir) -> Self {
        let mut entries = Vec::new();
        for file in recovery_dir.list() {
            let about = "Unsaved work from when the explorer was cut off.";
            entries.push(Entry::new(
                Pick::Rescued(file.path),
                &file.description,
                "rescued",
                about,
            ));
        }
        let mut paths: Vec<PathBuf> = match folder.read_dir() {
            Ok(files) => files.flatten().map(|file| file.path()).collect(),
            Err(_) => Vec::new(),
        };
        paths.sort();
        // A table may hold anything, so those come after what is sure to be a network.
        let (tables, networks): (Vec<_>, Vec<_>) = paths
            .iter()
            .filter_map(|path| Entry::of_file(path))
            .partition(|entry| entry.kind == TABLE_KIND);
        entries.extend(networks);
        entries.extend(FIRST.into_iter().filter_map(Entry::of_example));
        entries.extend(TEMPLATES.iter().map(Entry::of_template));
        entries.extend(FURTHER.into_iter().filter_map(Entry::of_example));
        entries.extend(tables);
        Self { entries, cursor: 0 }
    }

    pub fn move_cursor(&mut self, step: Move) {
        self.cursor = step.along(self.cursor, self.entries.len(), DEFAULT_PAGE);
    }

    pub fn pick(&self) -> Pick {
        self.entries[self.cursor].pick.clone()
    }

    /// The examples have columns of their own, so that a long file name takes no room from them.
    fn columns(&self, canvas: &Canvas, entry: &Entry) -> Layout {
        let is_example = |entry: &Entry| matches!(entry.pick, Pick::Bundled(_) | Pick::New(_));
        let name_width = self
            .entries
            .iter()
            .filter(|other| is_example(other) || !is_example(entry))
            .map(|other| canvas.width(&other.name))
            .max()
            .unwrap_or(0)
            .min(MAX_NAME_WIDTH);
        Layout::horizontal([
            Constraint::Length(name_width + 2),
            Constraint::Length(KIND_WIDTH),
            Constraint::Fill(1),
        ])
        .spacing(2)
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let [purpose, list, about] = area.layout(&Layout::vertical([
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(4),
        ]));
        canvas.write(purpose, PURPOSE);
        let height = usize::from(inside(list).height);
        let first = scrolled(0, self.cursor, height, self.entries.len());
        let mut title = String::from("multistab · choose a network");
        if first + height < self.entries.len() {
            title += &format!(" · ↓ {} more", self.entries.len() - first - height);
        }
        let list = canvas.panel(list, &title);
        for (line, entry) in self.entries[first..]
            .iter()
            .take(list.height.into())
            .enumerate()
        {
            let is_selected = first + line == self.cursor;
            let marker = if is_selected { "▸" } else { " " };
            let [name, kind, about] = row(list, line).layout(&self.columns(canvas, entry));
            canvas.write(name, format!("{marker} {}", entry.name));
            canvas.write(kind, Line::styled(&entry.kind, DIM).right_aligned());
            canvas.write(about, entry.summary.as_str());
            if is_selected {
                canvas.restyle(row(list, line), SELECTED.not_dim());
            }
        }
        let entry = &self.entries[self.cursor];
        let about = canvas.panel(about, &entry.name);
        canvas.paragraph(about, entry.about.as_str());
    }
}
