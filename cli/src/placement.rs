//! Giving each new thread a core of its own from the start.
//!
//! In a process that has only just begun, Linux may queue a thread behind the one that started it, and take
//! longer to move it than a photograph takes to decode.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rustix::thread::{sched_getaffinity, sched_getcpu, sched_setaffinity};

/// How often the first thread makes way for those that may be queued behind it.
const YIELDS: usize = 100;

/// A [`Launcher`](panjpeg::threads::Launcher).
pub fn launch(extra: usize, work: &(dyn Fn() + Sync)) {
    let (first, home, started) = (thread::current().id(), sched_getcpu(), AtomicUsize::new(0));
    panjpeg::threads::launch_scoped(extra, &|| {
        if thread::current().id() == first {
            let waits = (0..YIELDS).take_while(|_| started.load(Ordering::Relaxed) < extra);
            waits.for_each(|_| thread::yield_now());
        } else {
            started.fetch_add(1, Ordering::Relaxed);
            leave(home).unwrap_or(());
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
