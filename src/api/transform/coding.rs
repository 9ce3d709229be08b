//! The coding options of a transform's result.

use crate::api::Decoder;
use crate::error::Result;
use crate::limits::Budget;
use crate::options::{Container, EncodeOptions};
use crate::process::Restart;
use crate::syntax::{Component, Entropy, Mode};
use crate::transform::Geometry;

/// Returns the options that code an image as its source is coded, with optimal Huffman tables.
pub fn coding_of(decoder: &Decoder) -> EncodeOptions {
    let mut coding = EncodeOptions { optimize: true, ..EncodeOptions::default() };
    let Some(info) = decoder.info() else { return coding };
    coding.mode = info.mode;
    coding.arithmetic = info.entropy == Entropy::Arithmetic;
    if info.mode == Mode::Lossless {
        coding.predictor = decoder.core().map_or(1, |core| core.state().scan().start.clamp(1, 7));
    }
    if let Some(scan) = info.jpeg_ls {
        coding.jpeg_ls.interleave = scan.interleave;
        coding.jpeg_ls.color_transform = scan.color_transform;
    }
    if let Some(tiff) = info.tiff {
        coding.container = Container::Tiff;
        coding.tiff.planar = tiff.planar;
        coding.tiff.big = tiff.big;
        coding.tiff.big_endian = tiff.big_endian;
        if tiff.tiled {
            let tile = tiff.piece.map(|side| side.min(65504).next_multiple_of(16));
            // A tile is coded whole, so one far larger than its image would be nearly all padding.
            let area = |[width, height]: [u32; 2]| u64::from(width) * u64::from(height);
            let max_area = area([info.width, info.height]).saturating_mul(4).max(1 << 24);
            coding.tile = if area(tile) <= max_area { tile } else { [256; 2] };
        } else {
            coding.tiff.strip_rows = tiff.piece[1];
        }
    }
    if info.mode.is_dct() && info.restart_interval > 0 {
        coding.restart = Restart::Mcus(info.restart_interval);
    }
    coding
}

/// Overrides the options that the source determines, or that would lose data.
pub fn describe_frame(coding: &mut EncodeOptions, geometry: &Geometry) -> Result<()> {
    coding.color_space = Some(geometry.color_space);
    coding.point_transform = 0;
    coding.quality = 100;
    coding.quant_tables = [None; 4];
    coding.jpeg_ls.near = 0;
    coding.max_bytes = 0;
    coding.components.clear();
    Budget::default().reserve(&mut coding.components, geometry.frame.components.len())?;
    for component in &geometry.frame.components {
        // Some writers give two components the same identifier, which a scan header cannot tell apart.
        let mut ids = (component.id..=u8::MAX).chain(0..component.id);
        let id = ids.find(|&id| coding.components.iter().all(|earlier| earlier.id != id));
        coding.components.push(Component { id: id.unwrap_or(0), quant_table: 0, ..*component });
    }
    Ok(())
}
