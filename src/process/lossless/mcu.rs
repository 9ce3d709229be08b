//! The positions of each component's samples in an MCU row (T.81 A.2).

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::error::Result;
use crate::image::PlaneShape;
use crate::limits::Budget;
use crate::syntax::{Frame, Scan};

/// One component's samples in every MCU.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// The component's index in the frame.
    pub index: usize,
    pub table: u8,
    pub width: usize,
    pub height: usize,
    /// For a scan with a region: its origin and its size, in samples.
    pub extent: Option<[[usize; 2]; 2]>,
    /// The index of its first sample in an MCU.
    offset: usize,
}

impl Part {
    /// Maps row `y` of the scan to a row and columns of the plane. Returns `None` for a row of padding.
    pub fn place(&self, y: usize, plane: PlaneShape) -> Option<(usize, Range<usize>)> {
        let Some([[left, top], [width, height]]) = self.extent else {
            return Some((y, 0..plane.padded_width));
        };
        let columns = left.min(plane.width)..plane.width.min(left + width);
        (y < height && top + y < plane.height).then_some((top + y, columns))
    }
}

/// The samples of a row of MCUs, in the order in which they are coded.
#[derive(Debug, Default)]
pub struct McuLayout {
    pub parts: ArrayVec<Part, 4>,
    /// Samples in an MCU.
    pub units: usize,
    /// MCUs in a row.
    pub columns: usize,
}

impl McuLayout {
    pub fn new(frame: &Frame, scan: &Scan, columns: usize) -> Self {
        let mut layout = Self { columns, ..Self::default() };
        for component in &scan.components {
            let (index, table) = (component.index, component.dc_table);
            let shape = scan.mcu_shape(frame, index);
            let (width, height) = (shape.horizontal(), shape.vertical());
            let extent = scan.region.map(|_| scan.extent(frame, index));
            layout.parts.push(Part { index, table, width, height, extent, offset: layout.units });
            layout.units += width * height;
        }
        layout
    }

    /// Samples in a row of MCUs.
    pub fn samples(&self) -> usize {
        self.columns * self.units
    }

    /// Lists the table of each sample in an MCU row, as `ids[slot]`.
    pub fn list_tables(&self, list: &mut Vec<u8>, ids: [u8; 4], budget: &mut Budget) -> Result<()> {
        let repeat = |p: &Part| std::iter::repeat_n(ids[usize::from(p.table)], p.width * p.height);
        list.clear();
        budget.reserve(list, self.samples())?;
        list.extend(self.parts.iter().flat_map(repeat));
        while list.len() < self.samples() {
            list.extend_from_within(..list.len().min(self.samples() - list.len()));
        }
        Ok(())
    }

    /// Copies one line of a component out of an MCU row.
    #[inline(always)]
    pub fn gather(&self, part: &Part, line: usize, coded: &[u16], row: &mut [u16]) {
        match (part.width * part.height, self.units) {
            (1, 2) => return gather_single::<2>(part.offset, coded, row),
            (1, 3) => return gather_single::<3>(part.offset, coded, row),
            (1, 4) => return gather_single::<4>(part.offset, coded, row),
            _ => {}
        }
        for x in 0..part.width {
            let coded = coded[part.offset + line * part.width + x..].iter().step_by(self.units);
            row[x..].iter_mut().step_by(part.width).zip(coded).for_each(|(to, from)| *to = *from);
        }
    }

    /// The inverse of [`Self::gather`].
    #[inline(always)]
    pub fn scatter(&self, part: &Part, line: usize, row: &[u16], coded: &mut [u16]) {
        for x in 0..part.width {
            let coded = coded[part.offset + line * part.width + x..].iter_mut().step_by(self.units);
            coded.zip(row[x..].iter().step_by(part.width)).for_each(|(to, from)| *to = *from);
        }
    }
}

/// The usual case of [`McuLayout::gather`], with a stride that lets it be vectorised.
#[inline(always)]
fn gather_single<const UNITS: usize>(offset: usize, coded: &[u16], row: &mut [u16]) {
    for (to, mcu) in row.iter_mut().zip(coded[offset..].as_chunks::<UNITS>().0) {
        *to = mcu[0];
    }
    row[row.len() - 1] = coded[coded.len() - UNITS + offset];
}
