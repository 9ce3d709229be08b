//! Reading and reporting a stream's header.

use std::ffi::c_int;

use super::panjpeg_decoder;
use crate::Container;
use crate::capi::handle::guard;
use crate::capi::pointers::{self, Shared, growable};
use crate::capi::settings::Numbered;
use crate::capi::status::panjpeg_status;
use crate::error::Cause;

/// The properties of the image in a stream.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_info {
    /// `sizeof(panjpeg_info)`.
    pub size: usize,
    /// Width in pixels.
    pub width: u32,
    /// Height in pixels.
    pub height: u32,
    /// The number of components.
    pub components: u32,
    /// Bits per sample.
    pub precision: u32,
    /// The `panjpeg_color_space`, as far as the stream indicates it.
    pub color_space: c_int,
    /// The `panjpeg_mode`.
    pub mode: c_int,
    /// The `panjpeg_entropy`.
    pub entropy: c_int,
    /// 1 if the frame is marked as baseline.
    pub baseline: c_int,
    /// 1 if the image has several scans, so that decoding buffers all of it.
    pub several_scans: c_int,
    /// MCUs between the restart markers of the first scan, or zero.
    pub restart_interval: u32,
    /// 1 for the hierarchical mode (T.81 Annex J). The other fields then give the process of the first frame.
    pub hierarchical: c_int,
    /// The number of resolution levels of a hierarchical image or TIFF page, for `PANJPEG_DECODE_LEVEL`.
    pub levels: u32,
    /// The `panjpeg_container` that the image is in.
    pub container: c_int,
    /// The number of pages, for `PANJPEG_DECODE_PAGE`: 1 unless it is a TIFF file.
    pub pages: u32,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_info, first released through pages: u32);

/// One component of the image in a stream.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_component_info {
    /// `sizeof(panjpeg_component_info)`.
    pub size: usize,
    /// The component identifier, Ci.
    pub id: u32,
    /// Its horizontal sampling factor.
    pub horizontal: u32,
    /// Its vertical sampling factor.
    pub vertical: u32,
    /// Width in samples. In a DCT frame, the width in blocks is an eighth of it, rounded up.
    pub width: u32,
    /// Height in samples.
    pub height: u32,
    /// The slot of its quantization table.
    pub quant_table: u32,
    /// The quantization table in row-major order, or zeros if the stream has not defined it.
    pub quant_steps: [u16; 64],
    /// The ID of the JPEG-LS mapping table that its scan selects, once that scan is reached, or zero.
    pub mapping_table: u32,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_component_info, first released through mapping_table: u32);

/// Loads the quantization and Huffman tables of a stream, and resets the decoder.
///
/// The tables apply to each later stream that does not define its own, from any input. If the stream has an
/// image too, only its header is read. Fails if the input fails, the stream is invalid, or a header has been
/// read since the last reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_tables(
    decoder: *mut panjpeg_decoder,
) -> panjpeg_status {
    unsafe { guard(decoder, |this| this.decoder.read_tables(this.input.source()?)) }
}

/// Reads up to the first scan, if not yet done, and describes the image in `info`, which may be null.
///
/// Fails if the input fails, or does not start with a complete, valid header.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_header(
    decoder: *mut panjpeg_decoder,
    info: *mut panjpeg_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let place = (!info.is_null()).then(|| Shared::new("info", info)).transpose()?;
            let info = this.decoder.read_header(this.input.source()?)?;
            if let Some(place) = place {
                place.write(panjpeg_info {
                    size: 0,
                    width: info.width,
                    height: info.height,
                    components: info.components.into(),
                    precision: info.precision.into(),
                    color_space: Some(info.color_space).number(),
                    mode: info.mode.number(),
                    entropy: info.entropy.number(),
                    baseline: info.baseline.into(),
                    several_scans: info.several_scans.into(),
                    restart_interval: info.restart_interval,
                    hierarchical: info.hierarchical.into(),
                    levels: info.levels.into(),
                    container: info.tiff.map_or(Container::None, |_| Container::Tiff).number(),
                    pages: info.pages,
                });
            }
            Ok(())
        })
    }
}

/// Describes component `index` as it is stored. Fails before the header is read, or if `index` is out of
/// range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_component(
    decoder: *mut panjpeg_decoder,
    index: usize,
    info: *mut panjpeg_component_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let missing = Cause::Argument("the picture has no such component");
            let component = this.decoder.component(index).ok_or(missing)?;
            let factors = u32::from(component.sampling.nibbles());
            Shared::new("info", info)?.write(panjpeg_component_info {
                size: 0,
                id: component.id.into(),
                horizontal: factors >> 4,
                vertical: factors & 15,
                width: component.width,
                height: component.height,
                quant_table: component.quant_table.into(),
                quant_steps: component.quant_steps.unwrap_or([0; 64]),
                mapping_table: component.mapping_table.into(),
            });
            Ok(())
        })
    }
}

/// Gets the size in pixels of a `PANJPEG_DECODE_LEVEL`. Fails if there is no such level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_level_size(
    decoder: *mut panjpeg_decoder,
    level: u32,
    width: *mut u32,
    height: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let size = u8::try_from(level).ok().and_then(|level| this.decoder.level_size(level));
            let missing = Cause::Argument("the picture has no such level that can be read");
            pointers::store_size(size.ok_or(missing)?, width, height)
        })
    }
}
