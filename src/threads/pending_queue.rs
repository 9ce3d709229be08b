//! Finished chunks that wait for their turns, while their thread goes on with others.
//!
//! Cores seldom run at one speed. If a thread waited for each turn, all would keep the pace of the slowest.

use arrayvec::ArrayVec;

use super::Ticket;

/// The most chunks that one thread has waiting.
pub const SLOTS: usize = 3;

/// What is done with a chunk in its turn, given its slot, its note and the baton. `None` ends the relay.
type Turn<'a, Slot, Note, Handoff> = &'a dyn Fn(&mut Slot, Note, &mut Handoff) -> Option<()>;

/// One thread's chunks, each with the slot that it was made in and a note on it.
pub struct PendingQueue<'a, Slot, Note, Handoff> {
    unused: std::slice::IterMut<'a, Slot>,
    /// The last is the first to serve again, since it is still in the cache.
    free: ArrayVec<&'a mut Slot, SLOTS>,
    waiting: ArrayVec<(Ticket<'a, Handoff>, &'a mut Slot, Note), SLOTS>,
    turn: Turn<'a, Slot, Note, Handoff>,
}

impl<'a, Slot, Note, Handoff> PendingQueue<'a, Slot, Note, Handoff> {
    /// Fails if it cannot `prepare` the first slot. That one is then enough to go on with.
    pub fn new(
        slots: &'a mut [Slot; SLOTS],
        prepare: impl FnOnce(&mut Slot) -> Option<()>,
        turn: Turn<'a, Slot, Note, Handoff>,
    ) -> Option<Self> {
        let [first, unused @ ..] = slots;
        prepare(first)?;
        let free = [first].into_iter().collect();
        Some(Self { unused: unused.iter_mut(), free, waiting: ArrayVec::new(), turn })
    }

    /// A slot for the next chunk. It waits for a turn if it cannot `prepare` another.
    pub fn slot(&mut self, prepare: impl FnOnce(&mut Slot) -> Option<()>) -> Option<&'a mut Slot> {
        self.take_due_turns()?;
        if self.free.is_empty() {
            match self.unused.next().and_then(|slot| prepare(slot).map(|()| slot)) {
                None => self.take_turn()?,
                slot => return slot,
            }
        }
        self.free.pop()
    }

    /// Takes a chunk that was made in the latest slot.
    pub fn add(
        &mut self,
        ticket: Ticket<'a, Handoff>,
        slot: &'a mut Slot,
        note: Note,
    ) -> Option<()> {
        self.waiting.push((ticket, slot, note));
        self.take_due_turns()
    }

    /// Waits for every turn. A thread must do so before it waits for anything else.
    pub fn clear(&mut self) -> Option<()> {
        (0..self.waiting.len()).try_for_each(|_| self.take_turn())
    }

    fn take_due_turns(&mut self) -> Option<()> {
        while self.waiting.first().is_some_and(|(ticket, ..)| ticket.is_due()) {
            self.take_turn()?;
        }
        Some(())
    }

    fn take_turn(&mut self) -> Option<()> {
        let (ticket, slot, note) = self.waiting.pop_at(0)?;
        let mut handoff = ticket.wait()?;
        (self.turn)(slot, note, &mut handoff)?;
        handoff.pass();
        self.free.push(slot);
        Some(())
    }
}
