//! Where a component's samples lie among those of a row of MCUs (T.81 A.2).

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::error::Result;
use crate::image::PlaneShape;
use crate::limits::Budget;
use crate::syntax::{Frame, Scan};

/// One component's samples in every MCU.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// The component's place in the frame.
    pub index: usize,
    pub table: u8,
    pub width: usize,
    pub height: usize,
    /// The first sample that the scan covers, and how many across and down, if it has a region.
    pub extent: Option<[[usize; 2]; 2]>,
    /// The samples before its first in an MCU.
    offset: usize,
}

impl Part {
    /// The row and the columns of its plane that one of its rows in the scan covers, unless that is all padding.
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

    /// Lists the table of each sample of a row of MCUs, by the number that `names` gives its slot.
    pub fn list_tables(
        &self,
        slots: &mut Vec<u8>,
        names: [u8; 4],
        budget: &mut Budget,
    ) -> Result<()> {
        let mcu = self
            .parts
            .iter()
            .flat_map(|p| std::iter::repeat_n(names[usize::from(p.table)], p.width * p.height));
        slots.clear();
        budget.reserve(slots, self.samples())?;
        slots.extend(mcu);
        while slots.len() < self.samples() {
            slots.extend_from_within(..slots.len().min(self.samples() - slots.len()));
        }
        Ok(())
    }

    /// Picks one line of a part out of a row of MCUs.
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
