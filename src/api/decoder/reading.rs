//! Reading the image as pixels, planes or coefficients.

use std::ops::Range;

use super::{Decoder, Planes};
use crate::decoder::{Event, RowSink};
use crate::error::{Cause, ErrorKind, Result};
use crate::formats::{DecodeJob, ImageDecoder, ImageView};
use crate::image::{PlaneMut, Region, Shape, check_buffer, sample_bytes, to_natural, widen};
use crate::io::Source;
use crate::limits::{Budget, Limits};
use crate::options::DecodeOptions;
use crate::syntax::Frame;

const NOT_PLAIN: &str =
    "taking the coefficients of blocks that have scales, or that lie between those of the frame";

impl Decoder {
    /// Returns the number of rows delivered or skipped in the current pass.
    #[must_use]
    pub fn rows_read(&self) -> u32 {
        let Some(cursor) = self.formats.current().cursor() else { return 0 };
        u32::try_from(cursor.next_row - cursor.layout.rows.start).unwrap_or(0)
    }

    /// Decodes the next `rows` rows into `pixels`, `stride` bytes apart, and returns their number.
    ///
    /// The number is smaller only at the bottom of the image, or if the source would block after some rows.
    /// Damaged rows are delivered too, and [`damage`](Self::damage) reports them.
    ///
    /// # Errors
    /// The buffer is too short, no pass for pixels is in progress, or decoding failed.
    pub fn read_rows(
        &mut self,
        source: &mut dyn Source,
        pixels: &mut [u8],
        stride: usize,
        rows: usize,
    ) -> Result<usize> {
        let (shape, wanted) = self.expect_rows(false, rows)?;
        let (row_bytes, widens) = (shape.row_bytes(), self.widens);
        check_buffer(pixels.len(), stride, row_bytes, wanted.len())?;
        self.deliver(source, wanted.clone(), |format, source, job, rows| {
            let pixels = &mut pixels[(rows.start - wanted.start) * stride..];
            let count = format.write_rows(source, job, pixels, stride, rows.len())?;
            if widens {
                (0..count).for_each(|row| widen(&mut pixels[row * stride..][..row_bytes]));
            }
            Ok(count)
        })
    }

    /// Skips the next `rows` rows, which is faster than reading them, and returns their number.
    ///
    /// # Errors
    /// No pass is in progress, or decoding failed.
    pub fn skip_rows(&mut self, source: &mut dyn Source, rows: usize) -> Result<usize> {
        let is_planar = self.pass.is_some_and(|pass| pass.params.format.is_none());
        let (_, wanted) = self.expect_rows(is_planar, rows)?;
        let format = self.formats.current_mut();
        format.run_pass(source, &mut self.job)?;
        format.skip_rows(wanted.len());
        Ok(wanted.len())
    }

    /// Returns the width and height in samples of a component in the current pass for planes.
    #[must_use]
    pub fn plane_size(&self, index: usize) -> Option<(u32, u32)> {
        let (shape, frame) = (self.shape()?, self.image()?.frame);
        frame.components.get(index)?;
        let (width, height) = plane_size(frame, shape, index);
        u32::try_from(width).ok().zip(u32::try_from(height).ok())
    }

    /// Decodes rows as [`read_rows`](Self::read_rows) does, into one buffer per component.
    ///
    /// `rows` counts image rows. After `n` image rows, a component with vertical sampling factor `V` has
    /// delivered `ceil(n * V / Vmax)` rows.
    ///
    /// # Errors
    /// A buffer is missing or too short, no pass for planes is in progress, or decoding failed.
    pub fn read_planes(
        &mut self,
        source: &mut dyn Source,
        planes: &mut [PlaneMut],
        rows: usize,
    ) -> Result<usize> {
        let (shape, wanted) = self.expect_rows(true, rows)?;
        let (frame, widens) = (self.image().ok_or(Cause::NoImage)?.frame, self.widens);
        if planes.len() != usize::from(shape.channels) {
            return Err(Cause::Argument("there must be one plane for each component").into());
        }
        let row_bytes = |frame: &Frame, index| {
            plane_size(frame, shape, index).0 * sample_bytes(shape.precision)
        };
        for (index, plane) in planes.iter().enumerate() {
            let rows = frame.component_rows(index, wanted.clone()).len();
            check_buffer(plane.bytes.len(), plane.stride, row_bytes(frame, index), rows)?;
        }
        self.deliver(source, wanted.clone(), |format, _, _, rows| {
            let ready = rows.start..rows.end.min(rows.start + format.prepare_rows());
            let ImageView { frame, planes: rendered, .. } = format.image().ok_or(Cause::NoImage)?;
            for (index, (to, from)) in planes.iter_mut().zip(rendered).enumerate() {
                let bytes = row_bytes(frame, index);
                let top = frame.component_rows(index, wanted.clone()).start;
                let stored = bytes >> u8::from(widens);
                for y in frame.component_rows(index, ready.clone()) {
                    let row = &mut to.bytes[(y - top) * to.stride..][..bytes];
                    row[..stored].copy_from_slice(&from.rows_from(y)[..stored]);
                    if widens {
                        widen(row);
                    }
                }
            }
            format.skip_rows(ready.len());
            Ok(ready.len())
        })
    }

