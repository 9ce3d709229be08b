//! Finished chunks that wait for their turn while their thread works on later ones.
//!
//! Cores seldom run at one speed. If a thread waited for each turn, all would keep the pace of the slowest.

use arrayvec::ArrayVec;

use super::Ticket;

/// The most chunks that one thread has waiting.
pub const SLOTS: usize = 3;

/// Finishes a chunk in its turn. Returning `None` ends the sequence.
type Turn<'a, Slot, Note, T> = &'a dyn Fn(&mut Slot, Note, &mut T) -> Option<()>;

/// One thread's waiting chunks. Each has a `Slot`, a reusable buffer, and a `Note` that describes it.
pub struct PendingQueue<'a, Slot, Note, T> {
    unused: std::slice::IterMut<'a, Slot>,
    /// A stack, because the slot that was freed last is still in the cache.
    free: ArrayVec<&'a mut Slot, SLOTS>,
    waiting: ArrayVec<(Ticket<'a, T>, &'a mut Slot, Note), SLOTS>,
    turn: Turn<'a, Slot, Note, T>,
}

impl<'a, Slot, Note, T> PendingQueue<'a, Slot, Note, T> {
    /// Fails if `prepare` fails for the first slot. One slot is enough to make progress.
    pub fn new(
        slots: &'a mut [Slot; SLOTS],
        prepare: impl FnOnce(&mut Slot) -> Option<()>,
        turn: Turn<'a, Slot, Note, T>,
    ) -> Option<Self> {
        let [first, unused @ ..] = slots;
        prepare(first)?;
        let free = [first].into_iter().collect();
        Some(Self { unused: unused.iter_mut(), free, waiting: ArrayVec::new(), turn })
    }

    /// Returns a slot for the next chunk. Waits for a turn if none is free and `prepare` fails.
    pub fn slot(&mut self, prepare: impl FnOnce(&mut Slot) -> Option<()>) -> Option<&'a mut Slot> {
        self.take_ready_turns()?;
        if self.free.is_empty() {
            match self.unused.next().and_then(|slot| prepare(slot).map(|()| slot)) {
                None => self.take_turn()?,
                slot => return slot,
            }
        }
        self.free.pop()
    }

    /// Queues the chunk in `slot`, then finishes every chunk whose turn has come.
    pub fn add(&mut self, ticket: Ticket<'a, T>, slot: &'a mut Slot, note: Note) -> Option<()> {
        // Only the oldest ticket is ever waited for, so it must be the earliest.
        debug_assert!(self.waiting.iter().all(|(earlier, ..)| earlier.turn < ticket.turn));
        self.waiting.push((ticket, slot, note));
        self.take_ready_turns()
    }

    /// Finishes all queued chunks. Call it before blocking on anything else, to avoid deadlock.
    pub fn clear(&mut self) -> Option<()> {
        (0..self.waiting.len()).try_for_each(|_| self.take_turn())
    }

    fn take_ready_turns(&mut self) -> Option<()> {
        while self.waiting.first().is_some_and(|(ticket, ..)| ticket.is_ready()) {
            self.take_turn()?;
        }
        Some(())
    }

    fn take_turn(&mut self) -> Option<()> {
        let (ticket, slot, note) = self.waiting.pop_at(0)?;
        let mut guard = ticket.wait()?;
        (self.turn)(slot, note, &mut guard.handoff)?;
        guard.pass();
        self.free.push(slot);
        Some(())
    }
}
