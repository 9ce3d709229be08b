//! PNG files. Their alpha is dropped.

use std::ffi::c_void;
use std::io::{Cursor, Write};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::null_mut;

use panjpeg::internal::Cause;
use panjpeg::{Error, Result};
use png::{BitDepth, ColorType, Decoder, Encoder, EncodingError, Info, Transformations};

use super::raster::{Raster, Source, big_endian_samples, zeros};
use crate::abi::format;
use crate::parameters::Parameters;

const MALFORMED: Cause = Cause::Malformed("the PNG file is corrupt or cut short");

/// Reads the image and its ICC profile.
pub fn read(file: &[u8], parameters: &Parameters) -> Result<(Raster, Vec<u8>)> {
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info().or(Err(MALFORMED))?;
    let (info, (color, depth)) = (reader.info(), reader.output_color_type());
    let mut palette = info.palette.as_deref().unwrap_or_default().chunks(3);
    let is_gray_palette = info.color_type == ColorType::Indexed
        && palette.all(|entry| entry.iter().all(|&sample| sample == entry[0]));
    let format = if color.samples() < 3 || is_gray_palette { format::GRAY } else { format::RGB };
    let max = if depth == BitDepth::Sixteen { u16::MAX } else { 255 };
    let mut raster = Raster::new([info.width, info.height], format, max, parameters)?;
    let profile = info.icc_profile.as_deref().unwrap_or_default().to_vec();

    let mut stored = zeros(reader.output_buffer_size().ok_or(MALFORMED)?)?;
    reader.next_frame(&mut stored).or(Err(MALFORMED))?;
    let channels = raster.channels();
    let pixels = stored.chunks_exact(color.samples() * depth as usize / 8);
    let samples = pixels.flat_map(|pixel| big_endian_samples(pixel, max).take(channels));
    raster.samples.iter_mut().zip(samples).for_each(|(to, from)| *to = from);
    Ok((raster, profile))
}

/// Writes the image from a temporary thread, because the deflate library builds 64 KiB of state on the stack.
pub fn write(source: &Source, profile: &[u8], file: &mut (impl Write + Send)) -> Result<()> {
    let mut result = Ok(Ok(()));
    on_new_thread(&mut || {
        result = catch_unwind(AssertUnwindSafe(|| encode(source, profile, file)));
    });
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Runs `task`, which must not unwind, on a thread with a 1 MiB stack, or here if no thread can start.
///
/// `std::thread` is avoided because it leaves thread-local state on the application's thread.
fn on_new_thread(mut task: &mut (dyn FnMut() + Send)) {
    extern "C" fn enter(task: *mut c_void) -> *mut c_void {
        // SAFETY: the argument is `task`, which its owner leaves alone until this thread is joined.
        unsafe { (*task.cast::<&mut (dyn FnMut() + Send)>())() };
        null_mut()
    }
    let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let (attributes, argument) = (attributes.as_mut_ptr(), (&raw mut task).cast());
    // SAFETY: each value is used only after the call that initializes it has succeeded.
    unsafe {
        if libc::pthread_attr_init(attributes) == 0 {
            libc::pthread_attr_setstacksize(attributes, 1 << 20);
            let status = libc::pthread_create(thread.as_mut_ptr(), attributes, enter, argument);
            libc::pthread_attr_destroy(attributes);
            if status == 0 {
                libc::pthread_join(thread.assume_init(), null_mut());
                return;
            }
        }
    }
    task();
}

#[inline(never)]
fn encode(source: &Source, profile: &[u8], file: &mut impl Write) -> Result<()> {
    let failure = |error| match error {
        EncodingError::IoError(error) => Error::from(error),
        _ => Cause::Unsupported("a PNG file of this size").into(),
    };
    let (mut info, is_wide) = (Info::with_size(source.size[0], source.size[1]), source.max > 255);
    info.color_type = if source.is_gray { ColorType::Grayscale } else { ColorType::Rgb };
    info.bit_depth = if is_wide { BitDepth::Sixteen } else { BitDepth::Eight };
    info.icc_profile = (!profile.is_empty()).then_some(profile.into());
    let mut writer =
        Encoder::with_info(file, info).and_then(Encoder::write_header).map_err(failure)?;
    let mut stream = writer.stream_writer().map_err(failure)?;
    source.write_samples(if is_wide { u16::MAX } else { 255 }, &mut stream)?;
    stream.finish().map_err(failure)?;
    writer.finish().map_err(failure)
}
