//! Compressed data: gzip, zlib and zip. What they expand to is held to the limit on a file's size.

use std::fmt::Display;
use std::io::{self, Cursor, Read, Write};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use multistab_core::text::{MAX_FILE_BYTES, printable};
use multistab_core::{Error, Result, refuse};
use zip::ZipArchive;

pub(super) fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

pub(super) fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut unpacked = Vec::new();
    Allowance::default().copy(MultiGzDecoder::new(bytes), &mut unpacked)?;
    Ok(unpacked)
}

/// An error for a file that breaks the rules of its format.
pub(super) fn damaged(cause: impl Display) -> Error {
    let cause = printable(&cause.to_string()).replace('\n', " ");
    Error::input(format!("the file is damaged or cut short: {cause}"))
}

/// How many more bytes the parts of one file may expand to. No size that a header claims is used.
pub(super) struct Allowance(u64);

impl Default for Allowance {
    fn default() -> Self {
        Self(MAX_FILE_BYTES)
    }
}

impl Allowance {
    fn copy(&mut self, from: impl Read, to: &mut impl Write) -> Result<()> {
        let length = io::copy(&mut from.take(self.0 + 1), to).map_err(damaged)?;
        let Some(left) = self.0.checked_sub(length) else {
            let limit = MAX_FILE_BYTES >> 20;
            refuse!("the file expands to more than the limit of {limit} MiB");
        };
        self.0 = left;
        Ok(())
    }

    pub fn inflate(&mut self, zlib: &[u8]) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.copy(ZlibDecoder::new(zlib), &mut bytes)?;
        Ok(bytes)
    }
}

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    allowance: Allowance,
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        Ok(Self {
            zip: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?,
            allowance: Allowance::default(),
        })
    }

    /// The members' names, in the order of their indices.
    pub fn names(&self) -> Result<Vec<String>> {
        let names = self.zip.file_names();
        names
            .map(|name| Ok(name.map_err(damaged)?.into()))
            .collect()
    }

    pub fn member(&mut self, index: usize) -> Result<Vec<u8>> {
        self.member_start(index, u64::MAX)
    }

    /// At most so many bytes of a member.
    pub fn member_start(&mut self, index: usize, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let member = self.zip.by_index(index).map_err(damaged)?;
        self.allowance.copy(member.take(length), &mut bytes)?;
        Ok(bytes)
    }

    /// Checks the size and the checksum of every member, for a reader that does neither.
    pub fn check_members(&mut self) -> Result<()> {
        for index in 0..self.zip.len() {
            let member = self.zip.by_index(index).map_err(damaged)?;
            self.allowance.copy(member, &mut io::sink())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_of_a_file_share_one_allowance() {
        let mut allowance = Allowance(10);
        assert!(allowance.copy(&[0; 6][..], &mut io::sink()).is_ok());
        assert!(allowance.copy(&[0; 4][..], &mut io::sink()).is_ok());
        let error = allowance.copy(io::repeat(0), &mut io::sink()).unwrap_err();
        assert!(error.to_string().contains("expands to more than the limit"));
    }
}
