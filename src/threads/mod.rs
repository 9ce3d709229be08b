//! Work on several threads, none of which outlives the call that started it.
//!
//! Threads only ever speed up what one thread would do. Work that fails on them, for bad data or for
//! want of memory, is left to the serial code, which alone reports faults. So no result depends on
//! their number.

mod launcher;
mod ordered;
mod relay;
mod tray;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use launcher::{Launcher, launch_scoped, use_launcher};
pub use relay::{Leg, Relay, Ticket};
pub use tray::{SLOTS, Tray};

use crate::error::{Result, in_range};
use crate::limits::{Budget, Limits};

/// The most threads that a handle uses.
pub const MAX_THREADS: u32 = 256;

/// An amount of work that is worth sharing. It shrinks for the fuzzers, whose pictures are small.
#[must_use]
pub const fn grain(amount: usize) -> usize {
    if cfg!(fuzzing) { amount.div_ceil(1 << 11) } else { amount }
}

/// Less work than this, in samples, takes about as long as starting a thread for it.
const LEAST_SAMPLES: usize = grain(1 << 19);

/// How many threads a handle may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Threads {
    extra: usize,
}

impl Threads {
    /// Zero stands for one on each core.
    pub fn new(count: u32) -> Result<Self> {
        let cores = || {
            std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS as usize)
        };
        let count = in_range("the number of threads", count, 0, MAX_THREADS.into())? as usize;
        Ok(Self { extra: if count == 0 { cores() } else { count } - 1 })
    }

    #[must_use]
    pub fn count(self) -> usize {
        self.extra + 1
    }

    /// How many are worth starting for so many samples.
    #[must_use]
    pub fn for_samples(self, samples: usize) -> usize {
        self.count().min(samples / LEAST_SAMPLES).max(1)
    }
}

/// The state of one thread, with its own share of the handle's memory.
#[derive(Debug, Default)]
pub struct Worker<T> {
    pub state: T,
    pub budget: Budget,
}

/// The workers of one kind of job. They keep their memory from call to call.
#[derive(Debug, Default)]
pub struct Crew<T> {
    workers: Vec<Worker<T>>,
}

impl<T: Default + Send> Crew<T> {
    /// Runs `job` on up to `count` threads, of which this is one, and waits for them.
    ///
    /// Any number of them may fail to start, so each must take work until none is left.
    pub fn run(&mut self, count: usize, budget: &Budget, job: impl Fn(&mut T, &mut Budget) + Sync) {
        if Budget::new(Limits::NONE).lengthen(&mut self.workers, count).is_err() {
            return;
        }
        let limits = Limits { memory: budget.left() / count.max(1) as u64, ..budget.limits };
        let Some(extra) = count.checked_sub(1) else { return };
        let workers = Mutex::new(self.workers.iter_mut());
        launcher::launch(extra, &|| {
            let Some(worker) = lock(&workers).next() else { return };
            worker.budget.limits = limits;
            job(&mut worker.state, &mut worker.budget);
        });
    }

    /// Shares `tasks` among up to `count` threads. Returns whether all were done without an error.
    pub fn for_each<Task>(
        &mut self,
        count: usize,
        budget: &Budget,
        tasks: impl Iterator<Item = Task> + Send,
        job: impl Fn(&mut T, &mut Budget, Task) -> Result<()> + Sync,
    ) -> bool {
        let tasks = Mutex::new(Some(tasks));
        let next = || lock(&tasks).as_mut()?.next();
        self.run(count, budget, |state, budget| {
            while let Some(task) = next() {
                if job(state, budget, task).is_err() {
                    *lock(&tasks) = None;
                }
            }
        });
        lock(&tasks).as_mut().is_some_and(|left| left.next().is_none())
    }
}

/// Locks a mutex. A panic under it is passed on when its thread is joined, so it need not be here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
