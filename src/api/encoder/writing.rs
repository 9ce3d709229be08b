//! Taking a picture's rows, and passing what they give to the sink.

use std::ops::Range;

use super::{Encoder, Route};
use crate::api::buffers::component_rows;
use crate::api::{Notice, PlaneRef, Shape, Sink};
use crate::encoder::{Feed, Intake};
use crate::error::{Cause, ErrorKind, Result};
use crate::image::{PixelFormat, Sample, Wide, check_buffer, sample_bytes, to_zigzag};
use crate::limits::Budget;

/// Output gathers to this many bytes before the sink is called, until the end.
const BATCH: usize = 16 << 10;

/// The most bytes of pixels that are gathered from a callback, unless one row has more.
const GATHERED: usize = 4 << 20;

impl Encoder {
    /// Takes the next `rows` rows of pixels, each `stride` bytes after the last, and returns how many.
    ///
    /// That is fewer only if the sink would block after some.
    ///
    /// # Errors
    /// The buffer is too short, the picture has no room for the rows, a sample is too large for the
    /// precision, or the sink failed.
    pub fn write_rows(
        &mut self,
        sink: &mut dyn Sink,
        pixels: &[u8],
        stride: usize,
        rows: usize,
    ) -> Result<usize> {
        let (shape, wanted) = self.expect_rows(rows, |feed| matches!(feed, Feed::Pixels(..)))?;
        check_buffer(pixels.len(), stride, shape.row_bytes(), rows)?;
        let row = |y: usize| &pixels[(y - wanted.start) * stride..][..shape.row_bytes()];
        wanted.clone().try_for_each(|y| check_samples(row(y), shape.precision, shape.format))?;
        self.feed(sink, &wanted, |core, mut rows| {
            let rest = &pixels[(rows.start - wanted.start) * stride..];
            match core.write_rows_in_parallel(rest, stride, wanted.end - rows.start)? {
                0 => rows.try_for_each(|y| core.write_row(row(y))),
                _ => Ok(()),
            }
        })
    }

    /// Like [`write_rows`](Self::write_rows), from one buffer for each component.
    ///
    /// `rows` counts rows of the picture. Once `n` of them have been written, a component whose vertical
    /// factor is `V` has given `n * V / Vmax` rows, rounded up.
    ///
    /// # Errors
    /// As for [`write_rows`](Self::write_rows), or a plane is missing.
    pub fn write_planes(
        &mut self,
        sink: &mut dyn Sink,
        planes: &[PlaneRef],
        rows: usize,
    ) -> Result<usize> {
        let (shape, wanted) = self.expect_rows(rows, |feed| feed == Feed::Planes)?;
        let frame = self.core.plan.frame.clone();
        if planes.len() != frame.components.len() {
            return Err(Cause::Argument("there must be one plane for each component").into());
        }
        let ratio = |index: usize| {
            (frame.components[index].sampling.vertical(), frame.max_sampling().vertical())
        };
        let row_bytes = |index: usize| frame.component_size(index).0 * frame.sample_bytes();
        let row = |index: usize, y: usize| {
            let start = (y - component_rows(&wanted, ratio(index)).start) * planes[index].stride;
            &planes[index].bytes[start..][..row_bytes(index)]
        };
        for (index, plane) in planes.iter().enumerate() {
            let mut own = component_rows(&wanted, ratio(index));
            check_buffer(plane.bytes.len(), plane.stride, row_bytes(index), own.len())?;
            own.try_for_each(|y| check_samples(row(index, y), shape.precision, PixelFormat::Gray))?;
        }
        self.feed(sink, &wanted, |core, rows| {
            for (index, plane) in core.band_planes()?.iter_mut().enumerate() {
                for y in component_rows(&rows, ratio(index)) {
                    plane.rows_from_mut(y)[..row_bytes(index)].copy_from_slice(row(index, y));
                }
            }
            core.add_rows(rows.len())
        })
    }

