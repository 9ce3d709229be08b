//! Lossless frames that have a tile's samples in another shape, as DNG allows.

use super::streams::Streams;
use crate::error::Result;
use crate::image::{PixelFormat, Plane};
use crate::pixels::OutputParams;
use crate::syntax::Frame;
use crate::tiling::TileSet;

/// Decodes the open stream, and lays its samples out in order in the planes of the `expected` frame.
///
/// The planes may lack the columns and rows that lie outside the image.
pub fn reshape_into(
    streams: &mut Streams,
    tile_set: &TileSet,
    params: OutputParams,
    expected: &Frame,
    planes: &mut [Plane],
    row: &mut Vec<u8>,
) -> Result<()> {
    let format = Some(PixelFormat::Components);
    streams.start_output(tile_set, OutputParams { format, ..params })?;
    let Some(frame) = streams.core.state().frame() else { return Ok(()) };
    let Some(layout) = streams.core.renderer().layout() else { return Ok(()) };
    let (rows, size, channels) =
        (layout.height, expected.sample_bytes(), expected.components.len());
    let (row_bytes, row_samples) = (layout.row_bytes(frame), expected.width as usize * channels);
    streams.coded.budget.zeroed(row, row_bytes)?;
    let (mut y, mut filled) = (0, 0);
    for _ in 0..rows {
        streams.await_rows()?;
        streams.core.write_row(row)?;
        let mut rest = &row[..];
        while !rest.is_empty() {
            let run;
            (run, rest) = rest.split_at(rest.len().min((row_samples - filled) * size));
            for (skipped, at) in (filled..filled + channels).enumerate() {
                let plane = &mut planes[at % channels];
                let (shape, from) = (plane.shape(), run.chunks_exact(size).skip(skipped));
                if y < shape.height {
                    let to = &mut plane.rows_from_mut::<u8>(y)[..shape.width * size];
                    let to = to.chunks_exact_mut(size).skip(at / channels);
                    to.zip(from.step_by(channels)).for_each(|(to, from)| to.copy_from_slice(from));
                }
            }
            filled += run.len() / size;
            y += filled / row_samples;
            filled %= row_samples;
        }
    }
    streams.close(tile_set)
}
