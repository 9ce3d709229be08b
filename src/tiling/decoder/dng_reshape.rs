//! Lossless frames that have a tile's samples in another shape, as DNG allows.

use super::streams::Streams;
use crate::error::Result;
use crate::image::{PixelFormat, Plane};
use crate::pixels::OutputParams;
use crate::syntax::Frame;
use crate::tiling::TileSet;

/// Decodes the open stream, and fills the planes of the frame that was `due` with its samples in their order.
///
/// The planes may lack the columns and rows that lie outside the picture.
pub fn reshape_into(
    streams: &mut Streams,
    (tile_set, params): (&TileSet, OutputParams),
    due: &Frame,
    planes: &mut [Plane],
    row: &mut Vec<u8>,
) -> Result<()> {
    streams
        .start_output(tile_set, OutputParams { format: Some(PixelFormat::Components), ..params })?;
    let (Some(frame), Some(layout)) =
        (streams.core.state().frame(), streams.core.renderer().layout())
    else {
        return Ok(());
    };
    let (rows, size, channels) = (layout.height, due.sample_bytes(), due.components.len());
    let (row_bytes, due_samples) = (layout.row_bytes(frame), due.width as usize * channels);
    streams.coded.budget.zeroed(row, row_bytes)?;
    let (mut y, mut filled) = (0, 0);
    for _ in 0..rows {
        streams.await_rows()?;
        streams.core.write_row(row)?;
        let mut rest = &row[..];
        while !rest.is_empty() {
            let run;
            (run, rest) = rest.split_at(rest.len().min((due_samples - filled) * size));
            for (skipped, at) in (filled..filled + channels).enumerate() {
                let plane = &mut planes[at % channels];
                let (shape, from) = (plane.shape(), run.chunks_exact(size).skip(skipped));
                if y < shape.height {
                    let to =
                        plane.rows_from_mut::<u8>(y)[..shape.width * size].chunks_exact_mut(size);
                    let pairs = to.skip(at / channels).zip(from.step_by(channels));
                    pairs.for_each(|(to, from)| to.copy_from_slice(from));
                }
            }
            filled += run.len() / size;
            y += filled / due_samples;
            filled %= due_samples;
        }
    }
    streams.close(tile_set)
}
