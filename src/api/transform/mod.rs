//! Lossless rotation, mirroring, cropping and recoding.

pub(super) mod coding;
mod file;
pub(super) mod image;
mod job;
mod tree;

use std::io::Cursor;

use self::file::FileTransform;
use self::image::{ImageTransform, Method, is_one_stream};
use self::job::Job;
use self::tree::TreeTransform;
use super::{Decoder, Encoder};
use crate::error::{Cause, Error, ErrorKind, Limit, Outcome, Part, Result};
use crate::features::Feature;
use crate::formats::Info;
use crate::image::{ImageEdit, Shape, Turn};
use crate::io::{Output, Seekable, Sink, Source, settled};
use crate::limits::{Limits, TryBox};
use crate::metadata::ifd::Dialect;
use crate::metadata::{Losses, Metadata, follow_edit};
use crate::options::{Container, EncodeOptions, TransformOptions};

/// Transforms a [whole file](TransformOptions::whole_file) in memory. For its warnings, use [`Transform`].
///
/// # Errors
/// As for [`Transform::new`], or the stream is [damaged](crate::ErrorKind::Damaged).
pub fn transform(stream: &[u8], options: &TransformOptions) -> Result<Vec<u8>> {
    let options = TransformOptions { whole_file: true, ..options.try_copy()? };
    let mut decoder = TryBox::<Decoder>::allocated()?;
    let result = in_memory(&mut decoder, stream, &options);
    if !decoder.doubts_height() {
        return result;
    }
    decoder.reset();
    decoder.set_await_height(true);
    in_memory(&mut decoder, stream, &options)
}

fn in_memory(decoder: &mut Decoder, file: &[u8], options: &TransformOptions) -> Result<Vec<u8>> {
    let (source, mut result) = (&mut Seekable(Cursor::new(file)), Output::unlimited());
    let mut encoder = TryBox::<Encoder>::allocated()?;
    encoder.set_limits(decoder.limits());
    Transform::new(decoder, source, options)?.write(decoder, source, &mut encoder, &mut result)?;
    Ok(result.into_bytes())
}

/// Rewrites a TIFF file so that each image with the old Compression 6 has Compression 7, without loss.
///
/// Those images keep their coefficients or samples, and their strips or tiles. All others are copied,
/// whatever their compression. The file keeps its tree of directories and their fields.
///
/// # Errors
/// The file is not TIFF, any part of it is damaged, or it exceeds a limit.
pub fn rewrite_tiff(file: &[u8], limits: Limits) -> Result<Vec<u8>> {
    Feature::TIFF.require()?;
    settled(Dialect::read(&file))?;
    let mut decoder = TryBox::<Decoder>::allocated()?;
    decoder.set_limits(limits);
    let options =
        TransformOptions { whole_file: true, copy_tiles: true, ..TransformOptions::default() };
    // Nothing is returned, so no rows are intact.
    in_memory(&mut decoder, file, &options).map_err(|error| match (error.kind(), error.offset()) {
        (ErrorKind::Damaged, offset) => Error::from(error.cause()).at(offset.unwrap_or(0)),
        _ => error,
    })
}

/// A lossless transform from a decoder to an encoder.
///
/// A DCT image keeps its quantized coefficients, and any other its samples. A single-scan DCT image is
/// streamed, unless the rotation or mirroring moves its rows. Of a tiled image, only the tiles that a crop touches
/// are read. To use one decoder for several transforms, call [`Decoder::read_coefficients`] first.
///
/// Metadata, thumbnails and attachments follow the image. From TIFF to TIFF, so do its levels, masks and fields.
/// Each part that cannot becomes one of the [decoder's warnings](Decoder::warnings), even in strict mode.
#[derive(Debug)]
pub struct Transform {
    image: TryBox<ImageTransform>,
    metadata: TryBox<Metadata>,
    /// One of these two writes the result.
    file: TryBox<FileTransform>,
    tree: TryBox<TreeTransform>,
    is_suspended: bool,
}

