//! A value that passes through the pieces of a job in their order.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::lock;

/// How often a thread yields before it sleeps. A turn mostly comes sooner than a sleeping core would wake.
const YIELDS: usize = 1000;

/// Lends a baton to pieces 0, 1, 2 and so on. A piece that drops its turn ends the relay.
#[derive(Debug)]
pub struct Relay<T> {
    baton: Mutex<T>,
    /// It changes only under the baton's lock.
    turn: AtomicUsize,
    passed: Condvar,
    has_ended: AtomicBool,
}

/// The right to one turn.
#[derive(Debug)]
pub struct Ticket<'a, T> {
    relay: &'a Relay<T>,
    turn: usize,
    is_used: bool,
}

/// The baton, during a turn.
#[derive(Debug)]
pub struct Leg<'a, T> {
    // The lock must be released before the ticket is dropped.
    baton: MutexGuard<'a, T>,
    ticket: Ticket<'a, T>,
}

impl<T> Relay<T> {
    pub fn new(baton: T) -> Self {
        Self {
            baton: Mutex::new(baton),
            turn: AtomicUsize::new(0),
            passed: Condvar::new(),
            has_ended: AtomicBool::new(false),
        }
    }

    /// Take it before any work on the piece, so that a failure cannot leave the later ones waiting.
    pub fn ticket(&self, turn: usize) -> Ticket<'_, T> {
        Ticket { relay: self, turn, is_used: false }
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended.load(Ordering::Relaxed)
    }

    /// The baton, and how many turns passed it on.
    pub fn into_baton(self) -> (T, usize) {
        (self.baton.into_inner().unwrap_or_else(PoisonError::into_inner), self.turn.into_inner())
    }
}

impl<'a, T> Ticket<'a, T> {
    /// Whether [`Self::wait`] would not have to.
    #[must_use]
    pub fn is_due(&self) -> bool {
        self.relay.turn.load(Ordering::Relaxed) == self.turn || self.relay.has_ended()
    }

    /// Waits for the turn. Gives `None` if the relay has ended.
    #[must_use]
    pub fn wait(self) -> Option<Leg<'a, T>> {
        let relay = self.relay;
        (0..YIELDS).take_while(|_| !self.is_due()).for_each(|_| std::thread::yield_now());
        let baton = relay.passed.wait_while(lock(&relay.baton), |_| !self.is_due());
        let leg = Leg { baton: baton.unwrap_or_else(PoisonError::into_inner), ticket: self };
        (!relay.has_ended()).then_some(leg)
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        if !self.is_used {
            let _waiters_have_checked = lock(&self.relay.baton);
            self.relay.has_ended.store(true, Ordering::Relaxed);
        }
        self.relay.passed.notify_all();
    }
}

impl<T> Leg<'_, T> {
    /// Passes the baton to the next piece.
    pub fn pass(mut self) {
        self.ticket.relay.turn.fetch_add(1, Ordering::Relaxed);
        self.ticket.is_used = true;
    }
}

impl<T> Deref for Leg<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.baton
    }
}

impl<T> DerefMut for Leg<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.baton
    }
}
