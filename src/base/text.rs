//! Text on its way in from users' files, and users' words on their way out.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::base::error::{Error, Result, refuse};

/// The largest file that is read. A dense matrix of 4,000 neurons fits.
pub(crate) const MAX_FILE_BYTES: u64 = 512 << 20;

/// Reads a text file in whichever encoding it was saved, with `\n` line ends.
pub(crate) fn read(path: &Path) -> Result<String> {
    let unreadable = |cause| Error::input(format!("cannot read {}: {cause}", path.display()));
    let too_large = || {
        Error::input(format!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            MAX_FILE_BYTES >> 20
        ))
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(too_large());
    }
    // Pipes and devices have no length to check in advance, so their start is checked for being text.
    let mut bytes = Vec::new();
    (&file)
        .take(4096)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() == 4096 && bytes.iter().all(|&byte| byte == 0) {
        refuse!("{} is not a text file", path.display());
    }
    (&file)
        .take(MAX_FILE_BYTES)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(too_large());
    }
    decode(&bytes).map_err(|error| error.within(path.display()))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and else Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let text = match (marked, str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| {
                Error::input(format!(
                    "the file is damaged: it is not valid {}",
                    encoding.name()
                ))
            })?,
        (None, Ok(text)) => Cow::Borrowed(text),
        (None, Err(fault)) if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) => {
            let line = bytes[..fault.valid_up_to()]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count()
                + 1;
            refuse!(
                "line {line} is not UTF-8, though other text in the file is; save it again as UTF-8"
            )
        }
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    if text.contains('\0') {
        refuse!("this is not a text file; save it as plain text (CSV or TOML) first");
    }
    let text = text.trim_start_matches('\u{feff}');
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

/// Latin text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let mostly_zero = |at: usize| {
        2 * pairs
            .iter()
            .filter(|p| p[at] == 0 && p[1 - at] != 0)
            .count()
            > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(at, _)| mostly_zero(at))
        .map(|(_, encoding)| encoding)
}

/// Whether a terminal would act on the character instead of showing it.
pub(crate) fn is_command(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with every terminal command but the line break made harmless.
pub(crate) fn printable(text: &str) -> String {
    let shown = |c| match c {
        '\n' => c,
        '\t' => ' ',
        _ if is_command(c) => '?',
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// A name with every terminal command spelled out as in TOML, so that different names stay different.
pub(crate) fn escaped(name: &str) -> String {
    name.chars()
        .map(|c| {
            if is_command(c) {
                format!("\\u{:04x}", u32::from(c))
            } else {
                c.into()
            }
        })
        .collect()
}

/// The text, cut to at most `width` columns with dots at the end.
pub(crate) fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut room = width.saturating_sub(2);
    let fits = |c: &char| {
        room.checked_sub(c.width().unwrap_or(0))
            .map(|left| room = left)
            .is_some()
    };
    text.chars()
        .take_while(fits)
        .chain("..".chars().take(width))
        .collect()
}

/// The remedy for an unknown word: the nearest known one, or else the choices.
pub(crate) fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let known: Vec<&str> = known.into_iter().collect();
    let word: String = word
        .chars()
        .take(100)
        .flat_map(char::to_lowercase)
        .collect();
    // Jaro's measure misses a slip in a very short word.
    let is_slip = |known: &str| word.len() > 2 && strsim::damerau_levenshtein(&word, known) == 1;
    let score = |known: &str| {
        strsim::jaro_winkler(&word, known).max(if known.len() < 5 && is_slip(known) {
            0.8
        } else {
            0.0
        })
    };
    let scored = known.iter().map(|k| (score(&k.to_lowercase()), k));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, nearest)) if score > 0.78 => format!("did you mean `{nearest}`?"),
        Some(_) if known.len() > SHOWN => format!("use one of {}, ...", known[..SHOWN].join(", ")),
        Some(_) => format!("use one of {}", known.join(", ")),
        None => "there is none to choose from".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name = \"Réseau µ\"\nsize = 2\n";
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let saved: [Vec<u8>; 7] = [
            format!("\u{feff}{text}").into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            WINDOWS_1252.encode(text).0.into(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).unwrap(), text);
        }
    }

    #[test]
    fn binary_files_are_named_as_such() {
        assert!(
            decode(b"PK\x03\x04\0\0\0\0")
                .unwrap_err()
                .to_string()
                .contains("not a text file")
        );
    }

    #[test]
    fn mixed_encodings_are_refused() {
        assert!(
            decode(b"R\xc3\xa9seau\nR\xe9seau")
                .unwrap_err()
                .to_string()
                .starts_with("line 2 is not UTF-8")
        );
    }

    #[test]
    fn escape_sequences_are_disarmed() {
        assert_eq!(printable("a\x1b[2J\u{9b}b\n"), "a?[2J?b\n");
    }
}
