//! The coefficients of all the tiles, put together as those of one frame.

use super::TileSetDecoder;
use crate::error::{Cause, Limit, Result};
use crate::limits::Work;
use crate::tiling::copy::paste_blocks;
use crate::tiling::grid::Place;

impl TileSetDecoder {
    /// Has the next steps gather the coefficients, unless they are there.
    pub fn start_blocks(&mut self) -> Result<()> {
        let (picture, grid) = (&self.tile_set.picture, self.tile_set.grid);
        if !grid.is_aligned([picture.max_sampling().horizontal() * 8, picture.mcu_height()]) {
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
        self.budget.limits.check(Limit::Tiles, self.tile_set.streams() as u64)?;
        self.tile.streams.core.set_work(Work::default())?;
        self.budget.lengthen(&mut self.coded, picture.components.len())?;
        for (index, (coded, own)) in self.coded.iter_mut().zip(&picture.components).enumerate() {
            let (columns, rows) = picture.component_units(index);
            let (across, down) = (own.sampling.horizontal(), own.sampling.vertical());
            coded.quant_table = None;
            coded.blocks.reshape(
                columns.next_multiple_of(across),
                rows.next_multiple_of(down),
                &mut self.budget,
            )?;
        }
        self.gathered = Some(0);
        self.damage = None;
        Ok(())
    }

    /// How many tiles there are.
    pub(crate) fn tile_count(&self) -> usize {
        self.tile_set.streams() / self.tile_set.layers()
    }

    /// Adds the blocks of the tile that is loaded.
    #[inline(never)]
    pub(crate) fn gather(&mut self, place: Place) -> Result<()> {
        let (tile_set, streams) = (&self.tile_set, &mut self.tile.streams);
        let (picture, origin) = (&tile_set.picture, tile_set.resized(tile_set.grid.origin(place)));
        for layer in 0..tile_set.layers() {
            let result = streams.open(tile_set, layer, place).and_then(|is_present| {
                if is_present { streams.read_whole(tile_set).map(|()| true) } else { Ok(false) }
            });
            if streams.absorb(result)? != Some(true) {
                continue;
            }
            let frame = streams.frame()?;
            if !tile_set.separate && !frame.is_sampled_like(picture) {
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
            for (own, from) in streams.core.state().coefficients().iter().enumerate() {
                let (to, index) = (&mut self.coded[layer + own], layer + own);
                if from.quant_table.is_some_and(|quant_table| {
                    *to.quant_table.get_or_insert(quant_table) != quant_table
                }) {
                    return Err(Cause::Unsupported(
                        "joining coefficients of pieces that are quantized differently",
                    )
                    .into());
                }
                let visible = tile_set.resized(tile_set.grid.visible(place)).component_units(index);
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
