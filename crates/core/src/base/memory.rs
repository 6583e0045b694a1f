//! How much memory may still be taken.
//!
//! A failed allocation aborts the program, and the kernel kills one that outgrows its control
//! group. Neither can be caught, so large work asks [`require`] before it starts. Work that runs
//! beside other large work takes a [`Reservation`], so that both do not count on the same room.
//!
//! The library does not know the system's limits. A program reports them through [`set_limits`].

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use super::error::{Result, too_large};

/// Less than this is not worth the time that reading the limits takes.
const MIN_CHECKED_BYTES: u64 = 16 << 20;
/// Stays free for everything else, such as drawing the screen and saving.
const SPARE_BYTES: u64 = 64 << 20;
/// Vectors grow by doubling, and their unused part takes addresses but no memory.
const ADDRESSES_PER_BYTE: f64 = 1.5;

/// The sum of all reservations.
static RESERVED: AtomicU64 = AtomicU64::new(0);

static LIMITS: OnceLock<fn() -> Vec<Limit>> = OnceLock::new();

/// One limit on memory, with the room that is left under it.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    /// The bytes that are left.
    pub room: u64,
    /// Whether it also counts addresses that are mapped but never touched.
    pub counts_addresses: bool,
    /// Where it holds, as in "on this machine".
    pub place: &'static str,
}

/// Has all later work that is large ask `limits` first. Only the first call in a process counts.
pub fn set_limits(limits: fn() -> Vec<Limit>) {
    LIMITS.get_or_init(|| limits);
}

/// Bytes that every other request takes as used, until this is dropped.
#[derive(Debug)]
#[must_use = "the memory is reserved only until this is dropped"]
pub(crate) struct Reservation(u64);

impl Reservation {
    /// Gives back all but so many bytes, as when the rest is allocated and so shows as used.
    pub(crate) fn shrink_to(&mut self, bytes: u64) {
        let released = self.0.saturating_sub(bytes);
        // Small work, which may run millions of times a second, leaves the shared sum alone.
        if released > 0 {
            self.0 -= released;
            RESERVED.fetch_sub(released, SeqCst);
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

/// Refuses `work`, such as "reading net.toml", unless so many more bytes fit under every limit.
/// A limit that the system does not report is taken to hold.
pub fn require(bytes: u64, work: &str) -> Result<()> {
    if bytes < MIN_CHECKED_BYTES {
        return Ok(());
    }
    let addresses = (bytes as f64 * ADDRESSES_PER_BYTE) as u64;
    check_limits(work, bytes, addresses, RESERVED.load(SeqCst))
}

/// Like [`require`], for work whose vectors do not grow, and keeps the bytes for it.
pub(crate) fn reserve(bytes: u64, work: &str) -> Result<Reservation> {
    if bytes < MIN_CHECKED_BYTES {
        return Ok(Reservation(0));
    }
    // What cannot fit even alone must not get other work refused in passing.
    check_limits(work, bytes, bytes, 0)?;
    let by_others = RESERVED.fetch_add(bytes, SeqCst);
    let reservation = Reservation(bytes);
    check_limits(work, bytes, bytes, by_others)?;
    Ok(reservation)
}

fn check_limits(work: &str, bytes: u64, addresses: u64, reserved: u64) -> Result<()> {
    for limit in LIMITS.get().into_iter().flat_map(|limits| limits()) {
        let needed = if limit.counts_addresses {
            addresses
        } else {
            bytes
        };
        check(work, needed, limit, reserved)?;
    }
    Ok(())
}

fn check(work: &str, needed: u64, limit: Limit, reserved: u64) -> Result<()> {
    let left = limit.room.saturating_sub(SPARE_BYTES + reserved);
    if needed > left {
        let needed = size_text(needed);
        let left = size_text(left);
        let place = limit.place;
        too_large!("{work} needs about {needed} of memory, but {left} is left {place}");
    }
    Ok(())
}

fn size_text(bytes: u64) -> String {
    let megabytes = bytes as f64 / 1e6;
    if megabytes < 1000.0 {
        format!("{megabytes:.0} MB")
    } else {
        format!("{:.1} GB", megabytes / 1000.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_other_work_has_reserved_is_not_left() {
        let limit = Limit {
            room: 3 << 30,
            counts_addresses: false,
            place: "here",
        };
        let beside = |reserved| check("this", 2 << 30, limit, reserved);
        assert_eq!(beside(0), Ok(()));
        assert_eq!(
            beside(2 << 30).unwrap_err().to_string(),
            "this needs about 2.1 GB of memory, but 1.0 GB is left here"
        );
    }
}
