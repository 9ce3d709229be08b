//! `charls_jpegls_decoder_*`.

use std::ffi::c_void;

use panjpeg::internal::marker;

use crate::boundary::{Handle, bytes, bytes_mut, number, write};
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

#[derive(Default)]
pub struct State {
    decoder: Decoder<'static>,
    handlers: Handlers,
}

type This = Handle<State>;

/// Reads to a goal, and shows the handlers the segments on the way.
///
/// They run outside the panic guard, while nothing is borrowed, so they may jump or throw.
unsafe fn run(this: *mut This, goal: Goal, destination: *mut c_void, len: usize) -> Result {
    loop {
        let (segment, handlers) = unsafe {
            This::change(this, |this| {
                Ok((this.decoder.advance(goal, bytes_mut(destination, len)?)?, this.handlers))
            })
        }?;
        let Some(Segment { marker, payload }) = segment else { return Ok(()) };
        let (size, data) =
            (payload.len(), payload.first().map_or(std::ptr::null(), |_| payload.as_ptr().cast()));
        let verdict = match (marker, handlers.comment, handlers.data) {
            (marker::COM, (Some(handler), context), _) => unsafe { handler(data, size, context) },
            (marker::APP0..=marker::APP15, _, (Some(handler), context)) => unsafe {
                handler((marker - marker::APP0).into(), data, size, context)
            },
            _ => 0,
        };
        require(verdict == 0, Code::Callback)?;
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
    This::create()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_destroy(this: *const This) {
    unsafe { This::destroy(this) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_at_comment(
    this: *mut This,
    handler: Option<CommentHandler>,
    context: *mut c_void,
) -> i32 {
    number(unsafe {
        This::change(this, |this| {
            this.handlers.comment = (handler, context);
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_at_application_data(
    this: *mut This,
    handler: Option<DataHandler>,
    context: *mut c_void,
) -> i32 {
    number(unsafe {
        This::change(this, |this| {
            this.handlers.data = (handler, context);
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_set_source_buffer(
    this: *mut This,
    source: *const c_void,
    len: usize,
) -> i32 {
    number(unsafe { This::change(this, |this| this.decoder.set_source(bytes(source, len)?)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn charls_jpegls_decoder_read_spiff_header(
    this: *mut This,
    header: *mut SpiffHeader,
    found: *mut i32,
) -> i32 {
    let read = || unsafe {
        read_up_to(this, Goal::Spiff)?;
        let spiff = This::change(this, |this| Ok(this.decoder.spiff))?;
        write(found, spiff.is_some().into())?;
        spiff.map_or(Ok(()), |spiff| write(header, spiff))
    };
    number(read())
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn charls_jpegls_decoder_read_header(this: *mut This) -> i32 {
    number(unsafe { read_up_to(this, Goal::Header) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_get_frame_info(
    this: *const This,
    place: *mut FrameInfo,
) -> i32 {
    unsafe { This::get(this, place, |this| this.decoder.frame_info()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_get_near_lossless(
    this: *const This,
    _component: i32,
    place: *mut i32,
) -> i32 {
    unsafe { This::get(this, place, |this| this.decoder.near()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_get_interleave_mode(
    this: *const This,
    place: *mut i32,
) -> i32 {
    unsafe { This::get(this, place, |this| this.decoder.interleave()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_get_preset_coding_parameters(
    this: *const This,
    _reserved: i32,
    place: *mut CodingParameters,
) -> i32 {
    unsafe { This::get(this, place, |this| Ok(this.decoder.settings()?.presets.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_get_color_transformation(
    this: *const This,
    place: *mut i32,
) -> i32 {
    unsafe { This::get(this, place, |this| Ok(this.decoder.settings()?.color_transform as i32)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn charls_jpegls_decoder_get_destination_size(
    this: *const This,
    stride: u32,
    place: *mut usize,
) -> i32 {
    unsafe {
        This::get(this, place, |this| {
            let size = this.decoder.arrangement(stride)?.size();
            require(size < usize::MAX, Code::NotSupported).map(|()| size)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn charls_jpegls_decoder_decode_to_buffer(
    this: *mut This,
    destination: *mut c_void,
    len: usize,
    stride: u32,
) -> i32 {
    let request = Request { stride, ..Request::default() };
    number(unsafe {
        This::change(this, |this| {
            this.decoder.start_picture(request, bytes_mut(destination, len)?.len())
        })
        .and_then(|()| run(this, Goal::End, destination, len))
    })
}
