//! Where the blocks of a scan's MCUs lie (T.81 A.2).

use arrayvec::ArrayVec;

use crate::image::{Block, BlockPlane};
use crate::syntax::{Frame, MAX_MCU_UNITS, Scan};

/// One block of every MCU.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    /// Its component's place in the scan.
    pub slot: usize,
    pub dc_table: u8,
    pub ac_table: u8,
    offset: usize,
    step: usize,
}

impl Unit {
    /// The block's index in its component's part of an [`McuRow`], for the MCU in this column.
    #[inline(always)]
    pub fn index(&self, column: usize) -> usize {
        self.offset + column * self.step
    }
}

/// For each component of a scan, its blocks from the first of one row of MCUs on.
pub type McuRow<'a> = [&'a mut [Block]; 4];

/// The same, to be read.
pub type BlockRow<'a> = [&'a [Block]; 4];

/// The blocks of an MCU, in the order in which they are coded.
#[derive(Debug, Default)]
pub struct McuLayout {
    pub units: ArrayVec<Unit, MAX_MCU_UNITS>,
    /// Each component's place in the frame, and its rows of blocks in an MCU.
    components: ArrayVec<(usize, usize), 4>,
}

impl McuLayout {
    /// The scan's grid must be valid.
    pub fn new(frame: &Frame, scan: &Scan) -> Self {
        Self::with_columns(frame, scan, |index| padded_columns(frame, index))
    }

    /// For planes that have so many blocks in a row of each component.
    pub fn with_columns(frame: &Frame, scan: &Scan, columns: impl Fn(usize) -> usize) -> Self {
        let mut layout = Self::default();
        for (slot, component) in scan.components.iter().enumerate() {
            let shape = scan.mcu_shape(frame, component.index);
            let (step, columns) = (shape.horizontal(), columns(component.index));
            layout.units.extend((0..step * shape.vertical()).map(|unit| Unit {
                slot,
                dc_table: component.dc_table,
                ac_table: component.ac_table,
                offset: unit / step * columns + unit % step,
                step,
            }));
            layout.components.push((component.index, shape.vertical()));
        }
        layout
    }

    /// Borrows row `row` of MCUs from the planes of all the frame's components.
    pub fn row<'a>(
        &self,
        planes: impl Iterator<Item = &'a mut BlockPlane>,
        row: usize,
    ) -> McuRow<'a> {
        let mut blocks = McuRow::default();
        for (index, plane) in planes.enumerate() {
            if let Some(slot) =
                self.components.iter().position(|&(component, _)| component == index)
            {
                blocks[slot] = plane.rows_from_mut(row * self.components[slot].1);
            }
        }
        blocks
    }

    pub fn shared_row<'a>(&self, planes: &'a [BlockPlane], row: usize) -> BlockRow<'a> {
        std::array::from_fn(|slot| {
            self.components
                .get(slot)
                .map_or(&[][..], |&(index, tall)| planes[index].rows_from(row * tall))
        })
    }
}

/// Blocks in a row of a component that is padded to whole MCUs.
pub fn padded_columns(frame: &Frame, index: usize) -> usize {
    frame.mcu_columns() * frame.components[index].sampling.horizontal()
}

/// Bytes in the blocks of so many bands of all components.
pub fn band_bytes(frame: &Frame, bands: usize) -> u64 {
    let units: usize =
        frame.components.iter().map(|c| c.sampling.horizontal() * c.sampling.vertical()).sum();
    (frame.mcu_columns() * units) as u64 * bands as u64 * size_of::<Block>() as u64
}
