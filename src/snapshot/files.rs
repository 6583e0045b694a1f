//! Opening whatever file a user names, and saving snapshots.

#[cfg(feature = "explorer")]
use std::fs::File;
use std::path::{Path, PathBuf};

use multistab_core::model::BUNDLED;
use multistab_core::{Network, Result, refuse, text};

use super::format;
use super::results::Results;
use super::work::Snapshot;
use crate::import::{self, Imported, Input};
use crate::platform::files;

const TABLE_ENDINGS: [&str; 4] = ["csv", "tsv", "txt", "dat"];
const POPULATION: &str = "[[population]]";

/// Where a network came from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Also any other network that has no file to be saved to.
    Bundled,
    File(PathBuf),
    Snapshot(PathBuf),
    /// With the importer's summary.
    Imported(PathBuf, String),
}

impl Snapshot {
    /// Opens a network file, a snapshot, a file of weights, or a bundled network of this name.
    /// Files are told apart by their content, and `-` is standard input.
    #[cfg(feature = "explorer")]
    pub fn open(path: &Path, import_options: &import::Options) -> Result<(Self, Origin)> {
        Self::open_with(path, import_options, Network::parse)
    }

    /// [`Self::open`] with another way to `parse` the text and the name of a network file.
    pub fn open_with(
        path: &Path,
        import_options: &import::Options,
        parse: impl Fn(&str, &str) -> Result<Network>,
    ) -> Result<(Self, Origin)> {
        if !import::is_standard_input(path)
            && let Some(network) = bundled(path, &path.display().to_string())?
        {
            return Ok((Self::of(network), Origin::Bundled));
        }
        files::check_whole(path)?;
        let input = Input::read(path)?;
        let name = &input.name;
        // Nothing can be written back to a stream or into a compressed file.
        let origin = |of_file: fn(PathBuf) -> Origin| {
            if input.is_plain_file {
                of_file(path.into())
            } else {
                Origin::Bundled
            }
        };
        let open_network = |source| Ok((Self::of(parse(source, name)?), origin(Origin::File)));

        let ending = input.ending();
        if let Some(source) = input.text() {
            if format::is_snapshot(source)
                && (source.contains(POPULATION) || !is_table_ending(&ending))
            {
                return Ok((format::read(source, name)?, origin(Origin::Snapshot)));
            }
            if is_network(source, &ending) {
                return open_network(source);
            }
        }
        match (import::import_input(&input, import_options), input.text()) {
            (Ok(Imported { builder, summary }), _) => {
                let network = builder.build().map_err(|error| error.within(name))?;
                Ok((Self::of(network), Origin::Imported(path.into(), summary)))
            }
            // What is neither weights nor TOML is taken for what its name says.
            (Err(_), Some(source)) if ending == "toml" => open_network(source),
            (Err(error), _) => Err(error),
        }
    }

    /// Writes the snapshot. A file that the user names is written through a [`super::Destination`].
    pub fn save(&self, path: &Path, results: Option<Results>) -> Result<()> {
        files::write(path, format::write(self, results)?.as_bytes())
    }

    /// Writes the snapshot to a file that is in use until the handle is dropped.
    #[cfg(feature = "explorer")]
    pub fn save_and_hold(&self, path: &Path) -> Result<File> {
        let text = format::write(self, None)?;
        files::write_and_hold(path, text.as_bytes())
    }
}

/// Whether this is a regular file with something in it.
pub(super) fn is_filled(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|file| file.is_file() && file.len() > 0)
}

/// The bundled network that a path means, if no file has its name.
fn bundled(path: &Path, name: &str) -> Result<Option<Network>> {
    if path.exists() && !path.is_dir() {
        return Ok(None);
    }
    if let Ok(network) = Network::bundled(name) {
        return Ok(Some(network));
    }
    let is_bare_name = path.extension().is_none() && path.components().count() == 1;
    if is_bare_name && !path.is_dir() {
        let suggestion = text::suggest(name, BUNDLED.map(|(name, _)| name));
        refuse!("`{name}` is neither a file nor a bundled network; {suggestion}");
    }
    Ok(None)
}

fn is_table_ending(ending: &str) -> bool {
    TABLE_ENDINGS.contains(&ending)
}

/// Whether a text is meant as a network file, with or without mistakes.
pub(super) fn is_network(source: &str, ending: &str) -> bool {
    let lines = source.lines().map(str::trim);
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    if source.contains(POPULATION) {
        return true;
    }
    if ending == "toml" {
        return lines.any(is_toml_line);
    }
    // A table may have a title such as `N = 3`.
    if is_table_ending(ending) {
        return lines.any(|line| {
            is_toml_line(line)
                && line
                    .trim_start_matches(['[', ' '])
                    .starts_with("population")
        });
    }
    lines.next().is_some_and(is_toml_line)
}

/// Whether a line starts like `[table]` or `key = value`.
fn is_toml_line(line: &str) -> bool {
    let is_key = |key: &str| {
        let is_key_char = |c: char| c.is_ascii_alphanumeric() || "_-.\"".contains(c);
        key.starts_with(|c: char| c.is_ascii_alphabetic() || c == '"')
            && key.chars().all(is_key_char)
    };
    if line.starts_with('[') {
        let name = line.trim_start_matches('[').split(']').next();
        return is_key(name.unwrap_or_default().trim());
    }
    // Excel's `sep=;` names a delimiter.
    line.split_once('=')
        .is_some_and(|(key, _)| is_key(key.trim()) && !key.ends_with("sep"))
}
