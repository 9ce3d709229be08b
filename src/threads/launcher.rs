//! How threads are started.

use std::sync::OnceLock;

use super::MAX_THREADS;

/// Runs `work` on this thread and on up to `extra` others, and returns when all of those have ended.
///
/// A panic on any of them goes on in the caller.
pub type Launcher = fn(extra: usize, work: &(dyn Fn() + Sync));

static LAUNCHER: OnceLock<Launcher> = OnceLock::new();

/// Replaces the standard library's way for the whole process, once and for all.
///
/// That way takes a few small allocations that abort if they are refused, as any in a Rust program does,
/// and leaves a destructor on the calling thread. A C program must have neither, and only unsafe code can
/// do without them, so the C boundary brings its own.
pub fn use_launcher(launcher: Launcher) {
    LAUNCHER.get_or_init(|| launcher);
}

pub(super) fn launch(extra: usize, work: &(dyn Fn() + Sync)) {
    match LAUNCHER.get() {
        _ if extra == 0 => work(),
        Some(launcher) => launcher(extra, work),
        None => launch_scoped(extra, work),
    }
}

/// The [`Launcher`] that the standard library gives.
pub fn launch_scoped(extra: usize, work: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let started: arrayvec::ArrayVec<_, { MAX_THREADS as usize }> =
            (0..extra).map_while(spawn).collect();
        work();
        // The end of a scope waits only for the closures. Joining waits for the threads.
        for thread in started {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
