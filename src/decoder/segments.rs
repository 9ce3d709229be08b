//! What each marker segment does to the decoder (T.81 E.2, T.84 Annex B, T.87 C.2).

use super::frame_state::FrameState;
use super::hierarchy::Sequence;
use super::parser::Headers;
use super::stream::{Phase, Stream};
use super::{AwaitHeight, Event, Extended, Parser};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Fault, Result, Warning};
use crate::features::Feature;
use crate::image::ColorTransform;
use crate::limits::Budget;
use crate::syntax::extensions::{
    ComponentOffset, Extensions, ScaleTable, TilePlace, TiledImage, Version, read_frame_offset,
    read_scan_region,
};
use crate::syntax::jpegls::{Lse, Settings};
use crate::syntax::{Expansion, Frame, Mode, Scan, marker, read_count};

const LATER_VERSION: Cause = Cause::Unsupported("a version of the extensions above 1");

fn misplaced<T>(marker: u8, reason: &'static str) -> Result<T> {
    Err(Cause::Misplaced { marker, reason }.into())
}

impl Parser {
    /// Applies the segment that has just been read, and returns the event to report, if any.
    pub(super) fn apply(
        &mut self,
        code: u8,
        state: &mut FrameState,
        simd: SimdLevel,
        budget: &mut Budget,
    ) -> Result<Option<Event>> {
        let (payload, stream) = (self.segments.payload(), &mut state.stream);
        let may_be_jpeg_ls = stream.frame.as_ref().is_none_or(|frame| frame.mode == Mode::JpegLs);
        if Feature::T84.is_built && self.headers.is_later_version && code != marker::VER {
            match code {
                marker::EOI if stream.scans == 0 => return Err(LATER_VERSION.into()),
                marker::SOS => {
                    let fault = Fault::Undecodable(
                        "a scan needs a version of the extensions above 1, and was skipped",
                    );
                    return Ok(Some(
                        stream.warn(Warning { fault, offset: self.marker_offset() }, 0),
                    ));
                }
                _ if code == marker::EOI || marker::is_metadata(code) => {}
                _ => return Ok(None),
            }
        }
        match code {
            marker::SOI if self.headers.has_started => {
                return misplaced(code, "starts a stream inside another");
            }
            marker::SOI => {
                self.headers.has_started = true;
                self.tables.start_stream();
            }
            marker::EOI if stream.image().is_some() && stream.scans == 0 => {
                return Err(Cause::NoImage.into());
            }
            marker::EOI => {
                let cut_by = stream.input_ended.then(|| stream.truncation());
                state.end_stream(cut_by);
                return Ok(None);
            }
            marker::SOS => return self.apply_sos(state, budget),
            marker::DNL => return Ok(Some(self.apply_late_height(stream))),
            marker::LSE if may_be_jpeg_ls => self.apply_lse(stream, budget)?,
            Settings::TRANSFORM_MARKER if may_be_jpeg_ls => {
                let unknown = Cause::Unsupported("a colour transform other than HP1, HP2 and HP3");
                if let Some(number) = Settings::read_transform(payload) {
                    let transform = ColorTransform::from_number(number).ok_or(unknown)?;
                    self.tables.jpeg_ls.color_transform = transform;
                }
            }
            marker::DQT => self.tables.read_quant(payload, |_, _, _| {})?,
            marker::DHT => self.tables.read_huffman(payload, |_, _, _| {})?,
            marker::DAC => self.tables.read_conditioning(payload, |_, _, _| {})?,
            marker::DRI => {
                self.tables.restart_interval = read_count(code, payload, may_be_jpeg_ls)?;
            }
            marker::VER..=marker::DQS if self.options.extended != Extended::No => {
                self.apply_extension(code, stream)?;
            }
            marker::DHP => self.apply_hierarchy(state, budget)?,
            marker::EXP => apply_expansion(payload, state)?,
            _ if marker::is_frame(code) => self.apply_frame_header(code, state, simd)?,
            _ if marker::is_metadata(code) || marker::stands_alone(code) => {}
            _ => return misplaced(code, "is reserved, and has no meaning here"),
        }
        Ok(Some(Event::Segment(code)))
    }

