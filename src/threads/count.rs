//! How many threads a handle may use, and how they are started.

use crate::error::{Result, in_range};
use crate::features::Feature;

/// The most threads that a handle uses.
pub const MAX_THREADS: u32 = 256;

/// Returns a minimum task size, scaled down when fuzzing so that small images use threads too.
pub const fn min_task_size(amount: usize) -> usize {
    if cfg!(fuzzing) { amount.div_ceil(1 << 11) } else { amount }
}

/// The samples per thread below which starting the thread costs as much as the work.
const MIN_SAMPLES: usize = min_task_size(1 << 19);

/// Runs `work` on this thread and on up to `extra` others, and returns when all have ended.
///
/// A panic on any of them resumes in the caller.
pub type Launcher = fn(extra: usize, work: &(dyn Fn() + Sync));

/// A number of threads, the caller's included, and the function that starts them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Threads {
    extra: usize,
    launcher: Option<Launcher>,
}

impl Threads {
    /// Uses `count` threads, or for zero as many as `cores` returns.
    ///
    /// [`launch_scoped`] aborts if an allocation is refused, and leaves a destructor on the calling thread.
    /// A C program can accept neither, so the C boundary passes its own launcher.
    pub fn new(count: u32, cores: fn() -> u32, launcher: Launcher) -> Result<Self> {
        let count = match in_range("the number of threads", count, 0, MAX_THREADS.into())? {
            0 if Feature::THREADS.is_built => cores().clamp(1, MAX_THREADS) as usize,
            0 | 1 => 1,
            count => Feature::THREADS.require().map(|()| count as usize)?,
        };
        Ok(Self { extra: count - 1, launcher: Feature::THREADS.is_built.then_some(launcher) })
    }

    #[inline]
    pub fn count(self) -> usize {
        if Feature::THREADS.is_built { self.extra + 1 } else { 1 }
    }

    /// Limits the thread count to `count`, but keeps at least one.
    #[must_use]
    pub fn at_most(self, count: usize) -> Self {
        Self { extra: self.extra.min(count.saturating_sub(1)), ..self }
    }

    /// Limits the thread count to what a job of `samples` samples can keep busy.
    #[must_use]
    pub fn for_samples(self, samples: usize) -> Self {
        self.at_most(samples / MIN_SAMPLES)
    }

    pub(super) fn launch(self, work: &(dyn Fn() + Sync)) {
        match self.launcher {
            Some(launcher) if self.count() > 1 => launcher(self.extra, work),
            _ => work(),
        }
    }
}

/// Implements [`Launcher`] with [`std::thread::scope`].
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

/// Returns the number of cores that the standard library reports.
pub fn available_cores() -> u32 {
    std::thread::available_parallelism()
        .map_or(1, |cores| cores.get().try_into().unwrap_or(MAX_THREADS))
}
