//! Lossless transforms.

use std::ffi::c_int;

use panjpeg::internal::{Cause, Geometry, Input, InputKind, Request, Retention, in_range, marker};
use panjpeg::{Adobe, Jfif, Metadata, Mode, Region, Result, Segment, Shape, Turn};

use crate::abi::{Rectangle, Role, Subsampling, Transform, at_least, int, invalid, numbered};
use crate::compress::{ICC_MARKER, write_color_segment};
use crate::destination::Destination;
use crate::instance::{Call, Handle, Instance};
use crate::parameters::Parameter;
use crate::pointer::{In, Length, Out};
use crate::sizes;

/// Aborts a streaming transform, which is then redone buffered: metadata must be written before the scans.
const LATE_SEGMENTS: Cause = Cause::Order("segments follow the scan");

/// The bits of `TJXOPT`.
#[derive(Clone, Copy)]
enum Flag {
    Perfect,
    Trim,
    Crop,
    Gray,
    NoOutput,
    Progressive,
    CopyNone,
    Arithmetic,
    Optimize,
}

impl Transform {
    fn has(&self, flag: Flag) -> bool {
        self.options >> flag as u8 & 1 != 0
    }

    fn turn(&self) -> Result<Turn> {
        let turns = [
            Turn::None,
            Turn::FlipHorizontal,
            Turn::FlipVertical,
            Turn::Transpose,
            Turn::Transverse,
            Turn::Rotate90,
            Turn::Rotate180,
            Turn::Rotate270,
        ];
        numbered("the operation", &turns, self.op)
    }

    /// Returns the region of the flipped or rotated image that is kept, and its subsampling.
    fn extent(&self, mut size: [u32; 2], subsamp: c_int) -> Result<(Region, Option<Subsampling>)> {
        let mut subsampling = if self.has(Flag::Gray) {
            Some(Subsampling::GRAY)
        } else {
            Subsampling::new(subsamp).ok()
        };
        if self.turn()?.transposes() {
            size.reverse();
            if let Some(subsampling) = &mut subsampling {
                subsampling.ratio.reverse();
            }
        }
        if !self.has(Flag::Crop) {
            return Ok((Region { x: 0, y: 0, width: size[0], height: size[1] }, subsampling));
        }
        let region = self.r.within(size, self.turn()? == Turn::None)?;
        let mcu = subsampling.ok_or(Cause::Unsupported("cropping with this subsampling"))?.mcu();
        if !region.x.is_multiple_of(mcu[0]) || !region.y.is_multiple_of(mcu[1]) {
            return Err(Cause::CropCorner { mcu }.into());
        }
        Ok((region, subsampling))
    }

    /// Returns the worst-case size of the result in bytes, without metadata.
    fn bound(&self, size: [u32; 2], subsamp: c_int) -> Result<usize> {
        let (region, subsampling) = self.extent(size, subsamp)?;
        sizes::stream_bound([region.width, region.height], subsampling.unwrap_or(Subsampling::NONE))
    }
}

/// Whether a setting of `TJPARAM_SAVEMARKERS` copies the segments with this marker.
fn is_copied(setting: c_int, code: u8) -> bool {
    match setting {
        1 => code == marker::COM,
        2 => true,
        3 => code != ICC_MARKER,
        4 => code == ICC_MARKER,
        _ => false,
    }
}

impl Instance {
    /// Returns the size and the `TJSAMP` of the open image.
    fn source(&self) -> Result<([u32; 2], c_int)> {
        let frame = self.reader.frame()?;
        Ok(([frame.width, frame.height], self.parameters.subsampling_of(frame)))
    }

    fn geometry(&self, transform: &Transform) -> Result<Geometry> {
        let (size, subsamp) = self.source()?;
        let request = Request {
            turn: transform.turn()?,
            crop: Some(transform.extent(size, subsamp)?.0),
            gray: transform.has(Flag::Gray),
            trim: transform.has(Flag::Trim),
            extend: true,
        };
        let geometry = Geometry::new(self.reader.frame()?, self.reader.color_space()?, request)?;
        let longest = geometry.frame.width.max(geometry.frame.height);
        in_range("a side of the result", longest, 1, geometry.frame.max_side().into())?;
        if transform.has(Flag::Perfect) {
            geometry.check_edges()?;
        }
        Ok(geometry)
    }

    /// Reads the header, and checks every transform against it.
    fn open_source(&mut self, input: &mut Input, batch: &Batch) -> Result<()> {
        self.expect(Role::Transform)?;
        self.reader.open(input, &self.parameters, true)?;
        if !self.reader.frame()?.mode.is_dct() || self.reader.core.state().levels().is_some() {
            let what = "transforming an image that is not one DCT frame";
            return Err(Cause::Unsupported(what).into());
        }
        self.parameters.check_pixels(self.source()?.0)?;
        self.parameters.check_memory(self.reader.frame()?)?;
        (0..batch.count()?).try_for_each(|index| self.geometry(&batch.transform(index)?).map(drop))
    }

