//! Making the thumbnails and attachments follow an edit of the image.

use arrayvec::ArrayVec;

use super::transform::coding::coding_of;
use super::transform::image::ImageTransform;
use super::{Decoder, Encoder};
use crate::error::{ErrorKind, Outcome, Part, Result};
use crate::features::Feature;
use crate::image::{ImageEdit, PixelFormat, Shape, Turn, sample_bytes};
use crate::io::Output;
use crate::limits::{Budget, Limits, TryBox};
use crate::metadata::attachments::{self, Item};
use crate::metadata::spiff::Thumbnail;
use crate::metadata::thumbnails::{self, Slot};
use crate::metadata::{AttachmentKind, Metadata, Segments, Signature, follow_edit};
use crate::options::{DecodeOptions, EncodeOptions};
use crate::syntax::{Frame, marker, marks};

/// The longer side of a new thumbnail, if that of the old one is unknown (DCF 2.0, 4.4.6).
const THUMBNAIL_SIDE: u32 = 160;

/// The slots whose thumbnails went, each with the longer side of the old one.
pub type Vacated = ArrayVec<(Slot, u32), 3>;

/// Turns a failure into `None`, unless memory ran out.
fn if_possible<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::OutOfMemory => Err(error),
        result => Ok(result.ok()),
    }
}

/// A codec for the pictures within one file's metadata.
#[derive(Debug, Default)]
pub struct Pictures {
    decoder: Decoder,
    encoder: Encoder,
    transform: ImageTransform,
    /// The pixels that all of them together may still have.
    allowance: u64,
}

impl Pictures {
    pub fn new(edit: &ImageEdit, limits: Limits) -> Result<TryBox<Self>> {
        let mut this = TryBox::<Self>::allocated()?;
        this.decoder.set_limits(limits);
        this.encoder.set_limits(limits);
        // A few bytes can claim any size, and a file can have many pictures.
        let pixels = u64::from(edit.source[0]) * u64::from(edit.source[1]);
        this.allowance = pixels.saturating_mul(16).saturating_add(1 << 24).min(limits.pixels);
        Ok(this)
    }

    /// Returns a stream with the edit of the image that it is a copy of, unless that needs recoding and
    /// may not have it.
    #[inline(never)]
    fn follow(
        &mut self,
        mut stream: &[u8],
        edit: &ImageEdit,
        may_recode: bool,
    ) -> Result<Option<Vec<u8>>> {
        self.decoder.reset();
        self.decoder.set_limits(Limits { pixels: self.allowance, ..self.decoder.limits() });
        let mut output = Output::unlimited();
        let mut run = || {
            Feature::ENCODE.require()?;
            let info = self.decoder.read_header(&mut stream)?;
            self.allowance =
                self.allowance.saturating_sub(u64::from(info.width) * u64::from(info.height));
            self.transform.coding = coding_of(&self.decoder);
            self.transform.plan_copy(&mut self.decoder, edit, false)?;
            if info.hierarchical || self.transform.is_lossy() && !may_recode {
                return Ok(false);
            }
            self.transform
                .write_all(&mut self.decoder, &mut stream, &mut self.encoder, &mut output)
                .map(|()| true)
        };
        Ok((if_possible(run())? == Some(true)).then(|| output.into_bytes()))
    }

    /// Turns the thumbnails. Those that a crop, or their form, does not let follow are removed and returned.
    #[inline(never)]
    pub fn edit_thumbnails(
        &mut self,
        metadata: &mut Metadata,
        edit: &ImageEdit,
    ) -> Result<Vacated> {
        let mut vacated = Vacated::new();
        if !edit.moves_pixels() {
            return Ok(vacated);
        }
        // Trimming a partial MCU off a large image does not show in a thumbnail.
        let whole = edit.turn.swap(edit.source);
        let is_cut =
            edit.is_crop || (0..2).any(|axis| whole[axis] - edit.kept[axis] > whole[axis] / 50);
        let turn = ImageEdit::new(edit.source[0], edit.source[1], edit.turn);
        for slot in Slot::ALL {
            if !slot.is_used(metadata)? || !is_cut && edit.turn == Turn::None {
                continue;
            }
            let old = if_possible(slot.get(metadata))?.flatten().unwrap_or_default();
            let turned = if is_cut { None } else { self.follow(&old, &turn, true)? };
            if turned.map_or(Ok(false), |turned| set_thumbnail(slot, metadata, &turned))? {
                continue;
            }
            if slot.remove(metadata)? {
                vacated.push((slot, longer_side(&old).unwrap_or(THUMBNAIL_SIDE)));
            } else {
                metadata.segments.note(Part::Thumbnail, Outcome::MayBeUntrue)?;
            }
        }
        thumbnails::remove_preview_segments(metadata, Some(outcome_of(edit)))?;
        if thumbnails::has_maker_preview(metadata) {
            if edit.is_crop {
                thumbnails::erase_maker_previews(metadata)?;
            }
            metadata.segments.note(
                Part::Thumbnail,
                if edit.is_crop { Outcome::ShowsCutAway } else { Outcome::MayBeUntrue },
            )?;
        }
        Ok(vacated)
    }

