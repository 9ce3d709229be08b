//! Arithmetic coding of a row of differences, with the two-dimensional model of T.81 H.1.2.3.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::mcu::McuLayout;
use crate::entropy::{CodeError, ScanBuffer};
use crate::error::Result;
use crate::io::Output;
use crate::limits::Budget;
use crate::process::Decoded;
use crate::process::arithmetic::{
    ArithmeticReader, ArithmeticWriter, Binding, Class, DifferenceBins, read_difference,
    write_difference,
};
use crate::syntax::MAX_MCU_UNITS;

/// One sample of every MCU.
#[derive(Clone, Copy, Debug)]
struct Unit {
    binding: Binding,
    /// The distances back to its neighbours in `ArithmeticModel::classes`.
    left: usize,
    above: usize,
}

/// Conditions each difference on those to its left and above it.
#[derive(Debug, Default)]
pub struct ArithmeticModel {
    units: ArrayVec<Unit, MAX_MCU_UNITS>,
    /// The classes of the previous MCU row, then of one MCU of zeros, then from `current` on of this row.
    classes: Vec<Class>,
    current: usize,
}

impl ArithmeticModel {
    pub fn start(
        &mut self,
        layout: &McuLayout,
        bindings: [Binding; 4],
        budget: &mut Budget,
    ) -> Result<()> {
        self.current = layout.samples() + layout.units;
        self.units.clear();
        for (part, binding) in layout.parts.iter().zip(bindings) {
            let (width, count) = (part.width, part.width * part.height);
            self.units.extend((0..count).map(|unit| Unit {
                binding,
                left: if unit % width > 0 { 1 } else { layout.units - (width - 1) },
                above: if unit >= width { width } else { self.current - (count - width) },
            }));
        }
        self.classes.clear();
        budget.lengthen(&mut self.classes, self.current + layout.samples())
    }

    pub fn restart(&mut self) {
        self.classes.fill(Class::default());
    }

    /// Moves on to the next row of MCUs.
    pub fn end_row(&mut self) {
        self.classes.copy_within(self.current.., 0);
    }

    #[inline(always)]
    pub fn decode(
        &mut self,
        reader: &mut ArithmeticReader,
        buffer: &mut ScanBuffer,
        columns: Range<usize>,
        row: &mut [u16],
    ) -> Decoded {
        let (units, classes, current) = (&self.units[..], &mut self.classes[..], self.current);
        reader.decode(
            buffer,
            &mut (),
            columns,
            #[inline(always)]
            |coder, areas, (), column| {
                let mut flaw = CodeError::None;
                for (index, unit) in (column * units.len()..).zip(units) {
                    let Binding { dc_area, conditioning, .. } = unit.binding;
                    let (area, bins) = (&mut areas[dc_area], unit.bins(classes, current + index));
                    let (difference, class) =
                        read_difference(coder, area, bins, conditioning, &mut flaw);
                    row[index] = difference.cast_unsigned();
                    classes[current + index] = class;
                }
                flaw
            },
        )
    }

    #[inline(always)]
    pub fn encode(
        &mut self,
        writer: &mut ArithmeticWriter,
        row: &[u16],
        output: &mut Output,
    ) -> Result<()> {
        let ((mut coder, areas), classes) = (writer.open(output), &mut self.classes[..]);
        for ((index, difference), unit) in (self.current..).zip(row).zip(self.units.iter().cycle())
        {
            let Binding { dc_area, conditioning, .. } = unit.binding;
            let (area, bins) = (&mut areas[dc_area], unit.bins(classes, index));
            classes[index] =
                write_difference(&mut coder, area, bins, conditioning, difference.cast_signed());
        }
        coder.close()
    }
}

impl Unit {
    /// Selects the statistics bins from the neighbours' classes (Figure H.2, Table H.3).
    #[inline(always)]
    fn bins(&self, classes: &[Class], index: usize) -> DifferenceBins {
        let (left, above) = (classes[index - self.left], classes[index - self.above]);
        DifferenceBins {
            zero: 4 * (left.index() * Class::COUNT + above.index()),
            categories: if above.is_large() { 129 } else { 100 },
        }
    }
}
