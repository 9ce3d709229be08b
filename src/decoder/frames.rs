//! The frames of a hierarchical stream (T.81 J.2.1).
//!
//! Each is decoded whole by its own process, and is added to the reference components when the next
//! begins. The output side sees only those, as the planes of the picture that DHP describes.

use super::{DecoderCore, Layout, Rendering, State, Stream};
use crate::compose::Hierarchy;
use crate::error::{Cause, Error, Limit, Result, in_range};
use crate::image::Plane;
use crate::limits::Work;
use crate::syntax::extensions::read_frame_offset;
use crate::syntax::{Expansion, Frame, marker};

/// How many times the pixel limit the frames may add up to. A pyramid with a lossless stage needs less than three.
const WORK_FACTOR: u64 = 4;

/// What is known of a hierarchical stream.
#[derive(Debug, Default)]
pub(super) struct Sequence {
    /// The DHP segment, with the process of the first frame.
    pub picture: Frame,
    /// How often each side doubles from the first frame on.
    doublings: [u8; 2],
    /// The EXP segment since the last frame header, and the one before it.
    next_expansion: Option<Expansion>,
    expansion: Expansion,
    /// The same for an SRF segment.
    next_offset: Option<[u32; 2]>,
    offset: Option<[u32; 2]>,
    /// The level at which decoding pauses.
    level: u8,
    /// Pixels in the frames so far, once for each component.
    work: u64,
    frames: u64,
    /// Why the stream has ended below the full size.
    pub shortfall: Option<Error>,
}

impl Sequence {
    fn picture_at(&self, level: u8) -> Frame {
        self.picture.halved(self.doublings.map(|doublings| doublings.min(level)))
    }
}

impl Stream {
    /// What the output side renders: the only frame, or the picture that the frames build.
    pub(super) fn picture(&self) -> Option<&Frame> {
        self.sequence.as_ref().map(|sequence| &sequence.picture).or(self.frame.as_ref())
    }
}

impl DecoderCore {
    /// How many resolutions a hierarchical stream has, once its first scan header has been read.
    #[must_use]
    pub fn levels(&self) -> Option<u8> {
        self.stream
            .sequence
            .as_ref()
            .map(|sequence| 1 + sequence.doublings[0].max(sequence.doublings[1]))
    }

    /// Has steps report [`Event::Done`](super::Event::Done) once this level is complete. A lower one resumes them.
    pub fn pause_at_level(&mut self, level: u8) {
        let Some(sequence) = &mut self.stream.sequence else { return };
        sequence.level = level;
        if self.stream.state == State::Paused && !self.can_pause() {
            self.stream.state = State::Segments;
        }
    }

    /// Whether the stream is a hierarchy that is to be read to its end.
    pub(super) fn wants_all_frames(&self) -> bool {
        self.stream.sequence.as_ref().is_some_and(|sequence| sequence.level == 0)
    }

    fn can_pause(&self) -> bool {
        self.stream.sequence.as_ref().is_some_and(|s| s.level > 0 && self.has_level(s.level))
    }

    /// Whether every component has been begun at this level or a larger one.
    pub(super) fn has_level(&self, level: u8) -> bool {
        self.stream.sequence.as_ref().is_none_or(|s| self.hierarchy.covers(&s.picture_at(level)))
    }

    /// Why the stream has ended before the level that is wanted.
    pub(super) fn shortfall(&self) -> Option<Error> {
        let sequence = self.stream.sequence.as_ref()?;
        sequence.shortfall.filter(|_| !self.has_level(sequence.level))
    }

    /// Applies a DHP segment.
    pub(super) fn define_hierarchy(&mut self) -> Result<()> {
        if self.stream.picture().is_some() {
            let reason = "defines a hierarchy after a frame or another hierarchy";
            return Err(Cause::Misplaced { marker: marker::DHP, reason }.into());
        }
        let picture = Frame::read(marker::DHP, self.segments.payload())?;
        self.hierarchy.start(&picture, &mut self.budget)?;
        if picture.height == 0 {
            self.start_lookahead();
        }
        self.stream.sequence = Some(Sequence { picture, ..Sequence::default() });
        Ok(())
    }

    /// Applies an EXP segment, which is the first sign that a level is complete.
    pub(super) fn expect_expansion(&mut self) -> Result<()> {
        let misplaced = |reason| Err(Cause::Misplaced { marker: marker::EXP, reason }.into());
        let (Some(sequence), 1..) = (&mut self.stream.sequence, self.stream.scans) else {
            return misplaced("expands components before any frame of a hierarchy");
        };
        let expansion = Expansion::read(self.segments.payload())?;
        if sequence.next_expansion.replace(expansion).is_some() {
            return misplaced("expands components twice for one frame");
        }
        self.end_frame(None);
        if expansion != Expansion::NONE && self.can_pause() {
            self.stream.state = State::Paused;
        }
        Ok(())
    }

    /// Applies an SRF segment.
    pub(super) fn expect_offset(&mut self) -> Result<()> {
        let (Some(sequence), 1..) = (&mut self.stream.sequence, self.stream.scans) else {
            let reason = "refines a region before any frame of a hierarchy";
            return Err(Cause::Misplaced { marker: marker::SRF, reason }.into());
        };
        sequence.next_offset = Some(read_frame_offset(self.segments.payload())?);
        Ok(())
    }