impl Transform {
    /// Decodes as much as is needed before writing can start, and plans the result.
    ///
    /// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated.
    ///
    /// # Errors
    /// Decoding failed, or the options do not suit the image or would lose some of it.
    pub fn new(
        decoder: &mut Decoder,
        source: &mut dyn Source,
        options: &TransformOptions,
    ) -> Result<Self> {
        Feature::ENCODE.require()?;
        let mut this = Self {
            image: TryBox::allocated()?,
            metadata: TryBox::allocated()?,
            file: TryBox::allocated()?,
            tree: TryBox::default(),
            is_suspended: false,
        };
        decoder.open_directory(None);
        let info = match decoder.read_header(source) {
            // Copying a whole TIFF file needs no image that can be decoded.
            Err(error)
                if is_plain_copy(options)
                    && decoder.formats.catalog().is_some()
                    && matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Malformed) =>
            {
                return this.tree.get_or_default()?.plan(decoder, options, None).map(|()| this);
            }
            info => info?,
        };
        this.plan_image(decoder, source, info, options)?;
        this.plan_file(decoder, info, options).map(|()| this)
    }

    #[inline(never)]
    fn plan_image(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        info: Info,
        options: &TransformOptions,
    ) -> Result<()> {
        let image = &mut *self.image;
        image.coding = options
            .coding
            .as_ref()
            .map_or_else(|| Ok(Self::coding_of(decoder)), EncodeOptions::try_copy)?;
        if info.hierarchical {
            return Err(Cause::Unsupported("transforming a hierarchical picture").into());
        }
        // An Exif segment may still follow the scan.
        let orientation = decoder.metadata().orientation().filter(|_| options.upright);
        let turn = orientation.map_or(Turn::None, Turn::upright).then(options.turn);
        let is_settled = !options.upright || orientation.is_some();
        let is_plain = image.coding.container == Container::None && image.coding.tile == [0, 0];
        let has_one_scan =
            info.mode.is_dct() && !info.several_scans && !info.extensions.variable_quantization;
        let may_stream =
            is_one_stream(info) && is_settled && is_plain && has_one_scan && turn.keeps_rows();
        if is_one_stream(info) && image.coding.mode.is_dct() == info.mode.is_dct() {
            decoder
                .limits()
                .check(Limit::Pixels, u64::from(info.width) * u64::from(info.height))?;
            if !may_stream {
                decoder.read_whole(source)?;
            }
        }
        if (0..).map_while(|index| decoder.component(index)).any(|it| it.mapping_table != 0) {
            return Err(Cause::Unsupported("transforming a picture with mapping tables").into());
        }
        let orientation = decoder.metadata().orientation();
        match image.plan(decoder, options.level, options, orientation) {
            // Tiles that are copied are not decoded.
            Err(error)
                if error.limit() == Some("pixels")
                    && is_tree(info, &image.coding)
                    && options.copy_tiles => {}
            result => result?,
        }
        if may_stream {
            image.method = Method::Scan;
        }
        if is_tree(info, &image.coding) { Ok(()) } else { image.load(decoder, source) }
    }

    #[inline(never)]
    fn plan_file(
        &mut self,
        decoder: &mut Decoder,
        info: Info,
        options: &TransformOptions,
    ) -> Result<()> {
        *self.metadata = decoder.metadata().try_copy()?;
        let [width, height] = self.image.edit.source;
        follow_edit(
            &mut self.metadata,
            &ImageEdit::new(info.width, info.height, Turn::None).resized(width, height),
        )?;
        if is_tree(info, &self.image.coding) {
            return self.tree.get_or_default()?.plan(
                decoder,
                options,
                Some((&self.image, &mut self.metadata)),
            );
        }
        let is_whole = options.level == 0 && options.crop.is_none();
        decoder.note_other_images(is_whole, false, &mut self.metadata.segments.losses)?;
        self.file.selection = options.selection();
        self.file.is_whole_file = options.whole_file;
        self.file.prepare(decoder, &self.image, &mut self.metadata)
    }

    /// Returns the default [coding](TransformOptions::coding) for a decoder that has read its header.
    #[must_use]
    pub fn coding_of(decoder: &Decoder) -> EncodeOptions {
        coding::coding_of(decoder)
    }

    /// Returns the size of the result, with one channel per component.
    #[must_use]
    pub fn shape(&self) -> Shape {
        self.image.shape()
    }

    /// Returns the result's metadata: the source's, made true for the result. Attachments join it in
    /// [`write`](Self::write).
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// Writes the result, with the same decoder and source. The encoder drops any image that is under
    /// way, and its own metadata is not used.
    ///
    /// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated.
    ///
    /// # Errors
    /// The coding does not suit the image, a position that was to be dropped may remain in an attachment, or
    /// decoding or the sink failed. If the source is [damaged](crate::ErrorKind::Damaged), the whole result is
    /// written before that is reported.
    pub fn write(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        encoder: &mut Encoder,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        if !self.is_suspended {
            self.file.restart();
            self.tree.get_mut().map(TreeTransform::restart);
            // A page of a file that the encoder has left open is one image.
            if encoder.awaits_page() && self.tree.get().is_some() {
                self.add_as_page(decoder, source)?;
            }
        }
        let job = Job { decoder, source, encoder, sink };
        let (result, losses, damage) = if let Some(tree) = self.tree.get_mut() {
            (tree.write(job, &self.metadata), &tree.losses, tree.damage)
        } else {
            let result = self.file.write(job, &mut self.image, &self.metadata);
            (result, &self.file.losses, self.image.damage(decoder))
        };
        self.is_suspended = result.is_err_and(|error| error.cause() == Cause::WouldBlock);
        result?;
        report(losses, decoder, source)?;
        damage.map_or(Ok(()), Err)
    }

    #[inline(never)]
    fn add_as_page(&mut self, decoder: &mut Decoder, source: &mut dyn Source) -> Result<()> {
        self.image.load(decoder, source)?;
        self.tree = TryBox::default();
        let losses = &mut self.metadata.segments.losses;
        decoder.note_other_images(true, false, losses)?;
        losses.absorb(&decoder.metadata().segments.losses)?;
        losses.retain(|loss| (loss.part, loss.outcome) != (Part::Pages, Outcome::NoPlace));
        Ok(())
    }
}

fn report(losses: &Losses, decoder: &mut Decoder, source: &mut dyn Source) -> Result<()> {
    losses.as_slice().iter().try_for_each(|&loss| decoder.job.warn(loss.into(), source))
}

fn is_plain_copy(options: &TransformOptions) -> bool {
    let (whole_file, copy_tiles) = (true, true);
    *options == TransformOptions { whole_file, copy_tiles, ..TransformOptions::default() }
}

/// Whether the result is a TIFF file of its own, made from one.
fn is_tree(info: Info, coding: &EncodeOptions) -> bool {
    Feature::TIFF.is_built
        && info.tiff.is_some()
        && coding.container == Container::Tiff
        && !coding.tiff.more_pages
}
