//! `charls_jpegls_decoder_*`.

use std::ffi::c_void;

use panjpeg::internal::marker;

use crate::boundary::{Handle, bytes, bytes_mut, errc, export_getters, export_methods, write};
use crate::decoder::{Decoder, Goal, Request, Segment};
use crate::error::{Code, Result, require};
use crate::types::{CodingParameters, FrameInfo, SpiffHeader};

type CommentHandler = unsafe extern "C-unwind" fn(*const c_void, usize, *mut c_void) -> i32;
type DataHandler = unsafe extern "C-unwind" fn(i32, *const c_void, usize, *mut c_void) -> i32;

/// Each handler with its context.
#[derive(Clone, Copy, Default)]
struct Handlers {
    comment: (Option<CommentHandler>, *mut c_void),
    data: (Option<DataHandler>, *mut c_void),
}

pub struct State {
    decoder: Decoder<'static>,
    handlers: Handlers,
}

type This = Handle<State>;

/// Reads up to `goal`, and passes application and comment segments to the handlers.
///
/// Handlers run outside the panic guard, while nothing is borrowed, so they may `longjmp` or throw.
unsafe fn run(this: *mut This, goal: Goal, destination: *mut c_void, len: usize) -> Result {
    loop {
        let (segment, handlers) = unsafe {
            This::change(this, |this| {
                Ok((this.decoder.advance(goal, bytes_mut(destination, len)?)?, this.handlers))
            })
        }?;
        let Some(Segment { marker, payload }) = segment else { return Ok(()) };
        let size = payload.len();
        let data = if size == 0 { std::ptr::null() } else { payload.as_ptr().cast() };
        let status = match (marker, handlers.comment, handlers.data) {
            (marker::COM, (Some(handler), context), _) => unsafe { handler(data, size, context) },
            (marker::APP0..=marker::APP15, _, (Some(handler), context)) => unsafe {
                handler((marker - marker::APP0).into(), data, size, context)
            },
            _ => 0,
        };
        require(status == 0, Code::Callback)?;
    }
}

unsafe fn read_up_to(this: *mut This, goal: Goal) -> Result {
    unsafe {
        This::change(this, |this| this.decoder.expect_source(goal))?;
        run(this, goal, std::ptr::null_mut(), 0)
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn charls_jpegls_decoder_create() -> *mut This {
    This::create(|| Ok(State { decoder: Decoder::new()?, handlers: Handlers::default() }))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_destroy(this: *const This) {
    unsafe { This::destroy(this) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn charls_jpegls_decoder_read_spiff_header(
    this: *mut This,
    header: *mut SpiffHeader,
    found: *mut i32,
) -> i32 {
    let read = || unsafe {
        require(!header.is_null() && !found.is_null(), Code::Argument)?;
        read_up_to(this, Goal::Spiff)?;
        let spiff = This::change(this, |this| Ok(this.decoder.spiff))?;
        write(found, spiff.is_some().into())?;
        spiff.map_or(Ok(()), |spiff| write(header, spiff))
    };
    errc(read())
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn charls_jpegls_decoder_read_header(this: *mut This) -> i32 {
    errc(unsafe { read_up_to(this, Goal::Header) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn charls_jpegls_decoder_decode_to_buffer(
    this: *mut This,
    destination: *mut c_void,
    len: usize,
    stride: u32,
) -> i32 {
    let request = Request { stride, ..Request::default() };
    errc(unsafe {
        This::change(this, |this| {
            this.decoder.start_image(request, bytes_mut(destination, len)?.len())
        })
        .and_then(|()| run(this, Goal::End, destination, len))
    })
}

export_methods! {
    fn charls_jpegls_decoder_at_comment(this, handler: Option<CommentHandler>, context: *mut c_void) {
        this.handlers.comment = (handler, context);
        Ok(())
    }

    fn charls_jpegls_decoder_at_application_data(this, handler: Option<DataHandler>, context: *mut c_void) {
        this.handlers.data = (handler, context);
        Ok(())
    }

    fn charls_jpegls_decoder_set_source_buffer(this, source: *const c_void, len: usize) {
        this.decoder.set_source(bytes(source, len)?)
    }
}

export_getters! {
    fn charls_jpegls_decoder_get_frame_info(this) -> FrameInfo {
        this.decoder.frame_info()
    }

    fn charls_jpegls_decoder_get_near_lossless(this, _component: i32) -> i32 {
        this.decoder.near()
    }

    fn charls_jpegls_decoder_get_interleave_mode(this) -> i32 {
        this.decoder.interleave()
    }

    fn charls_jpegls_decoder_get_preset_coding_parameters(this, _reserved: i32) -> CodingParameters {
        Ok(this.decoder.settings()?.presets.into())
    }

    fn charls_jpegls_decoder_get_color_transformation(this) -> i32 {
        Ok(this.decoder.settings()?.color_transform as i32)
    }

    fn charls_jpegls_decoder_get_destination_size(this, stride: u32) -> usize {
        this.decoder.layout(stride)?.reported_size(0)
    }
}
