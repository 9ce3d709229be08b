//! Decodes one stream from a [`Source`].

use super::departures::{departure, name_extension, unapplied_extension};
use crate::decoder::{DecoderCore, Event, Extended, ParserOptions, RowSink};
use crate::error::{Cause, ErrorKind, Fault, Result, Warning};
use crate::features::Feature;
use crate::formats::source_reader::SourceReader;
use crate::formats::spiff::DirectoryReader;
use crate::formats::{
    ComponentInfo, DecodeJob, ImageDecoder, ImageView, Info, JpegLsInfo, OutputPass,
};
use crate::image::{ColorSpace, PixelFormat, Region};
use crate::io::Source;
use crate::limits::{Budget, Limits, TryBox};
use crate::metadata::nitf::{self, Nitf};
use crate::metadata::{Metadata, Segment, tail};
use crate::options::{Context, DecodeOptions};
use crate::pixels::{OutputParams, RowCursor};
use crate::process::Retention;
use crate::syntax::jpegls::MappingTables;
use crate::syntax::{Frame, Mode, marker};

/// More scans than encoders write by default.
const USUAL_SCANS: u32 = 32;
/// With more pixels than this per input byte, the scans are counted before the first is decoded.
const SUSPECT_PIXELS: u64 = 64;

/// Decodes JPEG and JPEG-LS, with or without a SPIFF header.
#[derive(Debug, Default)]
pub struct JpegDecoder {
    /// Allocated by [`Self::open`], which comes before any input is read.
    pub core: TryBox<DecoderCore>,
    /// Stand-ins for the parser's options and mapping tables, until the core is allocated.
    options: ParserOptions,
    no_mapping_tables: MappingTables,
    /// The NITF segment with an image's default tables, and how many blocks of that image remain.
    nitf_segment: Vec<u8>,
    nitf_blocks: u32,
    file: FileState,
}

#[derive(Debug, Default)]
struct FileState {
    reader: SourceReader,
    directory: DirectoryReader,
    /// The last output row for which seeking was considered.
    seek_row: usize,
    /// The input has ended, so further warnings would only repeat that.
    input_ended: bool,
    /// Scans that have been decoded to their end.
    scans: u32,
    /// The caller reads the scans one by one, so an output pass shows the scans read so far.
    by_scans: bool,
    /// The remaining scans have been checked once, because the earlier ones were costly.
    has_checked_cost: bool,
    /// An output pass that starts after the last scan.
    deferred: Option<OutputParams>,
    /// The width and height in the frame header, which an application may override.
    stated_size: [u16; 2],
    /// The bytes after the image that have been read.
    trailer: Vec<u8>,
}

impl JpegDecoder {
    /// Returns the core, which is allocated by the first call.
    pub fn open(&mut self, context: &Context) -> Result<&mut DecoderCore> {
        if self.core.get().is_none() {
            self.core.get_or_default()?.set_context(context);
            *self.core.parser_mut().options_mut() = self.options;
        }
        Ok(&mut self.core)
    }

    pub fn options_mut(&mut self) -> &mut ParserOptions {
        self.core.get_mut().map_or(&mut self.options, |core| core.parser_mut().options_mut())
    }

    pub fn mapping_tables(&self) -> &MappingTables {
        self.core.get().map_or(&self.no_mapping_tables, |core| core.parser().mapping_tables())
    }

    pub fn reset(&mut self) {
        if let Some(core) = self.core.get_mut() {
            core.reset();
        }
        self.file = FileState::default();
    }

    /// Returns the first byte of the file. The stream must then hold an image, not only tables.
    pub fn peek(&mut self, source: &mut dyn Source) -> Result<Option<u8>> {
        self.core.parser_mut().options_mut().extended = Extended::All;
        self.file.reader.peek(source)
    }

    /// Reads the segments before the first scan, for their tables.
    pub fn read_tables(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        self.open(&job.context)?;
        self.nitf_blocks = 0;
        loop {
            let event = self.next_event(source, job)?;
            if matches!(event, Event::ScanHeader | Event::Done) || self.is_at_tiles(event) {
                return Ok(());
            }
        }
    }

