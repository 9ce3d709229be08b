//! Taking a picture's rows, and passing what they give to the sink.

use super::Encoder;
use crate::encoder::InputKind;
use crate::error::{Cause, Result};
use crate::formats::EncodeJob;
use crate::image::{
    PixelFormat, PlaneRef, Sample, Shape, Wide, check_buffer, sample_bytes, to_zigzag,
};
use crate::io::Sink;
use crate::limits::Budget;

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
        let shape = self.expect_rows(rows, |input| matches!(input, InputKind::Pixels(..)))?;
        let row_bytes = shape.row_bytes();
        check_buffer(pixels.len(), stride, row_bytes, rows)?;
        (0..rows).try_for_each(|y| {
            check_samples(&pixels[y * stride..][..row_bytes], shape.precision, shape.format)
        })?;
        self.job(sink)?.write_pixels(PlaneRef { bytes: pixels, stride }, row_bytes, rows)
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
                let ((columns, height), tall) =
                    (frame.component_units(index), frame.components[index].sampling.vertical());
                for row in mcu_row * tall..height.min((mcu_row + 1) * tall) {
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
        if taken < left as usize { Err(Cause::WouldBlock.into()) } else { Ok(()) }
    }

    /// Writes the rest of the stream.
    ///
    /// # Errors
    /// The picture lacks rows, or the sink failed.
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let is_done = self.job(sink)?.finish()?;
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
                // This comes first, since a stream of tables has any shape, even one without pixels.
                self.expect_rows(0, |input| matches!(input, InputKind::Pixels(..)))?;
                let most = if self.context.threads.count() > 1 { GATHERED / bytes } else { 1 };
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
            if self.job(sink)?.finish()? {
                return Ok(());
            }
        }
    }

    fn expect_picture(&self) -> Result<Shape> {
        self.failure.map_or(Ok(()), Err)?;
        self.shape.ok_or(Cause::Order("no picture has been started").into())
    }

    pub(crate) fn job<'a>(&'a mut self, sink: &'a mut dyn Sink) -> Result<EncodeJob<'a>> {
        self.expect_picture()?;
        let (encoder, failure) = self.current_mut().ok_or(Cause::NoPicture)?;
        Ok(EncodeJob { encoder, sink, failure })
    }

    /// Checks that the picture takes `rows` more rows, in a form that `suits` accepts.
    fn expect_rows(&self, rows: usize, suits: impl Fn(InputKind) -> bool) -> Result<Shape> {
        let (shape, encoder) = (self.expect_picture()?, self.current().ok_or(Cause::NoPicture)?);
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
