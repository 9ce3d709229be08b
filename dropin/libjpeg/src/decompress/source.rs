//! The sources that `jpeg_stdio_src` and `jpeg_mem_src` install.

use std::ffi::c_long;

use crate::abi::{Boolean, Number, Ptr, Source};
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::{Decoding, Decompressor};

/// An EOI marker, supplied when a stream ends early.
static END: [u8; 2] = [0xFF, panjpeg::internal::marker::EOI];

/// A source for a file, or for memory if `file` is null.
#[repr(C)]
struct Standard {
    source: Source,
    file: *mut libc::FILE,
    has_read: bool,
    buffer: [u8; 4096],
}

impl Decoding<'_> {
    /// Installs a source that reads `len` bytes of memory, or `file` if `len` is zero.
    pub fn install_source(&mut self, bytes: Ptr<u8>, len: usize, file: *mut libc::FILE) -> Result {
        let installed = &mut self.state.source;
        let is_standard = self.public.src.is_null() || self.public.src.raw() == installed.raw();
        require(is_standard, JERR_BUFFER_SIZE)?;
        if self.public.src.is_null() {
            let standard = self.memory.allocate::<Standard>(Pool::Permanent, 1)?;
            // SAFETY: it begins with a source.
            *installed = unsafe { Ptr::new(standard.raw().cast()) };
        }
        self.public.src = *installed;
        // SAFETY: it was allocated as one.
        let standard = unsafe { &mut *installed.raw().cast::<Standard>() };
        standard.file = file;
        standard.source = Source {
            next_input_byte: bytes,
            bytes_in_buffer: len,
            init_source: Some(if len == 0 { expect_file } else { do_nothing }),
            fill_input_buffer: Some(if len == 0 { read_file } else { supply_eoi }),
            skip_input_data: Some(skip),
            resync_to_restart: Some(crate::exports::jpeg_resync_to_restart),
            term_source: Some(do_nothing),
        };
        Ok(())
    }
}

impl Decompressor {
    /// Warns that the input has ended, and supplies an EOI marker.
    #[cold]
    pub(super) fn supply_end(self) -> Result {
        self.warn(JWRN_JPEG_EOF)?;
        self.with_source(|source| {
            source.next_input_byte = Ptr::to_constant(&END);
            source.bytes_in_buffer = END.len();
        })
    }

    /// Returns the source as a [`Standard`]. Valid only in the callbacks of a stdio source.
    fn standard(self) -> Result<*mut Standard> {
        self.apply(|work| work.public.src.raw().cast())
    }
}

unsafe extern "C-unwind" fn do_nothing(_: Decompressor) {}

/// Starts a stream. Keeps the buffered bytes, so that one file can hold several streams.
unsafe extern "C-unwind" fn expect_file(object: Decompressor) {
    // SAFETY: this is a callback of a file's source.
    object.export(|_| object.standard().map(|standard| unsafe { (*standard).has_read = false }));
}

unsafe extern "C-unwind" fn read_file(object: Decompressor) -> Boolean {
    object.export(|object| {
        let standard = object.standard()?;
        // SAFETY: this is a callback of a file's source, and the program passes a valid file.
        let (len, has_read) = unsafe {
            let buffer = &raw mut (*standard).buffer;
            let len = libc::fread(buffer.cast(), 1, size_of_val(&*buffer), (*standard).file);
            (*standard).source.next_input_byte = Ptr::new(buffer.cast());
            (*standard).source.bytes_in_buffer = len;
            (len, (&raw mut (*standard).has_read).replace(true))
        };
        if len == 0 {
            require(has_read, JERR_INPUT_EMPTY)?;
            object.supply_end()?;
        }
        Ok(Boolean::TRUE)
    })
}

unsafe extern "C-unwind" fn supply_eoi(object: Decompressor) -> Boolean {
    object.export(|object| object.supply_end().map(|()| Boolean::TRUE))
}

unsafe extern "C-unwind" fn skip(object: Decompressor, count: c_long) {
    object.export(|object| {
        let mut left = count.size();
        loop {
            left -= object.with_source(|source| source.consume(left))?;
            if left == 0 {
                return Ok(());
            }
            require(object.fill()?, JERR_CANT_SUSPEND)?;
        }
    });
}
