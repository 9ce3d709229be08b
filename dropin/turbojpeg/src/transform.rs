//! Lossless transforms.

use std::ffi::c_int;

use panjpeg::internal::{
    Cause, Geometry, Input, InputKind, Request, Retention, in_range, marker, pointers,
};
use panjpeg::{Adobe, Jfif, Metadata, Mode, Region, Result, Segment, Shape, Turn};

use crate::abi::{Subsampling, at_least, int, numbered, refusal, tjtransform};
use crate::compress::{ICC_MARKER, declare};
use crate::destination::Destination;
use crate::instance::{Call, Instance, Role};
use crate::parameters::Parameter;
use crate::{filter, reader, sizes};

/// Ends a transform that streams, which is then done again. Metadata belongs before the scans.
const LATE_SEGMENTS: Cause = Cause::Order("segments follow the scan");

/// The bits of `TJXOPT`.
#[derive(Clone, Copy)]
enum Switch {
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

impl tjtransform {
    fn has(&self, switch: Switch) -> bool {
        self.options >> switch as u8 & 1 != 0
    }

    fn turn(&self) -> Result<Turn> {
        use Turn::{
            FlipHorizontal, FlipVertical, Rotate90, Rotate180, Rotate270, Transpose, Transverse,
        };
        let turns = [
            Turn::None,
            FlipHorizontal,
            FlipVertical,
            Transpose,
            Transverse,
            Rotate90,
            Rotate180,
            Rotate270,
        ];
        numbered("the operation", &turns, self.op)
    }