    fn apply_frame_header(&self, code: u8, state: &mut FrameState, simd: SimdLevel) -> Result<()> {
        let (stream, given_size) = (&state.stream, self.options.given_size);
        if self.headers.tiled_image.is_some() {
            let reason = "starts a frame of a tiled picture without a DTT segment before it";
            return misplaced(code, reason);
        }
        if stream.frame.is_some() && (stream.sequence().is_none() || stream.frame_scans() == 0) {
            return misplaced(code, "starts a second frame");
        }
        if given_size != [0; 2] && stream.sequence().is_some() {
            return Err(Cause::Unsupported("giving the size of a hierarchy").into());
        }
        let frame = Frame::read_sized(code, self.payload(), given_size)?;
        state.end_frame(None);
        state.update_references(simd);
        let stream = &mut state.stream;
        stream.sequence_mut().map_or(Ok(()), |sequence| sequence.define_frame(code, &frame))?;
        stream.frame = Some(frame);
        stream.earlier_scans = stream.scans;
        stream.scanned = [0; 4];
        stream.frame_has_ended = false;
        Ok(())
    }

    fn apply_sos(&mut self, state: &mut FrameState, budget: &mut Budget) -> Result<Option<Event>> {
        let Some(frame) = &state.stream.frame else {
            return misplaced(marker::SOS, "starts a scan before any frame header");
        };
        let region = self.headers.next_region.take();
        let scan = Scan { region, ..Scan::read(self.payload(), frame)? };
        let is_jpeg_ls = frame.mode == Mode::JpegLs;
        if scan.region.is_some() && is_jpeg_ls {
            return misplaced(marker::SOS, "follows an SRS segment, which JPEG-LS does not have");
        }
        if state.stream.scans > 0 && !state.has_several_scans() {
            return misplaced(marker::SOS, "starts a scan after the picture is complete");
        }
        frame.require_features()?;
        state.stream.scan = scan;
        state.stream.scans = state.stream.scans.saturating_add(1);
        state.stream.phase = Phase::ScanHeader;
        if is_jpeg_ls && Feature::JPEG_LS.is_built && state.stream.sequence().is_none() {
            self.bind_jpeg_ls_scan(state, budget)?;
        }
        let stream = &mut state.stream;
        if stream.frame_scans() == 1 {
            stream.height_is_final = match self.options.await_height {
                // A hierarchy is never streamed, so waiting costs it nothing.
                _ if stream.sequence().is_some() => true,
                _ if self.options.given_size[1] != 0 => false,
                AwaitHeight::Never => false,
                // A JPEG-LS frame may have just been given its height by an LSE segment.
                AwaitHeight::IfMissing => stream.frame.as_ref().is_some_and(|f| f.height == 0),
                AwaitHeight::Always => true,
            };
            if stream.height_is_final {
                self.dnl.start_search();
                stream.phase = Phase::AwaitingHeight;
                return Ok(None);
            }
        }
        Ok(Some(Event::ScanHeader))
    }

    /// Handles a DNL segment that follows a decoded scan, and so cannot change the height.
    fn apply_late_height(&self, stream: &mut Stream) -> Event {
        let is_ignored =
            self.options.await_height == AwaitHeight::Never || self.options.given_size[1] != 0;
        let accepted = Event::Segment(marker::DNL);
        let (Some(frame), false) = (&stream.frame, is_ignored) else { return accepted };
        let fault = match read_count(marker::DNL, self.payload(), frame.mode == Mode::JpegLs) {
            Ok(height) if height == frame.height => return accepted,
            Ok(height) if stream.frame_scans() == 1 && !stream.height_is_final => {
                stream.doubts_height = true;
                Fault::HeightRedefined { height }
            }
            _ => Fault::Other("a DNL segment is malformed or misplaced"),
        };
        stream.warn(Warning { fault, offset: self.marker_offset() }, 0)
    }

    fn apply_hierarchy(&mut self, state: &mut FrameState, budget: &mut Budget) -> Result<()> {
        Feature::HIERARCHICAL.require()?;
        if state.frame().is_some() {
            let reason = "defines a hierarchy after a frame or another hierarchy";
            return misplaced(marker::DHP, reason);
        }
        let image = Frame::read(marker::DHP, self.payload())?;
        state.references.start(&image, budget)?;
        if image.height == 0 {
            self.dnl.start_search();
            state.stream.phase = Phase::AwaitingHeight;
        }
        state.stream.sequence = Some(Sequence::new(image));
        Ok(())
    }

