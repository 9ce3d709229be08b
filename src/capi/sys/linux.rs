//! The cores that a Linux process may use.

use std::io::Read;

/// Counts the cores in this thread's affinity mask, capped by the cgroup's CPU quota.
pub fn cores() -> u32 {
    // SAFETY: the set is plain bits, and the call is given its size.
    let allowed = unsafe {
        let mut set = std::mem::zeroed();
        if libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &raw mut set) == 0 {
            libc::CPU_COUNT(&set).into()
        } else {
            libc::sysconf(libc::_SC_NPROCESSORS_ONLN)
        }
    };
    u32::try_from(allowed).unwrap_or(1).min(quota().unwrap_or(u32::MAX))
}

fn quota() -> Option<u32> {
    let mut line = [0; 64];
    let length = std::fs::File::open("/sys/fs/cgroup/cpu.max").ok()?.read(&mut line).ok()?;
    let (quota, period) = str::from_utf8(&line[..length]).ok()?.trim().split_once(' ')?;
    quota.parse::<u32>().ok()?.checked_div(period.parse().ok()?)
}