    fn is_at_tiles(&self, event: Event) -> bool {
        event == Event::Marker(marker::DTT) && self.core.parser().headers().tiled_image.is_some()
    }

    pub fn stated_size(&self) -> [u16; 2] {
        self.file.stated_size
    }

    /// Reads on after the image, up to the file offset `end`. Returns those bytes and the offset of the first.
    pub fn read_trailer<'a>(
        &'a mut self,
        source: &mut dyn Source,
        metadata: &'a Metadata,
        end: u64,
        limits: Limits,
    ) -> Result<(u64, &'a [u8])> {
        if self.core.state().frame().is_none_or(|frame| frame.mode.is_bare()) {
            return Ok((0, &[]));
        }
        if metadata.indirect.is_used() {
            return Ok(metadata.indirect.held());
        }
        let FileState { reader, trailer, .. } = &mut self.file;
        let start = reader.offset - trailer.len() as u64;
        let len = end.saturating_sub(start).min(tail::max_trailer(limits) + 1);
        reader.take(source, trailer, len).map(|()| (start, &trailer[..]))
    }

    /// Whether more than zeros follow what has been read, as far as can be told without waiting.
    pub fn has_more_data(&self, source: &mut dyn Source) -> Result<bool> {
        self.file.reader.has_data(source)
    }

    /// Adds the late segments and the attachments to a copy of the metadata, by reading ahead and seeking back.
    /// Returns false if the source cannot seek.
    pub fn read_ahead(
        &mut self,
        source: &mut dyn Source,
        metadata: &mut Metadata,
        limits: Limits,
    ) -> Result<bool> {
        let (home, mut position) = (self.file.reader.offset.cast_signed(), 0);
        if !source.seek(0)? || !source.seek(-home)? {
            return Ok(false);
        }
        let result = tail::read_rest(metadata, source, &mut position, limits);
        self.file.reader.has_moved(0);
        if !source.seek(home - position.cast_signed())? {
            return Err(std::io::Error::from(std::io::ErrorKind::NotSeekable).into());
        }
        result.map(|()| true)
    }

    pub fn scans_read(&self) -> u32 {
        self.file.scans
    }

    /// Switches to scan-by-scan reading: retains the whole frame, and ends any output pass.
    pub fn start_reading_scans(&mut self) -> Result<()> {
        self.keep_whole()?;
        self.file.by_scans = true;
        self.stop_output();
        self.core.state_mut().pause_at_level(0);
        Ok(())
    }

    pub fn stop_output(&mut self) {
        self.file.deferred = None;
        self.core.stop_output();
    }

    fn keep_whole(&mut self) -> Result<()> {
        if self.file.scans == 0 {
            self.core.start_scan(Retention::Whole)?;
        }
        let refusal = Cause::Order("the picture is being streamed");
        if self.core.state().keeps_whole() { Ok(()) } else { Err(refusal.into()) }
    }

    /// Decodes the next rows on several threads into `sink`, if possible, and returns how many.
    pub fn stream_rows(&mut self, source: &mut dyn Source, sink: RowSink) -> Result<usize> {
        if self.cursor().is_none() || self.core.prepare_rows() > 0 {
            return Ok(0);
        }
        self.file.reader.lend(source, |input| self.core.stream_rows(input, sink))
    }

    fn describe(&self, frame: &Frame, metadata: &Metadata) -> Option<Info> {
        let (state, tables) = (self.core.state(), self.core.parser().tables());
        Some(Info {
            several_scans: state.has_several_scans(),
            restart_interval: tables.restart_interval,
            jpeg_ls: self.describe_jpeg_ls(frame),
            hierarchical: state.levels().is_some(),
            levels: state.levels().unwrap_or(1),
            extensions: self.core.parser().headers().extensions,
            ..Info::of(frame, metadata.color_space(frame))?
        })
    }

    fn describe_jpeg_ls(&self, frame: &Frame) -> Option<JpegLsInfo> {
        (Feature::JPEG_LS.is_built && frame.mode == Mode::JpegLs).then_some(())?;
        let (scan, settings) = (self.core.state().scan(), self.core.parser().tables().jpeg_ls);
        let mapped = self.core.state().mapped_frame().ok().flatten();
        Some(JpegLsInfo {
            near: scan.start,
            interleave: scan.check_jpeg_ls(frame).ok()?,
            presets: settings.presets.resolve(frame.precision, scan.start, false).ok()?,
            point_transform: scan.low_bit,
            color_transform: settings.color_transform,
            mapped_channels: mapped.map_or(0, |mapped| mapped.components.len()).try_into().ok()?,
        })
    }

    /// Stores the application segment that the core has just read, and acts on it.
    fn take_segment(&mut self, code: u8, job: &mut DecodeJob) -> Result<()> {
        let payload = self.core.parser().payload();
        let (segment, offset) =
            (Segment { marker: code, payload }, self.core.parser().marker_offset());
        job.metadata.add_read_segment(segment, offset, job.context.limits)?;
        let spiff = self.file.directory.header_of(code, &self.core, &job.metadata);
        job.handlers.call(segment, spiff.is_some())?;
        if let Some(header) = Nitf::read(payload).filter(|_| code == nitf::MARKER) {
            self.nitf_segment.clear();
            Budget::new(Limits::NONE).extend(&mut self.nitf_segment, payload)?;
            self.nitf_blocks = header.streams().max(1);
            return self.restore_nitf_tables();
        }
        let FileState { directory, reader, .. } = &mut self.file;
        spiff.map_or(Ok(()), |header| {
            directory.take_entry(&header, reader.offset, &mut self.core, &mut job.metadata)
        })
    }

    /// Each block of a NITF image starts with the image's default tables (T.86 B.1.1.9.1).
    fn restore_nitf_tables(&mut self) -> Result<()> {
        let Some(left) = self.nitf_blocks.checked_sub(1) else { return Ok(()) };
        self.nitf_blocks = left;
        let tables = self.core.parser_mut().tables_mut();
        Nitf::tables(&self.nitf_segment)
            .try_for_each(|payload| tables.read_huffman(payload, |_, _, _| {}))
    }

    /// Skips the restart intervals that the pass does not need, if an index says where they end.
    fn seek_to_restart(&mut self, metadata: &Metadata) {
        let row = self.core.renderer().next_row();
        if std::mem::replace(&mut self.file.seek_row, row) != row
            && let Some(number) = self.core.marker_to_seek()
            && let Some(offset) = metadata.restart_offset(number)
            && self.file.reader.skip_to(offset)
        {
            self.core.state_mut().resume_at_marker(number);
        }
    }

    /// Rejects the stream early if the buffered input has too many scans, or too costly ones.
    ///
    /// It checks only when that is cheap compared with decoding: if the stream is small for its image,
    /// after an unusual number of scans, or once after much work.
    fn check_scans_ahead(&mut self, source: &mut dyn Source) -> Result<()> {
        let (core, file) = (&self.core, &mut self.file);
        let applies = core.state().has_several_scans() && !file.by_scans;
        let Some(frame) = core.state().frame().filter(|_| applies) else { return Ok(()) };
        let pixels = u64::from(frame.width) * u64::from(frame.height);
        let turns_costly = core.is_costly() && !std::mem::replace(&mut file.has_checked_cost, true);
        file.reader.lend(source, |input| {
            let scans = core.state().scans();
            let is_small = (input.bytes.len() as u64) < pixels / SUSPECT_PIXELS;
            let is_suspect = turns_costly || scans == USUAL_SCANS || scans == 1 && is_small;
            if is_suspect { core.check_scans_ahead(input.bytes) } else { Ok(()) }
        })
    }
}

