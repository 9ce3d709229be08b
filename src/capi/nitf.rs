//! Reading and writing NITF segments.

use std::ffi::c_int;

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::pointers::{self, Shared, growable};
use super::settings::{Numbered, narrow};
use super::status::panjpeg_status;
use crate::error::Cause;
use crate::{Nitf, NitfForm, NitfListing, NitfMinima};

/// The NITF segments (T.86 B.1.1.9, B.4). An encoder computes the fields marked "Derived" itself.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct panjpeg_nitf {
    /// `sizeof(panjpeg_nitf)`.
    pub size: usize,
    /// The number of directory segments. Derived.
    pub directories: usize,
    /// 256 times the major version plus the minor, or zero if there is no NITF segment. An encoder writes
    /// that segment unless this is zero.
    pub version: u32,
    /// IMODE: 'B', 'P' or 'S'. Derived, unless it is 'S'.
    pub mode: u32,
    /// Blocks across and down the image, from 1 to 9999.
    pub blocks: [u32; 2],
    /// 0 if the original is monochrome, 1 if it is RGB. Derived.
    pub image_color: u32,
    /// Bits in a sample of the original. Derived, unless it is below the precision.
    pub image_bits: u32,
    /// From 0, for general purposes, to 99.
    pub image_class: u32,
    /// The process as T.83 numbers it: 1, 4 or 14. Derived.
    pub process: u32,
    /// For a DCT: which default quantization tables are used, or 0. Derived.
    pub quality: u32,
    /// For a DCT: 0 for monochrome, 1 for RGB, 2 for YCbCr. Derived.
    pub stream_color: u32,
    /// For a DCT: bits in a coded sample. Derived.
    pub stream_bits: u32,
    /// For a DCT: the horizontal and the vertical filter of chrominance. Derived.
    pub filtering: [u32; 2],
    /// For a lossless stream: 0 for the plain segment, 1 with default Huffman tables, 2 padded.
    pub form: c_int,
    /// 1 if there are directories of restart intervals.
    pub lists_intervals: c_int,
    /// 1 if there is a directory of scans.
    pub lists_scans: c_int,
    /// The number of re-mapping minima: 0, or one for each of up to 4 scans.
    pub minima_count: u32,
    /// The value that an encoder subtracts from the samples of each scan, and a decoder adds back.
    pub minima: [u32; 4],
    /// The row and the column of the block that has those minima.
    pub block: [u32; 2],
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_nitf, first released through block: [u32; 2]);

impl Numbered for NitfForm {
    const NUMBERS: &[(c_int, Self)] = &[(0, Self::Plain), (1, Self::Tables), (2, Self::Padded)];
}

/// Gets the NITF segments read so far. The fields of absent segments are zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_nitf(
    decoder: *mut panjpeg_decoder,
    nitf: *mut panjpeg_nitf,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let metadata = this.decoder.metadata();
            let mut found = metadata.nitf().map_or(panjpeg_nitf::default(), |nitf| panjpeg_nitf {
                version: u16::from_be_bytes(nitf.version.into()).into(),
                mode: nitf.mode.into(),
                blocks: nitf.blocks.map(u32::from),
                image_color: nitf.image_color.into(),
                image_bits: nitf.image_bits.into(),
                image_class: nitf.class.into(),
                process: nitf.process.into(),
                quality: nitf.quality.into(),
                stream_color: nitf.stream_color.into(),
                stream_bits: nitf.stream_bits.into(),
                filtering: nitf.filtering.map(u32::from),
                form: nitf.form.number(),
                ..panjpeg_nitf::default()
            });
            found.directories = metadata.nitf_directories().count();
            [found.lists_intervals, found.lists_scans] = metadata.nitf_listings().map(c_int::from);
            let minima = metadata.nitf_minima().unwrap_or_default();
            found.block = minima.block;
            for (to, &from) in found.minima.iter_mut().zip(minima.values()) {
                *to = from.into();
                found.minima_count += 1;
            }
            Shared::new("nitf", nitf)?.write(found);
            Ok(())
        })
    }
}

/// Gets NITF directory segment `index`: its `count` offsets, and in `listing` 'R' for restart intervals or
/// 'S' for scans.
///
/// The offsets have the same lifetime as the data of `panjpeg_decoder_get_spiff_item`. Fails if there is no
/// such segment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_nitf_directory(
    decoder: *mut panjpeg_decoder,
    index: usize,
    listing: *mut c_int,
    offsets: *mut *const u32,
    count: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let found = this.decoder.metadata().nitf_directories().nth(index);
            let found = found.ok_or(Cause::Argument("there is no such NITF directory"))?;
            this.lent.numbers.clear();
            this.lent.add_numbers(found.offsets.values())?;
            pointers::offer(listing, found.listing as c_int);
            pointers::store("offsets", offsets, this.lent.numbers.as_ptr())?;
            pointers::store("count", count, this.lent.numbers.len())
        })
    }
}

/// Puts NITF's segments in the metadata. Fails for a field out of range.
///
/// The NITF segment is written for a grey or colour stream with Huffman coding that is baseline, 12-bit
/// sequential or lossless. With directories, the encoder buffers the stream until it is finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_nitf(
    encoder: *mut panjpeg_encoder,
    nitf: *const panjpeg_nitf,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let given = Shared::new("nitf", nitf)?.read();
            let metadata = this.encoder.metadata_mut();
            let mut minima = [0; 4];
            for (to, from) in minima.iter_mut().zip(given.minima) {
                *to = narrow("a NITF minimum", from, 0, 4096)?;
            }
            let minima = &minima[..narrow("the number of NITF minima", given.minima_count, 0, 4)?];
            if given.version != 0 {
                let name = "the number of NITF blocks along a side";
                let blocks = given.blocks.map(|count| narrow(name, count.max(1), 1, 9999));
                metadata.set_nitf(Nitf {
                    mode: narrow("IMODE", given.mode, 0, 255)?,
                    blocks: [blocks[0]?, blocks[1]?],
                    image_bits: narrow("the number of image bits", given.image_bits, 0, 16)?,
                    class: narrow("the NITF image class", given.image_class, 0, 99)?,
                    form: Numbered::from_number("the form of the NITF segment", given.form)?,
                    ..Nitf::default()
                })?;
            }
            if !minima.is_empty() {
                metadata.set_nitf_minima(&NitfMinima::new(given.block, minima)?)?;
            }
            if given.lists_intervals != 0 {
                metadata.add_nitf_directory(NitfListing::Intervals)?;
            }
            if given.lists_scans != 0 {
                metadata.add_nitf_directory(NitfListing::Scans)?;
            }
            Ok(())
        })
    }
}
