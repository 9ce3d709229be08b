//! Taking the picture: as pixels, as planes or as coefficients.

use std::ops::Range;

use super::{Decoder, Pass};
use crate::api::buffers::component_rows;
use crate::api::{Notice, PlaneMut, Source};
use crate::decoder::Event;
use crate::error::{Cause, ErrorKind, Result};
use crate::image::{check_buffer, sample_bytes, to_natural, widen};

const NOT_PLAIN: &str =
    "taking the coefficients of blocks that have scales, or that lie between those of the frame";

impl Decoder {
    /// How many rows of the present pass have been delivered or skipped.
    #[must_use]
    pub fn rows_read(&self) -> u32 {
        let top = self.canvas().output_layout().map(|layout| layout.rows.start);
        top.and_then(|top| u32::try_from(self.canvas().output_row() - top).ok()).unwrap_or(0)
    }

    /// Delivers the next `rows` rows of pixels, each `stride` bytes after the last, and returns how many.
    ///
    /// That is fewer only at the bottom of the picture, or if the source would block after some.
    /// Rows whose data is lost are delivered too, and [`damage`](Self::damage) tells of them.
    ///
    /// # Errors
    /// The buffer is too short, no pass for pixels is under way, or decoding failed.
    pub fn read_rows(
        &mut self,
        source: &mut dyn Source,
        pixels: &mut [u8],
        stride: usize,
        rows: usize,
    ) -> Result<usize> {
        let (pass, wanted) = self.expect_rows(false, rows)?;
        check_buffer(pixels.len(), stride, pass.shape.row_bytes(), wanted.len())?;
        self.deliver(source, wanted.clone(), |this, source, rows| {
            let pixels = &mut pixels[(rows.start - wanted.start) * stride..];
            let mut ready = this.read_rows_in_parallel(source, pixels, stride, rows.len())?;
            if ready == 0 {
                ready = this.canvas_mut().rows_ready().min(rows.len());
                (0..ready)
                    .try_for_each(|row| this.canvas_mut().write_row(&mut pixels[row * stride..]))?;
            }
            if pass.widens {
                (0..ready)
                    .for_each(|row| widen(&mut pixels[row * stride..][..pass.shape.row_bytes()]));
            }
            Ok(ready)
        })
    }

    /// Passes over the next `rows` rows, which is faster than reading them, and returns how many.
    ///
    /// # Errors
    /// No pass is under way, or decoding failed.
    pub fn skip_rows(&mut self, source: &mut dyn Source, rows: usize) -> Result<usize> {
        let (_, wanted) = self
            .expect_rows(self.job.pass.is_some_and(|pass| pass.rendering.format.is_none()), rows)?;
        self.run_pass(source)?;
        self.canvas_mut().skip_rows(wanted.len());
        Ok(wanted.len())
    }

    /// The width and height of a component in the present pass for planes.
    #[must_use]
    pub fn plane_size(&self, index: usize) -> Option<(u32, u32)> {
        let (pass, frame) = (self.job.pass?, self.canvas().frame()?);
        let (own, max) = (frame.components.get(index)?.sampling, frame.max_sampling());
        let side = |pixels: u32, own: usize, max: usize| {
            u32::try_from((pixels as usize * own).div_ceil(max)).ok()
        };
        side(pass.shape.width, own.horizontal(), max.horizontal()).zip(side(
            pass.shape.height,
            own.vertical(),
            max.vertical(),
        ))
    }

    /// Like [`read_rows`](Self::read_rows), into one buffer for each component.
    ///
    /// `rows` counts rows of the picture. Once `n` of them have been read, a component whose vertical
    /// factor is `V` has delivered `n * V / Vmax` rows, rounded up.
    ///
    /// # Errors
    /// A buffer is missing or too short, no pass for planes is under way, or decoding failed.
    pub fn read_planes(
        &mut self,
        source: &mut dyn Source,
        planes: &mut [PlaneMut],
        rows: usize,
    ) -> Result<usize> {
        let (pass, wanted) = self.expect_rows(true, rows)?;
        if planes.len() != usize::from(pass.shape.channels) {
            return Err(Cause::Argument("there must be one plane for each component").into());
        }
        let geometry = |this: &Self, index: usize| {
            let ratio = this.canvas().frame().map_or((1, 1), |f| {
                (f.components[index].sampling.vertical(), f.max_sampling().vertical())
            });
            (
                this.plane_size(index)
                    .map_or(0, |(width, _)| width as usize * sample_bytes(pass.shape.precision)),
                ratio,
            )
        };
        for (index, plane) in planes.iter().enumerate() {
            let (row_bytes, ratio) = geometry(self, index);
            check_buffer(
                plane.bytes.len(),
                plane.stride,
                row_bytes,
                component_rows(&wanted, ratio).len(),
            )?;
        }
        self.deliver(source, wanted.clone(), |this, _, rows| {
            let ready = rows.start..rows.end.min(rows.start + this.canvas_mut().rows_ready());
            for (index, (to, from)) in planes.iter_mut().zip(this.canvas().planes()).enumerate() {
                let (row_bytes, ratio) = geometry(this, index);
                for y in component_rows(&ready, ratio) {
                    let start = (y - component_rows(&wanted, ratio).start) * to.stride;
                    let (row, own) =
                        (&mut to.bytes[start..][..row_bytes], row_bytes >> u8::from(pass.widens));
                    row[..own].copy_from_slice(&from.rows_from(y)[..own]);
                    if pass.widens {
                        widen(row);
                    }
                }
            }
            this.canvas_mut().skip_rows(ready.len());
            Ok(ready.len())
        })
    }

