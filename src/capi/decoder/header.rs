//! What a stream's header says.

use std::ffi::c_int;
use std::mem::offset_of;

use super::panjpeg_decoder;
use crate::Container;
use crate::capi::handle::guard;
use crate::capi::pointers::{self, Growable, Shared};
use crate::capi::settings::Numbered;
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, Result};

/// The picture in a stream.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_info {
    /// `sizeof(panjpeg_info)`.
    pub size: usize,
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// The number of components.
    pub components: u32,
    /// Bits in a sample.
    pub precision: u32,
    /// The `panjpeg_color_space`, as far as the stream tells.
    pub color_space: c_int,
    /// The `panjpeg_mode`.
    pub mode: c_int,
    /// The `panjpeg_entropy`.
    pub entropy: c_int,
    /// 1 if the frame is marked as baseline.
    pub baseline: c_int,
    /// 1 if the picture comes in several scans, so that decoding it keeps all of it in memory.
    pub several_scans: c_int,
    /// MCUs between the restart markers of the first scan, or zero.
    pub restart_interval: u32,
    /// 1 if the picture is built from frames (T.81 Annex J). The process is then that of the first.
    pub hierarchical: c_int,
    /// How many resolutions `PANJPEG_DECODE_LEVEL` can choose from: those of a hierarchy, or of a TIFF page.
    pub levels: u32,
    /// The `panjpeg_container` that the picture is in.
    pub container: c_int,
    /// How many pages `PANJPEG_DECODE_PAGE` can choose from: 1 unless it is a TIFF file.
    pub pages: u32,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_info {
    const LEAST_SIZE: usize = offset_of!(Self, pages) + size_of::<u32>();
}

/// One component of the picture in a stream.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_component_info {
    /// `sizeof(panjpeg_component_info)`.
    pub size: usize,
    /// Its label.
    pub id: u32,
    /// Its horizontal sampling factor.
    pub horizontal: u32,
    /// Its vertical sampling factor.
    pub vertical: u32,
    /// Samples in a row. A DCT frame has an eighth as many blocks, rounded up.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// The slot of its quantization table.
    pub quant_table: u32,
    /// That table row by row, or zeros if the stream has not given it.
    pub quant_steps: [u16; 64],
    /// The number of the JPEG-LS mapping table that its scan selects, once that is reached, or zero.
    pub mapping_table: u32,
}

// SAFETY: it starts with its size, and has only integers.
unsafe impl Growable for panjpeg_component_info {
    const LEAST_SIZE: usize = offset_of!(Self, mapping_table) + size_of::<u32>();
}

impl panjpeg_decoder {
    pub(super) fn expect_header(&self) -> Result<()> {
        self.decoder.info().map(drop).ok_or(Cause::Order("the header has not been read").into())
    }
}

/// Reads a stream for its quantization and Huffman tables, and resets the decoder.
///
/// They serve each later stream that does not define its own, from this input or another. Of a stream
/// that has a picture too, only the header is read. It fails if the input does, the stream is not valid,
/// or a header has been read since the last reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_tables(
    decoder: *mut panjpeg_decoder,
) -> panjpeg_status {
    unsafe { guard(decoder, |this| this.decoder.read_tables(this.input.source()?)) }
}

/// Reads up to the first scan, unless that is done, and describes the picture. `info` may be null.
///
/// It fails if the input does, or does not start with a whole and valid header.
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

/// Describes a component as it is stored. It fails before the header is read, or if there is no such one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_component(
    decoder: *mut panjpeg_decoder,
    index: usize,
    info: *mut panjpeg_component_info,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let component = this.decoder.component(index);
            let component =
                component.ok_or(Cause::Argument("the picture has no such component"))?;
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

/// Gives the size of a level that `PANJPEG_DECODE_LEVEL` can choose. It fails if there is no such one.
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
            let size =
                size.ok_or(Cause::Argument("the picture has no such level that can be read"))?;
            pointers::out("width", width)?.write(size.0);
            pointers::out("height", height)?.write(size.1);
            Ok(())
        })
    }
}
