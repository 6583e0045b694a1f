//! How much memory this process may still take.
//!
//! A failed allocation aborts the program, and the kernel kills one that outgrows its control
//! group. Neither can be caught, so large work asks [`require`] before it starts. Work that runs
//! beside other large work takes a [`Reservation`], so that both do not count on the same room.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use rustix::process::{self, Resource};

use crate::base::error::{Result, refuse};

/// Less than this is not worth the time that reading the limits takes.
const MIN_CHECKED_BYTES: u64 = 16 << 20;
/// Stays free for everything else, such as drawing the screen and saving.
const SPARE_BYTES: u64 = 64 << 20;
/// Vectors grow by doubling, and their unused part takes addresses but no memory.
const ADDRESSES_PER_BYTE: f64 = 1.5;

/// The sum of all reservations.
static RESERVED: AtomicU64 = AtomicU64::new(0);

/// Bytes that every other request takes as used, until this is dropped.
#[derive(Debug)]
#[must_use = "the memory is reserved only until this is dropped"]
pub(crate) struct Reservation(u64);

impl Reservation {
    /// Gives back all but so many bytes, as when the rest is allocated and so shows as used.
    pub fn shrink_to(&mut self, bytes: u64) {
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

/// Where one version of Linux's control groups keeps the memory of a group.
struct CgroupFiles {
    root: &'static str,
    /// Its name in `/proc/self/cgroup`.
    controller: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The keys of `memory.stat` for cached files, which count as used but are given up on demand.
    cache_keys: [&'static str; 2],
}

const CGROUP_V1: CgroupFiles = CgroupFiles {
    root: "/sys/fs/cgroup/memory",
    controller: "memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache_keys: ["total_active_file", "total_inactive_file"],
};

const CGROUP_V2: CgroupFiles = CgroupFiles {
    root: "/sys/fs/cgroup",
    controller: "",
    limit: "memory.max",
    usage: "memory.current",
    cache_keys: ["active_file", "inactive_file"],
};

/// Refuses `work`, such as "reading net.toml", unless so many more bytes fit under every limit.
/// A limit that the system does not report is taken to hold.
pub(crate) fn require(bytes: u64, work: &str) -> Result<()> {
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
    let check = |needed, room, place| check(work, needed, room, reserved, place);
    let address_room = resource_room(Resource::As, "VmSize:");
    let data_room = resource_room(Resource::Data, "VmData:");
    check(addresses, address_room, "under `ulimit -v`")?;
    check(addresses, data_room, "under `ulimit -d`")?;
    check(bytes, machine_room(), "on this machine")?;

    let groups = read("/proc/self/cgroup");
    for files in [CGROUP_V1, CGROUP_V2] {
        let room = files.room(Path::new(files.root), &groups);
        check(bytes, room, "for this job or container")?;
    }
    Ok(())
}

fn check(work: &str, needed: u64, room: Option<u64>, reserved: u64, place: &str) -> Result<()> {
    let Some(room) = room else {
        return Ok(());
    };
    let left = room.saturating_sub(SPARE_BYTES + reserved);
    if needed > left {
        let needed = size_text(needed);
        let left = size_text(left);
        refuse!("{work} needs about {needed} of memory, but {left} is left {place}");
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

/// The bytes left under a resource limit, whose use is under `usage_key` in the process's status.
fn resource_room(resource: Resource, usage_key: &str) -> Option<u64> {
    let limit = process::getrlimit(resource).current?;
    let used_kib = number_after(&read("/proc/self/status"), usage_key).unwrap_or(0);
    Some(limit.saturating_sub(used_kib * 1024))
}

/// The bytes of physical memory and swap that are left.
fn machine_room() -> Option<u64> {
    let table = read("/proc/meminfo");
    let physical_kib = number_after(&table, "MemAvailable:")?;
    let swap_kib = number_after(&table, "SwapFree:").unwrap_or(0);
    Some((physical_kib + swap_kib) * 1024)
}

impl CgroupFiles {
    /// The least room in the process's group and in those that contain it. Each line of `groups`
    /// is `ID:CONTROLLERS:PATH`.
    fn room(&self, root: &Path, groups: &str) -> Option<u64> {
        let own_group = groups.lines().find_map(|line| {
            let (_id, rest) = line.split_once(':')?;
            let (controllers, path) = rest.split_once(":/")?;
            let is_ours = controllers.split(',').any(|name| name == self.controller);
            is_ours.then_some(Path::new(path))
        })?;
        own_group
            .ancestors()
            .filter_map(|group| self.room_in(&root.join(group)))
            .min()
    }

    /// `None` for a group without a limit.
    fn room_in(&self, folder: &Path) -> Option<u64> {
        let limit: u64 = read(folder.join(self.limit)).trim().parse().ok()?;
        let usage: u64 = read(folder.join(self.usage)).trim().parse().ok()?;
        let statistics = read(folder.join("memory.stat"));
        let mut cache = 0;
        for key in self.cache_keys {
            cache += number_after(&statistics, key).unwrap_or(0);
        }
        Some(limit.saturating_sub(usage.saturating_sub(cache)))
    }
}

/// A file that the system lacks reads as empty.
fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number that follows `key` in a table of words.
fn number_after(table: &str, key: &str) -> Option<u64> {
    let mut words = table.split_whitespace();
    words.find(|&word| word == key)?;
    words.next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_group_decides_and_its_cache_is_free() {
        let groups = "5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/job/step\n";
        for files in [CGROUP_V1, CGROUP_V2] {
            let root = tempfile::tempdir().unwrap();
            assert_eq!(files.room(root.path(), groups), None);

            let [active, inactive] = files.cache_keys;
            for (group, limit) in [("", "9000"), ("job", "1000"), ("job/step", "max")] {
                let folder = root.path().join(group);
                let statistics = format!("anon 400\n{inactive} 200\n{active} 100\n");
                fs::create_dir_all(&folder).unwrap();
                fs::write(folder.join(files.limit), limit).unwrap();
                fs::write(folder.join(files.usage), "700\n").unwrap();
                fs::write(folder.join("memory.stat"), statistics).unwrap();
            }
            assert_eq!(files.room(root.path(), groups), Some(600));
        }
    }

    #[test]
    fn what_other_work_has_reserved_is_not_left() {
        let beside = |reserved| check("this", 2 << 30, Some(3 << 30), reserved, "here");
        assert_eq!(beside(0), Ok(()));
        assert_eq!(
            beside(2 << 30).unwrap_err().to_string(),
            "this needs about 2.1 GB of memory, but 1.0 GB is left here"
        );
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn more_than_the_machine_has_is_refused() {
        let message = require(1 << 50, "this").unwrap_err().to_string();
        assert!(message.starts_with("this needs about"), "{message}");
    }
}
