//! Reading text files in whichever encoding they were saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Error, Result, refuse};

/// The largest file that is read. A dense matrix of 4,000 neurons fits.
pub const MAX_FILE_BYTES: u64 = 512 << 20;

/// Reads a text file in whichever encoding it was saved, with `\n` line ends.
pub fn read(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?).map_err(|error| error.within(path.display()))
}

/// Reads a file of at most [`MAX_FILE_BYTES`].
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|cause| unreadable(&name, cause))?;
    let metadata = file.metadata().map_err(|cause| unreadable(&name, cause))?;
    check_length(&name, metadata.len())?;
    read_stream(file, &name)
}

/// Reads a stream of at most [`MAX_FILE_BYTES`], which errors call by this name.
pub fn read_stream(mut stream: impl Read, name: &str) -> Result<Vec<u8>> {
    /// A file that starts with this many zero bytes is not read any further.
    const PROBE_BYTES: u64 = 4096;

    // Pipes and devices have no length to check in advance, so check how they start.
    let mut bytes = Vec::new();
    let mut start = stream.by_ref().take(PROBE_BYTES);
    start
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(name, cause))?;
    if (bytes.len() as u64) < PROBE_BYTES {
        return Ok(bytes);
    }
    if bytes.iter().all(|&byte| byte == 0) {
        refuse!("{name} is not a text file");
    }

    let mut rest = stream.take(MAX_FILE_BYTES);
    rest.read_to_end(&mut bytes)
        .map_err(|cause| unreadable(name, cause))?;
    check_length(name, bytes.len() as u64)?;
    Ok(bytes)
}

fn unreadable(name: &str, cause: io::Error) -> Error {
    Error::input(format!("cannot read {name}: {cause}"))
}

fn check_length(name: &str, bytes: u64) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        refuse!("{name} is larger than the limit of {limit} MiB");
    }
    Ok(())
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and else Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text = if let Some((encoding, bom_length)) = Encoding::for_bom(bytes) {
        decode_as(encoding, &bytes[bom_length..])?
    } else if let Some(encoding) = detect_utf16(bytes) {
        decode_as(encoding, bytes)?
    } else {
        decode_utf8_or_windows_1252(bytes)?
    };
    if text.contains('\0') {
        refuse!("this is not a text file; save it as plain text (CSV or TOML) first");
    }
    let text = text.trim_start_matches('\u{feff}');
    if text.contains('\r') {
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Ok(text.to_owned())
    }
}

fn decode_as<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text),
        None => refuse!("the file is damaged: it is not valid {}", encoding.name()),
    }
}

/// Refuses a mixture of the two, which either decoding would garble.
fn decode_utf8_or_windows_1252(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let valid_length = match str::from_utf8(bytes) {
        Ok(text) => return Ok(Cow::Borrowed(text)),
        Err(error) => error.valid_up_to(),
    };
    let has_multibyte_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    if has_multibyte_utf8 {
        let line_breaks = bytes[..valid_length].iter().filter(|&&byte| byte == b'\n');
        let line = line_breaks.count() + 1;
        refuse!(
            "line {line} is not UTF-8, though other text in the file is; save it again as UTF-8"
        );
    }
    let (text, _had_errors) = WINDOWS_1252.decode_without_bom_handling(bytes);
    Ok(text)
}

/// Detects UTF-16 without a byte-order mark: in Latin text, every other byte is zero.
fn detect_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    const SAMPLE_BYTES: usize = 512;

    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let (code_units, _) = sample.as_chunks::<2>();
    let mut little_endian = 0;
    let mut big_endian = 0;
    for code_unit in code_units {
        match code_unit {
            [1..=u8::MAX, 0] => little_endian += 1,
            [0, 1..=u8::MAX] => big_endian += 1,
            _ => {}
        }
    }
    if 2 * little_endian > code_units.len() {
        Some(UTF_16LE)
    } else if 2 * big_endian > code_units.len() {
        Some(UTF_16BE)
    } else {
        None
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
        let message = decode(b"PK\x03\x04\0\0\0\0").unwrap_err().to_string();
        assert!(message.contains("not a text file"), "{message}");
    }

    #[test]
    fn mixed_encodings_are_refused() {
        let message = decode(b"R\xc3\xa9seau\nR\xe9seau").unwrap_err().to_string();
        assert!(message.starts_with("line 2 is not UTF-8"), "{message}");
    }
}
