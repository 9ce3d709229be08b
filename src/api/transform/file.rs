//! Writing the transformed image as a file, with the other parts of its source.

use super::Job;
use super::image::{ImageTransform, Method, is_one_stream};
use crate::api::edit::{Pictures, Vacated};
use crate::api::rewrap::rewrap_noting;
use crate::api::{Decoder, Encoder};
use crate::error::{Outcome, Part, Result};
use crate::io::{Notice, Output, Sink, Source, drain};
use crate::limits::TryBox;
use crate::metadata::attachments::{self, Declared};
use crate::metadata::exif::Coordinates;
use crate::metadata::{
    AttachmentKind, Destination, Losses, Metadata, Parts, Selection, Signature, follow_edit,
    is_extension_layer, position, remove_segments,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Start,
    Image,
    Trailer,
    Flush,
}

/// Passes a stream on to the application's sink, or holds it back. The losses are reported elsewhere.
struct Relay<'a> {
    sink: &'a mut dyn Sink,
    held: Option<&'a mut Output>,
    count: &'a mut u64,
}

impl Sink for Relay<'_> {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        let count =
            self.held.as_mut().map_or_else(|| self.sink.put(bytes), |held| held.put(bytes))?;
        *self.count += count.min(bytes.len()) as u64;
        Ok(count)
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        Ok(self.held.is_none() && self.sink.seek(distance)?)
    }

    fn notify(&mut self, notice: Notice) -> bool {
        matches!(notice, Notice::Warning(_)) || self.sink.notify(notice)
    }
}

/// The transform of a file whose result has one image.
#[derive(Debug, Default)]
pub struct FileTransform {
    pub selection: Selection,
    pub is_whole_file: bool,
    /// The thumbnails to be made from the result.
    vacated: Vacated,
    /// How much of what follows the image the source's metadata claims.
    declared: Option<Declared>,
    position: Option<Coordinates>,
    /// The number of the decoder's segments that the metadata was made from.
    known_segments: usize,
    /// Whether those that follow have been written.
    has_late_segments: bool,
    stage: Stage,
    destination: Option<Destination>,
    /// Whether the stream is held in `output` until its metadata is final.
    holds: bool,
    written: u64,
    output: Output,
    pub losses: Losses,
}

impl FileTransform {
    /// Makes a copy of the source's metadata true for the result.
    #[inline(never)]
    pub fn prepare(
        &mut self,
        decoder: &Decoder,
        image: &ImageTransform,
        metadata: &mut Metadata,
    ) -> Result<()> {
        let source = decoder.metadata();
        self.known_segments = source.segments().len();
        self.position = position::known_position(source);
        self.declared = Some(attachments::declared(&source.segments, &source.attachments));
        // They are read again, with whatever else follows the image.
        metadata.attachments.items.clear();
        metadata.is_complete = false;
        self.selection.apply(metadata)?;
        if image.edit.resets_orientation {
            // The pixels will be upright, so the tag is not missed.
            metadata.segments.losses.retain(|loss| {
                (loss.part, loss.outcome) != (Part::Orientation, Outcome::ChangesLook)
            });
        }
        follow_edit(metadata, &image.edit)?;
        if image.edit.moves_pixels() && !metadata.is_empty() {
            self.vacated = Pictures::new(&image.edit, decoder.limits())?
                .edit_thumbnails(metadata, &image.edit)?;
        }
        if image.drops_components() {
            // The layers of JPEG XT refine each of the source's components.
            remove_segments(metadata, Some(Outcome::Falsified), &|_, it| is_extension_layer(it))?;
        }
        if image.converts {
            metadata.segments.note(Part::Colors, Outcome::Converted)?;
        }
        Ok(())
    }

    pub fn restart(&mut self) {
        self.stage = Stage::Start;
    }

    pub fn is_under_way(&self) -> bool {
        self.stage != Stage::Start
    }

    fn wants_attachments(&self) -> bool {
        self.selection.wants(Parts::ATTACHMENTS)
    }

    #[inline(never)]
    fn start(
        &mut self,
        decoder: &Decoder,
        image: &ImageTransform,
        metadata: &Metadata,
        encoder: &mut Encoder,
    ) -> Result<()> {
        self.output = Output::default();
        self.output.budget.limits = encoder.limits();
        self.written = 0;
        self.has_late_segments = false;
        self.losses.clear();
        let mut provisional = TryBox::new(metadata.try_clone()?)?;
        let context = &{ encoder.context };
        image.request(decoder, metadata, context, &mut |request| {
            self.destination = Some(request.destination());
            Ok(())
        })?;
        let is_listed = self.wants_attachments() && self.declared != Some(Declared::Nothing);
        let has_trailer =
            self.wants_attachments() && self.is_whole_file && metadata.spiff().is_some();
        self.holds = self.destination == Some(Destination::Jpeg)
            && !image.coding.abbreviated
            && (is_listed || has_trailer || !self.vacated.is_empty());
        // A stream that is held keeps its indexes until the attachments are known.
        provisional.attachments.owns_indexes &= !self.holds;
        image.request(decoder, &provisional, context, &mut |request| encoder.start_request(request))
    }

