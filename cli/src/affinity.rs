//! Moves each new thread off its parent's core.
//!
//! In a new process, Linux may queue a thread behind the one that started it, and take
//! longer to move it than a photograph takes to decode.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rustix::thread::{sched_getaffinity, sched_getcpu, sched_setaffinity};

/// The most times that the parent yields to workers that may be queued behind it.
const YIELDS: usize = 100;

/// The core of a thread that starts workers, and how many workers have started.
pub struct Start {
    parent_core: usize,
    started: AtomicUsize,
}

impl Start {
    pub fn here() -> Self {
        Self { parent_core: sched_getcpu(), started: AtomicUsize::new(0) }
    }

    /// Yields the parent's core until `threads` workers have started.
    pub fn yield_to_workers(&self, threads: usize) {
        let waits = (0..YIELDS).take_while(|_| self.started.load(Ordering::Relaxed) < threads);
        waits.for_each(|_| thread::yield_now());
    }

    /// Counts the calling worker as started, and moves it off the parent's core.
    pub fn worker_started(&self) {
        self.started.fetch_add(1, Ordering::Relaxed);
        leave(self.parent_core).unwrap_or(());
    }
}

/// Runs `work` on this thread and `extra` workers, as a [`Launcher`](panjpeg::internal::Launcher).
pub fn launch(extra: usize, work: &(dyn Fn() + Sync)) {
    let (first, start) = (thread::current().id(), Start::here());
    panjpeg::internal::launch_scoped(extra, &|| {
        if thread::current().id() == first {
            start.yield_to_workers(extra);
        } else {
            start.worker_started();
        }
        work();
    });
}

/// Moves this thread to another core if it is on `core`, then restores its affinity mask.
fn leave(core: usize) -> rustix::io::Result<()> {
    if sched_getcpu() != core || core >= rustix::thread::CpuSet::MAX_CPU {
        return Ok(());
    }
    let allowed = sched_getaffinity(None)?;
    let mut others = allowed;
    others.unset(core);
    sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed))
}
