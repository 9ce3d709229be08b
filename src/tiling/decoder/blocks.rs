//! Gathers the coefficients of all tiles into those of one frame.

use super::TileSetDecoder;
use crate::error::{Cause, Limit, Result};
use crate::limits::Work;
use crate::tiling::copy::paste_blocks;
use crate::tiling::grid::Place;

impl TileSetDecoder {
    /// Makes the next steps gather the coefficients, unless that is already done.
    pub fn start_blocks(&mut self) -> Result<()> {
        let (image, grid) = (&self.tile_set.picture, self.tile_set.grid);
        if !grid.is_aligned([image.max_sampling().horizontal() * 8, image.mcu_height()]) {
            let text = "joining coefficients of tiles that end within an MCU";
            return Err(Cause::Unsupported(text).into());
        }
        if self.pass.take().is_some() {
            self.open = None;
        }
        if self.gathered.is_some() {
            return Ok(());
        }
        self.budget.limits.check(Limit::Tiles, self.tile_set.streams() as u64)?;
        self.tile.streams.core.set_work(Work::default())?;
        self.budget.lengthen(&mut self.coded, image.components.len())?;
        for (index, coded) in self.coded[..image.components.len()].iter_mut().enumerate() {
            let (columns, rows) = image.component_units(index);
            let sampling = image.components[index].sampling;
            let columns = columns.next_multiple_of(sampling.horizontal());
            let rows = rows.next_multiple_of(sampling.vertical());
            coded.quant_table = None;
            coded.blocks.reshape(columns, rows, &mut self.budget)?;
        }
        self.gathered = Some(0);
        self.damage = None;
        Ok(())
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.tile_set.streams() / self.tile_set.layers()
    }

    /// Adds the blocks of the tile that is loaded.
    #[inline(never)]
    pub(crate) fn gather(&mut self, place: Place) -> Result<()> {
        let (tile_set, streams) = (&self.tile_set, &mut self.tile.streams);
        let (image, origin) = (&tile_set.picture, tile_set.resized(tile_set.grid.origin(place)));
        for layer in 0..tile_set.layers() {
            let result = streams.open(tile_set, layer, place).and_then(|is_present| {
                if is_present { streams.read_whole(tile_set).map(|()| true) } else { Ok(false) }
            });
            if streams.absorb(result)? != Some(true) {
                continue;
            }
            let frame = streams.frame()?;
            if !tile_set.separate && !frame.is_sampled_like(image) {
                let text = "joining coefficients of tiles that differ in sampling";
                return Err(Cause::Unsupported(text).into());
            }
            if !streams.core.has_plain_coefficients() {
                let text = "joining coefficients of tiles that have scales, regions or frames";
                return Err(Cause::Unsupported(text).into());
            }
            for (position, from) in streams.core.state().coefficients().iter().enumerate() {
                let (to, index) = (&mut self.coded[layer + position], layer + position);
                let differs = |table| *to.quant_table.get_or_insert(table) != table;
                if from.quant_table.is_some_and(differs) {
                    let text = "joining coefficients of tiles that are quantized differently";
                    return Err(Cause::Unsupported(text).into());
                }
                let visible = tile_set.resized(tile_set.grid.visible(place)).component_units(index);
                let coded = frame.component_units(position);
                let size = [visible.0.min(coded.0), visible.1.min(coded.1)];
                let corner = origin.component_units(index).into();
                paste_blocks(&from.blocks, size, corner, &mut to.blocks);
            }
        }
        Ok(())
    }
}