    /// Makes new thumbnails of `stream`, or of nothing. Each that cannot be made is a loss.
    #[inline(never)]
    pub fn renew_thumbnails(
        &mut self,
        metadata: &mut Metadata,
        vacated: &Vacated,
        edit: &ImageEdit,
        stream: Option<&[u8]>,
    ) -> Result<()> {
        for &(slot, side) in vacated {
            // The application may have set or removed some metadata since.
            if slot.is_used(metadata)?
                || slot == Slot::Exif && metadata.exif().is_none() && stream.is_some()
            {
                continue;
            }
            let new = stream.map_or(Ok(None), |stream| if_possible(self.shrink(stream, side)))?;
            if !new.map_or(Ok(false), |new| set_thumbnail(slot, metadata, &new))? {
                metadata.segments.note(Part::Thumbnail, outcome_of(edit))?;
            }
        }
        Ok(())
    }

    /// Encodes a copy of a stream's image whose longer side is at most `side`. Each pixel is the mean of those it covers.
    fn shrink(&mut self, mut stream: &[u8], side: u32) -> Result<Vec<u8>> {
        let Self { decoder, encoder, .. } = self;
        decoder.reset();
        decoder.set_limits(encoder.limits());
        let info = decoder.read_header(&mut stream)?;
        let longer = u64::from(info.width.max(info.height));
        let side = u64::from(side.min(4 * THUMBNAIL_SIDE)).min(longer);
        let [width, height] = [info.width, info.height].map(|it| {
            u32::try_from((u64::from(it) * side + longer / 2) / longer).unwrap_or(1).max(1)
        });
        let scale = [1, 2, 4]
            .into_iter()
            .find(|&eighths| info.mode.is_dct() && longer * u64::from(eighths) >= 16 * side);
        let format = if info.components == 1 { PixelFormat::Gray } else { PixelFormat::Rgb };
        let from = decoder.start(&DecodeOptions {
            format: Some(format),
            scale: scale.unwrap_or(8),
            ..DecodeOptions::default()
        })?;
        let (shape, channels) = (Shape::new(width, height, format), usize::from(from.channels));
        let (mut budget, mut row, mut sums) =
            (Budget::new(decoder.limits()), Vec::new(), Vec::<[u64; 2]>::new());
        budget.zeroed(&mut row, from.row_bytes())?;
        budget.zeroed(&mut sums, shape.row_bytes() * height as usize)?;
        for y in 0..from.height as usize {
            decoder.read_rows(&mut stream, &mut row, from.row_bytes(), 1)?;
            let sums = &mut sums[y * height as usize / from.height as usize * shape.row_bytes()..];
            for (index, sample) in row.chunks_exact(sample_bytes(from.precision)).enumerate() {
                let value = sample.try_into().map_or(sample[0].into(), u16::from_ne_bytes);
                let sum = &mut sums[index / channels * width as usize / from.width as usize
                    * channels
                    + index % channels];
                *sum = [sum[0] + u64::from(value) * 255, sum[1] + (1 << from.precision) - 1];
            }
        }
        budget.zeroed(&mut row, sums.len())?;
        for (sample, [sum, weight]) in row.iter_mut().zip(sums) {
            *sample = u8::try_from((sum + weight / 2) / weight.max(1)).unwrap_or(u8::MAX);
        }
        let mut output = Output::unlimited();
        encoder.start(shape, &EncodeOptions { quality: 85, ..EncodeOptions::default() })?;
        encoder.write_rows(&mut output, &row, shape.row_bytes(), height as usize)?;
        encoder.finish(&mut output).map(|()| output.into_bytes())
    }

