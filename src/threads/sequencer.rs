//! A value that passes through the chunks of a job in their order.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How often a thread yields before it sleeps. A turn mostly comes sooner than a sleeping core would wake.
const YIELDS: usize = 1000;

/// Lends a baton to chunks 0, 1, 2 and so on. A chunk that drops its turn ends the relay.
#[derive(Debug)]
pub struct Sequencer<T> {
    handoff: Mutex<T>,
    /// It changes only under the baton's lock.
    turn: AtomicUsize,
    passed: Condvar,
    has_ended: AtomicBool,
}

/// The right to one turn.
#[derive(Debug)]
pub struct Ticket<'a, T> {
    sequencer: &'a Sequencer<T>,
    turn: usize,
    is_used: bool,
}

/// The baton, during a turn.
#[derive(Debug)]
pub struct TurnGuard<'a, T> {
    // The lock must be released before the ticket is dropped.
    handoff: MutexGuard<'a, T>,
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

    /// Take it before any work on the chunk, so that a failure cannot leave the later ones waiting.
    pub fn ticket(&self, turn: usize) -> Ticket<'_, T> {
        Ticket { sequencer: self, turn, is_used: false }
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended.load(Ordering::Relaxed)
    }

    /// The baton, and how many turns passed it on.
    pub fn into_handoff(self) -> (T, usize) {
        (self.handoff.into_inner().unwrap_or_else(PoisonError::into_inner), self.turn.into_inner())
    }
}

impl<'a, T> Ticket<'a, T> {
    /// Whether [`Self::wait`] would not have to.
    pub fn is_due(&self) -> bool {
        self.sequencer.turn.load(Ordering::Relaxed) == self.turn || self.sequencer.has_ended()
    }

    /// Waits for the turn. Gives `None` if the relay has ended.
    pub fn wait(self) -> Option<TurnGuard<'a, T>> {
        let sequencer = self.sequencer;
        (0..YIELDS).take_while(|_| !self.is_due()).for_each(|_| std::thread::yield_now());
        let handoff = sequencer.passed.wait_while(lock(&sequencer.handoff), |_| !self.is_due());
        let guard =
            TurnGuard { handoff: handoff.unwrap_or_else(PoisonError::into_inner), ticket: self };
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
    /// Passes the baton to the next chunk.
    pub fn pass(mut self) {
        self.ticket.sequencer.turn.fetch_add(1, Ordering::Relaxed);
        self.ticket.is_used = true;
    }
}

impl<T> Deref for TurnGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.handoff
    }
}

impl<T> DerefMut for TurnGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.handoff
    }
}

/// Locks a mutex. A panic under it is passed on when its thread is joined, so it need not be here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
