//! What kind of work a file holds, and which kind may replace which. Every file that the user names
//! for writing, in a command or in the explorer, passes [`Contents::check_write`].

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use multistab_core::{Result, refuse, text};

use super::files::{is_filled, is_network};
use super::format;
use crate::platform::files;

/// So much of a file's start tells what it is.
const HEAD_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Contents {
    /// Whole or not.
    Snapshot,
    /// With or without mistakes.
    Network,
    /// Anything else, such as a figure or a table.
    Other,
}

impl Contents {
    /// Fails if such contents cannot go to this path, or would replace work of another kind or the
    /// `input` that they come from. What one snapshot holds beyond another is for
    /// [`super::Destination`] to keep.
    pub fn check_write(self, path: &Path, input: Option<&Path>) -> Result<()> {
        let name = path.display();
        // A bundled network's name is no file.
        if let Some(input) = input.filter(|input| input.exists())
            && files::is_same_file(path, input)
        {
            let input = input.display();
            refuse!("{name} would overwrite the input, {input}; choose another name");
        }
        if is_filled(path) {
            let unpacked = File::open(path).and_then(|file| head(MultiGzDecoder::new(file)));
            let is_packed = unpacked.is_ok();
            let head = unpacked.or_else(|_| head(File::open(path)?));
            let old = head.map_or(Self::Other, |head| Self::of(&head, path));
            if let Some(objection) = self.objection_to_replacing(old, is_packed) {
                refuse!("{name} {objection}; choose another name");
            }
        }
        files::check_writable(path)
    }

    fn objection_to_replacing(self, old: Self, is_packed: bool) -> Option<&'static str> {
        match (self, old) {
            (Self::Snapshot, Self::Snapshot) => is_packed.then_some("is a compressed snapshot"),
            (Self::Snapshot, _) => Some("exists and is not a snapshot, so it is left alone"),
            (_, Self::Snapshot) => Some("would overwrite a snapshot"),
            (Self::Other, Self::Network) => Some("would overwrite a network file"),
            (Self::Network, _) | (Self::Other, Self::Other) => None,
        }
    }

    fn of(head: &str, path: &Path) -> Self {
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        if format::is_snapshot(head) {
            Self::Snapshot
        } else if is_network(head, &ending.to_lowercase()) {
            Self::Network
        } else {
            Self::Other
        }
    }
}

/// The start of a stream as text, however damaged the stream or its encoding is.
fn head(stream: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    let outcome = stream.take(HEAD_BYTES).read_to_end(&mut bytes);
    if bytes.is_empty() {
        outcome?;
    }
    Ok(text::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()))
}
