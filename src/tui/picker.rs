//! The choice of a network.

use std::io::Read;
use std::path::{Path, PathBuf};

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, row, scrolled};
use super::keys::Move;
use super::look::{DIM, SELECTED};
use super::rescue::RecoveryDir;
use crate::base::number::grouped;
use crate::base::text;
use crate::network::{BUNDLED, Network};

const TABLE: &str = "CSV to import";

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Pick {
    Rescued(PathBuf),
    File(PathBuf),
    Bundled(&'static str),
    New,
}

struct Entry {
    pick: Pick,
    name: String,
    kind: String,
    about: String,
}

pub(super) struct Picker {
    entries: Vec<Entry>,
    cursor: usize,
}

/// What a file in the working directory is, if it is anything that can be opened. Only its start is read.
fn kind_of(path: &Path) -> Option<&'static str> {
    let ending = path.extension()?.to_str()?.to_lowercase();
    if !path.is_file() || ending != "toml" {
        return (path.is_file() && ["csv", "tsv"].contains(&ending.as_str())).then_some(TABLE);
    }
    let mut start = Vec::new();
    std::fs::File::open(path)
        .ok()?
        .take(1 << 16)
        .read_to_end(&mut start)
        .ok()?;
    start.retain(|&byte| byte != 0); // So that UTF-16 reads as well.
    let has = |words: &str| String::from_utf8_lossy(&start).contains(words);
    if has("kind = \"snapshot\"") {
        Some("snapshot")
    } else {
        (has("population") || has("[[connection]]")).then_some("file")
    }
}

impl Picker {
    pub fn new(folder: &Path, shelter: &RecoveryDir) -> Self {
        let entry = |pick, name: &str, kind: &str, about: &str| Entry {
            pick,
            name: text::escaped(name),
            kind: kind.into(),
            about: about.into(),
        };
        let rescued = shelter.list().into_iter().map(|(path, words)| {
            entry(
                Pick::Rescued(path),
                &words,
                "rescued",
                "Unsaved work from when the explorer was cut off.",
            )
        });
        let mut paths: Vec<PathBuf> = folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|file| file.path())
            .collect();
        paths.sort();
        let files = paths.iter().filter_map(|path| {
            let name = path.file_name()?.to_string_lossy();
            let pick = path.strip_prefix(".").unwrap_or(path);
            Some(entry(
                Pick::File(pick.into()),
                &name,
                kind_of(path)?,
                "In the working directory.",
            ))
        });
        let bundled = BUNDLED.into_iter().filter_map(|(name, _)| {
            let network = Network::bundled(name).ok()?;
            let neurons = format!("{} neurons", grouped(network.neurons()));
            Some(entry(
                Pick::Bundled(name),
                name,
                &neurons,
                network.description()?,
            ))
        });
        let new = entry(Pick::New, "new network", "", "Start from nothing.");
        // A CSV file may hold anything, so those come after what is sure to be a network.
        let (tables, files): (Vec<_>, Vec<_>) = files.partition(|entry| entry.kind == TABLE);
        Self {
            entries: rescued
                .chain(files)
                .chain(bundled)
                .chain(tables)
                .chain([new])
                .collect(),
            cursor: 0,
        }
    }

    pub fn go(&mut self, step: Move) {
        self.cursor = step.along(self.cursor, self.entries.len(), 10);
    }

    pub fn pick(&self) -> Pick {
        self.entries[self.cursor].pick.clone()
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let [list, about] = area.layout(&Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(4),
        ]));
        let list = canvas.panel(list, "multistab · choose a network");
        let first = scrolled(0, self.cursor, list.height.into(), self.entries.len());
        let name_width = self
            .entries
            .iter()
            .map(|entry| canvas.width(&entry.name))
            .max()
            .unwrap_or(0)
            .min(40);
        let columns = Layout::horizontal([
            Constraint::Length(name_width + 2),
            Constraint::Length(15),
            Constraint::Fill(1),
        ]);
        for (line, (at, entry)) in self
            .entries
            .iter()
            .enumerate()
            .skip(first)
            .take(list.height.into())
            .enumerate()
        {
            let [name, kind, about] = row(list, line).layout(&columns.clone().spacing(2));
            canvas.write(
                name,
                format!(
                    "{} {}",
                    if at == self.cursor { "▸" } else { " " },
                    entry.name
                ),
            );
            canvas.write(kind, Line::raw(&entry.kind).right_aligned());
            canvas.write(about, Span::styled(&entry.about, DIM));
            if at == self.cursor {
                canvas.restyle(row(list, line), SELECTED.not_dim());
            }
        }
        let entry = &self.entries[self.cursor];
        let about = canvas.panel(about, &entry.name);
        canvas.paragraph(about, entry.about.as_str());
    }
}