impl FileState {
    fn warn(
        &mut self,
        warning: Warning,
        source: &mut dyn Source,
        job: &mut DecodeJob,
    ) -> Result<()> {
        if self.input_ended && !job.context.strict {
            return Ok(());
        }
        self.input_ended = warning.fault == Fault::EndOfInput;
        job.warn(warning, source)
    }
}

impl ImageDecoder for JpegDecoder {
    fn step(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Event> {
        if self.file.directory.fetch_indirect(self.file.reader.offset, source, job)? {
            self.file.reader.has_moved(0);
        }
        self.seek_to_restart(&job.metadata);
        let mut event = self.file.reader.step(&mut self.core, source, &mut job.metadata.indirect);
        let is_malformed = event.is_err_and(|error| error.kind() == ErrorKind::Malformed);
        if is_malformed && !job.context.strict && self.core.state_mut().salvage() {
            event = self.file.reader.step(&mut self.core, source, &mut job.metadata.indirect);
        }
        let event = event.map_err(|error| name_extension(error, &self.core))?;
        let faults = [self.core.parser_mut().take_repair(), departure(&self.core, event)];
        for fault in faults.into_iter().flatten().map(Fault::Other) {
            if job.warnings.last().is_none_or(|last| last.fault != fault) {
                let offset = self.core.parser().marker_offset();
                self.file.warn(Warning { fault, offset }, source, job)?;
            }
        }
        let state = self.core.state();
        match event {
            Event::Segment(code) if marker::is_metadata(code) => self.take_segment(code, job),
            Event::Segment(code) if marker::is_frame(code) => {
                if let &[_, a, b, c, d, ..] = self.core.parser().payload() {
                    self.file.stated_size = [[c, d], [a, b]].map(u16::from_be_bytes);
                }
                Ok(())
            }
            Event::Segment(marker::SOI) => self.restore_nitf_tables(),
            Event::ScanHeader if state.scans() > 1 => self.check_scans_ahead(source),
            Event::Warning(warning) => self.file.warn(warning, source, job),
            Event::McuRow | Event::ScanDone => {
                self.file.scans += u32::from(event == Event::ScanDone);
                let total = state.coded_frame().map_or(0, Frame::mcu_rows);
                job.report_progress((state.decoded_mcu_rows(), total), source)
            }
            Event::Done if state.is_done() => {
                let has_markers = state.frame().is_some_and(|frame| !frame.mode.is_bare());
                let warning =
                    self.file.directory.finish(&mut self.file.reader, has_markers, source, job)?;
                warning.map_or(Ok(()), |warning| self.file.warn(warning, source, job))
            }
            _ => Ok(()),
        }?;
        Ok(event)
    }

    fn read_info(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Option<Info>> {
        loop {
            match self.next_event(source, job)? {
                Event::ScanHeader => break,
                Event::Done => return Err(Cause::NoImage.into()),
                event if self.is_at_tiles(event) => return Ok(None),
                _ => {}
            }
        }
        let frame = self.core.state().frame().ok_or(Cause::NoImage)?;
        let info = self.describe(frame, &job.metadata).ok_or(Cause::NoImage)?;
        let broken_icc = "the segments of the ICC profile do not fit together";
        let icc = job.metadata.has_broken_icc().then_some(broken_icc);
        let faults =
            [icc, job.metadata.spiff_fault(frame), unapplied_extension(&job.metadata, frame)];
        for fault in faults.into_iter().flatten().map(Fault::Other) {
            self.file.warn(Warning { fault, offset: self.bytes_read() }, source, job)?;
        }
        Ok(Some(info))
    }

    fn component(&self, index: usize) -> Option<ComponentInfo> {
        let (state, tables) = (self.core.state(), self.core.parser().tables());
        let info = ComponentInfo::of(state.frame()?, index, tables, state.coefficients())?;
        Some(ComponentInfo { mapping_table: state.mapping_selector(index), ..info })
    }

    fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        // A region of one pixel passes any limit.
        let region = Some(Region { x: 0, y: 0, width: 1, height: 1 });
        let layout =
            self.core.layout(OutputParams { level, region, ..OutputParams::default() }).ok()?;
        layout.width.try_into().ok().zip(layout.height.try_into().ok())
    }

    fn bytes_read(&self) -> u64 {
        self.file.reader.offset
    }

    fn image(&self) -> Option<ImageView<'_>> {
        let state = self.core.get()?.state();
        Some(ImageView {
            frame: state.frame()?,
            colors: None,
            keeps_whole: state.keeps_whole(),
            coefficients: state.coefficients(),
            has_plain_coefficients: self.core.has_plain_coefficients(),
            planes: self.core.planes(),
            damage: state.damage(),
            has_all_blocks: true,
            corner: [0; 2],
        })
    }