    /// The part of the turned image that is kept, and the subsampling that it will have.
    fn extent(&self, mut size: [u32; 2], subsamp: c_int) -> Result<(Region, Option<Subsampling>)> {
        let mut subsampling = if self.has(Switch::Gray) {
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
        if !self.has(Switch::Crop) {
            return Ok((Region { x: 0, y: 0, width: size[0], height: size[1] }, subsampling));
        }
        let region = self.r.within(size, self.turn()? == Turn::None)?;
        let mcu = subsampling.ok_or(Cause::Unsupported("cropping with this subsampling"))?.mcu();
        if !region.x.is_multiple_of(mcu[0]) || !region.y.is_multiple_of(mcu[1]) {
            return Err(Cause::CropCorner { mcu }.into());
        }
        Ok((region, subsampling))
    }

    /// The room that is promised to hold the result, apart from metadata.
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
    /// The size and the `TJSAMP` of the open image.
    fn source(&self) -> Result<([u32; 2], c_int)> {
        let frame = self.reader.frame()?;
        Ok(([frame.width, frame.height], self.parameters.subsampling_of(frame)))
    }

    pub fn geometry(&self, transform: &tjtransform) -> Result<Geometry> {
        let (size, subsamp) = self.source()?;
        let request = Request {
            turn: transform.turn()?,
            crop: Some(transform.extent(size, subsamp)?.0),
            gray: transform.has(Switch::Gray),
            trim: transform.has(Switch::Trim),
            extend: true,
        };
        let geometry = Geometry::new(self.reader.frame()?, self.reader.color_space()?, request)?;
        let longest = geometry.frame.width.max(geometry.frame.height);
        in_range("a side of the result", longest, 1, geometry.frame.max_side().into())?;
        if transform.has(Switch::Perfect) {
            geometry.check_edges()?;
        }
        Ok(geometry)
    }

    /// Reads the header, and checks every transform against it.
    fn open_source(&mut self, input: &mut Input, transforms: &[tjtransform]) -> Result<()> {
        self.expect(Role::Transform)?;
        self.reader.open(input, &self.parameters, true)?;
        if !self.reader.frame()?.mode.is_dct() || self.reader.core.state().levels().is_some() {
            return Err(
                Cause::Unsupported("transforming an image that is not one DCT frame").into()
            );
        }
        self.parameters.check_pixels(self.source()?.0)?;
        self.parameters.check_memory(self.reader.frame()?)?;
        transforms.iter().try_for_each(|transform| self.geometry(transform).map(drop))
    }

    fn copy_setting(&self, transform: &tjtransform) -> c_int {
        if transform.has(Switch::CopyNone) { 0 } else { self.parameters[Parameter::SaveMarkers] }
    }

    fn write_segments(&mut self, transform: &tjtransform, geometry: &Geometry) -> Result<()> {
        let (setting, mut copied) = (self.copy_setting(transform), Metadata::default());
        for Segment { marker, payload } in self.reader.metadata.segments() {
            if is_copied(setting, marker) {
                copied.add_segment(marker, payload)?;
            }
        }
        // A file that starts with Exif stays such a file. Any other gets a plain JFIF segment.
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
        let declared = declare(geometry.color_space, (!is_exif).then_some(jfif), output)?;
        for Segment { marker, payload } in copied.segments() {
            let names_colors = Jfif::read(payload).is_some() || Adobe::read(payload).is_some();
            if !names_colors || declared != Some(marker) {
                output.segment(marker, &[payload])?;
            }
        }
        if is_copied(setting, ICC_MARKER) { Ok(()) } else { self.write_profile() }
    }

    /// `rest` is what the decoder has yet to read, if it does not hold the whole image.
    fn write_result(
        &mut self,
        transform: &tjtransform,
        destination: Destination,
        mut rest: Option<Input>,
    ) -> Result<()> {
        let (geometry, mut options) = (self.geometry(transform)?, self.parameters.coding());
        if transform.has(Switch::Progressive) {
            options.mode = Mode::Progressive;
        }
        options.optimize |= transform.has(Switch::Optimize);
        options.arithmetic |= transform.has(Switch::Arithmetic);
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
            let (level, mcu_row) = (encoder.simd, encoder.mcu_row());
            if let Some(input) = &mut rest {
                reader.await_mcu_rows(input, geometry.mcu_rows_needed(reader.frame()?, mcu_row))?;
            }
            for (index, target) in encoder.mcu_row_blocks()?.iter_mut().enumerate() {
                if transform.customFilter.is_none() {
                    let source = &reader.core.state().coefficients()[index].blocks;
                    geometry.fill_blocks(level, (index, mcu_row), source, target);
                    continue;
                }
                let tall = frame.components[index].sampling.vertical();
                for row in mcu_row * tall..(mcu_row + 1) * tall {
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

/// The arguments of a call that makes several results of one stream.
#[derive(Clone, Copy)]
pub struct Job {
    pub stream: (*const u8, usize),
    pub count: c_int,
    pub buffers: *mut *mut u8,
    pub sizes: *mut usize,
    pub transforms: *const tjtransform,
    /// Whether a buffer that may not grow is taken to be as large as its result can be.
    pub assumes_room: bool,
}

impl Job {
    pub unsafe fn run(self, call: Call) -> c_int {
        unsafe { self.try_run(call).map_or(-1, |()| call.end(|_| Ok(()))) }
    }

    /// Decodes the source, and returns how many results are left to make. A lone one is made on the way, if it can be.
    unsafe fn read(self, this: &mut Instance) -> Result<usize> {
        let count = at_least(1, "the number of transforms", self.count)?;
        pointers::check("dstBufs", self.buffers, count)?;
        pointers::check("dstSizes", self.sizes, count)?;
        let transforms = unsafe { pointers::slice("transforms", self.transforms, count)? };
        let open = |this: &mut Instance| {
            let mut input = unsafe { reader::stream(self.stream.0, self.stream.1)? };
            this.open_source(&mut input, transforms).map(|()| input)
        };
        let mut input = open(this)?;
        if let [only @ tjtransform { customFilter: None, .. }] = transforms
            && only.turn()?.keeps_rows()
            && !only.has(Switch::NoOutput)
            && !this.reader.core.state().has_several_scans()
        {
            this.reader.start_scan(Retention::Streamed)?;
            match unsafe { self.write(this, 0, only, Some(input)) } {
                Err(error) if error.cause() == LATE_SEGMENTS => input = open(this)?,
                result => return result.map(|()| 0),
            }
        }
        this.reader.start_scan(Retention::Whole)?;
        this.reader.finish(&mut input).map(|()| count)
    }

    unsafe fn try_run(self, call: Call) -> Option<()> {
        let count = unsafe { call.step(|this| self.read(this))? };
        for index in 0..count {
            unsafe {
                let transform = self.transforms.add(index).read();
                filter::run(call, self.transforms.add(index).cast_mut(), int(index))?;
                if !transform.has(Switch::NoOutput) {
                    call.step(|this| self.write(this, index, &transform, None))?;
                }
            }
        }
        Some(())
    }

    unsafe fn write(
        self,
        this: &mut Instance,
        index: usize,
        transform: &tjtransform,
        rest: Option<Input>,
    ) -> Result<()> {
        let mut destination =
            unsafe { Destination::new(self.buffers.add(index), self.sizes.add(index))? };
        if self.assumes_room {
            let (size, subsamp) = this.source()?;
            destination = destination.assuming(transform.bound(size, subsamp)?);
        }
        this.write_result(transform, destination, rest)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn tj3Transform(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: usize,
    n: c_int,
    dstBufs: *mut *mut u8,
    dstSizes: *mut usize,
    transforms: *const tjtransform,
) -> c_int {
    let stream = (jpegBuf, jpegSize);
    let job = Job {
        stream,
        count: n,
        buffers: dstBufs,
        sizes: dstSizes,
        transforms,
        assumes_room: false,
    };
    unsafe { job.run(Call::begin(handle, "tj3Transform")) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3TransformBufSize(
    handle: *mut Instance,
    transform: *const tjtransform,
) -> usize {
    let bound = |this: &mut Instance| {
        this.expect(Role::Transform)?;
        let transform = unsafe { transform.as_ref() }.ok_or(refusal("the transform is null"))?;
        let copies_profile = is_copied(this.copy_setting(transform), ICC_MARKER);
        let profile = if copies_profile { &this.found_profile } else { &this.profile };
        let bound =
            transform.bound(this.parameters.size()?, this.parameters[Parameter::Subsampling])?;
        Ok(bound.saturating_add(profile.len()))
    };
    unsafe { Call::begin(handle, "tj3TransformBufSize").step(bound) }.unwrap_or(0)
}
