//! One stream of a piece as a job by itself: samples or blocks go in, and its bytes come out.

use crate::compose::{Mosaic, Place, cut, cut_blocks};
use crate::encoder::{EncoderCore, Feed};
use crate::error::{Cause, Result};
use crate::image::{BlockPlane, Plane, Region};
use crate::limits::Budget;
use crate::process::Plan;
use crate::syntax::extensions::TilePlace;

/// The rows of a picture that a row of pieces is cut from.
#[derive(Clone, Copy, Debug)]
pub enum Rows<'a> {
    /// With `true`, they are padded across to whole MCUs as the encoder of one frame would pad them.
    Samples(&'a [Plane], bool),
    Blocks(&'a [BlockPlane]),
}

/// Copies the choices that apply to one frame, but for its scales.
pub fn copy_plan(from: &Plan, to: &mut Plan, budget: &mut Budget) -> Result<()> {
    (to.frame, to.tables, to.sent) = (from.frame.clone(), from.tables.clone(), from.sent);
    (to.restart, to.optimize, to.method) = (from.restart, from.optimize, from.method);
    to.allows_large_mcus = from.allows_large_mcus;
    to.scans.clear();
    from.scans.iter().try_for_each(|scan| budget.push(&mut to.scans, scan.clone()))
}

#[derive(Debug, Default)]
pub struct PieceEncoder {
    pub core: EncoderCore,
}

impl PieceEncoder {
    fn adopt(&mut self, plan: &Plan) -> Result<()> {
        self.core.reset();
        copy_plan(plan, &mut self.core.plan, &mut self.core.output.budget)
    }

    /// A stream of the tables that every piece could use.
    pub fn tables(&mut self, plan: &Plan) -> Result<&[u8]> {
        self.adopt(plan)?;
        self.core.write_tables().map(|()| self.core.output.pending())
    }

    /// Starts one layer of a piece, by the plan of the whole picture.
    pub fn start(
        &mut self,
        plan: &Plan,
        mosaic: &Mosaic,
        (layer, place): (usize, Place),
        feed: Feed,
    ) -> Result<()> {
        self.adopt(plan)?;
        let own = &mut self.core.plan;
        own.frame = mosaic.frame_of(layer, mosaic.grid.coded(place));
        own.tile = mosaic.tile_place(place);
        if let Some(TilePlace { offset: [x, y], .. }) = own.tile {
            let region = Region { x, y, ..own.frame.area() };
            own.scaling.crop(
                &plan.scaling,
                &mosaic.picture,
                region,
                &mut self.core.output.budget,
            )?;
        }
        if mosaic.separate {
            let scan =
                plan.scans.iter().find(|scan| scan.components.iter().any(|own| own.index == layer));
            own.scans[0] =
                mosaic.scan_of(layer, scan.ok_or(Cause::Argument("a component is in no scan"))?);
            own.scans.truncate(1);
        }
        self.core.start(feed)
    }

    /// The whole stream of one layer of a piece.
    pub fn encode(
        &mut self,
        plan: &Plan,
        mosaic: &Mosaic,
        (layer, place): (usize, Place),
        rows: Rows,
    ) -> Result<&[u8]> {
        let feed = if let Rows::Blocks(_) = rows { Feed::Coefficients } else { Feed::Planes };
        self.start(plan, mosaic, (layer, place), feed)?;
        let (frame, origin) =
            (self.core.plan.frame.clone(), mosaic.resized(mosaic.grid.origin(place)));
        for band in 0..frame.bands() {
            for (own, component) in frame.components.iter().enumerate() {
                let (index, tall) = (layer + own, component.sampling.vertical());
                let within =
                    |tall: usize, height: usize| band * tall..height.min((band + 1) * tall);
                match rows {
                    Rows::Samples(planes, is_padded) => cut(
                        (&planes[index], is_padded),
                        origin.component_size(index).into(),
                        within(
                            tall * frame.unit_size(),
                            if is_padded { usize::MAX } else { frame.component_size(own).1 },
                        ),
                        &mut self.core.band_planes()?[own],
                    ),
                    Rows::Blocks(planes) => cut_blocks(
                        (&planes[index], mosaic.picture.component_units(index).into()),
                        origin.component_units(index).into(),
                        within(tall, frame.component_units(own).1),
                        &mut self.core.band_blocks()?[own],
                    ),
                }
            }
            self.core.add_rows(usize::MAX, !matches!(rows, Rows::Samples(_, true)))?;
        }
        while !self.core.finish_step()? {}
        Ok(self.core.output.pending())
    }
}