    /// Applies a frame header.
    pub(super) fn define_frame(&mut self, code: u8) -> Result<()> {
        let stream = &self.stream;
        if stream.tiled_image.is_some() {
            let reason = "starts a frame of a tiled picture without a DTT segment before it";
            return Err(Cause::Misplaced { marker: code, reason }.into());
        }
        if stream.frame.is_some()
            && (stream.sequence.is_none() || stream.scans == stream.earlier_scans)
        {
            return Err(Cause::Misplaced { marker: code, reason: "starts a second frame" }.into());
        }
        let frame = self.read_frame(code)?;
        self.end_frame(None);
        self.add_frame();
        let stream = &mut self.stream;
        if let Some(sequence) = &mut stream.sequence {
            sequence.expansion = sequence.next_expansion.take().unwrap_or_default();
            sequence.offset = sequence.next_offset.take();
            if sequence.offset.is_some() && !frame.differential {
                let reason = "follows an SRF segment, and is not differential";
                return Err(Cause::Misplaced { marker: code, reason }.into());
            }
        }
        (stream.frame, stream.earlier_scans) = (Some(frame), stream.scans);
        (stream.scanned, stream.frame_has_ended) = ([0; 4], false);
        Ok(())
    }

    /// Completes the picture's description from the first frame, whose height is now known.
    pub(super) fn describe_hierarchy(&mut self) -> Result<()> {
        let Stream { sequence: Some(sequence), frame: Some(first), scans: 1, .. } =
            &mut self.stream
        else {
            return Ok(());
        };
        let picture = &mut sequence.picture;
        sequence.doublings = Hierarchy::doublings(picture, first)?;
        (picture.mode, picture.entropy) = (first.mode, first.entropy);
        for own in &mut picture.components {
            let coded = first.components.iter().find(|coded| coded.id == own.id);
            own.quant_table = coded.map_or(0, |coded| coded.quant_table);
        }
        Ok(())
    }

    /// Admits a frame whose first scan is about to start, and prepares its references.
    pub(super) fn start_references(&mut self) -> Result<()> {
        let Stream { sequence: Some(sequence), frame: Some(frame), .. } = &mut self.stream else {
            return Ok(());
        };
        // A frame of no differences takes a few bytes, so its size must be paid for in another way.
        let (picture, pixels) =
            (&sequence.picture, u64::from(frame.width) * u64::from(frame.height));
        sequence.work = sequence.work.saturating_add(pixels * frame.components.len() as u64);
        let share = sequence.work / (WORK_FACTOR * picture.components.len() as u64);
        self.budget.limits.check(Limit::Pixels, pixels.max(share))?;
        sequence.frames += 1;
        self.budget.limits.check(Limit::Frames, sequence.frames)?;
        let samples = frame.total_samples();
        // A reference takes two bytes for each, and the frame at least one.
        self.budget.limits.check(Limit::Memory, samples * 3)?;
        self.budget.spend(Work::unpaid(samples * Work::REFERENCE))?;
        self.hierarchy.start_frame(
            picture,
            frame,
            (sequence.expansion, sequence.offset),
            &mut self.budget,
        )
    }

    /// Brings the references up to date with what has been decoded of the present frame.
    fn add_frame(&mut self) {
        let stream = &self.stream;
        let (Some(_), Some(frame)) = (&stream.sequence, &stream.frame) else { return };
        if stream.started_scans == stream.earlier_scans {
            return;
        }
        for index in 0..frame.components.len() {
            if frame.mode.is_dct() {
                let dct = &self.processes.dct;
                for quantized in
                    std::iter::once(dct.quantized(frame, index)).chain(dct.patches(index))
                {
                    self.hierarchy.add_blocks(self.level, frame, index, quantized, 0..usize::MAX);
                }
            } else {
                self.hierarchy.add_samples(
                    frame,
                    index,
                    &self.frame_planes[index],
                    0..frame.bands(),
                );
            }
        }
    }

    /// The picture at the level that a rendering asks for, if the stream is hierarchical.
    pub(super) fn picture_for(&self, rendering: Rendering) -> Result<Option<Frame>> {
        let (Some(sequence), Some(levels)) = (&self.stream.sequence, self.levels()) else {
            let refusal =
                Cause::Argument("the picture is not hierarchical, so it has only level 0");
            return if rendering.level == 0 { Ok(None) } else { Err(refusal.into()) };
        };
        if !rendering.scale.is_power_of_two() {
            return Err(
                Cause::Unsupported("scaling a hierarchy by other than a power of two").into()
            );
        }
        let level = in_range("the level", rendering.level, 0, i64::from(levels) - 1)?;
        Ok(Some(sequence.picture_at(level)))
    }

    /// Prepares the references for a pass of output. Those that have another size are filtered to fit.
    pub(super) fn show_references(&mut self, layout: &Layout) -> Result<()> {
        self.add_frame();
        let Some(Sequence { picture, .. }) = &self.stream.sequence else { return Ok(()) };
        // Even for a region, the references are brought to the size of the whole.
        self.budget.limits.check(Limit::Pixels, layout.width as u64 * layout.height as u64)?;
        let is_final = matches!(self.stream.state, State::Paused | State::Done);
        (0..picture.components.len()).try_for_each(|index| {
            let component = layout.component(picture, index);
            let width = (layout.width * component.across.0).div_ceil(component.across.1);
            self.hierarchy.show(index, [width, component.height], is_final, &mut self.budget)
        })
    }
}

impl Layout {
    /// Fills one band of each plane from the references.
    pub(super) fn export_band(
        &self,
        picture: &Frame,
        hierarchy: &Hierarchy,
        band: usize,
        planes: &mut [Plane],
    ) {
        for (index, plane) in planes[..picture.components.len()].iter_mut().enumerate() {
            let component = self.component(picture, index);
            let (tall, x) =
                (component.down.0, component.blocks.columns.start * component.blocks.size);
            hierarchy.export(index, x, band * tall..component.height.min((band + 1) * tall), plane);
        }
    }
}