    fn apply_lse(&mut self, stream: &mut Stream, budget: &mut Budget) -> Result<()> {
        Feature::JPEG_LS.require()?;
        let settings = &mut self.tables.jpeg_ls;
        match Lse::read(self.segments.payload())? {
            Lse::Presets(presets) => settings.presets = presets,
            Lse::Table(table) => self.mapping_tables.define(table, budget)?,
            Lse::Continuation(part) => self.mapping_tables.extend(part, budget)?,
            Lse::Size { width, height } => {
                settings.size = (width, height);
                if let (Some(frame), 1..) = (&mut stream.frame, stream.scans) {
                    settings.complete(frame)?;
                }
            }
        }
        Ok(())
    }

    /// Checks a JPEG-LS scan header, and selects its mapping tables.
    fn bind_jpeg_ls_scan(&self, state: &mut FrameState, budget: &mut Budget) -> Result<()> {
        let Stream { frame: Some(frame), scan, scans, .. } = &mut state.stream else {
            return Ok(());
        };
        self.tables.jpeg_ls.complete(frame)?;
        scan.check_jpeg_ls(frame)?;
        let presets = self.tables.jpeg_ls.presets.resolve(frame.precision, scan.start, false)?;
        let entries = usize::from(presets.max_value) + 1;
        let fault =
            state.mapping.bind(frame, scan, *scans, &self.mapping_tables, entries, budget)?;
        if let Some(fault) = fault {
            state.stream.queue(Warning { fault, offset: self.marker_offset() });
        }
        Ok(())
    }

    fn apply_extension(&mut self, code: u8, stream: &mut Stream) -> Result<()> {
        Feature::T84.require()?;
        let Headers {
            has_started,
            next_region,
            extensions,
            tiled_image,
            tile_place,
            is_later_version,
            ..
        } = &mut self.headers;
        let (payload, extended) = (self.segments.payload(), self.options.extended);
        let (scans, is_first) = (stream.scans, stream.image().is_none() && tiled_image.is_none());
        match code {
            // A segment after one tile describes the next, which another decoder reads.
            marker::VER
                if payload.first() > Some(&1)
                    && (extended == Extended::Tile || tiled_image.is_some()) =>
            {
                return Err(LATER_VERSION.into());
            }
            marker::VER if payload.first() > Some(&1) => *is_later_version = true,
            marker::VER => {
                *is_later_version = false;
                let declared = Version::read(payload)?.extensions();
                *extensions = extensions.with(Extensions { tiling: None, ..declared });
            }
            marker::DQS => {
                self.tables.scale_table = Some(ScaleTable::read(payload)?);
                extensions.variable_quantization = true;
            }
            marker::SRS => *next_region = Some(read_scan_region(payload)?),
            marker::SRF => match stream.sequence_mut().filter(|_| scans > 0) {
                Some(sequence) => sequence.next_prefix.offset = Some(read_frame_offset(payload)?),
                None => return misplaced(code, "refines a region before any frame of a hierarchy"),
            },
            marker::DCR => ComponentOffset::read(payload).map(drop)?,
            marker::DTI if extended == Extended::All && is_first => {
                extensions.tiling = Some(tiled_image.insert(TiledImage::read(payload)?).tiling);
            }
            marker::DTT if extended == Extended::Tile => {
                *tile_place = Some(TilePlace::read(payload)?);
                *has_started = true;
                self.tables.start_stream();
            }
            marker::DTI => {
                let reason = "defines tiles after a frame, a tile or another DTI segment";
                return misplaced(code, reason);
            }
            _ => return misplaced(code, "defines a tile without a DTI segment before it"),
        }
        Ok(())
    }
}

/// Applies an EXP segment, which is the first sign that a level of a hierarchy is complete.
fn apply_expansion(payload: &[u8], state: &mut FrameState) -> Result<()> {
    let scans = state.stream.scans;
    let Some(sequence) = state.stream.sequence_mut().filter(|_| scans > 0) else {
        return misplaced(marker::EXP, "expands components before any frame of a hierarchy");
    };
    let expansion = Expansion::read(payload)?;
    if sequence.next_prefix.expansion.replace(expansion).is_some() {
        return misplaced(marker::EXP, "expands components twice for one frame");
    }
    state.end_frame(None);
    if expansion != Expansion::NONE && state.can_pause() {
        state.stream.phase = Phase::Paused;
    }
    Ok(())
}
