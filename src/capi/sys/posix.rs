//! POSIX threads that start without Rust's allocator, and leave no state on the calling thread.

use std::any::Any;
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::null_mut;
use std::sync::Mutex;

use crate::threads::{MAX_THREADS, lock};

/// As in Rust's own threads. The system's default is 8 MB with one C library and 128 KB with another.
const STACK_BYTES: usize = 2 << 20;

struct Shared<'a> {
    work: &'a (dyn Fn() + Sync),
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Shared<'_> {
    fn run(&self) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(self.work)) {
            lock(&self.panic).get_or_insert(panic);
        }
    }
}

extern "C" fn enter(shared: *mut c_void) -> *mut c_void {
    // SAFETY: `launch` passes a `Shared`, which is `Sync`, and keeps it until it has joined this thread.
    unsafe { &*shared.cast::<Shared>() }.run();
    null_mut()
}

/// Runs `work` on this thread and up to `extra` others: a [`Launcher`](crate::threads::Launcher).
pub fn launch(extra: usize, work: &(dyn Fn() + Sync)) {
    let shared = Shared { work, panic: Mutex::new(None) };
    let mut started = arrayvec::ArrayVec::<_, { MAX_THREADS as usize }>::new();
    // SAFETY: nothing between here and the joins can unwind.
    started.extend((0..extra.min(started.capacity())).map_while(|_| unsafe { start(&shared) }));
    shared.run();
    for &thread in &started {
        // SAFETY: the thread is joinable, and is joined once.
        unsafe { libc::pthread_join(thread, null_mut()) };
    }
    if let Some(panic) = lock(&shared.panic).take() {
        resume_unwind(panic);
    }
}

/// Starts a thread, which must be joined while `shared` lives.
unsafe fn start(shared: &Shared) -> Option<libc::pthread_t> {
    let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let attributes = attributes.as_mut_ptr();
    let argument = std::ptr::from_ref(shared).cast_mut().cast();
    // SAFETY: each value is used only after the call that fills it has succeeded.
    unsafe {
        if libc::pthread_attr_init(attributes) != 0 {
            return None;
        }
        libc::pthread_attr_setstacksize(attributes, STACK_BYTES);
        let status = libc::pthread_create(thread.as_mut_ptr(), attributes, enter, argument);
        libc::pthread_attr_destroy(attributes);
        (status == 0).then(|| thread.assume_init())
    }
}