    /// The present pass, and the rows of it that a request for so many covers.
    fn expect_rows(&self, planes: bool, rows: usize) -> Result<(Pass, Range<usize>)> {
        self.expect_header()?;
        let pass = self.job.pass.ok_or(Cause::Order("no pass of output has been started"))?;
        if planes != pass.rendering.format.is_none() {
            return Err(Cause::Order(if planes {
                "the pass was started for pixels"
            } else {
                "the pass was started for planes"
            })
            .into());
        }
        let start = self.rows_read() as usize;
        Ok((pass, start..start.saturating_add(rows).min(pass.shape.height as usize)))
    }

    /// Starts a pass that has been waiting for the last scan.
    fn run_pass(&mut self, source: &mut dyn Source) -> Result<()> {
        if let Some(pass @ Pass { is_running: false, .. }) = self.job.pass {
            self.read_to_end(source)?;
            self.core.start_output(pass.rendering)?;
            self.job.pass = Some(Pass { is_running: true, ..pass });
        }
        Ok(())
    }

    /// Decodes until `take` has had all of `wanted`. It is shown the rest, and says how many it took.
    fn deliver(
        &mut self,
        source: &mut dyn Source,
        wanted: Range<usize>,
        mut take: impl FnMut(&mut Self, &mut dyn Source, Range<usize>) -> Result<usize>,
    ) -> Result<usize> {
        self.run_pass(source)?;
        let mut next = wanted.start;
        while next < wanted.end {
            if let taken @ 1.. = take(self, source, next..wanted.end)? {
                next += taken;
                if let (true, Some(shape)) = (self.canvas().keeps_whole(), self.shape()) {
                    self.notify(
                        Notice::Progress { done: next as u64, total: shape.height.into() },
                        source,
                    )?;
                }
                continue;
            }
            match self.next_event(source) {
                Ok(Event::Done) => break,
                Err(error) if error.kind() == ErrorKind::WouldBlock && next > wanted.start => break,
                result => result?,
            };
        }
        Ok(next - wanted.start)
    }

    /// Decodes the rest of the stream, and keeps its coefficients for [`coefficients`](Self::coefficients).
    ///
    /// # Errors
    /// The picture is not one DCT frame, a pass is already streaming its rows, or decoding failed.
    pub fn read_coefficients(&mut self, source: &mut dyn Source) -> Result<()> {
        let info = self.expect_header()?;
        if info.hierarchical {
            return Err(Cause::Unsupported("reading coefficients of a hierarchical picture").into());
        }
        if !info.mode.is_dct() {
            return Err(Cause::Unsupported(
                "reading coefficients of a picture that is not coded by DCT",
            )
            .into());
        }
        self.read_whole(source)
    }

    /// Decodes until the scan has so many bands, or the stream ends.
    pub(in crate::api) fn read_bands(
        &mut self,
        source: &mut dyn Source,
        bands: usize,
    ) -> Result<()> {
        // Rows that nobody takes would hold the input back.
        self.job.pass = None;
        self.core.stop_output();
        while self.core.decoded_bands() < bands && self.next_event(source)? != Event::Done {}
        Ok(())
    }

    /// Decodes the rest of the stream, and keeps all of the frame.
    pub(in crate::api) fn read_whole(&mut self, source: &mut dyn Source) -> Result<()> {
        let is_dct = self.expect_header()?.mode.is_dct();
        self.configure_container();
        match self.contained_mut() {
            Some(contained) if is_dct => {
                contained.parts().0.start_blocks()?;
                self.job.pass = None;
            }
            // Its samples can be read at any time.
            Some(_) => return Ok(()),
            None => self.keep_whole()?,
        }
        self.read_to_end(source)?;
        if is_dct && !self.core.has_plain_coefficients() {
            return Err(Cause::Unsupported(NOT_PLAIN).into());
        }
        Ok(())
    }

    /// Copies the quantized coefficients of a component that the scans so far have given.
    ///
    /// `blocks` is filled with whole rows of blocks, from row `first_row` on, and the coefficients of
    /// each block are in rows too. Returns how many rows of blocks were copied.
    ///
    /// # Errors
    /// The coefficients have not been kept, or there is no such component or row, or not one row fits.
    pub fn coefficients(
        &self,
        component: usize,
        first_row: usize,
        blocks: &mut [[i16; 64]],
    ) -> Result<usize> {
        let (Some(frame), coded @ [_, ..], true) =
            (self.canvas().frame(), self.canvas().coefficients(), self.canvas().keeps_whole())
        else {
            return Err(Cause::Order("no coefficients have been read").into());
        };
        if !self.core.has_plain_coefficients() {
            return Err(Cause::Unsupported(NOT_PLAIN).into());
        }
        let plane = &coded
            .get(component)
            .ok_or(Cause::Argument("the picture has no such component"))?
            .blocks;
        let (columns, rows) = frame.component_units(component);
        if first_row >= rows {
            return Err(Cause::Argument("the component has no such row of blocks").into());
        }
        check_buffer(size_of_val(blocks), columns * 128, columns * 128, 1)?;
        let copies = blocks.chunks_exact_mut(columns).zip(first_row..rows);
        let count = copies.len();
        for (to, row) in copies {
            to.iter_mut().zip(plane.row(row)).for_each(|(to, from)| *to = to_natural(from));
        }
        Ok(count)
    }
}