    /// Takes the whole picture as coefficients: for each component all its blocks, laid out as
    /// [`Decoder::coefficients`](crate::Decoder::coefficients) gives them.
    ///
    /// # Errors
    /// A component is missing or short, a coefficient is too large for the precision, or the sink failed.
    pub fn write_coefficients(
        &mut self,
        sink: &mut dyn Sink,
        components: &[&[[i16; 64]]],
    ) -> Result<()> {
        let left = self.shape.map_or(0, |shape| shape.height.saturating_sub(self.rows_written()));
        let (_, wanted) = self.expect_rows(left as usize, |feed| feed == Feed::Coefficients)?;
        let frame = self.core.plan.frame.clone();
        if components.len() != frame.components.len() {
            return Err(Cause::Argument("there must be blocks for each component").into());
        }
        for (index, blocks) in components.iter().enumerate() {
            let (columns, rows) = frame.component_units(index);
            check_buffer(size_of_val(*blocks), columns * 128, columns * 128, rows)?;
        }
        let taken = self.feed(sink, &wanted, |core, rows| {
            let band = core.band();
            for (index, plane) in core.band_blocks()?.iter_mut().enumerate() {
                let ((columns, height), tall) =
                    (frame.component_units(index), frame.components[index].sampling.vertical());
                for row in band * tall..height.min((band + 1) * tall) {
                    let given = &components[index][row * columns..][..columns];
                    plane
                        .row_mut(row)
                        .iter_mut()
                        .zip(given)
                        .for_each(|(to, from)| *to = to_zigzag(from));
                }
            }
            core.add_rows(rows.len())
        })?;
        if taken < wanted.len() { Err(Cause::WouldBlock.into()) } else { Ok(()) }
    }

