//! The limits that the system sets on this process's memory.

use std::fs;
use std::path::Path;

use multistab_core::memory::Limit;
use rustix::process::{self, Resource};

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

/// Every limit that the system reports.
pub(crate) fn limits() -> Vec<Limit> {
    let mut limits = Vec::new();
    let mut add = |room: Option<u64>, counts_addresses, place| {
        limits.extend(room.map(|room| Limit {
            room,
            counts_addresses,
            place,
        }));
    };
    add(
        resource_room(Resource::As, "VmSize:"),
        true,
        "under `ulimit -v`",
    );
    add(
        resource_room(Resource::Data, "VmData:"),
        true,
        "under `ulimit -d`",
    );
    add(machine_room(), false, "on this machine");

    let groups = read("/proc/self/cgroup");
    for files in [CGROUP_V1, CGROUP_V2] {
        let room = files.room(Path::new(files.root), &groups);
        add(room, false, "for this job or container");
    }
    limits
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

    #[cfg(target_os = "linux")]
    #[test]
    fn more_than_the_machine_has_is_refused() {
        multistab_core::memory::set_limits(limits);
        let message = multistab_core::memory::require(1 << 50, "this")
            .unwrap_err()
            .to_string();
        assert!(message.starts_with("this needs about"), "{message}");
    }
}
