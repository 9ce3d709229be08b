//! Encodes one stream, with its metadata.

use crate::encoder::{EncoderCore, InputKind, hierarchy_plan};
use crate::error::{Cause, Error, Outcome, Part, Result};
use crate::formats::spiff::write_spiff;
use crate::formats::{EncodeRequest, Finalizer, ImageEncoder, IndirectWriter};
use crate::image::{BlockPlane, ColorSpace, Plane, PlaneRef};
use crate::io::{Output, Sink, drain};
use crate::metadata::nitf::{Nitf, NitfForm};
use crate::metadata::spiff::tag;
use crate::metadata::{Adobe, Jfif, Losses, Metadata, Segment, implied_color_space};
use crate::options::Context;
use crate::process::Plan;
use crate::syntax::jpegls::Settings;
use crate::syntax::{Frame, Mode, TableClass};

/// Encodes JPEG and JPEG-LS, with or without a SPIFF header.
#[derive(Debug, Default)]
pub struct JpegEncoder {
    pub core: EncoderCore,
    finalizer: Finalizer,
    byte_budget: u64,
    /// Why finalizing the complete stream failed.
    failure: Option<Error>,
}

impl JpegEncoder {
    /// Starts a stream that has only the tables of the request's plan (T.81 B.5).
    pub fn start_tables(&mut self, request: &EncodeRequest) -> Result<()> {
        self.fill_plan(request)?;
        self.core.write_tables()
    }

    fn fill_plan(&mut self, request: &EncodeRequest) -> Result<()> {
        self.finalizer.clear();
        self.byte_budget = 0;
        self.failure = None;
        self.core.set_context(request.context);
        self.core.reset();
        request.fill_plan(&mut self.core.plan, &mut self.core.output.budget)
    }

    fn finalize(&mut self) -> Result<()> {
        self.finalizer.run(&mut self.core.output)?;
        let refusal = "the picture does not fit the byte budget even at the coarsest scale; lower the quality";
        let is_over = self.byte_budget > 0 && self.core.output.written() > self.byte_budget;
        if is_over { Err(Cause::Argument(refusal).into()) } else { Ok(()) }
    }
}

/// Adapts `plan` to the metadata, and returns modified metadata if the plan or the profile needs it.
fn fit_metadata(request: &EncodeRequest, plan: &mut Plan) -> Result<Option<Metadata>> {
    let EncodeRequest { metadata, options, .. } = *request;
    let color_space = request.color_space();
    plan.repeats_tables = metadata.spiff_entries().any(|entry| entry.tag == tag::SCAN_INDEX);
    plan.minima = metadata.minima();
    let is_nitfs = options.profile.is_some_and(|profile| profile.spiff_id.is_none());
    let needs_spiff = plan.frame.mode.is_bare()
        || metadata.needs_spiff_for(color_space)
        || options.profile.is_some() && !is_nitfs;
    let nitf = metadata.nitf().or(is_nitfs.then(Nitf::default));
    if nitf.is_none() && (!needs_spiff || metadata.spiff().is_some()) {
        return Ok(None);
    }
    let mut fitted = metadata.try_copy()?;
    if needs_spiff {
        fitted.make_spiff()?;
    }
    let nitf = nitf.and_then(|nitf| nitf.describing(&plan.frame, color_space, plan.scans.len()));
    let nitf = nitf.filter(|_| !options.is_hierarchical());
    let predicts_widely = plan.scans.iter().any(|scan| matches!(scan.start, 4..=6));
    let table = Nitf::default_table(plan.frame.precision.min(16), predicts_widely);
    if nitf.is_some_and(|nitf| nitf.form == NitfForm::Tables) {
        plan.optimize = false;
        plan.tables.huffman[TableClass::Dc as usize][0] = Some(table);
        plan.known_tables.huffman[TableClass::Dc as usize][0] = true;
    }
    fitted.replace_nitf(nitf, &table).map(|()| Some(fitted))
}

