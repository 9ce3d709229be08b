//! Tasks whose results are kept in their order.

use super::{Crew, Relay};
use crate::error::{Cause, Result};
use crate::limits::Budget;

impl<T: Default + Send> Crew<T> {
    /// Has threads do `tasks`, each of which `make`s something and then, in their order, `keep`s it.
    ///
    /// Returns how many were kept. A failure to make ends the work early, and a failure to keep is an error.
    pub fn in_order(
        &mut self,
        threads: usize,
        budget: &Budget,
        tasks: usize,
        make: impl Fn(&mut T, &mut Budget, usize) -> Result<()> + Sync,
        keep: impl FnMut(&mut T, usize) -> Result<()> + Send,
    ) -> Result<usize> {
        let relay = Relay::new((keep, Ok(())));
        self.for_each(threads, budget, 0..tasks, |state, budget, task| {
            let ticket = relay.ticket(task);
            make(state, budget, task)?;
            let mut leg = ticket.wait().ok_or(Cause::Cancelled)?;
            leg.1 = (leg.0)(state, task);
            leg.1.map(|()| leg.pass())
        });
        let ((_, result), kept) = relay.into_baton();
        result.map(|()| kept)
    }
}
