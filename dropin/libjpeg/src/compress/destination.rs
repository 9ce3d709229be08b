//! Passes bytes to the program's destination, and implements `jpeg_stdio_dest` and `jpeg_mem_dest`.

use std::ffi::c_ulong;

use crate::abi::{Boolean, Destination, Number, Ptr};
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::{Compressor, Encoding};

/// The size of the stdio buffer, and the initial size of a memory buffer.
const BUFFER_BYTES: usize = 4096;

impl Compressor {
    pub(super) fn destination(self) -> Result<Destination> {
        self.with(|work| work.public.dest.get().copied().ok_or(JERR_BUFFER_SIZE.into()))
    }

    /// Moves the core's pending output to the destination. Returns false if the destination suspends.
    pub(super) fn flush(self) -> Result<bool> {
        while self.with(|work| work.fill_buffer())? {
            if !self.call(self.destination()?.empty_output_buffer)?.get() {
                return Ok(false);
            }
            require(self.destination()?.free_in_buffer > 0, JERR_BUFFER_SIZE)?;
        }
        Ok(true)
    }

    /// Like [`Self::flush`], for calls that cannot be repeated after a suspension.
    pub(super) fn flush_all(self) -> Result {
        let is_flushed =
            self.flush()? || self.apply(|work| work.state.core.output.pending().is_empty())?;
        require(is_flushed, JERR_CANT_SUSPEND)
    }

    /// Runs `work` on the standard destination, for one of its callbacks.
    fn with_standard(self, work: impl FnOnce(&mut Standard) -> Result + Copy) -> Boolean {
        self.export_work(|encoding| {
            // SAFETY: the callback shows that the destination is a standard one.
            let standard = unsafe { encoding.public.dest.raw().cast::<Standard>().as_mut() };
            work(standard.ok_or(JERR_BUFFER_SIZE)?).map(|()| Boolean::TRUE)
        })
    }
}

impl Encoding<'_> {
    /// Copies pending output into the destination's buffer. Returns whether the buffer must be emptied.
    fn fill_buffer(&mut self) -> Result<bool> {
        let (pending, destination) = (self.state.core.output.pending(), self.public.dest.get_mut());
        if pending.is_empty() {
            return Ok(false);
        }
        let destination = destination.ok_or(JERR_BUFFER_SIZE)?;
        let count = pending.len().min(destination.free_in_buffer);
        // SAFETY: the buffer has `free_in_buffer` bytes left.
        let room = unsafe { destination.next_output_byte.items_mut(count) };
        room.ok_or(JERR_BUFFER_SIZE)?.copy_from_slice(&pending[..count]);
        destination.set_buffer(
            destination.next_output_byte.raw(),
            count,
            destination.free_in_buffer,
        );
        self.state.core.output.consume(count);
        Ok(destination.free_in_buffer == 0)
    }

    fn standard(&mut self) -> Result<&mut Standard> {
        let installed = &mut self.state.destination;
        let is_standard = self.public.dest.is_null() || self.public.dest.raw() == installed.raw();
        require(is_standard, JERR_BUFFER_SIZE)?;
        if self.public.dest.is_null() {
            let standard = self.memory.allocate::<Standard>(Pool::Permanent, 1)?;
            // SAFETY: it begins with a destination.
            *installed = unsafe { Ptr::new(standard.raw().cast()) };
        }
        self.public.dest = *installed;
        // SAFETY: it was allocated as one.
        Ok(unsafe { &mut *installed.raw().cast() })
    }

    pub fn install_file(&mut self, file: *mut libc::FILE) -> Result {
        let standard = self.standard()?;
        standard.file = file;
        standard.destination.init_destination = Some(open_file);
        standard.destination.empty_output_buffer = Some(write_file);
        standard.destination.term_destination = Some(close_file);
        Ok(())
    }

    pub fn install_memory(&mut self, start: Ptr<*mut u8>, len: Ptr<c_ulong>) -> Result {
        let (Some(&given), Some(&size)) = (start.get(), len.get()) else {
            return Err(JERR_BUFFER_SIZE.into());
        };
        let standard = self.standard()?;
        standard.destination.init_destination = Some(open_memory);
        standard.destination.empty_output_buffer = Some(grow_memory);
        standard.destination.term_destination = Some(close_memory);
        standard.out_buffer = start;
        standard.out_size = len;
        standard.owns_buffer = false;
        standard.start = given;
        standard.size = if given.is_null() { 0 } else { size.size() };
        standard.destination.set_buffer(given, 0, standard.size);
        if standard.size == 0 { standard.grow() } else { Ok(()) }
    }
}