    fn start_output(&mut self, options: &DecodeOptions, job: &DecodeJob) -> Result<OutputPass> {
        let info = job.info.as_ref().ok_or(Cause::NoImage)?;
        let is_mapped = options.apply_mapping && !options.planes;
        let mapped = if is_mapped { self.core.state().mapped_frame()? } else { None };
        let channels = mapped.as_ref().map(|frame| frame.components.len());
        let mut params = options.output_params(match (info.components, channels) {
            (1, Some(3)) => ColorSpace::Rgb,
            (count, Some(channels)) if channels > usize::from(count) => ColorSpace::Unknown,
            // Four unlabelled components are inks to a caller who asks for colours.
            (4, _)
                if info.mode == Mode::Lossless
                    && info.color_space == ColorSpace::Unknown
                    && options.format.is_some_and(|it| it != PixelFormat::Components) =>
            {
                ColorSpace::Cmyk
            }
            _ => info.color_space,
        });
        params.minima = job.metadata.minima();
        self.core.state_mut().set_quirks(params.quirks);
        let layout = self.core.layout(params)?;
        if self.file.by_scans || !(info.several_scans || self.core.state().keeps_whole()) {
            self.core.start_output(params)?;
            self.file.deferred = None;
        } else {
            self.core.stop_output();
            self.core.state_mut().pause_at_level(params.level);
            self.file.deferred = Some(params);
        }
        let frame = mapped.as_ref().or(self.core.state().frame()).ok_or(Cause::NoImage)?;
        Ok(OutputPass::new(&layout, frame))
    }