    fn copy_setting(&self, transform: &Transform) -> c_int {
        if transform.has(Flag::CopyNone) { 0 } else { self.parameters[Parameter::SaveMarkers] }
    }

    fn write_segments(&mut self, transform: &Transform, geometry: &Geometry) -> Result<()> {
        let (setting, mut copied) = (self.copy_setting(transform), Metadata::default());
        for Segment { marker, payload } in self.reader.metadata.segments() {
            if is_copied(setting, marker) {
                copied.add_segment(marker, payload)?;
            }
        }
        // A file that starts with an Exif segment keeps it first. Any other gets a JFIF segment.
        let is_exif = copied.segment(0).is_some_and(|first| first.payload.starts_with(b"Exif\0\0"));
        let size = [geometry.frame.width, geometry.frame.height];
        if is_exif && size != self.source()?.0 {
            copied.set_exif_size(size);
        }
        let mut jfif = self.reader.metadata.jfif().unwrap_or_default();
        if jfif.version[0] != 1 {
            jfif.version = Jfif::default().version;
        }
        let output = &mut self.encoder.output;
        let written =
            write_color_segment(geometry.color_space, (!is_exif).then_some(jfif), output)?;
        for Segment { marker, payload } in copied.segments() {
            let is_color_segment = Jfif::read(payload).is_some() || Adobe::read(payload).is_some();
            if !is_color_segment || written != Some(marker) {
                output.segment(marker, &[payload])?;
            }
        }
        if is_copied(setting, ICC_MARKER) { Ok(()) } else { self.write_profile() }
    }

    /// Encodes one result. `rest` is the unread input, if the decoder is streaming.
    fn write_result(
        &mut self,
        transform: &Transform,
        destination: Destination,
        mut rest: Option<Input>,
    ) -> Result<()> {
        let (geometry, mut options) = (self.geometry(transform)?, self.parameters.coding());
        if transform.has(Flag::Progressive) {
            options.mode = Mode::Progressive;
        }
        options.optimize |= transform.has(Flag::Optimize);
        options.arithmetic |= transform.has(Flag::Arithmetic);
        options.color_space = Some(geometry.color_space);
        let frame = &geometry.frame;
        let channels = u8::try_from(frame.components.len()).unwrap_or(u8::MAX);
        let shape = Shape::of_components(frame.width, frame.height, channels);
        self.plan(shape.with_precision(frame.precision), &options)?;
        geometry.adopt_tables(self.reader.core.state().coefficients(), &mut self.encoder.plan)?;
        self.encoder.start(InputKind::Coefficients)?;
        self.write_segments(transform, &geometry)?;

        let Self { encoder, parameters, last_buffer, reader, filtered, .. } = self;
        let segments = reader.metadata.segments().len();
        destination.write(encoder, parameters, last_buffer, |encoder| {
            let (simd, mcu_row) = (encoder.simd, encoder.mcu_row());
            if let Some(input) = &mut rest {
                reader
                    .decode_mcu_rows(input, geometry.mcu_rows_needed(reader.frame()?, mcu_row))?;
            }
            for (index, target) in encoder.mcu_row_blocks()?.iter_mut().enumerate() {
                if transform.filter.is_none() {
                    let source = &reader.core.state().coefficients()[index].blocks;
                    geometry.fill_blocks(simd, index, mcu_row, source, target);
                    continue;
                }
                let height = frame.components[index].sampling.vertical();
                for row in mcu_row * height..(mcu_row + 1) * height {
                    target.row_mut(row).copy_from_slice(filtered.planes[index].row(row));
                }
            }
            if let Some(input) = rest.as_mut().filter(|_| mcu_row + 1 == frame.mcu_rows()) {
                reader.finish(input)?;
            }
            if reader.metadata.segments().len() > segments {
                return Err(LATE_SEGMENTS.into());
            }
            encoder.add_rows(usize::MAX, true)
        })
    }
}

/// The arguments of a call that applies `count` transforms to one stream.
pub struct Batch<'a> {
    pub jpeg: In<'a, u8>,
    pub jpeg_size: Length,
    pub count: Length<c_int>,
    pub buffers: Out<'a, *mut u8>,
    pub sizes: Out<'a, usize>,
    pub transforms: In<'a, Transform>,
    /// Whether a buffer that may not grow is assumed to have the worst-case size of its result.
    pub is_legacy: bool,
}

