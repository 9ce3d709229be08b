//! One directory of the TIFF file that is being rewritten.

use crate::api::Decoder;
use crate::error::{Cause, Result};
use crate::formats::tiff::{Entries, Entry, Index, MaskLayout, Role, tagged_grid};
use crate::image::ImageEdit;
use crate::io::{ByteRanges, Resumable, Source, Span, attempt};
use crate::limits::Budget;
use crate::metadata::ifd::tag::{self, compression};
use crate::metadata::ifd::{Dialect, Directory};
use crate::tiling::Grid;

/// How a directory gets its strips or tiles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Action {
    #[default]
    Copy,
    /// Each stream goes from Compression 6 to 7.
    Convert,
    /// An [`ImageTransform`](crate::api::transform::image::ImageTransform) makes them.
    Transform,
    /// They are those of a mask that is turned, cropped or cut anew.
    Mask,
    Drop,
}

/// What the source's directory says.
#[derive(Clone, Copy, Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "independent facts about a directory")]
pub struct Survey {
    pub compression: u64,
    pub grid: Option<Grid>,
    pub mask: Option<Result<MaskLayout>>,
    pub orientation: Option<u8>,
    /// Whether a sample has more than 8 bits, and whether a pixel has several samples.
    pub is_wide: bool,
    pub has_color: bool,
    pub is_tiled: bool,
    /// Whether private fields describe the pixels, as in a raw photograph or a Hamamatsu slide.
    pub is_private: bool,
    /// Whether fields give the length of each stream, and then their count, their bytes and the first offset.
    pub has_lengths: bool,
    pub streams: usize,
    pub bytes: u64,
    pub first_offset: u64,
}

impl Survey {
    pub fn read(
        directory: &Directory,
        role: Role,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Resumable<Self> {
        let has_lengths = attempt(Index::list(directory, spans, budget))?.is_ok();
        let present = spans.iter().filter(|span| span.len > 0 && span.offset > 0);
        let number = |tag| attempt(directory.number(tag)).map(|number| number.unwrap_or(None));
        Ok(Self {
            compression: number(tag::COMPRESSION)?.unwrap_or(compression::NONE),
            grid: attempt(tagged_grid(directory))?.ok(),
            mask: (role == Role::Mask).then(|| attempt(MaskLayout::read(directory))).transpose()?,
            orientation: number(tag::ORIENTATION)?
                .and_then(|value| u8::try_from(value).ok())
                .filter(|it| (1..=8).contains(it)),
            is_wide: number(tag::BITS)?.is_some_and(|bits| bits > 8),
            has_color: number(tag::SAMPLES)?.is_some_and(|samples| samples > 1),
            is_tiled: directory.field(tag::TILE_OFFSETS).is_some(),
            is_private: directory.field(tag::DNG_VERSION).or(directory.field(tag::NDPI)).is_some(),
            has_lengths,
            streams: spans.len(),
            bytes: present.clone().fold(0, |sum, span| sum.saturating_add(span.len)),
            first_offset: present.map(|span| span.offset).min().unwrap_or(0),
        })
    }

    pub fn is_jpeg(&self) -> bool {
        matches!(self.compression, compression::JPEG | compression::OLD_JPEG)
    }
}

#[derive(Debug)]
pub struct Node {
    pub entry: Entry,
    pub survey: Survey,
    /// Whether it is the largest image of its page that the result has. The page's others follow its edit.
    pub is_base: bool,
    pub action: Action,
    pub edit: ImageEdit,
    /// The result's strips or tiles, unless they are the source's, and how many streams they take.
    pub grid: Option<Grid>,
    pub streams: usize,
    /// The mask whose tiles alternate with this image's.
    pub companion: Option<usize>,
    /// The nodes that its `SubIFDs` field lists, and that field's type.
    pub children: Vec<usize>,
    pub children_kind: u16,
    /// The next node in its chain.
    pub next: Option<usize>,
    /// The fields copied so far, and the room for the entries and for the values that the streams decide.
    pub entries: Entries,
    pub table: Span,
    pub room: Span,
}

impl Node {
    pub fn new(entry: Entry, is_base: bool) -> Self {
        Self {
            entry,
            survey: Survey::default(),
            is_base,
            action: Action::Copy,
            edit: ImageEdit::default(),
            grid: None,
            streams: 0,
            companion: None,
            children: Vec::new(),
            children_kind: 0,
            next: None,
            entries: Entries::default(),
            table: Span::default(),
            room: Span::default(),
        }
    }
}

/// Runs a step on the decoder's TIFF file, fetching what it asks for.
pub fn read<T>(
    decoder: &mut Decoder,
    source: &mut dyn Source,
    mut step: impl FnMut(&dyn ByteRanges, Dialect) -> Resumable<T>,
) -> Result<T> {
    let tiff = decoder
        .formats
        .tiff()
        .ok_or(Cause::Order("the decoder no longer holds the transform's picture"))?;
    let dialect = tiff.reader.catalog.dialect;
    tiff.ranges.run(source, |file| step(file, dialect))
}
