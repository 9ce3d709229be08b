//! Threads that take nothing from Rust's allocator, and leave nothing on the thread that starts them.

use std::ffi::CStr;

use crate::threads::Threads;

/// For the drop-ins: as many as `PANJPEG_THREADS` says, or one if it is unset or not a valid count.
#[must_use]
pub fn from_environment() -> Threads {
    // SAFETY: the name is a C string, and so is any value. C's rules forbid changing it meanwhile.
    let value = unsafe {
        let start = libc::getenv(c"PANJPEG_THREADS".as_ptr());
        (!start.is_null()).then(|| CStr::from_ptr(start))
    };
    let count = value.and_then(|text| text.to_str().ok()?.parse().ok());
    count.and_then(|count| Threads::new(ThreadCount(count).prepare()).ok()).unwrap_or_default()
}

/// A number of threads, which is one until the application says otherwise. Zero is one on each core.
#[derive(Clone, Copy)]
pub struct ThreadCount(pub u32);

impl Default for ThreadCount {
    fn default() -> Self {
        Self(1)
    }
}

impl ThreadCount {
    /// The number to give to a decoder or an encoder.
    #[must_use]
    pub fn prepare(self) -> u32 {
        #[cfg(target_os = "linux")]
        if self.0 == 0 {
            return Self(linux::cores().clamp(1, crate::threads::MAX_THREADS)).prepare();
        }
        #[cfg(unix)]
        if self.0 != 1 {
            crate::threads::use_launcher(posix::launch);
        }
        self.0
    }
}

#[cfg(unix)]
mod posix {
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

    /// A [`Launcher`](crate::threads::Launcher).
    pub fn launch(extra: usize, work: &(dyn Fn() + Sync)) {
        let shared = Shared { work, panic: Mutex::new(None) };
        let started: arrayvec::ArrayVec<_, { MAX_THREADS as usize }> =
            // SAFETY: nothing between here and the joins can unwind.
            (0..extra.min(MAX_THREADS as usize)).map_while(|_| unsafe { start(&shared) }).collect();
        shared.run();
        for thread in started {
            // SAFETY: the thread is joinable, and is joined once.
            unsafe { libc::pthread_join(thread, null_mut()) };
        }
        if let Some(panic) = lock(&shared.panic).take() {
            resume_unwind(panic);
        }
    }

    /// The thread must be joined while `shared` lives.
    unsafe fn start(shared: &Shared) -> Option<libc::pthread_t> {
        let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let (attributes, argument) = (attributes.as_mut_ptr(), std::ptr::from_ref(shared));
        // SAFETY: each value is used only after the call that fills it has succeeded.
        unsafe {
            if libc::pthread_attr_init(attributes) != 0 {
                return None;
            }
            libc::pthread_attr_setstacksize(attributes, STACK_BYTES);
            let status = libc::pthread_create(
                thread.as_mut_ptr(),
                attributes,
                enter,
                argument.cast_mut().cast(),
            );
            libc::pthread_attr_destroy(attributes);
            (status == 0).then(|| thread.assume_init())
        }
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::io::Read;

    /// The cores that this thread may run on, and that its container's quota pays for.
    pub fn cores() -> u32 {
        // SAFETY: the set is plain bits, and the call is given its size.
        let allowed = unsafe {
            let mut set = std::mem::zeroed();
            if libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &raw mut set) == 0 {
                libc::CPU_COUNT(&set).into()
            } else {
                libc::sysconf(libc::_SC_NPROCESSORS_ONLN)
            }
        };
        u32::try_from(allowed).unwrap_or(1).min(quota().unwrap_or(u32::MAX))
    }

    fn quota() -> Option<u32> {
        let mut line = [0; 64];
        let length = std::fs::File::open("/sys/fs/cgroup/cpu.max").ok()?.read(&mut line).ok()?;
        let (quota, period) = str::from_utf8(&line[..length]).ok()?.trim().split_once(' ')?;
        quota.parse::<u32>().ok()?.checked_div(period.parse().ok()?)
    }
}