impl ImageEncoder for JpegEncoder {
    fn start(&mut self, request: &EncodeRequest) -> Result<()> {
        self.fill_plan(request)?;
        let (core, finalizer) = (&mut self.core, &mut self.finalizer);
        let (options, color_space) = (request.options, request.color_space());
        core.set_hierarchy(hierarchy_plan(&core.plan.frame, options));
        let fitted = fit_metadata(request, &mut core.plan)?;
        let metadata = fitted.as_ref().unwrap_or(request.metadata);
        core.start(request.input)?;
        let (frame, output) = (&core.plan.frame, &mut core.output);
        write_metadata(metadata, frame, color_space, output, &mut finalizer.indirect)?;
        finalizer.start(metadata, options.profile)?;
        if request.metadata.nitf().is_some() && metadata.nitf().is_none() {
            finalizer.indirect.losses.note(Part::Nitf, Outcome::NoPlace)?;
        }
        self.byte_budget = options.extensions.byte_budget;
        if self.byte_budget > 0 {
            core.plan.scaling.byte_budget = self
                .byte_budget
                .saturating_sub(finalizer.indirect.size() + metadata.attachments.size())
                .max(1);
        }
        Ok(())
    }

    fn set_context(&mut self, context: &Context) {
        self.core.set_context(context);
    }

    fn plan(&self) -> &Plan {
        &self.core.plan
    }

    fn input_kind(&self) -> Result<InputKind> {
        self.failure.map_or_else(|| self.core.input_kind(), Err)
    }

    fn rows(&self) -> usize {
        self.core.rows()
    }

    fn mcu_row(&self) -> usize {
        self.core.mcu_row()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.core.write_row(pixels)
    }

    fn write_rows_in_parallel(&mut self, pixels: PlaneRef, count: usize) -> Result<usize> {
        self.core.write_rows_in_parallel(pixels.bytes, pixels.stride, count)
    }

    fn mcu_row_planes(&mut self) -> Result<&mut [Plane]> {
        self.core.mcu_row_planes()
    }

    fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        self.core.mcu_row_blocks()
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.core.add_rows(count, true)
    }

    fn finish_step(&mut self) -> Result<bool> {
        self.failure.map_or(Ok(()), Err)?;
        if !self.core.finish_step()? {
            return Ok(false);
        }
        self.finalize().inspect_err(|&error| self.failure = Some(error)).map(|()| true)
    }

    fn finished_scans(&self) -> usize {
        self.core.finished_scans()
    }

    fn losses(&self) -> Option<&Losses> {
        Some(&self.finalizer.indirect.losses)
    }

    fn drain(&mut self, sink: &mut dyn Sink, min_bytes: usize) -> Result<()> {
        if self.finalizer.is_pending() {
            return Ok(());
        }
        drain(&mut self.core.output, sink, min_bytes)
    }
}

/// Writes the metadata segments, with a SPIFF, JFIF or Adobe segment that declares `color_space`.
pub fn write_metadata(
    metadata: &Metadata,
    frame: &Frame,
    color_space: ColorSpace,
    output: &mut Output,
    indirect: &mut IndirectWriter,
) -> Result<()> {
    write_spiff(metadata, frame, color_space, output, indirect)?;
    if frame.mode.is_bare() {
        return Ok(());
    }
    let nitf = metadata.segments().find(|segment| segment.is_nitf());
    nitf.map_or(Ok(()), |nitf| output.segment(nitf.marker, &[nitf.payload]))?;
    let jfif = metadata.payloads(Jfif::MARKER).rfind(|payload| Jfif::read(payload).is_some());
    // DICOM wants no extra segments in JPEG-LS, so a redundant JFIF or Adobe segment is omitted.
    // The same goes for a copy of an Exif file, which must start with its Exif segment.
    let is_exif = metadata.is_copy && metadata.exif().is_some() && metadata.adobe().is_none();
    let is_implied = (frame.mode == Mode::JpegLs || is_exif || nitf.is_some())
        && implied_color_space(frame, false, None) == color_space;
    match color_space {
        ColorSpace::Unknown => {}
        _ if color_space.is_spiff_only() => {}
        ColorSpace::Gray | ColorSpace::YCbCr if jfif.is_some() || !is_implied => {
            output.segment(Jfif::MARKER, &[jfif.unwrap_or(&Jfif::default().payload())])?;
        }
        _ if is_implied => {}
        _ => output.segment(Adobe::MARKER, &[&Adobe::describing(color_space).payload()])?,
    }
    let spiff = metadata.spiff_segments();
    for (index, segment @ Segment { marker, payload }) in metadata.segments().enumerate() {
        let describes_coding = match marker {
            Jfif::MARKER => Jfif::read(payload).is_some(),
            Adobe::MARKER => Adobe::read(payload).is_some(),
            Settings::TRANSFORM_MARKER => Settings::read_transform(payload).is_some(),
            _ => segment.is_nitf() || segment.is_nitf_directory(),
        };
        if !describes_coding && !spiff.contains(&index) {
            output.segment(marker, &[payload])?;
        }
    }
    Ok(())
}
