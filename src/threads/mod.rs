//! Work on several threads, none of which outlives the call that started it.
//!
//! Threads only ever speed up what one thread would do. Work that fails on them, for bad data or for
//! want of memory, is left to the serial code, which alone reports faults. So no result depends on
//! their number.
mod count;
mod pending_queue;
mod sequencer;
mod workers;

pub use count::{Launcher, MAX_THREADS, Threads, available_cores, grain, launch_scoped};
pub use pending_queue::{PendingQueue, SLOTS};
pub use sequencer::{Sequencer, Ticket, lock};
pub use workers::Workers;
