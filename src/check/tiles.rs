//! The rules for the layout of tiles (T.84 4.1.3, A.1, Annex E).

use super::report::{Detail, Place, value};
use super::{Report, Rule, rules as rule};
use crate::syntax::extensions::{ComponentOffset, TilePlace, TiledImage, Tiling};
use crate::syntax::{Component, Frame};

/// A tile whose frames have all been read.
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
        self.frame.components.iter().for_each(|component| labels[usize::from(component.id)] = true);
        labels
    }
}

/// The tile grid of a simple tiled image, or of one level of a pyramid.
struct Level {
    size: [u64; 2],
    first: Tile,
    /// The expected offset of the next tile, or `None` after a misplaced tile.
    next: Option<[u64; 2]>,
}

/// The DTI segment, and what the tiles after it have covered.
pub struct Layout {
    image: TiledImage,
    level: Option<Level>,
    /// The component labels of a composite image's first tile.
    labels: Option<[bool; 256]>,
}

/// The names of two parameters, for messages.
type Names = [&'static str; 2];

/// Reports the first of two values that differs from the expected one. Returns whether both match.
fn require_pair(
    place: &mut Place,
    rule: &'static Rule,
    names: Names,
    found: [u64; 2],
    expected: [u64; 2],
) -> bool {
    (0..2).all(|axis| place.require_equal(rule, names[axis], found[axis], expected[axis]))
}

/// Reports a scale other than 1 outside the tilings that use it.
pub fn check_no_scale(names: Names, scale: [u32; 2], rule: &'static Rule, place: &mut Place) {
    require_pair(place, rule, names, scale.map(u64::from), [1, 1]);
}

/// Checks a DCR segment against the header of its tile.
pub fn check_registration(frame: &Frame, dcr: ComponentOffset, place: &mut Place) {
    let Some(component) = frame.components.iter().find(|component| component.id == dcr.id) else {
        return place.add(rule::DCR_COMPONENT, value("Ci", dcr.id));
    };
    let (sampling, max) = (component.sampling, frame.max_sampling());
    for (offset, factor, most, name) in [
        (dcr.offset[1], sampling.vertical(), max.vertical(), "CRvo"),
        (dcr.offset[0], sampling.horizontal(), max.horizontal(), "CRho"),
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
        let key = |component: &Component| (component.id, component.sampling);
        let first = self.first.frame.components.iter().map(key);
        let is_alike = tile.frame.components.iter().map(key).eq(first);
        place.require(is_alike, rule::TILE_COMPONENTS, Detail::None);
        let facts = |tile: &Tile| [tile.process.unwrap_or(0), tile.frame.precision].map(u64::from);
        let names = ["the process", "P"];
        require_pair(place, rule::TILE_PROCESS, names, facts(tile), facts(&self.first));

        let Some(next) = self.next.take() else { return };
        if next[1] == self.size[1] {
            let detail = value("the height that is full already", next[1]);
            return place.add(rule::TILE_POSITION, detail);
        }
        let offset = tile.place.offset.map(u64::from);
        if !require_pair(place, rule::TILE_POSITION, ["TFho", "TFvo"], offset, next) {
            return;
        }
        let size = [0, 1].map(|axis| self.first.size()[axis].min(self.size[axis] - next[axis]));
        require_pair(place, rule::TILE_SIZE, ["X", "Y"], tile.size(), size);
        let right = next[0] + size[0];
        self.next =
            Some(if right < self.size[0] { [right, next[1]] } else { [0, next[1] + size[1]] });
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
        if let Some(ended) = self.level.take_if(|level| level.first.place.scale != scale) {
            ended.finish(place);
            let is_larger = (0..2).all(|axis| scale[axis] <= ended.first.place.scale[axis]);
            place.require(is_larger, rule::PYRAMID_ORDER, Detail::None);
        }
        let first = || Tile { frame: tile.frame.clone(), ..tile };
        self.level.get_or_insert_with(|| Level::new(self.image, first(), place)).add(&tile, place);
    }

    fn add_to_composite(&mut self, tile: &Tile, place: &mut Place) {
        let labels = tile.labels();
        let is_same = *self.labels.get_or_insert(labels) == labels;
        place.require(is_same, rule::COMPOSITE_LABELS, Detail::None);
        let TilePlace { scale, offset } = tile.place;
        for (axis, name) in ["its right edge", "its bottom edge"].into_iter().enumerate() {
            let end = u64::from(offset[axis]) + u64::from(scale[axis]) * tile.size()[axis];
            let fits = end <= self.image.size[axis].into();
            place.require(fits, rule::COMPOSITE_BOUNDS, value(name, end));
        }
    }

    /// Checks an image that ends at this offset.
    pub fn finish(&self, offset: u64, report: &mut Report) {
        let (Some(level), place) = (&self.level, &mut report.at(offset)) else { return };
        level.finish(place);
        check_no_scale(["TFhs", "TFvs"], level.first.place.scale, rule::PYRAMID_BASE, place);
    }
}
