//! Writing the image as pixels, planes or coefficients.

use super::Encoder;
use crate::encoder::InputKind;
use crate::error::{Cause, Result};
use crate::formats::{EncodeJob, ImageEncoder};
use crate::image::{
    PixelFormat, PlaneRef, Sample, Shape, Wide, check_buffer, sample_bytes, to_zigzag,
};
use crate::io::{Notice, Sink};
use crate::limits::Budget;

/// Maximum bytes of pixels to buffer from a row callback, unless one row is larger.
const BATCH_BYTES: usize = 4 << 20;

impl Encoder {
    /// Encodes the next `rows` rows from `pixels`, `stride` bytes apart, and returns the number consumed.
    ///
    /// The number is smaller only if the sink would block after some rows.
    ///
    /// # Errors
    /// The buffer is too short, the rows exceed the image's height, a sample is too large for the precision, or
    /// the sink failed.
    pub fn write_rows(
        &mut self,
        sink: &mut dyn Sink,
        pixels: &[u8],
        stride: usize,
        rows: usize,
    ) -> Result<usize> {
        let shape = self.expect_rows(rows, |input| matches!(input, InputKind::Pixels(..)))?;
        let row_bytes = shape.row_bytes();
        check_buffer(pixels.len(), stride, row_bytes, rows)?;
        (0..rows).try_for_each(|y| {
            check_samples(&pixels[y * stride..][..row_bytes], shape.precision, shape.format)
        })?;
        self.job(sink)?.write_pixels(PlaneRef { bytes: pixels, stride }, row_bytes, rows)
    }

    /// Encodes rows as [`write_rows`](Self::write_rows) does, from one buffer per component.
    ///
    /// `rows` counts image rows. After `n` image rows, a component with vertical sampling factor `V` has
    /// supplied `ceil(n * V / Vmax)` rows.
    ///
    /// # Errors
    /// As for [`write_rows`](Self::write_rows), or a plane is missing.
    pub fn write_planes(
        &mut self,
        sink: &mut dyn Sink,
        planes: &[PlaneRef],
        rows: usize,
    ) -> Result<usize> {
        self.expect_rows(rows, |input| input == InputKind::Planes)?;
        let mut job = self.job(sink)?;
        let (frame, first) = (&job.encoder.plan().frame, job.encoder.rows());
        if planes.len() != frame.components.len() {
            return Err(Cause::Argument("there must be one plane for each component").into());
        }
        for (index, &PlaneRef { bytes, stride }) in planes.iter().enumerate() {
            let row_bytes = frame.component_size(index).0 * frame.sample_bytes();
            let count = frame.component_rows(index, first..first + rows).len();
            check_buffer(bytes.len(), stride, row_bytes, count)?;
            (0..count).try_for_each(|y| {
                check_samples(&bytes[y * stride..][..row_bytes], frame.precision, PixelFormat::Gray)
            })?;
        }
        job.write_planes(&|index| planes[index], rows)
    }

    /// Encodes the whole image from coefficients: all blocks of each component, in the layout of
    /// [`Decoder::coefficients`](crate::Decoder::coefficients).
    ///
    /// # Errors
    /// A component is missing or short, a coefficient is too large for the precision, or the sink failed.
    pub fn write_coefficients(
        &mut self,
        sink: &mut dyn Sink,
        components: &[&[[i16; 64]]],
    ) -> Result<()> {
        let left = self.shape.map_or(0, |shape| shape.height.saturating_sub(self.rows_written()));
        let shape = self.expect_rows(left as usize, |input| input == InputKind::Coefficients)?;
        let mut job = self.job(sink)?;
        let frame = job.encoder.plan().frame.clone();
        if components.len() != frame.components.len() {
            return Err(Cause::Argument("there must be blocks for each component").into());
        }
        for (index, blocks) in components.iter().enumerate() {
            let (columns, rows) = frame.component_units(index);
            check_buffer(size_of_val(*blocks), columns * 128, columns * 128, rows)?;
        }
        let taken = job.write(shape.height as usize, |core, rows| {
            let mcu_row = core.mcu_row();
            for (index, plane) in core.mcu_row_blocks()?.iter_mut().enumerate() {
                let (columns, height) = frame.component_units(index);
                let factor = frame.components[index].sampling.vertical();
                for row in mcu_row * factor..height.min((mcu_row + 1) * factor) {
                    let given = &components[index][row * columns..][..columns];
                    let pairs = plane.row_mut(row).iter_mut().zip(given);
                    pairs.for_each(|(to, from)| *to = to_zigzag(from));
                }
            }
            core.add_rows(rows.len())
        })?;
        if taken < left as usize { Err(Cause::WouldBlock.into()) } else { Ok(()) }
    }

