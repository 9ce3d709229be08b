//! Multithreading. No thread outlives the call that started it.
//!
//! Threads only speed up what one thread would do. Work that fails on them, from bad data or lack
//! of memory, is redone by the serial code, which alone reports faults. So no result depends on the
//! thread count.
mod count;
mod pending_queue;
mod sequencer;
mod workers;

pub use count::{Launcher, MAX_THREADS, Threads, available_cores, launch_scoped, min_task_size};
pub use pending_queue::{PendingQueue, SLOTS};
pub use sequencer::{Sequencer, Ticket, lock};
pub use workers::Workers;
