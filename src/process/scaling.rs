//! The map of scales that variable quantization follows (T.84 Annex C).

use crate::error::Result;
use crate::image::Region;
use crate::limits::Budget;
use crate::syntax::Frame;
use crate::syntax::extensions::ScaleTable;

/// The goal of variable quantization. It applies if the plan's tables have a scale table.
#[derive(Debug, Default)]
pub struct Scaling {
    /// Scales in sixteenths, row by row, stretched over the frame. If empty, every scale is 16.
    pub map: Vec<u8>,
    pub columns: usize,
    /// The most bytes that the output may reach, or zero.
    pub byte_budget: u64,
}

impl Scaling {
    /// Sets this map to the part of `whole` that covers `region` of the frame.
    pub fn crop(
        &mut self,
        whole: &Self,
        frame: &Frame,
        region: Region,
        budget: &mut Budget,
    ) -> Result<()> {
        self.map.clear();
        let squares = |start: u32, len: u32| {
            start as usize / 8..start as usize / 8 + len.div_ceil(8) as usize
        };
        let columns = squares(region.x, region.width);
        self.columns = columns.len();
        self.byte_budget = 0;
        for y in squares(region.y, region.height).filter(|_| !whole.map.is_empty()) {
            columns.clone().try_for_each(|x| {
                budget.push(&mut self.map, whole.finest(frame, [x, y], [1, 1]))
            })?;
        }
        Ok(())
    }

    /// Returns the finest scale over `count` squares of 8 x 8 pixels, starting at square `first`.
    pub fn finest(&self, frame: &Frame, first: [usize; 2], count: [usize; 2]) -> u8 {
        let Some(rows @ 1..) = self.map.len().checked_div(self.columns) else {
            return ScaleTable::UNIT;
        };
        let cells = |axis: usize, pixels: u32, cells: usize| {
            let squares = u64::from(pixels.div_ceil(8));
            (first[axis]..first[axis] + count[axis]).map(move |square| {
                let square = (square as u64).min(squares - 1);
                usize::try_from((2 * square + 1) * cells as u64 / (2 * squares)).unwrap_or(0)
            })
        };
        let columns = cells(0, frame.width, self.columns);
        let row = |y| columns.clone().map(move |x| self.map[y * self.columns + x]);
        cells(1, frame.height, rows).flat_map(row).min().unwrap_or(ScaleTable::UNIT)
    }
}