    /// Writes the result. After `WouldBlock` it can be repeated.
    pub fn write(
        &mut self,
        job: Job,
        image: &mut ImageTransform,
        metadata: &Metadata,
    ) -> Result<()> {
        let Job { decoder, source, encoder, sink } = job;
        image.check_source(decoder, self.is_under_way())?;
        if self.stage == Stage::Start {
            image.rewind(decoder, source)?;
            self.start(decoder, image, metadata, encoder)?;
            self.stage = Stage::Image;
        }
        if self.stage == Stage::Image {
            let (mut output, mut count) = (std::mem::take(&mut self.output), self.written);
            let relay =
                &mut Relay { sink, held: self.holds.then_some(&mut output), count: &mut count };
            let mut result = image.write_rows(decoder, source, encoder, relay);
            if result.is_ok() && image.method == Method::Scan {
                result = decoder
                    .read_mcu_rows(source, usize::MAX)
                    .and_then(|()| self.copy_late_segments(decoder, image, encoder));
            }
            let result = result.and_then(|()| encoder.finish(relay));
            self.output = output;
            self.written = count;
            result?;
            self.stage = Stage::Trailer;
        }
        if self.stage == Stage::Trailer {
            self.losses.absorb(&encoder.losses)?;
            self.losses.retain(|loss| loss.outcome != Outcome::Missing);
            self.complete(decoder, source, image, metadata)?;
            self.stage = Stage::Flush;
        }
        drain(&mut self.output, sink, 1)
    }

    /// Copies the segments that follow a streamed scan, and keeps them after the result's scans.
    #[inline(never)]
    fn copy_late_segments(
        &mut self,
        decoder: &Decoder,
        image: &ImageTransform,
        encoder: &mut Encoder,
    ) -> Result<()> {
        let (segments, mut late) =
            (decoder.metadata().segments(), TryBox::<Metadata>::allocated()?);
        let Some(jpeg) =
            encoder.formats.jpeg.get_mut().filter(|_| segments.len() > self.known_segments)
        else {
            return Ok(());
        };
        if self.has_late_segments {
            return Ok(());
        }
        segments
            .skip(self.known_segments)
            .try_for_each(|it| late.add_segment(it.marker, it.payload))?;
        late.attachments.owns_indexes = true;
        late.is_copy = true;
        self.selection.apply_to_image(&mut late, None, self.position)?;
        image.edit.apply_within(&mut late, decoder.limits())?;
        // A density that the header's segments lack must not bring a second JFIF segment.
        late.segments.remove(Signature::JFIF);
        Destination::Jpeg.fit(&mut late, image.color_space())?;
        self.losses.absorb(&late.segments.losses)?;
        while jpeg.core.finished_scans() < jpeg.core.plan.scans.len() {
            jpeg.core.finish_step()?;
        }
        self.has_late_segments = true;
        late.segments()
            .try_for_each(|segment| jpeg.core.output.segment(segment.marker, &[segment.payload]))
    }

    /// Reads the attachments, and puts the rest of the file in `output`.
    #[inline(never)]
    fn complete(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        image: &ImageTransform,
        metadata: &Metadata,
    ) -> Result<()> {
        let mut metadata = TryBox::new(metadata.try_clone()?)?;
        if self.wants_attachments() && decoder.info().is_some_and(is_one_stream) {
            self.read_attachments(decoder, source, &mut metadata)?;
        }
        let (edit, destination) = (&image.edit, self.destination.unwrap_or(Destination::Jpeg));
        if metadata.attachments().len() > 0 || !self.vacated.is_empty() {
            let mut pictures = Pictures::new(edit, decoder.limits())?;
            if destination == Destination::Jpeg {
                pictures.edit_attachments(&mut metadata, edit)?;
                if image.drops_components() && metadata.attachments.has(AttachmentKind::GainMap) {
                    metadata.segments.note(Part::GainMap, Outcome::NeedsColor)?;
                }
                self.selection.apply_to_attachments(&mut metadata, self.position)?;
            }
            let stream = self.holds.then(|| self.output.pending());
            pictures.renew_thumbnails(&mut metadata, &self.vacated, edit, stream)?;
        }
        if self.holds {
            let file = rewrap_noting(self.output.pending(), &mut metadata)?;
            self.output = Output::holding(file);
        } else {
            // The indexes have been written without their entries.
            let Metadata { segments, attachments, .. } = &mut *metadata;
            if destination == Destination::Jpeg {
                attachments::remove(segments, attachments, Outcome::NoPlace, &|it| {
                    it.mpf_entry.or(it.container_entry).is_some()
                })?;
            }
            destination.fit(&mut metadata, image.color_space())?;
            self.output = Output::starting_at(self.written);
            attachments::append(&metadata.attachments, &mut self.output)?;
        }
        self.losses.absorb(&metadata.segments.losses)
    }

    fn read_attachments(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        metadata: &mut Metadata,
    ) -> Result<()> {
        let end = match self.declared.filter(|_| !self.is_whole_file) {
            Some(Declared::Nothing) => 0,
            Some(Declared::Until(end)) => end,
            _ => u64::MAX,
        };
        // The source's own indexes say where they are.
        let mut found = TryBox::new(decoder.metadata().try_clone()?)?;
        decoder.read_trailer(source, end, &mut found)?;
        found.segments.losses.retain(|loss| loss.part == Part::Trailer);
        metadata.segments.losses.absorb(&found.segments.losses)?;
        metadata.attachments.items = std::mem::take(&mut found.attachments.items);
        metadata.attachments.owns_indexes = true;
        if end < u64::MAX && decoder.formats.jpeg.has_more_data(source)? {
            metadata.segments.note(Part::Trailer, Outcome::Unread)?;
        }
        Ok(())
    }
}
