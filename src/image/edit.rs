//! How the pixels of an edited image relate to those of its source.

use super::{Region, Turn};

/// A turn, then a crop, then a change of size. Metadata and attachments [follow](Self::apply) it.
///
/// ```
/// use panjpeg::{ImageEdit, Metadata, Region, Turn};
///
/// let half = Region { x: 0, y: 0, width: 48, height: 32 };
/// let edit = ImageEdit::new(64, 48, Turn::Rotate90).cropped(half);
/// edit.apply(&mut Metadata::default())?;
/// # Ok::<(), panjpeg::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImageEdit {
    pub(crate) source: [u32; 2],
    pub(crate) turn: Turn,
    /// The pixels that are mirrored along each axis of the turned image. Any others stay in place.
    pub(crate) mirrored: [u32; 2],
    /// The corner and the size of the part of the turned image that is kept.
    pub(crate) corner: [u32; 2],
    pub(crate) kept: [u32; 2],
    pub(crate) size: [u32; 2],
    /// Whether pixels were cut away on purpose, rather than trimmed to whole MCUs.
    pub(crate) is_crop: bool,
    /// Whether the turn is that of the orientation, and so changes nothing that a viewer shows.
    pub(crate) only_orients: bool,
    pub(crate) resets_orientation: bool,
}

impl ImageEdit {
    /// Describes turning an image of this size in pixels.
    #[must_use]
    pub fn new(width: u32, height: u32, turn: Turn) -> Self {
        let source = [width.max(1), height.max(1)];
        let size = turn.swap(source);
        let mirrored = [0, 1].map(|axis| if turn.mirrors()[axis] { size[axis] } else { 0 });
        Self { source, turn, mirrored, kept: size, size, ..Self::default() }
    }

    /// Describes making an image with this Exif orientation upright, which resets the orientation.
    #[must_use]
    pub fn upright(width: u32, height: u32, orientation: u8) -> Self {
        let edit = Self::new(width, height, Turn::upright(orientation));
        Self { only_orients: true, resets_orientation: true, ..edit }
    }

    /// Keeps only a region of the turned image.
    #[must_use]
    pub fn cropped(self, region: Region) -> Self {
        let (whole, corner) = (self.turn.swap(self.source), [region.x, region.y]);
        let corner = [0, 1].map(|axis| corner[axis].min(whole[axis].saturating_sub(1)));
        let kept = [region.width, region.height];
        let kept = [0, 1].map(|axis| kept[axis].min(whole[axis] - corner[axis]).max(1));
        Self { corner, kept, size: kept, is_crop: kept != whole, ..self }
    }

    /// Gives the result this size in pixels.
    #[must_use]
    pub fn resized(self, width: u32, height: u32) -> Self {
        Self { size: [width.max(1), height.max(1)], ..self }
    }

    /// Whether pixels move or go, rather than only change their size.
    pub(crate) fn moves_pixels(&self) -> bool {
        self.turn != Turn::None || self.kept != self.source
    }

    pub(crate) fn is_identity(&self) -> bool {
        !self.moves_pixels() && self.size == self.kept
    }

    pub(crate) fn region(&self) -> Region {
        Region { x: self.corner[0], y: self.corner[1], width: self.kept[0], height: self.kept[1] }
    }

    /// Whether both edits take the same pixels to the same places.
    pub(crate) fn moves_like(&self, other: &Self) -> bool {
        let key = |edit: &Self| (edit.source, edit.turn, edit.mirrored, edit.corner, edit.kept);
        key(self) == key(other)
    }

    /// Returns the same turn and crop for a copy of the source at another size, to the nearest pixel.
    pub(crate) fn for_copy(&self, source: [u32; 2]) -> Self {
        let (from, to) = (self.turn.swap(self.source), self.turn.swap(source));
        let scale = |axis: usize, pixels: u32| {
            let [pixels, from, to] = [pixels, from[axis], to[axis]].map(u64::from);
            u32::try_from((pixels * to + from / 2) / from.max(1)).unwrap_or(u32::MAX)
        };
        let kept = [0, 1].map(|axis| scale(axis, self.kept[axis]).min(to[axis]).max(1));
        let corner = [0, 1]
            .map(|axis| scale(axis, self.corner[axis]).min(to[axis].saturating_sub(kept[axis])));
        let mirrored = [0, 1].map(|axis| scale(axis, self.mirrored[axis]));
        Self { source, mirrored, corner, kept, size: kept, ..*self }
    }

    /// Returns the source's column or row that one of the result shows, before any change of size.
    /// After a transposing turn, a column shows a row.
    pub(crate) fn origin(&self, axis: usize, index: u32) -> u32 {
        let (at, mirrored) = (self.corner[axis] + index, self.mirrored[axis]);
        if at < mirrored { mirrored - 1 - at } else { at }
    }