    fn run_pass(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        if let Some(params) = self.file.deferred {
            self.read_to_end(source, job)?;
            self.core.start_output(params)?;
            self.file.deferred = None;
        }
        Ok(())
    }

    fn cursor(&self) -> Option<&RowCursor> {
        self.core.get()?.renderer().cursor()
    }

    fn prepare_rows(&mut self) -> usize {
        self.core.prepare_rows()
    }

    fn write_rows(
        &mut self,
        source: &mut dyn Source,
        job: &mut DecodeJob,
        pixels: &mut [u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.seek_to_restart(&job.metadata);
        let (core, reader) = (&mut self.core, &mut self.file.reader);
        if core.can_thread_rows(count) && (core.state().keeps_whole() || core.prepare_rows() == 0) {
            let rows = reader
                .lend(source, |input| core.write_rows_in_parallel(input, pixels, stride, count));
            if let rows @ 1.. = job.remember(rows)? {
                return Ok(rows);
            }
        }
        let rows = core.prepare_rows().min(count);
        (0..rows).try_for_each(|row| core.write_row(&mut pixels[row * stride..])).map(|()| rows)
    }

    fn skip_rows(&mut self, count: usize) {
        self.core.skip_rows(count);
    }

    fn read_whole(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        self.keep_whole()?;
        self.read_to_end(source, job)
    }

    fn finish(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        if self.file.scans == 0 {
            self.core.start_scan(Retention::Streamed)?;
        }
        if !self.core.state().keeps_whole() {
            self.core.skip_rows(usize::MAX);
        }
        self.read_to_end(source, job)
    }

    fn read_to_end(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<()> {
        let mut ahead = if self.file.scans == 0 { self.check_scans_ahead(source) } else { Ok(()) };
        if ahead.is_ok() && self.core.can_thread_scans() {
            ahead =
                self.file.reader.lend(source, |input| self.core.decode_scans_ahead(input.bytes));
        }
        job.remember(ahead)?;
        while self.next_event(source, job)? != Event::Done {}
        Ok(())
    }
}
