//! One stream of a tile as a job by itself: samples or blocks go in, and its bytes come out.

use crate::encoder::{EncoderCore, InputKind};
use crate::error::{Cause, Result};
use crate::image::{BlockPlane, Plane, Region};
use crate::limits::Budget;
use crate::process::Plan;
use crate::syntax::extensions::TilePlace;
use crate::tiling::TileSet;
use crate::tiling::copy::{cut, cut_blocks};
use crate::tiling::grid::Place;

/// The rows of a picture that a row of tiles is cut from.
#[derive(Clone, Copy, Debug)]
pub enum Rows<'a> {
    /// With `true`, they are padded across to whole MCUs as the encoder of one frame would pad them.
    Samples(&'a [Plane], bool),
    Blocks(&'a [BlockPlane]),
}

/// Copies the choices that apply to one frame, but for its scales.
pub fn copy_plan(from: &Plan, to: &mut Plan, budget: &mut Budget) -> Result<()> {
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

    /// A stream of the tables that every tile could use.
    pub fn tables(&mut self, plan: &Plan) -> Result<&[u8]> {
        self.adopt(plan)?;
        self.core.write_tables().map(|()| self.core.output.pending())
    }

    /// Starts one layer of a tile, by the plan of the whole picture.
    pub fn start(
        &mut self,
        plan: &Plan,
        tile_set: &TileSet,
        (layer, place): (usize, Place),
        input: InputKind,
    ) -> Result<()> {
        self.adopt(plan)?;
        let own = &mut self.core.plan;
        own.frame = tile_set.frame_of(layer, tile_set.grid.coded(place));
        own.tile = tile_set.tile_place(place);
        if let Some(TilePlace { offset: [x, y], .. }) = own.tile {
            let region = Region { x, y, ..own.frame.area() };
            own.scaling.crop(
                &plan.scaling,
                &tile_set.picture,
                region,
                &mut self.core.output.budget,
            )?;
        }
        if tile_set.separate {
            let scan =
                plan.scans.iter().find(|scan| scan.components.iter().any(|own| own.index == layer));
            own.scans[0] =
                tile_set.scan_of(layer, scan.ok_or(Cause::Argument("a component is in no scan"))?);
            own.scans.truncate(1);
        }
        self.core.start(input)
    }

    /// The whole stream of one layer of a tile.
    pub fn encode(
        &mut self,
        plan: &Plan,
        tile_set: &TileSet,
        (layer, place): (usize, Place),
        rows: Rows,
    ) -> Result<&[u8]> {
        let input =
            if let Rows::Blocks(_) = rows { InputKind::Coefficients } else { InputKind::Planes };
        self.start(plan, tile_set, (layer, place), input)?;
        let (frame, origin) =
            (self.core.plan.frame.clone(), tile_set.resized(tile_set.grid.origin(place)));
        for mcu_row in 0..frame.mcu_rows() {
            for (own, component) in frame.components.iter().enumerate() {
                let (index, tall) = (layer + own, component.sampling.vertical());
                let within =
                    |tall: usize, height: usize| mcu_row * tall..height.min((mcu_row + 1) * tall);
                match rows {
                    Rows::Samples(planes, is_padded) => cut(
                        (&planes[index], is_padded),
                        origin.component_size(index).into(),
                        within(
                            tall * frame.unit_size(),
                            if is_padded { usize::MAX } else { frame.component_size(own).1 },
                        ),
                        &mut self.core.mcu_row_planes()?[own],
                    ),
                    Rows::Blocks(planes) => cut_blocks(
                        (&planes[index], tile_set.picture.component_units(index).into()),
                        origin.component_units(index).into(),
                        within(tall, frame.component_units(own).1),
                        &mut self.core.mcu_row_blocks()?[own],
                    ),
                }
            }
            self.core.add_rows(usize::MAX, !matches!(rows, Rows::Samples(_, true)))?;
        }
        while !self.core.finish_step()? {}
        Ok(self.core.output.pending())
    }
}