    /// Returns the smallest region of the source that holds these rows of the result.
    pub(crate) fn source_of_rows(&self, rows: std::ops::Range<u32>) -> Region {
        let extent = |axis: usize, first: u32, last: u32| {
            // The mapping jumps where the mirrored pixels end.
            let jump = self.mirrored[axis].saturating_sub(self.corner[axis]).clamp(first, last);
            let ends = [first, last, jump, jump.saturating_sub(1).max(first)];
            let ends = ends.map(|index| self.origin(axis, index));
            let start = ends.into_iter().fold(u32::MAX, u32::min);
            [start, ends.into_iter().fold(0, u32::max) + 1 - start]
        };
        let last_row = rows.end.min(self.kept[1]).saturating_sub(1);
        let extents =
            [extent(0, 0, self.kept[0] - 1), extent(1, rows.start.min(last_row), last_row)];
        let [[x, width], [y, height]] = self.turn.swap(extents);
        Region { x, y, width, height }
    }

    /// Returns the result's pixels per source pixel, along each axis of the result.
    pub(crate) fn scale(&self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.size[axis]) / f64::from(self.kept[axis]))
    }

    /// Maps a point of the source to the result. Pixel corners have whole coordinates.
    pub(crate) fn map(&self, point: [f64; 2]) -> [f64; 2] {
        let (turned, mirrors) = (self.turn.swap(point), self.turn.mirrors());
        [0, 1].map(|axis| {
            let at = turned[axis];
            let at = if mirrors[axis] { f64::from(self.mirrored[axis]) - at } else { at };
            (at - f64::from(self.corner[axis])) * self.scale()[axis]
        })
    }

    /// The inverse of [`Self::map`].
    pub(crate) fn unmap(&self, point: [f64; 2]) -> [f64; 2] {
        self.turn.swap([0, 1].map(|axis| {
            let at = point[axis] / self.scale()[axis] + f64::from(self.corner[axis]);
            if self.turn.mirrors()[axis] { f64::from(self.mirrored[axis]) - at } else { at }
        }))
    }

    /// Maps a box, given as its centre and size in pixels, and clips it to the result.
    pub(crate) fn map_box(&self, [x, y, width, height]: [f64; 4]) -> Option<[f64; 4]> {
        let (centre, sides) = (self.map([x, y]), self.turn.swap([width, height]));
        let clipped = [0, 1].map(|axis| {
            let half = sides[axis] * self.scale()[axis] / 2.0;
            let start = (centre[axis] - half).max(0.0);
            let end = (centre[axis] + half).min(self.size[axis].into());
            (start <= end).then_some([start.midpoint(end), end - start])
        });
        let [[x, width], [y, height]] = [clipped[0]?, clipped[1]?];
        Some([x, y, width, height])
    }

    /// Returns the one ratio that both sides were scaled by, if only their rounding tells them apart.
    fn exact_scale(&self) -> Option<[u32; 2]> {
        let explains = |ratio: &[u32; 2]| {
            let [new, old] = ratio.map(u64::from);
            (0..2).all(|axis| {
                (u64::from(self.kept[axis]) * new).abs_diff(u64::from(self.size[axis]) * old) < old
            })
        };
        let longer = usize::from(self.kept[1] > self.kept[0]);
        let of_longer_side = [self.size[longer], self.kept[longer]];
        // A decoder scales by eighths, and halves for each level.
        let usual = [8, 4, 2, 1, 3, 5, 6, 7].into_iter().chain(9..=16).map(|eighths| [eighths, 8]);
        usual.chain([of_longer_side]).find(explains)
    }

    /// Turns and scales two ratios of pixels to length, so that the image keeps its size on paper.
    pub(crate) fn follow_ratios(&self, ratios: [[u32; 2]; 2]) -> [[u32; 2]; 2] {
        let turned = self.turn.swap(ratios);
        [0, 1].map(|axis| {
            let scale = self.exact_scale().unwrap_or([self.size[axis], self.kept[axis]]);
            if scale[0] == scale[1] {
                return turned[axis];
            }
            let [pixels, length] = [0, 1].map(|i| u64::from(turned[axis][i]) * u64::from(scale[i]));
            let (mut common, mut rest) = (pixels, length);
            while rest != 0 {
                (common, rest) = (rest, common % rest);
            }
            let divisor = common.max(1)
                * (pixels.max(length) / common.max(1)).div_ceil(u32::MAX.into()).max(1);
            [pixels, length].map(|part| u32::try_from(part / divisor).unwrap_or(u32::MAX).max(1))
        })
    }
}
