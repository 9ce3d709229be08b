//! The rules by which tiles make a picture (T.84 4.1.3, A.1, Annex E).

use super::report::{Detail, Place, value};
use super::{Report, rules as rule};
use crate::syntax::Frame;
use crate::syntax::extensions::{ComponentOffset, TilePlace, TiledImage, Tiling};

/// A tile that has ended.
pub struct Tile {
    pub place: TilePlace,
    /// Its frame header or its DHP segment, with the final height.
    pub frame: Frame,
    pub process: Option<u8>,
}

impl Tile {
    fn size(&self) -> [u64; 2] {
        [self.frame.width, self.frame.height].map(u64::from)
    }

    fn labels(&self) -> [bool; 256] {
        let mut labels = [false; 256];
        self.frame.components.iter().for_each(|own| labels[usize::from(own.id)] = true);
        labels
    }
}

/// The grid of a simple picture, or of one level of a pyramid.
struct Level {
    size: [u64; 2],
    first: Tile,
    /// Where the next tile is due, unless one has been out of place.
    next: Option<[u64; 2]>,
}

/// What DTI says, and what the tiles since have covered.
pub struct Layout {
    image: TiledImage,
    level: Option<Level>,
    /// Those of the first tile of a composite.
    labels: Option<[bool; 256]>,
}

/// The first axis along which two pairs differ, by its name.
fn difference(names: [&'static str; 2], found: [u64; 2], due: [u64; 2]) -> Option<Detail> {
    let axis = (0..2).find(|&axis| found[axis] != due[axis])?;
    Some(Detail::Due(names[axis], found[axis], due[axis]))
}

/// Reports a scale other than 1 outside the tilings that use it.
pub fn check_no_scale(
    names: [&'static str; 2],
    scale: [u32; 2],
    rule: &'static rule::Rule,
    place: &mut Place,
) {
    if let Some(detail) = difference(names, scale.map(u64::from), [1, 1]) {
        place.add(rule, detail);
    }
}

/// Checks a DCR segment against the header of its tile.
pub fn check_registration(frame: &Frame, own: ComponentOffset, place: &mut Place) {
    let Some(component) = frame.components.iter().find(|component| component.id == own.id) else {
        return place.add(rule::DCR_COMPONENT, value("Ci", own.id));
    };
    let (sampling, max) = (component.sampling, frame.max_sampling());
    for (offset, factor, most, name) in [
        (own.offset[1], sampling.vertical(), max.vertical(), "CRvo"),
        (own.offset[0], sampling.horizontal(), max.horizontal(), "CRho"),
    ] {
        let is_within = usize::from(offset) <= (2 * most).div_ceil(factor);
        place.require(is_within, rule::DCR_OFFSET, value(name, offset));
    }
}

impl Level {
    fn new(image: TiledImage, first: Tile, place: &mut Place) -> Self {
        let size = [0, 1].map(|axis| image.size[axis].div_ceil(first.place.scale[axis]).into());
        let max = first.frame.max_sampling();
        for (axis, factor, name) in [(0, max.horizontal(), "X"), (1, max.vertical(), "Y")] {
            let length = first.size()[axis];
            let is_whole = length >= size[axis] || length.is_multiple_of(8 * factor as u64);
            place.require(is_whole, rule::TILE_WHOLE_MCUS, value(name, length));
        }
        Self { size, first, next: Some([0, 0]) }
    }

    fn add(&mut self, tile: &Tile, place: &mut Place) {
        let (own, first) = (&tile.frame, &self.first.frame);
        let described = |frame: &'_ Frame, index: usize| {
            frame.components.get(index).map(|component| (component.id, component.sampling))
        };
        let is_alike = (0..=own.components.len()).all(|i| described(own, i) == described(first, i));
        place.require(is_alike, rule::TILE_COMPONENTS, Detail::None);
        let facts = |tile: &Tile| [tile.process.unwrap_or(0), tile.frame.precision].map(u64::from);
        if let Some(detail) = difference(["the process", "P"], facts(tile), facts(&self.first)) {
            place.add(rule::TILE_PROCESS, detail);
        }

        let Some(next) = self.next.take() else { return };
        if next[1] == self.size[1] {
            return place
                .add(rule::TILE_POSITION, value("the height that is full already", next[1]));
        }
        if let Some(detail) = difference(["TFho", "TFvo"], tile.place.offset.map(u64::from), next) {
            return place.add(rule::TILE_POSITION, detail);
        }
        let due = [0, 1].map(|axis| self.first.size()[axis].min(self.size[axis] - next[axis]));
        if let Some(detail) = difference(["X", "Y"], tile.size(), due) {
            place.add(rule::TILE_SIZE, detail);
        }
        let right = next[0] + due[0];
        self.next =
            Some(if right < self.size[0] { [right, next[1]] } else { [0, next[1] + due[1]] });
    }

    fn finish(&self, place: &mut Place) {
        if let Some([_, row]) = self.next.filter(|next| next[1] < self.size[1]) {
            place.add(rule::TILE_MISSING, value("the first row that lacks one", row));
        }
    }
}

impl Layout {
    pub fn new(image: TiledImage) -> Self {
        Self { image, level: None, labels: None }
    }

    /// Checks a tile at its DTT segment.
    pub fn add(&mut self, mut tile: Tile, place: &mut Place) {
        match self.image.tiling {
            Tiling::Composite => return self.add_to_composite(&tile, place),
            Tiling::Simple => {
                let scale = std::mem::replace(&mut tile.place.scale, [1, 1]);
                check_no_scale(["TFhs", "TFvs"], scale, rule::DTT_SCALE, place);
            }
            Tiling::Pyramidal => {}
        }
        let scale = tile.place.scale;
        if let Some(ended) = self.level.take_if(|own| own.first.place.scale != scale) {
            ended.finish(place);
            let is_larger = (0..2).all(|axis| scale[axis] <= ended.first.place.scale[axis]);
            place.require(is_larger, rule::PYRAMID_ORDER, Detail::None);
        }
        let first = || Tile { frame: tile.frame.clone(), ..tile };
        self.level.get_or_insert_with(|| Level::new(self.image, first(), place)).add(&tile, place);
    }

    fn add_to_composite(&mut self, tile: &Tile, place: &mut Place) {
        let labels = tile.labels();
        place.require(
            *self.labels.get_or_insert(labels) == labels,
            rule::COMPOSITE_LABELS,
            Detail::None,
        );
        let TilePlace { scale, offset } = tile.place;
        for (axis, name) in ["its right edge", "its bottom edge"].into_iter().enumerate() {
            let end = u64::from(offset[axis]) + u64::from(scale[axis]) * tile.size()[axis];
            place.require(
                end <= self.image.size[axis].into(),
                rule::COMPOSITE_BOUNDS,
                value(name, end),
            );
        }
    }

    /// Checks a picture that ends at this offset.
    pub fn finish(&self, offset: u64, report: &mut Report) {
        let (Some(level), place) = (&self.level, &mut report.at(offset)) else { return };
        level.finish(place);
        check_no_scale(["TFhs", "TFvs"], level.first.place.scale, rule::PYRAMID_BASE, place);
    }
}