    /// Writes the rest of the stream.
    ///
    /// # Errors
    /// The image lacks rows, or the sink failed.
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let is_done = self.finish_pass(sink)?;
        is_done.then_some(()).ok_or(Cause::Order("the picture needs its rows once more").into())
    }

    /// Encodes all rows from a callback, and finishes the image. `row(y, buffer)` fills `buffer` with row `y`.
    ///
    /// For a large tile pyramid it may request each row a few times, and so needs little memory where
    /// [`write_rows`](Self::write_rows) buffers the coded file. The call can be repeated after
    /// [`WouldBlock`](crate::ErrorKind::WouldBlock) or any error of `row`, which can convert its errors from
    /// [`std::io::Error`].
    ///
    /// # Errors
    /// As for [`write_rows`](Self::write_rows) and [`finish`](Self::finish), the image has no height, or `row`
    /// failed.
    pub fn write_from(
        &mut self,
        sink: &mut dyn Sink,
        row: &mut dyn FnMut(u32, &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let shape = self.expect_picture()?;
        if shape.height == 0 {
            let text = "a picture whose rows come from a callback needs its height";
            return Err(Cause::Argument(text).into());
        }
        self.job(sink)?.encoder.allow_passes();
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
                // Checked before dividing by the row size, which a tables-only stream may have as zero.
                self.expect_rows(0, |input| matches!(input, InputKind::Pixels(..)))?;
                let batch = if self.context.threads.count() > 1 { BATCH_BYTES / bytes } else { 1 };
                let batch = batch.clamp(1, shape.height as usize);
                Budget::new(self.limits()).lengthen(rows, bytes * batch)?;
                let mut count = 0;
                let result = (self.rows_written()..shape.height)
                    .zip(rows.chunks_exact_mut(bytes))
                    .try_for_each(|(y, buffer)| row(y, buffer).map(|()| count += 1));
                self.write_rows(sink, rows, bytes, count)?;
                result?;
            }
            if self.finish_pass(sink)? {
                return Ok(());
            }
        }
    }

    /// Writes what follows the last row. Returns false if the rows must be supplied again first.
    fn finish_pass(&mut self, sink: &mut dyn Sink) -> Result<bool> {
        let is_done = self.job(sink)?.finish()?;
        let mut losses = std::mem::take(&mut self.losses);
        let result = self
            .current()
            .and_then(ImageEncoder::losses)
            .map_or(Ok(()), |late| losses.absorb(late));
        self.losses = losses;
        result.and_then(|()| self.report_losses(sink)).map(|()| is_done)
    }

    fn report_losses(&mut self, sink: &mut dyn Sink) -> Result<()> {
        while let Some(&loss) = self.losses.as_slice().get(self.reported) {
            self.reported += 1;
            if !sink.notify(Notice::Warning(loss.into())) {
                return Err(*self.failure.insert(Cause::Cancelled.into()));
            }
        }
        Ok(())
    }

    fn expect_picture(&self) -> Result<Shape> {
        self.failure.map_or(Ok(()), Err)?;
        self.shape.ok_or(Cause::Order("no picture has been started").into())
    }

    pub(crate) fn job<'a>(&'a mut self, sink: &'a mut dyn Sink) -> Result<EncodeJob<'a>> {
        self.expect_picture()?;
        self.report_losses(sink)?;
        let (encoder, failure) = self.current_mut().ok_or(Cause::NoImage)?;
        Ok(EncodeJob { encoder, sink, failure })
    }

    /// Checks that the image has room for `rows` more rows, and that `suits` accepts its kind of input.
    fn expect_rows(&self, rows: usize, suits: impl Fn(InputKind) -> bool) -> Result<Shape> {
        let (shape, encoder) = (self.expect_picture()?, self.current().ok_or(Cause::NoImage)?);
        if !suits(encoder.input_kind()?) {
            return Err(Cause::Order("the picture was started for another form of input").into());
        }
        let height = if shape.height == 0 { encoder.plan().frame.max_side() } else { shape.height };
        if encoder.rows().saturating_add(rows) > height as usize {
            return Err(Cause::Argument("the picture does not have that many rows left").into());
        }
        Ok(shape)
    }
}

/// Refuses samples that exceed the precision, which would otherwise be stored as different values.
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
    let too_large = Cause::Argument("a sample is too large for the precision");
    if bits >> precision == 0 { Ok(()) } else { Err(too_large.into()) }
}
