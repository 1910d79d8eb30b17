//! What the operating system says about memory: how much there is, and how much the process holds.
#![allow(unsafe_code)]

use std::fs;
use std::path::Path;

/// The bytes of the process's resident pages that no file backs, or zero if the system does not say.
pub(crate) fn anonymous_resident_bytes() -> u64 {
    let report = fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let mut pages = report.split(' ').skip(1).map(|count| count.parse::<u64>().unwrap_or(0));
    let (resident, shared) = (pages.next().unwrap_or(0), pages.next().unwrap_or(0));
    resident.saturating_sub(shared) * page_size()
}

/// The least memory limit of the process's cgroup and its ancestors, under cgroups v1 or v2.
pub(crate) fn cgroup_limit() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let files =
        groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
            ("", path) => Some(("/sys/fs/cgroup", path, "memory.max")),
            ("memory", path) => Some(("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes")),
            _ => None,
        });
    let limits = files.flat_map(|(root, path, name)| {
        let folders = Path::new(path.trim_start_matches('/')).ancestors();
        folders.filter_map(move |folder| {
            fs::read_to_string(Path::new(root).join(folder).join(name)).ok()
        })
    });
    limits.filter_map(|text| text.trim().parse().ok()).min().unwrap_or(u64::MAX)
}

/// The least limit on the process's address space or its data.
pub(crate) fn address_space() -> u64 {
    let [whole, data] = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` is valid for writing. On failure it stays infinite.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    });
    whole.min(data)
}

fn sysconf(name: libc::c_int) -> Option<u64> {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(name) }.try_into().ok()
}

fn page_size() -> u64 {
    sysconf(libc::_SC_PAGESIZE).unwrap_or(4096)
}

pub(crate) fn physical_memory() -> u64 {
    sysconf(libc::_SC_PHYS_PAGES).map_or(u64::MAX, |pages| pages.saturating_mul(page_size()))
}
