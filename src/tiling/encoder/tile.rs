//! Encodes one stream of a tile, independently of all other tiles.

use crate::encoder::{EncoderCore, InputKind};
use crate::error::{Cause, Result};
use crate::image::{BlockPlane, Plane, Region};
use crate::limits::Budget;
use crate::process::Plan;
use crate::syntax::extensions::TilePlace;
use crate::tiling::TileSet;
use crate::tiling::copy::{cut, cut_blocks};
use crate::tiling::grid::Place;

/// The rows of an image that a row of tiles is cut from.
#[derive(Clone, Copy, Debug)]
pub enum Rows<'a> {
    /// The flag is whether rows are already padded to whole MCUs, as an untiled encoder would pad them.
    Samples(&'a [Plane], bool),
    Blocks(&'a [BlockPlane]),
}

/// Copies the settings that apply to a single frame, except variable quantization scales.
fn copy_plan(from: &Plan, to: &mut Plan, budget: &mut Budget) -> Result<()> {
    to.frame.clone_from(&from.frame);
    to.tables.clone_from(&from.tables);
    to.known_tables = from.known_tables;
    to.restart = from.restart;
    to.optimize = from.optimize;
    to.method = from.method;
    to.allows_large_mcus = from.allows_large_mcus;
    to.scans.clear();
    from.scans.iter().try_for_each(|scan| budget.push(&mut to.scans, scan.clone()))
}

#[derive(Debug, Default)]
pub struct TileEncoder {
    pub core: EncoderCore,
}

impl TileEncoder {
    fn adopt(&mut self, plan: &Plan) -> Result<()> {
        self.core.reset();
        copy_plan(plan, &mut self.core.plan, &mut self.core.output.budget)
    }

    /// Returns a tables-only stream that all tiles can share.
    pub fn tables(&mut self, plan: &Plan) -> Result<&[u8]> {
        self.adopt(plan)?;
        self.core.write_tables().map(|()| self.core.output.pending())
    }

    /// Starts one layer of a tile. `plan` is that of the whole image.
    pub fn start(
        &mut self,
        plan: &Plan,
        tile_set: &TileSet,
        layer: usize,
        place: Place,
        input: InputKind,
    ) -> Result<()> {
        self.adopt(plan)?;
        let (tile, budget) = (&mut self.core.plan, &mut self.core.output.budget);
        tile.frame = tile_set.frame_of(layer, tile_set.grid.coded(place));
        tile.tile = tile_set.tile_place(place);
        if let Some(TilePlace { offset: [x, y], .. }) = tile.tile {
            let region = Region { x, y, ..tile.frame.area() };
            tile.scaling.crop(&plan.scaling, &tile_set.frame, region, budget)?;
        }
        if tile_set.separate {
            let scan = plan.scans.iter().find(|s| s.components.iter().any(|c| c.index == layer));
            let scan = scan.ok_or(Cause::Argument("a component is in no scan"))?;
            tile.scans[0] = tile_set.scan_of(layer, scan);
            tile.scans.truncate(1);
        }
        self.core.start(input)
    }

    /// Encodes one layer of a tile, and returns its stream.
    pub fn encode(
        &mut self,
        plan: &Plan,
        tile_set: &TileSet,
        layer: usize,
        place: Place,
        rows: Rows,
    ) -> Result<&[u8]> {
        let input =
            if let Rows::Blocks(_) = rows { InputKind::Coefficients } else { InputKind::Planes };
        self.start(plan, tile_set, layer, place, input)?;
        let frame = self.core.plan.frame.clone();
        let origin = tile_set.resized(tile_set.grid.origin(place));
        for mcu_row in 0..frame.mcu_rows() {
            // `index` counts the components of this stream, and `source` those of the image.
            for (index, source) in (0..frame.components.len()).zip(layer..) {
                match rows {
                    Rows::Samples(planes, is_padded) => {
                        let step = frame.components[index].sampling.vertical() * frame.unit_size();
                        let end =
                            if is_padded { usize::MAX } else { frame.component_size(index).1 };
                        let rows = mcu_row * step..end.min((mcu_row + 1) * step);
                        let corner = origin.component_size(source).into();
                        let tile = &mut self.core.mcu_row_planes()?[index];
                        cut(&planes[source], is_padded, corner, rows, tile);
                    }
                    Rows::Blocks(planes) => cut_blocks(
                        &planes[source],
                        tile_set.frame.component_units(source).into(),
                        origin.component_units(source).into(),
                        frame.unit_rows(index, mcu_row..mcu_row + 1),
                        &mut self.core.mcu_row_blocks()?[index],
                    ),
                }
            }
            self.core.add_rows(usize::MAX, !matches!(rows, Rows::Samples(_, true)))?;
        }
        while !self.core.finish_step()? {}
        Ok(self.core.output.pending())
    }
}
