//! The caller's buffer for a stream, which grows unless that is forbidden.

use std::ptr::{NonNull, null_mut};

use panjpeg::Result;
use panjpeg::internal::{Cause, EncoderCore, pointers};

use crate::instance::tj3Alloc;
use crate::parameters::{Parameter, Parameters};

/// The least that a buffer is grown to.
const LEAST_CAPACITY: usize = 4096;

#[derive(Clone, Copy)]
pub struct Allocation {
    start: *mut u8,
    capacity: usize,
}

impl Allocation {
    pub const NONE: Self = Self { start: null_mut(), capacity: 0 };
}

/// Where the caller keeps a buffer's address and size. Making one promises that both are valid.
#[derive(Clone, Copy)]
pub struct Destination {
    address: NonNull<*mut u8>,
    size: NonNull<usize>,
    /// How much a buffer that may not grow is taken to hold, if not what `size` says.
    assumed: Option<usize>,
}

impl Destination {
    pub unsafe fn new(address: *mut *mut u8, size: *mut usize) -> Result<Self> {
        let address = pointers::check("jpegBuf", address, 1)?;
        Ok(Self { address, size: pointers::check("jpegSize", size, 1)?, assumed: None })
    }

    pub fn assuming(self, capacity: usize) -> Self {
        Self { assumed: Some(capacity), ..self }
    }

    /// Has `give` pass the next MCU row to a started encoder until it has all, and writes the stream.
    ///
    /// `buffer` is the last that the instance wrote to.
    pub fn write(
        self,
        encoder: &mut EncoderCore,
        parameters: &Parameters,
        buffer: &mut Allocation,
        mut give: impl FnMut(&mut EncoderCore) -> Result<()>,
    ) -> Result<()> {
        let may_grow = !parameters.is_on(Parameter::NoRealloc);
        // SAFETY: the destination's promise.
        let (start, size) = unsafe { (self.address.read(), self.size.read()) };
        // By now `size` is that of the last stream, which says nothing of the buffer that it is in.
        let is_reused = may_grow && start == buffer.start;
        let capacity = match self.assumed {
            _ if start.is_null() => 0,
            Some(assumed) if !may_grow => assumed,
            _ if is_reused => buffer.capacity,
            _ => size,
        };
        *buffer = Allocation { start: if capacity == 0 { null_mut() } else { start }, capacity };

        let (mut filled, mut is_done) = (0, false);
        while !is_done {
            if encoder.rows() < encoder.plan.frame.height as usize {
                give(encoder)?;
            } else {
                is_done = encoder.finish_step()?;
            }
            let pending = encoder.output.pending();
            let end = filled + pending.len();
            if end > buffer.capacity && may_grow {
                grow(buffer, end, self)?;
            }
            // Counting on past the end of a fixed buffer lets the error say how much is needed.
            if end <= buffer.capacity && end > filled {
                // SAFETY: the buffer has that capacity.
                unsafe { buffer.start.add(filled).copy_from(pending.as_ptr(), pending.len()) };
            }
            filled = end;
            encoder.output.consume(usize::MAX);
        }
        if filled > buffer.capacity {
            return Err(Cause::ShortBuffer { needed: filled, given: buffer.capacity }.into());
        }
        // SAFETY: the destination's promise.
        unsafe { self.size.write(filled) };
        Ok(())
    }
}

/// The caller learns of the new buffer at once, and so can free it whatever fails later.
fn grow(buffer: &mut Allocation, needed: usize, destination: Destination) -> Result<()> {
    let capacity = needed.max(buffer.capacity.saturating_mul(2)).max(LEAST_CAPACITY);
    // SAFETY: a buffer that may grow is null or comes from `tj3Alloc`.
    let start = unsafe { libc::realloc(buffer.start.cast(), capacity) }.cast::<u8>();
    NonNull::new(start).ok_or(Cause::OutOfMemory { bytes: capacity })?;
    *buffer = Allocation { start, capacity };
    // SAFETY: the destination's promise.
    unsafe { destination.address.write(start) };
    Ok(())
}

/// A copy for the caller to free with `tj3Free`.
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
