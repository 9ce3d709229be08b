//! Where the blocks of a scan's MCUs lie (T.81 A.2).

use arrayvec::ArrayVec;
use bytemuck::Pod;

use crate::image::{Block, BlockPlane};
use crate::syntax::extensions::ScaleCode;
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

    /// The block's scale, if the scan tells of scales.
    #[inline(always)]
    pub fn scale(&self, scales: Option<&BlockRow<ScaleCode>>, column: usize) -> Option<ScaleCode> {
        scales.map(|scales| scales[self.slot % 4][self.index(column)])
    }
}

/// For each component of a scan, its blocks from the first of one row of MCUs on.
pub type McuRow<'a, T = Block> = [&'a mut [T]; 4];

/// The same, to be read.
pub type BlockRow<'a, T = Block> = [&'a [T]; 4];

/// Such blocks, and their scales if the scan tells of them.
pub type ScaledRow<'a> = (&'a BlockRow<'a>, Option<&'a BlockRow<'a, ScaleCode>>);

/// The blocks of an MCU, in the order in which they are coded.
#[derive(Debug, Default)]
pub struct McuLayout {
    pub units: ArrayVec<Unit, MAX_MCU_UNITS>,
    components: ArrayVec<Part, 4>,
}

/// One component of a scan.
#[derive(Clone, Copy, Debug)]
struct Part {
    /// Which of the planes is its own.
    plane: usize,
    /// Its rows of blocks in an MCU.
    tall: usize,
    /// The column and the row of its first block.
    origin: [usize; 2],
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
            let origin = scan.extent(frame, component.index)[0].map(|samples| samples / 8);
            layout.components.push(Part { plane: component.index, tall: shape.vertical(), origin });
        }
        layout
    }

    /// For a scan whose components have these planes, which hold only its region.
    pub fn apart(
        frame: &Frame,
        scan: &Scan,
        planes: &[usize],
        columns: impl Fn(usize) -> usize,
    ) -> Self {
        let mut layout = Self::with_columns(frame, scan, columns);
        for (part, &plane) in layout.components.iter_mut().zip(planes) {
            *part = Part { plane, origin: [0; 2], ..*part };
        }
        layout
    }

    /// Borrows row `row` of MCUs from the planes of all the frame's components.
    pub fn row<'a, T: Pod>(
        &self,
        planes: impl Iterator<Item = &'a mut BlockPlane<T>>,
        row: usize,
    ) -> McuRow<'a, T> {
        let mut blocks = McuRow::default();
        for (index, plane) in planes.enumerate() {
            if let Some(slot) = self.components.iter().position(|part| part.plane == index) {
                let Part { tall, origin: [x, y], .. } = self.components[slot];
                blocks[slot] = &mut plane.rows_from_mut(y + row * tall)[x..];
            }
        }
        blocks
    }

    pub fn shared_row<'a, T: Pod>(
        &self,
        planes: &'a [BlockPlane<T>],
        row: usize,
    ) -> BlockRow<'a, T> {
        std::array::from_fn(|slot| {
            self.components.get(slot).map_or(&[][..], |&Part { plane, tall, origin: [x, y] }| {
                &planes[plane].rows_from(y + row * tall)[x..]
            })
        })
    }
}

/// Blocks in a row of a component that is padded to whole MCUs.
pub fn padded_columns(frame: &Frame, index: usize) -> usize {
    frame.mcu_columns() * frame.components[index].sampling.horizontal()
}

/// Bytes in the blocks of so many MCU rows of all components.
pub fn mcu_row_bytes(frame: &Frame, mcu_rows: usize) -> u64 {
    let units: usize =
        frame.components.iter().map(|c| c.sampling.horizontal() * c.sampling.vertical()).sum();
    (frame.mcu_columns() * units) as u64 * mcu_rows as u64 * size_of::<Block>() as u64
}