    /// Writes the rest of the stream.
    ///
    /// # Errors
    /// The picture lacks rows, or the sink failed.
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let is_done = self.finish_pass(sink)?;
        if is_done {
            Ok(())
        } else {
            Err(Cause::Order("the picture needs its rows once more").into())
        }
    }

    /// Takes all the rows of pixels from `row`, which fills a buffer with the one of this number, and finishes.
    ///
    /// For a large pyramid of tiles it goes over the rows up to a few times, and so needs little memory
    /// where [`write_rows`](Self::write_rows) holds the coded file. After
    /// [`WouldBlock`](crate::ErrorKind::WouldBlock), or any error of `row`, the call can be repeated.
    /// `row` can make its errors from [`std::io::Error`].
    ///
    /// # Errors
    /// As for [`write_rows`](Self::write_rows) and [`finish`](Self::finish), the picture has no height, or `row` failed.
    pub fn write_from(
        &mut self,
        sink: &mut dyn Sink,
        row: &mut dyn FnMut(u32, &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let shape = self.expect_picture()?;
        if shape.height == 0 {
            return Err(Cause::Argument(
                "a picture whose rows come from a callback needs its height",
            )
            .into());
        }
        if self.route == Route::Tiles {
            self.tiled[0].allow_passes();
        }
        let mut rows = std::mem::take(&mut self.rows);
        let result = self.pull(sink, row, shape, &mut rows);
        self.rows = rows;
        result
    }

    fn pull(
        &mut self,
        sink: &mut dyn Sink,
        row: &mut dyn FnMut(u32, &mut [u8]) -> Result<()>,
        shape: Shape,
        rows: &mut Vec<u8>,
    ) -> Result<()> {
        let bytes = shape.row_bytes();
        loop {
            while self.rows_written() < shape.height {
                // This comes first, since a stream of tables has any shape, even one without pixels.
                self.expect_rows(0, |feed| matches!(feed, Feed::Pixels(..)))?;
                let most = if self.core.threads.count() > 1 { GATHERED / bytes } else { 1 };
                Budget::new(self.limits())
                    .lengthen(rows, bytes * most.clamp(1, shape.height as usize))?;
                let (mut count, mut result) = (0, Ok(()));
                for (y, buffer) in
                    (self.rows_written()..shape.height).zip(rows.chunks_exact_mut(bytes))
                {
                    result = row(y, buffer);
                    if result.is_err() {
                        break;
                    }
                    count += 1;
                }
                self.write_rows(sink, rows, bytes, count)?;
                result?;
            }
            if self.finish_pass(sink)? {
                return Ok(());
            }
        }
    }

    /// Writes all that the rows so far give, and returns false if they must be given again.
    fn finish_pass(&mut self, sink: &mut dyn Sink) -> Result<bool> {
        self.expect_picture()?;
        while !self.intake_mut().finish_step()? {
            if self.intake().rows() == 0 {
                return Ok(false);
            }
            let (done, total) =
                (self.core.finished_scans() as u64, self.core.plan.scans.len() as u64);
            self.report(sink, done, total)?;
            self.drain(sink, BATCH)?;
        }
        let result = self.epilogue.run(&mut self.core.output).and_then(|()| {
            let is_over = self.byte_budget > 0 && self.core.output.written() > self.byte_budget;
            let refusal = "the picture does not fit the byte budget even at the coarsest scale; lower the quality";
            if is_over { Err(Cause::Argument(refusal).into()) } else { Ok(()) }
        });
        result.inspect_err(|&error| self.failure = Some(error))?;
        self.drain(sink, 1).map(|()| true)
    }

    fn expect_picture(&self) -> Result<Shape> {
        self.failure.map_or(Ok(()), Err)?;
        self.shape.ok_or(Cause::Order("no picture has been started").into())
    }

    /// The picture, and the rows of it that so many more are.
    fn expect_rows(
        &self,
        rows: usize,
        suits: impl Fn(Feed) -> bool,
    ) -> Result<(Shape, Range<usize>)> {
        let shape = self.expect_picture()?;
        if !suits(self.intake().feed()?) {
            return Err(Cause::Order("the picture was started for another form of input").into());
        }
        let wanted = self.intake().rows()..self.intake().rows().saturating_add(rows);
        if wanted.end
            > if shape.height == 0 { self.core.plan.frame.max_side() } else { shape.height }
                as usize
        {
            return Err(Cause::Argument("the picture does not have that many rows left").into());
        }
        Ok((shape, wanted))
    }

    /// Has `give` pass `wanted` to the core, within one band at a time, and drains the output in between.
    pub(in crate::api) fn feed(
        &mut self,
        sink: &mut dyn Sink,
        wanted: &Range<usize>,
        mut give: impl FnMut(&mut dyn Intake, Range<usize>) -> Result<()>,
    ) -> Result<usize> {
        while self.intake().rows() < wanted.end {
            match self.drain(sink, BATCH) {
                Err(error)
                    if error.kind() == ErrorKind::WouldBlock
                        && self.intake().rows() > wanted.start =>
                {
                    break;
                }
                result => result?,
            }
            let (band, start) = (self.intake().band(), self.intake().rows());
            let end = wanted.end.min((band + 1) * self.core.plan.frame.band_height());
            give(self.intake_mut(), start..end)?;
            if self.intake().band() > band {
                self.report(sink, self.intake().rows() as u64, self.core.plan.frame.height.into())?;
            }
        }
        Ok(self.intake().rows() - wanted.start)
    }

    /// Empties the output into the sink, if at least `least` bytes wait.
    fn drain(&mut self, sink: &mut dyn Sink, least: usize) -> Result<()> {
        if self.epilogue.is_due() {
            return Ok(());
        }
        let mut carrier = std::mem::take(&mut self.carrier);
        let result = carrier.drain(self.intake_mut(), sink, least);
        self.carrier = carrier;
        self.failure = result.err().filter(|error| error.kind() != ErrorKind::WouldBlock);
        result
    }

    fn report(&mut self, sink: &mut dyn Sink, done: u64, total: u64) -> Result<()> {
        if sink.notify(Notice::Progress { done, total }) {
            Ok(())
        } else {
            Err(*self.failure.insert(Cause::Cancelled.into()))
        }
    }
}

/// Refuses samples with more bits than the precision, which would silently be stored as others.
fn check_samples(row: &[u8], precision: u8, format: PixelFormat) -> Result<()> {
    fn bits<T: Sample>(samples: &[T], format: PixelFormat) -> i32 {
        let all = |bits, sample: &T| bits | sample.get();
        // The fourth sample beside red, green and blue is not coded, and may hold anything.
        match format {
            PixelFormat::Rgba | PixelFormat::Bgra => {
                samples.chunks_exact(4).flat_map(|pixel| &pixel[..3]).fold(0, all)
            }
            PixelFormat::Argb | PixelFormat::Abgr => {
                samples.chunks_exact(4).flat_map(|pixel| &pixel[1..]).fold(0, all)
            }
            _ => samples.iter().fold(0, all),
        }
    }
    let bits = match (precision, sample_bytes(precision)) {
        (8 | 16, _) => 0,
        (_, 1) => bits(row, format),
        _ => bits(Wide::view(row), format),
    };
    if bits >> precision == 0 {
        Ok(())
    } else {
        Err(Cause::Argument("a sample is too large for the precision").into())
    }
}
