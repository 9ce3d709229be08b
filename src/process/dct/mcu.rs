//! Where the blocks of a scan's MCUs lie (T.81 A.2).

use arrayvec::ArrayVec;
use bytemuck::Pod;

use crate::image::{Block, BlockPlane};
use crate::syntax::extensions::ScaleCode;
use crate::syntax::{Frame, MAX_MCU_UNITS, Scan};

/// One data unit (block) of the MCU: its tables, and where it is stored.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    /// The index of its component in the scan.
    pub slot: usize,
    pub dc_table: u8,
    pub ac_table: u8,
    offset: usize,
    step: usize,
}

impl Unit {
    /// Returns the block's index in its component's slice of an [`McuRow`], for the MCU in `column`.
    #[inline(always)]
    pub fn index(&self, column: usize) -> usize {
        self.offset + column * self.step
    }

    /// Returns the block's quantizer scale, if the scan codes scales.
    #[inline(always)]
    pub fn scale(&self, scales: Option<&BlockRow<ScaleCode>>, column: usize) -> Option<ScaleCode> {
        scales.map(|scales| scales[self.slot % 4][self.index(column)])
    }
}

/// For each component of a scan, its blocks, starting at one row of MCUs.
pub type McuRow<'a, T = Block> = [&'a mut [T]; 4];

/// A read-only [`McuRow`].
pub type BlockRow<'a, T = Block> = [&'a [T]; 4];

/// A [`BlockRow`], with its scales if the scan codes them.
pub type ScaledRow<'a> = (&'a BlockRow<'a>, Option<&'a BlockRow<'a, ScaleCode>>);

/// The blocks of an MCU, in the order in which they are coded.
#[derive(Debug, Default)]
pub struct McuLayout {
    pub units: ArrayVec<Unit, MAX_MCU_UNITS>,
    components: ArrayVec<Component, 4>,
}

#[derive(Clone, Copy, Debug)]
struct Component {
    /// The index of its plane.
    plane: usize,
    /// Its rows of blocks in an MCU.
    rows: usize,
    /// The column and the row of its first block.
    origin: [usize; 2],
}

/// Where a scan stores the blocks of one component.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The index of the plane, and its blocks per row.
    pub plane: usize,
    pub columns: usize,
    /// The column and the row of the first block.
    pub origin: [usize; 2],
}

impl Placement {
    /// Places a scan's region of component `index` in that component's own plane.
    pub fn in_frame(frame: &Frame, scan: &Scan, index: usize) -> Self {
        let origin = scan.extent(frame, index)[0].map(|samples| samples / 8);
        Self { plane: index, columns: padded_columns(frame, index), origin }
    }
}

impl McuLayout {
    /// The scan's grid must be valid.
    pub fn new(frame: &Frame, scan: &Scan) -> Self {
        Self::with_columns(frame, scan, |index| padded_columns(frame, index))
    }

    /// Lays out MCUs in planes that have `columns(index)` blocks per row.
    pub fn with_columns(frame: &Frame, scan: &Scan, columns: impl Fn(usize) -> usize) -> Self {
        let mut layout = Self::default();
        for index in scan.components.iter().map(|component| component.index) {
            layout.add(
                frame,
                scan,
                Placement { columns: columns(index), ..Placement::in_frame(frame, scan, index) },
            );
        }
        layout
    }

    /// Adds the scan's next component.
    pub fn add(&mut self, frame: &Frame, scan: &Scan, placement: Placement) {
        let Placement { plane, columns, origin } = placement;
        let slot = self.components.len();
        let component = scan.components[slot];
        let shape = scan.mcu_shape(frame, component.index);
        let step = shape.horizontal();
        self.units.extend((0..step * shape.vertical()).map(|unit| Unit {
            slot,
            dc_table: component.dc_table,
            ac_table: component.ac_table,
            offset: unit / step * columns + unit % step,
            step,
        }));
        self.components.push(Component { plane, rows: shape.vertical(), origin });
    }

    /// Borrows row `row` of MCUs from the planes of all the frame's components.
    pub fn row<'a, T: Pod>(
        &self,
        planes: impl Iterator<Item = &'a mut BlockPlane<T>>,
        row: usize,
    ) -> McuRow<'a, T> {
        let mut blocks = McuRow::default();
        for (index, plane) in planes.enumerate() {
            if let Some(slot) = self.components.iter().position(|c| c.plane == index) {
                let Component { rows, origin: [x, y], .. } = self.components[slot];
                blocks[slot] = &mut plane.rows_from_mut(y + row * rows)[x..];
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
            let Some(&Component { plane, rows, origin: [x, y] }) = self.components.get(slot) else {
                return &[][..];
            };
            &planes[plane].rows_from(y + row * rows)[x..]
        })
    }
}

/// Zeroes the blocks of the MCU in `column`.
#[inline(always)]
pub fn clear_mcu(row: &mut McuRow, units: &[Unit], column: usize) {
    for unit in units {
        row[unit.slot][unit.index(column)] = [0; 64];
    }
}

/// Returns the blocks per row of a component, padded to whole MCUs.
pub fn padded_columns(frame: &Frame, index: usize) -> usize {
    frame.mcu_columns() * frame.components[index].sampling.horizontal()
}

/// Returns the size in bytes of the blocks of `mcu_rows` MCU rows.
pub fn mcu_row_bytes(frame: &Frame, mcu_rows: usize) -> u64 {
    let units: usize =
        frame.components.iter().map(|c| c.sampling.horizontal() * c.sampling.vertical()).sum();
    (frame.mcu_columns() * units) as u64 * mcu_rows as u64 * size_of::<Block>() as u64
}
