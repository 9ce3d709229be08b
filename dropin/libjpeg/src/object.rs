//! Creates and destroys objects, and separates code that calls back from code that borrows.

use std::collections::VecDeque;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

use panjpeg::internal::try_box;

use crate::abi::{
    self, Common, Compress, Decompress, ErrorManager, MemoryManager, Number, Object, Ptr,
};
use crate::compress::state as compress;
use crate::decompress::state as decompress;
use crate::memory::{Memory, Pool};
use crate::message::prelude::*;

/// The level of a warning. Traces have levels from 0 up.
const WARNING: c_int = -1;

pub type Compressor = Object<Compress>;
pub type Decompressor = Object<Decompress>;
pub type Encoding<'a> = Work<'a, Compress>;
pub type Decoding<'a> = Work<'a, Decompress>;

/// Everything that an object owns. Its `mem` field points here.
#[repr(C)]
struct Instance {
    memory: Memory,
    /// Warnings and traces with their levels, queued until nothing is borrowed.
    messages: VecDeque<(c_int, Message)>,
    codec: Codec,
}

/// The private state of either kind of object.
#[expect(clippy::large_enum_variant, reason = "it is allocated once, as part of the instance")]
pub enum Codec {
    Compress(compress::State),
    Decompress(decompress::State),
}

/// A public struct, which begins with [`Common`].
pub trait Kind: Sized {
    type State;

    fn state(codec: &mut Codec) -> Option<&mut Self::State>;
}

impl Kind for Common {
    type State = Codec;

    fn state(codec: &mut Codec) -> Option<&mut Codec> {
        Some(codec)
    }
}

impl Kind for Compress {
    type State = compress::State;

    fn state(codec: &mut Codec) -> Option<&mut Self::State> {
        if let Codec::Compress(state) = codec { Some(state) } else { None }
    }
}

impl Kind for Decompress {
    type State = decompress::State;

    fn state(codec: &mut Codec) -> Option<&mut Self::State> {
        if let Codec::Decompress(state) = codec { Some(state) } else { None }
    }
}

/// An object that is borrowed for an operation that makes no callback.
pub struct Work<'a, P: Kind> {
    pub public: &'a mut P,
    pub state: &'a mut P::State,
    pub memory: &'a mut Memory,
    messages: &'a mut VecDeque<(c_int, Message)>,
}

impl<P: Kind> Work<'_, P> {
    /// Queues a trace message. Drops it if memory runs out.
    pub fn trace(&mut self, level: c_int, message: impl Into<Message>) {
        if self.messages.try_reserve(1).is_ok() {
            self.messages.push_back((level, message.into()));
        }
    }

    pub fn warn(&mut self, message: impl Into<Message>) {
        self.trace(WARNING, message);
    }
}

impl Common {
    /// Fails unless `global_state` is in `states`.
    pub fn expect(&self, states: &[c_int]) -> Result {
        if states.contains(&self.global_state) { Ok(()) } else { Err(self.wrong_state()) }
    }

    pub fn wrong_state(&self) -> Message {
        JERR_BAD_STATE.with([self.global_state])
    }

    pub fn trace_level(&self) -> c_int {
        self.err.get().map_or(0, |err| err.trace_level)
    }
}

impl Work<'_, Common> {
    /// Frees a pool, and clears the private pointers into it.
    pub fn free_pool(&mut self, pool: Pool) {
        self.memory.free(pool);
        self.messages.clear();
        match self.state {
            Codec::Compress(state) => state.reset(pool),
            Codec::Decompress(state) => state.reset(pool),
        }
    }
}

impl<P: Kind> Object<P> {
    pub fn common(self) -> Object<Common> {
        // SAFETY: every kind begins with the common fields.
        unsafe { self.cast() }
    }

    /// Returns a copy of the common fields.
    pub fn fields(self) -> Common {
        // SAFETY: the program passes a valid object.
        unsafe { self.common().raw().read() }
    }