    /// Returns the shape of the current pass, and its next `rows` rows, clipped to the height.
    fn expect_rows(&self, planes: bool, rows: usize) -> Result<(Shape, Range<usize>)> {
        self.expect_header()?;
        let pass = self.pass.ok_or(Cause::Order("no pass of output has been started"))?;
        match (planes, pass.params.format) {
            (true, Some(_)) => return Err(Cause::Order("the pass was started for pixels").into()),
            (false, None) => return Err(Cause::Order("the pass was started for planes").into()),
            _ => {}
        }
        let start = self.rows_read() as usize;
        Ok((pass.shape, start..start.saturating_add(rows).min(pass.shape.height as usize)))
    }

    /// Decodes until `take` has consumed `wanted`. It receives the remaining rows, and returns how many it
    /// consumed.
    fn deliver(
        &mut self,
        source: &mut dyn Source,
        wanted: Range<usize>,
        mut take: impl FnMut(
            &mut dyn ImageDecoder,
            &mut dyn Source,
            &mut DecodeJob,
            Range<usize>,
        ) -> Result<usize>,
    ) -> Result<usize> {
        let height = self.shape().map_or(0, |shape| shape.height as usize);
        let (format, job) = (self.formats.current_mut(), &mut self.job);
        format.run_pass(source, job)?;
        // A streamed frame reports its progress as it is decoded.
        let reports = format.image().is_some_and(|image| image.keeps_whole);
        let mut next = wanted.start;
        while next < wanted.end {
            if let taken @ 1.. = take(format, source, job, next..wanted.end)? {
                next += taken;
                if reports {
                    job.report_progress((next, height), source)?;
                }
                continue;
            }
            match format.next_event(source, job) {
                Ok(Event::Done) => break,
                Err(error) if error.kind() == ErrorKind::WouldBlock && next > wanted.start => break,
                result => result?,
            };
        }
        Ok(next - wanted.start)
    }

    /// Decodes the next rows on worker threads, if possible, passes them to `sink`, and returns their number.
    ///
    /// The command line overlaps writing with decoding this way. Rows that the sink refuses are lost.
    #[doc(hidden)]
    pub fn stream_rows(&mut self, source: &mut dyn Source, sink: RowSink) -> Result<usize> {
        let is_plain = self.pass.is_some() && !self.widens && self.job.failure.is_none();
        let jpeg = self.formats.single_stream().filter(|_| is_plain);
        let rows = jpeg.map_or(Ok(0), |jpeg| jpeg.stream_rows(source, sink));
        self.job.remember(rows)
    }

    /// Decodes the rest of the stream, and keeps its coefficients for [`coefficients`](Self::coefficients).
    ///
    /// # Errors
    /// The image is not one DCT frame, a pass is already streaming its rows, or decoding failed.
    pub fn read_coefficients(&mut self, source: &mut dyn Source) -> Result<()> {
        let info = self.expect_header()?;
        if info.hierarchical {
            return Err(Cause::Unsupported("reading coefficients of a hierarchical picture").into());
        }
        if !info.mode.is_dct() {
            let what = "reading coefficients of a picture that is not coded by DCT";
            return Err(Cause::Unsupported(what).into());
        }
        self.read_whole(source)
    }

    /// Decodes until the scan has `mcu_rows` MCU rows, or the stream ends.
    pub(crate) fn read_mcu_rows(&mut self, source: &mut dyn Source, mcu_rows: usize) -> Result<()> {
        // Unread output rows would block the input.
        self.pass = None;
        let jpeg = &mut self.formats.jpeg;
        jpeg.stop_output();
        while jpeg.core.state().decoded_mcu_rows() < mcu_rows
            && jpeg.next_event(source, &mut self.job)? != Event::Done
        {}
        Ok(())
    }

