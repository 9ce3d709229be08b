//! Giving each new thread a core of its own from the start.
//!
//! In a process that has only just begun, Linux may queue a thread behind the one that started it, and take
//! longer to move it than a photograph takes to decode.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rustix::thread::{sched_getaffinity, sched_getcpu, sched_setaffinity};

/// How often the first thread makes way for those that may be queued behind it.
const YIELDS: usize = 100;

/// The core of a thread that is starting others, and how many of those have begun.
pub struct Start {
    home: usize,
    begun: AtomicUsize,
}

impl Start {
    pub fn here() -> Self {
        Self { home: sched_getcpu(), begun: AtomicUsize::new(0) }
    }

    /// For the first thread, once it has started so many.
    pub fn make_way(&self, threads: usize) {
        let waits = (0..YIELDS).take_while(|_| self.begun.load(Ordering::Relaxed) < threads);
        waits.for_each(|_| thread::yield_now());
    }

    /// For each new thread.
    pub fn begin(&self) {
        self.begun.fetch_add(1, Ordering::Relaxed);
        leave(self.home).unwrap_or(());
    }
}

/// A [`Launcher`](panjpeg::internal::Launcher).
pub fn launch(extra: usize, work: &(dyn Fn() + Sync)) {
    let (first, start) = (thread::current().id(), Start::here());
    panjpeg::internal::launch_scoped(extra, &|| {
        if thread::current().id() == first {
            start.make_way(extra);
        } else {
            start.begin();
        }
        work();
    });
}

/// Moves this thread to another core if it is on this one, and leaves it free to move again.
fn leave(core: usize) -> rustix::io::Result<()> {
    if sched_getcpu() != core || core >= rustix::thread::CpuSet::MAX_CPU {
        return Ok(());
    }
    let allowed = sched_getaffinity(None)?;
    let mut others = allowed;
    others.unset(core);
    sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed))
}