    /// Runs an exported function. An error goes to `error_exit`; if that returns, the result is zero.
    pub fn export<T: Copy + Default>(self, call: impl FnOnce(Self) -> Result<T> + Copy) -> T {
        if self.raw().is_null() {
            return T::default();
        }
        call(self).unwrap_or_else(|error| {
            self.raise(error);
            T::default()
        })
    }

    /// Like [`Self::export`], for a function that makes no callback.
    pub fn export_work<T: Copy + Default>(
        self,
        work: impl FnOnce(&mut Work<P>) -> Result<T> + Copy,
    ) -> T {
        self.export(|object| object.with(work))
    }

    /// Borrows the object for `work`, and then emits the messages that it queued.
    #[inline]
    pub fn with<T: Copy>(self, work: impl FnOnce(&mut Work<P>) -> Result<T>) -> Result<T> {
        let result = self.borrow(work);
        // SAFETY: `mem` is null or points to the instance, of which nothing else is borrowed now.
        while let Some(instance) = unsafe { self.instance().as_mut() }
            && let Some((level, message)) = instance.messages.pop_front()
        {
            self.emit(level, message)?;
        }
        result
    }

    /// Like [`Self::with`], for a closure that cannot fail.
    #[inline]
    pub fn apply<T: Copy>(self, work: impl FnOnce(&mut Work<P>) -> T) -> Result<T> {
        self.with(|borrowed| Ok(work(borrowed)))
    }

    pub fn phase(self) -> c_int {
        self.fields().global_state
    }

    pub fn enter(self, phase: c_int) -> Result {
        self.common().apply(|work| work.public.global_state = phase)
    }

    fn instance(self) -> *mut Instance {
        self.fields().mem.raw().cast()
    }

    #[inline]
    fn borrow<T>(self, work: impl FnOnce(&mut Work<P>) -> Result<T>) -> Result<T> {
        let wrong_state = || self.fields().wrong_state();
        // SAFETY: `mem` is null or points to the instance, and no other borrow outlives a callback.
        let instance = unsafe { self.instance().as_mut() }.ok_or_else(wrong_state)?;
        let Instance { memory, messages, codec } = instance;
        let state = P::state(codec).ok_or_else(wrong_state)?;
        // SAFETY: the instance's kind shows that the object is a whole `P`.
        let mut borrowed = Work { public: unsafe { &mut *self.raw() }, state, memory, messages };
        catch_unwind(AssertUnwindSafe(|| work(&mut borrowed)))
            .unwrap_or_else(|_| Err(JERR_VIRTUAL_BUG.into()))
    }

    /// Makes a callback, and fails if it is missing, or if it aborted or destroyed the object and returned.
    #[inline]
    pub fn call_back<F: Copy, T: Copy>(
        self,
        callback: Option<F>,
        call: impl FnOnce(F) -> T + Copy,
    ) -> Result<T> {
        let before = self.phase();
        let answer = call(callback.ok_or_else(|| self.fields().wrong_state())?);
        self.fields().expect(&[before]).map(|()| answer)
    }

    /// Like [`Self::call_back`], for a callback that takes only the object.
    #[inline]
    pub fn call<T: Copy>(
        self,
        callback: Option<unsafe extern "C-unwind" fn(Self) -> T>,
    ) -> Result<T> {
        // SAFETY: the program's callbacks are valid, and nothing is borrowed.
        self.call_back(callback, |callback| unsafe { callback(self) })
    }

    /// Stores a message in the error manager, and returns a copy of the manager.
    fn post(self, message: Message) -> Option<ErrorManager> {
        let mut manager = self.fields().err;
        let manager = manager.get_mut()?;
        manager.msg_code = message.code.0;
        manager.msg_parm[..message.values().len()].copy_from_slice(message.values());
        Some(*manager)
    }

    /// Calls `error_exit`, which seldom returns.
    #[cold]
    pub fn raise(self, error: Message) {
        if let Some(exit) = self.post(error).and_then(|manager| manager.error_exit) {
            // SAFETY: the program's callbacks are valid, and nothing is borrowed.
            unsafe { exit(self.common()) };
        }
    }