impl Destination {
    /// Points to a buffer of `size` bytes whose first `used` bytes are filled.
    fn set_buffer(&mut self, start: *mut u8, used: usize, size: usize) {
        // SAFETY: the pointer is used only while there is room.
        self.next_output_byte = unsafe { Ptr::new(start.wrapping_add(used)) };
        self.free_in_buffer = size - used;
    }
}

/// A destination for a file, or for memory.
#[repr(C)]
struct Standard {
    destination: Destination,
    file: *mut libc::FILE,
    /// The program's variables that receive the buffer and its length.
    out_buffer: Ptr<*mut u8>,
    out_size: Ptr<c_ulong>,
    start: *mut u8,
    size: usize,
    /// Whether the library allocated the buffer, and so may reallocate it.
    owns_buffer: bool,
    buffer: [u8; BUFFER_BYTES],
}

impl Standard {
    fn write(&mut self, count: usize) -> Result {
        // SAFETY: the program passes a valid file, and the buffer has `count` bytes.
        let written =
            unsafe { libc::fwrite(self.buffer[..count].as_ptr().cast(), 1, count, self.file) };
        self.destination.set_buffer(self.buffer.as_mut_ptr(), 0, BUFFER_BYTES);
        require(written == count, JERR_FILE_WRITE)
    }

    /// Doubles the buffer and publishes it at once, so that the program can free it even after an error.
    fn grow(&mut self) -> Result {
        let (used, size) = (self.size, self.size.saturating_mul(2).max(BUFFER_BYTES));
        let old = if self.owns_buffer { self.start } else { std::ptr::null_mut() };
        // SAFETY: `old` is null or came from `realloc`.
        let start = unsafe { libc::realloc(old.cast(), size) }.cast::<u8>();
        require(!start.is_null(), JERR_OUT_OF_MEMORY.with([10]))?;
        if !self.owns_buffer && used > 0 {
            // SAFETY: the program's buffer is full, and the new one is larger.
            unsafe { start.copy_from_nonoverlapping(self.start, used) };
        }
        self.start = start;
        self.size = size;
        self.owns_buffer = true;
        self.destination.set_buffer(start, used, size);
        self.publish(size)
    }

    fn publish(&mut self, len: usize) -> Result {
        *self.out_buffer.get_mut().ok_or(JERR_BUFFER_SIZE)? = self.start;
        *self.out_size.get_mut().ok_or(JERR_BUFFER_SIZE)? = len.clamped(0, c_ulong::MAX);
        Ok(())
    }
}

unsafe extern "C-unwind" fn open_file(object: Compressor) {
    object.with_standard(|standard| {
        standard.destination.set_buffer(standard.buffer.as_mut_ptr(), 0, BUFFER_BYTES);
        Ok(())
    });
}

unsafe extern "C-unwind" fn write_file(object: Compressor) -> Boolean {
    object.with_standard(|standard| standard.write(BUFFER_BYTES))
}

unsafe extern "C-unwind" fn close_file(object: Compressor) {
    object.with_standard(|standard| {
        standard.write(BUFFER_BYTES.saturating_sub(standard.destination.free_in_buffer))?;
        // SAFETY: the program passes a valid file.
        let failures = unsafe { [libc::fflush(standard.file), libc::ferror(standard.file)] };
        require(failures == [0; 2], JERR_FILE_WRITE)
    });
}

unsafe extern "C-unwind" fn open_memory(_: Compressor) {}

unsafe extern "C-unwind" fn grow_memory(object: Compressor) -> Boolean {
    object.with_standard(Standard::grow)
}

unsafe extern "C-unwind" fn close_memory(object: Compressor) {
    object.with_standard(|standard| {
        standard.publish(standard.size.saturating_sub(standard.destination.free_in_buffer))
    });
}
