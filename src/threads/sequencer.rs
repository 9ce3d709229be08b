//! Ordered access to a shared value, the handoff, by chunks that are processed in parallel.
//!
//! Chunk `n` holds ticket `n`, and may lock the handoff once chunks 0 to `n - 1` have passed it on.
//! Dropping a ticket without passing (on an error or a panic) ends the sequence and wakes all
//! waiters, whose `wait` then fails. Chunks are claimed in order by running threads, so the holder
//! of the earliest ticket never waits for a turn, and the sequence cannot deadlock.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How often a thread yields before it sleeps. A turn mostly comes sooner than a sleeping core would wake.
const YIELDS: usize = 1000;

/// Lends the handoff to chunks 0, 1, 2 and so on.
#[derive(Debug)]
pub struct Sequencer<T> {
    handoff: Mutex<T>,
    /// The current turn. It and `has_ended` change only under the lock, so no wakeup is lost.
    turn: AtomicUsize,
    passed: Condvar,
    has_ended: AtomicBool,
}

/// The right to one turn.
#[derive(Debug)]
pub struct Ticket<'a, T> {
    sequencer: &'a Sequencer<T>,
    pub(super) turn: usize,
    is_used: bool,
}

/// The locked handoff, during a turn.
#[derive(Debug)]
pub struct TurnGuard<'a, T> {
    // The lock must be released before the ticket is dropped.
    pub handoff: MutexGuard<'a, T>,
    ticket: Ticket<'a, T>,
}

impl<T> Sequencer<T> {
    pub fn new(handoff: T) -> Self {
        Self {
            handoff: Mutex::new(handoff),
            turn: AtomicUsize::new(0),
            passed: Condvar::new(),
            has_ended: AtomicBool::new(false),
        }
    }

    /// Issues a ticket. Take it before any work on the chunk, so that a failure wakes the later chunks.
    pub fn ticket(&self, turn: usize) -> Ticket<'_, T> {
        debug_assert!(turn >= self.turn.load(Ordering::Relaxed), "each turn has one ticket");
        Ticket { sequencer: self, turn, is_used: false }
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended.load(Ordering::Relaxed)
    }

    /// Returns the handoff and the number of completed turns.
    pub fn into_handoff(self) -> (T, usize) {
        (self.handoff.into_inner().unwrap_or_else(PoisonError::into_inner), self.turn.into_inner())
    }
}

impl<'a, T> Ticket<'a, T> {
    /// Whether this ticket's turn has come, or the sequence has ended.
    pub fn is_ready(&self) -> bool {
        self.sequencer.turn.load(Ordering::Relaxed) == self.turn || self.sequencer.has_ended()
    }

    /// Waits for the turn. Returns `None` if the sequence has ended.
    pub fn wait(self) -> Option<TurnGuard<'a, T>> {
        let sequencer = self.sequencer;
        (0..YIELDS).take_while(|_| !self.is_ready()).for_each(|_| std::thread::yield_now());
        let handoff = sequencer.passed.wait_while(lock(&sequencer.handoff), |_| !self.is_ready());
        let handoff = handoff.unwrap_or_else(PoisonError::into_inner);
        let guard = TurnGuard { handoff, ticket: self };
        (!sequencer.has_ended()).then_some(guard)
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        if !self.is_used {
            let _waiters_have_checked = lock(&self.sequencer.handoff);
            self.sequencer.has_ended.store(true, Ordering::Relaxed);
        }
        self.sequencer.passed.notify_all();
    }
}

impl<T> TurnGuard<'_, T> {
    /// Ends the turn and passes the handoff to the next chunk.
    pub fn pass(mut self) {
        let turn = self.ticket.sequencer.turn.fetch_add(1, Ordering::Relaxed);
        debug_assert_eq!(turn, self.ticket.turn);
        self.ticket.is_used = true;
    }
}

/// Locks a mutex and ignores poisoning: the panic resumes anyway when its thread is joined.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
