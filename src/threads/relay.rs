//! A value that passes through the pieces of a job in their order.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::lock;

/// Lends a baton to pieces 0, 1, 2 and so on. A piece that drops its turn ends the relay.
#[derive(Debug)]
pub struct Relay<T> {
    baton: Mutex<(usize, T)>,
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
    baton: MutexGuard<'a, (usize, T)>,
    ticket: Ticket<'a, T>,
}

impl<T> Relay<T> {
    pub fn new(baton: T) -> Self {
        Self {
            baton: Mutex::new((0, baton)),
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
        let (turns, baton) = self.baton.into_inner().unwrap_or_else(PoisonError::into_inner);
        (baton, turns)
    }
}

impl<'a, T> Ticket<'a, T> {
    /// Waits for the turn. Gives `None` if the relay has ended.
    #[must_use]
    pub fn wait(self) -> Option<Leg<'a, T>> {
        let relay = self.relay;
        let baton = relay
            .passed
            .wait_while(lock(&relay.baton), |(turn, _)| *turn != self.turn && !relay.has_ended());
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
        self.baton.0 += 1;
        self.ticket.is_used = true;
    }
}

impl<T> Deref for Leg<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.baton.1
    }
}

impl<T> DerefMut for Leg<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.baton.1
    }
}