    /// Takes gain maps and previews along, turns other pictures where that is lossless, and drops what a crop must.
    #[inline(never)]
    pub fn edit_attachments(&mut self, metadata: &mut Metadata, edit: &ImageEdit) -> Result<()> {
        if !edit.moves_pixels() {
            return Ok(());
        }
        let Metadata { segments, attachments, .. } = metadata;
        if attachments.items.iter().any(|item| item.kind.is_jpeg()) {
            attachments::note_further_index(segments)?;
        }
        let is_copy = |item: &Item| item.kind == AttachmentKind::GainMap || item.is_preview;
        attachments::remove(segments, attachments, outcome_of(edit), &|item| {
            edit.is_crop && item.kind != AttachmentKind::GainMap || item.is_mask
        })?;
        for item in &mut attachments.items {
            let mut inner = TryBox::<Metadata>::allocated()?;
            if item.kind.is_jpeg() {
                inner.segments = Segments::of_stream(&item.bytes)?;
            }
            // A video, or a picture with an orientation of its own, is shown as it was before.
            let is_independent = item.kind == AttachmentKind::Video
                || !is_copy(item) && inner.orientation().is_some();
            if edit.only_orients && is_independent {
                continue;
            }
            let own = if is_copy(item) {
                *edit
            } else {
                ImageEdit {
                    resets_orientation: edit.resets_orientation,
                    ..ImageEdit::new(edit.source[0], edit.source[1], edit.turn)
                }
            };
            let is_plain = inner.spiff().is_none() && item.stream_and_trailer().1.is_empty();
            let new = if item.kind.is_jpeg() && is_plain {
                self.follow(&item.bytes, &own, is_copy(item))?
            } else {
                None
            };
            let Some(new) = new else {
                // Such a gain map would brighten the wrong pixels.
                if is_copy(item) {
                    item.bytes.clear();
                } else {
                    segments.note(item.kind.part(), Outcome::MayBeUntrue)?;
                }
                continue;
            };
            if self.transform.is_lossy() {
                segments.note(item.kind.part(), Outcome::Recoded)?;
            }
            let own = self.transform.edit;
            follow_edit(&mut inner, &own)?;
            let vacated = self.edit_thumbnails(&mut inner, &own)?;
            self.renew_thumbnails(&mut inner, &vacated, &own, Some(&new))?;
            segments.losses.absorb(&inner.segments.losses)?;
            item.bytes = inner.segments.wrap(&new)?;
        }
        attachments::remove(segments, attachments, Outcome::Falsified, &|item| {
            item.bytes.is_empty()
        })
    }
}

fn outcome_of(edit: &ImageEdit) -> Outcome {
    if edit.is_crop { Outcome::ShowsCutAway } else { Outcome::Falsified }
}

#[inline(never)]
fn longer_side(stream: &[u8]) -> Option<u32> {
    let header = marks(stream).find(|mark| marker::is_frame(mark.code))?;
    Frame::read(header.code, header.payload)
        .ok()
        .map(|frame| frame.width.max(frame.height))
        .filter(|&side| side > 0)
}

#[inline(never)]
fn set_thumbnail(slot: Slot, metadata: &mut Metadata, file: &[u8]) -> Result<bool> {
    let Some(described) = if_possible(Thumbnail::of_file(file))? else { return Ok(false) };
    let mut segments = Segments::of_stream(file)?;
    // Exif allows its thumbnail no application segments.
    if slot == Slot::Exif {
        segments.remove(Signature::JFIF);
    }
    Ok(if_possible(slot.set(metadata, &segments.wrap(file)?, described))? == Some(true))
}

impl ImageEdit {
    /// Makes metadata true for the edited image. Sizes, densities, the orientation and georeferencing are
    /// corrected. Thumbnails, gain maps and further pictures are turned and cropped, or become
    /// [losses](Metadata::losses).
    ///
    /// A [`Transform`](crate::Transform) does this by itself.
    ///
    /// # Errors
    /// Memory ran out.
    pub fn apply(&self, metadata: &mut Metadata) -> Result<()> {
        self.apply_within(metadata, Limits::default())
    }

    #[inline(never)]
    pub(crate) fn apply_within(&self, metadata: &mut Metadata, limits: Limits) -> Result<()> {
        follow_edit(metadata, self)?;
        if metadata.is_empty() || !self.moves_pixels() {
            return Ok(());
        }
        let mut pictures = Pictures::new(self, limits)?;
        let vacated = pictures.edit_thumbnails(metadata, self)?;
        pictures.renew_thumbnails(metadata, &vacated, self, None)?;
        pictures.edit_attachments(metadata, self)
    }
}
