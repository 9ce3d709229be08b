//! The life of an object, and the one door between the code that calls back and the code that borrows.

use std::alloc::{Layout, alloc};
use std::collections::VecDeque;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::abi::{self, Common, Compress, Decompress, ErrorManager, Object, Ptr};
use crate::memory::{Memory, Pool};
use crate::message::{
    JERR_BAD_LIB_VERSION, JERR_BAD_STATE, JERR_BAD_STRUCT_SIZE, JERR_OUT_OF_MEMORY,
    JERR_VIRTUAL_BUG, Message, Result, require,
};
use crate::number::Number;
use crate::{compress, decompress};

/// The level of a warning. Traces have levels from 0 up.
const WARNING: c_int = -1;

/// A core keeps its memory for the next picture, unless that is more than a quarter of this.
pub const SPARE_MEMORY: u64 = 64 << 20;

/// All that an object owns. Its `mem` points here.
#[repr(C)]
struct Instance {
    memory: Memory,
    /// Warnings and traces that wait until nothing is borrowed.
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

/// An object, borrowed for a piece of work that makes no callback.
pub struct Work<'a, P: Kind> {
    pub public: &'a mut P,
    pub state: &'a mut P::State,
    pub memory: &'a mut Memory,
    messages: &'a mut VecDeque<(c_int, Message)>,
}

impl<P: Kind> Work<'_, P> {
    /// Queues a trace, unless there is no memory even for that.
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
    /// Fails unless `global_state` is one of these.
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
    /// Frees a pool, and forgets whatever led into it.
    pub fn free_pool(&mut self, pool: Pool) {
        self.memory.free(pool);
        self.messages.clear();
        match self.state {
            Codec::Compress(state) => state.forget(pool),
            Codec::Decompress(state) => state.forget(pool),
        }
    }
}

impl<P: Kind> Object<P> {
    pub fn common(self) -> Object<Common> {
        // SAFETY: every kind begins with the common fields.
        unsafe { self.cast() }
    }

    /// The common fields as they are now.
    pub fn fields(self) -> Common {
        // SAFETY: the program vouches for the object.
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

    /// The same, for a function that is one piece of work.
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
        // SAFETY: `mem` is null or leads to the instance, of which nothing else is borrowed now.
        while let Some(instance) = unsafe { self.instance().as_mut() }
            && let Some((level, message)) = instance.messages.pop_front()
        {
            self.emit(level, message)?;
        }
        result
    }

    fn instance(self) -> *mut Instance {
        self.fields().mem.raw().cast()
    }

    #[inline]
    fn borrow<T>(self, work: impl FnOnce(&mut Work<P>) -> Result<T>) -> Result<T> {
        let wrong_state = || self.fields().wrong_state();
        // SAFETY: `mem` is null or leads to the instance, and no other borrow outlives a callback.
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
        let before = self.fields().global_state;
        let answer = call(callback.ok_or_else(|| self.fields().wrong_state())?);
        self.fields().expect(&[before]).map(|()| answer)
    }

    /// The same, for a callback that takes only the object.
    #[inline]
    pub fn call<T: Copy>(
        self,
        callback: Option<unsafe extern "C-unwind" fn(Self) -> T>,
    ) -> Result<T> {
        // SAFETY: the program vouches for its callbacks, and nothing is borrowed.
        self.call_back(callback, |callback| unsafe { callback(self) })
    }

    /// Puts a message in the error manager, and returns a copy of that.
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
            // SAFETY: the program vouches for its callbacks, and nothing is borrowed.
            unsafe { exit(self.common()) };
        }
    }

    fn emit(self, level: c_int, message: Message) -> Result {
        let Some(emit) = self.post(message).and_then(|manager| manager.emit_message) else {
            return Ok(());
        };
        // SAFETY: the program vouches for its callbacks, and nothing is borrowed.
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

    /// Changes the progress monitor's figures, if there is a monitor.
    pub fn set_progress(self, change: impl FnOnce(&mut abi::Progress)) {
        self.fields().progress.get_mut().map(change);
    }

    /// Shows the progress monitor its figures as they are.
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

    /// Clears the object and gives it an instance. `err` need not be set yet.
    pub fn create(
        self,
        version: c_int,
        size: usize,
        codec: impl FnOnce() -> Codec + Copy,
    ) -> Result {
        let common = self.common().raw();
        // SAFETY: whatever its version, the object has the common fields.
        unsafe { (*common).mem = Ptr::NULL };
        require(version == abi::VERSION, JERR_BAD_LIB_VERSION.with([abi::VERSION, version]))?;
        require(size == size_of::<P>(), JERR_BAD_STRUCT_SIZE.with([size_of::<P>(), size]))?;
        // SAFETY: the object has the size of a `P`, for which zeros are valid. The two fields are only copied.
        unsafe {
            let (err, client_data) = ((*common).err, (*common).client_data);
            self.raw().write_bytes(0, 1);
            ((*common).err, (*common).client_data) = (err, client_data);
        }
        // SAFETY: an instance is not empty.
        let instance: *mut Instance = unsafe { alloc(Layout::new::<Instance>()) }.cast();
        require(!instance.is_null(), JERR_OUT_OF_MEMORY.with([0]))?;
        // SAFETY: the memory is new, and an instance begins with its memory manager. Writing each
        // field in place spares a copy of the whole.
        unsafe {
            (&raw mut (*instance).memory).write(Memory::new());
            (&raw mut (*instance).messages).write(VecDeque::new());
            (&raw mut (*instance).codec).write(codec());
            (*common).mem = Ptr::new(instance.cast());
        }
        Ok(())
    }

    /// Drops the picture, and leaves the object ready for another.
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
            // SAFETY: the instance has said what the object is.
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
        // SAFETY: `create` allocated the instance as a box would, and nothing leads to it any more.
        unsafe {
            ((*common).mem, (*common).global_state) = (Ptr::NULL, 0);
            if !instance.is_null() {
                drop(Box::from_raw(instance));
            }
        }
    }
}
