//! Reading text files in whichever encoding they were saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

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

/// Decodes by the byte-order mark or, without one, as `chardetng` finds. Line ends become `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    /// The detector is slow, except on leading ASCII. It gets so many bytes after that.
    const SAMPLE_BYTES: usize = 1 << 16;
    /// The domain of a Western country, so that a few accents are taken for Windows-1252.
    const DOMAIN: &[u8] = b"uk";

    let end = bytes
        .len()
        .min(Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    let (text, encoding, is_damaged) = detector
        .guess(Some(DOMAIN), Utf8Detection::Allow)
        .decode(bytes);
    if text.contains('\0') {
        refuse!("this is not a text file; save it as plain text (CSV or TOML) first");
    }
    if is_damaged {
        refuse!("the file is damaged: it is not valid {}", encoding.name());
    }
    let text = text.trim_start_matches('\u{feff}');
    if text.contains('\r') {
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Ok(text.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::WINDOWS_1252;

    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name = \"Réseau µ\"\nsize = 2\n";
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let saved: [Vec<u8>; 6] = [
            format!("\u{feff}{text}").into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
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
    fn a_few_western_letters_are_not_taken_for_another_code_page() {
        for word in [
            "µ",
            "é",
            "Zürich",
            "Jürgen Weiß",
            "5 °C",
            "a – b",
            "niño",
            "Århus",
            "“q”",
            "±",
        ] {
            let text = format!("from,to,weight\n{word},b,1\n");
            assert_eq!(decode(&WINDOWS_1252.encode(&text).0).unwrap(), text);
        }
    }
}
