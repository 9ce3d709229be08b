//! The per-thread state of a job, and the ways to share tasks among threads.

use std::sync::Mutex;

use super::{Sequencer, Threads, lock};
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};

/// The state of one thread, with its own share of the handle's memory.
#[derive(Debug, Default)]
struct Worker<T> {
    state: T,
    budget: Budget,
}

/// The workers of one kind of job. They keep their memory from call to call.
#[derive(Debug, Default)]
pub struct Workers<T> {
    workers: Vec<Worker<T>>,
}

impl<T: Default + Send> Workers<T> {
    /// Runs `job` on each of `threads`, of which this is one, and waits for them.
    ///
    /// Any of the other threads may fail to start, so `job` must take work until none is left.
    pub fn run(
        &mut self,
        threads: Threads,
        budget: &Budget,
        job: impl Fn(&mut T, &mut Budget) + Sync,
    ) {
        let count = threads.count();
        if Budget::new(Limits::NONE).lengthen(&mut self.workers, count).is_err() {
            return;
        }
        let limits = Limits { memory: budget.left() / count as u64, ..budget.limits };

        let workers = Mutex::new(self.workers.iter_mut());
        threads.launch(&|| {
            let Some(worker) = lock(&workers).next() else { return };
            worker.budget.limits = limits;
            job(&mut worker.state, &mut worker.budget);
        });
    }

    /// Hands out `tasks` in order until one fails. Returns whether all succeeded.
    pub fn for_each<Task>(
        &mut self,
        threads: Threads,
        budget: &Budget,
        tasks: impl Iterator<Item = Task> + Send,
        job: impl Fn(&mut T, &mut Budget, Task) -> Result<()> + Sync,
    ) -> bool {
        let tasks = Mutex::new(Some(tasks));
        let next = || lock(&tasks).as_mut()?.next();
        self.run(threads, budget, |state, budget| {
            while let Some(task) = next() {
                if job(state, budget, task).is_err() {
                    *lock(&tasks) = None;
                }
            }
        });
        lock(&tasks).as_mut().is_some_and(|left| left.next().is_none())
    }

    /// Runs `make` for each of `tasks` tasks in parallel, and `keep` for each in task order.
    ///
    /// Returns how many were kept. A failure to make ends the work early, and a failure to keep is an error.
    pub fn for_each_ordered(
        &mut self,
        threads: Threads,
        budget: &Budget,
        tasks: usize,
        make: impl Fn(&mut T, &mut Budget, usize) -> Result<()> + Sync,
        keep: impl FnMut(&mut T, usize) -> Result<()> + Send,
    ) -> Result<usize> {
        let sequencer = Sequencer::new((keep, Ok(())));
        self.for_each(threads, budget, 0..tasks, |state, budget, task| {
            let ticket = sequencer.ticket(task);
            make(state, budget, task)?;
            let mut guard = ticket.wait().ok_or(Cause::Cancelled)?;
            let (keep, result) = &mut *guard.handoff;
            *result = keep(state, task);
            (*result).map(|()| guard.pass())
        });
        let ((_, result), kept) = sequencer.into_handoff();
        result.map(|()| kept)
    }
}