impl Batch<'_> {
    pub fn run(&self, mut call: Call) -> c_int {
        let done = call
            .step(|this| self.read(this))
            .and_then(|count| (0..count).try_for_each(|index| self.apply(&mut call, index)));
        done.map_or(-1, |()| call.end(|_| Ok(())))
    }

    fn count(&self) -> Result<usize> {
        at_least(1, "the number of transforms", self.count.get())
    }

    fn transform(&self, index: usize) -> Result<Transform> {
        self.transforms.at(index, self.count).get().ok_or(invalid("the transform is null"))
    }

    /// Decodes the source, and returns how many results remain to be written.
    ///
    /// A single transform that keeps the row order is written while decoding, without buffering the image.
    fn read(&self, this: &mut Instance) -> Result<usize> {
        let count = self.count()?;
        self.buffers.check("dstBufs", count)?;
        self.sizes.check("dstSizes", count)?;
        self.transforms.check("transforms", count)?;
        let open = |this: &mut Instance| {
            let mut input = self.jpeg.stream(self.jpeg_size)?;
            this.open_source(&mut input, self).map(|()| input)
        };
        let (mut input, first) = (open(this)?, self.transform(0)?);
        if count == 1
            && first.filter.is_none()
            && first.turn()?.keeps_rows()
            && !first.has(Flag::NoOutput)
            && !this.reader.core.state().has_several_scans()
        {
            this.reader.start_scan(Retention::Streamed)?;
            match self.write(this, 0, &first, Some(input)) {
                Err(error) if error.cause() == LATE_SEGMENTS => input = open(this)?,
                result => return result.map(|()| 0),
            }
        }
        this.reader.start_scan(Retention::Whole)?;
        this.reader.finish(&mut input).map(|()| count)
    }

    /// Runs the custom filter of transform `number`, if it has one, and writes the result.
    fn apply(&self, call: &mut Call, number: usize) -> Option<()> {
        let transform = call.step(|_| self.transform(number))?;
        if let Some(filter) = transform.filter {
            let count = call
                .step(|this| this.filtered.fill(&this.reader.core, &this.geometry(&transform)?))?;
            let argument = self.transforms.at(number, self.count).raw();
            for index in 0..count {
                let [columns, rows, padded_rows] =
                    call.step(|this| Ok(this.filtered.sizes[index]))?;
                let plane = Rectangle { x: 0, y: 0, w: int(columns * 8), h: int(rows * 8) };
                for row in 0..padded_rows {
                    let array = Rectangle { y: int(row * 8), h: 8, ..plane };
                    let blocks =
                        call.step(|this| this.filtered.load_row(this.encoder.simd, index, row))?;
                    // SAFETY: the filter is the caller's, and `blocks` covers `array`. The instance is not
                    // borrowed and no destructor is pending, so it may call the API, `longjmp` or throw.
                    let status =
                        unsafe { filter(blocks, array, plane, int(index), int(number), argument) };
                    call.step(|this| {
                        this.filtered.store_row(this.encoder.simd, index, row);
                        (status != -1).then_some(()).ok_or(invalid("the custom filter failed"))
                    })?;
                }
            }
        }
        if transform.has(Flag::NoOutput) {
            return Some(());
        }
        call.step(|this| self.write(this, number, &transform, None))
    }

    fn write(
        &self,
        this: &mut Instance,
        index: usize,
        transform: &Transform,
        rest: Option<Input>,
    ) -> Result<()> {
        let mut destination =
            Destination::new(self.buffers.at(index, self.count), self.sizes.at(index, self.count))?;
        if self.is_legacy {
            let (size, subsamp) = this.source()?;
            destination = destination.assuming(transform.bound(size, subsamp)?);
        }
        this.write_result(transform, destination, rest)
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn tj3Transform(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    count: Length<c_int>,
    buffers: Out<*mut u8>,
    sizes: Out<usize>,
    transforms: In<Transform>,
) -> c_int {
    let batch = Batch { jpeg, jpeg_size, count, buffers, sizes, transforms, is_legacy: false };
    batch.run(Call::begin(handle, "tj3Transform"))
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3TransformBufSize(handle: Handle, transform: In<Transform>) -> usize {
    let bound = |this: &mut Instance| {
        this.expect(Role::Transform)?;
        let transform = transform.get().ok_or(invalid("the transform is null"))?;
        let copies_profile = is_copied(this.copy_setting(&transform), ICC_MARKER);
        let profile = if copies_profile { &this.source_profile } else { &this.profile };
        let bound =
            transform.bound(this.parameters.size()?, this.parameters[Parameter::Subsampling])?;
        Ok(bound.saturating_add(profile.len()))
    };
    Call::begin(handle, "tj3TransformBufSize").step(bound).unwrap_or(0)
}