    fn emit(self, level: c_int, message: Message) -> Result {
        let emit = self.post(message).and_then(|manager| manager.emit_message);
        let Some(emit) = emit else { return Ok(()) };
        // SAFETY: the program's callbacks are valid, and nothing is borrowed.
        self.call_back(Some(emit), |emit| unsafe { emit(self.common(), level) })
    }

    pub fn warn(self, message: impl Into<Message>) -> Result {
        self.emit(WARNING, message.into())
    }

    /// Clears the count of warnings, for a new stream.
    pub fn reset_errors(self) -> Result {
        let reset = self.fields().err.get().and_then(|manager| manager.reset_error_mgr);
        if reset.is_some() { self.common().call(reset) } else { Ok(()) }
    }

    /// Updates the progress monitor's counters, if there is a monitor.
    pub fn set_progress(self, change: impl FnOnce(&mut abi::Progress)) {
        self.fields().progress.get_mut().map(change);
    }

    /// Calls the progress monitor, if there is one.
    pub fn show_progress(self) -> Result {
        let monitor = self.fields().progress.get().and_then(|progress| progress.progress_monitor);
        if monitor.is_some() { self.common().call(monitor) } else { Ok(()) }
    }

    pub fn report_progress(self, done: impl Number, total: impl Number) -> Result {
        self.set_progress(|shown| {
            shown.pass_counter = done.long();
            shown.pass_limit = total.long();
        });
        self.show_progress()
    }

    /// Zeroes the object and allocates its instance. `err` need not be set yet.
    pub fn create(
        self,
        version: c_int,
        size: usize,
        manager: MemoryManager,
        codec: fn() -> Result<Codec>,
    ) -> Result {
        let common = self.common().raw();
        // SAFETY: whatever its version, the object has the common fields.
        unsafe { (*common).mem = Ptr::NULL };
        require(version == abi::VERSION, JERR_BAD_LIB_VERSION.with([abi::VERSION, version]))?;
        require(size == size_of::<P>(), JERR_BAD_STRUCT_SIZE.with([size_of::<P>(), size]))?;
        // SAFETY: the object has the size of a `P`, for which zeros are valid. The two fields are only copied.
        unsafe {
            let err = (*common).err;
            let client_data = (*common).client_data;
            self.raw().write_bytes(0, 1);
            (*common).err = err;
            (*common).client_data = client_data;
        }
        let memory = Memory::new(manager);
        let instance = Instance { memory, messages: VecDeque::new(), codec: codec()? };
        let instance = try_box(instance).ok_or(JERR_OUT_OF_MEMORY.with([0]))?;
        // SAFETY: an instance begins with its memory manager, and lives until `destroy`.
        unsafe { (*common).mem = Ptr::new(Box::into_raw(instance).cast()) };
        Ok(())
    }

    /// Discards the current image, and leaves the object ready for another.
    pub fn abort(self) -> Result {
        if self.instance().is_null() {
            return Ok(());
        }
        let is_decompressor = self.common().with(|work| {
            work.free_pool(Pool::Image);
            work.public.global_state = compress::START;
            Ok(matches!(work.state, Codec::Decompress(_)))
        })?;
        if is_decompressor {
            // SAFETY: the instance's codec shows that the object is a decompressor.
            let public = unsafe { &mut *self.raw().cast::<Decompress>() };
            public.common.global_state = decompress::START;
            public.marker_list = Ptr::NULL;
        }
        Ok(())
    }

    pub fn destroy(self) {
        if self.raw().is_null() {
            return;
        }
        let (instance, common) = (self.instance(), self.common().raw());
        // SAFETY: `create` boxed the instance, and `mem` was the only pointer to it.
        unsafe {
            (*common).mem = Ptr::NULL;
            (*common).global_state = 0;
            if !instance.is_null() {
                drop(Box::from_raw(instance));
            }
        }
    }
}
