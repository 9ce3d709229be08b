//! The caller's buffer for a stream, which grows unless `TJPARAM_NOREALLOC` is set.

use std::ffi::c_void;
use std::ptr::{NonNull, null_mut};

use panjpeg::Result;
use panjpeg::internal::{Cause, EncoderCore};

use crate::parameters::{Parameter, Parameters};
use crate::pointer::Out;

/// The smallest size in bytes that a buffer grows to.
const MIN_CAPACITY: usize = 4096;

#[derive(Clone, Copy)]
pub struct Allocation {
    start: *mut u8,
    capacity: usize,
}

impl Allocation {
    pub const NONE: Self = Self { start: null_mut(), capacity: 0 };

    fn grow(&mut self, needed: usize) -> Result<()> {
        let capacity = needed.max(self.capacity.saturating_mul(2)).max(MIN_CAPACITY);
        // SAFETY: by the contract of `Destination`, a buffer that may grow is null or from `tj3Alloc`.
        let start = unsafe { libc::realloc(self.start.cast(), capacity) }.cast::<u8>();
        NonNull::new(start).ok_or(Cause::OutOfMemory { bytes: capacity })?;
        *self = Self { start, capacity };
        Ok(())
    }
}

/// The arguments that name a buffer for a stream, and receive its new address and the stream's length.
///
/// The caller guarantees the buffer's capacity, and that a buffer that may grow comes from `tj3Alloc`.
pub struct Destination<'a> {
    start: *mut u8,
    /// `None` if the function cannot return a new address.
    address: Option<Out<'a, *mut u8>>,
    size: Out<'a, usize>,
    /// The capacity of a buffer that may not grow, for the functions that ignore the initial `*size`.
    assumed: Option<usize>,
}

impl<'a> Destination<'a> {
    pub fn new(address: Out<'a, *mut u8>, size: Out<'a, usize>) -> Result<Self> {
        let start = address.check("jpegBuf", 1)?.get().unwrap_or_default();
        Ok(Self { start, address: Some(address), size: size.check("jpegSize", 1)?, assumed: None })
    }

    pub fn fixed(buffer: Out<'a, u8>, size: Out<'a, usize>) -> Result<Self> {
        let size = size.check("jpegSize", 1)?;
        Ok(Self { start: buffer.raw(), address: None, size, assumed: None })
    }

    pub fn assuming(self, capacity: usize) -> Self {
        Self { assumed: Some(capacity), ..self }
    }

    /// Calls `add_mcu_row` until the started encoder has the whole image, and writes the stream.
    ///
    /// `buffer` is the instance's previous buffer, and is updated to this one.
    pub fn write(
        self,
        encoder: &mut EncoderCore,
        parameters: &Parameters,
        buffer: &mut Allocation,
        mut add_mcu_row: impl FnMut(&mut EncoderCore) -> Result<()>,
    ) -> Result<()> {
        let address = self.address.filter(|_| !parameters.is_on(Parameter::NoRealloc));
        let (start, may_grow) = (self.start, address.is_some());
        // For a reused buffer, `*size` is the previous stream's length and not the capacity.
        let is_reused = may_grow && start == buffer.start;
        let capacity = match self.assumed {
            _ if start.is_null() => 0,
            Some(assumed) if !may_grow => assumed,
            _ if is_reused => buffer.capacity,
            _ => self.size.get().unwrap_or(0),
        };
        *buffer = Allocation { start: if capacity == 0 { null_mut() } else { start }, capacity };

        let (mut filled, mut is_done) = (0, false);
        while !is_done {
            if encoder.rows() < encoder.plan.frame.height as usize {
                add_mcu_row(encoder)?;
            } else {
                is_done = encoder.finish_step()?;
            }
            let pending = encoder.output.pending();
            let end = filled + pending.len();
            if end > buffer.capacity
                && let Some(address) = address
            {
                buffer.grow(end)?;
                // Storing the address at once lets the caller free the buffer after a later failure.
                address.set(buffer.start);
            }
            // Counting past the end of a fixed buffer lets the error report the size needed.
            if end <= buffer.capacity && end > filled {
                // SAFETY: `end` is within the buffer's capacity, and `pending` is the encoder's memory.
                unsafe { buffer.start.add(filled).copy_from(pending.as_ptr(), pending.len()) };
            }
            filled = end;
            encoder.output.consume(usize::MAX);
        }
        if filled > buffer.capacity {
            return Err(Cause::ShortBuffer { needed: filled, given: buffer.capacity }.into());
        }
        self.size.set(filled);
        Ok(())
    }
}

/// Copies bytes into memory that the caller frees with `tj3Free`.
pub fn duplicate(bytes: &[u8]) -> Result<*mut u8> {
    if bytes.is_empty() {
        return Ok(null_mut());
    }
    let copy = NonNull::new(tj3Alloc(bytes.len()).cast::<u8>());
    let copy = copy.ok_or(Cause::OutOfMemory { bytes: bytes.len() })?.as_ptr();
    // SAFETY: the allocation is new, and has that length.
    unsafe { copy.copy_from(bytes.as_ptr(), bytes.len()) };
    Ok(copy)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3Alloc(bytes: usize) -> *mut c_void {
    // SAFETY: `malloc` accepts any size.
    unsafe { libc::malloc(bytes) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3Free(buffer: *mut c_void) {
    // SAFETY: the header requires null or memory from this library, which uses `malloc`.
    unsafe { libc::free(buffer) }
}
