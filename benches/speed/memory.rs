//! Peak memory as the kernel counts it, which is the same measure for Rust and for C.

/// Returns the rise in resident memory while `job` runs, in megabytes, if the system reports it.
///
/// The job's buffers for input and output must be resident already, so that they do not count.
pub fn peak_during(job: impl FnOnce()) -> Option<f64> {
    // Without this, the job would reuse memory that earlier jobs freed, and it would not be counted.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and may be called at any time.
    unsafe {
        libc::malloc_trim(0);
    }
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    let before = kibibytes("VmRSS:")?;
    job();
    Some((kibibytes("VmHWM:")? - before).max(0.0) * 1024.0 / 1e6)
}

fn kibibytes(field: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once(field)?.1.split_whitespace().next()?.parse().ok()
}