    /// Decodes the rest of the stream, and keeps all of the frame.
    pub(crate) fn read_whole(&mut self, source: &mut dyn Source) -> Result<()> {
        let is_dct = self.expect_header()?.mode.is_dct();
        let was_running = self.formats.current().cursor().is_some();
        let result = self.formats.current_mut().read_whole(source, &mut self.job);
        // Gathering the blocks of tiles ends their pass.
        if was_running && self.formats.current().cursor().is_none() {
            self.pass = None;
        }
        result?;
        let is_plain = self.image().is_some_and(|image| image.has_plain_coefficients);
        if is_dct && !is_plain { Err(Cause::Unsupported(NOT_PLAIN).into()) } else { Ok(()) }
    }

    /// Decodes the coefficients of at least a region of a tiled image, as [`ImageDecoder::read_blocks`] does.
    pub(crate) fn read_blocks(
        &mut self,
        source: &mut dyn Source,
        region: Region,
        is_first: bool,
    ) -> Result<()> {
        self.pass = None;
        self.formats.current_mut().read_blocks(source, &mut self.job, region, is_first)
    }

    /// Copies a component's quantized coefficients, as decoded from the scans so far.
    ///
    /// Fills `blocks` with whole block rows from `first_row` on, each block in row-major order. Returns the
    /// number of block rows copied.
    ///
    /// # Errors
    /// The coefficients were not kept, there is no such component or row, or `blocks` is smaller than one block
    /// row.
    pub fn coefficients(
        &self,
        component: usize,
        first_row: usize,
        blocks: &mut [[i16; 64]],
    ) -> Result<usize> {
        let image = self.image().filter(|image| image.keeps_whole);
        let image = image.filter(|image| !image.coefficients.is_empty() && image.has_all_blocks);
        let image = image.ok_or(Cause::Order("no coefficients have been read"))?;
        if !image.has_plain_coefficients {
            return Err(Cause::Unsupported(NOT_PLAIN).into());
        }
        let missing = Cause::Argument("the picture has no such component");
        let plane = &image.coefficients.get(component).ok_or(missing)?.blocks;
        let (columns, rows) = image.frame.component_units(component);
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

    /// Decodes all planes. After [`WouldBlock`](ErrorKind::WouldBlock), the next call resumes.
    pub(crate) fn gather_planes(&mut self, source: &mut dyn Source, level: u8) -> Result<Planes> {
        let mut planes = match self.gathered.take() {
            Some((planes, rows)) if self.pass.is_some() && rows == self.rows_read() => planes,
            _ => self.start_gathering(level)?,
        };
        loop {
            match self.gather_rows(source, &mut planes) {
                Ok(0) => return Ok(planes),
                Ok(_) => {}
                Err(error) => {
                    self.gathered = (error.kind() == ErrorKind::WouldBlock)
                        .then_some((planes, self.rows_read()));
                    return Err(error);
                }
            }
        }
    }

    fn start_gathering(&mut self, level: u8) -> Result<Planes> {
        let shape =
            self.start(&DecodeOptions { planes: true, level, ..DecodeOptions::default() })?;
        let (mut budget, mut planes) = (Budget::new(self.limits()), Vec::new());
        for (width, height) in (0..).map_while(|index| self.plane_size(index)) {
            let (mut samples, row) = (Vec::new(), width as usize * sample_bytes(shape.precision));
            budget.zeroed(&mut samples, row.saturating_mul(height as usize))?;
            budget.push(&mut planes, (samples, width as usize))?;
        }
        Ok(planes)
    }

    fn gather_rows(&mut self, source: &mut dyn Source, planes: &mut Planes) -> Result<usize> {
        let frame = self.image().ok_or(Cause::NoImage)?.frame;
        let done = self.rows_read() as usize;
        let mut targets = Vec::new();
        Budget::new(Limits::NONE).reserve(&mut targets, planes.len())?;
        for (index, (samples, width)) in planes.iter_mut().enumerate() {
            let stride = *width * frame.sample_bytes();
            let top = frame.component_rows(index, done..done).start;
            targets.push(PlaneMut { bytes: &mut samples[top * stride..], stride });
        }
        self.read_planes(source, &mut targets, usize::MAX)
    }
}

/// Returns the width and height in samples of a component in a pass of this shape.
fn plane_size(frame: &Frame, shape: Shape, index: usize) -> (usize, usize) {
    let factor = frame.components[index].sampling.horizontal();
    let width = (shape.width as usize * factor).div_ceil(frame.max_sampling().horizontal());
    (width, frame.component_rows(index, 0..shape.height as usize).end)
}
