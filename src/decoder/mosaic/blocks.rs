//! The coefficients of all the pieces, put together as those of one frame.

use super::MosaicDecoder;
use crate::compose::{Place, paste_blocks};
use crate::error::{Cause, Limit, Result};
use crate::limits::Work;

impl MosaicDecoder {
    /// Has the next steps gather the coefficients, unless they are there.
    pub fn start_blocks(&mut self) -> Result<()> {
        let (picture, grid) = (&self.mosaic.picture, self.mosaic.grid);
        if !grid.is_aligned([picture.max_sampling().horizontal() * 8, picture.band_height()]) {
            return Err(Cause::Unsupported(
                "joining coefficients of pieces that end within an MCU",
            )
            .into());
        }
        if self.pass.take().is_some() {
            self.open = None;
        }
        if self.gathered.is_some() {
            return Ok(());
        }
        self.budget.limits.check(Limit::Tiles, self.mosaic.streams() as u64)?;
        self.piece.streams.core.set_work(Work::default())?;
        self.budget.lengthen(&mut self.coded, picture.components.len())?;
        for (index, (coded, own)) in self.coded.iter_mut().zip(&picture.components).enumerate() {
            let (columns, rows) = picture.component_units(index);
            let (across, down) = (own.sampling.horizontal(), own.sampling.vertical());
            coded.steps = None;
            coded.blocks.reshape(
                columns.next_multiple_of(across),
                rows.next_multiple_of(down),
                &mut self.budget,
            )?;
        }
        (self.gathered, self.damage) = (Some(0), None);
        Ok(())
    }

    /// How many pieces there are.
    pub(super) fn pieces(&self) -> usize {
        self.mosaic.streams() / self.mosaic.layers()
    }

    /// Adds the blocks of the piece that is loaded.
    pub(super) fn gather(&mut self, place: Place) -> Result<()> {
        let (mosaic, streams) = (&self.mosaic, &mut self.piece.streams);
        let (picture, origin) = (&mosaic.picture, mosaic.resized(mosaic.grid.origin(place)));
        for layer in 0..mosaic.layers() {
            let result = streams.open(mosaic, (layer, place));
            let result = result.and_then(|frame| {
                frame.map(|own| streams.read_whole(mosaic).map(|()| own)).transpose()
            });
            let Some(frame) = streams.absorb(result)?.flatten() else { continue };
            if !mosaic.separate && !frame.is_sampled_like(picture) {
                return Err(Cause::Unsupported(
                    "joining coefficients of pieces that differ in sampling",
                )
                .into());
            }
            if !streams.core.has_plain_coefficients() {
                return Err(Cause::Unsupported(
                    "joining coefficients of tiles that have scales, regions or frames",
                )
                .into());
            }
            for (own, from) in streams.core.coefficients().iter().enumerate() {
                let (to, index) = (&mut self.coded[layer + own], layer + own);
                if from.steps.is_some_and(|steps| *to.steps.get_or_insert(steps) != steps) {
                    return Err(Cause::Unsupported(
                        "joining coefficients of pieces that are quantized differently",
                    )
                    .into());
                }
                let visible = mosaic.resized(mosaic.grid.visible(place)).component_units(index);
                let coded = frame.component_units(own);
                let size = [visible.0.min(coded.0), visible.1.min(coded.1)];
                paste_blocks(
                    &from.blocks,
                    size,
                    origin.component_units(index).into(),
                    &mut to.blocks,
                );
            }
        }
        Ok(())
    }
}
